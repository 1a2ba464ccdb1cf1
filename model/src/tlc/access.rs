//! Reading and writing a TLC part's registers.

use super::{NextByte, Tlc, pointer::Pointer};
use crate::{
    Warning,
    event::{Basis, DontCare, Event, Log},
    options::Switch,
    register::{
        DriverState, Field,
        Register::{self, *},
    },
    rule::Rule,
    target::{At, Reply, Stored, Target},
    time::Time,
};

impl Tlc {
    /// Whether SLEEP is more than a guess, which it is not in a capture until MODE1 has been seen.
    fn knows_sleep(&self) -> bool {
        self.stored(Mode1).basis.dont_care != Some(DontCare::Unknown)
    }

    /// Takes the control byte, which sets the pointer.
    pub(super) fn write_control(&mut self, control: u8, time: Time, log: &mut Log) -> Reply {
        let Some(pointer) = Pointer::from_control(control, self.part.map.count()) else {
            log.warn(time, Warning::ControlRefused { control });
            return Reply::refuse(Rule::TlcInvalidControl);
        };
        self.pointer = pointer;
        self.next_byte = NextByte::Data {
            woke: false,
            wrote: false,
        };
        Reply::ack(
            if matches!(self.part.map.at(pointer.register), Iref | Eflag(_)) {
                Rule::TlcDirect
            } else {
                Rule::Write
            },
        )
    }

    /// Takes a data byte; `woke` and `wrote` say what this burst has done so far.
    pub(super) fn write_data(
        &mut self,
        byte: u8,
        woke: bool,
        wrote: bool,
        at: At,
        log: &mut Log,
    ) -> Reply {
        let register = self.part.map.at(self.pointer.register);
        let was_asleep = self.is_asleep();
        let is_dropped = was_asleep && register != Mode1 && self.part.spec.drops_sleep_writes;
        let dont_care = if is_dropped {
            self.pointer.dont_care
        } else {
            self.pointer.uncertainty()
        };
        if register == Mode1 && wrote && self.pointer.mode != 0 {
            log.warn(at.time, Warning::BurstWrappedIntoMode1 { value: byte });
        }
        self.store(self.pointer.register, byte, woke, at, log);
        self.next_byte = NextByte::Data {
            woke: woke || was_asleep && !self.is_asleep(),
            wrote: true,
        };
        self.advance(true, byte, at.time, log);
        if is_dropped && self.pointer.mode != 0 && self.rules().is_open(Rule::TlcSleepDropped) {
            self.pointer.passed_dropped_byte = true;
        }
        self.expectations.in_ack = true;
        match dont_care {
            Some(dont_care) => self.taint_all(dont_care, at.time, log),
            None => self.announce(at.time, log),
        }
        Reply::ack(if is_dropped {
            Rule::TlcSleepDropped
        } else {
            Rule::Write
        })
    }

    /// Changes a register, unless it is read-only or the chip drops the write.
    fn store(&mut self, number: u8, byte: u8, woke: bool, at: At, log: &mut Log) {
        let index = usize::from(number);
        let register = self.part.map.at(number);
        let writable = self.part.writable(register);
        let old = self.registers[index];
        let name = register.name();
        if writable == 0 {
            log.rule(at.time, Rule::TlcReadOnly);
            return log.warn(at.time, Warning::ReadOnlyRegister { register: name });
        }
        let in_sleep = self.is_asleep() && register != Mode1;
        let rule = match (in_sleep, self.part.spec.drops_sleep_writes) {
            (true, true) => Rule::TlcSleepDropped,
            (true, false) => Rule::TlcSleepStored,
            (false, _) if woke => Rule::TlcWakeBurst,
            (false, _) => Rule::TlcStorage,
        };
        log.rule(at.time, rule);
        let mut new = Stored {
            value: old.value & !writable | byte & writable,
            basis: self.rules().basis(rule),
        };
        if register == GrpFreq {
            self.settling.note_group_frequency(byte);
        }
        if register.is_group_address() {
            let is_reset_address = Some(new.value >> 1) == self.config.chip.spec().reset_address;
            self.settling.was_sent_reset_address |= is_reset_address;
        }
        if self.part.spec.drops_sleep_writes && register != Mode1 {
            new.taint(self.stored(Mode1).basis.dont_care);
            // Stored or dropped, a value that the register already has is sure.
            if new.value == old.value && new.basis.dont_care.is_some() {
                new.basis = old.basis;
            }
        }
        if rule == Rule::TlcSleepDropped && !self.config.options.is_on(Switch::SleepWritesStored) {
            if new.value != old.value {
                if self.knows_sleep() {
                    log.warn(at.time, Warning::WriteDroppedInSleep { register: name });
                }
                self.registers[index].basis = new.basis.or_dont_care(old.basis.dont_care);
                self.applied[index].taint(new.basis.dont_care);
            }
            return;
        }
        self.warn_of_write(register, old.value, new.value, at.time, log);
        self.registers[index] = new;
        self.pass_on(number, old.value, at, log);
    }

