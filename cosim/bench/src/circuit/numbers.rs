//! Plain simulation of a graph.

use ledcosim_graph::{Op, Semantics, mask};

use super::player::Timed;

/// Computes with numbers, and notes when each watched node is first other than 0.
#[derive(Clone, Debug)]
pub struct Numbers<F> {
    /// The edge of the main clock after which that was.
    pub first_hits: Vec<Option<u64>>,
    /// Each value that a watched node takes, with its edge, if [`Numbers::keeping_values`].
    values: Option<Vec<(u64, u64)>>,
    edge: u64,
    on_change: F,
}

impl Numbers<()> {
    /// For so many watched nodes.
    pub fn new(watched: usize) -> Numbers<impl FnMut(u64, usize, u64, u64)> {
        Numbers::telling(watched, |_, _, _, _| {})
    }

    /// The same, which tells of each change: the edge, the register, and its old and new value.
    pub fn telling<F: FnMut(u64, usize, u64, u64)>(watched: usize, on_change: F) -> Numbers<F> {
        Numbers {
            first_hits: vec![None; watched],
            values: None,
            edge: 0,
            on_change,
        }
    }
}

impl<F> Numbers<F> {
    /// The same, which keeps the values of its watched node until they are taken.
    pub fn keeping_values(mut self) -> Numbers<F> {
        self.values = Some(Vec::new());
        self
    }

    /// Those since they were last taken, each after its edge.
    pub fn take_values(&mut self) -> impl Iterator<Item = (u64, u64)> {
        self.values.iter_mut().flat_map(|values| values.drain(..))
    }
}

impl<F: FnMut(u64, usize, u64, u64)> Semantics for Numbers<F> {
    type Value = u64;

    fn constant(value: u64) -> u64 {
        value
    }

    fn known(value: u64) -> Option<u64> {
        Some(value)
    }

    #[inline(always)]
    fn apply(&mut self, op: Op, width: u8, operands: [u64; 3]) -> u64 {
        op.apply(operands) & mask(width)
    }

    #[inline(always)]
    fn store(&mut self, register: usize, old: u64, new: u64) -> u64 {
        (self.on_change)(self.edge, register, old, new);
        new
    }

    #[inline(always)]
    fn saw(&mut self, watched: usize, value: u64) {
        if value != 0 {
            self.first_hits[watched].get_or_insert(self.edge);
        }
        if let Some(values) = &mut self.values {
            values.push((self.edge, value));
        }
    }
}

impl<F: FnMut(u64, usize, u64, u64)> Timed for Numbers<F> {
    #[inline(always)]
    fn reach(&mut self, edge: u64) {
        self.edge = edge;
    }
}
