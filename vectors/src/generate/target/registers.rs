//! What the description says of the registers and the pointer.

use std::{collections::BTreeMap, ops::RangeInclusive};

use ledcosim_model::internal::{
    chip::{Increment, Layout},
    register::Register::{self, Numbered},
    rule::Rule,
};

use super::{Writer, holds};
use crate::scenario::{Builder, Callee, Data};

/// A larger map is gone through in bursts, and only its sample a register at a time.
const MOST_ALONE: usize = 512;
const BURST: usize = 256;

/// A test of the registers, which keeps track of what it has written.
struct Sweep<'a> {
    writer: &'a mut Writer,
    layout: &'static Layout,
    written: BTreeMap<u16, u8>,
}

/// A value that differs between any two registers whose numbers differ in one bit.
fn telltale(number: u16) -> u8 {
    let [high, low] = number.to_be_bytes();
    low.rotate_left(3) ^ high ^ 0x5a
}

impl Sweep<'_> {
    /// The registers that a message of this length goes through, as far as they are described.
    fn course(&self, first: u16, length: usize) -> Vec<u16> {
        let (lowest, highest) = (self.layout.first(), self.layout.last());
        let next = |&number: &u16| match self.layout.increment {
            Increment::Wrap if number == highest => Some(lowest),
            Increment::Wrap | Increment::Stay if number < highest => Some(number + 1),
            _ => Some(number),
        };
        let numbers = std::iter::successors(Some(first), next).take(length);
        Vec::from_iter(numbers.take_while(|&it| self.layout.block(it).is_some()))
    }

    fn write(&mut self, first: u16, length: usize, value: impl Fn(usize, u16) -> u8) {
        let course = self.course(first, length).into_iter().enumerate();
        let writes = Vec::from_iter(course.map(|(index, it)| (it, value(index, it))));
        let bytes = Vec::from_iter(writes.iter().map(|write| write.1));
        self.writer.write(Numbered(first), &bytes);
        self.written.extend(writes);
    }

    fn read(&mut self, first: u16, length: usize) {
        let expected = |it| holds(self.layout.block(it)?, self.written.get(&it).copied());
        let read = Data::Read(
            self.course(first, length)
                .into_iter()
                .map(expected)
                .collect(),
        );
        let pointer = self.writer.payload(Numbered(first), &[]);
        let pointer = (!pointer.is_empty()).then_some(Data::Write(pointer));
        (self.writer).call(Callee::Chip, pointer.into_iter().chain([read]));
    }

    /// Messages that together reach every register, each as short as is affordable.
    fn spans(&self) -> Vec<RangeInclusive<u16>> {
        let alone = self.layout.spans(1);
        if alone.len() <= MOST_ALONE {
            alone
        } else {
            self.layout.spans(BURST)
        }
    }

    fn write_all(&mut self, value: impl Fn(u16) -> u8) {
        for span in self.spans() {
            let mut blocks = span.clone().filter_map(|it| self.layout.block(it));
            if blocks.any(|block| block.writable != 0) {
                self.write(*span.start(), span.len(), |_, number| value(number));
            }
        }
    }

    fn read_all(&mut self) {
        (self.spans().into_iter()).for_each(|span| self.read(*span.start(), span.len()));
    }

    /// The registers that stand for the others, and that a pointer can be set to.
    fn sample(&self) -> Vec<u16> {
        let number = |(_, register): (u8, Register)| match register {
            Numbered(number) => Some(number),
            _ => None,
        };
        Vec::from_iter(self.writer.spec.registers.iter().filter_map(number))
    }
}

impl Writer {
    fn sweep(&mut self, name: impl std::fmt::Display, rule: Rule, write: impl FnOnce(&mut Sweep)) {
        if let Some(layout) = self.layout() {
            self.test(name, rule, |writer| {
                let written = BTreeMap::new();
                write(&mut Sweep {
                    writer,
                    layout,
                    written,
                })
            });
        }
    }
}

