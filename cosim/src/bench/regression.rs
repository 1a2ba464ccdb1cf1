//! Many tests on several cores, shared out between jobs and shards.

use std::{
    cmp::Reverse,
    collections::HashSet,
    path::PathBuf,
    sync::atomic::{AtomicU64, Ordering},
    thread,
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressStyle};
use ledcosim_model::internal::time::SECOND;
use ledcosim_vectors::{random, scenario::Test};
use miette::{IntoDiagnostic, Result};

use super::{
    Bench, Control, Simulators,
    blame::Judgement,
    cross_check, power_up,
    results::{Core, TestId},
};
use crate::{
    build::Flavor,
    disk,
    report::{RandomPlan, STOPPED, Shard},
};

/// A guess at a random test's clocks, for the progress bar alone.
const RANDOM_CLOCKS: u64 = 60_000;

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
        let mut directed = Vec::new();
        for index in 0..self.cores.len() {
            directed.extend(
                self.prepare(index, control)?
                    .into_iter()
                    .map(|(cost, test)| (Reverse(cost), index, test)),
            );
        }
        // The costliest first, so that no job is left with a long test at the end.
        directed.sort_unstable();
        let Shard {
            index: shard,
            count: shards,
        } = self.plan.shard;
        let mut directed: Vec<_> = directed
            .into_iter()
            .skip(shard as usize - 1)
            .step_by(shards as usize)
            .collect();
        if self.plan.fails_fast {
            directed.reverse();
        }
        let live: Vec<&Core> = self
            .cores
            .iter()
            .filter(|core| core.results().report.hint.is_none())
            .collect();
        let (first, end) = self.plan.only_random.map_or(
            (0, self.plan.random.map_or(0, |random| random.tests)),
            |only| (only, only + 1),
        );
        let randoms = (end - first).saturating_sub(shard - 1).div_ceil(shards) * live.len() as u64;

        let mut seen = HashSet::new();
        let variants = directed.iter().map(|&(_, core, test)| {
            (
                core,
                self.cores[core]
                    .bench
                    .variant(&self.cores[core].tests[test], Flavor::Fast),
            )
        });
        let variants: Vec<_> = variants.filter(|variant| seen.insert(*variant)).collect();
        self.share_out(variants.len() as u64, control, |job, _| {
            let (core, variant) = variants[job as usize];
            self.cores[core].bench.build(variant).map(drop)
        })?;

        let jobs = directed.len() as u64 + randoms;
        let done = AtomicU64::new(0);
        let directed_clocks: u64 = directed.iter().map(|job| job.0.0).sum();
        let style = ProgressStyle::with_template("{bar:30} {percent:>3} %  {msg}  {eta} left")
            .into_diagnostic()?;
        progress.set_style(style);
        progress.set_length(directed_clocks.saturating_add(randoms.saturating_mul(RANDOM_CLOCKS)));
        control.clocks.store(0, Ordering::Relaxed);
        thread::scope(|scope| {
            let (finished, is_finished) = std::sync::mpsc::channel::<()>();
            let done = &done;
            let directed_jobs = directed.len() as u64;
            scope.spawn(move || {
                while !progress.is_hidden()
                    && is_finished.recv_timeout(Duration::from_millis(100))
                        == Err(std::sync::mpsc::RecvTimeoutError::Timeout)
                {
                    let done = done.load(Ordering::Relaxed);
                    let clocks = control.clocks.load(Ordering::Relaxed).min(directed_clocks);
                    progress
                        .set_position(clocks + done.saturating_sub(directed_jobs) * RANDOM_CLOCKS);
                    progress.set_message(format!("{done} of {jobs} tests"));
                }
            });
            let result = self.share_out(jobs, control, |job, simulators| {
                let (core, id) = match job.checked_sub(directed_jobs) {
                    None => (
                        &self.cores[directed[job as usize].1],
                        TestId::Directed(directed[job as usize].2),
                    ),
                    Some(job) => {
                        let cores = live.len() as u64;
                        (
                            live[(job % cores) as usize],
                            TestId::Random(first + shard - 1 + job / cores * shards),
                        )
                    }
                };
                if self.plan.fails_fast
                    && self
                        .cores
                        .iter()
                        .any(|core| core.results().report.totals.failed > 0)
                {
                    if let TestId::Directed(index) = id {
                        let record = core.bench.skipped(&core.tests[index], STOPPED.to_owned());
                        core.add(
                            id,
                            Judgement {
                                record,
                                attributions: Vec::new(),
                            },
                        );
                    }
                    return Ok(());
                }
                self.run_one(core, id, simulators, control)?;
                done.fetch_add(1, Ordering::Relaxed);
                Ok(())
            });
            drop(finished);
            result
        })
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
                Err(reason) if reports => {
                    let record = bench.skipped(&core.tests[test], reason);
                    core.add(
                        TestId::Directed(test),
                        Judgement {
                            record,
                            attributions: Vec::new(),
                        },
                    );
                }
                Err(_) => {}
            }
        }
        Ok(runnable)
    }

    fn run_one(
        &self,
        core: &Core,
        id: TestId,
        simulators: &mut Simulators,
        control: &Control,
    ) -> Result<()> {
        let began = Instant::now();
        let test = match id {
            TestId::Directed(index) => &core.tests[index],
            TestId::Random(_) => &self.test(core, id),
        };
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
            jobs.into_iter().try_for_each(|job| {
                job.join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    }
}
