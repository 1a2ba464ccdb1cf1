//! The registers and conditions of a design, over its logic.

use ledcosim_hdl::verilog::Location;
use serde::{Deserialize, Serialize};

use crate::logic::{Logic, Node, Op};

/// All of a design that can reach its outputs.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    pub logic: Logic,
    /// The top's inputs, each with its width. [`Op::Input`] is an index into them.
    pub inputs: Vec<(String, u8)>,
    pub registers: Vec<Register>,
    pub outputs: Node,
    /// Those of the user's source, but for the ones that are tied off or lead nowhere.
    pub conditions: Vec<Condition>,
}

/// A variable that keeps its value, or a part of one: an element of an array, or a field that is
/// written by itself.
#[derive(Clone, Debug)]
pub struct Register {
    /// The variable's name, after those of the instances above it, with dots between.
    pub variable: String,
    /// Where the register lies among the variable's bits.
    pub offset: usize,
    pub width: u8,
    /// The bits of each of the variable's elements, and how many there are. A vector has one.
    pub shape: (usize, usize),
    /// Of the element that it lies in, if the variable is an array.
    pub indices: Vec<i64>,
    /// Of the variable's declaration.
    pub location: Option<Location>,
    pub initial: u64,
    /// One for each process that writes it.
    pub updates: Vec<Update>,
}

/// How one process writes a register.
#[derive(Clone, Debug)]
pub struct Update {
    /// None for a latch or a combinational loop, which follows `next` at once.
    pub triggers: Vec<Trigger>,
    pub next: Node,
}

/// An edge that a process waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trigger {
    pub signal: Node,
    pub rises: bool,
}

/// The test of an `if`, a `?:` or an arm of a `case`, a comparison, or an operand of `&&` or `||`.
/// A line in a loop or in a module that is used twice has one for each use.
#[derive(Clone, Debug)]
pub struct Condition {
    pub location: Location,
    pub test: Node,
    /// Whether the conditions around it let it count.
    pub is_enclosed: Node,
    /// Whether, besides, its other value would change a register or an output. The first is for where
    /// it chooses between a 1 in the first arm and a 0 in the second, and the second for the reverse.
    pub is_decisive: [Node; 2],
}

/// Why a design has no graph.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Unreadable {
    /// Something that reaches the pins, by Verilator's name for it.
    Construct {
        kind: String,
        location: Option<Location>,
    },
    TooLarge,
}

impl Register {
    /// The nodes that it is written from, and its triggers.
    pub fn sources(&self) -> impl Iterator<Item = Node> {
        self.updates.iter().flat_map(|update| {
            let triggers = update.triggers.iter().map(|trigger| trigger.signal);
            triggers.chain([update.next])
        })
    }
}

impl Graph {
    /// The registers that these nodes depend on, over any number of clocks. It does not look behind
    /// those that are `held`.
    pub fn behind(&self, roots: &[Node], held: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut is_behind = vec![false; self.registers.len()];
        let mut is_seen = vec![false; self.logic.size()];
        let mut open = roots.to_vec();
        while let Some(node) = open.pop() {
            if std::mem::replace(&mut is_seen[node.index()], true) {
                continue;
            }
            open.extend(self.logic[node].operands());
            if let Op::Register(register) = self.logic[node].op {
                is_behind[register as usize] = true;
                if !held(register as usize) {
                    open.extend(self.registers[register as usize].sources());
                }
            }
        }
        is_behind
    }

    /// Whether a node is one of these registers, or has bits of one that only multiplexers,
    /// bitwise logic and arithmetic have passed on. A test of a register passes on none.
    fn carries(&self, nodes: &[Node], is_source: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut carries = vec![false; self.logic.size()];
        for &node in nodes {
            let term = &self.logic[node];
            carries[node.index()] = match term.op {
                Op::Register(register) => is_source(register as usize),
                Op::Equal | Op::Less => false,
                Op::Mux => term.args[1..].iter().any(|arg| carries[arg.index()]),
                Op::And | Op::Or | Op::Xor | Op::Not if term.width == 1 => false,
                _ => term.operands().iter().any(|arg| carries[arg.index()]),
            };
        }
        carries
    }

    /// These registers, and all that their values are moved into.
    pub fn downstream(&self, mut is_reached: Vec<bool>) -> Vec<bool> {
        let cone = (self.logic).cone(self.registers.iter().flat_map(Register::sources));
        loop {
            let carries = self.carries(&cone, |register| is_reached[register]);
            let takes = |register: &Register| {
                (register.updates.iter()).any(|update| carries[update.next.index()])
            };
            let registers = self.registers.iter().zip(&is_reached);
            let wider: Vec<bool> = registers.map(|(it, &was)| was || takes(it)).collect();
            if wider == is_reached {
                return wider;
            }
            is_reached = wider;
        }
    }

    /// Whether a register can be given a sum or a difference of itself.
    pub fn is_counter(&self, register: usize) -> bool {
        let cone = self.logic.cone(self.registers[register].sources());
        let is_own = self.carries(&cone, |source| source == register);
        let mut open: Vec<Node> = self.registers[register].sources().collect();
        let mut is_seen = vec![false; self.logic.size()];
        while let Some(node) = open.pop() {
            let term = &self.logic[node];
            if is_own[node.index()] && !std::mem::replace(&mut is_seen[node.index()], true) {
                if matches!(term.op, Op::Add | Op::Subtract) {
                    return true;
                }
                open.extend(&term.operands()[usize::from(term.op == Op::Mux)..]);
            }
        }
        false
    }

    /// Whether a register has a say in which value it takes next, as a state machine's does.
    pub fn steers_itself(&self, register: usize) -> bool {
        let cone = self.logic.cone(self.registers[register].sources());
        let terms = cone.into_iter().map(|node| self.logic[node]);
        let selects = terms.filter(|it| it.op == Op::Mux).map(|it| it.args[0]);
        self.logic.support(selects).contains(&register)
    }

    /// The constants that a register, or a sum or a part of it, is compared with.
    pub fn thresholds(&self, register: usize) -> Vec<u64> {
        let roots = self.registers.iter().flat_map(Register::sources);
        let cone = self.logic.cone(roots.chain([self.outputs]));
        let is_own = self.carries(&cone, |source| source == register);
        let mut thresholds = Vec::new();
        for term in cone.iter().map(|&node| self.logic[node]) {
            let [a, b, _] = term.args;
            for (own, other) in [(a, b), (b, a)] {
                if matches!(term.op, Op::Equal | Op::Less) && is_own[own.index()] {
                    let shift = match self.logic[own].op {
                        Op::Slice(lowest) => lowest,
                        _ => 0,
                    };
                    thresholds.extend(self.logic.known(other).map(|value| value << shift));
                }
            }
        }
        thresholds.sort_unstable();
        thresholds.dedup();
        thresholds
    }
}
