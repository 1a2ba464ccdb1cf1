//! Spells out each `x` that the language makes and Verilator would not.
//!
//! The shim fills every `x` with noise. So one that reaches a pin fails a test, and the reference
//! simulator, which confirms each failure, then shows it for what it is.

use std::collections::HashSet;

use super::{
    concern::Construct,
    outline::{Declaration, Direction, Module, Storage, loop_counters, target_names},
    parser,
    primitives::MODELS,
    rewrite::{Rewrite, original},
    selects::{Select, Selects},
    shapes::{Shape, Shapes},
    subroutines::{Subroutine, constant_functions, subroutines},
    tokens::{Location, Span, Tokens},
};

const TWO_STATE: &str = "bit byte shortint int longint";

/// Makes a division by 0 give `x`.
pub fn guard_divisions(tokens: &Tokens, modules: &[Module], rewrite: &mut Rewrite) {
    let surroundings = &parser::surroundings(tokens, modules);
    for code in simulated(tokens, modules, surroundings) {
        for span in code.spans {
            spoil_divisions(tokens, code.scope, span, rewrite);
        }
    }
}

/// Does the same for an index that is out of range, and for a subroutine's unassigned variable.
pub fn guard_selects_and_variables(
    tokens: &Tokens,
    modules: &[Module],
    out_of_range: &[Location],
    rewrite: &mut Rewrite,
) {
    let surroundings = &parser::surroundings(tokens, modules);
    let shapes = &Shapes::of(tokens);
    let selects = Selects::new(tokens, modules, surroundings, out_of_range);
    for code in simulated(tokens, modules, surroundings) {
        for span in code.spans {
            selects.guard(code.scope, span, rewrite);
        }
        selects.guard_inputs(code.scope, rewrite);
        for subroutine in code.subroutines {
            forget_variables(tokens, shapes, code.scope, subroutine, rewrite);
        }
    }
}

/// Each place in the user's Verilog where the language can make an `x` that is not written there.
pub fn implicit_unknowns(tokens: &Tokens, modules: &[Module]) -> Vec<(usize, Construct, String)> {
    let surroundings = &parser::surroundings(tokens, modules);
    let selects = Selects::new(tokens, modules, surroundings, &[]);
    let written = |span: &Span| original(tokens, span).replace(' ', "");
    let mut found = Vec::new();
    for code in simulated(tokens, modules, surroundings) {
        let targets = code.scope.assignments.iter();
        let targets: HashSet<usize> = targets.map(|found| found.target.start).collect();
        let counters = loop_counters(tokens, code.scope);
        // An index that only counts through a loop is out of range in every clock or in none.
        let is_suspect = |read: &Select| {
            let signals = read.span.clone().skip(1);
            let mut signals = signals.filter_map(|at| code.scope.signal_at(tokens, at));
            !targets.contains(&read.span.start)
                && signals.any(|signal| !counters.contains(signal.name))
        };
        for span in code.spans {
            let reads = selects.within(code.scope, span.clone()).into_iter();
            for Select { span, .. } in reads.filter(is_suspect) {
                let select = written(&span);
                let text = format!("`{select}` is x while its index is out of range or overflows");
                found.push((span.start, Construct::OutOfRange, text));
            }
            for divisor in varying_divisors(tokens, code.scope, span) {
                let text = format!("a division is x while `{}` is 0", written(&divisor));
                found.push((divisor.start, Construct::UnknownValue, text));
            }
        }
        for subroutine in code.subroutines {
            if tokens.has(&subroutine.process.body, "if case casez casex") {
                let Declaration { name, at, .. } = *subroutine.result;
                let text = format!("`{name}` may leave its result or a variable unassigned");
                found.push((at, Construct::Unassigned, text));
            }
        }
    }
    found
}

/// What a module or package of the user's runs during a simulation, and not during elaboration.
struct Simulated<'a> {
    scope: &'a Module<'a>,
    /// Its processes, and the values of its continuous assignments.
    spans: Vec<Span>,
    subroutines: Vec<Subroutine<'a>>,
}

fn simulated<'a>(
    tokens: &Tokens<'a>,
    modules: &'a [Module<'a>],
    surroundings: &'a [Module<'a>],
) -> Vec<Simulated<'a>> {
    let scopes: Vec<&Module> = modules.iter().chain(surroundings).collect();
    let constant = constant_functions(tokens, &scopes);
    let of_scope = |scope: &'a Module<'a>| {
        let (elaborated, subroutines): (Vec<Subroutine>, Vec<Subroutine>) =
            subroutines(scope).partition(|found| constant.contains(found.result.name));
        let processes = scope.processes.iter().enumerate();
        let bodies = processes
            .filter(|(index, _)| elaborated.iter().all(|found| found.index != *index))
            .map(|(_, process)| process.body.clone());
        let values = scope.continuous().map(|found| found.value.clone());
        Simulated {
            scope,
            spans: bodies.chain(values).collect(),
            subroutines,
        }
    };
    let is_users = |scope: &&Module| is_users_verilog(&tokens.location(scope.span.end - 1));
    scopes.into_iter().filter(is_users).map(of_scope).collect()
}

