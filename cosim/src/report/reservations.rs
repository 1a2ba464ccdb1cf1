//! What a verdict does not rest on, which its own line must say.

use ledcosim_model::internal::{
    rule::Rule,
    time::{Rounded, Time},
};
use ledcosim_sim::build::Backend;
use serde::{Deserialize, Serialize};

use super::{
    AimingRecord, CoreReport, FailureRecord, Filter, Kind, LeftOut, Report, RuleRow, RuleStatus,
    Severity, Shard, Verdict,
    departure::Departure,
    selects,
    words::{counted, some_of},
};

/// How many rules a sentence names.
const NAMED_RULES: usize = 6;
/// How `init` begins the comment above a guess in ledcosim.toml.
const GUESS_MARK: &str = "# CHECK:";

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
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Reservation {
    /// It rests on Verilator's reading of the HDL alone.
    Unconfirmed,
    /// A failure is confirmed, and this many others are not.
    UnconfirmedFindings {
        count: u64,
    },
    Filter(Filter),
    /// It is one shard of several.
    Shard(Shard),
    /// This many tests were left out, since they would take that simulator too long.
    SlowSimulator {
        simulator: Backend,
        count: u64,
    },
    /// No tests could be written for the core, for this reason.
    NotAimed {
        why: String,
    },
    /// This many slow tests were left out, since another had failed.
    AfterFailure {
        count: u64,
    },
    /// `--fail-fast` did not reach this many tests.
    FailFast {
        count: u64,
    },
    /// This many lines with an `expect` were held against the model, and not against the core.
    UnjudgedExpectations {
        count: u64,
    },
    MissingPins {
        pins: Vec<String>,
    },
    /// An I2C target's ledcosim.toml describes none.
    NoRegisters,
    Waivers {
        rules: Vec<String>,
    },
    Departure(Departure),
    /// Firm rules that were not judged in all of their tests, for none of the reasons above.
    UnjudgedRules {
        rules: Vec<String>,
    },
    /// The core may rely on its power-up state, and nothing says that it is for an FPGA.
    AssumedTarget,
    /// This many of `init`'s guesses are still marked. One that was made to fit a bug hides it.
    Guesses {
        count: u64,
    },
}

impl Reservation {
    /// In a few words, for the verdict's line.
    pub fn describe(&self) -> String {
        let rules = |names: &[String]| match names {
            [name] => name.clone(),
            _ => counted(names.len() as u64, "rule"),
        };
        match self {
            Reservation::Unconfirmed => "unconfirmed".to_owned(),
            Reservation::UnconfirmedFindings { count } => {
                format!("with {} unconfirmed", counted(*count, "finding"))
            }
            Reservation::Filter(filter) => filter.describe(),
            Reservation::Shard(Shard { index, count }) => format!("shard {index} of {count}"),
            Reservation::SlowSimulator { simulator, count } => {
                format!("{} too slow for {simulator}", counted(*count, "test"))
            }
            Reservation::NotAimed { .. } => "no aimed tests".to_owned(),
            Reservation::AfterFailure { count } => {
                format!("{} left out", counted(*count, "slow test"))
            }
            Reservation::FailFast { count } => format!("{} not reached", counted(*count, "test")),
            Reservation::UnjudgedExpectations { count } => {
                format!("{} not judged", counted(*count, "`expect`"))
            }
            Reservation::MissingPins { pins } => match &pins[..] {
                [pin] => format!("no {pin} pin"),
                _ => format!("{} missing", counted(pins.len() as u64, "pin")),
            },
            Reservation::NoRegisters => "no registers described".to_owned(),
            Reservation::Waivers { rules: names } => format!("{} waived", rules(names)),
            Reservation::Departure(departure) => departure.describe(),
            Reservation::UnjudgedRules { rules: names } => {
                format!("{} not wholly judged", rules(names))
            }
            Reservation::AssumedTarget => "target = \"fpga\" is assumed".to_owned(),
            Reservation::Guesses { count } => {
                format!("{} left in ledcosim.toml", counted(*count, "CHECK mark"))
            }
        }
    }

