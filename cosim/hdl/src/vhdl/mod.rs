//! A user's VHDL as text, and GHDL's netlist of it as Verilog. No tool is run here.
//!
//! docs/internals.md says what is done to the text, and why.

mod generics;
mod needed;
mod netlist;
mod outline;
mod primitives;
mod reword;
mod synthesis;
mod to_verilog;
mod tokens;

use std::{collections::BTreeSet, path::PathBuf};

pub use generics::{GenericValue, with_generics};
pub use needed::needed;
pub use netlist::Netlist;

pub use outline::{File, Formal, Type, UnitKind};
pub use primitives::{components, native_models};
pub use reword::{Purpose, compares_with_h, reworded};
pub use synthesis::{Doubt, Hazard, exact_operators, for_synthesis};
pub use to_verilog::{signal_of_register, to_verilog, without_checks};

use crate::verilog::{Model, Provision, Sketch};

/// The entity of a name, in any letter case, as its file and the token of its keyword.
pub fn entity<'a>(files: &'a [File], name: &str) -> Option<(&'a File, usize)> {
    files.iter().find_map(|file| {
        let mut entities = file.units_of(UnitKind::Entity);
        let unit = entities.find(|unit| unit.name.eq_ignore_ascii_case(name))?;
        Some((file, unit.span.start))
    })
}

/// The names of all entities, as they are spelled.
pub fn entities(files: &[File]) -> Vec<String> {
    let mut names = Vec::new();
    for file in files {
        for unit in file.units_of(UnitKind::Entity) {
            names.push(file.tokens.spelled(unit.span.start + 1));
        }
    }
    names
}

/// What a file defines, and the units that it names. An entity needs its architecture, and a
/// package its body, by its own name with `+` before it.
pub fn sketch(text: &str) -> Sketch {
    let files = [File::new(PathBuf::new(), text)];
    let [file] = &files;
    let tokens = &file.tokens;
    let selected = tokens.all().filter(|&at| tokens.before(at) == ".");
    let names = file.instances().chain(selected).map(|at| tokens.word(at));
    let mut sketch = Sketch {
        needs: names.map(String::from).collect(),
        ..Sketch::default()
    };
    for unit in &file.units {
        let start = unit.span.start;
        let completion = format!("+{}", unit.name);
        let is_completed = file
            .units_of(UnitKind::Architecture)
            .any(|other| other.name == unit.name);
        sketch.provides.push(match unit.kind {
            UnitKind::Architecture | UnitKind::PackageBody => Provision::named(&completion),
            UnitKind::Other => Provision::named(&unit.name),
            UnitKind::Entity => Provision {
                module: Some(tokens.spelled(start + 1)),
                has_ports: !file.formals(start, "port").is_empty(),
                is_stand_in: is_completed && is_shell(&files, &unit.name),
                ..Provision::named(&unit.name)
            },
        });
        sketch.needs.insert(completion);
    }
    sketch
}

/// A name that two files give to an entity or a package, and those files.
pub fn duplicate(files: &[File]) -> Option<(&str, [&PathBuf; 2])> {
    let primary = files.iter().flat_map(|file| {
        let units = file.units.iter();
        let units = units.filter(|unit| matches!(unit.kind, UnitKind::Entity | UnitKind::Other));
        units.map(|unit| (unit.name.as_str(), &file.path))
    });
    let mut primary: Vec<_> = primary.collect();
    primary.sort();
    let is_clash = |pair: &&[(&str, &PathBuf)]| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1;
    let pair = primary.windows(2).find(is_clash)?;
    Some((pair[0].0, [pair[0].1, pair[1].1]))
}

/// Whether an entity has outputs, and no architecture with a statement in it.
pub fn is_shell(files: &[File], name: &str) -> bool {
    let Some((file, start)) = entity(files, name) else {
        return false;
    };
    let has_statement = |file: &File| {
        let begins = |at| file.tokens.word(at) == "begin" && file.tokens.word(at + 1) != "end";
        file.units_of(UnitKind::Architecture)
            .any(|unit| unit.name.eq_ignore_ascii_case(name) && unit.span.clone().any(begins))
    };
    let ports = file.formals(start, "port");
    ports.iter().any(|port| port.mode == "out") && !files.iter().any(has_statement)
}

/// The primitives that have instances, and no entity in the sources other than a shell.
pub fn primitives(files: &[File]) -> Vec<&'static Model> {
    let names = (files.iter()).flat_map(|file| file.instances().map(|at| file.tokens.word(at)));
    let names: BTreeSet<&str> = names.collect();
    let is_open = |name: &&str| entity(files, name).is_none() || is_shell(files, name);
    let open = names.into_iter().filter(is_open);
    open.filter_map(|name| primitives::model_for(files, name))
        .collect()
}
