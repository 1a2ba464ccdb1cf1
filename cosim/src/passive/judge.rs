//! Feeds the watched pins to a listening model and to the datasheet scoreboard, at one pace.

use ledcosim_capture::{BusEvent, Framer, Levels, Pin};
use ledcosim_judge::compare::{self, Datasheet, Slot, Tolerance, Unknowns, Wire};
use ledcosim_judge::history::{Evidence, Exercise, History, RESETS, first_guess};
use ledcosim_model::internal::{
    device::{Config, Device},
    event::{Event, Log, Place, Role},
    pins::{Inputs, Outputs},
    rule::Rule,
    time::{MS, Time, US, scale},
    timing::{Column, POWER_UP, RESET_RECOVERY, SPIKE},
};

use super::{
    controller::Controller,
    finding::Party,
    ledger::Ledger,
    monitor::{Monitor, Sample},
    settings::Settings,
};

/// While the bus is quiet, this many changes of the outputs are judged at a time.
const BATCH: usize = 64;

/// The model, the scoreboard and what they have found. Its times are those of the bench plus
/// [`super::ledger::LEAD`].
pub struct Judge {
    monitor: Monitor,
    framer: Framer,
    controller: Controller,
    device: Device,
    log: Log,
    inputs: Inputs,
    scoreboard: Datasheet<Wire>,
    unknowns: Unknowns,
    tolerance: Tolerance,
    /// What the scoreboard was last told of the pins, and of the outputs that are x.
    shown: Outputs,
    unknown_outputs: u16,
    /// The changes of both that it has not been given yet.
    changes: Vec<(Time, Outputs)>,
    x_changes: Vec<(Time, u32)>,
    /// The latest SCL, SDA and reset, with spikes and without.
    bus: [[Option<bool>; 3]; 2],
    /// Since when the chip has been judged.
    pub powered: Option<Time>,
    /// Whether RESET or EN has been low, and high.
    pub reset_levels: [bool; 2],
    /// The model has run up to here.
    now: Time,
    /// What goes wrong up to here follows from a fault that has been reported.
    muted_until: Time,
    pub history: History,
    pub exercise: Exercise,
    pub ledger: Ledger,
}

impl Judge {
    /// For a core whose PWM step is `pace` times the chip's.
    pub fn new(settings: &Settings, pace: f64) -> Judge {
        let config = Config {
            pace,
            ..settings.config
        };
        let chip = config.chip;
        let tolerance = Tolerance::of_clocks(chip, pace, &settings.clocks);
        let wire = Wire::new(config.address(), settings.is_alone);
        let mut scoreboard = Datasheet::with_sda(chip, tolerance, wire);
        for output in &mut scoreboard.outputs {
            output.concluded = Some(Vec::new());
        }
        let mut device = Device::new(config);
        let mut log = Log {
            keeps_events: true,
            ..Log::default()
        };
        // The model then watches for crowded spikes alone. `Controller` judges the times.
        device.state_column(&Column::UNLIMITED);
        if settings.is_running {
            device.forget(&mut log);
        }
        Judge {
            monitor: Monitor::new(),
            framer: Framer::default(),
            controller: Controller::new(chip.spec(), settings.column),
            device,
            log,
            inputs: Inputs::IDLE,
            scoreboard,
            unknowns: Unknowns::new(chip),
            tolerance,
            shown: Outputs(0),
            unknown_outputs: 0,
            changes: Vec::new(),
            x_changes: Vec::new(),
            bus: [[None; 3]; 2],
            powered: settings.is_running.then_some(0),
            reset_levels: [false; 2],
            now: 0,
            muted_until: 0,
            history: History::new(chip),
            exercise: Exercise::default(),
            ledger: Ledger::new(settings.waivers.clone()),
        }
    }

    /// Takes the levels from `time` on, which must be later than any time so far.
    pub fn observe(&mut self, time: Time, levels: Levels) {
        self.monitor.push(time, levels);
        self.take_samples(time - SPIKE);
    }

    /// Judges as far as it can, given that nothing has changed before `time`.
    pub fn advance(&mut self, time: Time) {
        self.take_samples(time - SPIKE);
        self.run_until(time - SPIKE - 1);
    }

    /// Whether an output has yet to settle and be measured.
    pub fn is_waiting(&self) -> bool {
        let outputs = &self.scoreboard.outputs;
        self.now < self.scoreboard.settled() || outputs.iter().any(compare::Output::is_straggling)
    }

