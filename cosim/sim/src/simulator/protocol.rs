//! The words that are exchanged with a shim. build/protocol.h is the other end.

use ledcosim_model::internal::pins::{Inputs, Outputs, Strap, Straps};

use crate::build::Design;

/// What a shim is asked to do.
#[derive(Clone, Copy)]
pub enum ShimRequest {
    Begin,
    Run,
    Finish,
    Save,
    Restore,
}

/// The first word of a reply. protocol.h says what each means.
pub mod status {
    pub const MORE: u64 = 0;
    pub const DONE: u64 = 1;
    pub const FINISHED: u64 = 2;
    pub const STOPPED: u64 = 3;
    pub const ENDED: u64 = 4;
    pub const HALTED: u64 = 5;
    pub const REFUSED: u64 = 6;
    pub const OSCILLATES: u64 = 7;
    pub const FATAL: u64 = 8;
    pub const CRASHED: u64 = 9;
    pub const SPINS: u64 = 10;
    pub const BLOCKS: u64 = 11;
    pub const NO_FILE: u64 = 12;
}

/// How the address pins are tied, and whether the core has any reset.
pub fn straps_word(straps: Straps, design: &Design) -> u64 {
    let tied_to = |level| {
        let bits = (0..4).map(|pin| u64::from(straps.0[pin] == level) << pin);
        bits.sum::<u64>()
    };
    let address = design.chip.spec().addressing.address(straps);
    let pins = &design.config.pins;
    let has_reset = pins.reset.is_some() || pins.power_on_reset.is_some();
    tied_to(Strap::Vcc)
        | tied_to(Strap::Scl) << 4
        | tied_to(Strap::Sda) << 8
        | u64::from(address) << 12
        | u64::from(has_reset) << 19
}

/// An event that sets the inputs. A core with no power-on reset of its own is held in reset until
/// the power is good.
pub fn inputs_word(inputs: Inputs, has_power_on_reset: bool) -> u64 {
    let reset_n = inputs.reset_n && (inputs.power_good || has_power_on_reset);
    u64::from(inputs.scl)
        | u64::from(inputs.sda) << 1
        | u64::from(reset_n) << 2
        | u64::from(inputs.power_good) << 3
        | u64::from(inputs.faults.overtemp) << 4
        | u64::from(inputs.faults.channel_overtemp) << 16
        | u64::from(inputs.faults.open_load) << 32
}

/// An event that sets a waveform's expected outputs, and the mask of those being judged.
pub fn expectation_word(outputs: Outputs, judged: u32) -> u64 {
    1 << 63 | u64::from(judged) << 32 | u64::from(outputs.0)
}
