//! Every checkable behaviour, as data.

mod list;
mod topic;

use std::fmt;

pub use list::Rule;
pub(crate) use topic::{Scope, Topic};

/// Whether a core must follow a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The sheet is clear, or real chips were seen to do it. A clone that differs fails.
    Firm,
    /// A clone that differs only gets a note, for this reason.
    Open(&'static str),
}

/// A row of the list.
pub(crate) struct Info {
    name: &'static str,
    kind: Kind,
    pub scope: Scope,
    pub topic: Topic,
    text: &'static str,
}

impl Rule {
    /// The stable name, such as `tlc.swrst.third-byte`.
    pub fn name(self) -> &'static str {
        self.info().name
    }

    /// The rule of that name, in any letter case.
    pub fn named(name: &str) -> Option<Rule> {
        Rule::ALL
            .iter()
            .copied()
            .find(|rule| rule.name().eq_ignore_ascii_case(name))
    }

    /// Firm or open.
    pub fn kind(self) -> Kind {
        self.info().kind
    }

    /// Whether a correct core may differ.
    pub fn is_open(self) -> bool {
        self.why_open().is_some()
    }

    /// Why it may, in one sentence.
    pub fn why_open(self) -> Option<&'static str> {
        match self.kind() {
            Kind::Firm => None,
            Kind::Open(why) => Some(why),
        }
    }

    /// Whether the model's choice on this open rule is a matter of single clocks, so that only the
    /// exact comparison can hold a core to it.
    pub fn needs_cycle_timing(self) -> bool {
        use Rule::*;
        matches!(
            self,
            SpikeCrowded
                | EarlyStart
                | TimingOutside
                | TlcPwmPhase
                | TcaOneShotCollision
                | TcaEnableBetween
        )
    }

    /// Whether only the outputs can show that a core keeps it.
    pub fn needs_outputs(self) -> bool {
        use {Rule::*, Topic::*};
        match self {
            TlcOchReadPending => false,
            TlcSwrstAtStop | TlcSleepOff | TlcWakeTime | TcaPortValid | TcaAtAck => true,
            // With no output there is no channel to flag, and no rate to time a one-shot by.
            _ => matches!(
                self.info().topic,
                Mode2
                    | Ledout
                    | Pwm
                    | Grppwm
                    | Grpfreq
                    | Thermal
                    | OpenLoad
                    | Select
                    | Oscillator
                    | StartUp
                    | Intensity
                    | Cycle
                    | Master
                    | Init
            ),
        }
    }

    /// What it requires, in one sentence.
    pub fn text(self) -> &'static str {
        self.info().text.trim_start()
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
