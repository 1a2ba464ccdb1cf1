//! Which of a test's rules cannot be seen on a product's pins, as the model alone tells.

use std::collections::{BTreeMap, BTreeSet};

use ledcosim_model::internal::{
    event::{DontCare, Event, Place, Role},
    expectation::Shape,
    product::Product,
    rule::Rule,
    time::NEVER,
};
use ledcosim_vectors::{
    playback::{Playback, Setup},
    scenario::Test,
};

use crate::recording::StepTimes;

/// Rules that a test names.
#[derive(Debug, Default)]
pub struct Unseen {
    /// Those about the outputs, for which it lights only some that the product lacks.
    pub on_other_outputs: BTreeSet<Rule>,
    /// Those by which the chip refuses an address where a neighbour may answer, with that address.
    pub behind_neighbours: BTreeMap<Rule, u8>,
}

impl Unseen {
    /// Plays the test on the whole chip.
    pub fn of(test: &Test, setup: Setup) -> Unseen {
        let mut unseen = Unseen::default();
        if test.product == Product::default() || test.rules().next().is_none() {
            return unseen;
        }
        let mut lit_under: BTreeMap<Rule, u16> = BTreeMap::new();
        let (mut lit, mut address) = (0_u16, 0);
        // What follows under no rule, such as an ending, shows the effects of the last one named.
        let mut named: &[Rule] = &[];
        for (rules, event) in events_by_section(test, setup) {
            if !rules.is_empty() {
                named = rules;
            }
            for &rule in named.iter().filter(|rule| rule.needs_outputs()) {
                *lit_under.entry(rule).or_default() |= lit;
            }
            match event {
                Some(Event::Output {
                    channel,
                    expectation,
                }) => {
                    let is_lit = expectation.shape != Shape::Level(false);
                    lit = lit & !(1 << channel) | u16::from(is_lit) << channel;
                }
                Some(Event::Byte {
                    role: Role::Address,
                    value,
                    ..
                }) => address = value >> 1,
                Some(Event::Fall(sda)) if sda.basis.dont_care == Some(DontCare::Unknown) => {
                    let rule = sda.basis.rule;
                    let is_answer =
                        sda.place.role == Role::Address && sda.place.clock == Place::ACK;
                    // A neighbour's own address is not foreign, so nothing of that rule is lost.
                    if is_answer && rule != Rule::Address && rules.contains(&rule) {
                        unseen.behind_neighbours.entry(rule).or_insert(address);
                    }
                }
                _ => {}
            }
        }
        lit_under.retain(|_, lit| *lit != 0 && *lit & !test.product.absent == 0);
        unseen.on_other_outputs = lit_under.into_keys().collect();
        unseen
    }
}

/// The whole chip's events, each with the rules of its section. `None` marks the end of a step.
fn events_by_section(test: &Test, setup: Setup) -> Vec<(&[Rule], Option<Event>)> {
    let mut whole = test.clone();
    whole.product.absent = 0;
    let setup = Setup {
        events: true,
        ..setup
    };
    let mut playback = Playback::new(&whole, setup);
    let (mut starts, mut events) = (StepTimes::default(), Vec::new());
    while playback.advance(NEVER) {
        starts.0.extend(playback.batch.step_times());
        let all = playback.batch.log.events.iter();
        events.extend(all.map(|&(time, event)| (starts.step_at(time), Some(event))));
    }
    events.extend((0..test.steps.len()).map(|step| (Some(step), None)));
    events.sort_by_key(|&(step, _)| step);
    let in_section = |(step, event): (Option<usize>, _)| {
        let section = step.and_then(|step| test.section(step));
        (section.map_or(&[][..], |(_, rules)| rules), event)
    };
    events.into_iter().map(in_section).collect()
}