    /// Judges what is left.
    pub fn finish(&mut self, time: Time) {
        self.take_samples(Time::MAX);
        // The last edges are still in the model's filter. What they lead to is beyond the end.
        self.device.run_until(time + Log::LATENCY, &mut self.log);
        self.compare(time);
        self.scoreboard.finish(time);
        self.collect(time);
    }

    fn take_samples(&mut self, before: Time) {
        while let Some(sample) = self.monitor.next(before) {
            self.take(sample);
        }
    }

    fn take(&mut self, sample: Sample) {
        let Sample { time, raw, steady } = sample;
        let bus = [raw, steady].map(|it| [Pin::Scl, Pin::Sda, Pin::Reset].map(|pin| it.get(pin)));
        if std::mem::replace(&mut self.bus, bus) != bus {
            self.take_inputs(sample);
        } else if self.changes.len() + self.x_changes.len() >= BATCH {
            self.run_until(time);
        }
        let unknown = raw.unknown_outputs();
        let lit = raw.lit() | self.shown.lit() & unknown;
        // Nobody can raise a wire that the chip pulls, so there even a spike is the chip's doing.
        let must_pull = self.history.sda.pulls;
        let has_let_go = must_pull && raw.get(Pin::Sda) == Some(true);
        let is_low = steady.get(Pin::Sda).map(|high| !high && !has_let_go);
        let shown = Outputs::new(lit, 0, is_low.unwrap_or(self.shown.pulls_sda()));
        if std::mem::replace(&mut self.shown, shown) != shown {
            self.changes.push((time, shown));
        }
        if std::mem::replace(&mut self.unknown_outputs, unknown) != unknown {
            self.x_changes.push((time, unknown.into()));
        }
    }

    fn take_inputs(&mut self, sample: Sample) {
        let Sample { time, raw, steady } = sample;
        let event = self.framer.step(steady);
        self.power_up(sample, event);
        self.run_until(time);
        if self.powered.is_none() {
            return;
        }
        self.judge_inputs(sample, event);
        let old = self.inputs;
        // One driver's letting go and the next one's pull may be a spike's length apart.
        let is_data = steady.get(Pin::Scl) == Some(false);
        let sda = if is_data { steady } else { raw };
        self.inputs = Inputs {
            scl: raw.get(Pin::Scl).unwrap_or(old.scl),
            sda: sda.get(Pin::Sda).unwrap_or(old.sda),
            reset_n: raw.get(Pin::Reset).unwrap_or(old.reset_n),
            ..Inputs::IDLE
        };
        self.device.drive(time, self.inputs, &mut self.log);
    }

    /// A core's pins mean nothing until its first reset has ended, or until it is first spoken to.
    fn power_up(&mut self, sample: Sample, event: Option<BusEvent>) {
        let reset = sample.raw.get(Pin::Reset);
        reset.inspect(|&high| self.reset_levels[usize::from(high)] = true);
        if self.powered.is_some() || reset != Some(true) {
            return;
        }
        let time = match event {
            _ if self.reset_levels[0] => sample.time,
            Some(BusEvent::Start) => sample.time - POWER_UP,
            _ => return,
        };
        self.powered = Some(time);
        self.inputs.power_good = false;
        self.device.drive(time, self.inputs, &mut self.log);
        if time < sample.time {
            self.inputs = Inputs::IDLE;
            self.device.drive(time, self.inputs, &mut self.log);
        }
    }

    fn judge_inputs(&mut self, sample: Sample, event: Option<BusEvent>) {
        let Sample { time, steady, .. } = sample;
        let chip = self.device.config().chip;
        let sda = self.history.sda;
        let place = || sda.place.describe(chip).to_string();
        if let Some(remark) = self.controller.take(time, steady, event, Some(sda)) {
            // In its own clock, the chip can fake a START or a STOP.
            let is_shared = remark.topic.contains(";ST") && sda.own;
            let party = [Party::Controller, Party::Either][usize::from(is_shared)];
            self.ledger.add_timing(remark, party, place());
            self.lose_track(time);
        }
        self.ledger.note_unknown_inputs(time, steady);
    }

    /// Runs the model, and judges what has come out of it.
    fn run_until(&mut self, time: Time) {
        self.now = self.now.max(time);
        if self.powered.is_some() {
            self.device.run_until(self.now, &mut self.log);
        }
        let since = self.powered.map(|powered| powered + RESET_RECOVERY);
        let chip = self.device.config().chip;
        if since.is_some_and(|since| self.ledger.judge_unknown_inputs(since, time, chip)) {
            self.lose_track(time);
        }
        self.compare(self.now);
    }

