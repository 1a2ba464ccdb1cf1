//! Many tests on several cores, shared out between jobs and shards.

mod core;
mod long_run;
mod observation;
mod queue;
mod waiver_cost;

use std::{
    cmp::Reverse,
    collections::{HashMap, HashSet, VecDeque},
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering},
    },
    time::Instant,
};

use ledcosim_sim::{build::Flavor, threads::lock};
use ledcosim_vectors::{random, scenario::Test};
use miette::Result;
use queue::{Job, Queue, RANDOM_CLOCKS, RandomJobs};
use serde::{Deserialize, Serialize};

pub use self::{
    core::Core,
    long_run::{LongRun, Shortcut},
};
use crate::{
    Bench, Control, Simulators,
    bench::Variant,
    fit::Obstacle,
    jobs::share_out,
    progress::{Counter, Progress},
    results::TestId,
    tuning::{REPAID_AFTER, Tuning},
};

/// The tuned builds that a run is long enough to repay, by core.
type Tunings = HashMap<(usize, Variant), Tuning>;

/// The clocks of the quickest tests, which run before any tuning. Most faults show in them.
const OPENING: u64 = 40_000_000;

/// One of the equal parts of a run. `index` counts from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

impl Shard {
    /// A run that is not split.
    pub const WHOLE: Shard = Shard { index: 1, count: 1 };

    /// Its own of the jobs that are dealt out in this order.
    fn share_of(self, jobs: Vec<Job>) -> Vec<Job> {
        let ours = jobs.into_iter().skip(self.index as usize - 1);
        ours.step_by(self.count as usize).collect()
    }
}

impl Default for Shard {
    fn default() -> Shard {
        Shard::WHOLE
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// The random tests that were asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RandomPlan {
    /// For each core, over all shards.
    pub tests: u64,
    pub seed: u64,
}

/// What to run on every core, besides its directed tests.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub random: Option<RandomPlan>,
    /// Run only the random test with this number.
    pub only_random: Option<u64>,
    /// The directed tests are from the built-in suite, whose slow ones only a passing core gets.
    pub is_suite: bool,
    /// No core gets them.
    pub is_quick: bool,
    /// Write tests for each core, and run those whose names lie within this one.
    pub aimed: Option<String>,
    pub shard: Shard,
    pub jobs: usize,
    /// Run the cheapest tests first, and start no more once one has failed.
    pub fails_fast: bool,
    /// Remember every failed test, to list its mismatches.
    pub keeps_failed: bool,
    /// The tests to run before the others, each as its chip and its name.
    pub urgent: HashSet<(String, String)>,
}

/// A whole run.
#[derive(Debug)]
pub struct Regression {
    pub plan: Plan,
    pub cores: Vec<Core>,
}

impl Regression {
    /// With no test run yet.
    pub fn new(plan: Plan, cores: Vec<(Bench, Vec<Test>)>) -> Regression {
        let cores = cores.into_iter();
        let cores = cores.map(|(bench, tests)| Core::new(bench, tests, &plan));
        Regression {
            cores: cores.collect(),
            plan,
        }
    }

