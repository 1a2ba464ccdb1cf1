//! Puts what went wrong in a test under rules, and says where on the bus and in the scenario it
//! happened.

use ledcosim_judge::{
    compare::{Diagnosis, Difference, Expected, Level, Mismatch, Pin, Seen, pins_of},
    history::{Evidence, Guess, History, first_guess},
};
use ledcosim_model::internal::{
    event::DontCare,
    expectation::{OutputExpectation, Shape},
    options::Options,
    rule::{Rule, Rulebook},
    time::Time,
};
use ledcosim_sim::build::Design;
use ledcosim_vectors::{
    playback::{Miss, Setup},
    scenario::{Action, Test},
};

use crate::{
    Bench,
    failure::{Failure, Fault, Origin, Severity},
    fit,
    scoreboard::Run,
    test_result::{TestResult, TestStatus},
};

/// Open rules that leave the whole chip a don't-care, and so say nothing of why one output differs.
const DOUBTFUL_WAVEFORMS: [Rule; 3] = [Rule::TimingOutside, Rule::SpikeCrowded, Rule::EarlyStart];

/// An instant of a test, with what the model had done by then.
pub struct Moment<'a> {
    bench: &'a Bench,
    test: &'a Test,
    step: Option<usize>,
    time: Time,
    history: History,
}

impl<'a> Moment<'a> {
    /// `step` is the one under way, if power-up is over.
    pub fn new(bench: &'a Bench, test: &'a Test, step: Option<usize>, time: Time) -> Moment<'a> {
        let history = History::at(test, bench.setup(test), time);
        Moment {
            bench,
            test,
            step,
            time,
            history,
        }
    }

    /// A fault at this instant, which fails the test.
    pub fn failure(&self, fault: Fault, rule: Option<Rule>) -> Failure {
        Failure {
            fault,
            severity: Severity::Failure,
            rule,
            outside_waiver: None,
            test: self.test.name.clone(),
            time: self.time,
            origin: Origin::Scenario {
                source: self.test.source.clone(),
                step: self.step.map(|step| self.test.steps[step].clone()),
                place: self.history.sda.place,
            },
            wrong_clocks: None,
        }
    }

    /// The rule that the scenario says it is testing here.
    fn declared_rule(&self) -> Option<Rule> {
        let (_, rules) = self.test.section(self.step?)?;
        rules.first().copied()
    }

    fn guess(&self, mismatch: &Mismatch, rules: &Rulebook) -> Guess {
        // The model marks what an open rule leaves free. The rest is firm, even in its test.
        let is_usable = |&rule: &Rule| !rules.is_open(rule) || rules.is_waived(rule);
        let evidence = Evidence {
            place: self.history.sda.place,
            frame: self.bench.tolerance(self.test).pwm_period() as Time,
            rules,
            declared: self.declared_rule().filter(is_usable),
            exercise: None,
        };
        first_guess(mismatch, &self.history, evidence)
    }

    /// Of the datasheet comparison.
    fn of_mismatch(&self, mut mismatch: Mismatch) -> Failure {
        let rules = &self.bench.design.rules;
        if self.bench.fails(&mismatch)
            && let Some(rule) = self.requirement_on(mismatch.pin)
        {
            mismatch.rule = rule;
        }
        let guess = self.guess(&mismatch, rules);
        let is_required = self.bench.fails(&mismatch) && rules.is_required(mismatch.rule);
        // The judge measures a burst only once its period is right, whatever the test was after.
        let is_measured = matches!(mismatch.seen, Seen::BurstSteps { .. })
            && matches!(guess.rule, Rule::TlcDimPeriod | Rule::TlcBlinkPeriod)
            && self.bench.fails(&mismatch);
        let rule = if is_required || is_measured {
            mismatch.rule
        } else {
            guess.rule
        };
        Failure {
            severity: mismatch.severity(rules),
            outside_waiver: guess.outside_waiver,
            ..self.failure(Fault::Mismatch(mismatch), Some(rule))
        }
    }

    /// The required rule without which a pin would be a don't-care here.
    fn requirement_on(&self, pin: Pin) -> Option<Rule> {
        let rules = self.bench.design.rules;
        let lenient = Setup {
            rules: rules.without_requirements(),
            ..self.bench.setup(self.test)
        };
        if lenient.rules == rules {
            return None;
        }
        let history = History::at(self.test, lenient, self.time);
        open_rule_on(&history, pin).filter(|&rule| rules.is_required(rule))
    }

    fn of_difference(&self, difference: Difference, wrong_clocks: u64) -> Option<Failure> {
        let (pin, expected, actual) = pins_of(difference.expected, difference.actual).next()?;
        let (rule, diagnosis) = match pin {
            Pin::Sda if actual == Level::DrivenHigh => (Rule::OpenDrain, Diagnosis::Certain),
            Pin::Sda => (self.history.sda.basis.rule, Diagnosis::Vague),
            Pin::Scl => (Rule::NoStretch, Diagnosis::Certain),
            Pin::Out(channel) => (self.output_rule(channel), Diagnosis::Vague),
            Pin::Iref => (Rule::TlcIref, Diagnosis::Certain),
        };
        let mismatch = Mismatch {
            time: self.time,
            pin,
            rule,
            diagnosis,
            open: None,
            expected: Expected::Level(expected),
            seen: Seen::Level(actual),
        };
        let design = &self.bench.design;
        let waiver = Some(rule)
            .filter(|rule| design.waivers.contains_key(rule))
            .or_else(|| waiver_on(design, &self.history, pin, self.time));
        // In the exact comparison an open rule binds like any other.
        let chip = self.test.chip;
        let waived = design.waivers.keys();
        let guess = self.guess(
            &mismatch,
            &Rulebook::new(chip, Options::default(), Rule::ALL, waived),
        );
        Some(Failure {
            wrong_clocks: Some(wrong_clocks),
            severity: waiver.map_or(Severity::Failure, |_| Severity::Waived),
            outside_waiver: guess.outside_waiver.filter(|_| waiver.is_none()),
            ..self.failure(Fault::Mismatch(mismatch), waiver.or(Some(guess.rule)))
        })
    }

    /// The rule that sets an output.
    fn output_rule(&self, channel: u8) -> Rule {
        let Some(expectation) = self.history.latest(channel.into()) else {
            return Rule::CoreRuns;
        };
        match expectation.basis.dont_care {
            Some(DontCare::Open(rule)) if !DOUBTFUL_WAVEFORMS.contains(&rule) => rule,
            _ => expectation.basis.rule,
        }
    }
}

