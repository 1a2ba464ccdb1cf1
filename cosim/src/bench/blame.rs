//! Attributes what went wrong in a test to rules, and says where on the bus and in the scenario it
//! happened.

use ledcosim_judge::compare::{
    Diagnosis, Difference, Expected, Level, Mismatch, Pin, Seen, pins_of,
};
use ledcosim_judge::history::{Evidence, History, first_guess};
use ledcosim_model::internal::{
    event::{DontCare, Place},
    rule::Rule,
    time::Time,
};
use ledcosim_vectors::scenario::{Action, Test};

use super::{
    Bench,
    lockstep::{Run, section},
};
use crate::report::{Failure, Kind, Severity, TestRecord, TestStatus, mismatch};

/// Open rules that leave the whole chip a don't-care, and so say nothing of why one output differs.
const DOUBTFUL_WAVEFORMS: [Rule; 3] = [Rule::TimingOutside, Rule::SpikeCrowded, Rule::EarlyStart];

/// The rule that sets an output, for a difference that only the exact comparison sees.
fn output_rule(history: &History, channel: u8) -> Rule {
    let Some(expectation) = history.latest(channel.into()) else {
        return Rule::CoreRuns;
    };
    match expectation.basis.dont_care {
        Some(DontCare::Open(rule)) if !DOUBTFUL_WAVEFORMS.contains(&rule) => rule,
        _ => expectation.basis.rule,
    }
}

/// A failure, and the symptom that a shrunk scenario has to keep.
#[derive(Clone, Debug)]
pub struct Attribution {
    pub failure: Failure,
    pub pin: Option<Pin>,
    pub symptom: Option<Rule>,
    /// What the scoreboard found, if the failure is one of its.
    pub mismatch: Option<Mismatch>,
}

/// What one test came to.
#[derive(Debug)]
pub struct Judgement {
    pub record: TestRecord,
    pub attributions: Vec<Attribution>,
}

impl Bench {
    fn history(&self, test: &Test, time: Time) -> History {
        History::at(test, self.setup(test), time)
    }

    /// A failure at an instant, with nothing yet said about what it is.
    pub(super) fn failure_at(&self, test: &Test, step: Option<usize>, time: Time) -> Failure {
        let place = self.history(test, time).sda.place;
        self.failure_in(test, step, time, place)
    }

    fn failure_in(&self, test: &Test, step: Option<usize>, time: Time, place: Place) -> Failure {
        let step = step.map(|step| &test.steps[step]);
        let statement = step.map_or("power-up".to_owned(), |step| {
            // The line as it is written, and what it came to if names hide that.
            let written = test
                .source
                .line(step.line)
                .split('#')
                .next()
                .unwrap_or_default()
                .trim_end();
            let resolved = step.action.to_string();
            let text = match written {
                "" => resolved,
                _ if written.eq_ignore_ascii_case(&resolved) => written.to_owned(),
                _ => format!("{written}   (here: {resolved})"),
            };
            text.char_indices()
                .nth(160)
                .map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
        });
        Failure {
            kind: Kind::Mismatch,
            severity: Severity::Failure,
            rule: None,
            certain: true,
            test: test.name.clone(),
            file: test.source.path.clone(),
            line: step.map_or(0, |step| step.line),
            statement,
            clock: self.clock_at(time),
            time_ps: time,
            pin: String::new(),
            expected: String::new(),
            actual: String::new(),
            place: place.describe(test.chip).to_string(),
            mismatched_clocks: None,
            replay: String::new(),
            shrunk: None,
            waveform: None,
            excerpt: None,
            analysis: None,
            confirmation: None,
        }
    }

    fn attribute(
        &self,
        test: &Test,
        run: &Run,
        finding: Mismatch,
        history: &History,
        is_exact: bool,
    ) -> Attribution {
        let step = run.step_at(finding.time);
        let declared = section(test, step).and_then(|section| section.1.first().copied());
        // What an open rule leaves free, the model has marked. The rest is firm in any test.
        let declared = declared.filter(|rule| is_exact || !rule.is_open());
        let evidence = Evidence {
            place: history.sda.place,
            frame: self.tolerance(test).pwm_period() as Time,
            declared,
            exercise: None,
        };
        let rule = first_guess(&finding, history, evidence);
        let severity = match () {
            _ if rule.is_open() && !is_exact => Severity::Note,
            _ if self.design.waivers.contains_key(&rule) => Severity::Waived,
            _ => Severity::Failure,
        };
        let (expected, actual) = mismatch::words(&finding);
        let failure = Failure {
            severity,
            rule: Some(rule.name().to_owned()),
            certain: finding.diagnosis != Diagnosis::Vague,
            pin: finding.pin.to_string(),
            expected,
            actual,
            ..self.failure_in(test, step, finding.time, history.sda.place)
        };
        Attribution {
            failure,
            pin: Some(finding.pin),
            symptom: Some(finding.rule),
            mismatch: Some(finding),
        }
    }

    fn attribute_difference(
        &self,
        test: &Test,
        run: &Run,
        difference: Difference,
        clocks: u64,
    ) -> Option<Attribution> {
        let history = self.history(test, difference.from);
        let (pin, expected, actual) = pins_of(difference.expected, difference.actual).next()?;
        let (rule, diagnosis) = match pin {
            Pin::Sda if actual == Level::DrivenHigh => (Rule::OpenDrain, Diagnosis::Certain),
            Pin::Sda => (history.sda.basis.rule, Diagnosis::Vague),
            Pin::Scl => (Rule::NoStretch, Diagnosis::Certain),
            Pin::Out(channel) => (output_rule(&history, channel), Diagnosis::Vague),
            Pin::Iref => (Rule::TlcIref, Diagnosis::Certain),
        };
        let finding = Mismatch {
            time: difference.from,
            pin,
            rule,
            diagnosis,
            open: None,
            expected: Expected::Level(expected),
            seen: Seen::Level(actual),
        };
        let mut attribution = self.attribute(test, run, finding, &history, true);
        attribution.failure.mismatched_clocks = Some(clocks);
        Some(attribution)
    }

