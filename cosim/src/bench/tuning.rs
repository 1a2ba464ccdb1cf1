//! When a core is worth a tuned build, and the trial that trains and checks one.

use std::sync::{
    OnceLock,
    atomic::{AtomicBool, Ordering},
};

use ledcosim_model::internal::time::SECOND;
use ledcosim_sim::{
    build::{Executable, cache::digest},
    simulator::Simulator,
    threads::lock,
};
use ledcosim_vectors::{random, scenario::Test};
use miette::Result;

use super::{Bench, Control, Variant, driver::Driver};
use crate::report::words::error_text;

/// Tuning costs about as much as it saves in this many clocks.
pub const REPAID_AFTER: u64 = 400_000_000;
/// A core that fails every test early, or stops a run at its first failure, seldom gets this far,
/// and needs no tuning.
const WARM_UP: u64 = 40_000_000;
const TRIAL_SEED: u64 = u64::MAX - 1;
const TRIAL_WALKS: u64 = 4;
const CLOCKS_OF_A_WALK: u64 = 500_000;
const TRIAL_RANDOM_TESTS: u64 = 8;
const CLOCKS_OF_A_RANDOM_TEST: u64 = 100_000;

/// A tuned build that a run has yet to make. One job makes it while the others go on testing.
#[derive(Debug, Default)]
pub struct Tuning {
    is_begun: AtomicBool,
    is_over: OnceLock<()>,
}

impl Tuning {
    /// Whether the plain build is still in use for want of it.
    pub fn is_pending(&self) -> bool {
        self.is_over.get().is_none()
    }

    /// Tunes the core if that is due ahead of a test of so many clocks. A test that repays it alone
    /// waits for the job that is already at it.
    pub(super) fn before(&self, clocks: u64, bench: &Bench, variant: Variant, control: &Control) {
        let is_long = clocks >= REPAID_AFTER;
        let is_due = is_long || control.clocks.load(Ordering::Relaxed) >= WARM_UP;
        if is_due && (!self.is_begun.swap(true, Ordering::Relaxed) || is_long) {
            self.is_over.get_or_init(|| {
                if let Err(error) = bench.tune(variant)
                    && !control.is_stopped()
                {
                    let cause = error_text(&error);
                    let cause = cause.lines().next().unwrap_or_default();
                    eprintln!("note: going on with the plain build of the core, since {cause}");
                }
            });
        }
    }
}

impl Bench {
    /// Makes the tuned build, and has every later test use it.
    pub(super) fn tune(&self, variant: Variant) -> Result<()> {
        let trial = |executable: &Executable| self.trial(variant, executable);
        let tuned = self.build(variant)?.tune(trial)?;
        lock(&self.builds).insert(variant, tuned.into());
        Ok(())
    }

    /// A digest of all that a build does in some millions of clocks of mixed traffic.
    fn trial(&self, variant: Variant, executable: &Executable) -> Result<String> {
        let profile = self.profile();
        let walks = (0..TRIAL_WALKS)
            .map(|number| (random::walk(&profile, TRIAL_SEED, number), CLOCKS_OF_A_WALK));
        let others = (0..TRIAL_RANDOM_TESTS).map(|number| {
            let test = random::test(&profile, TRIAL_SEED, number);
            (test, CLOCKS_OF_A_RANDOM_TEST)
        });
        let mut simulator = Simulator::new(executable);
        let mut seen = String::new();
        for (test, clocks) in walks.chain(others) {
            let test = Test {
                speedup: variant.speedup,
                ..test
            };
            let mut driver = Driver::begin(&test, self.setup(&test), &mut simulator, None)?;
            while driver.advance_model(clocks * (SECOND / self.design.clocks[0])) {
                let until = driver.advance_core()?;
                let changes = driver
                    .changes
                    .iter()
                    .map(|&(time, pins)| [time, pins.0.into()]);
                seen = digest(&(seen, until, changes.flatten().collect::<Vec<u64>>()));
            }
        }
        Ok(seen)
    }
}

#[cfg(test)]
mod tests {
    use ledcosim_judge::compare::Comparison;
    use ledcosim_sim::build::{Backend, Design, Flavor};

    use super::*;
    use crate::bench::Simulators;

    #[test]
    fn a_long_test_gets_a_tuned_build_whose_pins_are_the_plain_one_s() {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cores/mini");
        let design = Design::load(folder, Backend::Verilator, &[]).unwrap();
        let plain = design.build(Flavor::Fast).unwrap();
        let bench = Bench::new(design, Comparison::Datasheet, false, String::new()).unwrap();
        let tests = (0..30).map(|number| random::test(&bench.profile(), 1, number));
        let tests: Vec<Test> = tests.collect();
        let variant = bench.variant(&tests[0], Flavor::Fast);
        let mut simulators = Simulators::default();
        bench
            .simulator(&tests[0], Flavor::Fast, &mut simulators)
            .unwrap();

        let tuning = Tuning::default();
        tuning.before(WARM_UP, &bench, variant, &Control::default());
        assert!(tuning.is_pending());
        tuning.before(REPAID_AFTER, &bench, variant, &Control::default());
        assert!(!tuning.is_pending());

        let mut plain_simulator = Simulator::new(&plain);
        for test in &tests {
            let tuned = bench
                .simulator(test, Flavor::Fast, &mut simulators)
                .unwrap();
            assert!(!tuned.runs(&plain));
            let [ours, theirs] = [tuned, &mut plain_simulator].map(|simulator| {
                let mut driver = Driver::begin(test, bench.setup(test), simulator, None).unwrap();
                // Batches then end at every phase of the clock.
                driver.span = 7_777_777;
                driver.record(f64::INFINITY).unwrap().changes
            });
            assert!(ours == theirs && ours.len() > 1, "{}", test.name);
        }
    }
}
