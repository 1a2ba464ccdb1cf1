//! What a checker needs of an output when it reports while the simulation runs.

use ledcosim_model::internal::{expectation::OutputExpectation, rule::Rule, time::Time};

use super::{Check, Mismatch, Output};

/// An expectation that has ended.
#[derive(Clone, Copy, Debug)]
pub struct Concluded {
    pub expectation: OutputExpectation,
    pub end: Time,
    /// It lasted long enough to be measured.
    pub was_judged: bool,
}

impl Output {
    /// Whether it was wrong when its expectation fell due, and that has not been reported yet.
    pub fn is_straggling(&self) -> bool {
        self.straggler.is_some()
    }

    /// Reports such an output as late or as wrong without waiting for its expectation to end.
    /// `patience` gives how long to wait, for the rule that set the settling time.
    pub fn stop_waiting(
        &mut self,
        time: Time,
        patience: impl Fn(Rule) -> Time,
        found: &mut Vec<Mismatch>,
    ) {
        let (Some(straggler), Some(expectation)) = (&self.straggler, self.expectation) else {
            return;
        };
        let is_measuring = matches!(&self.check, Check::Pulses(check) if !check.measured);
        let since = straggler.moved.unwrap_or(expectation.due);
        if is_measuring || time <= since + patience(expectation.cause) {
            return;
        }
        if let Some(straggler) = self.straggler.take() {
            self.failed = true;
            let breach = match straggler.moved {
                Some(moved) => self.late(*straggler.breach, moved, &expectation),
                None => *straggler.breach,
            };
            self.report(breach, found);
        }
    }
}
