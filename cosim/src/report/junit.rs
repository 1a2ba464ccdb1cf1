//! `junit.xml`: a suite for each core, and one for what the run fell short of.

use std::time::Duration;

use quick_junit::{NonSuccessKind, SerializeError, TestCase, TestCaseStatus, TestSuite};

use super::{
    CauseRecord, ConfirmationRecord, CoreReport, Report, Reservation, Severity, TestRecord,
    TestStatus, Totals,
    words::{self, visible},
};

/// The whole file.
pub fn document(report: &Report) -> Result<String, SerializeError> {
    let mut document = quick_junit::Report::new("ledcosim");
    document.set_time(duration(report.seconds));
    let own_cases: Vec<TestCase> = own_cases(report).collect();
    if !own_cases.is_empty() {
        let mut suite = TestSuite::new("ledcosim");
        suite.add_test_cases(own_cases);
        document.add_test_suite(suite);
    }
    document.add_test_suites(report.cores.iter().map(|core| suite(report, core)));
    // The schema of Jenkins's xUnit plugin allows this count on a suite, but not on the root.
    let skipped = format!(" skipped=\"{}\"", document.skipped);
    Ok(document.to_string()?.replacen(&skipped, "", 1))
}

/// What is said of the run as a whole. Few viewers show properties, so each reservation is a
/// skipped case too.
fn own_cases(report: &Report) -> impl Iterator<Item = TestCase> {
    let shortfall = report.shortfall().map(|shortfall| {
        let error = TestCaseStatus::non_success(NonSuccessKind::Error);
        let status = with_message(error, &shortfall);
        case("ledcosim", "the run is complete", status)
    });
    let reservations = report.reservations.iter().map(|reservation| {
        let name = format!("reservation: {}", reservation.describe());
        let status = with_message(TestCaseStatus::skipped(), &reservation.explain());
        case("ledcosim", &name, status)
    });
    shortfall.into_iter().chain(reservations)
}

fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds).unwrap_or_default()
}

fn failed() -> TestCaseStatus {
    TestCaseStatus::non_success(NonSuccessKind::Failure)
}

fn with_message(mut status: TestCaseStatus, message: &str) -> TestCaseStatus {
    status.set_message(visible(message));
    status
}

fn case(class: &str, name: &str, status: TestCaseStatus) -> TestCase {
    let mut case = TestCase::new(visible(name), status);
    case.set_classname(visible(class));
    case
}

fn suite(report: &Report, core: &CoreReport) -> TestSuite {
    let name = if core.reference {
        core.chip.clone()
    } else {
        format!("{}.{}", core.chip, core.name)
    };
    let mut suite = TestSuite::new(visible(&name));
    let reservations = report.reservations.iter().map(Reservation::describe);
    let reservations: Vec<String> = reservations.collect();
    let run = report.runs.first();
    let properties = [
        ("comparison", Some(core.comparison.to_string())),
        (
            "cross-check",
            core.simulation
                .cross_check
                .clone()
                .map(|check| visible(&check.detail)),
        ),
        ("conditions", core.study().map(words::conditions)),
        ("complete", Some(report.complete.to_string())),
        (
            "reservations",
            (!reservations.is_empty()).then(|| visible(&reservations.join("; "))),
        ),
        ("date", run.map(|run| visible(&run.date))),
        ("command", run.map(|run| visible(&run.command))),
        (
            "revision",
            run.and_then(|run| Some(visible(&run.revision.as_ref()?.describe()))),
        ),
        ("clocks", Some(core.totals.clocks.to_string())),
        ("seed", report.random.map(|random| random.seed.to_string())),
        ("shard", report.shard.map(|shard| shard.to_string())),
    ];
    suite.add_properties(
        properties
            .into_iter()
            .filter_map(|(key, value)| Some((key.to_owned(), value?))),
    );
    suite.add_test_cases(
        core.causes
            .iter()
            .map(|cause| for_cause(&format!("{name}.causes"), core, cause)),
    );
    let tests = core.tests.iter().filter(|test| test.applies);
    suite.add_test_cases(tests.map(|test| directed(&name, core, test)));
    suite.add_test_cases((report.random).map(|_| counted(&name, "random", core.random_totals())));
    suite.add_test_cases((core.study()).map(|_| counted(&name, "aimed", core.aimed_totals())));
    suite
}

