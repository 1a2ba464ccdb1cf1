//! Lists the edits of a marked design.

mod assignments;

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use super::parts::Edit;
use crate::{
    change::{Change, Operand},
    logic::{Logic, Node, Op, Term, mask},
    lower::{Role, Site, Write},
    reading::Marked,
    tree::SourceLine,
};

/// Bounds the memory that a large design takes. The oddest edits go first.
const MOST_PARTS: usize = 1_500_000;
/// How many of a module's values of one width are tried at each place, the nearest lines first.
const MOST_OPERANDS: usize = 40;

/// A value that a module has, in each of its instances.
struct Source {
    operand: Operand,
    line: usize,
    /// Each with the path of its instance.
    nodes: Vec<(Arc<str>, Node)>,
}

impl Source {
    /// The one in the instance that is nearest to this.
    fn within(&self, instance: &str) -> Node {
        let shared = |path: &str| {
            let pairs = path.bytes().zip(instance.bytes());
            pairs.take_while(|(a, b)| a == b).count()
        };
        let nearest = self.nodes.iter().max_by_key(|it| shared(&it.0));
        nearest.expect("a source has a use").1
    }
}

struct Catalogue<'a> {
    marked: &'a Marked,
    logic: Logic,
    lines: &'a [SourceLine],
    hints: &'a [u64],
    /// By module and width.
    sources: &'a BTreeMap<(usize, u8), Vec<Source>>,
    edits: Vec<Edit>,
    parts: usize,
}

/// Adds the nodes that the edits need, and a mark on each register's next value.
pub fn edits(marked: &mut Marked, lines: &[SourceLine], hints: &[u64]) -> Vec<Edit> {
    mark_registers(marked);
    let mut places: BTreeMap<_, Vec<&Site>> = BTreeMap::new();
    for site in &marked.sites {
        let width = marked.graph.logic[site.mark].width;
        let key = (site.place, site.role, width);
        places.entry(key).or_default().push(site);
    }
    let mut catalogue = Catalogue {
        marked,
        logic: marked.graph.logic.clone(),
        lines,
        hints,
        sources: &sources(marked, lines, places.values()),
        edits: Vec::new(),
        parts: 0,
    };
    places.values().for_each(|it| catalogue.add_slips(it));
    catalogue.add_accumulations(places.values());
    catalogue.add_assignments();
    places.values().for_each(|it| catalogue.add_signals(it));
    places.values().for_each(|it| catalogue.add_gates(it));
    let Catalogue { logic, edits, .. } = catalogue;
    marked.graph.logic = logic;
    edits
}

fn mark_registers(marked: &mut Marked) {
    let graph = &mut marked.graph;
    for (index, register) in graph.registers.iter_mut().enumerate() {
        let free = Op::Free(u32::MAX - index as u32);
        let free = graph.logic.make(free, register.width, &[]);
        for update in &mut register.updates {
            update.next = (graph.logic).make(Op::Xor, register.width, &[update.next, free]);
        }
    }
}

/// Each module's signals, and its comparisons.
fn sources<'a>(
    marked: &Marked,
    lines: &[SourceLine],
    places: impl Iterator<Item = &'a Vec<&'a Site>>,
) -> BTreeMap<(usize, u8), Vec<Source>> {
    let mut named: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for signal in &marked.signals {
        let (instance, name) = signal.name.rsplit_once('.').unwrap_or(("", &signal.name));
        let nodes = named.entry((signal.line, name)).or_default();
        nodes.push((Arc::from(instance), signal.node));
    }
    let named = named.into_iter().map(|((line, name), nodes)| Source {
        operand: Operand::Signal(name.into()),
        line,
        nodes,
    });
    let tests = places.filter(|sites| matches!(sites[0].role, Role::Comparison | Role::Arm));
    let tests = tests.filter_map(|sites| {
        let line = sites[0].place.0;
        let of_site = |site: &&Site| (marked.instances[site.process].clone(), site.mark);
        Some(Source {
            operand: Operand::Expression(Arc::new(lines[line].location.clone()?)),
            line,
            nodes: sites.iter().map(of_site).collect(),
        })
    });
    let mut all: BTreeMap<_, Vec<Source>> = BTreeMap::new();
    for source in named.chain(tests) {
        let width = marked.graph.logic[source.nodes[0].1].width;
        let key = (marked.modules[source.line], width);
        all.entry(key).or_default().push(source);
    }
    all
}

