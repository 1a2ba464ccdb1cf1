//! When logic without an edge runs, on which the simulators differ.
//!
//! The language runs it when something in its list changes. Verilator runs it when anything that it
//! reads does, inside a function too.

use std::collections::BTreeSet;

use super::{
    outline::{Module, Process, Trigger, loop_counters, target_names},
    rewrite::{Rewrite, companion, original, variable_type},
    subroutines::{Subroutine, called, subroutines},
    tokens::{Span, Tokens},
};

/// An edge that never comes. With one in its list, Verilator follows the list.
const NEVER: &str = "posedge _ledcosim_never";

/// Logic that does not run again when one of the signals that it reads changes.
pub struct Deafness<'a> {
    /// The first such signal.
    pub to: &'a str,
    /// The block's list or `*`, or the call of a function.
    pub span: Span,
    pub sensitivity: Sensitivity<'a>,
}

/// What kind of logic it is.
pub enum Sensitivity<'a> {
    /// `always @(a or b)`.
    Listed,
    /// `always @*`, which hears only these signals that are named in the block itself.
    Implicit(BTreeSet<&'a str>),
    /// A function in a continuous assignment or a port's connection, which hears only its arguments.
    Call {
        function: Subroutine<'a>,
        /// The first token of the item that holds the call.
        item: usize,
    },
}

/// All such logic in a module.
pub fn deaf_logic<'a>(tokens: &Tokens<'a>, module: &'a Module<'a>) -> Vec<Deafness<'a>> {
    let blocks = module.processes.iter().enumerate();
    let blocks = blocks.filter_map(|(index, process)| deaf_block(tokens, module, index, process));
    blocks.chain(deaf_calls(tokens, module)).collect()
}

/// The module's own signals that are named among some tokens.
fn signals<'a>(tokens: &Tokens, module: &'a Module<'a>, span: Span) -> BTreeSet<&'a str> {
    let named = span.filter_map(|at| module.signal_at(tokens, at));
    let outer = named.filter(|found| found.process.is_none());
    outer.map(|found| found.name).collect()
}

/// The module's own signals that some subroutines name, though they are not given them.
fn free_variables<'a>(
    tokens: &Tokens,
    module: &'a Module<'a>,
    subroutines: &[Subroutine],
) -> BTreeSet<&'a str> {
    let bodies = subroutines.iter().map(|found| found.process.body.clone());
    bodies
        .flat_map(|body| signals(tokens, module, body))
        .collect()
}

/// The signals that some logic need not hear: loop counters, and those that only its own block and
/// subroutines assign.
fn own_signals<'a>(
    tokens: &Tokens<'a>,
    module: &Module,
    block: Option<usize>,
    subroutines: &[Subroutine],
) -> BTreeSet<&'a str> {
    let is_own = |index| block == Some(index) || subroutines.iter().any(|own| own.index == index);
    let mut own = BTreeSet::new();
    let mut shared = BTreeSet::new();
    for assignment in &module.assignments {
        let names = target_names(tokens, &assignment.target);
        if assignment.process.is_some_and(is_own) {
            own.extend(names);
        } else if module.trigger(assignment) != Some(&Trigger::Initial) {
            shared.extend(names);
        }
    }
    let own = own.difference(&shared).copied();
    own.chain(loop_counters(tokens, module)).collect()
}

fn deaf_block<'a>(
    tokens: &Tokens<'a>,
    module: &'a Module<'a>,
    index: usize,
    process: &Process,
) -> Option<Deafness<'a>> {
    let body = &process.body;
    let is_star = process.trigger == Trigger::Implicit && tokens.word(process.keyword) == "always";
    if !is_star && !matches!(process.trigger, Trigger::Level(_)) {
        return None;
    }
    let list = process.keyword + 2..body.start;
    let named = signals(tokens, module, body.clone());
    let heard = if is_star {
        named.clone()
    } else {
        signals(tokens, module, list.clone())
    };
    let called = called(tokens, module, body.clone());
    let free = free_variables(tokens, module, &called);
    let mut unheard: Vec<&str> = named.union(&free).copied().collect();
    unheard.retain(|name| !heard.contains(name));
    if !is_star {
        unheard.extend(partly_heard(tokens, module, list.clone(), body.clone()));
    }
    if unheard.is_empty() {
        return None;
    }
    let own = own_signals(tokens, module, Some(index), &called);
    Some(Deafness {
        to: unheard.into_iter().find(|name| !own.contains(name))?,
        span: list,
        sensitivity: if is_star {
            Sensitivity::Implicit(heard.difference(&own).copied().collect())
        } else {
            Sensitivity::Listed
        },
    })
}

