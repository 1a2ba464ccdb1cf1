//! The first guess at the rule that a mismatch breaks. It asks the core nothing: it goes by the
//! symptom, and by the traffic just before.

use ledcosim_model::internal::{
    event::{Place, ResetKind, Role},
    rule::{Rule, Rulebook},
    time::Time,
};

use super::{Exercise, History, Incident};
use crate::compare::{Diagnosis, Mismatch, Pin, Severity};

/// The rules of a change that sets every output at once, or one with no write.
pub const RESETS: [Rule; 7] = [
    Rule::TlcDefaults,
    Rule::TlcReset,
    Rule::TlcResetAsync,
    Rule::TlcSwrst,
    Rule::TcaDefaults,
    Rule::TcaEnable,
    Rule::TcaOneShot,
];

/// What is known of a mismatch besides the history.
#[derive(Clone, Copy, Debug)]
pub struct Evidence<'a> {
    /// Where the bus was. The history may have run on since.
    pub place: Place,
    /// The core's PWM period.
    pub frame: Time,
    pub rules: &'a Rulebook,
    /// The rule that the traffic was written to test, if a scenario says so.
    pub declared: Option<Rule>,
    /// What the chip has been seen to do right, if anyone has kept count.
    pub exercise: Option<&'a Exercise>,
}

/// What to call a mismatch.
#[derive(Clone, Copy, Debug)]
pub struct Guess {
    pub rule: Rule,
    /// A waived rule that would have been the guess, though the wrong pin does not depend on it.
    pub outside_waiver: Option<Rule>,
}

/// The rule to report a mismatch under. It has the mismatch's own severity, whatever is guessed.
pub fn first_guess(mismatch: &Mismatch, history: &History, evidence: Evidence) -> Guess {
    let rule = likeliest(mismatch, history, evidence).counterpart(history.chip);
    let is_too_lenient = Severity::under(rule, evidence.rules) != mismatch.severity(evidence.rules);
    Guess {
        rule: if is_too_lenient { mismatch.rule } else { rule },
        outside_waiver: Some(rule).filter(|&it| is_too_lenient && evidence.rules.is_waived(it)),
    }
}

fn likeliest(mismatch: &Mismatch, history: &History, evidence: Evidence) -> Rule {
    if let Some(open) = mismatch.open {
        return open;
    }
    if mismatch.diagnosis != Diagnosis::Vague {
        return mismatch.rule;
    }
    let case = Case {
        mismatch,
        history,
        evidence,
    };
    let suspect = || case.missed_reset().or_else(|| case.disturbance());
    let guess = evidence.declared.or_else(suspect);
    guess.or_else(|| case.by_pin()).unwrap_or(mismatch.rule)
}

/// A mismatch whose symptom does not name its rule.
struct Case<'a> {
    mismatch: &'a Mismatch,
    history: &'a History,
    evidence: Evidence<'a>,
}

impl Case<'_> {
    /// Whether it came before the mismatch, in the same transfer or the one before.
    fn is_recent(&self, incident: &Incident) -> bool {
        incident.time <= self.mismatch.time && self.history.stops < incident.stops + 2
    }

    /// Whether the chip has been seen to answer rightly since this time.
    fn has_answered_since(&self, time: Time) -> bool {
        let exercise = self.evidence.exercise;
        exercise.is_some_and(|exercise| exercise.last_answer > time)
    }

    /// Whether the mismatch is in an ACK, or where SDA is not the chip's at all.
    fn is_in_handshake(&self) -> bool {
        self.mismatch.pin == Pin::Sda && !matches!(self.evidence.place.role, Role::Read(_))
    }

    fn missed_reset(&self) -> Option<Rule> {
        let time = self.history.brief_reset?;
        let is_suspect = time <= self.mismatch.time && !self.has_answered_since(time);
        is_suspect.then_some(Rule::TlcResetAsync)
    }

    fn disturbance(&self) -> Option<Rule> {
        let history = self.history;
        // Many benches have no hold time at all. Where the chip's answers tell whether it copes
        // with that, `habit` decides.
        let zero_hold = history
            .zero_hold
            .filter(|_| self.evidence.exercise.is_none());
        let incidents = history.disturbances.iter().rev().copied().chain(zero_hold);
        let recent = incidents.filter(|incident| self.is_recent(incident));
        let latest = recent.max_by_key(|incident| incident.time)?;
        // A right answer shows that the chip is in step again, but not that its registers are.
        let has_recovered = self.is_in_handshake() && self.has_answered_since(latest.time);
        (!has_recovered).then_some(latest.rule)
    }

    fn by_pin(&self) -> Option<Rule> {
        let cancelled = self.history.cancelled_reset;
        let cancelled = cancelled.filter(|it| self.is_recent(it)).map(|it| it.rule);
        match self.mismatch.pin {
            Pin::Sda if self.is_in_handshake() => self.habit(),
            Pin::Sda => cancelled.or_else(|| self.of_read()),
            Pin::Out(channel) => cancelled.or_else(|| self.of_output(channel)),
            Pin::Scl | Pin::Iref => None,
        }
    }

    /// Everyday traffic of this transfer that the chip has never been seen to cope with.
    fn habit(&self) -> Option<Rule> {
        let history = self.history;
        let kept = &self.evidence.exercise?.rules;
        if !matches!(
            self.mismatch.rule,
            Rule::Address | Rule::TlcStraps | Rule::Write
        ) {
            return None;
        }
        let habits = [history.repeated_start, history.zero_hold];
        let is_new = |it: &Incident| it.time >= history.transfer_began && !kept.contains(&it.rule);
        habits.into_iter().flatten().find(is_new).map(|it| it.rule)
    }

    /// In a burst the symptom is the rule that moved the pointer. But if the pointer only counted
    /// up, as the chip's has been seen to, then the register's value is likelier to be wrong.
    fn of_read(&self) -> Option<Rule> {
        let history = self.history;
        let mut reads = history.reads.iter();
        let arrival = reads.find(|read| read.0 == self.evidence.place.byte)?.1?;
        let counted = &self.evidence.exercise?.steps_read;
        if !arrival.is_next() || !counted.contains(&self.mismatch.rule) {
            return None;
        }
        if arrival.advance.spans_messages {
            return Some(Rule::PointerAdvance);
        }
        let is_written = history.written.contains_key(&arrival.register);
        let (tlc, tca) = match history.last_reset {
            _ if is_written => (Rule::TlcStorage, Rule::TcaStorage),
            ResetKind::Power => (Rule::TlcDefaults, Rule::TcaDefaults),
            ResetKind::Pin => (Rule::TlcReset, Rule::TcaEnable),
            ResetKind::Software => return Some(Rule::TlcSwrst),
        };
        Some(if tlc.applies_to(history.chip) {
            tlc
        } else {
            tca
        })
    }

    /// An output that was never right has missed the reset that set it. One that was right has
    /// taken a write before its STOP, if one was waiting.
    fn of_output(&self, channel: u8) -> Option<Rule> {
        let time = self.mismatch.time;
        let expectation = self.history.binding(channel, time)?;
        if time <= expectation.due + self.evidence.frame {
            // At power-up there is no earlier state for a core to have kept.
            let is_power_up = matches!(expectation.cause, Rule::TlcDefaults | Rule::TcaDefaults);
            return Some(expectation.cause).filter(|cause| RESETS.contains(cause) && !is_power_up);
        }
        let pending = self.history.pending?;
        if !(pending.written..pending.stopped).contains(&time) {
            None
        } else if pending.restarted <= time {
            Some(Rule::TlcOchRestart)
        } else {
            Some(Rule::TlcOchStop)
        }
    }
}
