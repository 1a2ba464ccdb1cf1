//! Finds the answers that depend on traffic which was not recorded. A scenario starts from
//! power-up, so it must not expect them.

use ledcosim_model::internal::{
    device::{Config, Device},
    event::{Event, Log, SdaExpectation},
    pins::Inputs,
    time::{Time, US},
};

use super::{Step, Target};

/// The comment above such a transfer.
pub const REMARK: &str = "The next answers depend on traffic that is not recorded.";

/// The models are given each edge this long after the last, and a reset long enough for any chip.
const EDGE: Time = 5 * US;
const RESET: Time = 100 * US;

/// A model that hears the recorded bits.
struct Hearer {
    device: Device,
    log: Log,
    expectation: Option<SdaExpectation>,
    /// Since this was last cleared, it would have given another answer than the recorded one.
    disagrees: bool,
}

impl Hearer {
    fn new(config: Config) -> Hearer {
        Hearer {
            device: Device::new(config),
            log: Log {
                keeps_events: true,
                ..Log::default()
            },
            expectation: None,
            disagrees: false,
        }
    }

    fn hear(&mut self, time: Time, inputs: Inputs) {
        self.device.drive(time, inputs, &mut self.log);
        for (_, event) in self.log.events.drain(..) {
            match (event, self.expectation) {
                (Event::Fall(expectation) | Event::Release { expectation, .. }, _) => {
                    self.expectation = Some(expectation);
                }
                (Event::Rise { sda }, Some(it)) => {
                    self.disagrees |= it.own && it.basis.dont_care.is_none() && it.pulls == sda;
                }
                _ => {}
            }
        }
    }
}

/// Two chips on the recorded bus.
pub struct Past {
    /// One that was just powered up, as the scenario's will be.
    fresh: Hearer,
    /// One whose registers may have held anything.
    running: Hearer,
    time: Time,
    inputs: Inputs,
}

impl Past {
    /// `None` if the chip is not known.
    pub fn new(target: Target) -> Option<Past> {
        let chip = target.chip?;
        let config = Config {
            straps: chip.spec().straps_for(target.address?).ok()?,
            listens: true,
            ..Config::new(chip)
        };
        let mut past = Past {
            fresh: Hearer::new(config),
            running: Hearer::new(config),
            time: RESET,
            inputs: Inputs::IDLE,
        };
        past.skip();
        Some(past)
    }

    /// Takes traffic that the scenario leaves out.
    pub fn skip(&mut self) {
        self.running.device.forget(&mut self.running.log);
    }

    /// Takes the next steps, and tells whether only a chip with a past could have answered so.
    pub fn explains(&mut self, steps: &[Step]) -> bool {
        (self.fresh.disagrees, self.running.disagrees) = (false, false);
        for &step in steps {
            match step {
                Step::Start if self.inputs.scl => self.lines(&[(true, false), (false, false)]),
                Step::Start => {
                    self.lines(&[(false, true), (true, true), (true, false), (false, false)]);
                }
                Step::Stop => self.lines(&[(false, false), (true, false), (true, true)]),
                Step::Bit(bit) => self.lines(&[(false, bit), (true, bit), (false, bit)]),
                Step::Stall(time) => self.time += time,
                Step::Reset(is_high, _) => {
                    self.inputs.reset_n = is_high;
                    self.drive(RESET);
                }
            }
        }
        self.fresh.disagrees && !self.running.disagrees
    }

    fn lines(&mut self, levels: &[(bool, bool)]) {
        for &level in levels {
            (self.inputs.scl, self.inputs.sda) = level;
            self.drive(EDGE);
        }
    }

    fn drive(&mut self, duration: Time) {
        self.fresh.hear(self.time, self.inputs);
        self.running.hear(self.time, self.inputs);
        self.time += duration;
    }
}
