//! Feeds watched pins to the listening model and to the datasheet scoreboard, and says who is to
//! blame for what goes wrong.

use std::collections::BTreeSet;

use ledcosim_capture::{BusEvent, Levels, Pin};
use ledcosim_model::internal::{
    event::{DontCare, Event, Log, Place, Role},
    expectation::OutputExpectation,
    options::Options,
    pins::Outputs,
    register::Register,
    rule::Rule,
    time::{MS, Time, US, scale},
    timing::RESET_RECOVERY,
};

use super::{
    Subject, View,
    listener::Listener,
    monitor::Sample,
    remark::{Party, Remark, Symptom, WrongAnswer},
    spot::{BusStep, Follower, Spot},
    timing::{Measured, Stopwatch},
    unknown_inputs::UnknownInputs,
    wrap::{Overrun, is_near_wrap},
};
use crate::{
    compare::{self, Concluded, Datasheet, Mismatch, Slot, Tolerance, Unknowns, Wire},
    history::{Evidence, Exercise, History, RESETS, first_guess},
};

/// While the bus is quiet, this many changes of the outputs are judged at a time.
const BATCH: usize = 64;

/// The open rules of traffic after which little can be judged firmly, so that it gets a note.
const DOUBTFUL_TRAFFIC: [Rule; 4] = [
    Rule::EarlyStart,
    Rule::SpikeCrowded,
    Rule::TimingOutside,
    Rule::TcaEnableBetween,
];

/// What the judge tells whoever feeds it. What the scoreboard finds comes [`Log::LATENCY`] late.
#[derive(Clone, Debug)]
pub enum Observation {
    Remark(Remark),
    Bus(BusStep),
    /// An interval of the controller's that the last event ended, and where the bus was.
    Interval(Measured, Spot, Place),
    /// A clock in which SDA was the chip's to drive. It follows the remarks on that clock.
    Slot(Slot),
    /// An output's next expectation.
    Setting(u8, OutputExpectation),
    /// The end of an output's expectation. It follows the remarks on that expectation.
    Concluded(u8, Concluded),
}

/// The judge of one chip's pins.
#[derive(Clone, Debug)]
pub struct Judge {
    subject: Subject,
    view: View,
    tolerance: Tolerance,
    pub listener: Listener,
    follower: Follower,
    stopwatch: Stopwatch,
    unknown_inputs: UnknownInputs,
    scoreboard: Datasheet<Wire>,
    unknowns: Unknowns,
    pub history: History,
    pub exercise: Exercise,
    overrun: Overrun,
    /// The latest inputs, with spikes and without.
    inputs: Option<[Levels; 2]>,
    /// What the scoreboard was last told of the pins, and of the outputs that are x.
    shown: Outputs,
    unknown_outputs: u16,
    /// The changes of both that it has not been given yet.
    changes: Vec<(Time, Outputs)>,
    x_changes: Vec<(Time, u32)>,
    /// The model has run up to here.
    now: Time,
    /// When the scoreboard will have seen the latest change of the inputs.
    catches_up: Option<Time>,
    /// The latest START or STOP.
    message_began: Time,
    /// The controller has broken the timing of this message, so the chip may make anything of it.
    is_mistimed: bool,
    /// What goes wrong on SDA up to here follows from a fault that has been reported.
    muted_until: Time,
    /// The rules that have failed.
    failed: BTreeSet<Rule>,
    /// When a fault first left the registers unknown.
    pub first_loss: Option<Time>,
    /// The caller drains them.
    pub observations: Vec<Observation>,
}

impl Judge {
    /// For a chip whose oscillator has one pace, or any between two `paces`, the slower first.
    pub fn new(subject: &Subject, view: View, paces: &[f64], tolerance: Tolerance) -> Judge {
        let chip = subject.config.chip;
        let wire = Wire::new(subject.config.address(), subject.is_alone, view.sample);
        Judge {
            subject: subject.clone(),
            view,
            tolerance,
            listener: Listener::new(subject, paces),
            follower: Follower::default(),
            stopwatch: Stopwatch::default(),
            unknown_inputs: UnknownInputs::default(),
            scoreboard: Datasheet::on_wire(chip, subject.config.rules, tolerance, wire),
            unknowns: Unknowns::new(chip),
            history: History::new(chip),
            exercise: Exercise::default(),
            overrun: Overrun::default(),
            inputs: None,
            shown: Outputs(0),
            unknown_outputs: 0,
            changes: Vec::new(),
            x_changes: Vec::new(),
            now: 0,
            catches_up: None,
            message_began: 0,
            is_mistimed: false,
            muted_until: 0,
            failed: BTreeSet::new(),
            first_loss: None,
            observations: Vec::new(),
        }
    }

