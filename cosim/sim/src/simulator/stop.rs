//! The ways in which a simulation ends early.

use std::{os::unix::process::ExitStatusExt, process::ExitStatus};

use ledcosim_hdl::verilog::{Location, MODELS};
use ledcosim_model::internal::time::Time;
use miette::{Report, Result, miette};
use signal_hook::consts::{SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV};

use super::{process::ProcessEnd, protocol::status};
use crate::build::{Backend, Executable, wrapper};

const KEPT_LINES: usize = 10;
/// The lowest of the exit codes that say that a program could not be started.
const NOT_STARTED: i32 = 126;

/// An early end for which the core is to blame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stop {
    pub time: Time,
    pub reason: StopReason,
    /// The last lines that the core printed in this test. A failed assertion's text is among them.
    pub printed: Vec<String>,
}

/// What the core did. A place is in the user's source, and `None` if the simulator names none there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StopReason {
    /// `$finish`.
    Finish(Option<Location>),
    /// A failed assertion, `$error`, `$fatal` or `$stop`.
    Assertion(Option<Location>),
    /// `$finish`, `$stop` or `$fatal` on Icarus, which does not tell them apart.
    IcarusEnd,
    /// A failed assertion or check on GHDL, which prints the place itself.
    GhdlAssertion,
    /// A loop of logic that never settles.
    Oscillation,
    /// Any other fatal error of Verilator's runtime, in its words.
    VerilatorError(Option<Location>, String),
    /// A signal that the shim caught, as the C library describes it.
    Crash(String),
    /// The process ended before the shim could say why.
    Exit(ExitStatus),
    /// One evaluation has used seconds of processor time.
    Spin,
    /// One evaluation has been waiting for a minute.
    Wait,
}

impl StopReason {
    /// Whether it took a watchdog to end the simulation.
    pub fn is_hang(&self) -> bool {
        matches!(self, StopReason::Spin | StopReason::Wait)
    }
}

/// An early end that is no verdict on the core.
enum Breakdown {
    /// An `initial` block stopped before any time had passed: the core refuses its settings.
    Refusal(Option<Location>),
    /// The core did what our model of a vendor's primitive cannot.
    Unmodelled,
    MissingFile(String),
    Killed(ExitStatus),
    Lost(String),
}

impl Stop {
    /// Why a process ended, given the end of what it printed. It is an error if the core is not to
    /// blame.
    pub(super) fn of(
        ending: ProcessEnd,
        time: Time,
        printed: &[u8],
        executable: &Executable,
    ) -> Result<Stop> {
        let printed = String::from_utf8_lossy(printed)
            .replace(|letter: char| letter.is_control() && letter != '\n', " ");
        let printed = executable.restore_paths(&printed);
        let lines = printed.lines().filter(|line| !line.trim().is_empty());
        let mut printed: Vec<String> = lines.map(String::from).collect();
        // Only GHDL's own message tells whose assertion has failed.
        let is_in_model =
            |line: &String| line.contains(MODELS) && line.contains("(assertion error)");
        let reason = match ending {
            _ if printed.iter().any(is_in_model) => Err(Breakdown::Unmodelled),
            ProcessEnd::Reported(status, text) => {
                reported(status, &executable.restore_paths(&text))
            }
            ProcessEnd::Silent(Ok(status)) => silent(status),
            ProcessEnd::Silent(Err(error)) => Err(Breakdown::Lost(error.to_string())),
        };
        printed.drain(..printed.len().saturating_sub(KEPT_LINES));
        match reason {
            Ok(reason) => Ok(Stop {
                time,
                reason,
                printed,
            }),
            Err(breakdown) => Err(breakdown.error(&printed, executable.design.backend)),
        }
    }
}

/// `text` is a line with `file:line` or nothing, and then any detail.
fn reported(status: u64, text: &str) -> Result<StopReason, Breakdown> {
    let (place, detail) = text.split_once('\n').unwrap_or((text, ""));
    let is_in_model = place.starts_with(MODELS);
    let place = Location::parse(place).filter(|place| !place.file.contains(wrapper::FILE));
    match status {
        status::FINISHED => Ok(StopReason::Finish(place)),
        status::STOPPED if is_in_model => Err(Breakdown::Unmodelled),
        status::STOPPED => Ok(StopReason::Assertion(place)),
        status::ENDED => Ok(StopReason::IcarusEnd),
        status::HALTED => Ok(StopReason::GhdlAssertion),
        status::REFUSED => Err(Breakdown::Refusal(place)),
        status::OSCILLATES => Ok(StopReason::Oscillation),
        status::FATAL => Ok(StopReason::VerilatorError(place, detail.to_owned())),
        status::CRASHED => Ok(StopReason::Crash(detail.to_owned())),
        status::SPINS => Ok(StopReason::Spin),
        status::BLOCKS => Ok(StopReason::Wait),
        status::NO_FILE => Err(Breakdown::MissingFile(detail.to_owned())),
        _ => Err(Breakdown::Lost(format!("it replied with status {status}"))),
    }
}

/// Whose fault it is that a process went without a word shows in how it ended.
fn silent(status: ExitStatus) -> Result<StopReason, Breakdown> {
    let has_crashed = matches!(
        status.signal(),
        Some(SIGSEGV | SIGBUS | SIGILL | SIGFPE | SIGABRT)
    );
    if has_crashed || status.code().is_some_and(|code| code < NOT_STARTED) {
        Ok(StopReason::Exit(status))
    } else {
        Err(Breakdown::Killed(status))
    }
}

impl Breakdown {
    fn error(self, printed: &[String], backend: Backend) -> Report {
        let printed: String = printed.iter().flat_map(|line| ["\n", line]).collect();
        let broke_down = |cause| miette!("the simulation broke down: {cause}{printed}");
        let refused = |cause| {
            miette!(
                help = "check [parameters] and `defines`",
                "{cause}{printed}"
            )
        };
        match self {
            Breakdown::Refusal(_) if backend == Backend::Ghdl => {
                refused("GHDL stopped the core at time 0, on a failed assertion or check".into())
            }
            Breakdown::Refusal(place) => {
                let at = place.map_or(String::new(), |place| format!(" at {place}"));
                refused(format!(
                    "a check in an `initial` block stopped the core{at}"
                ))
            }
            Breakdown::Unmodelled => miette!(
                help = "name the module behind the primitive as `top`, or add a model of your own",
                "the core uses a part of a primitive that ledcosim's model lacks{printed}"
            ),
            Breakdown::MissingFile(name) => broke_down(format!(
                "the core's $readmem cannot open `{name}`; its paths start at the folder of the \
                 ledcosim.toml"
            )),
            Breakdown::Killed(status) => {
                broke_down(format!("the simulator was ended from outside ({status})"))
            }
            Breakdown::Lost(cause) => broke_down(format!("the simulator was lost: {cause}")),
        }
    }
}
