//! Reads a `report.json` back, and refuses one that does not hold together.

use std::{
    collections::HashSet,
    path::{Component::Normal, Path},
};

use ledcosim_model::internal::time::NEVER;
use ledcosim_vectors::text;
use miette::{IntoDiagnostic, Result, WrapErr, bail, ensure};
use serde::Deserialize;

use super::{
    CoreReport, FAILURES, FORMAT, FailureRecord, LeftOut, MOST_SHARDS, Report, Severity,
    TestRecord, TestStatus, Totals, VERSION,
};

const SIZE_LIMIT: u64 = 256 << 20;

/// What every version of the format begins with.
#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u64>,
}

/// Reads the report at `path`, in any common encoding.
pub fn read(path: &Path) -> Result<Report> {
    let report = text::read(path, SIZE_LIMIT)
        .into_diagnostic()
        .and_then(|text| parse(&text));
    report.wrap_err_with(|| format!("cannot read {}", path.display()))
}

/// The report given to `--baseline`, with its rules worked out as they would be now.
pub fn read_baseline(path: &Path) -> Result<Report> {
    let mut report = read(path).wrap_err("--baseline needs a report.json")?;
    report.conclude(false);
    Ok(report)
}

/// The failed tests that the report at `path` names, each with its chip. They only set the order, so
/// a report that cannot be read is as good as none.
pub fn failed_tests(path: &Path) -> HashSet<(String, String)> {
    let cores = read(path).map_or(Vec::new(), |report| report.cores);
    let mut failed = HashSet::new();
    for core in cores {
        let records = core.tests.into_iter();
        let directed = records.filter(|test| test.status == TestStatus::Failed);
        let causes = core.causes.into_iter();
        let causes = causes.filter(|cause| cause.example.severity == Severity::Failure);
        let names = (directed.map(|test| test.name)).chain(causes.flat_map(|cause| cause.tests));
        failed.extend(names.map(|name| (core.chip.clone(), name)));
    }
    failed
}

fn parse(text: &str) -> Result<Report> {
    let header: Header = serde_json::from_str(text).into_diagnostic()?;
    ensure!(
        header.format.as_deref() == Some(FORMAT),
        "it is not a report of ledcosim's"
    );
    match header.version {
        Some(version) if version == u64::from(VERSION) => {}
        Some(version @ 1..) => {
            bail!("it is in version {version} of the format, which needs a later ledcosim")
        }
        _ => bail!("it does not say which version of the format it is in"),
    }
    let mut report: Report = serde_json::from_str(text).into_diagnostic()?;
    for test in report.cores.iter_mut().flat_map(|core| &mut core.tests) {
        test.left_out = test.left_out.or(left_out_by_message(test));
    }
    if let Some(shard) = report.shard {
        ensure!(
            (1..=shard.count).contains(&shard.index) && shard.count <= MOST_SHARDS,
            "there is no shard {shard}"
        );
    }
    for core in &mut report.cores {
        check_core(core).wrap_err_with(|| format!("the results for {} are damaged", core.name))?;
        // A stored total may count the tests that do not apply.
        core.totals.skipped = core.directed_totals().skipped;
    }
    ensure!(
        report.verdict == report.due_verdict(),
        "its verdict does not follow from its results"
    );
    Ok(report)
}

/// A report without `left_out` has only these words for it, which are those of its release.
fn left_out_by_message(test: &TestRecord) -> Option<LeftOut> {
    let message = test.message.as_deref()?;
    if message.starts_with("left to --long") {
        return Some(LeftOut::Budget);
    }
    (message == "the run stopped at its first failure").then_some(LeftOut::FailFast)
}

fn check_core(core: &CoreReport) -> Result<()> {
    let listed = (core.directed_totals()).combine(core.aimed_totals(), u64::saturating_add);
    let totals = core.totals;
    let counts = |totals: Totals| {
        [
            totals.passed,
            totals.failed,
            totals.waived,
            totals.skipped,
            totals.clocks,
        ]
    };
    let is_counted = counts(listed)
        .into_iter()
        .zip(counts(totals))
        .all(|(listed, total)| listed <= total);
    let has_failure = core
        .causes
        .iter()
        .any(|cause| cause.example.severity == Severity::Failure);
    ensure!(
        is_counted && (totals.failed > 0 || !has_failure),
        "the totals leave out some of the tests"
    );
    // These bounds let a million shards add up without overflow.
    let is_plausible =
        totals.tests() < 1 << 40 && core.causes.iter().all(|cause| cause.count < 1 << 40);
    ensure!(
        is_plausible && (1..=1 << 39).contains(&core.clock_hz),
        "a count or the clock is out of range"
    );
    core.causes
        .iter()
        .try_for_each(|cause| check_failure(&cause.example, core.clock_hz))
}

fn check_failure(failure: &FailureRecord, clock_hz: u64) -> Result<()> {
    let period = ledcosim_model::internal::time::SECOND / clock_hz;
    let is_in_time = failure.time_ps < NEVER && failure.clock <= failure.time_ps / period + 1;
    ensure!(
        is_in_time && failure.mismatched_clocks != Some(0),
        "a failure's time is out of range"
    );
    for file in failure
        .waveform
        .iter()
        .chain(failure.shrunk.as_ref().map(|shrunk| &shrunk.file))
    {
        let parts: Vec<_> = Path::new(file).components().collect();
        let is_inside = matches!(parts[..], [Normal(folder), Normal(_)] if folder == FAILURES);
        ensure!(is_inside, "`{file}` is not a file in {FAILURES}/");
    }
    Ok(())
}
