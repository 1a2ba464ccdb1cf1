//! Our models of the FPGA vendors' primitives, and putting them into a design that lacks them.

mod catalogue;
mod flip_flops;
mod instances;

use std::collections::{BTreeMap, BTreeSet};

pub use catalogue::{Model, Terminal, Usage};
pub(super) use instances::site;
use instances::{Defparams, PrimitiveInstance};

use super::{
    outline::{Direction, Module},
    parser,
    rewrite::Rewrite,
    tokens::{Location, Tokens},
};

/// The folder that the tools take the models to be in.
pub const MODELS: &str = "ledcosim-models/";
/// What the name of each part of a model begins with.
pub const PART: &str = "ledcosim_";

/// What VHDL must know of a module to have an instance of it.
#[derive(Clone, Debug)]
pub struct ModuleHeader {
    pub name: String,
    /// Those of its parameters and ports.
    pub names: Vec<String>,
    pub inouts: Vec<String>,
    /// The parameters that are "TRUE" or "FALSE" for a boolean.
    pub booleans: Vec<String>,
}

/// The header of each module of a text.
pub fn headers(text: &str) -> Vec<ModuleHeader> {
    let tokens = Tokens::new(text);
    let header = |module: &Module| {
        let is_inout = |port: &&&str| module.direction(port) == Some(Direction::Inout);
        let inouts = module.ports.iter().filter(is_inout);
        ModuleHeader {
            name: module.name.to_owned(),
            names: (module.declarations.iter().map(|found| found.name.into())).collect(),
            inouts: inouts.map(|&port| port.to_owned()).collect(),
            booleans: Vec::new(),
        }
    };
    parser::modules(&tokens).iter().map(header).collect()
}

/// Whether it only declares its ports, as the stubs that stand for a vendor's cell or core do.
pub(super) fn is_shell(tokens: &Tokens, module: &Module) -> bool {
    let is_given = |name: &&str| module.declared(name).any(|found| found.value.is_some());
    let is_output = |name: &&&str| module.direction(name) == Some(Direction::Output);
    !module.is_interface
        && module.assignments.is_empty()
        && module.processes.is_empty()
        && module.instances.is_empty()
        && !module.ports.iter().filter(is_output).any(is_given)
        && !tokens.has(&module.span, "supply0 supply1 tri0 tri1 alias")
}

/// Whether it is a model with delays of an oscillator or a PLL that we have one of.
pub(super) fn is_timed(module: &Module) -> bool {
    let usage = Usage {
        ports: module.ports.clone(),
        count: Some(module.ports.len()),
        ..Usage::default()
    };
    !module.delays.is_empty()
        && Model::meant(Model::called(module.name), &[usage])
            .is_some_and(|model| model.makes_clocks)
}

/// Whether it is our model of a primitive.
pub(super) fn is_model(tokens: &Tokens, module: &Module) -> bool {
    !module.name.starts_with(PART) && tokens.location(module.span.start).file.starts_with(MODELS)
}

/// Whether a text has a module of this name with nothing in it.
pub fn is_empty_module(text: &str, name: &str) -> bool {
    let tokens = Tokens::new(text);
    (parser::modules(&tokens).iter()).any(|module| module.name == name && is_shell(&tokens, module))
}

