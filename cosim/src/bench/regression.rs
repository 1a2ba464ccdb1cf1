//! Many tests on several cores, shared out between jobs and shards.

use std::{
    cmp::Reverse,
    collections::{HashMap, HashSet},
    path::PathBuf,
    sync::{
        Mutex,
        atomic::{AtomicU64, Ordering},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressStyle};
use ledcosim_model::internal::time::SECOND;
use ledcosim_sim::{build::Flavor, threads};
use ledcosim_vectors::{random, scenario::Test};
use miette::{IntoDiagnostic, Result};

use super::{
    Bench, Control, Simulators, Variant, cross_check, power_up,
    queue::{Job, Queue, RANDOM_CLOCKS, RandomJobs},
    results::{Core, TestId},
    tuning::{REPAID_AFTER, Tuning},
};
use crate::{
    disk,
    report::{RandomPlan, STOPPED, Shard, TestStatus},
};

/// The tuned builds that a run is long enough to repay, by core.
type Tunings = HashMap<(usize, Variant), Tuning>;

/// What to run on every core, besides its directed tests.
#[derive(Clone, Debug)]
pub struct Plan {
    pub random: Option<RandomPlan>,
    /// Run only the random test with this number.
    pub only_random: Option<u64>,
    /// The directed tests are the whole built-in suite, whose costliest tests a slow core leaves to
    /// `--long`.
    pub is_suite: bool,
    pub shard: Shard,
    pub jobs: usize,
    /// Run the cheapest tests first, and start no more once one has failed.
    pub fails_fast: bool,
    /// Where to write each random test as a scenario.
    pub save: Option<PathBuf>,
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
        let cores = cores
            .into_iter()
            .map(|(bench, tests)| Core::new(bench, tests, plan.only_random, plan.keeps_failed));
        Regression {
            cores: cores.collect(),
            plan,
        }
    }

    /// A directed test, or a random one made anew from its number.
    pub(super) fn test(&self, core: &Core, id: TestId) -> Test {
        match id {
            TestId::Directed(index) => core.tests[index].clone(),
            TestId::Random(number) => random::test(
                &core.bench.profile(),
                self.plan.random.map_or(0, |random| random.seed),
                number,
            ),
        }
    }

    /// Runs this shard's tests, until they are done or `control` stops them.
    pub fn run(&mut self, control: &Control) -> Result<()> {
        let progress = ProgressBar::new_spinner().with_message("building");
        progress.enable_steady_tick(Duration::from_millis(100));
        let result = self.run_with(control, &progress);
        progress.finish_and_clear();
        // Ctrl-C also reaches a compiler under way, whose failure then is no news.
        if control.is_stopped() { Ok(()) } else { result }
    }

    fn run_with(&mut self, control: &Control, progress: &ProgressBar) -> Result<()> {
        let directed = self.directed_jobs(control)?;
        let random = self.random_jobs();
        let tunings = self.build_all(&directed, &random, control)?;
        let directed_clocks: u64 = directed.iter().map(|job| job.clocks).sum();
        let directed_count = directed.len() as u64;
        let queue = Queue::new(directed, random, &self.urgent());
        let count = queue.size();
        let queue = Mutex::new(queue);

        let done = AtomicU64::new(0);
        let style = ProgressStyle::with_template("{bar:30} {percent:>3} %  {msg}  {eta} left")
            .into_diagnostic()?;
        progress.set_style(style);
        let random_clocks = |jobs: u64| jobs.saturating_sub(directed_count) * RANDOM_CLOCKS;
        progress.set_length(directed_clocks.saturating_add(random_clocks(count)));
        control.clocks.store(0, Ordering::Relaxed);
        thread::scope(|scope| {
            let (finished, is_finished) = mpsc::channel::<()>();
            let done = &done;
            scope.spawn(move || {
                while !progress.is_hidden()
                    && is_finished.recv_timeout(Duration::from_millis(100))
                        == Err(RecvTimeoutError::Timeout)
                {
                    let done = done.load(Ordering::Relaxed);
                    let clocks = control.clocks.load(Ordering::Relaxed).min(directed_clocks);
                    progress.set_position(clocks + random_clocks(done));
                    progress.set_message(format!("{done} of {count} tests"));
                }
            });
            let result = self.share_out(count, control, |_, simulators| {
                // The long tests are kept for the tuned build.
                let awaits_tuning = tunings.values().any(Tuning::is_pending);
                let job = threads::lock(&queue)
                    .take(self.plan.fails_fast || awaits_tuning)
                    .expect("the queue has a job for each turn");
                if self.plan.fails_fast && self.has_failed() {
                    if let TestId::Directed(index) = job.id {
                        self.cores[job.core].skip(index, STOPPED.to_owned());
                    }
                } else {
                    self.run_one(job, &tunings, simulators, control)?;
                    done.fetch_add(1, Ordering::Relaxed);
                }
                Ok(())
            });
            drop(finished);
            result
        })
    }

    fn has_failed(&self) -> bool {
        (self.cores.iter()).any(|core| core.results().report.totals.failed > 0)
    }

    /// This shard's directed tests. They are dealt out by cost, so that the shards take alike.
    fn directed_jobs(&mut self, control: &Control) -> Result<Vec<Job>> {
        let mut jobs = Vec::new();
        for core in 0..self.cores.len() {
            let runnable = self.prepare(core, control)?.into_iter();
            jobs.extend(runnable.map(|(clocks, index)| Job {
                core,
                id: TestId::Directed(index),
                clocks,
            }));
        }
        jobs.sort_unstable_by_key(|job| (Reverse(job.clocks), job.core, job.id));
        let Shard { index, count } = self.plan.shard;
        let ours = jobs.into_iter().skip(index as usize - 1);
        Ok(ours.step_by(count as usize).collect())
    }

    fn random_jobs(&self) -> RandomJobs {
        let is_live = |&core: &usize| self.cores[core].results().report.hint.is_none();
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
        for (index, core) in self.cores.iter().enumerate() {
            let is_ours = |(chip, _): &&(String, String)| chip == core.bench.design.chip.name();
            let ids = self
                .plan
                .urgent
                .iter()
                .filter(is_ours)
                .filter_map(|(_, name)| {
                    let directed = core.tests.iter().position(|test| test.name == *name);
                    (directed.map(TestId::Directed)).or(random::number_of(name).map(TestId::Random))
                });
            urgent.extend(ids.map(|id| (index, id)));
        }
        urgent
    }

    /// Builds what the tests need, and finds the builds that are worth tuning. The first random
    /// tests stand for all.
    fn build_all(
        &self,
        directed: &[Job],
        random: &RandomJobs,
        control: &Control,
    ) -> Result<Tunings> {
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
                let id = TestId::Random(random.first + turn * random.step);
                let test = self.test(&self.cores[core], id);
                let clocks = self.cores[core].bench.cost(&test);
                plan(core, &test, clocks.saturating_mul(random.count / SAMPLE));
            }
        }
        let planned: Vec<_> = planned.into_iter().collect();
        self.share_out(planned.len() as u64, control, |job, _| {
            let ((core, variant), _) = planned[job as usize];
            self.cores[core].bench.build(variant).map(drop)
        })?;
        let mut tunings = Tunings::new();
        for ((core, variant), clocks) in planned {
            let is_repaid = clocks >= REPAID_AFTER && !control.is_stopped();
            if is_repaid && self.cores[core].bench.build(variant)?.can_be_tuned() {
                tunings.insert((core, variant), Tuning::default());
            }
        }
        Ok(tunings)
    }

    /// Probes a core and records the tests that it cannot take. Returns the others, each with its
    /// cost.
    fn prepare(&mut self, index: usize, control: &Control) -> Result<Vec<(u64, usize)>> {
        let core = &mut self.cores[index];
        core.results().report.simulation = cross_check(&core.bench.design)?;
        let alarm = core.bench.probe(control)?;
        core.bench.follow_probed_options(&mut core.tests)?;
        for test in core.tests.iter_mut().filter(|_| self.plan.is_suite) {
            if core.bench.do_without_waived_features(test) {
                core.trimmed.insert(test.name.clone());
            }
        }
        let count = core.tests.len();
        // What every shard finds, only the first reports.
        let reports = self.plan.shard.index == 1;
        if let Some(alarm) = alarm {
            core.tests.push(alarm.test);
            if reports || alarm.hint.is_some() {
                core.add(TestId::Directed(count), alarm.judgement);
            }
            core.results().report.hint = alarm.hint;
        }
        let bench = &core.bench;
        let is_dead = core.results().report.hint.is_some();
        let step = bench.design.chip.spec().step as f64 * bench.pace;
        core.results().report.pwm_clock_hz = (bench.pace != 1.0).then_some(SECOND as f64 / step);
        let mut costs: Vec<Result<u64, String>> = core.tests[..count]
            .iter()
            .map(|test| match bench.obstacle(test) {
                _ if is_dead => Err("the core failed its first contact".to_owned()),
                Some(obstacle) => Err(obstacle),
                None => Ok(bench.cost(test)),
            })
            .collect();
        if self.plan.is_suite {
            bench.keep_to_budget(&core.tests, &mut costs);
        }
        let mut runnable = Vec::new();
        for (test, cost) in costs.into_iter().enumerate() {
            match cost {
                Ok(cost) => runnable.push((cost, test)),
                Err(reason) if reports => core.skip(test, reason),
                Err(_) => {}
            }
        }
        Ok(runnable)
    }

    fn run_one(
        &self,
        job: Job,
        tunings: &Tunings,
        simulators: &mut Simulators,
        control: &Control,
    ) -> Result<()> {
        let core = &self.cores[job.core];
        let id = job.id;
        let test = match id {
            TestId::Directed(index) => &core.tests[index],
            TestId::Random(_) => &self.test(core, id),
        };
        let variant = core.bench.variant(test, Flavor::Fast);
        if let Some(tuning) = tunings.get(&(job.core, variant)) {
            tuning.before(job.clocks, &core.bench, variant, control);
        }
        let began = Instant::now();
        if let (TestId::Random(_), Some(folder)) = (id, &self.plan.save) {
            let path = folder.join(format!("{}-{}.scn", test.chip, test.name.replace('/', "-")));
            disk::write(&path, test.to_string())?;
        }
        let judgement = if test.name == power_up::NAME {
            core.bench.check_power_up(test, control)?
        } else {
            let mut run = core.bench.run(test, simulators, control)?;
            if core.trimmed.contains(&test.name) {
                run.miss = None;
                run.unjudged_steps.clear();
            }
            if run.interrupted {
                return Ok(());
            }
            core.bench.cover(test, &run, simulators)?;
            let mut judgement = core.bench.judge(test, run);
            core.bench
                .waive_by_cause(test, &mut judgement, simulators, control)?;
            if judgement.record.status == TestStatus::Passed {
                core.bench.refuse_undriven(test, simulators, control)?;
            }
            Some(judgement).filter(|_| !control.is_stopped())
        };
        if let Some(mut judgement) = judgement {
            judgement.record.seconds = began.elapsed().as_secs_f64();
            core.add(id, judgement);
        }
        Ok(())
    }

    /// Calls `work` with each number below `count`, on as many threads as there are jobs. The first
    /// error ends it.
    pub(super) fn share_out(
        &self,
        count: u64,
        control: &Control,
        work: impl Fn(u64, &mut Simulators) -> Result<()> + Sync,
    ) -> Result<()> {
        let next = AtomicU64::new(0);
        let job = || {
            let mut simulators = Simulators::default();
            loop {
                let number = next.fetch_add(1, Ordering::Relaxed);
                if number >= count || control.is_stopped() {
                    return Ok(());
                }
                work(number, &mut simulators)
                    .inspect_err(|_| next.store(count, Ordering::Relaxed))?;
            }
        };
        thread::scope(|scope| {
            let jobs: Vec<_> = (0..count.min(self.plan.jobs as u64))
                .map(|_| scope.spawn(job))
                .collect();
            jobs.into_iter().try_for_each(threads::join)
        })
    }
}
