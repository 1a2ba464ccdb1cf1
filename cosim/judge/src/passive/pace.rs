//! The chip's oscillator, as its outputs show it. A pace is the length of the chip's PWM step as a
//! multiple of the nominal one.

use std::{
    iter::successors,
    ops::{Range, RangeInclusive},
};

use ledcosim_model::{
    Chip,
    internal::{
        event::DontCare,
        expectation::{OutputExpectation, STEPS, Shape},
        time::Time,
    },
};

use crate::{compare::Tolerance, period::PeriodMeter};

/// The TLC sheets give the oscillator no tolerance, and nor does a stated rate, so this one is ours.
const SPREAD: (f64, f64) = (1.0 / 1.1, 1.0 / 0.9);
/// Steady PWM is believed at any pace at which `run` would judge a core.
const PLAUSIBLE_STEADY: RangeInclusive<f64> = 0.004..=4.0;
/// A single period outside these multiples of the nominal one is a lost or a stray pulse.
const PLAUSIBLE_SINGLE: Range<f64> = 0.55..1.8;
const BINS: usize = 512;

/// The paces that a chip may have.
#[derive(Clone, Copy, Debug)]
pub struct Paces {
    pub fastest: f64,
    pub nominal: f64,
    pub slowest: f64,
}

impl Paces {
    /// The sheet's range, or the one around a `stated` pace.
    pub fn of(chip: Chip, stated: Option<f64>) -> Paces {
        let nominal = stated.unwrap_or(1.0);
        let around = (nominal * SPREAD.0, nominal * SPREAD.1);
        let (fastest, slowest) = match chip.spec().pace_range {
            Some(sheets) if stated.is_none() => sheets,
            Some((fast, slow)) if (fast..=slow).contains(&nominal) => {
                (around.0.max(fast), around.1.min(slow))
            }
            _ => around,
        };
        Paces {
            fastest,
            nominal,
            slowest,
        }
    }

    /// Paces that cover the range, each this share above the last.
    pub fn trials(self, grid: f64) -> impl Iterator<Item = f64> {
        let paces = successors(Some(self.fastest), move |pace| Some(pace * (1.0 + grid)));
        paces
            .take_while(move |&pace| pace < self.slowest)
            .chain([self.slowest])
    }

    /// Whether a pace is out of the range by more than the share `error`.
    pub fn excludes(self, pace: f64, error: f64) -> bool {
        pace * (1.0 + error) < self.fastest || pace * (1.0 - error) > self.slowest
    }
}

/// The pace that many pulses have shown.
#[derive(Clone, Copy, Debug)]
pub struct Shown {
    pub pace: f64,
    /// The share by which the error of the edges may have moved it.
    pub error: f64,
    /// When the first of them began.
    pub since: Time,
    /// They were PWM, and not whole flashes, which a chip may cut or stretch by a frame or two.
    pub is_pwm: bool,
}

/// Measurements of the pace as multiples of the nominal one, in a space that does not grow with
/// their number.
#[derive(Clone, Debug)]
struct Histogram {
    /// The number and the sum of the paces in each.
    bins: [(f64, f64); BINS],
    /// Unbroken runs of measurements. Sampling adds an error only at the ends of each.
    runs: f64,
    since: Option<Time>,
}

impl Histogram {
    const EMPTY: Histogram = Histogram {
        bins: [(0.0, 0.0); BINS],
        runs: 0.0,
        since: None,
    };

    fn add(&mut self, pace: f64, began: Time, continues_run: bool) {
        let (count, sum) = &mut self.bins[(pace / PLAUSIBLE_SINGLE.end * BINS as f64) as usize];
        *count += 1.0;
        *sum += pace;
        self.runs += f64::from(!continues_run);
        self.since.get_or_insert(began);
    }

    /// The mean of what lies near the median, which leaves out pulses that a gate has cut. `grain`
    /// is the error of one measurement.
    fn typical(&self, grain: f64, is_pwm: bool) -> Option<Shown> {
        let bins = self.bins.iter().filter(|(count, _)| *count > 0.0);
        let mut rest = bins.clone().map(|(count, _)| count).sum::<f64>() / 2.0;
        let (count, sum) = bins.clone().find(|(count, _)| {
            rest -= count;
            rest < 0.0
        })?;
        let median = sum / count;
        let spread = 1.1 * grain + Tolerance::PERIOD;
        let near = bins.filter(|(count, sum)| (sum / count - median).abs() <= spread);
        let count: f64 = near.clone().map(|(count, _)| count).sum();
        Some(Shown {
            pace: near.map(|(_, sum)| sum).sum::<f64>() / count,
            error: grain * (self.runs / count).min(1.0),
            since: self.since?,
            is_pwm,
        })
    }
}

