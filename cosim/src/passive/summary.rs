//! What a checker says at the end.

use std::fmt;

use ledcosim_judge::history::OUT_OF_SIGHT;
use ledcosim_model::internal::{rule::Rule, time::Exact};

use super::{
    finding::{Finding, Party, Severity},
    judge::Judge,
    settings::Settings,
};
use crate::console::count;

const COLUMNS: usize = 100;

/// The verdict, and what it rests on.
#[derive(Clone, Debug)]
pub struct Summary {
    pub passed: bool,
    /// The verdict in a line.
    pub headline: String,
    pub findings: Vec<Finding>,
    pub exercised: Vec<Rule>,
    pub not_exercised: Vec<Rule>,
    /// The rules that no traffic could show on these pins.
    pub out_of_sight: Vec<Rule>,
    /// What else was left unjudged.
    pub cautions: Vec<String>,
}

/// Why the traffic is no evidence of the chip, if it is none.
fn silence(settings: &Settings, judge: &Judge) -> Option<String> {
    let exercise = &judge.exercise;
    // Any chip of the family answers a group address, so there the outputs have to show it too.
    if exercise.own_answers > 0 || exercise.shared_answers > 0 && exercise.lit.is_some() {
        return None;
    }
    let cause = match judge.powered {
        None if !judge.reset_levels[1] => "its reset input was never high",
        _ if !judge.ledger.findings.is_empty() => "none that it was seen to answer",
        _ if exercise.shared_answers > 0 => "only group addresses, which any chip may answer",
        _ if exercise.has_seen_foreign => "only other addresses were used",
        _ => "no address was sent at all; check the connections of SCL and SDA",
    };
    let config = settings.config;
    let address = config.address();
    Some(format!(
        "no traffic for the {} at {address:#04x}: {cause}",
        config.chip
    ))
}

fn cautions(settings: &Settings, judge: &Judge) -> Vec<String> {
    let mut cautions = Vec::new();
    if judge.exercise.unmeasured > 0 {
        let settings = count(judge.exercise.unmeasured, "setting");
        cautions.push(format!(
            "{settings} of a lit output changed, or the simulation ended, too soon to be measured"
        ));
    }
    if settings.is_running && !judge.reset_levels[0] {
        cautions.push(
            "registers before they were written or read, since the checker saw no reset; if the \
             chip was fresh from one, say so with `from_reset`"
                .to_owned(),
        );
    }
    cautions.extend(judge.ledger.first_loss.map(|time| {
        let time = Exact(time);
        format!("after the finding near {time}, each register was unknown until written or read")
    }));
    if judge.exercise.has_seen_foreign && !settings.is_alone {
        cautions.push(
            "who answered other addresses; if the chip has the bus to itself, say so with `alone`"
                .to_owned(),
        );
    }
    cautions
}

impl Summary {
    /// From a judge that has finished.
    pub(super) fn new(settings: &Settings, judge: &Judge) -> Summary {
        let ledger = &judge.ledger;
        let is_broken = |rule: Rule| {
            let mut findings = ledger.findings.iter();
            findings.any(|it| it.rule == rule && it.party != Party::Controller)
        };
        let (exercised, rest): (Vec<_>, Vec<_>) = Rule::of(settings.config.chip)
            .partition(|rule| judge.exercise.rules.contains(rule) || is_broken(*rule));
        let (out_of_sight, not_exercised) = rest
            .into_iter()
            .partition(|rule| OUT_OF_SIGHT.contains(rule));
        let faults = [Party::Chip, Party::Controller, Party::Either].map(|party| {
            let number = ledger.failures().filter(|it| it.party == party).count() as u64;
            (number > 0).then(|| format!("{} of the {}", count(number, "fault"), party.name()))
        });
        let causes: Vec<String> = faults
            .into_iter()
            .chain([silence(settings, judge)])
            .flatten()
            .collect();
        let config = settings.config;
        Summary {
            passed: causes.is_empty(),
            headline: match causes.is_empty() {
                true => format!("PASSED: the {} at {:#04x}", config.chip, config.address()),
                false => format!("FAILED: {}", causes.join("; ")),
            },
            findings: ledger.findings.clone(),
            exercised,
            not_exercised,
            out_of_sight,
            cautions: cautions(settings, judge),
        }
    }

    /// The findings that fail the simulation.
    pub fn failures(&self) -> impl Iterator<Item = &Finding> {
        let findings = self.findings.iter();
        findings.filter(|finding| finding.severity == Severity::Failure)
    }
}

fn list(f: &mut fmt::Formatter<'_>, title: &str, rules: &[Rule]) -> fmt::Result {
    write!(f, "\n  {title} ({}):", rules.len())?;
    let mut used = COLUMNS;
    for name in rules.iter().map(|rule| rule.name()) {
        if used + name.len() >= COLUMNS {
            f.write_str("\n   ")?;
            used = 3;
        }
        write!(f, " {name}")?;
        used += 1 + name.len();
    }
    Ok(())
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline)?;
        for finding in &self.findings {
            let times = count(finding.count, "time");
            write!(f, "\n  {}, {times}", finding.headline())?;
        }
        list(f, "exercised", &self.exercised)?;
        list(f, "not exercised", &self.not_exercised)?;
        list(f, "out of sight from these pins", &self.out_of_sight)?;
        let mut cautions = self.cautions.iter();
        cautions.try_for_each(|caution| write!(f, "\n  not judged: {caution}"))
    }
}
