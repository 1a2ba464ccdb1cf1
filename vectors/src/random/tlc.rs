//! Motifs for the TLC parts.

use ledcosim_model::{
    Fault,
    internal::{
        expectation::STEPS,
        rule::Rule,
        time::{MS, NS, Time, US},
    },
};

use super::Generator;
use crate::scenario::{Action, Data, Message};

/// A register's number.
pub(super) const MODE1: u8 = 0x00;
/// A register's number.
pub(super) const MODE2: u8 = 0x01;
/// A register's number.
pub(super) const PWM0: u8 = 0x02;
/// A bit of MODE1.
pub(super) const SLEEP: u8 = 0x10;
/// A bit of MODE2.
pub(super) const OCH: u8 = 0x08;
/// A bit of MODE2.
pub(super) const DMBLNK: u8 = 0x20;
const INCREMENT_ALL: u8 = 0x80;

impl Generator<'_> {
    /// The register with this name, which every TLC part has.
    pub(super) fn number(&self, name: &str) -> u8 {
        self.find(name).expect("every TLC part has the register")
    }

    fn find(&self, name: &str) -> Option<u8> {
        self.profile
            .chip
            .spec()
            .registers
            .names()
            .position(|known| known == name)
            .map(|number| number as u8)
    }

    /// That register's number.
    pub(super) fn grppwm(&self) -> u8 {
        PWM0 + self.profile.chip.outputs() as u8
    }

    fn ledouts(&self) -> usize {
        self.profile.chip.outputs() / 4
    }

    /// At the chip's own rate.
    pub(super) fn pwm_period(&self) -> Time {
        self.profile.chip.spec().step * Time::from(STEPS)
    }

    fn wake(&mut self) {
        let mode1 = self.rng.byte() & !SLEEP;
        self.write(&[MODE1, mode1]);
        if std::mem::take(&mut self.asleep) && !self.is_exact() {
            self.push(Action::Wait(520 * US));
        }
    }

    /// Wakes the chip and gives every output something to do. Returns the bytes of the burst.
    fn light_burst(&mut self, mode2: u8, group: [u8; 2]) -> u64 {
        let pwm: Vec<u8> = (0..self.profile.chip.outputs())
            .map(|_| self.rng.value())
            .collect();
        let ledout: Vec<u8> = (0..self.ledouts())
            .map(|_| self.rng.byte() | self.rng.byte() & 0xaa)
            .collect();
        let bytes = [&[INCREMENT_ALL | MODE2, mode2], &pwm[..], &group, &ledout].concat();
        self.write(&bytes);
        bytes.len() as u64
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
        self.write(&[MODE1, SLEEP]);
        let mode2 = self.rng.byte() & (DMBLNK | OCH);
        let group = [self.rng.value(), self.rng.byte() & 1];
        self.light_burst(mode2, group);
        self.asleep = true;
        self.wake();
        let pause = self.rng.range(0, 6) * MS;
        self.push(Action::Wait(pause));
        self.wake();
        let mode2 = self.rng.byte() & OCH;
        let group = [self.rng.value(), self.rng.value()];
        self.light_burst(mode2, group);
        self.push(Action::Wait(12 * MS));
    }

    /// A control byte and some data.
    pub(super) fn tlc_burst(&mut self) -> Vec<u8> {
        let registers = usize::from(self.profile.chip.registers().count());
        let mode = self.rng.pick(&[0x00, 0x80, 0x80, 0xa0, 0xc0, 0xe0]);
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
        let mut bytes: Vec<u8> = [control]
            .into_iter()
            .chain((0..length).map(|_| self.rng.value()))
            .collect();
        if control & 0x1f == MODE1 && length > 0 && !self.rng.one_in(4) {
            bytes[1] &= !SLEEP;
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
                self.write(&bytes);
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
                let mode1 = self.rng.byte() | SLEEP;
                self.write(&[MODE1, mode1]);
                self.asleep = true;
                self.watch();
            }
            34..=37 if self.allows(Rule::TlcSwrst) => self.aim_at_boundary(),
            38 if self.rng.one_in(8) => self.stall(),
            _ if self.rng.one_in(8) => self.push(Action::Wait(11 * MS)),
            _ => self.light_tlc(),
        }
    }

    /// Leaves time to measure the outputs.
    fn watch(&mut self) {
        let pause = self.rng.range(0, 60) * US;
        self.push(Action::Wait(pause));
    }

    /// Output registers, then a pause and perhaps other traffic before the STOP.
    fn paused_write(&mut self) {
        let register = PWM0
            + self
                .rng
                .below(self.profile.chip.outputs() + 2 + self.ledouts()) as u8;
        let bytes = [self.test.address() << 1, register, self.rng.value()];
        self.push(Action::Start);
        self.send(&bytes);
        self.watch();
        let mode2 = self.rng.byte();
        let next = match self.rng.below(4) {
            0 => self.stranger_message(),
            1 => self.write_message(&[MODE2, mode2]),
            2 if self.allows(Rule::TlcOchReadPending) => self.read_message(1),
            _ => return self.push(Action::Stop),
        };
        self.transfer(vec![next]);
    }

    fn group_call(&mut self) {
        let spec = self.profile.chip.spec();
        let index = self.rng.below(4);
        let mut address = spec.group_addresses[index];
        if self.rng.one_in(2) {
            let choices = [
                self.rng.byte() >> 1,
                0x40 | self.rng.byte() & 0xf,
                spec.reset_address.unwrap_or(0),
                0,
            ];
            address = choices[self.rng.below(if self.is_firm() { 2 } else { 4 })];
            let register = self.number(["ALLCALLADR", "SUBADR1", "SUBADR2", "SUBADR3"][index]);
            self.write(&[register, address << 1]);
        }
        if self.rng.one_in(2) {
            self.wake();
        }
        let messages = [Data::Write(self.tlc_burst()), Data::Read(vec![None])]
            .map(|data| Message { address, data });
        let count = 1 + self.rng.below(2);
        self.transfer(messages[..count].to_vec());
    }

    fn software_reset(&mut self) {
        let address = self.profile.chip.spec().reset_address.unwrap_or(0);
        let mut bytes = vec![0xa5, 0x5a];
        match self.rng.below(9) {
            0 => bytes[self.rng.below(2)] ^= 1 << self.rng.below(8),
            1 => bytes.push(self.rng.value()),
            2 => bytes.truncate(self.rng.below(2)),
            3 => {
                return self.transfer(vec![Message {
                    address,
                    data: Data::Read(vec![None]),
                }]);
            }
            4 if self.allows(Rule::TlcSwrstRestart) => {
                return self.transfer(vec![
                    Message {
                        address,
                        data: Data::Write(bytes),
                    },
                    self.read_message(1),
                ]);
            }
            5 if self.allows(Rule::TlcSwrstPartial) => {
                self.push(Action::Start);
                self.send(&[address << 1, 0xa5, 0x5a]);
                let count = 1 + self.rng.below(7);
                self.push(Action::Bits(vec![(true, None); count]));
                self.asleep = true;
                return self.push(Action::Stop);
            }
            _ => self.asleep = true,
        }
        self.transfer(vec![Message {
            address,
            data: Data::Write(bytes),
        }]);
    }

    fn faults(&mut self) {
        let offers = self.profile.offers;
        let output = self.rng.below(self.profile.chip.outputs());
        let faults = [
            (offers.overtemp, Fault::Overtemperature),
            (
                offers.channel_overtemp,
                Fault::OutputOvertemperature(output),
            ),
            (offers.open_load, Fault::OpenLoad(output)),
        ];
        let faults: Vec<Fault> = faults
            .into_iter()
            .filter(|fault| fault.0)
            .map(|fault| fault.1)
            .collect();
        if faults.is_empty() {
            return;
        }
        let fault = self.rng.pick(&faults);
        if self.rng.one_in(2) {
            // An open load shows only on an output that is fully on.
            self.write(&[self.grppwm() + 2 + output as u8 / 4, 0x55]);
        }
        let stays = fault != Fault::Overtemperature && self.rng.one_in(3);
        for present in [true, false].into_iter().take(if stays { 1 } else { 2 }) {
            self.push(Action::Fault { fault, present });
            let brief = !self.is_firm() && self.rng.one_in(2);
            let pause = if brief {
                self.rng.range(1, 200) * NS
            } else {
                self.rng.range(20, 50) * US
            };
            self.push(Action::Wait(pause));
            if let Some(eflag1) = self.find("EFLAG1").filter(|_| self.rng.one_in(2)) {
                self.read(eflag1 + output as u8 / 8, 1);
            }
        }
    }

    /// Restarts the counters, then lands a write on the end of a pulse, a period, the gate or a
    /// blink step.
    fn aim_at_boundary(&mut self) {
        let period = self.pwm_period();
        let step = self.profile.chip.spec().step;
        let address = self.profile.chip.spec().reset_address.unwrap_or(0);
        self.transfer(vec![Message {
            address,
            data: Data::Write(vec![0xa5, 0x5a]),
        }]);
        self.write(&[MODE1, 0x01]);
        self.asleep = false;
        let blinks = self.rng.one_in(3);
        let open = self.rng.range(1, 8);
        let blocks = self.rng.range(1, 3);
        let burst = self.light_burst(
            OCH | if blinks { DMBLNK } else { 0 },
            [open as u8, blocks as u8 - 1],
        );
        let elapsed = self.write_time(2) + self.write_time(burst);
        let gate_step = if blinks {
            16 * blocks * period
        } else {
            2 * period
        };
        let (boundary, register) = match self.rng.below(3) {
            0 => (
                period,
                PWM0 + self.rng.below(self.profile.chip.outputs()) as u8,
            ),
            1 => (gate_step, self.grppwm()),
            _ => (16 * period, self.grppwm() + 1),
        };
        let target = elapsed.next_multiple_of(boundary) + boundary;
        let value = if register == self.grppwm() {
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
        self.write(&[register, value]);
        self.push(Action::Wait(2 * boundary));
    }

    /// A line held low for about the shortest watchdog period.
    fn stall(&mut self) {
        let mode2 = self.rng.byte() & !3 | 4;
        self.write(&[MODE2, mode2]);
        self.push(Action::Start);
        let address = self.test.address() << 1 | self.rng.byte() & 1;
        self.send(&[address]);
        let pause = if self.allows(Rule::TlcTimeout) {
            5 * MS + self.rng.range(0, 4_000) * NS - 3 * US
        } else {
            2 * MS
        };
        self.push(Action::Hold(pause));
        self.push(Action::Bits(vec![(true, None); 9]));
        self.push(Action::Stop);
    }
}
