//! Marks the values that an edit could replace, while a design is lowered. A mark is an exclusive or
//! with a free node, so with every free node 0 the design is as it was written.

use std::{collections::HashSet, ops::Range};

use super::{
    expression::operate,
    words::{Bit, Bits, Words, known, part},
};
use crate::{
    change::Change,
    logic::{Node, Op},
    tree::Element,
};

/// A wider value is a record or a memory, of which only constants are marked, byte by byte.
const MOST_BITS: usize = 32;
const MOST_CONSTANT_BITS: usize = 1024;
/// The operators that are mistaken for each other.
const FAMILIES: [(&[&str], Change); 6] = [
    (&["EQ", "LT", "LTE", "GT", "GTE", "NEQ"], Change::Comparison),
    (&["EQ", "LTS", "LTES", "GTS", "GTES"], Change::Comparison),
    (&["AND", "OR", "XOR"], Change::Operator),
    (&["ADD", "SUB"], Change::Operator),
    (&["SHIFTL", "SHIFTR"], Change::Operator),
    (&["REDAND", "REDOR"], Change::Operator),
];

/// What a marked value is to its line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// By its lowest bit, if it is a part of a wide one.
    Constant(usize),
    /// A signal or a part of one, an index, or all that is assigned.
    Value,
    Result,
    Comparison,
    /// The whole of a condition.
    Test,
    /// Whether an arm of a `case` is chosen.
    Arm,
    /// Whether an assignment takes place.
    Enable,
}

/// One use of a place in the source. A line in a loop has one for each turn.
#[derive(Debug)]
pub struct Site {
    /// Its line in the dump, and its column.
    pub place: (usize, usize),
    pub role: Role,
    pub process: usize,
    pub mark: Node,
    /// The edits that only the tree shows, each with its value.
    pub others: Vec<(Change, Node)>,
}

/// One use of an assignment.
#[derive(Debug)]
pub struct Write {
    pub line: usize,
    pub process: usize,
    pub variable: usize,
    pub bits: Range<usize>,
    /// Whether its branch is taken, and whether besides its target is these bits.
    pub branch: Node,
    pub is_made: Node,
}

/// What has been marked so far.
#[derive(Debug, Default)]
pub struct Marks {
    pub sites: Vec<Site>,
    pub writes: Vec<Write>,
    /// The process in hand.
    pub process: usize,
    /// For each line of the dump, whether it is the user's.
    pub is_users: Vec<bool>,
    /// The variables that loops test. They must stay known for a loop to end.
    pub loop_variables: HashSet<usize>,
}

impl Marks {
    /// The same value, marked. Bits that are known stay so, which keeps an index to its stride.
    pub fn value(
        &mut self,
        words: &mut Words,
        (element, role): (&Element, Role),
        bits: &[Bit],
        others: Vec<(Change, Bits)>,
    ) -> Bits {
        if bits.len() > MOST_BITS || known(bits).is_some() {
            return bits.to_vec();
        }
        let marked = self.mark(words, (element, role), bits, others);
        let choose = |(&plain, marked): (&Bit, Bit)| plain.known().map_or(marked, |_| plain);
        bits.iter().zip(marked).map(choose).collect()
    }

    /// A constant, marked.
    pub fn constant(&mut self, words: &mut Words, element: &Element, bits: &[Bit]) -> Bits {
        let width = match bits.len() {
            ..=MOST_BITS => MOST_BITS,
            length if length <= MOST_CONSTANT_BITS => 8,
            _ => return bits.to_vec(),
        };
        let mark = |(index, part): (usize, &[Bit])| {
            let role = Role::Constant(index * width);
            self.mark(words, (element, role), part, Vec::new())
        };
        bits.chunks(width).enumerate().flat_map(mark).collect()
    }

    pub fn mark(
        &mut self,
        words: &mut Words,
        (element, role): (&Element, Role),
        bits: &[Bit],
        others: Vec<(Change, Bits)>,
    ) -> Bits {
        if !self.is_users[element.line] {
            return bits.to_vec();
        }
        let others = others.into_iter();
        let others =
            others.map(|(change, other)| (change, words.node(&part(&other, 0, bits.len()))));
        let others = others.collect();
        let (plain, width) = (words.node(bits), bits.len() as u8);
        let free = (words.logic).make(Op::Free(self.sites.len() as u32), width, &[]);
        let mark = words.logic.make(Op::Xor, width, &[plain, free]);
        self.sites.push(Site {
            place: (element.line, element.column),
            role,
            process: self.process,
            mark,
            others,
        });
        words.bits(mark)
    }
}

/// Whether an operator's constants are worth editing. A factor's would hide an index's stride.
pub fn has_editable_constants(kind: &str) -> bool {
    let fixed = ["REPLICATE", "STREAM", "MUL", "DIV", "MOD", "POW"];
    !fixed.iter().any(|start| kind.starts_with(start))
}

/// What an operation would give with a slip in it.
pub fn slips(
    words: &mut Words,
    kind: &str,
    operands: &[Bits],
    width: usize,
) -> Vec<(Change, Bits)> {
    let mut slips = Vec::new();
    if width > MOST_BITS {
        return slips;
    }
    if let Some((family, change)) = FAMILIES.iter().find(|it| it.0.contains(&kind)) {
        let others = family.iter().filter(|&&other| other != kind);
        let results = others.filter_map(|other| operate(words, other, operands, width));
        slips.extend(results.map(|result| (change.clone(), result)));
    }
    let dropped = |operand: &Bits| (Change::OperandDropped, operand.clone());
    match (kind, operands) {
        ("AND" | "OR" | "XOR" | "ADD" | "SUB" | "LOGAND" | "LOGOR", _) => {
            slips.extend(operands.iter().map(dropped));
        }
        ("NOT" | "LOGNOT", [a]) => slips.push((Change::Inverted, a.clone())),
        ("CONCAT", [a, b]) => slips.push((Change::OperandsSwapped, [&a[..], b].concat())),
        _ => {}
    }
    slips
}

/// What a select at a fixed place would give at one nearby. In a byte, any bit is near.
pub fn neighbours(
    whole: &[Bit],
    offset: usize,
    stride: usize,
    width: usize,
) -> Vec<(Change, Bits)> {
    let reach = if width == 1 { 7 } else { 2 };
    let mut distances: Vec<usize> = (1..=reach).map(|steps| steps * stride).collect();
    distances.extend([width, 8].into_iter().filter(|&it| it > reach * stride));
    let both_ways =
        |&distance: &usize| [offset.checked_sub(distance), offset.checked_add(distance)];
    let offsets = distances.iter().flat_map(both_ways).flatten();
    let parts = offsets.filter_map(|offset| whole.get(offset..)?.get(..width));
    parts.map(|bits| (Change::Index, bits.to_vec())).collect()
}
