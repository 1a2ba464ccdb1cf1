//! Names the rule that a wrong output breaks.

use ledcosim_model::internal::{
    event::Role,
    expectation::Shape,
    rule::Rule::{self, *},
};
use ledcosim_vectors::scenario::Action;
use miette::Result;

use super::Namer;
use crate::{
    failure::{Failure, Fault},
    triage::{area::Area, reproducer::is_pause},
};

impl Namer<'_, '_> {
    pub(super) fn of_output(&mut self, channel: usize) -> Result<Rule> {
        let symptom = self.symptom;
        let Some(expected) = self.found.expectation() else {
            return Ok(symptom);
        };
        let is_late = self.found.mismatch().is_some_and(|it| it.is_late());
        if symptom == TcaPortValid && self.waits_for_stop()? {
            return Ok(TcaAtAck);
        } else if matches!(symptom, TlcWakeTime | TcaStartUp | TcaPortValid) {
            return Ok(symptom);
        } else if matches!(expected.cause, TlcWakeTime | TcaStartUp) && self.is_only_late()? {
            return Ok(expected.cause);
        } else if is_late && self.needs_sleep(TlcWakeBurst)? {
            // A byte that the waking burst had lost would never show.
            return Ok(TlcWakeTime);
        } else if self.found.is_in_buffered_write() || !self.is_plain()? {
            return self.of_update();
        } else if self.trail.has(TlcOchAck) && is_late {
            return Ok(TlcOchAck);
        } else if self.follows_another_output(channel)? {
            return Ok(self.either(TlcChannels, TcaPorts));
        }
        match (expected.shape, Area::of(symptom)) {
            (Shape::Cycle(_), _) => self.of_cycle(channel),
            (Shape::Pulses(pulses), Area::Outputs) if let Some(gate) = pulses.gate => {
                Ok(gate.duty_rule)
            }
            (_, Area::Outputs) if !self.is_tlc() => self.of_intensity(channel, expected.basis.rule),
            // The value alone decides, so it is not the moment of the update that is wrong.
            (_, Area::Updates) => Ok(expected.basis.rule),
            _ => Ok(symptom),
        }
    }

    /// Whether the output comes right by itself, once the reproducer has ended.
    fn is_only_late(&mut self) -> Result<bool> {
        let longer = [&self.actions[..], &[self.long_look()]].concat();
        let test = &self.found.test;
        let Some(test) = self.lab.test(test, test.straps, &longer) else {
            return Ok(false);
        };
        let failures = self.lab.run(&test)?.unwrap_or_default();
        let is_late = |it: &Failure| matches!(it.fault, Fault::Mismatch(it) if it.is_late());
        Ok(failures.first().is_some_and(is_late))
    }

    /// Whether the failure goes once every output has the settings of the one that failed.
    fn follows_another_output(&mut self, channel: usize) -> Result<bool> {
        let chip = self.found.test.chip;
        let values = self.found.values();
        let mut alike = values.clone();
        for other in 0..chip.outputs() {
            alike.copy_output(chip, &values, channel, other);
        }
        Ok(alike != values && self.passes_with(&alike)?)
    }

    /// An output that is right after plain writes, and so wrong only by how its value got there.
    fn of_update(&mut self) -> Result<Rule> {
        let ends_at_rest = self.actions.last().is_some_and(|last| {
            is_pause(last) || matches!(last, Action::Transfer(_) | Action::Stop)
        });
        let is_in_transfer = self.found.place().role != Role::Idle || !ends_at_rest;
        if self.trail.has(TlcOchRestart) {
            return self.of_repeated_start(is_in_transfer);
        }
        if self.needs_sleep(TlcWakeBurst)? {
            return Ok(TlcWakeBurst);
        }
        // Shrinking joins a START, bytes and a STOP into a transfer, unless the pause matters.
        let rule = if is_in_transfer || self.actions.contains(&Action::Start) {
            self.of_unfinished_write()
        } else {
            self.of_pointer()?
        };
        Ok(if let Some(rule) = rule {
            rule
        } else if self.trail.has(TcaRestart) && Area::of(self.symptom) == Area::Cycle {
            TcaRestart
        } else if self.symptom != TlcSleepOff && self.needs_sleep(TlcSleepStored)? {
            TlcSleepStored
        } else {
            self.symptom
        })
    }

    /// The rule that says when the last write takes effect.
    fn of_unfinished_write(&self) -> Option<Rule> {
        let last = self.found.last_written()?;
        Some(if !self.is_tlc() {
            TcaAtAck
        } else if !last.follows_och() {
            TlcOchOthers
        } else {
            self.first_of(&[TlcOchAck]).unwrap_or(TlcOchStop)
        })
    }

    /// A repeated START came while a write waited for its STOP.
    fn of_repeated_start(&mut self, is_in_transfer: bool) -> Result<Rule> {
        if self.fails_without_last_start()? {
            return Ok(TlcOchStop);
        }
        let needs_it = self.needs_repeated_start()? && !self.trail.has(OtherDevices);
        Ok(if needs_it || is_in_transfer {
            TlcOchRestart
        } else {
            TlcOchStop
        })
    }

    /// Whether the core fails as well if the bus only rests from the last START on.
    fn fails_without_last_start(&mut self) -> Result<bool> {
        let mut actions = self.actions.clone();
        let Some(start) = actions.iter().rposition(|action| *action == Action::Start) else {
            return Ok(false);
        };
        let rest = actions.split_off(start);
        actions.extend(rest.into_iter().filter(is_pause));
        self.fails(&actions)
    }
}
