//! What the aims share: the graph, the goals that it has reached, the leads, and the time left.

use std::{
    collections::HashMap,
    hash::{DefaultHasher, Hash, Hasher},
    sync::Arc,
};

use ledcosim_graph::{Node, Program, symbolic::Seen};
use ledcosim_model::internal::{pins::Outputs, time::Time};
use ledcosim_vectors::{
    scenario::Test,
    stimulus::{QUIET, Stimulus},
};

use super::{
    goals::Goals,
    lead::{Aim, Lead},
    traffic::{Traffic, spliced},
};
use crate::circuit::{Circuit, Numbers, Schematic, State};

/// A test that has been played on the graph.
#[derive(Clone, Debug)]
pub struct Trial {
    pub test: Test,
    /// Just before its last step ends, so that a longer test can go on from here.
    pub state: State,
    /// The registers a moment later.
    pub settled: Vec<u64>,
}

/// Traffic for the solver to vary.
#[derive(Clone, Debug)]
pub struct Base {
    pub test: Test,
    /// Its beginning, if that is too long to vary.
    pub after: Option<Arc<Trial>>,
}

/// One core being studied.
pub struct Study<'a> {
    pub schematic: Schematic,
    pub traffic: Traffic,
    pub goals: Goals,
    pub leads: Vec<Lead>,
    /// The tests that were the first to reach a goal, or that ended in an unusual state.
    pub novelties: Vec<Base>,
    /// For each register, whether it keeps changing on an idle bus.
    pub is_timer: Vec<bool>,
    pub seen: Vec<Seen>,
    /// The core's pull on SDA.
    pub pulls_sda: Node,
    /// What a lead is worth that is the first to reach a goal.
    pub worth: u64,
    /// How many times as far as usual each aim goes.
    pub effort: u64,
    /// In terms evaluated. Counting those and not seconds gives the same tests on every computer.
    pub work: u64,
    /// Of the usual work.
    percent: u64,
    deadline: u64,
    is_pointless: &'a dyn Fn() -> bool,
    /// For each register, whether it can reach SDA.
    is_readable: Vec<bool>,
    /// For each node, whether it leads to a register or a pin that cannot.
    feeds_unreadable: Vec<bool>,
    by_digest: HashMap<u64, usize>,
    /// All the registers, with the goals that were open when it was made.
    watcher: (Arc<Program>, Vec<usize>),
}

impl<'a> Study<'a> {
    pub fn new(
        mut schematic: Schematic,
        traffic: Traffic,
        percent: u64,
        is_pointless: &'a dyn Fn() -> bool,
    ) -> Self {
        let effort = percent.div_ceil(100);
        let goals = Goals::of(&mut schematic.graph, 2 + effort as usize);
        let [pulls_sda, lit] = [Outputs::PULLS_SDA, Outputs::LIT].map(|it| schematic.pins(it));
        let graph = &schematic.graph;
        let is_readable = graph.behind(&[pulls_sda], |_| false);
        let registers = graph.registers.iter().zip(&is_readable);
        let unreadable = registers.filter(|it| !it.1).flat_map(|it| it.0.sources());
        let mut feeds_unreadable = vec![false; graph.logic.size()];
        for node in graph.logic.cone(unreadable.chain([lit])) {
            feeds_unreadable[node.index()] = true;
        }
        Study {
            is_timer: vec![false; graph.registers.len()],
            seen: vec![Seen::default(); graph.registers.len()],
            watcher: (Arc::new(Program::new(graph, &[], |_| true)), Vec::new()),
            schematic,
            traffic,
            goals,
            leads: Vec::new(),
            novelties: Vec::new(),
            pulls_sda,
            worth: 1,
            effort,
            work: 0,
            percent,
            deadline: 0,
            is_pointless,
            is_readable,
            feeds_unreadable,
            by_digest: HashMap::new(),
        }
    }

    /// Gives the next aim so many million terms, with what the earlier ones left.
    pub fn allow(&mut self, millions: u64) {
        self.deadline = self.deadline.max(self.work) + millions * 10_000 * self.percent;
    }

    /// How many terms may still be evaluated.
    pub fn work_left(&self) -> u64 {
        match (self.is_pointless)() {
            true => 0,
            false => self.deadline.saturating_sub(self.work),
        }
    }

    pub fn has_time(&self) -> bool {
        self.work_left() > 0
    }

    /// When a test's last step ends.
    pub fn end_of(&self, test: &Test) -> Time {
        Stimulus::duration(test, self.schematic.harness.pacing) - QUIET
    }

