//! From Verilator's dump to a graph, which holds only what can reach the outputs.

use std::{collections::HashMap, thread};

use crate::{
    conditions,
    graph::{Graph, Register, Unreadable},
    logic::{Node, Op},
    lower::{Cuts, Signals},
    tree::{Declarations, Dump, Element},
};

/// The top's port that has all the pins.
const OUTPUTS: &str = "outputs";
const MOST_NODES: usize = 300_000;
/// Lowering recurses along each chain of wires.
const STACK_BYTES: usize = 512 << 20;
/// Only lowering a design shows where its wide registers divide into fields, and a copy of such a
/// register shows it a pass later.
const PASSES: usize = 3;

/// The graph of a design.
pub fn read(dump: &Dump) -> Result<Graph, Unreadable> {
    thread::scope(|scope| {
        let reader = thread::Builder::new().stack_size(STACK_BYTES);
        let reader = reader.spawn_scoped(scope, || read_deeply(dump));
        let reader = reader.map_err(|_| Unreadable::TooLarge)?;
        (reader.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn read_deeply(dump: &Dump) -> Result<Graph, Unreadable> {
    let mut root = Element::parse(&dump.tree);
    root.keep_lines_below(dump.lines.len());
    let declarations = Declarations::of(&root);
    let (mut graph, mut cuts) = (Graph::default(), Cuts::new());
    for _ in 0..PASSES {
        let mut signals = Signals::new(dump, &root, &declarations, cuts.clone());
        graph = Cone::of(&mut signals)?;
        if signals.cuts == cuts {
            break;
        }
        cuts = signals.cuts;
    }
    conditions::gather(&mut graph, &dump.lines);
    Ok(graph)
}

/// Copies what the outputs depend on into a graph.
struct Cone<'s, 'a> {
    signals: &'s mut Signals<'a>,
    graph: Graph,
    copies: HashMap<Node, Node>,
    /// The wires whose drivers are being copied. One that is met again is part of a loop.
    open_wires: HashMap<Node, Register>,
}

impl<'s, 'a> Cone<'s, 'a> {
    fn of(signals: &'s mut Signals<'a>) -> Result<Graph, Unreadable> {
        let outputs = signals.port(OUTPUTS).ok_or(Unreadable::Construct {
            kind: "NETLIST".to_owned(),
            location: None,
        })?;
        let mut cone = Cone {
            graph: Graph {
                inputs: signals.inputs.clone(),
                ..Graph::default()
            },
            signals,
            copies: HashMap::new(),
            open_wires: HashMap::new(),
        };
        cone.graph.outputs = cone.copy(outputs)?;
        let mut done = 0;
        while let Some(register) = cone.graph.registers.get(done) {
            let mut updates = register.updates.clone();
            for update in &mut updates {
                update.next = cone.copy(update.next)?;
                for trigger in &mut update.triggers {
                    trigger.signal = cone.copy(trigger.signal)?;
                }
            }
            cone.graph.registers[done].updates = updates;
            done += 1;
        }
        Ok(cone.graph)
    }

    fn copy(&mut self, node: Node) -> Result<Node, Unreadable> {
        if let Some(&copy) = self.copies.get(&node) {
            return Ok(copy);
        } else if self.graph.logic.size() > MOST_NODES {
            return Err(Unreadable::TooLarge);
        }
        let mut term = self.signals.words.logic[node];
        let copy = match term.op {
            Op::Unreadable(index) => return Err(self.signals.unreadables[index as usize].clone()),
            Op::Register(piece) => self.storage(node, piece)?,
            _ => {
                for position in 0..term.operands().len() {
                    term.args[position] = self.copy(term.args[position])?;
                }
                self.graph.logic.add(term)
            }
        };
        Ok(*self.copies.entry(node).or_insert(copy))
    }

    /// Two processes that read each other's results make it seem that a wire stores its value. It
    /// becomes a register only if it does depend on itself.
    fn storage(&mut self, node: Node, piece: u32) -> Result<Node, Unreadable> {
        let register = match (self.open_wires.remove(&node), self.signals.register(piece)) {
            (Some(looped), _) => return Ok(self.add_register(looped)),
            (None, Ok(register)) => register,
            (None, Err(initial)) => return self.copy(initial),
        };
        match &register.updates[..] {
            [] => Ok(self.graph.logic.constant(register.initial, register.width)),
            [update] if update.triggers.is_empty() => {
                let driver = update.next;
                self.open_wires.insert(node, register);
                let copy = self.copy(driver)?;
                self.open_wires.remove(&node);
                Ok(copy)
            }
            _ => Ok(self.add_register(register)),
        }
    }

    fn add_register(&mut self, register: Register) -> Node {
        let op = Op::Register(self.graph.registers.len() as u32);
        let node = self.graph.logic.make(op, register.width, &[]);
        self.graph.registers.push(register);
        node
    }
}
