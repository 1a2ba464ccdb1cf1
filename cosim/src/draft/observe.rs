//! Works out an I2C target's registers from what it answers. That is what the core does, and not
//! what it should do, so all of it is for its owner to check.

use std::collections::BTreeMap;

use ledcosim_bench::probe::{Byte, Probe};
use ledcosim_model::internal::chip::{Block, Increment, Layout};
use ledcosim_vectors::scenario::{Action, Message};
use miette::Result;

/// Each bit takes both values, and differs from its neighbours.
const PATTERNS: [u8; 4] = [0xff, 0x00, 0x55, 0xaa];
/// So many registers are tried one by one.
const SCANNED: u16 = 256;

/// A core, and a guess at the length of its pointer.
struct Observer<'a> {
    probe: &'a mut Probe,
    address: u8,
    pointer_bytes: usize,
}

/// `None` if nothing that is written can be read back.
pub fn registers(probe: &mut Probe, address: u8) -> Result<Option<Layout>> {
    // A longer pointer than the core's would seem to work too, so the shortest goes first.
    for pointer_bytes in 0..=2 {
        let mut observer = Observer {
            probe,
            address,
            pointer_bytes,
        };
        if let Some(layout) = observer.layout()? {
            return Ok(Some(layout));
        }
    }
    Ok(None)
}

/// What a register showed at power-up, and then after each of the patterns.
fn classify(number: u16, start: u8, after: &[u8]) -> Block {
    let pairs = PATTERNS.iter().zip(after);
    let writable = pairs.fold(0xff, |bits, (written, read)| bits & !(written ^ read));
    let moving = after.iter().fold(0, |bits, read| bits | (read ^ start));
    // If any bit moves by itself, the others may have stood still or followed by chance.
    let is_steady = moving & !writable == 0 && after.len() == PATTERNS.len();
    Block {
        first: number,
        last: number,
        reset: Some(start),
        writable: if is_steady { writable } else { 0 },
        volatile: if is_steady { 0 } else { 0xff },
    }
}

/// A value that tells registers apart.
fn marker(number: u16) -> u8 {
    (number as u8).wrapping_mul(37) ^ (number >> 8) as u8 ^ 0xc5
}

