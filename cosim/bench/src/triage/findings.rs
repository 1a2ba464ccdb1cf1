//! One thing that is wrong with a core, and the failures that it explains.

use std::collections::BTreeSet;

use ledcosim_model::internal::{register::Register, rule::Rule};
use miette::Result;

use super::{
    analysis::Analysis,
    area::Area,
    example::Example,
    experiment::Lab,
    extent::Extent,
    misbehaviour::Misbehaviour,
    reproducer::Reproducer,
    tag::{self, Tag},
};
use crate::{Bench, cause::Cause};

/// A wrong pin in a directed test, or the like ones in random tests.
pub type Suspect = Cause<Example>;

/// The most clocks for finding out how far one fault goes.
const EXTENT: u64 = 12_000_000;

/// One thing that is wrong with a core.
pub struct Finding<'a> {
    pub rule: Rule,
    /// The failures that it explains. The first is its example.
    pub suspects: Vec<&'a Suspect>,
    /// The example, shrunk if that could be done.
    pub reproducer: Reproducer,
    pub is_shrunk: bool,
    pub analysis: Analysis,
}

impl<'a> Finding<'a> {
    /// Finds out how far the fault goes, and what it may break. It has no failure under it yet.
    pub fn new(
        lab: &mut Lab,
        mut rule: Rule,
        reproducer: Reproducer,
        is_shrunk: bool,
    ) -> Result<Self> {
        let mut extent = Extent::default();
        if is_shrunk {
            extent = lab.with_at_most(EXTENT, |lab| Extent::of(lab, &reproducer, rule))?;
        }
        // If most registers read wrongly before any is written, it is reading that is broken.
        if extent.has_most_registers() && reproducer.trail.writes.is_empty() {
            rule = Rule::Read;
        }
        let mut analysis = Analysis::new(Misbehaviour::of(lab, &reproducer)?);
        analysis.area = Area::of(rule);
        analysis.blocks = tag::blocks(&reproducer, rule, &extent);
        analysis.extent = extent;
        // Every test begins with such a write.
        let first = reproducer.test.chip.registers().at(0);
        if matches!(rule, Rule::Address | Rule::Write | Rule::NoStretch)
            && lab.fails(&reproducer, &[reproducer.write(first, 0x01)])? == Some(true)
        {
            analysis.blocks.insert(Tag::Any);
        }
        Ok(Finding {
            rule,
            suspects: Vec::new(),
            reproducer,
            is_shrunk,
            analysis,
        })
    }

    /// Its rule, unless that is waived: a failure that no waiver covers must not go by such a name.
    pub fn reported_rule(&self, bench: &Bench) -> Rule {
        let first_guess = self.suspects[0].example.failure.rule;
        let is_waived = bench.design.waivers.contains_key(&self.rule);
        first_guess.filter(|_| is_waived).unwrap_or(self.rule)
    }

    /// Whether a failure that relies on these may follow from this one.
    pub fn explains(&self, needs: &BTreeSet<Tag>) -> bool {
        !self.analysis.blocks.is_disjoint(needs)
    }

    /// The register and its right default, if all that is wrong is that it starts with another.
    pub fn wrong_default(&self) -> Option<(Register, u8)> {
        match (self.rule, self.analysis.misbehaviour) {
            (
                Rule::TlcDefaults | Rule::TcaDefaults | Rule::TargetDefaults,
                Misbehaviour::Read(register, byte),
            ) => Some((register, byte.expected)),
            _ => None,
        }
    }

    /// Puts another finding's failures under this one.
    pub fn absorb(&mut self, other: Finding<'a>) {
        self.analysis.extent.allow_for(&other.reproducer);
        self.suspects.extend(other.suspects);
        self.analysis.blocks.extend(other.analysis.blocks);
    }
}
