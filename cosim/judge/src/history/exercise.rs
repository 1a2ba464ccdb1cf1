//! Which rules the traffic has exercised. A rule counts once it has come into play and the chip has
//! then been judged on something that depends on it.

use std::collections::{BTreeMap, BTreeSet};

use ledcosim_model::internal::{
    event::{Basis, DontCare, Event, Role},
    expectation::{OutputExpectation, Shape},
    rule::Rule,
    time::{MS, NEVER, Time},
};

use super::{Access, DISTURBANCES, History};
use crate::compare::{Concluded, Mismatch, Slot};

/// The rules that nothing on a checker's pins can show.
pub const OUT_OF_SIGHT: [Rule; 12] = [
    Rule::CoreRuns,
    Rule::CorePowerUp,
    Rule::OpenDrain,
    Rule::NoStretch,
    Rule::TimingOutside,
    Rule::TlcPwmPhase,
    Rule::TlcEflagStatus,
    Rule::TlcEflagOpenLoad,
    Rule::TlcEflagLatch,
    Rule::TlcEflagClear,
    Rule::TlcEflagUnsensed,
    Rule::TlcIref,
];

/// Besides the disturbances: traffic that the chip has coped with if it answers rightly afterwards.
const HAZARDS: [Rule; 4] = [
    Rule::ZeroHold,
    Rule::RepeatedStart,
    Rule::FirstStart,
    Rule::Prefetch,
];

/// The rules by which the pointer steps from one register to the next.
const STEPS: [Rule; 7] = [
    Rule::TlcAiAll,
    Rule::TlcAiBrightness,
    Rule::TlcAiGlobal,
    Rule::TlcAiBoth,
    Rule::TlcAiOutside,
    Rule::TcaIncrement,
    Rule::TargetIncrement,
];

/// A clock this long is a slow bus or a pause.
const SLOW_CLOCK: Time = MS / 10;

/// The rules that wait for a judgement, each with the time at which it came into play.
#[derive(Clone, Debug, Default)]
struct Waiting(BTreeMap<Rule, Time>);

impl Waiting {
    fn add(&mut self, rule: Rule, time: Time) {
        self.0.entry(rule).or_insert(time);
    }

    fn take_before(&mut self, time: Time) -> impl Iterator<Item = Rule> {
        let older = self.0.extract_if(.., move |_, since| *since < time);
        older.map(|(rule, _)| rule)
    }
}

/// What a chip has been seen to do right.
#[derive(Clone, Debug, Default)]
pub struct Exercise {
    pub rules: BTreeSet<Rule>,
    /// The chip's firm answers in messages that no other device takes part in, and in others.
    pub own_answers: u64,
    pub shared_answers: u64,
    /// The last lit shape that an output was measured with.
    pub lit: Option<Shape>,
    /// The firm expectations of outputs that ended before they could be measured.
    pub unmeasured: u64,
    /// An address has been sent that the chip is not to answer.
    pub has_seen_foreign: bool,
    /// When the chip last pulled SDA rightly.
    pub(super) last_answer: Time,
    /// Those of [`STEPS`] after which a whole byte has been read rightly.
    pub(super) steps_read: BTreeSet<Rule>,
    /// Of the byte being judged: the step that led to it, and whether it is right so far.
    step: Option<Rule>,
    is_byte_right: bool,
    /// The rules that count once the chip has answered rightly, and once it has shown a right value.
    for_an_answer: Waiting,
    for_a_value: Waiting,
}

/// The rule that a judgement on this basis tries, unless nothing was known.
fn tried(basis: Basis) -> Option<Rule> {
    match basis.dont_care {
        None => Some(basis.rule),
        Some(DontCare::Open(rule)) => Some(rule),
        Some(DontCare::Unknown) => None,
    }
}

impl Exercise {
    /// Notes the rules that came into play with the event that `history` has just taken.
    pub fn take(&mut self, time: Time, event: &Event, history: &History) {
        match *event {
            Event::Rule(rule) if DISTURBANCES.contains(&rule) || HAZARDS.contains(&rule) => {
                self.for_an_answer.add(rule, time)
            }
            Event::Rule(rule @ (Rule::TlcOchRestart | Rule::TlcSwrstAtStop)) => {
                self.for_a_value.add(rule, time)
            }
            Event::Access { .. } if let Some(Access { pointer, .. }) = history.access => {
                if let Some(advance) = pointer.advance {
                    self.for_a_value.add(advance.rule, time);
                    if advance.increment != 0 {
                        self.for_a_value.add(Rule::PointerAdvance, time);
                    }
                }
                if pointer.has_stopped {
                    self.for_a_value.add(Rule::PointerKept, time);
                }
            }
            Event::Byte {
                role: Role::Address,
                acknowledged: false,
                ..
            } => {
                self.has_seen_foreign = true;
                self.for_an_answer.add(Rule::OtherDevices, time);
            }
            _ => {}
        }
    }

