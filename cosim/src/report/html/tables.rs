//! A core's rules and tests. What needs attention is in sight, and the rest is folded away.

use maud::{Markup, html};

use super::{badge, causes};
use crate::report::{
    CoreReport, RuleRow, RuleStatus, TestRecord, TestStatus,
    words::{counted, grouped, outcomes},
};

const STATUSES: [RuleStatus; 5] = [
    RuleStatus::Failed,
    RuleStatus::Waived,
    RuleStatus::Note,
    RuleStatus::NotChecked,
    RuleStatus::Passed,
];
/// A longer list of unchecked rules, as after a run of one scenario, would bury the failures.
const UNCHECKED_IN_SIGHT: usize = 8;

/// Over all the cores, so that a pass does not hide how little it covered.
pub fn rule_counts(cores: &[CoreReport]) -> String {
    let count = |status| {
        cores
            .iter()
            .flat_map(|core| core.rules_with(status))
            .count()
    };
    let present = STATUSES
        .into_iter()
        .rev()
        .filter(|&status| count(status) > 0);
    present
        .map(|status| format!("{} {}", count(status), status.name()))
        .collect::<Vec<_>>()
        .join(", ")
}

/// The rule table, under a strip that shows the share of each status.
pub fn rules(core: &CoreReport) -> Markup {
    let with = |status: RuleStatus| core.rules_with(status);
    let is_folded = |row: &RuleRow| match row.status {
        _ if row.unused_waiver => false,
        RuleStatus::Passed => true,
        RuleStatus::NotChecked => with(row.status).count() > UNCHECKED_IN_SIGHT,
        _ => false,
    };
    let in_sight: Vec<_> = STATUSES
        .into_iter()
        .flat_map(with)
        .filter(|row| !is_folded(row))
        .collect();
    let counts: Vec<_> = STATUSES
        .iter()
        .map(|&status| (status.name(), with(status).count()))
        .filter(|count| count.1 > 0)
        .collect();
    // The whole table is the verdict on a user's core.
    let unfolds = !core.reference && core.totals.failed == 0;
    html! {
        h3 { (core.title()) }
        p.quiet { "Sections are those of " cite { (core.sheet()) } "." }
        div.strip role="img" aria-label="The share of rules in each state" {
            @for (name, count) in counts.iter().rev() {
                span.(name.replace(' ', "-")) style={ "flex:" (count) } {}
            }
        }
        p.counts {
            @for (name, count) in counts.iter().rev() {
                span.(name.replace(' ', "-")) { (count) " " (name) } " "
            }
        }
        @if !in_sight.is_empty() { (rule_table(core, &in_sight)) }
        @for status in [RuleStatus::NotChecked, RuleStatus::Passed] {
            @let rows: Vec<_> = with(status).filter(|row| is_folded(row)).collect();
            @let passed = status == RuleStatus::Passed;
            @let partly = rows.iter().filter(|row| passed && row.unchecked > 0).count();
            @if !rows.is_empty() {
                details.unprinted[!passed] open[unfolds && passed] {
                    summary {
                        (counted(rows.len() as u64, "rule")) " " (status.name())
                        @if partly > 0 { ", " (partly) " of them with tests left out" }
                    }
                    (rule_table(core, &rows))
                }
            }
        }
    }
}

fn rule_table(core: &CoreReport, rows: &[&RuleRow]) -> Markup {
    let anchor = |row: &RuleRow| {
        let mut all = causes(core, true).chain(causes(core, false));
        all.find(|(_, cause)| cause.example.rule.as_ref() == Some(&row.name))
            .map(|(id, _)| id)
    };
    html! {
        div.scroll { table.rules {
            thead {
                tr {
                    th { "Result" } th { "Rule" } th { "What it says" } th { "Section" }
                    th.number title="Directed tests that ran through this rule" { "Tests run" }
                }
            }
            tbody { @for row in rows { tr {
                td { (badge(row.status.name())) }
                td {
                    @match anchor(row) {
                        Some(id) => a href={ "#" (id) } { code { (row.name) } },
                        None => code { (row.name) },
                    }
                    @if row.open { " " span.tag title="The sheet leaves this open" { "open" } }
                }
                td {
                    (row.text)
                    @if let Some(detail) = &row.detail {
                        div.detail.(row.status.name().replace(' ', "-")) { (detail) }
                    }
                    @if row.unused_waiver {
                        div.detail.waived {
                            "Its waiver is unused: nothing failed under this rule."
                        }
                    }
                }
                td.quiet { (row.section) }
                td.number {
                    @if matches!(row.status, RuleStatus::Passed | RuleStatus::NotChecked) {
                        (grouped(row.checked))
                        @if row.unchecked > 0 { " of " (grouped(row.checked + row.unchecked)) }
                    }
                }
            } } }
        } }
    }
}

/// The random tests' totals, and a row for each directed test.
pub fn tests(core: &CoreReport) -> Markup {
    let mut tests: Vec<&TestRecord> = core.tests.iter().collect();
    tests.sort_by_key(|test| {
        (
            test.status != TestStatus::Failed,
            test.status == TestStatus::Passed,
        )
    });
    let random = core.random_totals();
    let unjudged = tests
        .iter()
        .filter(|test| !test.unjudged_lines.is_empty())
        .count();
    html! {
        h3 { (core.title()) }
        @if random.tests() > 0 { p { "Random tests: " (outcomes(random, grouped)) "." } }
        @if !tests.is_empty() {
            details.unprinted {
                summary {
                    "Directed tests: " (outcomes(core.directed_totals(), grouped))
                    @if unjudged > 0 { "; " (unjudged) " with lines that were not judged" }
                }
                div.scroll { table {
                    thead {
                        tr {
                            th { "Result" } th { "Test" } th.number { "Clocks" }
                            th.number { "Seconds" }
                        }
                    }
                    tbody { @for test in tests { (test_row(test)) } }
                } }
            }
        }
    }
}

fn test_row(test: &TestRecord) -> Markup {
    let lines: Vec<_> = test.unjudged_lines.iter().map(u32::to_string).collect();
    let status = match test.status {
        TestStatus::Passed => "passed",
        TestStatus::Failed => "failed",
        TestStatus::Waived => "waived",
        TestStatus::Skipped => "skipped",
    };
    html! {
        tr {
            td { (badge(status)) }
            td {
                code { (test.name) }
                @if let Some(message) = &test.message { div.detail.(status) { (message) } }
                @if !lines.is_empty() {
                    div.detail.waived {
                        "Line " (lines.join(", "))
                        ": the core was not judged; give the output longer to settle."
                    }
                }
            }
            td.number { (grouped(test.clocks)) }
            td.number { (format!("{:.2}", test.seconds)) }
        }
    }
}
