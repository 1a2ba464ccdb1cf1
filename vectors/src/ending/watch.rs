//! Waits for as long as the judge needs to measure the outputs.

use ledcosim_model::internal::{
    event::Role,
    expectation::{Cycle, OutputExpectation, Pulses, STEPS, Shape},
    time::{MS, NEVER, Time, US, scale},
};

use super::rehearsal::Rehearsal;
use crate::scenario::{Action, Builder, Callee};

/// The longest wait in an ending that is about the bus.
const GLANCE: Time = 60 * US;
/// A TLC part may time out if a line is low for 4.5 ms, and a slow core's waits are longer.
const LONGEST_LOW: Time = MS;
/// The longest that the rest of the suite leaves a TLC part's bus busy and still is 22 ms.
const LONGEST_PAUSE: Time = 20 * MS;

/// Whether the output is dimmed, blinks or runs through a cycle.
pub fn is_slow(shape: Shape) -> bool {
    matches!(
        shape,
        Shape::Cycle(_) | Shape::Pulses(Pulses { gate: Some(_), .. })
    )
}

/// Whether all of the expectation is firm, a cycle's phase included.
fn is_judged(expectation: &OutputExpectation) -> bool {
    let has_phase = match expectation.shape {
        Shape::Cycle(cycle) => cycle.phase_dont_care.is_none(),
        _ => true,
    };
    expectation.judged_from() < NEVER && has_phase
}

/// The times here are those of a `wait`, which a `speedup` does not shorten.
impl Rehearsal<'_> {
    /// So many PWM periods, or frames.
    pub fn periods(&self, count: f64) -> Time {
        scale(Time::from(STEPS) * self.spec.step, count)
    }

    /// Each judged output's shape, with the wait until it is due, and until it has been measured.
    fn waits(&self) -> Vec<(Shape, Time, Time)> {
        let model = self.model();
        let speedup = Time::from(self.test.speedup);
        let until = |time: Time| {
            time.saturating_sub(model.stimulus.now())
                .saturating_mul(speedup)
        };
        let waits = |OutputExpectation { shape, due, .. }| {
            // On a slower core than the model's, the traffic covers less of the settling time.
            let steady = self
                .periods(4.0)
                .max(until(due).saturating_add(self.periods(2.3)));
            let slow = match shape {
                // Any window of one period holds a whole burst or a whole gap.
                Shape::Pulses(Pulses {
                    gate: Some(gate), ..
                }) => until(due.max(gate.due)) + scale(gate.period, 1.1),
                Shape::Cycle(cycle) if cycle.until < NEVER => {
                    until(cycle.until) + self.periods(Cycle::EARLY + Cycle::LATE + 4.0)
                }
                Shape::Cycle(cycle) => {
                    let frames: f64 = cycle.frames.map(f64::from).iter().sum();
                    until(due) + self.periods(frames + Cycle::LATE + 2.0)
                }
                _ => 0,
            };
            (shape, steady, steady.max(slow))
        };
        let judged = model.outputs.into_iter().flatten().filter(is_judged);
        judged.map(waits).collect()
    }

    /// Watches what can be measured within `limit`. `None` if no output can, in a wanted shape.
    pub fn measure(&mut self, limit: Time, is_wanted: fn(Shape) -> bool) -> Option<()> {
        let waits = self.waits();
        waits
            .iter()
            .find(|&&(shape, _, whole)| is_wanted(shape) && whole <= limit)?;
        self.look(0, limit)
    }

    /// Watches for at least `least`, and for whatever more can be measured within `limit`. `None`
    /// if no output is judged that soon.
    pub fn look(&mut self, least: Time, limit: Time) -> Option<()> {
        let waits = self
            .waits()
            .into_iter()
            .flat_map(|(_, steady, whole)| [steady, whole]);
        let longest = waits.filter(|&wait| wait <= limit).max()?;
        self.attempt(|this| this.linger(longest.max(least).next_multiple_of(US)))
    }

    /// Watches the outputs that can be measured at once.
    pub fn glance(&mut self) {
        self.look(0, GLANCE);
    }

    /// Whether an output would keep the judge waiting for more than a glance.
    pub fn is_unsettled(&self) -> bool {
        let model = self.model();
        let soon = model.stimulus.now() + GLANCE;
        model
            .outputs
            .iter()
            .flatten()
            .any(|output| match output.shape {
                Shape::Level(_) => output.due > soon,
                Shape::Pulses(_) => output.due > soon || self.periods(2.2) > GLANCE,
                Shape::Cycle(_) => false,
            })
    }

    /// Waits with no STOP, and gives a TLC part no cause to time out.
    fn linger(&mut self, mut time: Time) {
        if self.is_tlc() && time > LONGEST_LOW {
            let is_busy = self.model().role != Role::Idle;
            self.release_bus();
            while is_busy && time > LONGEST_PAUSE {
                self.wait(LONGEST_PAUSE);
                time -= LONGEST_PAUSE;
                self.begin_write_to(Callee::Chip, &[]);
                self.release_bus();
            }
        }
        self.wait(time);
    }

    /// Raises SDA and then SCL, as before a repeated START.
    fn release_bus(&mut self) {
        let stimulus = self.model().stimulus;
        if !stimulus.has_released_bus() {
            let timing = stimulus.timing();
            self.hold(timing.hold);
            let (scl, sda) = (None, Some(true));
            self.push(Action::Lines { scl, sda });
            self.hold(timing.low - timing.hold);
            self.set_scl(true);
            self.hold(timing.high.max(timing.start_setup));
        }
    }
}
