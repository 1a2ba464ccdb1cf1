//! The I2C target: clock edges in, bytes to and from the chip, and the decision to pull SDA.

use crate::{
    event::{Basis, DontCare, Event, Log, Place, Role, SdaExpectation},
    lines::Signal,
    neighbours::Neighbours,
    rule::Rule,
    target::{At, Fetched, Target},
    time::{Time, US},
    timing::RESET_RECOVERY,
};

/// A bus is slow if one of its levels outlasts a whole clock of Standard-mode.
const SLOW: Time = 10 * US;

#[derive(Clone, Copy, Debug)]
enum Mode {
    /// Waiting for a START. The rule says why.
    Deaf(Rule),
    Address,
    Receiving,
    /// The address of a read is being acknowledged.
    Addressed,
    Sending(Fetched),
}

/// The bit and byte level of the bus, which every chip shares.
#[derive(Clone, Debug)]
pub struct Interface {
    mode: Mode,
    /// SCL rises so far in this byte; the ninth is the ACK's.
    rises: u8,
    shift: u8,
    reading: bool,
    /// The controller has ended the read with a NACK.
    declined: bool,
    expectation: SdaExpectation,
    /// Why a clone may see the rest of this message otherwise.
    message_dont_care: Option<DontCare>,
    /// Why a clone may have lost track of the bus altogether, until it is reset.
    bus_dont_care: Option<DontCare>,
    last_signal: Time,
    /// A data byte of this message has moved the pointer.
    has_advanced: bool,
    /// After a time-out that a clone must share: by when it has.
    timed_out_by: Option<Time>,
    neighbours: Neighbours,
}

impl Interface {
    /// Idle, with `rule` as the reason for leaving SDA alone.
    pub fn new(rule: Rule, neighbours: Neighbours) -> Interface {
        Interface {
            mode: Mode::Deaf(rule),
            rises: 0,
            shift: 0,
            reading: false,
            declined: false,
            expectation: SdaExpectation::released(Place::IDLE, rule.into()),
            message_dont_care: None,
            bus_dont_care: None,
            last_signal: 0,
            has_advanced: false,
            timed_out_by: None,
            neighbours,
        }
    }

    /// Starts afresh. A clone has until `due` to let go of SDA.
    pub fn reset(
        &mut self,
        rule: Rule,
        dont_care: Option<DontCare>,
        time: Time,
        due: Time,
        log: &mut Log,
    ) {
        *self = Interface {
            bus_dont_care: dont_care,
            ..Interface::new(rule, self.neighbours)
        };
        self.expectation.basis = self.expectation.basis.or_dont_care(dont_care);
        self.allow_for_neighbours();
        log.release(time, self.expectation, due);
    }

    /// Whether it has decided to pull SDA low.
    pub fn pulls(&self) -> bool {
        self.expectation.pulls
    }

    /// Whether it takes part in the present message.
    pub fn is_listening(&self) -> bool {
        !matches!(self.mode, Mode::Deaf(_))
    }

    /// Why a clone may see the present message otherwise.
    pub fn dont_care(&self) -> Option<DontCare> {
        self.bus_dont_care.or(self.message_dont_care)
    }

    /// Why a clone may differ from the model in holding SDA low now, so that only one of them sees
    /// a START or STOP.
    pub fn sending_dont_care(&self) -> Option<DontCare> {
        let Place { clock, role, .. } = self.expectation.place;
        let may_pull = match clock {
            Place::ACK => !self.reading || role == Role::Address,
            _ => self.reading && !self.declined,
        };
        self.expectation.basis.dont_care.filter(|_| may_pull)
    }

    /// Whether this signal makes the chip read a register.
    pub fn fetches_on(&self, signal: Signal) -> bool {
        signal == Signal::Fall
            && self.rises == 9
            && matches!(self.mode, Mode::Addressed | Mode::Sending(_))
    }

