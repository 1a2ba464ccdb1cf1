//! Combinational logic on words of up to 64 bits. A node comes after its operands, and equal terms
//! are one node.

use std::collections::HashMap;

/// An index into a [`Logic`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(pub u32);

impl Node {
    pub const FALSE: Node = Node(0);
    pub const TRUE: Node = Node(1);

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a node computes. Arithmetic is unsigned, and wraps at the node's width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Constant(u64),
    Input(u32),
    Register(u32),
    /// Stands for any value, in a question to the solver.
    Free(u32),
    /// The value of a construct that the graph lacks, by its number.
    Unreadable(u32),
    /// Its operand, as the condition on this line of the dump.
    Condition(u32),
    Not,
    /// From this bit up.
    Slice(u8),
    /// The first operand above the second, which has this width.
    Concat(u8),
    And,
    Or,
    Xor,
    Add,
    Subtract,
    Multiply,
    Divide,
    Equal,
    Less,
    /// The second operand if the first is 1, and else the third.
    Mux,
}

impl Op {
    fn arity(self) -> usize {
        use Op::*;
        match self {
            Constant(_) | Input(_) | Register(_) | Free(_) | Unreadable(_) => 0,
            Condition(_) | Not | Slice(_) => 1,
            Mux => 3,
            _ => 2,
        }
    }

    /// Its value before it is cut to its width. A leaf other than a constant gives 0.
    #[inline(always)]
    pub fn apply(self, [a, b, c]: [u64; 3]) -> u64 {
        use Op::*;
        match self {
            Constant(value) => value,
            Input(_) | Register(_) | Free(_) | Unreadable(_) => 0,
            Condition(_) => a,
            Not => !a,
            Slice(lowest) => a >> lowest,
            Concat(below) => a << below | b,
            And => a & b,
            Or => a | b,
            Xor => a ^ b,
            Add => a.wrapping_add(b),
            Subtract => a.wrapping_sub(b),
            Multiply => a.wrapping_mul(b),
            Divide => a.checked_div(b).unwrap_or(u64::MAX),
            Equal => u64::from(a == b),
            Less => u64::from(a < b),
            Mux if a != 0 => b,
            Mux => c,
        }
    }
}

/// The lowest `width` bits.
#[inline(always)]
pub fn mask(width: u8) -> u64 {
    u64::MAX >> (64 - width)
}

/// One node. The operands that its operation lacks are [`Node::FALSE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    pub op: Op,
    pub width: u8,
    pub args: [Node; 3],
}

impl Term {
    pub fn operands(&self) -> &[Node] {
        &self.args[..self.op.arity()]
    }
}

/// Any number of nodes.
#[derive(Clone, Debug)]
pub struct Logic {
    terms: Vec<Term>,
    nodes: HashMap<Term, Node>,
}

impl Default for Logic {
    fn default() -> Logic {
        let mut logic = Logic {
            terms: Vec::new(),
            nodes: HashMap::new(),
        };
        logic.constant(0, 1);
        logic.constant(1, 1);
        logic
    }
}

impl std::ops::Index<Node> for Logic {
    type Output = Term;

    fn index(&self, node: Node) -> &Term {
        &self.terms[node.index()]
    }
}

impl Logic {
    /// How many nodes there are.
    pub fn size(&self) -> usize {
        self.terms.len()
    }

    pub fn constant(&mut self, value: u64, width: u8) -> Node {
        self.make(Op::Constant(value & mask(width)), width, &[])
    }

    /// The value of a constant.
    pub fn known(&self, node: Node) -> Option<u64> {
        match self[node].op {
            Op::Constant(value) => Some(value),
            _ => None,
        }
    }

    /// The node for an operation, or a simpler one with the same value.
    pub fn make(&mut self, op: Op, width: u8, operands: &[Node]) -> Node {
        let mut args = [Node::FALSE; 3];
        args[..operands.len()].copy_from_slice(operands);
        self.add(Term { op, width, args })
    }

