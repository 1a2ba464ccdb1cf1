//! What a study tries to make happen: each condition true, and false, where that counts.

use std::collections::HashMap;

use ledcosim_graph::{
    Graph, Node,
    symbolic::{Prover, Seen},
};

/// A node that is to become 1.
#[derive(Debug)]
pub struct Goal {
    pub node: Node,
    /// The test of the condition that it is about.
    pub test: Node,
    /// The condition decides something then. Else it is only enclosed by conditions that let it.
    pub is_decisive: bool,
    /// The first of the graph's conditions that stands on the same line.
    line: usize,
    /// The leads that reach it.
    pub witnesses: Vec<usize>,
    /// How often the solver has offered a test that did not.
    pub letdowns: usize,
    /// The work that has gone into solving for it.
    pub work: u64,
    pub is_impossible: bool,
}

/// All of a graph's goals, each once.
#[derive(Debug)]
pub struct Goals {
    pub all: Vec<Goal>,
    /// For each condition, the goals of its being enclosed while false, and while true.
    pub of_condition: Vec<[usize; 2]>,
    /// An ending may miss what one witness did, so a decisive goal gets this many.
    pub wanted: usize,
    /// The work that has gone into solving for the goals of each line.
    line_work: Vec<u64>,
}

impl Goals {
    pub fn of(graph: &mut Graph, wanted: usize) -> Goals {
        let mut all: Vec<Goal> = Vec::new();
        let mut numbers = HashMap::new();
        let mut add = |node: Node, test: Node, line: usize, is_decisive: bool| {
            let number = *numbers.entry(node).or_insert(all.len());
            if number == all.len() {
                all.push(Goal {
                    node,
                    test,
                    line,
                    is_decisive,
                    witnesses: Vec::new(),
                    letdowns: 0,
                    work: 0,
                    is_impossible: node == Node::FALSE,
                });
            }
            number
        };
        let (logic, mut lines) = (&mut graph.logic, HashMap::new());
        let mut of_condition = Vec::new();
        for is_decisive in [true, false] {
            of_condition.clear();
            for condition in &graph.conditions {
                let place = (&condition.location.file, condition.location.line);
                let line = *lines.entry(place).or_insert(of_condition.len());
                let counts = match is_decisive {
                    true => condition.is_decisive,
                    false => condition.is_enclosed,
                };
                let values = [logic.not(condition.test), condition.test];
                let nodes = values.map(|value| logic.and(counts, value));
                of_condition.push(nodes.map(|node| add(node, condition.test, line, is_decisive)));
            }
        }
        Goals {
            line_work: vec![0; of_condition.len()],
            all,
            of_condition,
            wanted,
        }
    }

    /// Whether a goal lacks witnesses that it may be able to get.
    pub fn is_open(&self, number: usize) -> bool {
        let goal = &self.all[number];
        let wanted = if goal.is_decisive { self.wanted } else { 1 };
        !goal.is_impossible && goal.witnesses.len() < wanted
    }

    pub fn open(&self) -> Vec<usize> {
        (0..self.all.len()).filter(|&it| self.is_open(it)).collect()
    }

    /// The lowest is solved for first. A loop makes hundreds of goals of one line, so lines take turns.
    pub fn rank(&self, number: usize) -> impl Ord + use<> {
        let goal = &self.all[number];
        (goal.witnesses.len(), self.line_work[goal.line], goal.work)
    }

    pub fn charge(&mut self, number: usize, work: u64) {
        self.all[number].work += work;
        self.line_work[self.all[number].line] += work;
    }

    /// Sets aside those that no traffic can reach. Gives the work that took.
    pub fn prove(&mut self, graph: &Graph, seen: &[Seen], most_work: u64) -> u64 {
        let is_unreached = |goal: &&mut Goal| goal.witnesses.is_empty() && !goal.is_impossible;
        let unreached: Vec<&mut Goal> = self.all.iter_mut().filter(is_unreached).collect();
        let nodes: Vec<Node> = unreached.iter().map(|goal| goal.node).collect();
        let mut prover = Prover::new(graph, &nodes, seen, most_work / 2);
        for (index, goal) in unreached.into_iter().enumerate() {
            goal.is_impossible = prover.work() < most_work && prover.is_never(index);
        }
        prover.work()
    }
}
