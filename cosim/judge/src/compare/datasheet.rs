//! The datasheet scoreboard: hands the expected pins and the core's changes, in order of time, to
//! a checker for each pin.

use std::collections::VecDeque;

use ledcosim_model::{
    Chip,
    internal::{
        event::{Event, Log},
        pins::Outputs,
        rule::{Rule, Rulebook},
        stream::{ExpectationStream, Update},
        time::{NEVER, Time},
        timing::Column,
    },
};

use super::{
    Diagnosis, Expected, Level, Mismatch, Pin, Seen,
    output::{Output, Tolerance},
    sda::{Sda, SdaChecker},
    wire::Wire,
};

/// What the stimulus tells the comparison, besides the model's events.
#[derive(Clone, Copy, Debug)]
enum Notice {
    /// The step with this index expects something of these outputs.
    Expects(usize, u16),
    Iref(u8),
}

/// Judges a core's pins by the stream of expectations. `S` judges SDA: the core's own pull, unless
/// only the wire can be seen.
#[derive(Clone, Debug)]
pub struct Datasheet<S = Sda> {
    pub sda: S,
    pub outputs: Vec<Output>,
    rules: Rulebook,
    actual: Outputs,
    /// What has arrived but is too recent to judge, since the model's events come late.
    stream: ExpectationStream,
    notices: VecDeque<(Time, Notice)>,
    changes: Vec<(Time, Outputs)>,
    found: Vec<Mismatch>,
}

impl Datasheet {
    /// For a core that has not been powered yet.
    pub fn new(chip: Chip, rules: Rulebook, tolerance: Tolerance) -> Datasheet {
        Datasheet::with_sda(chip, rules, tolerance, Sda::new(chip), 0)
    }
}

impl Datasheet<Wire> {
    /// For a chip of whose SDA only the wire is seen. Its outputs list what they have concluded.
    pub fn on_wire(
        chip: Chip,
        rules: Rulebook,
        tolerance: Tolerance,
        mut wire: Wire,
    ) -> Datasheet<Wire> {
        wire.shortest_low = (!Rule::NoStretch.applies_to(chip)).then_some(NEVER);
        let sample = wire.sample;
        let mut scoreboard = Datasheet::with_sda(chip, rules, tolerance, wire, sample);
        for output in &mut scoreboard.outputs {
            output.concluded = Some(Vec::new());
        }
        scoreboard
    }
}

impl<S: SdaChecker> Datasheet<S> {
    fn with_sda(
        chip: Chip,
        rules: Rulebook,
        tolerance: Tolerance,
        sda: S,
        sample: Time,
    ) -> Datasheet<S> {
        Datasheet {
            sda,
            outputs: (0..chip.outputs() as u8)
                .map(|channel| Output::new(channel, rules, tolerance))
                .collect(),
            rules,
            actual: Outputs(0),
            stream: ExpectationStream::new(chip.spec(), sample),
            notices: VecDeque::new(),
            changes: Vec::new(),
            found: Vec::new(),
        }
    }

    /// Names the bus speed from `time` on. Without this it is measured from SCL.
    pub fn set_column(&mut self, time: Time, column: &'static Column) {
        self.stream.state_column(time, column);
    }

    /// Asks to be told, by [`Datasheet::unjudged`], if what these outputs do at `time` is never
    /// judged.
    pub fn watch(&mut self, time: Time, step: usize, outputs: u16) {
        self.notices
            .push_back((time, Notice::Expects(step, outputs)));
    }

    /// Asks that the core's IREF has this value at `time`.
    pub fn expect_iref(&mut self, time: Time, value: u8) {
        self.notices.push_back((time, Notice::Iref(value)));
    }

    /// Takes the events and the core's changes up to and including `until`.
    pub fn compare(&mut self, events: &[(Time, Event)], changes: &[(Time, Outputs)], until: Time) {
        self.stream.feed(events);
        self.changes.extend_from_slice(changes);
        self.judge(until.saturating_sub(Log::LATENCY));
    }

    /// Takes the new mismatches, in the order found, which is not quite that of time.
    pub fn take_found(&mut self) -> impl Iterator<Item = Mismatch> {
        self.found.drain(..).map(|found| found.under(&self.rules))
    }

    /// The time by which every output that can be measured soon will have been.
    pub fn settled(&self, now: Time) -> Time {
        let times = self.outputs.iter().map(|output| output.settled(now));
        times.max().unwrap_or(0) + Log::LATENCY
    }

    /// Judges what is left.
    pub fn finish(&mut self, time: Time) {
        self.judge(time);
        self.sda.finish(time, &mut self.found);
        for output in &mut self.outputs {
            output.finish(time, &mut self.found);
        }
    }

    /// The watched steps whose outputs changed again, or whose test ended, before they could be
    /// judged.
    pub fn unjudged(&self) -> impl Iterator<Item = usize> {
        self.outputs
            .iter()
            .flat_map(|output| output.unjudged.iter().copied())
    }

