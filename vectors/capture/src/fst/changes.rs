//! A block of value changes: a frame of first values, a list of changes for each signal, an index
//! of those lists, and a table of times.

use std::collections::BTreeMap;

use super::{
    FstBody,
    bytes::{Bytes, Span},
    unpack::{Budget, Packing},
};
use crate::{Error, probes::Probes};

/// The block type whose index has signed numbers.
const SIGNED_INDEX: u8 = 8;

/// Where a signal's changes are.
#[derive(Clone, Copy)]
enum Entry {
    Unchanged,
    At(u64),
    SameAs(usize),
}

/// By signal. A run of unchanged signals has one entry, so that a short index never costs much.
type Index = BTreeMap<usize, Entry>;

/// Passes on the wanted signals' changes, and returns the block's last tick.
pub fn scan(
    dump: &FstBody,
    kind: u8,
    mut block: Span<'_>,
    first: bool,
    probes: &mut Probes<'_>,
) -> Result<u64, Error> {
    let mut budget = Budget::new();
    let [start, _end, _memory] = block.words()?;
    let [times_size, times_packed, time_count] = block.back(24)?.words()?;
    let times = budget.unpack(block.back(times_packed)?, Packing::ZlibOrStored, times_size)?;
    let [index_size] = block.back(8)?.words()?;
    let index = budget.unpack(block.back(index_size)?, Packing::Stored, index_size)?;
    let index = read_index(Bytes(&index), kind, dump.widths.len())?;
    let frame_size = block.varint()?;
    let frame_packed = block.varint()?;
    let _signals = block.varint()?;
    let frame = block.front(frame_packed)?;
    if first {
        probes.advance(dump.time_of(start))?;
        let frame = budget.unpack(frame, Packing::ZlibOrStored, frame_size)?;
        for signal in probes.signals() {
            let mut values = Bytes(&frame);
            let earlier = dump.widths[..signal].iter();
            values.take(earlier.map(|&width| width as usize).sum())?;
            probes.set(signal, values.take(dump.widths[signal] as usize)?)?;
        }
    }
    let _signals = block.varint()?;
    let mut lists = Vec::new();
    for signal in probes.signals() {
        lists.push((signal, list_of(signal, &index, block, &mut budget)?));
    }
    let mut cursors = Vec::new();
    for (signal, list) in &lists {
        let mut cursor = Cursor {
            signal: *signal,
            width: dump.widths[*signal] as usize,
            rest: Bytes(list),
            next: None,
        };
        cursor.step(0)?;
        cursors.push(cursor);
    }
    let mut times = Bytes(&times);
    let mut tick = 0u64;
    for instant in 0..time_count {
        tick = tick.saturating_add(times.varint()?);
        for cursor in &mut cursors {
            while let Some((_, code)) = cursor.next.filter(|&(due, _)| due == instant) {
                probes.advance(dump.time_of(tick))?;
                cursor.apply(code, probes)?;
                cursor.step(instant)?;
            }
        }
    }
    if cursors.iter().any(|cursor| cursor.next.is_some()) {
        return Err(Error::corrupt("a change comes after the last time"));
    }
    Ok(tick)
}

fn read_index(mut bytes: Bytes<'_>, kind: u8, signals: usize) -> Result<Index, Error> {
    let mut index = Index::new();
    let mut signal = 0;
    let mut offset = 0u64;
    let mut alias = Entry::Unchanged;
    let same_as = |handle: u64| Entry::SameAs((handle as usize).wrapping_sub(1));
    while let Some(&first) = bytes.0.first() {
        let mut further = |step: u64| {
            offset = offset.saturating_add(step);
            Entry::At(offset)
        };
        let (entry, count) = if kind == SIGNED_INDEX && first & 1 == 1 {
            match bytes.signed_varint()? >> 1 {
                step @ 1.. => (further(step as u64), 1),
                0 => (alias, 1),
                handle => {
                    alias = same_as(handle.unsigned_abs());
                    (alias, 1)
                }
            }
        } else {
            match bytes.varint()? {
                0 if kind != SIGNED_INDEX => (same_as(bytes.varint()?), 1),
                code if code & 1 == 1 => (further(code >> 1), 1),
                code => (Entry::Unchanged, (code >> 1) as usize),
            }
        };
        if count > signals - signal {
            return Err(Error::corrupt("an index lists too many signals"));
        }
        if count > 0 {
            index.insert(signal, entry);
        }
        signal += count;
    }
    Ok(index)
}

/// `lists` begins with the letter that names their packing, and offsets count from there.
fn list_of(
    signal: usize,
    index: &Index,
    mut lists: Span<'_>,
    budget: &mut Budget,
) -> Result<Vec<u8>, Error> {
    let owner = match index.get(&signal) {
        Some(&Entry::SameAs(owner)) => owner,
        _ => signal,
    };
    let start = match index.get(&owner) {
        Some(&Entry::At(start)) => start,
        _ if owner == signal => return Ok(Vec::new()),
        _ => return Err(Error::corrupt("an alias has no signal")),
    };
    let packing = match lists.clone().byte()? {
        b'4' => Packing::Lz4,
        b'F' => Packing::FastLz,
        _ => Packing::Zlib,
    };
    let end = index.range(owner + 1..).find_map(|(_, entry)| match entry {
        Entry::At(end) => Some(*end),
        _ => None,
    });
    let mut list = lists.front(end.unwrap_or(lists.len()))?;
    list.front(start)?;
    match list.varint()? {
        0 => budget.unpack(list, Packing::Stored, list.len()),
        size => budget.unpack(list, packing, size),
    }
}

/// A place in one signal's changes.
struct Cursor<'a> {
    signal: usize,
    width: usize,
    rest: Bytes<'a>,
    /// The next change's row in the table of times, and the code that began it.
    next: Option<(u64, u64)>,
}

impl Cursor<'_> {
    fn step(&mut self, instant: u64) -> Result<(), Error> {
        self.next = None;
        if !self.rest.0.is_empty() {
            let code = self.rest.varint()?;
            let value_bits = if self.width == 1 { 2 << (code & 1) } else { 1 };
            self.next = Some((instant.saturating_add(code >> value_bits), code));
        }
        Ok(())
    }

    fn apply(&mut self, code: u64, probes: &mut Probes<'_>) -> Result<(), Error> {
        let binary = code & 1 == 0;
        match (self.width, binary) {
            (1, true) => probes.set_bit(self.signal, code & 2 != 0),
            (1, false) => probes.set(self.signal, &[b"xzhuwl-?"[(code >> 1 & 7) as usize]]),
            (width, true) => {
                let packed = self.rest.take(width.div_ceil(8))?;
                let digits: Vec<u8> = (0..width)
                    .map(|bit| b'0' + (packed[bit / 8] >> (7 - bit % 8) & 1))
                    .collect();
                probes.set(self.signal, &digits)
            }
            (width, false) => probes.set(self.signal, self.rest.take(width)?),
        }
    }
}
