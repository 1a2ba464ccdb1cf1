//! Asks the model where a test first meets an open rule.

use ledcosim_model::internal::{
    event::{DontCare, Event},
    expectation::Shape,
    rule::{Rule, Rulebook},
    time::{NEVER, Time},
};

use crate::{
    playback::{Playback, Setup},
    scenario::Test,
};

/// The open rule that an event depends on. Two that are about single bits of a read, and taint
/// nothing else, do not count.
pub fn open_rule(event: &Event) -> Option<Rule> {
    let rule_of = |dont_care| match dont_care {
        Some(DontCare::Open(rule)) => Some(rule),
        _ => None,
    };
    let rule = match *event {
        Event::Rule(rule) => rule_of(Rulebook::USUAL.dont_care(rule)),
        Event::Fall(expectation) => rule_of(expectation.basis.dont_care),
        // Even one such bit can hide a START or STOP.
        Event::Release { expectation, .. } => return rule_of(expectation.basis.dont_care),
        Event::Output { expectation, .. } => {
            let phase = match expectation.shape {
                Shape::Cycle(cycle) => cycle.phase_dont_care,
                _ => None,
            };
            rule_of(expectation.basis.dont_care).or(rule_of(phase))
        }
        _ => None,
    };
    rule.filter(|rule| ![Rule::TcaUnusedBits, Rule::TlcEflagUnsensed].contains(rule))
}

/// Where a core wraps is known before its tests begin.
fn is_open(event: &Event) -> bool {
    open_rule(event).is_some_and(|rule| rule != Rule::TlcAiWrapPoint)
}

/// The index of the first step that depends on an open rule.
pub fn first_open_step(test: &Test) -> Option<usize> {
    let mut playback = Playback::new(test, Setup::for_events(test));
    let mut starts = Vec::<Time>::new();
    while playback.advance(NEVER) {
        let batch = &playback.batch;
        starts.extend(batch.step_times());
        if let Some((time, _)) = batch.log.events.iter().find(|event| is_open(&event.1)) {
            return starts.partition_point(|start| start < time).checked_sub(1);
        }
    }
    None
}