    /// A clone may have left the transfer here. If it was driving SDA, it may not even see the next
    /// START.
    pub fn lose_track(&mut self, dont_care: DontCare, for_good: bool, time: Time, log: &mut Log) {
        if for_good || self.expectation.own {
            self.bus_dont_care = Some(dont_care);
        }
        self.lose_message(dont_care, time, log);
    }

    /// A clone may make anything of the rest of this message.
    pub fn lose_message(&mut self, dont_care: DontCare, time: Time, log: &mut Log) {
        self.message_dont_care = Some(dont_care);
        self.expectation.basis.dont_care = Some(dont_care);
        log.release(time, self.expectation, time);
    }

    /// If a clone may differ on a rule about the traffic at `time`, it may be in any state from
    /// then until it is reset.
    pub fn taint_if_open(
        &mut self,
        rule: Rule,
        time: Time,
        target: &mut dyn Target,
        log: &mut Log,
    ) {
        if let Some(dont_care) = target.rules().dont_care(rule) {
            self.lose_track(dont_care, true, time, log);
            target.taint_all(dont_care, time, log);
        }
    }

    /// Lets go of a bus that has stalled. A clone that must do so too may take `leeway` longer.
    pub fn time_out(&mut self, leeway: Time, at: At, target: &mut dyn Target, log: &mut Log) {
        target.interrupt(at, log);
        self.mode = Mode::Deaf(Rule::TlcTimeout);
        let mut place = self.expectation.place;
        place.role = Role::Ignored;
        let basis = target.rules().basis(Rule::TlcTimeout);
        if basis.dont_care.is_some() {
            return self.release(place, basis, at.time, RESET_RECOVERY, log);
        }
        self.timed_out_by = Some(at.time + leeway);
        self.expectation = SdaExpectation::released(place, basis.or_dont_care(self.bus_dont_care));
        log.release(at.time, self.expectation, at.time + leeway);
    }

    /// Acts on what the filter has passed.
    pub fn signal(&mut self, signal: Signal, at: At, target: &mut dyn Target, log: &mut Log) {
        if self.timed_out_by.take().is_some_and(|by| at.time >= by) {
            self.message_dont_care = None;
        }
        let last = std::mem::replace(&mut self.last_signal, at.time);
        if self.is_listening() && at.time > last + SLOW {
            self.taint_if_open(Rule::TimingSlow, at.time, target, log);
        }
        match signal {
            Signal::Rise { sda } => self.rise(sda, at, log),
            Signal::Fall => self.fall(at, target, log),
            Signal::Start => self.start(at, target, log),
            Signal::Stop => self.stop(at, target, log),
        }
    }

    /// Ends the message under way. Tells whether that cuts a byte short, which falls under `abort`.
    fn end_message(&mut self, abort: Rule, at: At, target: &mut dyn Target, log: &mut Log) -> bool {
        // The clock that carries a START or STOP is not a bit, so a byte has begun only with the
        // second.
        let partial = self.rises > 1 && self.is_listening();
        if partial {
            log.rule(at.time, abort);
            self.taint_if_open(abort, at.time, target, log);
        }
        let has_eight_bits = self.rises == 8 && self.expectation.place.clock < Place::ACK;
        if has_eight_bits && matches!(self.mode, Mode::Receiving) {
            target.cut_in_last_bit(at, log);
        }
        if matches!(self.mode, Mode::Sending(_)) {
            if self.reading && self.rises >= 8 && self.expectation.place.role != Role::Address {
                // Clones differ on which half of the last clocks moves the pointer.
                target.taint_pointer(DontCare::Unknown);
            } else {
                log.rule(at.time, Rule::Prefetch);
                taint_pointer_if_open(Rule::Prefetch, target);
            }
        }
        if std::mem::take(&mut self.has_advanced) {
            taint_pointer_if_open(Rule::PointerAdvance, target);
        }
        self.neighbours.end_message();
        self.rises = 0;
        self.reading = false;
        self.message_dont_care = None;
        partial
    }

