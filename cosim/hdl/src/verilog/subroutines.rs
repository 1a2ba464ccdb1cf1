//! Functions and tasks: who calls them, and when.

use std::collections::HashSet;

use super::{
    outline::{Declaration, Module, Process, Trigger},
    tokens::{Span, Tokens},
};

/// A function or a task.
#[derive(Clone, Copy)]
pub struct Subroutine<'a> {
    /// Its number among its module's processes.
    pub index: usize,
    pub process: &'a Process,
    /// Its name, which in a function is also the variable of the result.
    pub result: &'a Declaration<'a>,
}

/// The functions and tasks of a module.
pub fn subroutines<'a>(module: &'a Module<'a>) -> impl Iterator<Item = Subroutine<'a>> {
    let processes = module.processes.iter().enumerate();
    processes
        .filter(|(_, process)| process.trigger == Trigger::Call)
        .filter_map(|(index, process)| {
            let first = (module.declarations).partition_point(|found| found.at < process.keyword);
            let result = module.declarations.get(first)?;
            (result.process == Some(index)).then_some(Subroutine {
                index,
                process,
                result,
            })
        })
}

/// The subroutines that some tokens call, and those that these call in turn.
pub fn called<'a>(tokens: &Tokens, module: &'a Module<'a>, caller: Span) -> Vec<Subroutine<'a>> {
    let mut uncalled: Vec<Subroutine> = subroutines(module).collect();
    let mut called = Vec::new();
    let mut callers = vec![caller];
    while let Some(caller) = callers.pop() {
        let is_called = |subroutine: &mut Subroutine| {
            tokens
                .names(&caller)
                .any(|name| name == subroutine.result.name)
        };
        for subroutine in uncalled.extract_if(.., is_called) {
            callers.push(subroutine.process.body.clone());
            called.push(subroutine);
        }
    }
    called
}

/// The names of the functions that elaboration may call, as for a parameter or a width. They run
/// under other rules than a simulation does: their variables are always new.
pub fn constant_functions<'a>(tokens: &Tokens<'a>, scopes: &[&'a Module<'a>]) -> HashSet<&'a str> {
    let all: Vec<Subroutine> = scopes.iter().flat_map(|scope| subroutines(scope)).collect();
    let mut is_simulated = vec![false; tokens.count() + 1];
    for scope in scopes {
        let bodies = scope.processes.iter().map(|process| process.body.clone());
        let values = scope.assignments.iter().map(|found| found.value.clone());
        let ports = (scope.instances.iter()).map(|instance| tokens.inside(instance.bracket));
        for at in bodies.chain(values).chain(ports).flatten() {
            is_simulated[at.min(tokens.count())] = true;
        }
    }
    // A name after `endfunction :` or `import package::` calls nothing.
    let calls = |span: Span| {
        let calls = span.filter(|&at| tokens.word(at + 1) == "(");
        calls.filter_map(|at| Some((at, tokens.name(at)?)))
    };
    let in_elaboration = calls(0..tokens.count()).filter(|&(at, _)| !is_simulated[at]);
    let mut found: Vec<&str> = in_elaboration.map(|(_, name)| name).collect();
    let mut constant = HashSet::new();
    while let Some(name) = found.pop() {
        if constant.insert(name) {
            for callee in all.iter().filter(|callee| callee.result.name == name) {
                found.extend(calls(callee.process.body.clone()).map(|(_, name)| name));
            }
        }
    }
    constant
}
