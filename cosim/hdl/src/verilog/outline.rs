//! A module in outline: who declares, drives and instantiates what. Expressions stay spans of
//! tokens.

use std::{
    collections::{HashMap, HashSet},
    fmt,
};

use serde::{Deserialize, Serialize};

use super::tokens::{Span, Tokens};

/// Which way a port carries its signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Direction {
    Input,
    Output,
    Inout,
}

impl Direction {
    /// From its keyword, in any letter case.
    pub fn named(name: &str) -> Option<Direction> {
        [Direction::Input, Direction::Output, Direction::Inout]
            .into_iter()
            .find(|direction| direction.to_string().eq_ignore_ascii_case(name))
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["input", "output", "inout"][*self as usize])
    }
}

/// What a declaration makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Net,
    Variable,
    /// A parameter or a genvar.
    Constant,
}

/// One declared name.
#[derive(Clone, Debug)]
pub struct Declaration<'a> {
    pub name: &'a str,
    /// The name's token.
    pub at: usize,
    pub storage: Storage,
    pub direction: Option<Direction>,
    /// The token `wire`, `tri1` or the like.
    pub net_type: Option<usize>,
    /// With its packed dimensions. Empty for a plain bit.
    pub data_type: Span,
    pub unpacked: Span,
    /// What follows `=`.
    pub value: Option<Span>,
    /// The first token of the list that it is in.
    pub start: usize,
    /// The `;` after which further declarations may follow.
    pub end: usize,
    /// The generate block, by a number that is 0 for the module itself.
    pub scope: usize,
    /// The process that it is local to.
    pub process: Option<usize>,
}

/// When an assignment takes effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AssignmentKind {
    Continuous,
    Blocking,
    NonBlocking,
}

/// One assignment, of any kind.
#[derive(Clone, Debug)]
pub struct Assignment {
    /// Empty for a function's `return`.
    pub target: Span,
    pub value: Span,
    pub kind: AssignmentKind,
    /// From its first token through the `;`. Continuous assignments can share one.
    pub statement: Span,
    /// The `(strong0, weak1)` of a continuous assignment.
    pub strength: Span,
    pub process: Option<usize>,
}

impl Assignment {
    /// Whether a continuous assignment drives a 1 no harder than a pull-up does.
    pub fn pulls_up(&self, tokens: &Tokens) -> bool {
        tokens.has(&self.strength, "weak1 pull1")
    }
}

/// What runs a process.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trigger {
    Initial,
    /// An event control with an edge in it.
    Edge,
    /// A list of signals, which this span holds.
    Level(Span),
    /// `@*`, `always_comb` or `always_latch`.
    Implicit,
    /// An `always` that begins with no event control.
    Free,
    /// A function or task.
    Call,
}

/// An `always` or `initial` block, a function or a task.
#[derive(Clone, Debug)]
pub struct Process {
    pub trigger: Trigger,
    /// Its first token.
    pub keyword: usize,
    /// After any event control that it begins with.
    pub body: Span,
    pub scope: usize,
}

/// One port of an instance, or one terminal of a gate.
#[derive(Clone, Debug)]
pub struct Connection<'a> {
    /// `None` by position, and `*` for `.*`.
    pub port: Option<&'a str>,
    /// For `.port` alone, the port's own token.
    pub signal: Span,
}

/// An instance of a module or a gate.
#[derive(Clone, Debug)]
pub struct Instance<'a> {
    /// The module, or the gate's keyword.
    pub of: &'a str,
    /// The token of its own name, which a gate may lack.
    pub name: Option<usize>,
    /// The range of an array of instances.
    pub range: Span,
    /// The opening bracket of the connections.
    pub bracket: usize,
    pub connections: Vec<Connection<'a>>,
    pub statement: Span,
}

/// One `#` delay.
#[derive(Clone, Debug)]
pub struct Delay {
    /// What follows the `#`.
    pub value: Span,
    /// It paces a loop, so that without it no time would pass.
    pub is_repeated: bool,
    /// The first token of the module's item that holds it.
    pub item: usize,
    pub process: Option<usize>,
}

