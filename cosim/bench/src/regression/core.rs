//! One core of a run: its first contact, and the way of each of its tests.

use std::{
    collections::BTreeSet,
    sync::{Mutex, MutexGuard, OnceLock},
};

use ledcosim_model::internal::time::SECOND;
use ledcosim_sim::{
    build::{Backend, Flavor},
    threads::lock,
};
use ledcosim_vectors::{random, scenario::Test};
use miette::Result;
use sha2::{Digest, Sha256};

use super::{Plan, observation::Observation, queue::Job, waiver_cost::WaiverCost};
use crate::{
    Bench, Control, Simulators,
    aiming::{Aimed, PREFIX, is_within},
    blame,
    built_in::POWER_UP_TEST,
    confirm::Confirmer,
    cross_check::{AimedCheck, CrossCheck, cross_check},
    fit::{self, Obstacle},
    lockstep, power_up,
    probe::{first_contact, follow_probed_options},
    refusal::refuse_stretching,
    results::{Aiming, Results, TestId, TestResult, TestStatus},
    test_result::skipped,
    unknowns::refuse_undriven,
};

/// A longer aimed test is left out once another has failed.
const QUICK_CLOCKS: u64 = 200_000;

/// A core with its directed tests.
#[derive(Debug)]
pub struct Core {
    pub bench: Bench,
    pub(super) tests: Vec<Test>,
    seed: u64,
    aimed: OnceLock<Aimed>,
    waiver_cost: Option<WaiverCost>,
    results: Mutex<Results>,
}

impl Core {
    pub(super) fn new(bench: Bench, tests: Vec<Test>, plan: &Plan) -> Core {
        let mut results = Results::new(&bench.design, bench.comparison);
        let settings = format!(
            "{} {} {} {:?} {:?}",
            results.fingerprint, bench.long, plan.is_quick, plan.only_random, plan.aimed
        );
        let mut hash = Sha256::new_with_prefix(settings);
        for test in &tests {
            hash.update(format!("{} {}\n{test}", test.name, test.long));
        }
        results.fingerprint = format!("{:x}", hash.finalize());
        results.failed = plan.keeps_failed.then(BTreeSet::new);
        Core {
            waiver_cost: WaiverCost::of(&bench),
            bench,
            tests,
            seed: plan.random.map_or(0, |random| random.seed),
            aimed: OnceLock::new(),
            results: Mutex::new(results),
        }
    }