    /// What it means, where there is room for a sentence.
    pub fn explain(&self) -> String {
        let text = match self {
            Reservation::Unconfirmed | Reservation::UnconfirmedFindings { .. } => {
                "No second simulator bears out Verilator's reading of the core."
            }
            Reservation::Filter(Filter::Quick) => {
                "The slow tests and the aimed tests are left out."
            }
            Reservation::Filter(Filter::Unrecorded) => "An earlier release made this run.",
            Reservation::Filter(_) => "The rest of the suite is left out.",
            Reservation::Shard(_) => "`ledcosim merge` gives the verdict of the whole run.",
            Reservation::SlowSimulator { .. } => "Verilator runs them, and so does --long.",
            Reservation::NotAimed { why } => &format!("The core was not studied, since {why}."),
            Reservation::AfterFailure { .. } => "They run once no other test fails.",
            Reservation::FailFast { .. } => "--fail-fast stopped the run at its first failure.",
            Reservation::UnjudgedExpectations { .. } => {
                "The output had too little time to settle and be measured."
            }
            Reservation::MissingPins { pins } if pins.len() == 1 => {
                "A test that needs it is left out."
            }
            Reservation::MissingPins { pins } => &format!(
                "A test that needs one of these is left out: {}.",
                pins.join(", ")
            ),
            Reservation::NoRegisters => "Without [registers], no data byte or its ACK is judged.",
            Reservation::Waivers { rules } => {
                &format!("The core may break {}.", some_of(rules, NAMED_RULES))
            }
            Reservation::Departure(departure) => departure.key.effect(),
            Reservation::UnjudgedRules { rules } => {
                &format!("See {}.", some_of(rules, NAMED_RULES))
            }
            Reservation::AssumedTarget => {
                "The core may rely on its power-up state, which an ASIC cannot. Give `target` in \
                 ledcosim.toml."
            }
            Reservation::Guesses { .. } => {
                "A guess that was made to fit a bug hides it. Check each marked line against your \
                 specification, and delete its mark."
            }
        };
        text.to_owned()
    }

    /// Whether it doubts the results that there are, as opposed to naming some that are lacking.
    pub fn is_doubt(&self) -> bool {
        use Reservation::*;
        matches!(self, Unconfirmed | UnconfirmedFindings { .. })
    }

    /// Whether the run left out tests that the core could take, so that it is not `complete`.
    pub fn is_of_the_run(&self) -> bool {
        matches!(self, Reservation::Filter(_) | Reservation::NotAimed { .. })
            || self.may_hide_findings()
    }

    /// Whether the reader of a failure needs it: there may be more findings than those listed, and
    /// the user did not choose which tests went without.
    fn may_hide_findings(&self) -> bool {
        use Reservation::*;
        matches!(
            self,
            Shard(_) | SlowSimulator { .. } | AfterFailure { .. } | FailFast { .. }
        )
    }
}

impl FailureRecord {
    /// Whether it blames the core, as opposed to a scenario, and fails the run.
    fn fails_core(&self) -> bool {
        self.severity == Severity::Failure && self.kind != Kind::Expectation
    }
}

impl CoreReport {
    /// What its ledcosim.toml excuses it from, and what else was not judged.
    fn limits(&self) -> Vec<Reservation> {
        let is_unexplained = |row: &&RuleRow| {
            matches!(row.status, RuleStatus::InPart | RuleStatus::NotChecked)
                && row.is_due
                && row.hindrance.is_none()
                && self.totals.failed == 0
        };
        let unjudged = self.rules.iter().filter(is_unexplained);
        let unjudged: Vec<String> = unjudged.map(|row| row.name.clone()).collect();
        let mut limits = Vec::new();
        if let Some(AimingRecord::NotAimed { why }) = &self.aiming {
            limits.push(Reservation::NotAimed { why: why.clone() });
        }
        if !self.missing_pins.is_empty() {
            let pins = self.missing_pins.clone();
            limits.push(Reservation::MissingPins { pins });
        }
        if self.target.as_ref().is_some_and(|it| it.registers == 0) {
            limits.push(Reservation::NoRegisters);
        }
        if !self.waivers.is_empty() {
            let rules = self.waivers.keys().cloned().collect();
            limits.push(Reservation::Waivers { rules });
        }
        limits.extend(self.departures.iter().cloned().map(Reservation::Departure));
        if !unjudged.is_empty() {
            limits.push(Reservation::UnjudgedRules { rules: unjudged });
        }
        limits.extend(self.assumptions());
        limits
    }

