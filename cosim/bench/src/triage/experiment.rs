//! Small questions put to a core: a list of statements, and whether it fails as another test did.

use ledcosim_model::internal::{pins::Straps, time::NS};
use ledcosim_sim::build::{Backend, Flavor};
use ledcosim_vectors::scenario::{Action, Source, Test};
use miette::Result;

use super::reproducer::Reproducer;
use crate::{
    Bench, Control, Simulators, blame,
    failure::{Failure, Kind, Severity},
    fit,
    lockstep::Checkpoints,
};

/// Starting a test costs about as much as this many clocks.
const START_COST: u64 = 15_000;
/// Making a statement and playing it on the model, even if the core never gets that far.
const STEP_COST: u64 = 100;
/// A core that stops may have hung, which takes seconds to notice.
const STOP_COST: u64 = 1_000_000;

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
    checkpoints: Checkpoints<'a>,
}

impl<'a> Lab<'a> {
    /// With a budget of so many clocks.
    pub fn new(
        bench: &'a Bench,
        simulators: &'a mut Simulators,
        control: &'a Control,
        budget: u64,
    ) -> Lab<'a> {
        Lab {
            bench,
            simulators,
            control,
            budget,
            checkpoints: Checkpoints::default(),
        }
    }

    /// Whether there is room for this many clocks.
    pub fn affords(&self, clocks: u64) -> bool {
        self.weighed(clocks) < self.budget && !self.control.is_stopped()
    }

    fn weighed(&self, clocks: u64) -> u64 {
        match self.bench.design.backend {
            Backend::Verilator => clocks,
            Backend::Icarus | Backend::Ghdl => clocks.saturating_mul(50),
        }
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
    pub fn test(&mut self, like: &Test, straps: Straps, actions: &[Action]) -> Option<Test> {
        self.budget = (self.budget).saturating_sub(STEP_COST * actions.len() as u64);
        if !self.affords(0) {
            return None;
        }
        let set_up = Test {
            straps,
            steps: Vec::new(),
            ..like.clone()
        };
        let lines: String = actions.iter().map(|action| format!("{action}\n")).collect();
        let source = Source::new("shrunk", set_up.header() + &lines);
        let test = source.tests(&self.bench.design.context()).ok()?.pop()?;
        fit::obstacle(self.bench, &test).is_none().then_some(test)
    }

    /// Every way in which a test fails. `None` if it was not run.
    pub fn run(&mut self, test: &Test) -> Result<Option<Vec<Failure>>> {
        let bench = self.bench;
        if !self.affords(bench.cost(test)) {
            return Ok(None);
        }
        let simulator = bench.simulator(test, Flavor::Fast, self.simulators)?;
        let run = self.checkpoints.run(bench, test, simulator, self.control)?;
        let overhead = if run.stop.is_some() {
            STOP_COST
        } else {
            START_COST
        };
        // Clocks that a checkpoint has spared count too, so that a core which cannot be saved gets
        // the same findings.
        let spent = self.weighed(bench.clock_at(run.until) + overhead);
        self.budget = self.budget.saturating_sub(spent);
        let mut found = blame::result(bench, test, &run).failures;
        // An experiment that only moves a wrong pin under a waiver has not cured it.
        let counts = |it: &Failure| match it.severity {
            Severity::Failure => it.kind() != Kind::Expectation,
            Severity::Waived => !it.is_certain(),
            Severity::Note => false,
        };
        found.retain(counts);
        Ok((!run.interrupted).then_some(found))
    }

    /// Whether these statements fail in any way. `None` if they were not run.
    pub fn fails(&mut self, like: &Reproducer, actions: &[Action]) -> Result<Option<bool>> {
        let Some(test) = self.test(&like.test, like.test.straps, actions) else {
            return Ok(None);
        };
        Ok(self.run(&test)?.map(|found| !found.is_empty()))
    }

    /// These statements as a reproducer, if they fail like `original`.
    pub fn reproduce(
        &mut self,
        original: &Reproducer,
        straps: Straps,
        actions: &[Action],
    ) -> Result<Option<Reproducer>> {
        let Some(test) = self.test(&original.test, straps, actions) else {
            return Ok(None);
        };
        let mut found = self.run(&test)?.unwrap_or_default();
        found.retain(|failure| failure.severity == Severity::Failure);
        let mut candidates = found
            .into_iter()
            .map(|failure| Reproducer::new(self.bench, test.clone(), failure));
        Ok(candidates.find(|candidate| candidate.fails_like(original)))
    }

    /// Whether the failure goes once each pause is a little longer. If so it needs one instant of
    /// the core's, and any change of the traffic before that instant hides it.
    pub fn is_timed(&mut self, found: &Reproducer) -> Result<bool> {
        let mut actions = found.actions();
        for action in &mut actions {
            if let Action::Wait(time) | Action::Hold(time) = action {
                *time += *time / 16 + 1_310 * NS;
            }
        }
        Ok(actions != found.actions() && self.fails(found, &actions)? == Some(false))
    }
}
