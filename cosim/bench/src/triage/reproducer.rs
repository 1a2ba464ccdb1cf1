//! A failing test with its trail, and the plainer statements that may show the same failure.

use std::mem::discriminant;

use ledcosim_judge::compare::{Mismatch, Pin};
use ledcosim_model::internal::{
    event::{Place, Role},
    expectation::OutputExpectation,
    register::Register,
    rule::Rule,
};
use ledcosim_vectors::{
    scenario::{Action, Answer, Builder, Data, Message, Test, Transfer},
    simplify::without_expectations,
};

use super::{
    registers::{Values, behind_output, registers_of},
    trail::Trail,
};
use crate::{Bench, failure::Failure};

/// A test, and how it fails.
#[derive(Debug)]
pub struct Reproducer {
    pub test: Test,
    pub failure: Failure,
    pub trail: Trail,
}

/// Whether the statement only lets time pass.
pub fn is_pause(action: &Action) -> bool {
    matches!(action, Action::Wait(_) | Action::Hold(_))
}

impl Reproducer {
    /// Works out the trail.
    pub fn new(bench: &Bench, test: Test, failure: Failure) -> Reproducer {
        let trail = Trail::of(bench, &test, failure.time);
        Reproducer {
            test,
            failure,
            trail,
        }
    }

    /// What the scoreboard found, unless the core stopped.
    pub fn mismatch(&self) -> Option<Mismatch> {
        self.failure.mismatch()
    }

    /// The pin that failed. A core that stopped counts as SDA.
    pub fn pin(&self) -> Pin {
        self.failure.pin().unwrap_or(Pin::Sda)
    }

    /// The rule that the scoreboard named.
    pub fn symptom(&self) -> Rule {
        self.failure.symptom().unwrap_or(Rule::CoreRuns)
    }

    /// Whether the symptom leaves no doubt of the rule.
    pub fn is_certain(&self) -> bool {
        self.failure.is_certain()
    }

    /// The rule that the failure goes under before any experiment.
    pub fn first_guess(&self) -> Rule {
        self.failure.rule.unwrap_or(self.symptom())
    }

    /// Where the bus was.
    pub fn place(&self) -> Place {
        self.trail.history.sda.place
    }

    /// The register that was being read, if a bit of that read is what failed.
    pub fn misread(&self) -> Option<Register> {
        match (self.pin(), self.place().role) {
            (Pin::Sda, Role::Read(register)) if self.place().clock < Place::ACK => Some(register),
            _ => None,
        }
    }

    /// The register of the latest write, counting one whose last bit is under way.
    pub fn last_written(&self) -> Option<Register> {
        match self.place() {
            Place {
                role: Role::Write(register),
                clock: 7..,
                ..
            } => Some(register),
            _ => self.trail.writes.last().map(|write| write.register),
        }
    }

    /// Whether it failed within a write to a register that may have to wait for the STOP.
    pub fn is_in_buffered_write(&self) -> bool {
        matches!(self.place().role, Role::Write(_))
            && self.last_written().is_some_and(Register::follows_och)
    }

    /// Whether SDA is wrong in a message that the chip should keep out of.
    pub fn is_intruding(&self) -> bool {
        self.pin() == Pin::Sda && self.place().role == Role::Ignored
    }

    /// Whether SDA failed in the ninth clock of a byte.
    pub fn is_wrong_ack(&self) -> bool {
        self.pin() == Pin::Sda && self.place().clock == Place::ACK
    }

    /// What was expected of the pin that failed, if it is an output.
    pub fn expectation(&self) -> Option<OutputExpectation> {
        match self.pin() {
            Pin::Out(channel) => self.trail.history.latest(channel.into()),
            _ => None,
        }
    }

    /// The rules that say what the pin must do and, unless the registers' values alone bring the
    /// failure about, those of the traffic.
    pub fn rules_in_play(&self, is_plain: bool) -> impl Iterator<Item = Rule> {
        let trail = &self.trail;
        let arrivals = trail.arrivals.iter().map(|it| it.advance.rule);
        let traffic = trail.rules.keys().copied().chain(arrivals);
        let output = self.expectation().into_iter().flat_map(|it| it.rules());
        output.chain(traffic.filter(move |_| !is_plain))
    }

    /// Its statements. Expectations would stop holding as lines change, and the scoreboard needs
    /// none.
    pub fn actions(&self) -> Vec<Action> {
        let actions = self.test.steps.iter().map(|step| &step.action);
        actions.filter_map(without_expectations).collect()
    }

    /// Whether it lets time pass between a START and its STOP.
    pub fn pauses_in_message(&self) -> bool {
        let mut is_in_message = false;
        for action in &self.actions() {
            match action {
                Action::Start => is_in_message = true,
                Action::Stop | Action::Transfer(_) => is_in_message = false,
                _ if is_in_message && is_pause(action) => return true,
                _ => {}
            }
        }
        false
    }

