//! A chip at pin level. It visits only the clock edges at which something happens.

mod controller;
mod enable;
mod reset;

use std::collections::VecDeque;

use controller::ControllerMonitor;
use enable::EnableFilter;
pub use reset::ENABLE_GLITCH;
use reset::ResetPin;

use crate::{
    Warning,
    chip::Spec,
    config::Config,
    event::{DontCare, Log},
    expectation::Shape,
    interface::Interface,
    lines::{Lines, PinHistory, Signal},
    neighbours::Neighbours,
    options::Options,
    pins::{Faults, Inputs, Outputs},
    register::RegisterValues,
    register_file::RegisterFile,
    rule::Rule,
    target::{At, Edge, NO_EDGE, Pen, Target},
    tca::Tca,
    time::{Time, US},
    timing::{Column, SPIKE},
    tlc::{self, Tlc},
};

/// The model of one chip: input levels in, output levels and events out.
#[derive(Clone, Debug)]
pub struct Device {
    config: Config,
    spec: &'static Spec,
    target: Box<dyn Target>,
    interface: Interface,
    lines: Lines,
    controller: Option<ControllerMonitor>,
    enable: EnableFilter,
    reset_pin: ResetPin,
    inputs: Inputs,
    outputs: Outputs,
    /// When the controller last moved SCL, and SDA, and when the SDA wire last moved.
    scl: PinHistory,
    sda: PinHistory,
    wire_since: Time,
    /// The controller has made a START or STOP while the model pulls SDA, so only a clone may see
    /// it. This is the edge by which it has lasted too long to be a spike.
    hidden_condition: Edge,
    sampled_faults: Faults,
    /// The last edge that has passed.
    now: Edge,
    /// The first edge that samples the inputs; [`NO_EDGE`] during an asynchronous reset.
    first_sample: Edge,
    next_sample: Edge,
    next_draw: Edge,
    /// The edges at which decisions on their way to the SDA pin will toggle it.
    pulls: VecDeque<Edge>,
    /// The earliest edge with something to do; zero when it must be worked out again.
    next_edge: Edge,
}

impl Device {
    /// A chip just out of its power-on reset, with idle inputs, at time 0.
    pub fn new(config: Config) -> Device {
        let spec = config.chip.spec();
        let target: Box<dyn Target> = match (spec.tlc, spec.description) {
            (Some(tlc), _) => Box::new(Tlc::new(config, tlc)),
            (_, Some(description)) => Box::new(RegisterFile::new(config, description)),
            (None, None) => Box::new(Tca::new(config)),
        };
        Device {
            config,
            spec,
            outputs: Outputs::new(0, target.iref(), false),
            target,
            interface: Interface::new(
                Rule::OtherDevices,
                Neighbours::new(config.product, config.chip),
            ),
            lines: Lines::new(spec.cycles),
            controller: None,
            enable: EnableFilter::new(),
            reset_pin: ResetPin::new(),
            inputs: Inputs::IDLE,
            scl: PinHistory::default(),
            sda: PinHistory::default(),
            wire_since: 0,
            hidden_condition: NO_EDGE,
            sampled_faults: Faults::NONE,
            now: 0,
            first_sample: 1,
            next_sample: 1,
            next_draw: NO_EDGE,
            pulls: VecDeque::new(),
            next_edge: 0,
        }
    }

    /// Declares every register and the pointer unknown, as in a capture that starts in mid-life.
    pub fn forget(&mut self, log: &mut Log) {
        self.target
            .taint_all(DontCare::Unknown, self.now * self.spec.clock, log);
    }

    /// Has a TLC part read its sheet in another way from here on.
    pub fn set_options(&mut self, options: Options) {
        self.config.options = options;
        self.target.set_options(options);
    }

    /// As [`Device::forget`], and the rest of the message under way is unknown too.
    pub fn forget_message(&mut self, log: &mut Log) {
        let time = self.now * self.spec.clock;
        self.interface.lose_message(DontCare::Unknown, time, log);
        self.forget(log);
        self.next_edge = 0;
    }