impl Observer<'_> {
    fn pointer(&self, number: u16) -> Vec<u8> {
        number.to_be_bytes()[2 - self.pointer_bytes..].to_vec()
    }

    fn write(&self, number: u16, data: &[u8]) -> Action {
        let bytes = [&self.pointer(number), data].concat();
        Action::transfer([Message::write(self.address, &bytes)])
    }

    fn read(&self, number: u16, length: usize) -> Action {
        let pointer = Message::write(self.address, &self.pointer(number));
        let pointer = (self.pointer_bytes > 0).then_some(pointer).into_iter();
        Action::transfer(Vec::from_iter(
            pointer.chain([Message::read(self.address, length)]),
        ))
    }

    /// What each of the reads among the actions gives, unless the core refuses it.
    fn reads(&mut self, actions: &[Action]) -> Result<Vec<Option<Vec<u8>>>> {
        let heading = self.pointer_bytes + 1 + usize::from(self.pointer_bytes > 0);
        let data = |bytes: Vec<Byte>| {
            let (heading, data) = bytes.split_at_checked(heading)?;
            let is_taken = heading.iter().all(|byte| byte.is_acknowledged);
            is_taken.then(|| data.iter().map(|byte| byte.value).collect())
        };
        let is_read = |action: &Action| matches!(action, Action::Transfer(it) if it.messages.iter().any(|it| it.address_byte() & 1 == 1));
        let answers = actions.iter().zip(self.probe.converse(actions)?);
        Ok(answers
            .filter(|it| is_read(it.0))
            .map(|it| data(it.1))
            .collect())
    }

    /// All the bytes of those reads.
    fn bytes(&mut self, actions: &[Action]) -> Result<Vec<u8>> {
        Ok(self
            .reads(actions)?
            .into_iter()
            .flatten()
            .flatten()
            .collect())
    }

    /// Those of some registers that can be read, a block each.
    fn scan(&mut self, numbers: &[u16]) -> Result<Vec<Block>> {
        let starts = self.reads(&Vec::from_iter(numbers.iter().map(|&it| self.read(it, 1))))?;
        let mut blocks = Vec::new();
        // Each starts from power-up, since a write may change how the core answers.
        for (&number, start) in numbers.iter().zip(starts) {
            let Some(&[start]) = start.as_deref() else {
                continue;
            };
            let tries = PATTERNS.map(|it| [self.write(number, &[it]), self.read(number, 1)]);
            let after = self.bytes(tries.as_flattened())?;
            blocks.push(classify(number, start, &after));
        }
        Ok(blocks)
    }

    /// How many registers there are before a writable one appears again, as it does if the core
    /// decodes only the low bits of its pointer.
    fn period(&mut self, writable: Block) -> Result<u32> {
        let (number, bits) = (writable.first, 8 * self.pointer_bytes);
        for size in (0..bits).map(|bit| 1_u16 << bit).filter(|&it| it > number) {
            let tries = PATTERNS.map(|it| [self.write(number, &[it]), self.read(number | size, 1)]);
            let after = self.bytes(tries.as_flattened())?;
            if classify(number, writable.reset.unwrap_or(0), &after) == writable {
                return Ok(size.into());
            }
        }
        Ok(1 << bits)
    }

    fn layout(&mut self) -> Result<Option<Layout>> {
        let count = if self.pointer_bytes == 0 { 1 } else { SCANNED };
        let mut blocks = self.scan(&Vec::from_iter(0..count))?;
        let Some(&writable) = blocks.iter().find(|block| block.writable != 0) else {
            return Ok(None);
        };
        let size = self.period(writable)?;
        blocks.retain(|block| u32::from(block.first) < size);
        let increment = if self.pointer_bytes == 0 {
            self.follow_without_pointer(&mut blocks)?
        } else {
            // A large memory is taken to be all alike, if its top is like its bottom.
            let top = self.scan(&[(size - 1) as u16])?.pop();
            let is_alike = |it: &Block| (it.writable, it.volatile) == (writable.writable, 0);
            if size > SCANNED.into() && top.iter().chain(&blocks).all(is_alike) {
                let like = |number| Block {
                    first: number,
                    last: number,
                    ..writable
                };
                blocks.extend((SCANNED..=(size - 1) as u16).map(like));
            }
            self.follow_burst(&mut blocks)?
        };
        self.try_reset(&mut blocks)?;
        Ok(Some(Layout {
            pointer_bytes: self.pointer_bytes,
            increment,
            blocks: joined(blocks),
        }))
    }

    /// Finds how many bytes a core with no pointer keeps, and what it does after them.
    fn follow_without_pointer(&mut self, blocks: &mut Vec<Block>) -> Result<Increment> {
        let (first, mask) = (blocks[0], blocks[0].writable);
        let mut kept = 1;
        for length in 2..=SCANNED {
            let data = Vec::from_iter((0..length).map(marker));
            let read = self.bytes(&[self.write(0, &data), self.read(0, data.len())])?;
            if !read
                .iter()
                .map(|it| it & mask)
                .eq(data.iter().map(|it| it & mask))
            {
                break;
            }
            kept = length;
        }
        let starts = self.bytes(&[self.read(0, kept.into())])?;
        *blocks = Vec::from_iter((0..kept).zip(starts).map(|(number, start)| Block {
            first: number,
            last: number,
            reset: Some(start),
            ..first
        }));
        let data = Vec::from_iter((0..kept).map(marker));
        let read = self.bytes(&[self.write(0, &data), self.read(0, data.len() + 1)])?;
        Ok(match read[..] {
            _ if kept == 1 => Increment::None,
            [first, .., past] if first == past => Increment::Wrap,
            _ => Increment::Stay,
        })
    }

    /// Finds how the pointer moves, and leaves out the registers past the one at which it turns.
    fn follow_burst(&mut self, blocks: &mut Vec<Block>) -> Result<Increment> {
        // Both ends of a large memory stand for it.
        let is_at_end = |index: usize| index < 256 || index + 256 >= blocks.len();
        let ends = blocks.iter().enumerate().filter(|it| is_at_end(it.0));
        let ends: Vec<Block> = ends.map(|it| *it.1).collect();
        let writable = ends.iter().filter(|block| block.writable != 0);
        let marking = Vec::from_iter(writable.map(|it| self.write(it.first, &[marker(it.first)])));
        let singly = ends.iter().map(|it| self.read(it.first, 1));
        let values = self.reads(&Vec::from_iter(marking.iter().cloned().chain(singly)))?;
        let value = |(block, value): (&Block, Option<Vec<u8>>)| {
            Some((block.first, (*value?.first()?, block.volatile)))
        };
        let values = BTreeMap::from_iter(ends.iter().zip(values).filter_map(value));
        let start = blocks[blocks.len().saturating_sub(256)].first;
        let burst = self.bytes(&[marking, vec![self.read(start, 260)]].concat())?;
        let first = blocks[0].first;
        let right = |increment: Increment, last: u16| {
            let next = |&number: &u16| {
                Some(match increment {
                    Increment::Wrap if number == last => first,
                    Increment::Wrap | Increment::Stay if number < last => number + 1,
                    _ => number,
                })
            };
            let course = std::iter::successors(Some(start), next).zip(&burst);
            let fits = |(number, read): &(u16, &u8)| {
                (values.get(number))
                    .is_some_and(|(value, volatile)| (value ^ *read) & !volatile == 0)
            };
            course.take_while(fits).count()
        };
        let lasts = || blocks.iter().map(|it| it.last).filter(|&it| it >= start);
        let turning = [Increment::Stay, Increment::Wrap].into_iter();
        let turning = turning.flat_map(|increment| lasts().map(move |last| (increment, last)));
        let top = blocks[blocks.len() - 1].last;
        // The last of equals wins: no increment before any, and then the most registers.
        let readings = turning.chain([(Increment::None, top)]);
        let (increment, last) = (readings.max_by_key(|&(increment, last)| right(increment, last)))
            .expect("there is a reading");
        // Reads that stay where writes move on are likelier a fault than a design.
        if increment == Increment::None && self.writes_move_on(blocks)? {
            return Ok(Increment::Wrap);
        } else if right(increment, last) == burst.len() {
            blocks.retain(|block| block.last <= last);
        }
        Ok(increment)
    }

    /// Whether the second byte of a write goes to the next register.
    fn writes_move_on(&mut self, blocks: &[Block]) -> Result<bool> {
        let is_pair = |[low, high]: &&[Block; 2]| low.first + 1 == high.first && high.writable != 0;
        let Some([low, high]) = blocks.array_windows().find(is_pair) else {
            return Ok(false);
        };
        let value = !high.reset.unwrap_or(0);
        let read = self.bytes(&[self.write(low.first, &[0, value]), self.read(high.first, 1)])?;
        Ok(read
            .first()
            .is_some_and(|it| (it ^ value) & high.writable == 0))
    }

    /// Takes the reset value from each register that the reset port does not restore.
    fn try_reset(&mut self, blocks: &mut [Block]) -> Result<()> {
        if !self.probe.design.has_reset {
            return Ok(());
        }
        let reset = Action::Reset(self.probe.design.chip.spec().sure_reset);
        let mut is_restored = true;
        for (index, block) in blocks
            .iter_mut()
            .enumerate()
            .filter(|it| it.1.writable != 0)
        {
            // One that cannot be reached alone, or lies past the scan, is taken to be as the last.
            if index == 0 || self.pointer_bytes > 0 && block.first < SCANNED {
                let (number, start) = (block.first, block.reset.unwrap_or(0));
                let actions = [
                    self.write(number, &[!start]),
                    reset.clone(),
                    self.read(number, 1),
                ];
                let after = self.bytes(&actions)?;
                is_restored = after
                    .first()
                    .is_some_and(|it| (it ^ start) & block.writable == 0);
            }
            block.reset = block.reset.filter(|_| is_restored);
        }
        Ok(())
    }
}

