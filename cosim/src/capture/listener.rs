//! The model, listening to a recorded bus.

use ledcosim_capture::{BusEvent, Levels, Pin};
use ledcosim_model::internal::{
    device::Config,
    event::{Basis, DontCare},
    expectation::{OutputExpectation, Shape},
    pins::Inputs,
    stream::{Predictor, SdaWindow, Update},
    time::{NEVER, Time, US},
};

use super::Subject;

/// The model runs for this long before the capture begins, so that it sees a START in the first
/// samples. Every time in a check includes it.
pub const LEAD: Time = 2 * US;

struct Model {
    predictor: Predictor,
    /// Its latest expectations.
    sda: Option<SdaWindow>,
    outputs: [Option<OutputExpectation>; 16],
}

/// What an output must do from `time` on, at any pace that the chip may have.
#[derive(Clone, Copy)]
pub struct Expected {
    pub time: Time,
    pub channel: u8,
    pub expectation: OutputExpectation,
}

/// Follows the recorded inputs, and predicts the chip's pins.
pub struct Listener {
    /// One for each end of the range that the chip's oscillator may be in, the slower first.
    models: Vec<Model>,
    inputs: Inputs,
    /// A START has been seen, so the bus can be followed.
    pub in_step: bool,
    /// The chip is supposed to be in a reset that no recorded pin shows.
    is_held: bool,
    /// What the models agree on. The caller drains them.
    pub expectations: Vec<Expected>,
}

impl Listener {
    /// With a model for each of the `paces`. `sample` is the capture's sample period.
    pub fn new(subject: &Subject, paces: &[f64], sample: Time) -> Listener {
        let model = |&pace: &f64| {
            let config = Config {
                pace,
                listens: true,
                ..subject.config
            };
            Model {
                predictor: Predictor::new(config, sample),
                sda: None,
                outputs: [None; 16],
            }
        };
        let inputs = Inputs {
            power_good: !subject.from_reset,
            ..Inputs::IDLE
        };
        let mut listener = Listener {
            models: paces.iter().map(model).collect(),
            inputs,
            in_step: false,
            is_held: false,
            expectations: Vec::new(),
        };
        listener.each(|predictor| {
            if subject.from_reset {
                predictor.observe(0, inputs)
            } else {
                predictor.forget()
            }
        });
        listener
    }

    fn each(&mut self, act: impl Fn(&mut Predictor)) {
        self.models
            .iter_mut()
            .for_each(|model| act(&mut model.predictor));
        while let Some(model) = self
            .models
            .iter_mut()
            .min_by_key(|model| model.predictor.stream.next_time())
            && let Some((time, update)) = model.predictor.stream.next(NEVER)
        {
            match update {
                Update::Sda(window) => model.sda = Some(window),
                Update::Output {
                    channel,
                    expectation,
                } => {
                    let index = usize::from(channel);
                    model.outputs[index] = Some(expectation);
                    let each = self.models.iter().filter_map(|model| model.outputs[index]);
                    let mut common = each.reduce(common_expectation).unwrap_or(expectation);
                    common.due = common.due.max(time);
                    self.expectations.push(Expected {
                        time,
                        channel,
                        expectation: common,
                    });
                }
                Update::SclRose | Update::Spike => {}
            }
        }
    }

    /// Takes the levels from `time` on, and what their change means on the bus.
    pub fn hear(&mut self, time: Time, levels: Levels, event: Option<BusEvent>) {
        let lost = event == Some(BusEvent::Lost) && self.in_step;
        self.in_step = !lost && (self.in_step || event == Some(BusEvent::Start));
        let old = self.inputs;
        let line = |pin, old| !self.in_step || levels.get(pin).unwrap_or(old);
        let reset = levels.get(Pin::Reset);
        let inputs = Inputs {
            scl: line(Pin::Scl, old.scl),
            sda: line(Pin::Sda, old.sda),
            reset_n: reset.unwrap_or(old.reset_n),
            power_good: !self.is_held && (old.power_good || reset == Some(true)),
            faults: levels.faults(),
        };
        self.inputs = inputs;
        self.each(|predictor| {
            if inputs == old {
                predictor.run_until(time)
            } else {
                predictor.observe(time, inputs)
            }
        });
        if lost {
            self.forget();
        }
    }

    /// Begins or ends a reset that is not recorded. It is made through the model's supply, which
    /// acts at once on every chip.
    pub fn hold(&mut self, time: Time, is_held: bool) {
        self.is_held = is_held;
        self.inputs.power_good = !is_held;
        let inputs = self.inputs;
        self.each(|predictor| predictor.observe(time, inputs));
    }

    /// Lets time pass with no change.
    pub fn run_until(&mut self, time: Time) {
        self.each(|predictor| predictor.run_until(time));
    }

    /// From here on a register is unknown until it is written or read. A chip that is held in reset
    /// stays known.
    pub fn forget(&mut self) {
        if !self.is_in_reset() {
            self.each(Predictor::forget);
        }
    }

    /// The model's value of a register, known or not.
    pub fn register(&self, number: u8) -> u8 {
        self.models[0]
            .predictor
            .device()
            .register(number)
            .unwrap_or(0)
    }

    /// Whether RESET or EN is low, or supposed to be.
    pub fn is_in_reset(&self) -> bool {
        self.is_held || !self.inputs.reset_n
    }

    /// What the chip must do to SDA in the clock that began at `fell`, if the model has followed
    /// that clock.
    pub fn window(&self, fell: Time) -> Option<SdaWindow> {
        let is_current = |window: &SdaWindow| window.began >= fell || self.is_in_reset();
        let mut windows = self.models.iter().map(|model| model.sda.filter(is_current));
        let mut window = windows.next()??;
        for other in windows {
            let other = other?.expectation;
            let differs = (other.pulls != window.expectation.pulls).then_some(DontCare::Unknown);
            let dont_care = &mut window.expectation.basis.dont_care;
            *dont_care = differs.or(*dont_care).or(other.basis.dont_care);
        }
        Some(window)
    }
}

/// What holds of an output at any pace between two. A one-shot may have ended at the one and not at
/// the other.
fn common_expectation(slow: OutputExpectation, fast: OutputExpectation) -> OutputExpectation {
    let agree = slow.shape == fast.shape
        || matches!((slow.shape, fast.shape), (Shape::Cycle(_), Shape::Cycle(_)));
    let dont_care = match fast.basis.dont_care {
        Some(DontCare::Unknown) => Some(DontCare::Unknown),
        other => slow.basis.dont_care.or(other),
    };
    OutputExpectation {
        due: if agree { slow.due.max(fast.due) } else { NEVER },
        basis: Basis {
            dont_care,
            ..slow.basis
        },
        ..slow
    }
}
