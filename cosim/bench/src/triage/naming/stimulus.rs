//! Names the rule of the unusual stimulus that a failure cannot do without.

use ledcosim_judge::compare::Pin;
use ledcosim_model::internal::{
    device::ENABLE_GLITCH,
    event::Role,
    register::{Field, Register},
    rule::Rule::{self, *},
    time::{NS, Time, US},
};
use ledcosim_vectors::scenario::Action;
use miette::Result;

use super::Namer;
use crate::triage::area::Area;

impl Namer<'_, '_> {
    /// A spike, a reset or a fault input.
    pub(super) fn of_side_input(&mut self) -> Result<Option<Rule>> {
        if let Some(spike) = self.first_of(&[SpikeScl, SpikeSda, TcaEnableGlitch]) {
            return Ok(Some(spike));
        }
        if self.trail.has(TlcReset) {
            return self.of_reset_pin().map(Some);
        }
        if self.trail.has(TlcSwrst) || Area::of(self.symptom) == Area::SoftwareReset {
            return Ok(Some(self.of_software_reset()));
        }
        let fault = self.first_of(&[TlcThermalChannel, TlcThermalGlobal, TlcEflagOpenLoad]);
        // A wrong error flag has a closer rule than the input does, such as its being latched.
        let is_flag = self.found.misread().is_some()
            && Area::of(self.symptom) == Area::Faults
            && self.symptom != TlcEflagStatus;
        Ok(fault.map(|fault| if is_flag { self.symptom } else { fault }))
    }

    /// A one-shot, special timing, an aborted byte, or an address other than the usual one.
    pub(super) fn of_unusual_traffic(&mut self) -> Result<Option<Rule>> {
        if self.trail.has(TcaOneShot) && self.needs_one_shot()? {
            return Ok(Some(TcaOneShot));
        }
        if let Some(rule) = self.of_timing()? {
            return Ok(Some(rule));
        }
        // The model names `Prefetch` for each read that is broken off within a byte.
        if self.trail.has(Prefetch) {
            if self.found.misread().is_some() && self.trail.relies_on_pointer {
                return Ok(Some(Prefetch));
            }
            if self.symptom == NackRelease && self.has_action(|it| matches!(it, Action::Bits(_))) {
                return Ok(Some(Recovery));
            }
        }
        let is_strapped = self.found.test.straps != self.lab.bench.design.context().straps;
        let rule = self.first_of(&[AbortStart, AbortStop, TlcAllCall, TlcSubCall]);
        Ok(rule.or(is_strapped.then_some(TlcStraps)))
    }

    /// Whether the failure is no longer seen once each one-shot bit is cleared as soon as it is set.
    fn needs_one_shot(&mut self) -> Result<bool> {
        let one_shots = Field::one_shot(0).mask | Field::one_shot(1).mask;
        let mut actions = self.actions.clone();
        for write in self.trail.writes.iter().rev() {
            if write.register == Register::Master {
                let cleared = self.found.write(write.register, write.value & !one_shots);
                actions.insert(write.step + 1, cleared);
            }
        }
        Ok(!self.fails(&actions)?)
    }

    fn of_reset_pin(&mut self) -> Result<Rule> {
        let reset = self.either(TlcReset, TcaEnable);
        Ok(if self.trail.has(TlcResetAsync) {
            TlcResetAsync
        } else if self.symptom == TcaStartUp {
            TcaStartUp
        } else if self.found.test.chip.spec().has_enable && self.fails_on_glitches()? {
            TcaEnableGlitch
        } else if self.trail.was_reset_in_message {
            // The failure needs the message that the reset cut short, so some of that outlived it.
            reset
        } else if self.trail.has(PhantomStart) {
            PhantomStart
        } else if self.trail.has(FirstStart) && self.needs_prompt_start()? {
            FirstStart
        } else if self.found.is_intruding() {
            PhantomStart
        } else {
            reset
        })
    }

    /// Whether the core fails as well if EN is never low for long enough to do anything.
    fn fails_on_glitches(&mut self) -> Result<bool> {
        let glitch = |action: &Action| match action {
            Action::Reset(_) | Action::ResetLevel(false) => Action::Reset(ENABLE_GLITCH),
            other => other.clone(),
        };
        self.fails(&Vec::from_iter(self.actions.iter().map(glitch)))
    }

    /// Whether the failure goes once the bus rests after each reset.
    fn needs_prompt_start(&mut self) -> Result<bool> {
        let mut unhurried = Vec::new();
        for action in &self.actions {
            unhurried.push(action.clone());
            if matches!(action, Action::Reset(_) | Action::ResetLevel(true)) {
                unhurried.push(Action::Hold(20 * US));
            }
        }
        self.passes(&unhurried)
    }

    fn of_software_reset(&self) -> Rule {
        let trail = self.trail;
        if trail.history.message.awaits_reset && self.found.pin() != Pin::Sda {
            return TlcSwrstAtStop;
        }
        let is_in_sequence = matches!(self.found.place().role, Role::Address | Role::ResetCode);
        if is_in_sequence && Area::of(self.symptom) == Area::SoftwareReset {
            return self.symptom;
        }
        // The writes still stand, so the sequence was one that must not reset the chip.
        let was_cancelled = !trail.has_lost_writes && !trail.writes.is_empty();
        match trail.reset_rule {
            Some(rule @ (TlcSwrstWrongByte | TlcSwrstThirdByte)) if self.found.is_intruding() => {
                rule
            }
            // No byte was refused, so one was missing.
            Some(TlcSwrst) if was_cancelled => TlcSwrstWrongByte,
            Some(rule) if was_cancelled => rule,
            _ => TlcSwrst,
        }
    }

    fn of_timing(&mut self) -> Result<Option<Rule>> {
        let is_hand_made = self.has_action(|it| matches!(it, Action::Lines { .. }));
        if self.trail.has(ZeroHold) && is_hand_made || self.needs_short_hold()? {
            return Ok(Some(ZeroHold));
        }
        // A pause or a speed may be left only because it brings an output to the instant at which
        // it fails. So those count only for a failure on the bus that needs no such instant.
        let is_on_bus = !matches!(self.found.pin(), Pin::Out(_)) && !self.is_timed;
        let column = self.trail.column;
        let had_time_to_stall = self.trail.time > column.map_or(0, |_| 50 * US);
        if self.has_action(|it| matches!(it, Action::Speed(..100_000)))
            || is_on_bus && had_time_to_stall && self.found.pauses_in_message()
        {
            return Ok(Some(TimingSlow));
        }
        let needs_column = self.has_action(|it| matches!(it, Action::Timing(_)))
            || is_on_bus && self.has_action(|it| matches!(it, Action::Speed(_)));
        Ok(column.filter(|_| needs_column).map(|column| column.rule))
    }

    /// Whether the failure goes once SDA waits for a while after each fall of SCL.
    fn needs_short_hold(&mut self) -> Result<bool> {
        const AMPLE: Time = 150 * NS;
        let mut actions = self.actions.clone();
        for action in &mut actions {
            if let Action::Timing(timing) = action {
                let longest = timing.low - timing.column.data_setup;
                timing.hold = timing.hold.max(AMPLE.min(longest));
            }
        }
        Ok(actions != self.actions && self.passes(&actions)?)
    }
}
