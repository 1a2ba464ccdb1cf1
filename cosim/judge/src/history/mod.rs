//! What has happened on the bus and in the chip, folded from the model's events.
//!
//! A [`History`] has a fixed size however long the bus runs. Whoever needs more, such as a list or
//! a tally, reads it after each event.

mod exercise;
mod guess;
mod pointer;

use std::collections::{BTreeMap, VecDeque};

pub use exercise::{Exercise, OUT_OF_SIGHT};
pub use guess::{Evidence, Guess, RESETS, first_guess};
use ledcosim_model::{
    Chip, Warning,
    internal::{
        event::{Event, Log, Place, ResetKind, Role, SdaExpectation},
        expectation::{OutputExpectation, Shape},
        register::{RESET_CODE, Register},
        rule::Rule,
        time::{NEVER, Time},
    },
};
use ledcosim_vectors::{
    playback::{Playback, Setup},
    scenario::Test,
};
pub use pointer::{Advance, Arrival, Pointer};

/// A live judge finds a mismatch a little after its time, when the model has run on. So each list
/// of recent things keeps this many.
const KEPT: usize = 8;

/// Traffic that a faulty core may take for something else, and that leaves it out of step.
const DISTURBANCES: [Rule; 6] = [
    Rule::SpikeScl,
    Rule::SpikeSda,
    Rule::AbortStart,
    Rule::AbortStop,
    Rule::PhantomStart,
    Rule::TcaEnableGlitch,
];

/// What lies between a START and the next START or STOP.
#[derive(Clone, Copy, Debug, Default)]
pub struct Message {
    /// It began with a repeated START.
    pub is_repeated: bool,
    pub address_byte: Option<u8>,
    /// The rule by which the chip acknowledged the address.
    pub answered_by: Option<Rule>,
    /// It is a whole software reset, which takes effect at the STOP.
    pub awaits_reset: bool,
}

/// A data byte that went to a register or came from one.
#[derive(Clone, Copy, Debug)]
pub struct Access {
    pub register: Register,
    pub value: u8,
    pub is_write: bool,
    /// It wrote the value that the register had last been written with.
    pub is_rewrite: bool,
    /// The auto-increment code of the control byte.
    pub increment: u8,
    /// The rule for it, if it is a write to a TLC part that sleeps or that this burst has woken.
    pub sleep_rule: Option<Rule>,
    pub message: Message,
    /// The pointer before the byte moved it.
    pub pointer: Pointer,
}

/// Writes to a TLC part's output registers that take effect at the STOP.
#[derive(Clone, Copy, Debug)]
struct Pending {
    written: Time,
    /// When a repeated START, and when the STOP, first came after the first write.
    restarted: Time,
    stopped: Time,
}

/// An instance of unusual traffic.
#[derive(Clone, Copy, Debug)]
struct Incident {
    rule: Rule,
    time: Time,
    /// How many STOPs had come before it.
    stops: u64,
}

/// The state of the bus and the chip after the latest event, and what recently led to it.
#[derive(Clone, Debug)]
pub struct History {
    pub chip: Chip,
    /// What the chip is to do to SDA, and where the bus is.
    pub sda: SdaExpectation,
    pub message: Message,
    pub pointer: Pointer,
    /// The latest data byte.
    pub access: Option<Access>,
    /// By register, the latest write since the last reset.
    pub written: BTreeMap<Register, Access>,
    /// Some output has had to pulse or cycle at some time.
    pub has_asked_for_pulses: bool,
    /// How long SCL had stood still before its latest edge, or 0 for the first edge of a transfer.
    pub scl_stood: Time,
    scl_moved: Option<Time>,
    last_reset: ResetKind,
    pub(crate) stops: u64,
    /// Each output's recent expectations. This list and the next two have the newest first.
    outputs: Vec<VecDeque<OutputExpectation>>,
    /// The recent bytes of reads, by their index in the transfer.
    reads: VecDeque<(u32, Option<Arrival>)>,
    disturbances: VecDeque<Incident>,
    /// The latest of each.
    zero_hold: Option<Incident>,
    repeated_start: Option<Incident>,
    cancelled_reset: Option<Incident>,
    /// When the last reset ended, if it was so short that a synchronous core may have missed it.
    brief_reset: Option<Time>,
    /// When the latest START on an idle bus came.
    transfer_began: Time,
    pending: Option<Pending>,
    /// The model names the rules that govern a write before it reports the access.
    sleep_rule: Option<Rule>,
    applies_at_ack: bool,
    /// It names the rule of the pointer's move in the event after the access.
    follows_access: bool,
}

