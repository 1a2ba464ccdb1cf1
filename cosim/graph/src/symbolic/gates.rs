//! AND gates and inverters over unknown bits, each of which has a usual value.
//!
//! A function of a few unknowns is kept once, by its truth table. So a spike filter hands on the very
//! bit that went into it, and a START detector stays at 0.

use std::ops::Not;

use rustc_hash::FxHashMap as HashMap;

/// A gate's output, or its inverse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Literal(u32);

impl Literal {
    pub const FALSE: Literal = Literal(0);
    pub const TRUE: Literal = Literal(1);

    pub fn of(value: bool) -> Literal {
        Literal(value.into())
    }

    pub(super) fn gate(self) -> usize {
        self.0 as usize / 2
    }

    pub(super) fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    /// True when this literal has the value.
    pub fn being(self, value: bool) -> Literal {
        if value { self } else { !self }
    }
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal(self.0 ^ 1)
    }
}

const TABLE_UNKNOWNS: usize = 4;

/// A function of the unknowns that it really depends on, which are in order with zeros after them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Table {
    unknowns: [u32; TABLE_UNKNOWNS],
    truth: u16,
}

impl Table {
    fn unknowns(&self) -> impl Iterator<Item = u32> {
        self.unknowns.into_iter().take_while(|&it| it != 0)
    }

    /// Its truth over other unknowns. Those of its own that are not among them are taken as 0.
    fn over(&self, others: &[u32]) -> u16 {
        let mut own_bits = [0; TABLE_UNKNOWNS];
        for (bit, other) in own_bits.iter_mut().zip(others) {
            *bit = self
                .unknowns()
                .position(|it| it == *other)
                .map_or(0, |it| 1 << it);
        }
        (0..16).fold(0, |truth, row| {
            let own_row: usize = (0..TABLE_UNKNOWNS)
                .map(|it| own_bits[it] * (row >> it & 1))
                .sum();
            truth | (self.truth >> own_row & 1) << row
        })
    }

    fn new(unknowns: &[u32], truth: u16) -> Table {
        let mut table = Table {
            unknowns: [0; TABLE_UNKNOWNS],
            truth,
        };
        table.unknowns[..unknowns.len()].copy_from_slice(unknowns);
        table
    }

    fn and(self, other: Table) -> Option<Table> {
        let mut all: Vec<u32> = self.unknowns().chain(other.unknowns()).collect();
        all.sort_unstable();
        all.dedup();
        if all.len() > TABLE_UNKNOWNS {
            return None;
        }
        let both = Table::new(&all, self.over(&all) & other.over(&all));
        let matters = |&(position, _): &(usize, u32)| {
            let rows_with_zero = [0x5555, 0x3333, 0x0f0f, 0x00ff][position];
            (both.truth ^ both.truth >> (1 << position)) & rows_with_zero != 0
        };
        let needed = Vec::from_iter(both.unknowns().enumerate().filter(matters).map(|it| it.1));
        Some(Table::new(&needed, both.over(&needed)))
    }

    fn inverted(self, is_inverted: bool) -> Table {
        let truth = if is_inverted { !self.truth } else { self.truth };
        Table { truth, ..self }
    }
}

#[derive(Clone, Copy, Debug)]
struct Gate {
    /// `None` for an unknown, and for the constant.
    inputs: Option<[Literal; 2]>,
    usual: bool,
    table: Option<Table>,
}

/// Any number of gates.
#[derive(Clone, Debug)]
pub struct Gates {
    gates: Vec<Gate>,
    by_inputs: HashMap<[Literal; 2], Literal>,
    by_table: HashMap<Table, Literal>,
}

impl Default for Gates {
    fn default() -> Gates {
        let mut gates = Gates {
            gates: Vec::new(),
            by_inputs: HashMap::default(),
            by_table: HashMap::default(),
        };
        gates.add(None, false, Some(Table::new(&[], 0)));
        gates
    }
}

impl Gates {
    /// How many there are.
    pub fn size(&self) -> usize {
        self.gates.len()
    }

    fn add(&mut self, inputs: Option<[Literal; 2]>, usual: bool, table: Option<Table>) -> Literal {
        let literal = Literal(2 * self.gates.len() as u32);
        self.gates.push(Gate {
            inputs,
            usual,
            table,
        });
        if let Some(table) = table {
            self.by_table.insert(table, literal);
            self.by_table.insert(table.inverted(true), !literal);
        }
        literal
    }

    /// A new unknown bit.
    pub fn unknown(&mut self, usual: bool) -> Literal {
        let table = Table::new(&[self.gates.len() as u32], 0xaaaa);
        self.add(None, usual, Some(table))
    }

    /// Its value while every unknown has its usual one.
    pub fn usual(&self, literal: Literal) -> bool {
        self.gates[literal.gate()].usual != literal.is_inverted()
    }

    /// How many unknowns it depends on, if they are few.
    pub fn unknowns_of(&self, literal: Literal) -> Option<usize> {
        Some(self.gates[literal.gate()].table?.unknowns().count())
    }

    pub(super) fn inputs(&self, gate: usize) -> Option<[Literal; 2]> {
        self.gates[gate].inputs
    }

    pub fn and(&mut self, a: Literal, b: Literal) -> Literal {
        let inputs = [a.min(b), a.max(b)];
        if inputs[0] == Literal::FALSE || a == !b {
            return Literal::FALSE;
        } else if inputs[0] == Literal::TRUE || a == b {
            return inputs[1];
        } else if let Some(&known) = self.by_inputs.get(&inputs) {
            return known;
        }
        let table = |it: Literal| Some(self.gates[it.gate()].table?.inverted(it.is_inverted()));
        let table = table(a).and_then(|ours| ours.and(table(b)?));
        let known = table.and_then(|table| self.by_table.get(&table).copied());
        let usual = self.usual(a) && self.usual(b);
        let literal = known.unwrap_or_else(|| self.add(Some(inputs), usual, table));
        self.by_inputs.insert(inputs, literal);
        literal
    }

    pub fn or(&mut self, a: Literal, b: Literal) -> Literal {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Literal, b: Literal) -> Literal {
        self.mux(a, !b, b)
    }

    pub fn mux(&mut self, select: Literal, then: Literal, otherwise: Literal) -> Literal {
        if then == otherwise {
            return then;
        }
        let arms = [self.and(select, then), self.and(!select, otherwise)];
        self.or(arms[0], arms[1])
    }
}
