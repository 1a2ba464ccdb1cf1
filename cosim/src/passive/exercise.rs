//! Which rules the traffic has exercised. A rule counts once it has come into play and the chip has
//! then been judged on something that depends on it.

use std::collections::{BTreeMap, BTreeSet};

use ledcosim_judge::compare::{Concluded, DISTURBANCES, Mismatch, Slot};
use ledcosim_model::internal::{
    event::{Basis, DontCare, Event, Role},
    expectation::{OutputExpectation, Shape},
    rule::Rule,
    time::{MS, NEVER, Time},
};

/// The rules that nothing on a checker's pins can show.
pub const OUT_OF_SIGHT: [Rule; 14] = [
    Rule::CoreRuns,
    Rule::CorePowerUp,
    Rule::OpenDrain,
    Rule::NoStretch,
    Rule::TimingOutside,
    Rule::TlcPwmPhase,
    Rule::TlcThermalGlobal,
    Rule::TlcThermalChannel,
    Rule::TlcEflagStatus,
    Rule::TlcEflagOpenLoad,
    Rule::TlcEflagLatch,
    Rule::TlcEflagClear,
    Rule::TlcEflagUnsensed,
    Rule::TlcIref,
];

/// Besides the disturbances: traffic that the chip has coped with if it answers rightly afterwards.
const HAZARDS: [Rule; 3] = [Rule::RepeatedStart, Rule::FirstStart, Rule::Prefetch];

/// A clock this long is a slow bus or a pause.
const SLOW_CLOCK: Time = MS / 10;

/// The rules that wait for a judgement, each with the time at which it came into play.
#[derive(Debug, Default)]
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

/// The tally of one checker.
#[derive(Debug, Default)]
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
    for_an_answer: Waiting,
    for_a_value: Waiting,
    /// The model names the rule that moves the pointer right after each access.
    follows_access: bool,
    /// Since the last control byte: the rule that last moved the pointer, and whether a STOP came.
    moved_by: Option<Rule>,
    has_stopped: bool,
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
    /// Takes one of the model's events.
    pub fn take(&mut self, time: Time, event: &Event) {
        let follows_access = std::mem::take(&mut self.follows_access);
        match *event {
            Event::Rule(rule) if follows_access => self.moved_by = Some(rule),
            Event::Rule(rule) if DISTURBANCES.contains(&rule) || HAZARDS.contains(&rule) => {
                self.for_an_answer.add(rule, time)
            }
            Event::Rule(rule @ (Rule::TlcOchRestart | Rule::TlcSwrstAtStop)) => {
                self.for_a_value.add(rule, time)
            }
            Event::Access { .. } => {
                self.follows_access = true;
                let stays = matches!(self.moved_by, Some(Rule::TlcAiNone | Rule::TcaFixed));
                let advance = self
                    .moved_by
                    .filter(|_| !stays)
                    .and(Some(Rule::PointerAdvance));
                let kept = std::mem::take(&mut self.has_stopped).then_some(Rule::PointerKept);
                for rule in [self.moved_by, advance, kept].into_iter().flatten() {
                    self.for_a_value.add(rule, time);
                }
            }
            Event::Byte {
                role: Role::Control,
                ..
            }
            | Event::Reset(_) => {
                self.moved_by = None;
                self.has_stopped = false;
            }
            Event::Byte {
                role: Role::Address,
                acknowledged: false,
                ..
            } => {
                self.has_seen_foreign = true;
                self.for_an_answer.add(Rule::OtherDevices, time);
            }
            Event::Stop { .. } => self.has_stopped = true,
            _ => {}
        }
    }

    /// Takes a window in which SDA was judged.
    pub fn take_slot(&mut self, slot: &Slot) {
        let expectation = slot.window.expectation;
        let is_firm = expectation.basis.dont_care.is_none();
        let is_due = slot.end > slot.window.due;
        self.rules
            .extend(tried(expectation.basis).filter(|_| is_due));
        if !(is_firm && is_due && expectation.own) {
            return;
        }
        // No waiver makes a chip that never answers pass.
        let has_answered = expectation.pulls && !slot.found.iter().any(Mismatch::ends_test);
        *match slot.is_exclusive {
            true => &mut self.own_answers,
            false => &mut self.shared_answers,
        } += u64::from(has_answered);
        if !slot.found.iter().all(|finding| finding.open.is_some()) {
            return;
        }
        let began = slot.window.began;
        self.rules.extend(self.for_an_answer.take_before(began));
        self.rules.insert(Rule::SdaStable);
        if matches!(expectation.place.role, Role::Read(_)) {
            self.rules.insert(Rule::Read);
            self.rules.extend(self.for_a_value.take_before(began));
        }
        if slot.is_timed {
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
                    let of_fades = [Rule::TcaMonotonic, Rule::TcaLinear];
                    self.rules.extend(of_fades.into_iter().filter(|_| fades));
                }
            }
        }
        if self.lit.replace(shape).is_some_and(|other| other != shape) {
            self.rules.extend([Rule::TlcChannels, Rule::TcaPorts]);
        }
    }
}
