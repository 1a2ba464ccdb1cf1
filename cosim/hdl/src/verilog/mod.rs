//! A user's Verilog as text: what in it a simulator may misread, and how to say the same so that it
//! does not.
//!
//! Everything here takes preprocessed text and runs no tool. docs/hdl.md lists the constructs.

mod bit_names;
mod clock_tree;
mod concern;
mod delays;
mod drivers;
mod floating;
mod hidden_state;
mod initial_values;
mod literal;
mod mixed_assignments;
mod outline;
mod parser;
mod primitives;
mod rewrite;
mod selects;
mod sensitivity;
mod shapes;
mod sketch;
mod spelling;
mod subroutines;
mod survey;
#[cfg(test)]
mod tests;
mod tokens;
mod tristate;
mod unknowns;

use std::collections::BTreeSet;

pub use bit_names::{BitName, bit_names};
pub use clock_tree::{ClockTree, Origin};
pub use concern::{Concern, Construct, Gravity, ICARUS_WAY, OPEN_DRAIN_FORM, notes};
pub use delays::DelayLength;
pub use drivers::{PortDriver, lines_behind, port_drivers};
pub use hidden_state::keeps_state_in_variables;
pub use initial_values::{Signal, signals};
pub use literal::Literal;
pub use outline::Direction;
use outline::Module;
pub use primitives::{
    MODELS, Model, ModuleHeader, Terminal, Usage, black_box, headers, is_empty_module, models_used,
    timed_model, with_models,
};
use rewrite::Rewrite;
pub use sketch::{Provision, Sketch};
pub use spelling::escape_systemverilog_keywords;
pub use survey::{Survey, first_difference};
pub use tokens::Location;
use tokens::Tokens;

/// One change to a text.
type Pass<'a> = &'a dyn Fn(&Tokens, &[Module], &mut Rewrite);

fn rewritten(text: &str, passes: &[Pass]) -> String {
    // Most passes change nothing, and reading the text again is most of their cost.
    let tokens = Tokens::new(text);
    let modules = parser::modules(&tokens);
    for (index, pass) in passes.iter().enumerate() {
        let mut rewrite = Rewrite::new(&tokens);
        pass(&tokens, &modules, &mut rewrite);
        let changed = rewrite.finish();
        if changed != text {
            return match &passes[index + 1..] {
                [] => changed,
                rest => rewritten(&changed, rest),
            };
        }
    }
    text.to_owned()
}

/// The same design in forms that every Verilator simulates as the language defines them.
pub fn for_verilator(text: &str) -> String {
    let passes: [Pass; 5] = [
        &spelling::for_verilator,
        &sensitivity::honour_lists,
        &tristate::assign_weak_gates,
        &tristate::lower,
        &mixed_assignments::defer_nonblocking,
    ];
    rewritten(text, &passes)
}

/// The design with each `x` written out that the language makes and Verilator would not. On the
/// lines `out_of_range`, constant indices are checked too.
pub fn spell_out_unknowns(text: &str, out_of_range: &[Location]) -> String {
    let guard: Pass = &|tokens, modules, rewrite| {
        unknowns::guard_selects_and_variables(tokens, modules, out_of_range, rewrite)
    };
    // A divisor may stand in an index, which is then copied, so the divisors go first.
    rewritten(text, &[&unknowns::guard_divisions, guard])
}

/// The same design as our bench around Icarus needs it. Its logic is untouched.
pub fn for_icarus(text: &str) -> String {
    rewritten(text, &[&spelling::for_icarus, &sensitivity::run_at_start])
}

/// The design as an ASIC would power up.
pub fn without_initial_values(text: &str) -> String {
    rewritten(text, &[&initial_values::remove])
}

/// The design with items that make Verilator state each [`DelayLength`] as it elaborates.
pub fn with_delays_stated(text: &str) -> String {
    rewritten(text, &[&delays::state_lengths])
}

/// The parameter in which [`with_port_widths`] gives a port's width.
pub fn width_parameter(port: &str) -> String {
    format!("{port}_ledcosim_bits")
}

/// Gives `top` a local parameter with the width of each port whose type has a name.
pub fn with_port_widths(text: &str, top: &str) -> String {
    let state_widths: Pass = &|tokens, modules, rewrite| {
        let is_named =
            |at| tokens.name(at).is_some() && !tokens.is(at, "reg logic bit signed unsigned");
        for module in modules.iter().filter(|module| module.name == top) {
            for port in &module.declarations {
                if port.direction.is_some()
                    && port.process.is_none()
                    && tokens.outermost(port.data_type.clone()).any(is_named)
                    && !tokens.has(&port.data_type, ". real string")
                {
                    let parameter = width_parameter(port.name);
                    let item = format!("localparam \\{parameter} = $bits(\\{} );", port.name);
                    rewrite.prepend(module.span.end, &item);
                }
            }
        }
    };
    rewritten(text, &[state_widths])
}

/// The names of the modules of a text.
pub fn definitions(text: &str) -> Vec<String> {
    let tokens = Tokens::new(text);
    let modules = parser::modules(&tokens).into_iter();
    let modules = modules.filter(|module| !module.is_interface);
    modules.map(|module| module.name.to_owned()).collect()
}

/// The modules and interfaces that a text may use but does not define, which a library folder could
/// hold.
pub fn undefined_names(text: &str) -> BTreeSet<String> {
    let tokens = Tokens::new(text);
    let modules = parser::modules(&tokens);
    let instances = modules.iter().flat_map(|module| &module.instances);
    let declarations = modules.iter().flat_map(|module| &module.declarations);
    let types = declarations.filter_map(|found| tokens.name(found.data_type.clone().next()?));
    let keywords = (0..tokens.count()).filter(|&at| tokens.is(at, "module interface primitive"));
    let defined: BTreeSet<&str> = keywords.filter_map(|at| tokens.name(at + 1)).collect();
    let names = instances.map(|instance| instance.of).chain(types);
    let is_undefined = |name: &&str| {
        !defined.contains(name)
            && !modules.iter().any(|module| module.name == *name)
            && !tokens::is_one_of(name, parser::GATES)
            && !tokens::is_one_of(name, "reg logic bit integer int signed unsigned")
    };
    names.filter(is_undefined).map(String::from).collect()
}

/// The files that a text comes from.
pub fn files(text: &str) -> BTreeSet<String> {
    Tokens::new(text).files().map(String::from).collect()
}

/// The content of each string in a text.
pub fn strings(text: &str) -> BTreeSet<&str> {
    let tokens = Tokens::new(text);
    let words = (0..tokens.count()).map(|index| tokens.word(index));
    words
        .filter_map(|word| word.strip_prefix('"')?.strip_suffix('"'))
        .collect()
}
