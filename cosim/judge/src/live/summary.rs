//! What a checker knows at the end.

use ledcosim_model::internal::{rule::Rule, time::Time};

use super::session::Session;
use crate::{
    history::OUT_OF_SIGHT,
    passive::{Beginning, Ledger, Party, Subject},
};

/// Why the traffic is no evidence of the chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Silence {
    NeverOutOfReset,
    /// Something went wrong, and it was not seen to answer.
    Unanswered,
    OnlyGroupAddresses,
    OnlyOtherAddresses,
    NoAddress,
}

/// Something that was left unjudged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caution {
    /// This many settings of a lit output ended before they could be measured.
    Unmeasured(u64),
    /// The chip had been running, and was never reset.
    NoReset,
    /// A fault at about this time of the judge's left the registers unknown.
    LostTrack(Time),
    /// Other addresses were used, and other devices may have answered.
    OtherAddresses,
}

/// The verdict, and what it rests on.
#[derive(Clone, Debug)]
pub struct Summary {
    pub subject: Subject,
    pub ledger: Ledger,
    pub silence: Option<Silence>,
    pub exercised: Vec<Rule>,
    pub not_exercised: Vec<Rule>,
    /// The rules that no traffic could show on these pins.
    pub out_of_sight: Vec<Rule>,
    pub cautions: Vec<Caution>,
}

fn silence(Session { judge, ledger, .. }: &Session) -> Option<Silence> {
    let exercise = &judge.exercise;
    // Any chip of the family answers a group address, so there the outputs have to show it too.
    if exercise.own_answers > 0 || exercise.shared_answers > 0 && exercise.lit.is_some() {
        None
    } else if judge.listener.powered.is_none() && !judge.listener.has_reset_been_high {
        Some(Silence::NeverOutOfReset)
    } else if !ledger.remarks.is_empty() {
        Some(Silence::Unanswered)
    } else if exercise.shared_answers > 0 {
        Some(Silence::OnlyGroupAddresses)
    } else if exercise.has_seen_foreign {
        Some(Silence::OnlyOtherAddresses)
    } else {
        Some(Silence::NoAddress)
    }
}

fn cautions(subject: &Subject, Session { judge, .. }: &Session) -> Vec<Caution> {
    let mut cautions = Vec::new();
    if judge.exercise.unmeasured > 0 {
        cautions.push(Caution::Unmeasured(judge.exercise.unmeasured));
    }
    if subject.beginning == Beginning::Running && !judge.listener.has_reset_been_low {
        cautions.push(Caution::NoReset);
    }
    if let Some(time) = judge.first_loss {
        cautions.push(Caution::LostTrack(time));
    }
    if judge.exercise.has_seen_foreign && !subject.is_alone {
        cautions.push(Caution::OtherAddresses);
    }
    cautions
}

impl Summary {
    /// From a session that has finished.
    pub(super) fn new(subject: &Subject, session: &Session) -> Summary {
        let is_exercised = |rule: &Rule| {
            let mut remarks = session.ledger.remarks.iter();
            let has_come_up = session.judge.exercise.rules.contains(rule)
                || remarks.any(|it| it.rule == *rule && it.party != Party::Controller);
            // Nothing could have failed a waived rule.
            has_come_up && !subject.config.rules.is_waived(*rule)
        };
        let (exercised, rest): (Vec<_>, Vec<_>) =
            Rule::of(subject.config.chip).partition(is_exercised);
        let (out_of_sight, not_exercised) = rest
            .into_iter()
            .partition(|rule| OUT_OF_SIGHT.contains(rule));
        Summary {
            subject: subject.clone(),
            ledger: session.ledger.clone(),
            silence: silence(session),
            exercised,
            not_exercised,
            out_of_sight,
            cautions: cautions(subject, session),
        }
    }

    /// Whether the chip was seen to answer, and nothing failed.
    pub fn passes(&self) -> bool {
        self.silence.is_none() && self.ledger.failures().next().is_none()
    }
}
