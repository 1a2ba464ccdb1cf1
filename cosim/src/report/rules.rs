//! The test plan with its results: a row for each of a chip's rules.

use ledcosim_model::{Chip, internal::rule::Rule};
use serde::{Deserialize, Serialize};

use super::{CoreReport, LeftOut, Severity, TestRecord, TestStatus};

/// The result on a rule, the worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RuleStatus {
    Failed,
    Waived,
    /// The core differs from the model on an open rule.
    Note,
    NotChecked,
    Passed,
}

/// A rule, and how the core did on it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RuleRow {
    pub name: String,
    pub open: bool,
    pub text: String,
    /// In the chip's datasheet.
    pub section: String,
    pub status: RuleStatus,
    /// The first failure or note, the waiver's reason, or why some or all of its tests did not run.
    pub detail: Option<String>,
    /// Its tests that ran through, and those that did not.
    pub checked: u64,
    pub unchecked: u64,
    /// It is waived, but nothing failed under it.
    pub unused_waiver: bool,
    /// For the summary. A stored report's table is worked out anew.
    #[serde(skip)]
    pub(super) hindrance: Option<Hindrance>,
}

/// What kept a rule from being judged, where another run need not meet it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hindrance {
    /// Its tests fail for a finding under another rule.
    Blocked,
    FailFast,
}

impl RuleStatus {
    /// As the reports show it.
    pub fn name(self) -> &'static str {
        match self {
            RuleStatus::Failed => "failed",
            RuleStatus::Waived => "waived",
            RuleStatus::Note => "note",
            RuleStatus::NotChecked => "not checked",
            RuleStatus::Passed => "passed",
        }
    }
}

/// Works the rows out from the core's tests and causes.
pub fn table(core: &CoreReport) -> Vec<RuleRow> {
    let Ok(chip) = core.chip.parse::<Chip>() else {
        return core.rules.clone();
    };
    let mut rows: Vec<RuleRow> = Rule::of(chip).map(|rule| row(core, chip, rule)).collect();
    // A family's waiver is in use as long as it covers anything.
    for family in &core.waived_families {
        let is_member = |row: &RuleRow| row.name.starts_with(family.trim_end_matches('*'));
        if rows
            .iter()
            .any(|row| is_member(row) && row.status == RuleStatus::Waived)
        {
            rows.iter_mut()
                .filter(|row| is_member(row))
                .for_each(|row| row.unused_waiver = false);
        }
    }
    rows
}

/// Why a test did not check a rule that it has a section for.
fn why_not(test: &TestRecord) -> String {
    let name = &test.name;
    match (test.status, &test.message) {
        (TestStatus::Waived, _) => format!("{name} ends early, at a waived failure"),
        (TestStatus::Failed, _) => format!("{name} fails before it gets there"),
        (_, Some(message)) => message.clone(),
        (_, None) => format!("{name} ends early, under an open rule"),
    }
}

/// How many tests checked a rule, and those that should have too, the ones that apply first.
fn tests_of(core: &CoreReport, rule: Rule) -> (u64, Vec<&TestRecord>) {
    let names = |rules: &[String]| rules.iter().any(|name| name == rule.name());
    let checked = match rule {
        Rule::CoreRuns => core.totals.passed + core.totals.failed + core.totals.waived,
        _ => core.tests.iter().filter(|it| names(&it.checked)).count() as u64,
    };
    let is_missed = |test: &&TestRecord| names(&test.unchecked) && (test.applies || checked == 0);
    let mut missed: Vec<&TestRecord> = core.tests.iter().filter(is_missed).collect();
    missed.sort_by_key(|test| !test.applies);
    (checked, missed)
}

fn row(core: &CoreReport, chip: Chip, rule: Rule) -> RuleRow {
    let (checked, missed) = tests_of(core, rule);
    let examples = core.causes.iter().map(|cause| &cause.example);
    let under_it = examples.filter(|example| example.rule.as_deref() == Some(rule.name()));
    let waiver = core.waivers.get(rule.name());
    let blocker = missed.iter().find_map(|test| test.finding.as_ref());
    let unreached = missed
        .iter()
        .find(|it| it.left_out == Some(LeftOut::FailFast));
    let why_not = unreached.or(missed.first()).map(|test| why_not(test));
    let mut hindrance = None;
    let (status, detail) = if let Some(worst) = under_it.min_by_key(|it| it.severity) {
        match worst.severity {
            Severity::Failure => (RuleStatus::Failed, Some(worst.headline())),
            Severity::Waived => (RuleStatus::Waived, waiver.cloned()),
            Severity::Note => (RuleStatus::Note, Some(worst.headline())),
        }
    } else if let Some(finding) = blocker {
        hindrance = Some(Hindrance::Blocked);
        (
            RuleStatus::NotChecked,
            Some(format!("blocked by {finding}")),
        )
    } else if checked == 0 {
        hindrance = unreached.map(|_| Hindrance::FailFast);
        let why = why_not.unwrap_or_else(|| "no test of this run is about it".to_owned());
        (RuleStatus::NotChecked, Some(why))
    } else {
        let (left, all) = (missed.len(), checked + missed.len() as u64);
        let caveat = why_not.map(|why| format!("without {left} of its {all} tests: {why}"));
        (RuleStatus::Passed, caveat)
    };
    RuleRow {
        name: rule.name().to_owned(),
        open: rule.is_open(),
        text: rule.text().to_owned(),
        section: rule.section(chip).to_owned(),
        status,
        detail,
        checked,
        unchecked: missed.len() as u64,
        unused_waiver: waiver.is_some()
            && status != RuleStatus::Waived
            && (checked > 0 || status != RuleStatus::NotChecked),
        hindrance,
    }
}