fn directed(class: &str, core: &CoreReport, test: &TestRecord) -> TestCase {
    let message = test.message.as_deref().unwrap_or_default();
    let status = match test.status {
        TestStatus::Passed => TestCaseStatus::success(),
        TestStatus::Skipped => with_message(TestCaseStatus::skipped(), message),
        TestStatus::Waived => with_message(
            TestCaseStatus::skipped(),
            &format!("cut short by a waiver: {message}"),
        ),
        TestStatus::Failed => {
            let mut status = with_message(failed(), message);
            status.set_description(visible(core.hint.as_deref().unwrap_or(message)));
            status
        }
    };
    let mut case = case(class, &test.name, status);
    case.set_time(duration(test.seconds));
    if test.status == TestStatus::Passed && !message.is_empty() {
        case.set_system_out(visible(message));
    }
    case
}

/// One case stands for all the tests of a kind, since a million would swamp any viewer.
fn counted(class: &str, kind: &str, totals: Totals) -> TestCase {
    let status = match totals {
        Totals { failed: 1.., .. } => {
            with_message(failed(), &words::outcomes(totals, words::grouped))
        }
        Totals { passed: 0, .. } => with_message(
            TestCaseStatus::skipped(),
            &format!("no {kind} test ran to its end"),
        ),
        _ => TestCaseStatus::success(),
    };
    let mut case = case(class, &format!("{kind} tests"), status);
    case.set_system_out(words::outcomes(totals, words::grouped));
    case
}

fn for_cause(class: &str, core: &CoreReport, cause: &CauseRecord) -> TestCase {
    let failure = &cause.example;
    let details = visible(&details(core, cause));
    match failure.severity {
        Severity::Failure => {
            let mut status = with_message(failed(), &failure.headline());
            status.set_description(details);
            case(class, &cause.example.name(), status)
        }
        Severity::Waived => {
            let reason = core.waiver_of(cause).unwrap_or_default();
            let mut status = with_message(TestCaseStatus::skipped(), &format!("waived: {reason}"));
            status.set_description(details);
            case(class, &format!("waived: {}", cause.example.name()), status)
        }
        Severity::Note => {
            let mut case = case(
                class,
                &format!("note: {}", cause.example.name()),
                TestCaseStatus::success(),
            );
            case.set_system_out(details);
            case
        }
    }
}

fn details(core: &CoreReport, cause: &CauseRecord) -> String {
    let failure = &cause.example;
    let shrunk = cause.example.shrunk.as_ref();
    let fields = [
        (
            "found",
            failure.analysis.as_ref().map(|_| failure.headline()),
        ),
        (
            "hint",
            failure
                .analysis
                .as_ref()
                .and_then(|analysis| analysis.advice.clone()),
        ),
        ("rule", core.rule_of(cause).map(|row| row.text.clone())),
        (
            "required",
            core.rule_of(cause).and_then(|row| row.required.clone()),
        ),
        ("why open", core.why_only_a_note(cause).map(str::to_owned)),
        ("sheet", core.citation(cause)),
        ("ruling", failure.ruling.clone()),
        ("tests", Some(words::test_names(cause))),
        ("line", Some(failure.placed_statement())),
        ("at", Some(cause.example.instant())),
        ("pin", Some(failure.pin.clone())),
        ("expected", Some(failure.expected.clone())),
        ("actual", Some(failure.actual.clone())),
        (
            "checked",
            failure
                .confirmation
                .as_ref()
                .map(ConfirmationRecord::describe),
        ),
        ("suspects", Some(failure.suspect_lines())),
        (
            "trail",
            failure.analysis.as_ref().map(|it| it.trail_lines()),
        ),
        ("waveform", failure.waveform.clone()),
        ("replay", Some(failure.replay.clone())),
        ("shrunk", shrunk.map(|shrunk| shrunk.text.clone())),
        ("replay", shrunk.map(|shrunk| shrunk.replay.clone())),
    ];
    let line = |(name, value): (&str, Option<String>)| {
        let value = value.filter(|value| !value.is_empty())?;
        Some(format!(
            "{name:<10}{}\n",
            value.trim_end().replace('\n', "\n          ")
        ))
    };
    fields.into_iter().filter_map(line).collect()
}
