//! The list of formats.

use std::fmt;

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

struct Description {
    name: &'static str,
    extension: &'static str,
    content: Content,
    purpose: &'static str,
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

    fn description(self) -> Description {
        match self {
            Format::Csv => Description {
                name: "csv",
                extension: "csv",
                content: Content::Vectors,
                purpose: "Stimulus and expected pins; `ledcosim run` replays it",
            },
            Format::Vcd => Description {
                name: "vcd",
                extension: "vcd",
                content: Content::View,
                purpose: "The model's waveform, for any viewer",
            },
            Format::Fst => Description {
                name: "fst",
                extension: "fst",
                content: Content::View,
                purpose: "The same, compressed, for GTKWave and Surfer",
            },
            Format::Sigrok => Description {
                name: "sr",
                extension: "sr",
                content: Content::View,
                purpose: "The same, sampled, for sigrok and PulseView",
            },
            Format::Stil => Description {
                name: "stil",
                extension: "stil",
                content: Content::Vectors,
                purpose: "An IEEE 1450 pattern for a tester",
            },
            Format::WaveForms => Description {
                name: "waveforms",
                extension: "pattern.csv",
                content: Content::Vectors,
                purpose: "Stimulus for Digilent WaveForms",
            },
            Format::Aardvark => Description {
                name: "aardvark",
                extension: "xml",
                content: Content::Commands,
                purpose: "A Total Phase Aardvark batch script",
            },
            Format::BusPirate => Description {
                name: "buspirate",
                extension: "bp5.txt",
                content: Content::Commands,
                purpose: "Lines for a Bus Pirate 5",
            },
            Format::BusPirate3 => Description {
                name: "buspirate3",
                extension: "bp3.txt",
                content: Content::Commands,
                purpose: "Lines for a Bus Pirate 3 or 4",
            },
            Format::I2cTransfer => Description {
                name: "i2ctransfer",
                extension: "sh",
                content: Content::Commands,
                purpose: "A Linux shell script that checks the reads",
            },
            Format::Testbench => Description {
                name: "testbench",
                extension: "v",
                content: Content::Vectors,
                purpose: "A self-checking Verilog bench and its vectors",
            },
        }
    }

    /// As `--format` takes it.
    pub fn name(self) -> &'static str {
        self.description().name
    }

    /// How its files' names end, without the first dot.
    pub fn extension(self) -> &'static str {
        self.description().extension
    }

    /// What it is for, in a line of `--help`.
    pub fn purpose(self) -> &'static str {
        self.description().purpose
    }

    /// What its files hold.
    pub(super) fn content(self) -> Content {
        self.description().content
    }

    /// Whether it is always sampled.
    pub(super) fn needs_rate(self) -> bool {
        matches!(self, Format::Sigrok | Format::Stil | Format::WaveForms)
    }

    /// Whether `--rate` applies to it.
    pub fn takes_rate(self) -> bool {
        self.needs_rate() || self == Format::Csv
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
