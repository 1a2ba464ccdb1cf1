//! Motifs for the TCA6507.

use ledcosim_model::internal::{
    register::{
        Field,
        Register::{self, *},
        increment,
    },
    rule::Rule,
    time::{MS, Time},
};

use super::Generator;
use crate::scenario::{Builder, Callee, Control::Burst};

/// The bits of INIT that restart the two banks.
pub(super) const RESTARTS: u8 = Field::restart(0).mask | Field::restart(1).mask;
/// The bits of MASTER that make them one-shots.
pub(super) const ONE_SHOTS: u8 = Field::one_shot(0).mask | Field::one_shot(1).mask;
/// One PWM period.
pub(super) const FRAME: Time = 8 * MS;
/// Time codes 1 to 3 are multiples of this.
const SHORTEST_REGION: Time = 64 * MS;

impl Generator<'_> {
    /// Time codes for both banks, short enough to see regions end.
    fn times(&mut self) -> u8 {
        let mut code = || {
            if self.rng.one_in(30) {
                self.rng.byte() & 0xf
            } else {
                self.rng.pick(&[0, 1, 1, 1, 2])
            }
        };
        code() << 4 | code()
    }

    /// A value for a select register. Its bit 7 falls under an open rule.
    fn select(&mut self) -> u8 {
        let blinking_is_likelier = self.rng.byte() | self.rng.byte();
        blinking_is_likelier & if self.is_firm() { 0x7f } else { 0xff }
    }

    fn register_value(&mut self, register: u8) -> u8 {
        match self.profile.chip.registers().at(register) {
            Select(_) => self.select(),
            MaxIntensity | Master | Init => self.rng.value(),
            _ => self.times(),
        }
    }

    /// Sets every register and restarts both banks, and only then lets ports blink. Returns the
    /// times and the restart.
    fn program(&mut self) -> ([u8; 5], u8) {
        let times = [(); 5].map(|()| self.times());
        let peaks = self.rng.byte();
        let mut master = self.rng.byte();
        let restart = self.rng.byte() | RESTARTS;
        if !self.rng.one_in(2) {
            master &= !ONE_SHOTS;
        }
        let selects = [self.rng.byte() & 0x7f, self.select(), self.select()];
        let data = [&[0], &times[..], &[peaks, master, restart], &selects].concat();
        self.write(Burst(Select(2)), &data);
        (times, restart)
    }

    /// Adds what sets the ports running.
    pub(super) fn light_tca(&mut self) {
        if std::mem::take(&mut self.asleep) && !self.is_exact() {
            self.wait(5 * MS);
        }
        self.program();
        self.watch_frames(12);
    }

    /// Adds a write that a core may take or refuse, and then firm values with no restart, which it
    /// has to settle to from either state.
    pub(super) fn stray_tca(&mut self) {
        let mut bytes = self.tca_burst();
        bytes[0] |= 0x20;
        self.write_to(Callee::Chip, &bytes);
        self.watch_frames(3);
        let values: Vec<u8> = (0..self.number(Init))
            .map(|register| self.register_value(register))
            .collect();
        self.write(Burst(Select(0)), &values);
        self.watch_frames(30);
    }

    /// A command byte and some data.
    pub(super) fn tca_burst(&mut self) -> Vec<u8> {
        let count = self.profile.chip.registers().count();
        let last = if self.rng.one_in(10) { 15 } else { count - 1 };
        let register = self.rng.range(0, last.into()) as u8;
        let increments = self.rng.one_in(2);
        let high_bits = if self.allows(Rule::TcaHighBits) && self.rng.one_in(10) {
            self.rng.byte() & 0xe0
        } else {
            0
        };
        let length = if self.rng.one_in(10) {
            self.rng.below(14)
        } else {
            1 + self.rng.below(2)
        };
        let step = u8::from(increments);
        let mut bytes = vec![high_bits | (step * increment::TCA) | register];
        for offset in 0..length as u8 {
            bytes.push(self.register_value((register + offset * step) % count));
        }
        bytes
    }

    fn watch_frames(&mut self, most: u64) {
        let pause = self.rng.range(0, most * FRAME / MS) * MS;
        self.wait(pause);
    }

    /// Adds one motif for the TCA6507.
    pub(super) fn tca_motif(&mut self) {
        match self.rng.below(10) {
            0..=3 => {
                let bytes = self.tca_burst();
                self.write_to(Callee::Chip, &bytes);
                self.watch_frames(5);
            }
            4 | 5 => {
                let bytes = self.tca_burst();
                self.read(bytes[0], bytes.len());
            }
            6 | 7 => self.aim_at_region_end(),
            8 => self.watch_frames(20),
            _ => self.light_tca(),
        }
    }

    /// Restarts the banks, then lands a write, or the fetch of a read, on the end of a region or a
    /// frame.
    fn aim_at_region_end(&mut self) {
        let (times, restart) = self.program();
        let bank = self.rng.below(2);
        let time = Register::time_of_region(Field::start_region(bank).get(restart));
        let index = self.number(time) - self.number(FadeOn);
        let code = Field::of_bank(time, bank).get(times[usize::from(index)]);
        let boundary = if self.rng.one_in(4) {
            FRAME * self.rng.range(1, 8)
        } else {
            SHORTEST_REGION * Time::from(code.clamp(1, 3))
        };
        // Three bytes followed the restart in its burst, and two go before the aimed one in its
        // own.
        let target = boundary / Time::from(self.test.speedup);
        let elapsed = self.write_time(5);
        if self.rng.one_in(4) {
            // A fetch comes with the ninth fall after the address, which is one clock after a write
            // would.
            self.write(Select(1 + bank as u8), &[]);
            let fetch_leads_by = 17 * self.timing.period();
            self.aim(target + fetch_leads_by, elapsed + self.write_time(1));
            self.read_on(1);
        } else {
            self.aim(target, elapsed);
            let register = self.rng.below(self.profile.chip.registers().count().into()) as u8;
            let value = self.register_value(register);
            self.write(register, &[value]);
        }
        self.watch_frames(6);
        self.read(Burst(Select(0)), 3);
    }
}
