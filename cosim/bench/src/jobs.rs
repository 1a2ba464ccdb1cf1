//! The threads of a run, and how they are stopped.

use std::{
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    thread,
};

use ledcosim_sim::threads;
use miette::Result;

use crate::Simulators;

/// What all the jobs of a run share.
#[derive(Debug, Default)]
pub struct Control {
    pub stop: Arc<AtomicBool>,
    /// The clocks simulated so far.
    pub clocks: AtomicU64,
}

impl Control {
    /// Whether a signal has asked the run to wind down.
    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Drops an error that came after a signal, which also ends the tools that are under way.
    pub fn unless_stopped(&self, result: Result<()>) -> Result<()> {
        if self.is_stopped() { Ok(()) } else { result }
    }
}

/// Calls `work` with each number below `count`, on up to `jobs` threads. The first error ends it.
pub fn share_out(
    count: u64,
    jobs: usize,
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
            work(number, &mut simulators).inspect_err(|_| next.store(count, Ordering::Relaxed))?;
        }
    };
    thread::scope(|scope| {
        let jobs = (0..count.min(jobs as u64)).map(|_| scope.spawn(job));
        let jobs: Vec<_> = jobs.collect();
        jobs.into_iter().try_for_each(threads::join)
    })
}

/// What `work` gives for each item, in their order.
pub fn in_parallel<T: Sync, R: Send + Sync>(
    items: &[T],
    jobs: usize,
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let results: Vec<OnceLock<R>> = items.iter().map(|_| OnceLock::new()).collect();
    let ended = share_out(items.len() as u64, jobs, &Control::default(), |turn, _| {
        results[turn as usize].get_or_init(|| work(&items[turn as usize]));
        Ok(())
    });
    ended.expect("the work has no errors");
    results
        .into_iter()
        .filter_map(OnceLock::into_inner)
        .collect()
}
