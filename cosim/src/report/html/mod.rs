//! `report.html`: one file, with no script and nothing fetched. The templates escape all text.

mod cause;
mod changes;
mod conditions;
mod coverage;
mod provenance;
mod sheet;
mod test_list;
mod waveform;

use ledcosim_vectors::units::show_frequency;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{
    CauseRecord, CoreReport, Report, Severity, Totals, Verdict,
    words::{self, counted, grouped, visible},
};

/// How many of a core's causes the top of the page lists.
const LISTED_CAUSES: usize = 5;

/// A cause, and the name of its place on the page.
type Anchored<'a> = (String, &'a CauseRecord);

/// The whole page.
pub fn page(report: &Report) -> String {
    let names: Vec<_> = report.cores.iter().map(|core| core.name.as_str()).collect();
    let has = |is_failure: bool| {
        report
            .cores
            .iter()
            .any(|core| causes(core, is_failure).next().is_some())
    };
    let each_core = |part: fn(&CoreReport) -> Markup| {
        Some(html! { @for core in &report.cores { (part(core)) } })
    };
    let has_exceptions = report.cores.iter().any(provenance::has_exceptions);
    let sections = [
        (
            "Changes",
            (report.baseline.as_ref()).map(|it| changes::section(it, names.len() > 1)),
        ),
        (
            "Failures",
            each_core(|core| cause::cards(core, true)).filter(|_| has(true)),
        ),
        (
            "Exceptions",
            each_core(provenance::exceptions).filter(|_| has_exceptions),
        ),
        ("What was run", Some(provenance::section(report))),
        (
            "Rules by section",
            each_core(sheet::rules).filter(|_| !names.is_empty()),
        ),
        (
            "Conditions",
            each_core(conditions::section)
                .filter(|_| report.cores.iter().any(|core| core.study().is_some())),
        ),
        (
            "Coverage",
            each_core(coverage::section)
                .filter(|_| report.cores.iter().any(|core| core.coverage.is_some())),
        ),
        (
            "Notes and waivers",
            each_core(|core| cause::cards(core, false)).filter(|_| has(false)),
        ),
        (
            "Tests",
            each_core(test_list::tests).filter(|_| !names.is_empty()),
        ),
    ];
    let sections: Vec<_> = sections
        .into_iter()
        .filter_map(|(title, body)| Some((title.to_lowercase().replace(' ', "-"), title, body?)))
        .collect();
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy"
                    content="default-src 'none'; style-src 'unsafe-inline'";
                title { (headline(report)) (report.qualifiers()) " · ledcosim " (names.join(", ")) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                (banner(report))
                @if !names.is_empty() { (overview(report)) }
                nav { @for (id, title, _) in &sections { a href={ "#" (id) } { (title) } } }
                @for (id, title, body) in &sections { section id=(id) { h2 { (title) } (body) } }
            }
        }
    };
    visible(&page.into_string())
}

fn headline(report: &Report) -> &'static str {
    match report.verdict {
        Verdict::Passed => "Passed",
        Verdict::Failed if report.is_whole() => "Failed",
        Verdict::Failed => "Failed, and incomplete",
        Verdict::Incomplete => "Incomplete",
    }
}

fn banner(report: &Report) -> Markup {
    let totals = report.totals();
    let class = match report.verdict {
        Verdict::Passed if report.reservations.is_empty() => "passed",
        Verdict::Passed => "in-part",
        Verdict::Failed => "failed",
        Verdict::Incomplete => "incomplete",
    };
    html! {
        header.verdict.(class) {
            h1 { (headline(report)) (report.qualifiers()) }
            @if !report.reservations.is_empty() {
                ul.reservations { @for reservation in &report.reservations {
                    li { strong { (reservation.describe()) } ": " (reservation.explain()) }
                } }
            }
            @if report.verdict == Verdict::Passed && !report.is_partial_pass() {
                p { "Every firm rule was judged, in every test that applies." }
            }
            @if let Some(shortfall) = report.shortfall() { p.shortfall { (shortfall) } }
            @if !report.cores.is_empty() {
                p {
                    "Tests: " (words::outcomes(totals, grouped)) ". " (counted(totals.clocks, "clock"))
                    " compared."
                }
                p { "Rules: " (words::rule_counts(&report.cores)) "." }
            }
            p.quiet {
                @if let Some(run) = report.runs.first() {
                    (run.date) " · "
                    @if let Some(revision) = &run.revision { "revision " (revision.describe()) " · " }
                }
                "ledcosim " (report.ledcosim) " · " (format!("{:.1} s", report.seconds))
                @if let Some(random) = report.random {
                    " · " (counted(random.tests, "random test")) " a core, seed " (random.seed)
                }
            }
        }
    }
}

fn overview(report: &Report) -> Markup {
    html! {
        div.scroll { table.overview {
            thead { tr {
                th {} th { "Core" } th { "Clock" } th { "Comparison" }
                @for name in ["Passed", "Failed", "Waived", "Skipped", "Clocks"] {
                    th.number { (name) }
                }
            } }
            @for core in &report.cores {
                @let totals = core.totals;
                @let Totals { passed, failed, waived, skipped, clocks } = totals;
                tbody {
                    tr {
                        td { (badge(outcome(report, totals))) }
                        th { (core.title()) }
                        td {
                            (show_frequency(core.clock_hz))
                            @if let Some(hertz) = core.pwm_clock_hz {
                                ", PWM " (show_frequency(hertz.round() as u64))
                            }
                        }
                        td { (core.comparison) }
                        @for count in [passed, failed, waived, skipped, clocks] {
                            td.number.quiet[count == 0] { (grouped(count)) }
                        }
                    }
                    @for line in core.simulation.lines().chain(core.aiming_line()) {
                        tr { td {} td.quiet colspan="8" { (line) } }
                    }
                    @if failed > 0 { tr { td {} td colspan="8" { (first_causes(core)) } } }
                }
            }
        } }
    }
}

/// Of one core's tests.
fn outcome(report: &Report, totals: Totals) -> &'static str {
    if totals.failed > 0 {
        "failed"
    } else if totals.passed == 0 || !report.is_whole() {
        "incomplete"
    } else if report.is_partial_pass() || report.verdict != Verdict::Passed && !report.complete {
        "in part"
    } else {
        "passed"
    }
}

fn first_causes(core: &CoreReport) -> Markup {
    let failures: Vec<_> = causes(core, true).collect();
    html! {
        @if let Some(hint) = &core.hint { p.hint { strong { "Hint: " } (hint) } }
        ul.causes {
            @for (id, cause) in failures.iter().take(LISTED_CAUSES) {
                li {
                    a href={ "#" (id) } { code { (cause.example.name()) } } " " (cause.example.headline())
                }
            }
            @if let Some((id, _)) = failures.get(LISTED_CAUSES) {
                li { a href={ "#" (id) } { "and " (failures.len() - LISTED_CAUSES) " more" } }
            }
        }
    }
}

/// The failures, or else the notes and waived failures.
fn causes(core: &CoreReport, failures: bool) -> impl Iterator<Item = Anchored<'_>> {
    let anchored = core
        .causes
        .iter()
        .zip(1..)
        .map(|(cause, number)| (format!("{}-{number}", core.chip), cause));
    anchored.filter(move |(_, cause)| (cause.example.severity == Severity::Failure) == failures)
}

/// The style sheet's name for a status.
fn class(status: &str) -> String {
    status.replace([' ', '/'], "-")
}

fn badge(status: &str) -> Markup {
    html! { span.badge.(class(status)) { (status) } }
}
