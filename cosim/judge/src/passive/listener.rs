//! The model, listening to a bus that it does not drive.

use ledcosim_capture::{BusEvent, Framer, Pin};
use ledcosim_model::internal::{
    device::{Config, Device},
    event::{DontCare, Event, Log, SdaExpectation},
    expectation::{OutputExpectation, Shape},
    options::Options,
    pins::Inputs,
    time::{NEVER, Time},
    timing::{Column, POWER_UP},
};

use super::{Beginning, Subject, monitor::Sample};

#[derive(Clone, Debug)]
struct Model {
    device: Device,
    log: Log,
    /// Its latest expectations, if it is one of two.
    outputs: [Option<OutputExpectation>; 16],
}

/// Follows the watched inputs, and tells what any correct chip does in answer.
#[derive(Clone, Debug)]
pub struct Listener {
    /// One, or one for each end of the range that the chip's oscillator may be in, the slower first.
    models: Vec<Model>,
    framer: Framer,
    inputs: Inputs,
    /// The bus can be followed. Until then the model is shown an idle one.
    pub is_in_step: bool,
    /// The chip is supposed to be in a reset that no watched pin shows.
    is_held: bool,
    /// Since when the chip has been judged.
    pub powered: Option<Time>,
    pub first_start: Option<Time>,
    /// Whether RESET or EN has ever been low, and high.
    pub has_reset_been_low: bool,
    pub has_reset_been_high: bool,
    /// When the present reset began.
    pub reset_since: Option<Time>,
}

impl Listener {
    /// With a model for each of one or two `paces`, the slower first.
    pub fn new(subject: &Subject, paces: &[f64]) -> Listener {
        let model = |&pace: &f64| {
            let mut device = Device::new(Config {
                pace,
                listens: true,
                options: subject.usual_reading(),
                ..subject.config
            });
            // The model then watches for crowded spikes alone. The judge times the controller.
            device.state_column(&Column::UNLIMITED);
            Model {
                device,
                log: Log {
                    keeps_events: true,
                    ..Log::default()
                },
                outputs: [None; 16],
            }
        };
        let mut listener = Listener {
            models: paces.iter().map(model).collect(),
            framer: Framer::default(),
            inputs: Inputs::IDLE,
            is_in_step: false,
            is_held: false,
            powered: None,
            first_start: None,
            has_reset_been_low: false,
            has_reset_been_high: false,
            reset_since: None,
        };
        match subject.beginning {
            Beginning::Running => {
                listener.powered = Some(0);
                listener.forget();
            }
            Beginning::PowerUp => listener.begin_power_up(0),
            Beginning::FirstReset => {}
        }
        listener
    }

    fn each(&mut self, act: impl Fn(&mut Device, &mut Log)) {
        for model in &mut self.models {
            act(&mut model.device, &mut model.log);
        }
    }

    fn drive(&mut self, time: Time, inputs: Inputs) {
        self.inputs = inputs;
        let is_in_reset = self.is_held || !inputs.reset_n;
        self.reset_since = self.reset_since.or(Some(time)).filter(|_| is_in_reset);
        self.each(|device, log| device.drive(time, inputs, log));
    }

    fn begin_power_up(&mut self, time: Time) {
        self.powered = Some(time);
        let inputs = Inputs {
            power_good: false,
            ..Inputs::IDLE
        };
        self.drive(time, inputs);
    }

    /// Says what a sample means on the bus. [`Listener::hear`] must be given both afterwards.
    pub fn frame(&mut self, sample: Sample) -> Option<BusEvent> {
        let event = self.framer.step(sample.steady);
        let reset = sample.raw.get(Pin::Reset);
        self.has_reset_been_low |= reset == Some(false);
        self.has_reset_been_high |= reset == Some(true);
        if self.powered.is_none() && reset == Some(true) {
            if self.has_reset_been_low {
                self.begin_power_up(sample.time);
                self.is_in_step = true;
            } else if event == Some(BusEvent::Start) {
                self.begin_power_up(sample.time - POWER_UP);
                self.drive(sample.time - POWER_UP, Inputs::IDLE);
            }
        }
        self.powered?;
        if event == Some(BusEvent::Start) {
            self.is_in_step = true;
            self.first_start.get_or_insert(sample.time);
        }
        event.filter(|&event| self.is_in_step || event != BusEvent::Lost)
    }