fn remember<T>(recent: &mut VecDeque<T>, newest: T) {
    recent.push_front(newest);
    recent.truncate(KEPT);
}

impl History {
    /// Before any event.
    pub fn new(chip: Chip) -> History {
        History {
            chip,
            sda: SdaExpectation {
                pulls: false,
                place: Place::IDLE,
                basis: Rule::OtherDevices.into(),
                own: false,
            },
            message: Message::default(),
            pointer: Pointer::default(),
            access: None,
            written: BTreeMap::new(),
            has_asked_for_pulses: false,
            scl_stood: 0,
            scl_moved: None,
            last_reset: ResetKind::Power,
            stops: 0,
            outputs: vec![VecDeque::new(); chip.outputs()],
            reads: VecDeque::new(),
            disturbances: VecDeque::new(),
            zero_hold: None,
            repeated_start: None,
            cancelled_reset: None,
            brief_reset: None,
            transfer_began: 0,
            pending: None,
            sleep_rule: None,
            applies_at_ack: false,
            follows_access: false,
        }
    }

    /// Plays a test on the model, up to and including `time`.
    pub fn at(test: &Test, mut setup: Setup, time: Time) -> History {
        setup.events = true;
        let mut playback = Playback::new(test, setup);
        let mut history = History::new(test.chip);
        let end = time + Log::LATENCY;
        playback.extend_to(end);
        while playback.batch.until < end && playback.advance(end - playback.batch.until) {
            let events = playback.batch.log.events.iter();
            for (at, event) in events.filter(|(at, _)| *at <= time) {
                history.take(*at, event);
            }
        }
        history
    }

    /// The newest expectation of an output.
    pub fn latest(&self, channel: usize) -> Option<OutputExpectation> {
        self.outputs[channel].front().copied()
    }

    /// The expectation that bound an output at a recent time.
    pub fn binding(&self, channel: u8, time: Time) -> Option<OutputExpectation> {
        let mut recent = self.outputs[usize::from(channel)].iter().copied();
        recent.find(|expectation| expectation.due <= time)
    }

    /// Takes the model's next event.
    pub fn take(&mut self, time: Time, event: &Event) {
        let follows_access = std::mem::take(&mut self.follows_access);
        match *event {
            Event::Start { from } => self.take_start(time, from),
            Event::Stop { .. } => self.take_stop(time),
            Event::Rise { .. } => self.take_edge(time),
            Event::Fall(expectation) => {
                self.take_edge(time);
                self.take_sda(expectation);
            }
            Event::Release { expectation, .. } => self.take_sda(expectation),
            Event::Byte {
                role,
                value,
                acknowledged,
                ..
            } => self.take_byte(role, value, acknowledged),
            Event::Access {
                register,
                write,
                value,
                increment,
            } => self.take_access(time, register, write, value, increment),
            Event::Output {
                channel,
                expectation,
            } => {
                remember(&mut self.outputs[usize::from(channel)], expectation);
                self.has_asked_for_pulses |= !matches!(expectation.shape, Shape::Level(_));
            }
            Event::Reset(kind) => self.take_reset(kind),
            Event::Rule(rule) => match &mut self.pointer.advance {
                Some(advance) if follows_access => advance.rule = rule,
                _ => self.take_rule(time, rule),
            },
            Event::Warning(Warning::ResetCancelled) => {
                let Place { byte, clock, .. } = self.sda.place;
                let rule = match (byte, clock) {
                    (3, 7) => Rule::TlcSwrstThirdByte,
                    _ => Rule::TlcSwrstWrongByte,
                };
                self.cancelled_reset = Some(self.incident(rule, time));
            }
            Event::Warning(_) => {}
        }
    }