    /// Lets a register that has been written over `old` reach the outputs, now or at the STOP.
    fn pass_on(&mut self, number: u8, old: u8, at: At, log: &mut Log) {
        let index = usize::from(number);
        let register = self.part.map.at(number);
        let new = self.registers[index];
        let mode2 = self.stored(Mode2);
        let cause = if !register.follows_och() {
            Rule::TlcOchOthers
        } else if Field::OCH.is_set(mode2.value) {
            Rule::TlcOchAck
        } else {
            Rule::TlcOchStop
        };
        // Why a clone may apply it at the ACK where the model waits for the STOP, or the reverse.
        let other_och = mode2.basis.dont_care.filter(|_| register.follows_och());
        let unsure = other_och.or(self.rules().dont_care(cause));
        if cause != Rule::TlcOchStop {
            self.applied[index] = new;
        }
        if cause == Rule::TlcOchStop || unsure.is_some() {
            self.pending |= 1 << number;
            self.applied[index].taint(unsure);
        }
        if cause == Rule::TlcOchStop {
            return;
        }
        log.rule(at.time, cause);
        if register == Mode2 && Field::OCH.is_set(new.value & !old) && self.pending != 0 {
            log.rule(at.time, Rule::TlcOchSetPending);
            self.taint_pending(Rule::TlcOchSetPending);
        }
        self.apply(cause, at);
    }

    fn warn_of_write(&mut self, register: Register, old: u8, new: u8, time: Time, log: &mut Log) {
        let (controls, ready) = (self.settling.controls, self.settling.ready);
        let is_early = !controls.asleep && time < ready && self.warned_of_waking != ready;
        if is_early && matches!(register, Pwm(_) | GrpPwm | GrpFreq) {
            self.warned_of_waking = ready;
            log.warn(time, Warning::WriteSoonAfterWaking);
        }
        let in_use = register == GrpPwm || register == GrpFreq && controls.blinks;
        if in_use && new < old && controls.enabled() & controls.with_ldr(DriverState::Group) != 0 {
            let register = register.name();
            log.warn(time, Warning::GroupValueLowered { register });
        }
    }

    /// Warns if outputs are enabled while the oscillator is off.
    pub(super) fn warn_if_dark(&self, time: Time, log: &mut Log) {
        let controls = &self.settling.controls;
        if controls.asleep && controls.ldr != [0; 2] && self.knows_sleep() {
            log.warn(time, Warning::OscillatorOff);
        }
    }

    /// Logs an access, and moves the pointer on.
    pub(super) fn advance(&mut self, write: bool, value: u8, time: Time, log: &mut Log) {
        let Pointer { register, mode, .. } = self.pointer;
        log.event(
            time,
            Event::Access {
                register: self.part.map.at(register),
                write,
                value,
                increment: mode,
            },
        );
        let end = if self.config.options.is_on(Switch::WrapEflag2) {
            self.part.map.count() - 1
        } else {
            self.part.map.number(AllCallAdr)
        };
        let rule = self.pointer.advance(&self.part, end, &self.config.rules);
        log.rule(time, rule);
        if rule == Rule::TlcAiWrap {
            log.rule(time, Rule::TlcAiWrapPoint);
            if !self.config.knows_wrap && self.config.options.stated(Switch::WrapEflag2).is_none() {
                let dont_care = self.rules().dont_care(Rule::TlcAiWrapPoint);
                self.pointer.dont_care = self.pointer.dont_care.or(dont_care);
            }
        }
    }

    /// Takes the value of an unknown register from the wire.
    pub(super) fn learn(&mut self, seen: u8, at: At, log: &mut Log) {
        let register = self.pointer.register;
        let index = usize::from(self.pointer.register);
        let sure = self.config.listens
            && self.pointer.uncertainty().is_none()
            && self.pending >> register & 1 == 0;
        let writable = self.part.writable(self.part.map.at(register));
        if sure && self.registers[index].learn(seen, writable) {
            self.applied[index] = self.registers[index];
            self.apply(Rule::TlcStorage, at);
            self.announce(at.time, log);
        }
    }

    /// The basis for one bit of a read.
    pub(super) fn explain(&self, number: u8, bit: u8, at: At) -> Basis {
        let stored = self.registers[usize::from(number)].basis;
        match self.part.map.at(number) {
            Eflag(half) => self.explain_flag((half - 1) * 8 + bit, at),
            Mode1 if bit >= 5 => Rule::TlcMirror.into(),
            register if self.part.writable(register) >> bit & 1 == 0 => Rule::TlcReadOnly.into(),
            _ if self.pending >> number & 1 == 1 => self
                .rules()
                .basis(Rule::TlcOchReadPending)
                .or_dont_care(stored.dont_care),
            _ => Basis::new(
                self.pointer.moved_by.unwrap_or(stored.rule),
                stored.dont_care,
            ),
        }
    }
}
