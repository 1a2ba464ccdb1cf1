//! A card for each cause: what was due, what happened, and how to see it again.

use maud::{Markup, html};

use super::{badge, causes, waveform};
use crate::report::{
    AnalysisRecord, CauseRecord, CoreReport, Kind, Severity,
    suspects::PRINTED,
    words::{self, counted},
};

/// The core's failures, or else its notes and waived failures.
pub fn cards(core: &CoreReport, failures: bool) -> Markup {
    html! {
        @for (id, cause) in causes(core, failures) { article id=(id) { (card(core, cause)) } }
        @if let Some(tests) = core.unanalysed_tests().filter(|_| failures) { p.quiet { (tests) } }
    }
}

fn card(core: &CoreReport, cause: &CauseRecord) -> Markup {
    let failure = &cause.example;
    let status = match failure.severity {
        Severity::Failure => "failed",
        Severity::Waived => "waived",
        Severity::Note => "note",
    };
    let waiver = core
        .waiver_of(cause)
        .filter(|_| failure.severity == Severity::Waived);
    html! {
        h3 {
            (badge(status)) " " code { (cause.example.name()) }
            small { (core.title()) " · " (counted(cause.count, "test")) }
        }
        p.rule {
            @match (failure.kind, core.rule_of(cause)) {
                (Kind::Expectation, _) => "The scenario expects what the model does not do.",
                (_, row) => (row.map_or("", |row| &row.text)),
            }
        }
        @if let Some(citation) = core.citation(cause) { p.quiet { cite { (citation) } } }
        dl {
            @if let Some(ruling) = &failure.ruling { dt { "Ruling" } dd { (ruling) } }
            @if let Some(why) = core.why_only_a_note(cause) { dt { "Why open" } dd { (why) } }
            @if let Some(reason) = waiver { dt { "Waiver" } dd { (reason) } }
            @if let Some(why) = core.rule_of(cause).and_then(|row| row.required.as_ref()) {
                dt { "Required" } dd { (why) }
            }
            @if let Some(why) = &failure.outside_waiver { dt { "Waiver" } dd { (why) } }
            @if let Some(analysis) = &failure.analysis {
                dt { "Found" } dd { strong { (analysis.summary) } }
                @if !analysis.extent.is_empty() {
                    dt { "Extent" } dd { (analysis.extent.join("; ")) }
                }
                @if let Some(advice) = &analysis.advice { dt { "Hint" } dd { pre { (advice) } } }
            }
            @if failure.kind == Kind::Core {
                dt { "Cause" } dd { pre { (failure.actual) } }
            } @else {
                dt { "Expected" } dd { code { (failure.pin) } " " strong { (failure.expected) } }
                dt { @if failure.kind == Kind::Mismatch { "Actual" } @else { "Model" } }
                dd { code { (failure.pin) } " " strong.(status) { (failure.actual) } }
            }
            dt { "At" } dd {
                (cause.example.instant())
                @if failure.shrunk.is_some() { "; in the shrunk scenario" }
                @if let Some(clocks) = failure.mismatched_clocks {
                    "; " (counted(clocks, "wrong clock")) " in this test"
                }
            }
            @if let Some(confirmation) = &failure.confirmation {
                dt { "Checked" } dd { (confirmation.describe()) }
            }
            dt { "First seen" } dd {
                code { (failure.statement) }
                div.quiet {
                    @if let Some(place) = failure.statement_place() { (place) ", " }
                    "in the test " (failure.test)
                }
            }
        }
        @if let Some(excerpt) = &failure.excerpt {
            (waveform::figure(excerpt, failure, core.clock_hz))
        }
        dl {
            @if let Some(why) = failure.why_no_suspects() { dt { "Suspects" } dd { (why) } }
            @if let Some(analysis) = &failure.analysis { (whereabouts(analysis)) }
            @if !failure.replay.is_empty() {
                dt { "Replay" } dd { pre.command { (failure.replay) } }
            }
            @if let Some(shrunk) = &failure.shrunk {
                dt { "Shrunk" }
                dd { pre { (shrunk.text.trim_end()) } pre.command { (shrunk.replay) } }
            }
            @if let Some(file) = &failure.waveform {
                dt { "Waveform" } dd { a href={ "./" (file) } { code { (file) } } }
            }
            @if cause.count > 1 { dt { "Tests" } dd.quiet { (words::test_names(cause)) } }
        }
    }
}

/// The suspects in their source, and the trail.
fn whereabouts(analysis: &AnalysisRecord) -> Markup {
    html! {
        @if !analysis.suspects.is_empty() {
            dt { "Suspects" }
            dd {
                @for (place, suspect) in analysis.suspects.iter().enumerate() {
                    details open[place < PRINTED] {
                        summary { code { (suspect.file) ":" (suspect.line) } " " (suspect.why) }
                        pre {
                            @for (number, text) in &suspect.source {
                                @let line = format!("{number:>5}  {text}\n");
                                @if *number == suspect.line { mark { (line) } } @else { (line) }
                            }
                        }
                    }
                }
            }
        }
        @if !analysis.trail.is_empty() {
            dt { "Trail" } dd { pre { (analysis.trail_lines().trim_end()) } }
        }
    }
}
