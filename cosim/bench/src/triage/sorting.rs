//! From many failed tests to a few findings. The simplest failure is shrunk and named. Each other
//! one is cut down too, and joins a finding only if it cannot do without what that finding breaks.

use std::collections::{BTreeMap, BTreeSet};

use ledcosim_judge::compare::Pin;
use ledcosim_model::internal::rule::Rule;
use ledcosim_vectors::scenario::Test;
use miette::Result;

use super::{
    area::Area,
    experiment::Lab,
    findings::{Finding, Suspect},
    naming::name,
    record::Record,
    reproducer::Reproducer,
    shrink::{polish, reproduce, sift},
    tag::{self, Tag},
};
use crate::probe::is_probe;

/// The clocks that all the experiments on one core may take.
pub const BUDGET: u64 = 200_000_000;
/// The most of them for cutting down the first failure, and a later one.
const FIRST_SHRINKING: u64 = 50_000_000;
const LATER_SHRINKING: u64 = 12_000_000;
/// Naming gets more, since a wrong name misleads more than a long scenario.
const NAMING: u64 = 80_000_000;
/// For all the failures that seem to follow from a finding, and the least share that one gets.
const CHECKING: u64 = 50_000_000;
const LEAST_SHRINKING: u64 = 2_000_000;

/// Failures that look the same have the same symptom, and the same first guess at their rule.
type Look = (Rule, Rule);

/// A failure that waits for its finding. Its trail may be long, and is not kept.
struct Queued<'a> {
    suspect: &'a Suspect,
    simplicity: [u64; 5],
    /// All that its test did, most of which it will not need.
    needs: BTreeSet<Tag>,
    look: Look,
}

/// What a core's failures came to.
#[derive(Default)]
pub struct Sorted<'a> {
    pub findings: Vec<Finding<'a>>,
    /// The failures that the budget did not reach.
    pub unanalysed: Vec<&'a Suspect>,
}

/// Sorts one core's failures.
pub struct Sorter<'a, 'b> {
    pub lab: &'a mut Lab<'b>,
    pub record: &'a Record,
    pub test_of: &'a dyn Fn(&Suspect) -> Test,
    /// It gets each new finding.
    pub announce: &'a dyn Fn(&Finding),
}

impl Sorter<'_, '_> {
    /// Announces the finding of the simplest failure alone.
    pub fn preview(mut self, suspects: &[Suspect]) -> Result<()> {
        match self.queue(suspects).first() {
            Some(first) => self.look_into(first, FIRST_SHRINKING, &mut Sorted::default()),
            None => Ok(()),
        }
    }

