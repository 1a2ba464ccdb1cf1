//! The suite of an I2C target, written from its description. Each expected byte follows from that
//! description alone. Sections are those of UM10204.

mod framing;
mod registers;
mod timing;

use std::ops::{Deref, DerefMut};

use ledcosim_model::{
    Chip,
    internal::{
        chip::{Block, Description, Layout},
        register::Register,
        rule::Rule,
    },
};

use super::script::Script;
use crate::scenario::{Builder, Callee, Data, TextForTarget, hex};

/// The name of each scenario, and its writer.
pub const WRITERS: [(&str, TextForTarget); 7] = [
    ("addresses", |chip| text(chip, framing::addresses)),
    ("transfers", |chip| text(chip, framing::transfers)),
    ("aborts", |chip| text(chip, framing::aborts)),
    ("timing", |chip| text(chip, timing::limits)),
    ("spikes", |chip| text(chip, timing::spikes)),
    ("registers", |chip| text(chip, registers::values)),
    ("pointer", |chip| text(chip, registers::pointer)),
];

fn text(chip: Chip, write: fn(&mut Writer)) -> String {
    let plain = chip.registers().at(0);
    let mut writer = Writer {
        script: Script::new(chip, 0),
        description: chip.description().expect("the chip is an I2C target"),
        plain,
        pointer: chip.registers().pointer(plain, false),
    };
    write(&mut writer);
    writer.script.into_text()
}

/// A script, with the words for traffic that suits any description.
struct Writer {
    script: Script,
    description: &'static Description,
    /// The register that shows the most of what is written to it, and the bytes that point at it.
    plain: Register,
    pointer: Vec<u8>,
}

impl Deref for Writer {
    type Target = Script;

    fn deref(&self) -> &Script {
        &self.script
    }
}

impl DerefMut for Writer {
    fn deref_mut(&mut self) -> &mut Script {
        &mut self.script
    }
}

/// What a register reads as after this was written, if the description settles every bit.
fn holds(block: &Block, written: Option<u8>) -> Option<u8> {
    let kept = written.map_or(0, |_| block.writable);
    let others = block.reset.or((kept == 0xff).then_some(0))?;
    (block.volatile == 0).then_some(written.unwrap_or(0) & kept | others & !kept)
}

impl Writer {
    fn layout(&self) -> Option<&'static Layout> {
        self.description.registers.as_ref()
    }

    fn plain_block(&self) -> Option<&'static Block> {
        match self.plain {
            Register::Numbered(number) => self.layout()?.block(number),
            _ => None,
        }
    }

    /// Begins a test of a rule, if the target has it.
    fn test(&mut self, name: impl std::fmt::Display, rule: Rule, write: impl FnOnce(&mut Writer)) {
        if self.has_rule(rule) {
            self.case(name);
            self.rule(&[rule]);
            write(self);
        }
    }

    /// Adds several lines.
    fn lines(&mut self, text: &str) {
        text.lines().for_each(|line| self.line(line.trim()));
    }

    /// Writes the plain register.
    fn put(&mut self, value: u8) {
        self.script.write(self.plain, &[value]);
    }

    /// Reads it, and expects what that write has left.
    fn get(&mut self, written: u8) {
        self.get_and_more(written, 0);
    }

    /// The same, with so many further bytes.
    fn get_and_more(&mut self, written: u8, more: usize) {
        let expected = self.plain_block().and_then(|it| holds(it, Some(written)));
        let pointer = (!self.pointer.is_empty()).then(|| Data::Write(self.pointer.clone()));
        let read = Data::Read([vec![expected], vec![None; more]].concat());
        let messages = pointer.into_iter().chain([read]);
        self.call(Callee::Chip, messages);
    }

    fn exchange(&mut self, value: u8) {
        self.put(value);
        self.get(value);
    }

    /// Adds a START and a write, up to the data for the plain register.
    fn begin_put(&mut self) {
        self.script.begin_write(self.plain, &[]);
    }

    /// Adds a read of the plain register, up to its first bit.
    fn begin_get(&mut self) {
        if !self.pointer.is_empty() {
            self.begin_put();
        }
        self.lines("start\nsend {chip << 1 | 1}");
    }

    /// The bytes of a write to the plain register after its address, as a scenario lists them.
    fn bytes_of(&self, value: u8) -> String {
        hex(&self.payload(self.plain, &[value]))
    }
}
