//! The test plan with its results: a row for each of a chip's rules.

use ledcosim_model::{Chip, internal::rule::Rule};
use serde::{Deserialize, Serialize};

use super::{CoreReport, LeftOut, Report, Severity, TestRecord, TestStatus};

/// The result on a rule, the worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RuleStatus {
    Failed,
    Waived,
    /// The core differs from the model on an open rule.
    Note,
    NotChecked,
    /// The core kept it wherever it was judged, which is not in all of the suite's tests of it.
    InPart,
    Passed,
}

/// A rule, and how the core did on it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RuleRow {
    pub name: String,
    pub open: bool,
    pub why_open: Option<String>,
    /// The reason for which an open rule is firm for this core.
    pub required: Option<String>,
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
    /// It is firm for this core, and the suite has tests of it that apply.
    #[serde(skip)]
    pub(super) is_due: bool,
}

/// What kept a rule from being judged, in all of its tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hindrance {
    /// Its tests fail for a finding under another rule.
    Blocked,
    LeftOut(LeftOut),
    /// The run was not asked for all of them, or did not reach its end.
    Scope,
}

impl RuleStatus {
    /// In the order in which they are counted.
    pub const ALL: [RuleStatus; 6] = [
        RuleStatus::Passed,
        RuleStatus::InPart,
        RuleStatus::Failed,
        RuleStatus::Note,
        RuleStatus::Waived,
        RuleStatus::NotChecked,
    ];

    /// As the reports show it.
    pub fn name(self) -> &'static str {
        match self {
            RuleStatus::Failed => "failed",
            RuleStatus::Waived => "waived",
            RuleStatus::Note => "note",
            RuleStatus::NotChecked => "not checked",
            RuleStatus::InPart => "in part",
            RuleStatus::Passed => "passed",
        }
    }
}

