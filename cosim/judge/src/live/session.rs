//! A simulation's pins, judged at one pace of the chip's oscillator.

use std::cmp::Reverse;

use ledcosim_capture::Levels;
use ledcosim_model::internal::{time::Time, timing::SPIKE};

use crate::{
    compare::{Severity, Tolerance},
    passive::{Judge, Ledger, Monitor, Observation, PaceMeter, Subject, View},
};

/// The judge, and what it has found. It takes the judge's times.
pub struct Session {
    monitor: Monitor,
    pub judge: Judge,
    pub ledger: Ledger,
    /// It is told what the outputs are to do. Whoever needs the pace tells it what they do.
    pub meter: PaceMeter,
}

impl Session {
    /// For a core with these clocks, whose PWM step is `pace` times the chip's.
    pub fn new(subject: &Subject, clocks: &[u64], pace: f64) -> Session {
        let chip = subject.config.chip;
        let view = View {
            sample: 0,
            outputs: chip.spec().output_mask(),
            is_live: true,
        };
        let tolerance = Tolerance::of_clocks(chip, pace, clocks);
        Session {
            monitor: Monitor::default(),
            judge: Judge::new(subject, view, &[pace], tolerance),
            ledger: Ledger {
                joins_outputs: true,
                ..Ledger::default()
            },
            meter: PaceMeter::new(chip, 0),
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
        self.judge.advance(time - SPIKE - 1);
        self.collect();
    }

    /// Judges what is left.
    pub fn finish(&mut self, time: Time) {
        self.take_samples(Time::MAX);
        self.judge.finish(time);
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

    fn take_samples(&mut self, before: Time) {
        while let Some(sample) = self.monitor.next(before) {
            self.judge.take(sample);
        }
    }

    fn collect(&mut self) {
        for observation in self.judge.observations.drain(..) {
            match observation {
                Observation::Remark(remark) => self.ledger.add(remark),
                Observation::Setting(channel, expectation) => {
                    self.meter.expect(channel, expectation)
                }
                _ => {}
            }
        }
    }
}
