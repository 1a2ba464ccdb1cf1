//! A report as the terminal shows it.

use std::path::Path;

use ledcosim_bench::cause::DETAILED_CAUSES;
use ledcosim_judge::compare::Comparison;
use ledcosim_model::internal::time::{Exact, Rounded, SECOND};
use ledcosim_vectors::units::show_frequency;

use super::{
    AnalysisRecord, CauseRecord, CoreReport, ExcerptRecord, FailureRecord, Filter, Kind, LeftOut,
    Report, RuleRow, RuleStatus, Severity, TestRecord, TestStatus, Verdict,
    baseline::Baseline,
    coverage,
    obstacle::NOT_REACHED,
    rules::Hindrance,
    words::{UNREACHED, counted, grouped, outcomes, rule_counts, some_of, visible},
};
use crate::console::say;

/// How many rules a line of changes names.
const CHANGED_RULES: usize = 8;
/// How many unreached lines are shown, and how many variables of each. The reports have them all.
const UNREACHED_LINES: usize = 10;
const UNREACHED_VARIABLES: usize = 4;
const PRECEDING_CLOCKS: u64 = 15;
/// How much of a shrunk scenario is shown. Its file has all of it.
const SHRUNK_LINES: usize = 20;
const SHRUNK_COLUMNS: usize = 200;

/// `folder` is where the report's files are. With `has_table`, every rule gets a line.
pub fn print(report: &Report, folder: &Path, has_table: bool) {
    for core in &report.cores {
        print_core(report, core, folder, has_table);
    }
    if let Some(baseline) = &report.baseline {
        print_changes(baseline, report.cores.len() > 1);
    }
    let totals = report.totals();
    let counts = outcomes(totals, |count| count.to_string());
    let verdict = match report.verdict {
        Verdict::Passed => "PASSED",
        Verdict::Failed if report.interrupted => "FAILED, and interrupted",
        Verdict::Failed => "FAILED",
        Verdict::Incomplete if report.interrupted => "INCOMPLETE, interrupted",
        Verdict::Incomplete if report.unjudged_request().is_some() => {
            "INCOMPLETE, a rule that was asked for is not judged"
        }
        Verdict::Incomplete => "INCOMPLETE, a core had no test run to its end",
    };
    let clocks = grouped(totals.clocks);
    say!(
        "\n{verdict}{}{}: {counts}; {clocks} clocks compared in {:.1} s",
        report.qualifiers(),
        report.shortcomings(),
        report.seconds
    );
}

fn print_changes(baseline: &Baseline, names_chips: bool) {
    say!("\nsince {}:", baseline.title());
    let changes = &baseline.changes;
    for alike in changes.chunk_by(|a, b| (a.kind, &a.chip) == (b.kind, &b.chip)) {
        let rules: Vec<&str> = alike.iter().map(|change| change.rule.as_str()).collect();
        let (kind, rules) = (alike[0].kind.name(), some_of(&rules, CHANGED_RULES));
        if names_chips {
            say!("  {kind:<15} {}: {rules}", alike[0].chip);
        } else {
            say!("  {kind:<15} {rules}");
        }
    }
    if let Some(remark) = baseline.remark() {
        say!("  {remark}");
    }
}

