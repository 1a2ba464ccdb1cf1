//! A run's first contact with a user's core: whether it is wired so that it can answer at all, how
//! fast its oscillator runs, and where its pointer wraps.

use std::sync::Arc;

use ledcosim_judge::compare::{Diagnosis, Expected, Mismatch, Pin, Seen};
use ledcosim_model::internal::{
    chip::TEN_BIT_PREFIXES, expectation::STEPS, options::Switch, pins::Straps, rule::Rule,
    time::Time,
};
use ledcosim_sim::{
    build::{Design, Flavor},
    project::config::Correction,
};
use ledcosim_vectors::{scenario::Test, suite};
use miette::{IntoDiagnostic, Result};

use super::Probe;
use crate::{
    Bench, Control,
    blame::{self, Moment},
    built_in::built_in_test,
    failure::{Fault, Severity},
    lockstep,
    recording::Recording,
    refusal::{Ground, refuse_stretching},
    scoreboard::Run,
    test_result::{TestResult, TestStatus},
};

/// At two speeds, so that a core that fails at one of them is left to the timing rules.
const GREETING: &str = "rule bus.address\nw0@chip\nspeed 100kHz\nw0@chip\n";
const READ_PAST_THE_WRAP: &str = "speed 100kHz\nw1@chip {0x80 | ALLCALLADR} r2\n";

const FIRST_CONTACT: &str = "probe/first contact";
const OSCILLATOR: &str = "probe/oscillator";
const WRAP: &str = "probe/wrap";

/// How many of the addresses that a core answers are named.
const MOST_NAMED: usize = 8;

/// Whether a test is one of those made here, which every run of the core begins with.
pub fn is_probe(test: &str) -> bool {
    [FIRST_CONTACT, OSCILLATOR, WRAP].contains(&test)
}

/// A test made here that the core did not simply pass.
pub struct Alarm {
    pub test: Test,
    pub result: TestResult,
    /// If it is set, no other test can run.
    pub miswiring: Option<Miswiring>,
}

/// A core that is so wrong that its description probably is.
#[derive(Clone, Debug)]
pub struct Miswiring {
    pub symptom: Symptom,
    /// A line for its `ledcosim.toml` with which it answers.
    pub cure: Option<String>,
}

/// How a miswired core shows it.
#[derive(Clone, Debug)]
pub enum Symptom {
    Hangs,
    PullsIdleBus,
    AllLit,
    /// It never acknowledges `address`, though it does these others.
    Deaf {
        address: u8,
        answered: Vec<u8>,
    },
}

impl Symptom {
    /// The changes to the description that are worth a try.
    fn corrections(&self, design: &Design) -> Vec<Correction> {
        let resets = [Correction::InvertedReset, Correction::InvertedPowerOnReset];
        let sda_drivers = [Correction::InvertedSdaEnable, Correction::InvertedSdaLevel];
        match self {
            Symptom::Hangs => Vec::new(),
            Symptom::PullsIdleBus => [sda_drivers, resets].concat(),
            Symptom::AllLit => vec![Correction::InvertedOutputs],
            Symptom::Deaf { answered, .. } if answered.is_empty() => [resets, sda_drivers].concat(),
            Symptom::Deaf { answered, .. } => {
                // Every core answers All Call, whatever its own address is.
                let groups = design.chip.spec().group_addresses;
                let own = answered.iter().filter(|address| !groups.contains(address));
                let fixed = own.take(2).copied().map(Correction::FixedAddress);
                [Correction::InvertedAddress]
                    .into_iter()
                    .chain(fixed)
                    .collect()
            }
        }
    }
}

/// A probe of the core, and one of this module's tests for it.
fn prepare(bench: &Bench, name: &str, text: &str) -> Result<(Probe, Test)> {
    let test = built_in_test(name, text, &bench.design.context())?;
    let executable = bench.build(bench.variant(&test, Flavor::Fast))?;
    Ok((Probe::new(&executable), test))
}

impl Probe {
    fn judge(&mut self, bench: &Bench, test: &Test, control: &Control) -> Result<Run> {
        lockstep::run(bench, test, &mut self.simulator, control)
    }

    /// A core that answers other foreign addresses as well has a fault, which the suite will name.
    fn refuse_ten_bit_address(&mut self) -> Result<()> {
        let roll_call = self.roll_call(Straps::default(), &Vec::from_iter(0x01..0x7c))?;
        let (prefixes, others): (Vec<u8>, Vec<u8>) =
            (roll_call.answered.iter()).partition(|&address| TEN_BIT_PREFIXES.contains(address));
        match prefixes[..] {
            [prefix] if others.len() <= 1 && roll_call.is_orderly => {
                Err(Ground::TenBitAddress(prefix).refuse(&self.design, None))
            }
            _ => Ok(()),
        }
    }

