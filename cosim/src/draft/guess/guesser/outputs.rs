//! Finds what could be the LEDs.

use ledcosim_sim::project::{
    config::looks_active_low,
    port::Direction::{Inout, Input, Output},
};

use super::{Group, Guesser, Terminal, ascends};
use crate::draft::{
    guess::{Leds, terminal::list},
    names::mentions,
};

impl Guesser<'_> {
    /// Lists what could be the LEDs, the likeliest first, for simulation to choose from.
    pub(super) fn outputs(&mut self) {
        let count = self.chip.outputs();
        if count == 0 {
            return;
        }
        let clues = ["led", "pwm", "out", "sink", "lit", "p", "ch"];
        let plain_clues = ["led", "pwm", "sink", "lit"];
        let mut found = Vec::from_iter(self.leds(count, &clues, true));
        found.extend(self.leds_of_several_chips(&plain_clues));
        found.extend(
            (2..count)
                .rev()
                .find_map(|width| self.leds(width, &plain_clues, true)),
        );
        found.extend(self.leds(count, &[], false));
        found.extend(
            (1..count)
                .rev()
                .find_map(|width| self.leds(width, &clues, false)),
        );
        found.extend(
            (2..count)
                .rev()
                .find_map(|width| self.leds(width, &[], false)),
        );
        self.add("outputs", String::new(), None);
        self.guess.choose_outputs(found.first().cloned());
        self.guess.all_outputs = found;
    }

    fn leds(&mut self, width: usize, clues: &[&str], is_named: bool) -> Option<Leds> {
        let group = self.take_group(&[Output, Inout], width, clues)?;
        Some(self.as_leds(&group, width, is_named))
    }

    /// Each part of a port that is wider than the chip's outputs.
    fn leds_of_several_chips(&mut self, clues: &[&str]) -> Vec<Leds> {
        let count = self.chip.outputs();
        let is_wide = |free: &&Terminal| {
            free.port.direction != Input && free.width() > count && mentions(&free.name, clues)
        };
        let Some(wide) = self.free.iter().copied().find(is_wide) else {
            return Vec::new();
        };
        let parts = wide.bits();
        let leds = |part: &[Terminal]| Leds {
            is_whole: false,
            ..self.as_leds(&part.iter().collect(), count, true)
        };
        parts.chunks_exact(count).map(leds).collect()
    }

    fn as_leds(&mut self, leds: &Group, width: usize, is_named: bool) -> Leds {
        let says_low = looks_active_low(&leds[0].name);
        // Ports that are named after the chip's pins, or are pads, tend to sink current as those
        // do.
        let is_low = says_low || leds[0].port.direction == Inout || mentions(&leds[0].name, &["p"]);
        let is_whole = width == self.chip.outputs();
        let reversal = "The lowest index is taken as channel 0; if it is the last, add order = \
                        \"reversed\".";
        let caveats = [
            (!is_named).then_some("Are these the LEDs?"),
            (!is_whole).then_some("The chip has more outputs; which channels are these?"),
            (!says_low && is_low).then_some("Is 0 lit?"),
            (!is_low).then_some("Is 1 lit? For open-drain outputs write \"low\"."),
            ascends(leds).then_some(reversal),
        ];
        let mut doubts = std::mem::take(&mut self.doubts);
        doubts.extend(caveats.into_iter().flatten().map(String::from));
        doubts.dedup();
        Leds {
            ports: list(leds),
            channels: (!is_whole).then(|| (0..width).collect()),
            is_low,
            is_reversed: false,
            is_stated: says_low && !leds[0].is_renamed(),
            is_named,
            is_whole,
            caveat: Some(doubts.join(" ")).filter(|caveat| !caveat.is_empty()),
        }
    }
}
