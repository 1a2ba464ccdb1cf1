//! Names the rule that a wrong port of a TCA6507 breaks.

use std::collections::BTreeSet;

use ledcosim_judge::compare::{Expected, Phase};
use ledcosim_model::internal::{
    chip::TIMES_MS,
    register::{Field, Register},
    rule::Rule::{self, *},
    time::{MS, Time},
};
use ledcosim_vectors::scenario::Action;
use miette::Result;

use super::Namer;
use crate::triage::{area::Area, registers::Values};

const BANKS: [usize; 2] = [0, 1];

/// A register's value with the same half for both banks.
fn for_both(half: u8) -> u8 {
    half * 0x11
}

fn duration(code: u8) -> Time {
    Time::from(TIMES_MS[usize::from(code)]) * MS
}

/// Each time code of each bank.
fn time_fields() -> impl Iterator<Item = Field> {
    let of_banks = |register| BANKS.map(|bank| Field::of_bank(register, bank));
    Register::TIMES.into_iter().flat_map(of_banks)
}

/// The same values, with this time code for every region.
fn with_uniform_times(values: &Values, code: u8) -> Values {
    let mut uniform = values.clone();
    uniform
        .0
        .extend(Register::TIMES.map(|it| (it, for_both(code))));
    uniform
}

impl Namer<'_, '_> {
    /// Whether a late output never comes, if the last write gets no STOP.
    pub(super) fn waits_for_stop(&mut self) -> Result<bool> {
        let found = self.found;
        let Some(write) = self.trail.writes.last() else {
            return Ok(false);
        };
        let bytes = found.send(write.register, write.value);
        let held = [Action::Start, bytes, Action::Hold(MS)];
        let actions = [&self.actions[..write.step], &held].concat();
        let Some(test) = self.lab.test(&found.test, found.test.straps, &actions) else {
            return Ok(false);
        };
        let mut failures = self.lab.run(&test)?.into_iter().flatten();
        Ok(failures.any(|found| !found.mismatch().is_some_and(|it| it.is_late())))
    }

    /// Whether the failure goes once each overridden bank has the master value as its own maximum.
    fn needs_override(&mut self, values: &Values) -> Result<bool> {
        let master = values.get(Field::MASTER_INTENSITY);
        let mut direct = values.clone();
        direct.0.entry(Register::MaxIntensity).or_insert(0xff);
        let mut is_overridden = false;
        for bank in BANKS {
            if values.get(Field::overrides(bank)) == 1 {
                direct.set(Field::overrides(bank), 0);
                direct.set(Field::of_bank(Register::MaxIntensity, bank), master);
                is_overridden = true;
            }
        }
        Ok(is_overridden && self.passes_with(&direct)?)
    }

    /// A port that shows a wrong steady intensity: either the level itself is wrong, or the choice
    /// among the two banks' and the master's. `state` is the rule of its select bits.
    pub(super) fn of_intensity(&mut self, port: usize, state: Rule) -> Result<Rule> {
        if matches!(self.symptom, TcaOff | TcaOn | TcaFrame) {
            return Ok(self.symptom);
        }
        let values = &self.found.values();
        let [bank, select1, select2] = Field::selects(port).map(|field| values.get(field));
        let is_master = (select2, select1) == (1, 0);
        let level = if is_master || values.get(Field::overrides(bank.into())) == 1 {
            values.get(Field::MASTER_INTENSITY)
        } else {
            values.get(Field::of_bank(Register::MaxIntensity, bank.into()))
        };
        let alike = values.with(Register::MaxIntensity, for_both(level));
        if !self.passes_with(&alike.with(Register::Master, level))? {
            return Ok(match level {
                0 | 15 => TcaIntensityEnds,
                _ => TcaIntensityRange,
            });
        }
        Ok(if self.needs_override(values)? {
            TcaOverride
        } else if is_master {
            TcaMaster
        } else if Area::of(state) == Area::Cycle {
            state
        } else {
            TcaSteady
        })
    }

    /// A port that does not follow its bank's cycle.
    pub(super) fn of_cycle(&mut self, port: usize) -> Result<Rule> {
        let values = &self.found.values();
        let bank = usize::from(values.get(Field::selects(port)[0]));
        if self.symptom == TcaMonotonic
            && let Some(fade) = self.failed_fade()
        {
            return self.of_fade(values, bank, values.get(Field::of_bank(fade, bank)));
        }
        let is_restarted = values.0.contains_key(&Register::Init);
        Ok(if self.needs_override(values)? {
            TcaOverride
        } else if !is_restarted || self.needs_low_peak(values)? {
            TcaBlink
        } else if self.symptom == TcaMonotonic {
            TcaMonotonic
        } else if self.follows_other_bank(values, bank)? {
            TcaBlink
        } else if self.needs_empty_region(values, bank)? {
            TcaSkip
        } else if self.symptom != TcaTimes && self.needs_later_start(values, bank)? {
            TcaRestart
        } else {
            self.of_times(values)?
        })
    }

