//! What a marked design computes at one instant, and which of it gets through to the registers.

use crate::{
    graph::Graph,
    logic::{Node, Op, Term, mask},
};

/// The registers and the inputs at one instant.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    pub registers: Vec<u64>,
    pub inputs: Vec<u64>,
}

/// The value of every node in one frame, and the bits of each that would show in some roots.
#[derive(Debug)]
pub struct Probe<'a> {
    graph: &'a Graph,
    /// Each with the mask of its bits that count.
    roots: Vec<(Node, u64)>,
    cone: Vec<Node>,
    values: Vec<u64>,
    shown: Vec<u64>,
}

impl<'a> Probe<'a> {
    /// With no frame yet.
    pub fn new(graph: &'a Graph, roots: Vec<(Node, u64)>) -> Probe<'a> {
        Probe {
            graph,
            cone: graph.logic.cone(roots.iter().map(|root| root.0)),
            roots,
            values: vec![0; graph.logic.size()],
            shown: vec![0; graph.logic.size()],
        }
    }

    pub fn look_at(&mut self, frame: &Frame) {
        let logic = &self.graph.logic;
        for index in 0..logic.size() {
            let term = &logic[Node(index as u32)];
            self.values[index] = match term.op {
                Op::Input(input) => frame.inputs[input as usize],
                Op::Register(register) => frame.registers[register as usize],
                _ => self.result(term),
            };
        }
        self.shown.fill(0);
        for &(root, bits) in &self.roots {
            self.shown[root.index()] |= bits & mask(logic[root].width);
        }
        for &node in self.cone.iter().rev() {
            let (term, through) = (&logic[node], self.shown[node.index()]);
            if through == 0 {
                continue;
            }
            for (position, operand) in term.operands().iter().enumerate() {
                self.shown[operand.index()] |= self.passed(term, position, through);
            }
        }
    }

    /// The bits of an operand that show in the bits `through` of a term.
    fn passed(&self, term: &Term, position: usize, through: u64) -> u64 {
        let [a, b, c] = term.args.map(|arg| self.values[arg.index()]);
        let other = if position == 0 { b } else { a };
        match (term.op, position) {
            (Op::Not | Op::Xor, _) => through,
            (Op::And, _) => through & other,
            (Op::Or, _) => through & !other,
            (Op::Mux, 0) => u64::from((b ^ c) & through != 0),
            (Op::Mux, _) if (a != 0) == (position == 1) => through,
            (Op::Mux, _) => 0,
            (Op::Slice(lowest), _) => through << lowest,
            (Op::Concat(below), 0) => through >> below,
            (Op::Concat(below), _) => through & mask(below),
            _ => u64::MAX,
        }
    }

    #[inline(always)]
    fn result(&self, term: &Term) -> u64 {
        let [a, b, c] = term.args;
        let operands = [self.value(a), self.value(b), self.value(c)];
        term.op.apply(operands) & mask(term.width)
    }

    #[inline(always)]
    pub fn value(&self, node: Node) -> u64 {
        self.values[node.index()]
    }

    /// Whether another value of a node could show in a root.
    #[inline(always)]
    pub fn matters(&self, node: Node) -> bool {
        self.shown[node.index()] != 0
    }

    /// The bits in which a term differs from a mark, of those that would show.
    #[inline(always)]
    pub fn difference(&self, mark: Node, term: &Term) -> u64 {
        (self.result(term) ^ self.value(mark)) & self.shown[mark.index()]
    }

    /// The registers that matter.
    pub fn registers(&self) -> impl Iterator<Item = usize> {
        let shown = self.cone.iter().filter(|&&node| self.matters(node));
        shown.filter_map(|&node| match self.graph.logic[node].op {
            Op::Register(register) => Some(register as usize),
            _ => None,
        })
    }
}
