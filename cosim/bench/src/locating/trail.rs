//! Walks back from a wrong pin, through the registers that it came from.

use std::sync::Arc;

use ledcosim_graph::{
    Graph, Program, Register,
    editing::{Editable, Frame, Probe},
};
use ledcosim_hdl::verilog::Location;
use ledcosim_model::internal::time::Time;
use ledcosim_vectors::scenario::Test;

use super::trial::Rig;
use crate::{
    circuit::{Circuit, Numbers, State},
    suspect::Step,
};

const MOST_STEPS: usize = 5;
/// Enough to follow a bit through a shift register too.
const MOST_LOOKS: usize = 16;
/// A register that changes more often only keeps time, or follows the bus.
const FEW_CHANGES: u64 = 32;
const BOOKMARKS: u64 = 16;

/// A core at one instant.
#[derive(Clone)]
struct Moment {
    state: State,
    /// For each register, the edge of its last change, and how many it has had.
    changes: Vec<(u64, u64)>,
}

/// A run that can be looked at anywhere.
struct Tape<'a> {
    rig: &'a Rig<'a>,
    test: &'a Test,
    program: Arc<Program>,
    registers: usize,
    bookmarks: Vec<Moment>,
}

impl<'a> Tape<'a> {
    fn new(rig: &'a Rig, graph: &Graph, test: &'a Test, until: Time) -> Tape<'a> {
        let mut tape = Tape {
            rig,
            test,
            program: Arc::new(Program::new(graph, &[graph.outputs], |_| true)),
            registers: graph.registers.len(),
            bookmarks: Vec::new(),
        };
        for part in 1..BOOKMARKS {
            tape.bookmarks.push(tape.at(until / BOOKMARKS * part));
        }
        tape
    }

    fn at(&self, time: Time) -> Moment {
        let from = self.bookmarks.iter().rfind(|it| it.state.time <= time);
        let mut changes = from.map_or(vec![(0, 0); self.registers], |it| it.changes.clone());
        let note =
            |edge, register: usize, _, _| changes[register] = (edge, changes[register].1 + 1);
        let (harness, from) = (&self.rig.harness, from.map(|it| &it.state));
        let numbers = Numbers::telling(1, note);
        let mut circuit = Circuit::new(harness, &self.program, numbers, self.test, from);
        circuit.play_until(time);
        let state = circuit.state();
        drop(circuit);
        Moment { state, changes }
    }

    /// Just before an edge. Those up to 1 come before time 0, in the reset of power-up.
    fn before(&self, edge: u64) -> Frame {
        match edge {
            ..=1 => self.rig.reset_frame(&self.program, self.test),
            _ => (self.rig).frame(self.test, self.at(self.rig.harness.time_of(edge) - 1).state),
        }
    }
}

/// The steps to these bits of the outputs at an instant, the last first. Where several registers had a
/// part, it follows one that is otherwise in the `cured` design.
pub fn trail(
    rig: &Rig,
    design: &Editable,
    (plain, cured): (&Graph, Option<&Graph>),
    test: &Test,
    (pin, mut time): (u32, Time),
) -> Vec<Step> {
    let graph = &design.graph;
    let tape = Tape::new(rig, plain, test, time);
    let cured = cured.map(|graph| Tape::new(rig, graph, test, time));
    let mut roots = vec![(graph.outputs, pin.into())];
    let (mut steps, mut told) = (Vec::new(), Vec::new());
    for _ in 0..MOST_LOOKS {
        let (now, other) = (tape.at(time), cured.as_ref().map(|it| it.at(time)));
        let differing = |register: usize| {
            let value = now.state.registers[register];
            other
                .as_ref()
                .filter(|it| it.state.registers[register] != value)
        };
        let mut probe = Probe::new(graph, roots);
        probe.look_at(&rig.frame(test, now.state.clone()));
        let interest = |&register: &usize| {
            let (edge, count) = now.changes[register];
            let is_event = edge > 1 && count <= FEW_CHANGES;
            (
                differing(register).is_some(),
                !told.contains(&register),
                is_event,
                edge,
            )
        };
        // A register may have its wrong value from itself, and is then followed further back.
        let is_own = |it: &usize| told.last() == Some(it) && differing(*it).is_some();
        let untold = probe
            .registers()
            .filter(|it| !told.contains(it) || is_own(it));
        let Some(register) = untold.max_by_key(interest) else {
            break;
        };
        let is_again = told.last() == Some(&register);
        let is_dull = steps.len() >= 2 && matches!(interest(&register), (false, _, false, _));
        if is_dull || !is_again && steps.len() == MOST_STEPS {
            break;
        } else if is_again {
            steps.pop();
        }
        told.push(register);
        let (value, edge) = (now.state.registers[register], now.changes[register].0);
        let held = &graph.registers[register];
        steps.push(Step {
            signal: name(held),
            bits: bits(held),
            value,
            since: (edge > 1).then(|| rig.harness.time_of(edge)),
            location: assignment(design, &tape, register, (value, edge)),
        });
        // It may be wrong for a change that it has missed.
        let edge = differing(register).map_or(edge, |it| edge.max(it.changes[register].0));
        if edge <= 1 {
            break;
        }
        time = rig.harness.time_of(edge) - 1;
        roots = held.updates.iter().map(|it| (it.next, u64::MAX)).collect();
    }
    steps
}

/// The line that gave a register a value, at an edge or by a reset just after it.
fn assignment(
    design: &Editable,
    tape: &Tape,
    register: usize,
    (value, edge): (u64, u64),
) -> Option<Location> {
    let mut probe = Probe::new(&design.graph, Vec::new());
    let updates = &design.graph.registers[register].updates;
    let edges = if edge <= 1 {
        vec![0]
    } else {
        vec![edge, edge + 1, 0]
    };
    edges.into_iter().find(|&edge| {
        probe.look_at(&tape.before(edge));
        updates.iter().any(|it| probe.value(it.next) == value)
    })?;
    let mut assignments = design.assignments.iter();
    let last = assignments.rfind(|it| it.register == register && probe.value(it.is_made) != 0)?;
    design.lines[last.line].clone()
}

fn name(register: &Register) -> String {
    let path = &register.variable;
    let own = path.split_once(".core.").or(path.rsplit_once('.'));
    let indices: String = register
        .indices
        .iter()
        .map(|it| format!("[{it}]"))
        .collect();
    format!("{}{indices}", own.map_or(&path[..], |it| it.1))
}

fn bits(register: &Register) -> Option<(usize, usize)> {
    let (width, whole) = (usize::from(register.width), register.shape.0);
    let lowest = register.offset % whole;
    (width < whole).then_some((lowest + width - 1, lowest))
}