    /// Names the column of the timing table that the controller has to keep from now on. Its
    /// waveform is judged from the first call, which must come on an idle bus.
    pub fn state_column(&mut self, column: &'static Column) {
        let monitor = || ControllerMonitor::new(column, self.spec.spike_reach);
        self.controller.get_or_insert_with(monitor).column = column;
    }

    /// What it was made with.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// What it drives now.
    pub fn outputs(&self) -> Outputs {
        self.outputs
    }

    /// What a read of that register would return now.
    pub fn register(&self, number: u8) -> Option<u8> {
        (number < self.spec.registers.count()).then(|| self.target.register(number, self.now))
    }

    /// The same for every register.
    pub fn registers(&self) -> RegisterValues {
        RegisterValues::new(self.spec.registers, |number| {
            self.target.register(number, self.now)
        })
    }

    /// What an output does from now on, if nothing changes.
    pub fn shape(&self, channel: usize) -> Shape {
        self.target.shape(channel)
    }

    /// The lit share that the eye sees now: PWM and dimming are averaged, blinking and fading are
    /// not.
    pub fn brightness(&mut self, channel: usize) -> f64 {
        self.target.brightness(channel, self.now)
    }

    /// The current of a lit output, for chips that regulate it.
    pub fn current_ma(&self, rext_ohms: f64) -> Option<f64> {
        self.spec
            .has_iref
            .then(|| tlc::current_ma(self.target.iref(), self.config.options, rext_ohms))
    }

    /// Runs up to `time`, then changes the inputs. Times must not go back.
    pub fn drive(&mut self, time: Time, inputs: Inputs, log: &mut Log) {
        self.run_until(time, log);
        let old = std::mem::replace(&mut self.inputs, inputs);
        let changes = [inputs.scl != old.scl, inputs.sda != old.sda];
        if let Some(controller) = self.controller.as_mut().filter(|_| log.keeps_events)
            && let Some(violation) = controller.change(time, changes)
        {
            self.meet(violation.rule, violation.since, log);
        }
        if inputs.scl != old.scl && self.scl.change(time, self.spec.spike_reach) {
            self.meet(Rule::SpikeScl, time, log);
        }
        if inputs.sda != old.sda {
            if self.sda.change(time, self.spec.spike_reach) {
                self.meet(Rule::SpikeSda, time, log);
                self.hidden_condition = NO_EDGE;
            } else if old.scl && !inputs.scl {
                self.meet(Rule::ZeroHold, time, log);
            } else if old.scl && self.outputs.pulls_sda() {
                self.hidden_condition = (time + SPIKE) / self.spec.clock + 1;
            }
            self.wire_since = self.sda.since;
        }
        if inputs.faults != old.faults {
            self.target.faults(inputs.faults, time, log);
        }
        if (inputs.reset_n, inputs.power_good) != (old.reset_n, old.power_good) {
            self.reset_pins_moved(old, time, log);
            self.next_edge = 0;
        }
        if old.sda && !inputs.sda && inputs.scl && inputs.reset_n {
            self.taint_early_start(time, log);
        }
        self.next_sample = self.first_sample.max(self.now + 1);
        self.next_edge = self.next_edge.min(self.next_sample);
    }

    /// Runs every clock edge up to and including `time`.
    pub fn run_until(&mut self, time: Time, log: &mut Log) {
        while let Some(controller) = &mut self.controller
            && let Some(violation) = controller.advance(time)
        {
            self.run_edges(violation.known, log);
            self.meet(violation.rule, violation.since, log);
        }
        self.run_edges(time, log);
    }

    #[inline]
    fn run_edges(&mut self, time: Time, log: &mut Log) {
        let last = time / self.spec.clock;
        if last <= self.now {
            return;
        }
        if self.next_edge == 0 {
            self.next_edge = self.find_next_edge();
        }
        while self.next_edge <= last {
            // Outputs are registered, so an edge shows the state from before it.
            self.draw(self.next_edge, last, log);
            self.tick(self.next_edge, log);
            self.next_edge = self.find_next_edge();
        }
        self.draw(last, last, log);
        self.now = last;
    }

