//! What is known of a recorded chip's oscillator, and what that allows its outputs.

use ledcosim_model::internal::{
    expectation::{Cycle, STEPS},
    time::Time,
};

use crate::{
    compare::Tolerance,
    passive::{LEAD, Remark, Shown, Subject},
};

/// How far an RC oscillator may wander during a capture.
const WANDER: f64 = 0.01;
/// The share by which the paces that are tried differ, if no PWM shows one.
pub const GRID: f64 = 0.01;

/// The length of the chip's PWM step, as a multiple of the nominal one.
#[derive(Clone, Copy, Debug)]
pub enum Oscillator {
    /// Anywhere in the chip's range, at any moment.
    Unknown,
    Measured(Shown),
    /// One of the paces that are tried.
    Trial(f64),
}

impl Oscillator {
    /// The pace, and the share by which the true one may differ from it at any moment.
    fn estimate(self, sample: Time) -> Option<(f64, f64)> {
        let wander = if sample > 0 { WANDER } else { 0.0 };
        match self {
            Oscillator::Unknown => None,
            Oscillator::Measured(shown) => Some((shown.pace, shown.error + wander)),
            Oscillator::Trial(pace) => Some((pace, GRID / 2.0 + wander)),
        }
    }

    /// The slowest pace that the chip may have, and the fastest too where the bus shows the
    /// difference.
    pub(super) fn extremes(self, subject: &Subject, sample: Time) -> Vec<f64> {
        let range = subject.paces();
        let (fastest, slowest) = match self.estimate(sample) {
            Some((pace, error)) => (pace * (1.0 - error), pace * (1.0 + error)),
            None => (range.fastest, range.slowest),
        };
        match subject.config.chip.spec().pace_range {
            Some(_) => vec![slowest, fastest],
            None => vec![slowest],
        }
    }

    /// How far the outputs' times may be off, for sampling and for this pace's own error.
    pub(super) fn tolerance(self, subject: &Subject, sample: Time, edge_error: Time) -> Tolerance {
        let (chip, range) = (subject.config.chip, subject.paces());
        // Printed times are rounded, which adds a little to the sample period.
        let jitter = sample + sample / 32 + edge_error;
        let (pace, error) = self
            .estimate(sample)
            .unwrap_or((range.nominal, range.slowest / range.nominal - 1.0));
        let mut tolerance = Tolerance::of_samples(chip, pace, jitter);
        tolerance.period += error;
        if chip.spec().pace_range.is_some() {
            // A fade's level is a frame's lit time, which is out by up to a sample at either edge.
            tolerance.period += 2.0 * jitter as f64 / tolerance.step / f64::from(STEPS);
        }
        tolerance
    }

    /// The chip's fault, if it was measured or stated to be out of range.
    pub(super) fn fault(self, subject: &Subject, sample: Time) -> Option<Remark> {
        let range = subject.paces();
        if let Oscillator::Measured(shown) = self
            && let Some((pace, error)) = self.estimate(sample)
            && range.excludes(pace, error + Cycle::DRIFT)
        {
            let config = &subject.config;
            return Some(Remark::of_oscillator(config, pace, range, shown.since));
        }
        subject.pace_outside_sheet(range.nominal, LEAD)
    }
}