    fn start(&mut self, at: At, target: &mut dyn Target, log: &mut Log) {
        let from = self.expectation.place;
        self.end_message(Rule::AbortStart, at, target, log);
        if from.role != Role::Idle {
            log.rule(at.time, Rule::RepeatedStart);
            self.taint_if_open(Rule::RepeatedStart, at.time, target, log);
        }
        log.event(at.time, Event::Start { from });
        target.interrupt(at, log);
        self.mode = Mode::Address;
        let place = Place {
            byte: from.byte + u32::from(from.clock == Place::ACK),
            clock: 0,
            role: Role::Address,
        };
        self.release(place, Rule::Address.into(), at.time, 0, log);
    }

    fn stop(&mut self, at: At, target: &mut dyn Target, log: &mut Log) {
        let from = self.expectation.place;
        let is_misplaced = target.config().chip.description().is_some()
            && match self.mode {
                Mode::Deaf(_) => false,
                Mode::Receiving => self.rises > 1,
                Mode::Address | Mode::Addressed | Mode::Sending(_) => true,
            };
        let partial = self.end_message(Rule::AbortStop, at, target, log);
        if is_misplaced {
            log.rule(at.time, Rule::TargetAbortStop);
            target.taint_if_open(Rule::TargetAbortStop, at.time, log);
            self.message_dont_care = target.rules().dont_care(Rule::TargetAbortStop);
        }
        log.event(at.time, Event::Stop { from });
        target.stop(partial, at, log);
        self.mode = Mode::Deaf(Rule::OtherDevices);
        taint_pointer_if_open(Rule::PointerKept, target);
        self.release(Place::IDLE, Rule::OtherDevices.into(), at.time, 0, log);
    }

    fn release(&mut self, place: Place, basis: Basis, time: Time, within: Time, log: &mut Log) {
        let basis = basis.or_dont_care(self.dont_care());
        self.expectation = SdaExpectation::released(place, basis);
        log.release(time, self.expectation, time + within);
    }

    fn rise(&mut self, sda: bool, at: At, log: &mut Log) {
        log.event(at.time, Event::Rise { sda });
        if self.expectation.place.role == Role::Idle {
            return;
        }
        self.rises += 1;
        if self.rises <= 8 {
            self.shift = self.shift << 1 | u8::from(sda);
        } else if sda && self.expectation.place.role != Role::Address {
            self.declined = true;
            if matches!(self.mode, Mode::Sending(_)) {
                self.mode = Mode::Deaf(Rule::NackRelease);
            }
        }
    }

    fn fall(&mut self, at: At, target: &mut dyn Target, log: &mut Log) {
        let mut place = self.expectation.place;
        if self.rises == 9 {
            self.rises = 0;
            place.byte = place.byte.saturating_add(1);
            place.role = self.begin_byte(at, target, log);
        }
        place.clock = self.rises;
        if self.message_dont_care == Some(DontCare::Open(Rule::TargetAbortStop)) {
            // A target that has missed the STOP goes on, and may then hide the next START.
            self.taint_if_open(Rule::TargetAbortStop, at.time, target, log);
        }
        if matches!(self.mode, Mode::Deaf(Rule::NackRelease)) {
            // A clone that sends on may hide the STOP.
            self.taint_if_open(Rule::NackRelease, at.time, target, log);
            if place.clock > 0 {
                self.taint_if_open(Rule::Recovery, at.time, target, log);
            }
        }
        let released = |rule: Rule| SdaExpectation::released(place, rule.into());
        self.expectation = match self.mode {
            _ if self.rises == 8 => self.end_byte(place, at, target, log),
            Mode::Sending(fetched) => {
                let bit = 7 - self.rises;
                SdaExpectation {
                    pulls: fetched.value >> bit & 1 == 0,
                    place,
                    basis: fetched.basis[usize::from(bit)]
                        .or_dont_care(target.rules().dont_care(Rule::Read)),
                    own: true,
                }
            }
            Mode::Deaf(rule) => released(rule),
            Mode::Address | Mode::Addressed | Mode::Receiving => released(Rule::Write),
        };
        let basis = target.rules().weigh(self.expectation.basis);
        self.expectation.basis = basis.or_dont_care(self.dont_care());
        self.allow_for_neighbours();
        log.event(at.time, Event::Fall(self.expectation));
    }

