//! A model that follows observed pins.

use super::expectations::ExpectationStream;
use crate::{
    config::Config,
    device::Device,
    event::{Event, Log},
    pins::Inputs,
    time::Time,
};

/// Pin levels in, expectations out. It needs no scenario.
#[derive(Clone, Debug)]
pub struct Predictor {
    device: Device,
    log: Log,
    pub stream: ExpectationStream,
}

impl Predictor {
    /// For `sample`, see [`ExpectationStream::new`].
    pub fn new(config: Config, sample: Time) -> Predictor {
        Predictor {
            device: Device::new(config),
            log: Log {
                keeps_events: true,
                ..Log::default()
            },
            stream: ExpectationStream::new(config.chip.spec(), sample),
        }
    }

    /// Takes the levels that the inputs have from `time` on. Times must not go back.
    pub fn observe(&mut self, time: Time, inputs: Inputs) {
        self.run(|device, log| device.drive(time, inputs, log));
    }

    /// Lets time pass with the inputs as they are.
    pub fn run_until(&mut self, time: Time) {
        self.run(|device, log| device.run_until(time, log));
    }

    /// Makes every register a don't-care until it is written again.
    pub fn forget(&mut self) {
        self.run(Device::forget);
    }

    /// The model itself.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// What the model reported in the last call.
    pub fn events(&self) -> &[(Time, Event)] {
        &self.log.events
    }

    fn run(&mut self, act: impl FnOnce(&mut Device, &mut Log)) {
        self.log.events.clear();
        act(&mut self.device, &mut self.log);
        self.stream.feed(&self.log.events);
    }
}
