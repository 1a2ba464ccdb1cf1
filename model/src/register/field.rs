//! The named bits of the registers, and the values that those of an output can take.

use super::Register;

/// Adjacent bits of one register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub register: Register,
    /// Its bits, in their place in the register.
    pub mask: u8,
}

impl Field {
    /// The oscillator is off. The TLC59116's sheet calls it OSC.
    pub const SLEEP: Field = Field::new(Register::Mode1, 0x10);
    /// The bits that make the chip answer each of [`Register::GROUP_ADDRESSES`].
    pub const GROUP_ENABLES: [Field; 4] = [
        Field::new(Register::Mode1, 0x01),
        Field::new(Register::Mode1, 0x08),
        Field::new(Register::Mode1, 0x04),
        Field::new(Register::Mode1, 0x02),
    ];
    /// The error flags are cleared, and kept clear.
    pub const EFCLR: Field = Field::new(Register::Mode2, 0x80);
    /// The group blinks instead of dimming.
    pub const DMBLNK: Field = Field::new(Register::Mode2, 0x20);
    /// Outputs change at the ACK instead of the STOP.
    pub const OCH: Field = Field::new(Register::Mode2, 0x08);
    /// The TLC59208F's bus watchdog is on.
    pub const WDT_ENABLE: Field = Field::new(Register::Mode2, 0x04);
    /// The watchdog's time: 5, 15, 25 or 35 ms.
    pub const WDT_PERIOD: Field = Field::new(Register::Mode2, 0x03);
    /// The current multiplier is the high one.
    pub const CM: Field = Field::new(Register::Iref, 0x80);
    /// The voltage band is the high one.
    pub const HC: Field = Field::new(Register::Iref, 0x40);
    /// The code of the voltage gain.
    pub const CC: Field = Field::new(Register::Iref, 0x3f);
    /// The TCA6507's master intensity.
    pub const MASTER_INTENSITY: Field = Field::new(Register::Master, 0x0f);

    const fn new(register: Register, mask: u8) -> Field {
        Field { register, mask }
    }

    /// A TLC output's brightness.
    pub const fn pwm(output: usize) -> Field {
        Field::new(Register::Pwm(output as u8), 0xff)
    }

    /// A TLC output's [`DriverState`].
    pub const fn ldr(output: usize) -> Field {
        Field::new(Register::LedOut(output as u8 / 4), 3 << (output % 4 * 2))
    }

    /// Bits 0, 1 and 2 of a TCA6507 port's [`PortState`].
    pub fn selects(port: usize) -> [Field; 3] {
        Register::SELECTS.map(|register| Field::new(register, 1 << port))
    }

    /// A TCA6507 bank's half of a time register, of MAX_INTENSITY or of INIT.
    pub const fn of_bank(register: Register, bank: usize) -> Field {
        Field::new(register, 0xf << (4 * bank))
    }

    /// The master intensity takes the place of the bank's maximum.
    pub const fn overrides(bank: usize) -> Field {
        Field::new(Register::Master, 0x10 << bank)
    }

    /// The bank's ports leave its cycle when the region that it was started at ends.
    pub const fn one_shot(bank: usize) -> Field {
        Field::new(Register::Master, 0x40 << bank)
    }

    /// Writing 1 starts the bank at [`Field::start_region`].
    pub const fn restart(bank: usize) -> Field {
        Field::new(Register::Init, 0x08 << (4 * bank))
    }

    /// The region at which [`Field::restart`] starts the bank.
    pub const fn start_region(bank: usize) -> Field {
        Field::new(Register::Init, 0x07 << (4 * bank))
    }

    /// The field's value, given its register's.
    pub const fn get(self, byte: u8) -> u8 {
        (byte & self.mask) >> self.mask.trailing_zeros()
    }

    /// Whether any of its bits is set in its register's value.
    pub const fn is_set(self, byte: u8) -> bool {
        byte & self.mask != 0
    }

    /// The register's value with `value` in this field, and 0 elsewhere.
    pub fn place(self, value: impl Into<u8>) -> u8 {
        value.into() << self.mask.trailing_zeros() & self.mask
    }

    /// The register's value `byte`, with this field changed to `value`.
    pub fn replace(self, byte: u8, value: impl Into<u8>) -> u8 {
        byte & !self.mask | self.place(value)
    }
}

/// What a TLC output does, by its two bits of LEDOUTx.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DriverState {
    Off,
    On,
    Pwm,
    /// Its own PWM, through the group's dimming or blinking.
    Group,
}

impl DriverState {
    /// By the value of the two bits.
    pub const ALL: [DriverState; 4] = [
        DriverState::Off,
        DriverState::On,
        DriverState::Pwm,
        DriverState::Group,
    ];
}

impl From<DriverState> for u8 {
    fn from(state: DriverState) -> u8 {
        state as u8
    }
}

/// What a TCA6507 port does, by its three select bits (Register Descriptions, Table 4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PortState {
    Off,
    /// At this bank's peak intensity.
    Steady(usize),
    On,
    /// At the master intensity.
    Master,
    /// Following this bank's cycle.
    Blinking(usize),
}

impl PortState {
    /// The state with these bits, of which Select2 is the highest.
    pub fn of(bits: u8) -> PortState {
        let bank = usize::from(bits & 1);
        match bits {
            0b000 | 0b001 => PortState::Off,
            0b010 | 0b011 => PortState::Steady(bank),
            0b100 => PortState::On,
            0b101 => PortState::Master,
            _ => PortState::Blinking(bank),
        }
    }

    /// Its select bits: 000 for `Off`, which 001 gives too.
    pub fn bits(self) -> u8 {
        match self {
            PortState::Off => 0b000,
            PortState::Steady(bank) => 0b010 | bank as u8,
            PortState::On => 0b100,
            PortState::Master => 0b101,
            PortState::Blinking(bank) => 0b110 | bank as u8,
        }
    }
}
