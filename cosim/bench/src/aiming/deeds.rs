//! The actions that are landed on a core's events, and the clocks in which each takes effect.

use std::sync::Arc;

use ledcosim_graph::Program;
use ledcosim_model::internal::{
    register::Register,
    time::{Time, US},
};
use ledcosim_vectors::{
    scenario::{Action, Builder, Test},
    stimulus::QUIET,
};

use super::{
    study::Study,
    survey::Setting,
    traffic::{actions_from, extended, other_value, read, spliced, write},
};
use crate::circuit::{Circuit, Numbers};

/// An action is also tried this many clocks to either side of those in which it does something.
const MARGIN: u64 = 3;

/// Some traffic, and the clocks after its beginning in which its last step takes effect.
pub struct Deed {
    pub test: Test,
    /// How long it lasts.
    pub length: Time,
    pub active: Vec<u64>,
}

/// Each has only the steps of the action, and the step that is to be landed last.
pub fn deeds(study: &mut Study, setting: &Setting) -> Vec<Test> {
    let blank = spliced(&setting.trial.test, 0, [].into_iter());
    let (own, map) = (blank.address(), blank.chip.registers());
    let brightness = study.traffic.brightness();
    // An earlier write, whose values may still be on their way to the outputs.
    let primed = extended(&blank, |test| {
        write(
            test,
            &[brightness, setting.values[usize::from(brightness)] ^ 0x44],
        );
        test.stop();
    });
    let mut deeds = Vec::new();
    for number in study.traffic.kinds_of_register() {
        let old = setting.values.get(usize::from(number)).copied();
        let new = other_value(map.at(number), old.unwrap_or(0xff));
        let written = extended(&primed, |it| write(it, &[number, new]));
        deeds.extend([extended(&written, Test::stop), written]);
    }
    if let Some(number) = map.find(Register::Init) {
        // Each bank by itself, since the other's events are then its own.
        deeds.extend([0x0d, 0xd0].map(|value| extended(&primed, |it| write(it, &[number, value]))));
    }
    let burst = [map.increment | brightness, 0x3c];
    deeds.push(extended(&primed, |it| write(it, &burst[..1])));
    deeds.push(extended(&primed, |it| write(it, &[])));
    deeds.push(extended(&primed, Test::start));
    deeds.push(extended(&blank, |it| {
        write(it, &burst);
        it.start();
    }));
    let reading = extended(&blank, |it| {
        write(it, &[map.increment | brightness.saturating_sub(1)]);
        read(it, own, 2);
    });
    let steps = reading.steps.len();
    deeds.extend((steps - 2..=steps).map(|kept| spliced(&reading, kept, [].into_iter())));
    for reset in study.traffic.resets() {
        let whole = extended(&primed, reset);
        deeds.extend([
            spliced(&whole, whole.steps.len() - 1, [].into_iter()),
            whole,
        ]);
    }
    for fault in study.traffic.faults(1) {
        let raised = extended(&blank, |it| it.fault(fault, true));
        deeds.push(extended(&raised, |it| {
            it.hold(20 * US);
            it.fault(fault, false);
        }));
        deeds.push(raised);
    }
    deeds
}

/// Plays a deed once, to see when its last step changes any register but a timer.
pub fn measure(study: &mut Study, program: &Arc<Program>, setting: &Setting, test: Test) -> Deed {
    let lit = &setting.trial;
    let whole = spliced(&lit.test, lit.test.steps.len(), actions_from(&test, 0));
    let (harness, end) = (&study.schematic.harness, study.end_of(&whole));
    let mut changes = Vec::new();
    let numbers = Numbers::telling(2, |edge, register, _, _| {
        changes.extend((!study.is_timer[register]).then_some(edge));
    });
    let mut circuit = Circuit::new(harness, program, numbers, &whole, Some(&lit.state));
    circuit.play();
    // Of a byte's nine clocks, it is the last two that make it count.
    let began = circuit.step_times[whole.steps.len() - 1];
    let from = harness.edge_at(match whole.steps[whole.steps.len() - 1].action {
        Action::Send { .. } | Action::Receive { .. } => end - (end - began) / 4,
        _ => began,
    });
    let work = circuit.machine.work;
    drop(circuit);
    let zero = harness.edge_at(lit.state.time) / 2;
    let clocks = changes
        .into_iter()
        .filter(|&edge| edge >= from)
        .map(|it| it / 2 - zero);
    let around = |clock: u64| clock.saturating_sub(MARGIN)..=clock + MARGIN;
    let mut active: Vec<u64> = clocks.flat_map(around).collect();
    active.sort_unstable();
    active.dedup();
    study.work += work;
    Deed {
        length: end - lit.state.time + QUIET,
        test,
        active,
    }
}
