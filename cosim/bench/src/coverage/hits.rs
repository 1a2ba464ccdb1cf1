//! The bins that a test has hit, and those that wait for the chip to answer.

use std::collections::BTreeSet;

use bitvec::vec::BitVec;
use ledcosim_model::internal::{
    event::{Basis, DontCare},
    rule::Rule,
};

use super::{
    crosses::Cross,
    plan::{Plan, Value},
};

/// The bins hit so far.
pub struct Hits<'a> {
    pub plan: &'a Plan,
    pub is_exact: bool,
    /// A bit for each bin of the plan.
    pub bins: BitVec,
    /// A bit for each rule whose own bin is hit.
    pub rules: BitVec,
    /// Disturbances, which count only once the chip has been seen to answer after them.
    unconfirmed: BTreeSet<usize>,
    /// Limits of bus timing, which wait likewise, and are dropped in another device's transfer.
    timing: BTreeSet<usize>,
}

impl<'a> Hits<'a> {
    /// No bin is hit yet.
    pub fn new(plan: &'a Plan, is_exact: bool) -> Self {
        Hits {
            plan,
            is_exact,
            bins: BitVec::repeat(false, plan.size),
            rules: BitVec::repeat(false, Rule::ALL.len()),
            unconfirmed: BTreeSet::new(),
            timing: BTreeSet::new(),
        }
    }

    /// Hits the bin with these values, if the chip has it.
    pub fn hit(&mut self, cross: Cross, values: &[Value<'_>]) {
        if let Some(bin) = self.plan.find(cross, values) {
            self.bins.set(bin, true);
        }
    }

    /// Hits a rule's own bin.
    pub fn rule(&mut self, rule: Rule) {
        // Nearly every clock of the bus names a rule, which is too often to look its bin up.
        if !self.rules.replace(rule as usize, true) {
            self.hit(Cross::Rules, &[Value::Of(rule)]);
        }
    }

    /// Hits a bin once the chip next answers.
    pub fn disturb(&mut self, cross: Cross, values: &[Value<'_>]) {
        self.unconfirmed.extend(self.plan.find(cross, values));
    }

    /// Hits a bin of bus timing if the transfer turns out to be the chip's.
    pub fn time(&mut self, cross: Cross, values: &[Value<'_>]) {
        self.timing.extend(self.plan.find(cross, values));
    }

    /// Confirms the hits that were waiting.
    pub fn chip_answers(&mut self) {
        self.unconfirmed.append(&mut self.timing);
        while let Some(bin) = self.unconfirmed.pop_first() {
            self.bins.set(bin, true);
        }
    }

    /// Drops the timing of a transfer for another device.
    pub fn chip_ignores(&mut self) {
        self.timing.clear();
    }

    /// Whether a difference would be attributed to the basis's own rule.
    pub fn is_judged(&self, basis: Basis) -> bool {
        self.is_exact
            || basis
                .dont_care
                .is_none_or(|dont_care| dont_care == DontCare::Open(basis.rule))
    }

    /// Counts the rules under which a difference would be reported, and tells whether the basis's
    /// own is among them.
    pub fn basis(&mut self, basis: Basis) -> bool {
        if let Some(DontCare::Open(rule)) = basis.dont_care {
            self.rule(rule);
        }
        let is_judged = self.is_judged(basis);
        if is_judged {
            self.rule(basis.rule);
        }
        is_judged
    }
}
