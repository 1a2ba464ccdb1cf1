//! A design's variables, the processes that write them, and the registers that hold them.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    rc::Rc,
};

use super::{
    execution::{Execution, Scope, Written, overlaid},
    marks::Marks,
    memory_file,
    words::{Bit, Bits, Words, known, part},
};
use crate::{
    graph::{Register, Trigger, Unreadable, Update},
    logic::{Node, Op},
    tree::{Declarations, Dump, Element},
};

/// A variable with more bits is a system's memory, and no part of an LED driver.
const MOST_BITS: usize = 1 << 17;
/// A variable of up to this width stays one register, so that a counter is seen whole.
const UNCUT_BITS: usize = 32;

/// For each variable, the offsets at which one of its registers ends and the next begins.
pub type Cuts = BTreeMap<usize, BTreeSet<usize>>;

struct Variable<'a> {
    element: &'a Element<'a>,
    width: usize,
    writers: Vec<usize>,
    initial: Bits,
    /// Its registers' bits, once they have been asked for.
    stored: Option<Rc<Bits>>,
    /// Its value, once all its combinational writers have been run.
    value: Option<Rc<Bits>>,
}

struct Process<'a> {
    /// Each edge's `SENITEM`. A combinational process has none.
    edges: Vec<&'a Element<'a>>,
    statements: Vec<&'a Element<'a>>,
    has_begun: bool,
    written: Option<Rc<Written>>,
}

/// A design in the midst of being lowered.
pub struct Signals<'a> {
    pub words: Words,
    pub inputs: Vec<(String, u8)>,
    /// The constructs that [`Op::Unreadable`] stands for.
    pub unreadables: Vec<Unreadable>,
    /// Those that it began with, and those that the processes have shown since.
    pub cuts: Cuts,
    /// `None` unless the design is lowered to be edited.
    pub marks: Option<Marks>,
    dump: &'a Dump,
    declarations: &'a Declarations<'a>,
    variables: Vec<Variable<'a>>,
    by_address: HashMap<&'a str, usize>,
    processes: Vec<Process<'a>>,
    /// For each [`Op::Register`], its variable, offset and width.
    pieces: Vec<(usize, usize, usize)>,
    is_initialising: bool,
}

