//! A failing test with its history, and the plainer statements that may show the same failure.

use std::{collections::BTreeSet, mem::discriminant};

use ledcosim_judge::compare::Pin;
use ledcosim_model::internal::{event::Place, rule::Rule};
use ledcosim_vectors::{
    scenario::{Action, Answer, Data, Message, Test, Transfer},
    simplify,
};

use super::{
    history::History,
    registers::{Layout, Values},
};
use crate::bench::{Bench, blame::Attribution};

/// A test, and how it fails.
#[derive(Debug)]
pub struct Reproducer {
    pub test: Test,
    pub attribution: Attribution,
    pub history: History,
}

impl Reproducer {
    /// Works out the history.
    pub fn new(bench: &Bench, test: Test, attribution: Attribution) -> Reproducer {
        let history = History::of(bench, &test, attribution.failure.time_ps);
        Reproducer {
            test,
            attribution,
            history,
        }
    }

    /// The pin that failed. A core that stopped counts as SDA.
    pub fn pin(&self) -> Pin {
        self.attribution.pin.unwrap_or(Pin::Sda)
    }

    /// The rule that the scoreboard named.
    pub fn symptom(&self) -> Rule {
        self.attribution.symptom.unwrap_or(Rule::CoreRuns)
    }

    /// All that the failure may depend on.
    pub fn tags(&self) -> BTreeSet<String> {
        let mut tags = self.history.tags(&self.test, self.pin(), self.symptom());
        // A group period that is measured and found wrong owes nothing to the pulses within it.
        if matches!(self.symptom(), Rule::TlcDimPeriod | Rule::TlcBlinkPeriod)
            && self.attribution.failure.certain
        {
            tags.retain(|tag| {
                ![self.pin().to_string().as_str(), "pulses", "Outputs"].contains(&tag.as_str())
            });
            tags.insert("group period".to_owned());
        }
        tags
    }

    /// Its statements. Expectations would stop holding as lines change, and the scoreboard needs
    /// none.
    pub fn actions(&self) -> Vec<Action> {
        self.test
            .steps
            .iter()
            .filter_map(|step| simplify::without_expectations(&step.action))
            .collect()
    }

    /// Whether the same kind of pin fails with the same symptom. A wrong register, or a missing
    /// ACK, is the same whatever brought the bus there.
    pub fn fails_like(&self, other: &Reproducer) -> bool {
        let ack = |one: &Reproducer| {
            let place = one.history.place();
            (one.pin() == Pin::Sda && place.clock == Place::ACK).then(|| discriminant(&place.role))
        };
        let expected = |one: &Reproducer| one.attribution.mismatch.map(|it| it.expected);
        let read = |one: &Reproducer| one.history.read(one.pin());
        self.attribution.failure.kind == other.attribution.failure.kind
            && discriminant(&self.pin()) == discriminant(&other.pin())
            && match (read(self), read(other)) {
                (Some(ours), Some(theirs)) => {
                    ours == theirs
                        || self.symptom() == other.symptom() && self.attribution.failure.certain
                }
                _ => {
                    self.symptom() == other.symptom()
                        || ack(self).is_some()
                            && ack(self) == ack(other)
                            && (self.attribution.failure.certain
                                || expected(self) == expected(other))
                }
            }
    }

    /// A write of one register.
    pub fn write(&self, register: u8, value: u8) -> Action {
        self.transfer([Data::Write(vec![register, value])])
    }

    /// A read of one register.
    pub fn read(&self, register: u8) -> Action {
        self.transfer([Data::Write(vec![register]), Data::Read(vec![None])])
    }

    fn transfer<const N: usize>(&self, data: [Data; N]) -> Action {
        let address = self.test.address();
        let messages = data.map(|data| Message { address, data }).to_vec();
        Action::Transfer(Transfer {
            messages,
            answer: Answer::Any,
        })
    }

    /// The registers as they stood at the failure.
    pub fn values(&self) -> Values {
        let writes = &self.history.writes[self.history.forgotten..];
        writes
            .iter()
            .map(|write| (write.register, write.value))
            .collect()
    }

    /// Plain writes that set these values, and then what it takes to see the failure. A TLC part is
    /// woken first, and a TCA6507's ports are set last, so that none follows a stale cycle.
    pub fn setting(&self, values: &Values) -> Vec<Action> {
        let selects = Layout::of(self.test.chip).all_named("SELECT");
        let mut writes: Vec<_> = values.iter().collect();
        writes.sort_by_key(|(register, _)| selects.contains(register));
        let writes = writes
            .into_iter()
            .map(|(&register, &value)| self.write(register, value));
        writes.chain(self.observation()).collect()
    }

    /// The registers on which the pin that failed may depend.
    pub fn relevant_registers(&self) -> Vec<u8> {
        let layout = Layout::of(self.test.chip);
        let mut registers = layout.all_named("MODE");
        match self.pin() {
            Pin::Out(channel) => {
                registers.extend(layout.behind_output(channel, self.history.output(self.pin())))
            }
            pin => registers.extend(self.history.read(pin)),
        }
        registers
    }

    /// The writes to these registers as plain ones, in their order and with the waits between them.
    pub fn replaying(&self, registers: &[u8]) -> Vec<Action> {
        let mut writes = self.history.writes.iter().peekable();
        let mut actions = Vec::new();
        for (index, step) in self
            .test
            .steps
            .iter()
            .enumerate()
            .take(self.history.step + 1)
        {
            while let Some(write) = writes.next_if(|write| write.step <= index) {
                let is_wanted = registers.contains(&write.register);
                actions.extend(is_wanted.then(|| self.write(write.register, write.value)));
            }
            let is_pause = |action: &Action| matches!(action, Action::Wait(_) | Action::Hold(_));
            actions.extend(simplify::without_expectations(&step.action).filter(is_pause));
        }
        actions.extend(
            self.history
                .read(self.pin())
                .map(|register| self.read(register)),
        );
        actions
    }

    /// What shows the failure once the registers are set.
    pub fn observation(&self) -> Vec<Action> {
        let read = self
            .history
            .read(self.pin())
            .map(|register| self.read(register));
        let last_write = self.history.writes.last().map_or(0, |write| write.step);
        let waits = self
            .test
            .steps
            .iter()
            .take(self.history.step + 1)
            .skip(last_write);
        let waits = waits.filter_map(|step| simplify::without_expectations(&step.action));
        waits
            .filter(|action| matches!(action, Action::Wait(_) | Action::Hold(_)))
            .chain(read)
            .collect()
    }
}
