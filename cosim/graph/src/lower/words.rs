//! Vectors of any width, as lists of the bits of nodes. Selecting and joining them makes no logic.

use crate::logic::{Logic, Node, Op};

/// One bit of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bit {
    node: Node,
    index: u8,
}

impl Bit {
    pub const ZERO: Bit = Bit::of(Node::FALSE);
    pub const ONE: Bit = Bit::of(Node::TRUE);
    /// In what a process writes: a bit that it leaves alone.
    pub const KEPT: Bit = Bit::of(Node(u32::MAX));

    /// The lowest bit of a node.
    pub const fn of(node: Node) -> Bit {
        Bit { node, index: 0 }
    }

    pub fn known(self) -> Option<bool> {
        (self.node <= Node::TRUE).then_some(self == Bit::ONE)
    }

    /// Whether it comes next after `lower` in one node, or both are constant.
    pub fn follows(self, lower: Bit) -> bool {
        self.known().is_some() && lower.known().is_some()
            || self.node == lower.node && self.index == lower.index + 1
    }
}

/// A vector, the lowest bit first.
pub type Bits = Vec<Bit>;

/// A number as so many bits.
pub fn number(value: u64, width: usize) -> Bits {
    let is_set = |index| index < 64 && value >> index & 1 == 1;
    let bit = |index| if is_set(index) { Bit::ONE } else { Bit::ZERO };
    (0..width).map(bit).collect()
}

/// The value of constant bits, or the greatest number if it is greater.
pub fn known(bits: &[Bit]) -> Option<u64> {
    bits.iter().rev().try_fold(0, |value: u64, bit| {
        Some(value.saturating_mul(2) | u64::from(bit.known()?))
    })
}

/// `width` bits from `offset` up, with zeros past the end.
pub fn part(bits: &[Bit], offset: usize, width: usize) -> Bits {
    let mut part: Bits = bits.iter().skip(offset).take(width).copied().collect();
    part.resize(width, Bit::ZERO);
    part
}

/// How many bits are left without the leading zeros, but at least one.
fn significant(bits: &[Bit]) -> usize {
    bits.iter().rposition(|&bit| bit != Bit::ZERO).unwrap_or(0) + 1
}

/// Operations on vectors.
#[derive(Debug, Default)]
pub struct Words {
    pub logic: Logic,
}

impl Words {
    pub fn bits(&self, node: Node) -> Bits {
        let term = self.logic[node];
        let [first, second, _] = term.args;
        match term.op {
            Op::Constant(value) => number(value, term.width.into()),
            Op::Slice(lowest) => part(&self.bits(first), lowest.into(), term.width.into()),
            Op::Concat(_) => [self.bits(second), self.bits(first)].concat(),
            _ => (0..term.width).map(|index| Bit { node, index }).collect(),
        }
    }

    /// The node for 1 to 64 bits.
    pub fn node(&mut self, bits: &[Bit]) -> Node {
        let logic = &mut self.logic;
        let mut whole: Option<Node> = None;
        for run in bits.chunk_by(|&lower, &higher| higher.follows(lower)) {
            let width = run.len() as u8;
            let piece = match known(run) {
                Some(value) => logic.constant(value, width),
                None => logic.make(Op::Slice(run[0].index), width, &[run[0].node]),
            };
            whole = Some(whole.map_or(piece, |lower| {
                let below = logic[lower].width;
                logic.make(Op::Concat(below), below + width, &[piece, lower])
            }));
        }
        whole.unwrap_or(Node::FALSE)
    }

    /// An operation on two vectors of one width, of at most 64 bits.
    pub fn apply(&mut self, op: Op, a: &[Bit], b: &[Bit]) -> Bits {
        let operands = [self.node(a), self.node(b)];
        let result = self.logic.make(op, a.len() as u8, &operands);
        self.bits(result)
    }

