//! What a core's registers held in one test, by its graph or by a waveform, and where two part.

use std::{
    collections::HashMap,
    fs::File,
    io::{self, BufReader},
    ops::Range,
    path::Path,
    sync::Arc,
};

use ledcosim_graph::{Graph, Program, Register};
use ledcosim_hdl::vhdl::signal_of_register;
use ledcosim_model::internal::time::{SECOND, Time};
use ledcosim_sim::build::Backend;
use ledcosim_vectors::scenario::Test;
use vcd::{Command, IdCode, ScopeItem, Value, Var, VarType};

use crate::circuit::{Circuit, Numbers, Schematic};

/// The wrapper's name for the core's instance.
const CORE: &str = "core.";

/// A register's values, each from its time on. `None` has a bit that is not 0 or 1.
type Changes = Vec<(Time, Option<u64>)>;

/// The changes of each of a graph's registers. One that a waveform lacks has none.
pub struct Histories(Vec<Changes>);

/// A register that holds two known values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Difference {
    pub time: Time,
    pub register: usize,
    pub values: [u64; 2],
}

/// A name from the core's top down, if it lies within the core.
pub fn within_core(path: &str) -> Option<&str> {
    Some(path.split_once(CORE)?.1)
}

impl Histories {
    /// A change between two edges of the main clock is put at the earlier.
    pub fn of_graph(schematic: &Schematic, test: &Test, until: Time) -> Histories {
        let Schematic { graph, harness } = schematic;
        let program = Arc::new(Program::new(graph, &[], |_| true));
        let first = |register: &Register| vec![(0, Some(register.initial))];
        let mut all: Vec<Changes> = graph.registers.iter().map(first).collect();
        let numbers = Numbers::telling(0, |edge, register, _, new| {
            all[register].push((harness.time_of(edge), Some(new)));
        });
        Circuit::new(harness, &program, numbers, test, None).play_until(until);
        Histories(all)
    }

    /// With nothing known of any register.
    pub fn unknown(graph: &Graph) -> Histories {
        Histories(vec![Changes::new(); graph.registers.len()])
    }

    /// From a VCD of the core.
    pub fn of_waveform(graph: &Graph, path: &Path, writer: Backend) -> io::Result<Histories> {
        let mut parser = vcd::Parser::new(BufReader::new(File::open(path)?));
        let header = parser.parse_header()?;
        let (count, unit) = header.timescale.unwrap_or((1, vcd::TimescaleUnit::PS));
        let picoseconds = |units: u64| {
            u128::from(units) * u128::from(count) * u128::from(SECOND) / u128::from(unit.divisor())
        };
        let registers = registers_by_code(graph, &header.items, writer);
        let Histories(mut all) = Histories::unknown(graph);
        let (mut time, mut bits) = (0, Vec::new());
        for command in parser {
            bits.clear();
            let code = match command? {
                Command::Timestamp(units) => {
                    time = picoseconds(units) as Time;
                    continue;
                }
                Command::ChangeScalar(code, bit) => {
                    bits.push(bit);
                    code
                }
                Command::ChangeVector(code, vector) if registers.contains_key(&code) => {
                    bits.extend(&vector);
                    code
                }
                _ => continue,
            };
            for &register in registers.get(&code).into_iter().flatten() {
                let value = value_of(&graph.registers[register], &bits);
                if all[register].last().is_none_or(|last| last.1 != value) {
                    all[register].push((time, value));
                }
            }
        }
        Ok(Histories(all))
    }

    /// Whether a register ever has a known value.
    pub fn knows(&self, register: usize) -> bool {
        self.0[register].iter().any(|change| change.1.is_some())
    }

    /// Whether a register is there, and is x at an instant.
    pub fn is_unknown(&self, register: usize, time: Time) -> bool {
        let changes = &self.0[register];
        let past = &changes[..changes.partition_point(|change| change.0 <= time)];
        past.last().is_some_and(|change| change.1.is_none())
    }

