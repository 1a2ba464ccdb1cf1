//! Motifs for an I2C target.

use ledcosim_model::internal::register::Register;

use super::Generator;
use crate::scenario::{Builder, Callee};

impl Generator<'_> {
    /// One of the registers that stand for all, or its neighbour.
    pub(super) fn some_register(&mut self) -> Register {
        let chip = self.profile.chip;
        let map = chip.registers();
        let register = map.at(self.rng.below(map.count().into()) as u8);
        let layout = chip.description().and_then(|it| it.registers.as_ref());
        match (register, layout) {
            (Register::Numbered(number), Some(layout)) if map.pointer_bytes > 0 => {
                let near = number.wrapping_sub(self.rng.below(3) as u16);
                layout
                    .block(near)
                    .map_or(register, |_| Register::Numbered(near))
            }
            _ => register,
        }
    }

    /// A pointer and some data.
    pub(super) fn target_burst(&mut self) -> Vec<u8> {
        let register = self.some_register();
        let data = Vec::from_iter((0..self.rng.range(1, 4)).map(|_| self.rng.value()));
        self.payload(register, &data)
    }

    /// Adds a write of each register that stands for the others, so that a read shows something.
    pub(super) fn fill_target(&mut self) {
        let chip = self.profile.chip;
        let layout = chip.description().and_then(|it| it.registers.as_ref());
        for (_, register) in chip.registers().iter() {
            if let Register::Numbered(number) = register
                && layout
                    .and_then(|it| it.block(number))
                    .is_some_and(|it| it.writable != 0)
            {
                let value = self.rng.byte();
                self.write(register, &[value]);
            }
        }
    }

    /// Adds a write or a read.
    pub(super) fn target_motif(&mut self) {
        if self.rng.one_in(2) {
            let bytes = self.target_burst();
            self.write_to(Callee::Chip, &bytes);
        } else {
            let length = 1 + self.rng.below(4);
            self.read_on(length);
        }
    }
}
