//! Groups failures into causes, in a way that does not depend on their order or their shard.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use crate::failure::{Kind, Severity};

/// How many of a cause's tests are named.
pub const NAMED_TESTS: usize = 20;
/// How many of a core's causes a report shows in full.
pub const DETAILED_CAUSES: usize = 5;

/// The tests that went wrong in one way. The example is a run's own, or one from a stored report.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cause<E> {
    pub count: u64,
    /// The first few, in the order of their names.
    pub tests: Vec<String>,
    pub example: E,
}

/// All that decides how a failure is grouped and ranked.
#[derive(Clone, Copy, Debug)]
pub struct Standing<'a> {
    /// Failures with the same key have one cause.
    pub key: (Severity, Kind, Option<&'a str>),
    pub test: &'a str,
    pub time: u64,
    pub is_certain: bool,
    pub has_excerpt: bool,
    /// From triage. The lower, the more other behaviour depends on its rule.
    pub depth: Option<u8>,
    /// From triage. The lower, the less the failure depends on.
    pub simplicity: Option<[u64; 5]>,
}

/// A failure that can be the example of a cause.
pub trait Ranked {
    /// The facts that it is ranked by.
    fn standing(&self) -> Standing<'_>;
}

impl Standing<'_> {
    /// Whether it makes a better example than `other`.
    fn beats(self, other: Standing) -> bool {
        if let (Some(ours), Some(theirs)) = (self.simplicity, other.simplicity) {
            return (ours, self.test) < (theirs, other.test);
        }
        (!self.has_excerpt, !self.is_certain, self.time, self.test)
            < (
                !other.has_excerpt,
                !other.is_certain,
                other.time,
                other.test,
            )
    }
}

impl<E: Ranked> Cause<E> {
    /// Of one test.
    pub fn of(example: E) -> Cause<E> {
        Cause {
            count: 1,
            tests: vec![example.standing().test.to_owned()],
            example,
        }
    }

    /// Takes in the tests of a like cause, and its example if that is the better.
    pub fn add(&mut self, new: Cause<E>) {
        self.tests.extend(new.tests);
        self.tests.sort();
        // One test can be under two causes that turn out to be one.
        let named = self.tests.len();
        self.tests.dedup();
        self.count = (self.count + new.count).saturating_sub((named - self.tests.len()) as u64);
        self.tests.truncate(NAMED_TESTS);
        if new.example.standing().beats(self.example.standing()) {
            self.example = new.example;
        }
    }
}

/// Adds a cause to a list, or to the one in it of the same kind, severity and rule.
pub fn add<E: Ranked>(causes: &mut Vec<Cause<E>>, new: Cause<E>) {
    let key = new.example.standing().key;
    let is_same = |known: &Cause<E>| known.example.standing().key == key;
    match causes.iter().position(is_same) {
        Some(index) => causes[index].add(new),
        None => causes.push(new),
    }
}

/// Failures first, and among them the likeliest root causes.
pub fn sort<E: Ranked>(causes: &mut [Cause<E>]) {
    causes.sort_by_cached_key(|cause| {
        let it = cause.example.standing();
        let (severity, kind, rule) = it.key;
        let likelihood = (it.depth, !it.is_certain, Reverse(cause.count));
        (severity, kind, likelihood, rule.map(str::to_owned))
    });
}
