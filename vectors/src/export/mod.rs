//! Lab vectors: one test, as a file for an instrument, a viewer or another simulator. See
//! docs/export.md.
//!
//! [`Export::plan`] does everything that can refuse, so [`Export::write`] fails only if the disk
//! does.

mod certain;
mod commands;
mod corners;
mod format;
mod formats;
mod grid;
mod plan;
mod planned;
mod prose;
mod sequence;
mod waveform;

use std::io;

pub use format::Format;
pub use formats::Part;
use ledcosim_model::internal::rule::Rulebook;
pub use planned::{Export, Summary};

pub use crate::levels::{Levels, PwmClock, Signal};

/// What the user may choose besides the format.
#[derive(Clone, Copy, Debug, Default)]
pub struct ExportOptions {
    /// Samples a second.
    pub rate: Option<u64>,
    /// The rate of PWM steps in hertz, for a target whose oscillator is known.
    pub pwm_clock: Option<u64>,
    /// In place of the format's own limit.
    pub max_samples: Option<u64>,
    /// Limits a WaveForms file to one column.
    pub signal: Option<Signal>,
    /// What depends on a rule is compared only if that is firm here.
    pub rules: Rulebook,
}

/// Why a test cannot be exported as asked.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{cause}")]
pub struct Refusal {
    /// The scenario's line, if one is to blame.
    pub line: Option<u32>,
    pub cause: String,
    pub help: Option<String>,
    /// The scenario expects something that the model does not do.
    pub is_wrong_expectation: bool,
}

impl Refusal {
    /// With no help yet.
    pub fn new(line: impl Into<Option<u32>>, cause: impl Into<String>) -> Refusal {
        Refusal {
            line: line.into(),
            cause: cause.into(),
            help: None,
            is_wrong_expectation: false,
        }
    }

    fn help(self, help: impl Into<String>) -> Refusal {
        Refusal {
            help: Some(help.into()),
            ..self
        }
    }
}

/// Takes one item of a stream. An error ends the stream.
type Sink<'a, T> = &'a mut dyn FnMut(T) -> io::Result<()>;