    fn incident(&self, rule: Rule, time: Time) -> Incident {
        let stops = self.stops;
        Incident { rule, time, stops }
    }

    fn take_start(&mut self, time: Time, from: Place) {
        self.pointer.end_message();
        self.message = Message {
            is_repeated: from != Place::IDLE,
            ..Message::default()
        };
        if !self.message.is_repeated {
            self.transfer_began = time;
        }
    }

    fn take_stop(&mut self, time: Time) {
        self.pointer.end_message();
        self.pointer.has_stopped = true;
        self.message = Message::default();
        self.scl_moved = None;
        self.stops += 1;
        if let Some(pending) = &mut self.pending {
            pending.stopped = pending.stopped.min(time);
        }
    }

    fn take_edge(&mut self, time: Time) {
        let last = self.scl_moved.replace(time);
        self.scl_stood = last.map_or(0, |last| time.saturating_sub(last));
    }

    fn take_sda(&mut self, expectation: SdaExpectation) {
        let place = expectation.place;
        match place.role {
            Role::Read(register) if place.byte != self.sda.place.byte => remember(
                &mut self.reads,
                (
                    place.byte,
                    self.pointer.arrival(register, self.chip.registers()),
                ),
            ),
            Role::Address if expectation.pulls => {
                self.message.answered_by = Some(expectation.basis.rule)
            }
            _ => {}
        }
        self.sda = expectation;
    }

    fn take_byte(&mut self, role: Role, value: u8, acknowledged: bool) {
        match role {
            Role::Address => self.message.address_byte = Some(value),
            Role::Control if acknowledged => {
                self.pointer = Pointer {
                    is_set: true,
                    ..Pointer::default()
                }
            }
            Role::ResetCode => self.message.awaits_reset = acknowledged && value == RESET_CODE[1],
            _ => {}
        }
    }

    fn take_access(
        &mut self,
        time: Time,
        register: Register,
        is_write: bool,
        value: u8,
        increment: u8,
    ) {
        let written = self.written.get(&register);
        let access = Access {
            register,
            value,
            is_write,
            is_rewrite: is_write && written.is_some_and(|old| old.value == value),
            increment,
            sleep_rule: self.sleep_rule.take(),
            message: self.message,
            pointer: self.pointer,
        };
        self.access = Some(access);
        self.pointer.advance = Some(Advance {
            time,
            from: register,
            rule: Rule::PointerAdvance,
            increment,
            spans_messages: false,
        });
        self.follows_access = true;
        if is_write {
            self.written.insert(register, access);
            let applies_at_ack = std::mem::take(&mut self.applies_at_ack);
            // A value that the outputs already have cannot apply too early.
            let waits = !applies_at_ack && register.follows_och() && !access.is_rewrite;
            if waits && self.pending.is_none_or(|last| last.stopped < time) {
                self.pending = Some(Pending {
                    written: time,
                    restarted: NEVER,
                    stopped: NEVER,
                });
            }
        }
    }

    fn take_reset(&mut self, kind: ResetKind) {
        self.last_reset = kind;
        self.pointer = Pointer::default();
        self.written.clear();
        self.brief_reset = None;
        self.cancelled_reset = None;
        // A disturbance can make a core miss a software reset, but not one that comes by a pin.
        if kind != ResetKind::Software {
            self.disturbances.clear();
            self.zero_hold = None;
            self.pending = None;
        }
    }

    fn take_rule(&mut self, time: Time, rule: Rule) {
        let incident = self.incident(rule, time);
        match rule {
            Rule::ZeroHold => self.zero_hold = Some(incident),
            Rule::RepeatedStart => self.repeated_start = Some(incident),
            Rule::TlcResetAsync => self.brief_reset = Some(time),
            Rule::TlcWakeBurst | Rule::TlcSleepStored | Rule::TlcSleepDropped => {
                self.sleep_rule = Some(rule)
            }
            Rule::TlcOchAck => self.applies_at_ack = true,
            Rule::TlcOchRestart => {
                if let Some(pending) = &mut self.pending {
                    pending.restarted = pending.restarted.min(time);
                }
            }
            _ if DISTURBANCES.contains(&rule) => remember(&mut self.disturbances, incident),
            _ => {}
        }
    }
}