    fn find_next_edge(&self) -> Edge {
        let (unsure, time_out) = self.stall_edges();
        let pull = self.pulls.front().copied().unwrap_or(NO_EDGE);
        let inputs = self
            .next_sample
            .min(self.lines.next_edge())
            .min(self.enable.next_edge())
            .min(self.hidden_condition);
        inputs
            .min(pull)
            .min(self.target.next_edge())
            .min(self.reset_pin.next_edge)
            .min(unsure)
            .min(time_out)
    }

    /// When a line that stays low makes a clone's state uncertain, and when it times the model out.
    fn stall_edges(&self) -> (Edge, Edge) {
        let Some(patience) = self
            .target
            .patience()
            .filter(|_| self.interface.is_listening())
        else {
            return (NO_EDGE, NO_EDGE);
        };
        let low_for = |(clocks, from)| self.lines.low_for(clocks, from, self.now + 1);
        let unsure = if self.interface.dont_care().is_none() {
            low_for((patience.sure, 0))
        } else {
            NO_EDGE
        };
        (unsure, patience.time_out.map_or(NO_EDGE, low_for))
    }

    /// Brings the outputs up to `edge`. When nobody keeps them, only the `last` edge of a run
    /// matters.
    fn draw(&mut self, edge: Edge, last: Edge, log: &mut Log) {
        if self.next_draw <= edge && (log.keeps_pins || edge == last) {
            let from = if log.keeps_pins { self.next_draw } else { edge };
            let mut pen = Pen {
                outputs: &mut self.outputs,
                log,
                clock: self.spec.clock,
            };
            self.next_draw = self.target.draw(from, edge, &mut pen);
        }
    }

    fn tick(&mut self, edge: Edge, log: &mut Log) {
        let here = At::new(edge, edge * self.spec.clock);
        let (unsure, time_out) = self.stall_edges();
        self.now = edge;
        if self.next_sample == edge {
            self.sample(edge);
        }
        let mut signal = self.lines.tick(edge);
        let pulled = self.interface.pulls();
        if self.spec.has_enable {
            self.tick_enable(edge, log);
            signal = signal.filter(|_| !self.enable.held);
        }
        if self.hidden_condition == edge {
            self.hidden_condition = NO_EDGE;
            self.taint_condition(self.sda.changed, log);
        }
        if unsure == edge {
            self.stalled(here.time, log);
        }
        if time_out == edge {
            log.warn(here.time, Warning::BusTimedOut);
            let patience = self.target.patience().and_then(|it| it.time_out);
            let leeway = patience.map_or(0, |(clocks, _)| clocks * self.spec.clock / 10);
            self.interface
                .time_out(leeway, here, self.target.as_mut(), log);
        }
        // A fetch sees the registers from before this edge; a write comes after the chip's own
        // changes.
        if let Some((at, fetch)) = signal.take_if(|(_, signal)| self.interface.fetches_on(*signal))
        {
            self.interface.signal(fetch, at, self.target.as_mut(), log);
        }
        self.tick_target(edge, log);
        if let Some((at, signal)) = signal {
            self.take_signal(signal, at, here, log);
        }
        if self.interface.pulls() != pulled {
            self.pulls.push_back(edge + self.spec.cycles.sda_delay);
        }
        if self.pulls.front() == Some(&edge) {
            self.pulls.pop_front();
            self.show(here.time, Outputs(self.outputs.0 ^ Outputs::PULLS_SDA), log);
            if self.inputs.sda && !self.config.listens {
                self.wire_since = here.time;
                self.next_sample = edge + 1;
            }
        }
    }

    /// A line has been low for so long that a clone may have timed out.
    fn stalled(&mut self, time: Time, log: &mut Log) {
        if let Some(dont_care) = self.config.rules.dont_care(Rule::TlcTimeout) {
            self.interface.lose_track(dont_care, false, time, log);
            self.target.stalled(time, log);
        } else {
            self.interface.lose_message(DontCare::Unknown, time, log);
        }
    }

