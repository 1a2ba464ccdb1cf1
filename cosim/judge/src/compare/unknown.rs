//! A four-state simulator can put x on a pin, which is wrong wherever the pin is judged.

use std::collections::VecDeque;

use ledcosim_model::{
    Chip,
    internal::{
        event::{Event, Log},
        pins::Outputs,
        rule::Rule,
        stream::{ExpectationStream, Update},
        time::{NEVER, Time},
    },
};
use ledcosim_vectors::playback::{Batch, Mark};

use super::{Diagnosis, Expected, Mismatch, Pin, Seen};

/// Watches for x on the pins that the stream of expectations judges.
#[derive(Clone, Debug)]
pub struct Unknowns {
    stream: ExpectationStream,
    /// Each change in which bits of the outputs are x, that is too recent to judge.
    changes: VecDeque<(Time, u32)>,
    bits: u32,
    /// By bit of the outputs: the rule of its expectation, and the time from which that binds.
    expectations: [(Rule, Time); 32],
    /// Everything before this has been judged.
    since: Time,
}

impl Unknowns {
    /// For a core that has not been powered yet.
    pub fn new(chip: Chip) -> Unknowns {
        Unknowns {
            stream: ExpectationStream::new(chip.spec(), 0),
            changes: VecDeque::new(),
            bits: 0,
            expectations: [(Rule::CoreRuns, NEVER); 32],
            since: 0,
        }
    }

    /// Takes a batch with events, and the core's changes in it. Gives the first x that is certain
    /// by now.
    pub fn compare(&mut self, batch: &Batch, changes: &[(Time, u32)]) -> Option<Mismatch> {
        for &(time, mark) in &batch.marks {
            if let Mark::Column(column) = mark {
                self.stream.state_column(time, column);
            }
        }
        self.take(&batch.log.events, changes);
        self.judge(batch.until.saturating_sub(Log::LATENCY))
    }

    /// Takes events and the core's changes, and judges nothing yet.
    pub fn take(&mut self, events: &[(Time, Event)], changes: &[(Time, u32)]) {
        self.stream.feed(events);
        self.changes.extend(changes);
    }

    /// Leaves an output alone until its next expectation, so that judging can go on past its x.
    pub fn pass_over(&mut self, channel: u8) {
        self.expectations[usize::from(channel)].1 = NEVER;
    }

    /// Judges everything before `until`.
    pub fn judge(&mut self, until: Time) -> Option<Mismatch> {
        loop {
            let changed = self.changes.front().map_or(NEVER, |change| change.0);
            let next = changed
                .min(self.stream.next_time())
                .min(until)
                .max(self.since);
            let unknown =
                (0..u32::BITS - self.bits.leading_zeros()).filter(|bit| self.bits >> bit & 1 == 1);
            let from = |bit: &u32| self.expectations[*bit as usize].1.max(self.since);
            if let Some(bit) = unknown.filter(|bit| from(bit) < next).min_by_key(from) {
                let pin = Pin::all().find(|pin| pin.mask() >> bit & 1 == 1)?;
                let rule = self.expectations[bit as usize].0;

                return Some(Mismatch::new(
                    from(&bit),
                    pin,
                    rule,
                    Diagnosis::Vague,
                    Expected::Known,
                    Seen::Unknown,
                ));
            }
            self.since = next;
            if next >= until {
                return None;
            } else if changed <= next {
                self.bits = self.changes.pop_front()?.1;
            } else if let Some((_, update)) = self.stream.next(next) {
                self.expect(update);
            }
        }
    }

    fn expect(&mut self, update: Update) {
        let mut set =
            |mask: u32, rule, from| self.expectations[mask.ilog2() as usize] = (rule, from);
        match update {
            Update::Sda(window) => {
                set(
                    Outputs::PULLS_SDA,
                    window.expectation.basis.rule,
                    window.judged_from(),
                );
                set(
                    Outputs::DRIVES_SDA_HIGH,
                    Rule::OpenDrain,
                    window.judged_from(),
                );
                set(Outputs::DRIVES_SCL, Rule::NoStretch, window.due);
            }
            Update::Output {
                channel,
                expectation,
            } => {
                set(
                    1 << channel,
                    expectation.basis.rule,
                    expectation.judged_from(),
                );
            }
            Update::SclRose | Update::Spike => {}
        }
    }
}
