//! An export that has been planned, as each format's writer reads it.

use std::io;

use ledcosim_model::internal::time::Time;

use super::{
    ExportOptions, Format, PwmClock, Sink,
    certain::{self, Unchecked, Vector},
    commands::Command,
    corners::Target,
    grid::Rate,
    prose,
};
use crate::scenario::{Step, Test};

/// What to tell the user of an export.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// How many of `unit` the file holds.
    pub samples: u64,
    /// `samples`, `vectors`, `changes` or `transfers`.
    pub unit: &'static str,
    pub rate: Option<u64>,
    pub duration: Time,
    /// What the file leaves out, or the user must do.
    pub notes: Vec<String>,
}

/// A test that a format can take.
pub struct Export<'a> {
    pub summary: Summary,
    pub(super) test: &'a Test,
    pub(super) format: Format,
    pub(super) options: ExportOptions,
    pub(super) target: Target,
    pub(super) rate: Option<Rate>,
    pub(super) commands: Vec<(&'a Step, Command)>,
    /// Every change of the model's waveform is at a whole nanosecond.
    pub(super) whole_nanoseconds: bool,
}

impl Export<'_> {
    /// The heading for a file with expected values, as comment lines that begin with `mark`.
    pub(super) fn heading(&self, mark: &str) -> String {
        let lines = prose::heading(self.test, Some(self.target));
        format!("{mark}{}", lines.join(&format!("\n{mark}")))
    }

    /// The length of a PWM step in the model's waveform, as a multiple of the chip's.
    pub(super) fn pace(&self) -> f64 {
        let chip = self.test.chip;
        let stated = (self.options.pwm_clock).filter(|_| self.format.takes_pwm_clock(chip));
        stated.map_or(1.0, |hertz| PwmClock::nominal(chip) as f64 / hertz as f64)
    }

    /// Streams the vectors, and returns the lines that they do not check.
    pub(super) fn vectors(&self, sink: Sink<'_, Vector>) -> io::Result<Unchecked> {
        certain::vectors(self.test, self.target, self.rate, sink)
    }

    /// Each vector but the last, with how long it holds.
    pub(super) fn runs(&self, sink: Sink<'_, (Vector, u64)>) -> io::Result<()> {
        let mut open: Option<Vector> = None;
        self.vectors(&mut |next| {
            open.replace(next)
                .map_or(Ok(()), |vector| sink((vector, next.at - vector.at)))
        })?;
        Ok(())
    }
}
