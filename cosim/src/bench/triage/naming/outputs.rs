//! Names the rule that a wrong output breaks.

use ledcosim_model::internal::{
    chip::TIMES_MS,
    event::Role,
    expectation::Shape,
    rule::Rule::{self, *},
    time::{MS, Time},
};
use ledcosim_vectors::scenario::Action;
use miette::Result;

use super::Namer;
use crate::{
    bench::triage::{area::Area, registers::Values},
    compare::Pin,
};

impl Namer<'_, '_> {
    pub(super) fn of_output(&mut self, channel: u8) -> Result<Rule> {
        let found = self.found;
        let history = &found.history;
        let symptom = found.symptom();
        let Some(expected) = history.output(found.pin()) else {
            return Ok(symptom);
        };
        if matches!(symptom, TlcWakeTime | TcaStartUp | TcaPortValid) {
            return Ok(symptom);
        } else if !self.is_plain()? {
            return self.of_update(symptom);
        }
        let values = found.values();
        if history.has(TlcOchAck) && found.attribution.failure.actual.contains("later") {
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

    /// A TCA6507 port that shows a wrong steady intensity: the level itself, or its choice among
    /// the three.
    fn of_intensity(&mut self, values: &Values, state: Rule) -> Result<Rule> {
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
            () if masters & 0x30 != 0 => TcaOverride,
            () if is_master => TcaMaster,
            () if Area::of(state) == Area::Cycle => state,
            () => TcaSteady,
        })
    }

    /// The time code of the fade in which the port failed.
    fn code_of_fade(&self, values: &Values) -> u8 {
        let is_rising = self
            .found
            .attribution
            .failure
            .expected
            .contains("fading on");
        let time = self
            .layout
            .named(if is_rising { "FADE_ON" } else { "FADE_OFF" });
        let Pin::Out(port) = self.found.pin() else {
            return 0;
        };
        let bank = self.layout.fields(port)[0].get(values);
        time.and_then(|time| values.get(&time))
            .map_or(4, |value| value >> (4 * bank) & 15)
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
    fn of_cycle(&mut self, values: &Values) -> Result<Rule> {
        let symptom = self.found.symptom();
        let register = |name| self.layout.named(name).unwrap_or_default();
        let [maximum, master, init] = ["MAX_INTENSITY", "MASTER", "INIT"].map(register);
        let times = register("FADE_ON")..maximum;
        let changed = |change: &dyn Fn(&mut Values)| {
            let mut values = values.clone();
            change(&mut values);
            values
        };
        let masters = values.get(&master).copied().unwrap_or(0x0f);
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
        if symptom == TcaMonotonic {
            // A fade of the wrong length is at the wrong level too.
            let code = self.code_of_fade(values);
            return Ok(if self.is_mistimed(code)? {
                TcaTimes
            } else {
                symptom
            });
        } else if masters & 0x30 != 0 {
            return Ok(TcaOverride);
        } else if values.contains_key(&maximum) || !values.contains_key(&init) {
            return Ok(TcaBlink);
        }
        let from_start = changed(&|values| _ = values.insert(init, 0x88));
        if from_start != *values
            && self.passes_with(&from_start)?
            && values[&init] & 0x77 != 0
            && symptom != TcaTimes
        {
            return Ok(TcaRestart);
        }
        for code in codes {
            let uniform =
                changed(&|values| values.extend(times.clone().map(|time| (time, code * 0x11))));
            if self.lab.fails(self.found, &self.found.setting(&uniform))? == Some(true) {
                return Ok(TcaTimes);
            }
        }
        let filled = changed(&|values| {
            for value in values.range_mut(times.clone()).map(|(_, value)| value) {
                *value |= u8::from(*value & 0x0f == 0) | u8::from(*value & 0xf0 == 0) << 4;
            }
        });
        Ok(if has_zero && self.passes_with(&filled)? {
            TcaSkip
        } else if self.lab.affords(0) {
            TcaOrder
        } else {
            symptom
        })
    }
}