    /// Whether the same kind of pin fails with the same symptom. A wrong register, a wrong ACK of
    /// one kind of byte, or an intrusion, is the same failure whatever its symptom.
    pub fn fails_like(&self, other: &Reproducer) -> bool {
        if self.failure.kind() != other.failure.kind()
            || discriminant(&self.pin()) != discriminant(&other.pin())
        {
            return false;
        }
        let is_same_symptom = self.symptom() == other.symptom();
        if let (Some(ours), Some(theirs)) = (self.misread(), other.misread()) {
            return ours == theirs || is_same_symptom && self.is_certain();
        }
        let expected = |one: &Reproducer| one.mismatch().map(|it| it.expected);
        let is_same_ack = self.is_wrong_ack()
            && other.is_wrong_ack()
            && discriminant(&self.place().role) == discriminant(&other.place().role)
            && (self.is_certain() || expected(self) == expected(other));
        is_same_symptom
            || is_same_ack
            || self.is_intruding() && other.is_intruding() && !self.is_certain()
    }

    /// A write of one register.
    pub fn write(&self, register: Register, value: u8) -> Action {
        self.transfer([Data::Write(self.test.payload(register, &[value]))])
    }

    /// The bytes of the same write, with no START or STOP.
    pub fn send(&self, register: Register, value: u8) -> Action {
        Action::Send {
            bytes: [
                vec![self.test.address() << 1],
                self.test.payload(register, &[value]),
            ]
            .concat(),
            acknowledged: None,
        }
    }

    /// A read of one register.
    pub fn read(&self, register: Register) -> Action {
        match self.test.payload(register, &[]) {
            pointer if pointer.is_empty() => self.transfer([Data::read(1)]),
            pointer => self.transfer([Data::Write(pointer), Data::read(1)]),
        }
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
        let writes = self.trail.history.written.values();
        Values(writes.map(|it| (it.register, it.value)).collect())
    }

    /// Plain writes that set these values, and then the pauses and the read that showed the
    /// failure. A TLC part is woken first, and a TCA6507's ports are set last, so that none follows
    /// a stale cycle.
    pub fn setting(&self, values: &Values) -> Vec<Action> {
        let mut writes = Vec::from_iter(&values.0);
        writes.sort_by_key(|(register, _)| register.is_select());
        let writes = writes.iter().map(|&(&to, &value)| self.write(to, value));
        let last_write = self.trail.writes.last().map_or(0, |write| write.step);
        let pauses = (last_write..=self.trail.step).filter_map(|step| self.pause(step));
        let read = self.misread().map(|register| self.read(register));
        writes.chain(pauses).chain(read).collect()
    }

    /// Whether it does nothing but set the registers' values, wait and look.
    pub fn only_sets_values(&self) -> bool {
        let [ours, plain] = [self.actions(), self.setting(&self.values())];
        let is_traffic = |action: &&Action| !is_pause(action);
        ours.iter()
            .filter(is_traffic)
            .eq(plain.iter().filter(is_traffic))
    }

    /// Its statements, with this write as soon as the chip is awake. `None` if a reset would undo
    /// the write, or if it could hide or make the failure by itself.
    pub fn with_first_write(&self, register: Register, value: u8) -> Option<Vec<Action>> {
        let wake = self
            .trail
            .writes
            .first()
            .filter(|it| it.register == Register::Mode1);
        let mut actions = self.actions();
        actions.insert(
            wake.map_or(0, |it| it.step + 1),
            self.write(register, value),
        );
        let is_reset = self.trail.has(Rule::TlcReset) || self.trail.has(Rule::TlcSwrst);
        (!is_reset && register != Register::Mode1 && self.misread().is_none()).then_some(actions)
    }

    /// The registers on which the pin that failed may depend.
    pub fn relevant_registers(&self) -> Vec<Register> {
        let chip = self.test.chip;
        let mut registers = registers_of(chip, Register::is_mode);
        match self.pin() {
            Pin::Out(channel) => registers.extend(behind_output(chip, channel, self.expectation())),
            _ => registers.extend(self.misread()),
        }
        registers
    }

    /// The writes to these registers as plain ones, in their order and with the waits between them.
    pub fn replaying(&self, registers: &[Register]) -> Vec<Action> {
        let mut writes = self.trail.writes.iter().peekable();
        let mut actions = Vec::new();
        for step in 0..=self.trail.step {
            while let Some(write) = writes.next_if(|write| write.step <= step) {
                if registers.contains(&write.register) {
                    actions.push(self.write(write.register, write.value));
                }
            }
            actions.extend(self.pause(step));
        }
        actions.extend(self.misread().map(|register| self.read(register)));
        actions
    }

    /// The time that a step lets pass, if it does nothing else to the core.
    fn pause(&self, step: usize) -> Option<Action> {
        without_expectations(&self.test.steps.get(step)?.action).filter(is_pause)
    }
}
