//! The TLC59208F, TLC59108F and TLC59116.

mod addresses;
mod expectations;
mod flags;
mod listening;
mod pins;
mod registers;

use ledcosim_model::{
    Chip, Warning,
    internal::{
        device::Config,
        event::{Basis, DontCare, ResetKind, Role},
        expectation::{Gate, Lit, Pulses, Shape},
        pins::{Faults, Outputs},
        rule::Rule,
        rule::Rulebook,
        time::{MS, NEVER, NS, SECOND, Time, US},
    },
};

use crate::rig::*;

/// What a clone gets to follow a change: 3 us, and a PWM period that may be 1 % long.
const SETTLING: Time = 3 * US + 10_342_400;

/// A chip whose oscillator has long been running, after this further traffic.
fn awake(chip: Chip, traffic: &str) -> Rig {
    let mut rig = Rig::new(chip);
    rig.play(&format!("{:x} 00 01;", chip.default_address() << 1));
    rig.wait(MS);
    rig.play(traffic);
    rig.wait(MS);
    rig
}
