//! One pass over a recording. It feeds the judge, supposes the resets that it is asked to, and
//! discounts the messages that the samples may not show as the chip saw them.

use std::collections::VecDeque;

use ledcosim_capture::{BusEvent, Levels, Pin, Survey};
use ledcosim_model::{
    Chip,
    internal::time::{NEVER, Time},
};

use super::{
    answers::{Answers, Trust},
    assessment::{Assessment, Offer, Undecided},
    resets::{Clues, Supposition},
    supposed_reset::Reset,
    times::Times,
};
use crate::{
    compare::Tolerance,
    passive::{BusStep, Judge, Observation, Remark, Sample, Subject, Symptom, View},
};

/// The whole check, for levels from any source.
pub struct Examiner<'a> {
    subject: &'a Subject,
    view: View,
    tolerance: Tolerance,
    pub judge: Judge,
    times: Times,
    answers: Answers,
    pub assessment: Assessment,
    /// The levels of the latest sample, and whether it moved SDA.
    levels: Levels,
    has_sda_moved: bool,
    /// Sampling may have lost an edge of this message.
    is_doubtful: bool,
    /// The made-up time of an edge that shared its sample with the next.
    restored: Option<Time>,
    is_own_address_refused: bool,
    /// The caller has its own reason not to judge this message.
    pub is_heedless: bool,
    /// Some byte of this transfer was refused, and that may have been the address.
    pub may_be_refused: bool,
    /// The supposed resets that have not ended, and whether the first has begun.
    resets: VecDeque<(Reset, Remark)>,
    is_held: bool,
    clues: Option<Clues>,
    /// When the judge was told that the recording ends.
    end: Time,
}

