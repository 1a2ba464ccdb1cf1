//! The model's certain levels as a tester can compare them: on a wire that the controller also
//! pulls, with a pull-up's rise time, and in whole samples. Every format takes its values here.

use std::{
    collections::{BTreeSet, VecDeque},
    io,
};

use ledcosim_model::internal::{event::Log, time::Time, timing::Column};

use super::{
    Levels, Sink,
    corners::{Corners, Target},
    grid::{self, Rate},
    sequence::SequenceItem,
};
use crate::{
    scenario::{Action, Claim, Test},
    stimulus::{Check, Item},
};

/// Holds until the next one. The last only marks the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vector {
    /// A time, or the number of a sample where there is a rate.
    pub at: u64,
    pub levels: Levels,
    /// `None` during power-up.
    pub step: Option<usize>,
}

/// The lines with an expectation that the vectors do not check in full.
pub type Unchecked = BTreeSet<u32>;

/// Streams a test's vectors. With a rate, a pin is compared in a sample only if it is certain all
/// through it.
pub fn vectors(
    test: &Test,
    target: Target,
    rate: Option<Rate>,
    sink: Sink<'_, Vector>,
) -> io::Result<Unchecked> {
    let Some(rate) = rate else {
        return timed(test, target, None, sink);
    };
    // The latest vector in time, and the sample under way, which later vectors may still cut into.
    let mut open: Option<(Levels, Vector)> = None;
    let unchecked = timed(test, target, Some(rate), &mut |vector| {
        let next = rate.ceil(vector.at);
        let begins_sample = rate.time(next) == vector.at;
        let at = next - u64::from(!begins_sample);
        let mut sample = Vector { at, ..vector };
        if let Some((before, earlier)) = open {
            let levels = if earlier.at == at {
                earlier.levels
            } else {
                before
            };
            if earlier.at < at {
                sink(earlier)?;
            }
            if earlier.at + 1 < at && before != earlier.levels {
                sink(Vector {
                    at: earlier.at + 1,
                    levels: before,
                    ..earlier
                })?;
            }
            if !begins_sample {
                sample.levels = levels.shared_with(vector.levels);
            }
        }
        open = Some((vector.levels, sample));
        Ok(())
    })?;
    open.map_or(Ok(()), |(_, last)| sink(last))?;
    Ok(unchecked)
}

fn timed(
    test: &Test,
    target: Target,
    rate: Option<Rate>,
    sink: Sink<'_, Vector>,
) -> io::Result<Unchecked> {
    let mut follower = Follower::new(test, Corners::new(test, target));
    let mut end = 0;
    for entry in grid::sequence(test, rate) {
        follower.corners.play(entry.time, entry.item);
        follower.sequence.push_back(entry);
        follower.emit_before(entry.time.saturating_sub(Log::LATENCY), sink)?;
        end = entry.time;
    }
    follower.corners.play(end + Log::LATENCY, Item::End);
    follower.emit_before(end, sink)?;
    sink(Vector {
        at: end,
        levels: follower.vector.levels.unchecked(),
        ..follower.vector
    })?;
    Ok(follower.unchecked)
}

/// An `expect` whose window is open.
struct Watch {
    line: u32,
    pins: u32,
    opened: Time,
    closed: bool,
}

/// Makes the vectors. It stays [`Log::LATENCY`] behind the models, whose events may come that late.
struct Follower<'a> {
    test: &'a Test,
    corners: Corners,
    sequence: VecDeque<SequenceItem>,
    now: Time,
    vector: Vector,
    emitted: Option<(Levels, Option<usize>)>,
    column: &'static Column,
    /// When the wire has followed the controller's last release.
    risen: Time,
    /// A bit for each of the latest clocks, set if SDA was a don't-care.
    dont_care_clocks: u8,
    watches: Vec<Watch>,
    unchecked: Unchecked,
}

