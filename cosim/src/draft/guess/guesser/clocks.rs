//! Finds the clocks and their frequencies.

use ledcosim_model::internal::time::SECOND;
use ledcosim_sim::project::port::Direction::Input;
use ledcosim_vectors::units::show_frequency;

use super::{Guesser, Terminal};
use crate::draft::{
    guess::StrayClock,
    names::{clock_parameter, frequency_in, megahertz_in, mentions},
};

impl Guesser<'_> {
    pub(super) fn clocks(&mut self) {
        let hints = self.hints;
        let is_clock = |free: &&Terminal| {
            let is_named = mentions(&free.name, &["clk", "clck", "clock", "xtal", "osc", "ck"])
                && !mentions(&free.name, &["en", "ena", "sel", "div"]);
            is_named || !hints.constraints_on(free).is_empty() || hints.stray_on(free).is_some()
        };
        let mut clocks = self.fitting(&[Input], 1);
        clocks.retain(is_clock);
        let is_used = |clock: &&Terminal| !hints.idle.contains(&clock.port.name);
        if hints.has_oscillator || clocks.iter().any(is_used) {
            clocks.retain(is_used);
        }
        let is_slow = |name: &str| frequency_in(name).is_some_and(|hertz| hertz < 1_000_000);
        clocks.sort_by_key(|at| {
            is_slow(&at.name) || mentions(&at.name, &["pwm", "slow", "tick", "osc"])
        });
        if clocks.is_empty() && !hints.has_oscillator && self.chip.description().is_none() {
            return self.not_found("clock", "{ port = \"?\", frequency = \"50MHz\" }");
        }
        let spec = self.chip.spec();
        let roles = [("clock", spec.clock), ("second_clock", spec.step)];
        for ((key, period), clock) in roles.into_iter().zip(clocks) {
            self.clock(key, clock, SECOND / period);
        }
    }

    /// Takes a clock. Its frequency is the chip's `usual` one if nothing suggests another.
    fn clock(&mut self, key: &str, clock: &Terminal, usual: u64) {
        self.remove(clock);
        let stated = self.stated_frequencies(clock, key == "clock");
        let stray = self.hints.stray_on(clock);
        let (hertz, caveat) = if let Some(&hertz) = stated.first() {
            let differs = |other: &&u64| other.abs_diff(hertz) > hertz / 200;
            let says = |&other| format!("The project also says {}.", show_frequency(other));
            (hertz, stated.iter().find(differs).map(says))
        } else if let Some(StrayClock { hertz, file, .. }) = stray {
            let caveat = format!("This is from {file}, which may be another design's.");
            (*hertz, Some(caveat))
        } else {
            let caveat = "No constraint, name or parameter gives this frequency.".to_owned();
            (megahertz_in(&clock.name).unwrap_or(usual), Some(caveat))
        };
        let (port, frequency) = (clock.spelled(false), show_frequency(hertz));
        let value = format!("{{ port = {port}, frequency = \"{frequency}\" }}");
        self.add(key, value, caveat.as_deref()).is_stated = !stated.is_empty() || stray.is_some();
    }

    /// Each frequency that the design gives to a clock, the most trusted first.
    fn stated_frequencies(&self, clock: &Terminal, is_main: bool) -> Vec<u64> {
        let reference = self.hints.references.get(&clock.port.name).copied();
        let mut stated = self.hints.constraints_on(clock);
        stated.extend(self.hints.project_hertz.filter(|_| is_main));
        stated.extend(frequency_in(&clock.name));
        stated.extend(reference.filter(|&hertz| hertz > 0));
        // Behind a PLL, a parameter may be for either side.
        if is_main && reference.is_none() {
            stated.extend(self.interface.parameters.iter().find_map(clock_parameter));
        }
        stated
    }
}
