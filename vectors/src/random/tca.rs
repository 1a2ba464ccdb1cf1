//! Motifs for the TCA6507.

use ledcosim_model::internal::{
    rule::Rule,
    time::{MS, Time},
};

use super::Generator;
use crate::scenario::Action;

const SELECT1: u8 = 1;
/// A register's number.
pub(super) const SELECT2: u8 = 2;
/// A register's number.
pub(super) const MAX_INTENSITY: u8 = 8;

/// A register's number.
pub(super) const INIT: u8 = 10;
/// A bit of the command.
pub(super) const INCREMENT: u8 = 0x10;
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

    /// Bit 7 falls under an open rule.
    fn select(&mut self) -> u8 {
        let blinking_is_likelier = self.rng.byte() | self.rng.byte();
        blinking_is_likelier & if self.is_firm() { 0x7f } else { 0xff }
    }

    fn register_value(&mut self, register: u8) -> u8 {
        match register {
            0..=SELECT2 => self.select(),
            MAX_INTENSITY..=INIT => self.rng.value(),
            _ => self.times(),
        }
    }

    /// Sets every register and restarts both banks, and only then lets ports blink. Returns the
    /// times and the restart.
    fn program(&mut self) -> ([u8; 5], u8) {
        let times = [(); 5].map(|()| self.times());
        let peaks = self.rng.byte();
        let master = self.rng.byte();
        let restart = self.rng.byte() | 0x88;
        let master = if self.rng.one_in(2) {
            master
        } else {
            master & 0x3f
        };
        let selects = [self.rng.byte() & 0x7f, self.select(), self.select()];
        self.write(
            &[
                &[INCREMENT | SELECT2, 0],
                &times[..],
                &[peaks, master, restart],
                &selects,
            ]
            .concat(),
        );
        (times, restart)
    }

    /// Adds what sets the ports running.
    pub(super) fn light_tca(&mut self) {
        if std::mem::take(&mut self.asleep) && !self.is_exact() {
            self.push(Action::Wait(5 * MS));
        }
        self.program();
        self.watch_frames(12);
    }

    /// Adds a write that a core may take or refuse, and then firm values with no restart, which it
    /// has to settle to from either state.
    pub(super) fn stray_tca(&mut self) {
        let mut bytes = self.tca_burst();
        bytes[0] |= 0x20;
        self.write(&bytes);
        self.watch_frames(3);
        let values: Vec<u8> = (0..INIT)
            .map(|register| self.register_value(register))
            .collect();
        self.write(&[&[INCREMENT], &values[..]].concat());
        self.watch_frames(30);
    }

    /// A command byte and some data.
    pub(super) fn tca_burst(&mut self) -> Vec<u8> {
        let last = if self.rng.one_in(10) { 15 } else { INIT.into() };
        let register = self.rng.range(0, last) as u8;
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
        let registers =
            (0..length as u8).map(|offset| (register + offset * u8::from(increments)) % (INIT + 1));
        let data: Vec<u8> = registers
            .map(|register| self.register_value(register))
            .collect();
        [
            vec![high_bits | if increments { INCREMENT } else { 0 } | register],
            data,
        ]
        .concat()
    }

    fn watch_frames(&mut self, most: u64) {
        let pause = self.rng.range(0, most * FRAME / MS) * MS;
        self.push(Action::Wait(pause));
    }

    /// Adds one motif for the TCA6507.
    pub(super) fn tca_motif(&mut self) {
        match self.rng.below(10) {
            0..=3 => {
                let bytes = self.tca_burst();
                self.write(&bytes);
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
        let bank = 4 * self.rng.below(2);
        let code = times[[0, 1, 2, 3, 0, 1, 2, 4][usize::from(restart >> bank & 7)]] >> bank & 0xf;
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
            self.write(&[SELECT1 + u8::from(bank > 0)]);
            let fetch_leads_by = 17 * self.timing.period();
            self.aim(target + fetch_leads_by, elapsed + self.write_time(1));
            self.transfer(vec![self.read_message(1)]);
        } else {
            self.aim(target, elapsed);
            let register = self.rng.below(usize::from(INIT) + 1) as u8;
            let value = self.register_value(register);
            self.write(&[register, value]);
        }
        self.watch_frames(6);
        self.read(INCREMENT, 3);
    }
}
