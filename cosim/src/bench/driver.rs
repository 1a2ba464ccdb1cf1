//! The one place where stimulus is played into the model and a simulator, a batch at a time.

use ledcosim_judge::compare::{Exact, Expected, Pin, Seen, pins_of};
use ledcosim_model::internal::{
    pins::Outputs,
    time::{NEVER, Time},
};
use ledcosim_sim::simulator::{Simulator, Stop, TraceWindow};
use ledcosim_vectors::{
    playback::{Batch, Playback, Setup},
    scenario::Test,
};
use miette::Result;

/// The model and the core, side by side in one test.
pub struct Driver<'a> {
    pub playback: Playback<'a>,
    pub simulator: &'a mut Simulator,
    /// The core's, in the latest batch.
    pub changes: Vec<(Time, Outputs)>,
    pub crash: Option<Stop>,
    /// How long a batch lasts.
    pub span: Time,
}

impl<'a> Driver<'a> {
    /// Powers up both.
    pub fn begin(
        test: &'a Test,
        setup: Setup,
        simulator: &'a mut Simulator,
        trace: Option<TraceWindow>,
    ) -> Result<Driver<'a>> {
        simulator.begin(test.straps, trace)?;
        Ok(Driver {
            playback: Playback::new(test, setup),
            span: simulator.batch_span(),
            simulator,
            changes: Vec::new(),
            crash: None,
        })
    }

    /// Plays the model's next batch, which ends no later than `limit`. Returns false at the end.
    pub fn advance_model(&mut self, limit: Time) -> bool {
        let left = limit.saturating_sub(self.playback.batch.until);
        self.crash.is_none() && left > 0 && self.playback.advance(self.span.min(left))
    }

    /// Runs the core through that batch, and returns how far it got.
    pub fn advance_core(&mut self) -> Result<Time> {
        let Batch { inputs, until, .. } = &self.playback.batch;
        self.changes.clear();
        self.crash = self.simulator.run(inputs, *until, &mut self.changes)?;
        Ok(self.crash.as_ref().map_or(*until, |crash| crash.time))
    }

    /// Plays the test without judging it, until it ends or the simulator has used `most_seconds` of
    /// processor time.
    pub fn record(mut self, most_seconds: f64) -> Result<Recording> {
        let mut recording = Recording::default();
        while self.advance_model(NEVER) {
            if self.simulator.cpu_seconds() > most_seconds {
                recording.is_cut_short = true;
                break;
            }
            recording.until = self.advance_core()?;
            recording.changes.append(&mut self.changes);
            recording.unknowns.extend(self.simulator.unknowns());
            recording
                .step_times
                .extend(self.playback.batch.step_times());
        }
        Ok(Recording {
            crash: self.crash,
            ..recording
        })
    }
}

/// What a core did in a test that nobody judged.
#[derive(Debug, Default)]
pub struct Recording {
    pub changes: Vec<(Time, Outputs)>,
    /// Each change in which bits of the outputs are x.
    pub unknowns: Vec<(Time, u32)>,
    pub step_times: Vec<Time>,
    pub until: Time,
    pub is_cut_short: bool,
    pub crash: Option<Stop>,
}

/// The first instant at which two recordings part.
#[derive(Clone, Debug)]
pub struct Divergence {
    pub time: Time,
    pub pin: Pin,
    /// The pin's level in the one recording.
    pub ours: Expected,
    /// And in the other.
    pub theirs: Seen,
}

impl Recording {
    /// When power-up was over and the test's first step began.
    pub fn began(&self) -> Time {
        self.step_times.first().copied().unwrap_or(0)
    }

    /// The time from one pulse of an output to the next, on average. The first pulse may be cut,
    /// and is left out.
    pub fn period(&self, channel: usize) -> Option<f64> {
        let rises = self
            .changes
            .windows(2)
            .filter(|pair| !pair[0].1.is_lit(channel) && pair[1].1.is_lit(channel));
        let rises: Vec<Time> = rises.map(|pair| pair[1].0).skip(1).collect();
        (rises.len() > 1)
            .then(|| (rises[rises.len() - 1] - rises[0]) as f64 / (rises.len() - 1) as f64)
    }

    /// Where `other` first differs or has an x, after power-up and for longer than `tolerance`.
    pub fn divergence(&self, other: &Recording, tolerance: Time) -> Option<Divergence> {
        let until = self.until.min(other.until);
        let unknowns: Vec<_> = other
            .unknowns
            .iter()
            .map(|&(time, bits)| (time, Outputs(bits)))
            .collect();
        let first = |ours: &[(Time, Outputs)], theirs: &[(Time, Outputs)]| {
            let [ours, theirs] =
                [ours, theirs].map(|all| &all[..all.partition_point(|change| change.0 <= until)]);
            let of_bit = |bit: u32| {
                let mut stretch = NEVER..NEVER;
                let mut found = None;
                Exact::new(1 << bit, Outputs(0)).compare(ours, theirs, until, |difference| {
                    if stretch.end != difference.from {
                        stretch.start = difference.from.max(self.began());
                    }
                    stretch.end = difference.until;
                    if found.is_none() && stretch.end > stretch.start + tolerance {
                        let pins = pins_of(difference.expected, difference.actual).next();
                        found = pins.map(|(pin, ours, theirs)| Divergence {
                            time: stretch.start,
                            pin,
                            ours: Expected::Level(ours),
                            theirs: Seen::Level(theirs),
                        });
                    }
                });
                found
            };
            (0..u32::BITS)
                .filter_map(of_bit)
                .min_by_key(|found| found.time)
        };
        let unknown = first(&[], &unknowns).map(|found| Divergence {
            ours: Expected::Known,
            theirs: Seen::Unknown,
            ..found
        });
        let differing = first(&self.changes, &other.changes);
        unknown
            .into_iter()
            .chain(differing)
            .min_by_key(|found| found.time)
    }
}
