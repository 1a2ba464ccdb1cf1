//! What one core's tests have come to.

use std::collections::{BTreeSet, HashSet};

use ledcosim_judge::compare::Comparison;
use ledcosim_sim::build::Design;

use crate::{
    aiming::Reach,
    cause::{self, Cause},
    circuit::NoGraph,
    cross_check::{AimedCheck, CrossCheck},
    failure::{Kind, Severity},
    probe::Miswiring,
};
pub use crate::{
    test_result::{TestId, TestResult, TestStatus, Totals},
    triage::Example,
};

/// The tests that were written for a core, over all shards.
#[derive(Clone, Debug)]
pub struct Aiming {
    pub tests: usize,
    pub reach: Reach,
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
    /// How far the reference simulator also agrees on tests from the core's study.
    pub aimed_cross_check: Option<AimedCheck>,
    /// What aiming came to, or why it could not be done. `None` if it was not asked for, or if the
    /// core had failed by then.
    pub aiming: Option<Result<Aiming, NoGraph>>,
    /// Set if the core failed its first contact, and so ran no other test.
    pub miswiring: Option<Miswiring>,
    /// Over all the tests.
    pub totals: Totals,
    /// Over the aimed ones among them.
    pub aimed_totals: Totals,
    /// The directed tests. The others are only counted, and named under the causes that they hit.
    pub tests: Vec<TestResult>,
    pub causes: Vec<Cause<Example>>,
    /// The failed tests that triage had no budget for, which are under no cause.
    pub unanalysed: Vec<String>,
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
            aimed_cross_check: None,
            aiming: None,
            miswiring: None,
            totals: Totals::default(),
            aimed_totals: Totals::default(),
            tests: Vec::new(),
            causes: Vec::new(),
            unanalysed: Vec::new(),
            suspects: Vec::new(),
            failed: None,
        }
    }

    /// Records what a test came to.
    pub(crate) fn add(&mut self, id: TestId, result: TestResult) {
        if result.applies {
            self.totals.count(result.status, result.clocks);
        }
        if let TestId::Aimed(_) = id {
            self.aimed_totals.count(result.status, result.clocks);
        }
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

    /// Random and aimed tests can fail by the thousand, so those that fail alike are kept as one.
    fn add_suspect(&mut self, new: Cause<Example>) {
        let sort = |example: &Example| {
            let is_listed = matches!(example.id, TestId::Directed(_));
            (!is_listed).then_some((example.failure.symptom(), example.failure.rule))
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
