//! What one test came to.

use ledcosim_model::internal::rule::Rule;
use ledcosim_vectors::scenario::Test;
use serde::{Deserialize, Serialize};

use crate::{
    Bench,
    failure::Failure,
    fit::{Obstacle, misfit},
};

/// One of a core's tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum TestId {
    /// By its place among the core's scenarios or vector files.
    Directed(usize),
    Random(u64),
    /// By its place among those that were written for the core.
    Aimed(usize),
}

/// How a test ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TestStatus {
    Passed,
    Failed,
    /// Ended early by a waived failure.
    Waived,
    Skipped,
}

impl TestStatus {
    /// As the reports show it.
    pub fn name(self) -> &'static str {
        match self {
            TestStatus::Passed => "passed",
            TestStatus::Failed => "failed",
            TestStatus::Waived => "waived",
            TestStatus::Skipped => "skipped",
        }
    }
}

/// How many tests ended in each way. Those that do not apply are in none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Totals {
    pub passed: u64,
    pub failed: u64,
    pub waived: u64,
    pub skipped: u64,
    /// Of the core's main clock, every one of them compared.
    pub clocks: u64,
}

impl Totals {
    /// How many tests there were.
    pub fn tests(self) -> u64 {
        [self.failed, self.waived, self.skipped]
            .into_iter()
            .fold(self.passed, u64::saturating_add)
    }

    /// Applies `operation` to each pair of counts.
    pub fn combine(self, other: Totals, operation: fn(u64, u64) -> u64) -> Totals {
        Totals {
            passed: operation(self.passed, other.passed),
            failed: operation(self.failed, other.failed),
            waived: operation(self.waived, other.waived),
            skipped: operation(self.skipped, other.skipped),
            clocks: operation(self.clocks, other.clocks),
        }
    }

    /// Counts one more test.
    pub fn count(&mut self, status: TestStatus, clocks: u64) {
        self.clocks = self.clocks.saturating_add(clocks);
        match status {
            TestStatus::Passed => self.passed += 1,
            TestStatus::Failed => self.failed += 1,
            TestStatus::Waived => self.waived += 1,
            TestStatus::Skipped => self.skipped += 1,
        }
    }
}

/// What one test came to.
#[derive(Clone, Debug)]
pub struct TestResult {
    pub name: String,
    pub status: TestStatus,
    /// In the order of their time.
    pub failures: Vec<Failure>,
    /// Why it was skipped, or why one of its rules cannot be judged on this core.
    pub obstacle: Option<Obstacle>,
    /// False for a test that is meant for the other comparison, for a core with another option, or
    /// for `--long`.
    pub applies: bool,
    pub clocks: u64,
    pub seconds: f64,
    /// The rules whose sections it ran to their end.
    pub checked: Vec<Rule>,
    /// The rules that it has other sections for.
    pub unchecked: Vec<Rule>,
    /// Lines whose `expect` came too soon after a change, or too shortly before the next, to judge
    /// the core by.
    pub unjudged_lines: Vec<u32>,
    /// The rule of the finding that its failure is put down to.
    pub finding: Option<Rule>,
}

impl TestResult {
    /// With nothing else known of it.
    pub fn new(name: &str, status: TestStatus) -> TestResult {
        TestResult {
            name: name.to_owned(),
            status,
            failures: Vec::new(),
            obstacle: None,
            applies: true,
            clocks: 0,
            seconds: 0.0,
            checked: Vec::new(),
            unchecked: Vec::new(),
            unjudged_lines: Vec::new(),
            finding: None,
        }
    }

    /// Takes back that it has checked a rule, if it had.
    pub(crate) fn uncheck(&mut self, rule: Rule, obstacle: Obstacle) {
        if let Some(index) = self.checked.iter().position(|&it| it == rule) {
            self.checked.remove(index);
            self.obstacle = Some(obstacle);
            if !self.unchecked.contains(&rule) {
                self.unchecked.push(rule);
            }
        }
    }

    /// The first of its failures that matter most.
    pub fn worst(&self) -> Option<&Failure> {
        self.failures.iter().min_by_key(|failure| failure.severity)
    }
}

/// The result of a test that is not run.
pub(crate) fn skipped(bench: &Bench, test: &Test, obstacle: Obstacle) -> TestResult {
    let mut unchecked: Vec<Rule> = test.rules().collect();
    unchecked.sort();
    unchecked.dedup();
    TestResult {
        obstacle: Some(obstacle),
        applies: misfit(bench, test).is_none() && (bench.long || !test.long),
        unchecked,
        ..TestResult::new(&test.name, TestStatus::Skipped)
    }
}
