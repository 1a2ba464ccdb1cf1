//! The copy of a file that GHDL is given. Every token stays on its line.

use std::collections::BTreeSet;

use super::{
    outline::{File, Type, Unit, UnitKind},
    primitives::{PACKAGE, reveal_generics},
    tokens::{Span, Tokens},
};
use crate::verilog::Model;

/// What a copy is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Synthesis,
    Simulation,
}

type Edits = Vec<(Span, String)>;

/// The copy of one of the files in `all`. Any empty entity that stands for one of the `primitives`
/// is taken out.
pub fn reworded(file: &File, all: &[File], primitives: &[&Model], purpose: Purpose) -> String {
    let mut edits = Edits::new();
    into_one_library(file, all, &mut edits);
    edits.extend(reveal_generics(file, primitives));
    for unit in &file.units {
        if (primitives.iter()).any(|model| model.name.eq_ignore_ascii_case(&unit.name)) {
            let filler = format!("package ledcosim_{}_{:?} is end;", unit.name, unit.kind);
            edits.push((unit.span.start..file.end_of(unit), filler));
        }
    }
    match purpose {
        Purpose::Synthesis => release_weak_highs(file, all, &mut edits),
        Purpose::Simulation => start_at_zero(file, all, &mut edits),
    }
    file.tokens.edited(edits)
}

/// Renames to `work` each library whose units are among the sources, so that nobody has to say which
/// file goes where. A vendor's package of components is replaced by ours.
fn into_one_library(file: &File, all: &[File], edits: &mut Edits) {
    let tokens = &file.tokens;
    let clauses = tokens.all().filter(|&at| tokens.word(at) == "library");
    let declared = clauses.flat_map(|at| (at + 1..tokens.next(at, ";")).step_by(2));
    let declared: Vec<usize> = declared.filter(|&at| !tokens.is(at, "ieee std")).collect();
    let names: BTreeSet<&str> = declared.iter().map(|&at| tokens.word(at)).collect();
    let units = all.iter().flat_map(|file| &file.units);
    let units: BTreeSet<&str> = units.map(|unit| unit.name.as_str()).collect();
    for name in names {
        let mut is_missing = false;
        let is_prefix = |&at: &usize| {
            tokens.word(at) == name && tokens.word(at + 1) == "." && tokens.before(at) != "."
        };
        for at in tokens.all().filter(is_prefix) {
            let unit = tokens.word(at + 2);
            if unit == "all" || units.contains(unit) {
                edits.push((at..at + 1, "work".to_owned()));
            } else if unit.contains("components") {
                edits.push((at..at + 3, format!("work.{PACKAGE}")));
            } else {
                is_missing |= matches!(tokens.before(at), "use" | "entity" | "context" | ",");
            }
        }
        // A library with a missing unit keeps its clause, so that GHDL's error names it.
        for &at in &declared {
            if tokens.word(at) == name && !is_missing {
                edits.push((at..at + 1, "work".to_owned()));
            }
        }
    }
}

/// A signal assignment.
struct Assignment {
    /// The signal's token.
    target: usize,
    value: Span,
    is_concurrent: bool,
}

fn assignments(file: &File, unit: &Unit) -> Vec<Assignment> {
    let tokens = &file.tokens;
    let mut found = Vec::new();
    let mut is_concurrent = true;
    for target in unit.span.clone() {
        let before = tokens.before(target);
        if tokens.word(target) == "process" {
            is_concurrent = before == "end";
        }
        if tokens.starts_statement(target) && tokens.is(target + 1, "<= (") {
            let arrow = tokens.next(target, "<= ;");
            if tokens.word(arrow) == "<=" {
                found.push(Assignment {
                    target,
                    value: arrow + 1..tokens.next(arrow, ";"),
                    is_concurrent,
                });
            }
        }
    }
    found
}

