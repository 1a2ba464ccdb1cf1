//! Which tests a core can take.

use ledcosim_judge::compare::Comparison;
use ledcosim_model::{
    Chip,
    internal::{options::options_of, rule::Rule},
};
use ledcosim_sim::build::Backend;
use ledcosim_vectors::{
    random::{Profile, Scope},
    scenario::{Needs, Test},
    stimulus::Stimulus,
    suite,
    units::show_frequency,
};

use super::Bench;
use crate::report::NEEDS_LONG;

/// The clocks that the built-in suite may cost a core without `--long`. Counting clocks instead of
/// seconds keeps the choice of tests the same on every machine.
fn budget(chip: Chip, clock_hertz: u64) -> u64 {
    if chip == Chip::Tca6507 {
        // Each time code can be wrong by itself, and shows only by lasting that long.
        1_050_000_000
    } else {
        // The tests that come before the sweeps last about sixteen seconds. A core of up to
        // 100 MHz gets them all.
        clock_hertz
            .saturating_mul(16)
            .clamp(700_000_000, 1_600_000_000)
    }
}

impl Bench {
    /// Why the core cannot take the test, if it cannot.
    pub(super) fn obstacle(&self, test: &Test) -> Option<String> {
        let (design, needs, spec) = (&self.design, test.needs, test.chip.spec());
        let inputs = [
            (needs.reset && !design.has_reset, spec.reset_pin),
            (needs.overtemp && !design.has_overtemp, "over-temperature"),
            (
                needs.channel_overtemp && !design.has_channel_overtemp,
                "channel over-temperature",
            ),
            (needs.open_load && !design.has_open_load, "open-load"),
        ];
        if let Some((_, input)) = inputs.into_iter().find(|input| input.0) {
            return Some(format!("the core has no {input} input"));
        }
        if test.name == super::power_up::NAME && !design.takes_power_up_states() {
            return Some("GHDL cannot synthesise the core, and cannot set a power-up state".into());
        }
        if let Some(reason) = design.refuses(test.straps) {
            return Some(reason);
        }
        if let Some(fastest) = design.max_speed.filter(|&fastest| fastest < needs.hertz) {
            return Some(format!(
                "the core claims no more than {}",
                show_frequency(fastest)
            ));
        }
        self.misfit(test)
            .or_else(|| (test.long && !self.long).then(|| NEEDS_LONG.to_owned()))
    }

    /// Why the test is not meant for this core or this comparison, so that nothing is lost without it.
    pub(super) fn misfit(&self, test: &Test) -> Option<String> {
        let design = &self.design;
        let mut options = options_of(test.chip)
            .filter(|option| option.parameter.is_some() && !design.is_reference);
        if let Some(option) = options
            .find(|option| test.options.is_on(option.switch) != design.options.is_on(option.switch))
        {
            let value = option.values[usize::from(test.options.is_on(option.switch))];
            return Some(format!("for cores with option {}={value}", option.name));
        }
        match (self.comparison, test.needs.illegal_timing) {
            (Comparison::Datasheet, _) if test.exact_only => {
                Some("for the exact comparison only".to_owned())
            }
            (Comparison::Datasheet, Some(line)) => Some(format!(
                "the timing at line {line} is outside the sheet's table"
            )),
            _ => None,
        }
    }

    /// Why a rule is not judged on this core even where its test runs.
    pub(super) fn blind_spot(&self, rule: Rule) -> Option<&'static str> {
        let (design, by_sheet) = (&self.design, self.comparison == Comparison::Datasheet);
        match rule {
            Rule::TlcPwmPhase if by_sheet => Some("the datasheet comparison accepts any phase"),
            Rule::TlcIref if !design.has_iref => Some("the core has no IREF output"),
            Rule::TlcStraps if design.fixed_address.is_some() => {
                Some("the core has no address pins")
            }
            _ if by_sheet && rule.name().starts_with("tlc.eflag.") && !self.senses_faults() => {
                Some("the core has no fault inputs")
            }
            _ => None,
        }
    }

    /// What random tests may do to the core.
    pub fn profile(&self) -> Profile {
        let design = &self.design;
        Profile {
            chip: design.chip,
            context: self.design.context(),
            straps: (design.chip.spec().addressing.all_straps())
                .filter(|&straps| {
                    design.fixed_address.is_none() && design.refuses(straps).is_none()
                })
                .collect(),
            is_configurable: design.is_reference && !self.long,
            offers: Needs {
                reset: design.has_reset,
                overtemp: design.has_overtemp,
                channel_overtemp: design.has_channel_overtemp,
                open_load: design.has_open_load,
                hertz: design.max_speed.unwrap_or(u64::MAX),
                illegal_timing: None,
            },
            scope: match self.comparison {
                Comparison::Datasheet => Scope::FirmRules,
                Comparison::Exact => Scope::CycleTiming,
            },
            waived: design.waivers.keys().copied().collect(),
        }
    }

    /// The clocks that the test takes.
    pub(super) fn cost(&self, test: &Test) -> u64 {
        self.clock_at(Stimulus::duration(test, self.pacing(test)))
    }

    /// Leaves to `--long` those of the suite's tests that do not fit the budget, beginning with the
    /// ones that cost the most for their worth. `costs` has each test's clocks, or why it is
    /// skipped.
    pub(super) fn keep_to_budget(&self, tests: &[Test], costs: &mut [Result<u64, String>]) {
        if self.long {
            return;
        }
        let slowness = match self.design.backend {
            Backend::Verilator => 1,
            Backend::Icarus | Backend::Ghdl => 100,
        };
        let mut left = budget(self.design.chip, self.design.clocks[0]) / slowness;
        let mut order: Vec<_> = tests.iter().zip(costs).collect();
        order.sort_by_cached_key(|(test, cost)| {
            cost.as_ref().ok().map(|clocks| clocks / suite::worth(test))
        });
        for (_, cost) in order {
            match *cost {
                Ok(clocks) if clocks <= left => left -= clocks,
                Ok(clocks) => {
                    let millions = (clocks as f64 / 1e6 * 10.0).ceil() / 10.0;
                    *cost = Err(format!(
                        "{NEEDS_LONG} at this clock ({millions} million clocks)"
                    ));
                }
                Err(_) => {}
            }
        }
    }
}
