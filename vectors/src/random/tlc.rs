//! Motifs for the TLC parts.

use ledcosim_model::{
    Fault,
    internal::{
        expectation::STEPS,
        register::{
            Field, RESET_CODE,
            Register::{self, *},
            increment::{ALL, BOTH, BRIGHTNESS, GLOBAL},
        },
        rule::Rule,
        time::{MS, NS, Time, US},
    },
};

use super::Generator;
use crate::scenario::{Action, Builder, Callee, Control::Burst, Data, Message};

impl Generator<'_> {
    fn ledouts(&self) -> usize {
        self.profile.chip.outputs() / 4
    }

    /// Draws one of the chip's outputs.
    pub(super) fn any_output(&mut self) -> usize {
        self.rng.below(self.profile.chip.outputs())
    }

    /// At the chip's own rate.
    pub(super) fn pwm_period(&self) -> Time {
        self.profile.chip.spec().step * Time::from(STEPS)
    }

    fn wake(&mut self) {
        let mode1 = self.rng.byte() & !Field::SLEEP.mask;
        self.write(Mode1, &[mode1]);
        if std::mem::take(&mut self.asleep) && !self.is_exact() {
            self.wait(520 * US);
        }
    }

    /// Writes MODE2, GRPPWM and GRPFREQ as given, and any values for the outputs. Returns how many
    /// bytes follow the address.
    fn light_burst(&mut self, mode2: u8, group: [u8; 2]) -> u64 {
        let pwm: Vec<u8> = (0..self.profile.chip.outputs())
            .map(|_| self.rng.value())
            .collect();
        let ledout: Vec<u8> = (0..self.ledouts())
            .map(|_| self.rng.byte() | self.rng.byte() & 0xaa)
            .collect();
        let data = [&[mode2], &pwm[..], &group, &ledout].concat();
        self.write(Burst(Mode2), &data);
        1 + data.len() as u64
    }

    /// Adds what wakes the chip and lights its outputs.
    pub(super) fn light_tlc(&mut self) {
        self.wake();
        let mode2 = self.rng.byte();
        let group = [self.rng.value(), self.rng.value() & 3];
        self.light_burst(mode2, group);
    }

    /// Adds writes that a core may keep or drop, and then firm values, which it has to settle to
    /// from either state.
    pub(super) fn stray_tlc(&mut self) {
        self.write(Mode1, &[Field::SLEEP.mask]);
        let mode2 = self.rng.byte() & (Field::DMBLNK.mask | Field::OCH.mask);
        let group = [self.rng.value(), self.rng.byte() & 1];
        self.light_burst(mode2, group);
        self.asleep = true;
        self.wake();
        let pause = self.rng.range(0, 6) * MS;
        self.wait(pause);
        self.wake();
        let mode2 = self.rng.byte() & Field::OCH.mask;
        let group = [self.rng.value(), self.rng.value()];
        self.light_burst(mode2, group);
        self.wait(12 * MS);
    }

    /// A control byte and some data.
    pub(super) fn tlc_burst(&mut self) -> Vec<u8> {
        let registers = usize::from(self.profile.chip.registers().count());
        let mode = self.rng.pick(&[0, ALL, ALL, BRIGHTNESS, GLOBAL, BOTH]);
        let invalid = self.allows(Rule::TlcInvalidControl) && self.rng.one_in(20);
        let control = if invalid {
            self.rng.byte()
        } else {
            mode | self.rng.below(registers) as u8
        };
        let length = if self.rng.one_in(10) {
            self.rng.below(registers + 4)
        } else {
            1 + self.rng.below(3)
        };
        let mut bytes = vec![control];
        bytes.extend((0..length).map(|_| self.rng.value()));
        if control & 0x1f == self.number(Mode1) && length > 0 && !self.rng.one_in(4) {
            bytes[1] &= !Field::SLEEP.mask;
        }
        bytes
    }

    /// Adds one motif for a TLC part.
    pub(super) fn tlc_motif(&mut self) {
        if self.asleep && !self.rng.one_in(4) {
            self.wake();
        }
        match self.rng.below(40) {
            0..=9 => {
                let bytes = self.tlc_burst();
                self.write_to(Callee::Chip, &bytes);
                self.watch();
            }
            10..=15 => {
                let bytes = self.tlc_burst();
                self.read(bytes[0], bytes.len());
            }
            16..=19 => self.paused_write(),
            20..=23 if self.allows(Rule::TlcAllCall) && self.allows(Rule::TlcSubCall) => {
                self.group_call()
            }
            24..=26 if self.allows(Rule::TlcSwrst) => self.software_reset(),
            27..=31 => self.faults(),
            32 | 33 => {
                let mode1 = self.rng.byte() | Field::SLEEP.mask;
                self.write(Mode1, &[mode1]);
                self.asleep = true;
                self.watch();
            }
            34..=37 if self.allows(Rule::TlcSwrst) => self.aim_at_boundary(),
            38 if self.rng.one_in(8) => self.stall(),
            _ if self.rng.one_in(8) => self.wait(11 * MS),
            _ => self.light_tlc(),
        }
    }

    /// Leaves time to measure the outputs.
    fn watch(&mut self) {
        let pause = self.rng.range(0, 60) * US;
        self.wait(pause);
    }

    /// Output registers, then a pause and perhaps other traffic before the STOP.
    fn paused_write(&mut self) {
        let registers = self.profile.chip.registers().numbers(Register::follows_och);
        let register = self.rng.pick(&registers);
        let value = self.rng.value();
        self.begin_write(register, &[value]);
        self.watch();
        let mode2 = self.rng.byte();
        match self.rng.below(4) {
            0 => {
                let message = self.stranger_message();
                self.push(Action::transfer([message]));
            }
            1 => self.write(Mode2, &[mode2]),
            2 if self.allows(Rule::TlcOchReadPending) => self.read_on(1),
            _ => self.stop(),
        }
    }

    fn group_call(&mut self) {
        let index = self.rng.below(4);
        let mut address = self.address_of(Callee::Group(index));
        if self.rng.one_in(2) {
            let choices = [
                self.rng.byte() >> 1,
                0x40 | self.rng.byte() & 0xf,
                self.address_of(Callee::SoftwareReset),
                0,
            ];
            address = choices[self.rng.below(if self.is_firm() { 2 } else { 4 })];
            self.write(Register::GROUP_ADDRESSES[index], &[address << 1]);
        }
        if self.rng.one_in(2) {
            self.wake();
        }
        let data = [Data::Write(self.tlc_burst()), Data::read(1)];
        let count = 1 + self.rng.below(2);
        self.call(Callee::Address(address), data.into_iter().take(count));
    }

    /// A software reset, or one of the ways to get it wrong.
    fn software_reset(&mut self) {
        let mut bytes = RESET_CODE.to_vec();
        match self.rng.below(9) {
            0 => bytes[self.rng.below(2)] ^= 1 << self.rng.below(8),
            1 => bytes.push(self.rng.value()),
            2 => bytes.truncate(self.rng.below(2)),
            3 => return self.call(Callee::SoftwareReset, [Data::read(1)]),
            4 if self.allows(Rule::TlcSwrstRestart) => {
                let reset = Message::write(self.address_of(Callee::SoftwareReset), &bytes);
                let read = Message::read(self.test.address(), 1);
                return self.push(Action::transfer([reset, read]));
            }
            5 if self.allows(Rule::TlcSwrstPartial) => {
                self.begin_write_to(Callee::SoftwareReset, &bytes);
                let count = 1 + self.rng.below(7);
                self.bits(count, 0xff);
                self.asleep = true;
                return self.stop();
            }
            _ => self.asleep = true,
        }
        self.write_to(Callee::SoftwareReset, &bytes);
    }

    fn faults(&mut self) {
        let offers = self.profile.offers;
        let output = self.any_output();
        let mut faults = vec![
            (offers.overtemp, Fault::Overtemperature),
            (
                offers.channel_overtemp,
                Fault::OutputOvertemperature(output),
            ),
            (offers.open_load, Fault::OpenLoad(output)),
        ];
        faults.retain(|&(is_offered, _)| is_offered);
        if faults.is_empty() {
            return;
        }
        let (_, fault) = self.rng.pick(&faults);
        if self.rng.one_in(2) {
            // An open load shows only on an output that is fully on.
            self.write(Field::ldr(output).register, &[0x55]);
        }
        let stays = fault != Fault::Overtemperature && self.rng.one_in(3);
        for present in [true, false].into_iter().take(if stays { 1 } else { 2 }) {
            self.fault(fault, present);
            let brief = !self.is_firm() && self.rng.one_in(2);
            let pause = if brief {
                self.rng.range(1, 200) * NS
            } else {
                self.rng.range(20, 50) * US
            };
            self.wait(pause);
            if self.profile.chip.registers().find(Eflag(1)).is_some() && self.rng.one_in(2) {
                self.read(Eflag(1 + output as u8 / 8), 1);
            }
        }
    }

    /// Restarts the counters, then lands a write on the end of a pulse, a period, the gate or a
    /// blink step.
    fn aim_at_boundary(&mut self) {
        let period = self.pwm_period();
        let step = self.profile.chip.spec().step;
        self.write_to(Callee::SoftwareReset, &RESET_CODE);
        self.write(Mode1, &[0x01]);
        self.asleep = false;
        let blinks = self.rng.one_in(3);
        let open = self.rng.range(1, 8);
        let blocks = self.rng.range(1, 3);
        let mode2 = Field::OCH.mask | Field::DMBLNK.place(blinks);
        let burst = self.light_burst(mode2, [open as u8, blocks as u8 - 1]);
        let elapsed = self.write_time(2) + self.write_time(burst);
        let gate_step = if blinks {
            16 * blocks * period
        } else {
            2 * period
        };
        let (boundary, register) = match self.rng.below(3) {
            0 => (period, Pwm(self.any_output() as u8)),
            1 => (gate_step, GrpPwm),
            _ => (16 * period, GrpFreq),
        };
        let target = elapsed.next_multiple_of(boundary) + boundary;
        let value = if register == GrpPwm {
            (target / gate_step + self.rng.range(0, 1)) as u8
        } else {
            self.rng.value()
        };
        let pulse_end = if boundary == period && self.rng.one_in(2) {
            Time::from(value) * step
        } else {
            0
        };
        self.aim(target + pulse_end, elapsed);
        self.write(register, &[value]);
        self.wait(2 * boundary);
    }

    /// A line held low for about the shortest watchdog period.
    fn stall(&mut self) {
        let mode2 = self.rng.byte() & !Field::WDT_PERIOD.mask | Field::WDT_ENABLE.mask;
        self.write(Mode2, &[mode2]);
        self.start();
        let address = self.test.address() << 1 | self.rng.byte() & 1;
        self.send(&[address]);
        let pause = if self.allows(Rule::TlcTimeout) {
            5 * MS + self.rng.range(0, 4_000) * NS - 3 * US
        } else {
            2 * MS
        };
        self.hold(pause);
        self.recover();
    }
}