    /// Joins what `each` gives for the stretches in which neither vector has a seam. So the fields of
    /// a record stay apart, and one that is the same in both needs no logic.
    fn by_runs(a: &[Bit], b: &[Bit], mut each: impl FnMut(&[Bit], &[Bit]) -> Bits) -> Bits {
        let mut result = Vec::with_capacity(a.len());
        let mut start = 0;
        for end in 1..=a.len() {
            let goes_on = |bits: &[Bit]| bits[end].follows(bits[end - 1]);
            let is_kept = |at: usize| a[at] == Bit::KEPT;
            if end == a.len()
                || end - start == 64
                || !(goes_on(a) && goes_on(b) || is_kept(end) && is_kept(start))
            {
                result.extend(each(&a[start..end], &b[start..end]));
                start = end;
            }
        }
        result
    }

    pub fn bitwise(&mut self, op: Op, a: &[Bit], b: &[Bit]) -> Bits {
        Words::by_runs(a, b, |a, b| self.apply(op, a, b))
    }

    pub fn not(&mut self, bits: &[Bit]) -> Bits {
        Words::by_runs(bits, bits, |run, _| {
            let run = self.node(run);
            let inverse = self.logic.not(run);
            self.bits(inverse)
        })
    }

    /// A bit may be [`Bit::KEPT`] only in both.
    pub fn mux(&mut self, select: Node, then: &[Bit], otherwise: &[Bit]) -> Bits {
        Words::by_runs(then, otherwise, |then, otherwise| {
            if then == otherwise {
                return then.to_vec();
            }
            let [then, otherwise] = [then, otherwise].map(|run| self.node(run));
            let chosen = self.logic.mux(select, then, otherwise);
            self.bits(chosen)
        })
    }

    pub fn equal(&mut self, a: &[Bit], b: &[Bit]) -> Node {
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for (&a, &b) in a.iter().zip(b).filter(|(a, b)| a != b) {
            if a.known().is_some() && b.known().is_some() {
                return Node::FALSE;
            }
            ours.push(a);
            theirs.push(b);
        }
        let chunks = ours.chunks(64).zip(theirs.chunks(64));
        chunks.fold(Node::TRUE, |all, (a, b)| {
            let operands = [self.node(a), self.node(b)];
            let equal = self.logic.make(Op::Equal, 1, &operands);
            self.logic.and(all, equal)
        })
    }

    /// Whether any bit is 1.
    pub fn any(&mut self, bits: &[Bit]) -> Node {
        if bits.len() == 1 {
            return self.node(bits);
        }
        let is_zero = self.equal(bits, &number(0, bits.len()));
        self.logic.not(is_zero)
    }

    pub fn less(&mut self, a: &[Bit], b: &[Bit]) -> Node {
        let width = significant(a).max(significant(b));
        let chunks = a[..width].chunks(64).zip(b[..width].chunks(64));
        chunks.fold(Node::FALSE, |by_lower, (a, b)| {
            let operands = [self.node(a), self.node(b)];
            let less = self.logic.make(Op::Less, 1, &operands);
            let equal = self.logic.make(Op::Equal, 1, &operands);
            let tied = self.logic.and(equal, by_lower);
            self.logic.or(less, tied)
        })
    }

    /// A sum or a difference. Low bits that are added to nothing are passed on, so that an index
    /// such as `8 * k + 3` is known to take only every eighth value.
    pub fn add(&mut self, op: Op, a: &[Bit], b: &[Bit]) -> Bits {
        let passed = |(&a, &b): (&Bit, &Bit)| match (a, b) {
            (_, Bit::ZERO) => Some(a),
            (Bit::ZERO, _) if op == Op::Add => Some(b),
            _ => None,
        };
        let mut result: Bits = a.iter().zip(b).map_while(passed).collect();
        let (a, b) = (&a[result.len()..], &b[result.len()..]);
        if (1..=64).contains(&a.len()) {
            result.extend(self.apply(op, a, b));
            return result;
        }
        let mut carry = Bit::ZERO;
        for (a, b) in a.chunks(63).zip(b.chunks(63)) {
            let [wide_a, wide_b, carried] = [a, b, &[carry]].map(|it| part(it, 0, a.len() + 1));
            let partial = self.apply(op, &wide_a, &wide_b);
            result.extend(self.apply(op, &partial, &carried));
            carry = result.pop().expect("the sum has a bit to spare");
        }
        result
    }