fn term(op: Op, width: u8, operands: &[Node]) -> Term {
    let mut args = [Node::FALSE; 3];
    args[..operands.len()].copy_from_slice(operands);
    Term { op, width, args }
}

/// A term that is only another node.
fn same_as(node: Node, width: u8) -> Term {
    term(Op::Slice(0), width, &[node])
}

/// What a constant may have been meant to be, the likeliest first.
fn other_constants(value: u64, width: u8, hints: &[u64]) -> Vec<u64> {
    let bits = (value.checked_ilog2().unwrap_or(0) as u8 + 2)
        .max(8)
        .min(width);
    let mut others = vec![value.wrapping_add(1), value.wrapping_sub(1), 0, u64::MAX];
    if (5..=8).contains(&width) {
        others.extend(hints.iter().flat_map(|&hint| [hint, hint ^ value]));
    }
    others.extend((0..bits).map(|bit| value ^ 1 << bit));
    others.extend([value / 2, value * 2, value * 2 + 1]);
    others.extend(if width <= 5 { 0..32 } else { 0..0 });
    let mut is_listed = BTreeSet::from([value]);
    let others = others.into_iter().map(|other| other & mask(width));
    others.filter(|&other| is_listed.insert(other)).collect()
}

impl<'a> Catalogue<'a> {
    fn push(&mut self, line: usize, change: Change, parts: Vec<(Node, Term)>) {
        if !parts.is_empty() && self.parts < MOST_PARTS {
            self.parts += parts.len();
            self.edits.push(Edit {
                line,
                change,
                parts,
            });
        }
    }

    /// `replace` gets each use of a place, with its unedited value.
    fn add(
        &mut self,
        sites: &[&Site],
        change: Change,
        mut replace: impl FnMut(&mut Logic, &Site, Node) -> Option<Term>,
    ) {
        let part = |site: &&Site| {
            let plain = self.logic[site.mark].args[0];
            let plain = match self.logic[site.mark].op {
                Op::Xor => plain,
                // The mark of 0 is the free node itself.
                _ => self.logic.constant(0, self.logic[site.mark].width),
            };
            Some((site.mark, replace(&mut self.logic, site, plain)?))
        };
        let parts = sites.iter().filter_map(part).collect();
        self.push(sites[0].place.0, change, parts);
    }

    fn add_constant(&mut self, sites: &[&Site], change: Change, value: u64) {
        let width = self.logic[sites[0].mark].width;
        let constant = term(Op::Constant(value & mask(width)), width, &[]);
        self.add(sites, change, |_, _, _| Some(constant));
    }

    fn add_operation(&mut self, sites: &[&Site], change: Change, op: Op, value: u64) {
        let width = self.logic[sites[0].mark].width;
        let operand = self.logic.constant(value, width);
        self.add(sites, change, |_, _, plain| {
            Some(term(op, width, &[plain, operand]))
        });
    }

    /// The edits that bring in no other signal.
    fn add_slips(&mut self, sites: &[&Site]) {
        let Term { width, args, .. } = self.logic[sites[0].mark];
        for (index, (change, _)) in sites[0].others.iter().enumerate() {
            self.add(sites, change.clone(), |_, site, _| {
                Some(same_as(site.others.get(index)?.1, width))
            });
        }
        match sites[0].role {
            Role::Constant(_) => {
                let from = self.logic.known(args[0]).unwrap_or(0);
                for to in other_constants(from, width, self.hints) {
                    self.add_constant(sites, Change::Constant { from, to }, to);
                }
            }
            Role::Enable => self.add_constant(sites, Change::AssignmentDropped, 0),
            Role::Value | Role::Comparison => self.add_value_slips(sites, width),
            Role::Result | Role::Test | Role::Arm => {}
        }
    }

