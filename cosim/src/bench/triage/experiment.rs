//! Small questions put to a core: a list of statements, and whether it fails as another test did.

use ledcosim_model::internal::pins::Straps;
use ledcosim_sim::build::Backend;
use ledcosim_vectors::scenario::{Action, Source, Test};
use miette::Result;

use super::reproducer::Reproducer;
use crate::{
    bench::{Bench, Control, Simulators, blame::Attribution},
    report::{Kind, Severity},
};

/// Starting a test costs about as much as this many clocks.
const START_COST: u64 = 15_000;
/// And a core that hangs, seconds.
const CRASH_COST: u64 = 1_000_000;

impl Reproducer {
    /// The clocks that one run of it takes.
    pub fn cost(&self, bench: &Bench) -> u64 {
        bench.cost(&self.test) + START_COST
    }
}

/// A core, and a budget for questions. A count of clocks, unlike a time limit, gives the same
/// result everywhere.
pub struct Lab<'a> {
    pub bench: &'a Bench,
    pub simulators: &'a mut Simulators,
    pub control: &'a Control,
    /// In clocks of Verilator's.
    pub budget: u64,
}

impl Lab<'_> {
    /// Whether there is room for this many clocks.
    pub fn affords(&self, clocks: u64) -> bool {
        self.weighed(clocks) < self.budget && !self.control.is_stopped()
    }

    fn weighed(&self, clocks: u64) -> u64 {
        clocks.saturating_mul(if self.bench.design.backend == Backend::Verilator {
            1
        } else {
            50
        })
    }

    /// Runs `work` on a part of the budget.
    pub fn with_at_most<T>(&mut self, clocks: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let kept = self.budget.saturating_sub(clocks);
        self.budget -= kept;
        let result = work(self);
        self.budget += kept;
        result
    }

    /// These statements under the set-up of `like`, if the core can take them.
    pub fn test(&self, like: &Test, straps: Straps, actions: &[Action]) -> Option<Test> {
        let header = Test {
            straps,
            steps: Vec::new(),
            ..like.clone()
        }
        .header();
        let text = actions
            .iter()
            .fold(header, |text, action| format!("{text}{action}\n"));
        let test = Source::new("shrunk", text)
            .tests(&self.bench.design.context())
            .ok()?
            .pop()?;
        self.bench.obstacle(&test).is_none().then_some(test)
    }

    /// Every way in which a test fails. `None` if it was not run.
    pub fn run(&mut self, test: &Test) -> Result<Option<Vec<Attribution>>> {
        if !self.affords(self.bench.cost(test)) {
            return Ok(None);
        }
        let run = self.bench.run(test, self.simulators, self.control)?;
        let overhead = if run.crash.is_some() {
            CRASH_COST
        } else {
            START_COST
        };
        let spent = self.weighed(self.bench.clock_at(run.until) + overhead);
        self.budget = self.budget.saturating_sub(spent);
        let is_whole = !run.interrupted;
        let mut found = self.bench.judge(test, run).attributions;
        found.retain(|found| {
            found.failure.severity != Severity::Note && found.failure.kind != Kind::Expectation
        });
        Ok(is_whole.then_some(found))
    }

    /// Whether these statements fail in any way. `None` if they were not run.
    pub fn fails(&mut self, like: &Reproducer, actions: &[Action]) -> Result<Option<bool>> {
        let Some(test) = self.test(&like.test, like.test.straps, actions) else {
            return Ok(None);
        };
        Ok(self.run(&test)?.map(|found| !found.is_empty()))
    }

    /// The test as a reproducer, if it fails like `original`.
    pub fn reproduce(
        &mut self,
        original: &Reproducer,
        test: Option<Test>,
    ) -> Result<Option<Reproducer>> {
        let Some(test) = test else { return Ok(None) };
        let found = self.run(&test)?.into_iter().flatten();
        let mut candidates =
            found.map(|attribution| Reproducer::new(self.bench, test.clone(), attribution));
        Ok(candidates.find(|candidate| candidate.fails_like(original)))
    }
}
