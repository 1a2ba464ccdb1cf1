//! Walks for the TCA6507.

use ledcosim_model::internal::{
    register::{
        Register::{self, *},
        increment,
    },
    time::MS,
};

use super::{CalleeKind, Walk};
use crate::{
    random::tca::{FRAME, ONE_SHOTS, RESTARTS},
    scenario::{Builder, Control::Burst},
};

impl Walk<'_> {
    /// Starts both banks, and changes a few things at any point of their cycles.
    pub(super) fn tca(&mut self, number: u64) {
        self.generator.motifs.push(Vec::new());
        self.generator.wait(5 * MS);
        for (_, register) in self.generator.profile.chip.registers().iter() {
            self.choose(register);
        }
        // A bank must run whether or not a port shows it.
        let is_dark = number.is_multiple_of(3);
        if is_dark {
            for select in Register::SELECTS {
                self.keep_all(select, 0);
            }
        }
        self.write_held(&[&Register::TIMES[..], &[MaxIntensity, Master]].concat());
        self.restart();
        self.write_held(&Register::SELECTS);
        for turn in 0..4 {
            let frames = self.generator.rng.range(4, 14);
            self.go_on_for(frames * FRAME, Self::tca_step);
            match self.generator.rng.below(5) {
                _ if is_dark && turn == 0 => self.change(&Register::SELECTS),
                0 => self.change(&Register::SELECTS),
                1 => self.restart(),
                2 => self.change(&[Master]),
                _ => self.change(&[MaxIntensity]),
            }
        }
        self.go_on_for(24 * FRAME, Self::tca_step);
    }

    /// Keeps the register at a new value: short times, most ports blinking, no one-shot or restart.
    fn choose(&mut self, register: Register) {
        let rng = &mut self.generator.rng;
        let mut code = || rng.pick(&[0, 1, 1, 1, 2]);
        let value = match register {
            Select(0) => rng.byte() & 0x7f,
            Select(_) => (rng.byte() | rng.byte()) & 0x7f,
            // A bank with no time at all falls under an open rule.
            FadeOn => code().max(1) << 4 | code().max(1),
            MaxIntensity => rng.byte(),
            Master => rng.byte() & (rng.byte() | 0x0f) & !ONE_SHOTS,
            Init => rng.byte() & !RESTARTS,
            _ => code() << 4 | code(),
        };
        self.keep_all(register, value);
    }

    /// Writes neighbouring registers in one burst.
    fn write_held(&mut self, registers: &[Register]) {
        let value = |&register| self.value(self.generator.number(register));
        let values: Vec<u8> = registers.iter().map(value).collect();
        self.generator.write(Burst(registers[0]), &values);
    }

    fn change(&mut self, registers: &[Register]) {
        for &register in registers {
            self.choose(register);
        }
        self.write_held(registers);
    }

    /// Both banks in one byte, or in a byte each.
    fn restart(&mut self) {
        let rng = &mut self.generator.rng;
        let regions = rng.byte() | RESTARTS;
        let bytes = match rng.below(3) {
            0 => vec![regions],
            1 => vec![regions & 0x0f, regions & 0xf0],
            _ => vec![regions & 0xf0, regions & 0x0f],
        };
        self.generator.write(Init, &bytes);
    }

    /// The waits shrink with the tick, and the bus does not, so there is little traffic.
    fn tca_step(&mut self) {
        if self.one_in(4) {
            self.transfer(&[CalleeKind::Chip, CalleeKind::Stranger]);
        }
        let pause = self.generator.rng.range(1, 4 * FRAME / MS) * MS;
        self.generator.wait(pause);
    }

    /// A command and so many values.
    pub(super) fn tca_burst(&mut self, length: usize) -> Vec<u8> {
        let count = self.generator.profile.chip.registers().count();
        let first = self.generator.rng.below(count.into()) as u8;
        let step = u8::from(self.one_in(2));
        let mut bytes = vec![(step * increment::TCA) | first];
        let registers = (0..length as u8).map(|index| (first + index * step) % count);
        bytes.extend(registers.map(|register| self.value(register)));
        bytes
    }
}
