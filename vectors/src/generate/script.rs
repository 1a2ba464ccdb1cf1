//! A scenario being written.

use std::fmt::{Display, Write};

use ledcosim_model::{
    Chip,
    internal::{
        chip::Spec,
        rule::Rule,
        time::{Exact, Time},
    },
};

use crate::{random::Randomizer, scenario::Action};

/// Scenario text for one chip, and the fixed choices that go into it.
pub struct Script {
    chip: Chip,
    pub spec: &'static Spec,
    pub rng: Randomizer,
    text: String,
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!(" {byte:#04x}")).collect()
}

impl Script {
    /// With only the `chip` line.
    pub fn new(chip: Chip, seed: u64) -> Script {
        Script {
            chip,
            spec: chip.spec(),
            rng: Randomizer::new(seed, 0, chip),
            text: format!("chip {chip}\n"),
        }
    }

    /// All that was written.
    pub fn into_text(self) -> String {
        self.text
    }

    /// The number of the register that the sheet names so.
    pub fn register(&self, name: &str) -> u8 {
        let mut names = self.spec.registers.names();
        let number = names.position(|known| known == name);
        number.expect("every chip of the family has the register") as u8
    }

    /// Whether the rule is one of this chip's.
    pub fn has_rule(&self, rule: Rule) -> bool {
        rule.applies_to(self.chip)
    }

    /// Adds any statement.
    pub fn line(&mut self, statement: impl Display) {
        writeln!(self.text, "{statement}").expect("a string takes any text");
    }

    /// Begins a test.
    pub fn case(&mut self, name: impl Display) {
        self.line(format_args!("\ncase {name}"));
    }

    /// Says what the next lines test. With no rule, a mismatch goes to the rule by which the model
    /// drives the pin.
    pub fn rule(&mut self, rules: &[Rule]) {
        self.line(Action::Rules(rules.to_vec()));
    }

    /// Waits for the chip.
    pub fn wait(&mut self, time: Time) {
        self.line(Action::Wait(time));
    }

    /// Expects all of the claims over one window.
    pub fn expect(&mut self, claims: &[String], over: Time) {
        match claims {
            [] => self.wait(over),
            _ => self.line(format_args!(
                "expect {} over {}",
                claims.join(", "),
                Exact(over)
            )),
        }
    }

    /// A whole transfer that writes to the chip.
    pub fn write(&mut self, control: u8, data: &[u8]) {
        let length = 1 + data.len();
        self.line(format_args!("w{length}@chip {control:#04x}{}", hex(data)));
    }

    /// A write that leaves the bus busy. `address` is a name that scenarios know.
    pub fn begin_write(&mut self, address: &str, control: u8, data: &[u8]) {
        self.line("start");
        self.line(format_args!(
            "send {{{address} << 1}} {control:#04x}{}",
            hex(data)
        ));
    }

    /// A whole transfer that must read these bytes.
    pub fn read(&mut self, control: u8, expected: &[u8]) {
        self.line(format_args!(
            "w1@chip {control:#04x} r{} =>{}",
            expected.len(),
            hex(expected)
        ));
    }

    /// The items in a fixed, arbitrary order.
    pub fn shuffled<T>(&mut self, items: impl IntoIterator<Item = T>) -> Vec<T> {
        let mut items: Vec<T> = items.into_iter().collect();
        for last in (1..items.len()).rev() {
            items.swap(last, self.rng.below(last + 1));
        }
        items
    }
}
