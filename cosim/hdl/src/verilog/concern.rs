//! A construct that could make a two-state simulation without delays untrue of the design.

use std::fmt;

use miette::{Report, miette};
use serde::{Deserialize, Serialize};

use super::tokens::Location;

/// The open drain that every simulator takes.
pub const OPEN_DRAIN_FORM: &str = "write an open drain as `assign sda = pull ? 1'b0 : 1'bz;`";

/// The advice for any Verilog on which Verilator can give no verdict.
pub const ICARUS_WAY: &str = "judge the core as it is with `--simulator icarus`";

/// What an occurrence means for a verdict from Verilator, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Gravity {
    /// Mentioned only as a suspect, should the simulators differ.
    Harmless,
    /// Listed in the report.
    Note,
    /// A note if Icarus agrees, and otherwise no verdict.
    NeedsCrossCheck,
    /// No verdict.
    ChangesBehaviour,
}

/// The kinds of construct, with the likeliest reason for a difference between simulators first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Construct {
    SimulatorMacro,
    SeveralDrivers,
    Undriven,
    OutOfRange,
    Delay,
    CombinationalNonBlocking,
    Race,
    MixedAssignments,
    SensitivityList,
    UnknownValue,
    Unassigned,
    Tristate,
    /// No simulator that follows the language takes it.
    ProceduralInout,
    Other,
}

impl Construct {
    /// Whether it can put x on a pin.
    pub fn makes_unknowns(self) -> bool {
        use Construct::*;
        matches!(
            self,
            SeveralDrivers | Undriven | OutOfRange | UnknownValue | Unassigned | Tristate
        )
    }

    /// How to write it so that Verilator can judge the core.
    pub fn remedy(self) -> &'static str {
        match self {
            Construct::SimulatorMacro => "add VERILATOR to `defines` to have that branch judged",
            Construct::SeveralDrivers => "give the signal one driver",
            Construct::Undriven => "drive the signal",
            Construct::OutOfRange => "keep the index in range",
            Construct::Delay => "count clocks in place of the delay, as synthesis needs too",
            Construct::CombinationalNonBlocking => "use `=` in combinational blocks",
            Construct::Race => "use `<=` for what another clocked block reads",
            Construct::MixedAssignments => "assign the variable from one block, with `<=`",
            Construct::SensitivityList => {
                "write `always @*` and give a function all that it reads as arguments, or write `always_comb`"
            }
            Construct::UnknownValue => "assign 0 or 1 wherever the value can reach a pin",
            Construct::Unassigned => {
                "assign the result and each variable on every path, before it is read"
            }
            Construct::Tristate | Construct::ProceduralInout => OPEN_DRAIN_FORM,
            Construct::Other => "mend what the message says",
        }
    }
}

/// One occurrence of a construct.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Concern {
    pub construct: Construct,
    pub gravity: Gravity,
    pub location: Location,
    /// What stands there, as a clause.
    pub text: String,
}

impl fmt::Display for Concern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.location, self.text)
    }
}

impl Concern {
    /// The error for one that leaves Verilator with no verdict on `top`.
    pub fn refusal(&self, top: &str) -> Report {
        let help = match self.construct {
            Construct::ProceduralInout => self.construct.remedy().to_owned(),
            _ => format!("{}, or {ICARUS_WAY}", self.construct.remedy()),
        };
        miette!(help = help, "no verdict from Verilator on `{top}`: {self}")
    }
}

/// A line for each kind of construct that is worth a note. `concerns` are in order of their kinds.
pub fn notes(concerns: &[Concern]) -> Vec<String> {
    let noted: Vec<_> = concerns
        .iter()
        .filter(|concern| concern.gravity >= Gravity::Note)
        .collect();
    let kinds =
        noted.chunk_by(|a, b| a.construct == b.construct && a.construct != Construct::Other);
    let line = |kind: &[&Concern]| match kind.len() {
        1 => kind[0].to_string(),
        _ => format!("{}; and more of the kind", kind[0]),
    };
    kinds.map(line).collect()
}