    /// The register that times the fade in which the port failed, if it did in one.
    fn failed_fade(&self) -> Option<Register> {
        let Expected::Brightness { phase, .. } = self.found.mismatch()?.expected else {
            return None;
        };
        match phase {
            Phase::FadingOn | Phase::Region(0 | 4) => Some(Register::FadeOn),
            Phase::FadingOff | Phase::Region(2 | 6) => Some(Register::FadeOff),
            _ => None,
        }
    }

    /// A fade with this time code is at a wrong level, as it also is if it takes the wrong time.
    fn of_fade(&mut self, values: &Values, bank: usize, code: u8) -> Result<Rule> {
        Ok(if code > 0 && self.is_mistimed(code)? {
            TcaTimes
        } else if self.passes_for_a_lap(&with_uniform_times(values, code), bank)? {
            TcaOrder
        } else {
            TcaMonotonic
        })
    }

    /// Whether a fully-on region with this time code ends at the wrong time, on either bank.
    fn is_mistimed(&mut self, code: u8) -> Result<bool> {
        // Both banks start at B1 and have no fades. P0 follows bank 0, and P1 bank 1.
        let writes = [
            (Register::FadeOn, 0x00),
            (Register::FullyOn, for_both(code)),
            (Register::FadeOff, 0x00),
            (Register::Init, 0x99),
            (Register::Select(0), 0x02),
            (Register::Select(1), 0x03),
            (Register::Select(2), 0x03),
        ];
        let mut actions = Vec::from(writes.map(|(to, value)| self.found.write(to, value)));
        actions.push(Action::Wait(duration(code) + 40 * MS));
        self.fails(&actions)
    }

    /// Whether the port is right through all eight regions. Other values may only move the fault.
    fn passes_for_a_lap(&mut self, values: &Values, bank: usize) -> Result<bool> {
        let code = |region| values.get(Field::of_bank(Register::time_of_region(region), bank));
        let mut actions = self.watching(values);
        actions.push(Action::Wait((0..8).map(code).map(duration).sum()));
        self.passes(&actions)
    }

    /// Whether the failure goes once the intensities have their defaults.
    fn needs_low_peak(&mut self, values: &Values) -> Result<bool> {
        let mut full = values.clone();
        full.0.remove(&Register::MaxIntensity);
        full.0.remove(&Register::Master);
        Ok(full != *values && self.passes_with(&full)?)
    }

    /// Whether both banks were restarted, and the failure goes once both are set like the port's.
    fn follows_other_bank(&mut self, values: &Values, bank: usize) -> Result<bool> {
        let mut twins = values.clone();
        for (&register, value) in &mut twins.0 {
            if !register.is_select() && register != Register::Master {
                *value = for_both(Field::of_bank(register, bank).get(*value));
            }
        }
        let are_restarted = BANKS.iter().all(|&it| values.get(Field::restart(it)) == 1);
        Ok(are_restarted && twins != *values && self.passes_with(&twins)?)
    }

    /// Whether the failure goes once every region takes some time.
    fn needs_empty_region(&mut self, values: &Values, bank: usize) -> Result<bool> {
        let mut filled = values.clone();
        for field in time_fields() {
            filled.set(field, values.get(field).max(1));
        }
        Ok(filled != *values && self.passes_for_a_lap(&filled, bank)?)
    }

    /// Whether the failure goes once both banks start at their first region.
    fn needs_later_start(&mut self, values: &Values, bank: usize) -> Result<bool> {
        let starts_later = |&it: &usize| values.get(Field::start_region(it)) != 0;
        let from_first = values.with(
            Register::Init,
            Field::restart(0).mask | Field::restart(1).mask,
        );
        Ok(BANKS.iter().any(starts_later) && self.passes_for_a_lap(&from_first, bank)?)
    }

    /// The order of the regions is to blame only once each time code in use is seen to be right.
    fn of_times(&mut self, values: &Values) -> Result<Rule> {
        let codes: BTreeSet<u8> = time_fields().map(|field| values.get(field)).collect();
        for &code in codes.range(1..) {
            let actions = self.found.setting(&with_uniform_times(values, code));
            match self.lab.fails(self.found, &actions)? {
                Some(true) => return Ok(TcaTimes),
                Some(false) => {}
                None => return Ok(self.symptom),
            }
        }
        Ok(TcaOrder)
    }
}