    /// A neighbour may pull SDA where the chip lets go of it, but cannot undo the chip's pull.
    fn allow_for_neighbours(&mut self) {
        if self.neighbours.may_pull() && !self.expectation.pulls {
            self.expectation.basis.dont_care = Some(DontCare::Unknown);
        }
    }

    fn begin_byte(&mut self, at: At, target: &mut dyn Target, log: &mut Log) -> Role {
        match self.mode {
            Mode::Addressed | Mode::Sending(_) => {
                let fetched = target.fetch(at);
                self.mode = Mode::Sending(fetched);
                Role::Read(fetched.register)
            }
            Mode::Receiving => {
                target.acknowledged(at, log);
                target.next_write()
            }
            Mode::Address | Mode::Deaf(_) => Role::Ignored,
        }
    }

    /// Lets a whole byte take effect, and returns what is expected in its ACK clock.
    fn end_byte(
        &mut self,
        place: Place,
        at: At,
        target: &mut dyn Target,
        log: &mut Log,
    ) -> SdaExpectation {
        let mut value = self.shift;
        match place.role {
            Role::Address => self.neighbours.address(value),
            _ => self.neighbours.data(value),
        }
        let dont_care = self.dont_care();
        let (reply, own) = match self.mode {
            Mode::Address => {
                self.reading = value & 1 == 1;
                self.declined = false;
                let reply = target.address(value, at, log);
                self.mode = if self.reading {
                    Mode::Addressed
                } else {
                    Mode::Receiving
                };
                (Some(reply), reply.acknowledged)
            }
            Mode::Receiving => (Some(target.write(value, at, log)), true),
            Mode::Sending(fetched) => {
                target.sent(&fetched, value, at, log);
                value = fetched.value;
                (None, false)
            }
            Mode::Addressed | Mode::Deaf(_) => (None, false),
        };
        match dont_care {
            Some(_) if place.role == Role::Address => {}
            Some(dont_care) if self.reading => target.taint_pointer(dont_care),
            Some(dont_care) => target.taint_all(dont_care, at.time, log),
            None => {}
        }
        self.has_advanced |= matches!(place.role, Role::Read(_) | Role::Write(_));
        let acknowledged = reply.is_some_and(|reply| reply.acknowledged);
        log.event(
            at.time,
            Event::Byte {
                index: place.byte,
                role: place.role,
                value,
                acknowledged,
            },
        );
        let Some(reply) = reply else {
            let rule = match self.mode {
                Mode::Deaf(rule) => rule,
                _ => Rule::Read,
            };
            return SdaExpectation::released(place, rule.into());
        };
        let basis = target.rules().weigh(reply.basis);
        if !reply.is_optional {
            self.message_dont_care = self.message_dont_care.or(basis.dont_care);
        }
        if place.role == Role::Control {
            taint_pointer_if_open(basis.rule, target);
        }
        if !acknowledged {
            self.mode = Mode::Deaf(if reply.basis.rule == Rule::Address {
                Rule::OtherDevices
            } else {
                reply.basis.rule
            });
        }
        SdaExpectation {
            pulls: acknowledged,
            place,
            basis,
            own,
        }
    }
}

fn taint_pointer_if_open(rule: Rule, target: &mut dyn Target) {
    if let Some(dont_care) = target.rules().dont_care(rule) {
        target.taint_pointer(dont_care);
    }
}
