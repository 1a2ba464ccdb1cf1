//! Chooses the endings that each lead gets, within the clocks that there are.

use ledcosim_vectors::{
    ending::{Ending, Sight},
    scenario::{Needs, Test},
};

use super::lead::{Aim, Lead};
use crate::Bench;

/// What the aimed tests may cost together, by default.
const CLOCKS: u64 = 750_000_000;
/// Starting a test takes as long as this many clocks.
const OVERHEAD: u64 = 20_000;

/// A lead with an ending.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub lead: usize,
    pub ending: Ending,
    pub clocks: u64,
}

/// The test, unless the ending has nothing to show after the lead.
pub fn ended(lead: &Lead, ending: Ending, offers: Needs) -> Option<Test> {
    let mut test = lead.test.clone();
    ending.append_to(&mut test, offers).then_some(test)
}

/// What an ending is worth after a lead, in sixteenths of the lead's own worth.
fn fit(lead: &Lead, ending: Ending) -> u64 {
    // These rewrite the most, and so suit a chip that a reset has left dark.
    let is_relit = lead.aim == Aim::State;
    match (ending.sight(), lead.is_unreadable) {
        (Sight::Bus, _) if ending == Ending::Stop || ending == Ending::Pointer => 16,
        (Sight::Bus, _) => 6,
        (_, true) if ending == Ending::Watch => 32,
        (_, true) if matches!(ending, Ending::Blink | Ending::Armed) => 16,
        (Sight::Outputs, true) if is_relit => 16,
        (_, false) if ending == Ending::Watch => 8,
        (_, true) => 4,
        (_, false) => 1,
    }
}

/// Takes first those that cost the least for their worth.
pub fn choose(bench: &Bench, leads: &[Lead], offers: Needs, percent: u64) -> Vec<Choice> {
    let Some(first) = leads.first() else {
        return Vec::new();
    };
    let endings = Ending::of(first.test.chip);
    // Rehearsing every pair would take long, so a few leads stand for all in the ranking.
    let sample = Vec::from_iter(leads.iter().filter(|it| it.test.steps.len() < 100));
    let usual_clocks = |&ending: &Ending| {
        let sample = sample.iter().step_by(sample.len() / 8 + 1);
        let added =
            |lead: &&Lead| Some(bench.cost(&ended(lead, ending, offers)?) - bench.cost(&lead.test));
        let clocks: Vec<u64> = sample.filter_map(added).collect();
        clocks.iter().sum::<u64>() / clocks.len().max(1) as u64
    };
    let usual_clocks: Vec<u64> = endings.iter().map(usual_clocks).collect();
    let mut ranked = Vec::new();
    for (number, lead) in leads.iter().enumerate() {
        let own = bench.cost(&lead.test) + OVERHEAD;
        for (&ending, added) in endings.iter().zip(&usual_clocks) {
            // A costly lead is the only way to what it reaches, so its best endings are worth more.
            let fit = fit(lead, ending);
            let is_best = fit >= 16 && ending.sight() == Sight::Bus;
            let weighed = if is_best { own.isqrt() * 200 } else { own };
            let price = (weighed + added) * 64 / (lead.worth * fit);
            ranked.push((price, number, ending, own + added));
        }
    }
    ranked.sort_by_key(|&(price, ..)| price);
    let mut left = CLOCKS / 100 * percent;
    let mut chosen = Vec::new();
    for (_, lead, ending, guess) in ranked {
        if guess <= left
            && let Some(test) = ended(&leads[lead], ending, offers)
            && let clocks = bench.cost(&test)
            && let Some(rest) = left.checked_sub(clocks + OVERHEAD)
        {
            left = rest;
            chosen.push(Choice {
                lead,
                ending,
                clocks,
            });
        }
    }
    chosen
}
