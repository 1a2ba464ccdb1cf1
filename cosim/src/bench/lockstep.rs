//! One test: the model and the core take the same stimulus, a batch at a time, and a comparison
//! watches both.

use std::sync::atomic::Ordering;

use ledcosim_judge::compare::{Comparison, Datasheet, Difference, Exact, Mismatch, Unknowns};
use ledcosim_model::internal::{
    pins::Outputs,
    rule::Rule,
    time::{NEVER, Time, scale},
};
use ledcosim_sim::{
    build::Flavor,
    simulator::{Simulator, Stop},
};
use ledcosim_vectors::{
    playback::{Mark, Miss, Playback, Setup, first_miss},
    scenario::{Action, Claim, Step, Test},
};
use miette::Result;

use super::{Bench, Control, Simulators, driver::Driver};

/// What happened in a test, before any of it is blamed on a rule.
#[derive(Debug, Default)]
pub struct Run {
    /// How far it got.
    pub until: Time,
    pub interrupted: bool,
    /// When each step that was reached began.
    pub step_times: Vec<Time>,
    pub miss: Option<Miss>,
    pub crash: Option<Stop>,
    /// From the exact comparison: the first difference, and how many clocks had any.
    pub difference: Option<(Difference, u64)>,
    /// From the datasheet comparison: the first of each kind under each `rule` statement.
    pub findings: Vec<Mismatch>,
    pub unjudged_steps: Vec<usize>,
}

impl Run {
    /// The step under way at an instant, unless the chip was still powering up.
    pub fn step_at(&self, time: Time) -> Option<usize> {
        self.step_times
            .partition_point(|&start| start <= time)
            .checked_sub(1)
    }
}

impl Bench {
    /// The exact scoreboard, on the pins that this core has.
    pub(super) fn exact(&self, playback: &Playback<'_>) -> Exact {
        Exact::new(
            if self.design.has_iref {
                u32::MAX
            } else {
                !Outputs::IREF
            },
            playback.device.outputs(),
        )
    }

    /// Runs one test under its scoreboard.
    pub(super) fn run(
        &self,
        test: &Test,
        simulators: &mut Simulators,
        control: &Control,
    ) -> Result<Run> {
        self.run_on(
            test,
            self.simulator(test, Flavor::Fast, simulators)?,
            control,
        )
    }

    /// The same on a given build of the core.
    pub(super) fn run_on(
        &self,
        test: &Test,
        simulator: &mut Simulator,
        control: &Control,
    ) -> Result<Run> {
        let first_span = simulator.batch_span();
        let is_decided = |run: &Run| self.is_decided(test, run);
        self.run_until(test, simulator, control, first_span, is_decided)
    }

    /// The same, with a look at `is_enough` after each batch. The first lasts `first_span`.
    pub(super) fn run_until(
        &self,
        test: &Test,
        simulator: &mut Simulator,
        control: &Control,
        first_span: Time,
        is_enough: impl Fn(&Run) -> bool,
    ) -> Result<Run> {
        let has_four_states = self.design.backend.has_four_states();
        let is_exact = self.comparison == Comparison::Exact;
        // Literal expectations are about the chip, so they are checked at the chip's pace and not
        // at a clone's.
        let expectations =
            self.pace == 1.0 && self.tick_ratio(test) == f64::from(self.speedup(test));
        let setup = Setup {
            pins: is_exact,
            events: !is_exact || has_four_states,
            expectations,
            ..self.setup(test)
        };
        let mut driver = Driver::begin(test, setup, simulator, None)?;
        let mut unknowns = has_four_states.then(|| Unknowns::new(test.chip));
        let mut run = Run {
            miss: if expectations { None } else { first_miss(test) },
            ..Run::default()
        };
        let mut exact = self.exact(&driver.playback);
        let mut datasheet = (!is_exact).then(|| Datasheet::new(test.chip, self.tolerance(test)));
        driver.span = first_span;
        let mut uncounted_clock = 0;
        let mut count = |run: &mut Run, difference: Difference| {
            let first = self.clock_at(difference.from).max(uncounted_clock);
            let last = self.clock_at(difference.until - 1);
            run.difference.get_or_insert((difference, 0)).1 += last + 1 - first;
            uncounted_clock = last + 1;
        };
        while !is_enough(&run) && driver.advance_model(NEVER) {
            let until = driver.advance_core()?;
            let batch = &driver.playback.batch;
            control.clocks.fetch_add(
                self.clock_at(until)
                    .saturating_sub(self.clock_at(run.until)),
                Ordering::Relaxed,
            );
            run.until = until;
            // Short batches find an early failure soon, and long ones need fewer hand-overs.
            driver.span = (until / 4).clamp(first_span, 4 * first_span);
            run.step_times.extend(batch.step_times());
            run.miss = run.miss.take().or_else(|| batch.misses.first().cloned());
            if let Some(unknowns) = &mut unknowns {
                run.findings
                    .extend(unknowns.compare(batch, driver.simulator.unknowns()));
            }
            if let Some(datasheet) = &mut datasheet {
                self.announce(test, &batch.marks, datasheet);
                datasheet.compare(&batch.log.events, &driver.changes, until);
                collect(test, &mut run, datasheet);
                // Run on until the last changes have settled and been measured.
                driver.playback.extend_to(datasheet.settled());
            } else {
                let pins =
                    &batch.log.pins[..batch.log.pins.partition_point(|change| change.0 <= until)];
                exact.compare(pins, &driver.changes, until, |difference| {
                    count(&mut run, difference)
                });
            }
            if control.is_stopped() {
                run.interrupted = true;
                break;
            }
        }
        if let Some(unknowns) = &mut unknowns {
            run.findings.extend(unknowns.judge(run.until));
        }
        match &mut datasheet {
            Some(datasheet) => {
                datasheet.finish(run.until);
                collect(test, &mut run, datasheet);
                run.unjudged_steps = datasheet.unjudged().collect();
            }
            None if driver.crash.is_none() => {
                exact.compare(&[], &[], run.until + 1, |difference| {
                    count(&mut run, difference)
                })
            }
            None => {}
        }
        driver.simulator.finish()?;
        Ok(Run {
            crash: driver.crash,
            ..run
        })
    }