    /// Gives the model a sample, with what [`Listener::frame`] said of it.
    pub fn hear(&mut self, sample: Sample, event: Option<BusEvent>) {
        if self.powered.is_none() {
            return;
        }
        let Sample { time, raw, steady } = sample;
        let is_lost = event == Some(BusEvent::Lost);
        self.is_in_step &= !is_lost;
        // While SCL is low, one driver's letting go of SDA and the next one's pull may be only a
        // spike's length apart.
        let data = if steady.get(Pin::Scl) == Some(false) {
            steady
        } else {
            raw
        };
        let (old, reset) = (self.inputs, raw.get(Pin::Reset));
        let inputs = Inputs {
            scl: !self.is_in_step || raw.get(Pin::Scl).unwrap_or(old.scl),
            sda: !self.is_in_step || data.get(Pin::Sda).unwrap_or(old.sda),
            reset_n: reset.unwrap_or(old.reset_n),
            power_good: !self.is_held && (old.power_good || reset == Some(true)),
            faults: raw.faults(),
        };
        if inputs == old {
            self.run_until(time);
        } else {
            self.drive(time, inputs);
        }
        if is_lost {
            self.forget_message();
        }
    }

    /// Begins or ends a reset that no pin shows. It is made through the model's supply, which acts
    /// at once on every chip.
    pub fn hold(&mut self, time: Time, is_held: bool) {
        self.is_held = is_held;
        let inputs = Inputs {
            power_good: !is_held,
            ..self.inputs
        };
        self.drive(time, inputs);
    }

    /// Lets time pass with no change.
    pub fn run_until(&mut self, time: Time) {
        if self.powered.is_some() {
            self.each(|device, log| device.run_until(time, log));
        }
    }

    /// From here on a register is unknown until it is written or read. A chip that is held in reset
    /// stays known.
    pub fn forget(&mut self) {
        if self.reset_since.is_none() {
            self.each(Device::forget);
        }
    }

    /// The same, and what the chip makes of the rest of this message is unknown too.
    pub fn forget_message(&mut self) {
        if self.reset_since.is_none() {
            self.each(Device::forget_message);
        }
    }

    /// Reads the sheet in another way from here on.
    pub(super) fn set_options(&mut self, options: Options) {
        self.each(|device, _| device.set_options(options));
    }

    /// The model, for its registers.
    pub fn device(&self) -> &Device {
        &self.models[0].device
    }

    /// The events since the last call. With two models, they expect only what both do.
    pub fn take_events(&mut self) -> Vec<(Time, Event)> {
        match &mut self.models[..] {
            [slow, fast] => merge(slow, fast),
            models => std::mem::take(&mut models[0].log.events),
        }
    }
}

fn sda_of(event: &mut Event) -> Option<&mut SdaExpectation> {
    match event {
        Event::Fall(expectation) | Event::Release { expectation, .. } => Some(expectation),
        _ => None,
    }
}

/// Both models hear the same bus, so they report the same clocks. But a one-shot ends earlier in
/// the fast one, which changes its outputs and what it reads as.
fn merge(slow: &mut Model, fast: &mut Model) -> Vec<(Time, Event)> {
    let mut events = std::mem::take(&mut slow.log.events);
    let mut others = std::mem::take(&mut fast.log.events);
    let answers = events.iter_mut().filter_map(|(_, event)| sda_of(event));
    let other_answers = others.iter_mut().filter_map(|(_, event)| sda_of(event));
    for (answer, other) in answers.zip(other_answers) {
        let differs = (answer.pulls != other.pulls).then_some(DontCare::Unknown);
        answer.basis.dont_care = differs.or(answer.basis.dont_care).or(other.basis.dont_care);
    }
    others.retain(|(_, event)| matches!(event, Event::Output { .. }));
    let mut events = events.into_iter().peekable();
    let mut others = others.into_iter().peekable();
    let mut merged = Vec::new();
    loop {
        let next_time = events.peek().map_or(NEVER, |(time, _)| *time);
        let (model, (time, mut event)) = match others.next_if(|(time, _)| *time < next_time) {
            Some(other) => (&mut *fast, other),
            None if let Some(next) = events.next() => (&mut *slow, next),
            None => return merged,
        };
        if let Event::Output {
            channel,
            expectation,
        } = &mut event
        {
            let channel = usize::from(*channel);
            model.outputs[channel] = Some(*expectation);
            if let (Some(slow), Some(fast)) = (slow.outputs[channel], fast.outputs[channel]) {
                *expectation = common_expectation(slow, fast);
            }
            expectation.due = expectation.due.max(time);
        }
        merged.push((time, event));
    }
}

/// What holds of an output at any pace between two.
fn common_expectation(mut slow: OutputExpectation, fast: OutputExpectation) -> OutputExpectation {
    let agree = slow.shape == fast.shape
        || matches!((slow.shape, fast.shape), (Shape::Cycle(_), Shape::Cycle(_)));
    slow.due = if agree { slow.due.max(fast.due) } else { NEVER };
    slow.basis.dont_care = match fast.basis.dont_care {
        Some(DontCare::Unknown) => Some(DontCare::Unknown),
        other => slow.basis.dont_care.or(other),
    };
    slow
}