/// The waived rule on which a pin depends at the end of a history. The exact comparison and a
/// vector file have no don't-cares of this core's, so they ask this of their first difference.
pub(crate) fn waiver_on(design: &Design, history: &History, pin: Pin, time: Time) -> Option<Rule> {
    let mut rules = Vec::from_iter(open_rule_on(history, pin));
    if let Pin::Out(channel) = pin
        && let Some(expectation) = history.latest(channel.into())
    {
        rules.extend(expectation.rules());
        rules.extend(Some(expectation.cause).filter(|_| time <= expectation.due));
    }
    rules.retain(|rule| design.waivers.contains_key(rule));
    rules.first().copied()
}

/// The open or waived rule by which the model's latest expectation for a pin is a don't-care.
fn open_rule_on(history: &History, pin: Pin) -> Option<Rule> {
    let dont_care = match pin {
        Pin::Sda => history.sda.basis.dont_care,
        Pin::Out(channel) => match history.latest(channel.into())? {
            OutputExpectation {
                shape: Shape::Cycle(cycle),
                basis,
                ..
            } => basis.dont_care.or(cycle.phase_dont_care),
            expectation => expectation.basis.dont_care,
        },
        Pin::Scl | Pin::Iref => None,
    };
    match dont_care? {
        DontCare::Open(rule) => Some(rule),
        DontCare::Unknown => None,
    }
}