    /// The same for a whole term.
    pub fn add(&mut self, term: Term) -> Node {
        if let Some(simpler) = self.simplified(term) {
            return simpler;
        }
        *self.nodes.entry(term).or_insert_with(|| {
            self.terms.push(term);
            Node(self.terms.len() as u32 - 1)
        })
    }

    fn simplified(&mut self, Term { op, width, args }: Term) -> Option<Node> {
        use Op::*;
        if op.arity() == 0 {
            return None;
        }
        let [a, b, c] = args;
        let ones = mask(width);
        Some(match (op, args.map(|arg| self.known(arg))) {
            (_, [Some(a), Some(b), Some(c)]) => self.constant(op.apply([a, b, c]), width),
            (Mux, [Some(0), ..]) => c,
            (Mux, [Some(_), ..]) => b,
            (Mux, _) if b == c => b,
            (Mux, [_, Some(1), Some(0)]) if width == 1 => a,
            (Not, _) if self[a].op == Not => self[a].args[0],
            (Slice(0), _) if width == self[a].width => a,
            (And | Multiply, [Some(0), ..]) | (Or | Xor | Add | Subtract, [_, Some(0), _]) => a,
            (And | Multiply, [_, Some(0), _]) | (Or | Xor | Add, [Some(0), ..]) => b,
            (And, [Some(value), ..]) | (Or, [_, Some(value), _]) if value == ones => b,
            (Or, [Some(value), ..]) | (And, [_, Some(value), _]) if value == ones => a,
            (And | Or, _) if a == b => a,
            (Equal, _) if a == b => Node::TRUE,
            (Less, [_, Some(0), _]) => Node::FALSE,
            _ => return None,
        })
    }

    pub fn not(&mut self, a: Node) -> Node {
        self.make(Op::Not, self[a].width, &[a])
    }

    pub fn and(&mut self, a: Node, b: Node) -> Node {
        self.make(Op::And, self[a].width, &[a, b])
    }

    pub fn or(&mut self, a: Node, b: Node) -> Node {
        self.make(Op::Or, self[a].width, &[a, b])
    }

    pub fn mux(&mut self, select: Node, then: Node, otherwise: Node) -> Node {
        self.make(Op::Mux, self[then].width, &[select, then, otherwise])
    }

    /// Whether any bit is 1.
    pub fn any(&mut self, word: Node) -> Node {
        let width = self[word].width;
        if width == 1 {
            return word;
        }
        let zero = self.constant(0, width);
        self.make(Op::Less, 1, &[zero, word])
    }

    /// The nodes that these depend on within one clock, themselves included, in order.
    pub fn cone(&self, roots: impl IntoIterator<Item = Node>) -> Vec<Node> {
        let mut is_inside = vec![false; self.size()];
        let mut open: Vec<Node> = roots.into_iter().collect();
        let mut cone = Vec::new();
        while let Some(node) = open.pop() {
            if !std::mem::replace(&mut is_inside[node.index()], true) {
                cone.push(node);
                open.extend(self[node].operands());
            }
        }
        cone.sort_unstable();
        cone
    }

    /// The registers in that cone.
    pub fn support(&self, roots: impl IntoIterator<Item = Node>) -> Vec<usize> {
        let register = |node| match self[node].op {
            Op::Register(register) => Some(register as usize),
            _ => None,
        };
        self.cone(roots).into_iter().filter_map(register).collect()
    }

    /// Copies of the roots, in which `replace` may give a node in place of any term. It sees the
    /// term's operands as they are in the copy.
    pub fn rewrite(
        &mut self,
        roots: &[Node],
        mut replace: impl FnMut(&mut Logic, Term) -> Option<Node>,
    ) -> Vec<Node> {
        let mut copies = vec![Node::FALSE; self.size()];
        for node in self.cone(roots.iter().copied()) {
            let mut term = self[node];
            term.args = term.args.map(|arg| copies[arg.index()]);
            copies[node.index()] = replace(self, term).unwrap_or_else(|| self.add(term));
        }
        roots.iter().map(|root| copies[root.index()]).collect()
    }
}
