//! Chooses the few short tests that together reach the most of a core's conditions.

use std::sync::Arc;

use ledcosim_graph::Program;
use ledcosim_model::internal::time::Time;
use ledcosim_vectors::{scenario::Test, stimulus::Stimulus};

use crate::circuit::{Circuit, Numbers, Schematic};

/// More than a reference simulator gets through in its time.
const MOST_CLOCKS: u64 = 400_000;
/// Starting one takes about as long as this many.
const OVERHEAD: u64 = 5_000;
/// For all the tests that are tried on the graph, which then takes under a second.
const TRIED_CLOCKS: u64 = 2_000_000;

/// A test, and what it reaches.
pub struct Candidate {
    pub test: Test,
    /// For each condition in turn, by when it has been false and by when true.
    reached_at: Vec<Option<Time>>,
}

fn clocks(schematic: &Schematic, test: &Test) -> u64 {
    let harness = &schematic.harness;
    harness.edge_at(Stimulus::duration(test, harness.pacing)) / 2 + OVERHEAD
}

/// As many of the leads as there is time to try, from all parts of the study.
pub fn sample<'a>(schematic: &Schematic, leads: impl Iterator<Item = &'a Test>) -> Vec<&'a Test> {
    let mut short: Vec<(&Test, u64)> = Vec::new();
    for lead in leads {
        let clocks = clocks(schematic, lead);
        if clocks <= MOST_CLOCKS / 4 {
            // One trial gives many leads, each of which goes on from the one before.
            short.pop_if(|(last, _)| begins(lead, last));
            short.push((lead, clocks));
        }
    }
    let stride = short.iter().map(|it| it.1).sum::<u64>() / TRIED_CLOCKS + 1;
    let sample = short.into_iter().step_by(stride as usize);
    sample.map(|it| it.0).collect()
}

fn begins(test: &Test, beginning: &Test) -> bool {
    let mut pairs = test.steps.iter().zip(&beginning.steps);
    beginning.steps.len() <= test.steps.len() && pairs.all(|(a, b)| a.action == b.action)
}

/// Each is the one that adds the most for its clocks, so the list may be cut anywhere.
pub fn choose(schematic: &Schematic, tests: Vec<Test>) -> Vec<Candidate> {
    let mut candidates = play(schematic, tests);
    let mut is_reached = vec![false; 2 * schematic.graph.conditions.len()];
    let (mut chosen, mut spent) = (Vec::new(), 0);
    while spent < MOST_CLOCKS {
        let gain = |candidate: &Candidate| {
            let both = candidate.reached_at.iter().zip(&is_reached);
            let new = both.filter(|(at, was)| at.is_some() && !**was).count() as u64;
            new * MOST_CLOCKS / clocks(schematic, &candidate.test)
        };
        let best = candidates.iter().map(gain).zip(0..).max();
        let Some((1.., best)) = best else {
            break;
        };
        let best = candidates.remove(best);
        best.mark(&mut is_reached, Time::MAX);
        spent += clocks(schematic, &best.test);
        chosen.push(best);
    }
    chosen
}

fn play(schematic: &Schematic, tests: Vec<Test>) -> Vec<Candidate> {
    let (mut graph, harness) = (schematic.graph.clone(), &schematic.harness);
    let mut goals = Vec::new();
    for condition in &graph.conditions {
        let values = [graph.logic.not(condition.test), condition.test];
        goals.extend(values.map(|value| graph.logic.and(condition.is_enclosed, value)));
    }
    let program = Arc::new(Program::new(&graph, &goals, |_| false));
    let candidate = |test: Test| {
        let mut circuit = Circuit::new(harness, &program, Numbers::new(goals.len()), &test, None);
        circuit.play();
        let hits = circuit.machine.semantics.first_hits.iter();
        let reached_at = hits
            .map(|edge| Some(harness.time_of((*edge)? + 1)))
            .collect();
        drop(circuit);
        Candidate { test, reached_at }
    };
    tests.into_iter().map(candidate).collect()
}

impl Candidate {
    /// Notes each value of a condition that the test has reached by an instant.
    pub fn mark(&self, is_reached: &mut [bool], until: Time) {
        for (is_reached, at) in is_reached.iter_mut().zip(&self.reached_at) {
            *is_reached |= at.is_some_and(|at| at <= until);
        }
    }
}
