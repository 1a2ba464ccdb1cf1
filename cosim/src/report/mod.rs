//! The result of a run. These types are `report.json`, so a field, once released, keeps its name and meaning.

mod rules;
pub mod summary;

use std::collections::BTreeMap;

pub use rules::{RuleRow, RuleStatus};
use serde::{Deserialize, Serialize};

use crate::{compare::Comparison, coverage::Coverage};

pub const FORMAT: &str = "ledcosim-report";
pub const VERSION: u32 = 1;
/// How many of a cause's tests are named.
const NAMED_TESTS: usize = 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Report {
    pub format: String,
    pub version: u32,
    /// The version of the program that wrote it.
    pub ledcosim: String,
    pub verdict: Verdict,
    /// The run was stopped before its last test.
    pub interrupted: bool,
    pub shard: Option<Shard>,
    pub random: Option<RandomPlan>,
    pub seconds: f64,
    pub cores: Vec<CoreReport>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Passed,
    Failed,
    /// Nothing failed, but the run was interrupted or checked nothing.
    Incomplete,
}

/// `index` counts from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RandomPlan {
    /// For each core, over all shards.
    pub tests: u64,
    pub seed: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CoreReport {
    pub chip: String,
    /// The top module.
    pub name: String,
    pub reference: bool,
    pub comparison: Comparison,
    pub clock_hz: u64,
    /// A checksum of the core, its settings and the tests of all shards. Shards of one run agree on it.
    pub fingerprint: String,
    /// The measured or declared rate of the core's PWM steps, where that is not the chip's.
    pub pwm_clock_hz: Option<f64>,
    /// The reason given for each waived rule.
    pub waivers: BTreeMap<String, String>,
    /// What to check, if the core's first answers suggest that it is wired wrongly.
    pub hint: Option<String>,
    /// Over the directed and the random tests.
    pub totals: Totals,
    /// The directed tests. Random ones are only counted, and named under the causes that they hit.
    pub tests: Vec<TestRecord>,
    pub causes: Vec<Cause>,
    /// Worked out from the tests and causes.
    pub rules: Vec<RuleRow>,
    /// With `--coverage`.
    #[serde(default)]
    pub coverage: Option<Coverage>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Totals {
    pub passed: u64,
    pub failed: u64,
    /// Ended early by a waived failure.
    pub waived: u64,
    pub skipped: u64,
    /// Of the core's main clock, every one of them compared.
    pub clocks: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TestStatus {
    Passed,
    Failed,
    Waived,
    Skipped,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TestRecord {
    pub name: String,
    pub status: TestStatus,
    /// Why it, or a rule of it, was left out; or its first failure in one line.
    pub message: Option<String>,
    pub clocks: u64,
    pub seconds: f64,
    /// The rules whose sections it ran to their end, and those that it has sections for but did not.
    pub checked: Vec<String>,
    pub unchecked: Vec<String>,
    /// Lines whose `expect` came too soon after a change, or too shortly before the next, to judge the core by.
    pub unjudged_lines: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Failure,
    Waived,
    /// A difference on an open rule.
    Note,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// The core stopped, hung or crashed.
    Core,
    /// A scenario expects something that the model does not do.
    Expectation,
    /// The core differs from the model or the sheet.
    Mismatch,
}

/// The tests that went wrong in one way.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cause {
    pub count: u64,
    /// The first few, in the order of their names.
    pub tests: Vec<String>,
    /// The one that goes wrong soonest.
    pub example: Failure,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Failure {
    pub kind: Kind,
    pub severity: Severity,
    /// `None` for a missed expectation that is under no `rule` statement.
    pub rule: Option<String>,
    /// The symptom itself names the rule; otherwise it is the rule that the test was after.
    pub certain: bool,
    pub test: String,
    pub file: String,
    /// 0 during power-up.
    pub line: u32,
    pub statement: String,
    /// Of the first wrong instant.
    pub clock: u64,
    pub time_ps: u64,
    pub pin: String,
    pub expected: String,
    pub actual: String,
    /// On the bus: "ACK of byte 2, write to PWM3".
    pub place: String,
    /// In the exact comparison, the clocks of the test with any mismatch, this one included.
    pub mismatched_clocks: Option<u64>,
    pub replay: String,
    /// The shortest scenario found that fails the same way.
    pub shrunk: Option<Shrunk>,
    /// A VCD, relative to the report.
    pub waveform: Option<String>,
    pub excerpt: Option<Excerpt>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shrunk {
    pub text: String,
    /// Relative to the report.
    pub file: String,
    pub replay: String,
}

/// The pins around a failure.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Excerpt {
    pub from_ps: u64,
    pub until_ps: u64,
    pub traces: Vec<Trace>,
    /// The decoded bus: start, end and text. START and STOP take no time.
    pub bus: Vec<(u64, u64, String)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trace {
    /// `scl`, `sda (controller)`, `out3 expected`, `out3 actual` and so on.
    pub name: String,
    /// Each time with the level from then on: `0`, `1`, or `x` where the sheet allows either. The first is `from_ps`.
    /// An output is 1 when lit; the chip's SDA is 0 when pulled.
    pub levels: Vec<(u64, char)>,
}

impl Report {
    pub fn new(cores: Vec<CoreReport>) -> Report {
        Report {
            format: FORMAT.to_owned(),
            version: VERSION,
            ledcosim: env!("CARGO_PKG_VERSION").to_owned(),
            verdict: Verdict::Incomplete,
            interrupted: false,
            shard: None,
            random: None,
            seconds: 0.0,
            cores,
        }
    }

    /// Puts everything in its final order, and works out the rule tables and the verdict.
    pub fn conclude(&mut self) {
        for core in &mut self.cores {
            core.tests.sort_by(|a, b| a.name.cmp(&b.name));
            core.sort_causes();
            core.rules = rules::table(core);
        }
        let checked_nothing = |core: &CoreReport| core.totals.passed == 0;
        // One shard of many may have no test for some core, but the whole run may not.
        let vacuous = match self.shard {
            Some(Shard { count: 2.., .. }) => self.cores.iter().all(checked_nothing),
            _ => self.cores.is_empty() || self.cores.iter().any(checked_nothing),
        };
        self.verdict = match () {
            _ if self.cores.iter().any(|core| core.totals.failed > 0) => Verdict::Failed,
            _ if self.interrupted || vacuous => Verdict::Incomplete,
            _ => Verdict::Passed,
        };
    }
}

impl CoreReport {
    /// Adds a cause, to one of the same kind, severity and rule if there is one.
    pub fn add_cause(&mut self, new: Cause) {
        let Some(cause) = self.causes.iter_mut().find(|cause| cause.example.key() == new.example.key()) else {
            return self.causes.push(new);
        };
        cause.count += new.count;
        cause.tests.extend(new.tests);
        cause.tests.sort();
        cause.tests.truncate(NAMED_TESTS);
        if new.example.rank() < cause.example.rank() {
            cause.example = new.example;
        }
    }

    /// Failures first, and among them the likeliest root causes.
    pub fn sort_causes(&mut self) {
        let order = |cause: &Cause| {
            let (severity, kind, rule) = cause.example.key();
            (severity, kind, !cause.example.certain, std::cmp::Reverse(cause.count), rule.map(str::to_owned))
        };
        self.causes.sort_by_cached_key(order);
    }
}

impl Totals {
    pub fn count(&mut self, status: TestStatus, clocks: u64) {
        self.clocks += clocks;
        *match status {
            TestStatus::Passed => &mut self.passed,
            TestStatus::Failed => &mut self.failed,
            TestStatus::Waived => &mut self.waived,
            TestStatus::Skipped => &mut self.skipped,
        } += 1;
    }
}

impl Failure {
    pub fn key(&self) -> (Severity, Kind, Option<&str>) {
        (self.severity, self.kind, self.rule.as_deref())
    }

    /// The lowest makes the best example, whatever order the tests ran in.
    fn rank(&self) -> (bool, bool, u64, &str) {
        (self.excerpt.is_none(), !self.certain, self.time_ps, &self.test)
    }

    pub fn headline(&self) -> String {
        match self.kind {
            Kind::Core => format!("clock {}: {}", self.clock, self.actual.lines().next().unwrap_or_default()),
            Kind::Expectation => {
                format!("line {}: {}: expected {}, the model has {}", self.line, self.pin, self.expected, self.actual)
            }
            Kind::Mismatch => {
                format!("clock {}: {}: expected {}, actual {}", self.clock, self.pin, self.expected, self.actual)
            }
        }
    }
}
