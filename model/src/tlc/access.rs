//! Reading and writing a TLC part's registers.

use super::{
    Message, Tlc,
    part::{MODE1, MODE2, OCH, PWM0},
    pointer::Pointer,
};
use crate::{
    Warning,
    event::{Basis, DontCare, Event, Log},
    options::Switch,
    rule::Rule,
    target::{At, Reply, Stored, Target},
    time::Time,
};

impl Tlc {
    /// Whether SLEEP is more than a guess, which it is not in a capture until MODE1 has been seen.
    fn knows_sleep(&self) -> bool {
        self.registers[usize::from(MODE1)].basis.dont_care != Some(DontCare::Unknown)
    }

    /// Takes the control byte, which sets the pointer.
    pub(super) fn write_control(&mut self, control: u8, time: Time, log: &mut Log) -> Reply {
        let Some(pointer) =
            Pointer::from_control(control, self.config.chip.registers().count().into())
        else {
            log.warn(time, Warning::ControlRefused { control });
            self.pointer.dont_care = Some(DontCare::Open(Rule::TlcInvalidControl));
            return Reply::refuse(Rule::TlcInvalidControl);
        };
        self.pointer = pointer;
        self.message = Message::Data {
            woke: false,
            wrote: false,
        };
        Reply::ack(if pointer.register > self.part.allcalladr() {
            Rule::TlcDirect
        } else {
            Rule::Write
        })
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
        let register = self.pointer.register;
        let was_asleep = self.is_asleep();
        let is_dropped = was_asleep && register != MODE1 && self.part.spec.drops_sleep_writes;
        let dont_care = if is_dropped {
            self.pointer.dont_care
        } else {
            self.pointer.uncertainty()
        };
        if register == MODE1 && wrote && self.pointer.mode != 0 {
            log.warn(at.time, Warning::BurstWrappedIntoMode1 { value: byte });
        }
        self.store(register, byte, woke, at, log);
        self.message = Message::Data {
            woke: woke || was_asleep && !self.is_asleep(),
            wrote: true,
        };
        self.advance(true, byte, at.time, log);
        if is_dropped && self.pointer.mode != 0 {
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

    fn store(&mut self, register: u8, byte: u8, woke: bool, at: At, log: &mut Log) {
        let index = usize::from(register);
        let writable = self.part.writable(register);
        let old = self.registers[index];
        let name = self.config.chip.registers().at(register).name();
        if writable == 0 {
            log.rule(at.time, Rule::TlcReadOnly);
            return log.warn(at.time, Warning::ReadOnlyRegister { register: name });
        }
        let rule = match (
            self.is_asleep() && register != MODE1,
            self.part.spec.drops_sleep_writes,
        ) {
            (true, true) => Rule::TlcSleepDropped,
            (true, false) => Rule::TlcSleepStored,
            (false, _) if woke => Rule::TlcWakeBurst,
            (false, _) => Rule::TlcStorage,
        };
        log.rule(at.time, rule);
        let mut new = Stored {
            value: old.value & !writable | byte & writable,
            basis: rule.into(),
        };
        if register == self.part.grpfreq() {
            self.settling.note_group_frequency(byte);
        }
        let mode1_dont_care = self.registers[usize::from(MODE1)].basis.dont_care;
        if (self.part.subadr1()..=self.part.allcalladr()).contains(&register) {
            let is_reset_address = Some(new.value >> 1) == self.config.chip.spec().reset_address;
            self.settling.was_sent_reset_address |= is_reset_address;
        }
        if self.part.spec.drops_sleep_writes && register != MODE1 {
            new.taint(mode1_dont_care);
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

        let mode2 = self.registers[usize::from(MODE2)];
        let cause = if !self.part.is_output_register(register) {
            Rule::TlcOchOthers
        } else if mode2.value & OCH != 0 {
            Rule::TlcOchAck
        } else {
            self.pending |= 1 << register;
            // A clone whose OCH may be set shows the new value already.
            self.applied[index].taint(mode2.basis.dont_care);
            return;
        };
        log.rule(at.time, cause);
        self.applied[index] = new;
        if cause == Rule::TlcOchAck && mode2.basis.dont_care.is_some() {
            self.pending |= 1 << register;
            self.applied[index].taint(mode2.basis.dont_care);
        }
        if register == MODE2 && new.value & !old.value & OCH != 0 && self.pending != 0 {
            log.rule(at.time, Rule::TlcOchSetPending);
            for pending in (0..self.applied.len()).filter(|index| self.pending >> index & 1 == 1) {
                self.applied[pending].taint(Some(DontCare::Open(Rule::TlcOchSetPending)));
            }
        }
        self.apply(cause, at);
    }

    fn warn_of_write(&mut self, register: u8, old: u8, new: u8, time: Time, log: &mut Log) {
        let name = self.config.chip.registers().at(register).name();
        let settings = self.settling.settings;
        if (PWM0..=self.part.grpfreq()).contains(&register)
            && !settings.asleep
            && time < self.settling.ready
            && std::mem::replace(&mut self.warned_of_waking, self.settling.ready)
                != self.settling.ready
        {
            log.warn(time, Warning::WriteSoonAfterWaking);
        }
        let in_use =
            register == self.part.grppwm() || register == self.part.grpfreq() && settings.blinks;
        if in_use && new < old && settings.enabled() & settings.with_ldr(3) != 0 {
            log.warn(time, Warning::GroupValueLowered { register: name });
        }
    }

    /// Warns if outputs are enabled while the oscillator is off.
    pub(super) fn warn_if_dark(&self, time: Time, log: &mut Log) {
        let settings = &self.settling.settings;
        if settings.asleep && settings.ldr != [0; 2] && self.knows_sleep() {
            log.warn(time, Warning::OscillatorOff);
        }
    }

    /// Logs an access, and moves the pointer on.
    pub(super) fn advance(&mut self, write: bool, value: u8, time: Time, log: &mut Log) {
        let Pointer { register, mode, .. } = self.pointer;
        log.event(
            time,
            Event::Access {
                register,
                write,
                value,
                increment: mode,
            },
        );
        let last = self.config.chip.registers().count() - 1;
        let end = if self.config.options.is_on(Switch::WrapEflag2) {
            last
        } else {
            self.part.allcalladr()
        };
        let rule = self.pointer.advance(&self.part, end, last);
        log.rule(time, rule);
        if rule == Rule::TlcAiWrap {
            log.rule(time, Rule::TlcAiWrapPoint);
            if !self.config.knows_wrap && self.config.options.stated(Switch::WrapEflag2).is_none() {
                let dont_care = DontCare::Open(Rule::TlcAiWrapPoint);
                self.pointer.dont_care.get_or_insert(dont_care);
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
        if sure && self.registers[index].learn(seen, self.part.writable(register)) {
            self.applied[index] = self.registers[index];
            self.apply(Rule::TlcStorage, at);
            self.announce(at.time, log);
        }
    }

    /// The basis for one bit of a read.
    pub(super) fn explain(&self, register: u8, bit: u8, at: At) -> Basis {
        let stored = self.registers[usize::from(register)].basis;
        match register.checked_sub(self.part.iref() + 1) {
            Some(half) => self.explain_flag(half * 8 + bit, at),
            None if register == MODE1 && bit >= 5 => Rule::TlcMirror.into(),
            None if self.part.writable(register) >> bit & 1 == 0 => Rule::TlcReadOnly.into(),
            None if self.pending >> register & 1 == 1 => {
                Basis::from(Rule::TlcOchReadPending).or_dont_care(stored.dont_care)
            }
            None => Basis {
                rule: self.pointer.moved_by.unwrap_or(stored.rule),
                ..stored
            },
        }
    }
}