impl<'a> Follower<'a> {
    fn new(test: &'a Test, corners: Corners) -> Follower<'a> {
        Follower {
            test,
            corners,
            sequence: VecDeque::new(),
            now: 0,
            vector: Vector {
                at: 0,
                levels: Levels::default(),
                step: None,
            },
            emitted: None,
            column: test.chip.spec().fastest(),
            risen: 0,
            dont_care_clocks: 0,
            watches: Vec::new(),
            unchecked: Unchecked::new(),
        }
    }

    fn emit_before(&mut self, horizon: Time, sink: Sink<'_, Vector>) -> io::Result<()> {
        while self.now < horizon {
            while let Some(entry) = self.sequence.pop_front_if(|entry| entry.time <= self.now) {
                self.take(entry);
            }
            let next = self.expect();
            self.check_watches();
            let state = (self.vector.levels, self.vector.step);
            if self.emitted.replace(state) != Some(state) {
                sink(Vector {
                    at: self.now,
                    ..self.vector
                })?;
            }
            self.now = self
                .sequence
                .front()
                .map_or(next, |entry| next.min(entry.time))
                .min(horizon);
        }
        Ok(())
    }

    fn take(&mut self, entry: SequenceItem) {
        let levels = &mut self.vector.levels;
        let step = self.vector.step.map(|step| &self.test.steps[step]);
        match entry.item {
            Item::Drive(inputs) => {
                if inputs.sda && !levels.sda {
                    self.risen = entry.time + self.column.rise_max;
                }
                levels.scl = inputs.scl;
                levels.sda = inputs.sda;
                levels.reset_n = inputs.reset_n;
            }
            Item::Step(step) => self.vector.step = Some(step),
            Item::Column(column) => self.column = column,
            Item::Sample(released) => {
                let uncertain = released && levels.certain & Levels::SDA == 0;
                self.dont_care_clocks = self.dont_care_clocks << 1 | u8::from(uncertain);
            }
            Item::Check(check) => {
                let clocks = match check {
                    Check::Byte { .. } => 0xff,
                    _ => 1,
                };
                if let Some(step) = step
                    && self.dont_care_clocks & clocks != 0
                {
                    self.unchecked.insert(step.line);
                }
            }
            Item::WindowOpens => {
                if let Some(step) = step
                    && let Action::Expect(expectation) = &step.action
                {
                    let pins = expectation
                        .claims
                        .iter()
                        .fold(0, |pins, &claim| pins | pins_of(claim));
                    self.watches.push(Watch {
                        line: step.line,
                        pins,
                        opened: entry.time,
                        closed: false,
                    });
                }
            }
            Item::WindowCloses => {
                if let Some(watch) = self.watches.last_mut() {
                    watch.closed = true;
                }
            }
            Item::End => {}
        }
    }

    /// Works out the expected levels now, and returns when they may next change.
    fn expect(&mut self) -> Time {
        let (mut levels, next) = self.corners.at(self.now, self.vector.levels);
        let is_rising = self.now < self.risen;
        // While the controller pulls SDA, the wire says nothing of the chip.
        if !levels.sda || is_rising && levels.high & Levels::SDA != 0 {
            levels.certain &= !Levels::SDA;
            levels.high &= !Levels::SDA;
        }
        self.vector.levels = levels;
        if is_rising {
            next.min(self.risen)
        } else {
            next
        }
    }

    fn check_watches(&mut self) {
        for watch in &self.watches {
            let is_open = !watch.closed || watch.opened == self.now;
            if is_open && watch.pins & !self.vector.levels.certain != 0 {
                self.unchecked.insert(watch.line);
            }
        }
        self.watches.retain(|watch| !watch.closed);
    }
}

/// The pins that must be certain for vectors to check a claim.
fn pins_of(claim: Claim) -> u32 {
    match claim {
        Claim::Level { outputs, .. }
        | Claim::Duty { outputs, .. }
        | Claim::Pulses { outputs, .. } => (outputs.0..=outputs.1).map(|output| 2 << output).sum(),
        Claim::Sda { .. } => Levels::SDA,
        // The current is no logic level.
        Claim::Iref(_) | Claim::Current { .. } => u32::MAX,
    }
}
