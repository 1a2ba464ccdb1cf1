//! Plays a test on the model, a batch at a time, and checks its literal expectations.

mod bookmark;
mod window;

use std::{
    collections::{BTreeMap, BTreeSet},
    iter::Peekable,
};

pub use bookmark::Bookmark;
use ledcosim_model::internal::{
    device::{Config, Device},
    event::Log,
    expectation::{STEPS, Shape},
    pins::Inputs,
    rule::Rulebook,
    time::{NEVER, SECOND, Time},
    timing::Column,
};
use window::Window;

use crate::{
    scenario::{Action, Test},
    stimulus::{Check, Item, Pacing, Stimulus},
};

/// A batch ends early once it holds this many inputs or marks.
const BATCH_ITEMS: usize = 4096;
/// The most clocks of output changes held at once for an expectation's sake.
const WINDOW_CLOCKS: u64 = 1 << 16;

/// With still inputs every output repeats after this long: two of the slowest blinks of a TLC part,
/// and more than the longest region or one-shot of a TCA6507.
const SETTLING: Time = 22 * SECOND;

/// A point in the stimulus that moves no pin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    /// The step with this index begins.
    Step(usize),
    /// The timing table's column for what follows.
    Column(&'static Column),
}

/// An expectation that the model does not meet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Miss {
    pub time: Time,
    pub step: usize,
    /// The pin or quantity: `sda`, `out3`, `iref`.
    pub pin: String,
    pub expected: String,
    pub actual: String,
}

/// Everything that happened after the last batch, up to and including `until`.
#[derive(Debug, Default)]
pub struct Batch {
    pub until: Time,
    pub inputs: Vec<(Time, Inputs)>,
    pub marks: Vec<(Time, Mark)>,
    /// The model's pins and events, as far as they were asked for.
    pub log: Log,
    pub misses: Vec<Miss>,
}

impl Batch {
    /// When each of its steps begins.
    pub fn step_times(&self) -> impl Iterator<Item = Time> {
        self.marks
            .iter()
            .filter(|mark| matches!(mark.1, Mark::Step(_)))
            .map(|mark| mark.0)
    }
}

/// What a consumer wants of a playback.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setup {
    pub pacing: Pacing,
    /// See [`Config::senses_faults`].
    pub senses_faults: bool,
    /// See [`Config::knows_wrap`].
    pub knows_wrap: bool,
    pub rules: Rulebook,
    pub pins: bool,
    pub events: bool,
    /// Literal expectations hold only at the nominal pace and at the test's own speed-up.
    pub expectations: bool,
}

impl Setup {
    /// The true rate, with expectations checked and nothing else kept.
    pub const PLAIN: Setup = Setup {
        pacing: Pacing::NOMINAL,
        senses_faults: true,
        knows_wrap: false,
        rules: Rulebook::USUAL,
        pins: false,
        events: false,
        expectations: true,
    };

    /// For asking what a test does: its events alone, at its own speed-up, with the wrap known as
    /// it is once a run has probed the core.
    pub fn for_events(test: &Test) -> Setup {
        Setup {
            pacing: Pacing::sped_up(test),
            knows_wrap: true,
            events: true,
            expectations: false,
            ..Setup::PLAIN
        }
    }
}

/// The first of a test's literal expectations that the model does not meet, at the true rate.
pub fn first_miss(test: &Test) -> Option<Miss> {
    let mut playback = Playback::new(test, Setup::PLAIN);
    while playback.batch.misses.is_empty() && playback.advance(NEVER) {}
    playback.batch.misses.into_iter().next()
}

/// A test being played on the model.
#[derive(Debug)]
pub struct Playback<'a> {
    pub test: &'a Test,
    setup: Setup,
    stimulus: Peekable<Stimulus<'a>>,
    pub device: Device,
    pub batch: Batch,
    progress: Progress,
}

/// What a playback carries from one batch to the next, besides the model.
#[derive(Clone, Debug, Default)]
struct Progress {
    /// How many items of the stimulus have been played, and the last of them.
    played: (u64, Option<Item>),
    step: usize,
    /// The wire at the latest clocks.
    samples: u8,
    window: Option<Window>,
    /// How long to run on after the stimulus.
    extension: Time,
}

