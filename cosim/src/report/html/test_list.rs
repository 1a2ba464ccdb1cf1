//! A core's tests, folded away.

use maud::{Markup, html};

use super::{badge, class};
use crate::report::{
    CoreReport, TestRecord, TestStatus,
    words::{grouped, outcomes},
};

/// The totals of the random and the aimed tests, and a row for each directed test.
pub fn tests(core: &CoreReport) -> Markup {
    let mut tests: Vec<&TestRecord> = core.tests.iter().collect();
    tests.sort_by_key(|test| {
        (
            !test.applies,
            test.status != TestStatus::Failed,
            test.status == TestStatus::Passed,
        )
    });
    let (random, aimed) = (core.random_totals(), core.aimed_totals());
    let unjudged = tests
        .iter()
        .filter(|test| !test.unjudged_lines.is_empty())
        .count();
    let others = tests.iter().filter(|test| !test.applies).count();
    html! {
        h3 { (core.title()) }
        @if random.tests() > 0 { p { "Random tests: " (outcomes(random, grouped)) "." } }
        @if aimed.tests() > 0 { p { "Aimed tests: " (outcomes(aimed, grouped)) "." } }
        @if !tests.is_empty() {
            details.unprinted {
                summary {
                    "Directed tests: " (outcomes(core.directed_totals(), grouped))
                    @if others > 0 { "; " (others) " more are not meant for this core or this run" }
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
    let status = if test.applies {
        test.status.name()
    } else {
        "n/a"
    };
    html! {
        tr {
            td { (badge(status)) }
            td {
                code { (test.name) }
                @if let Some(message) = &test.message { div.detail.(class(status)) { (message) } }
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
