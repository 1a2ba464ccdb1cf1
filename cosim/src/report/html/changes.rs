//! What has changed since the baseline.

use maud::{Markup, html};

use crate::report::{
    baseline::{Baseline, Change, ChangeKind},
    words::counted,
};

/// A longer list, as after a run of one rule, would bury the failures below it.
const IN_SIGHT: usize = 8;

/// A table for each kind of change.
pub fn section(baseline: &Baseline, names_chips: bool) -> Markup {
    html! {
        p {
            "Since " (baseline.title())
            @if let Some(revision) = &baseline.revision { ", at revision " (revision) }
            @match baseline.remark() { Some(remark) => { ": " (remark) "." }, None => ":" }
        }
        @for alike in baseline.changes.chunk_by(|a, b| a.kind == b.kind) {
            @if alike.len() > IN_SIGHT {
                details {
                    summary { (counted(alike.len() as u64, "rule")) " " (alike[0].kind.name()) }
                    (table(alike, names_chips))
                }
            } @else {
                (table(alike, names_chips))
            }
        }
    }
}

fn table(changes: &[Change], names_chips: bool) -> Markup {
    let tone = |kind| match kind {
        ChangeKind::Failing => "failed",
        ChangeKind::Waived | ChangeKind::Unjudged => "waived",
        ChangeKind::Fixed => "passed",
    };
    html! {
        table.stacked.named { tbody { @for change in changes { tr {
            td { span.badge.(tone(change.kind)) { (change.kind.name()) } }
            td { code { (change.rule) } @if names_chips { " " span.tag { (change.chip) } } }
            td { (change.detail.as_deref().unwrap_or_default()) }
        } } } }
    }
}