    /// Takes the pins from an instant on, which must not be before any so far.
    pub fn take(&mut self, sample: Sample) {
        let inputs = [sample.raw, sample.steady].map(|mut levels| {
            levels.set_outputs(0, 0);
            levels
        });
        let is_due = self.catches_up.is_some_and(|time| time <= sample.time);
        if self.inputs.replace(inputs) != Some(inputs) {
            self.take_inputs(sample);
        } else if is_due || self.changes.len() + self.x_changes.len() >= BATCH {
            self.advance(sample.time);
        }
        self.show(sample);
    }

    /// Judges as far as it can, given that nothing has changed before `time`.
    pub fn advance(&mut self, time: Time) {
        // If the last clock went wrong, the model must hear of that before it runs far on.
        if let Some(soon) = self.catches_up.take_if(|soon| *soon <= time) {
            self.run_until(soon);
        }
        self.run_until(time);
    }

    /// Begins or ends a reset that no pin shows.
    pub fn suppose_reset(&mut self, time: Time, is_held: bool) {
        self.advance(time);
        self.listener.hold(time, is_held);
        if is_held {
            self.stopwatch.interrupt();
        }
    }

    /// Judges what is left.
    pub fn finish(&mut self, time: Time) {
        self.advance(time);
        // The last edges are still in the model's filter. What they lead to is beyond the end.
        self.listener.run_until(time + Log::LATENCY);
        self.compare(time);
        self.scoreboard.finish(time);
        self.collect(time);
    }

    /// Whether a burst has passed ALLCALLADR, so that the option `wrap` may have mattered.
    pub fn has_wrapped(&self) -> bool {
        self.overrun.has_happened
    }

    /// Whether one may do so after the present byte.
    pub fn is_near_wrap(&self) -> bool {
        is_near_wrap(self.history.chip, self.history.sda.place)
    }

    /// A judge that goes on from here with other options.
    pub fn fork(&self, options: Options) -> Judge {
        let mut other = self.clone();
        other.listener.set_options(options);
        other
    }

    /// Where the bus is.
    pub fn spot(&self) -> Spot {
        self.follower.spot
    }

    /// Every clock that ended before this has been judged.
    pub fn judged_until(&self) -> Time {
        self.now.saturating_sub(Log::LATENCY)
    }

    /// Whether an output has yet to settle and be measured.
    pub fn is_waiting(&self) -> bool {
        let outputs = &self.scoreboard.outputs;
        self.now < self.scoreboard.settled(self.now)
            || outputs.iter().any(compare::Output::is_straggling)
    }

    /// Queues what the sample shows of the chip's pins for the scoreboard.
    fn show(&mut self, Sample { time, raw, steady }: Sample) {
        let unknown = raw.unknown_outputs();
        let lit = raw.lit() | self.shown.lit() & unknown;
        // Nobody can raise a wire that the chip pulls, so there even a spike is the chip's doing.
        let has_let_go = self.history.sda.pulls && raw.get(Pin::Sda) == Some(true);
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
        let Sample { time, steady, .. } = sample;
        let event = self.listener.frame(sample);
        self.advance(time);
        let spot = self.spot();
        let is_excused = steady.get(Pin::Reset) == Some(false) || self.view.is_gap(steady);
        self.unknown_inputs.take(time, steady, spot, is_excused);
        let step = event.map(|event| self.follower.step(time, event, self.history.sda));
        // The intervals that a START ends belong to its message, and so come after it.
        let start = step.filter(|step| step.event == BusEvent::Start);
        if let Some(start) = start {
            self.observations.push(Observation::Bus(start));
        }
        if self.listener.is_in_step {
            self.judge_timing(time, steady, event, spot);
        }
        if let Some(step) = step.filter(|_| start.is_none()) {
            self.judge_answer_in_reset(step);
            self.observations.push(Observation::Bus(step));
        }
        self.listener.hear(sample, event);
        self.catches_up = Some(time + Log::LATENCY + 1);
    }

    /// The model follows no clocks while it is in reset, so the scoreboard cannot see this.
    fn judge_answer_in_reset(&mut self, step: BusStep) {
        let (Some(bit), Some(since)) = (step.ended, self.listener.reset_since) else {
            return;
        };
        let is_exclusive = |it| self.subject.is_alone || it == self.subject.config.address();
        let has_taken_hold = bit.rose > since + RESET_RECOVERY + self.view.sample
            && bit.sda.place == Place::IDLE
            && bit.sda.basis.dont_care.is_none();
        let is_acknowledged = matches!(step.event, BusEvent::Fall(_)) && !bit.is_high;
        if has_taken_hold && is_acknowledged && bit.answers.is_some_and(is_exclusive) {
            let (rule, symptom) = (self.reset_rule(), Symptom::AnswerInReset);
            self.remark(Remark::new(bit.rose, step.spot, Party::Chip, rule, symptom));
        }
    }

