//! Names the rule behind a plain mismatch. No scenario says what the traffic was meant to test, so
//! the traffic just before has to.

use std::collections::VecDeque;

use ledcosim_model::{
    Chip,
    internal::{
        event::{Event, Place, ResetKind, Role, SdaExpectation},
        expectation::{OutputExpectation, Shape},
        rule::Rule,
        time::{NEVER, Time},
    },
};

use crate::compare::{DISTURBANCES, Finding};

/// An output may be given this many expectations before a finding on an older one comes in.
const KEPT: usize = 8;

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

/// A write to a TLC part's output register that waits for its STOP.
#[derive(Clone, Copy, Debug)]
struct Pending {
    written: Time,
    restarted: Time,
    stopped: Time,
}

/// Unusual traffic, and how many STOPs have come since.
#[derive(Clone, Copy, Debug)]
struct Suspect {
    rule: Rule,
    time: Time,
    stops: u32,
}

/// What the model has reported of late.
#[derive(Debug)]
pub struct Traffic {
    chip: Chip,
    /// What the chip is to do to SDA now.
    pub sda: Option<SdaExpectation>,
    outputs: Vec<VecDeque<OutputExpectation>>,
    suspect: Option<Suspect>,
    /// Everyday traffic of this message that a core may still trip over.
    habits: Vec<Rule>,
    applies_at_ack: bool,
    pending: Option<Pending>,
    /// The registers have asked for pulses or a cycle at some time.
    pub has_asked_for_pulses: bool,
}

impl Traffic {
    /// Before any event.
    pub fn new(chip: Chip) -> Traffic {
        Traffic {
            chip,
            sda: None,
            outputs: vec![VecDeque::new(); chip.outputs()],
            suspect: None,
            habits: Vec::new(),
            applies_at_ack: false,
            pending: None,
            has_asked_for_pulses: false,
        }
    }

    /// Takes one of the model's events.
    pub fn take(&mut self, time: Time, event: &Event) {
        match *event {
            Event::Fall(expectation) | Event::Release { expectation, .. } => {
                self.sda = Some(expectation)
            }
            Event::Output {
                channel,
                expectation,
            } => {
                let kept = &mut self.outputs[usize::from(channel)];
                kept.push_front(expectation);
                kept.truncate(KEPT);
                self.has_asked_for_pulses |= !matches!(expectation.shape, Shape::Level(_));
            }
            Event::Rule(rule) => self.take_rule(time, rule),
            Event::Access {
                register,
                write: true,
                ..
            } => self.take_write(time, register),
            Event::Start { from: Place::IDLE } => self.habits.clear(),
            Event::Stop { .. } => {
                self.suspect.iter_mut().for_each(|it| it.stops += 1);
                let pending = self.pending.iter_mut();
                pending.for_each(|it| it.stopped = it.stopped.min(time));
            }
            Event::Reset(ResetKind::Pin | ResetKind::Software) => self.suspect = None,
            _ => {}
        }
    }

    fn take_rule(&mut self, time: Time, rule: Rule) {
        match rule {
            Rule::ZeroHold | Rule::RepeatedStart if self.habits.contains(&rule) => {}
            Rule::ZeroHold | Rule::RepeatedStart => self.habits.push(rule),
            Rule::TlcOchAck => self.applies_at_ack = true,
            Rule::TlcOchRestart => {
                let pending = self.pending.iter_mut();
                pending.for_each(|it| it.restarted = it.restarted.min(time));
            }
            _ if DISTURBANCES.contains(&rule) => {
                self.suspect = Some(Suspect {
                    rule,
                    time,
                    stops: 0,
                })
            }
            _ => {}
        }
    }

    fn take_write(&mut self, time: Time, register: u8) {
        let name = self.chip.spec().registers[usize::from(register)];
        let is_for_outputs = ["PWM", "GRP", "LEDOUT"].map(|kind| name.starts_with(kind));
        let waits = !std::mem::take(&mut self.applies_at_ack) && is_for_outputs.contains(&true);
        if waits && self.pending.is_none_or(|last| last.stopped < time) {
            self.pending = Some(Pending {
                written: time,
                restarted: NEVER,
                stopped: NEVER,
            });
        }
    }

    /// The newest expectation of an output.
    pub fn latest(&self, channel: usize) -> Option<OutputExpectation> {
        self.outputs[channel].front().copied()
    }

    /// The expectation that bound an output at `time`.
    pub fn binding(&self, channel: u8, time: Time) -> Option<OutputExpectation> {
        let mut kept = self.outputs[usize::from(channel)].iter().copied();
        kept.find(|expectation| expectation.due <= time)
    }

    /// A disturbance in this transfer or the one before.
    fn suspect_at(&self, time: Time) -> Option<Rule> {
        let suspect = self.suspect.filter(|it| it.stops < 2 && it.time <= time);
        suspect.map(|it| it.rule)
    }

    /// The rule of a wrong answer. `has_coped` tells whether the chip has shown before that it
    /// does not trip over a habit.
    pub fn blame_sda(
        &self,
        finding: &Finding,
        expectation: SdaExpectation,
        has_coped: impl Fn(Rule) -> bool,
    ) -> Rule {
        let is_plain_ack = expectation.pulls
            && !matches!(expectation.place.role, Role::Read(_))
            && matches!(finding.rule, Rule::Address | Rule::TlcStraps | Rule::Write);
        let mut habits = self.habits.iter().rev().copied();
        let habit = habits.find(|&rule| is_plain_ack && !has_coped(rule));
        let suspect = self.suspect_at(finding.time);
        suspect.or(habit).unwrap_or(finding.rule)
    }

    /// The rule of a wrong output. `frame` is the core's PWM period.
    pub fn blame_output(
        &self,
        finding: &Finding,
        expectation: OutputExpectation,
        frame: Time,
    ) -> Rule {
        let time = finding.time;
        let is_from_the_start = time <= expectation.due + frame;
        let early = self
            .pending
            .filter(|it| !is_from_the_start && (it.written..it.stopped).contains(&time));
        match (self.suspect_at(time), early) {
            (Some(rule), _) => rule,
            (_, Some(pending)) if pending.restarted <= time => Rule::TlcOchRestart,
            (_, Some(_)) => Rule::TlcOchStop,
            _ if is_from_the_start && RESETS.contains(&expectation.cause) => expectation.cause,
            _ => finding.rule,
        }
    }
}