/// Works the rows out from the core's tests and causes, and from what the run was asked for.
pub fn table(report: &Report, core: &CoreReport) -> Vec<RuleRow> {
    let Ok(chip) = core.chip.parse::<Chip>() else {
        return core.rules.clone();
    };
    let row = |rule| Evidence::of(report, core, rule).row(chip);
    let has = |rule: &Rule| (core.target.iter()).all(|it| it.rules.contains(&rule.to_string()));
    let mut rows: Vec<RuleRow> = Rule::of(chip).filter(has).map(row).collect();
    // A family's waiver is in use as long as it covers anything.
    for family in &core.waived_families {
        let is_member = |row: &RuleRow| row.name.starts_with(family.trim_end_matches('*'));
        let is_used = |row: &RuleRow| row.status == RuleStatus::Waived && !row.unused_waiver;
        if rows.iter().any(|row| is_member(row) && is_used(row)) {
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

/// Why the report may lack some of the suite's tests of a rule altogether.
fn out_of_scope(report: &Report, rule: Rule) -> Option<String> {
    let mut filters = report.filters.iter();
    if let Some(filter) = filters.find(|filter| !filter.keeps(rule.name())) {
        Some(format!("the run has {}", filter.describe()))
    } else if report.is_part() {
        Some("the run is one shard of several".to_owned())
    } else {
        (!report.is_whole()).then(|| "the run did not reach its end".to_owned())
    }
}

/// What a run has to show on one rule.
struct Evidence<'a> {
    core: &'a CoreReport,
    rule: Rule,
    /// How many tests checked it.
    checked: u64,
    /// Those that apply and should have too.
    missed: Vec<&'a TestRecord>,
    /// One of its tests that does not apply.
    inapplicable: Option<&'a TestRecord>,
    out_of_scope: Option<String>,
}

impl<'a> Evidence<'a> {
    fn of(report: &Report, core: &'a CoreReport, rule: Rule) -> Evidence<'a> {
        use LeftOut::{AfterFailure, Budget, FailFast};
        let names = |rules: &[String]| rules.iter().any(|name| name == rule.name());
        // Every test that the core can take is about `core.runs`.
        let checked = match rule {
            Rule::CoreRuns => core.totals.passed + core.totals.failed + core.totals.waived,
            _ => core.tests.iter().filter(|it| names(&it.checked)).count() as u64,
        };
        let misses_it = |test: &&TestRecord| match rule {
            Rule::CoreRuns => matches!(test.left_out, Some(Budget | FailFast | AfterFailure)),
            _ => names(&test.unchecked),
        };
        let (missed, others): (Vec<_>, Vec<_>) =
            (core.tests.iter().filter(misses_it)).partition(|test| test.applies);
        Evidence {
            core,
            rule,
            checked,
            missed,
            inapplicable: others.first().copied(),
            out_of_scope: out_of_scope(report, rule),
        }
    }

    /// The missed test whose reason stands for them all.
    fn first_missed(&self) -> Option<&TestRecord> {
        let rank = |test: &&TestRecord| match test.left_out {
            Some(LeftOut::FailFast) => 0,
            // No other part of the report tells of these.
            None => 1,
            Some(_) => 2,
        };
        self.missed.iter().copied().min_by_key(rank)
    }

    fn blocker(&self) -> Option<&String> {
        self.missed.iter().find_map(|test| test.finding.as_ref())
    }

    fn is_for_users_only(&self) -> bool {
        self.core.reference && self.rule == Rule::CorePowerUp
    }

    /// The status of a rule under which nothing differs, with the reason if it is no pass.
    fn extent(&self) -> (RuleStatus, Option<String>) {
        if let Some(finding) = self.blocker() {
            let why = format!("blocked by {finding}");
            return (RuleStatus::NotChecked, Some(why));
        }
        let is_unanalysed = |test: &&&TestRecord| self.core.unanalysed.contains(&test.name);
        if let Some(test) = self.missed.iter().find(is_unanalysed) {
            let why = format!("{} fails, and was not analysed", test.name);
            return (RuleStatus::NotChecked, Some(why));
        }
        if self.checked == 0 {
            let why = match self.first_missed().or(self.inapplicable) {
                Some(test) => why_not(test),
                None if self.is_for_users_only() => "it is tried only on a user's core".to_owned(),
                None => "no test of this run is about it".to_owned(),
            };
            return (RuleStatus::NotChecked, Some(why));
        }
        let left = self.missed.len();
        let all = self.checked + left as u64;
        let without = |test| format!("without {left} of its {all} tests: {}", why_not(test));
        match (self.out_of_scope.clone()).or(self.first_missed().map(without)) {
            Some(why) => (RuleStatus::InPart, Some(why)),
            None => (RuleStatus::Passed, None),
        }
    }

    fn hindrance(&self) -> Option<Hindrance> {
        if self.blocker().is_some() {
            return Some(Hindrance::Blocked);
        }
        let left_out = self.first_missed().and_then(|test| test.left_out);
        let scope = self.out_of_scope.as_ref().map(|_| Hindrance::Scope);
        left_out.map(Hindrance::LeftOut).or(scope)
    }

    fn row(&self, chip: Chip) -> RuleRow {
        let (core, rule) = (self.core, self.rule);
        let examples = core.causes.iter().map(|cause| &cause.example);
        let under_it = examples.filter(|example| example.rule.as_deref() == Some(rule.name()));
        let worst = under_it.min_by_key(|example| example.severity);
        let waiver = core.waivers.get(rule.name());
        let is_waived_away = |test: &&TestRecord| test.left_out == Some(LeftOut::Waiver);
        let was_tried = self.checked > 0 || self.missed.iter().any(is_waived_away);
        let (status, detail) = match worst.map(|worst| (worst.severity, worst.headline())) {
            Some((Severity::Failure, headline)) => (RuleStatus::Failed, Some(headline)),
            Some((Severity::Note, headline)) => (RuleStatus::Note, Some(headline)),
            Some((Severity::Waived, _)) => (RuleStatus::Waived, waiver.cloned()),
            None if waiver.is_some() && was_tried => (RuleStatus::Waived, waiver.cloned()),
            None => self.extent(),
        };
        let required = core.required.get(rule.name()).cloned();
        let has_no_test = self.checked == 0 && self.missed.is_empty();
        let is_moot = has_no_test && (self.inapplicable.is_some() || self.is_for_users_only());
        RuleRow {
            name: rule.name().to_owned(),
            open: rule.is_open(),
            why_open: rule.why_open().map(str::to_owned),
            is_due: (!rule.is_open() || required.is_some()) && !is_moot,
            required,
            text: rule.text().to_owned(),
            section: rule.section(chip).to_owned(),
            status,
            detail,
            checked: self.checked,
            unchecked: self.missed.len() as u64,
            unused_waiver: status == RuleStatus::Waived && worst.is_none(),
            hindrance: self.hindrance(),
        }
    }
}