    /// Acts, at the edge `here`, on a change of the filtered lines.
    fn take_signal(&mut self, signal: Signal, at: At, here: At, log: &mut Log) {
        if signal == Signal::Start
            && at.time < self.reset_pin.released + US
            && Rule::FirstStart.applies_to(self.config.chip)
        {
            self.meet(Rule::FirstStart, at.time, log);
        }
        if matches!(signal, Signal::Start | Signal::Stop) {
            self.taint_condition(at.time, log);
        }
        self.interface.signal(signal, at, self.target.as_mut(), log);
        if signal == Signal::Start {
            self.taint_early_start(at.time, log);
            if let Some(controller) = &self.controller {
                let (rule, target) = (controller.column.rule, self.target.as_mut());
                self.interface.taint_if_open(rule, at.time, target, log);
            }
        }
        self.tick_target(here.edge, log);
        let (lit, pulls_sda) = (self.outputs.lit(), self.outputs.pulls_sda());
        self.show(
            here.time,
            Outputs::new(lit, self.target.iref(), pulls_sda),
            log,
        );
    }

    /// The controller makes a START or STOP, which a clone misses if it happens to be pulling SDA.
    /// On a recorded wire, one that shows was not missed.
    fn taint_condition(&mut self, time: Time, log: &mut Log) {
        if let Some(dont_care) = self
            .interface
            .sending_dont_care()
            .filter(|_| !self.config.listens)
        {
            self.interface.lose_track(dont_care, true, time, log);
            self.target.taint_all(dont_care, time, log);
        }
    }

    /// A rule about the waveform on the pins. If the chip lacks it, nothing says what it does.
    fn waveform_rule(&self, rule: Rule) -> Rule {
        if rule.applies_to(self.config.chip) {
            rule
        } else {
            Rule::TimingOutside
        }
    }

    /// Notes such a rule. If it is open, a clone may be in any state afterwards, unless it is held
    /// in reset.
    fn meet(&mut self, rule: Rule, time: Time, log: &mut Log) {
        let rule = self.waveform_rule(rule);
        if !self.config.rules.is_open(rule) {
            log.rule(time, rule);
        } else if self.first_sample != NO_EDGE {
            log.rule(time, rule);
            self.interface
                .taint_if_open(rule, time, self.target.as_mut(), log);
            self.next_edge = 0;
        }
    }

    /// A clone may see or miss a START that comes too soon after a reset, and so take or leave the
    /// message that it begins.
    fn taint_early_start(&mut self, time: Time, log: &mut Log) {
        let released = self.reset_pin.released;
        if released > 0 && time < released + self.reset_times().1 {
            let rule = self.waveform_rule(Rule::EarlyStart);
            let dont_care = DontCare::Open(rule);
            log.rule(time, rule);
            self.interface.lose_track(dont_care, false, time, log);
            self.target.taint_all(dont_care, time, log);
        }
    }

    fn tick_target(&mut self, edge: Edge, log: &mut Log) {
        if self.target.next_edge() == edge {
            self.target.tick(edge, log);
            self.next_draw = self.next_draw.min(edge + 1);
        }
    }

    fn sample(&mut self, edge: Edge) {
        self.next_sample = NO_EDGE;
        let wire = self.inputs.sda && (self.config.listens || !self.outputs.pulls_sda());
        // A level that was there throughout a reset is new to the filter.
        let since = |time: Time| time.max((self.first_sample - 1) * self.spec.clock);
        self.lines.sample(
            edge,
            (self.inputs.scl, since(self.scl.since)),
            (wire, since(self.wire_since)),
        );
        if self.spec.has_enable {
            self.enable.sample(edge, self.inputs.reset_n);
        }
        if self.sampled_faults != self.inputs.faults {
            self.sampled_faults = self.inputs.faults;
            self.target.faults_sampled(self.inputs.faults, edge);
        }
    }

    fn show(&mut self, time: Time, outputs: Outputs, log: &mut Log) {
        if std::mem::replace(&mut self.outputs, outputs) != outputs && log.keeps_pins {
            log.pins.pop_if(|last| last.0 == time);
            log.pins.push((time, outputs));
        }
    }
}
