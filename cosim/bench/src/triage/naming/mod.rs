//! Names the rule that a shrunk reproducer breaks.
//!
//! Shrinking has removed all that the failure can do without, so whatever is left is suspect.
//! Where several rules still fit, an experiment changes one thing and sees whether the failure
//! goes. Each function tries its rules in order, the most specific first.

mod bus;
mod outputs;
mod ports;
mod stimulus;

use ledcosim_judge::compare::Pin;
use ledcosim_model::internal::{
    register::Register,
    rule::Rule::{self, *},
    time::{MS, US},
};
use ledcosim_vectors::scenario::Action;
use miette::Result;

use super::{
    area::Area, experiment::Lab, record::Record, registers::Values, reproducer::Reproducer,
    trail::Trail,
};

/// MODE1's default, but with the oscillator on.
const AWAKE: u8 = 0x01;

/// The rule, for a reproducer that has been shrunk.
pub fn name(lab: &mut Lab, found: &Reproducer, record: &Record) -> Result<Rule> {
    let symptom = found.symptom();
    if lab.bench.design.rules.is_required(symptom) {
        return Ok(symptom);
    }
    let mut namer = Namer {
        lab,
        found,
        trail: &found.trail,
        symptom,
        actions: found.actions(),
        is_timed: false,
    };
    let is_usable = |rule: &Rule| rule.applies_to(found.test.chip) && !rule.is_open();
    let rule = Some(namer.rule()?.counterpart(found.test.chip))
        .filter(is_usable)
        .unwrap_or(symptom);
    if !record.upholds(rule) || rule == symptom && found.is_certain() {
        return Ok(rule);
    }
    // The rule's own tests all pass, so one that is in play and whose tests fail is closer.
    let in_play = found.rules_in_play(namer.is_plain()?).filter(is_usable);
    Ok(record.most_broken(in_play).unwrap_or(rule))
}

/// A reproducer, and a core to experiment on.
struct Namer<'a, 'b> {
    lab: &'a mut Lab<'b>,
    found: &'a Reproducer,
    trail: &'a Trail,
    symptom: Rule,
    actions: Vec<Action>,
    /// It fails only at one instant of the core's, which any experiment would miss.
    is_timed: bool,
}

impl Namer<'_, '_> {
    fn rule(&mut self) -> Result<Rule> {
        if matches!(self.symptom, CoreRuns | OpenDrain | NoStretch) {
            return Ok(self.symptom);
        }
        if let Some(rule) = self.of_side_input()? {
            return Ok(rule);
        }
        // A late or unsteady SDA has been measured, whatever traffic brought it out.
        if Area::of(self.symptom) == Area::Drivers {
            return Ok(self.symptom);
        }
        let is_long = |it: &Action| matches!(it, &Action::Hold(time) if time > 20 * US);
        self.is_timed = self.has_action(is_long) && self.lab.is_timed(self.found)?;
        if let Some(rule) = self.of_unusual_traffic()? {
            return Ok(rule);
        }
        match (self.found.pin(), self.found.misread()) {
            (Pin::Out(channel), _) => self.of_output(channel.into()),
            (_, Some(register)) => self.of_read(register),
            _ => self.of_answer(),
        }
    }

    fn is_tlc(&self) -> bool {
        self.found.test.chip.spec().tlc.is_some()
    }

    /// The TLC rule, or else its TCA6507 counterpart.
    fn either(&self, tlc: Rule, tca: Rule) -> Rule {
        if self.is_tlc() { tlc } else { tca }
    }

    /// The first of these rules that came into play.
    fn first_of(&self, rules: &[Rule]) -> Option<Rule> {
        rules.iter().copied().find(|&rule| self.trail.has(rule))
    }

    fn has_action(&self, is_wanted: impl Fn(&Action) -> bool) -> bool {
        self.actions.iter().any(is_wanted)
    }

    /// Whether the core gets these statements right. What could not be run counts as no.
    fn passes(&mut self, actions: &[Action]) -> Result<bool> {
        Ok(!self.is_timed && self.lab.fails(self.found, actions)? == Some(false))
    }

    /// Whether it gets them wrong. What could not be run counts as no here too.
    fn fails(&mut self, actions: &[Action]) -> Result<bool> {
        Ok(self.lab.fails(self.found, actions)? == Some(true))
    }

    /// Two dimming periods, or three frames.
    fn long_look(&self) -> Action {
        Action::Wait(if self.is_tlc() { 11 * MS } else { 24 * MS })
    }

    /// Sets these values, and watches an output for longer than the reproducer does. Shrinking has
    /// left that just enough time to show the fault with its own values.
    fn watching(&self, values: &Values) -> Vec<Action> {
        let mut actions = self.found.setting(values);
        if matches!(self.found.pin(), Pin::Out(_)) {
            actions.push(self.long_look());
        }
        actions
    }

    fn passes_with(&mut self, values: &Values) -> Result<bool> {
        self.passes(&self.watching(values))
    }

    /// Whether the failure needs nothing but the registers' values.
    fn is_plain(&mut self) -> Result<bool> {
        Ok(self.found.only_sets_values() || !self.passes_with(&self.found.values())?)
    }

    /// Whether this rule of sleep came into play, and the failure goes if the chip is woken first.
    fn needs_sleep(&mut self, rule: Rule) -> Result<bool> {
        if !self.trail.has(rule) {
            return Ok(false);
        }
        let wake = self.found.write(Register::Mode1, AWAKE);
        self.passes(&[&[wake, Action::Wait(MS / 2)], &self.actions[..]].concat())
    }

    /// Whether the failure goes once each repeated START is a STOP and a START.
    fn needs_repeated_start(&mut self) -> Result<bool> {
        // After a STOP, an I2C target's read is a don't-care, and so could not fail.
        if self.found.misread().is_some() && !PointerKept.applies_to(self.found.test.chip) {
            return Ok(false);
        }
        let mut apart = Vec::new();
        for action in &self.actions {
            let Action::Transfer(transfer) = action else {
                apart.push(action.clone());
                continue;
            };
            for message in &transfer.messages {
                apart.push(Action::transfer([message.clone()]));
            }
        }
        Ok(self.trail.has(RepeatedStart) && apart != self.actions && self.passes(&apart)?)
    }

    /// The rule by which the pointer moved or stayed, if the reproducer relies on that. A wrap or a
    /// jump is likelier to be wrong than counting up.
    fn of_pointer(&mut self) -> Result<Option<Rule>> {
        if self.trail.relies_on_pointer
            && let [earlier @ .., Action::Transfer(set), Action::Transfer(read)] = &self.actions[..]
        {
            let unstopped = Action::transfer([&set.messages[..], &read.messages].concat());
            if self.passes(&[earlier, &[unstopped]].concat())? {
                return Ok(Some(PointerKept));
            }
        }
        let arrivals = &self.trail.arrivals;
        let mut latest_first = arrivals.iter().rev();
        let jump = latest_first.find(|it| !it.is_next() || it.advance.rule == TlcAiOutside);
        Ok(match (jump, arrivals.last()) {
            (Some(jump), _) => Some(jump.advance.rule),
            (None, Some(last)) if last.advance.spans_messages => Some(PointerAdvance),
            (None, Some(last)) => Some(last.advance.rule),
            _ if self.trail.relies_on_pointer && self.actions.len() > 1 => Some(PointerKept),
            _ => None,
        })
    }
}