#[derive(Clone, Debug, Default)]
struct Channel {
    meter: PeriodMeter,
    /// `None` unless the output is known to pulse.
    expectation: Option<OutputExpectation>,
    /// The end of its last measurement.
    measured_until: Option<Time>,
}

/// Times the pulses of each output while the model expects some of it.
#[derive(Clone, Debug)]
pub struct PaceMeter {
    chip: Chip,
    paces: Paces,
    /// It tells which pulses would be seen even at the fastest pace.
    fastest: Tolerance,
    channels: Vec<Channel>,
    pwm: Histogram,
    flashes: Histogram,
    /// The pace of the first two like periods of an output. Exact times need no more.
    pub steady: Option<f64>,
}

/// The frames of each flash, if a shape is plain blinking with no PWM in it.
fn flash_frames(shape: Shape) -> Option<u16> {
    match shape {
        Shape::Cycle(cycle) if let [0, on @ (1..), 0, (1..), _, _, _, (1..)] = cycle.frames => {
            (cycle.peak.least == STEPS).then_some(on)
        }
        _ => None,
    }
}

impl PaceMeter {
    /// `sample` is the sample period.
    pub fn new(chip: Chip, paces: Paces, sample: Time) -> PaceMeter {
        PaceMeter {
            chip,
            paces,
            fastest: Tolerance::of_samples(chip, paces.fastest, sample),
            channels: vec![Channel::default(); chip.outputs()],
            pwm: Histogram::EMPTY,
            flashes: Histogram::EMPTY,
            steady: None,
        }
    }

    /// Takes an output's next expectation.
    pub fn expect(&mut self, channel: u8, expectation: OutputExpectation) {
        let pulses = !matches!(expectation.shape, Shape::Level(_))
            && self.fastest.shows(expectation.shape)
            && expectation.basis.dont_care != Some(DontCare::Unknown);
        self.channels[usize::from(channel)].expectation = pulses.then_some(expectation);
    }

    /// Takes a bit for each output that is lit from `time` on.
    pub fn take(&mut self, time: Time, lit: u16) {
        for index in 0..self.channels.len() {
            let channel = &mut self.channels[index];
            if channel.meter.take(time, lit >> index & 1 == 1)
                && let Some(expectation) = channel.expectation
            {
                self.count(index, expectation);
                self.steady = self.steady.or_else(|| self.steady_pace(index, expectation));
            }
        }
    }

    fn nominal_period(&self) -> f64 {
        f64::from(STEPS) * self.chip.spec().step as f64
    }

    fn count(&mut self, index: usize, expectation: OutputExpectation) {
        let nominal = self.nominal_period() * self.paces.nominal;
        let channel = &mut self.channels[index];
        let (span, frames, histogram) = match flash_frames(expectation.shape) {
            Some(frames) => (channel.meter.last_pulse(), frames, &mut self.flashes),
            None => (channel.meter.last_period(), 1, &mut self.pwm),
        };
        let Some(span) = span.filter(|span| span.start >= expectation.due) else {
            return;
        };
        let pace = (span.end - span.start) as f64 / (nominal * f64::from(frames));
        if PLAUSIBLE_SINGLE.contains(&pace) {
            let continues_run = channel.measured_until.replace(span.end) == Some(span.start);
            histogram.add(pace, span.start, continues_run);
        }
    }

    fn steady_pace(&self, index: usize, expectation: OutputExpectation) -> Option<f64> {
        let pair = self.channels[index].meter.steady_pair()?;
        let pace = (pair.end - pair.start) as f64 / 2.0 / self.nominal_period();
        let plausible = match expectation.shape {
            // Flashes are steady too, and a fade may have two pulses a frame.
            Shape::Cycle(_) => self.paces.fastest..=self.paces.slowest,
            _ => PLAUSIBLE_STEADY,
        };
        (pair.start >= expectation.due && plausible.contains(&pace)).then_some(pace)
    }

    /// What all the PWM so far shows, or failing that all the flashes. An edge may be out by
    /// `edge_error`.
    pub fn typical(&self, edge_error: Time) -> Option<Shown> {
        let grain = edge_error as f64 / (self.nominal_period() * self.paces.nominal);
        let pwm = self.pwm.typical(grain, true);
        let shown = pwm.or_else(|| self.flashes.typical(grain, false))?;
        Some(Shown {
            pace: shown.pace * self.paces.nominal,
            ..shown
        })
    }
}