    /// What the verdict takes for granted, since its ledcosim.toml does not settle it.
    fn assumptions(&self) -> Vec<Reservation> {
        let Some(build) = &self.build else {
            return Vec::new();
        };
        let needs_fpga = |row: &RuleRow| {
            let has_initial_values = build.has_initial_values && row.checked > 0;
            row.name == Rule::CorePowerUp.name()
                && (row.status == RuleStatus::Note || has_initial_values)
        };
        let mut all = Vec::new();
        if build.target_assumed && self.rules.iter().any(needs_fpga) {
            all.push(Reservation::AssumedTarget);
        }
        let is_mark = |line: &&str| line.trim_start().starts_with(GUESS_MARK);
        let count = build.description.lines().filter(is_mark).count() as u64;
        all.extend((count > 0).then_some(Reservation::Guesses { count }));
        all
    }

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
        let mut all: Vec<_> = self.cores.iter().filter_map(CoreReport::doubt).collect();
        all.extend(self.filters.iter().cloned().map(Reservation::Filter));
        all.extend((self.shard.filter(|_| self.is_part())).map(Reservation::Shard));
        all.extend(self.omissions());
        all.extend(self.cores.iter().flat_map(CoreReport::limits));
        all
    }

    /// Those that count tests or lines, over all the cores.
    fn omissions(&self) -> impl Iterator<Item = Reservation> {
        let tests = || self.cores.iter().flat_map(|core| &core.tests);
        let some = |count: usize| (count > 0).then_some(count as u64);
        let left_out = |why| some(tests().filter(|it| it.left_out == Some(why)).count());
        let mut simulators = self.cores.iter().map(|core| core.simulation.simulator);
        // On Verilator only `--quick` sets a budget, and that is among the filters.
        let slow = simulators.find(|&simulator| simulator != Backend::Verilator);
        let too_slow =
            |count| slow.map(|simulator| Reservation::SlowSimulator { simulator, count });
        let unjudged = some(tests().map(|test| test.unjudged_lines.len()).sum());
        let omissions = [
            left_out(LeftOut::Budget).and_then(too_slow),
            left_out(LeftOut::AfterFailure).map(|count| Reservation::AfterFailure { count }),
            left_out(LeftOut::FailFast).map(|count| Reservation::FailFast { count }),
            unjudged.map(|count| Reservation::UnjudgedExpectations { count }),
        ];
        omissions.into_iter().flatten()
    }

    /// Whether it is a pass that does not speak for every firm rule over its range.
    pub fn is_partial_pass(&self) -> bool {
        self.verdict == Verdict::Passed && !self.reservations.iter().all(Reservation::is_doubt)
    }

    /// What follows the word of the verdict: ", unconfirmed, in part".
    pub fn qualifiers(&self) -> String {
        let doubts = self.reservations.iter().filter(|one| one.is_doubt());
        let part = self.is_partial_pass().then(|| "in part".to_owned());
        let all = doubts.map(Reservation::describe).chain(part);
        all.map(|words| format!(", {words}")).collect()
    }

    /// What follows those in the verdict's line: " (--quick; no reset pin)".
    pub fn shortcomings(&self) -> String {
        let is_told = |one: &&Reservation| match self.verdict {
            Verdict::Passed => !one.is_doubt(),
            Verdict::Failed | Verdict::Incomplete => one.may_hide_findings(),
        };
        let told = self.reservations.iter().filter(is_told);
        match told.map(Reservation::describe).collect::<Vec<_>>() {
            told if told.is_empty() => String::new(),
            told => format!(" ({})", told.join("; ")),
        }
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