/// Our models, and the netlists that we write of VHDL, mean just what Verilator takes them to.
fn is_users_verilog(place: &Location) -> bool {
    let file = place.file.to_lowercase();
    !(file.is_empty()
        || file.starts_with(MODELS)
        || file.ends_with(".vhd")
        || file.ends_with(".vhdl"))
}

/// The divisors among some tokens that can become 0.
fn varying_divisors(tokens: &Tokens, module: &Module, span: Span) -> Vec<Span> {
    let operators = span.filter(|&at| tokens.is(at, "/ %"));
    let divisors = operators.map(|at| at + 1..after_operand(tokens, at + 1));
    let varying = divisors.filter(|divisor| module.varies(tokens, divisor.clone()));
    varying.collect()
}

/// The index after the operand of a `*`, `/` or `%` that begins at an index.
fn after_operand(tokens: &Tokens, mut index: usize) -> usize {
    loop {
        while tokens.is(index, "+ - ~ ! & | ^ ~& ~| ~^ ^~") {
            index += 1;
        }
        index = tokens.after(index);
        while tokens.is(index, "( [ . :: '") {
            index = tokens.after(index + usize::from(tokens.is(index, ". ::")));
        }
        if tokens.word(index) != "**" {
            return index;
        }
        index += 1;
    }
}

/// A division by 0 gives `x`, and in Verilator 0. So `x` is added to the product that it is in.
fn spoil_divisions(tokens: &Tokens, module: &Module, span: Span, rewrite: &mut Rewrite) {
    for divisor in varying_divisors(tokens, module, span) {
        let mut end = divisor.end;
        while tokens.is(end, "* / %") {
            end = after_operand(tokens, end + 1);
        }
        let divisor = original(tokens, &divisor);
        // Signed and no wider than the divisor, the term leaves the sum's type as it was.
        let unknown = format!("$signed({{$bits({divisor}){{1'bx}}}})");
        let term = format!("+ (({divisor}) == 0 ? {unknown} : 1'sb0)");
        rewrite.append(end - 1, &term);
    }
}

/// Until a call assigns it, a subroutine's variable is `x` or holds what the last call from
/// anywhere left in it. Verilator gives each place of call a copy of its own, so both are made `x`.
fn forget_variables(
    tokens: &Tokens,
    shapes: &Shapes,
    module: &Module,
    subroutine: Subroutine,
    rewrite: &mut Rewrite,
) {
    let keyword = subroutine.process.keyword;
    let declarations = module.declarations.iter();
    let locals: Vec<&Declaration> = declarations
        .filter(|found| found.process == Some(subroutine.index))
        .collect();
    let assignments = module.assignments.iter();
    let assignments = assignments.filter(|found| found.process == Some(subroutine.index));
    let assigned =
        Vec::from_iter(assignments.flat_map(|found| target_names(tokens, &found.target)));
    let is_automatic = |found: &Declaration| {
        let own = tokens.find(found.start..found.at, "automatic static");
        let inherited = [keyword + 1, module.span.start + 1];
        let stated = own.into_iter().chain(inherited);
        let mut stated = stated.filter(|&at| tokens.is(at, "automatic static"));
        stated.next().map(|at| tokens.word(at)) == Some("automatic")
    };
    for &found in &locals {
        let is_result = found.at == subroutine.result.at;
        let is_variable = match found.direction {
            _ if is_result => tokens.word(keyword) == "function",
            Some(direction) => direction == Direction::Output,
            // An argument with no direction is an input.
            None => found.storage == Storage::Variable && found.end > subroutine.result.end,
        };
        if !is_variable
            || !is_result && !assigned.contains(&found.name)
            || shapes.declared(found) != Shape::Bits(0)
            || is_automatic(found) && found.value.is_some()
        {
            continue;
        }
        let is_two_state = tokens.find(found.data_type.clone(), TWO_STATE).is_some();
        let start = if is_automatic(found) && is_two_state {
            "'0"
        } else {
            "'x"
        };
        let end = end_of_declarations(tokens, &locals, found.end);
        rewrite.append(end, &format!("\\{} = {start};", found.name));
    }
}

/// The last `;` of the row of declarations in which one ends at `end`. Statements may follow it.
fn end_of_declarations(tokens: &Tokens, locals: &[&Declaration], mut end: usize) -> usize {
    while tokens.is(end + 1, "typedef import") || locals.iter().any(|next| next.start == end + 1) {
        match tokens.find(end + 1..tokens.count(), ";") {
            Some(next) => end = next,
            None => break,
        }
    }
    end
}
