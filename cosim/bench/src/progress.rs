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
/// What a core's aimed tests are taken to cost, until its study has told.
const AIMED_CLOCKS: u64 = 600_000_000;

/// One line of progress.
pub struct Progress(ProgressBar);

/// How far a run has got. A study adds tests on the way.
#[derive(Default)]
pub struct Counter {
    done: AtomicU64,
    studies_left: AtomicU64,
    aimed_tests: AtomicU64,
    aimed_clocks: AtomicU64,
    aimed_done: AtomicU64,
}

impl Counter {
    /// For a run that will study so many cores.
    pub fn new(studies: u64) -> Counter {
        Counter {
            studies_left: studies.into(),
            ..Counter::default()
        }
    }

    /// A directed or a random test has run.
    pub fn count_planned(&self) {
        self.done.fetch_add(1, Ordering::Relaxed);
    }

    /// An aimed test has run.
    pub fn count_aimed(&self) {
        self.aimed_done.fetch_add(1, Ordering::Relaxed);
    }

    /// A study has ended, with tests of these clocks.
    pub fn add_aimed(&self, clocks: impl ExactSizeIterator<Item = u64>) {
        (self.aimed_tests).fetch_add(clocks.len() as u64, Ordering::Relaxed);
        (self.aimed_clocks).fetch_add(clocks.sum(), Ordering::Relaxed);
        self.studies_left.fetch_sub(1, Ordering::Relaxed);
    }
}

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

    /// Shows a bar while `work` runs `count` tests and the aimed ones. The first take `directed`
    /// clocks each, and the rest about `random`.
    pub fn of_tests<T>(
        &self,
        count: u64,
        directed: &[u64],
        random: u64,
        control: &Control,
        counter: &Counter,
        work: impl FnOnce() -> T,
    ) -> T {
        let bar = &self.0;
        let style = ProgressStyle::with_template("{bar:30} {percent:>3} %  {msg}  {eta} left");
        bar.set_style(style.expect("the template is valid"));
        let directed_clocks: u64 = directed.iter().sum();
        let random_clocks = |tests: u64| tests.saturating_sub(directed.len() as u64) * random;
        control.clocks.store(0, Ordering::Relaxed);
        let now = |number: &AtomicU64| number.load(Ordering::Relaxed);
        let draw = || {
            let (done, studies) = (now(&counter.done), now(&counter.studies_left));
            let known = directed_clocks + now(&counter.aimed_clocks);
            bar.set_length((known + studies * AIMED_CLOCKS).saturating_add(random_clocks(count)));
            bar.set_position(now(&control.clocks).min(known) + random_clocks(done));
            let (done, all) = (
                done + now(&counter.aimed_done),
                count + now(&counter.aimed_tests),
            );
            let more = if studies > 0 {
                ", and aimed ones to come"
            } else {
                ""
            };
            bar.set_message(format!("{done} of {all} tests{more}"));
        };
        draw();
        thread::scope(|scope| {
            // The drawing ends when this is dropped.
            let (_working, has_ended) = mpsc::channel::<()>();
            scope.spawn(move || {
                while has_ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    draw();
                }
            });
            work()
        })
    }
}
