//! What a vector says of the pins, and for which oscillators it holds.

use ledcosim_model::{
    Chip,
    internal::{pins::Outputs, stream::Certain, time::SECOND},
};

/// A pin that the equipment drives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    Scl,
    Sda,
    Reset,
}

impl Signal {
    /// In the order of a file's columns.
    pub const ALL: [Signal; 3] = [Signal::Scl, Signal::Sda, Signal::Reset];

    /// Its name in exported files.
    pub fn name(self, chip: Chip) -> &'static str {
        match self {
            Signal::Scl => "scl",
            Signal::Sda => "sda",
            Signal::Reset if chip.spec().has_enable => "en",
            Signal::Reset => "reset_n",
        }
    }
}

/// What is driven into a chip and expected of it, for a while.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Levels {
    pub scl: bool,
    /// `false` pulls SDA low, and `true` leaves it to the chip.
    pub sda: bool,
    /// RESET, or EN.
    pub reset_n: bool,
    /// The pins whose level is certain: [`Levels::SDA`], and output `n` as bit `n + 1`.
    pub certain: u32,
    /// Those of them that are high. A lit output is low.
    pub high: u32,
}

impl Levels {
    /// SDA's bit in `certain` and `high`.
    pub const SDA: u32 = 1;

    /// The names of the pins that are compared, in the order of their bits.
    pub fn pins(chip: Chip) -> impl Iterator<Item = String> {
        ["sda".to_owned()]
            .into_iter()
            .chain((0..chip.outputs()).map(|output| format!("out{output}")))
    }

    /// The level that the equipment gives a pin.
    pub fn driven(self, signal: Signal) -> bool {
        [self.scl, self.sda, self.reset_n][signal as usize]
    }

    /// `L`, `H`, or `X` for a pin that is not compared.
    pub fn mark(self, pin: usize) -> char {
        match (self.certain >> pin & 1, self.high >> pin & 1) {
            (0, _) => 'X',
            (_, 0) => 'L',
            _ => 'H',
        }
    }

    /// These inputs, and the levels that the model is certain of.
    pub(crate) fn expecting(self, certain: Certain) -> Levels {
        let pins = |bits: Outputs| u32::from(bits.lit()) << 1 | u32::from(bits.pulls_sda());
        let compared = pins(Outputs(certain.mask));
        Levels {
            certain: compared,
            high: compared & !pins(certain.levels),
            ..self
        }
    }

    /// These inputs, with nothing expected.
    pub(crate) fn unchecked(self) -> Levels {
        Levels {
            certain: 0,
            high: 0,
            ..self
        }
    }

    /// These inputs, and the expectations that `other` shares.
    pub(crate) fn shared_with(self, other: Levels) -> Levels {
        let certain = self.certain & other.certain & !(self.high ^ other.high);
        Levels {
            certain,
            high: self.high & certain,
            ..self
        }
    }
}

/// The rates of PWM steps, in hertz, for which expected values hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PwmClock {
    pub slowest: u64,
    /// `None` where nothing that is compared depends on it.
    pub fastest: Option<u64>,
}

impl PwmClock {
    /// The sheet's typical rate.
    pub fn nominal(chip: Chip) -> u64 {
        SECOND / chip.spec().step
    }

    /// Any real chip's, or a `known` one.
    pub(crate) fn of(chip: Chip, known: Option<u64>) -> PwmClock {
        let at_pace = |pace: f64| (PwmClock::nominal(chip) as f64 / pace).round() as u64;
        match (chip.spec().pace_range, known) {
            (Some((fast, slow)), None) => PwmClock {
                slowest: at_pace(slow),
                fastest: Some(at_pace(fast)),
            },
            // The model's tick is a whole number of clocks, so it cannot match a frequency more
            // closely.
            (Some(_), Some(hertz)) => PwmClock {
                slowest: hertz - hertz / 100,
                fastest: Some(hertz + hertz / 100),
            },
            // The TLC sheets give a typical frequency and no tolerance.
            (None, known) => PwmClock {
                slowest: known.unwrap_or(at_pace(1.25)),
                fastest: None,
            },
        }
    }

    /// Whether expected values hold at this rate.
    pub fn contains(self, hertz: u64) -> bool {
        (self.slowest..=self.fastest.unwrap_or(u64::MAX)).contains(&hertz)
    }
}
