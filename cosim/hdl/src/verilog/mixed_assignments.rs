//! Variables that are assigned with both `=` and `<=`. Before 5.038, Verilator loses the `=`.

use std::collections::BTreeMap;

use super::{
    outline::{Assignment, AssignmentKind, Module, Trigger, target_names, target_parts},
    rewrite::{Rewrite, companion},
    tokens::{Span, Tokens},
};

/// An assignment, and the part of its target that names one variable.
type Write<'a> = (&'a Assignment, Span);

/// The variables of a module that have both kinds of assignment, by what can be done for them.
#[derive(Default)]
pub struct Mixed<'a> {
    /// Written by one clocked block alone, with any variable that shares a `<=` with such a one.
    deferred: BTreeMap<&'a str, Vec<Write<'a>>>,
    /// Some bits are registered, and the others combinational.
    divided: BTreeMap<&'a str, Vec<Write<'a>>>,
}

/// The process that makes an assignment. For one in a task, that is the task's only caller.
fn block_of(tokens: &Tokens, module: &Module, assignment: &Assignment) -> Option<usize> {
    let own = assignment.process?;
    if module.processes[own].trigger != Trigger::Call {
        return Some(own);
    }
    let mut declarations = module.declarations.iter();
    let task = declarations.find(|found| found.process == Some(own))?.name;
    let calls = |&index: &usize| {
        let mut names = tokens.names(&module.processes[index].body);
        index != own && names.any(|name| name == task)
    };
    let callers: Vec<usize> = (0..module.processes.len()).filter(calls).collect();
    (callers.len() == 1).then(|| callers[0])
}

fn is_nonblocking((assignment, _): &Write) -> bool {
    assignment.kind == AssignmentKind::NonBlocking
}

impl<'a> Mixed<'a> {
    /// Sorts a module's variables.
    pub fn of(tokens: &Tokens<'a>, module: &'a Module) -> Mixed<'a> {
        let mut writes: BTreeMap<&str, Vec<Write>> = BTreeMap::new();
        for assignment in &module.assignments {
            for part in target_parts(tokens, &assignment.target) {
                let name = tokens.name(part.start).unwrap_or_default();
                if module.trigger(assignment) != Some(&Trigger::Initial)
                    && !module.is_local(name, assignment.process)
                {
                    writes.entry(name).or_default().push((assignment, part));
                }
            }
        }
        let is_divisible = |write: &Write| {
            let is_clocked = module.trigger(write.0) == Some(&Trigger::Edge);
            write.1.len() > 1 && is_clocked == is_nonblocking(write)
        };
        let can_defer = |name: &str| {
            let (Some(found), Some(writes)) = (module.lookup(name, None), writes.get(name)) else {
                return false;
            };
            let Some(block) = block_of(tokens, module, writes[0].0) else {
                return false;
            };
            let is_in_block = |write: &Write| block_of(tokens, module, write.0) == Some(block);
            let process = &module.processes[block];
            // A block in a generate loop stands for several.
            let is_single = process.scope == found.scope;
            found.unpacked.is_empty()
                && writes.iter().all(is_in_block)
                && process.trigger == Trigger::Edge
                && is_single
        };
        let mut mixed = Mixed::default();
        for (&name, own) in &writes {
            if own.iter().all(is_nonblocking) || !own.iter().any(is_nonblocking) {
                continue;
            }
            let group = sharing_a_target(tokens, name, &writes);
            if group.iter().all(|name| can_defer(name)) {
                for name in group {
                    mixed.deferred.insert(name, writes[name].clone());
                }
            } else if own.iter().all(is_divisible) {
                mixed.divided.insert(name, own.clone());
            }
        }
        mixed
    }

    /// The tokens of the blocking assignments that Verilator will simulate rightly, though it may
    /// warn of them.
    pub fn sound_assignments(&self) -> impl Iterator<Item = usize> {
        let writes = self.deferred.values().chain(self.divided.values());
        let blocking = writes.flatten().filter(|write| !is_nonblocking(write));
        blocking.flat_map(|(assignment, part)| [part.start, assignment.target.end])
    }

    /// Each variable that one block assigns in both ways, with the token of its first `=`.
    pub fn in_one_block(&self) -> impl Iterator<Item = (&str, usize)> {
        self.deferred.iter().filter_map(|(&name, writes)| {
            let (_, part) = writes.iter().find(|write| !is_nonblocking(write))?;
            Some((name, part.start))
        })
    }
}

/// A variable, and all that a `{a, b} <= ...` ties to it.
fn sharing_a_target<'a>(
    tokens: &Tokens<'a>,
    name: &'a str,
    writes: &BTreeMap<&str, Vec<Write>>,
) -> Vec<&'a str> {
    let mut group = vec![name];
    let mut next = 0;
    while let Some(&name) = group.get(next) {
        let own = writes.get(name).into_iter().flatten();
        for (assignment, _) in own.filter(|write| is_nonblocking(write)) {
            for other in target_names(tokens, &assignment.target) {
                if !group.contains(&other) {
                    group.push(other);
                }
            }
        }
        next += 1;
    }
    group
}

/// Does what `<=` does by hand: the block collects the new bits and a mask of them, and ends with
/// one `<=` that lays them over whatever its `=` left in the variable.
pub fn defer_nonblocking(tokens: &Tokens, modules: &[Module], rewrite: &mut Rewrite) {
    for module in modules {
        let mixed = Mixed::of(tokens, module);
        let divided = mixed.divided.keys();
        for found in divided.filter_map(|name| module.lookup(name, None)) {
            // As separate variables, the bits cannot overwrite each other.
            rewrite.append(found.unpacked.end - 1, "/*verilator split_var*/");
        }
        let mut blocks: BTreeMap<usize, (String, String)> = BTreeMap::new();
        for (&name, writes) in &mixed.deferred {
            let block = block_of(tokens, module, writes[0].0);
            let (Some(found), Some(block)) = (module.lookup(name, None), block) else {
                continue;
            };
            let [next, mask] = ["next", "mask"].map(|role| companion(name, role));
            let data_type = rewrite.spell(found.data_type.clone());
            rewrite.append(found.end, &format!("{data_type} {next}, {mask};"));
            let (opening, closing) = blocks.entry(block).or_default();
            *opening += &format!("{next} = '0; {mask} = '0; ");
            *closing += &format!("\\{name} <= \\{name} & ~{mask} | {next}; ");
            for (assignment, part) in writes.iter().filter(|write| is_nonblocking(write)) {
                let selects = rewrite.spell(part.start + 1..part.end);
                let operator = assignment.target.end;
                rewrite.replace(part.start..part.start + 1, &next);
                rewrite.replace(operator..assignment.value.start, "=");
                let marking = format!("begin {mask} {selects} = '1;");
                rewrite.enclose(&assignment.statement, &marking, "end");
            }
        }
        for (block, (opening, closing)) in blocks {
            let body = &module.processes[block].body;
            rewrite.enclose(body, &format!("begin {opening}"), &format!("{closing} end"));
        }
    }
}
