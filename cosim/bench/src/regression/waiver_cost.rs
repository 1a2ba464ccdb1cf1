//! Which of a test's rules a waiver keeps from being judged.

use ledcosim_model::internal::{
    rule::{Rule, Rulebook},
    time::Time,
};
use ledcosim_vectors::{playback::Setup, scenario::Test};

use crate::{
    Bench,
    coverage::{Plan, Sampler},
    fit::Obstacle,
    test_result::TestResult,
};

/// Finds them by playing the model with the waivers and without.
#[derive(Debug)]
pub struct WaiverCost(Plan);

impl WaiverCost {
    /// `None` if no rule is waived.
    pub fn of(bench: &Bench) -> Option<WaiverCost> {
        let design = &bench.design;
        let has_waiver = Rule::of(design.chip).any(|rule| design.rules.is_waived(rule));
        has_waiver.then(|| WaiverCost(Plan::new(design.chip)))
    }

    /// If waivers have cost a test anything, lists as unchecked each rule that it no longer judges.
    pub fn charge(&self, bench: &Bench, test: &Test, until: Time, result: &mut TestResult) {
        // Random tests name no rule, so they have none to lose.
        if result.checked.is_empty() {
            return;
        }
        let judged = |rules: Rulebook| {
            let setup = Setup {
                rules,
                ..bench.setup(test)
            };
            let mut sampler = Sampler::new(&self.0, test, setup.pacing, false);
            sampler.play(setup, until);
            sampler.judged_rules(until)
        };
        let rules = bench.design.rules;
        let (with, without) = (judged(rules), judged(rules.without_waivers()));
        let is_lost = |rule: &Rule| with != without && !with[*rule as usize];
        for rule in test.rules().filter(is_lost) {
            result.uncheck(rule, Obstacle::Waiver);
        }
    }
}