    /// Runs this shard's tests, until they are done or `control` stops them. `keep` gets each
    /// random test before it runs. `look_into` gets each core that fails while the run has far to go.
    /// `advise` is told of a long run, once the quickest tests have passed.
    pub fn run(
        &mut self,
        control: &Control,
        keep: impl Fn(&Test) -> Result<()> + Sync,
        look_into: impl Fn(&Core) -> Result<()> + Sync,
        advise: impl Fn(&LongRun),
    ) -> Result<()> {
        let progress = Progress::spinner("building");
        let directed = self.directed_jobs(control)?;
        let random = self.random_jobs();
        let planned = self.planned_clocks(&directed, &random);
        let clocks = (planned.iter()).fold(0, |sum: u64, it| sum.saturating_add(it.1));
        let is_long = clocks > 4 * OPENING;
        let tunings = self.build_all(&planned, control)?;
        let directed_clocks: Vec<u64> = directed.iter().map(|job| job.clocks).collect();
        let queue = Queue::new(directed, random, &self.urgent());
        let (count, opening) = (queue.size(), queue.count_within(OPENING));
        let queue = Mutex::new(queue);
        let was_looked_into: Vec<AtomicBool> =
            self.cores.iter().map(|_| AtomicBool::new(false)).collect();
        let look_into_failure = |number: usize| {
            let core = &self.cores[number];
            let is_due = is_long && !self.plan.fails_fast && core.has_failed();
            if is_due && !was_looked_into[number].swap(true, Ordering::Relaxed) {
                return progress.hidden_for(|| look_into(core));
            }
            Ok(())
        };
        let take = |quickest| {
            lock(&queue)
                .take(quickest)
                .expect("the queue has a job for each turn")
        };
        let aimed = Mutex::new(VecDeque::new());
        let studies = self
            .plan
            .aimed
            .as_ref()
            .map_or(0, |_| self.cores.len() as u64);
        let counter = Counter::new(studies);
        let run_aimed = |simulators: &mut Simulators| loop {
            let Some(job) = lock(&aimed).pop_front().filter(|_| !control.is_stopped()) else {
                return Ok(());
            };
            self.run_job(job, Some(&tunings), &keep, simulators, control)?;
            counter.count_aimed();
            look_into_failure(job.core)?;
        };
        let jobs = self.plan.jobs;
        let work = || {
            share_out(opening, jobs, control, |_, simulators| {
                counter.count_planned();
                self.run_job(take(true), None, &keep, simulators, control)
            })?;
            (0..self.cores.len()).try_for_each(look_into_failure)?;
            if let Some(run) = self.long_run(clocks) {
                progress.hidden_for(|| advise(&run));
            }
            // One job studies a core while the others go on with the suite.
            share_out(
                studies + count - opening,
                jobs,
                control,
                |turn, simulators| {
                    if turn < studies {
                        let core = &self.cores[turn as usize];
                        let jobs = core.aim(turn as usize, &self.plan, control)?;
                        counter.add_aimed(jobs.iter().map(|job| job.clocks));
                        lock(&aimed).extend(jobs);
                        return Ok(());
                    }
                    run_aimed(simulators)?;
                    // The long tests are kept for the tuned build.
                    let job = take(self.plan.fails_fast || self.awaits_tuning(&tunings));
                    self.run_job(job, Some(&tunings), &keep, simulators, control)?;
                    counter.count_planned();
                    look_into_failure(job.core)
                },
            )?;
            share_out(jobs as u64, jobs, control, |_, it| run_aimed(it))
        };
        progress.of_tests(
            count,
            &directed_clocks,
            RANDOM_CLOCKS,
            control,
            &counter,
            work,
        )
    }

    fn long_run(&self, clocks: u64) -> Option<LongRun> {
        let core = self.cores.iter().find(|core| !core.has_failed())?;
        LongRun::of(&core.bench, &self.plan, clocks)
    }

    /// A core that has failed runs too few clocks to repay a tuned build.
    fn awaits_tuning(&self, tunings: &Tunings) -> bool {
        let mut tunings = tunings.iter();
        tunings.any(|((core, _), tuning)| tuning.is_pending() && !self.cores[*core].has_failed())
    }

    /// Why a job is not worth its time, after the failures so far.
    fn too_late(&self, job: Job) -> Option<Obstacle> {
        if self.plan.fails_fast && self.cores.iter().any(Core::has_failed) {
            return Some(Obstacle::FailFast);
        }
        (job.is_slow && self.cores[job.core].has_failed()).then_some(Obstacle::AfterFailure)
    }

    /// This shard's directed tests. They are dealt out by cost, so that the shards take alike.
    fn directed_jobs(&mut self, control: &Control) -> Result<Vec<Job>> {
        let mut jobs = Vec::new();
        for (number, core) in self.cores.iter_mut().enumerate() {
            let count = core.tests.len();
            core.prepare(&self.plan, control)?;
            for (index, job) in core.jobs(number, count, &self.plan).into_iter().enumerate() {
                match job {
                    Ok(job) => jobs.push(job),
                    Err(obstacle) if self.plan.shard.index == 1 => core.skip(index, obstacle),
                    Err(_) => {}
                }
            }
        }
        jobs.sort_unstable_by_key(|job| (Reverse(job.clocks), job.core, job.id));
        Ok(self.plan.shard.share_of(jobs))
    }