    /// Takes first the failures that are the likeliest to have a cause of their own.
    pub fn sort<'s>(mut self, suspects: &'s [Suspect]) -> Result<Sorted<'s>> {
        let mut sorted = Sorted::default();
        let mut looks: BTreeMap<Look, usize> = BTreeMap::new();
        let mut later = Vec::new();
        for queued in self.queue(suspects) {
            let alike = looks.entry(queued.look).or_default();
            if sorted.findings.is_empty() {
                self.look_into(&queued, FIRST_SHRINKING, &mut sorted)?;
            } else if *alike == 0 && sorted.explaining(&queued.needs).is_none() {
                self.look_into(&queued, LATER_SHRINKING, &mut sorted)?;
            } else {
                later.push((*alike, queued));
            }
            *alike += 1;
        }
        later.sort_by_key(|&(alike, _)| alike);
        let mut left = CHECKING;
        for (to_come, (alike, queued)) in (1..=later.len() as u64).rev().zip(later) {
            let share = if alike == 0 { left } else { left / to_come };
            let most = share.clamp(LEAST_SHRINKING, LATER_SHRINKING);
            let (budget, known) = (self.lab.budget, sorted.findings.len());
            if left == 0 {
                sorted.unanalysed.push(queued.suspect);
                continue;
            }
            self.look_into(&queued, most, &mut sorted)?;
            if sorted.findings.len() <= known {
                left = left.saturating_sub(budget - self.lab.budget);
            }
        }
        Ok(sorted)
    }

    /// The failures, the simplest first.
    fn queue<'s>(&self, suspects: &'s [Suspect]) -> Vec<Queued<'s>> {
        let queue = suspects.iter().map(|it| Queued::new(it, &self.failure(it)));
        let mut queue: Vec<Queued> = queue.collect();
        queue.sort_by_key(|it| (it.simplicity, &it.suspect.example.failure.test));
        queue
    }

    fn failure(&self, suspect: &Suspect) -> Reproducer {
        let failure = suspect.example.failure.clone();
        Reproducer::new(self.lab.bench, (self.test_of)(suspect), failure)
    }

    /// Cuts a failure down, in at most `clocks` for each of two stages, until it is seen to belong
    /// to a finding or to need a new one.
    fn look_into<'s>(
        &mut self,
        queued: &Queued<'s>,
        clocks: u64,
        sorted: &mut Sorted<'s>,
    ) -> Result<()> {
        let failure = self.failure(queued.suspect);
        let (sifted, is_thorough) =
            (self.lab).with_at_most(clocks, |lab| cut_down(lab, &failure, sorted))?;
        let needs = sifted.as_ref().map_or(queued.needs.clone(), tag::needs);
        let may_be_known = sorted.explaining(&needs).is_some() || sorted.has_look(queued.look);
        let is_spent = !sorted.findings.is_empty() && !self.lab.affords(LATER_SHRINKING);
        if !is_thorough && (may_be_known || is_spent) {
            sorted.unanalysed.push(queued.suspect);
            return Ok(());
        }
        let Some(sifted) = sifted else {
            let finding = Finding::new(self.lab, failure.first_guess(), failure, false)?;
            self.add(finding, needs, queued, sorted);
            return Ok(());
        };
        let needs = self.needs(&sifted, sorted)?;
        if sorted.join(&needs, queued, &sifted) {
            return Ok(());
        }
        let shrunk = self
            .lab
            .with_at_most(clocks / 2, |lab| polish(lab, sifted))?;
        let rule = (self.lab).with_at_most(NAMING, |lab| name(lab, &shrunk, self.record))?;
        let mut needs = self.needs(&shrunk, sorted)?;
        needs.extend(tag::kinship(rule));
        if sorted.join(&needs, queued, &shrunk) {
            return Ok(());
        }
        let finding = Finding::new(self.lab, rule, shrunk, true)?;
        self.add(finding, needs, queued, sorted);
        Ok(())
    }

    /// What a failure that has been cut down relies on.
    fn needs(&mut self, found: &Reproducer, sorted: &Sorted) -> Result<BTreeSet<Tag>> {
        let mut needs = tag::needs_once_shrunk(found);
        for finding in &sorted.findings {
            if let Some((register, default)) = finding.wrong_default()
                && needs.contains(&Tag::Uses(register))
                && let Some(actions) = found.with_first_write(register, default)
                && self
                    .lab
                    .reproduce(found, found.test.straps, &actions)?
                    .is_some()
            {
                needs.remove(&Tag::Uses(register));
            }
        }
        Ok(needs)
    }

    /// A new finding takes in the earlier ones that it explains.
    fn add<'s>(
        &self,
        mut finding: Finding<'s>,
        needs: BTreeSet<Tag>,
        queued: &Queued<'s>,
        sorted: &mut Sorted<'s>,
    ) {
        finding.analysis.needs = needs;
        finding.analysis.simplicity = queued.simplicity;
        finding.suspects.push(queued.suspect);
        let is_explained = |earlier: &mut Finding| finding.explains(&earlier.analysis.needs);
        for earlier in Vec::from_iter(sorted.findings.extract_if(.., is_explained)) {
            finding.absorb(earlier);
        }
        if !self.lab.control.is_stopped() {
            (self.announce)(&finding);
        }
        sorted.findings.push(finding);
    }
}