    fn add_value_slips(&mut self, sites: &[&Site], width: u8) {
        self.add_operation(sites, Change::Inverted, Op::Xor, u64::MAX);
        // A narrow value may be a state, of which any may be meant.
        let between = if width <= 4 { 1..mask(width) } else { 0..0 };
        for value in [0, mask(width)].into_iter().chain(between) {
            self.add_constant(sites, Change::Replaced(Operand::Number(value)), value);
        }
        if width == 1 {
            return;
        }
        self.add_operation(sites, Change::OffByOne, Op::Add, 1);
        self.add_operation(sites, Change::OffByOne, Op::Subtract, 1);
        if width <= 8 {
            let hints = self.hints.iter().copied().filter(|_| width == 8);
            for bits in (0..width).map(|bit| 1 << bit).chain(hints) {
                self.add_operation(sites, Change::Masked(bits), Op::And, !bits);
            }
        }
    }

    fn near(&self, line: usize, width: u8) -> Vec<&'a Source> {
        let sources = self.sources.get(&(self.marked.modules[line], width));
        let mut near: Vec<&Source> = sources.into_iter().flatten().collect();
        near.sort_by_key(|it| {
            let is_unnamed = !matches!(it.operand, Operand::Signal(_));
            (is_unnamed, it.line.abs_diff(line))
        });
        near.truncate(MOST_OPERANDS);
        near
    }

    /// Another signal in place of a value, or a further term in a condition.
    fn add_signals(&mut self, sites: &[&Site]) {
        let (role, width) = (sites[0].role, self.logic[sites[0].mark].width);
        let instances = &self.marked.instances;
        for source in self.near(sites[0].place.0, width) {
            let node = |logic: &Logic, site: &Site| {
                Some(source.within(&instances[site.process])).filter(|&it| logic[it].width == width)
            };
            let operand = || source.operand.clone();
            if role == Role::Value && matches!(source.operand, Operand::Signal(_)) {
                self.add(sites, Change::Replaced(operand()), |logic, site, _| {
                    Some(same_as(node(logic, site)?, width))
                });
            }
            let ops: &[Op] = match role {
                Role::Test => &[Op::And, Op::Or],
                Role::Enable => &[Op::And],
                _ => &[],
            };
            for (&op, level) in ops.iter().flat_map(|op| [(op, true), (op, false)]) {
                let change = match op {
                    Op::And => Change::Narrowed(operand(), level),
                    _ => Change::Widened(operand(), level),
                };
                self.add(sites, change, |logic, site, plain| {
                    let test = node(logic, site)?;
                    let test = if level { test } else { logic.not(test) };
                    Some(term(op, 1, &[plain, test]))
                });
            }
        }
    }

    /// A guard on a whole vector, as `& {16{awake}}` is.
    fn add_gates(&mut self, sites: &[&Site]) {
        let width = self.logic[sites[0].mark].width;
        if sites[0].role != Role::Result || width == 1 {
            return;
        }
        let instances = &self.marked.instances;
        let mut sources = self.near(sites[0].place.0, 1);
        sources.retain(|it| matches!(it.operand, Operand::Signal(_)));
        for source in sources {
            for (level, idle) in [(true, 0), (false, 0), (true, u64::MAX), (false, u64::MAX)] {
                let change = Change::Narrowed(source.operand.clone(), level);
                self.add(sites, change, |logic, site, plain| {
                    let test = source.within(&instances[site.process]);
                    let idle = logic.constant(idle, width);
                    let operands = if level {
                        [test, plain, idle]
                    } else {
                        [test, idle, plain]
                    };
                    (logic[test].width == 1).then(|| term(Op::Mux, width, &operands))
                });
            }
        }
    }

    /// A vector of flags that should be sticky is joined to each value of its assignment.
    fn add_accumulations<'s>(&mut self, places: impl Iterator<Item = &'s Vec<&'s Site>>) {
        let marked = self.marked;
        let target =
            |write: &Write| Some(((write.process, write.line), marked.targets(write).next()?));
        let targets: BTreeMap<_, usize> = marked.writes.iter().filter_map(target).collect();
        for sites in places.filter(|it| matches!(it[0].role, Role::Value | Role::Result)) {
            let width = self.logic[sites[0].mark].width;
            self.add(sites, Change::Accumulated, |logic, site, plain| {
                let register = *targets.get(&(site.process, site.place.0))?;
                let fits = width > 1 && marked.graph.registers[register].width == width;
                let old = fits.then(|| logic.make(Op::Register(register as u32), width, &[]))?;
                Some(term(Op::Or, width, &[plain, old]))
            });
        }
    }
}