pub fn values(it: &mut Writer) {
    it.sweep("defaults", Rule::TargetDefaults, |it| it.read_all());
    for (name, flip) in [("each-its-own", 0x00), ("each-its-own-inverted", 0xff)] {
        it.sweep(name, Rule::TargetStorage, |it| {
            it.write_all(|number| telltale(number) ^ flip);
            it.read_all();
        });
    }
    it.sweep("each-bit", Rule::TargetStorage, |it| {
        let values = (0..8).flat_map(|bit| [1 << bit, !(1 << bit)]);
        for (number, value) in it
            .sample()
            .into_iter()
            .flat_map(|n| values.clone().map(move |v| (n, v)))
        {
            let length = if it.layout.pointer_bytes == 0 {
                it.spans()[0].len()
            } else {
                1
            };
            it.write(number, length.min(BURST), |_, _| value);
            it.read(number, length.min(BURST));
        }
    });
    // Reading twice shows a read that disturbs what it reads.
    it.sweep("read-again", Rule::TargetStorage, |it| {
        for number in it.sample() {
            it.write(number, 1, |_, number| telltale(number));
            it.read(number, 1);
            it.read(number, 1);
        }
    });
    it.sweep("read-only", Rule::TargetReadOnly, |it| {
        for value in [0xff, 0x00] {
            for span in it.spans() {
                let mut blocks = span.clone().filter_map(|number| it.layout.block(number));
                if blocks.any(|block| block.writable | block.volatile != 0xff) {
                    it.write(*span.start(), span.len(), |_, _| value);
                }
            }
            it.read_all();
        }
    });
    it.sweep("refusal", Rule::TargetRefusal, |it| {
        let is_fixed = |number| it.layout.block(number).is_some_and(|it| it.writable == 0);
        if let Some(span) = it
            .spans()
            .into_iter()
            .find(|span| span.clone().any(is_fixed))
        {
            it.write(*span.start(), span.len(), |_, _| 0x00);
        }
    });
    it.sweep("reset", Rule::TargetReset, |it| {
        let layout = it.layout;
        it.write_all(|number| !layout.block(number).and_then(|it| it.reset).unwrap_or(0));
        let width = it.writer.spec.sure_reset;
        it.writer.line(format_args!("reset {width}ps"));
        it.written.clear();
        it.read_all();
    });
    it.test("commit", Rule::TargetCommit, |it| {
        it.put(0x12);
        it.script.begin_write(it.plain, &[0xed]);
        it.get(0xed);
    });
}

pub fn pointer(it: &mut Writer) {
    let Some(layout) = it.layout() else { return };
    // Each burst is held against single accesses, so that two like faults cannot cancel out.
    it.sweep("burst-reads", Rule::TargetIncrement, |it| {
        it.write_all(telltale);
        for span in layout.spans(BURST) {
            it.read(*span.start(), span.len());
        }
        for number in it.sample() {
            it.read(number, 3);
        }
    });
    it.sweep("burst-writes", Rule::TargetIncrement, |it| {
        for span in layout.spans(BURST) {
            it.write(*span.start(), span.len(), |_, number| !telltale(number));
        }
        it.read_all();
    });
    let (first, length) = match layout.pointer_bytes {
        0 => (
            layout.first(),
            usize::from(layout.last() - layout.first()) + 4,
        ),
        _ => (layout.last(), 4),
    };
    it.sweep("read-past-the-end", Rule::TargetIncrement, |it| {
        it.write_all(telltale);
        it.read(first, length);
    });
    it.sweep("write-past-the-end", Rule::TargetIncrement, |it| {
        it.write_all(telltale);
        it.write(first, length, |index, number| {
            !telltale(number) ^ index as u8
        });
        it.read_all();
    });
    it.sweep("kept-over-stop", Rule::TargetKept, |it| {
        it.write_all(telltale);
        for number in it.sample() {
            it.writer.write(Numbered(number), &[]);
            it.writer.line("r1@chip");
        }
    });
    it.sweep("after-a-message", Rule::TargetAdvance, |it| {
        it.write_all(telltale);
        it.read(layout.first(), 1);
        it.writer.line("r1@chip");
        it.write(layout.first(), 1, |_, number| telltale(number));
        it.writer.line("r1@chip");
    });
}