impl<'a> Signals<'a> {
    pub fn new(
        dump: &'a Dump,
        root: &'a Element<'a>,
        declarations: &'a Declarations<'a>,
        cuts: Cuts,
    ) -> Signals<'a> {
        let mut signals = Signals {
            words: Words::default(),
            inputs: Vec::new(),
            unreadables: Vec::new(),
            cuts,
            marks: None,
            dump,
            declarations,
            variables: Vec::new(),
            by_address: HashMap::new(),
            processes: Vec::new(),
            pieces: Vec::new(),
            is_initialising: true,
        };
        let scopes = root.descendants().into_iter();
        let scopes = scopes.filter(|element| element.kind == "SCOPE");
        let (variables, blocks): (Vec<_>, Vec<_>) =
            (scopes.flat_map(|scope| &scope.children)).partition(|it| it.kind == "VARSCOPE");
        variables.into_iter().for_each(|it| signals.declare(it));
        let (initial, blocks): (Vec<_>, Vec<_>) =
            (blocks.into_iter()).partition(|it| it.kind.starts_with("INITIAL"));
        signals.initialise(initial);
        blocks.into_iter().for_each(|it| signals.add_process(it));
        signals
    }

    fn declare(&mut self, element: &'a Element<'a>) {
        let Some(width) = self.width(element) else {
            return;
        };
        let name = element.name().trim_start_matches("TOP->");
        let is_input = element.text.contains(" INPUT") && !name.contains("__DOT__");
        let value = (is_input && width <= 64).then(|| {
            self.inputs.push((name.to_owned(), width as u8));
            let op = Op::Input(self.inputs.len() as u32 - 1);
            let input = self.words.logic.make(op, width as u8, &[]);
            Rc::new(self.words.bits(input))
        });
        (self.by_address).insert(element.address, self.variables.len());
        self.variables.push(Variable {
            element,
            width,
            writers: Vec::new(),
            initial: part(&[], 0, width),
            stored: None,
            value,
        });
    }

    /// Takes the values of parameters, then those in declarations, and then runs `initial` blocks.
    fn initialise(&mut self, mut blocks: Vec<&'a Element<'a>>) {
        for index in 0..self.variables.len() {
            let declaration = self.variables[index].element.link("-> VAR ");
            let declaration = declaration.and_then(|address| self.declarations.get(address));
            if let Some(value) = declaration.and_then(|it| it.operand(3)) {
                let value = Execution::evaluate(self, value);
                self.variables[index].initial = part(&value, 0, self.variables[index].width);
            }
        }
        blocks.sort_by_key(|block| block.kind == "INITIAL");
        for block in blocks {
            for (variable, bits) in Execution::run(self, &Vec::from_iter(&block.children)) {
                let initial = &mut self.variables[variable].initial;
                *initial = overlaid(&bits, initial);
            }
        }
        self.is_initialising = false;
    }

    fn add_process(&mut self, block: &'a Element<'a>) {
        let statements = match block.kind {
            "ALWAYS" => block.list(2).collect(),
            "ASSIGNW" | "ASSIGNALIAS" => vec![block],
            _ => return,
        };
        let items = block.list(1).flat_map(|sensitivity| &sensitivity.children);
        let mut edges: Vec<_> = items.filter(|item| item.kind == "SENITEM").collect();
        // Verilator follows a list only if there is an edge in it.
        if !(edges.iter()).any(|item| matches!(item.name(), "[POS]" | "[NEG]" | "[BOTH]")) {
            edges.clear();
        }
        let process = self.processes.len();
        for target in block.descendants() {
            if let Some(variable) = self
                .variable(target)
                .filter(|_| target.text.contains("[LV]"))
                && self.variables[variable].writers.last() != Some(&process)
            {
                self.variables[variable].writers.push(process);
            }
        }
        self.processes.push(Process {
            edges,
            statements,
            has_begun: false,
            written: None,
        });
    }

    /// The value of one of the top's ports.
    pub fn port(&mut self, name: &str) -> Option<Node> {
        let mut names = self.variables.iter().map(|it| it.element.name());
        let variable = names.position(|it| it.strip_prefix("TOP->") == Some(name))?;
        let bits = self.read(variable);
        Some(self.words.node(&bits))
    }

    /// What a process writes. `None` while it is being run, which is so if it reads its own result.
    fn written(&mut self, process: usize) -> Option<Rc<Written>> {
        if !std::mem::replace(&mut self.processes[process].has_begun, true) {
            let statements = self.processes[process].statements.clone();
            let outer = self.enter(process);
            self.processes[process].written = Some(Rc::new(Execution::run(self, &statements)));
            self.enter(outer);
        }
        self.processes[process].written.clone()
    }

    /// Says which process the marks are now of, and gives the one before.
    fn enter(&mut self, process: usize) -> usize {
        let marks = self.marks.as_mut();
        marks.map_or(0, |marks| std::mem::replace(&mut marks.process, process))
    }

    /// Has all that is lowered from now on marked.
    pub fn begin_marking(&mut self) {
        let statements = self.processes.iter().flat_map(|it| &it.statements);
        let elements = statements.flat_map(|it| it.descendants());
        let tests = elements.filter_map(|element| match element.kind {
            "WHILE" => element.operand(2),
            "LOOPTEST" => element.operand(1),
            _ => None,
        });
        let tested = tests.flat_map(Element::descendants);
        let lines = self.dump.lines.iter();
        self.marks = Some(Marks {
            loop_variables: tested.filter_map(|it| self.variable(it)).collect(),
            is_users: lines.map(|it| it.location.is_some()).collect(),
            ..Marks::default()
        });
    }

    /// For each process, the path of its instance. That is the deepest of those of its variables.
    pub fn instances(&self) -> Vec<String> {
        let of_process = |process: &Process| {
            let elements = process.statements.iter().flat_map(|it| it.descendants());
            let variables = elements.filter_map(|it| self.variable(it));
            let names = variables.map(|it| self.variables[it].element.name());
            let paths = names.filter(|it| !it.contains("__V")).map(spelt);
            let paths = paths.filter_map(|it| Some(it.rsplit_once('.')?.0.to_owned()));
            paths.max_by_key(|it| it.matches('.').count())
        };
        let paths = self.processes.iter().map(of_process);
        paths.map(Option::unwrap_or_default).collect()
    }

    /// The narrow signals that the user has named on the lines that are `wanted`, each with its line
    /// and value.
    pub fn named(&mut self, wanted: impl Fn(usize) -> bool) -> Vec<(String, usize, Node)> {
        let mut named = Vec::new();
        for index in 0..self.variables.len() {
            let Variable { element, width, .. } = self.variables[index];
            let name = spelt(element.name());
            let is_made_up = name.contains("__V") || name.contains("._n");
            if wanted(element.line) && width <= 32 && !is_made_up {
                let bits = self.read(index);
                named.push((name, element.line, self.words.node(&bits)));
            }
        }
        named
    }

    /// The variable that an [`Op::Register`] is a part of.
    pub fn variable_of(&self, piece: u32) -> usize {
        self.pieces[piece as usize].0
    }

    /// The bits of a variable's registers.
    fn stored(&mut self, index: usize) -> Rc<Bits> {
        let variable = &self.variables[index];
        if let Some(stored) = &variable.stored {
            return stored.clone();
        }
        let (width, element) = (
            variable.width,
            self.declarations.element_width(variable.element),
        );
        let cuts = self.cuts.get(&index);
        let mut bits = Vec::with_capacity(width);
        while bits.len() < width {
            let offset = bits.len();
            let cut = cuts.and_then(|cuts| cuts.range(offset + 1..).next());
            let end = (offset + 64).min((offset / element + 1) * element);
            let length = cut.map_or(end, |&cut| cut.min(end)) - offset;
            let op = Op::Register(self.pieces.len() as u32);
            self.pieces.push((index, offset, length));
            let register = self.words.logic.make(op, length as u8, &[]);
            bits.extend(self.words.bits(register));
        }
        self.variables[index].stored.insert(Rc::new(bits)).clone()
    }

    /// What an [`Op::Register`] stands for. The inner error is for an initial value that is unreadable.
    pub fn register(&mut self, piece: u32) -> Result<Register, Node> {
        let (index, offset, width) = self.pieces[piece as usize];
        let place = offset..offset + width;
        let mut updates = Vec::new();
        for process in self.variables[index].writers.clone() {
            let written = self.written(process);
            let Some(bits) = written.as_ref().and_then(|written| written.get(&index)) else {
                continue;
            };
            self.note_cuts(index, &bits[place.clone()], offset);
            if bits[place.clone()].iter().any(|&bit| bit != Bit::KEPT) {
                let next = overlaid(&bits[place.clone()], &self.stored(index)[place.clone()]);
                updates.push(Update {
                    next: self.words.node(&next),
                    triggers: self.triggers(process),
                });
            }
        }
        let variable = &self.variables[index];
        let initial = &variable.initial[place];
        let element = self.declarations.element_width(variable.element);
        let (mut indices, mut rest) = (Vec::new(), (offset / element) as i64);
        for (left, right) in self
            .declarations
            .dimensions(variable.element)
            .into_iter()
            .rev()
        {
            let count = (left - right).abs() + 1;
            indices.insert(0, left.min(right) + rest % count);
            rest /= count;
        }
        Ok(Register {
            indices,
            initial: known(initial).ok_or_else(|| self.words.node(initial))?,
            variable: self.name(index),
            offset,
            width: width as u8,
            shape: (element, variable.width / element),
            location: self.dump.lines[variable.element.line].location.clone(),
            updates,
        })
    }

    /// A register is cut where a process stops writing it, and a wide one at each seam of its value.
    fn note_cuts(&mut self, variable: usize, bits: &[Bit], offset: usize) {
        let is_wide = self
            .declarations
            .element_width(self.variables[variable].element)
            > UNCUT_BITS;
        for (index, pair) in bits.windows(2).enumerate() {
            let is_kept = [pair[0] == Bit::KEPT, pair[1] == Bit::KEPT];
            if is_kept[0] != is_kept[1] || is_wide && !is_kept[0] && !pair[1].follows(pair[0]) {
                let cuts = self.cuts.entry(variable).or_default();
                cuts.insert(offset + index + 1);
            }
        }
    }

    fn triggers(&mut self, process: usize) -> Vec<Trigger> {
        let mut triggers = Vec::new();
        for edge in self.processes[process].edges.clone() {
            let signal = edge.operand(1).map(|it| Execution::evaluate(self, it));
            let (bits, directions) = match edge.name() {
                "[POS]" => (1, &[true][..]),
                "[NEG]" => (1, &[false][..]),
                "[BOTH]" => (1, &[true, false][..]),
                _ => (usize::MAX, &[true, false][..]),
            };
            for bit in signal.into_iter().flatten().take(bits) {
                let signal = self.words.node(&[bit]);
                triggers.extend(directions.iter().map(|&rises| Trigger { signal, rises }));
            }
        }
        triggers
    }

    /// Inlining gives an output register the name of the wire outside it, so the name is that of the
    /// deepest output which is only another name for it.
    fn name(&self, index: usize) -> String {
        let aliases = self.processes.iter().filter_map(|process| {
            let [assignment] = process.statements[..] else {
                return None;
            };
            let is_alias = assignment.kind == "ASSIGNALIAS"
                && self.variable(assignment.operand(1)?) == Some(index);
            self.variable(assignment.operand(2).filter(|_| is_alias)?)
        });
        let own = self.variables[index].element.name();
        let mut names = aliases.map(|alias| self.variables[alias].element.name());
        let is_ours = |name: &str| name.matches("__DOT__").count() < 3;
        let name = names.find(|name| is_ours(own) && !is_ours(name));
        spelt(name.unwrap_or(own))
    }
}

