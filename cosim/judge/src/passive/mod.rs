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
mod wrap;

use std::collections::BTreeMap;

pub use judge::{Judge, Observation};
use ledcosim_capture::{Levels, Pin};
use ledcosim_model::internal::{
    device::Config,
    rule::Rule,
    time::{Time, US},
    timing::Column,
};
pub use listener::Listener;
pub use monitor::{Monitor, Sample};
pub use pace::{PaceMeter, Paces, Shown};
pub use remark::{Ledger, Party, Remark, Symptom, Topic, WrongAnswer};
pub use spot::{Bit, BusStep, Spot};
pub use timing::{Interval, Measured};
pub(crate) use wrap::Reading;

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
    /// The core's clocks in hertz, as far as they are known.
    pub clocks: Vec<u64>,
    /// The rate of its PWM steps in hertz, if that is stated.
    pub pwm_clock: Option<u64>,
    /// The reason for each waived rule. It is empty if none was given.
    pub waivers: BTreeMap<Rule, String>,
}

impl Subject {
    /// The stated length of a PWM step, as a multiple of the chip's.
    pub fn stated_pace(&self) -> Option<f64> {
        let spec = self.config.chip.spec();
        self.pwm_clock.map(|hertz| spec.pace_at(hertz))
    }

    /// The paces that its oscillator may have.
    pub fn paces(&self) -> Paces {
        Paces::of(self.config.chip, self.stated_pace())
    }

    /// The chip's fault, if a pace that it has or is stated to have is outside its sheet's range.
    pub fn pace_outside_sheet(&self, pace: f64, time: Time) -> Option<Remark> {
        /// The share by which a stated or a steady pace may be out.
        const ERROR: f64 = 1e-4;
        let (chip, range) = (self.config.chip, Paces::of(self.config.chip, None));
        (chip.spec().pace_range.is_some() && range.excludes(pace, ERROR))
            .then(|| Remark::of_oscillator(&self.config, pace, range, time))
    }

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