fn print_core(report: &Report, core: &CoreReport, folder: &Path, has_table: bool) {
    let who = if core.reference {
        format!("reference {}", core.chip)
    } else {
        core.standing_for(&core.chip)
    };
    let pwm = core.pwm_clock_hz.map_or(String::new(), |hertz| {
        format!(", PWM clock {}", show_frequency(hertz.round() as u64))
    });
    say!(
        "\n{who}: {}{pwm}, {} comparison",
        show_frequency(core.clock_hz),
        core.comparison
    );
    core.simulation.lines().for_each(|line| say!("  {line}"));
    let failures = core
        .causes
        .iter()
        .filter(|cause| cause.example.severity == Severity::Failure);
    for cause in failures.clone().take(DETAILED_CAUSES) {
        print_cause(core, cause, folder);
    }
    if let Some(unanalysed) = core.unanalysed_tests() {
        say!("\n  {unanalysed}");
    }
    match &core.hint {
        Some(hint) => say!("\n  hint: {}", hint.replace('\n', "\n        ")),
        None => {
            print_rules(core, failures.count(), has_table);
            warn_of_waivers(core);
            print_rule_counts(core, has_table);
        }
    }
    warn_of_tests(report, core);
    print_aiming(report, core);
    coverage::print(core, folder);
    let totals = core.totals;
    say!(
        "  tests: {}; {} clocks",
        outcomes(totals, grouped),
        grouped(totals.clocks)
    );
}

fn print_aiming(report: &Report, core: &CoreReport) {
    if let Some(line) = core.aiming_line() {
        say!("  {line}");
    } else if !core.reference && report.filters.contains(&Filter::Quick) {
        say!("  aiming: left out by --quick");
    }
    // With findings to read, the list would only distract.
    let lines = core.unreached.as_deref().unwrap_or_default();
    if lines.is_empty() || report.verdict != Verdict::Passed {
        return;
    }
    say!("    {UNREACHED}:");
    for line in lines.iter().take(UNREACHED_LINES) {
        let variables = match some_of(&line.variables, UNREACHED_VARIABLES) {
            names if names.is_empty() => names,
            names => format!("  [{names}]"),
        };
        let text = format!("{}:{}: {}{variables}", line.file, line.line, line.text);
        say!("    {}", visible(&text));
    }
    if lines.len() > UNREACHED_LINES {
        say!(
            "    and {} more in the report",
            lines.len() - UNREACHED_LINES
        );
    }
}

fn warn_of_tests(report: &Report, core: &CoreReport) {
    for test in core
        .tests
        .iter()
        .filter(|test| !test.unjudged_lines.is_empty())
    {
        let lines: Vec<_> = test.unjudged_lines.iter().map(u32::to_string).collect();
        say!(
            "  warning: {}, line {}: the core was not judged; give the output longer to settle and \
             be measured",
            test.name,
            lines.join(", ")
        );
    }
    let nothing_ran = core.totals.passed + core.totals.failed == 0;
    let are_named = (report.filters.iter()).any(|it| matches!(it, Filter::Scenarios { .. }));
    let is_unexplained = |test: &&TestRecord| match test.status {
        _ if nothing_ran => true,
        _ if core.totals.failed > 0 => false,
        // It is in no count, and yet the user asked for it.
        TestStatus::Skipped if !test.applies => are_named,
        // The rule table accounts for a test only if the test names a rule.
        TestStatus::Skipped => {
            test.unchecked.is_empty()
                && !matches!(test.left_out, Some(LeftOut::FailFast | LeftOut::Budget))
        }
        _ => false,
    };
    for test in core
        .tests
        .iter()
        .filter(is_unexplained)
        .take(DETAILED_CAUSES)
    {
        say!(
            "  {} did not run through: {}",
            test.name,
            test.message.as_deref().unwrap_or_default()
        );
    }
}

