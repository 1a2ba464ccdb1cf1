//! From many failed tests to a few findings: the simplest failure is shrunk and named, all that it
//! can explain is put under it, and so on with the rest.

use std::collections::BTreeSet;

use ledcosim_judge::compare::Pin;
use ledcosim_model::internal::{
    event::Role,
    rule::Rule::{self, *},
};
use ledcosim_vectors::scenario::Test;
use miette::Result;

use super::{
    area::Area,
    experiment::Lab,
    extent::{Extent, extent},
    naming::name,
    registers::Layout,
    reproducer::Reproducer,
    shrink::shrink,
    wording::sentence,
};
use crate::{
    bench::{probe::is_probe, results::Suspect},
    report::Analysis,
};

/// In clocks: for all of a core's failures, and for each step on one of them.
pub const BUDGET: u64 = 130_000_000;
const FIRST_SHRINKING: u64 = 50_000_000;
const LATER_SHRINKING: u64 = 8_000_000;
/// All that the first shrinking leaves, since a finding that is half named sends its reader astray.
const NAMING: u64 = BUDGET - FIRST_SHRINKING;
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

/// A failure's rule by its shrunk reproducer, which is given too. `None` if the budget does not let
/// it be shrunk.
pub fn diagnose(
    lab: &mut Lab,
    failure: &Reproducer,
    shrinking: u64,
) -> Result<Option<(Rule, Reproducer)>> {
    let Some(shrunk) = lab.with_at_most(shrinking, |lab| shrink(lab, failure))? else {
        return Ok(None);
    };
    Ok(Some((
        lab.with_at_most(NAMING, |lab| name(lab, &shrunk))?,
        shrunk,
    )))
}

/// Puts each failure under a finding.
pub fn findings<'a>(
    lab: &mut Lab,
    suspects: &'a [Suspect],
    test_of: impl Fn(&Suspect) -> Test,
) -> Result<Vec<Finding<'a>>> {
    let bench = lab.bench;
    let reproducer =
        |suspect: &Suspect| Reproducer::new(bench, test_of(suspect), suspect.attribution.clone());
    let mut queue: Vec<_> = suspects
        .iter()
        .map(|suspect| {
            let failure = reproducer(suspect);
            let mut tags = failure.tags();
            tags.insert(likeness(suspect));
            (simplicity(&failure), tags, suspect)
        })
        .collect();
    queue.sort_by(|a, b| {
        (a.0, &a.2.attribution.failure.test).cmp(&(b.0, &b.2.attribution.failure.test))
    });

    let mut findings: Vec<Finding> = Vec::new();
    for (simplicity, tags, suspect) in queue {
        if let Some(finding) = findings
            .iter_mut()
            .find(|finding| finding.analysis.explains(&tags))
        {
            finding.suspects.push(suspect);
            continue;
        }
        let failure = reproducer(suspect);
        let shrinking = if findings.is_empty() {
            FIRST_SHRINKING
        } else {
            LATER_SHRINKING
        };
        let diagnosis = if is_probe(&failure.test) {
            None
        } else {
            diagnose(lab, &failure, shrinking)?
        };
        let is_shrunk = diagnosis.is_some();
        let as_seen = || Rule::named(suspect.attribution.failure.rule.as_deref()?);
        let (rule, reproducer) =
            diagnosis.unwrap_or((as_seen().unwrap_or(failure.symptom()), failure));
        let mut needs = reproducer.tags();
        needs.extend(kinship(rule));
        // A burst is in most tests, but one that shrinking had to leave is part of the cause.
        if !reproducer.history.advances.is_empty() {
            needs.insert(format!("is in {}", Area::Pointer.tag()));
        }
        let known = findings
            .iter()
            .position(|finding| finding.analysis.explains(&needs));
        // What there was no time to look into waits for the first finding to be mended.
        match known
            .or((!is_shrunk && !lab.affords(LATER_SHRINKING) && !findings.is_empty()).then_some(0))
        {
            Some(known) => {
                findings[known].suspects.push(suspect);
                findings[known].analysis.blocks.insert(likeness(suspect));
            }
            None => {
                let analysis = Analysis {
                    needs,
                    simplicity,
                    ..Analysis::default()
                };
                let mut finding = Finding {
                    rule,
                    suspects: vec![suspect],
                    reproducer,
                    is_shrunk,
                    analysis,
                };
                finding.analyse(lab)?;
                finding.analysis.blocks.insert(likeness(suspect));
                let explained = findings.extract_if(.., |earlier| {
                    finding.analysis.explains(&earlier.analysis.needs)
                });
                let explained: Vec<Finding> = explained.collect();
                explained
                    .into_iter()
                    .for_each(|earlier| finding.absorb(earlier));
                findings.push(finding);
            }
        }
    }

    Ok(findings)
}

/// The lower, the less a failure depends on.
fn simplicity(failure: &Reproducer) -> [u64; 5] {
    let history = &failure.history;
    let tags = failure.tags();
    let seen_through = match failure.pin() {
        _ if Area::of(failure.symptom()) == Area::Drivers => Area::Drivers,
        Pin::Out(_) => [Area::Cycle, Area::GroupGate]
            .into_iter()
            .find(|area| tags.contains(&area.tag()))
            .unwrap_or(Area::Outputs),
        pin if history.read(pin).is_some() => Area::Registers,
        _ => Area::Transfers,
    };
    let is_indirect = match seen_through {
        Area::Registers => !history.advances.is_empty(),
        // A wrong period makes the duty wrong too, and not the other way round.
        Area::GroupGate => !tags.contains("group period"),
        _ => false,
    };
    [
        u64::from(!is_probe(&failure.test)),
        history.optional_areas().len() as u64,
        seen_through as u64,
        u64::from(is_indirect),
        history.time,
    ]
}

