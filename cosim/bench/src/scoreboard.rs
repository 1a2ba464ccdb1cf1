//! The observer that holds a core's pins against the model, by the bench's comparison.

use ledcosim_judge::compare::{Datasheet, Difference, Exact, Mismatch, Unknowns};
use ledcosim_model::internal::{
    pins::Outputs,
    time::{Time, scale},
};
use ledcosim_sim::simulator::Stop;
use ledcosim_vectors::{
    playback::{Mark, Miss, Playback, Setup, first_miss},
    scenario::{Action, Claim, Step, Test},
};

use crate::{
    Bench,
    cosimulation::{Observer, Response},
    recording::StepTimes,
};

/// What happened in a test, before any of it is blamed on a rule.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    /// How far it got.
    pub until: Time,
    pub interrupted: bool,
    pub step_times: StepTimes,
    pub miss: Option<Miss>,
    pub stop: Option<Stop>,
    /// From the exact comparison: the first difference, and how many clocks had any.
    pub difference: Option<(Difference, u64)>,
    /// From the datasheet comparison: the first of each kind under each `rule` statement.
    pub mismatches: Vec<Mismatch>,
    /// The steps with an `expect` by which the core could not be judged.
    pub unjudged_steps: Vec<usize>,
}

#[derive(Clone, Debug)]
enum Comparer {
    Exact(Exact),
    Datasheet(Box<Datasheet>),
}

/// Judges one test.
#[derive(Clone, Debug)]
pub struct Scoreboard<'a> {
    pub bench: &'a Bench,
    pub run: Run,
    comparer: Comparer,
    /// On a simulator that has x.
    unknowns: Option<Unknowns>,
    /// The first clock that may be wrong without being counted yet.
    uncounted_clock: u64,
}

/// The exact comparison of the pins that a core has.
pub fn exact(bench: &Bench, test: &Test) -> Exact {
    let absent = if bench.design.has_iref {
        0
    } else {
        Outputs::IREF
    };
    let model = Playback::new(test, bench.setup(test)).device;
    Exact::new(!(absent | u32::from(test.product.absent)), model.outputs())
}

/// The model's changes in a batch, as far as the core got.
pub fn model_pins<'a>(playback: &'a Playback, core: &Response) -> &'a [(Time, Outputs)] {
    let pins = &playback.batch.log.pins;
    &pins[..pins.partition_point(|change| change.0 <= core.until)]
}

impl<'a> Scoreboard<'a> {
    /// With what it needs of the model.
    pub fn new(bench: &'a Bench, test: &Test) -> (Scoreboard<'a>, Setup) {
        let has_four_states = bench.design.backend.has_four_states();
        let comparer = if bench.is_exact() {
            Comparer::Exact(exact(bench, test))
        } else {
            Comparer::Datasheet(
                Datasheet::new(test.chip, bench.design.rules, bench.tolerance(test)).into(),
            )
        };
        let scoreboard = Scoreboard {
            bench,
            run: Run::default(),
            comparer,
            unknowns: has_four_states.then(|| Unknowns::new(test.chip)),
            uncounted_clock: 0,
        };
        let setup = Setup {
            pins: bench.is_exact(),
            events: !bench.is_exact() || has_four_states || bench.tally.is_some(),
            expectations: bench.keeps_chip_pace(test),
            ..bench.setup(test)
        };
        (scoreboard, setup)
    }

    /// Whether the core has broken a firm rule that is not waived.
    pub fn has_failed(&self) -> bool {
        let mut mismatches = self.run.mismatches.iter();
        mismatches.any(|mismatch| self.bench.fails(mismatch))
    }

    /// Whether running on could change nothing: a mismatch has ended the test, or the core has
    /// failed and only waiting is left.
    pub fn is_decided(&self, test: &Test) -> bool {
        let only_waits = |step: &Step| matches!(step.action, Action::Wait(_) | Action::Expect(_));
        let rest = &test.steps[self.run.step_times.0.len().saturating_sub(1)..];
        self.run.mismatches.iter().any(Mismatch::ends_test)
            || self.has_failed() && rest.iter().all(only_waits)
    }

