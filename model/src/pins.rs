//! The levels on a chip's pins, in the one form that model, stimulus and cores share.

/// What an address pin is tied to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Strap {
    #[default]
    Gnd = 0,
    Vcc = 1,
    Scl = 2,
    Sda = 3,
}

impl Strap {
    /// The two rails, then the two bus lines.
    pub const ALL: [Strap; 4] = [Strap::Gnd, Strap::Vcc, Strap::Scl, Strap::Sda];

    /// As the sheets write it.
    pub fn name(self) -> &'static str {
        ["GND", "VCC", "SCL", "SDA"][self as usize]
    }
}

/// The address pins, A0 first. Pins that a chip lacks are at GND.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Straps(pub [Strap; 4]);

impl Straps {
    /// Whether any pin is tied to SCL or SDA.
    pub fn use_the_bus(self) -> bool {
        self.0
            .iter()
            .any(|strap| matches!(strap, Strap::Scl | Strap::Sda))
    }
}

/// Everything that is driven into a chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Inputs {
    pub scl: bool,
    /// What everyone but the chip does to SDA: `false` pulls it low.
    pub sda: bool,
    /// RESET, or EN.
    pub reset_n: bool,
    /// Low while power comes up.
    pub power_good: bool,
    pub faults: Faults,
}

impl Inputs {
    /// Powered, out of reset and healthy, on a free bus.
    pub const IDLE: Inputs = Inputs {
        scl: true,
        sda: true,
        reset_n: true,
        power_good: true,
        faults: Faults::NONE,
    };
}

/// The fault inputs, with a bit for each output where they are per channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Faults {
    pub overtemp: bool,
    pub channel_overtemp: u16,
    pub open_load: u16,
}

impl Faults {
    /// A healthy chip.
    pub const NONE: Faults = Faults {
        overtemp: false,
        channel_overtemp: 0,
        open_load: 0,
    };
}

/// Everything that a chip drives, packed so that a core's outputs compare in one operation.
///
/// Bits 0 to 15 are the lit outputs and bits 16 to 23 are IREF (0 where there is none).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outputs(pub u32);

impl Outputs {
    /// The bits of the outputs.
    pub const LIT: u32 = 0xffff;
    /// The bits of IREF.
    pub const IREF: u32 = 0xff << 16;
    /// The chip pulls SDA low.
    pub const PULLS_SDA: u32 = 1 << 24;
    /// Only a faulty core sets this.
    pub const DRIVES_SDA_HIGH: u32 = 1 << 25;
    /// Only a faulty core sets this.
    pub const DRIVES_SCL: u32 = 1 << 26;

    /// Packs the pins of a correct chip.
    pub fn new(lit: u16, iref: u8, pulls_sda: bool) -> Outputs {
        Outputs(u32::from(lit) | u32::from(iref) << 16 | u32::from(pulls_sda) << 24)
    }

    /// A bit for each lit output.
    pub fn lit(self) -> u16 {
        self.0 as u16
    }

    /// Whether one output is lit.
    pub fn is_lit(self, channel: usize) -> bool {
        self.0 >> channel & 1 == 1
    }

    /// The IREF register.
    pub fn iref(self) -> u8 {
        (self.0 >> 16) as u8
    }

    /// Whether the chip pulls SDA low.
    pub fn pulls_sda(self) -> bool {
        self.0 & Outputs::PULLS_SDA != 0
    }
}
