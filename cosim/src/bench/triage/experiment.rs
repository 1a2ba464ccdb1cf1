//! Small questions put to a core: a list of statements, and whether it fails as another test did.

use std::{collections::BTreeSet, mem::discriminant};

use ledcosim_judge::compare::Pin;
use ledcosim_model::internal::{event::Place, pins::Straps, rule::Rule};
use ledcosim_sim::build::Backend;
use ledcosim_vectors::{
    scenario::{Action, Answer, Data, Message, Source, Test, Transfer},
    simplify,
};
use miette::Result;

use super::{
    history::History,
    registers::{Layout, Values},
};
use crate::{
    bench::{Bench, Control, Simulators, blame::Attribution},
    report::{Kind, Severity},
};

/// Starting a test costs about as much as this many clocks.
const START_COST: u64 = 15_000;
/// And a core that hangs, seconds.
const CRASH_COST: u64 = 1_000_000;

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
                                || self.attribution.failure.expected
                                    == other.attribution.failure.expected)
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

    /// The clocks that one run of it takes.
    pub fn cost(&self, bench: &Bench) -> u64 {
        bench.cost(&self.test) + START_COST
    }
}

/// A core, and a budget for questions. A count of clocks, unlike a time limit, gives the same
/// result everywhere.
pub struct Lab<'a> {
    pub bench: &'a Bench,
    pub simulators: &'a mut Simulators,
    pub control: &'a Control,
    /// In clocks of Verilator's.
    pub budget: u64,
}

impl Lab<'_> {
    /// Whether there is room for this many clocks.
    pub fn affords(&self, clocks: u64) -> bool {
        self.weighed(clocks) < self.budget && !self.control.is_stopped()
    }

    fn weighed(&self, clocks: u64) -> u64 {
        clocks.saturating_mul(if self.bench.design.backend == Backend::Verilator {
            1
        } else {
            50
        })
    }

    /// Runs `work` on a part of the budget.
    pub fn with_at_most<T>(&mut self, clocks: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let kept = self.budget.saturating_sub(clocks);
        self.budget -= kept;
        let result = work(self);
        self.budget += kept;
        result
    }

    /// These statements under the set-up of `like`, if the core can take them.
    pub fn test(&self, like: &Test, straps: Straps, actions: &[Action]) -> Option<Test> {
        let header = Test {
            straps,
            steps: Vec::new(),
            ..like.clone()
        }
        .header();
        let text = actions
            .iter()
            .fold(header, |text, action| format!("{text}{action}\n"));
        let test = Source::new("shrunk", text)
            .tests(&self.bench.design.context())
            .ok()?
            .pop()?;
        self.bench.obstacle(&test).is_none().then_some(test)
    }

    /// Every way in which a test fails. `None` if it was not run.
    pub fn run(&mut self, test: &Test) -> Result<Option<Vec<Attribution>>> {
        if !self.affords(self.bench.cost(test)) {
            return Ok(None);
        }
        let run = self.bench.run(test, self.simulators, self.control)?;
        let overhead = if run.crash.is_some() {
            CRASH_COST
        } else {
            START_COST
        };
        let spent = self.weighed(self.bench.clock_at(run.until) + overhead);
        self.budget = self.budget.saturating_sub(spent);
        let is_whole = !run.interrupted;
        let mut found = self.bench.judge(test, run).attributions;
        found.retain(|found| {
            found.failure.severity != Severity::Note && found.failure.kind != Kind::Expectation
        });
        Ok(is_whole.then_some(found))
    }

    /// Whether these statements fail in any way. `None` if they were not run.
    pub fn fails(&mut self, like: &Reproducer, actions: &[Action]) -> Result<Option<bool>> {
        let Some(test) = self.test(&like.test, like.test.straps, actions) else {
            return Ok(None);
        };
        Ok(self.run(&test)?.map(|found| !found.is_empty()))
    }

    /// The test as a reproducer, if it fails like `original`.
    pub fn reproduce(
        &mut self,
        original: &Reproducer,
        test: Option<Test>,
    ) -> Result<Option<Reproducer>> {
        let Some(test) = test else { return Ok(None) };
        let found = self.run(&test)?.into_iter().flatten();
        let mut candidates =
            found.map(|attribution| Reproducer::new(self.bench, test.clone(), attribution));
        Ok(candidates.find(|candidate| candidate.fails_like(original)))
    }
}
