//! From many failed tests to a few findings: the simplest failure is shrunk and named, all that it
//! can explain is put under it, and so on with the rest.

use std::collections::BTreeSet;

use ledcosim_judge::compare::Pin;
use ledcosim_model::internal::rule::Rule;
use ledcosim_vectors::scenario::Test;
use miette::Result;

use super::{
    analysis::Analysis,
    area::Area,
    example::Example,
    experiment::Lab,
    extent::Extent,
    misbehaviour::Misbehaviour,
    naming::name,
    reproducer::Reproducer,
    shrink::shrink,
    tag::{self, Tag},
};
use crate::{Bench, cause::Cause, probe::is_probe};

/// A wrong pin in a directed test, or the like ones in random tests.
type Suspect = Cause<Example>;

/// The clocks that all the experiments on one core may take.
pub const BUDGET: u64 = 130_000_000;
/// The most of them for one step on one failure.
const FIRST_SHRINKING: u64 = 50_000_000;
const LATER_SHRINKING: u64 = 8_000_000;
const EXTENT: u64 = 12_000_000;
/// Naming may take all that is left, since a wrong name misleads more than a missing finding.
const NAMING: u64 = BUDGET - FIRST_SHRINKING;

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

/// A failure that waits for its finding. Its trail may be long, and is not kept.
struct Queued<'a> {
    suspect: &'a Suspect,
    simplicity: [u64; 5],
    needs: BTreeSet<Tag>,
    /// The tag of the failures that look the same in tests of the same rule.
    likeness: Tag,
}

/// A failure's rule by its shrunk reproducer, which is given too. `None` if the budget does not let
/// it be shrunk.
fn diagnose(
    lab: &mut Lab,
    failure: &Reproducer,
    shrinking: u64,
) -> Result<Option<(Rule, Reproducer)>> {
    let Some(shrunk) = lab.with_at_most(shrinking, |lab| shrink(lab, failure))? else {
        return Ok(None);
    };
    let rule = lab.with_at_most(NAMING, |lab| name(lab, &shrunk))?;
    Ok(Some((rule, shrunk)))
}

/// The failures, the simplest first.
fn queue<'a>(
    bench: &Bench,
    suspects: &'a [Suspect],
    test_of: &impl Fn(&Suspect) -> Test,
) -> Vec<Queued<'a>> {
    let queue = suspects
        .iter()
        .map(|it| Queued::new(it, &reproducer(bench, it, test_of)));
    let mut queue: Vec<Queued> = queue.collect();
    queue.sort_by_key(|it| (it.simplicity, &it.suspect.example.failure.test));
    queue
}

fn reproducer(bench: &Bench, suspect: &Suspect, test_of: &impl Fn(&Suspect) -> Test) -> Reproducer {
    Reproducer::new(bench, test_of(suspect), suspect.example.failure.clone())
}

/// The finding of the simplest failure alone.
pub fn first<'a>(
    lab: &mut Lab,
    suspects: &'a [Suspect],
    test_of: impl Fn(&Suspect) -> Test,
) -> Result<Option<Finding<'a>>> {
    let mut findings = Vec::new();
    if let Some(queued) = queue(lab.bench, suspects, &test_of).first() {
        let failure = reproducer(lab.bench, queued.suspect, &test_of);
        look_into(lab, queued, failure, &mut findings, &|_| {})?;
    }
    Ok(findings.pop())
}

/// Puts each failure under a finding. `announce` gets each new one.
pub fn findings<'a>(
    lab: &mut Lab,
    suspects: &'a [Suspect],
    test_of: impl Fn(&Suspect) -> Test,
    announce: impl Fn(&Finding),
) -> Result<Vec<Finding<'a>>> {
    let mut findings: Vec<Finding> = Vec::new();
    for queued in queue(lab.bench, suspects, &test_of) {
        if let Some(finding) = findings.iter_mut().find(|it| it.explains(&queued.needs)) {
            finding.suspects.push(queued.suspect);
        } else {
            let failure = reproducer(lab.bench, queued.suspect, &test_of);
            look_into(lab, &queued, failure, &mut findings, &announce)?;
        }
    }
    Ok(findings)
}

/// Shrinks and names a failure that no finding explains. It may then turn out to belong to one
/// after all. If not it makes a new finding, which takes in the earlier ones that it explains.
fn look_into<'a>(
    lab: &mut Lab,
    queued: &Queued<'a>,
    failure: Reproducer,
    findings: &mut Vec<Finding<'a>>,
    announce: &dyn Fn(&Finding),
) -> Result<()> {
    let diagnosis = if is_probe(&failure.test.name) {
        None
    } else if findings.is_empty() {
        diagnose(lab, &failure, FIRST_SHRINKING)?
    } else {
        diagnose(lab, &failure, LATER_SHRINKING)?
    };
    let is_shrunk = diagnosis.is_some();
    let (rule, reproducer) = diagnosis.unwrap_or((failure.first_guess(), failure));
    let needs = needs_once_named(&reproducer, rule);
    // With no budget left, it waits under the first finding until that is mended.
    let has_to_wait = !is_shrunk && !lab.affords(LATER_SHRINKING);
    let known = match findings.iter().position(|it| it.explains(&needs)) {
        None if has_to_wait => findings.first_mut(),
        known => known.map(|index| &mut findings[index]),
    };
    if let Some(finding) = known {
        finding.add(queued);
        return Ok(());
    }
    let mut finding = Finding::new(lab, rule, reproducer, is_shrunk)?;
    finding.analysis.needs = needs;
    finding.analysis.simplicity = queued.simplicity;
    finding.add(queued);
    let explained = findings.extract_if(.., |earlier| finding.explains(&earlier.analysis.needs));
    for earlier in Vec::from_iter(explained) {
        finding.absorb(earlier);
    }
    announce(&finding);
    findings.push(finding);
    Ok(())
}

fn needs_once_named(reproducer: &Reproducer, rule: Rule) -> BTreeSet<Tag> {
    let mut needs = tag::needs(reproducer);
    needs.extend(tag::kinship(rule));
    // Shrinking tries single writes and reads in place of each burst. If a burst is left, the
    // failure depends on how the pointer moves, and may be the fault of a finding on the pointer.
    if !reproducer.trail.arrivals.is_empty() {
        needs.insert(Tag::IsIn(Area::Pointer));
    }
    needs
}

impl<'a> Queued<'a> {
    fn new(suspect: &'a Suspect, failure: &Reproducer) -> Queued<'a> {
        let likeness = Tag::ShowsUnder(failure.symptom(), failure.first_guess());
        let mut needs = tag::needs(failure);
        needs.insert(likeness);
        Queued {
            suspect,
            simplicity: simplicity(failure, &needs),
            needs,
            likeness,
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

impl<'a> Finding<'a> {
    /// Finds out how far the fault goes, and what it may break. It has no failure under it yet.
    fn new(lab: &mut Lab, mut rule: Rule, reproducer: Reproducer, is_shrunk: bool) -> Result<Self> {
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
    fn explains(&self, needs: &BTreeSet<Tag>) -> bool {
        !self.analysis.blocks.is_disjoint(needs)
    }

    /// Takes in a failure that was looked into, and from now on those that look the same.
    fn add(&mut self, queued: &Queued<'a>) {
        self.suspects.push(queued.suspect);
        self.analysis.blocks.insert(queued.likeness);
    }

    /// Puts another finding's failures under this one.
    pub fn absorb(&mut self, other: Finding<'a>) {
        self.suspects.extend(other.suspects);
        self.analysis.blocks.extend(other.analysis.blocks);
    }
}
