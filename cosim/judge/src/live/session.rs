//! A simulation's pins, judged at one pace of the chip's oscillator.

use std::cmp::Reverse;

use ledcosim_capture::Levels;
use ledcosim_model::internal::{options::Options, time::Time, timing::SPIKE};

use crate::{
    compare::{Severity, Tolerance},
    passive::{Judge, Ledger, Monitor, Observation, PaceMeter, Reading, Remark, Subject, View},
};

/// The judge, and what it has found. It takes the judge's times.
pub struct Session {
    monitor: Monitor,
    pub judge: Judge,
    pub ledger: Ledger,
    /// It is told what the outputs are to do. Whoever needs the pace tells it what they do.
    pub meter: PaceMeter,
    /// The other reading of `wrap`, until the traffic first comes near the wrap.
    untried: Option<Options>,
    /// From then on the judge of that reading, and what it has found, until one of them is refuted.
    rival: Option<(Judge, Ledger)>,
}

impl Session {
    /// For a core whose PWM step is `pace` times the chip's.
    pub fn new(subject: &Subject, pace: f64) -> Session {
        let chip = subject.config.chip;
        let view = View {
            sample: 0,
            outputs: subject.config.product.output_mask(chip),
            is_live: true,
        };
        let tolerance = Tolerance::of_clocks(chip, pace, &subject.clocks);
        Session {
            monitor: Monitor::default(),
            judge: Judge::new(subject, view, &[pace], tolerance),
            ledger: Ledger {
                joins_outputs: true,
                ..Ledger::default()
            },
            meter: PaceMeter::new(chip, subject.paces(), 0),
            untried: subject.other_reading(),
            rival: None,
        }
    }

    /// Takes the levels from `time` on, which must be later than any time so far.
    pub fn observe(&mut self, time: Time, levels: Levels) {
        self.monitor.push(time, levels);
        self.take_samples(time - SPIKE);
        self.collect();
    }

    /// Judges as far as it can, given that nothing has changed before `time`.
    pub fn advance(&mut self, time: Time) {
        self.take_samples(time - SPIKE);
        self.each(|judge| judge.advance(time - SPIKE - 1));
        self.collect();
    }

    /// Judges what is left.
    pub fn finish(&mut self, time: Time) {
        self.take_samples(Time::MAX);
        self.each(|judge| judge.finish(time));
        self.collect();
    }

    /// How badly its pace suits the chip: by the kinds of fault that depend on the pace, and then
    /// by how early the first one came.
    pub fn misfit(&self) -> (usize, Reverse<Option<Time>>) {
        let remarks = self.ledger.remarks.iter();
        let timed = remarks.filter(|it| it.depends_on_pace && it.severity != Severity::Note);
        let first = timed.clone().map(|it| it.time).min();
        (timed.count(), Reverse(first))
    }

    /// Whether an output has yet to settle and be measured.
    pub fn is_waiting(&self) -> bool {
        self.judge.is_waiting() || self.rival.iter().any(|(judge, _)| judge.is_waiting())
    }

    fn each(&mut self, act: impl Fn(&mut Judge)) {
        act(&mut self.judge);
        if let Some((judge, _)) = &mut self.rival {
            act(judge);
        }
    }

    fn take_samples(&mut self, before: Time) {
        while let Some(sample) = self.monitor.next(before) {
            self.each(|judge| judge.take(sample));
            if let Some(options) = self.untried.take_if(|_| self.judge.is_near_wrap()) {
                self.rival = Some((self.judge.fork(options), self.ledger.clone()));
            }
        }
    }

    fn collect(&mut self) {
        for observation in &self.judge.observations {
            if let Observation::Setting(channel, expectation) = *observation {
                self.meter.expect(channel, expectation);
            }
        }
        let faults = enter_remarks(&mut self.judge, &mut self.ledger);
        let Some((judge, ledger)) = &mut self.rival else {
            return;
        };
        let Some(reading) = Reading::settle(&faults, &enter_remarks(judge, ledger)) else {
            return;
        };
        if let (Reading::Other(note), Some(rival)) = (reading, self.rival.take()) {
            (self.judge, self.ledger) = rival;
            self.ledger.add(note);
        }
    }
}

/// Drains a judge into a ledger, and gives the new failures.
fn enter_remarks(judge: &mut Judge, ledger: &mut Ledger) -> Vec<Remark> {
    let mut faults = Vec::new();
    for observation in judge.observations.drain(..) {
        if let Observation::Remark(remark) = observation {
            ledger.add(remark);
            faults.extend(remark.fails().then_some(remark));
        }
    }
    faults
}
