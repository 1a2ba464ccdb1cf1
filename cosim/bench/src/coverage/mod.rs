//! What a run exercised: the model's rules and crosses, and the core's lines and toggles. See
//! docs/coverage.md.

mod axes;
mod bus;
mod code;
mod crosses;
mod exclusions;
mod hits;
mod outputs;
mod pins;
mod plan;
mod sample;
mod setting;
mod stored;
mod traffic;

use std::sync::{Mutex, MutexGuard};

use bitvec::slice::BitSlice;
pub use crosses::Reach;
use ledcosim_model::Chip;
use ledcosim_sim::{
    build::{Design, verilator::VERILATOR},
    simulator::CoverageCounts,
};
use miette::Result;
pub(crate) use plan::Plan;
pub(crate) use sample::Sampler;
pub use stored::{Bin, Coverage, Figure, Group, Metric, Point, merge};

/// One core's coverage while its tests run, on any number of threads.
#[derive(Debug)]
pub struct Tally {
    pub(crate) plan: Plan,
    sums: Mutex<Sums>,
}

#[derive(Debug)]
struct Sums {
    /// For each bin of the plan, the tests that hit it.
    tests: Vec<u64>,
    code: code::Counts,
}

impl Tally {
    /// Nothing is covered yet.
    pub fn new(chip: Chip) -> Tally {
        let plan = Plan::new(chip);
        Tally {
            sums: Mutex::new(Sums {
                tests: vec![0; plan.size],
                code: code::Counts::default(),
            }),
            plan,
        }
    }

    fn sums(&self) -> MutexGuard<'_, Sums> {
        ledcosim_sim::threads::lock(&self.sums)
    }

    /// Counts one test's bins, and its lines and toggles if the core was right to the end.
    pub(crate) fn add(&self, hits: &BitSlice, code: CoverageCounts, is_whole: bool) {
        let mut sums = self.sums();
        for bin in hits.iter_ones() {
            sums.tests[bin] += 1;
        }
        sums.code.add(code, is_whole);
    }

    /// The coverage of all the tests so far.
    pub fn total(&self, design: &Design, reach: &dyn Reach) -> Result<Coverage> {
        let sums = self.sums();
        let groups = [
            self.plan.groups(&sums.tests, reach),
            sums.code.groups(design),
        ]
        .concat();
        let mut coverage = Coverage {
            counter: VERILATOR.get()?.identity.clone(),
            groups,
        };
        coverage.sort();
        Ok(coverage)
    }
}
