//! Walks for the TCA6507.

use ledcosim_model::internal::time::MS;

use super::{Callee, Held, Walk};
use crate::{
    random::tca::{FRAME, INCREMENT, INIT, MAX_INTENSITY, SELECT2},
    scenario::Action,
};

const MASTER: u8 = MAX_INTENSITY + 1;
const RESTARTS: u8 = 0x88;

impl Walk<'_> {
    /// Starts both banks, and changes a few things at any point of their cycles.
    pub(super) fn tca(&mut self, number: u64) {
        self.generator.motifs.push(Vec::new());
        self.push(Action::Wait(5 * MS));
        for register in 0..=INIT {
            let value = self.choose(register);
            self.held[usize::from(register)] = Held::whole(value);
        }
        // A bank must run whether or not a port shows it.
        let is_dark = number.is_multiple_of(3);
        if is_dark {
            self.held[..=usize::from(SELECT2)].fill(Held::whole(0));
        }
        self.write_held(SELECT2 + 1..INIT);
        self.restart();
        self.write_held(0..SELECT2 + 1);
        for turn in 0..4 {
            let frames = self.generator.rng.range(4, 14);
            self.go_on_for(frames * FRAME, Self::tca_step);
            match self.generator.rng.below(5) {
                _ if is_dark && turn == 0 => self.change(0..SELECT2 + 1),
                0 => self.change(0..SELECT2 + 1),
                1 => self.restart(),
                2 => self.change(MASTER..INIT),
                _ => self.change(MAX_INTENSITY..MASTER),
            }
        }
        self.go_on_for(24 * FRAME, Self::tca_step);
    }

    /// A value with short times, most ports blinking, and no one-shot or restart.
    fn choose(&mut self, register: u8) -> u8 {
        let rng = &mut self.generator.rng;
        let mut code = || rng.pick(&[0, 1, 1, 1, 2]);
        match register {
            0 => rng.byte() & 0x7f,
            1..=SELECT2 => (rng.byte() | rng.byte()) & 0x7f,
            // A bank with no time at all falls under an open rule.
            3 => code().max(1) << 4 | code().max(1),
            MAX_INTENSITY => rng.byte(),
            MASTER => rng.byte() & (rng.byte() | 0x0f) & 0x3f,
            INIT => rng.byte() & !RESTARTS,
            _ => code() << 4 | code(),
        }
    }

    fn write_held(&mut self, registers: std::ops::Range<u8>) {
        let mut bytes = vec![INCREMENT | registers.start];
        bytes.extend(registers.map(|register| self.value(register)));
        self.generator.write(&bytes);
    }

    fn change(&mut self, registers: std::ops::Range<u8>) {
        for register in registers.clone() {
            let value = self.choose(register);
            self.held[usize::from(register)] = Held::whole(value);
        }
        self.write_held(registers);
    }

    /// Both banks in one byte, or in a byte each.
    fn restart(&mut self) {
        let rng = &mut self.generator.rng;
        let regions = rng.byte() | RESTARTS;
        let bytes = match rng.below(3) {
            0 => vec![INIT, regions],
            1 => vec![INIT, regions & 0x0f, regions & 0xf0],
            _ => vec![INIT, regions & 0xf0, regions & 0x0f],
        };
        self.generator.write(&bytes);
    }

    /// The waits shrink with the tick, and the bus does not, so there is little traffic.
    fn tca_step(&mut self) {
        if self.one_in(4) {
            self.transfer(&[Callee::Chip, Callee::Stranger]);
        }
        let pause = self.generator.rng.range(1, 4 * FRAME / MS) * MS;
        self.push(Action::Wait(pause));
    }

    /// A command and so many values.
    pub(super) fn tca_burst(&mut self, length: usize) -> Vec<u8> {
        let first = self.generator.rng.range(0, INIT.into()) as u8;
        let step = u8::from(self.one_in(2));
        let mut bytes = vec![(step * INCREMENT) | first];
        let registers = (0..length as u8).map(|index| (first + index * step) % (INIT + 1));
        bytes.extend(registers.map(|register| self.value(register)));
        bytes
    }
}
