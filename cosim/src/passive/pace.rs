//! The oscillator of a chip whose sheet gives it a range. `run` measures it in a test of its own.
//! A checker has to wait for pulses, and then judges everything again at the pace that they show.

use ledcosim_capture::Levels;
use ledcosim_judge::history::History;
use ledcosim_model::{
    Chip,
    internal::{
        expectation::{STEPS, Shape},
        time::Time,
    },
};

use super::{judge::Judge, settings::Settings};

/// The most changes of the pins that are kept, at 32 bytes each.
pub const MOST_CHANGES: usize = 4_000_000;
/// Two periods or widths are the same if they differ by less than this share of a period.
const STEADY: f64 = 2e-4;
/// The share by which the paces that are tried differ, if no pulses show one.
const GRID: f64 = 0.002;
/// `run` judges no core at a pace outside this.
const PLAUSIBLE: (f64, f64) = (0.004, 4.0);

/// Keeps the pins' changes, and watches for steady pulses.
pub struct Meter {
    chip: Chip,
    range: (f64, f64),
    history: Vec<(Time, Levels)>,
    /// For each output, its last five edges, the newest first.
    edges: Vec<[Time; 5]>,
    lit: u16,
}

impl Meter {
    /// `range` is the fastest pace that the sheet allows, and the slowest.
    pub fn new(chip: Chip, range: (f64, f64)) -> Meter {
        Meter {
            chip,
            range,
            history: Vec::new(),
            edges: vec![[0; 5]; chip.outputs()],
            lit: 0,
        }
    }

    /// Whether no more changes can be kept.
    pub fn is_full(&self) -> bool {
        self.history.len() >= MOST_CHANGES
    }

    /// Takes a change, and gives the pace if it completes two like periods of an output.
    pub fn take(&mut self, time: Time, levels: Levels, bus: &History) -> Option<f64> {
        self.history.push((time, levels));
        let changed = std::mem::replace(&mut self.lit, levels.lit()) ^ self.lit;
        let mut pace = None;
        for channel in (0..self.edges.len()).filter(|channel| changed >> channel & 1 == 1) {
            self.edges[channel].rotate_right(1);
            self.edges[channel][0] = time;
            pace = pace.or_else(|| self.measure(channel, bus));
        }
        pace
    }

    fn measure(&self, channel: usize, bus: &History) -> Option<f64> {
        let edges = self.edges[channel];
        let expectation = bus.latest(channel).filter(|it| it.due <= edges[4])?;
        let (fastest, slowest) = match expectation.shape {
            Shape::Level(_) => return None,
            Shape::Pulses(_) => PLAUSIBLE,
            // Flashes are steady too, and a fade may have two pulses a frame.
            Shape::Cycle(_) => self.range,
        };
        let spans = [0, 1, 2, 3].map(|index| (edges[index] - edges[index + 1]) as f64);
        let period = spans.iter().sum::<f64>() / 2.0;
        let is_steady = (0..2).all(|half| (spans[half] - spans[half + 2]).abs() < period * STEADY);
        let pace = period / f64::from(STEPS) / self.chip.spec().step as f64;
        (is_steady && (fastest..=slowest).contains(&pace)).then_some(pace)
    }

    /// A judge that has seen everything so far at this pace.
    pub fn replay(&self, settings: &Settings, pace: f64) -> Judge {
        let mut judge = Judge::new(settings, pace);
        for &(time, levels) in &self.history {
            judge.observe(time, levels);
        }
        judge
    }

    /// A finished judge, at whichever pace in the sheet's range suits the chip best: the one with
    /// the fewest findings that depend on it, and then with the latest first one.
    pub fn best_fit(&self, settings: &Settings, mut nominal: Judge, end: Time) -> Judge {
        let misfit = |judge: &Judge| {
            let findings = judge.ledger.findings.iter();
            let timed = findings.filter(|it| it.depends_on_pace && !it.rule.is_open());
            let first = timed.clone().map(|it| it.time).min();
            (timed.count(), std::cmp::Reverse(first))
        };
        nominal.finish(end);
        let mut best = nominal;
        let (fastest, slowest) = self.range;
        let paces = std::iter::successors(Some(fastest), |pace| Some(pace * (1.0 + GRID)));
        for pace in paces.take_while(|&pace| pace < slowest).chain([slowest]) {
            if misfit(&best).0 == 0 {
                break;
            }
            let mut judge = self.replay(settings, pace);
            judge.finish(end);
            if misfit(&judge) < misfit(&best) {
                best = judge;
            }
        }
        best
    }
}
