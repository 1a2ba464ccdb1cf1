//! The registers of an I2C target, as its user describes them.

use std::ops::RangeInclusive;

use crate::register::Register;

/// How many registers stand for the whole map, wherever trying each would take too long.
const SAMPLED: usize = 24;

/// Where the pointer goes after a data byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Increment {
    /// To the next register, and from the last to the first.
    Wrap,
    /// To the next register, as far as the last.
    Stay,
    /// Nowhere.
    None,
}

/// Neighbouring registers that are all alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Block {
    pub first: u16,
    pub last: u16,
    /// `None` if they may start with any value.
    pub reset: Option<u8>,
    /// The bits that keep what is written.
    pub writable: u8,
    /// The bits that are never judged.
    pub volatile: u8,
}

impl Block {
    /// The bits that must read back as they were written.
    pub fn stored(&self) -> u8 {
        self.writable & !self.volatile
    }

    /// Whether any of its bits is ever judged.
    pub fn is_judged(&self) -> bool {
        self.stored() != 0 || self.reset.is_some() && self.volatile != 0xff
    }
}

/// A register file.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Layout {
    /// 0, 1 or 2, the highest first. With none, each message begins at the first register.
    pub pointer_bytes: usize,
    pub increment: Increment,
    /// At least one, in order and apart.
    pub blocks: Vec<Block>,
}

impl Layout {
    /// The lowest register's number.
    pub fn first(&self) -> u16 {
        self.blocks[0].first
    }

    /// The highest register's number.
    pub fn last(&self) -> u16 {
        self.blocks[self.blocks.len() - 1].last
    }

    /// The block of a register, if it is described.
    pub fn block(&self, number: u16) -> Option<&Block> {
        let index = self.blocks.partition_point(|block| block.last < number);
        self.blocks.get(index).filter(|it| it.first <= number)
    }

    /// Runs of registers that one message goes through, and that together cover the map. Each has
    /// at most `most`, unless there is no pointer to begin another with.
    pub fn spans(&self, most: usize) -> Vec<RangeInclusive<u16>> {
        let most = match (self.pointer_bytes, self.increment) {
            (0, _) => usize::MAX,
            (_, Increment::None) => 1,
            _ => most,
        };
        let mut spans: Vec<RangeInclusive<u16>> = Vec::new();
        for number in self.blocks.iter().flat_map(|it| it.first..=it.last) {
            match spans.last_mut() {
                Some(span) if span.end() + 1 == number && span.len() < most => {
                    *span = *span.start()..=number;
                }
                _ => spans.push(number..=number),
            }
        }
        spans
    }

    /// Where the pointer is after a byte of this register.
    pub(crate) fn after(&self, number: u16) -> u16 {
        match self.increment {
            Increment::Wrap if number == self.last() => self.first(),
            Increment::Stay if number == self.last() => number,
            Increment::Wrap | Increment::Stay => number.wrapping_add(1),
            Increment::None => number,
        }
    }

    /// A few registers that a pointer reaches: those that store the most come first, and the ends
    /// of a block before its inside.
    pub(crate) fn sample(&self) -> Vec<Register> {
        if self.pointer_bytes == 0 {
            return vec![Register::Numbered(self.first())];
        }
        let mut ranked = Vec::new();
        for block in &self.blocks {
            let inside = (0..16).filter_map(|bit| block.first.checked_add(1 << bit));
            let numbers = [block.first, block.last].into_iter().chain(inside);
            let numbers = numbers.filter(|&number| number <= block.last).enumerate();
            ranked.extend(numbers.map(|(rank, it)| (block.stored().count_zeros(), rank, it)));
        }
        // Every block gets its ends in before any gets more.
        ranked.sort_by_key(|&(unstored, rank, number)| (rank, unstored, number));
        ranked.truncate(SAMPLED);
        ranked.sort_unstable_by_key(|&(unstored, _, number)| (unstored, number));
        ranked.dedup_by_key(|it| it.2);
        Vec::from_iter(ranked.iter().map(|it| Register::Numbered(it.2)))
    }
}
