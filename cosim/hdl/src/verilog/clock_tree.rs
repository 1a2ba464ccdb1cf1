//! Follows clocks through a design's wires and ports: which PLL each one feeds, and how much logic.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::{
    outline::{Connection, Direction, Instance, Module, Trigger, target_parts},
    parser,
    primitives::{MODELS, is_model, site},
    tokens::{Location, Span, Tokens, is_one_of},
};

/// No core has so many instances, and a module that has one of itself would have no end of them.
const MOST_SCOPES: usize = 50_000;

/// Where a clock comes from.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    Port(String),
    /// An output of the oscillator or PLL at a site.
    Tap {
        site: u32,
        tap: u32,
    },
}

/// What a clock reaches without passing a register.
#[derive(Debug, Default)]
pub struct ClockReach {
    /// The size of the logic that uses it, in tokens.
    pub load: usize,
    /// The sites of the PLLs whose reference it is.
    pub references: BTreeSet<u32>,
}

/// The clocks of a design.
#[derive(Debug, Default)]
pub struct ClockTree {
    pub reaches: BTreeMap<Origin, ClockReach>,
    /// The primitive at each site, and where its instance is.
    pub sites: BTreeMap<u32, (String, Location)>,
}

/// One instance of a module.
struct Scope<'a> {
    module: &'a Module<'a>,
    parent: Option<(usize, &'a Instance<'a>)>,
    /// By the bracket of each of the module's instances.
    children: HashMap<usize, usize>,
    site: Option<u32>,
    tap: Option<u32>,
}

/// A signal of a scope, and which bit of it if that is known.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node<'a> {
    scope: usize,
    name: &'a str,
    bit: Option<usize>,
}

struct Tracer<'a> {
    tokens: &'a Tokens<'a>,
    scopes: Vec<Scope<'a>>,
}

impl ClockTree {
    /// Follows these ports of the top, and every output of an oscillator or PLL.
    pub fn of(text: &str, top: &str, elaborated: &BTreeSet<String>, ports: &[&str]) -> ClockTree {
        let tokens = &Tokens::new(text);
        let modules = parser::modules(tokens);
        let tracer = Tracer::new(tokens, &modules, top, elaborated);
        let mut tree = ClockTree::default();
        let mut starts: BTreeMap<Origin, Vec<Node>> = BTreeMap::new();
        for (index, scope) in tracer.scopes.iter().enumerate() {
            let node = |name| Node {
                scope: index,
                name,
                bit: None,
            };
            match (scope.parent, scope.site, scope.tap) {
                (None, ..) => starts.extend(
                    (ports.iter()).map(|&port| (Origin::Port(port.into()), vec![node(port)])),
                ),
                (_, Some(site), Some(tap)) if scope.module.name == "ledcosim_clock" => {
                    let nodes = starts.entry(Origin::Tap { site, tap }).or_default();
                    nodes.push(node("clock"));
                }
                (Some((_, instance)), Some(site), _) => {
                    let place = tokens.location(instance.statement.start);
                    (tree.sites.entry(site)).or_insert((instance.of.to_owned(), place));
                }
                _ => {}
            }
        }
        for (origin, nodes) in starts {
            tree.reaches.insert(origin, tracer.reach(nodes));
        }
        tree
    }
}

