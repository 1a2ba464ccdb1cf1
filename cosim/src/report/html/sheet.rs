//! The test plan with its results: each section of the datasheet, its rules, and their tests.

use maud::{Markup, html};

use super::{badge, causes, class};
use crate::report::{CoreReport, RuleRow, RuleStatus, TestRecord, TestStatus, words::counted};

/// What a rule gives as its section if it is not from the sheet.
const NO_SECTION: &str = "none";

struct Section<'a> {
    title: &'a str,
    id: String,
    rows: Vec<&'a RuleRow>,
}

impl Section<'_> {
    /// That of its worst rule. An open rule that was not judged takes nothing from it.
    fn status(&self) -> RuleStatus {
        let counts = |row: &&&RuleRow| row.is_due || row.status < RuleStatus::NotChecked;
        let statuses: Vec<_> = self
            .rows
            .iter()
            .filter(counts)
            .map(|it| it.status)
            .collect();
        let is_judged = self
            .rows
            .iter()
            .any(|it| it.status != RuleStatus::NotChecked);
        let has = |status| statuses.contains(&status);
        match statuses.iter().min() {
            Some(&worst @ (RuleStatus::Failed | RuleStatus::Waived)) => worst,
            _ if !is_judged => RuleStatus::NotChecked,
            _ if has(RuleStatus::NotChecked) || has(RuleStatus::InPart) => RuleStatus::InPart,
            Some(&worst) => worst,
            None => (self.rows.iter().map(|it| it.status).max()).unwrap_or(RuleStatus::NotChecked),
        }
    }
}

/// In the sheet's order, where its sections are numbered.
fn sections(core: &CoreReport) -> Vec<Section<'_>> {
    let numbers = |title: &str| -> Vec<u32> {
        let number = title.split(' ').next().unwrap_or_default();
        number.split('.').map_while(|it| it.parse().ok()).collect()
    };
    let mut rows: Vec<&RuleRow> = core.rules.iter().collect();
    rows.sort_by_key(|&row| {
        (
            row.section == NO_SECTION,
            numbers(&row.section),
            &row.section,
        )
    });
    let groups = rows.chunk_by(|a, b| a.section == b.section).zip(1..);
    groups
        .map(|(rows, number)| Section {
            title: match rows[0].section.as_str() {
                NO_SECTION => "Not from the datasheet",
                title => title,
            },
            id: format!("{}-section-{number}", core.chip),
            rows: rows.to_vec(),
        })
        .collect()
}

/// The share of each status, a list of the sections, and then each section's rules.
pub fn rules(core: &CoreReport) -> Markup {
    let counts = RuleStatus::ALL.map(|status| (status.name(), core.rules_with(status).count()));
    let counts: Vec<_> = counts.into_iter().filter(|count| count.1 > 0).collect();
    let sections = sections(core);
    html! {
        h3 { (core.title()) }
        p.quiet { "Sections are those of " cite { (core.sheet()) } "." }
        div.strip role="img" aria-label="The share of rules in each state" {
            @for (name, count) in &counts { span.(class(name)) style={ "flex:" (count) } {} }
        }
        p.counts { @for (name, count) in &counts { span.(class(name)) { (count) " " (name) } " " } }
        ul.contents {
            @for section in &sections {
                li {
                    span { (badge(section.status().name())) }
                    a href={ "#" (section.id) } { (section.title) }
                }
            }
        }
        @for section in &sections {
            h4 id=(section.id) { (section.title) }
            table.stacked.named { tbody { @for row in &section.rows { (rule(core, row)) } } }
        }
    }
}

fn rule(core: &CoreReport, row: &RuleRow) -> Markup {
    let mut all = causes(core, true).chain(causes(core, false));
    let cause = all.find(|(_, cause)| cause.example.rule.as_ref() == Some(&row.name));
    html! {
        tr {
            td { (badge(row.status.name())) }
            td {
                @match cause {
                    Some((id, _)) => a href={ "#" (id) } { code { (row.name) } },
                    None => code { (row.name) },
                }
                @if row.required.is_some() {
                    " " span.tag { "required" }
                } @else if row.open {
                    " " span.tag { "open" }
                }
            }
            td {
                (row.text)
                @if let Some(why) = &row.why_open { div.detail { "Why open: " (why) } }
                @if let Some(why) = &row.required { div.detail { "Required: " (why) } }
                @if let Some(detail) = &row.detail {
                    div.detail.(class(row.status.name())) { (detail) }
                }
                @if row.unused_waiver {
                    div.detail.waived { "Its waiver is unused: nothing failed under this rule." }
                }
                (tests(core, row))
            }
        }
    }
}

/// Folded, and on paper only counted: a rule may have hundreds.
fn tests(core: &CoreReport, row: &RuleRow) -> Markup {
    let is_its = |test: &&TestRecord| {
        test.applies && (test.checked.contains(&row.name) || test.unchecked.contains(&row.name))
    };
    let result = |test: &TestRecord| match test.status {
        _ if !test.unchecked.contains(&row.name) => "passed",
        TestStatus::Passed => "not checked",
        status => status.name(),
    };
    let mut tests: Vec<&TestRecord> = core.tests.iter().filter(is_its).collect();
    tests.sort_by_key(|test| (result(test) != "failed", result(test) == "passed"));
    let passed = tests.iter().filter(|test| result(test) == "passed").count();
    html! {
        @if !tests.is_empty() {
            details.unprinted.tests {
                summary { (passed) " of " (counted(tests.len() as u64, "test")) " passed" }
                ul { @for test in tests { li { (badge(result(test))) " " code { (test.name) } } } }
            }
        }
    }
}
