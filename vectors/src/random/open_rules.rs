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
    stimulus::Pacing,
};

/// Open rules that taint nothing else: two about single bits of a read, and one on which a core's
/// choice is known before its tests begin.
const HARMLESS: [Rule; 3] = [
    Rule::TcaUnusedBits,
    Rule::TlcEflagUnsensed,
    Rule::TlcAiWrapPoint,
];

fn is_open(event: &Event) -> bool {
    let is_open = |dont_care| match dont_care {
        Some(DontCare::Open(rule)) => !HARMLESS.contains(&rule),
        _ => false,
    };
    match *event {
        Event::Rule(rule) => is_open(Rulebook::USUAL.dont_care(rule)),
        Event::Fall(expectation) => is_open(expectation.basis.dont_care),
        // Even a harmless bit can hide a START or STOP.
        Event::Release { expectation, .. } => {
            matches!(expectation.basis.dont_care, Some(DontCare::Open(_)))
        }
        Event::Output { expectation, .. } => {
            let phase = match expectation.shape {
                Shape::Cycle(cycle) => cycle.phase_dont_care,
                _ => None,
            };
            is_open(expectation.basis.dont_care) || is_open(phase)
        }
        _ => false,
    }
}

/// The index of the first step that depends on an open rule.
pub fn first_open_step(test: &Test) -> Option<usize> {
    let setup = Setup {
        pacing: Pacing::sped_up(test),
        knows_wrap: true,
        events: true,
        expectations: false,
        ..Setup::PLAIN
    };
    let mut playback = Playback::new(test, setup);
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
