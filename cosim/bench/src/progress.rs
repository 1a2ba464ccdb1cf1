//! The spinner or bar that a terminal shows while a run works. It goes when it is dropped.

use std::{
    sync::{
        atomic::{AtomicU64, Ordering},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::Control;

const TICK: Duration = Duration::from_millis(100);

/// One line of progress.
pub struct Progress(ProgressBar);

impl Progress {
    /// For work of unknown length.
    pub fn spinner(doing: &'static str) -> Progress {
        let bar = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
        bar.set_message(doing);
        bar.enable_steady_tick(TICK);
        Progress(bar)
    }

    /// Clears the line while `work` runs, so that it can print.
    pub fn hidden_for<T>(&self, work: impl FnOnce() -> T) -> T {
        self.0.suspend(work)
    }

    /// Shows a bar while `work` runs `count` tests, and calls its argument after each. The first
    /// take `directed` clocks each, and the rest about `random`.
    pub fn of_tests<T>(
        &self,
        count: u64,
        directed: &[u64],
        random: u64,
        control: &Control,
        work: impl FnOnce(&(dyn Fn() + Sync)) -> T,
    ) -> T {
        let bar = &self.0;
        let style = ProgressStyle::with_template("{bar:30} {percent:>3} %  {msg}  {eta} left");
        bar.set_style(style.expect("the template is valid"));
        let directed_clocks: u64 = directed.iter().sum();
        let random_clocks = |tests: u64| tests.saturating_sub(directed.len() as u64) * random;
        bar.set_length(directed_clocks.saturating_add(random_clocks(count)));
        control.clocks.store(0, Ordering::Relaxed);
        let done = &AtomicU64::new(0);
        thread::scope(|scope| {
            // The drawing ends when this is dropped.
            let (_working, has_ended) = mpsc::channel::<()>();
            scope.spawn(move || {
                while has_ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    let done = done.load(Ordering::Relaxed);
                    let clocks = control.clocks.load(Ordering::Relaxed).min(directed_clocks);
                    bar.set_position(clocks + random_clocks(done));
                    bar.set_message(format!("{done} of {count} tests"));
                }
            });
            work(&|| _ = done.fetch_add(1, Ordering::Relaxed))
        })
    }
}
