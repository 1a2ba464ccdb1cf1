//! How one chip is set up.

use crate::{Chip, options::Options, pins::Straps, product::Product, rulebook::Rulebook};

/// A chip, and how it is wired and simulated.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    pub chip: Chip,
    pub straps: Straps,
    pub options: Options,
    /// It decides what is a don't-care, and never what the model does.
    pub rules: Rulebook,
    pub product: Product,
    /// A PWM step's length as a multiple of the nominal one. It scales settling times and the
    /// TCA6507's tick; a TLC part's pins keep the nominal rate.
    pub pace: f64,
    /// The core compared with has fault inputs, so its error flags can be judged.
    pub senses_faults: bool,
    /// The chip compared with has been seen to wrap where `options` say, even if they do not name
    /// that option.
    pub knows_wrap: bool,
    /// `Inputs::sda` is a recorded wire that already holds a real chip's answers. The model adds no
    /// pull of its own, and learns unknown registers from what is read.
    pub listens: bool,
}

impl Config {
    /// Every address pin at GND, default options and nominal pace.
    pub fn new(chip: Chip) -> Config {
        Config {
            chip,
            straps: Straps::default(),
            options: Options::default(),
            rules: Rulebook::USUAL,
            product: Product::default(),
            pace: 1.0,
            senses_faults: true,
            knows_wrap: false,
            listens: false,
        }
    }

    /// The chip's 7-bit address.
    pub fn address(&self) -> u8 {
        self.chip.spec().addressing.address(self.straps)
    }
}
