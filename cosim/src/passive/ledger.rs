//! Turns what goes wrong into findings: weighs each, and keeps the first of its kind.

use std::collections::BTreeSet;

use ledcosim_capture::{Levels, Pin};
use ledcosim_judge::compare;
use ledcosim_model::{
    Chip,
    internal::{
        rule::Rule,
        time::{Exact, Time, US},
        timing::SPIKE,
    },
};

use super::finding::{Finding, Party, Severity};
use crate::capture::Remark;

/// The model's time runs this far ahead of the bench's, so that it can power up before a START in
/// the bench's first instants.
pub const LEAD: Time = 2 * US;

const INPUTS: [Pin; 3] = [Pin::Scl, Pin::Sda, Pin::Reset];

/// All the findings of one checker. It takes the model's times, and keeps the bench's.
#[derive(Debug)]
pub struct Ledger {
    waivers: BTreeSet<Rule>,
    pub findings: Vec<Finding>,
    /// When the registers first became unknown.
    pub first_loss: Option<Time>,
    /// For each of [`INPUTS`]: since when it has been x, and whether that has been reported.
    unknown: [Option<(Time, bool)>; 3],
}

impl Ledger {
    /// With nothing found yet.
    pub fn new(waivers: BTreeSet<Rule>) -> Ledger {
        Ledger {
            waivers,
            findings: Vec::new(),
            first_loss: None,
            unknown: [None; 3],
        }
    }

    /// Whether a core may break the rule.
    pub fn is_waived(&self, rule: Rule) -> bool {
        self.waivers.contains(&rule)
    }

    /// The findings that fail the simulation.
    pub fn failures(&self) -> impl Iterator<Item = &Finding> {
        let findings = self.findings.iter();
        findings.filter(|finding| finding.severity == Severity::Failure)
    }

    /// The place of a finding on an output.
    pub fn due_since(due: Time) -> String {
        format!("its setting was due at {}", Exact(due.saturating_sub(LEAD)))
    }

    /// A finding of which only the rule and the time are known yet.
    pub fn blank(&self, rule: Rule, time: Time, party: Party) -> Finding {
        Finding {
            severity: match () {
                _ if rule.is_open() => Severity::Note,
                _ if self.is_waived(rule) => Severity::Waived,
                _ => Severity::Failure,
            },
            party,
            rule,
            time: time.saturating_sub(LEAD),
            pin: String::new(),
            place: String::new(),
            expected: String::new(),
            actual: String::new(),
            count: 1,
            depends_on_pace: false,
        }
    }

    /// Keeps a finding, or only counts it if one like it is kept already.
    pub fn keep(&mut self, finding: Finding) {
        match self.findings.iter_mut().find(|it| it.is_like(&finding)) {
            Some(first) => first.count += 1,
            None => self.findings.push(finding),
        }
    }

    /// Adds what the scoreboard has found.
    pub fn add(&mut self, found: compare::Mismatch, party: Party, place: String, is_timed: bool) {
        let (expected, actual) = crate::report::mismatch::words(&found);
        self.keep(Finding {
            pin: found.pin.to_string(),
            place,
            expected,
            actual,
            depends_on_pace: is_timed,
            ..self.blank(found.open.unwrap_or(found.rule), found.time, party)
        });
    }

    /// Adds a time of the bus that was too short.
    pub fn add_timing(&mut self, remark: Remark, party: Party, place: String) {
        self.keep(Finding {
            pin: remark.topic,
            place,
            expected: remark.required,
            actual: remark.measured,
            ..self.blank(remark.rule, remark.time, party)
        });
    }

    /// Adds a note if the rule is one of traffic after which little can be judged firmly.
    pub fn note_open_traffic(&mut self, time: Time, rule: Rule) {
        let (expected, actual) = match rule {
            Rule::EarlyStart => (
                "400ns from the end of reset to a START",
                "less, so each register is a don't-care until it is written again",
            ),
            Rule::SpikeCrowded => (
                "spikes that keep clear of edges and of each other",
                "a crowded one, so everything is a don't-care until the next reset",
            ),
            Rule::TimingOutside => (
                "a reset pulse of at least 10ns",
                "a shorter one, so everything is a don't-care until the next reset",
            ),
            Rule::TcaEnableBetween => (
                "EN low for at most 1us, or for at least 60us",
                "a pulse in between, so everything is a don't-care until the next reset",
            ),
            _ => return,
        };
        self.keep(Finding {
            expected: expected.to_owned(),
            actual: actual.to_owned(),
            ..self.blank(rule, time, Party::Controller)
        });
    }

    /// Notes that the registers are unknown from here on.
    pub fn lost_track(&mut self, time: Time) {
        self.first_loss.get_or_insert(time.saturating_sub(LEAD));
    }

    /// Notes which inputs are x from `time` on. In reset the bus may be anything.
    pub fn note_unknown_inputs(&mut self, time: Time, levels: Levels) {
        let is_in_reset = levels.get(Pin::Reset) == Some(false);
        for (pin, unknown) in INPUTS.into_iter().zip(&mut self.unknown) {
            let is_unknown = levels.get(pin).is_none() && !is_in_reset;
            *unknown = unknown.or(Some((time, false))).filter(|_| is_unknown);
        }
    }

    /// Adds each input that has been x for longer than a spike between `from` and `until`, and
    /// tells whether there was one.
    pub fn judge_unknown_inputs(&mut self, from: Time, until: Time, chip: Chip) -> bool {
        let mut is_found = false;
        for (index, pin) in INPUTS.into_iter().enumerate() {
            let Some((since, false)) = self.unknown[index] else {
                continue;
            };
            if until <= since.max(from) + SPIKE {
                continue;
            }
            self.unknown[index] = Some((since, true));
            is_found = true;
            let (name, rule, party) = match pin {
                Pin::Scl => ("scl", Rule::NoStretch, Party::Either),
                Pin::Sda => ("sda", Rule::OpenDrain, Party::Either),
                _ if chip.spec().has_enable => ("reset", Rule::TcaEnable, Party::Controller),
                _ => ("reset", Rule::TlcReset, Party::Controller),
            };
            self.keep(Finding {
                pin: name.to_owned(),
                expected: "0 or 1".to_owned(),
                actual: "x: drivers fight, or one drives an unknown value".to_owned(),
                ..self.blank(rule, since.max(from), party)
            });
        }
        is_found
    }
}
