//! Running tests on a built core, in a child process.

mod counts;
mod power_up;
mod printout;
mod process;
mod protocol;
mod stop;
#[cfg(test)]
mod tests;

use std::{
    collections::VecDeque,
    fs::{self, File},
    os::unix::ffi::OsStrExt,
    path::{self, PathBuf},
};

use ledcosim_model::internal::{
    pins::{Inputs, Outputs, Straps},
    time::{SECOND, Time},
};
use miette::{Report, Result, bail, ensure, miette};
use tempfile::NamedTempFile;

pub use counts::CoverageCounts;
pub use power_up::{Fill, PowerUp};
use process::{ProcessEnd, ShimProcess};
use protocol::{ShimRequest, expectation_word, inputs_word, straps_word};
pub use stop::{Stop, StopReason};

use crate::build::{Backend, Executable, Flavor, cache::digest};

/// The part of a test to write as a VCD.
#[derive(Clone, Debug)]
pub struct TraceWindow {
    pub path: PathBuf,
    pub from: Time,
    pub until: Time,
}

/// A test as it stood between two batches. It holds only bytes, so it outlives its process.
#[derive(Clone, Debug)]
pub struct Snapshot {
    /// Stands for the executable that it was taken from.
    origin: String,
    time: Time,
    /// The core and its shim, in a form that only the shim reads.
    state: Vec<u8>,
    printed: Vec<u8>,
}

/// Runs one test after another, each as `begin` or `restore`, any number of `run`s, and `finish`.
pub struct Simulator {
    /// For the tests from now on.
    pub power_up: PowerUp,
    /// Runs are left out of the waveform. Only Verilator gets far enough to need that.
    pub is_trace_paused: bool,
    executable: Executable,
    /// `None` from a stop until the next test.
    process: Option<ShimProcess>,
    /// How far the test has got, while there is one.
    now: Option<Time>,
    /// The events of [`Simulator::expect`] that no `run` has reached.
    expectations: VecDeque<[u64; 2]>,
    coverage: CoverageCounts,
}

impl Simulator {
    /// Its process starts with the first test.
    pub fn new(executable: &Executable) -> Simulator {
        Simulator {
            executable: executable.clone(),
            power_up: PowerUp::default(),
            is_trace_paused: false,
            process: None,
            now: None,
            expectations: VecDeque::new(),
            coverage: CoverageCounts::default(),
        }
    }

    /// Whether it runs this build.
    pub fn runs(&self, executable: &Executable) -> bool {
        self.executable.program.product == executable.program.product
    }

    /// How long a batch of inputs should last: enough to make its cost vanish, and little enough to
    /// stay in the processor's cache and to let a run be interrupted.
    pub fn batch_span(&self) -> Time {
        let clocks = match self.executable.design.backend {
            Backend::Verilator => 1 << 17,
            Backend::Icarus | Backend::Ghdl => 1 << 12,
        };
        clocks * (SECOND / self.executable.design.clocks[0])
    }

    /// The processor time that the present process has used.
    pub fn cpu_seconds(&self) -> f64 {
        self.process
            .as_ref()
            .map_or(0.0, |process| process.cpu_seconds)
    }

    /// Each change in which bits of the outputs are x, in the last `run`. Such a bit keeps its
    /// level among the changes.
    pub fn unknowns(&self) -> &[(Time, u32)] {
        self.process
            .as_ref()
            .map_or(&[], |process| &process.unknowns)
    }

    /// Makes a fresh instance of the core at time 0. An error here is never the core's fault.
    pub fn begin(&mut self, straps: Straps, trace: Option<TraceWindow>) -> Result<()> {
        let mut path = PathBuf::new();
        let mut window = 0..0;
        if let Some(trace) = trace {
            ensure!(
                self.executable.flavor == Flavor::Trace,
                "this build of the core cannot write a waveform"
            );
            let created = File::create(&trace.path).and_then(|_| path::absolute(&trace.path));
            path = created
                .map_err(|error| miette!("cannot write {}: {error}", trace.path.display()))?;
            window = trace.from..trace.until;
        }
        let straps = straps_word(straps, &self.executable.design);
        let operands = [window.start, window.end, straps, self.power_up.word()];
        let others = format!(" {} \n", self.power_up.others.join(" "));
        let text = [others.as_bytes(), path.as_os_str().as_bytes()].concat();
        self.start_test(0, &[])?
            .request(ShimRequest::Begin, operands, &text);
        Ok(())
    }

    /// Gives a waveform its expected outputs and the mask of the bits being judged, each from its
    /// time on. They must be in order, and given before the `run` that passes them; one given late
    /// takes effect at once.
    pub fn expect(&mut self, expected: &[(Time, Outputs, u32)]) {
        if self.executable.flavor == Flavor::Trace {
            for &(time, outputs, judged) in expected {
                let event = [time, expectation_word(outputs, judged)];
                self.expectations.push_back(event);
            }
        }
    }