fn of_miss(bench: &Bench, test: &Test, miss: &Miss) -> Failure {
    // The bus is placed in the clock that was sampled, which ends at the time of the miss.
    let moment = Moment::new(bench, test, Some(miss.step), miss.time - 1);
    Failure {
        time: miss.time,
        ..moment.failure(Fault::Miss(miss.clone()), moment.declared_rule())
    }
}

/// Names a rule and a place for all that went wrong in a run.
pub fn result(bench: &Bench, test: &Test, run: &Run) -> TestResult {
    let at = |time: Time| Moment::new(bench, test, run.step_times.step_at(time), time);
    let mut mismatches = run.mismatches.clone();
    // An x also shows as a wrong level, which says less.
    mismatches.sort_by_key(|found| (found.time, found.pin, found.seen != Seen::Unknown));
    let mut failures = Vec::new();
    // The instant from which nothing was judged, if there is one.
    let mut cut = None;
    for mismatch in mismatches {
        failures.push(at(mismatch.time).of_mismatch(mismatch));
        if mismatch.ends_test() {
            cut = Some(mismatch.time);
            break;
        }
    }
    if let Some((difference, wrong_clocks)) = run.difference
        && cut.is_none_or(|cut| difference.from < cut)
    {
        cut = Some(difference.from);
        failures.extend(at(difference.from).of_difference(difference, wrong_clocks));
    }
    if let Some(stop) = &run.stop {
        cut = cut.or(Some(stop.time));
        failures.push(Failure {
            severity: bench.severity(Rule::CoreRuns),
            ..at(stop.time).failure(Fault::Stop(stop.clone()), Some(Rule::CoreRuns))
        });
    }
    if let Some(miss) = &run.miss {
        failures.push(of_miss(bench, test, miss));
    }
    summed_up(bench, test, run, cut, failures)
}

/// The result of a test with these failures. Nothing from `cut` on was judged.
pub fn summed_up(
    bench: &Bench,
    test: &Test,
    run: &Run,
    cut: Option<Time>,
    failures: Vec<Failure>,
) -> TestResult {
    let status = match failures.iter().map(|failure| failure.severity).min() {
        Some(Severity::Failure) => TestStatus::Failed,
        Some(Severity::Waived) if cut.is_some() => TestStatus::Waived,
        _ => TestStatus::Passed,
    };
    let mut result = TestResult {
        failures,
        obstacle: test.rules().find_map(|rule| fit::blind_spot(bench, rule)),
        applies: fit::misfit(bench, test).is_none(),
        clocks: bench.clock_at(run.until),
        ..TestResult::new(&test.name, status)
    };
    let section_at = |time| test.section(run.step_times.step_at(time)?);
    let first_unchecked = cut.map(|cut| section_at(cut).map_or(0, |(start, _)| start));
    for (index, step) in test.steps.iter().enumerate() {
        if let Action::Rules(rules) = &step.action {
            let is_whole = first_unchecked.is_none_or(|first| index < first);
            rules
                .iter()
                .for_each(|&rule| list_rule(bench, &mut result, rule, is_whole));
        }
    }
    if cut.is_none() {
        let steps = run.unjudged_steps.iter();
        result.unjudged_lines = steps.map(|&step| test.steps[step].line).collect();
        result.unjudged_lines.sort_unstable();
        result.unjudged_lines.dedup();
    }
    result
}

/// Lists the rule of a section as checked or not. `is_whole` says that the section ran to its end.
fn list_rule(bench: &Bench, result: &mut TestResult, rule: Rule, is_whole: bool) {
    let breaks = |it: &Failure| it.severity == Severity::Failure && it.rule == Some(rule);
    let is_checked =
        is_whole && !result.failures.iter().any(breaks) && fit::blind_spot(bench, rule).is_none();
    let list = if is_checked {
        &mut result.checked
    } else {
        &mut result.unchecked
    };
    if !list.contains(&rule) {
        list.push(rule);
    }
}