    /// A program that is counted as work.
    pub fn program(&mut self, watched: &[Node], wanted: impl Fn(usize) -> bool) -> Arc<Program> {
        let program = Program::new(&self.schematic.graph, watched, wanted);
        self.work += 60 * program.size() as u64;
        Arc::new(program)
    }

    /// Plays a test, or the part of it that follows `after`. Each open goal that it reaches gives a
    /// lead.
    pub fn play(&mut self, test: Test, after: Option<&State>) -> Trial {
        self.play_telling(test, after, |_, _, _, _| {})
    }

    /// The same, telling of each change as [`Numbers::telling`] does.
    pub fn play_telling(
        &mut self,
        test: Test,
        after: Option<&State>,
        mut on_change: impl FnMut(u64, usize, u64, u64),
    ) -> Trial {
        let open = self.goals.open();
        if open != self.watcher.1 {
            let nodes = Vec::from_iter(open.iter().map(|&goal| self.goals.all[goal].node));
            self.watcher = (self.program(&nodes, |_| true), open.clone());
        }
        let (harness, end) = (&self.schematic.harness, self.end_of(&test));
        let numbers = Numbers::telling(open.len(), |edge, register, old, new| {
            self.seen[register].note(old, new);
            on_change(edge, register, old, new);
        });
        let mut circuit = Circuit::new(harness, &self.watcher.0, numbers, &test, after);
        circuit.play_until(end - 1);
        let state = circuit.state();
        circuit.play();
        let settled = circuit.state().registers;
        self.work += circuit.machine.work + 300 * test.steps.len() as u64;
        let hits = open.into_iter().zip(&circuit.machine.semantics.first_hits);
        let steps_until =
            |edge| (circuit.step_times).partition_point(|&it| it <= harness.time_of(edge));
        let hits =
            Vec::from_iter(hits.filter_map(|(goal, edge)| Some((steps_until((*edge)?), goal))));
        drop(circuit);
        let trial = Trial {
            test,
            state,
            settled,
        };
        self.credit(&trial, hits);
        trial
    }

    /// `hits` has goals, each after the number of steps that had begun when it was reached.
    fn credit(&mut self, trial: &Trial, mut hits: Vec<(usize, usize)>) {
        let mut is_novel = false;
        hits.sort_unstable();
        for together in hits.chunk_by(|a, b| a.0 == b.0) {
            let lead = self.add(Lead {
                aim: Aim::Values,
                test: spliced(&trial.test, together[0].0, [].into_iter()),
                worth: 1,
                is_unreadable: false,
            });
            for &(_, number) in together {
                let (goal, details) = (&mut self.goals.all[number], &mut self.leads[lead]);
                if !goal.witnesses.contains(&lead) {
                    is_novel |= goal.witnesses.is_empty();
                    details.worth = details.worth.max(self.worth >> goal.repeats().min(4));
                    details.is_unreadable |= self.feeds_unreadable[goal.test.index()];
                    goal.witnesses.push(lead);
                }
            }
        }
        if is_novel {
            self.add_novelty(trial);
        }
    }

    /// Has the solver go on from a trial.
    pub fn add_novelty(&mut self, trial: &Trial) {
        /// More traffic than this, or more clocks, would take too long to follow with unknown bits.
        const MOST: (usize, u64) = (200, 400_000);
        let clocks = self.schematic.harness.edge_at(trial.state.time) / 2;
        let is_long = trial.test.steps.len() > MOST.0 || clocks > MOST.1;
        self.novelties.push(Base {
            test: trial.test.clone(),
            after: is_long.then(|| Arc::new(trial.clone())),
        });
    }

    /// Adds a lead in which these registers are in doubt.
    pub fn suspect(&mut self, aim: Aim, test: &Test, worth: u64, registers: &[usize]) {
        self.add(Lead {
            aim,
            test: test.clone(),
            worth,
            is_unreadable: registers
                .iter()
                .any(|&it| !self.is_readable[it] || self.is_timer[it]),
        });
    }

    /// Gives its number, which is that of any earlier lead with the same test.
    fn add(&mut self, lead: Lead) -> usize {
        let mut hasher = DefaultHasher::new();
        lead.test.to_string().hash(&mut hasher);
        self.work += 200 * lead.test.steps.len() as u64;
        let number = *self
            .by_digest
            .entry(hasher.finish())
            .or_insert(self.leads.len());
        match self.leads.get_mut(number) {
            Some(known) => {
                known.worth = known.worth.max(lead.worth);
                known.is_unreadable |= lead.is_unreadable;
            }
            None => self.leads.push(lead),
        }
        number
    }
}
