//! What a design holds at power-up. In an ASIC that is anything, whatever initial values it
//! declares.

use std::collections::BTreeSet;

use super::{
    outline::{Module, Storage, Trigger, target_names},
    parser,
    rewrite::Rewrite,
    tokens::{Location, Tokens},
};

/// A variable or a net.
#[derive(Clone, Debug)]
pub struct Signal {
    pub module: String,
    pub name: String,
    pub location: Location,
    /// It holds a value, as opposed to being driven.
    pub is_register: bool,
    pub has_initial_value: bool,
}

/// The variables and nets of a text.
pub fn signals(text: &str) -> Vec<Signal> {
    let tokens = &Tokens::new(text);
    let mut signals = Vec::new();
    for module in &parser::modules(tokens) {
        let (initialised, registers) = written(tokens, module);
        let mut wired = BTreeSet::new();
        for connection in module
            .instances
            .iter()
            .flat_map(|instance| &instance.connections)
        {
            wired.extend(tokens.names(&connection.signal));
        }
        for assignment in module
            .assignments
            .iter()
            .filter(|found| found.process.is_none())
        {
            wired.extend(tokens.names(&assignment.target));
        }
        let mut declarations: Vec<_> = module.declarations.iter().collect();
        // Of `output q; reg q;` the second says what it is.
        declarations.sort_by_key(|found| (found.name, found.storage != Storage::Variable));
        declarations.dedup_by_key(|found| found.name);
        declarations.retain(|found| found.storage != Storage::Constant);
        declarations.sort_by_key(|found| found.at);
        signals.extend(declarations.into_iter().map(|found| {
            let is_written = registers.contains(found.name);
            Signal {
                module: module.name.to_owned(),
                name: found.name.to_owned(),
                location: tokens.location(found.at),
                is_register: is_written
                    || found.storage == Storage::Variable && !wired.contains(found.name),
                has_initial_value: is_written
                    && (found.value.is_some() || initialised.contains(found.name)),
            }
        }));
    }
    signals
}

/// The variables that `initial` blocks write, and those that other processes do.
fn written<'a>(tokens: &Tokens<'a>, module: &Module) -> (BTreeSet<&'a str>, BTreeSet<&'a str>) {
    let (mut initialised, mut registers) = (BTreeSet::new(), BTreeSet::new());
    for assignment in module.procedural() {
        let names = target_names(tokens, &assignment.target);
        match module.trigger(assignment) {
            Some(Trigger::Initial) => initialised.extend(names),
            _ => registers.extend(names),
        }
    }
    (initialised, registers)
}

/// Takes its initial value from each variable that the running design writes. The others are
/// constants.
pub fn remove(tokens: &Tokens, modules: &[Module], rewrite: &mut Rewrite) {
    // A two-state type starts at 0 by definition.
    for index in 0..tokens.count() {
        let is_qualified = tokens.is(index + 1, "' signed unsigned");
        let four_state = match tokens.word(index) {
            "bit" => "logic",
            "int" => "integer",
            "byte" if !is_qualified => "logic signed [7:0]",
            "shortint" if !is_qualified => "logic signed [15:0]",
            "longint" if !is_qualified => "logic signed [63:0]",
            _ => continue,
        };
        rewrite.replace(index..index + 1, four_state);
    }
    for module in modules {
        let (_, registers) = written(tokens, module);
        for found in &module.declarations {
            let is_static = found.process.is_none_or(|process| {
                module.processes[process].trigger != Trigger::Call
                    && tokens.word(found.data_type.start.saturating_sub(1)) != "automatic"
            });
            if let Some(value) = &found.value
                && found.storage == Storage::Variable
                && is_static
                && registers.contains(found.name)
            {
                rewrite.replace(value.start - 1..value.end, "");
            }
        }
        for assignment in &module.assignments {
            let names = target_names(tokens, &assignment.target);
            if module.trigger(assignment) == Some(&Trigger::Initial)
                && names.iter().any(|name| registers.contains(name))
            {
                rewrite.replace(assignment.statement.clone(), "begin end");
            }
        }
        let processes = module.processes.iter();
        let initial_blocks = processes.filter(|found| found.trigger == Trigger::Initial);
        for call in initial_blocks.flat_map(|block| block.body.clone()) {
            let fills_register = tokens.is(call, "$readmemh $readmemb")
                && (tokens.split(tokens.inside(call + 1)).get(1))
                    .and_then(|memory| tokens.name(memory.start))
                    .is_some_and(|memory| registers.contains(memory));
            if fills_register {
                rewrite.replace(call..tokens.after(call + 1) + 1, "begin end");
            }
        }
    }
}
