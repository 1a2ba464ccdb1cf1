//! Adds the pause after which a core's timers are as a goal needs them.

use ledcosim_graph::{Node, Op};
use ledcosim_model::internal::time::{MS, Time};
use ledcosim_vectors::scenario::{Action, Builder, Test};

use crate::{
    aiming::{
        study::Study,
        traffic::{actions_from, spliced},
    },
    circuit::{Circuit, Numbers, State},
};

/// A longer pause goes between two transfers if it can, where nothing may time out.
const LONGEST_WITHIN: Time = 20 * MS;

/// The longest pause at all: more than any period of any chip.
const LONGEST: Time = 20_000 * MS;

/// Copies of a test that may reach a goal, if after `edge` all but the timers are right for it. Each
/// has the state that it can go on from. Looking ahead takes at most `most_work`.
pub fn with_pauses(
    study: &mut Study,
    test: &Test,
    after: Option<&State>,
    goal: Node,
    edge: u64,
    most_work: u64,
) -> Vec<(Test, State)> {
    let program = study.program(&[goal], |_| true);
    let harness = study.schematic.harness.clone();
    let state_at = |study: &mut Study, time: Time| {
        let mut circuit = Circuit::new(&harness, &program, Numbers::new(1), test, after);
        circuit.play_until(time);
        study.work += circuit.machine.work;
        (circuit.state(), circuit.step_times)
    };
    let (then, step_times) = state_at(study, harness.time_of(edge + 1) - 1);
    let for_timers = of_timers(study, goal, test, &then);
    let Some(step) = step_times.len().checked_sub(1) else {
        return Vec::new();
    };
    // If the rest stays right once the transfer or the step is over, it is enough to wait then.
    let stop = (step..test.steps.len()).find(|&it| test.steps[it].action == Action::Stop);
    for last in [stop, Some(step)].into_iter().flatten() {
        let mut cut = spliced(test, last + 1, [].into_iter());
        let (at_end, _) = state_at(study, study.end_of(&cut) - 1);
        if of_timers(study, goal, test, &at_end) == for_timers {
            let from = harness.edge_at(at_end.time);
            let Some(delay) = delay(study, &cut, &at_end, for_timers, from, most_work) else {
                return Vec::new();
            };
            cut.hold(delay + harness.time_of(8));
            return vec![(cut, at_end)];
        }
    }
    let is_late = |step: &usize| after.is_none_or(|state| step_times[*step] > state.time);
    let begins_transfer = |&step: &usize| {
        test.steps[step].action == Action::Start
            && matches!(
                test.steps[step - 1].action,
                Action::Stop | Action::Wait(_) | Action::Hold(_)
            )
    };
    let transfer = (1..=step).rev().find(begins_transfer);
    let mut paused = Vec::new();
    for step in [Some(step), transfer].into_iter().flatten().filter(is_late) {
        let (state, _) = state_at(study, step_times[step] - 1);
        let before = spliced(test, step, [].into_iter());
        let Some(delay) = delay(study, &before, &state, for_timers, edge, most_work) else {
            break;
        };
        let mut test_with_pause = before;
        test_with_pause.hold(delay);
        actions_from(test, step).for_each(|action| test_with_pause.push(action.clone()));
        paused.insert(0, (test_with_pause, state));
        if delay <= LONGEST_WITHIN {
            break;
        }
    }
    paused
}

/// A goal as a function of the timers alone, with all else as it is in a state.
fn of_timers(study: &mut Study, goal: Node, test: &Test, state: &State) -> Node {
    let inputs = study.schematic.harness.inputs(test, state);
    let is_timer = &study.is_timer;
    study.schematic.graph.logic.rewrite(&[goal], |logic, term| {
        let value = match term.op {
            Op::Input(input) => inputs[input as usize],
            Op::Register(it) if !is_timer[it as usize] => state.registers[it as usize],
            _ => return None,
        };
        Some(logic.constant(value, term.width))
    })[0]
}

/// How long after `edge` a node next becomes 1, if no pin moves once the test has ended.
fn delay(
    study: &mut Study,
    test: &Test,
    state: &State,
    node: Node,
    edge: u64,
    most_work: u64,
) -> Option<Time> {
    if study.schematic.graph.logic.known(node).is_some() {
        return None;
    }
    let program = study.program(&[node], |_| false);
    let (harness, most_work) = (&study.schematic.harness, most_work.min(study.work_left()));
    let mut circuit = Circuit::new(harness, &program, Numbers::new(1), test, Some(state));
    let from = harness.time_of(edge);
    circuit.play_until(from);
    circuit.machine.semantics.first_hits[0] = None;
    while circuit.machine.semantics.first_hits[0].is_none()
        && circuit.now() < from + LONGEST
        && circuit.machine.work < most_work
    {
        circuit.play_until(circuit.now() + harness.time_of(1 << 14));
    }
    let hit = circuit.machine.semantics.first_hits[0];
    let delay = hit.map(|hit| harness.time_of((hit - edge + 1) & !1));
    study.work += circuit.machine.work;
    delay
}