    /// The first in a window that lasts longer than `tolerance`.
    pub fn first_difference(
        &self,
        other: &Histories,
        window: &Range<Time>,
        tolerance: Time,
    ) -> Option<Difference> {
        let of_register = |(register, (ours, theirs)): (usize, (&Changes, &Changes))| {
            let (time, values) = first_difference([ours, theirs], window, tolerance)?;
            Some(Difference {
                time,
                register,
                values,
            })
        };
        let pairs = self.0.iter().zip(&other.0).enumerate();
        pairs.filter_map(of_register).min_by_key(|it| it.time)
    }
}

fn first_difference(
    mut sides: [&[(Time, Option<u64>)]; 2],
    window: &Range<Time>,
    tolerance: Time,
) -> Option<(Time, [u64; 2])> {
    let (mut now, mut values, mut found) = (window.start, [None; 2], None);
    while now < window.end {
        for (side, value) in sides.iter_mut().zip(&mut values) {
            while let Some((change, later)) = side.split_first().filter(|it| it.0.0 <= now) {
                (*value, *side) = (change.1, later);
            }
        }
        found = match values {
            [Some(ours), Some(theirs)] if ours != theirs => found.or(Some((now, [ours, theirs]))),
            _ => None,
        };
        let next = sides.iter().filter_map(|side| Some(side.first()?.0));
        now = next.fold(window.end, Time::min);
        if found.is_some_and(|(since, _)| now > since + tolerance) {
            return found;
        }
    }
    None
}

/// The registers that lie in each of a waveform's variables.
fn registers_by_code(
    graph: &Graph,
    items: &[ScopeItem],
    writer: Backend,
) -> HashMap<IdCode, Vec<usize>> {
    let mut variables = HashMap::new();
    list_variables(items, "", &mut variables);
    let mut registers: HashMap<IdCode, Vec<usize>> = HashMap::new();
    for (number, register) in graph.registers.iter().enumerate() {
        // What a latch holds while nothing reads it may depend on a glitch.
        let is_clocked = register.updates.iter().all(|it| !it.triggers.is_empty());
        let name = within_core(&register.variable).and_then(|name| match writer {
            Backend::Ghdl => signal_of_register(name).map(str::to_lowercase),
            Backend::Verilator | Backend::Icarus => Some(name.to_owned()),
        });
        let variable = name.and_then(|name| variables.get(&name));
        if let (Some(variable), (width, 1), true) = (variable, register.shape, is_clocked) {
            // Synthesis gives a VHDL integer only the bits that its range needs.
            let size = variable.size as usize;
            if size == width || size > width && variable.var_type == VarType::Integer {
                registers.entry(variable.code).or_default().push(number);
            }
        }
    }
    registers
}

fn list_variables<'a>(items: &'a [ScopeItem], path: &str, all: &mut HashMap<String, &'a Var>) {
    for item in items {
        match item {
            ScopeItem::Scope(scope) => {
                list_variables(&scope.items, &format!("{path}{}.", scope.identifier), all);
            }
            ScopeItem::Var(variable) => {
                // GHDL leaves no space before a range.
                let name = variable.reference.split('[').next().unwrap_or_default();
                if let Some(name) = within_core(&format!("{path}{name}")) {
                    all.insert(name.to_owned(), variable);
                }
            }
            _ => {}
        }
    }
}

/// `bits` has the highest first, and may lack leading zeros or x's.
fn value_of(register: &Register, bits: &[Value]) -> Option<u64> {
    let padding = bits.first().filter(|&&bit| bit != Value::V1);
    let padding = std::iter::repeat(padding.unwrap_or(&Value::V0));
    let own = bits.iter().rev().chain(padding).skip(register.offset);
    let weighted = |(bit, place): (&Value, u8)| match bit {
        Value::V0 => Some(0),
        Value::V1 => Some(1u64 << place),
        Value::X | Value::Z => None,
    };
    own.zip(0..register.width).map(weighted).sum()
}
