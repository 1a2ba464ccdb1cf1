//! How the tests of each rule fared in a run, by which a finding's name is checked.

use std::collections::BTreeMap;

use ledcosim_model::internal::rule::Rule;

use crate::{failure::Severity, test_result::TestResult};

/// The tests that were written for a rule.
#[derive(Clone, Copy, Debug, Default)]
struct Score {
    passed: u32,
    failed: u32,
}

/// A score for each rule that a test was written for.
#[derive(Debug, Default)]
pub struct Record(BTreeMap<Rule, Score>);

impl Record {
    /// Of these tests.
    pub fn of(tests: &[TestResult]) -> Record {
        let mut scores: BTreeMap<Rule, Score> = BTreeMap::new();
        for test in tests {
            for &rule in &test.checked {
                scores.entry(rule).or_default().passed += 1;
            }
            let failures = test.failures.iter();
            let failures = failures.filter(|it| it.is_mismatch(Severity::Failure));
            let rules = failures.filter_map(|it| it.rule);
            for rule in rules.filter(|rule| test.unchecked.contains(rule)) {
                scores.entry(rule).or_default().failed += 1;
            }
        }
        Record(scores)
    }

    /// Whether the rule has tests, and all of them pass.
    pub fn upholds(&self, rule: Rule) -> bool {
        self.0.get(&rule).is_some_and(|score| score.failed == 0)
    }

    /// The one of these rules that fails the greatest share of its tests, if any fails some.
    pub fn most_broken(&self, rules: impl IntoIterator<Item = Rule>) -> Option<Rule> {
        let share = |rule| {
            let Score { passed, failed } = *self.0.get(&rule)?;
            (failed > 0).then(|| (1000 * failed / (passed + failed), rule))
        };
        rules.into_iter().filter_map(share).max().map(|it| it.1)
    }
}
