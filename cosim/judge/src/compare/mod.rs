//! The two comparisons of docs/comparisons.md. Each watches a core's pins and says where they first
//! go wrong.

mod datasheet;
mod exact;
mod judged;
mod mismatch;
mod output;
mod sda;
mod unknown;
mod wire;

pub use datasheet::Datasheet;
pub use exact::{Difference, Exact, pins_of};
pub use judged::Judged;
use ledcosim_model::internal::rule::{Rule, Rulebook};
pub use mismatch::{Diagnosis, Expected, Level, Mismatch, Phase, Pin, Seen};
pub use output::{Concluded, Output, Tolerance};
use serde::{Deserialize, Serialize};
pub use unknown::Unknowns;
pub use wire::{Slot, Wire};

/// Which scoreboard judges a core.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Comparison {
    /// Every output equals the model's on every clock
    Exact,
    /// The core does what the datasheet requires, with any latency and phase that it allows
    Datasheet,
}

impl std::fmt::Display for Comparison {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Comparison::Exact => "exact",
            Comparison::Datasheet => "datasheet",
        })
    }
}

/// How much a difference matters, the worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Failure,
    Waived,
    /// A difference on an open rule.
    Note,
}

impl Severity {
    /// Of a difference on this rule.
    pub fn under(rule: Rule, rules: &Rulebook) -> Severity {
        if rules.is_waived(rule) {
            Severity::Waived
        } else if rules.is_open(rule) {
            Severity::Note
        } else {
            Severity::Failure
        }
    }
}
