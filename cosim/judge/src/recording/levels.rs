//! Holds a capture of levels against the model, at the pace of the chip's oscillator.

use std::cmp::{Reverse, min_by_key};

use ledcosim_capture::{Capture, Error, Pin, Sampling, Survey, Wiring};
use ledcosim_model::internal::{event::Event, time::Time, timing::SPIKE};

use super::{
    assessment::Assessment,
    examiner::Examiner,
    oscillator::{GRID, Oscillator},
    readings::assess,
    resets::{Supposition, explain},
};
use crate::{
    compare::Tolerance,
    passive::{LEAD, Listener, Monitor, PaceMeter, Party, Sample, Shown, Subject, View},
};

/// Judges the chip and the controller in a capture. The probes may misplace an output's edges by
/// `edge_error`, besides sampling.
pub fn check_levels(
    capture: &Capture,
    wiring: &Wiring,
    survey: &Survey,
    subject: &Subject,
    edge_error: Time,
) -> Result<Assessment, Error> {
    if capture.sampling() == Sampling::Untimed {
        let error =
            Error::new("the capture has no sample rate, and the chip's behaviour depends on time");
        return Err(error
            .hint("give it as --sample-rate 4MHz")
            .in_file(capture.path()));
    }
    let view = View {
        sample: capture.sampling().period(),
        outputs: wiring.outputs() & !subject.config.product.absent,
        is_live: false,
    };
    let (chip, pace) = (subject.config.chip, subject.paces().nominal);
    let edge_error = edge_error + Tolerance::of_clocks(chip, pace, &subject.clocks).jitter;
    assess(subject, |subject| {
        let board = Board {
            capture,
            wiring,
            survey,
            subject,
            view,
            edge_error,
        };
        match board.measure_pace()? {
            Some(shown) if shown.is_pwm => Ok(board.with_resets(Oscillator::Measured(shown))?.0),
            flashes => board.without_pwm(flashes),
        }
    })
}

/// A capture, and what the user says of it.
struct Board<'a> {
    capture: &'a Capture,
    wiring: &'a Wiring,
    survey: &'a Survey,
    subject: &'a Subject,
    view: View,
    edge_error: Time,
}

impl Board<'_> {
    /// Visits each change in the judge's time, and gives the end. A simulator's spikes are on the
    /// chip's pins, but those in samples may be the probe's own.
    fn scan(&self, mut visit: impl FnMut(Sample)) -> Result<Time, Error> {
        let mut monitor = Monitor::default();
        let end = if self.view.sample > 0 {
            self.capture.scan_filtered(self.wiring, |time, levels| {
                visit(Sample::without_spikes(time + LEAD, levels));
                Ok(())
            })?
        } else {
            self.capture.scan(self.wiring, |time, levels| {
                monitor.push(time + LEAD, levels);
                while let Some(sample) = monitor.next(time + LEAD - SPIKE) {
                    visit(sample);
                }
                Ok(())
            })?
        };
        while let Some(sample) = monitor.next(Time::MAX) {
            visit(sample);
        }
        Ok(end + LEAD)
    }

    fn measure_pace(&self) -> Result<Option<Shown>, Error> {
        if self.view.outputs == 0 {
            return Ok(None);
        }
        let paces = self.subject.paces();
        let mut meter = PaceMeter::new(self.subject.config.chip, paces, self.view.sample);
        let mut listener = Listener::new(self.subject, &[paces.nominal]);
        self.scan(|sample| {
            let event = listener.frame(sample);
            listener.hear(sample, event);
            for (_, event) in listener.take_events() {
                if let Event::Output {
                    channel,
                    expectation,
                } = event
                {
                    meter.expect(channel, expectation);
                }
            }
            meter.take(sample.time, sample.steady.lit());
        })?;
        Ok(meter.typical(self.view.sample + self.edge_error))
    }

    fn examine(
        &self,
        oscillator: Oscillator,
        supposition: &Supposition,
    ) -> Result<Assessment, Error> {
        let (subject, sample) = (self.subject, self.view.sample);
        let paces = oscillator.extremes(subject, sample);
        let tolerance = oscillator.tolerance(subject, sample, self.edge_error);
        let mut examiner = Examiner::new(subject, self.view, &paces, tolerance, supposition);
        let end = self.scan(|sample| examiner.take(sample))?;
        let mut assessment = examiner.finish(end, self.survey, false);
        assessment.levels.width_error = (tolerance.jitter as f64 / tolerance.step).floor();
        assessment.levels.oscillator = (self.view.outputs != 0).then_some(oscillator);
        if let Some(fault) = oscillator.fault(subject, sample) {
            assessment.add(fault);
        }
        Ok(assessment)
    }

    /// With the resets that explain the chip's faults, if its reset pin is not recorded.
    fn with_resets(&self, oscillator: Oscillator) -> Result<(Assessment, Supposition), Error> {
        if self.wiring.has(Pin::Reset) {
            let none = Supposition::default();
            return Ok((self.examine(oscillator, &none)?, none));
        }
        explain(|supposition| self.examine(oscillator, supposition))
    }

    /// With no PWM to show the pace, any will do at first. But all blinking must keep to one.
    fn without_pwm(&self, flashes: Option<Shown>) -> Result<Assessment, Error> {
        let (loose, supposition) = self.with_resets(Oscillator::Unknown)?;
        if !loose.levels.outputs.values().any(|reach| reach.has_cycle) {
            return match flashes {
                Some(shown) => self.examine(Oscillator::Measured(shown), &supposition),
                None => Ok(loose),
            };
        }
        let floor = loose.faults(Party::Chip);
        let (oscillator, assessment) = self.best_fit(flashes, floor, &supposition)?;
        if assessment.faults(Party::Chip) > floor {
            // A fault that only one pace shows has not been searched for a reset yet.
            return Ok(self.with_resets(oscillator)?.0);
        }
        Ok(assessment)
    }

    /// The one pace that suits the chip best. No pace can give fewer faults than `floor`. Of two
    /// with as many, a measured one is better, and then the one that holds for longer.
    fn best_fit(
        &self,
        flashes: Option<Shown>,
        floor: u64,
        supposition: &Supposition,
    ) -> Result<(Oscillator, Assessment), Error> {
        let misfit = |(oscillator, assessment): &(Oscillator, Assessment)| {
            let is_trial = matches!(oscillator, Oscillator::Trial(_));
            let first = assessment.first_faults.keys().next().copied();
            (assessment.faults(Party::Chip), is_trial, Reverse(first))
        };
        let range = self.subject.paces();
        let likeliest = flashes.map_or(range.nominal, |shown| shown.pace);
        let mut paces: Vec<f64> = range.trials(GRID).collect();
        paces.sort_by(|a, b| (a - likeliest).abs().total_cmp(&(b - likeliest).abs()));
        let first = flashes.map_or(Oscillator::Trial(likeliest), Oscillator::Measured);
        let mut best = (first, self.examine(first, supposition)?);
        for trial in paces.into_iter().map(Oscillator::Trial) {
            if best.1.faults(Party::Chip) <= floor {
                break;
            }
            best = min_by_key(best, (trial, self.examine(trial, supposition)?), misfit);
        }
        Ok(best)
    }
}
