//! One core of a run, and what its tests have come to.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    sync::{Mutex, MutexGuard},
};

use ledcosim_vectors::scenario::Test;
use sha2::{Digest, Sha256};

use super::{
    Bench,
    blame::{Attribution, Judgement},
};
use crate::report::{Cause, CoreReport, Kind, Severity, TestStatus};

/// One of a core's tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum TestId {
    Directed(usize),
    Random(u64),
}

/// A wrong pin in a directed test, or the like ones in random tests.
#[derive(Clone, Debug)]
pub struct Suspect {
    /// Of the example.
    pub id: TestId,
    pub attribution: Attribution,
    pub cause: Cause,
}

/// What one core's tests have come to so far.
#[derive(Debug)]
pub struct Results {
    pub report: CoreReport,
    /// How each cause's example came about, by the test's name and the cause's rule.
    pub examples: HashMap<(String, Option<String>), (TestId, Attribution)>,
    pub suspects: Vec<Suspect>,
    pub failed: BTreeSet<TestId>,
}

/// One core with its directed tests.
#[derive(Debug)]
pub struct Core {
    pub bench: Bench,
    pub tests: Vec<Test>,
    /// The tests that a waived feature was taken out of, whose literal expectations no longer hold.
    pub(super) trimmed: HashSet<String>,
    /// Every failed test is remembered.
    keeps_failed: bool,
    results: Mutex<Results>,
}

impl Core {
    /// With no test run yet. `only_random` is the one random test to run, if there is one.
    pub fn new(
        bench: Bench,
        tests: Vec<Test>,
        only_random: Option<u64>,
        keeps_failed: bool,
    ) -> Core {
        let design = &bench.design;
        let mut hash = Sha256::new();
        hash.update(format!(
            "{} {} {:?}",
            design.identity.fingerprint(),
            bench.long,
            only_random
        ));
        tests
            .iter()
            .for_each(|test| hash.update(format!("{} {}\n{test}", test.name, test.long)));
        let report = CoreReport {
            fingerprint: format!("{:x}", hash.finalize()),
            ..CoreReport::empty(design, bench.comparison)
        };
        Core {
            bench,
            tests,
            trimmed: HashSet::new(),
            keeps_failed,
            results: Mutex::new(Results {
                report,
                examples: HashMap::new(),
                suspects: Vec::new(),
                failed: BTreeSet::new(),
            }),
        }
    }

    /// Locks the results.
    pub fn results(&self) -> MutexGuard<'_, Results> {
        ledcosim_sim::threads::lock(&self.results)
    }

    /// Records that a directed test is not run.
    pub(super) fn skip(&self, index: usize, reason: String) {
        let judgement = Judgement {
            record: self.bench.skipped(&self.tests[index], reason),
            attributions: Vec::new(),
        };
        self.add(TestId::Directed(index), judgement);
    }

    /// Records what a test came to.
    pub(super) fn add(
        &self,
        id: TestId,
        Judgement {
            record,
            attributions,
        }: Judgement,
    ) {
        let Results {
            report,
            examples,
            suspects,
            failed,
        } = &mut *self.results();
        report.totals.count(record.status, record.clocks);
        failed.extend((record.status == TestStatus::Failed && self.keeps_failed).then_some(id));
        let mut keys = HashSet::new();
        for attribution in attributions
            .iter()
            .filter(|attribution| keys.insert(attribution.failure.key()))
        {
            let cause = Cause {
                count: 1,
                tests: vec![record.name.clone()],
                example: attribution.failure.clone(),
            };
            if (cause.example.kind, cause.example.severity) == (Kind::Mismatch, Severity::Failure) {
                add_suspect(
                    suspects,
                    Suspect {
                        id,
                        attribution: attribution.clone(),
                        cause: cause.clone(),
                    },
                );
            }
            report.add_cause(cause);
            examples.insert(
                (record.name.clone(), attribution.failure.rule.clone()),
                (id, attribution.clone()),
            );
        }
        if !attributions.is_empty() {
            examples.retain(|(test, rule), _| {
                report
                    .causes
                    .iter()
                    .any(|cause| (&cause.example.test, &cause.example.rule) == (test, rule))
            });
        }
        report
            .tests
            .extend(matches!(id, TestId::Directed(_)).then_some(record));
    }
}

/// Random tests can fail by the million, so those that fail alike are kept as one.
fn add_suspect(suspects: &mut Vec<Suspect>, new: Suspect) {
    let is_alike = |known: &&mut Suspect| {
        matches!((known.id, new.id), (TestId::Random(_), TestId::Random(_)))
            && known.attribution.symptom == new.attribution.symptom
            && known.cause.example.key() == new.cause.example.key()
    };
    match suspects.iter_mut().find(is_alike) {
        Some(known) => {
            known.cause.add(new.cause.clone());
            if known.cause.example.test == new.cause.example.test {
                known.id = new.id;
                known.attribution = new.attribution;
            }
        }
        None => suspects.push(new),
    }
}
