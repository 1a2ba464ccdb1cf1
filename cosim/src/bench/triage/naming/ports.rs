//! Names the rule that a wrong port of a TCA6507 breaks.

use ledcosim_judge::compare::{Expected, Phase, Pin};
use ledcosim_model::internal::{
    chip::TIMES_MS,
    rule::Rule::{self, *},
    time::{MS, Time},
};
use ledcosim_vectors::scenario::Action;
use miette::Result;

use super::Namer;
use crate::bench::triage::{area::Area, registers::Values};

impl Namer<'_, '_> {
    /// Whether a late output never comes, if the last write gets no STOP.
    pub(super) fn waits_for_stop(&mut self) -> Result<bool> {
        let found = self.found;
        let Some(write) = found.history.writes.last() else {
            return Ok(false);
        };
        let bytes = vec![found.test.address() << 1, write.register, write.value];
        let held = [
            Action::Start,
            Action::Send {
                bytes,
                acknowledged: None,
            },
            Action::Hold(MS),
        ];
        let actions = [&self.actions[..write.step], &held].concat();
        let Some(test) = self.lab.test(&found.test, found.test.straps, &actions) else {
            return Ok(false);
        };
        let mut failures = self.lab.run(&test)?.into_iter().flatten();
        Ok(failures.any(|found| !found.mismatch.is_some_and(|it| it.is_late())))
    }

    /// Whether the failure goes once each overridden bank has the master value as its own maximum.
    fn needs_override(&mut self, values: &Values) -> Result<bool> {
        let register = |name| self.layout.named(name).unwrap_or_default();
        let [maximum, master] = ["MAX_INTENSITY", "MASTER"].map(register);
        let masters = values.get(&master).copied().unwrap_or(0x0f);
        let overridden = [0, 1].map(|bank| (masters >> (4 + bank) & 1) * (0x0f << (4 * bank)));
        let overridden = overridden[0] | overridden[1];
        let peaks = values.get(&maximum).copied().unwrap_or(0xff);
        let mut direct = values.clone();
        direct.insert(
            maximum,
            peaks & !overridden | ((masters & 15) * 0x11) & overridden,
        );
        direct.insert(master, masters & !0x30);
        Ok(overridden != 0 && self.passes_with(&direct)?)
    }

    /// A TCA6507 port that shows a wrong steady intensity: the level itself, or its choice among
    /// the three.
    pub(super) fn of_intensity(&mut self, values: &Values, state: Rule) -> Result<Rule> {
        let symptom = self.found.symptom();
        let (Some(maximum), Some(master)) = (
            self.layout.named("MAX_INTENSITY"),
            self.layout.named("MASTER"),
        ) else {
            return Ok(symptom);
        };
        if matches!(symptom, TcaOff | TcaOn | TcaFrame) {
            return Ok(symptom);
        }
        let Pin::Out(port) = self.found.pin() else {
            return Ok(symptom);
        };
        let select: Vec<u8> = self
            .layout
            .fields(port)
            .into_iter()
            .map(|field| field.get(values))
            .collect();
        let both = values.get(&maximum).copied().unwrap_or(0xff);
        let masters = values.get(&master).copied().unwrap_or(0x0f);
        let is_master = select[2] == 1 && select[1] == 0;
        let is_overridden = !is_master && masters >> (4 + select[0]) & 1 == 1;
        let level = if is_master || is_overridden {
            masters & 15
        } else {
            both >> (4 * select[0]) & 15
        };
        let mut alike = values.clone();
        alike.insert(maximum, level * 0x11);
        alike.insert(master, level);
        Ok(match () {
            () if !self.passes_with(&alike)? => {
                if matches!(level, 0 | 15) {
                    TcaIntensityEnds
                } else {
                    TcaIntensityRange
                }
            }
            () if self.needs_override(values)? => TcaOverride,
            () if is_master => TcaMaster,
            () if Area::of(state) == Area::Cycle => state,
            () => TcaSteady,
        })
    }

    /// Whether the port is right through all eight regions, wherever these values move the fault.
    fn passes_for_a_lap(&mut self, values: &Values) -> Result<bool> {
        let bank = self.bank(values).unwrap_or_default();
        let first = self.layout.named("FADE_ON").unwrap_or_default();
        let time = |index: u8| {
            let code = values.get(&(first + index)).unwrap_or(&0x44) >> (4 * bank) & 15;
            Time::from(TIMES_MS[usize::from(code)]) * MS
        };
        let lap = [0, 1, 2, 3, 0, 1, 2, 4].map(time).iter().sum();
        self.passes(&[self.watching(values), vec![Action::Wait(lap)]].concat())
    }

    /// The bank of the TCA6507 port that failed.
    fn bank(&self, values: &Values) -> Option<u8> {
        let Pin::Out(port) = self.found.pin() else {
            return None;
        };
        Some(self.layout.fields(port)[0].get(values))
    }

