//! Running tests on a built core, in a child process.

mod counts;
mod failure;
mod process;
#[cfg(test)]
mod tests;

use std::{
    collections::VecDeque,
    fmt,
    fs::{self, File},
    os::unix::ffi::OsStrExt,
    path::{self, PathBuf},
};

use ledcosim_model::internal::{
    pins::{Inputs, Outputs, Strap, Straps},
    time::{SECOND, Time},
};
use miette::{Result, ensure, miette};
use tempfile::NamedTempFile;

pub use counts::CoverageCounts;
pub use failure::{CoreFailure, FailureKind};
use process::{Process, Request};

use crate::build::{Backend, Executable, Flavor, unaliased};

/// Marks an event that sets the expected outputs instead of the inputs.
const EXPECTATION: u64 = 1 << 63;

/// The part of a test to write as a VCD.
#[derive(Clone, Debug)]
pub struct TraceWindow {
    pub path: PathBuf,
    pub from: Time,
    pub until: Time,
}

/// What fills the variables that have no initial value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fill {
    #[default]
    Zeros,
    Ones,
    /// From this seed.
    Random(u8),
}

impl fmt::Display for Fill {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Fill::Zeros => "all zeros",
            Fill::Ones => "all ones",
            Fill::Random(_) => "random values",
        })
    }
}

/// The state in which a core powers up. Only a [`Flavor::PowerUp`] build is sure to follow it.
#[derive(Clone, Debug, Default)]
pub struct PowerUp {
    pub fill: Fill,
    /// The fill is for `x` values and for `others`, and not for the variables.
    pub of_unknowns: bool,
    /// Signals, as `module.name`, that are not filled with the variables.
    pub others: Vec<String>,
}

impl PowerUp {
    fn word(&self) -> u64 {
        let fill = match self.fill {
            Fill::Zeros => 0,
            Fill::Ones => 1,
            Fill::Random(seed) => u64::from(seed) << 8 | 2,
        };
        fill | u64::from(self.of_unknowns) << 2
    }
}

/// Runs one test after another, each as `begin`, any number of `run`s, and `finish`.
pub struct Simulator {
    /// For the tests from now on.
    pub power_up: PowerUp,
    executable: Executable,
    /// `None` from a failure until the next test.
    process: Option<Process>,
    /// How far the test has got, while there is one.
    now: Option<Time>,
    expectations: VecDeque<[u64; 2]>,
    events: Vec<[u64; 2]>,
    coverage: CoverageCounts,
}

