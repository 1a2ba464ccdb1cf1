//! A TLC part's registers: their defaults, and the bits that a write changes.

use crate::{
    chip::{Spec, TlcSpec},
    register::{Register, RegisterMap},
};

/// What the model looks up in a TLC part's description.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub spec: TlcSpec,
    pub map: RegisterMap,
    /// The numbers that are needed at every byte or clock, looked up once.
    pub pwm0: u8,
    pub grppwm: u8,
    pub grpfreq: u8,
    pub ledout0: u8,
    pub iref: Option<u8>,
    group_addresses: &'static [u8],
}

impl Part {
    /// `spec` is the TLC part of `chip`.
    pub fn new(chip: &Spec, spec: TlcSpec) -> Part {
        let map = chip.registers;
        Part {
            spec,
            map,
            pwm0: map.number(Register::Pwm(0)),
            grppwm: map.number(Register::GrpPwm),
            grpfreq: map.number(Register::GrpFreq),
            ledout0: map.number(Register::LedOut(0)),
            iref: map.find(Register::Iref),
            group_addresses: chip.group_addresses,
        }
    }

    /// A register's value after reset.
    pub fn default(&self, register: Register) -> u8 {
        match register {
            Register::Mode1 => 0x11,
            Register::Mode2 => self.spec.mode2_default,
            Register::GrpPwm | Register::Iref => 0xff,
            Register::AllCallAdr => self.group_addresses[0] << 1,
            Register::SubAdr(index) => self.group_addresses[usize::from(index)] << 1,
            _ => 0,
        }
    }

    /// The bits of a register that a write changes.
    pub fn writable(&self, register: Register) -> u8 {
        match register {
            Register::Mode1 => 0x1f,
            Register::Mode2 => self.spec.mode2_writable,
            Register::SubAdr(_) | Register::AllCallAdr => self.spec.address_writable,
            Register::Eflag(_) => 0,
            _ => 0xff,
        }
    }
}
