//! A first look at a user's core: whether it is wired so that it can answer at all, and how fast
//! its oscillator runs.

use std::sync::Arc;

use ledcosim_judge::compare::{Comparison, Diagnosis, Expected, Mismatch, Pin, Seen};
use ledcosim_model::internal::{
    expectation::STEPS, options::Switch, pins::Outputs, rule::Rule, time::Time,
};
use ledcosim_sim::{build::Flavor, project::config::Correction};
use ledcosim_vectors::{
    scenario::{Source, Test},
    suite,
};
use miette::{IntoDiagnostic, Result};

use super::{
    Bench, Control, Simulators,
    blame::{Attribution, Judgement},
    driver::{Driver, Recording},
};
use crate::report::{Failure, Severity, TestStatus};

/// At two speeds, so that a core that fails at one of them is left to the timing rules.
const GREETING: &str = "rule bus.address\nw0@chip\nspeed 100kHz\nw0@chip\n";
const ROLL_CALL: &str = "speed 100kHz\nfor address in 0..127\nw0@{address} => any\nend\n";
const READ_PAST_THE_WRAP: &str = "speed 100kHz\nw1@chip {0x80 | ALLCALLADR} r2\n";

const FIRST_CONTACT: &str = "first contact";
const OSCILLATOR: &str = "oscillator";
const WRAP: &str = "wrap";

/// Whether the test is one of those made here, which every run of the core begins with.
pub fn is_probe(test: &Test) -> bool {
    test.source.path.strip_prefix("probe/").is_some_and(|name| {
        [FIRST_CONTACT, OSCILLATOR, WRAP]
            .iter()
            .any(|probe| name.starts_with(probe))
    })
}

/// A test that failed so basically that it stands for all the others.
pub struct Alarm {
    pub test: Test,
    pub judgement: Judgement,
    /// `None` if the others can run all the same.
    pub hint: Option<String>,
}

/// What to check, and the changes to the description that are worth a try.
struct Miswiring {
    hint: String,
    guesses: Vec<Correction>,
}

const RESETS: [Correction; 2] = [Correction::InvertedReset, Correction::InvertedPowerOnReset];
const SDA_DRIVERS: [Correction; 2] = [Correction::InvertedSdaEnable, Correction::InvertedSdaLevel];

impl Bench {
    fn probe_test(&self, name: &str, text: &str) -> Result<Test> {
        let mut tests = crate::scenarios::tests(
            &Source::new(&format!("probe/{name}"), text),
            &self.design.context(),
        )?;
        Ok(tests.swap_remove(0))
    }

    fn record_core(&self, test: &Test, simulators: &mut Simulators) -> Result<Recording> {
        let simulator = self.simulator(test, Flavor::Fast, simulators)?;
        Driver::begin(test, self.setup(test), simulator, None)?.record(f64::INFINITY)
    }

    /// Sets the pace, and tells of anything that the suite's own tests would not make plain.
    pub(super) fn probe(&mut self, control: &Control) -> Result<Option<Alarm>> {
        let simulators = &mut Simulators::default();
        if self.design.is_reference {
            return Ok(None);
        }
        let test = self.probe_test(FIRST_CONTACT, GREETING)?;
        let greeting = self.record_core(&test, simulators)?;
        if let Some(Miswiring { hint, guesses }) = self.miswiring(&greeting, simulators)? {
            let hint = self.cure(&guesses)?.map_or(hint.clone(), |line| {
                format!("{hint}.\nIt answers with this line:\n{line}")
            });
            let mut judgement = self.judge(&test, self.run(&test, simulators, control)?);
            // No waiver makes a core that cannot answer pass.
            judgement.record.status = TestStatus::Failed;
            judgement
                .attributions
                .iter_mut()
                .for_each(|attribution| attribution.failure.severity = Severity::Failure);
            return Ok(Some(Alarm {
                test,
                judgement,
                hint: Some(hint),
            }));
        }
        match suite::calibration(self.design.chip)
            .filter(|_| self.comparison == Comparison::Datasheet)
        {
            Some(text) => self.calibrate(self.probe_test(OSCILLATOR, text)?, simulators, control),
            None => self.find_wrap(simulators, control),
        }
    }

