//! Verilator makes each `x` and each undriven net a 0 or a 1. Where the choice decides a test, its
//! verdict would be no verdict.

use ledcosim_hdl::verilog::Construct;
use ledcosim_sim::{
    build::Flavor,
    simulator::{Fill, PowerUp, Simulator},
};
use ledcosim_vectors::scenario::Test;
use miette::Result;

use super::{Bench, Control, Simulators, blame::Attribution, difference::unknown_at_pin};
use crate::report::Severity;

/// An undriven net never changes, so a test that only waits longer shows no more of it.
const LONGEST_REPEATED: u64 = 300_000;

impl Bench {
    /// Runs a test that has passed again, if the core has a net that nothing drives. The noise that
    /// stands for an `x` does not reach such a net.
    pub(super) fn refuse_undriven(
        &self,
        test: &Test,
        simulators: &mut Simulators,
        control: &Control,
    ) -> Result<()> {
        let mut concerns = self.design.concerns.iter();
        if !concerns.any(|concern| concern.construct == Construct::Undriven)
            || self.cost(test) > LONGEST_REPEATED
        {
            return Ok(());
        }
        let simulator = self.simulator(test, Flavor::PowerUp, simulators)?;
        self.refuse_unknowns(test, simulator, control)
    }

    /// It is an error if a test that passes with 0 for each `x` fails with other values. The
    /// simulator runs a [`Flavor::PowerUp`] build.
    pub(super) fn refuse_unknowns(
        &self,
        test: &Test,
        simulator: &mut Simulator,
        control: &Control,
    ) -> Result<()> {
        let mut failure_with = |fill: Fill| {
            simulator.power_up = PowerUp {
                fill,
                of_unknowns: true,
                others: self.nets().to_vec(),
            };
            self.first_failure(test, simulator, control)
        };
        for fill in [Fill::Ones, Fill::Random(1)] {
            let Some(Attribution { failure, pin, .. }) = failure_with(fill)? else {
                continue;
            };
            return match (failure_with(Fill::Zeros)?, pin) {
                (None, Some(pin)) if !control.is_stopped() => Err(unknown_at_pin(
                    &self.design,
                    pin,
                    failure.time_ps,
                    &test.name,
                )),
                _ => Ok(()),
            };
        }
        Ok(())
    }

    /// Each of the core's nets, as `module.name`.
    pub(super) fn nets(&self) -> &[String] {
        self.nets.get_or_init(|| {
            let signals = self.design.signals().into_iter();
            let nets = signals.filter(|signal| !signal.is_register);
            nets.map(|net| format!("{}.{}", net.module, net.name))
                .collect()
        })
    }

    /// The first failure in a test, from the state that the simulator is set to.
    pub(super) fn first_failure(
        &self,
        test: &Test,
        simulator: &mut Simulator,
        control: &Control,
    ) -> Result<Option<Attribution>> {
        let run = self.run_on(test, simulator, control)?;
        let mut attributions = self.judge(test, run).attributions.into_iter();
        Ok(attributions.find(|found| found.failure.severity == Severity::Failure))
    }
}
