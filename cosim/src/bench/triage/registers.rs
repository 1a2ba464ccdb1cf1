//! What triage needs to know of a chip's registers, from their names.

use ledcosim_model::{
    Chip,
    internal::{
        expectation::{OutputExpectation, Shape},
        register::RegisterMap,
        rule::Rule,
    },
};

/// A chip's registers.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    map: RegisterMap,
    outputs: u8,
}

/// The bits of one register that belong to one output.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub register: u8,
    pub shift: u8,
    pub mask: u8,
}

/// The value of each register that a scenario sets.
pub type Values = std::collections::BTreeMap<u8, u8>;

impl Field {
    /// What the field holds. Every such field is 0 until it is written.
    pub fn get(self, values: &Values) -> u8 {
        values
            .get(&self.register)
            .map_or(0, |value| value >> self.shift & self.mask)
    }

    /// Changes it, and leaves a register that is not set alone if that holds the value already.
    pub fn set(self, values: &mut Values, new: u8) {
        if self.get(values) != new {
            let value = values.entry(self.register).or_default();
            *value = *value & !(self.mask << self.shift) | new << self.shift;
        }
    }
}

impl Layout {
    /// The layout of a chip.
    pub fn of(chip: Chip) -> Layout {
        Layout {
            map: chip.registers(),
            outputs: chip.outputs() as u8,
        }
    }

    /// A register's name in the sheet.
    pub fn name(self, register: u8) -> &'static str {
        self.map.at(register).name()
    }

    /// The register with this name.
    pub fn named(self, name: &str) -> Option<u8> {
        self.map
            .names()
            .position(|known| known == name)
            .map(|index| index as u8)
    }

    /// The registers whose names begin so.
    pub fn all_named(self, beginning: &str) -> Vec<u8> {
        (0..self.map.count())
            .filter(|&register| self.name(register).starts_with(beginning))
            .collect()
    }

    /// The outputs.
    pub fn channels(self) -> std::ops::Range<u8> {
        0..self.outputs
    }

    /// The fields that an output has to itself.
    pub fn fields(self, channel: u8) -> Vec<Field> {
        let field = |name: String, shift, mask| {
            Some(Field {
                register: self.named(&name)?,
                shift,
                mask,
            })
        };
        let tlc = [
            field(format!("PWM{channel}"), 0, 0xff),
            field(format!("LEDOUT{}", channel / 4), channel % 4 * 2, 3),
        ];
        let tca = (0..3).map(|bit| field(format!("SELECT{bit}"), channel, 1));
        tlc.into_iter().chain(tca).flatten().collect()
    }

    /// The registers on which what an output shows depends.
    pub fn behind_output(self, channel: u8, expected: Option<OutputExpectation>) -> Vec<u8> {
        let is_switched = expected
            .is_some_and(|expected| matches!(expected.basis.rule, Rule::TlcOn | Rule::TlcOff));
        let shared: &[&str] = match expected.map(|expected| expected.shape) {
            _ if is_switched => &["MODE1"],
            Some(Shape::Cycle(_)) => &["FADE", "FULLY", "FIRST", "SECOND", "MAX", "MASTER", "INIT"],
            Some(Shape::Pulses(pulses)) if pulses.gate.is_none() => &["MODE", "MAX", "MASTER"],
            _ => &["MODE", "GRP", "MAX", "MASTER"],
        };
        let own = self.fields(channel).into_iter().map(|field| field.register);
        own.chain(shared.iter().flat_map(|name| self.all_named(name)))
            .collect()
    }

    /// Whether a register is a set of switches, as opposed to a number.
    pub fn holds_switches(self, register: u8) -> bool {
        ["MODE", "LEDOUT", "SELECT", "MASTER"]
            .iter()
            .any(|name| self.name(register).starts_with(name))
    }

    /// The rule of blinking or of a one-shot, if the write turns one on.
    pub fn feature_turned_on(self, register: u8, value: u8) -> Option<Rule> {
        match self.name(register) {
            "MODE2" if value & 0x20 != 0 => Some(Rule::TlcBlinkDuty),
            "MASTER" if value & 0xc0 != 0 => Some(Rule::TcaOneShot),
            _ => None,
        }
    }
}
