//! Checks that Verilator reads a user's core as a four-state simulator does, before any verdict is
//! given.

mod aimed;
mod choice;
mod registers;
#[cfg(test)]
mod tests;

use std::thread;

pub use aimed::AimedCheck;
use ledcosim_hdl::verilog::{Concern, Gravity};
use ledcosim_model::internal::time::{NEVER, Time, US};
use ledcosim_sim::{
    build::{Backend, Design, Executable, Flavor, cache::Cache},
    simulator::Simulator,
    threads,
};
use ledcosim_vectors::{
    playback::Playback,
    scenario::{Builder, Source, Test},
    stimulus::Stimulus,
};
use miette::{Report, Result};
use serde::{Deserialize, Serialize};

use crate::{
    built_in::{built_in_test, nominal_setup},
    cosimulation::Cosimulation,
    recording::Recording,
    refusal::{Disagreement, Ground, first_line},
};

const TOUR: &str = include_str!("../tour.scn");

/// How a cross-check came out, if the simulators did not disagree.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum CrossCheck {
    /// They gave the same pins for this much of the whole tour.
    Agreed { until: Time, whole: Time },
    /// For this reason, which is mostly an error of the reference simulator's.
    NotMade(String),
}

/// The processor time that the reference simulator gets. The whole check then takes two seconds for
/// Verilog, and five for VHDL.
fn most_seconds(design: &Design) -> f64 {
    match design.authority() {
        Backend::Ghdl => 4.0,
        _ => 1.5,
    }
}

/// The tour of a core's chip as a test, between two further pieces of scenario.
pub(crate) fn tour(design: &Design, name: &str, before: &str, after: &str) -> Result<Test> {
    let speeds = design.chip.spec().timing.iter();
    let fastest = speeds.map(|column| column.max_hertz).max().unwrap_or(0);
    let hertz = fastest.min(design.max_speed.unwrap_or(fastest));
    let has_reset = u8::from(design.has_reset);
    let own = register_tour(design);
    // Off the clocks' edges, so that a tiny delay on a clock moves no input across one.
    let before = format!("{before}speed {hertz}Hz\nalign 10ns 7ns\n");
    let text = format!("{before}let has_reset = {has_reset}\n{own}{TOUR}{after}");
    built_in_test(name, &text, &design.context())
}

/// Lines that write and read a few of an I2C target's registers.
fn register_tour(design: &Design) -> String {
    let mut test = Test::new(&Source::new("", ""), design.chip, &design.context());
    let registers = design.chip.registers().iter().filter(|it| !it.1.is_named());
    for (number, register) in registers.take(3) {
        test.write(register, &[0xa6 ^ number, 0x3c]);
        test.read(register, 2);
    }
    let lines = test.steps.iter().map(|step| format!("{}\n", step.action));
    lines.collect()
}

/// `None` if the core needs none. It is an error if Verilator could give an untrue verdict.
pub(crate) fn cross_check(design: &Design) -> Result<Option<CrossCheck>> {
    if design.is_reference || design.backend != Backend::Verilator {
        return Ok(None);
    }
    let outcome = outcome(design, &tour(design, "cross-check", "", "")?)?;
    let needs_it = |concern: &&Concern| concern.gravity == Gravity::NeedsCrossCheck;
    if let CrossCheck::NotMade(why) = &outcome
        && let Some(concern) = design.concerns.iter().find(needs_it)
    {
        return Err(Ground::Unchecked(concern.clone(), why.clone()).refuse(design, None));
    }
    Ok(Some(outcome))
}

fn outcome(design: &Design, test: &Test) -> Result<CrossCheck> {
    let cache = Cache::open()?;
    let mut recorded_early = None;
    let (verilator, reference) = thread::scope(|scope| {
        let reference = scope.spawn(|| -> Result<Executable> {
            let reference = design.build_for(design.authority(), Flavor::Fast)?;
            // A build that is met for the first time has no outcome yet, so it can run while
            // Verilator's is still being compiled.
            cache.answer("met", &reference.program.product.file_name(), |_| {
                recorded_early = Some(record_in_time(test, &reference));
                Ok(Ok::<(), Report>(()))
            })??;
            Ok(reference)
        });
        (design.build(Flavor::Fast), threads::join(reference))
    });
    let verilator = verilator?;
    let reference = match reference {
        Ok(reference) => reference,
        Err(error) => return Ok(CrossCheck::NotMade(first_line(&error))),
    };
    let builds = [&verilator, &reference].map(|build| build.program.product.file_name());
    let inputs = (crate::CODE, design.identity.fingerprint(), test.to_string());
    let ours = || record(test, &verilator, NEVER, f64::INFINITY);
    // An error of the reference simulator's may come of its environment and pass, so it is not kept.
    let kept = cache.answer("cross-check", &(builds, inputs), |_| {
        let ours = ours()?;
        match recorded_early.unwrap_or_else(|| record_in_time(test, &reference)) {
            Ok(theirs) => {
                let outcome = compare(design, test, &ours, &theirs);
                Ok(Ok(outcome.map_err(|found| found.time())))
            }
            Err(error) => Ok(Err(error)),
        }
    })?;
    match kept {
        Ok(Ok(outcome)) => Ok(outcome),
        // Of a disagreement the cache has only the time. It is played again however long that takes.
        Ok(Err(time)) => {
            let theirs = record(test, &reference, time + 10 * US, f64::INFINITY)?;
            let outcome = compare(design, test, &ours()?, &theirs);
            outcome.map_err(|found| Ground::Disagreement(found).refuse(design, None))
        }
        Err(error) => Ok(CrossCheck::NotMade(first_line(&error))),
    }
}

/// What the reference simulator does in the time that it gets.
fn record_in_time(test: &Test, reference: &Executable) -> Result<Recording> {
    let attempt = || record(test, reference, NEVER, most_seconds(&reference.design));
    let first = attempt()?;
    // Icarus takes a signal for $finish, so a stop is believed only if it comes again.
    if first.stop.is_some() {
        attempt()
    } else {
        Ok(first)
    }
}

/// What a core does up to `limit`, or in so much processor time.
pub(crate) fn record(
    test: &Test,
    executable: &Executable,
    limit: Time,
    most_seconds: f64,
) -> Result<Recording> {
    let mut simulator = Simulator::new(executable);
    let playback = Playback::new(test, nominal_setup(executable.design.power_up));
    let mut cosimulation =
        Cosimulation::begin(playback, Recording::default(), &mut simulator, None)?;
    cosimulation.limit = limit;
    if most_seconds.is_finite() {
        // Short batches let the time be kept.
        cosimulation.span = cosimulation.span.min(3 * US);
    }
    cosimulation.run_while(|it| it.cpu_seconds() <= most_seconds)
}

/// A stop in Verilator alone is left to the tests, whose failure is then confirmed or not.
fn compare(
    design: &Design,
    test: &Test,
    ours: &Recording,
    theirs: &Recording,
) -> Result<CrossCheck, Disagreement> {
    if let Some(disagreement) = Disagreement::between(design, ours, theirs) {
        return Err(disagreement);
    }
    let until = ours.until.min(theirs.until);
    let whole = Stimulus::duration(test, nominal_setup(design.power_up).pacing);
    if theirs.stop.is_none() && theirs.until <= ours.began() {
        let why = format!(
            "{} did not get through power-up in its time",
            design.authority()
        );
        return Ok(CrossCheck::NotMade(why));
    }
    Ok(CrossCheck::Agreed { until, whole })
}