    /// The time code of the fade in which the port failed, if it did in one.
    fn code_of_fade(&self, values: &Values) -> Option<u8> {
        let Expected::Brightness { phase, .. } = self.found.attribution.mismatch?.expected else {
            return None;
        };
        // Regions 0 and 4 fade on, and 2 and 6 fade off.
        let time = match phase {
            Phase::FadingOn | Phase::Region(0 | 4) => "FADE_ON",
            Phase::FadingOff | Phase::Region(2 | 6) => "FADE_OFF",
            _ => return None,
        };
        let codes = values.get(&self.layout.named(time)?).unwrap_or(&0x44);
        Some(codes >> (4 * self.bank(values)?) & 15)
    }

    /// Whether a fully-on region with this time code ends at the wrong time, on either bank.
    fn is_mistimed(&mut self, code: u8) -> Result<bool> {
        let settings = [
            ("FADE_ON", 0x00),
            ("FULLY_ON", code * 0x11),
            ("FADE_OFF", 0x00),
            ("INIT", 0x99),
            ("SELECT0", 0x02),
            ("SELECT1", 0x03),
            ("SELECT2", 0x03),
        ];
        let writes = settings
            .into_iter()
            .filter_map(|(name, value)| Some(self.found.write(self.layout.named(name)?, value)));
        let wait = Action::Wait((Time::from(TIMES_MS[usize::from(code)]) + 40) * MS);
        let actions: Vec<Action> = writes.chain([wait]).collect();
        Ok(code > 0 && self.lab.fails(self.found, &actions)? == Some(true))
    }

    /// A TCA6507 port that does not follow its bank's cycle. Each question makes one thing plain.
    pub(super) fn of_cycle(&mut self, values: &Values) -> Result<Rule> {
        let symptom = self.found.symptom();
        let register = |name| self.layout.named(name).unwrap_or_default();
        let [maximum, master, init] = ["MAX_INTENSITY", "MASTER", "INIT"].map(register);
        let times = register("FADE_ON")..maximum;
        let changed = |change: &dyn Fn(&mut Values)| {
            let mut values = values.clone();
            change(&mut values);
            values
        };
        let uniform = |code: u8| {
            changed(&|values| values.extend(times.clone().map(|time| (time, code * 0x11))))
        };
        let mut codes: Vec<u8> = times
            .clone()
            .flat_map(|time| {
                let value = values.get(&time).copied().unwrap_or(0x44);
                [value & 15, value >> 4]
            })
            .collect();
        let has_zero = codes.contains(&0);
        codes.retain(|&code| code > 0);
        codes.sort_unstable();
        codes.dedup();
        if symptom == TcaMonotonic
            && let Some(code) = self.code_of_fade(values)
        {
            // A fade of the wrong length is at the wrong level too.
            return Ok(match () {
                () if self.is_mistimed(code)? => TcaTimes,
                () if self.passes_for_a_lap(&uniform(code))? => TcaOrder,
                () => symptom,
            });
        } else if self.needs_override(values)? {
            return Ok(TcaOverride);
        }
        let at_full_peak =
            changed(&|values| values.retain(|register, _| ![maximum, master].contains(register)));
        if !values.contains_key(&init)
            || at_full_peak != *values && self.passes_with(&at_full_peak)?
        {
            return Ok(TcaBlink);
        }
        if symptom == TcaMonotonic {
            return Ok(symptom);
        }
        // With both banks set alike, a port that follows the wrong one is right.
        let bank = self.bank(values).unwrap_or_default();
        let twins = changed(&|values| {
            let halved = values
                .iter_mut()
                .filter(|&(&register, _)| register >= times.start && register != master);
            halved.for_each(|(_, value)| *value = (*value >> (4 * bank) & 15) * 0x11);
        });
        if values[&init] & 0x88 == 0x88 && twins != *values && self.passes_with(&twins)? {
            return Ok(TcaBlink);
        }
        let filled = changed(&|values| {
            for value in values.range_mut(times.clone()).map(|(_, value)| value) {
                *value |= u8::from(*value & 0x0f == 0) | u8::from(*value & 0xf0 == 0) << 4;
            }
        });
        if has_zero && self.passes_for_a_lap(&filled)? {
            return Ok(TcaSkip);
        }
        let from_start = changed(&|values| _ = values.insert(init, 0x88));
        if from_start != *values
            && values[&init] & 0x77 != 0
            && symptom != TcaTimes
            && self.passes_for_a_lap(&from_start)?
        {
            return Ok(TcaRestart);
        }
        for code in codes {
            let actions = self.found.setting(&uniform(code));
            match self.lab.fails(self.found, &actions)? {
                Some(true) => return Ok(TcaTimes),
                Some(false) => {}
                // The order is to blame only once every time has been seen to be right.
                None => return Ok(symptom),
            }
        }
        Ok(TcaOrder)
    }
}
