//! The observer that counts what a test covers, as far as the core is compared with the model.

use ledcosim_judge::compare::Mismatch;
use ledcosim_model::internal::time::NEVER;
use ledcosim_sim::simulator::{CoverageCounts, Simulator};
use ledcosim_vectors::{playback::Playback, scenario::Test};

use crate::{
    Bench,
    cosimulation::{Observer, Response},
    coverage::{Sampler, Tally},
    scoreboard::Run,
};

/// One test's coverage while it runs.
pub struct Observation<'a> {
    bench: &'a Bench,
    tally: &'a Tally,
    test: &'a Test,
    sampler: Sampler<'a>,
}

impl<'a> Observation<'a> {
    /// `None` unless the bench measures coverage.
    pub fn begin(bench: &'a Bench, test: &'a Test, simulator: &mut Simulator) -> Option<Self> {
        let tally = bench.tally.as_ref()?;
        // What experiments on an earlier failure reached is no part of this test.
        simulator.take_coverage();
        Some(Observation::new(bench, tally, test))
    }

    fn new(bench: &'a Bench, tally: &'a Tally, test: &'a Test) -> Self {
        let pacing = bench.setup(test).pacing;
        Observation {
            bench,
            tally,
            test,
            sampler: Sampler::new(&tally.plan, test, pacing, bench.is_exact()),
        }
    }

    /// Adds the test to the tally, with the lines and toggles that the core has counted.
    pub fn finish(self, run: &Run, code: CoverageCounts) {
        // After a note, or a waived failure that leaves the core's state sound, the comparison goes on.
        let cuts = |it: &&Mismatch| it.ends_test() || self.bench.fails(it);
        let failure = (run.mismatches.iter().filter(cuts).map(|it| it.time))
            .chain(run.difference.map(|(difference, _)| difference.from))
            .chain(run.stop.as_ref().map(|stop| stop.time))
            .chain(run.miss.as_ref().map(|miss| miss.time))
            .min();
        let hits = match failure {
            None => self.sampler.finish(run.until, true),
            // A failure is known only after the sampler has passed it, so a new one stops short.
            Some(time) => {
                let until = time.min(run.until);
                let mut sampler = Observation::new(self.bench, self.tally, self.test).sampler;
                sampler.play(self.bench.setup(self.test), until);
                sampler.finish(until, false)
            }
        };
        self.tally.add(&hits, code, failure.is_none());
    }
}

impl Observer<Playback<'_>> for Observation<'_> {
    fn observe(&mut self, playback: &mut Playback, _: &Response) {
        self.sampler.take(&playback.batch, NEVER);
    }
}

#[cfg(test)]
mod tests {
    use ledcosim_judge::compare::Comparison;
    use ledcosim_model::{
        Chip,
        internal::{options::Options, product::Product, rule::Rule},
    };
    use ledcosim_sim::build::{Backend, Design};
    use ledcosim_vectors::{stimulus::Stimulus, suite};

    use super::*;
    use crate::{
        coverage::{Metric, Reach},
        fit,
    };

    impl Reach for Bench {
        fn out_of_reach(&self, rule: Rule) -> Option<String> {
            fit::out_of_reach(self, rule).map(|obstacle| format!("{obstacle:?}"))
        }

        fn is_exact(&self) -> bool {
            Bench::is_exact(self)
        }

        fn takes_bus_straps(&self) -> bool {
            self.design.config.bus_straps
        }

        fn product(&self) -> Product {
            self.design.config.product
        }
    }

    fn bench(chip: Chip, comparison: Comparison) -> Bench {
        let design = Design::reference(chip, Options::default(), 1, Backend::Verilator);
        let mut bench = Bench::new(design, comparison, false).unwrap();
        bench.tally = Some(Tally::new(chip));
        bench
    }

    /// The holes that a faultless core would leave. This takes the model alone.
    fn holes(bench: &Bench, tests: impl IntoIterator<Item = Test>) -> Vec<String> {
        let tally = bench.tally.as_ref().unwrap();
        let fits = |test: &Test| fit::obstacle(bench, test).is_none();
        for test in tests.into_iter().filter(fits) {
            let setup = bench.setup(&test);
            let until = Stimulus::duration(&test, setup.pacing);
            let mut sampler = Observation::new(bench, tally, &test).sampler;
            sampler.play(setup, until);
            let hits = sampler.finish(until, true);
            tally.add(&hits, CoverageCounts::default(), true);
        }
        let coverage = tally.total(&bench.design, bench).unwrap();
        for bin in coverage.groups(Metric::Bins).flat_map(|group| &group.bins) {
            assert!(
                bin.count == 0 || bin.excluded.is_none(),
                "{} is excluded, but was hit",
                bin.name
            );
        }
        coverage
            .holes(Metric::Rules)
            .chain(coverage.holes(Metric::Bins))
            .collect()
    }

    #[test]
    fn the_suite_reaches_every_rule_and_bin() {
        for &chip in Chip::ALL {
            let bench = bench(chip, Comparison::Exact);
            assert_eq!(
                holes(&bench, suite::tests(&bench.design.context()).unwrap()),
                [""; 0],
                "{chip}"
            );
        }
    }
}
