//! Walks for the TLC parts.

use ledcosim_model::internal::{
    register::{DriverState, Field, RESET_CODE, Register::*, increment},
    rule::Rule,
    time::{MS, Time, US},
};

use super::{CalleeKind, Held, Walk};
use crate::scenario::{Builder, Callee};

/// The oscillator's 500 us, and time for the outputs to follow.
const START_UP: Time = 530 * US;

impl Walk<'_> {
    /// Of each eight walks, two watch a blinking gate, and the others a dimming one.
    pub(super) fn tlc(&mut self, number: u64) {
        let blinks = number % 8 >= 6 && self.generator.allows(Rule::TlcBlinkDuty);
        let changes_on_ack = self.one_in(2);
        self.hold_addresses();
        self.generator.motifs.push(Vec::new());
        self.generator.write(Mode1, &[0x01]);
        self.generator
            .write(Mode2, &[Field::OCH.place(changes_on_ack)]);
        self.generator.wait(START_UP);
        if number % 8 < 4 {
            // Sleep and software reset leave the gate unjudged for a period, so these walks
            // attend to all else.
            self.hold_outputs(false, changes_on_ack);
            self.deliver();
            return self.go_on_for(25 * MS, Self::eventful_step);
        }
        // The values before those that count, so that a lost write shows.
        self.hold_outputs(false, changes_on_ack);
        self.deliver();
        let period = self.hold_outputs(blinks, changes_on_ack);
        self.keeps_bus = self.one_in(4) && self.generator.allows(Rule::TlcOchRestart);
        self.deliver();
        // One period to settle, and then a whole burst or gap at any phase.
        let time = if blinks { period * 21 / 10 } else { 5 * period };
        self.go_on_for(time, Self::quiet_step);
        self.keeps_bus = false;
        self.generator.start();
        self.stop();
    }

    /// The group addresses only ever move among those that they have after reset.
    fn hold_addresses(&mut self) {
        let addresses = self.generator.profile.chip.spec().group_addresses;
        for register in [SubAdr(1), SubAdr(2), SubAdr(3), AllCallAdr] {
            let address = self.generator.rng.pick(addresses);
            self.keep_all(register, address << 1);
        }
    }

    /// Chooses the gate, and some channels that show it. Gives the gate's period.
    fn hold_outputs(&mut self, blinks: bool, changes_on_ack: bool) -> Time {
        let grpfreq = self.generator.rng.range(0, 2) as u8;
        let grppwm = self.generator.rng.range(0x20, 0xe0) as u8;
        self.held[..self.generator.number(SubAdr(1)).into()].fill(Held::default());
        self.keep(Field::SLEEP, false);
        self.keep(Field::DMBLNK, blinks);
        self.keep(Field::OCH, changes_on_ack);
        self.keep_all(GrpPwm, grppwm);
        if blinks {
            self.keep_all(GrpFreq, grpfreq);
        }
        for state in [DriverState::Pwm, DriverState::Group, DriverState::Group] {
            let output = self.generator.any_output();
            let pwm = self.generator.rng.range(0x40, 0xfe) as u8;
            self.keep(Field::ldr(output), state);
            self.keep(Field::pwm(output), pwm);
        }
        let periods = if blinks {
            4096 * (Time::from(grpfreq) + 1)
        } else {
            512
        };
        periods * self.generator.pwm_period()
    }

    /// Writes each register that drives an output, in any order, and in sleep where that is firm.
    fn deliver(&mut self) {
        let sleeps = Rule::TlcSleepStored.applies_to(self.generator.profile.chip)
            && self.generator.allows(Rule::TlcSleepStored)
            && self.one_in(2);
        if sleeps {
            self.generator.write(Mode1, &[Field::SLEEP.mask]);
        }
        let map = self.generator.profile.chip.registers();
        let mut registers = map.numbers(|it| it == Mode2 || it.follows_och());
        while !registers.is_empty() {
            let register = registers.swap_remove(self.generator.rng.below(registers.len()));
            let value = self.value(register);
            self.generator.begin_write(register, &[value]);
            self.has_written = true;
            if self.one_in(2) {
                self.stop();
            }
        }
        self.stop();
        if sleeps {
            self.send_mode1(&[0x01]);
            self.stop();
            self.generator.hold(START_UP);
        }
    }

    /// Sends these values to MODE1, and leaves the bus busy.
    fn send_mode1(&mut self, values: &[u8]) {
        let payload = self.generator.payload(Mode1, values);
        self.send_to(Callee::Chip, &payload);
    }

    fn send_to(&mut self, callee: Callee, bytes: &[u8]) {
        self.send(&[&[self.generator.address_of(callee) << 1], bytes].concat());
    }

    fn callees(&self) -> Vec<CalleeKind> {
        let allows = |rule| self.generator.allows(rule);
        let mut callees = vec![CalleeKind::Chip, CalleeKind::Chip, CalleeKind::Stranger];
        if allows(Rule::TlcAllCall) && allows(Rule::TlcSubCall) {
            callees.extend([CalleeKind::Group; 2]);
        }
        if allows(Rule::TlcSwrstWrongByte) {
            callees.push(CalleeKind::SoftwareReset);
        }
        callees
    }

    fn quiet_step(&mut self) {
        self.transfer(&self.callees());
        let pause = self.some_time(if self.keeps_bus { 200 * US } else { 4 * MS });
        self.generator.hold(pause);
    }

    fn eventful_step(&mut self) {
        match self.generator.rng.below(24) {
            0 | 1 => self.nap(),
            2 if self.generator.allows(Rule::TlcSwrst) => self.software_reset(),
            3 => self.generator.retime(),
            4 => self.hold_addresses(),
            _ => self.transfer(&self.callees()),
        }
        let pause = self.some_time(200 * US);
        self.generator.hold(pause);
    }

    /// Sleep for anything from one byte to some milliseconds.
    fn nap(&mut self) {
        let awake = self.value(self.generator.number(Mode1));
        if self.one_in(2) {
            self.send_mode1(&[awake | Field::SLEEP.mask, awake]);
        } else {
            self.generator.write(Mode1, &[awake | Field::SLEEP.mask]);
            let time = self.some_time(2 * MS);
            self.generator.hold(time);
            self.send_mode1(&[awake]);
        }
        self.stop();
        self.generator.wait(START_UP + 40 * US);
    }

    /// A whole one, at the end of a transfer that may have left values pending.
    fn software_reset(&mut self) {
        if self.one_in(2) {
            self.message(CalleeKind::Chip);
        }
        self.send_to(Callee::SoftwareReset, &RESET_CODE);
        if self.generator.allows(Rule::TimingSlow) && self.one_in(2) {
            let pause = self.generator.rng.edgy(1, 2_000) * US;
            self.generator.hold(pause);
        }
        self.stop();
        self.generator.dump();
        let mode2 = self.value(self.generator.number(Mode2));
        self.generator.write(Mode1, &[0x01]);
        self.generator.write(Mode2, &[mode2]);
        self.generator.wait(START_UP);
        self.deliver();
    }

    /// A message to the reset address that does not reset, whatever comes before and after it.
    pub(super) fn unfinished_reset(&mut self) {
        let codes: [&[u8]; 6] = [
            &[],
            &[0xa5],
            &[0xa5],
            &[0x5a],
            &[0xa5, 0xa5],
            &[0xa5, 0x5a, 0x5a],
        ];
        let codes = self.generator.rng.pick(&codes);
        self.send_to(Callee::SoftwareReset, codes);
    }

    /// A control byte and up to so many values.
    pub(super) fn tlc_burst(&mut self, length: usize) -> Vec<u8> {
        let generator = &mut self.generator;
        let [mode1, mode2, pwm0, grppwm, grpfreq, last] =
            [Mode1, Mode2, Pwm(0), GrpPwm, GrpFreq, AllCallAdr].map(|it| generator.number(it));
        // Each mode of auto-increment, with the first and last register of its lap.
        let (mode, first, end) = generator.rng.pick(&[
            (0x00, mode1, last),
            (increment::ALL, mode1, last),
            (increment::ALL, mode1, last),
            (increment::BRIGHTNESS, pwm0, grppwm - 1),
            (increment::GLOBAL, grppwm, grpfreq),
            (increment::BOTH, pwm0, grpfreq),
        ]);
        let is_disputed = generator.profile.chip.spec().has_iref;
        let mut register = if generator.rng.one_in(4) {
            generator.rng.pick(&[mode1, mode2, first])
        } else {
            generator.rng.range(0, last.into()) as u8
        };
        let mut bytes = vec![mode | register];
        for _ in 0..length {
            bytes.push(self.value(register));
            register = match register {
                _ if mode == 0 => register,
                // Where a TLC59116 goes on from here is the core's choice.
                _ if register == last && is_disputed => break,
                _ if register == end => first,
                _ if register == last => mode1,
                _ => register + 1,
            };
        }
        bytes
    }
}