    /// Names a rule and a place for all that went wrong in a run.
    pub(super) fn judge(&self, test: &Test, mut run: Run) -> Judgement {
        let mut attributions = Vec::new();
        let mut findings = std::mem::take(&mut run.findings);
        // An x also shows as a wrong level, which says less.
        findings.sort_by_key(|finding| (finding.time, finding.pin, finding.seen != Seen::Unknown));
        // The instant from which nothing was judged, if there is one.
        let mut cut = findings
            .iter()
            .find(|finding| finding.ends_test())
            .map(|finding| finding.time);
        findings.truncate(
            findings
                .iter()
                .position(Mismatch::ends_test)
                .map_or(usize::MAX, |last| last + 1),
        );
        for finding in findings {
            let history = self.history(test, finding.time);
            attributions.push(self.attribute(test, &run, finding, &history, false));
        }
        if let Some((difference, clocks)) = run.difference
            && cut.is_none_or(|cut| difference.from < cut)
        {
            cut = Some(difference.from);
            attributions.extend(self.attribute_difference(test, &run, difference, clocks));
        }
        if let Some(crash) = &run.crash {
            cut = cut.or(Some(crash.time));
            let base = self.failure_at(test, run.step_at(crash.time), crash.time);
            let rule = Some(Rule::CoreRuns.name().to_owned());
            let expected = "a run to the end".to_owned();
            let failure = Failure {
                kind: Kind::Core,
                rule,
                expected,
                actual: crate::report::stop::message(crash),
                ..base
            };
            attributions.push(Attribution {
                failure,
                pin: None,
                symptom: None,
                mismatch: None,
            });
        }
        if let Some(miss) = run.miss.take() {
            let rule = section(test, Some(miss.step))
                .and_then(|section| section.1.first())
                .map(|rule| rule.name().to_owned());
            let base = self.failure_in(
                test,
                Some(miss.step),
                miss.time,
                self.history(test, miss.time - 1).sda.place,
            );
            let failure = Failure {
                kind: Kind::Expectation,
                rule,
                pin: miss.pin,
                expected: miss.expected,
                actual: miss.actual,
                ..base
            };
            attributions.push(Attribution {
                failure,
                pin: None,
                symptom: None,
                mismatch: None,
            });
        }
        Judgement {
            record: self.record(test, &run, cut, &attributions),
            attributions,
        }
    }

    /// A test's line in the report. Nothing from `cut` on was judged.
    pub(super) fn record(
        &self,
        test: &Test,
        run: &Run,
        cut: Option<Time>,
        attributions: &[Attribution],
    ) -> TestRecord {
        let worst = attributions
            .iter()
            .map(|attribution| &attribution.failure)
            .min_by_key(|failure| failure.severity);
        let status = match worst.map(|failure| failure.severity) {
            Some(Severity::Failure) => TestStatus::Failed,
            Some(Severity::Waived) if cut.is_some() => TestStatus::Waived,
            _ => TestStatus::Passed,
        };
        let first_unchecked = cut.map_or(usize::MAX, |cut| {
            section(test, run.step_at(cut)).map_or(0, |section| section.0)
        });
        let mut record = self.skipped(test, String::new());
        record.unchecked.clear();
        for (index, step) in test.steps.iter().enumerate() {
            let Action::Rules(rules) = &step.action else {
                continue;
            };
            for &rule in rules {
                let has_failed = attributions.iter().any(|found| {
                    found.failure.severity == Severity::Failure
                        && found.failure.rule.as_deref() == Some(rule.name())
                });
                let list =
                    if index < first_unchecked && !has_failed && self.blind_spot(rule).is_none() {
                        &mut record.checked
                    } else {
                        &mut record.unchecked
                    };
                list.extend(
                    (!list.iter().any(|name| name == rule.name())).then(|| rule.name().to_owned()),
                );
            }
        }
        let mut unjudged_lines: Vec<u32> = run
            .unjudged_steps
            .iter()
            .map(|&step| test.steps[step].line)
            .collect();
        unjudged_lines.retain(|_| cut.is_none());
        unjudged_lines.sort_unstable();
        unjudged_lines.dedup();
        let describe = |failure: &Failure| {
            format!(
                "{}: {}",
                failure.rule.as_deref().unwrap_or("expectation"),
                failure.headline()
            )
        };
        let blind_spot = || {
            test.rules()
                .find_map(|rule| self.blind_spot(rule))
                .map(str::to_owned)
        };
        let message = worst
            .filter(|_| status != TestStatus::Passed)
            .map(describe)
            .or_else(blind_spot);
        TestRecord {
            status,
            message,
            clocks: self.clock_at(run.until),
            unjudged_lines,
            ..record
        }
    }

    /// The line of a test that was not run.
    pub(super) fn skipped(&self, test: &Test, reason: String) -> TestRecord {
        let mut rules: Vec<Rule> = test.rules().collect();
        rules.sort();
        rules.dedup();
        TestRecord {
            name: test.name.clone(),
            status: TestStatus::Skipped,
            applies: self.misfit(test).is_none(),
            message: Some(reason),
            clocks: 0,
            seconds: 0.0,
            checked: Vec::new(),
            unchecked: rules.iter().map(|rule| rule.name().to_owned()).collect(),
            unjudged_lines: Vec::new(),
            finding: None,
        }
    }
}
