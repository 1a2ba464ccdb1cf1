//! Follows the bus a change at a time, and passes each clock to the checkers of its parts.

use std::collections::VecDeque;

use ledcosim_capture::{BusEvent, Framer, Levels, Pin, Survey};
use ledcosim_model::{
    Chip,
    internal::{
        event::Place,
        rule::Rule,
        time::{Rounded, Time},
    },
};

use super::{
    answers::{Answers, Bit},
    listener::Listener,
    outputs::Outputs,
    resets::{Clues, Supposition},
    subject::Subject,
    supposed_reset::Reset,
    timing::{Clock, Timing},
    verdict::{Offer, Party, Remark, Spot, Verdict},
};
use crate::console::count;

/// Why the capture is no evidence of the chip, if it is none, and what to try.
fn silence(survey: &Survey, subject: &Subject, answers: &Answers<'_>) -> Option<(String, String)> {
    let spec = subject.config.chip.spec();
    let own = subject.config.address();
    // Any chip of the family answers a group address, so that counts only if nothing points to
    // another.
    let is_group = |address: &u8| subject.is_group_address(*address);
    let only_groups = !survey.answered.is_empty() && survey.answered.iter().all(is_group);
    if survey.answered.contains(&own)
        || only_groups && !answers.own_address_refused && answers.judged_any()
    {
        return None;
    }
    let hint = match survey.show_answered(|_| true) {
        none if none.is_empty() => {
            "no address is acknowledged at all; check the chip's power, reset and wiring".to_owned()
        }
        list => format!("the addresses that do answer are {list}; give the chip's with --address"),
    };
    Some((
        format!("the {} never answers at {own:#04x}", spec.name),
        hint,
    ))
}

/// The whole check, for levels from any source.
pub struct Checker<'a> {
    subject: &'a Subject,
    sample: Time,
    framer: Framer,
    listener: Listener,
    timing: Timing,
    answers: Answers<'a>,
    outputs: Outputs,
    pub verdict: Verdict,
    spot: Spot,
    sda: Option<bool>,
    /// SDA's level when SCL rose, until the clock ends.
    bit: Option<bool>,
    /// Messages in which sampling may have lost an edge, and stretches without data.
    illegible: u64,
    gaps: u64,
    /// Clocks outside any transfer.
    strays: u64,
    /// Sampling may have lost an edge of this message.
    is_doubtful: bool,
    /// The made-up time of an edge that shared its sample with the next.
    restored: Option<Time>,
    /// The caller has its own reason not to judge this message.
    pub is_heedless: bool,
    /// Some byte of this transfer was refused, and that may have been the address.
    pub may_be_refused: bool,
    /// The supposed resets that have not ended, and whether the first has begun.
    resets: VecDeque<(Reset, String)>,
    is_held: bool,
    clues: Option<Clues>,
}

