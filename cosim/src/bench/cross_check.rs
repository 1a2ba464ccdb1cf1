//! Checks that Verilator reads a user's core as a four-state simulator does, before any verdict is
//! given.

use std::thread;

use ledcosim_hdl::verilog::{self, Concern, Gravity};
use ledcosim_model::internal::time::{Rounded, Time, US};
use ledcosim_sim::{
    build::{Backend, Design, Executable, Flavor, cache::Cache},
    simulator::Simulator,
    threads,
};
use ledcosim_vectors::{
    playback::Setup,
    scenario::{Source, Test},
    stimulus::{Pacing, Stimulus},
};
use miette::{Report, Result};
use serde::{Deserialize, Serialize};

use super::{
    difference::Difference,
    driver::{Driver, Recording},
};
use crate::report::{CrossCheck, Simulation, words::first_line};

const TOUR: &str = include_str!("tour.scn");

/// The processor time that the second simulator gets. The whole check then takes two seconds for
/// Verilog, and five for VHDL.
fn most_seconds(authority: Backend) -> f64 {
    match authority {
        Backend::Ghdl => 4.0,
        _ => 1.5,
    }
}

/// The tour of a core's chip as a test, between two further pieces of scenario.
pub fn tour(design: &Design, name: &str, before: &str, after: &str) -> Result<Test> {
    let fastest = design
        .chip
        .spec()
        .timing
        .iter()
        .map(|column| column.max_hertz)
        .max();
    let hertz = design
        .max_speed
        .into_iter()
        .chain(fastest)
        .min()
        .unwrap_or_default();
    let has_reset = u8::from(design.has_reset);
    let text = format!("{before}speed {hertz}Hz\nlet has_reset = {has_reset}\n{TOUR}{after}");
    let mut tests = crate::scenarios::tests(&Source::new(name, text), &design.context())?;
    Ok(tests.swap_remove(0))
}

#[derive(Debug, Serialize, Deserialize)]
enum Outcome {
    /// For this long.
    Agreed(Time),
    Differed(Difference),
    NotMade(String),
}

/// How a core is simulated, for its report. It is an error if that could give an untrue verdict.
pub fn cross_check(design: &Design) -> Result<Simulation> {
    let mut simulation = Simulation {
        simulator: design.backend,
        models: design.models().to_vec(),
        inner_clocks: design.inner_clocks().to_vec(),
        ..Simulation::default()
    };
    if design.is_reference || design.backend != Backend::Verilator {
        return Ok(simulation);
    }
    let test = tour(design, "cross-check", "", "")?;
    let authority = design.authority();
    let whole = Stimulus::duration(&test, pacing(design));
    let (made, detail) = match outcome(design, &test)? {
        Outcome::Agreed(time) if time >= whole => {
            (true, format!("{authority} gives the same pins"))
        }
        Outcome::Agreed(time) => (
            true,
            format!(
                "{authority} gives the same pins, but in its time got through only {} of {}",
                Rounded(time),
                Rounded(whole)
            ),
        ),
        Outcome::NotMade(why) => (false, format!("not made, since {why}")),
        Outcome::Differed(difference) => return Err(difference.refusal(design, "")),
    };
    let needs_it = |concern: &&Concern| concern.gravity == Gravity::NeedsCrossCheck && !made;
    if let Some(concern) = design.concerns.iter().find(needs_it) {
        let text = format!("{}, and the cross-check was {detail}", concern.text);
        return Err(Concern {
            text,
            ..concern.clone()
        }
        .refusal(&design.name));
    }
    simulation.cross_check = Some(CrossCheck { made, detail });
    simulation.notes = verilog::notes(&design.concerns);
    Ok(simulation)
}

fn pacing(design: &Design) -> Pacing {
    Pacing {
        power_up: design.power_up,
        ..Pacing::NOMINAL
    }
}

fn outcome(design: &Design, test: &Test) -> Result<Outcome> {
    let cache = Cache::open()?;
    let record_second = |second: &Executable| {
        let attempt = || record(test, second, most_seconds(design.authority()));
        // Icarus takes a signal for $finish, so a stop is believed only if it comes again.
        attempt().and_then(|first| match first.crash {
            Some(_) => attempt(),
            None => Ok(first),
        })
    };
    let mut recorded_early = None;
    let (verilator, second) = thread::scope(|scope| {
        let second = scope.spawn(|| -> Result<Executable> {
            let second = design.build_for(design.authority(), Flavor::Fast)?;
            // A build that is met for the first time has no outcome yet, so it can run while
            // Verilator's is still being compiled.
            cache.answer("met", &second.program.product.file_name(), |_| {
                recorded_early = Some(record_second(&second));
                Ok(Ok::<(), Report>(()))
            })??;
            Ok(second)
        });
        let verilator = design.build(Flavor::Fast);
        (verilator, threads::join(second))
    });
    let verilator = verilator?;
    let second = match second {
        Ok(second) => second,
        Err(error) => return Ok(Outcome::NotMade(first_line(&error))),
    };
    let builds = [&verilator, &second].map(|build| build.program.product.file_name());
    let key = (
        super::CODE,
        builds,
        design.identity.fingerprint(),
        test.to_string(),
    );
    // A failure of the second simulator's environment may pass, so it is not kept.
    let outcome = cache.answer("cross-check", &key, |_| {
        let ours = record(test, &verilator, f64::INFINITY)?;
        let theirs = recorded_early.unwrap_or_else(|| record_second(&second));
        Ok(theirs.map(|theirs| compare(design, &ours, &theirs)))
    })?;
    Ok(outcome.unwrap_or_else(|error| Outcome::NotMade(first_line(&error))))
}

/// What a core does in a test that nobody judges, for up to so much processor time.
pub fn record(test: &Test, executable: &Executable, most_seconds: f64) -> Result<Recording> {
    let setup = Setup {
        pacing: pacing(&executable.design),
        expectations: false,
        ..Setup::PLAIN
    };
    let mut simulator = Simulator::new(executable);
    let mut driver = Driver::begin(test, setup, &mut simulator, None)?;
    // Short batches let the limit be kept.
    if most_seconds.is_finite() {
        driver.span = driver.span.min(10 * US);
    }
    driver.record(most_seconds)
}

/// A stop in Verilator alone is left to the tests, whose failure is then confirmed or not.
fn compare(design: &Design, verilator: &Recording, second: &Recording) -> Outcome {
    let until = verilator.until.min(second.until);
    match Difference::between(design, verilator, second) {
        Some(difference) => Outcome::Differed(difference),
        None if second.is_cut_short && until <= verilator.began() => Outcome::NotMade(format!(
            "{} did not get through power-up in its time",
            design.authority()
        )),
        None => Outcome::Agreed(until),
    }
}