    /// What is basically wrong in a recording of the greeting, if anything.
    fn symptom(&mut self, greeting: &Recording) -> Result<Option<Symptom>> {
        let spec = self.design.chip.spec();
        let idle = greeting.outputs_at(greeting.began());
        if let Some(stop) = &greeting.stop {
            return Ok(stop.reason.is_hang().then_some(Symptom::Hangs));
        } else if idle.pulls_sda() {
            return Ok(Some(Symptom::PullsIdleBus));
        }
        let mut pulls = greeting.rises(|outputs| outputs.pulls_sda());
        if pulls.any(|time| time > greeting.began()) {
            let outputs = self.design.config.product.output_mask(self.design.chip);
            return Ok((outputs != 0 && idle.lit() == outputs).then_some(Symptom::AllLit));
        }
        let straps = self.design.context().straps;
        let mut answered = self.roll_call(straps, &Vec::from_iter(0..128))?.answered;
        answered.retain(|&it| !self.design.config.product.neighbours.contains(it));
        answered.truncate(MOST_NAMED);
        let answered = self.confirmed(straps, &answered)?;
        let address = spec.addressing.address(straps);
        Ok(Some(Symptom::Deaf { address, answered }))
    }
}

/// Sets the bench's pace and options, and tells of anything that the suite would not make plain.
pub fn first_contact(bench: &mut Bench, control: &Control) -> Result<Option<Alarm>> {
    if bench.design.is_reference {
        return Ok(None);
    }
    if let Some(alarm) = greet(bench, control)? {
        return Ok(Some(alarm));
    } else if bench.is_exact() {
        return Ok(None);
    }
    match suite::calibrations(bench.design.chip) {
        Some(texts) => calibrate(bench, &texts, control),
        None => find_wrap(bench, control),
    }
}

fn greet(bench: &Bench, control: &Control) -> Result<Option<Alarm>> {
    let (mut probe, test) = prepare(bench, FIRST_CONTACT, GREETING)?;
    if bench.design.chip.description().is_some() {
        refuse_stretching(
            &bench.design,
            &test.name,
            &probe.judge(bench, &test, control)?,
        )?;
        probe.refuse_ten_bit_address()?;
    }
    let greeting = probe.record(&test)?;
    let Some(symptom) = probe.symptom(&greeting)? else {
        return Ok(None);
    };
    let cure = cure(bench, &symptom)?;
    let mut result = blame::result(bench, &test, &probe.judge(bench, &test, control)?);
    // No waiver makes a core that cannot answer pass.
    result.status = TestStatus::Failed;
    for failure in &mut result.failures {
        failure.severity = Severity::Failure;
    }
    Ok(Some(Alarm {
        test,
        result,
        miswiring: Some(Miswiring { symptom, cure }),
    }))
}

/// The line of the first correction with which the core gets through the greeting.
fn cure(bench: &Bench, symptom: &Symptom) -> Result<Option<String>> {
    for correction in symptom.corrections(&bench.design) {
        let Some((line, config)) = correction.apply(&bench.design.config) else {
            continue;
        };
        // A description that does not fit the ports cannot be built.
        let Ok((mut probe, test)) = prepare(&bench.described_by(config)?, FIRST_CONTACT, GREETING)
        else {
            continue;
        };
        if let Ok(greeting) = probe.record(&test)
            && greeting.stop.is_none()
            && probe.symptom(&greeting)?.is_none()
        {
            return Ok(Some(line));
        }
    }
    Ok(None)
}

/// Unless the user has named the option, a core may wrap after EFLAG2. It is then held to that
/// throughout, and gets a note.
fn find_wrap(bench: &mut Bench, control: &Control) -> Result<Option<Alarm>> {
    let chip = bench.design.chip;
    let is_stated = bench.design.options.stated(Switch::WrapEflag2).is_some();
    let is_free = bench.design.rules.is_open(Rule::TlcAiWrapPoint);
    if is_stated || !is_free || !Rule::TlcAiWrapPoint.applies_to(chip) {
        return Ok(None);
    }
    let (mut probe, test) = prepare(bench, WRAP, READ_PAST_THE_WRAP)?;
    let mut run = probe.judge(bench, &test, control)?;
    run.mismatches.retain(Mismatch::ends_test);
    if run.mismatches.is_empty() {
        return Ok(None);
    }
    let mut late_wrap = test.clone();
    (late_wrap.options.set(chip, "wrap", "eflag2")).into_diagnostic()?;
    let mismatches = probe.judge(bench, &late_wrap, control)?.mismatches;
    if mismatches.iter().any(Mismatch::ends_test) {
        return Ok(None);
    }
    bench.design.options = late_wrap.options;
    for mismatch in &mut run.mismatches {
        mismatch.open = Some(Rule::TlcAiWrapPoint);
        mismatch.expected = Expected::WrapAfterAllCall;
        mismatch.seen = Seen::WrapAfterEflag2;
    }
    Ok(Some(Alarm {
        result: blame::result(bench, &test, &run),
        test,
        miswiring: None,
    }))
}