impl<'a> Tracer<'a> {
    fn new(
        tokens: &'a Tokens<'a>,
        modules: &'a [Module<'a>],
        top: &str,
        elaborated: &BTreeSet<String>,
    ) -> Tracer<'a> {
        let by_name: HashMap<&str, &Module> = (modules.iter().rev())
            .filter(|module| elaborated.contains(module.name))
            .map(|module| (module.name, module))
            .collect();
        let mut scopes = Vec::from_iter(by_name.get(top).map(|&module| Scope {
            module,
            parent: None,
            children: HashMap::new(),
            site: None,
            tap: None,
        }));
        let mut index = 0;
        while index < scopes.len() && scopes.len() < MOST_SCOPES {
            for instance in &scopes[index].module.instances {
                let Some(&module) = by_name.get(instance.of) else {
                    continue;
                };
                let is_source =
                    module.declared("SITE").next().is_some() && is_model(tokens, module);
                let own_site = is_source.then(|| site(tokens, instance));
                let name = instance.name.map_or("", |at| tokens.word(at));
                let own_tap = name.strip_prefix("tap").and_then(|tap| tap.parse().ok());
                let child = scopes.len();
                scopes[index].children.insert(instance.bracket, child);
                scopes.push(Scope {
                    module,
                    parent: Some((index, instance)),
                    children: HashMap::new(),
                    site: own_site.or(scopes[index].site),
                    tap: own_tap.or(scopes[index].tap),
                });
            }
            index += 1;
        }
        Tracer { tokens, scopes }
    }

    fn reach(&self, mut waiting: Vec<Node<'a>>) -> ClockReach {
        let mut reach = ClockReach::default();
        let mut seen = HashSet::new();
        while let Some(node) = waiting.pop() {
            let scope = &self.scopes[node.scope];
            if !seen.insert(node) {
                continue;
            } else if scope.module.name == "ledcosim_clock" && node.name == "reference" {
                reach.references.extend(scope.site);
                continue;
            }
            reach.load += self.load(node);
            self.through_assignments(node, &mut waiting);
            self.down_to_instances(node, &mut waiting);
            self.out_of_module(node, &mut waiting);
        }
        reach
    }

    fn load(&self, node: Node) -> usize {
        let tokens = self.tokens;
        let Scope { module, parent, .. } = self.scopes[node.scope];
        // An interface's signals are used by their dotted names, which are not followed.
        let is_beyond_sight = module.is_interface
            || parent.is_none() && module.direction(node.name) == Some(Direction::Output);
        let is_ours = tokens.location(module.span.start).file.starts_with(MODELS);
        let loads = module.processes.iter().map(|process| {
            let body = process.body.clone();
            let at_sign = || (module.span.start..body.start).rfind(|&at| tokens.word(at) == "@");
            match (process.trigger == Trigger::Edge).then(at_sign).flatten() {
                Some(start) if self.reads(start..body.start, node) => body.len(),
                _ => usize::from(!is_ours && self.reads(body, node)),
            }
        });
        usize::from(is_beyond_sight) + loads.sum::<usize>()
    }

    fn through_assignments(&self, node: Node<'a>, found: &mut Vec<Node<'a>>) {
        let module = self.scopes[node.scope].module;
        for assignment in &module.assignments {
            let value = assignment.value.clone();
            if module.trigger(assignment) != Some(&Trigger::Edge) && self.reads(value.clone(), node)
            {
                let bit = node.bit.filter(|_| value.len() == 1);
                found.extend(self.written(node.scope, assignment.target.clone(), bit));
            }
        }
    }

    fn down_to_instances(&self, node: Node<'a>, found: &mut Vec<Node<'a>>) {
        let scope = &self.scopes[node.scope];
        for instance in &scope.module.instances {
            for (index, Connection { port, signal }) in instance.connections.iter().enumerate() {
                let is_implied = *port == Some("*");
                if !is_implied && !self.reads(signal.clone(), node) {
                    continue;
                }
                if is_one_of(instance.of, parser::GATES) && index > 0 {
                    let output = instance.connections[0].signal.clone();
                    found.extend(self.written(node.scope, output, None));
                }
                let Some(&child) = scope.children.get(&instance.bracket) else {
                    continue;
                };
                let module = self.scopes[child].module;
                let name = if is_implied {
                    Some(node.name)
                } else {
                    port.or(module.ports.get(index).copied())
                };
                let is_read = |name: &&str| {
                    (module.direction(name)).is_some_and(|way| way != Direction::Output)
                };
                found.extend(name.filter(is_read).map(|name| Node {
                    scope: child,
                    name,
                    bit: (node.bit).filter(|_| signal.len() == 1 && self.ends_at_0(module, name)),
                }));
            }
        }
    }

    fn out_of_module(&self, node: Node<'a>, found: &mut Vec<Node<'a>>) {
        let Scope { module, parent, .. } = self.scopes[node.scope];
        let is_output = module.direction(node.name) == Some(Direction::Output);
        let Some((parent, instance)) = parent.filter(|_| is_output) else {
            return;
        };
        for (index, Connection { port, signal }) in instance.connections.iter().enumerate() {
            match port.or(module.ports.get(index).copied()) {
                Some("*") => found.push(Node {
                    scope: parent,
                    bit: None,
                    ..node
                }),
                Some(port) if port == node.name => {
                    found.extend(self.written(parent, signal.clone(), node.bit));
                }
                _ => {}
            }
        }
    }

    /// The `2` of a `[2]` or `[2:2]` after a name.
    fn index_after(&self, at: usize) -> Option<usize> {
        let words: Vec<&str> = (at + 1..at + 6).map(|at| self.tokens.word(at)).collect();
        match words[..] {
            ["[", index, "]", ..] => index.parse().ok(),
            ["[", left, ":", right, "]"] if left == right => left.parse().ok(),
            _ => None,
        }
    }

    /// Whether a vector's indices are also the positions of its bits.
    fn ends_at_0(&self, module: &Module, name: &str) -> bool {
        module.declared(name).any(|found| {
            let end = found.data_type.end;
            found.data_type.len() >= 5
                && self.tokens.is(end - 3, ":")
                && self.tokens.is(end - 2, "0")
        })
    }

    fn reads(&self, mut span: Span, node: Node) -> bool {
        span.any(|at| {
            let is_other_bit = |ours| self.index_after(at).is_some_and(|read| read != ours);
            self.tokens.name(at) == Some(node.name) && !node.bit.is_some_and(is_other_bit)
        })
    }

    /// What gets the clock if it is at position `bit` of the value that a target is given.
    fn written(&self, scope: usize, target: Span, bit: Option<usize>) -> Vec<Node<'a>> {
        let module = self.scopes[scope].module;
        let parts = target_parts(self.tokens, &target);
        let name_of = |part: &Span| self.tokens.name(part.start).unwrap_or_default();
        let is_one_bit = |part: &Span| {
            let mut declarations = module.declared(name_of(part));
            self.index_after(part.start).is_some()
                || declarations.all(|found| found.data_type.is_empty())
        };
        let chosen = bit.filter(|_| parts.iter().all(is_one_bit));
        let parts_from_right = parts.iter().rev().enumerate();
        let reached = parts_from_right.filter(|(index, _)| chosen.is_none_or(|bit| bit == *index));
        let node = |(_, part): (usize, &Span)| {
            let name = name_of(part);
            let kept = bit.filter(|_| parts.len() == 1 && part.len() == 1);
            let bit = self.index_after(part.start).or(kept);
            Node {
                scope,
                name,
                bit: bit.filter(|_| self.ends_at_0(module, name)),
            }
        };
        reached.map(node).collect()
    }
}
