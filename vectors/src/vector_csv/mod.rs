//! The vector CSV of docs/export.md: settings, a row of titles, and a row for each vector.

mod cells;
mod header;
mod read;
mod write;

use ledcosim_model::{
    Chip,
    internal::{options::Options, pins::Straps, time::Time},
};
pub use read::{Reader, Row};
pub use write::Writer;

use crate::levels::{Levels, PwmClock, Signal};

/// The first cell of the file. The format's version is the second.
pub const MAGIC: &str = "ledcosim vectors";
const VERSION: u64 = 1;
const TIME_TITLE: &str = "time_ns";
const SAMPLE_TITLE: &str = "sample";
const REMARK_TITLE: &str = "remark";

/// A fault in a vector file, with its line.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{line}: {cause}")]
pub struct Error {
    pub line: u64,
    pub cause: String,
}

impl Error {
    fn new(line: u64, cause: impl ToString) -> Error {
        let cause = cause.to_string();
        Error { line, cause }
    }
}

/// The settings above the table.
#[derive(Clone, Debug, PartialEq)]
pub struct Header {
    pub test: String,
    pub chip: Chip,
    pub straps: Straps,
    pub options: Options,
    pub pwm_clock: PwmClock,
    /// With a rate, rows are numbered by sample instead of timed.
    pub rate: Option<u64>,
    /// The time of the last row, by which a file that was cut short is known.
    pub duration: Time,
}

impl Header {
    /// The levels of the address pins, highest first, as `GND VCC GND`.
    fn strap_names(chip: Chip, straps: Straps) -> String {
        let pins = straps.0[..chip.spec().addressing.pins()].iter().rev();
        pins.map(|strap| strap.name()).collect::<Vec<_>>().join(" ")
    }

    /// The time or sample, what is driven, then what is expected.
    fn titles(&self) -> Vec<String> {
        let first = if self.rate.is_some() {
            SAMPLE_TITLE
        } else {
            TIME_TITLE
        };
        let driven = [first, "scl", "sda_drive", Signal::Reset.name(self.chip)];
        driven
            .into_iter()
            .map(str::to_owned)
            .chain(Levels::pins(self.chip))
            .collect()
    }
}