impl Simulator {
    /// Its process starts with the first test.
    pub fn new(executable: &Executable) -> Simulator {
        Simulator {
            executable: executable.clone(),
            power_up: PowerUp::default(),
            process: None,
            now: None,
            expectations: VecDeque::new(),
            events: Vec::new(),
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
        let pins_at = |level| {
            (0..4)
                .map(|pin| u64::from(straps.0[pin] == level) << pin)
                .sum::<u64>()
        };
        let address = u64::from(
            self.executable
                .design
                .chip
                .spec()
                .addressing
                .address(straps),
        );
        let pins = &self.executable.design.config.pins;
        let has_reset = u64::from(pins.reset.is_some() || pins.power_on_reset.is_some());
        let word = pins_at(Strap::Vcc)
            | pins_at(Strap::Scl) << 4
            | pins_at(Strap::Sda) << 8
            | address << 12
            | has_reset << 19;

        let process = self
            .process
            .take()
            .filter(|_| self.executable.program.is_reusable);
        let process = self
            .process
            .insert(process.map_or_else(|| spawn(&self.executable), Ok)?);
        let others = format!(" {} \n", self.power_up.others.join(" "));
        let text = [others.as_bytes(), path.as_os_str().as_bytes()].concat();
        process.request(
            Request::Begin,
            text.len(),
            [window.start, window.end, word, self.power_up.word()],
        );
        process.push_bytes(&text);
        self.expectations.clear();
        self.now = Some(0);
        Ok(())
    }

    /// Gives a waveform its expected outputs and the mask of the bits being judged, each from its
    /// time on. They must be in order, and given before the `run` that passes them; one given late
    /// takes effect at once.
    pub fn expect(&mut self, expected: &[(Time, Outputs, u32)]) {
        if self.executable.flavor == Flavor::Trace {
            let pack = |outputs: Outputs, judged| {
                EXPECTATION | u64::from(judged) << 32 | u64::from(outputs.0)
            };
            self.expectations.extend(
                expected
                    .iter()
                    .map(|&(time, outputs, judged)| [time, pack(outputs, judged)]),
            );
        }
    }

    /// Simulates every clock edge and input up to and including `until`, and appends each change of
    /// the outputs.
    ///
    /// The inputs are in order and none is after `until`. One at the time of an edge comes after
    /// that edge, so two changes can have the same time. The first change of a test is at time 0.
    /// On a failure, the changes before it are still appended; see [`CoreFailure::blamed`] before
    /// blaming the core.
    pub fn run(
        &mut self,
        inputs: &[(Time, Inputs)],
        until: Time,
        changes: &mut Vec<(Time, Outputs)>,
    ) -> Result<(), CoreFailure> {
        let misuse = |message: &str| CoreFailure {
            time: until,
            message: message.into(),
            kind: FailureKind::Environment,
        };
        let (Some(process), Some(now)) = (&mut self.process, self.now) else {
            return Err(misuse("no test has begun"));
        };
        if ![now]
            .into_iter()
            .chain(inputs.iter().map(|input| input.0))
            .chain([until])
            .is_sorted()
        {
            return Err(misuse("the stimulus is not in order of time"));
        }
        let has_own_power_on_reset = self.executable.design.config.pins.power_on_reset.is_some();
        self.events.clear();
        self.events.extend(
            inputs
                .iter()
                .map(|&(time, inputs)| [time, pack(inputs, has_own_power_on_reset)]),
        );
        let due = self
            .expectations
            .partition_point(|&[time, _]| time <= until);
        if due > 0 {
            self.events.extend(
                self.expectations
                    .drain(..due)
                    .map(|[time, word]| [time.max(now), word]),
            );
            self.events.sort_by_key(|&[time, _]| time);
        }
        process.request(Request::Run, self.events.len(), [now, until, 0, 0]);
        self.events
            .iter()
            .for_each(|&event| process.push_words(event));
        self.now = Some(until);
        process.exchange(changes).map_err(|failure| {
            self.process = None;
            self.now = None;
            CoreFailure {
                message: self
                    .executable
                    .design
                    .config
                    .sources
                    .restore_paths(&unaliased(
                        &failure.message,
                        &self.executable.program.aliases,
                    )),
                ..failure
            }
        })
    }

    /// Ends the test: closes its waveform, or adds its coverage. After a failure there is nothing
    /// left to do.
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
        let path = counts
            .as_ref()
            .map_or(&[][..], |file| file.path().as_os_str().as_bytes());
        process.request(Request::Finish, path.len(), [0; 4]);
        process.push_bytes(path);
        if let Err(failure) = process.exchange(&mut Vec::new()) {
            self.process = None;
            return Err(miette!(
                "cannot write the core's waveform or coverage: {failure}"
            ));
        }
        if let Some(file) = counts {
            self.coverage.add(&String::from_utf8_lossy(
                &fs::read(file).map_err(cannot_count)?,
            ));
        }
        Ok(())
    }

    /// The coverage of the tests finished since the last call.
    pub fn take_coverage(&mut self) -> CoverageCounts {
        std::mem::take(&mut self.coverage).of_core(&self.executable.design.config.sources)
    }
}

fn spawn(executable: &Executable) -> Result<Process> {
    let help = "if programs cannot be run from that folder, set LEDCOSIM_CACHE to another";
    Process::spawn(executable).map_err(|error| {
        miette!(
            help = help,
            "cannot start {}: {error}",
            executable.program.command.display()
        )
    })
}

fn pack(inputs: Inputs, has_own_power_on_reset: bool) -> u64 {
    let Inputs {
        scl,
        sda,
        reset_n,
        power_good,
        faults,
    } = inputs;
    let levels = [
        scl,
        sda,
        reset_n && (power_good || has_own_power_on_reset),
        power_good,
        faults.overtemp,
    ];
    let levels = levels
        .into_iter()
        .rev()
        .fold(0, |word, level| word << 1 | u64::from(level));
    levels | u64::from(faults.channel_overtemp) << 16 | u64::from(faults.open_load) << 32
}
