//! Runs a program, on numbers or on symbols. Its registers can be read at any instant.

use std::sync::Arc;

use crate::{
    logic::{Node, Op},
    program::Program,
};

/// Logic that has not settled after so many rounds is left as it is.
const MOST_DELTAS: usize = 32;

/// What a machine computes with, and who is told of it.
pub trait Semantics {
    type Value: Copy + PartialEq;

    fn constant(value: u64) -> Self::Value;
    /// The number that a value is sure to be.
    fn known(value: Self::Value) -> Option<u64>;
    fn apply(&mut self, op: Op, width: u8, operands: [Self::Value; 3]) -> Self::Value;
    /// A register is about to change. It takes the value that this returns.
    fn store(&mut self, register: usize, old: Self::Value, new: Self::Value) -> Self::Value;
    /// A watched node has settled at a new value, or at its first.
    fn saw(&mut self, watched: usize, value: Self::Value);
}

/// A program with its state.
#[derive(Clone, Debug)]
pub struct Machine<S: Semantics> {
    pub semantics: S,
    /// The terms evaluated so far: a measure of time that is the same on every computer.
    pub work: u64,
    program: Arc<Program>,
    values: Vec<S::Value>,
    stale: Vec<u64>,
    /// The first word of `stale` that may have a term's bit.
    first_stale: usize,
    /// For each domain, its triggers' levels when it was last looked at.
    levels: Vec<Vec<S::Value>>,
    staged: Vec<(usize, Node, S::Value)>,
}

impl<S: Semantics> Machine<S> {
    /// `leaf` gives the value of each input, register and free node. Beginning is no edge.
    pub fn new(
        program: Arc<Program>,
        mut semantics: S,
        mut leaf: impl FnMut(&mut S, Op, u8) -> S::Value,
    ) -> Machine<S> {
        let mut values: Vec<S::Value> = Vec::with_capacity(program.terms.len());
        for term in &program.terms {
            values.push(match term.op {
                Op::Constant(value) => S::constant(value),
                op if term.operands().is_empty() => leaf(&mut semantics, op, term.width),
                op => semantics.apply(op, term.width, term.args.map(|it| values[it.index()])),
            });
        }
        let mut stale = vec![0; program.stale_words];
        let mut set_all = |first_word: usize, count: usize| {
            (0..count).for_each(|bit| stale[first_word + bit / 64] |= 1 << (bit % 64));
        };
        set_all(program.watch_words.start, program.watched.len());
        set_all(program.trigger_words.start, program.domains.len());
        let mut levels = Vec::new();
        for domain in &program.domains {
            set_all(domain.words.start, domain.updates.len());
            let triggers = domain.triggers.iter();
            levels.push(triggers.map(|it| values[it.signal.index()]).collect());
        }
        Machine {
            semantics,
            work: program.terms.len() as u64,
            first_stale: program.watch_words.start,
            program,
            values,
            stale,
            levels,
            staged: Vec::new(),
        }
    }

    /// `None` for a register that the program lacks.
    pub fn register(&self, register: usize) -> Option<S::Value> {
        Some(self.values[self.program.registers[register]?.index()])
    }

    /// The value of one of the watched nodes.
    pub fn watched(&self, index: usize) -> S::Value {
        self.values[self.program.watched[index].index()]
    }

    /// It takes effect with the next [`Machine::settle`].
    #[inline(always)]
    pub fn set_input(&mut self, input: usize, value: S::Value) {
        if let Some(node) = self.program.inputs[input] {
            self.set(node, value);
        }
    }

    #[inline(always)]
    fn set(&mut self, node: Node, value: S::Value) {
        if std::mem::replace(&mut self.values[node.index()], value) != value {
            for &(word, mask) in self.program.readers(node.index()) {
                self.stale[word as usize] |= mask;
                self.first_stale = self.first_stale.min(word as usize);
            }
        }
    }

    /// Runs every process that the changes so far wake. Tells whether any register changed.
    pub fn settle(&mut self) -> bool {
        for delta in 0..MOST_DELTAS {
            self.evaluate();
            self.stage();
            if self.staged.is_empty() {
                return delta > 0;
            }
            while let Some((register, node, new)) = self.staged.pop() {
                let stored = (self.semantics).store(register, self.values[node.index()], new);
                self.set(node, stored);
            }
        }
        true
    }

    fn evaluate(&mut self) {
        let (program, values, stale) = (&*self.program, &mut self.values[..], &mut self.stale[..]);
        let mut work = 1;
        let first = std::mem::replace(&mut self.first_stale, program.watch_words.start);
        for word in first..program.watch_words.start {
            while let Some(index) = take_lowest(stale, word) {
                let term = &program.terms[word * 64 + index];
                let [a, b, c] = term.args;
                let operands = [values[a.index()], values[b.index()], values[c.index()]];
                let value = self.semantics.apply(term.op, term.width, operands);
                if std::mem::replace(&mut values[word * 64 + index], value) != value {
                    for &(word, mask) in program.readers(word * 64 + index) {
                        stale[word as usize] |= mask;
                    }
                }
                work += 1;
            }
        }
        self.work += work;
        for (count, word) in program.watch_words.clone().enumerate() {
            while let Some(index) = take_lowest(stale, word) {
                let watched = count * 64 + index;
                (self.semantics).saw(watched, values[program.watched[watched].index()]);
            }
        }
    }

    /// Lists the changes of the registers whose edge has come.
    fn stage(&mut self) {
        for (count, word) in self.program.trigger_words.clone().enumerate() {
            while let Some(index) = take_lowest(&mut self.stale, word) {
                self.stage_domain(count * 64 + index);
            }
        }
    }

    #[inline(always)]
    fn stage_domain(&mut self, index: usize) {
        let (domain, semantics) = (&self.program.domains[index], &mut self.semantics);
        let zero = S::constant(0);
        let mut fires = S::constant(domain.triggers.is_empty().into());
        for (trigger, level) in domain.triggers.iter().zip(&mut self.levels[index]) {
            let new = self.values[trigger.signal.index()];
            let old = std::mem::replace(level, new);
            let [low, high] = if trigger.rises {
                [old, new]
            } else {
                [new, old]
            };
            if low != high {
                let is_edge = semantics.apply(Op::Less, 1, [low, high, zero]);
                fires = semantics.apply(Op::Or, 1, [fires, is_edge, zero]);
            }
        }
        let is_sure = match S::known(fires) {
            Some(0) => return,
            known => known.is_some(),
        };
        for (count, word) in domain.words.clone().enumerate() {
            let waiting = self.stale[word];
            while let Some(index) = take_lowest(&mut self.stale, word) {
                let (register, node, next) = domain.updates[count * 64 + index];
                let (old, mut new) = (self.values[node.index()], self.values[next.index()]);
                if !is_sure {
                    let width = self.program.terms[node.index()].width;
                    new = semantics.apply(Op::Mux, width, [fires, new, old]);
                }
                if new != old {
                    self.staged.push((register, node, new));
                }
            }
            if !is_sure {
                self.stale[word] = waiting;
            }
        }
    }
}

#[inline(always)]
fn take_lowest(set: &mut [u64], word: usize) -> Option<usize> {
    let bits = set[word];
    (bits != 0).then(|| {
        set[word] = bits & (bits - 1);
        bits.trailing_zeros() as usize
    })
}
