//! What one core's tests have come to.

use std::collections::{BTreeSet, HashSet};

use ledcosim_judge::compare::Comparison;
use ledcosim_model::internal::rule::Rule;
use ledcosim_sim::build::Design;
use ledcosim_vectors::scenario::Test;
use serde::{Deserialize, Serialize};

use crate::{
    cause::{self, Cause, Ranked, Standing},
    confirm::Confirmation,
    cross_check::CrossCheck,
    excerpt::Excerpt,
    failure::{Failure, Kind, Severity},
    fit::Obstacle,
    probe::Miswiring,
    triage::Analysis,
};

/// One of a core's tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum TestId {
    /// By its place among the core's scenarios or vector files.
    Directed(usize),
    Random(u64),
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

/// How many tests ended in each way.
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
    /// False for a test that is meant for the other comparison, or for a core with another option.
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

    /// The first of its failures that matter most.
    pub fn worst(&self) -> Option<&Failure> {
        self.failures.iter().min_by_key(|failure| failure.severity)
    }
}

/// The failure that stands for a cause, with all that has been found out about it.
#[derive(Clone, Debug)]
pub struct Example {
    pub id: TestId,
    pub failure: Failure,
    pub analysis: Option<Analysis>,
    /// The shortest test found that fails the same way.
    pub shrunk: Option<Test>,
    /// The files of that test and of the waveform, within the run's folder.
    pub shrunk_file: Option<String>,
    pub waveform_file: Option<String>,
    pub excerpt: Option<Excerpt>,
    pub confirmation: Option<Confirmation>,
}

impl Example {
    /// With nothing found out yet.
    pub fn new(id: TestId, failure: Failure) -> Example {
        Example {
            id,
            failure,
            analysis: None,
            shrunk: None,
            shrunk_file: None,
            waveform_file: None,
            excerpt: None,
            confirmation: None,
        }
    }
}

impl Ranked for Example {
    fn standing(&self) -> Standing<'_> {
        let (failure, analysis) = (&self.failure, self.analysis.as_ref());
        Standing {
            key: (
                failure.severity,
                failure.kind(),
                failure.rule.map(Rule::name),
            ),
            test: &failure.test,
            time: failure.time,
            is_certain: failure.is_certain(),
            has_excerpt: self.excerpt.is_some(),
            depth: analysis.map(|analysis| analysis.area as u8),
            simplicity: analysis.map(|analysis| analysis.simplicity),
        }
    }
}

/// One core's results so far.
#[derive(Clone, Debug)]
pub struct Results {
    pub design: Design,
    pub comparison: Comparison,
    /// A checksum of the core, its settings and the tests of all shards.
    pub fingerprint: String,
    /// The measured or declared rate of the core's PWM steps in hertz, where it is not the chip's.
    pub pwm_clock: Option<f64>,
    /// `None` for a reference core, and on the reference simulator.
    pub cross_check: Option<CrossCheck>,
    /// Set if the core failed its first contact, and so ran no other test.
    pub miswiring: Option<Miswiring>,
    /// Over the directed and the random tests.
    pub totals: Totals,
    /// The directed tests. Random ones are only counted, and named under the causes that they hit.
    pub tests: Vec<TestResult>,
    pub causes: Vec<Cause<Example>>,
    /// For triage: each wrong pin of a directed test, and each sort of them in random tests.
    pub(crate) suspects: Vec<Cause<Example>>,
    /// Every failed test, if they are to be remembered.
    pub failed: Option<BTreeSet<TestId>>,
}

impl Results {
    /// With no test run yet.
    pub fn new(design: &Design, comparison: Comparison) -> Results {
        let mut design = design.clone();
        design.identity.add("build of ledcosim", crate::CODE);
        Results {
            fingerprint: design.identity.fingerprint(),
            design,
            comparison,
            pwm_clock: None,
            cross_check: None,
            miswiring: None,
            totals: Totals::default(),
            tests: Vec::new(),
            causes: Vec::new(),
            suspects: Vec::new(),
            failed: None,
        }
    }

    /// Records what a test came to.
    pub(crate) fn add(&mut self, id: TestId, result: TestResult) {
        self.totals.count(result.status, result.clocks);
        if let (TestStatus::Failed, Some(failed)) = (result.status, &mut self.failed) {
            failed.insert(id);
        }
        let mut counted = HashSet::new();
        for failure in &result.failures {
            if !counted.insert((failure.severity, failure.kind(), failure.rule)) {
                continue;
            }
            let cause = Cause::of(Example::new(id, failure.clone()));
            if failure.is_mismatch(Severity::Failure) {
                self.add_suspect(cause.clone());
            }
            cause::add(&mut self.causes, cause);
        }
        if let TestId::Directed(_) = id {
            self.tests.push(result);
        }
    }

    /// Random tests can fail by the million, so those that fail alike are kept as one.
    fn add_suspect(&mut self, new: Cause<Example>) {
        let sort = |example: &Example| {
            let is_random = matches!(example.id, TestId::Random(_));
            is_random.then_some((example.failure.symptom(), example.failure.rule))
        };
        let new_sort = sort(&new.example);
        let mut suspects = self.suspects.iter_mut();
        match suspects.find(|known| new_sort.is_some() && sort(&known.example) == new_sort) {
            Some(known) => known.add(new),
            None => self.suspects.push(new),
        }
    }

    /// The failures that a second simulator must see too. Our own cores need none, and nor does a
    /// run on the reference simulator itself.
    pub(crate) fn unconfirmed(&mut self) -> Vec<&mut Example> {
        let is_needed = self.cross_check.is_some();
        let blames_core = |example: &&mut Example| {
            let failure = &example.failure;
            is_needed
                && failure.severity == Severity::Failure
                && failure.kind() != Kind::Expectation
        };
        let examples = self.causes.iter_mut().map(|cause| &mut cause.example);
        examples.filter(blames_core).collect()
    }
}