impl<'a> Examiner<'a> {
    /// The first four arguments are the judge's.
    pub fn new(
        subject: &'a Subject,
        view: View,
        paces: &[f64],
        tolerance: Tolerance,
        supposition: &Supposition,
    ) -> Examiner<'a> {
        let spec = subject.config.chip.spec();
        Examiner {
            subject,
            view,
            tolerance,
            judge: Judge::new(subject, view, paces, tolerance),
            times: Times::new(subject, view.sample),
            answers: Answers::new(view.sample),
            assessment: Assessment::default(),
            levels: Levels::of_bus(true, true),
            has_sda_moved: false,
            is_doubtful: false,
            restored: None,
            is_own_address_refused: false,
            is_heedless: false,
            may_be_refused: false,
            resets: supposition.resets.iter().copied().collect(),
            is_held: false,
            clues: supposition.fault.map(|fault| Clues::new(spec, fault)),
            end: NEVER,
        }
    }

    /// Takes the pins from an instant on.
    pub fn take(&mut self, sample: Sample) {
        let (time, levels) = (sample.time, sample.steady);
        self.suppose_resets(time);
        if let Some(clues) = &mut self.clues {
            clues.take_levels(time, levels);
        }
        self.has_sda_moved = self.levels.get(Pin::Sda) != levels.get(Pin::Sda);
        self.levels = levels;
        self.judge.take(sample);
        self.collect();
        self.is_doubtful |= levels.marks.is_doubtful && self.judge.spot().is_busy;
        if levels.marks.is_restored {
            self.restored = Some(time);
        }
    }

    /// Lets time pass with no change.
    pub fn advance(&mut self, time: Time) {
        self.suppose_resets(time);
        self.judge.advance(time);
        self.collect();
    }

    /// Begins and ends the supposed resets that come up to `time`.
    fn suppose_resets(&mut self, time: Time) {
        while let Some(&(reset, fault)) = self.resets.front() {
            let edge = if self.is_held {
                reset.until
            } else {
                reset.from
            };
            if edge > time {
                return;
            }
            self.is_held = !self.is_held;
            self.judge.suppose_reset(edge, self.is_held);
            if self.is_held {
                let spot = self.judge.spot();
                self.assessment.offers.push(Offer {
                    time: edge,
                    spot,
                    fault,
                });
            } else {
                self.resets.pop_front();
            }
        }
    }

    fn collect(&mut self) {
        let mut transfer = self.assessment.transfers;
        for observation in std::mem::take(&mut self.judge.observations) {
            let outputs = &mut self.assessment.levels.outputs;
            match observation {
                Observation::Remark(remark) => self.take_remark(remark),
                Observation::Bus(step) => {
                    transfer = self.judge.spot().transfer;
                    self.take_step(step, transfer);
                }
                Observation::Interval(measured, spot, place) => {
                    self.times.take(measured, spot, place)
                }
                Observation::Slot(slot) => self.answers.take_slot(&slot),
                Observation::Setting(channel, expectation) => {
                    let reach = outputs.entry(channel).or_default();
                    reach.begin(expectation.due, transfer);
                }
                Observation::Concluded(channel, concluded) => {
                    let reach = outputs.entry(channel).or_default();
                    let (rules, is_last) = (&self.subject.config.rules, concluded.end >= self.end);
                    reach.conclude(&concluded, self.tolerance, rules, is_last);
                }
            }
        }
        self.assessment.transfers = transfer;
        self.answers
            .pass_on(self.judge.judged_until(), &mut self.assessment);
    }

    fn take_remark(&mut self, mut remark: Remark) {
        match remark.symptom {
            Symptom::Answer(_) | Symptom::AnswerInReset => self.answers.take_remark(remark),
            Symptom::Timing(measured, ..) => self.times.take_fault(measured, remark),
            Symptom::Output(channel, ..) => {
                let reach = self.assessment.levels.outputs.entry(channel).or_default();
                remark.spot.transfer = reach.transfer_at(remark.time);
                reach.differs = (!remark.fails()).then_some(remark.rule);
                self.assessment.add(remark);
            }
            _ => self.assessment.add(remark),
        }
    }

    /// Whether a START or a pulse of SCL that some chip takes can fall between two samples.
    fn is_coarse(&self) -> bool {
        self.view.sample > Chip::Tlc59116.spec().fastest().start_hold
    }

    /// `transfer` is the latest one, after this step.
    fn take_step(&mut self, step: BusStep, transfer: u64) {
        self.look_for_lost_edges(step);
        if let Some(bit) = step.ended
            && let Some(address) = bit.answers
        {
            self.answers.take_address();
            self.is_own_address_refused |= bit.is_high && address == self.subject.config.address();
        }
        if let Some(clues) = &mut self.clues {
            clues.step(step, self.subject, self.may_be_refused);
        }
        let is_ragged = match step.event {
            BusEvent::Start => step.spot.is_in_byte(),
            BusEvent::Stop => step.spot.is_in_byte() || !step.spot.is_busy,
            BusEvent::Lost => {
                self.assessment.levels.gaps += u64::from(self.view.is_gap(self.levels));
                false
            }
            BusEvent::Rise(_) | BusEvent::Fall(_) => return,
        };
        self.end_message(step.time, is_ragged, transfer);
    }

    /// Looks for signs that the chip may have seen something else than the samples show.
    fn look_for_lost_edges(&mut self, step: BusStep) {
        // Two edges this close are no legal START or STOP, so a chip need not have taken them.
        let hold = self.subject.config.chip.spec().fastest().start_hold;
        let restored = self.restored.take();
        self.is_doubtful |= restored.is_some_and(|first| step.time - first < hold);
        let BusEvent::Fall(bit) = step.event else {
            return;
        };
        if !step.spot.is_busy {
            self.assessment.levels.strays += u64::from(bit.is_some());
            self.is_doubtful |= self.is_coarse() || bit.is_none() && self.has_sda_moved;
        }
        // The outputs may change before the message ends.
        if self.is_doubtful {
            self.judge.listener.forget();
        }
    }

    /// `is_ragged` tells that the message was not whole bytes between two clear conditions.
    fn end_message(&mut self, time: Time, is_ragged: bool, next_transfer: u64) {
        let is_legal = self.times.end_message(&mut self.assessment);
        let is_illegible = std::mem::take(&mut self.is_doubtful) || is_ragged && self.is_coarse();
        self.assessment.levels.illegible += u64::from(is_illegible);
        // A controller that is seen to cut one time short may have made pulses that no sample shows.
        let trust = if is_illegible || self.is_heedless || !is_legal && self.view.sample > 0 {
            self.judge.listener.forget();
            Trust::None
        } else if is_legal {
            Trust::Whole
        } else {
            Trust::UntilFault
        };
        self.answers.end_message(time, trust, next_transfer);
    }

    /// Judges what is left. `is_partial` tells that the caller has left some traffic out.
    pub fn finish(mut self, end: Time, survey: &Survey, is_partial: bool) -> Assessment {
        self.advance(end);
        let spot = self.judge.spot();
        self.end_message(end, spot.is_busy, spot.transfer);
        self.end = end;
        self.judge.finish(end);
        self.collect();
        self.answers.pass_on(NEVER, &mut self.assessment);
        let is_silent = self.is_silent(survey);
        let is_coarse = self.is_coarse();
        let mut assessment = Assessment {
            answered: survey.answered.clone(),
            is_silent,
            has_wrapped: self.judge.has_wrapped(),
            likely_resets: self.clues.map(Clues::finish).unwrap_or_default(),
            ..self.assessment
        };
        let (answers, illegible) = (assessment.answers, assessment.levels.illegible);
        if (is_partial || illegible > 0) && answers.acks == 0 {
            assessment.withhold(Undecided::NothingJudged);
        }
        // A bus too fast for its samples gives a whole but wrong message now and then by chance.
        if is_coarse && illegible > answers.messages && !assessment.passes() {
            assessment.withhold(Undecided::Aliased);
        }
        assessment
    }

    /// Any chip of the family answers a group address, so that is evidence of this one only if
    /// nothing points to another.
    fn is_silent(&self, survey: &Survey) -> bool {
        let is_group = |address: &u8| self.subject.is_group_address(*address);
        let answers_groups = !survey.answered.is_empty()
            && survey.answered.iter().all(is_group)
            && !self.is_own_address_refused
            && self.assessment.answers.acks > 0;
        !survey.answered.contains(&self.subject.config.address()) && !answers_groups
    }
}
