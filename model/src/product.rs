//! What a user's product leaves out of the chip, and what it puts beside it.

use crate::Chip;

/// A set of 7-bit addresses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Addresses([u64; 2]);

impl Addresses {
    /// Whether it holds this one.
    pub fn contains(self, address: u8) -> bool {
        (self.0.get(usize::from(address / 64))).is_some_and(|half| half >> (address % 64) & 1 == 1)
    }

    /// Whether it holds none.
    pub fn is_empty(self) -> bool {
        self == Addresses::default()
    }

    /// The lowest first.
    pub fn iter(self) -> impl Iterator<Item = u8> {
        (0..128).filter(move |&address| self.contains(address))
    }
}

impl Extend<u8> for Addresses {
    fn extend<T: IntoIterator<Item = u8>>(&mut self, addresses: T) {
        for address in addresses {
            self.0[usize::from(address / 64)] |= 1 << (address % 64);
        }
    }
}

/// The pins on which a chip is seen. The default is the whole chip, alone.
///
/// It decides what is expected of those pins, and never what the model does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Product {
    /// A bit for each of the chip's outputs that it lacks.
    pub absent: u16,
    /// Where other devices answer whose pull on SDA cannot be told from the chip's.
    pub neighbours: Addresses,
}

impl Product {
    /// A bit for each output that it has.
    pub fn output_mask(self, chip: Chip) -> u16 {
        chip.spec().output_mask() & !self.absent
    }

    /// The channels of those outputs.
    pub fn channels(self, chip: Chip) -> impl Iterator<Item = usize> + Clone {
        (0..chip.outputs()).filter(move |channel| self.absent >> channel & 1 == 0)
    }

    /// Whether it has left out every output of a chip that has some.
    pub fn lacks_all_outputs(self, chip: Chip) -> bool {
        self.absent != 0 && self.output_mask(chip) == 0
    }

    /// Where the neighbours may answer from power-up. One that has an address of this chip may be a
    /// second such chip, which answers All Call. It also answers the software reset, but only as
    /// the chip itself must.
    pub fn shared_addresses(self, chip: Chip) -> Addresses {
        let spec = chip.spec();
        let mut shared = self.neighbours;
        if self.neighbours.iter().any(|it| spec.straps_for(it).is_ok()) {
            shared.extend(spec.group_addresses.first().copied());
        }
        shared
    }
}