    /// Unless the user has named the option, a core may wrap after EFLAG2. It is then held to that
    /// throughout, and gets a note.
    fn find_wrap(
        &mut self,
        simulators: &mut Simulators,
        control: &Control,
    ) -> Result<Option<Alarm>> {
        let chip = self.design.chip;
        let named = self.design.options;
        if self.comparison == Comparison::Exact
            || !Rule::TlcAiWrapPoint.applies_to(chip)
            || named.stated(Switch::WrapEflag2).is_some()
        {
            return Ok(None);
        }
        let test = self.probe_test(WRAP, READ_PAST_THE_WRAP)?;
        let mut run = self.run(&test, simulators, control)?;
        run.findings.retain(Mismatch::ends_test);
        if run.findings.is_empty() {
            return Ok(None);
        }
        let mut running_on = test.clone();
        running_on
            .options
            .set(chip, "wrap", "eflag2")
            .into_diagnostic()?;
        let findings = self.run(&running_on, simulators, control)?.findings;
        if findings.iter().any(Mismatch::ends_test) {
            return Ok(None);
        }
        self.design.options = running_on.options;
        for finding in &mut run.findings {
            finding.open = Some(Rule::TlcAiWrapPoint);
            finding.expected = Expected::WrapAfterAllCall;
            finding.seen = Seen::WrapAfterEflag2;
        }
        Ok(Some(Alarm {
            judgement: self.judge(&test, run),
            test,
            hint: None,
        }))
    }

    /// Gives the tests the options that the probe has found the core to have.
    pub(super) fn follow_probed_options(&self, tests: &mut [Test]) -> Result<()> {
        let context = self.design.context();
        let mut again: Vec<Test> = Vec::new();
        for test in tests {
            let options = test.options.or(context.options);
            if std::mem::replace(&mut test.options, options) == options {
                continue;
            }
            // What a scenario sends and expects may depend on them.
            if again
                .first()
                .is_none_or(|first| !Arc::ptr_eq(&first.source, &test.source))
            {
                again = crate::scenarios::tests(&test.source, &context)?;
            }
            if let Some(same) = again.iter().find(|same| same.name == test.name) {
                *test = same.clone();
            }
        }
        Ok(())
    }

