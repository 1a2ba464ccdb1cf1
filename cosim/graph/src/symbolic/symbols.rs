//! The graph's operations on words whose bits are gates.

use rustc_hash::FxHashMap as HashMap;

use super::gates::{Gates, Literal};
use crate::logic::{Op, mask};

/// A number, or one of the vectors of some [`Symbols`]. Equal vectors are equal words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    Known(u64),
    Vector(u32),
}

/// Gates, and the vectors that are made of them.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    pub gates: Gates,
    vectors: Vec<Vec<Literal>>,
    numbers: HashMap<Vec<Literal>, u32>,
}

impl Symbols {
    /// The word for some bits, the lowest first.
    pub fn word(&mut self, bits: Vec<Literal>) -> Word {
        if bits.iter().all(|&bit| bit <= Literal::TRUE) {
            return Word::Known(self.usual_of(&bits));
        }
        let number = self.numbers.entry(bits).or_insert_with_key(|bits| {
            self.vectors.push(bits.clone());
            self.vectors.len() as u32 - 1
        });
        Word::Vector(*number)
    }

    /// A word of new unknowns.
    pub fn unknown(&mut self, usual: u64, width: u8) -> Word {
        let bits = (0..width).map(|bit| self.gates.unknown(usual >> bit & 1 == 1));
        let bits = bits.collect();
        self.word(bits)
    }

    /// One bit, which is 0 past the word's width.
    pub fn bit(&self, word: Word, index: usize) -> Literal {
        match word {
            Word::Known(value) => Literal::of(index < 64 && value >> index & 1 == 1),
            Word::Vector(number) => {
                let bit = self.vectors[number as usize].get(index);
                bit.copied().unwrap_or(Literal::FALSE)
            }
        }
    }

    /// Its lowest bits.
    pub fn bits(&self, word: Word, width: usize) -> Vec<Literal> {
        (0..width).map(|index| self.bit(word, index)).collect()
    }

    /// Its value while every unknown has its usual one.
    pub fn usual(&self, word: Word) -> u64 {
        match word {
            Word::Known(value) => value,
            Word::Vector(number) => self.usual_of(&self.vectors[number as usize]),
        }
    }

    fn usual_of(&self, bits: &[Literal]) -> u64 {
        let highest_first = bits.iter().rev();
        highest_first.fold(0, |value, &bit| {
            value << 1 | u64::from(self.gates.usual(bit))
        })
    }

    /// The bits past which it is 0.
    pub fn length(&self, word: Word) -> usize {
        match word {
            Word::Known(value) => (u64::BITS - value.leading_zeros()) as usize,
            Word::Vector(number) => self.vectors[number as usize].len(),
        }
    }

    #[inline(always)]
    pub fn apply(&mut self, op: Op, width: u8, operands: [Word; 3]) -> Word {
        use Word::Known;
        match (op, operands) {
            (_, [Known(a), Known(b), Known(c)]) => Known(op.apply([a, b, c]) & mask(width)),
            (Op::Mux, [Known(0), _, chosen] | [Known(_), chosen, _]) => chosen,
            (Op::And, [Known(0), ..] | [_, Known(0), _]) => Known(0),
            _ => {
                let bits = self.blast(op, width.into(), operands);
                self.word(bits)
            }
        }
    }

    fn blast(&mut self, op: Op, width: usize, [a, b, c]: [Word; 3]) -> Vec<Literal> {
        let operand_width = match op {
            Op::Equal | Op::Less => self.length(a).max(self.length(b)),
            _ => width,
        };
        let [x, y, z] = [a, b, c].map(|word| self.bits(word, operand_width));
        let inverse = |bits: &[Literal]| Vec::from_iter(bits.iter().map(|&bit| !bit));
        let mut each_pair = |gate: fn(&mut Gates, Literal, Literal) -> Literal| {
            Vec::from_iter(x.iter().zip(&y).map(|(&x, &y)| gate(&mut self.gates, x, y)))
        };
        match op {
            Op::And => each_pair(Gates::and),
            Op::Or => each_pair(Gates::or),
            Op::Xor => each_pair(Gates::xor),
            Op::Equal => {
                let differences = each_pair(Gates::xor).into_iter();
                vec![differences.fold(Literal::TRUE, |all, it| self.gates.and(all, !it))]
            }
            Op::Not => inverse(&x),
            Op::Slice(lowest) => self
                .bits(a, usize::from(lowest) + width)
                .split_off(lowest.into()),
            Op::Concat(below) => [&y[..below.into()], &x[..width - usize::from(below)]].concat(),
            Op::Mux => self.choose(x[0], &y, &z),
            Op::Add => self.sum(&x, &y, Literal::FALSE).0,
            Op::Subtract => self.sum(&x, &inverse(&y), Literal::TRUE).0,
            Op::Less => vec![!self.sum(&x, &inverse(&y), Literal::TRUE).1],
            Op::Multiply => (0..width).fold(vec![Literal::FALSE; width], |product, shift| {
                let addend = [&vec![Literal::FALSE; shift], &x[..width - shift]].concat();
                let addend = Vec::from_iter(addend.iter().map(|&it| self.gates.and(it, y[shift])));
                self.sum(&product, &addend, Literal::FALSE).0
            }),
            Op::Divide => {
                let divisor = inverse(&self.bits(b, width + 1));
                let (mut rest, mut quotient) = (vec![Literal::FALSE; width + 1], x.clone());
                for index in (0..width).rev() {
                    rest = [&[x[index]], &rest[..width]].concat();
                    let (less, fits) = self.sum(&rest, &divisor, Literal::TRUE);
                    (rest, quotient[index]) = (self.choose(fits, &less, &rest), fits);
                }
                quotient
            }
            _ => x,
        }
    }

    fn choose(&mut self, select: Literal, then: &[Literal], other: &[Literal]) -> Vec<Literal> {
        let arms = then.iter().zip(other);
        arms.map(|(&a, &b)| self.gates.mux(select, a, b)).collect()
    }

    /// The sum's bits, and its carry.
    fn sum(&mut self, a: &[Literal], b: &[Literal], mut carry: Literal) -> (Vec<Literal>, Literal) {
        let mut bits = Vec::with_capacity(a.len());
        for (&a, &b) in a.iter().zip(b) {
            let differ = self.gates.xor(a, b);
            bits.push(self.gates.xor(differ, carry));
            carry = self.gates.mux(differ, carry, a);
        }
        (bits, carry)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gates_compute_what_numbers_do() {
        use Op::*;
        let ops = [And, Or, Xor, Not, Add, Subtract, Multiply, Divide];
        let others = [(Equal, 1), (Less, 1), (Slice(1), 2), (Concat(4), 8)];
        for (op, width) in ops.map(|op| (op, 4)).into_iter().chain(others) {
            for (a, b) in (0..256).map(|both| (both >> 4, both & 15)) {
                let mut symbols = Symbols::default();
                let [x, y] = [a, b].map(|value| symbols.unknown(value, 4));
                for y in [y, Word::Known(b)] {
                    let result = symbols.apply(op, width, [x, y, Word::Known(0)]);
                    let expected = op.apply([a, b, 0]) & mask(width);
                    assert_eq!(symbols.usual(result), expected, "{op:?} {a} {b}");
                }
            }
        }
    }
}