    fn judge(&mut self, until: Time) {
        let mut changes = std::mem::take(&mut self.changes);
        let mut rest = &changes[..];
        loop {
            let notice_time = self.notices.front().map_or(NEVER, |notice| notice.0);
            let next = self.stream.next_time().min(notice_time).min(until + 1);
            // A change at the instant of an event is taken as its effect.
            while let [(time, outputs), later @ ..] = rest
                && *time < next
            {
                rest = later;
                if later.first().is_none_or(|after| after.0 > *time) {
                    self.change(*time, *outputs);
                }
            }
            if next > until {
                break;
            } else if let Some((time, notice)) = self.notices.pop_front_if(|it| it.0 == next) {
                self.notice(time, notice);
            } else if let Some((time, update)) = self.stream.next(next) {
                self.update(time, update);
            }
        }
        changes.drain(..changes.len() - rest.len());
        self.changes = changes;
        for output in &mut self.outputs {
            output.advance(until, &mut self.found);
        }
    }

    fn update(&mut self, time: Time, update: Update) {
        let found = &mut self.found;
        match update {
            Update::Output {
                channel,
                expectation,
            } => self.outputs[usize::from(channel)].expect(time, expectation, found),
            Update::Sda(window) => self.sda.expect(time, window, found),
            Update::SclRose => self.sda.scl_rose(time),
            Update::Spike => self.sda.spike(),
        }
    }

    fn notice(&mut self, time: Time, notice: Notice) {
        match notice {
            Notice::Expects(step, mask) => {
                for (channel, output) in self.outputs.iter_mut().enumerate() {
                    if mask >> channel & 1 == 1 {
                        output.watch(step);
                    }
                }
            }
            Notice::Iref(value) if value != self.actual.iref() => {
                self.found.push(Mismatch::new(
                    time,
                    Pin::Iref,
                    Rule::TlcIref,
                    Diagnosis::Contained,
                    Expected::Level(Level::Iref(value)),
                    Seen::Level(Pin::Iref.level(self.actual)),
                ));
            }
            Notice::Iref(_) => {}
        }
    }

    /// The stream has been read up to `time`, so `self.stream.judged(time)` holds here.
    #[inline]
    fn change(&mut self, time: Time, outputs: Outputs) {
        let changed = std::mem::replace(&mut self.actual, outputs).0 ^ outputs.0;
        if changed & !(Outputs::LIT | Outputs::IREF) != 0 {
            self.sda.change(time, outputs, &mut self.found);
        }
        let mut channels = changed & Outputs::LIT;
        while channels != 0 {
            let channel = channels.trailing_zeros() as usize;
            channels &= channels - 1;
            if let Some(output) = self.outputs.get_mut(channel) {
                output.edge(time, outputs.is_lit(channel), &mut self.found);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ledcosim_model::internal::{
        device::Config,
        pins::Inputs,
        stream::Predictor,
        time::{NS, US},
    };

    use super::*;

    /// The rules that a core breaks by acknowledging its address `delay` after SCL falls. Nothing
    /// but the pins tells the scoreboard how fast the bus runs.
    fn broken_rules(period: Time, delay: Time) -> Vec<Rule> {
        let chip = Chip::Tlc59116;
        let mut predictor = Predictor::new(Config::new(chip), 0);
        let mut scoreboard = Datasheet::new(chip, Rulebook::USUAL, Tolerance::new(chip, 1.0, 0));
        let bits = [1, 1, 0, 0, 0, 0, 0, 0, 1].map(|bit| bit == 1);
        let clocks = bits.into_iter().flat_map(|sda| [(false, sda), (true, sda)]);
        let mut time = 10 * US;
        let mut events = Vec::new();
        for (scl, sda) in [(true, false)].into_iter().chain(clocks) {
            predictor.observe(
                time,
                Inputs {
                    scl,
                    sda,
                    ..Inputs::IDLE
                },
            );
            events.extend_from_slice(predictor.events());
            time += period / 2;
        }
        predictor.run_until(time);
        events.extend_from_slice(predictor.events());
        let answer = (time - period + delay, Outputs(Outputs::PULLS_SDA));
        scoreboard.compare(&events, &[answer], time);
        scoreboard.finish(time);
        scoreboard
            .take_found()
            .map(|mismatch| mismatch.rule)
            .collect()
    }

    #[test]
    fn with_no_scenario_an_answer_is_judged_by_the_speed_on_the_pins() {
        assert_eq!(broken_rules(US, 450 * NS), []);
        assert_eq!(broken_rules(US, 460 * NS), [Rule::ValidTime]);
        assert_eq!(broken_rules(2_500 * NS, 900 * NS), []);
        assert_eq!(broken_rules(2_500 * NS, 910 * NS), [Rule::ValidTime]);
    }
}
