//! Finds the resets and EN.

use ledcosim_sim::project::{config::looks_active_low, port::Direction::Input};

use super::{Group, Guesser, RESETS, Terminal};
use crate::draft::{guess::with_polarity, names::mentions};

impl Guesser<'_> {
    /// Takes the first of some candidates for a reset or an enable. The others will be tied, so a
    /// fault behind them would go unseen.
    fn level(&mut self, key: &str, candidates: &Group, is_low: bool, caveat: Option<&str>) {
        self.remove(candidates[0]);
        let names: Vec<String> = candidates.iter().map(|it| it.spelled(false)).collect();
        let [likely, other] = [is_low, !is_low].map(|low| with_polarity(&names[0], low));
        let entry = self.add(key, likely, caveat);
        entry.others = vec![other];
        entry.choice = (names.len() > 1).then(|| {
            let names = names.join(" or ");
            format!("This could be {names}. An input that is tied is never tested.")
        });
    }

    /// Tells whether it found one.
    fn enable(&mut self) -> bool {
        let others = ["test", "scan", "clk", "clock", "dbg", "debug", "dft"];
        let mut enables = self.fitting(&[Input], 1);
        enables.retain(|free| {
            mentions(&free.name, &["enable", "en", "shdn", "shutdown"])
                && !mentions(&free.name, &others)
        });
        let Some(enable) = enables.first() else {
            return false;
        };
        let is_low =
            mentions(&enable.name, &["shdn", "shutdown"]) != looks_active_low(&enable.name);
        self.level("enable", &enables, is_low, None);
        true
    }

    /// Tells whether it found one. The likeliest clue comes first.
    fn reset(&mut self, key: &str, clues: &[&str]) -> bool {
        let rank = |free: &&Terminal| clues.iter().position(|clue| mentions(&free.name, &[clue]));
        let mut resets = self.fitting(&[Input], 1);
        resets.retain(|free| rank(free).is_some());
        resets.sort_by_key(rank);
        let Some(reset) = resets.first() else {
            return false;
        };
        let is_low = looks_active_low(&reset.name) || mentions(&reset.name, &["good"]);
        let caveat = (!is_low).then_some("Is it active high?");
        self.level(key, &resets, is_low, caveat);
        true
    }

    pub(super) fn resets(&mut self) {
        let has_enable = self.chip.spec().has_enable;
        let found_enable = has_enable && self.enable();
        let found_power_on = self.reset("power_on_reset", &["por", "power_on", "good"]);
        if has_enable && !found_power_on {
            // A plain reset on such a chip need not stand for EN, which is filtered and has rules
            // of its own.
            self.reset("power_on_reset", RESETS);
        } else if !found_enable {
            self.reset("reset", RESETS);
        }
    }
}