    /// `None` past 64 bits, unless a factor is a power of two.
    pub fn multiply(&mut self, a: &[Bit], b: &[Bit]) -> Option<Bits> {
        for (factor, other) in [(a, b), (b, a)] {
            if let Some(value) = known(factor).filter(|value| value.is_power_of_two()) {
                let zeros = number(0, value.ilog2() as usize);
                return Some(part(&[&zeros, other].concat(), 0, a.len()));
            }
        }
        let width = a.len().min(significant(a) + significant(b));
        let product = (width <= 64).then(|| self.apply(Op::Multiply, &a[..width], &b[..width]))?;
        Some(part(&product, 0, a.len()))
    }

    /// Likewise.
    pub fn divide(&mut self, a: &[Bit], b: &[Bit]) -> Option<Bits> {
        if let Some(value) = known(b).filter(|value| value.is_power_of_two()) {
            return Some(part(a, value.ilog2() as usize, a.len()));
        }
        let width = significant(a).max(significant(b));
        let quotient = (width <= 64).then(|| self.apply(Op::Divide, &a[..width], &b[..width]))?;
        Some(part(&quotient, 0, a.len()))
    }

    /// The vector, or its negative where `is_negative` is 1.
    pub fn negate_if(&mut self, is_negative: Bit, bits: &[Bit]) -> Bits {
        let negative = self.add(Op::Subtract, &number(0, bits.len()), bits);
        let select = self.node(&[is_negative]);
        self.mux(select, &negative, bits)
    }

    /// Shifts towards the lowest bit, and brings in `fill`.
    pub fn shift_down(&mut self, bits: &[Bit], amount: &[Bit], fill: Bit) -> Bits {
        let mut shifted = bits.to_vec();
        for (power, &bit) in amount.iter().enumerate() {
            let distance = bits.len().min(1 << power.min(31));
            let mut moved = shifted[distance..].to_vec();
            moved.resize(bits.len(), fill);
            shifted = match bit.known() {
                Some(false) => shifted,
                Some(true) => moved,
                None => {
                    let select = self.node(&[bit]);
                    self.mux(select, &moved, &shifted)
                }
            };
        }
        shifted
    }

    /// The `width` bits that lie `index` times `stride` up.
    pub fn select(&mut self, bits: &[Bit], index: &[Bit], stride: usize, width: usize) -> Bits {
        let Some((&top, rest)) = index.split_last().filter(|_| !bits.is_empty()) else {
            return part(bits, 0, width);
        };
        let far = &bits[bits.len().min(stride << rest.len().min(31))..];
        match top.known() {
            Some(is_set) => self.select(if is_set { far } else { bits }, rest, stride, width),
            None => {
                let [far, near] = [far, bits].map(|it| self.select(it, rest, stride, width));
                let select = self.node(&[top]);
                self.mux(select, &far, &near)
            }
        }
    }

    /// Each value below `count` that an index may have, with the test for it.
    pub fn choices(&mut self, index: &[Bit], count: usize) -> Vec<(usize, Node)> {
        if let Some(value) = known(index) {
            return Vec::from_iter((value < count as u64).then_some((value as usize, Node::TRUE)));
        }
        let values = 0..count.min(1 << index.len().min(31));
        let tests = values.map(|it| (it, self.equal(index, &number(it as u64, index.len()))));
        tests.filter(|&(_, test)| test != Node::FALSE).collect()
    }
}
