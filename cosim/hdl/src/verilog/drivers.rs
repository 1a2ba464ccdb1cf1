//! What drives a port of the top, followed back through the hierarchy by name.

use std::collections::{HashSet, VecDeque};

use super::{
    floating::Floating,
    outline::{AssignmentKind, Direction, Module, target_names},
    parser,
    tokens::{Location, Span, Tokens},
};

/// One of the places that give a port its value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PortDriver {
    pub location: Location,
    /// It is ordinary logic, or an open drain in the form that every simulator takes.
    pub is_plain: bool,
}

/// One statement that gives a signal a value.
struct Source<'a> {
    span: Span,
    is_plain: bool,
    /// It hands on the value of `reads` as it is, like a wire.
    is_wire: bool,
    reads: Vec<ScopedName<'a>>,
}

/// A net or variable, in its module.
type ScopedName<'a> = (&'a Module<'a>, &'a str);

struct Hierarchy<'a> {
    tokens: &'a Tokens<'a>,
    modules: &'a [Module<'a>],
    floating: Floating<'a>,
}

/// The statements that drive some ports of `top`, past any wires and ports on the way. A signal
/// that nothing drives stands for itself, and is not plain.
pub fn port_drivers(text: &str, top: &str, ports: &[String]) -> Vec<PortDriver> {
    let mut drivers = Vec::new();
    follow(text, top, ports, |tokens, source| {
        let location = tokens.location(source.span.start);
        let is_passed = source.is_wire && source.is_plain;
        let is_plain = source.is_plain;
        if !is_passed {
            drivers.push(PortDriver { location, is_plain });
        }
        is_passed
    });
    drivers
}

/// The lines of each statement whose value reaches some ports of `top`, the nearest first.
pub fn lines_behind(text: &str, top: &str, ports: &[String]) -> Vec<Vec<Location>> {
    let mut statements = Vec::new();
    follow(text, top, ports, |tokens, source| {
        let mut lines: Vec<Location> = source.span.clone().map(|at| tokens.location(at)).collect();
        lines.dedup();
        statements.push(lines);
        true
    });
    statements
}

/// Visits the sources behind some ports, breadth first. `visit` says whether to go on behind one.
fn follow(
    text: &str,
    top: &str,
    ports: &[String],
    mut visit: impl FnMut(&Tokens, &Source) -> bool,
) {
    let tokens = &Tokens::new(text);
    let modules = &parser::modules(tokens);
    let hierarchy = Hierarchy {
        tokens,
        modules,
        floating: Floating::of(tokens, modules),
    };
    let Some(top) = modules.iter().find(|module| module.name == top) else {
        return;
    };
    let is_wanted = |name: &&&str| ports.iter().any(|port| port.eq_ignore_ascii_case(name));
    let wanted = top.ports.iter().filter(is_wanted);
    let mut pending: VecDeque<ScopedName> = wanted.map(|&name| (top, name)).collect();
    let mut seen = HashSet::new();
    // A netlist has far more signals than anyone would look through.
    const MOST_SIGNALS: usize = 500;
    while let Some((module, name)) = pending.pop_front().filter(|_| seen.len() < MOST_SIGNALS) {
        if !seen.insert((module.name, name)) {
            continue;
        }
        for source in hierarchy.sources(module, name) {
            if visit(tokens, &source) {
                pending.extend(source.reads);
            }
        }
    }
}

impl<'a> Hierarchy<'a> {
    fn reads(&self, module: &'a Module<'a>, span: Span) -> Vec<ScopedName<'a>> {
        let names = self.tokens.names(&span);
        let declared = names.filter(|name| module.index.contains_key(name));
        declared.map(|name| (module, name)).collect()
    }

    fn sources(&self, module: &'a Module<'a>, name: &'a str) -> Vec<Source<'a>> {
        let mut sources = self.assignments(module, name);
        sources.extend(self.instances(module, name));
        if module.direction(name) == Some(Direction::Input) {
            sources.extend(self.parents(module, name));
        } else if let Some(declaration) =
            module.declared(name).last().filter(|_| sources.is_empty())
        {
            sources.push(Source {
                span: declaration.at..declaration.at + 1,
                is_plain: declaration.value.is_some(),
                is_wire: false,
                reads: Vec::new(),
            });
        }
        sources
    }

    fn assignments(&self, module: &'a Module<'a>, name: &str) -> Vec<Source<'a>> {
        let tokens = self.tokens;
        let mut sources = Vec::new();
        for assignment in &module.assignments {
            if !target_names(tokens, &assignment.target).contains(&name) {
                continue;
            }
            let value = assignment.value.clone();
            let is_continuous = assignment.kind == AssignmentKind::Continuous;
            let rails = self.floating.original_rails(module, &value);
            let is_one_signal = tokens.after_selects(value.start + 1) == value.end
                && module.signal_at(tokens, value.start).is_some();
            let is_member = is_one_signal && tokens.find(value.clone(), ".").is_some();
            let is_plain_drain = is_continuous && !rails.relays && assignment.target.len() == 1;
            sources.push(Source {
                span: assignment.statement.clone(),
                is_plain: assignment.strength.is_empty()
                    && (is_plain_drain || !rails.floats())
                    && !(is_member && module.direction(name) == Some(Direction::Inout)),
                is_wire: is_continuous && is_one_signal && !is_member,
                reads: self.reads(module, value),
            });
        }
        sources
    }

    fn instances(&self, module: &'a Module<'a>, name: &str) -> Vec<Source<'a>> {
        let links = self.floating.links(module);
        let mut sources = Vec::new();
        for link in &links {
            let driven = self.floating.driven_by(module, link);
            if link.direction != Direction::Input && driven.contains(&(module.name, name)) {
                sources.push(Source {
                    span: link.instance.statement.clone(),
                    is_plain: true,
                    is_wire: true,
                    reads: vec![(link.child, link.port)],
                });
            }
        }
        // Gates and arrays of instances have no links.
        let linked: HashSet<usize> = links.iter().map(|link| link.instance.bracket).collect();
        for instance in &module.instances {
            let mut connections = instance.connections.iter();
            if !linked.contains(&instance.bracket)
                && connections.any(|found| target_names(self.tokens, &found.signal).contains(&name))
            {
                sources.push(Source {
                    span: instance.statement.clone(),
                    is_plain: false,
                    is_wire: false,
                    reads: self.reads(module, self.tokens.inside(instance.bracket)),
                });
            }
        }
        sources
    }

    /// What the instances of a module give one of its inputs.
    fn parents(&self, child: &Module, port: &'a str) -> Vec<Source<'a>> {
        let mut sources = Vec::new();
        for parent in self.modules {
            for link in self.floating.links(parent) {
                if link.child.name == child.name && link.port == port {
                    sources.push(Source {
                        span: link.instance.statement.clone(),
                        is_plain: true,
                        is_wire: link.signal.as_ref().is_none_or(|signal| signal.len() == 1),
                        reads: match link.signal {
                            Some(signal) => self.reads(parent, signal),
                            None => vec![(parent, port)],
                        },
                    });
                }
            }
        }
        sources
    }
}
