//! What has changed since an earlier report.

use std::path::Path;

use ledcosim_bench::{POWER_UP_TEST, aiming, probe::is_probe};
use ledcosim_vectors::random;
use serde::{Deserialize, Serialize};

use super::{
    CoreReport, FailureRecord, RandomPlan, Report, RuleRow, RuleStatus, Severity, TestStatus,
};

/// Stands for the rule of a failure that has none: one of an `expect`, or of a vector file.
const NO_RULE: &str = "expectation";

/// A run set against the report given to `--baseline`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Baseline {
    pub file: String,
    /// Of the earlier run, if it recorded them.
    pub date: Option<String>,
    pub revision: Option<String>,
    /// This run's chips for which the earlier one has no results.
    pub uncompared: Vec<String>,
    pub changes: Vec<Change>,
}

/// A rule whose result is not what it was.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Change {
    pub kind: ChangeKind,
    pub chip: String,
    pub rule: String,
    pub detail: Option<String>,
}

/// The worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ChangeKind {
    Failing,
    Waived,
    /// Fewer of its tests were judged, or not the one that had failed.
    Unjudged,
    Fixed,
}

impl ChangeKind {
    /// As the reports show it.
    pub fn name(self) -> &'static str {
        match self {
            ChangeKind::Failing => "newly failing",
            ChangeKind::Waived => "newly waived",
            ChangeKind::Unjudged => "newly unjudged",
            ChangeKind::Fixed => "fixed",
        }
    }
}

impl Baseline {
    /// Both reports are concluded. Their cores are paired by chip, so a top may be renamed.
    pub fn compare(file: &Path, old: &Report, new: &Report) -> Baseline {
        let run = old.runs.first();
        let mut baseline = Baseline {
            file: file.display().to_string(),
            date: run.map(|run| run.date.clone()),
            revision: run.and_then(|run| Some(run.revision.as_ref()?.describe())),
            uncompared: Vec::new(),
            changes: Vec::new(),
        };
        // A random test's name means the same test only under the same seed.
        let same_seed = |plan: &RandomPlan| old.random.map(|it| it.seed) == Some(plan.seed);
        let repeats_all = new.is_whole() && !new.is_part() && !new.has_one_case();
        let repeated = new.random.filter(|plan| repeats_all && same_seed(plan));
        for core in &new.cores {
            let Some(before) = old.cores.iter().find(|it| it.chip == core.chip) else {
                baseline.uncompared.push(core.chip.clone());
                continue;
            };
            let pair = Pair {
                old: before,
                new: core,
                repeated_random: repeated.map_or(0, |plan| plan.tests),
                repeats_all,
            };
            baseline.changes.extend(pair.changes());
        }
        baseline.changes.sort_by_key(|change| change.kind);
        baseline
    }

    /// "old/report.json, of 2026-01-31T09:00:00Z".
    pub fn title(&self) -> String {
        match &self.date {
            Some(date) => format!("{}, of {date}", self.file),
            None => self.file.clone(),
        }
    }

    /// What a reader must know besides the changes.
    pub fn remark(&self) -> Option<String> {
        if self.uncompared.is_empty() {
            return (self.changes.is_empty())
                .then(|| "no rule is newly failing, fixed, waived or unjudged".to_owned());
        }
        let chips = self.uncompared.join(" or ");
        Some(format!("it has no results for a {chips} to compare with"))
    }
}

/// One core in both reports.
struct Pair<'a> {
    old: &'a CoreReport,
    new: &'a CoreReport,
    /// The earlier run's random tests with a number below this were run again.
    repeated_random: u64,
    /// The new run reached its end, and is no shard and no single case.
    repeats_all: bool,
}

fn is_aimed(test: &str) -> bool {
    aiming::is_within(test, aiming::PREFIX)
}

fn failure<'a>(core: &'a CoreReport, rule: &str) -> Option<&'a FailureRecord> {
    let mut examples = core.causes.iter().map(|cause| &cause.example);
    examples.find(|it| {
        it.severity == Severity::Failure && it.rule.as_deref().unwrap_or(NO_RULE) == rule
    })
}

fn row<'a>(core: &'a CoreReport, rule: &str) -> Option<&'a RuleRow> {
    core.rules.iter().find(|row| row.name == rule)
}

impl Pair<'_> {
    fn changes(&self) -> impl Iterator<Item = Change> {
        let rules = self.new.rules.iter().map(|row| row.name.as_str());
        rules.chain([NO_RULE]).filter_map(|rule| {
            let (kind, detail) = self.change(rule)?;
            Some(Change {
                kind,
                chip: self.new.chip.clone(),
                rule: rule.to_owned(),
                detail,
            })
        })
    }

    fn change(&self, rule: &str) -> Option<(ChangeKind, Option<String>)> {
        let old_failure = failure(self.old, rule);
        if let Some(failure) = failure(self.new, rule) {
            let change = (ChangeKind::Failing, Some(failure.headline()));
            return old_failure.is_none().then_some(change);
        }
        if let Some(reason) = self.new.waivers.get(rule) {
            let is_new = !self.old.waivers.contains_key(rule) || old_failure.is_some();
            return is_new.then(|| (ChangeKind::Waived, Some(reason.clone())));
        }
        let new = row(self.new, rule);
        if let Some(FailureRecord { test, .. }) = old_failure {
            let was_required = row(self.old, rule).is_some_and(|old| old.required.is_some());
            let unjudged = new.filter(|it| it.status == RuleStatus::NotChecked);
            let (kind, detail) = if was_required && new.is_some_and(|it| it.required.is_none()) {
                (ChangeKind::Waived, "it is no longer required".to_owned())
            } else if !self.passes(test) {
                let why = format!("it failed in {test}, which has not passed in this run");
                (ChangeKind::Unjudged, why)
            } else if let Some(row) = unjudged {
                return Some((ChangeKind::Unjudged, row.detail.clone()));
            } else if is_aimed(test) {
                let how = format!("it failed in {test}, and all of this run's aimed tests pass");
                (ChangeKind::Fixed, how)
            } else {
                (ChangeKind::Fixed, format!("{test} now passes"))
            };
            return Some((kind, Some(detail)));
        }
        let (old, new) = (row(self.old, rule)?, new?);
        let is_less = match (old.status, new.status) {
            (RuleStatus::NotChecked | RuleStatus::Waived, _) => false,
            (_, RuleStatus::NotChecked) | (RuleStatus::Passed, RuleStatus::InPart) => true,
            (_, RuleStatus::InPart) => new.checked < old.checked,
            _ => false,
        };
        is_less.then(|| (ChangeKind::Unjudged, new.detail.clone()))
    }

    /// Whether a test of the earlier run was run again, and passed.
    fn passes(&self, name: &str) -> bool {
        if let Some(test) = self.new.tests.iter().find(|test| test.name == name) {
            return test.status == TestStatus::Passed;
        }
        // An edited core gets other aimed tests, so only all of them can stand for one.
        if is_aimed(name) {
            let totals = self.new.aimed_totals();
            let all_ran = (self.new.study()).is_some_and(|study| study.tests == totals.tests());
            return self.repeats_all && all_ran && totals.passed > 0 && totals.failed == 0;
        }
        match random::number_of(name) {
            Some(number) => {
                let totals = self.new.random_totals();
                number < self.repeated_random && totals.passed > 0 && totals.failed == 0
            }
            // A probe of the first contact is listed only if it fails.
            None => is_probe(name) && name != POWER_UP_TEST && self.new.hint.is_none(),
        }
    }
}