    /// Takes a window in which SDA was judged.
    pub fn take_slot(&mut self, slot: &Slot) {
        let expectation = slot.window.expectation;
        // A note, as on a hold time, does not make an answer wrong.
        let is_right = slot.found.iter().all(|mismatch| mismatch.open.is_some());
        self.follow_byte(slot, is_right);
        if slot.end <= slot.window.due {
            return;
        }
        self.rules.extend(tried(expectation.basis));
        if expectation.basis.dont_care == Some(DontCare::Unknown) || !expectation.own {
            return;
        }
        // This goes by the wire, so that a waiver neither gives a dead chip an answer nor takes one
        // from a sound chip.
        let has_answered =
            expectation.pulls && slot.is_low && !slot.found.iter().any(Mismatch::ends_test);
        if slot.is_exclusive {
            self.own_answers += u64::from(has_answered);
        } else {
            self.shared_answers += u64::from(has_answered);
        }
        if is_right && expectation.basis.dont_care.is_none() {
            self.take_right_answer(slot);
        }
    }

    fn follow_byte(&mut self, slot: &Slot, is_right: bool) {
        let expectation = slot.window.expectation;
        if expectation.pulls && is_right {
            self.last_answer = slot.window.began;
        }
        if expectation.place.clock == 0 {
            self.step = None;
            self.is_byte_right = true;
        }
        self.is_byte_right &= is_right;
        if STEPS.contains(&expectation.basis.rule) {
            self.step = Some(expectation.basis.rule);
        }
        if self.is_byte_right && expectation.place.clock == 7 {
            self.steps_read.extend(self.step);
        }
    }

    fn take_right_answer(&mut self, slot: &Slot) {
        let began = slot.window.began;
        self.rules.extend(self.for_an_answer.take_before(began));
        self.rules.insert(Rule::SdaStable);
        if matches!(slot.window.expectation.place.role, Role::Read(_)) {
            self.rules.insert(Rule::Read);
            self.rules.extend(self.for_a_value.take_before(began));
        }
        if slot.answered.is_some() {
            self.rules.extend([Rule::ValidTime, Rule::HoldTime]);
        }
        self.rules.insert(match slot.end - began {
            SLOW_CLOCK.. => Rule::TimingSlow,
            _ => slot.window.column.rule,
        });
    }

    /// Takes an output's expectation that has ended. `frame` is the core's PWM period.
    pub fn take_output(&mut self, concluded: &Concluded, frame: f64) {
        let OutputExpectation {
            shape,
            basis,
            due,
            cause,
        } = concluded.expectation;
        if !concluded.was_judged {
            let is_lit = shape != Shape::Level(false);
            let is_firm = concluded.expectation.judged_from() < NEVER;
            self.unmeasured += u64::from(is_lit && is_firm);
            return;
        }
        self.rules.extend(tried(basis));
        if basis.dont_care.is_some() {
            return;
        }
        // Dark outputs are too little to call the registers' defaults exercised.
        if !matches!(cause, Rule::TlcDefaults | Rule::TcaDefaults) {
            self.rules.insert(cause);
            self.rules.extend(self.for_a_value.take_before(due));
        }
        match shape {
            Shape::Level(false) => return,
            Shape::Level(true) => {}
            Shape::Pulses(pulses) => {
                self.rules.extend([pulses.width_rule, pulses.period_rule]);
                self.rules.extend(pulses.lit.choice);
                self.rules.extend(pulses.gate.map(|gate| gate.period_rule));
            }
            Shape::Cycle(cycle) => {
                let frames: f64 = cycle.frames.map(f64::from).iter().sum();
                let is_whole = concluded.end.saturating_sub(due) as f64 >= frames * frame;
                let fades = cycle.frames.iter().step_by(2).any(|&frames| frames > 0);
                if is_whole && cycle.phase_dont_care.is_none() {
                    self.rules
                        .extend([Rule::TcaRestart, Rule::TcaOrder, Rule::TcaTimes]);
                    if fades {
                        self.rules.extend([Rule::TcaMonotonic, Rule::TcaLinear]);
                    }
                }
            }
        }
        if self.lit.replace(shape).is_some_and(|other| other != shape) {
            self.rules.extend([Rule::TlcChannels, Rule::TcaPorts]);
        }
    }
}