    fn compare(&mut self, time: Time) {
        for (time, event) in &self.log.events {
            self.history.take(*time, event);
            self.exercise.take(*time, event, &self.history);
            if let Event::Rule(rule) = *event {
                self.ledger.note_open_traffic(*time, rule);
            }
        }
        self.scoreboard
            .compare(&self.log.events, &self.changes, time);
        self.unknowns.take(&self.log.events, &self.x_changes);
        self.changes.clear();
        self.x_changes.clear();
        self.log.events.clear();
        self.collect(time.saturating_sub(Log::LATENCY));
    }

    /// How long an output that is wrong at its due time may still turn out to be only late.
    fn patience(ledger: &Ledger, pace: f64, cause: Rule) -> Time {
        match cause {
            Rule::TcaStartUp => scale(20 * MS, pace),
            _ if ledger.is_waived(cause) => scale(20 * MS, pace),
            Rule::TlcWakeTime | Rule::TlcOchAck => MS,
            _ => 100 * US,
        }
    }

    /// Takes what the scoreboard has concluded before `time`.
    fn collect(&mut self, time: Time) {
        for slot in std::mem::take(&mut self.scoreboard.sda.slots) {
            self.take_slot(slot);
        }
        let mut found = Vec::new();
        while let Some(finding) = self.unknowns.judge(time)
            && let compare::Pin::Out(channel) = finding.pin
        {
            self.unknowns.pass_over(channel);
            found.push(finding);
        }
        found.append(&mut self.scoreboard.found);
        for output in &mut self.scoreboard.outputs {
            let patience = |cause| Judge::patience(&self.ledger, self.tolerance.pace, cause);
            output.stop_waiting(time, patience, &mut found);
            for concluded in output.concluded.iter_mut().flat_map(|all| all.drain(..)) {
                let frame = self.tolerance.pwm_period();
                self.exercise.take_output(&concluded, frame);
            }
        }
        found.into_iter().for_each(|it| self.take_output(it));
    }

    fn take_slot(&mut self, mut slot: Slot) {
        self.exercise.take_slot(&slot);
        let expectation = slot.window.expectation;
        let chip = self.device.config().chip;
        for mut finding in slot.found.drain(..) {
            if finding.time <= self.muted_until {
                continue;
            }
            let role = expectation.place.role;
            // A wrong bit of a read leaves both sides in step.
            let is_wrong_bit = matches!(role, Role::Read(_)) && finding.rule != Rule::SdaStable;
            let parts = finding.ends_test() && !is_wrong_bit;
            let is_known = self.ledger.failures().any(|it| it.rule == finding.rule);
            if !is_known {
                finding.rule = self.guess(&finding, expectation.place);
            }
            let party = [Party::Chip, Party::Either][usize::from(slot.is_vacant)];
            let place = expectation.place.describe(chip).to_string();
            // A one-shot changes these two registers of a TCA6507 when its time is up.
            let is_timed = matches!(role, Role::Read(1 | 2)) && self.history.has_asked_for_pulses;
            self.ledger.add(finding, party, place, is_timed);
            if parts {
                self.lose_track(self.now);
                let is_busy = self.history.sda.place.role != Role::Idle;
                is_busy.then(|| self.controller.excuse());
                self.muted_until = self.now;
            }
        }
    }

    fn take_output(&mut self, mut finding: compare::Mismatch) {
        let compare::Pin::Out(channel) = finding.pin else {
            return;
        };
        let expectation = self.history.binding(channel, finding.time);
        finding.rule = self.guess(&finding, self.history.sda.place);
        // A core that has missed a reset holds none of the model's values.
        let parts = finding.ends_test() && RESETS.contains(&finding.rule);
        let place = expectation.map_or(String::new(), |it| Ledger::due_since(it.due));
        let is_timed = self.history.has_asked_for_pulses;
        self.ledger.add(finding, Party::Chip, place, is_timed);
        if parts {
            self.lose_track(self.now);
        }
    }

    fn guess(&self, mismatch: &compare::Mismatch, place: Place) -> Rule {
        let evidence = Evidence {
            place,
            frame: self.tolerance.pwm_period() as Time,
            declared: None,
            exercise: Some(&self.exercise),
        };
        first_guess(mismatch, &self.history, evidence)
    }

    /// The chip may now be in any state, so each register is unknown until it is written or read.
    fn lose_track(&mut self, time: Time) {
        if self.inputs.reset_n {
            self.device.forget_message(&mut self.log);
            self.ledger.lost_track(time);
        }
    }
}
