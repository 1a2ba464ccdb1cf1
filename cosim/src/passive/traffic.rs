//! Names the rule behind a plain mismatch. No scenario says what the traffic was meant to test, so
//! the traffic just before has to.

use std::collections::{BTreeSet, VecDeque};

use ledcosim_judge::compare::{DISTURBANCES, Mismatch, Slot};
use ledcosim_model::{
    Chip, Warning,
    internal::{
        event::{Event, Place, ResetKind, Role, SdaExpectation},
        expectation::{OutputExpectation, Shape},
        rule::Rule,
        time::{NEVER, Time},
    },
};

/// This many expectations of an output, or suspects, may come before a finding on an older one.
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

/// The rules by which the pointer steps from one register to the next.
const STEPS: [Rule; 6] = [
    Rule::TlcAiAll,
    Rule::TlcAiBrightness,
    Rule::TlcAiGlobal,
    Rule::TlcAiBoth,
    Rule::TlcAiOutside,
    Rule::TcaIncrement,
];

/// How the pointer came to a byte that is read.
#[derive(Clone, Copy, Debug)]
struct Read {
    place: Place,
    /// The register of the access before.
    after: Option<u8>,
    /// That access was in an earlier message.
    is_first: bool,
}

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
    /// Those of this transfer and the one before, the newest first.
    suspects: VecDeque<Suspect>,
    /// Everyday traffic of this message that a core may still trip over.
    habits: Vec<Rule>,
    /// When the chip last answered rightly.
    in_step: Time,
    /// The latest two, the newer first.
    reads: VecDeque<Read>,
    accessed: Option<u8>,
    /// The steps after which a whole byte has been read rightly.
    read_rightly: BTreeSet<Rule>,
    /// Of the byte being judged: the step that led to it, and whether it is right so far.
    step: Option<Rule>,
    is_byte_right: bool,
    /// A bit for each register written since the last reset, and the rule of that reset.
    written: u32,
    defaults_rule: Rule,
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
            suspects: VecDeque::new(),
            habits: Vec::new(),
            in_step: 0,
            reads: VecDeque::new(),
            accessed: None,
            read_rightly: BTreeSet::new(),
            step: None,
            is_byte_right: false,
            written: 0,
            defaults_rule: chip
                .spec()
                .tlc
                .map_or(Rule::TcaDefaults, |_| Rule::TlcDefaults),
            applies_at_ack: false,
            pending: None,
            has_asked_for_pulses: false,
        }
    }

    /// Takes one of the model's events.
    pub fn take(&mut self, time: Time, event: &Event) {
        match *event {
            Event::Fall(expectation) | Event::Release { expectation, .. } => {
                self.take_sda(expectation)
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
                register, write, ..
            } => {
                self.accessed = Some(register);
                if write {
                    self.take_write(time, register);
                }
            }
            Event::Start { from: Place::IDLE } => self.habits.clear(),
            Event::Stop { .. } => {
                self.suspects.iter_mut().for_each(|it| it.stops += 1);
                self.suspects.retain(|it| it.stops < 2);
                let pending = self.pending.iter_mut();
                pending.for_each(|it| it.stopped = it.stopped.min(time));
            }
            Event::Reset(kind) => self.take_reset(kind),
            Event::Warning(Warning::ResetCancelled) => {
                let is_third = self
                    .sda
                    .is_some_and(|sda| sda.place.byte == 3 && sda.place.clock == 7);
                let rules = [Rule::TlcSwrstWrongByte, Rule::TlcSwrstThirdByte];
                self.suspect(time, rules[usize::from(is_third)]);
            }
            _ => {}
        }
    }

    fn take_sda(&mut self, expectation: SdaExpectation) {
        let place = expectation.place;
        let before = self.sda.replace(expectation).map(|it| it.place);
        if matches!(place.role, Role::Read(_)) && before.is_some_and(|it| it.byte != place.byte) {
            self.reads.push_front(Read {
                place,
                after: self.accessed,
                is_first: before.is_some_and(|it| it.role == Role::Address),
            });
            self.reads.truncate(2);
        }
    }

    fn take_reset(&mut self, kind: ResetKind) {
        self.suspects.clear();
        self.written = 0;
        self.defaults_rule = match (kind, self.chip.spec().tlc) {
            (ResetKind::Power, Some(_)) => Rule::TlcDefaults,
            (ResetKind::Power, None) => Rule::TcaDefaults,
            (ResetKind::Pin, Some(_)) => Rule::TlcReset,
            (ResetKind::Pin, None) => Rule::TcaEnable,
            (ResetKind::Software, _) => Rule::TlcSwrst,
        };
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
            _ if DISTURBANCES.contains(&rule) => self.suspect(time, rule),
            _ => {}
        }
    }

    fn suspect(&mut self, time: Time, rule: Rule) {
        let stops = 0;
        self.suspects.push_front(Suspect { rule, time, stops });
        self.suspects.truncate(KEPT);
    }

    fn take_write(&mut self, time: Time, register: u8) {
        self.written |= 1 << register;
        let name = self.chip.registers().at(register).name();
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
    fn suspect_at(&self, time: Time) -> Option<Suspect> {
        self.suspects.iter().copied().find(|it| it.time <= time)
    }

    /// Takes a window in which SDA was judged.
    pub fn take_slot(&mut self, slot: &Slot) {
        let SdaExpectation {
            pulls,
            place,
            basis,
            ..
        } = slot.window.expectation;
        // A note, as on a hold time, says nothing of whether the chip is in step.
        let is_right = slot.found.iter().all(|finding| finding.open.is_some());
        if pulls && is_right {
            self.in_step = slot.window.began;
        }
        self.is_byte_right = is_right && (place.clock == 0 || self.is_byte_right);
        self.step = self.step.filter(|_| place.clock > 0);
        self.step = self
            .step
            .or(Some(basis.rule).filter(|rule| STEPS.contains(rule)));
        if self.is_byte_right && place.clock == 7 {
            self.read_rightly.extend(self.step);
        }
    }

    /// The rule of a wrong answer. `has_coped` tells whether the chip has kept a rule before.
    pub fn blame_sda(
        &self,
        finding: &Mismatch,
        place: Place,
        has_coped: impl Fn(Rule) -> bool,
    ) -> Rule {
        let suspect = self.suspect_at(finding.time);
        if let Role::Read(register) = place.role {
            let blamed = || self.blame_read(finding.rule, register, place);
            return suspect.map_or_else(blamed, |it| it.rule);
        }
        let is_plain_ack = matches!(finding.rule, Rule::Address | Rule::TlcStraps | Rule::Write);
        let mut habits = self.habits.iter().rev().copied();
        let habit = habits.find(|&rule| is_plain_ack && !has_coped(rule));
        let recent = suspect.filter(|it| it.time >= self.in_step);
        let blamed = recent.map(|it| it.rule).or(habit);
        blamed.unwrap_or(finding.rule)
    }

    /// The model names what moved the pointer, but after a plain step the value is likelier wrong.
    fn blame_read(&self, rule: Rule, register: u8, place: Place) -> Rule {
        let read = self.reads.iter().find(|it| it.place.byte == place.byte);
        let Some(read) = read.filter(|_| STEPS.contains(&rule)) else {
            return rule;
        };
        let is_tlc = self.chip.spec().tlc.is_some();
        match read.after {
            Some(last) if last + 1 != register => rule,
            _ if !self.read_rightly.contains(&rule) => rule,
            _ if read.is_first => Rule::PointerAdvance,
            _ if self.written >> register & 1 == 0 => self.defaults_rule,
            _ if is_tlc => Rule::TlcStorage,
            _ => Rule::TcaStorage,
        }
    }

    /// The rule of a wrong output. `frame` is the core's PWM period.
    pub fn blame_output(
        &self,
        finding: &Mismatch,
        expectation: OutputExpectation,
        frame: Time,
    ) -> Rule {
        let time = finding.time;
        let is_from_the_start = time <= expectation.due + frame;
        let early = self
            .pending
            .filter(|it| !is_from_the_start && (it.written..it.stopped).contains(&time));
        match (self.suspect_at(time), early) {
            (Some(suspect), _) => suspect.rule,
            (_, Some(pending)) if pending.restarted <= time => Rule::TlcOchRestart,
            (_, Some(_)) => Rule::TlcOchStop,
            _ if is_from_the_start && RESETS.contains(&expectation.cause) => expectation.cause,
            _ => finding.rule,
        }
    }
}
