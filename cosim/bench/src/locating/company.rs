//! The tests that a cure is checked on, besides the shrunk scenario.

use std::collections::BTreeMap;

use ledcosim_model::internal::rule::Rule;
use ledcosim_vectors::{
    scenario::{Action, Test},
    suite,
};

use crate::{Bench, POWER_UP_TEST, fit};

/// How many tests of each sort there are at most. Together they fit a [`u128`], a bit each.
const OF_FINDING: usize = 8;
const NEIGHBOURS: usize = 6;
const OF_RULE: usize = 8;
const OTHERS: usize = 70;

/// The most telling first: the finding's own tests, the shrunk scenario less one transfer, the
/// suite's tests of the rule, and then its shortest for each other rule. The suite is read anew, so
/// that a run's filters and its shard make no difference.
pub fn company(bench: &Bench, shrunk: &Test, rule: Option<Rule>, failed: Vec<Test>) -> Vec<Test> {
    let fits = |test: &Test| {
        bench.speedup(test) == bench.speedup(shrunk)
            && test.name != POWER_UP_TEST
            && fit::obstacle(bench, test).is_none()
    };
    let shortest_first = |mut tests: Vec<Test>| {
        tests.retain(fits);
        tests.sort_by_cached_key(|test| bench.cost(test));
        tests
    };
    let mut tests = shortest_first(failed);
    tests.truncate(OF_FINDING);
    tests.extend(neighbours(shrunk).take(NEIGHBOURS));
    let mut suite = suite::tests(&bench.design.context()).unwrap_or_default();
    suite.retain(|test| !test.long && tests.iter().all(|it| it.name != test.name));
    // A build with a shorter tick plays any test that does not ask for one.
    for test in suite.iter_mut().filter(|it| it.speedup == 1) {
        test.speedup = shrunk.speedup;
    }
    let mut suite = shortest_first(suite);
    let own = suite.extract_if(.., |test| test.rules().any(|it| Some(it) == rule));
    tests.extend(own.take(OF_RULE));
    let mut counts: BTreeMap<Option<Rule>, usize> = BTreeMap::new();
    let mut turns: Vec<(usize, Test)> = Vec::new();
    for test in suite {
        let count = counts.entry(test.rules().next()).or_default();
        turns.push((*count, test));
        *count += 1;
    }
    turns.sort_by_key(|it| it.0);
    tests.extend(turns.into_iter().take(OTHERS).map(|it| it.1));
    tests
}

fn neighbours(shrunk: &Test) -> impl Iterator<Item = Test> {
    let steps = shrunk.steps.iter().enumerate().rev().skip(1);
    let transfers = steps.filter(|it| matches!(it.1.action, Action::Transfer(_)));
    transfers.map(|(index, _)| {
        let mut test = shrunk.clone();
        test.steps.remove(index);
        test
    })
}