impl<'a> Playback<'a> {
    /// Ready to play from power-up.
    pub fn new(test: &'a Test, setup: Setup) -> Playback<'a> {
        let log = Log {
            keeps_pins: setup.pins,
            keeps_events: setup.events,
            ..Log::default()
        };
        Playback {
            test,
            setup,
            stimulus: Stimulus::new(test, setup.pacing).peekable(),
            device: Device::new(Config {
                pace: setup.pacing.pace,
                senses_faults: setup.senses_faults,
                knows_wrap: setup.knows_wrap,
                rules: setup.rules,
                ..test.config()
            }),
            batch: Batch {
                log,
                ..Batch::default()
            },
            progress: Progress::default(),
        }
    }

    /// Whether every statement has been played.
    pub fn is_played(&mut self) -> bool {
        self.stimulus.peek().is_none()
    }

    /// Keeps the inputs as they are until this time, if the stimulus ends sooner.
    pub fn extend_to(&mut self, time: Time) {
        self.progress.extension = time;
    }

    /// Replaces `batch` with the next one, of at most `span`. Returns false at the end.
    pub fn advance(&mut self, span: Time) -> bool {
        let batch = &mut self.batch;
        let limit = batch.until.saturating_add(span);
        batch.inputs.clear();
        batch.marks.clear();
        batch.misses.clear();
        batch.log.pins.clear();
        batch.log.events.clear();
        if self.is_played() {
            let unfinished = self.batch.until < self.progress.extension;
            self.run_until(limit.min(self.progress.extension));
            return unfinished;
        }
        while let Some(&(time, item)) = self.stimulus.peek() {
            if time > self.batch.until {
                if self.batch.inputs.len().max(self.batch.marks.len()) >= BATCH_ITEMS {
                    break;
                }
                if time > limit {
                    self.run_until(limit);
                    break;
                }
                self.run_until(time);
            }
            self.stimulus.next();
            self.progress.played = (self.progress.played.0 + 1, Some(item));
            self.play(time, item);
        }
        true
    }

    fn run_until(&mut self, time: Time) {
        let is_long = time.saturating_sub(self.batch.until) > 2 * SETTLING;
        if is_long
            && self.progress.window.is_some()
            && !self.setup.pins
            && self.setup.pacing.pace == 1.0
        {
            self.step_until(self.batch.until + SETTLING);
            self.skip_until(time);
        }
        self.step_until(time);
    }

    /// The time after which a settled output repeats.
    fn period(&self, channel: usize) -> Time {
        let frame = Time::from(STEPS) * self.test.chip.spec().step;
        match self.device.shape(channel) {
            Shape::Level(_) => frame,
            Shape::Pulses(pulses) => pulses.gate.map_or(frame, |gate| gate.period),
            Shape::Cycle(cycle) => frame * cycle.frames.map(Time::from).iter().sum::<Time>().max(1),
        }
    }

    /// Measures one period of each output, and works out the rest of a window from that.
    fn skip_until(&mut self, end: Time) {
        let from = self.batch.until;
        let outputs = 0..self.test.chip.outputs();
        let periods: Vec<_> = outputs.map(|channel| self.period(channel)).collect();
        if periods.iter().any(|&period| period > end - from) {
            return;
        }
        let offsets = periods
            .iter()
            .flat_map(|&period| [0, (end - from) % period, period]);
        let times: BTreeSet<_> = offsets.map(|offset| from + offset).collect();
        let mut totals = BTreeMap::new();
        for time in times {
            self.step_until(time);
            let window = self.progress.window.as_ref().expect("a window is open");
            totals.insert(time, window.totals(time));
        }
        self.batch.log.keeps_pins = false;
        self.device.run_until(end, &mut self.batch.log);
        self.batch.log.keeps_pins = true;
        self.batch.until = end;
        if let Some(window) = &mut self.progress.window {
            // The other pins are steady, so any period is theirs.
            let period = |pin: usize| *periods.get(pin).unwrap_or(&periods[0]);
            let totals_at = |time| totals[&time];
            window.extrapolate((from, end), self.device.outputs(), period, totals_at);
        }
    }

    fn step_until(&mut self, time: Time) {
        while self.batch.until < time {
            let slice = if self.progress.window.is_some() {
                WINDOW_CLOCKS * self.test.chip.spec().clock
            } else {
                time
            };
            self.batch.until = time.min(self.batch.until.saturating_add(slice));
            let log = &mut self.batch.log;
            let seen = log.pins.len();
            self.device.run_until(self.batch.until, log);
            if let Some(window) = &mut self.progress.window {
                window.watch(&log.pins[seen..]);
                if !self.setup.pins {
                    log.pins.clear();
                }
            }
        }
    }

    fn play(&mut self, time: Time, item: Item) {
        match item {
            Item::Drive(inputs) => {
                self.batch.inputs.push((time, inputs));
                self.device.drive(time, inputs, &mut self.batch.log);
            }
            Item::Step(step) => {
                self.progress.step = step;
                self.batch.marks.push((time, Mark::Step(step)));
            }
            Item::Column(column) => {
                self.device.state_column(column);
                self.batch.marks.push((time, Mark::Column(column)));
            }
            Item::Sample(level) => {
                self.progress.samples = self.progress.samples << 1
                    | u8::from(level && !self.device.outputs().pulls_sda())
            }
            _ if !self.setup.expectations => {}
            Item::Check(check) => self.check(time, check),
            Item::WindowOpens => {
                self.progress.window = Some(Window::open(time, self.device.outputs()));
                self.batch.log.keeps_pins = true;
            }
            Item::WindowCloses => self.close_window(time),
            Item::End => {}
        }
    }

    fn close_window(&mut self, time: Time) {
        self.batch.log.keeps_pins = self.setup.pins;
        let (test, step) = (self.test, self.progress.step);
        if let Some(window) = self.progress.window.take()
            && let Action::Expect(expectation) = &test.steps[step].action
        {
            let current = self.device.current_ma(test.rext_ohms).unwrap_or(0.0);
            let misses = window.close(time, step, expectation, test.chip.spec().clock, current);
            self.batch.misses.extend(misses);
        }
    }

    fn check(&mut self, time: Time, check: Check) {
        let high = self.progress.samples & 1 == 1;
        let answer = |acknowledged: bool| if acknowledged { "ACK" } else { "NACK" };
        let (expected, actual) = match check {
            Check::Acknowledged { index, expected } if expected == high => (
                format!("{} of byte {index}", answer(expected)),
                answer(!high).to_owned(),
            ),
            Check::Byte { index, expected } if expected != self.progress.samples => (
                format!("{expected:#04x} as byte {index}"),
                format!("{:#04x}", self.progress.samples),
            ),
            Check::Bit { index, expected } if expected != high => (
                format!("{} in clock {index}", u8::from(expected)),
                u8::from(high).to_string(),
            ),
            _ => return,
        };
        self.batch.misses.push(Miss {
            time,
            step: self.progress.step,
            pin: "sda".to_owned(),
            expected,
            actual,
        });
    }
}
