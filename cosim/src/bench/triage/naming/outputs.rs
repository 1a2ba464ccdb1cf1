//! Names the rule that a wrong output breaks.

use ledcosim_model::internal::{
    event::Role,
    expectation::Shape,
    rule::Rule::{self, *},
};
use ledcosim_vectors::scenario::Action;
use miette::Result;

use super::Namer;
use crate::bench::triage::{area::Area, history::Write};

impl Namer<'_, '_> {
    pub(super) fn of_output(&mut self, channel: u8) -> Result<Rule> {
        let found = self.found;
        let history = &found.history;
        let symptom = found.symptom();
        let Some(expected) = history.output(found.pin()) else {
            return Ok(symptom);
        };
        if symptom == TcaPortValid && self.waits_for_stop()? {
            return Ok(TcaAtAck);
        } else if matches!(symptom, TlcWakeTime | TcaStartUp | TcaPortValid) {
            return Ok(symptom);
        } else if self.is_before_its_stop() {
            return Ok(TlcOchStop);
        } else if !self.is_plain()? {
            return self.of_update(symptom);
        }
        let values = found.values();
        if history.has(TlcOchAck) && found.attribution.mismatch.is_some_and(|it| it.is_late()) {
            return Ok(TlcOchAck);
        }
        // With every output set alike, one that follows another's settings is right.
        let mut alike = values.clone();
        for other in self.layout.channels() {
            for (own, theirs) in self
                .layout
                .fields(channel)
                .into_iter()
                .zip(self.layout.fields(other))
            {
                theirs.set(&mut alike, own.get(&values));
            }
        }
        if alike != values && self.passes_with(&alike)? {
            return Ok(self.either(TlcChannels, TcaPorts));
        }
        Ok(match expected.shape {
            Shape::Cycle(_) => self.of_cycle(&values)?,
            Shape::Pulses(pulses)
                if Area::of(symptom) == Area::Outputs && pulses.gate.is_some() =>
            {
                pulses.gate.map_or(symptom, |gate| gate.duty_rule)
            }
            _ if Area::of(symptom) == Area::Outputs && self.layout.named("MASTER").is_some() => {
                self.of_intensity(&values, expected.basis.rule)?
            }
            _ if Area::of(symptom) == Area::Updates => expected.basis.rule,
            _ => symptom,
        })
    }

    /// Whether the output went wrong within the one message whose write has to wait for the STOP.
    fn is_before_its_stop(&self) -> bool {
        let history = &self.found.history;
        let is_own_write = |write: &Write| {
            write.step == history.step && !self.layout.name(write.register).starts_with("MODE")
        };
        TlcOchStop.applies_to(self.found.test.chip)
            && matches!(history.place().role, Role::Write(_))
            && matches!(self.actions.get(history.step), Some(Action::Transfer(_)))
            && !history.has(TlcOchAck)
            && !history.has(TlcOchRestart)
            && history.writes.last().is_some_and(is_own_write)
    }

    /// An output that is wrong only by the way in which its value got there.
    fn of_update(&mut self, symptom: Rule) -> Result<Rule> {
        let history = &self.found.history;
        let is_in_transfer = history.place().role != Role::Idle
            || !matches!(
                self.actions.last(),
                Some(Action::Transfer(_) | Action::Wait(_) | Action::Hold(_) | Action::Stop)
            );
        let last_written = history
            .writes
            .last()
            .map(|write| self.layout.name(write.register));
        let is_unfinished = is_in_transfer
            || self
                .actions
                .iter()
                .any(|action| matches!(action, Action::Start));
        Ok(match () {
            () if history.has(TlcOchRestart) && self.fails_without_last_start()? => TlcOchStop,
            () if history.has(TlcOchRestart)
                && self.needs_repeated_start()?
                && !history.has(OtherDevices) =>
            {
                TlcOchRestart
            }
            () if history.has(TlcOchRestart) && is_in_transfer => TlcOchRestart,
            () if history.has(TlcOchRestart) => TlcOchStop,
            () if history.has(TlcWakeBurst) && self.woken_first_passes()? => TlcWakeBurst,
            () if !is_unfinished && let Some(rule) = self.of_pointer() => rule,
            () if is_unfinished && history.has(TcaAtAck) => TcaAtAck,
            () if is_unfinished && last_written.is_some_and(|name| name.starts_with("MODE")) => {
                TlcOchOthers
            }
            () if is_unfinished && history.has(TlcOchAck) => TlcOchAck,
            () if is_unfinished && !history.writes.is_empty() => TlcOchStop,
            () if history.has(TcaRestart) && Area::of(symptom) == Area::Cycle => TcaRestart,
            () if history.has(TlcSleepStored)
                && symptom != TlcSleepOff
                && self.woken_first_passes()? =>
            {
                TlcSleepStored
            }
            () => symptom,
        })
    }

    /// Whether the core fails as well if the bus only rests where the last repeated START was.
    fn fails_without_last_start(&mut self) -> Result<bool> {
        let mut actions = self.actions.clone();
        let Some(start) = actions.iter().rposition(|action| *action == Action::Start) else {
            return Ok(false);
        };
        let is_pause = |action: &Action| matches!(action, Action::Wait(_) | Action::Hold(_));
        let rest = actions.split_off(start);
        actions.extend(rest.into_iter().filter(is_pause));
        Ok(self.lab.fails(self.found, &actions)? == Some(true))
    }
}
