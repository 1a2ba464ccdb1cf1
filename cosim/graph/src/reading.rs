//! From Verilator's dump to a graph, which holds only what can reach the outputs.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
    thread,
};

use crate::{
    conditions,
    graph::{Graph, Register, Unreadable},
    logic::{Node, Op},
    lower::{Cuts, Signals, Site, Write},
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

/// A signal that the user has named.
#[derive(Debug)]
pub struct Named {
    pub name: String,
    /// Of its declaration, in the dump.
    pub line: usize,
    pub node: Node,
}

/// A graph with a mark on each value that an edit could replace, and with no conditions listed.
#[derive(Debug, Default)]
pub struct Marked {
    pub graph: Graph,
    pub sites: Vec<Site>,
    /// Those to registers.
    pub writes: Vec<Write>,
    pub signals: Vec<Named>,
    /// The registers of each variable.
    pub registers: HashMap<usize, Vec<usize>>,
    /// For each process, the path of its instance.
    pub instances: Vec<Arc<str>>,
    /// For each line of the dump, the number of its module.
    pub modules: Vec<usize>,
}

impl Marked {
    /// The registers that an assignment writes.
    pub fn targets(&self, write: &Write) -> impl Iterator<Item = usize> {
        let registers = self.registers[&write.variable].iter().copied();
        registers.filter(move |&register| {
            let Register { offset, width, .. } = self.graph.registers[register];
            offset < write.bits.end && write.bits.start < offset + usize::from(width)
        })
    }
}

/// The graph of a design.
pub fn read(dump: &Dump) -> Result<Graph, Unreadable> {
    with_tree(
        dump,
        |_| {},
        |root, declarations| {
            let (mut graph, _) = cut(dump, root, declarations)?;
            conditions::gather(&mut graph, &dump.lines);
            Ok(graph)
        },
    )
}

/// The same with marks. Its registers are cut as they are without them.
pub fn read_marked(dump: &Dump) -> Result<Marked, Unreadable> {
    // Each use of a signal is edited by itself, and on its own line.
    with_tree(
        dump,
        |root| root.place_references(),
        |root, declarations| {
            let (_, cuts) = cut(dump, root, declarations)?;
            let attempt = |has_signals| {
                let mut signals = Signals::new(dump, root, declarations, cuts.clone());
                signals.begin_marking();
                Cone::of(&mut signals)?.with_marks(dump, has_signals)
            };
            // A signal that does not reach the pins may be unreadable.
            attempt(true).or_else(|_| attempt(false))
        },
    )
}

fn with_tree<T: Send>(
    dump: &Dump,
    prepare: fn(&mut Element),
    work: impl for<'a> FnOnce(&'a Element<'a>, &'a Declarations<'a>) -> Result<T, Unreadable> + Send,
) -> Result<T, Unreadable> {
    let read_deeply = || {
        let mut root = Element::parse(&dump.tree);
        root.keep_lines_below(dump.lines.len());
        prepare(&mut root);
        work(&root, &Declarations::of(&root))
    };
    thread::scope(|scope| {
        let reader = thread::Builder::new().stack_size(STACK_BYTES);
        let reader = reader.spawn_scoped(scope, read_deeply);
        let reader = reader.map_err(|_| Unreadable::TooLarge)?;
        (reader.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Lowers a design until its registers' cuts stay as they are.
fn cut<'a>(
    dump: &'a Dump,
    root: &'a Element<'a>,
    declarations: &'a Declarations<'a>,
) -> Result<(Graph, Cuts), Unreadable> {
    let (mut graph, mut cuts) = (Graph::default(), Cuts::new());
    for _ in 0..PASSES {
        let mut signals = Signals::new(dump, root, declarations, cuts.clone());
        graph = Cone::of(&mut signals)?.graph;
        if signals.cuts == cuts {
            break;
        }
        cuts = signals.cuts;
    }
    Ok((graph, cuts))
}

/// Copies what the outputs depend on into a graph.
struct Cone<'s, 'a> {
    signals: &'s mut Signals<'a>,
    graph: Graph,
    copies: HashMap<Node, Node>,
    /// The wires whose drivers are being copied. One that is met again is part of a loop.
    open_wires: HashMap<Node, Register>,
    /// How many registers have had their updates copied.
    done: usize,
    /// For each register, the piece that it is a copy of.
    pieces: Vec<u32>,
}

impl<'s, 'a> Cone<'s, 'a> {
    fn of(signals: &'s mut Signals<'a>) -> Result<Self, Unreadable> {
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
            done: 0,
            pieces: Vec::new(),
        };
        cone.graph.outputs = cone.copy(outputs)?;
        cone.copy_updates()?;
        Ok(cone)
    }

    fn copy_updates(&mut self) -> Result<(), Unreadable> {
        while let Some(register) = self.graph.registers.get(self.done) {
            let mut updates = register.updates.clone();
            for update in &mut updates {
                update.next = self.copy(update.next)?;
                for trigger in &mut update.triggers {
                    trigger.signal = self.copy(trigger.signal)?;
                }
            }
            self.graph.registers[self.done].updates = updates;
            self.done += 1;
        }
        Ok(())
    }

    /// Adds the marks that reach the outputs, and what their edits need.
    fn with_marks(mut self, dump: &Dump, has_signals: bool) -> Result<Marked, Unreadable> {
        let mut marked = Marked::default();
        let mut module = 0;
        for line in &dump.lines {
            module += usize::from(line.text.trim_start().starts_with("module "));
            marked.modules.push(module);
        }
        let reached: HashSet<Node> = self.copies.keys().copied().collect();
        if has_signals {
            let sites = self.signals.marks.iter().flat_map(|it| &it.sites);
            let sites = sites.filter(|site| reached.contains(&site.mark));
            let modules: HashSet<usize> = sites.map(|it| marked.modules[it.place.0]).collect();
            for (name, line, node) in
                (self.signals).named(|it| modules.contains(&marked.modules[it]))
            {
                let node = self.copy(node)?;
                if self.graph.logic.known(node).is_none() {
                    marked.signals.push(Named { name, line, node });
                }
            }
            self.copy_updates()?;
        }
        let marks = self.signals.marks.take().unwrap_or_default();
        for mut site in marks
            .sites
            .into_iter()
            .filter(|it| reached.contains(&it.mark))
        {
            site.mark = self.copy(site.mark)?;
            for (_, other) in &mut site.others {
                *other = self.copy(*other)?;
            }
            marked.sites.push(site);
        }
        self.copy_updates()?;
        for (register, &piece) in self.pieces.iter().enumerate() {
            let variable = self.signals.variable_of(piece);
            marked.registers.entry(variable).or_default().push(register);
        }
        for mut write in marks.writes {
            if marked.registers.contains_key(&write.variable) {
                (write.branch, write.is_made) =
                    (self.copy(write.branch)?, self.copy(write.is_made)?);
                marked.writes.push(write);
            }
        }
        self.copy_updates()?;
        marked.instances = self
            .signals
            .instances()
            .into_iter()
            .map(Arc::from)
            .collect();
        marked.graph = self.graph;
        Ok(marked)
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
            (Some(looped), _) => return Ok(self.add_register(looped, piece)),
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
            _ => Ok(self.add_register(register, piece)),
        }
    }

    fn add_register(&mut self, register: Register, piece: u32) -> Node {
        self.pieces.push(piece);
        let op = Op::Register(self.graph.registers.len() as u32);
        let node = self.graph.logic.make(op, register.width, &[]);
        self.graph.registers.push(register);
        node
    }
}