fn print_rules(core: &CoreReport, findings: usize, has_table: bool) {
    // With findings to read, other rules would only distract. With none, the rows shown are those
    // that keep a pass from being a whole one.
    let is_verdict = !core.reference && core.comparison == Comparison::Datasheet;
    let is_shown = |row: &&RuleRow| match row.status {
        _ if has_table => true,
        RuleStatus::Failed => findings > DETAILED_CAUSES,
        _ if findings > 0 => false,
        RuleStatus::Passed => false,
        RuleStatus::InPart | RuleStatus::NotChecked => row.unchecked > 0 && is_verdict,
        RuleStatus::Waived | RuleStatus::Note => true,
    };
    let mut rows: Vec<&RuleRow> = core.rules.iter().filter(is_shown).collect();
    rows.sort_by_key(|row| std::cmp::Reverse(row.status));
    if findings > 0 || !rows.is_empty() {
        say!("");
    }
    for row in rows {
        // A note has no finding of its own to say where it can be seen.
        let mut examples = core.causes.iter().map(|cause| &cause.example);
        let noted = examples
            .find(|example| example.rule.as_ref() == Some(&row.name))
            .filter(|_| row.status == RuleStatus::Note);
        let test = noted.map_or(String::new(), |example| format!(", in {}", example.test));
        let detail = row.detail.as_ref().map(|detail| format!("{detail}{test}"));
        let required = row.required.as_ref().map(|why| format!("required: {why}"));
        let remarks: Vec<String> = detail.into_iter().chain(required).collect();
        let (status, remarks) = (row.status.name(), remarks.join("; "));
        let line = format!("  {status:<12} {:<27} {remarks}", row.name);
        say!("{}", line.trim_end());
        if let Some(why) = row.why_open.as_ref().filter(|_| noted.is_some()) {
            say!("{:15}why open: {why}", "");
        }
    }
}

fn warn_of_waivers(core: &CoreReport) {
    let as_written = |row: &RuleRow| {
        let family = core
            .waived_families
            .iter()
            .find(|family| row.name.starts_with(family.trim_end_matches('*')));
        family.unwrap_or(&row.name).clone()
    };
    let mut unused: Vec<String> = core
        .rules
        .iter()
        .filter(|row| row.unused_waiver)
        .map(as_written)
        .collect();
    unused.dedup();
    for name in unused {
        say!("  warning: the waiver of {name} is unused: nothing failed under that rule");
    }
}

fn print_rule_counts(core: &CoreReport, has_table: bool) {
    let hindered = |by| {
        core.rules
            .iter()
            .filter(|it| it.status == RuleStatus::NotChecked && it.hindrance == Some(by))
            .count() as u64
    };
    let blocked = hindered(Hindrance::Blocked);
    if blocked > 0 {
        say!(
            "  {} cannot be judged until that is mended",
            counted(blocked, "rule")
        );
    }
    if (core.tests.iter()).any(|test| test.left_out == Some(LeftOut::FailFast)) {
        match hindered(Hindrance::LeftOut(LeftOut::FailFast)) {
            0 => say!("  {NOT_REACHED}"),
            count => say!(
                "  {NOT_REACHED}, and did not reach {}",
                counted(count, "rule")
            ),
        }
    }
    let more = if has_table {
        ""
    } else {
        " (--table lists them)"
    };
    say!("  rules: {}{more}", rule_counts(std::slice::from_ref(core)));
}

fn field(name: &str, value: &str) {
    say!(
        "    {name:<10}{}",
        value.trim_end().replace('\n', "\n              ")
    );
}

fn print_cause(core: &CoreReport, cause: &CauseRecord, folder: &Path) {
    let failure = &cause.example;
    let row = core.rule_of(cause);
    let others = if cause.count > 1 {
        format!(" and {} more", cause.count - 1)
    } else {
        String::new()
    };
    match (failure.kind, row) {
        (Kind::Expectation, _) => {
            say!("\n  FAILED expectation: the scenario expects what the model does not do")
        }
        (_, Some(row)) => say!("\n  FAILED {}: {}", row.name, row.text),
        (_, None) => say!("\n  FAILED"),
    }
    if let Some(AnalysisRecord {
        summary,
        extent,
        advice,
        ..
    }) = &failure.analysis
    {
        field("found", summary);
        if !extent.is_empty() {
            field("extent", &extent.join("; "));
        }
        if let Some(advice) = advice {
            field("hint", advice);
        }
    }
    if let Some(why) = row.and_then(|row| row.required.as_ref()) {
        field("required", why);
    }
    if let Some(why) = &failure.outside_waiver {
        field("waiver", why);
    }
    if let Some(row) = row.filter(|_| failure.kind == Kind::Mismatch) {
        field("sheet", &row.section);
    }
    if let Some(ruling) = &failure.ruling {
        field("ruling", ruling);
    }
    print_instant(failure);
    let trail = failure.analysis.as_ref().map(|it| it.trail_lines());
    let fields = [
        ("suspects", failure.suspect_lines()),
        ("trail", trail.unwrap_or_default()),
    ];
    for (name, lines) in fields.iter().filter(|it| !it.1.is_empty()) {
        field(name, lines);
    }
    print_evidence(core, failure, folder);
    field("test", &format!("{}{others}", failure.test));
    field("line", &failure.placed_statement());
    field("replay", &failure.replay);
}