/// The tag that failures share if they look the same in tests of the same rule.
fn likeness(suspect: &Suspect) -> String {
    let failure = &suspect.attribution.failure;
    let symptom = suspect.attribution.symptom.map_or("", Rule::name);
    format!(
        "shows {symptom} under {}",
        failure.rule.as_deref().unwrap_or_default()
    )
}

/// The tags that findings share if they are likelier to be one fault than two.
fn kinship(rule: Rule) -> impl Iterator<Item = String> {
    let area = Some(Area::of(rule))
        .filter(|area| ![Area::Registers, Area::Transfers, Area::Drivers].contains(area));
    [format!("is {rule}")]
        .into_iter()
        .chain(area.map(|area| format!("is in {}", area.tag())))
}

impl<'a> Finding<'a> {
    /// Puts another finding's failures under this one.
    pub fn absorb(&mut self, other: Finding<'a>) {
        self.suspects.extend(other.suspects);
        self.analysis.blocks.extend(other.analysis.blocks);
    }

    fn analyse(&mut self, lab: &mut Lab) -> Result<()> {
        let found = &self.reproducer;
        let extent = match self.is_shrunk {
            true => lab.with_at_most(EXTENT, |lab| extent(lab, found, self.rule))?,
            false => Extent::default(),
        };
        if extent.is_any_register
            && Area::of(self.rule) == Area::Registers
            && found.history.writes.is_empty()
        {
            self.rule = Read;
        }
        self.analysis.summary = sentence(lab, found)?;
        self.analysis.depth = Area::of(self.rule) as u8;
        self.analysis.blocks = self.dependents(&extent);
        self.analysis.blocks.extend(kinship(self.rule));
        self.analysis.blocks.extend(found.history.call(&found.test));
        self.analysis.extent = extent.phrases;
        Ok(())
    }

    /// The tags of the failures that may follow from this one.
    fn dependents(&self, extent: &Extent) -> BTreeSet<String> {
        let found = &self.reproducer;
        let rule = self.rule;
        let area = Area::of(rule);
        let layout = Layout::of(found.test.chip);
        let each = |verb: &str, registers: &[u8]| -> Vec<String> {
            registers
                .iter()
                .map(|&register| format!("{verb} {}", layout.name(register)))
                .collect()
        };
        let tags = |tags: &[&str]| tags.iter().map(|&tag| tag.to_owned()).collect::<Vec<_>>();
        let shows = format!("shows {rule}");
        let is_refused = found
            .attribution
            .mismatch
            .is_some_and(|it| it.is_missing_pull())
            && found.history.place().role != Role::Ignored;
        let dependents = match (rule, area) {
            (NoStretch | Write, _) => tags(&["any"]),
            (Address, _) if is_refused => tags(&["any"]),
            (OpenDrain, _) => vec![shows],
            // An answer that comes too late for the bus is a wrong bit there.
            (_, Area::Drivers) => vec![
                shows,
                Area::Timing.tag(),
                Area::Spikes.tag(),
                "is in Timing".into(),
            ],
            (_, Area::Addressing) => vec![shows, OtherDevices.name().into()],
            (Read, _) => tags(&["read"]),
            (_, Area::Transfers) => tags(&[rule.name()]),
            (TlcDirect, _) => [
                each("uses", &layout.all_named("IREF")),
                each("uses", &layout.all_named("EFLAG")),
                vec![shows],
            ]
            .concat(),
            (TlcMirror, _) => vec![shows],
            (_, Area::Registers) if extent.is_any_register => tags(&["any"]),
            (_, Area::Registers) => {
                let written = found.history.writes.iter().map(|write| write.register);
                let others: Vec<u8> = written
                    .filter(|register| {
                        !extent.registers.contains(register) && layout.name(*register) != "MODE1"
                    })
                    .collect();
                [each("uses", &extent.registers), each("writes", &others)].concat()
            }
            (TlcAiAll | TlcAiNone | TcaIncrement | TcaFixed | PointerAdvance | PointerKept, _) => {
                vec![area.tag()]
            }
            (_, Area::Pointer) => tags(&[rule.name()]),
            (TlcPwmPeriod | TcaFrame | TlcWakeTime, _) => tags(&["Outputs", "group period"]),
            (TlcChannels | TcaPorts, _) => vec![area.tag()],
            (_, Area::Outputs) if let Some(channels) = &extent.channels => channels
                .iter()
                .map(|&channel| Pin::Out(channel).to_string())
                .collect(),
            (TlcPwmDuty, _) => tags(&["pulses", &shows]),
            (_, Area::Outputs) => vec![area.tag()],
            (TlcSleepOff, _) => vec![shows, format!("expects {rule}")],
            (_, Area::Sleep | Area::OneShot) => tags(&[rule.name(), &shows]),
            (_, Area::Updates) => tags(&["in a transfer", &shows]),
            (_, Area::GroupGate) => tags(&["GroupGate", "group period"]),
            (_, Area::Cycle) => vec![
                area.tag(),
                TcaOneShot.name().into(),
                TcaRestart.name().into(),
            ],
            (_, Area::Timing)
                if found.actions().iter().all(|action| {
                    !matches!(action, ledcosim_vectors::scenario::Action::Timing(_))
                }) =>
            {
                tags(&["Timing", rule.name()])
            }
            (_, Area::SoftwareReset | Area::ResetPin) => {
                [each("restores", &extent.registers), vec![area.tag()]].concat()
            }
            (_, Area::Faults) => {
                [each("uses", &layout.all_named("EFLAG")), vec![area.tag()]].concat()
            }
            _ => vec![area.tag()],
        };
        dependents.into_iter().collect()
    }
}
