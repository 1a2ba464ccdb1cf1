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

/// A chip's registers, numbered from 0. Of an I2C target's it has a sample, and those numbers are
/// only their places in it.
#[derive(Clone, Copy, Debug)]
pub struct RegisterMap {
    pub(crate) registers: &'static [Register],
    /// The bits of a control byte that make a burst go through all registers.
    pub increment: u8,
    /// How many bytes after a write's address choose the register.
    pub pointer_bytes: usize,
}

impl RegisterMap {
    /// An LED driver's.
    pub(crate) const fn with_control_byte(registers: &'static [Register], increment: u8) -> Self {
        RegisterMap {
            registers,
            increment,
            pointer_bytes: 1,
        }
    }

    /// The bytes that point at a register, for a burst or else for that register alone.
    pub fn pointer(self, register: Register, is_burst: bool) -> Vec<u8> {
        match register {
            Register::Numbered(number) => number.to_be_bytes()[2 - self.pointer_bytes..].to_vec(),
            Register::Undescribed => Vec::new(),
            _ => vec![self.number(register) | (self.increment * u8::from(is_burst))],
        }
    }

    /// Whether a pointer that counts up by one goes from one register to the other.
    pub fn is_next(self, from: Register, to: Register) -> bool {
        match (from, to) {
            (Register::Numbered(from), Register::Numbered(to)) => from.checked_add(1) == Some(to),
            _ => self.find(from).map(|number| number + 1) == self.find(to),
        }
    }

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
        let named = self.registers.iter().filter(|register| register.is_named());
        named.map(|register| register.name())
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
