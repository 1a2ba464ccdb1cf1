//! The ways in which a simulation ends early.

use ledcosim_model::internal::time::Time;

/// Why it ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureKind {
    Finish,
    /// `$stop`, `$fatal`, `$error` or a failed assertion.
    Stop,
    NoConvergence,
    Crash,
    Hang,
    /// An `initial` block stopped before any time had passed: the core refuses its settings.
    Refusal,
    /// It did what our model of a vendor's primitive cannot.
    Unmodelled,
    /// Not the core's fault, and so no verdict on it: its process was killed from outside, or a
    /// file that it reads is missing.
    Environment,
}

/// An early end.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct CoreFailure {
    pub time: Time,
    /// One line with the cause, then the last lines that the core printed in this test.
    pub message: String,
    pub kind: FailureKind,
}

impl CoreFailure {
    /// This, if the core is to blame for it, and otherwise the error that ends the run.
    pub fn blamed(self) -> miette::Result<CoreFailure> {
        match self.kind {
            FailureKind::Environment => Err(miette::miette!("the simulation broke down: {self}")),
            FailureKind::Refusal => Err(miette::miette!(
                help = "check [parameters] and `defines`",
                "{self}"
            )),
            FailureKind::Unmodelled => Err(miette::miette!(
                help = "name the module behind the primitive as `top`, or add a model of your own",
                "{self}"
            )),
            _ => Ok(self),
        }
    }

    /// From the shim's status and its text: a place in the source, a line break, and any detail.
    pub(super) fn reported(status: u64, time: Time, text: &str) -> CoreFailure {
        let (place, detail) = text.split_once('\n').unwrap_or((text, ""));
        let at = if place.is_empty() || place.contains(crate::build::wrapper::FILE) {
            String::new()
        } else {
            format!(" at {place}")
        };
        let (kind, message) = match status {
            2 => (FailureKind::Finish, format!("the core called $finish{at}")),
            3 if place.starts_with(ledcosim_hdl::verilog::MODELS) => (
                FailureKind::Unmodelled,
                "the core uses a part of a primitive that ledcosim's model lacks".into(),
            ),
            3 => (
                FailureKind::Stop,
                format!("the core stopped on $fatal, $error, $stop or a failed assertion{at}"),
            ),
            4 if detail.contains("converge") => (
                FailureKind::NoConvergence,
                "the core's logic does not converge: it has a loop that oscillates".into(),
            ),
            4 => (
                FailureKind::Crash,
                format!("Verilator gave up{at}: {detail}"),
            ),
            5 => (FailureKind::Crash, format!("the core crashed: {detail}")),
            6 => (
                FailureKind::Hang,
                "the core hangs: one evaluation used seconds of processor time".into(),
            ),
            7 => (
                FailureKind::Hang,
                "the core hangs: one evaluation has been waiting for a minute".into(),
            ),
            9 => (
                FailureKind::Finish,
                "the core called $finish, $stop or $fatal".into(),
            ),
            11 => (
                FailureKind::Stop,
                "GHDL stopped the core on a failed assertion or check".into(),
            ),
            10 if detail == "GHDL" => (
                FailureKind::Refusal,
                "GHDL stopped the core at time 0, on a failed assertion or check".into(),
            ),
            10 => (
                FailureKind::Refusal,
                format!("a check in an `initial` block stopped the core{at}"),
            ),
            _ => (
                FailureKind::Environment,
                format!(
                    "the core's $readmem cannot open `{detail}`; its paths start at the folder \
                     of the ledcosim.toml"
                ),
            ),
        };
        CoreFailure {
            time,
            message,
            kind,
        }
    }
}
