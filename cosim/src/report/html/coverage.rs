//! A core's coverage: a figure for each metric, and under it the groups with their holes and
//! exclusions.

use std::collections::BTreeMap;

use ledcosim_bench::coverage::{Coverage, Figure, Group, Metric};
use maud::{Markup, html};

use crate::report::{
    CoreReport,
    words::{counted, grouped},
};

/// How many of a group's holes, or of the bins excluded for one reason, are named.
const NAMED_BINS: usize = 40;

/// Empty for a core without coverage.
pub fn section(core: &CoreReport) -> Markup {
    let Some(coverage) = &core.coverage else {
        return html! {};
    };
    let holes = format!("coverage/{}/holes.txt", core.chip);
    html! {
        h3 { (core.title()) }
        @for metric in coverage.metrics() { (metric_table(coverage, metric)) }
        p.quiet { "Every hole and exclusion is listed in " a href=(holes) { code { (holes) } } "." }
    }
}

fn metric_table(coverage: &Coverage, metric: Metric) -> Markup {
    let figure = coverage.figure(metric);
    let title = match metric {
        Metric::Rules => "Rules reached",
        Metric::Bins => "Functional bins",
        Metric::Lines => "Lines",
        Metric::Toggles => "Toggles",
    };
    html! {
        details.metric {
            summary {
                strong { (title) } (meter(figure))
                span.quiet {
                    @if figure.hit < figure.total { (counted(figure.total - figure.hit, "hole")) }
                    @if figure.hit < figure.total && figure.excluded > 0 { ", " }
                    @if figure.excluded > 0 { (grouped(figure.excluded)) " excluded" }
                }
            }
            table { tbody { @for group in coverage.groups(metric) { (group_row(group)) } } }
        }
    }
}

fn meter(figure: Figure) -> Markup {
    html! {
        span.meter.(if figure.hit == figure.total { "passed" } else { "incomplete" }) {
            span.bar { span style={ "width:" (figure.percent().unwrap_or(0.0)) "%" } {} }
            (figure)
        }
    }
}

fn group_row(group: &Group) -> Markup {
    let holes: Vec<&str> = group
        .bins
        .iter()
        .filter(|bin| bin.is_hole())
        .map(|bin| bin.name.as_str())
        .collect();
    let mut exclusions: BTreeMap<(&str, bool), Vec<&str>> = BTreeMap::new();
    for (bin, reason) in group.exclusions() {
        exclusions
            .entry((reason, bin.count > 0))
            .or_default()
            .push(&bin.name);
    }
    html! {
        tr {
            td {
                div.group {
                    span { code { strong { (group.name) } } " " span.quiet { (group.text) } }
                    (meter(group.figure()))
                }
                @if !holes.is_empty() {
                    p.bins { span.badge.incomplete { "holes" } " " (names(&holes)) }
                }
                @for ((reason, is_hit), bins) in &exclusions {
                    p.bins {
                        span.badge.skipped { "excluded" @if *is_hit { ", yet hit" } }
                        " " (reason) " " (names(bins))
                    }
                }
            }
        }
    }
}

fn names(bins: &[&str]) -> Markup {
    html! {
        @for name in bins.iter().take(NAMED_BINS) { code { (name) } " " }
        @if bins.len() > NAMED_BINS { "and " (grouped((bins.len() - NAMED_BINS) as u64)) " more" }
    }
}
