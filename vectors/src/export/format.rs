//! The list of formats.

use std::fmt;

use ledcosim_model::Chip;

/// A kind of file that a test can be exported as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Csv,
    Vcd,
    Fst,
    Sigrok,
    Stil,
    WaveForms,
    Aardvark,
    BusPirate,
    BusPirate3,
    I2cTransfer,
    Testbench,
}

/// What a format's files hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    /// The model's whole waveform, to look at.
    View,
    /// Pin levels to drive, and those that are certain in return.
    Vectors,
    /// Whole transfers, for an adapter that makes its own waveform.
    Commands,
}

impl Format {
    /// Every format, in the order of `--help`.
    pub const ALL: [Format; 11] = [
        Format::Csv,
        Format::Vcd,
        Format::Fst,
        Format::Sigrok,
        Format::Stil,
        Format::WaveForms,
        Format::Aardvark,
        Format::BusPirate,
        Format::BusPirate3,
        Format::I2cTransfer,
        Format::Testbench,
    ];

    /// As `--format` takes it.
    pub fn name(self) -> &'static str {
        match self {
            Format::Csv => "csv",
            Format::Vcd => "vcd",
            Format::Fst => "fst",
            Format::Sigrok => "sr",
            Format::Stil => "stil",
            Format::WaveForms => "waveforms",
            Format::Aardvark => "aardvark",
            Format::BusPirate => "buspirate",
            Format::BusPirate3 => "buspirate3",
            Format::I2cTransfer => "i2ctransfer",
            Format::Testbench => "testbench",
        }
    }

    /// How its files' names end, without the first dot.
    pub fn extension(self) -> &'static str {
        match self {
            Format::Csv | Format::Vcd | Format::Fst | Format::Sigrok | Format::Stil => self.name(),
            Format::WaveForms => "pattern.csv",
            Format::Aardvark => "xml",
            Format::BusPirate => "bp5.txt",
            Format::BusPirate3 => "bp3.txt",
            Format::I2cTransfer => "sh",
            Format::Testbench => "v",
        }
    }

    /// What it is for, in a line of `--help`.
    pub fn purpose(self) -> &'static str {
        match self {
            Format::Csv => "Stimulus and expected pins; `ledcosim run` replays it",
            Format::Vcd => "The model's waveform, for any viewer",
            Format::Fst => "The same, compressed, for GTKWave and Surfer",
            Format::Sigrok => "The same, sampled, for sigrok and PulseView",
            Format::Stil => "An IEEE 1450 pattern for a tester",
            Format::WaveForms => "Stimulus for Digilent WaveForms",
            Format::Aardvark => "A Total Phase Aardvark batch script",
            Format::BusPirate => "Lines for a Bus Pirate 5",
            Format::BusPirate3 => "Lines for a Bus Pirate 3 or 4",
            Format::I2cTransfer => "A Linux shell script that checks the reads",
            Format::Testbench => "A self-checking Verilog bench and its vectors",
        }
    }

    pub(super) fn content(self) -> Content {
        match self {
            Format::Vcd | Format::Fst | Format::Sigrok => Content::View,
            Format::Csv | Format::Stil | Format::WaveForms | Format::Testbench => Content::Vectors,
            Format::Aardvark | Format::BusPirate | Format::BusPirate3 | Format::I2cTransfer => {
                Content::Commands
            }
        }
    }

    /// Whether it is always sampled.
    pub(super) fn needs_rate(self) -> bool {
        matches!(self, Format::Sigrok | Format::Stil | Format::WaveForms)
    }

    /// Whether `--rate` applies to it.
    pub fn takes_rate(self) -> bool {
        self.needs_rate() || self == Format::Csv
    }

    /// Whether it shows the model's waveform, and compares nothing.
    pub fn is_view(self) -> bool {
        self.content() == Content::View
    }

    /// Whether the rate of a chip's PWM steps changes what its files hold.
    pub fn takes_pwm_clock(self, chip: Chip) -> bool {
        // A TCA6507's tick moves its pins and ends its one-shots. On a TLC part the rate only says
        // when the outputs have settled.
        let has_tick = chip.spec().pace_range.is_some();
        self != Format::WaveForms && (has_tick || self.content() == Content::Vectors)
    }

    /// The limit, if the user cannot raise it. More transfers could overflow the time in which
    /// their answers are worked out.
    pub fn hard_limit(self) -> Option<u64> {
        (self.content() == Content::Commands).then(|| self.limit())
    }

    /// The most samples, rows or transfers in one file, unless the user sets another limit.
    pub(super) fn limit(self) -> u64 {
        match self {
            // Both store a run of equal samples in next to no space.
            Format::Sigrok | Format::Stil => 1_000_000_000,
            _ if self.content() == Content::Commands => 100_000,
            _ => 20_000_000,
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