/// Where the example goes wrong, and how.
fn print_instant(failure: &FailureRecord) {
    field(
        "at",
        &format!(
            "clock {}, {}; {}",
            failure.clock,
            Exact(failure.time_ps),
            failure.place
        ),
    );
    if failure.kind == Kind::Core {
        field("cause", &failure.actual);
    } else {
        field("pin", &failure.pin);
        field("expected", &failure.expected);
        field(
            if failure.kind == Kind::Mismatch {
                "actual"
            } else {
                "model"
            },
            &failure.actual,
        );
    }
    if let Some(confirmation) = &failure.confirmation {
        field("checked", &confirmation.describe());
    }
    if let Some(clocks) = failure.mismatched_clocks {
        field(
            "further",
            &format!(
                "{} more mismatching clocks in this test",
                grouped(clocks - 1)
            ),
        );
    }
}

/// The ways to see it again.
fn print_evidence(core: &CoreReport, failure: &FailureRecord, folder: &Path) {
    if let Some(excerpt) = failure
        .excerpt
        .as_ref()
        .filter(|_| core.comparison == Comparison::Exact)
    {
        field(
            "before",
            &preceding_clocks(excerpt, failure, SECOND / core.clock_hz),
        );
    }
    if let Some(waveform) = &failure.waveform {
        field("waveform", &folder.join(waveform).display().to_string());
    }
    if let Some(shrunk) = &failure.shrunk {
        let mut lines: Vec<String> = shrunk
            .text
            .lines()
            .map(|line| line.chars().take(SHRUNK_COLUMNS).collect())
            .collect();
        if lines.len() > SHRUNK_LINES {
            let more = lines.drain(SHRUNK_LINES - 1..).count();
            lines.push(format!("and {more} more lines"));
        }
        field("shrunk", &lines.join("\n"));
        field("replay", &shrunk.replay);
    }
}

/// Each trace's level in the clocks up to the failure, as a table.
fn preceding_clocks(excerpt: &ExcerptRecord, failure: &FailureRecord, period: u64) -> String {
    let clocks = failure.clock.saturating_sub(PRECEDING_CLOCKS)..=failure.clock;
    let mut lines = vec![format!(
        "clocks {} to {}, {} each",
        clocks.start(),
        clocks.end(),
        Rounded(period)
    )];
    for trace in &excerpt.traces {
        let level = |clock: u64| {
            let time = if clock == failure.clock {
                failure.time_ps
            } else {
                clock * period
            };
            trace
                .levels
                .iter()
                .rfind(|level| level.0 <= time)
                .map_or(' ', |level| level.1)
        };
        lines.push(format!(
            "{:<18}{}",
            trace.name,
            clocks
                .clone()
                .flat_map(|clock| [level(clock), ' '])
                .collect::<String>()
        ));
    }
    lines.push(format!(
        "{:>1$}",
        "^",
        19 + 2 * (clocks.end() - clocks.start()) as usize
    ));
    lines
        .iter()
        .map(|line| line.trim_end())
        .collect::<Vec<_>>()
        .join("\n")
}
