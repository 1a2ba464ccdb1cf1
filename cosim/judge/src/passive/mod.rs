//! The judge of pins that someone else drives. It sees only the wires, so it follows them with a
//! listening model, and hands the model's expectations to the datasheet scoreboard.
//!
//! [`crate::live`] feeds it from a running simulation, and [`crate::recording`] from a file.

mod judge;
mod listener;
mod monitor;
mod pace;
mod remark;
mod spot;
mod timing;
mod unknown_inputs;

pub use judge::{Judge, Observation};
use ledcosim_capture::{Levels, Pin};
use ledcosim_model::internal::{
    device::Config,
    time::{Time, US},
    timing::Column,
};
pub use listener::Listener;
pub use monitor::{Monitor, Sample};
pub use pace::{PaceMeter, Shown, out_of_range, pace_range, trial_paces};
pub use remark::{Ledger, Party, Remark, Symptom, Topic, WrongAnswer};
pub use spot::{Bit, BusStep, Spot};
pub use timing::{Interval, Measured};

/// The judge's times are the watched pins' own plus this, so that the model can power up before a
/// START in their first instants.
pub const LEAD: Time = 2 * US;

/// The state that a chip is in when watching begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Beginning {
    /// Any, so each register is unknown until it is written, read or reset.
    Running,
    /// It is being powered up.
    PowerUp,
    /// Its pins mean nothing until its first reset has ended, or until it is first spoken to.
    FirstReset,
}

/// What the user says of the chip that is watched.
#[derive(Clone, Debug)]
pub struct Subject {
    pub config: Config,
    pub beginning: Beginning,
    /// There is no other device on the bus, so every answer is the chip's.
    pub is_alone: bool,
    /// The column of the timing table that the controller must keep.
    pub column: &'static Column,
}

impl Subject {
    /// Whether every chip of the family may answer this address after reset.
    pub fn is_group_address(&self, address: u8) -> bool {
        let spec = self.config.chip.spec();
        spec.group_addresses.contains(&address) || spec.reset_address == Some(address)
    }
}

/// How the pins are seen.
#[derive(Clone, Copy, Debug)]
pub struct View {
    /// The sample period, by which any measured time may be wrong. It is 0 for a simulator.
    pub sample: Time,
    /// A bit for each output that is seen.
    pub outputs: u16,
    /// A simulation is running, and wants to hear of a fault soon after it happens.
    pub is_live: bool,
}

impl View {
    /// Whether an unknown level here would mean that a recording has no data, and not that a
    /// simulator has an x. A dump that is paused shows x on every pin.
    pub fn is_gap(self, levels: Levels) -> bool {
        let is_paused = levels.get(Pin::Scl).is_none() && levels.get(Pin::Sda).is_none();
        !self.is_live && (self.sample > 0 || is_paused)
    }
}