/// A module or an interface.
#[derive(Clone, Debug, Default)]
pub struct Module<'a> {
    pub name: &'a str,
    pub is_interface: bool,
    /// From `module` to `endmodule`.
    pub span: Span,
    /// The `;` after the ports.
    pub header_end: usize,
    pub ports: Vec<&'a str>,
    pub declarations: Vec<Declaration<'a>>,
    /// Where each name is among the declarations. A netlist has many thousands.
    pub index: HashMap<&'a str, Vec<usize>>,
    pub assignments: Vec<Assignment>,
    pub processes: Vec<Process>,
    pub instances: Vec<Instance<'a>>,
    pub delays: Vec<Delay>,
    /// Each `$error` or the like that runs during elaboration, through its `;`.
    pub elaboration_tasks: Vec<Span>,
    /// The items that are a whole branch of a generate construct, with no `begin` around them.
    pub lone_items: Vec<Span>,
}

impl<'a> Module<'a> {
    /// The declarations of a name outside any process. An old-style port has two.
    pub fn declared(&self, name: &str) -> impl Iterator<Item = &Declaration<'a>> + use<'a, '_> {
        self.named(name).filter(|found| found.process.is_none())
    }

    fn named(&self, name: &str) -> impl Iterator<Item = &Declaration<'a>> + use<'a, '_> {
        let places = self.index.get(name).into_iter().flatten();
        places.map(|&at| &self.declarations[at])
    }

    /// The direction of a port.
    pub fn direction(&self, name: &str) -> Option<Direction> {
        self.declared(name).find_map(|found| found.direction)
    }

    /// Whether a process has a variable of its own by this name.
    pub fn is_local(&self, name: &str, process: Option<usize>) -> bool {
        process.is_some() && self.named(name).any(|found| found.process == process)
    }

    /// What a name means in a process, or with `None` outside any.
    pub fn lookup(&self, name: &str, process: Option<usize>) -> Option<&Declaration<'a>> {
        let local = self.named(name).filter(|found| found.process == process);
        local.last().or(self.declared(name).last())
    }

    /// The process that holds a token.
    pub fn process_at(&self, at: usize) -> Option<usize> {
        let later = self.processes.partition_point(|found| found.keyword <= at);
        let index = later.checked_sub(1)?;
        (at < self.processes[index].body.end).then_some(index)
    }

    /// The declaration of the net or variable that a token names. A member's name is none.
    pub fn signal_at(&self, tokens: &Tokens, at: usize) -> Option<&Declaration<'a>> {
        let name = tokens.name(at).filter(|_| !tokens.follows(at, ". ::"))?;
        let found = self.lookup(name, self.process_at(at))?;
        (found.storage != Storage::Constant).then_some(found)
    }

    /// Whether an expression reads a net or a variable.
    pub fn varies(&self, tokens: &Tokens, mut expression: Span) -> bool {
        expression.any(|at| self.signal_at(tokens, at).is_some())
    }

    /// The continuous assignments.
    pub fn continuous(&self) -> impl Iterator<Item = &Assignment> {
        let assignments = self.assignments.iter();
        assignments.filter(|found| found.kind == AssignmentKind::Continuous)
    }

    /// The assignments that are in a process.
    pub fn procedural(&self) -> impl Iterator<Item = &Assignment> {
        self.assignments
            .iter()
            .filter(|found| found.process.is_some())
    }

    /// What runs an assignment, unless it is continuous.
    pub fn trigger(&self, assignment: &Assignment) -> Option<&Trigger> {
        Some(&self.processes[assignment.process?].trigger)
    }
}

/// Each signal that a target names, with its selects: `{a, b[1]}` has two.
pub fn target_parts(tokens: &Tokens, target: &Span) -> Vec<Span> {
    let mut parts = Vec::new();
    let mut index = target.start;
    while index < target.end {
        let start = index;
        index += 1;
        if tokens.name(start).is_some() {
            index = tokens.after_selects(index).min(target.end);
            parts.push(start..index);
        }
    }
    parts
}

/// The same without the selects.
pub fn target_names<'a>(tokens: &Tokens<'a>, target: &Span) -> Vec<&'a str> {
    let parts = target_parts(tokens, target).into_iter();
    parts.filter_map(|part| tokens.name(part.start)).collect()
}

/// The variables that a module's `for` loops begin by setting.
pub fn loop_counters<'a>(tokens: &Tokens<'a>, module: &Module) -> HashSet<&'a str> {
    let loops = module.span.clone().filter(|&at| tokens.word(at) == "for");
    let starts = loops.filter_map(|at| tokens.find(tokens.inside(at + 1), "="));
    starts
        .filter_map(|equals| tokens.name(equals - 1))
        .collect()
}