    fn reset_rule(&self) -> Rule {
        if self.history.chip.spec().has_enable {
            Rule::TcaEnable
        } else {
            Rule::TlcReset
        }
    }

    fn judge_timing(&mut self, time: Time, levels: Levels, event: Option<BusEvent>, spot: Spot) {
        // The model hears a START a little late, and then trusts the message again.
        if self.is_mistimed {
            self.listener.forget_message();
        }
        self.is_mistimed &= event != Some(BusEvent::Start);
        let (sda, column) = (self.history.sda, self.subject.column);
        for measured in self.stopwatch.take(time, levels, event, sda) {
            self.observations
                .push(Observation::Interval(measured, spot, sda.place));
            if measured.breaks(column, self.view.sample) {
                // In its own clock, the chip can fake a START or a STOP.
                let is_shared = sda.own && measured.interval.is_of_condition();
                let party = if is_shared {
                    Party::Either
                } else {
                    Party::Controller
                };
                let symptom = Symptom::Timing(measured, column, sda.place);
                let remark = Remark::new(measured.began, spot, party, column.rule, symptom);
                self.remark(remark);
                self.is_mistimed = true;
                self.lose_track(time);
            }
        }
        if matches!(event, Some(BusEvent::Start | BusEvent::Stop)) {
            self.message_began = time;
        }
        self.is_mistimed &= !matches!(event, Some(BusEvent::Stop | BusEvent::Lost));
    }

    /// Runs the model, and judges what has come out of it.
    fn run_until(&mut self, time: Time) {
        self.now = self.now.max(time);
        self.listener.run_until(self.now);
        self.judge_unknown_inputs();
        self.compare(self.now);
    }

    fn judge_unknown_inputs(&mut self) {
        // A recording may begin before a bench has reset the chip, or drives the bus.
        let from = if self.view.is_live {
            self.listener.powered.map(|time| time + RESET_RECOVERY)
        } else {
            self.listener.first_start
        };
        while let Some(x) = from.and_then(|from| self.unknown_inputs.next(from, self.now)) {
            let (party, rule) = match x.pin {
                Pin::Scl => (Party::Either, Rule::NoStretch),
                Pin::Sda => (Party::Either, Rule::OpenDrain),
                _ => (Party::Controller, self.reset_rule()),
            };
            let symptom = Symptom::UnknownInput(x.pin);
            self.remark(Remark::new(x.since, x.spot, party, rule, symptom));
            self.lose_track(self.now);
        }
    }

    fn compare(&mut self, until: Time) {
        let mut events = self.listener.take_events();
        events.retain(|(_, event)| match event {
            Event::Output { channel, .. } => self.view.outputs >> channel & 1 == 1,
            _ => true,
        });
        for &(time, event) in &events {
            self.history.take(time, &event);
            self.exercise.take(time, &event, &self.history);
            self.overrun.take(time, &event, &self.history);
            match event {
                Event::Output {
                    channel,
                    expectation,
                } => self
                    .observations
                    .push(Observation::Setting(channel, expectation)),
                Event::Rule(rule) if DOUBTFUL_TRAFFIC.contains(&rule) => {
                    let (spot, symptom) = (self.spot(), Symptom::OpenTraffic);
                    self.remark(Remark::new(time, spot, Party::Controller, rule, symptom));
                }
                _ => {}
            }
        }
        self.scoreboard.compare(&events, &self.changes, until);
        self.unknowns.take(&events, &self.x_changes);
        self.changes.clear();
        self.x_changes.clear();
        self.collect(until.saturating_sub(Log::LATENCY));
    }

    /// Takes what the scoreboard has concluded before `time`.
    fn collect(&mut self, time: Time) {
        for slot in std::mem::take(&mut self.scoreboard.sda.slots) {
            self.take_slot(slot);
        }
        let mut found = Vec::new();
        while let Some(mismatch) = self.unknowns.judge(time)
            && let compare::Pin::Out(channel) = mismatch.pin
        {
            self.unknowns.pass_over(channel);
            found.push(mismatch);
        }
        found.extend(self.scoreboard.take_found());
        if self.view.is_live {
            let patience = |cause| patience(cause, &self.subject, self.tolerance.pace);
            for output in &mut self.scoreboard.outputs {
                output.stop_waiting(time, patience, &mut found);
            }
        }
        for mismatch in found {
            self.take_wrong_output(mismatch.under(&self.subject.config.rules));
        }
        for (channel, output) in (0..).zip(&mut self.scoreboard.outputs) {
            for concluded in output.concluded.iter_mut().flat_map(|all| all.drain(..)) {
                self.exercise
                    .take_output(&concluded, self.tolerance.pwm_period());
                self.observations
                    .push(Observation::Concluded(channel, concluded));
            }
        }
    }