/// The design with our model of each primitive that it lacks or has only a shell of.
pub fn with_models(text: &str) -> String {
    let tokens = Tokens::new(text);
    let modules = parser::modules(&tokens);
    let own = modules.iter().filter(|module| !is_shell(&tokens, module));
    let own: BTreeSet<&str> = own.map(|module| module.name).collect();
    let mut cells: BTreeMap<&str, Vec<PrimitiveInstance>> = BTreeMap::new();
    for module in &modules {
        let defparams = Defparams::of(&tokens, module);
        for instance in module.instances.iter().filter(|at| !own.contains(at.of)) {
            let cell = PrimitiveInstance::new(&tokens, instance, &defparams);
            cells.entry(instance.of).or_default().push(cell);
        }
    }
    let mut rewrite = Rewrite::new(&tokens);
    let mut added = String::new();
    let mut parts = Vec::new();
    for (name, cells) in cells {
        let usages: Vec<Usage> = cells.iter().map(PrimitiveInstance::usage).collect();
        let Some(model) = Model::meant(Model::called(name), &usages) else {
            continue;
        };
        // Intel's `global` is a keyword of SystemVerilog.
        let spelled = format!("\\{name} ");
        for cell in &cells {
            cell.bind(model, &spelled, &mut rewrite);
        }
        for shell in modules.iter().filter(|module| module.name == name) {
            remove(&tokens, shell, &mut rewrite);
        }
        let given = usages.iter().flat_map(|usage| &usage.parameters).copied();
        added += &model.text(&spelled, &given.filter(|at| model.ignores(at)).collect());
        parts.extend(model.parts());
    }
    let mut seen = BTreeSet::new();
    while let Some(part) = parts.pop() {
        if seen.insert(&part.name) {
            added += &part.text(&part.name, &BTreeSet::new());
            parts.extend(part.parts());
        }
    }
    rewrite.finish() + &added
}

fn remove(tokens: &Tokens, shell: &Module, rewrite: &mut Rewrite) {
    let end = (shell.span.end - 1..tokens.count()).find(|&at| tokens.is(at, "endmodule"));
    let end = end.map_or(shell.span.end, |end| end + 1);
    let label = if tokens.word(end) == ":" { 2 } else { 0 };
    rewrite.replace(shell.span.start..end + label, "");
}

/// A module of the design, and where it is.
#[derive(Debug)]
pub struct Placed {
    pub name: String,
    pub location: Location,
}

/// The primitives among the `elaborated` modules that our models stand for.
pub fn models_used(text: &str, elaborated: &BTreeSet<String>) -> Vec<String> {
    let tokens = Tokens::new(text);
    let is_ours = |module: &&Module| elaborated.contains(module.name) && is_model(&tokens, module);
    let modules = parser::modules(&tokens);
    let names = modules.iter().filter(is_ours).map(|module| module.name);
    let names: BTreeSet<&str> = names.collect();
    names.into_iter().map(String::from).collect()
}

/// The first of the `elaborated` modules that is only a shell, though an output of it is wired up.
pub fn black_box(text: &str, elaborated: &BTreeSet<String>) -> Option<Placed> {
    let tokens = Tokens::new(text);
    let modules = parser::modules(&tokens);
    let used = || (modules.iter()).filter(|module| elaborated.contains(module.name));
    let is_relied_on = |shell: &&Module| {
        let instances = used().flat_map(|module| &module.instances);
        let mut instances = instances.filter(|instance| instance.of == shell.name);
        instances.any(|instance| {
            (instance.connections.iter().enumerate()).any(|(index, found)| {
                let port = found.port.or(shell.ports.get(index).copied());
                let is_output = |port| shell.direction(port) == Some(Direction::Output);
                match port {
                    Some("*") => shell.ports.iter().copied().any(is_output),
                    port => !found.signal.is_empty() && port.is_some_and(is_output),
                }
            })
        })
    };
    // Of two modules with one name, the simulators take the first.
    let shell = (used().filter(|module| is_shell(&tokens, module)))
        .filter(|shell| {
            let first = modules.iter().find(|module| module.name == shell.name);
            first.is_some_and(|first| first.span == shell.span)
        })
        .find(is_relied_on)?;
    Some(Placed {
        name: shell.name.to_owned(),
        location: tokens.location(shell.span.start),
    })
}

/// The first model of the project's own that needs time to pass, where we have one that does not.
pub fn timed_model(text: &str) -> Option<Placed> {
    let tokens = Tokens::new(text);
    let modules = parser::modules(&tokens);
    let instances = modules.iter().flat_map(|module| &module.instances);
    let used: BTreeSet<&str> = instances.map(|instance| instance.of).collect();
    let found = (modules.iter()).find(|module| used.contains(module.name) && is_timed(module))?;
    Some(Placed {
        name: found.name.to_owned(),
        location: tokens.location(found.span.start),
    })
}