    /// Whether a finding fails the core, being under no open rule and no waiver.
    pub(super) fn fails(&self, finding: &Mismatch) -> bool {
        finding.open.is_none() && !self.design.waivers.contains_key(&finding.rule)
    }

    /// Whether running on could change nothing: a finding has ended the test, or the core has
    /// failed and only waiting is left.
    fn is_decided(&self, test: &Test, run: &Run) -> bool {
        let fails = |finding: &Mismatch| self.fails(finding);
        let only_waits = |step: &Step| matches!(step.action, Action::Wait(_) | Action::Expect(_));
        let rest = &test.steps[run.step_times.len().saturating_sub(1)..];
        run.findings.iter().any(Mismatch::ends_test)
            || run.findings.iter().any(fails) && rest.iter().all(only_waits)
    }

    /// Tells the comparison of the bus speed and of what the scenario expects.
    fn announce(&self, test: &Test, marks: &[(Time, Mark)], datasheet: &mut Datasheet) {
        for &(time, mark) in marks {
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
            let inside = time + 1 + scale(expectation.over, self.pacing(test).pace.min(1.0)) / 2;
            for claim in &expectation.claims {
                match *claim {
                    Claim::Level { outputs, .. }
                    | Claim::Duty { outputs, .. }
                    | Claim::Pulses { outputs, .. } => {
                        datasheet.watch(
                            inside,
                            step,
                            (outputs.0..=outputs.1).map(|channel| 1 << channel).sum(),
                        );
                    }
                    Claim::Iref(value) if self.design.has_iref => {
                        datasheet.expect_iref(inside, value)
                    }
                    _ => {}
                }
            }
        }
    }
}

/// The latest `rule` statement at or before a step: its index and its rules.
pub fn section(test: &Test, step: Option<usize>) -> Option<(usize, &[Rule])> {
    test.steps[..step? + 1]
        .iter()
        .enumerate()
        .rev()
        .find_map(|(index, step)| match &step.action {
            Action::Rules(rules) => Some((index, &rules[..])),
            _ => None,
        })
}

fn collect(test: &Test, run: &mut Run, datasheet: &mut Datasheet) {
    for finding in datasheet.found.drain(..) {
        let kind = |finding: &Mismatch| (finding.rule, finding.open, finding.diagnosis);
        let section =
            |finding: &Mismatch| section(test, run.step_at(finding.time)).map(|section| section.0);
        let is_same = |known: &Mismatch| {
            kind(known) == kind(&finding)
                && (!finding.ends_test() || section(known) == section(&finding))
        };
        match run.findings.iter().position(is_same) {
            Some(known) if run.findings[known].time <= finding.time => {}
            Some(known) => run.findings[known] = finding,
            None => run.findings.push(finding),
        }
    }
}