/// GHDL synthesises 'H' as a driven '1'. On an inout it is a release, since the bench has a
/// pull-up.
fn release_weak_highs(file: &File, all: &[File], edits: &mut Edits) {
    let tokens = &file.tokens;
    for unit in file.units_of(UnitKind::Architecture) {
        let entity = super::entity(all, &unit.name);
        let ports = entity.map_or(Vec::new(), |(file, start)| file.formals(start, "port"));
        let inouts = ports.iter().filter(|port| port.mode == "inout");
        let mut pads: BTreeSet<String> = inouts.map(|port| port.name.to_lowercase()).collect();
        let assignments = assignments(file, unit);
        // A signal that is passed to a pad as it is counts as one.
        for Assignment { target, value, .. } in &assignments {
            if pads.contains(tokens.word(*target)) && value.len() == 1 {
                pads.insert(tokens.word(value.start).to_owned());
            }
        }
        for assignment in assignments {
            let (target, value) = (assignment.target, assignment.value);
            if !pads.contains(tokens.word(target)) {
                continue;
            }
            let written = tokens.spell(value.clone()).replace(' ', "").to_lowercase();
            let is_pull_up = ["'h'", "(others=>'h')"].contains(&written.as_str());
            if assignment.is_concurrent && is_pull_up && tokens.before(target) != ":" {
                edits.push((target..value.end + 1, String::new()));
            }
            let highs = value.filter(|&at| tokens.word(at) == "'H'" && !is_compared(tokens, at));
            edits.extend(highs.map(|at| (at..at + 1, "'Z'".to_owned())));
        }
    }
}

/// The value of a type that is all '0', if it would otherwise start with a 'U' in it.
fn zero(kind: &Type) -> Option<String> {
    match kind {
        Type::Logic => Some("'0'".to_owned()),
        Type::Array {
            element,
            has_bounds: true,
        } => Some(format!("(others => {})", zero(element)?)),
        Type::Record(fields) => {
            let field = |(name, kind): &(String, Type)| Some(format!("{name} => {}", zero(kind)?));
            let fields: Option<Vec<String>> = fields.iter().map(field).collect();
            Some(format!("({})", fields?.join(", ")))
        }
        _ => None,
    }
}

/// Starts at '0' whatever has no initial value, as an FPGA and the other simulators do.
fn start_at_zero(file: &File, all: &[File], edits: &mut Edits) {
    let tokens = &file.tokens;
    let mut subtypes = BTreeSet::new();
    // A wire gets its value at once, and a '0' before that could be divided by.
    let is_wire = |found: &Assignment| {
        found.is_concurrent
            && tokens.word(found.target + 1) == "<="
            && !found.value.clone().any(|at| tokens.word(at) == "when")
    };
    let mut wires: Vec<(&Unit, BTreeSet<&str>)> = Vec::new();
    for unit in &file.units {
        let found = assignments(file, unit).into_iter().filter(is_wire);
        wires.push((unit, found.map(|found| tokens.word(found.target)).collect()));
    }
    let mut depth = 0;
    for at in tokens.all() {
        match tokens.word(at) {
            "(" => depth += 1,
            ")" => depth -= 1,
            "signal" | "variable" if depth == 0 && tokens.before(at) != ":" => {
                let colon = tokens.next(at, ":");
                let end = tokens.next(colon, ":= ;");
                let are_wires = wires.iter().any(|(unit, wires)| {
                    let mut names = (at + 1..colon).step_by(2);
                    unit.span.contains(&at) && names.all(|at| wires.contains(tokens.word(at)))
                });
                if tokens.word(end) == ";" && !are_wires {
                    subtypes.insert((colon + 1, end));
                }
            }
            _ => {}
        }
    }
    for unit in file.units_of(UnitKind::Entity) {
        let ports = file.formals(unit.span.start, "port").into_iter();
        let outputs = ports.filter(|port| matches!(port.mode.as_str(), "out" | "buffer"));
        let bare = outputs.filter(|port| port.value.is_none());
        subtypes.extend(bare.map(|port| (port.subtype.start, port.subtype.end)));
    }
    for (start, end) in subtypes {
        let value = zero(&file.type_of(start..end, all));
        edits.extend(value.map(|value| (end..end, format!(" := {value}"))));
    }
}

fn is_compared(tokens: &Tokens, at: usize) -> bool {
    matches!(tokens.before(at), "=" | "/=")
}

/// Whether any file compares a signal with 'H', and so expects to read a pull-up as that.
pub fn compares_with_h(files: &[File]) -> bool {
    files.iter().any(|File { tokens, .. }| {
        (tokens.all()).any(|at| tokens.word(at) == "'H'" && is_compared(tokens, at))
    })
}
