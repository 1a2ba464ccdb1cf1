//! What a core's pins did in a test that nobody judged, and where two such recordings part.

use ledcosim_judge::compare::{Exact, Expected, Pin, Seen, pins_of};
use ledcosim_judge::period::PeriodMeter;
use ledcosim_model::internal::{
    pins::Outputs,
    time::{NEVER, Time},
};
use ledcosim_sim::simulator::{Simulator, Stop};
use ledcosim_vectors::{
    playback::{Playback, Setup},
    scenario::Test,
};
use miette::Result;

use crate::cosimulation::{Cosimulation, Feed, Observer, Response};

/// All that a core did.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Recording {
    pub changes: Vec<(Time, Outputs)>,
    /// Each change in which bits of the outputs are x.
    pub unknowns: Vec<(Time, u32)>,
    pub step_times: StepTimes,
    pub until: Time,
    pub stop: Option<Stop>,
}

/// When each step of a test that was reached began.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StepTimes(pub Vec<Time>);

impl StepTimes {
    /// The step under way at an instant, unless the chip was still powering up.
    pub fn step_at(&self, time: Time) -> Option<usize> {
        let begun = self.0.partition_point(|&start| start <= time);
        begun.checked_sub(1)
    }
}

/// The first instant at which a pin is not as in another recording, or in a vector file.
#[derive(Clone, Copy, Debug)]
pub struct Divergence {
    pub time: Time,
    pub pin: Pin,
    pub expected: Expected,
    pub seen: Seen,
}

impl<F: Feed> Observer<F> for Recording {
    fn observe(&mut self, feed: &mut F, core: &Response) {
        self.changes.extend_from_slice(&core.changes);
        self.unknowns.extend_from_slice(&core.unknowns);
        self.step_times.0.extend(feed.batch().step_times());
        self.until = core.until;
        self.stop.clone_from(&core.stop);
    }
}

impl Recording {
    /// Of a whole test.
    pub fn of(test: &Test, setup: Setup, simulator: &mut Simulator) -> Result<Recording> {
        let playback = Playback::new(test, setup);
        Cosimulation::begin(playback, Recording::default(), simulator, None)?.run_while(|_| true)
    }

    /// When power-up was over and the test's first step began.
    pub fn began(&self) -> Time {
        self.step_times.0.first().copied().unwrap_or(0)
    }

    /// The outputs at an instant.
    pub fn outputs_at(&self, time: Time) -> Outputs {
        let past = &self.changes[..self.changes.partition_point(|change| change.0 <= time)];
        past.last().map_or(Outputs(0), |change| change.1)
    }

    /// Each time at which the outputs came to be such that `is_set` holds.
    pub fn rises(&self, is_set: impl Fn(Outputs) -> bool) -> impl Iterator<Item = Time> {
        let pairs = self.changes.windows(2);
        let rises = pairs.filter(move |pair| !is_set(pair[0].1) && is_set(pair[1].1));
        rises.map(|pair| pair[1].0)
    }

    /// The time from one pulse of an output to the next, on average. The first pulse may be cut,
    /// and is left out.
    pub fn period(&self, channel: usize) -> Option<f64> {
        let mut meter = PeriodMeter::default();
        for &(time, outputs) in &self.changes {
            meter.take(time, outputs.is_lit(channel));
        }
        meter.mean_period()
    }

    /// Where `other` first differs or has an x, after power-up and for longer than `tolerance`.
    pub fn divergence(&self, other: &Recording, tolerance: Time) -> Option<Divergence> {
        let first = |ours: &[(Time, Outputs)], theirs: &[(Time, Outputs)]| {
            let window = self.began()..self.until.min(other.until);
            (0..u32::BITS)
                .filter_map(|bit| first_difference(1 << bit, [ours, theirs], &window, tolerance))
                .min_by_key(|found| found.time)
        };
        let unknowns = other.unknowns.iter();
        let unknowns: Vec<_> = unknowns.map(|&(at, bits)| (at, Outputs(bits))).collect();
        let unknown = first(&[], &unknowns).map(|found| Divergence {
            expected: Expected::Known,
            seen: Seen::Unknown,
            ..found
        });
        let both = [unknown, first(&self.changes, &other.changes)];
        both.into_iter().flatten().min_by_key(|found| found.time)
    }
}

/// The first stretch of a window, longer than `tolerance`, in which one bit differs on two sides.
fn first_difference(
    mask: u32,
    sides: [&[(Time, Outputs)]; 2],
    window: &std::ops::Range<Time>,
    tolerance: Time,
) -> Option<Divergence> {
    let [ours, theirs] = sides.map(|all| &all[..all.partition_point(|at| at.0 <= window.end)]);
    let mut stretch = NEVER..NEVER;
    let mut found = None;
    Exact::new(mask, Outputs(0)).compare(ours, theirs, window.end, |difference| {
        if stretch.end != difference.from {
            stretch.start = difference.from.max(window.start);
        }
        stretch.end = difference.until;
        if found.is_none() && stretch.end > stretch.start + tolerance {
            let pins = pins_of(difference.expected, difference.actual).next();
            found = pins.map(|(pin, ours, theirs)| Divergence {
                time: stretch.start,
                pin,
                expected: Expected::Level(ours),
                seen: Seen::Level(theirs),
            });
        }
    });
    found
}
