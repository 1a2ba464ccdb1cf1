//! The two comparisons of docs/comparisons.md. Each watches a core's pins and says where they first
//! go wrong.

mod datasheet;
mod exact;
mod judged;
mod output;
mod sda;
mod unknown;
mod wire;

pub use datasheet::Datasheet;
pub use exact::{Difference, Exact, pins_of};
pub use judged::Judged;
use ledcosim_model::internal::{event::DontCare, rule::Rule, time::Time};
pub use output::{Concluded, Output, Tolerance};
use serde::{Deserialize, Serialize};
pub use unknown::{UNKNOWN, Unknowns};
pub use wire::{Slot, Wire};

/// Unusual traffic that is the likelier culprit when a plain mismatch follows it.
pub const DISTURBANCES: [Rule; 7] = [
    Rule::SpikeScl,
    Rule::SpikeSda,
    Rule::AbortStart,
    Rule::AbortStop,
    Rule::ZeroHold,
    Rule::PhantomStart,
    Rule::TcaEnableGlitch,
];

/// Which scoreboard judges a core.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Comparison {
    /// Every output equals the model's on every clock
    Exact,
    /// The core does what the datasheet requires, with any latency and phase that it allows
    Datasheet,
}

impl std::fmt::Display for Comparison {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if *self == Comparison::Exact {
            "exact"
        } else {
            "datasheet"
        })
    }
}

/// A pin that a core drives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pin {
    Sda,
    Scl,
    Out(u8),
    Iref,
}

impl Pin {
    /// The pin that a report calls so.
    pub fn named(name: &str) -> Option<Pin> {
        let mut all = [Pin::Sda, Pin::Scl, Pin::Iref]
            .into_iter()
            .chain((0..16).map(Pin::Out));
        all.find(|pin| pin.to_string() == name)
    }
}

impl std::fmt::Display for Pin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Pin::Sda => f.write_str("sda"),
            Pin::Scl => f.write_str("scl"),
            Pin::Out(channel) => write!(f, "out{channel}"),
            Pin::Iref => f.write_str("iref"),
        }
    }
}

/// How much the symptom itself says about the rule that is broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Diagnosis {
    /// The pin is plainly wrong, as after any lost or extra write. What the scenario is testing is
    /// the better guess, and the core's state can no longer be trusted.
    Vague,
    /// The rule is certain, but the core's state may have parted from the model's.
    Certain,
    /// The rule is certain, and the rest of the test can still be judged.
    Contained,
}

/// One way in which a core differs from what is expected.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    /// The first wrong instant.
    pub time: Time,
    pub pin: Pin,
    pub rule: Rule,
    pub diagnosis: Diagnosis,
    /// Set when the difference falls under an open rule, and so only worth a note under this rule.
    pub open: Option<Rule>,
    pub expected: String,
    pub actual: String,
}

impl Finding {
    fn new(
        time: Time,
        pin: Pin,
        rule: Rule,
        diagnosis: Diagnosis,
        expected: String,
        actual: String,
    ) -> Finding {
        Finding {
            time,
            pin,
            rule,
            diagnosis,
            open: rule.is_open().then_some(rule),
            expected,
            actual,
        }
    }

    /// What is left of the finding when a clone may differ for this reason.
    fn unless_dont_care(self, dont_care: Option<DontCare>) -> Option<Finding> {
        match dont_care {
            None => Some(self),
            Some(DontCare::Open(rule)) => Some(Finding {
                open: Some(rule),
                ..self
            }),
            Some(DontCare::Unknown) => None,
        }
    }

    /// Whether nothing after it can be judged.
    pub fn ends_test(&self) -> bool {
        self.open.is_none() && self.diagnosis != Diagnosis::Contained
    }
}