impl<'a> Sorted<'a> {
    /// The place of the first finding from which a failure with these needs may follow.
    fn explaining(&self, needs: &BTreeSet<Tag>) -> Option<usize> {
        self.findings.iter().position(|it| it.explains(needs))
    }

    fn has_look(&self, look: Look) -> bool {
        let mut suspects = self.findings.iter().flat_map(|it| &it.suspects);
        suspects.any(|it| look_of(it) == look)
    }

    /// Puts a failure under the finding that explains it. Tells whether there is one.
    fn join(&mut self, needs: &BTreeSet<Tag>, queued: &Queued<'a>, shrunk: &Reproducer) -> bool {
        let Some(index) = self.explaining(needs) else {
            return false;
        };
        let finding = &mut self.findings[index];
        finding.suspects.push(queued.suspect);
        finding.analysis.extent.allow_for(shrunk);
        true
    }
}

/// Removes traffic from a failure, if it can be reproduced. Also tells whether that went far enough to
/// show what the failure depends on, before the budget ran out.
fn cut_down(
    lab: &mut Lab,
    failure: &Reproducer,
    sorted: &Sorted,
) -> Result<(Option<Reproducer>, bool)> {
    if is_probe(&failure.test.name) {
        return Ok((None, false));
    }
    let Some(found) = reproduce(lab, failure)? else {
        return Ok((None, false));
    };
    // With no traffic left but writes, all that can still change is which of them it needs.
    let mut lasting = tag::needs_once_shrunk(&found);
    lasting.retain(|tag| !matches!(tag, Tag::Writes(_) | Tag::Uses(_) | Tag::Rule(_)));
    if found.only_sets_values() && sorted.explaining(&lasting).is_some() {
        return Ok((Some(found), true));
    }
    let sifted = sift(lab, found)?;
    let is_thorough = lab.affords(sifted.cost(lab.bench));
    Ok((Some(sifted), is_thorough))
}

fn look_of(suspect: &Suspect) -> Look {
    let failure = &suspect.example.failure;
    let symptom = failure.symptom().unwrap_or(Rule::CoreRuns);
    (symptom, failure.rule.unwrap_or(symptom))
}

impl<'a> Queued<'a> {
    fn new(suspect: &'a Suspect, failure: &Reproducer) -> Queued<'a> {
        let needs = tag::needs(failure);
        Queued {
            suspect,
            simplicity: simplicity(failure, &needs),
            needs,
            look: look_of(suspect),
        }
    }
}

/// A key that sorts first the failures that depend on the least: a probe's, then those with the
/// least unusual stimulus, then those seen through the most basic area, and then the earliest.
fn simplicity(failure: &Reproducer, needs: &BTreeSet<Tag>) -> [u64; 5] {
    let trail = &failure.trail;
    let seen_through = match failure.pin() {
        _ if Area::of(failure.symptom()) == Area::Drivers => Area::Drivers,
        Pin::Out(_) if needs.contains(&Tag::Area(Area::Cycle)) => Area::Cycle,
        Pin::Out(_) if needs.contains(&Tag::Area(Area::GroupGate)) => Area::GroupGate,
        Pin::Out(_) => Area::Outputs,
        _ if failure.misread().is_some() => Area::Registers,
        _ => Area::Transfers,
    };
    let is_indirect = match seen_through {
        Area::Registers => !trail.arrivals.is_empty(),
        // A wrong period makes the duty wrong too, and not the other way round.
        Area::GroupGate => !needs.contains(&Tag::GroupPeriod),
        _ => false,
    };
    [
        u64::from(!is_probe(&failure.test.name)),
        trail.optional_areas().len() as u64,
        seen_through as u64,
        u64::from(is_indirect),
        trail.time,
    ]
}
