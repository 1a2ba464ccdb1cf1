//! What a verdict does not rest on, which its own line must say.

use ledcosim_model::internal::time::{Rounded, Time};
use ledcosim_sim::build::Backend;
use serde::{Deserialize, Serialize};

use super::{
    CoreReport, FailureRecord, Kind, Report, RuleStatus, Severity, Verdict, words::counted,
};

/// How far the reference simulator bears out a failure that Verilator found.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "status", rename_all = "kebab-case")]
pub enum ConfirmationRecord {
    /// It gives the same pins until the failure is certain.
    Confirmed {
        simulator: Backend,
    },
    /// It gives the same pins for as long as it had time for.
    TooFar {
        simulator: Backend,
        compared_ps: Time,
    },
    NotMade {
        why: String,
    },
}

impl ConfirmationRecord {
    /// As a finding shows it.
    pub fn describe(&self) -> String {
        match self {
            ConfirmationRecord::Confirmed { simulator } => {
                format!("{simulator} gives the same pins")
            }
            ConfirmationRecord::TooFar {
                simulator,
                compared_ps: 0,
            } => format!("unconfirmed, since the other findings took all of {simulator}'s time"),
            ConfirmationRecord::TooFar {
                simulator,
                compared_ps,
            } => format!(
                "unconfirmed: {simulator} gives the same pins for the first {}, and the failure \
                 lies further in than it has time for",
                Rounded(*compared_ps)
            ),
            ConfirmationRecord::NotMade { why } => format!("unconfirmed, since {why}"),
        }
    }
}

/// Something that keeps a verdict from being all that it sounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Reservation {
    /// It rests on Verilator's reading of the HDL alone.
    Unconfirmed,
    /// A failure is confirmed, and this many others are not.
    UnconfirmedFindings { count: u64 },
    /// This many lines with an `expect` were held against the model, and not against the core.
    UnjudgedExpectations { count: u64 },
}

impl Reservation {
    /// As it follows the verdict.
    pub fn describe(self) -> String {
        match self {
            Reservation::Unconfirmed => "unconfirmed".to_owned(),
            Reservation::UnconfirmedFindings { count } => {
                format!("with {} unconfirmed", counted(count, "finding"))
            }
            Reservation::UnjudgedExpectations { count } => {
                format!("in part, with {} not judged", counted(count, "`expect`"))
            }
        }
    }
}

impl FailureRecord {
    /// Whether it blames the core, as opposed to a scenario, and fails the run.
    fn fails_core(&self) -> bool {
        self.severity == Severity::Failure && self.kind != Kind::Expectation
    }
}

impl CoreReport {
    fn doubt(&self) -> Option<Reservation> {
        let cross_check = self.simulation.cross_check.as_ref()?;
        let examples = self.causes.iter().map(|cause| &cause.example);
        let (confirmed, others): (Vec<&FailureRecord>, Vec<&FailureRecord>) = examples
            .filter(|failure| failure.fails_core())
            .partition(|failure| {
                matches!(
                    failure.confirmation,
                    Some(ConfirmationRecord::Confirmed { .. })
                )
            });
        match (confirmed.len(), others.len() as u64) {
            (0, 0) => (!cross_check.made).then_some(Reservation::Unconfirmed),
            (0, _) => Some(Reservation::Unconfirmed),
            (_, 0) => None,
            (_, count) => Some(Reservation::UnconfirmedFindings { count }),
        }
    }
}

impl Report {
    /// Those that follow from the results.
    pub(super) fn due_reservations(&self) -> Vec<Reservation> {
        let tests = self.cores.iter().flat_map(|core| &core.tests);
        let count: usize = tests.map(|test| test.unjudged_lines.len()).sum();
        let unjudged = Reservation::UnjudgedExpectations {
            count: count as u64,
        };
        let is_part = count > 0 && self.verdict == Verdict::Passed;
        let doubts = self.cores.iter().filter_map(CoreReport::doubt);
        is_part
            .then_some(unjudged)
            .into_iter()
            .chain(doubts)
            .collect()
    }

    /// The reservations as they follow a verdict, each after a comma.
    pub fn reservation_clauses(&self) -> String {
        let clauses = self.reservations.iter();
        clauses.map(|one| format!(", {}", one.describe())).collect()
    }

    /// A name given to `--rule` under which no rule was judged on any core, and the reason.
    pub(super) fn unjudged_request(&self) -> Option<(&str, &str)> {
        let mut asked = self.cores.iter().flat_map(|core| &core.asked_rules);
        asked.find_map(|name| {
            let rows = self.cores.iter().flat_map(|core| &core.rules);
            let selected: Vec<_> = rows.filter(|row| selects(name, &row.name)).collect();
            let is_unjudged = selected
                .iter()
                .all(|row| row.status == RuleStatus::NotChecked);
            let why = selected.iter().find_map(|row| row.detail.as_deref());
            let why = why.unwrap_or("the chip has no such rule");
            (is_unjudged && !self.is_part()).then_some((name.as_str(), why))
        })
    }
}

/// Whether a name given to `--rule` stands for a rule.
pub fn selects(asked: &str, rule: &str) -> bool {
    let rest = rule.strip_prefix(asked);
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}