    fn take_slot(&mut self, mut slot: Slot) {
        for mismatch in &mut slot.found {
            *mismatch = mismatch.under(&self.subject.config.rules);
        }
        if slot.is_judged {
            self.exercise.take_slot(&slot);
        }
        for &mismatch in &slot.found {
            if mismatch.time > self.muted_until {
                self.take_wrong_answer(mismatch, &slot);
            }
        }
        let expectation = slot.window.expectation;
        if !expectation.own || slot.rose.is_none() {
            return;
        }
        let has_misled_model = match expectation.place.role {
            // It learns an unknown register from the wire, on which another chip may have answered.
            Role::Read(_) => !slot.is_exclusive,
            Role::Address => false,
            // It has taken a byte that the chip refused, or the other way round.
            _ => slot.is_low != expectation.pulls,
        };
        if has_misled_model && expectation.basis.dont_care == Some(DontCare::Unknown) {
            self.listener.forget();
        }
        self.observations.push(Observation::Slot(slot));
    }

    fn take_wrong_answer(&mut self, mismatch: Mismatch, slot: &Slot) {
        let place = slot.window.expectation.place;
        // More of a symptom that has failed already is counted with it, whatever came just before.
        let rule = if mismatch.open.is_none() && self.failed.contains(&mismatch.rule) {
            mismatch.rule
        } else {
            self.guess(&mismatch, place)
        };
        let party = if slot.is_vacant {
            Party::Either
        } else {
            Party::Chip
        };
        let symptom = Symptom::Answer(WrongAnswer {
            mismatch,
            window: slot.window,
            rose: slot.rose,
            address: slot.address,
            bytes: None,
        });
        // A one-shot changes these two registers of a TCA6507 when its time is up.
        let is_select = matches!(place.role, Role::Read(Register::Select(1 | 2)));
        self.remark(Remark {
            depends_on_pace: is_select && self.history.has_asked_for_pulses,
            ..Remark::new(mismatch.time, self.spot(), party, rule, symptom)
        });
        // A wrong bit of a read leaves both sides in step.
        let is_wrong_bit = matches!(place.role, Role::Read(_)) && mismatch.rule != Rule::SdaStable;
        if !mismatch.ends_test() || is_wrong_bit {
            return;
        }
        self.muted_until = self.now;
        if slot.end < self.message_began {
            self.listener.forget();
            self.first_loss.get_or_insert(self.now);
        } else {
            self.lose_track(self.now);
            if self.spot().is_busy {
                self.stopwatch.excuse();
            }
        }
    }

    fn take_wrong_output(&mut self, mismatch: Mismatch) {
        let compare::Pin::Out(channel) = mismatch.pin else {
            return;
        };
        let binding = self.history.binding(channel, mismatch.time);
        let due = binding.map(|it| it.due);
        let rule = self.guess(&mismatch, self.history.sda.place);
        let symptom = Symptom::Output(channel, mismatch, due);
        self.remark(Remark {
            depends_on_pace: self.history.has_asked_for_pulses,
            ..Remark::new(mismatch.time, self.spot(), Party::Chip, rule, symptom)
        });
        // A core that has missed a reset holds none of the model's values.
        if mismatch.ends_test() && RESETS.contains(&rule) {
            self.lose_track(self.now);
        }
    }

    fn guess(&self, mismatch: &Mismatch, place: Place) -> Rule {
        let evidence = Evidence {
            place,
            frame: self.tolerance.pwm_period() as Time,
            declared: self.overrun.suspect(mismatch, place, &self.history),
            rules: &self.subject.config.rules,
            exercise: Some(&self.exercise),
        };
        first_guess(mismatch, &self.history, evidence).rule
    }

    fn remark(&mut self, remark: Remark) {
        let remark = remark.under(&self.subject.config.rules);
        if remark.fails() {
            self.failed.insert(remark.rule);
        }
        self.observations.push(Observation::Remark(remark));
    }

    /// The chip may now be in any state, so each register is unknown until it is written or read.
    fn lose_track(&mut self, time: Time) {
        if self.listener.reset_since.is_none() {
            self.listener.forget_message();
            self.first_loss.get_or_insert(time);
        }
    }
}

/// How long an output that is wrong at its due time may still turn out to be only late. `cause` is
/// the rule that set that time.
fn patience(cause: Rule, subject: &Subject, pace: f64) -> Time {
    match cause {
        Rule::TcaStartUp => scale(20 * MS, pace),
        _ if subject.config.rules.is_waived(cause) => scale(20 * MS, pace),
        Rule::TlcWakeTime | Rule::TlcOchAck => MS,
        _ => 100 * US,
    }
}
