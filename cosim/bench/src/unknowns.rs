//! Verilator makes each `x` and each undriven net a 0 or a 1. Where the choice decides a test, its
//! verdict would be no verdict.

use ledcosim_hdl::verilog::Construct;
use ledcosim_sim::{
    build::Flavor,
    simulator::{Fill, PowerUp, Simulator},
};
use ledcosim_vectors::scenario::Test;
use miette::Result;

use crate::{
    Bench, Control, Simulators, blame,
    failure::{Failure, Severity},
    lockstep,
    refusal::Ground,
};

/// An undriven net never changes, so a test that only waits longer shows no more of it.
const LONGEST_REPEATED: u64 = 300_000;

/// Runs a test that has passed again, if the core has a net that nothing drives. The noise that
/// stands for an `x` does not reach such a net.
pub fn refuse_undriven(
    bench: &Bench,
    test: &Test,
    simulators: &mut Simulators,
    control: &Control,
) -> Result<()> {
    let mut concerns = bench.design.concerns.iter();
    if !concerns.any(|concern| concern.construct == Construct::Undriven)
        || bench.cost(test) > LONGEST_REPEATED
    {
        return Ok(());
    }
    let simulator = bench.simulator(test, Flavor::PowerUp, simulators)?;
    refuse_lucky_pass(bench, test, simulator, control)
}

/// It is an error if a test that passes with 0 for each `x` fails with other values. The simulator
/// runs a [`Flavor::PowerUp`] build.
pub fn refuse_lucky_pass(
    bench: &Bench,
    test: &Test,
    simulator: &mut Simulator,
    control: &Control,
) -> Result<()> {
    let mut failure_with = |fill: Fill| {
        simulator.power_up = PowerUp {
            fill,
            of_unknowns: true,
            others: bench.nets().to_vec(),
        };
        first_failure(bench, test, simulator, control)
    };
    for fill in [Fill::Ones, Fill::Random(1)] {
        let Some(failure) = failure_with(fill)? else {
            continue;
        };
        let passes_with_zeros = failure_with(Fill::Zeros)?.is_none() && !control.is_stopped();
        if let (true, Some(pin)) = (passes_with_zeros, failure.pin()) {
            let ground = Ground::UnknownAtPin(pin, failure.time);
            return Err(ground.refuse(&bench.design, Some(&test.name)));
        }
        break;
    }
    Ok(())
}

/// The first failure in a test, from the state that the simulator is set to.
pub fn first_failure(
    bench: &Bench,
    test: &Test,
    simulator: &mut Simulator,
    control: &Control,
) -> Result<Option<Failure>> {
    let run = lockstep::run(bench, test, simulator, control)?;
    let mut failures = blame::result(bench, test, &run).failures.into_iter();
    Ok(failures.find(|failure| failure.severity == Severity::Failure))
}
