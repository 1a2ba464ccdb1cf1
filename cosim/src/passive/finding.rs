//! What a checker reports.

use std::fmt;

use ledcosim_model::internal::{
    rule::Rule,
    time::{Exact, Time},
};

/// How much a finding weighs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Failure,
    Waived,
    /// The sheet leaves the matter open.
    Note,
}

impl Severity {
    /// As `report.json` has it.
    pub fn name(self) -> &'static str {
        match self {
            Severity::Failure => "failure",
            Severity::Waived => "waived",
            Severity::Note => "note",
        }
    }
}

/// Who caused a finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Party {
    Chip,
    /// Or another part of the bench.
    Controller,
    /// The wire cannot tell.
    Either,
}

impl Party {
    /// In words.
    pub fn name(self) -> &'static str {
        match self {
            Party::Chip => "chip",
            Party::Controller => "controller",
            Party::Either => "chip or controller",
        }
    }
}

/// The first time that a rule was broken in one way.
#[derive(Clone, Debug)]
pub struct Finding {
    pub severity: Severity,
    pub party: Party,
    pub rule: Rule,
    /// The first wrong instant.
    pub time: Time,
    /// Or the name of the interval that the controller cut short.
    pub pin: String,
    /// Where the bus was, or what the output was set by.
    pub place: String,
    pub expected: String,
    pub actual: String,
    /// How often it has happened.
    pub count: u64,
    /// Another oscillator than the one assumed might have made it right.
    pub(super) depends_on_pace: bool,
}

impl Finding {
    /// Whether the two count as one. All outputs count as one pin.
    pub(super) fn is_like(&self, other: &Finding) -> bool {
        let is_output = |finding: &Finding| finding.pin.starts_with("out");
        (self.rule, self.severity, self.party) == (other.rule, other.severity, other.party)
            && (self.pin == other.pin || is_output(self) && is_output(other))
    }

    /// The first line of its description.
    pub fn headline(&self) -> String {
        let label = match self.severity {
            Severity::Failure => "FAILED",
            other => other.name(),
        };
        let party = self.party.name();
        format!("{label} {} at {} ({party})", self.rule, Exact(self.time))
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.headline())?;
        let rule = match self.party {
            Party::Controller => "",
            Party::Chip | Party::Either => self.rule.text(),
        };
        let hint = match self.rule {
            Rule::TlcPwmPeriod => "if the core is meant to have this rate, state its PWM clock",
            _ => "",
        };
        let fields = [
            ("rule", rule),
            ("pin", &self.pin),
            ("place", &self.place),
            ("expected", &self.expected),
            ("actual", &self.actual),
            ("hint", hint),
        ];
        let mut given = fields.into_iter().filter(|(_, text)| !text.is_empty());
        given.try_for_each(|(name, text)| write!(f, "\n  {name:<10}{text}"))
    }
}
