//! What a study tries to make happen: each condition true, and false, where that counts.

use std::collections::HashMap;

use ledcosim_graph::{
    Graph, Node, Op,
    symbolic::{Prover, Seen},
};
use ledcosim_hdl::verilog::Location;

/// A goal that a state machine allows in more of its states has little to do with it.
const MOST_STATES: usize = 4;

/// A node that is to become 1.
#[derive(Debug, Default)]
pub struct Goal {
    pub node: Node,
    /// The test of the condition that it is about.
    pub test: Node,
    /// The first of the graph's conditions that stands on the same line.
    line: usize,
    /// The leads that reach it.
    pub witnesses: Vec<usize>,
    /// How many it is to get.
    wanted: usize,
    /// How many it had before the solver began.
    unsolved: usize,
    is_unusual: bool,
    /// It is only one state's share of another goal.
    pub is_share: bool,
    /// How often the solver has offered a test that did not.
    pub letdowns: usize,
    /// The work that has gone into solving for it.
    pub work: u64,
    pub is_impossible: bool,
}

impl Goal {
    /// How many of its witnesses are of the kind that it is getting now.
    pub fn repeats(&self) -> usize {
        self.witnesses.len() - self.unsolved
    }
}

/// All of a graph's goals, each once.
#[derive(Debug)]
pub struct Goals {
    pub all: Vec<Goal>,
    /// For each condition, the goals of its being enclosed while false, and while true.
    pub of_condition: Vec<[usize; 2]>,
    /// The work that has gone into solving for the goals of each line.
    line_work: Vec<u64>,
}

impl Goals {
    /// An ending may miss what one witness did, so a decisive goal gets `wanted` of them.
    pub fn of(graph: &mut Graph, wanted: usize) -> Goals {
        let is_machine = |register: usize| {
            (2..=4).contains(&graph.registers[register].width)
                && graph.steers_itself(register)
                && !graph.is_counter(register)
        };
        let machines = Vec::from_iter((0..graph.registers.len()).filter(|&it| is_machine(it)));
        let mut all: Vec<Goal> = Vec::new();
        let mut numbers = HashMap::new();
        let mut add = |node: Node, test: Node, line: usize, wanted: usize| {
            let number = *numbers.entry(node).or_insert(all.len());
            if number == all.len() {
                all.push(Goal {
                    node,
                    test,
                    line,
                    is_impossible: node == Node::FALSE,
                    ..Goal::default()
                });
            }
            all[number].wanted = all[number].wanted.max(wanted);
            number
        };
        let (mut lines, mut of_condition) = (HashMap::new(), Vec::new());
        let mut shares = Vec::new();
        for condition in graph.conditions.clone() {
            let Location { file, line } = condition.location;
            let line = *lines.entry((file, line)).or_insert(of_condition.len());
            let values = [graph.logic.not(condition.test), condition.test];
            for (value, decides) in values
                .iter()
                .flat_map(|&it| condition.is_decisive.map(|way| (it, way)))
            {
                let node = graph.logic.and(decides, value);
                add(node, condition.test, line, wanted);
                for node in machines
                    .iter()
                    .flat_map(|&it| in_each_state(graph, node, it))
                {
                    shares.push((node, condition.test, line));
                }
            }
            let enclosed = values.map(|value| graph.logic.and(condition.is_enclosed, value));
            of_condition.push(enclosed.map(|node| add(node, condition.test, line, 1)));
        }
        let share = |(node, test, line)| Goal {
            node,
            test,
            line,
            wanted: wanted - 1,
            is_share: true,
            ..Goal::default()
        };
        shares.retain(|share| numbers.insert(share.0, all.len()).is_none());
        all.extend(shares.into_iter().map(share));
        Goals {
            line_work: vec![0; of_condition.len()],
            all,
            of_condition,
        }
    }

    /// Whether a goal lacks witnesses that it may be able to get.
    pub fn is_open(&self, number: usize) -> bool {
        let goal = &self.all[number];
        !goal.is_impossible && goal.witnesses.len() < goal.wanted
    }

    /// Notes which goals the traffic so far has not reached again and again.
    pub fn mark_unusual(&mut self) {
        for number in self.open() {
            let goal = &mut self.all[number];
            goal.is_unusual = goal.wanted > 1 && !goal.is_share;
        }
    }

    /// An unusual goal may have been reached only with the outputs dark. The solver reaches it with
    /// as little change to a lit chip as it can, which leaves the most to be seen.
    pub fn want_solutions(&mut self) {
        for goal in self.all.iter_mut().filter(|goal| goal.is_unusual) {
            goal.unsolved = goal.witnesses.len();
            goal.wanted = goal.wanted.max(goal.unsolved + goal.wanted - 1);
        }
    }

    pub fn want_no_more_solutions(&mut self) {
        for goal in self.all.iter_mut().filter(|goal| goal.unsolved > 0) {
            goal.wanted = goal.witnesses.len();
        }
    }

    pub fn open(&self) -> Vec<usize> {
        (0..self.all.len()).filter(|&it| self.is_open(it)).collect()
    }

    /// The lowest is solved for first. A loop makes hundreds of goals of one line, so lines take turns.
    pub fn rank(&self, number: usize) -> impl Ord + use<> {
        let goal = &self.all[number];
        let is_reached = !goal.witnesses.is_empty();
        (
            is_reached,
            goal.is_share,
            goal.repeats(),
            self.line_work[goal.line],
            goal.work,
        )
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

/// A goal once for each state in which a machine allows it, if those are several and few. The arm of a
/// case that two states share may be right for only one.
fn in_each_state(graph: &mut Graph, goal: Node, machine: usize) -> Vec<Node> {
    let (logic, width) = (&mut graph.logic, graph.registers[machine].width);
    if !logic.support([goal]).contains(&machine) {
        return Vec::new();
    }
    let register = logic.make(Op::Register(machine as u32), width, &[]);
    let in_state = |value| {
        let state = logic.constant(value, width);
        let is_machine = |op| op == Op::Register(machine as u32);
        let rest = logic.rewrite(&[goal], |_, term| is_machine(term.op).then_some(state))[0];
        let is_state = logic.make(Op::Equal, 1, &[register, state]);
        logic.and(is_state, rest)
    };
    let mut goals = Vec::from_iter((0..1 << width).map(in_state));
    goals.retain(|&goal| goal != Node::FALSE);
    if !(2..=MOST_STATES).contains(&goals.len()) {
        goals.clear();
    }
    goals
}
