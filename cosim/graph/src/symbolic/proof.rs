//! Proves that a node is never 1, whatever the inputs do.
//!
//! It finds for each narrow register a set of values, and for each bit of the others a set of levels,
//! that holds the initial one and that no clock can leave. Then it asks about all those states.

use std::sync::Arc;

use super::{
    gates::Literal,
    solver::{Answer, Solver},
    symbols::{Symbols, Word},
};
use crate::{
    graph::Graph,
    logic::{Node, Op, mask},
    machine::{Machine, Semantics},
    program::Program,
};

/// A register of up to this width has its values listed: a state machine's, or a count of bits.
const LISTED_BITS: u8 = 5;

impl Semantics for Symbols {
    type Value = Word;

    fn constant(value: u64) -> Word {
        Word::Known(value)
    }

    fn known(value: Word) -> Option<u64> {
        match value {
            Word::Known(value) => Some(value),
            Word::Vector(_) => None,
        }
    }

    fn apply(&mut self, op: Op, width: u8, operands: [Word; 3]) -> Word {
        Symbols::apply(self, op, width, operands)
    }

    fn store(&mut self, _: usize, _: Word, new: Word) -> Word {
        new
    }

    fn saw(&mut self, _: usize, _: Word) {}
}

/// What a register has done in simulation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Seen {
    /// A bit for each value, which means something only for a narrow register.
    values: u64,
    toggles: u64,
}

impl Seen {
    #[inline(always)]
    pub fn note(&mut self, old: u64, new: u64) {
        self.values |= 1 << (new % 64);
        self.toggles |= old ^ new;
    }
}

/// Some bits of a register, and the values that they may have.
struct Field {
    now: Vec<Literal>,
    /// For each of its updates.
    next: Vec<Vec<Literal>>,
    /// A bit for each value.
    possible: u64,
}

/// A graph with unknown inputs, in any state that it may be able to reach.
pub struct Prover {
    symbols: Symbols,
    solver: Solver,
    nodes: Vec<Literal>,
    is_possible: Literal,
}

impl Prover {
    /// For questions about these nodes. What has been `seen` of each register saves it most of its
    /// search. Once it has done `most_work`, it takes any state as possible.
    pub fn new(graph: &Graph, nodes: &[Node], seen: &[Seen], most_work: u64) -> Prover {
        let updates = graph.registers.iter().flat_map(|it| &it.updates);
        let watched = Vec::from_iter(nodes.iter().copied().chain(updates.map(|it| it.next)));
        let program = Arc::new(Program::new(graph, &watched, |_| true));
        // Ones, where registers mostly begin with zeros, make each answer show many new levels.
        let leaf = |symbols: &mut Symbols, _, width| symbols.unknown(u64::MAX, width);
        let machine = Machine::new(program, Symbols::default(), leaf);
        let mut values = (0..watched.len()).map(|index| machine.watched(index));
        let symbols = &machine.semantics;
        let nodes = values.by_ref().take(nodes.len());
        let nodes = nodes.map(|value| symbols.bit(value, 0)).collect();
        let mut fields = Vec::new();
        for (index, register) in graph.registers.iter().enumerate() {
            let now = machine.register(index).expect("the program has them all");
            let next: Vec<Word> = values.by_ref().take(register.updates.len()).collect();
            let width = Some(register.width).filter(|&it| it <= LISTED_BITS);
            let width = width.unwrap_or(1);
            for lowest in (0..register.width).step_by(width.into()) {
                let bits = |word| {
                    symbols
                        .bits(word, (lowest + width).into())
                        .split_off(lowest.into())
                };
                fields.push(Field {
                    now: bits(now),
                    next: next.iter().copied().map(bits).collect(),
                    possible: 1 << (register.initial >> lowest & mask(width))
                        | match width == register.width {
                            true => seen[index].values,
                            false => 3 * (seen[index].toggles >> lowest & 1),
                        },
                });
            }
        }
        let mut prover = Prover {
            symbols: machine.semantics,
            solver: Solver::free(),
            nodes,
            is_possible: Literal::TRUE,
        };
        prover.is_possible = prover.widen(fields, most_work).unwrap_or(Literal::TRUE);
        prover
    }

    /// Adds values until no clock leads to another, and gives the test of the state.
    fn widen(&mut self, mut fields: Vec<Field>, most_work: u64) -> Option<Literal> {
        while self.work() < most_work {
            fields.retain(|field| field.possible != mask(1 << field.now.len()));
            let (mut is_inside, mut stays) = (Literal::TRUE, Literal::TRUE);
            for field in &fields {
                is_inside = self.and_among(is_inside, &field.now, field.possible);
                for next in &field.next {
                    stays = self.and_among(stays, next, field.possible);
                }
            }
            let gates = &self.symbols.gates;
            match self.solver.solve(gates, &[is_inside, !stays]) {
                Answer::No => return Some(is_inside),
                Answer::GaveUp => return None,
                Answer::Yes => {}
            }
            for field in &mut fields {
                for next in &field.next {
                    let bits = next.iter().rev().map(|&bit| self.solver.value(gates, bit));
                    field.possible |= 1 << bits.fold(0, |value, bit| value << 1 | u32::from(bit));
                }
            }
        }
        None
    }

    /// Whether `so_far` is true and the bits have one of the values.
    fn and_among(&mut self, so_far: Literal, bits: &[Literal], values: u64) -> Literal {
        let gates = &mut self.symbols.gates;
        let mut rows =
            Vec::from_iter((0..1 << bits.len()).map(|it| Literal::of(values >> it & 1 == 1)));
        for &bit in bits {
            rows = (rows.chunks(2).map(|pair| gates.mux(bit, pair[1], pair[0]))).collect();
        }
        gates.and(so_far, rows[0])
    }

    /// Whether one of its nodes is sure to be 0.
    pub fn is_never(&mut self, node: usize) -> bool {
        let question = [self.is_possible, self.nodes[node]];
        self.solver.solve(&self.symbols.gates, &question) == Answer::No
    }

    /// A measure of its time that is the same on every computer.
    pub fn work(&self) -> u64 {
        self.solver.work()
    }
}