    /// Judges what was still too recent when the test ended.
    pub fn finish(mut self, test: &Test) -> Run {
        let until = self.run.until;
        if let Some(unknowns) = &mut self.unknowns {
            self.run.mismatches.extend(unknowns.judge(until));
        }
        if let Comparer::Datasheet(datasheet) = &mut self.comparer {
            datasheet.finish(until);
            collect(test, &mut self.run, datasheet);
            self.run.unjudged_steps = datasheet.unjudged().collect();
        } else if self.run.stop.is_none() {
            self.compare_exactly(&[], &[], until + 1);
        }
        // Literal expectations are about the chip, so the model is played apart at the chip's pace.
        if !self.bench.keeps_chip_pace(test) {
            self.run.miss = first_miss(test);
        }
        self.run
    }

    fn compare_exactly(
        &mut self,
        model: &[(Time, Outputs)],
        core: &[(Time, Outputs)],
        until: Time,
    ) {
        let Comparer::Exact(exact) = &mut self.comparer else {
            return;
        };
        exact.compare(model, core, until, |difference| {
            let first = self.bench.clock_at(difference.from);
            let end = self.bench.clock_at(difference.until - 1) + 1;
            let (_, wrong_clocks) = self.run.difference.get_or_insert((difference, 0));
            *wrong_clocks += end - first.max(self.uncounted_clock);
            self.uncounted_clock = end;
        });
    }
}

impl Observer<Playback<'_>> for Scoreboard<'_> {
    fn observe(&mut self, playback: &mut Playback, core: &Response) {
        let (run, batch) = (&mut self.run, &playback.batch);
        run.until = core.until;
        run.stop.clone_from(&core.stop);
        run.step_times.0.extend(batch.step_times());
        if run.miss.is_none() {
            run.miss = batch.misses.first().cloned();
        }
        if let Some(unknowns) = &mut self.unknowns {
            let found = unknowns.compare(batch, &core.unknowns);
            run.mismatches.extend(found);
        }
        if let Comparer::Datasheet(datasheet) = &mut self.comparer {
            announce(self.bench, playback, datasheet);
            datasheet.compare(&batch.log.events, &core.changes, core.until);
            collect(playback.test, run, datasheet);
            // Run on until the last changes have settled and been measured.
            playback.extend_to(datasheet.settled(core.until));
        } else {
            self.compare_exactly(model_pins(playback, core), &core.changes, core.until);
        }
    }
}

/// Tells the comparison of the bus speed, and of what the scenario expects, in the latest batch.
fn announce(bench: &Bench, playback: &Playback, datasheet: &mut Datasheet) {
    let test = playback.test;
    for &(time, mark) in &playback.batch.marks {
        let step = match mark {
            Mark::Step(step) => step,
            Mark::Column(column) => {
                datasheet.set_column(time, column);
                continue;
            }
        };
        let Action::Expect(expectation) = &test.steps[step].action else {
            continue;
        };
        let middle = time + 1 + scale(expectation.over, bench.pacing(test).pace.min(1.0)) / 2;
        for claim in &expectation.claims {
            match *claim {
                Claim::Level { outputs, .. }
                | Claim::Duty { outputs, .. }
                | Claim::Pulses { outputs, .. } => {
                    let mask: u16 = (outputs.0..=outputs.1).map(|channel| 1 << channel).sum();
                    datasheet.watch(middle, step, mask & !test.product.absent);
                }
                Claim::Iref(value) if bench.design.has_iref => datasheet.expect_iref(middle, value),
                _ => {}
            }
        }
    }
}

/// Takes the comparison's new mismatches, and keeps the earliest of each kind.
fn collect(test: &Test, run: &mut Run, datasheet: &mut Datasheet) {
    let kind = |mismatch: &Mismatch| (mismatch.rule, mismatch.open, mismatch.diagnosis);
    let section = |mismatch: &Mismatch| test.section(run.step_times.step_at(mismatch.time)?);
    for new in datasheet.take_found() {
        let is_same = |known: &&mut Mismatch| {
            kind(known) == kind(&new) && (!new.ends_test() || section(known) == section(&new))
        };
        match run.mismatches.iter_mut().find(is_same) {
            Some(known) if new.time < known.time => *known = new,
            Some(_) => {}
            None => run.mismatches.push(new),
        }
    }
}
