//! What was run, on which files and under which exceptions.

use std::collections::BTreeMap;

use maud::{Markup, html};

use crate::report::{
    CoreReport, Report,
    provenance::{Build, Invocation},
    words::counted,
};

/// The run, and then each of a user's cores.
pub fn section(report: &Report) -> Markup {
    let mut cores = report.cores.iter();
    let build = cores.find_map(|core| core.inputs.get("build of ledcosim"));
    html! {
        dl.facts {
            dt { "Program" } dd {
                "ledcosim " (report.ledcosim)
                @if let Some(build) = build { ", build " (build) }
            }
            dt { "Seed" } dd {
                @match report.random {
                    Some(random) => { (random.seed) ", for " (counted(random.tests, "random test")) " a core" },
                    None => "None. The suite's own tests are the same in every run.",
                }
            }
            @if let [run] = &report.runs[..] { (invocation(run)) }
        }
        @if report.runs.len() > 1 {
            @for (run, number) in report.runs.iter().zip(1..) {
                details open[number == 1] {
                    summary { "Run " (number) " of the " (report.runs.len()) " that were merged" }
                    dl.facts { (invocation(run)) }
                }
            }
        }
        @for core in &report.cores {
            @if let Some(build) = &core.build { h3 { (core.title()) } (built_from(build)) }
        }
    }
}

fn invocation(run: &Invocation) -> Markup {
    html! {
        dt { "Date" } dd { (run.date) }
        dt { "Command" } dd { pre.command { (run.command) } }
        @if !run.tools.is_empty() { dt { "Tools" } dd { @for tool in &run.tools { div { (tool) } } } }
        @if let Some(revision) = &run.revision { dt { "Revision" } dd { (revision.describe()) } }
    }
}

fn built_from(build: &Build) -> Markup {
    let settings = |title: &str, values: &BTreeMap<String, String>| {
        html! {
            dt { (title) }
            dd.bins.quiet[values.is_empty()] {
                @for (name, value) in values { code { (name) " = " (value) } " " }
                @if values.is_empty() { "None" }
            }
        }
    };
    html! {
        dl.facts {
            dt { "Target" } dd { (build.target.to_uppercase()) }
            (settings("Parameters", &build.parameters))
            @if let Some(name) = &build.tick_parameter {
                dt { "Short tick" }
                dd { "Without --long, slow tests run on a second build with a smaller " code { (name) } "." }
            }
            (settings("Defines", &build.defines))
            (settings("Ties", &build.ties))
            (settings("Options", &build.options))
        }
        table.stacked.sources {
            thead { tr { th { "File" } th { "SHA-256" } } }
            tbody {
                @for (path, sum) in &build.sources { tr { td { code { (path) } } td.quiet { code { (sum) } } } }
            }
        }
        details { summary { "The text of ledcosim.toml" } pre { (build.description.trim_end()) } }
    }
}

/// Whether the core is held to anything other than the datasheet.
pub fn has_exceptions(core: &CoreReport) -> bool {
    let count = core.departures.len() + core.missing_pins.len();
    count + core.waivers.len() + core.required.len() > 0
}

/// Its departures, missing pins, waivers and requirements, each with its reason.
pub fn exceptions(core: &CoreReport) -> Markup {
    let row = |kind: &str, what: &str, why: Markup| {
        html! { tr { td { span.tag { (kind) } } td { code { (what) } } td { (why) } } }
    };
    html! {
        @if has_exceptions(core) {
            table.stacked.named { tbody {
                @for departure in &core.departures {
                    (row("departure", &departure.describe(), html! {
                        (departure.reason.as_deref().unwrap_or("No reason is given."))
                        div.detail { (departure.key.effect()) }
                    }))
                }
                @for pin in &core.missing_pins {
                    (row("missing pin", pin, html! { "It is not mapped, so no test that needs it is run." }))
                }
                @for (rule, why) in &core.waivers { (row("waiver", rule, html! { (why) })) }
                @for (rule, why) in &core.required { (row("requirement", rule, html! { (why) })) }
            } }
        }
    }
}
