//! What went wrong in a test, as facts.

use std::sync::Arc;

use ledcosim_hdl::verilog::Signal;
pub use ledcosim_judge::compare::Severity;
use ledcosim_judge::compare::{Diagnosis, Mismatch, Pin};
use ledcosim_model::internal::{event::Place, rule::Rule, time::Time};
use ledcosim_sim::simulator::{Fill, Stop};
use ledcosim_vectors::{
    playback::Miss,
    scenario::{Source, Step},
};
use serde::{Deserialize, Serialize};

use crate::recording::Divergence;

/// The sorts of [`Fault`] that a report tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// The core stopped, hung or crashed, or depends on its power-up state.
    Core,
    /// A scenario expects something that the model does not do.
    Expectation,
    /// The core differs from the model or the sheet.
    Mismatch,
}

/// What was seen.
#[derive(Clone, Debug)]
pub enum Fault {
    Mismatch(Mismatch),
    /// A pin is not as a vector file has it.
    Vector(Divergence),
    Stop(Stop),
    Miss(Miss),
    /// The pins depend on how the core powers up. `registers` is empty if none could be singled out.
    NoReset {
        registers: Vec<Signal>,
        fill: Fill,
        symptom: Dependence,
    },
    /// The core works only with initial values, which an ASIC lacks. These registers have one.
    InitialValues(Vec<Signal>),
}

/// How a power-up state shows.
#[derive(Clone, Debug)]
pub enum Dependence {
    Pin(Divergence),
    Stop(Stop),
}

/// The line of the stimulus that was under way.
#[derive(Clone, Debug)]
pub enum Origin {
    Scenario {
        source: Arc<Source>,
        /// `None` during power-up.
        step: Option<Step>,
        /// On the bus.
        place: Place,
    },
    /// In a vector file, with the file's last remark before it.
    Vectors { line: u64, remark: String },
}

/// The first wrong instant of a test.
#[derive(Clone, Debug)]
pub struct Failure {
    pub fault: Fault,
    pub severity: Severity,
    /// `None` for a vector file, and for a missed expectation that is under no `rule` statement.
    pub rule: Option<Rule>,
    /// A waived rule that it might be taken to fall under, though it does not depend on it.
    pub outside_waiver: Option<Rule>,
    pub test: String,
    pub time: Time,
    pub origin: Origin,
    /// In the exact comparison, the clocks of the test with any mismatch, this one included.
    pub wrong_clocks: Option<u64>,
}

impl Failure {
    /// The sort of its fault.
    pub fn kind(&self) -> Kind {
        match self.fault {
            Fault::Mismatch(_) | Fault::Vector(_) => Kind::Mismatch,
            Fault::Stop(_) | Fault::NoReset { .. } | Fault::InitialValues(_) => Kind::Core,
            Fault::Miss(_) => Kind::Expectation,
        }
    }

    /// What the scoreboard found, if the fault is one of its.
    pub fn mismatch(&self) -> Option<Mismatch> {
        match self.fault {
            Fault::Mismatch(mismatch) => Some(mismatch),
            _ => None,
        }
    }

    /// The pin of the core that was wrong.
    pub fn pin(&self) -> Option<Pin> {
        match self.fault {
            Fault::Mismatch(Mismatch { pin, .. }) | Fault::Vector(Divergence { pin, .. }) => {
                Some(pin)
            }
            _ => None,
        }
    }

    /// The rule that the scoreboard named, which need not be the cause.
    pub fn symptom(&self) -> Option<Rule> {
        self.mismatch().map(|mismatch| mismatch.rule)
    }

    /// Whether the symptom itself names the rule. Otherwise that is a guess from the traffic.
    pub fn is_certain(&self) -> bool {
        self.mismatch()
            .is_none_or(|mismatch| mismatch.diagnosis != Diagnosis::Vague)
    }

    /// Whether it is a wrong pin, of this severity.
    pub fn is_mismatch(&self, severity: Severity) -> bool {
        self.kind() == Kind::Mismatch && self.severity == severity
    }
}
