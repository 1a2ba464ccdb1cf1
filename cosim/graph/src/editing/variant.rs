//! A marked design without its marks, as it was written or with one edit.

use std::collections::HashMap;

use super::parts::Edit;
use crate::{
    graph::Graph,
    logic::{Logic, Node, Op, Term},
};

/// The design as it was written.
#[derive(Debug)]
pub struct Plain<'a> {
    pub graph: Graph,
    marked: &'a Graph,
    /// The node here for each of the marked graph's.
    copies: Vec<Node>,
}

/// Adds a term. A mark has kept selects from seeing through it, so they do now.
fn add(logic: &mut Logic, mut term: Term) -> Node {
    while let Op::Slice(lowest) = term.op {
        let Term { op, args, .. } = logic[term.args[0]];
        (term.op, term.args[0]) = match op {
            Op::Slice(more) => (Op::Slice(lowest + more), args[0]),
            Op::Concat(below) if lowest >= below => (Op::Slice(lowest - below), args[0]),
            Op::Concat(below) if lowest + term.width <= below => (term.op, args[1]),
            _ => break,
        };
    }
    match term.op {
        Op::Free(_) => logic.constant(0, term.width),
        _ => logic.add(term),
    }
}

/// Gives a graph the roots of the marked one, as `copy` has them.
fn connect(
    graph: &mut Graph,
    marked: &Graph,
    mut copy: impl FnMut(&mut Logic, Node) -> Option<Node>,
) -> Option<()> {
    graph.outputs = copy(&mut graph.logic, marked.outputs)?;
    graph.registers.clone_from(&marked.registers);
    for update in graph.registers.iter_mut().flat_map(|it| &mut it.updates) {
        update.next = copy(&mut graph.logic, update.next)?;
        for trigger in &mut update.triggers {
            trigger.signal = copy(&mut graph.logic, trigger.signal)?;
        }
    }
    Some(())
}

impl<'a> Plain<'a> {
    pub fn of(marked: &'a Graph) -> Plain<'a> {
        let mut graph = Graph {
            inputs: marked.inputs.clone(),
            ..Graph::default()
        };
        let mut copies: Vec<Node> = Vec::new();
        for index in 0..marked.logic.size() {
            let mut term = marked.logic[Node(index as u32)];
            for position in 0..term.operands().len() {
                term.args[position] = copies[term.args[position].index()];
            }
            copies.push(add(&mut graph.logic, term));
        }
        connect(&mut graph, marked, |_, node| Some(copies[node.index()]));
        Plain {
            graph,
            marked,
            copies,
        }
    }

    /// The design with an edit. `None` if that makes a combinational loop.
    pub fn with(&self, edit: &Edit) -> Option<Graph> {
        let mut graph = Graph {
            logic: self.graph.logic.clone(),
            inputs: self.graph.inputs.clone(),
            ..Graph::default()
        };
        let mut copier = Copier {
            plain: self,
            parts: edit.parts.iter().copied().collect(),
            first: edit.parts.iter().map(|it| it.0).min()?,
            copies: vec![None; self.copies.len()],
            is_open: vec![false; self.copies.len()],
        };
        connect(&mut graph, self.marked, |logic, it| copier.copy(logic, it))?;
        Some(graph)
    }
}

struct Copier<'a> {
    plain: &'a Plain<'a>,
    parts: HashMap<Node, Term>,
    /// No node before this one depends on the edit.
    first: Node,
    copies: Vec<Option<Node>>,
    is_open: Vec<bool>,
}

impl Copier<'_> {
    fn done(&self, node: Node) -> Option<Node> {
        match node < self.first {
            true => Some(self.plain.copies[node.index()]),
            false => self.copies[node.index()],
        }
    }

    /// An edit may bring in a later node, so the graph's own order does not serve.
    fn copy(&mut self, logic: &mut Logic, root: Node) -> Option<Node> {
        let mut open = Vec::from_iter(self.done(root).is_none().then_some(root));
        while let Some(&node) = open.last() {
            let own = self.plain.marked.logic[node];
            let is_mark = matches!(own.op, Op::Xor | Op::Free(_));
            let edited = is_mark.then(|| self.parts.get(&node)).flatten();
            let term = edited.copied().unwrap_or(own);
            self.is_open[node.index()] = true;
            if let Some(&operand) = term.operands().iter().find(|&&it| self.done(it).is_none()) {
                if self.is_open[operand.index()] {
                    return None;
                }
                open.push(operand);
                continue;
            }
            let args = term.args.map(|it| self.done(it).unwrap_or_default());
            let is_same =
                edited.is_none() && args == own.args.map(|it| self.plain.copies[it.index()]);
            self.copies[node.index()] = Some(match is_same {
                true => self.plain.copies[node.index()],
                false => add(logic, Term { args, ..term }),
            });
            open.pop();
        }
        self.done(root)
    }
}
