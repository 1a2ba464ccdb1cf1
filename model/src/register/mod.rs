//! What each register is, which number it has on a chip, and what its bits mean.

mod field;
mod map;
mod values;

use std::fmt;

pub use field::{DriverState, Field, PortState};
pub use map::{RegisterMap, increment};
pub use values::RegisterValues;

/// The two bytes that follow the address in a TLC part's software reset.
pub const RESET_CODE: [u8; 2] = [0xa5, 0x5a];

/// A register, whatever its number. An index is the one in the sheet's name, so `SubAdr` and
/// `Eflag` count from 1. On any one chip, registers compare as their numbers do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Register {
    // The TLC parts
    Mode1,
    Mode2,
    Pwm(u8),
    GrpPwm,
    GrpFreq,
    LedOut(u8),
    SubAdr(u8),
    AllCallAdr,
    Iref,
    Eflag(u8),
    // The TCA6507
    Select(u8),
    FadeOn,
    FullyOn,
    FadeOff,
    FirstOff,
    SecondOff,
    MaxIntensity,
    Master,
    Init,
    // An I2C target
    Numbered(u16),
    /// Whatever a target with no description of its registers has.
    Undescribed,
}

impl Register {
    /// The registers that hold a group address, in the order of `Spec::group_addresses`.
    pub const GROUP_ADDRESSES: [Register; 4] = [
        Register::AllCallAdr,
        Register::SubAdr(1),
        Register::SubAdr(2),
        Register::SubAdr(3),
    ];
    /// The three registers that hold a bit of each TCA6507 port's state.
    pub const SELECTS: [Register; 3] = [
        Register::Select(0),
        Register::Select(1),
        Register::Select(2),
    ];
    /// The registers that hold a time code for each TCA6507 bank.
    pub const TIMES: [Register; 5] = [
        Register::FadeOn,
        Register::FullyOn,
        Register::FadeOff,
        Register::FirstOff,
        Register::SecondOff,
    ];

    /// The register that times a region of a TCA6507 bank's cycle, from 0 for A1 to 7 for E.
    pub fn time_of_region(region: u8) -> Register {
        match region {
            7 => Register::SecondOff,
            _ => Register::TIMES[usize::from(region % 4)],
        }
    }

    /// The name that scenarios and reports use.
    pub fn name(self) -> &'static str {
        const PWM: [&str; 16] = [
            "PWM0", "PWM1", "PWM2", "PWM3", "PWM4", "PWM5", "PWM6", "PWM7", "PWM8", "PWM9",
            "PWM10", "PWM11", "PWM12", "PWM13", "PWM14", "PWM15",
        ];
        match self {
            Register::Mode1 => "MODE1",
            Register::Mode2 => "MODE2",
            Register::Pwm(n) => PWM[usize::from(n)],
            Register::GrpPwm => "GRPPWM",
            Register::GrpFreq => "GRPFREQ",
            Register::LedOut(n) => ["LEDOUT0", "LEDOUT1", "LEDOUT2", "LEDOUT3"][usize::from(n)],
            Register::SubAdr(n) => ["SUBADR1", "SUBADR2", "SUBADR3"][usize::from(n - 1)],
            Register::AllCallAdr => "ALLCALLADR",
            Register::Iref => "IREF",
            Register::Eflag(n) => ["EFLAG1", "EFLAG2"][usize::from(n - 1)],
            Register::Select(n) => ["SELECT0", "SELECT1", "SELECT2"][usize::from(n)],
            Register::FadeOn => "FADE_ON",
            Register::FullyOn => "FULLY_ON",
            Register::FadeOff => "FADE_OFF",
            Register::FirstOff => "FIRST_OFF",
            Register::SecondOff => "SECOND_OFF",
            Register::MaxIntensity => "MAX_INTENSITY",
            Register::Master => "MASTER",
            Register::Init => "INIT",
            Register::Numbered(_) | Register::Undescribed => "a register",
        }
    }

    /// Whether a scenario can call it by its name.
    pub fn is_named(self) -> bool {
        !matches!(self, Register::Numbered(_) | Register::Undescribed)
    }

    /// Whether it is MODE1 or MODE2.
    pub fn is_mode(self) -> bool {
        matches!(self, Register::Mode1 | Register::Mode2)
    }

    /// Whether a write to it reaches a TLC part's outputs at the STOP, unless OCH is set.
    pub fn follows_och(self) -> bool {
        matches!(
            self,
            Register::Pwm(_) | Register::GrpPwm | Register::GrpFreq | Register::LedOut(_)
        )
    }

    /// Whether it is one of [`Register::GROUP_ADDRESSES`].
    pub fn is_group_address(self) -> bool {
        matches!(self, Register::SubAdr(_) | Register::AllCallAdr)
    }

    /// Whether it is one of [`Register::SELECTS`].
    pub fn is_select(self) -> bool {
        matches!(self, Register::Select(_))
    }

    /// Whether it is one of [`Register::TIMES`].
    pub fn is_time(self) -> bool {
        Register::TIMES.contains(&self)
    }

    /// Whether it holds error flags.
    pub fn is_error_flags(self) -> bool {
        matches!(self, Register::Eflag(_))
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Register::Numbered(number) => f.pad(&format!("register {number:#04x}")),
            _ => f.pad(self.name()),
        }
    }
}