impl<'a> Checker<'a> {
    /// `sample` is the sample period, or 0 for exact times.
    pub fn new(
        subject: &'a Subject,
        listener: Listener,
        outputs: Outputs,
        sample: Time,
        supposition: &Supposition,
    ) -> Checker<'a> {
        let spec = subject.config.chip.spec();
        Checker {
            subject,
            sample,
            framer: Framer::default(),
            listener,
            timing: Timing::new(spec, subject.column, sample),
            answers: Answers::new(subject, sample),
            outputs,
            verdict: Verdict::default(),
            spot: Spot::default(),
            sda: None,
            bit: None,
            illegible: 0,
            gaps: 0,
            strays: 0,
            is_doubtful: false,
            restored: None,
            is_heedless: false,
            may_be_refused: false,
            resets: supposition.resets.iter().cloned().collect(),
            is_held: false,
            clues: supposition.fault.map(|fault| Clues::new(spec, fault)),
        }
    }

    /// Makes every register unknown, after traffic that was not recorded.
    pub fn forget(&mut self) {
        self.listener.forget();
    }

    /// Whether every correct chip acknowledges in the present clock.
    pub fn expects_ack(&self) -> bool {
        let window = self
            .timing
            .clock
            .fell
            .and_then(|fell| self.listener.window(fell));
        window.is_some_and(|it| it.expectation.pulls && it.expectation.basis.dont_care.is_none())
    }

    /// Whether one of the chip's registers for group addresses holds this one.
    pub fn has_group_address(&self, address: u8) -> bool {
        let registers = self.subject.config.chip.registers().iter();
        let mut holders = registers.filter(|(_, register)| register.is_group_address());
        holders.any(|(number, _)| self.listener.register(number) >> 1 == address)
    }

    /// Whether a START or a pulse of SCL that some chip takes can fall between two samples.
    fn is_coarse(&self) -> bool {
        self.sample > Chip::Tlc59116.spec().fastest().start_hold
    }

    /// Takes the levels from `time` on.
    pub fn take(&mut self, time: Time, levels: Levels) {
        self.suppose_resets(time);
        if let Some(clues) = &mut self.clues {
            clues.pass(time, levels);
        }
        let event = self.framer.step(levels);
        let was_in_step = self.listener.in_step;
        self.listener.hear(time, levels, event);
        let sda_moved = std::mem::replace(&mut self.sda, levels.get(Pin::Sda)) != self.sda;
        if let Some(event) = event {
            self.weigh(time, event, sda_moved);
        }
        // No interval is measured from or to a time that is made up.
        if levels.marks.is_restored {
            self.timing.interrupt();
        }
        if let Some(event) = event.filter(|_| was_in_step || self.listener.in_step) {
            self.bus_event(time, event, levels);
        }
        self.is_doubtful |= levels.marks.is_doubtful && self.spot.is_busy;
        if levels.marks.is_restored {
            self.restored = Some(time);
        }
        if levels.marks.is_restored || levels.marks.hides_spike {
            self.timing.interrupt();
        }
        if sda_moved
            && (levels.get(Pin::Scl) == Some(false) || matches!(event, Some(BusEvent::Rise(_))))
        {
            self.timing.clock.data = Some(time);
        }
        // A chip that is reset lets go of SDA at any moment, which is not the controller's doing.
        if self.listener.is_in_reset() && !self.is_held {
            self.timing.interrupt();
        }
        self.pass_expectations();
        self.outputs.take(time, levels, &mut self.verdict);
    }

    /// Begins and ends the supposed resets that come up to `time`.
    fn suppose_resets(&mut self, time: Time) {
        while let Some((reset, symptom)) = self.resets.front() {
            let edge = if self.is_held {
                reset.until
            } else {
                reset.from
            };
            if edge > time {
                return;
            }
            self.is_held = !self.is_held;
            self.listener.hold(edge, self.is_held);
            if self.is_held {
                self.timing.interrupt();
                self.verdict.offers.push(Offer {
                    time: edge,
                    place: self.spot.to_string(),
                    symptom: symptom.clone(),
                });
            } else {
                self.resets.pop_front();
            }
        }
    }

    /// Looks for signs that the chip may have seen something else than the samples show.
    fn weigh(&mut self, time: Time, event: BusEvent, sda_moved: bool) {
        // Two edges this close are no legal START or STOP, so a chip need not have taken them.
        let hold = self.subject.config.chip.spec().fastest().start_hold;
        self.is_doubtful |= self
            .restored
            .take()
            .is_some_and(|first| time - first < hold);
        let BusEvent::Fall(bit) = event else {
            return;
        };
        if !self.spot.is_busy {
            self.strays += u64::from(bit.is_some());
            self.is_doubtful |= self.is_coarse() || bit.is_none() && sda_moved;
        }
        // The outputs may change before the message ends.
        if self.is_doubtful {
            self.listener.forget();
        }
    }

    fn pass_expectations(&mut self) {
        for expected in self.listener.expectations.drain(..) {
            self.outputs.expect(expected, self.spot.transfer);
        }
    }

    fn bus_event(&mut self, time: Time, event: BusEvent, levels: Levels) {
        let clock = self.timing.clock;
        let spot = self.spot;
        let new_bit = if let BusEvent::Rise(high) = event {
            Some(high)
        } else {
            None
        };
        if let Some(high) = std::mem::replace(&mut self.bit, new_bit).filter(|_| spot.is_busy) {
            let in_reset = self.listener.is_in_reset();
            let window = self.listener.window(clock.fell.unwrap_or(time));
            if window.is_some_and(|window| !window.expectation.own) {
                self.timing.measure_setup(spot);
            }
            let clock = Clock {
                rose: clock.rose.or(Some(time)),
                ..clock
            };
            self.answers.take(&Bit {
                high,
                clock,
                spot,
                ended_by: event,
                window,
                in_reset,
            });
            if let Some(clues) = self.clues.as_mut().filter(|_| spot.clock == Place::ACK) {
                let subject = self.subject;
                let is_chips = |address| {
                    address == subject.config.address()
                        || !high && subject.is_group_address(address)
                };
                if self.answers.address_just_answered().is_some_and(is_chips) {
                    clues.address(!high && !self.may_be_refused);
                } else if let Some(window) = window {
                    clues.byte(window.expectation.place.role);
                }
            }
        }
        match (&mut self.clues, event) {
            (Some(clues), BusEvent::Start) => clues.start(time),
            (Some(clues), BusEvent::Stop | BusEvent::Lost) => clues.stop(),
            _ => {}
        }
        if event == BusEvent::Start {
            self.end_message(spot.is_in_byte());
        }
        self.timing.take(time, event, spot);
        self.spot = match event {
            BusEvent::Start if spot.is_busy => Spot { clock: 0, ..spot },
            BusEvent::Start => Spot {
                transfer: spot.transfer + 1,
                is_busy: true,
                ..Spot::default()
            },
            BusEvent::Stop | BusEvent::Lost => Spot {
                transfer: spot.transfer,
                ..Spot::default()
            },
            BusEvent::Fall(Some(_)) if spot.clock == Place::ACK => Spot {
                byte: spot.byte.saturating_add(1),
                clock: 0,
                ..spot
            },
            BusEvent::Fall(Some(_)) => Spot {
                clock: spot.clock + 1,
                ..spot
            },
            BusEvent::Fall(None) | BusEvent::Rise(_) => spot,
        };
        match event {
            BusEvent::Stop => self.end_message(spot.is_in_byte() || !spot.is_busy),
            BusEvent::Lost => self.lost(time, levels, spot),
            _ => {}
        }
    }

    /// `ragged` tells that the message was not whole bytes between two clear conditions.
    fn end_message(&mut self, ragged: bool) {
        let is_legal = self.timing.end_message(&mut self.verdict);
        let is_legible = !(std::mem::take(&mut self.is_doubtful) || ragged && self.is_coarse());
        self.illegible += u64::from(!is_legible);
        let counts = is_legal && is_legible && !self.is_heedless;
        if !self.answers.end_message(counts, &mut self.verdict) {
            self.listener.forget();
        }
    }

    fn lost(&mut self, time: Time, levels: Levels, spot: Spot) {
        self.end_message(false);
        // A simulator shows `x` on one line when two drivers fight, and on both when dumping stops.
        if self.sample > 0 || levels.get(Pin::Scl).is_none() {
            self.gaps += 1;
            return;
        }
        self.verdict.add(Remark {
            party: Party::Chip,
            topic: "sda".to_owned(),
            rule: Rule::OpenDrain,
            fails: true,
            time,
            place: spot.to_string(),
            required: "low or released".to_owned(),
            measured: "x: the chip or the controller drives it high, or with an unknown value"
                .to_owned(),
        });
    }

    /// [`Checker::finish`], with what only levels can show.
    pub fn finish_levels(mut self, end: Time, survey: &Survey) -> Verdict {
        self.suppose_resets(end);
        self.listener.run_until(end);
        self.end_message(self.spot.is_busy);
        self.pass_expectations();
        let verdict = &mut self.verdict;
        self.timing.summarise(verdict);
        self.outputs.finish(end, verdict);
        if self.illegible > 0 {
            let messages = count(self.illegible, "message");
            let cause = match self.sample {
                0 => "SCL and SDA move at one instant".to_owned(),
                sample => format!("samples {} apart may have lost an edge", Rounded(sample)),
            };
            let unknown = "the registers are unknown afterwards";
            verdict
                .unjudged
                .push(format!("{messages} in which {cause}; {unknown}"));
        }
        if self.strays > 0 {
            let clocks = count(self.strays, "clock");
            verdict
                .unjudged
                .push(format!("{clocks} whose START is not recorded"));
        }
        if self.gaps > 0 {
            let gaps = count(self.gaps, "gap");
            verdict
                .unjudged
                .push(format!("{gaps} in which a line is unknown"));
        }
        let is_partial = self.illegible > 0;
        let is_aliased = self.is_coarse() && self.illegible > self.answers.messages();
        let mut verdict = self.finish(end, survey, is_partial);
        // A bus too fast for its samples gives a whole but wrong message now and then by chance.
        if is_aliased && !verdict.passes() {
            verdict.withhold("most messages cannot be read at this sample rate");
        }
        verdict
    }

    /// The verdict on the bytes. `is_partial` tells that some traffic could not be judged.
    pub fn finish(mut self, end: Time, survey: &Survey, is_partial: bool) -> Verdict {
        self.listener.run_until(end);
        let subject = self.subject;
        let verdict = &mut self.verdict;
        let mut of_levels = std::mem::take(&mut verdict.judged);
        let transfers = count(self.spot.transfer, "transfer");
        verdict.judged.push(format!("{transfers} on the bus"));
        self.answers.summarise(verdict);
        verdict.judged.append(&mut of_levels);
        let others = survey.show_answered(|address| address != subject.config.address());
        if !subject.alone && !others.is_empty() {
            verdict.unjudged.push(format!(
                "who answered {others}; if the chip has the bus to itself, give --alone"
            ));
        }
        if is_partial && !self.answers.judged_any() {
            verdict.withhold("none of the chip's answers could be judged");
        }
        verdict.likely_resets = self.clues.map(Clues::finish).unwrap_or_default();
        verdict.silence = silence(survey, subject, &self.answers);
        self.verdict
    }
}
