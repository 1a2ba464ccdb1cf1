//! Which register has which number on one chip.

use super::{Field, Register};

/// The auto-increment bits of a control byte, to be ORed with a register's number.
pub mod increment {
    /// TLC parts: through all registers.
    pub const ALL: u8 = 0x80;
    /// TLC parts: through the PWM registers.
    pub const BRIGHTNESS: u8 = 0xa0;
    /// TLC parts: through GRPPWM and GRPFREQ.
    pub const GLOBAL: u8 = 0xc0;
    /// TLC parts: through both of those sets.
    pub const BOTH: u8 = 0xe0;
    /// The TCA6507's only mode, through all registers.
    pub const TCA: u8 = 0x10;
}

/// A chip's registers, numbered from 0.
#[derive(Clone, Copy, Debug)]
pub struct RegisterMap {
    pub(crate) registers: &'static [Register],
    /// The bits of a control byte that make a burst go through all registers.
    pub increment: u8,
}

impl RegisterMap {
    /// How many registers there are.
    pub fn count(self) -> u8 {
        self.registers.len() as u8
    }

    /// The register with this number, which the chip must have.
    pub fn at(self, number: u8) -> Register {
        self.registers[usize::from(number)]
    }

    /// The number of a register that the chip must have.
    pub fn number(self, register: Register) -> u8 {
        self.find(register)
            .unwrap_or_else(|| panic!("the chip has no {register}"))
    }

    /// A register's number, if the chip has it.
    pub fn find(self, register: Register) -> Option<u8> {
        let position = self.registers.iter().position(|&known| known == register);
        position.map(|number| number as u8)
    }

    /// Each register, after its number.
    pub fn iter(self) -> impl Iterator<Item = (u8, Register)> + Clone {
        (0..).zip(self.registers.iter().copied())
    }

    /// Each register's name, by number.
    pub fn names(self) -> impl Iterator<Item = &'static str> + Clone {
        self.registers.iter().map(|register| register.name())
    }

    /// The numbers of the registers that pass a test, lowest first.
    pub fn numbers(self, is_wanted: impl Fn(Register) -> bool) -> Vec<u8> {
        (0..self.count())
            .filter(|&number| is_wanted(self.at(number)))
            .collect()
    }

    /// The writable fields that an output has to itself: its PWM and LDR, or its select bits.
    pub fn output_fields(self, output: usize) -> Vec<Field> {
        match self.find(Register::Select(0)) {
            Some(_) => Field::selects(output).to_vec(),
            None => vec![Field::pwm(output), Field::ldr(output)],
        }
    }
}
