//! Plays a test on a core's graph, before the judge that a built core has.

use std::sync::Arc;

use ledcosim_graph::{Graph, Program};
use ledcosim_model::internal::{
    pins::Outputs,
    time::{Time, US},
};
use ledcosim_vectors::{playback::Playback, scenario::Test};

use crate::{
    Bench,
    circuit::{Circuit, Harness, Numbers},
    cosimulation::{Observer, Response},
    scoreboard::{Run, Scoreboard},
};

/// What the model and the judge take, counted as evaluated terms: to begin, and for each change of a
/// pin.
const START_WORK: u64 = 10_000;
const CHANGE_WORK: u64 = 60;

/// How a test ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Passed,
    Failed(Time),
    /// It took more work than it was given.
    Unfinished,
}

/// A bench, with the inputs of its core's graph.
pub struct Rig<'a> {
    pub bench: &'a Bench,
    pub harness: Harness,
}

/// The program for a graph's pins.
pub fn program(graph: &Graph) -> Arc<Program> {
    Arc::new(Program::new(graph, &[graph.outputs], |_| false))
}

impl Rig<'_> {
    /// Ends at the first wrong pin, or after `limit`. Gives the work that it took too. `on_change`
    /// is told the edge and the register of each change.
    pub fn play(
        &self,
        program: &Arc<Program>,
        test: &Test,
        limit: u64,
        mut on_change: impl FnMut(u64, usize),
    ) -> (Outcome, u64) {
        let numbers = Numbers::telling(1, |edge, register, _, _| on_change(edge, register));
        let mut circuit =
            Circuit::new(&self.harness, program, numbers.keeping_values(), test, None);
        circuit.machine.work += START_WORK;
        circuit.machine.semantics.take_values().for_each(drop);
        let (mut scoreboard, setup) = Scoreboard::new(self.bench, test);
        let mut playback = Playback::new(test, setup);
        let mut core = Response::default();
        let mut shown = Outputs(circuit.machine.watched(0) as u32);
        core.changes.push((0, shown));
        while self.failure(&scoreboard.run).is_none()
            && playback.advance((core.until / 16).max(10 * US))
        {
            let batch = &playback.batch;
            let inputs = batch.inputs.iter().map(|input| input.0);
            for time in inputs.chain([batch.until]) {
                self.run_until(&mut circuit, time, shown, &mut core.changes);
            }
            shown = core.changes.last().map_or(shown, |change| change.1);
            core.until = batch.until;
            let changes = 1 + batch.inputs.len() + core.changes.len();
            circuit.machine.work += CHANGE_WORK * changes as u64;
            scoreboard.observe(&mut playback, &core);
            core.changes.clear();
            if circuit.machine.work > limit {
                return (Outcome::Unfinished, circuit.machine.work);
            }
        }
        let failure = self.failure(&scoreboard.run);
        let failure = failure.or_else(|| self.failure(&scoreboard.finish(test)));
        let outcome = failure.map_or(Outcome::Passed, Outcome::Failed);
        (outcome, circuit.machine.work)
    }

    /// Adds the changes up to an instant at which the inputs may change. The pins were `shown`
    /// before all of `changes`.
    fn run_until<F: FnMut(u64, usize, u64, u64)>(
        &self,
        circuit: &mut Circuit<Numbers<F>>,
        time: Time,
        shown: Outputs,
        changes: &mut Vec<(Time, Outputs)>,
    ) {
        for (until, earliest) in [(time.saturating_sub(1), 0), (time, time)] {
            circuit.play_until(until);
            for (edge, value) in circuit.machine.semantics.take_values() {
                let outputs = Outputs(value as u32);
                let time = self.harness.time_of(edge).max(earliest).min(until);
                changes.pop_if(|last| last.0 >= time && time > 0);
                if changes.last().map_or(shown, |last| last.1) != outputs {
                    changes.push((time, outputs));
                }
            }
        }
    }

    fn failure(&self, run: &Run) -> Option<Time> {
        let wrong = run.mismatches.iter().filter(|it| self.bench.fails(it));
        let difference = run.difference.map(|it| it.0.from);
        wrong.map(|it| it.time).chain(difference).min()
    }
}