    /// Locks the results.
    pub fn results(&self) -> MutexGuard<'_, Results> {
        lock(&self.results)
    }

    /// A directed test, or another made anew from its number.
    pub fn test(&self, id: TestId) -> Test {
        match id {
            TestId::Directed(index) => self.tests[index].clone(),
            TestId::Random(number) => random::test(&fit::profile(&self.bench), self.seed, number),
            TestId::Aimed(number) => self.aimed.get().expect("it has been aimed at").test(number),
        }
    }

    /// The directed tests that have these names.
    pub(crate) fn tests_named(&self, names: &[String]) -> impl Iterator<Item = &Test> {
        self.tests.iter().filter(|test| names.contains(&test.name))
    }

    /// Studies the core, unless it fails meanwhile, and gives this shard's aimed tests. `number` is
    /// the core's.
    pub(super) fn aim(&self, number: usize, plan: &Plan, control: &Control) -> Result<Vec<Job>> {
        let is_pointless = || control.is_stopped() || self.has_failed();
        let Some(wanted) = plan.aimed.as_ref().filter(|_| !is_pointless()) else {
            return Ok(Vec::new());
        };
        let aimed = match Aimed::at(&self.bench, &is_pointless)? {
            _ if is_pointless() => return Ok(Vec::new()),
            Ok(aimed) => self.aimed.get_or_init(|| aimed),
            Err(why) => {
                self.results().aiming = Some(Err(why));
                return Ok(Vec::new());
            }
        };
        let has_agreed = matches!(self.results().cross_check, Some(CrossCheck::Agreed { .. }));
        if has_agreed && wanted == PREFIX {
            let check = AimedCheck::make(&self.bench, &aimed.schematic, aimed.leads())?;
            self.results().aimed_cross_check = check;
        }
        let is_wanted = |&(test, _): &(usize, u64)| is_within(&aimed.name(test), wanted);
        let job = |(test, clocks)| Job {
            core: number,
            id: TestId::Aimed(test),
            clocks,
            is_slow: clocks > QUICK_CLOCKS,
        };
        let jobs: Vec<Job> = aimed
            .clocks()
            .enumerate()
            .filter(is_wanted)
            .map(job)
            .collect();
        self.results().aiming = Some(Ok(Aiming {
            tests: jobs.len(),
            reach: aimed.reach.clone(),
        }));
        Ok(plan.shard.share_of(jobs))
    }

    /// Whether any test has failed so far.
    pub(super) fn has_failed(&self) -> bool {
        self.results().totals.failed > 0
    }

    pub(super) fn skip(&self, index: usize, obstacle: Obstacle) {
        let result = skipped(&self.bench, &self.tests[index], obstacle);
        self.results().add(TestId::Directed(index), result);
    }

    /// Makes first contact, and fits the tests to what that finds.
    pub(super) fn prepare(&mut self, plan: &Plan, control: &Control) -> Result<()> {
        let cross_check = cross_check(&self.bench.design)?;
        self.results().cross_check = cross_check;
        let alarm = first_contact(&mut self.bench, control)?;
        follow_probed_options(&self.bench.design, &mut self.tests)?;
        let results = &mut *lock(&self.results);
        let step = self.bench.design.chip.spec().step as f64 * self.bench.pace;
        results.pwm_clock = (self.bench.pace != 1.0).then_some(SECOND as f64 / step);
        if let Some(alarm) = alarm {
            // What every shard finds, only the first reports.
            if plan.shard.index == 1 || alarm.miswiring.is_some() {
                results.add(TestId::Directed(self.tests.len()), alarm.result);
            }
            results.miswiring = alarm.miswiring;
            self.tests.push(alarm.test);
        }
        Ok(())
    }

    /// A job for each of the first `count` tests, or why it is skipped. `number` is the core's.
    pub(super) fn jobs(
        &self,
        number: usize,
        count: usize,
        plan: &Plan,
    ) -> Vec<Result<Job, Obstacle>> {
        let (bench, tests) = (&self.bench, &self.tests[..count]);
        if self.results().miswiring.is_some() {
            return vec![Err(Obstacle::Miswired); count];
        }
        let cost = |test| fit::obstacle(bench, test).map_or_else(|| Ok(bench.cost(test)), Err);
        let costs: Vec<_> = tests.iter().map(cost).collect();
        let slow = fit::slow_tests(&bench.design, tests, &costs);
        // The whole suite would take Icarus or GHDL days.
        let keeps_to_budget =
            plan.is_quick || bench.design.backend != Backend::Verilator && !bench.long;
        let job = |(index, cost): (usize, Result<u64, Obstacle>)| {
            let (clocks, is_slow) = (cost?, plan.is_suite && slow[index]);
            if is_slow && keeps_to_budget {
                return Err(Obstacle::OverBudget(clocks));
            }
            Ok(Job {
                core: number,
                id: TestId::Directed(index),
                clocks,
                is_slow,
            })
        };
        costs.into_iter().enumerate().map(job).collect()
    }

    /// `None` if it was interrupted.
    pub(super) fn run_test(
        &self,
        test: &Test,
        simulators: &mut Simulators,
        control: &Control,
    ) -> Result<Option<TestResult>> {
        let bench = &self.bench;
        if test.name == POWER_UP_TEST {
            return power_up::check(bench, test, control);
        }
        let simulator = bench.simulator(test, Flavor::Fast, simulators)?;
        let coverage = Observation::begin(bench, test, simulator);
        let lockstep = lockstep::begin(bench, test, simulator, coverage)?;
        let (run, coverage) = lockstep::complete(lockstep, control, |_| Ok(()))?;
        if run.interrupted {
            return Ok(None);
        }
        refuse_stretching(&bench.design, &test.name, &run)?;
        if let Some(coverage) = coverage {
            coverage.finish(&run, simulator.take_coverage());
        }
        let mut result = blame::result(bench, test, &run);
        for (rule, obstacle) in fit::hidden_rules(bench, test) {
            result.uncheck(rule, obstacle);
        }
        if let Some(cost) = &self.waiver_cost {
            cost.charge(bench, test, run.until, &mut result);
        }
        if result.status == TestStatus::Passed {
            refuse_undriven(bench, test, simulators, control)?;
        }
        Ok((!control.is_stopped()).then_some(result))
    }

    /// Notes in each failure how far the reference simulator confirms it.
    pub fn confirm(&self, control: &Control) -> Result<()> {
        let mut confirmer = Confirmer::new(control);
        let mut results = self.results();
        let mut examples = results.unconfirmed();
        examples.sort_by_key(|example| (example.shrunk_file.is_none(), example.failure.time));
        for example in examples {
            let shrunk =
                (example.shrunk.as_ref().map(|it| &it.test)).zip(example.shrunk_file.as_ref());
            let test = self.test(example.id);
            let confirmation = confirmer.confirm_test(&self.bench, &test, &example.failure, shrunk);
            // A signal also ends the simulators, whose stop then is no news.
            if control.is_stopped() {
                break;
            }
            example.confirmation = Some(confirmation?);
        }
        Ok(())
    }
}
