//! Walks for the TLC parts.

use ledcosim_model::internal::{
    rule::Rule,
    time::{MS, Time, US},
};

use super::{Callee, Held, Walk};
use crate::{
    random::tlc::{DMBLNK, MODE1, MODE2, OCH, PWM0, SLEEP},
    scenario::Action,
};

/// The oscillator's 500 us, and time for the outputs to follow.
const START_UP: Time = 530 * US;

impl Walk<'_> {
    /// Of each eight walks, two watch a blinking gate, and the others a dimming one.
    pub(super) fn tlc(&mut self, number: u64) {
        let blinks = number % 8 >= 6 && self.generator.allows(Rule::TlcBlinkDuty);
        let changes_on_ack = self.one_in(2);
        self.hold_addresses();
        self.generator.motifs.push(Vec::new());
        self.generator.write(&[MODE1, 0x01]);
        self.generator
            .write(&[MODE2, u8::from(changes_on_ack) * OCH]);
        self.push(Action::Wait(START_UP));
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
        self.push(Action::Start);
        self.stop();
    }

    /// The group addresses only ever move among those that they have after reset.
    fn hold_addresses(&mut self) {
        let first = usize::from(self.generator.number("SUBADR1"));
        let addresses = self.generator.profile.chip.spec().group_addresses;
        for held in &mut self.held[first..first + 4] {
            *held = Held::whole(self.generator.rng.pick(addresses) << 1);
        }
    }

    /// Chooses the gate, and some channels that show it. Gives the gate's period.
    fn hold_outputs(&mut self, blinks: bool, changes_on_ack: bool) -> Time {
        let generator = &mut self.generator;
        let outputs = generator.profile.chip.outputs();
        let grppwm = usize::from(generator.grppwm());
        let grpfreq = generator.rng.range(0, 2) as u8;
        let held = &mut self.held;
        held[..grppwm + 2 + outputs / 4].fill(Held::default());
        held[usize::from(MODE1)].mask = SLEEP;
        held[usize::from(MODE2)] = Held {
            mask: DMBLNK | OCH,
            value: (u8::from(blinks) * DMBLNK) | (u8::from(changes_on_ack) * OCH),
        };
        held[grppwm] = Held::whole(generator.rng.range(0x20, 0xe0) as u8);
        if blinks {
            held[grppwm + 1] = Held::whole(grpfreq);
        }
        for ldr in [2, 3, 3] {
            let output = generator.rng.below(outputs);
            let shift = output % 4 * 2;
            let ledout = &mut held[grppwm + 2 + output / 4];
            ledout.mask |= 3 << shift;
            ledout.value = ledout.value & !(3 << shift) | ldr << shift;
            held[usize::from(PWM0) + output] = Held::whole(generator.rng.range(0x40, 0xfe) as u8);
        }
        let periods = if blinks {
            4096 * (Time::from(grpfreq) + 1)
        } else {
            512
        };
        periods * generator.pwm_period()
    }

    /// Writes each register that drives an output, in any order, and in sleep where that is firm.
    fn deliver(&mut self) {
        let sleeps = Rule::TlcSleepStored.applies_to(self.generator.profile.chip)
            && self.generator.allows(Rule::TlcSleepStored)
            && self.one_in(2);
        let own = self.generator.test.address() << 1;
        if sleeps {
            self.generator.write(&[MODE1, SLEEP]);
        }
        let mut registers: Vec<u8> = (MODE2..self.generator.number("SUBADR1")).collect();
        while !registers.is_empty() {
            let register = registers.swap_remove(self.generator.rng.below(registers.len()));
            let value = self.value(register);
            self.push(Action::Start);
            self.generator.send(&[own, register, value]);
            self.has_written = true;
            if self.one_in(2) {
                self.stop();
            }
        }
        self.stop();
        if sleeps {
            self.send(&[own, MODE1, 0x01]);
            self.stop();
            self.push(Action::Hold(START_UP));
        }
    }

    fn callees(&self) -> Vec<Callee> {
        let allows = |rule| self.generator.allows(rule);
        let mut callees = vec![Callee::Chip, Callee::Chip, Callee::Stranger];
        if allows(Rule::TlcAllCall) && allows(Rule::TlcSubCall) {
            callees.extend([Callee::Group; 2]);
        }
        callees.extend(allows(Rule::TlcSwrstWrongByte).then_some(Callee::SoftwareReset));
        callees
    }

    fn quiet_step(&mut self) {
        self.transfer(&self.callees());
        let pause = self.some_time(if self.keeps_bus { 200 * US } else { 4 * MS });
        self.push(Action::Hold(pause));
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
        self.push(Action::Hold(pause));
    }

    /// Sleep for anything from one byte to some milliseconds.
    fn nap(&mut self) {
        let own = self.generator.test.address() << 1;
        let awake = self.value(MODE1);
        if self.one_in(2) {
            self.send(&[own, MODE1, awake | SLEEP, awake]);
        } else {
            self.generator.write(&[MODE1, awake | SLEEP]);
            let time = self.some_time(2 * MS);
            self.push(Action::Hold(time));
            self.send(&[own, MODE1, awake]);
        }
        self.stop();
        self.push(Action::Wait(START_UP + 40 * US));
    }

    /// A whole one, at the end of a transfer that may have left values pending.
    fn software_reset(&mut self) {
        if self.one_in(2) {
            self.message(Callee::Chip);
        }
        let address = self.generator.profile.chip.spec().reset_address;
        self.send(&[address.unwrap_or(0) << 1, 0xa5, 0x5a]);
        if self.generator.allows(Rule::TimingSlow) && self.one_in(2) {
            let pause = self.generator.rng.edgy(1, 2_000) * US;
            self.push(Action::Hold(pause));
        }
        self.stop();
        self.generator.dump();
        let mode2 = self.value(MODE2);
        self.generator.write(&[MODE1, 0x01]);
        self.generator.write(&[MODE2, mode2]);
        self.push(Action::Wait(START_UP));
        self.deliver();
    }

    /// A message to the reset address that does not reset, whatever comes before and after it.
    pub(super) fn unfinished_reset(&mut self) {
        let address = self.generator.profile.chip.spec().reset_address;
        let codes: [&[u8]; 6] = [
            &[],
            &[0xa5],
            &[0xa5],
            &[0x5a],
            &[0xa5, 0xa5],
            &[0xa5, 0x5a, 0x5a],
        ];
        let codes = self.generator.rng.pick(&codes);
        self.send(&[&[address.unwrap_or(0) << 1], codes].concat());
    }

    /// A control byte and up to so many values.
    pub(super) fn tlc_burst(&mut self, length: usize) -> Vec<u8> {
        let generator = &mut self.generator;
        let grppwm = generator.grppwm();
        let last = generator.number("ALLCALLADR");
        // Each mode of auto-increment, with the first and last register of its lap.
        let (mode, first, end) = generator.rng.pick(&[
            (0x00, MODE1, last),
            (0x80, MODE1, last),
            (0x80, MODE1, last),
            (0xa0, PWM0, grppwm - 1),
            (0xc0, grppwm, grppwm + 1),
            (0xe0, PWM0, grppwm + 1),
        ]);
        let is_disputed = generator.profile.chip.spec().has_iref;
        let mut register = match generator.rng.one_in(4) {
            true => generator.rng.pick(&[MODE1, MODE2, first]),
            false => generator.rng.range(0, last.into()) as u8,
        };
        let mut bytes = vec![mode | register];
        for _ in 0..length {
            bytes.push(self.value(register));
            register = match register {
                _ if mode == 0 => register,
                // Where a TLC59116 goes on from here is the core's choice.
                _ if register == last && is_disputed => break,
                _ if register == end => first,
                _ if register == last => MODE1,
                _ => register + 1,
            };
        }
        bytes
    }
}