    /// Simulates every clock edge and input up to and including `until`, and appends each change of
    /// the outputs.
    ///
    /// The inputs are in order and none is after `until`. One at the time of an edge comes after
    /// that edge, so two changes can have the same time. The first change of a test is at time 0.
    ///
    /// A [`Stop`] ends the test, with the changes before it appended. An error is never the core's
    /// fault, and so is no verdict on it.
    pub fn run(
        &mut self,
        inputs: &[(Time, Inputs)],
        until: Time,
        changes: &mut Vec<(Time, Outputs)>,
    ) -> Result<Option<Stop>> {
        let (Some(process), Some(now)) = (&mut self.process, self.now) else {
            bail!("the simulation broke down: no test has begun");
        };
        let times = inputs.iter().map(|input| input.0);
        ensure!(
            [now].into_iter().chain(times).chain([until]).is_sorted(),
            "the simulation broke down: the stimulus is not in order of time"
        );
        let has_power_on_reset = self.executable.design.config.pins.power_on_reset.is_some();
        let event = |&(time, inputs)| [time, inputs_word(inputs, has_power_on_reset)];
        let mut events: Vec<[u64; 2]> = inputs.iter().map(event).collect();
        while let Some([time, word]) = self.expectations.pop_front_if(|event| event[0] <= until) {
            events.push([time.max(now), word]);
        }
        events.sort_by_key(|&[time, _]| time);
        let words = events.as_flattened().iter();
        let words: Vec<[u8; 8]> = words.map(|word| word.to_ne_bytes()).collect();
        let operands = [now, until, self.is_trace_paused.into(), 0];
        process.request(ShimRequest::Run, operands, words.as_flattened());
        self.now = Some(until);
        match process.exchange(changes) {
            Ok(()) => Ok(None),
            Err(ending) => self.give_up(ending).map(Some),
        }
    }

    /// The test as it stands, which goes on undisturbed.
    ///
    /// Only Verilator's builds of [`Flavor::Fast`] and [`Flavor::PowerUp`] can be saved, and only if
    /// the core keeps all its state in variables of a fixed size, strings and associative arrays.
    /// The others give `None`.
    pub fn save(&mut self) -> Result<Option<Snapshot>> {
        let origin = self.origin();
        let (Some(process), Some(time)) = (&mut self.process, self.now) else {
            bail!("the simulation broke down: no test has begun");
        };
        if self.executable.design.backend != Backend::Verilator {
            return Ok(None);
        }
        process.request(ShimRequest::Save, [0; 4], &[]);
        let replied = process.exchange(&mut Vec::new());
        match replied.and_then(|()| process.receive_state()) {
            Ok(state) if state.is_empty() => Ok(None),
            Ok(state) => Ok(Some(Snapshot {
                origin,
                time,
                state,
                printed: process.printout.tail(),
            })),
            Err(ending) => Err(self.cannot("save the core", ending)),
        }
    }

    /// Takes up a saved test, in place of any that is under way. Any simulator of the same
    /// executable can, whether its build is the plain or the tuned one.
    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        ensure!(
            snapshot.origin == self.origin(),
            "the simulation broke down: a snapshot is of another build of the core"
        );
        let process = self.start_test(snapshot.time, &snapshot.printed)?;
        process.request(ShimRequest::Restore, [0; 4], &snapshot.state);
        let replied = process.exchange(&mut Vec::new());
        replied.map_err(|ending| self.cannot("restore the core", ending))
    }

    /// Ends the test: closes its waveform, or adds its coverage. After a stop there is nothing left
    /// to do.
    pub fn finish(&mut self) -> Result<()> {
        let (Some(process), Some(_)) = (&mut self.process, self.now.take()) else {
            return Ok(());
        };
        let cannot_count = |error| miette!("cannot collect the core's coverage: {error}");
        let counts = match self.executable.flavor {
            Flavor::Fast | Flavor::PowerUp => return Ok(()),
            Flavor::Trace => None,
            Flavor::Coverage => Some(NamedTempFile::new().map_err(cannot_count)?),
        };
        let path = counts.as_ref().map(|file| file.path().as_os_str());
        let path = path.unwrap_or_default();
        process.request(ShimRequest::Finish, [0; 4], path.as_bytes());
        if let Err(ending) = process.exchange(&mut Vec::new()) {
            return Err(self.cannot("write the core's waveform or coverage", ending));
        }
        if let Some(file) = counts {
            let text = fs::read(file).map_err(cannot_count)?;
            self.coverage.add(&String::from_utf8_lossy(&text));
        }
        Ok(())
    }

    /// The coverage of the tests finished since the last call.
    pub fn take_coverage(&mut self) -> CoverageCounts {
        std::mem::take(&mut self.coverage).of_core(&self.executable.design.config.sources)
    }

    /// What two simulators must share for a snapshot to pass between them. A tuned build's file
    /// differs from the plain one's only in its extension.
    fn origin(&self) -> String {
        let (program, design) = (&self.executable.program, &self.executable.design);
        digest(&(program.product.file_stem(), &design.clocks, &design.folder))
    }

    /// The process for a test that has got as far as `now`, and has printed this.
    fn start_test(&mut self, now: Time, printed: &[u8]) -> Result<&mut ShimProcess> {
        let program = &self.executable.program;
        let process = match self.process.take() {
            Some(process) if program.is_reusable => process,
            _ => ShimProcess::spawn(&self.executable).map_err(|error| {
                miette!(
                    help =
                        "if programs cannot be run from that folder, set LEDCOSIM_CACHE to another",
                    "cannot start {}: {error}",
                    program.tool.program.display()
                )
            })?,
        };
        process.printout.reset(printed);
        self.expectations.clear();
        self.now = Some(now);
        Ok(self.process.insert(process))
    }

    /// Drops a process that has ended, and its test.
    fn give_up(&mut self, ending: ProcessEnd) -> Result<Stop> {
        self.now = None;
        let process = self.process.take().expect("only a process can end");
        let printed = process.printout.tail();
        Stop::of(ending, process.time, &printed, &self.executable)
    }

    /// The error for a process that ended at a task in which the core has no part.
    fn cannot(&mut self, task: &str, ending: ProcessEnd) -> Report {
        match self.give_up(ending).map(|stop| stop.reason) {
            Ok(StopReason::VerilatorError(_, text)) => {
                miette!("cannot {task}: Verilator gave up: {text}")
            }
            Ok(reason) => miette!("cannot {task}: the simulator stopped with {reason:?}"),
            Err(error) => miette!("cannot {task}: {error}"),
        }
    }
}