/// Gives the tests the options that the first contact has found the core to have.
pub fn follow_probed_options(design: &Design, tests: &mut [Test]) -> Result<()> {
    let context = design.context();
    let mut reread: Vec<Test> = Vec::new();
    for test in tests {
        let options = test.options.or(context.options);
        if options == test.options {
            continue;
        }
        test.options = options;
        // What a scenario sends and expects may depend on them.
        if !(reread.first()).is_some_and(|first| Arc::ptr_eq(&first.source, &test.source)) {
            reread = test.source.tests(&context).into_diagnostic()?;
        }
        if let Some(same) = reread.iter().find(|same| same.name == test.name) {
            *test = same.clone();
        }
    }
    Ok(())
}

/// The period of the outputs, with the first test that showed it and the time at which that ends.
fn measure_frame(bench: &Bench, texts: &[&str]) -> Result<Option<(Probe, Test, Time, f64)>> {
    for text in texts {
        let (mut probe, test) = prepare(bench, OSCILLATOR, text)?;
        let recording = probe.record(&test)?;
        let channels = 0..bench.design.chip.outputs();
        let mut frames: Vec<f64> = channels.filter_map(|it| recording.period(it)).collect();
        frames.sort_by(f64::total_cmp);
        // The median, so that a faulty output does not set the pace for the others.
        if let Some(&frame) = frames.get(frames.len() / 2) {
            return Ok(Some((probe, test, recording.until, frame)));
        }
    }
    Ok(None)
}

/// Measures the frame, to which all of a chip's times are tied when its sheet gives the oscillator
/// a range. Each of `texts` makes every output pulse.
fn calibrate(bench: &mut Bench, texts: &[&str], control: &Control) -> Result<Option<Alarm>> {
    let spec = bench.design.chip.spec();
    let (Some((mut probe, test, until, frame)), Some((fastest, slowest))) =
        (measure_frame(bench, texts)?, spec.pace_range)
    else {
        return Ok(None);
    };
    let step = spec.step as f64;
    let pace = frame / f64::from(STEPS) / step;
    if (fastest * 0.9999..=slowest * 1.0001).contains(&pace) {
        bench.pace = if (pace - 1.0).abs() < 1e-6 { 1.0 } else { pace };
        return Ok(None);
    }
    bench.pace = pace.clamp(fastest, slowest);
    let result = blame::result(bench, &test, &probe.judge(bench, &test, control)?);
    let expected = Expected::Tick {
        shortest: fastest * step,
        longest: slowest * step,
    };
    let seen = Seen::Tick(pace * step);
    let (rule, pin) = (Rule::TcaFrame, Pin::Out(0));
    let tick = Mismatch::new(until, pin, rule, Diagnosis::Certain, expected, seen);
    let result = with_wrong_tick(bench, &test, result, tick);
    // The other rules can still be judged at the core's own pace.
    bench.pace = pace.clamp(0.004, 4.0);
    Ok(Some(Alarm {
        test,
        result,
        miswiring: None,
    }))
}

/// Makes the tick a test's only failure, at the pin and time of its first mismatch. A tick that is
/// only just out of range breaks no one frame, so there may be none.
fn with_wrong_tick(bench: &Bench, test: &Test, result: TestResult, tick: Mismatch) -> TestResult {
    let last_step = test.steps.len().checked_sub(1);
    let at_end =
        || Moment::new(bench, test, last_step, tick.time).failure(Fault::Mismatch(tick), None);
    let first = result.failures.iter().find(|it| it.mismatch().is_some());
    let mut failure = first.cloned().unwrap_or_else(at_end);
    if let Fault::Mismatch(mismatch) = &mut failure.fault {
        mismatch.diagnosis = tick.diagnosis;
        mismatch.expected = tick.expected;
        mismatch.seen = tick.seen;
    }
    failure.rule = Some(tick.rule);
    failure.severity = bench.severity(tick.rule);
    TestResult {
        status: match failure.severity {
            Severity::Waived => TestStatus::Waived,
            _ => TestStatus::Failed,
        },
        failures: vec![failure],
        ..result
    }
}