    /// The line of the first guess with which the core gets through its first contact.
    fn cure(&self, guesses: &[Correction]) -> Result<Option<String>> {
        for (line, config) in guesses
            .iter()
            .filter_map(|guess| guess.apply(&self.design.config))
        {
            let bench = self.described_by(config)?;
            let simulators = &mut Simulators::default();
            // A description that does not fit the ports cannot be built.
            let Ok(greeting) =
                bench.record_core(&bench.probe_test(FIRST_CONTACT, GREETING)?, simulators)
            else {
                continue;
            };
            if greeting.crash.is_none() && bench.miswiring(&greeting, simulators)?.is_none() {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    fn miswiring(
        &self,
        greeting: &Recording,
        simulators: &mut Simulators,
    ) -> Result<Option<Miswiring>> {
        let began = greeting.began();
        let idle = greeting
            .changes
            .iter()
            .rfind(|change| change.0 <= began)
            .map_or(Outputs(0), |change| change.1);
        let answers = |&(time, outputs): &(Time, Outputs)| time > began && outputs.pulls_sda();
        let mut guesses = Vec::new();
        let hint = match &greeting.crash {
            Some(stop) if stop.reason.is_hang() => {
                "the core hangs at once, so no other test was tried"
            }
            Some(_) => return Ok(None),
            None if idle.pulls_sda() => {
                guesses = [SDA_DRIVERS, RESETS].concat();
                "the core pulls SDA low on an idle bus. Check the polarity of its SDA output and \
                 enable under [ports], and the reset's `active` level"
            }
            None if !greeting.changes.iter().any(answers) => {
                return self.roll_call(simulators).map(Some);
            }
            None if idle.lit() == self.design.chip.spec().output_mask() => {
                guesses.push(Correction::InvertedOutputs);
                "every output is lit after power-up. Check the outputs' `active` level under \
                 [ports]: it is the level that lights an LED"
            }
            None => return Ok(None),
        };
        Ok(Some(Miswiring {
            hint: hint.to_owned(),
            guesses,
        }))
    }

    /// The hint for a core that does not answer its own address, from those that it does answer.
    fn roll_call(&self, simulators: &mut Simulators) -> Result<Miswiring> {
        let address = self
            .design
            .chip
            .spec()
            .addressing
            .address(self.design.context().straps);
        let roll_call = self.record_core(&self.probe_test("roll call", ROLL_CALL)?, simulators)?;
        let answers = roll_call
            .changes
            .iter()
            .filter(|change| change.1.pulls_sda());
        // Step 0 sets the speed, and step n + 1 calls address n.
        let called = answers.filter_map(|change| {
            roll_call
                .step_times
                .partition_point(|&start| start <= change.0)
                .checked_sub(2)
        });
        let mut answered: Vec<usize> = called.collect();
        answered.dedup();
        answered.truncate(8);
        // Every core answers All Call, whatever its own address is.
        let groups = self.design.chip.spec().group_addresses;
        let own = answered.iter().map(|&address| address as u8);
        let fixed = own.filter(|address| !groups.contains(address));
        let fixed = fixed.map(Correction::FixedAddress);
        let guesses = match answered.len() {
            0 => [RESETS, SDA_DRIVERS].concat(),
            _ => [Correction::InvertedAddress]
                .into_iter()
                .chain(fixed.take(2))
                .collect(),
        };
        let answered: Vec<_> = answered
            .iter()
            .map(|address| format!("{address:#04x}"))
            .collect();
        let hint = match answered.join(", ").as_str() {
            "" => format!(
                "the core never acknowledges, at {address:#04x} or any other address. Check, under \
                 [ports], the reset's `active` level, the polarity of the SDA output and enable, \
                 that SCL and SDA are not swapped, and the clock; then any [tie] that could hold \
                 it off, and `power_up` if it starts slowly"
            ),
            answered => format!(
                "the core never acknowledges {address:#04x}, but does answer {answered}. Check \
                 `address` under [ports], and the order and polarity of the address pins"
            ),
        };
        Ok(Miswiring { hint, guesses })
    }

    /// Measures the frame, to which all of a chip's times are tied when its sheet gives the
    /// oscillator a range.
    fn calibrate(
        &mut self,
        test: Test,
        simulators: &mut Simulators,
        control: &Control,
    ) -> Result<Option<Alarm>> {
        let recording = self.record_core(&test, simulators)?;
        // A faulty output must not set the pace for the others.
        let mut frames: Vec<f64> = (0..self.design.chip.outputs())
            .filter_map(|channel| recording.period(channel))
            .collect();
        frames.sort_by(f64::total_cmp);
        let spec = self.design.chip.spec();
        let (Some(frame), Some((fastest, slowest))) =
            (frames.get(frames.len() / 2), spec.pace_range)
        else {
            return Ok(None);
        };
        let pace = frame / f64::from(STEPS) / spec.step as f64;
        if (fastest * 0.9999..=slowest * 1.0001).contains(&pace) {
            self.pace = if (pace - 1.0).abs() < 1e-6 { 1.0 } else { pace };
            return Ok(None);
        }
        self.pace = pace.clamp(fastest, slowest);
        let mut judgement = self.judge(&test, self.run(&test, simulators, control)?);
        let step = spec.step as f64;
        let expected = Expected::Tick {
            shortest: fastest * step,
            longest: slowest * step,
        };
        let seen = Seen::Tick(pace * step);
        let tick = Mismatch::new(
            recording.until,
            Pin::Out(0),
            Rule::TcaFrame,
            Diagnosis::Certain,
            expected,
            seen,
        );
        let is_waived = self.design.waivers.contains_key(&Rule::TcaFrame);
        // A tick that is only just out of range breaks no one frame, so the test finds nothing.
        let measured = || Attribution {
            failure: Failure {
                pin: Pin::Out(0).to_string(),
                ..self.failure_at(&test, test.steps.len().checked_sub(1), recording.until)
            },
            pin: Some(Pin::Out(0)),
            symptom: Some(Rule::TcaFrame),
            mismatch: Some(tick),
        };
        let first = judgement.attributions.first().cloned();
        let mut attribution = first.unwrap_or_else(measured);
        attribution.mismatch = attribution.mismatch.map(|first| Mismatch {
            expected,
            seen,
            ..first
        });
        let failure = &mut attribution.failure;
        failure.rule = Some(Rule::TcaFrame.name().to_owned());
        failure.certain = true;
        failure.severity = if is_waived {
            Severity::Waived
        } else {
            Severity::Failure
        };
        (failure.expected, failure.actual) = crate::report::mismatch::words(&tick);
        judgement.record.message = Some(failure.headline());
        judgement.attributions = vec![attribution];
        judgement.record.status = if is_waived {
            TestStatus::Waived
        } else {
            TestStatus::Failed
        };
        // The other rules can still be judged at the core's own pace.
        self.pace = pace.clamp(0.004, 4.0);
        Ok(Some(Alarm {
            test,
            judgement,
            hint: None,
        }))
    }
}
