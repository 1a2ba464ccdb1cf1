//! When a core is worth a tuned build, and the trial that trains and checks one.

use std::sync::{
    OnceLock,
    atomic::{AtomicBool, Ordering},
};

use ledcosim_model::internal::time::SECOND;
use ledcosim_sim::{
    build::{Executable, cache::digest},
    simulator::Simulator,
};
use ledcosim_vectors::{playback::Playback, random};
use miette::Result;

use crate::{
    Bench, Control, bench::Variant, cosimulation::Cosimulation, fit, recording::Recording,
    refusal::first_line,
};

/// Tuning costs about as much as it saves in this many clocks.
pub const REPAID_AFTER: u64 = 400_000_000;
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

    /// Tunes the core ahead of a test of so many clocks, unless another job is at it. A test that
    /// repays it alone waits for that job.
    pub fn before(&self, clocks: u64, bench: &Bench, variant: Variant, control: &Control) {
        if !self.is_begun.swap(true, Ordering::Relaxed) || clocks >= REPAID_AFTER {
            self.is_over.get_or_init(|| {
                if let Err(error) = tune(bench, variant)
                    && !control.is_stopped()
                {
                    let cause = first_line(&error);
                    eprintln!("note: going on with the plain build of the core, since {cause}");
                }
            });
        }
    }
}

/// Makes the tuned build, and has every later test use it.
fn tune(bench: &Bench, variant: Variant) -> Result<()> {
    let tuned = bench
        .build(variant)?
        .tune(|build| trial(bench, variant, build))?;
    bench.adopt(variant, tuned);
    Ok(())
}

/// A digest of all that a build does in some millions of clocks of mixed traffic.
fn trial(bench: &Bench, variant: Variant, executable: &Executable) -> Result<String> {
    let profile = fit::profile(bench);
    let walks = (0..TRIAL_WALKS)
        .map(|number| (random::walk(&profile, TRIAL_SEED, number), CLOCKS_OF_A_WALK));
    let others = (0..TRIAL_RANDOM_TESTS).map(|number| {
        let test = random::test(&profile, TRIAL_SEED, number);
        (test, CLOCKS_OF_A_RANDOM_TEST)
    });
    let mut simulator = Simulator::new(executable);
    let mut seen = String::new();
    for (mut test, clocks) in walks.chain(others) {
        test.speedup = variant.speedup;
        let playback = Playback::new(&test, bench.setup(&test));
        let mut cosimulation =
            Cosimulation::begin(playback, Recording::default(), &mut simulator, None)?;
        cosimulation.limit = clocks * (SECOND / bench.design.clocks[0]);
        let Recording { changes, until, .. } = cosimulation.run_while(|_| true)?;
        let changes: Vec<_> = changes.iter().map(|(time, pins)| (time, pins.0)).collect();
        seen = digest(&(seen, until, changes));
    }
    Ok(seen)
}

#[cfg(test)]
mod tests {
    use ledcosim_judge::compare::Comparison;
    use ledcosim_sim::build::{Backend, Design, Flavor};

    use ledcosim_vectors::scenario::Test;

    use super::*;
    use crate::Simulators;

    #[test]
    fn a_long_test_gets_a_tuned_build_whose_pins_are_the_plain_one_s() {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/cores/mini");
        let design = Design::load(folder, Backend::Verilator, &[]).unwrap();
        let plain = design.build(Flavor::Fast).unwrap();
        let bench = Bench::new(design, Comparison::Datasheet, false).unwrap();
        let tests = (0..30).map(|number| random::test(&fit::profile(&bench), 1, number));
        let tests: Vec<Test> = tests.collect();
        let variant = bench.variant(&tests[0], Flavor::Fast);
        let mut simulators = Simulators::default();
        bench
            .simulator(&tests[0], Flavor::Fast, &mut simulators)
            .unwrap();

        let tuning = Tuning::default();
        // As if another job had begun it.
        tuning.is_begun.store(true, Ordering::Relaxed);
        tuning.before(REPAID_AFTER - 1, &bench, variant, &Control::default());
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
                let playback = Playback::new(test, bench.setup(test));
                let begun = Cosimulation::begin(playback, Recording::default(), simulator, None);
                let mut cosimulation = begun.unwrap();
                // Batches then end at every phase of the clock.
                cosimulation.span = 7_777_777;
                cosimulation.run_while(|_| true).unwrap().changes
            });
            assert!(ours == theirs && ours.len() > 1, "{}", test.name);
        }
    }
}
