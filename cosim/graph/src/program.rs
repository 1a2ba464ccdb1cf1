//! A part of a graph, laid out so that a machine evaluates only what has changed.

use std::ops::Range;

use crate::{
    graph::{Graph, Trigger},
    logic::{Node, Op, Term},
};

/// The updates that wait for the same edges.
#[derive(Debug)]
pub(crate) struct Domain {
    pub triggers: Vec<Trigger>,
    /// Each as its register, that register's node, and the node of its next value.
    pub updates: Vec<(usize, Node, Node)>,
    /// The words of the stale set that have a bit for each update.
    pub words: Range<usize>,
}

/// All that some watched nodes and some registers depend on, with the nodes numbered anew.
///
/// A machine keeps one set of bits for what is stale: first the terms, then the watched nodes, then
/// the domains' triggers, and then each domain's updates.
#[derive(Debug)]
pub struct Program {
    pub(crate) terms: Vec<Term>,
    pub(crate) watched: Vec<Node>,
    pub(crate) domains: Vec<Domain>,
    /// Each of the graph's inputs, if it is in this part.
    pub(crate) inputs: Vec<Option<Node>>,
    /// Likewise for its registers.
    pub(crate) registers: Vec<Option<Node>>,
    pub(crate) watch_words: Range<usize>,
    pub(crate) trigger_words: Range<usize>,
    pub(crate) stale_words: usize,
    /// For each node, where its readers begin in `readers`.
    first_reader: Vec<u32>,
    /// Bits of the stale set, each as a word and a mask.
    readers: Vec<(u32, u64)>,
}

impl Program {
    /// Has the registers that are `wanted`, and any that these or `watched` depend on.
    pub fn new(graph: &Graph, watched: &[Node], wanted: impl Fn(usize) -> bool) -> Program {
        let all = 0..graph.registers.len();
        let sources = |register: usize| graph.registers[register].sources();
        let mut roots = watched.to_vec();
        roots.extend(all.clone().filter(|&it| wanted(it)).flat_map(sources));
        let is_behind = graph.behind(&roots, |_| false);
        let kept: Vec<usize> = all.filter(|&it| is_behind[it] || wanted(it)).collect();
        roots.extend(kept.iter().copied().flat_map(sources));

        let mut program = Program {
            terms: Vec::new(),
            watched: Vec::new(),
            domains: Vec::new(),
            inputs: vec![None; graph.inputs.len()],
            registers: vec![None; graph.registers.len()],
            watch_words: 0..0,
            trigger_words: 0..0,
            stale_words: 0,
            first_reader: Vec::new(),
            readers: Vec::new(),
        };
        let mut renumbered = vec![Node::FALSE; graph.logic.size()];
        for node in graph.logic.cone(roots.into_iter().chain([Node::FALSE])) {
            let mut term = graph.logic[node];
            term.args = term.args.map(|arg| renumbered[arg.index()]);
            renumbered[node.index()] = program.add_term(term);
        }
        program.watched = watched.iter().map(|it| renumbered[it.index()]).collect();
        for register in kept {
            program.add_register(graph, register, &renumbered);
        }
        program.link();
        program
    }

    fn add_term(&mut self, term: Term) -> Node {
        let node = Node(self.terms.len() as u32);
        self.terms.push(term);
        match term.op {
            Op::Input(input) => self.inputs[input as usize] = Some(node),
            Op::Register(register) => self.registers[register as usize] = Some(node),
            _ => {}
        }
        node
    }

    fn add_register(&mut self, graph: &Graph, register: usize, renumbered: &[Node]) {
        let node = self.registers[register].unwrap_or_else(|| {
            self.add_term(Term {
                op: Op::Register(register as u32),
                width: graph.registers[register].width,
                args: [Node::FALSE; 3],
            })
        });
        for update in &graph.registers[register].updates {
            let mut triggers = update.triggers.clone();
            for trigger in &mut triggers {
                trigger.signal = renumbered[trigger.signal.index()];
            }
            let known = self.domains.iter().position(|it| it.triggers == triggers);
            let domain = known.unwrap_or_else(|| {
                self.domains.push(Domain {
                    triggers,
                    updates: Vec::new(),
                    words: 0..0,
                });
                self.domains.len() - 1
            });
            let next = renumbered[update.next.index()];
            self.domains[domain].updates.push((register, node, next));
        }
    }

    /// Lays out the stale set, and lists what each node makes stale.
    fn link(&mut self) {
        let mut end = 0;
        let mut section = |bits: usize| {
            let start = end;
            end += bits.div_ceil(64);
            start..end
        };
        let mut readers = vec![Vec::new(); self.terms.len()];
        let mut note = |node: Node, words: &Range<usize>, index: usize| {
            readers[node.index()].push(words.start * 64 + index);
        };
        let term_words = section(self.terms.len());
        for (index, term) in self.terms.iter().enumerate() {
            (term.operands().iter()).for_each(|&it| note(it, &term_words, index));
        }
        self.watch_words = section(self.watched.len());
        for (index, &node) in self.watched.iter().enumerate() {
            note(node, &self.watch_words, index);
        }
        self.trigger_words = section(self.domains.len());
        for (index, domain) in self.domains.iter_mut().enumerate() {
            domain.words = section(domain.updates.len());
            for trigger in &domain.triggers {
                note(trigger.signal, &self.trigger_words, index);
            }
            for (position, &(_, register, next)) in domain.updates.iter().enumerate() {
                note(register, &domain.words, position);
                note(next, &domain.words, position);
                if domain.triggers.is_empty() {
                    note(next, &self.trigger_words, index);
                }
            }
        }
        self.stale_words = end;
        for mut bits in readers {
            self.first_reader.push(self.readers.len() as u32);
            bits.sort_unstable();
            for word in bits.chunk_by(|a, b| a / 64 == b / 64) {
                let mask = word.iter().fold(0, |mask, bit| mask | 1 << (bit % 64));
                self.readers.push(((word[0] / 64) as u32, mask));
            }
        }
        self.first_reader.push(self.readers.len() as u32);
    }

    #[inline(always)]
    pub(crate) fn readers(&self, node: usize) -> &[(u32, u64)] {
        &self.readers[self.first_reader[node] as usize..self.first_reader[node + 1] as usize]
    }

    /// How many terms it has.
    pub fn size(&self) -> usize {
        self.terms.len()
    }
}