/// One of Verilator's names, as the user would write it.
fn spelt(name: &str) -> String {
    let name = name.replace("TOP->", "").replace("TOP.", "");
    let spellings = [
        ("__DOT__", "."),
        ("->", "."),
        ("__BRA__", "["),
        ("__KET__", "]"),
    ];
    (spellings.iter()).fold(name, |name, (code, letter)| name.replace(code, letter))
}

impl<'a> Scope<'a> for Signals<'a> {
    fn words(&mut self) -> &mut Words {
        &mut self.words
    }

    fn marks(&mut self) -> Option<(&mut Marks, &mut Words)> {
        Some((self.marks.as_mut()?, &mut self.words))
    }

    fn variable(&self, reference: &Element) -> Option<usize> {
        let address = reference.link("VARSCOPE ");
        let address = address.filter(|_| reference.kind == "VARREF")?;
        self.by_address.get(address).copied()
    }

    fn width_of(&self, variable: usize) -> usize {
        self.variables[variable].width
    }

    fn read(&mut self, index: usize) -> Rc<Bits> {
        let variable = &self.variables[index];
        if self.is_initialising {
            return Rc::new(variable.initial.clone());
        } else if let Some(value) = &variable.value {
            return value.clone();
        } else if variable.writers.is_empty() {
            return Rc::new(variable.initial.clone());
        }
        let mut bits = vec![Bit::KEPT; variable.width];
        let mut is_final = true;
        for process in variable.writers.clone() {
            if self.processes[process].edges.is_empty() {
                let written = self.written(process);
                is_final &= written.is_some();
                if let Some(own) = written.as_ref().and_then(|written| written.get(&index)) {
                    bits = overlaid(own, &bits);
                }
            }
        }
        if bits.contains(&Bit::KEPT) {
            bits = overlaid(&bits, &self.stored(index));
        }
        let bits = Rc::new(bits);
        self.variables[index].value = is_final.then(|| bits.clone());
        bits
    }

    fn width(&self, element: &Element) -> Option<usize> {
        Some(self.declarations.width(element)).filter(|width| (1..=MOST_BITS).contains(width))
    }

    fn member_offset(&self, selection: &Element) -> Option<usize> {
        (self.declarations).member_offset(selection.operand(1)?, selection.name())
    }

    fn unreadable(&mut self, construct: &Element) -> Bit {
        let op = Op::Unreadable(self.unreadables.len() as u32);
        self.unreadables
            .push(match self.declarations.width(construct) {
                0..=MOST_BITS => Unreadable::Construct {
                    kind: construct.kind.to_owned(),
                    location: self.dump.lines[construct.line].location.clone(),
                },
                _ => Unreadable::TooLarge,
            });
        Bit::of(self.words.logic.make(op, 1, &[]))
    }

    fn memory_file(&self, statement: &Element) -> Option<Vec<(usize, Bits)>> {
        memory_file::elements(statement, self.dump, self.declarations)
    }
}