/// Neighbours that are alike, as one block.
fn joined(mut blocks: Vec<Block>) -> Vec<Block> {
    let kind = |it: &Block| (it.reset, it.writable, it.volatile);
    blocks.dedup_by(|next, last| {
        let is_alike = next.first - 1 == last.last && kind(next) == kind(last);
        if is_alike {
            last.last = next.last;
        }
        is_alike
    });
    blocks
}

/// The table `[registers]`, less its heading.
pub fn table(layout: &Layout) -> String {
    let increment = match layout.increment {
        Increment::Wrap => "wrap",
        Increment::Stay => "stay",
        Increment::None => "none",
    };
    let bits = 8 * layout.pointer_bytes;
    let mut text = format!("pointer_bits = {bits}\nincrement = \"{increment}\"\nmap = [\n");
    for block in &layout.blocks {
        let count = (block.first..=block.last).len();
        let byte = |key: &str, value: Option<u8>| value.map(|it| format!("{key} = {it:#04x}"));
        let fields = [
            Some(format!("at = {:#04x}", block.first)),
            (count > 1).then(|| format!("count = {count}")),
            byte("reset", block.reset.filter(|_| block.volatile != 0xff)),
            byte("writable", Some(block.writable).filter(|&it| it != 0)),
            byte("volatile", Some(block.volatile).filter(|&it| it != 0)),
        ];
        let fields = Vec::from_iter(fields.into_iter().flatten());
        text += &format!("  {{ {} }},\n", fields.join(", "));
    }
    text + "]"
}