    fn random_jobs(&self) -> RandomJobs {
        let is_live = |&core: &usize| self.cores[core].results().miswiring.is_none();
        let numbers = match self.plan.only_random {
            Some(only) => only..only + 1,
            None => 0..self.plan.random.map_or(0, |random| random.tests),
        };
        let Shard { index, count } = self.plan.shard;
        let first = numbers.start + index - 1;
        RandomJobs {
            cores: (0..self.cores.len()).filter(is_live).collect(),
            first,
            step: count,
            count: numbers.end.saturating_sub(first).div_ceil(count),
        }
    }

    fn urgent(&self) -> HashSet<(usize, TestId)> {
        let mut urgent = HashSet::new();
        for (chip, name) in &self.plan.urgent {
            let is_its = |core: &Core| core.bench.design.chip.name() == chip;
            let Some(core) = self.cores.iter().position(is_its) else {
                continue;
            };
            let mut tests = self.cores[core].tests.iter();
            let directed = tests.position(|test| test.name == *name);
            let random = random::number_of(name).map(TestId::Random);
            urgent.extend(
                directed
                    .map(TestId::Directed)
                    .or(random)
                    .map(|id| (core, id)),
            );
        }
        urgent
    }

    /// The clocks that the tests will take on each build. The first random tests stand for all.
    fn planned_clocks(
        &self,
        directed: &[Job],
        random: &RandomJobs,
    ) -> Vec<((usize, Variant), u64)> {
        const SAMPLE: u64 = 8;
        let mut planned: HashMap<(usize, Variant), u64> = HashMap::new();
        let mut plan = |core: usize, test: &Test, clocks: u64| {
            let variant = self.cores[core].bench.variant(test, Flavor::Fast);
            let total = planned.entry((core, variant)).or_default();
            *total = total.saturating_add(clocks);
        };
        for job in directed {
            if let TestId::Directed(index) = job.id {
                plan(job.core, &self.cores[job.core].tests[index], job.clocks);
            }
        }
        for &core in &random.cores {
            for turn in 0..random.count.min(SAMPLE) {
                let test = self.cores[core].test(TestId::Random(random.first + turn * random.step));
                let clocks = self.cores[core].bench.cost(&test);
                plan(core, &test, clocks.saturating_mul(random.count / SAMPLE));
            }
        }
        planned.into_iter().collect()
    }

    /// Builds what the tests need, and finds the builds that are worth tuning.
    fn build_all(&self, planned: &[((usize, Variant), u64)], control: &Control) -> Result<Tunings> {
        share_out(planned.len() as u64, self.plan.jobs, control, |job, _| {
            let ((core, variant), _) = planned[job as usize];
            self.cores[core].bench.build(variant).map(drop)
        })?;
        let mut tunings = Tunings::new();
        for &((core, variant), clocks) in planned {
            let is_repaid = clocks >= REPAID_AFTER && !control.is_stopped();
            if is_repaid && self.cores[core].bench.build(variant)?.can_be_tuned() {
                tunings.insert((core, variant), Tuning::default());
            }
        }
        Ok(tunings)
    }

    fn run_job(
        &self,
        job: Job,
        tunings: Option<&Tunings>,
        keep: impl Fn(&Test) -> Result<()>,
        simulators: &mut Simulators,
        control: &Control,
    ) -> Result<()> {
        let core = &self.cores[job.core];
        if let Some(obstacle) = self.too_late(job) {
            if let TestId::Directed(index) = job.id {
                core.skip(index, obstacle);
            }
            return Ok(());
        }
        let test = &core.test(job.id);
        let variant = core.bench.variant(test, Flavor::Fast);
        let tuning = tunings.and_then(|tunings| tunings.get(&(job.core, variant)));
        if let Some(tuning) = tuning.filter(|_| !core.has_failed()) {
            tuning.before(job.clocks, &core.bench, variant, control);
        }
        let began = Instant::now();
        if let TestId::Random(_) = job.id {
            keep(test)?;
        }
        if let Some(mut result) = core.run_test(test, simulators, control)? {
            result.seconds = began.elapsed().as_secs_f64();
            core.results().add(job.id, result);
        }
        Ok(())
    }
}