/// The signals of which a list has one select, such as `a[0]`, while its block reads another.
fn partly_heard<'a>(
    tokens: &Tokens,
    module: &'a Module<'a>,
    list: Span,
    body: Span,
) -> Vec<&'a str> {
    let selects = |span: Span| -> Vec<(&'a str, String)> {
        let spelled = |at: usize| original(tokens, &(at + 1..tokens.after_selects(at + 1)));
        span.filter_map(|at| Some((module.signal_at(tokens, at)?.name, spelled(at))))
            .collect()
    };
    let listed = selects(list);
    let is_heard = |(name, select): &(&str, String)| {
        (listed.iter()).any(|(other, heard)| other == name && select.starts_with(heard))
    };
    let is_listed = |name: &&str| listed.iter().any(|(other, _)| other == name);
    let unheard = selects(body).into_iter().filter(|read| !is_heard(read));
    unheard.map(|(name, _)| name).filter(is_listed).collect()
}

fn deaf_calls<'a>(tokens: &Tokens<'a>, module: &'a Module<'a>) -> Vec<Deafness<'a>> {
    let functions: Vec<Subroutine> = subroutines(module).collect();
    let assignments = module.continuous();
    let values = assignments.map(|found| (found.statement.start, found.value.clone()));
    let instances = module.instances.iter();
    let ports = instances.map(|found| (found.statement.start, tokens.inside(found.bracket)));
    let mut calls = Vec::new();
    for (item, expression) in values.chain(ports).filter(|_| !functions.is_empty()) {
        for at in expression.filter(|&at| tokens.word(at + 1) == "(" && !tokens.follows(at, ". ::"))
        {
            let is_callee = |found: &&Subroutine| tokens.name(at) == Some(found.result.name);
            let Some(&function) = functions.iter().find(is_callee) else {
                continue;
            };
            let arguments = tokens.split(tokens.inside(at + 1));
            let is_given = |name: &str| {
                (arguments.iter()).any(|one| one.len() == 1 && tokens.name(one.start) == Some(name))
            };
            let called = called(tokens, module, at..at + 1);
            let own = own_signals(tokens, module, None, &called);
            let mut read = free_variables(tokens, module, &called).into_iter();
            let unheard = read.find(|name| !is_given(name) && !own.contains(name));
            calls.extend(unheard.map(|to| Deafness {
                to,
                span: at..tokens.after(at + 1),
                sensitivity: Sensitivity::Call { function, item },
            }));
        }
    }
    calls
}

/// Gives all such logic a list that Verilator follows.
pub fn honour_lists(tokens: &Tokens, modules: &[Module], rewrite: &mut Rewrite) {
    for module in modules {
        let deaf = deaf_logic(tokens, module);
        if !deaf.is_empty() {
            rewrite.append(module.header_end, "logic _ledcosim_never = 0;");
        }
        // From the last, so that a call in an argument is done before the one that it is in.
        for logic in deaf.into_iter().rev() {
            let span = logic.span;
            match logic.sensitivity {
                Sensitivity::Listed => extend_list(tokens, span, NEVER, rewrite),
                Sensitivity::Implicit(heard) => {
                    let events = heard.iter().map(|name| format!("\\{name} or "));
                    rewrite.replace(span, &format!("({}{NEVER})", events.collect::<String>()));
                }
                Sensitivity::Call { function, item } => {
                    let arguments = tokens.split(tokens.inside(span.start + 1)).into_iter();
                    let varying = arguments.filter(|one| module.varies(tokens, one.clone()));
                    let events = varying.map(|one| format!("({}) or ", rewrite.spell(one)));
                    let events: String = events.collect();
                    let result = companion(&span.start.to_string(), "result");
                    let data_type = variable_type(tokens, function.result, rewrite);
                    let call = rewrite.spell(span.clone());
                    let block = format!("always @({events}{NEVER}) {result} = {call};");
                    rewrite.add_items(module, item, &format!("{data_type} {result}; {block}"));
                    rewrite.replace(span, &result);
                }
            }
        }
    }
}

/// Combinational logic has its value from the start. Icarus would leave it x until an input
/// changed, and the bench would take that for a register's power-up state.
pub fn run_at_start(tokens: &Tokens, modules: &[Module], rewrite: &mut Rewrite) {
    for module in modules {
        let mut is_needed = false;
        for process in &module.processes {
            match &process.trigger {
                Trigger::Level(list) if list.len() > 1 => {
                    extend_list(tokens, list.clone(), "_ledcosim_start", rewrite)
                }
                Trigger::Implicit
                    if !tokens.word(process.body.start - 1).starts_with("always_") =>
                {
                    let hearing = "begin _ledcosim_started = _ledcosim_start;";
                    rewrite.enclose(&process.body, hearing, "end");
                }
                _ => continue,
            }
            is_needed = true;
        }
        if is_needed {
            rewrite.append(
                module.header_end,
                "reg _ledcosim_start, _ledcosim_started; initial #0 _ledcosim_start = 1;",
            );
        }
    }
}

fn extend_list(tokens: &Tokens, list: Span, event: &str, rewrite: &mut Rewrite) {
    let signals = if list.len() > 1 {
        tokens.inside(list.start)
    } else {
        list.clone()
    };
    let text = format!("({} or {event})", rewrite.spell(signals));
    rewrite.replace(list, &text);
}
