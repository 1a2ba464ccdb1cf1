//! Rewrites VHDL so that GHDL's netlist of it does what GHDL's simulation does, and lists the places
//! where no netlist can. Every statement stays on its line.
//!
//! The text has been analysed by GHDL before, so nothing here reports a mistake in it.

mod concurrent;
mod declarations;
mod doubts;
mod expressions;
mod hidden;
mod latches;
mod names;
mod operators;
mod sequential;
mod subprogram_checks;

use std::collections::{BTreeMap, BTreeSet};

pub use doubts::{Doubt, Hazard};
use names::{Names, Package};
pub use operators::exact_operators;

use super::{
    outline::{File, Unit, UnitKind},
    tokens::{Span, Tokens},
};

/// What the label of each check that we add begins with.
pub const CHECK_LABEL: &str = "ledcosim_check";

/// A signal of ours. It is the sensitivity list of the processes that we add, which synthesis ignores.
const ANY: &str = "ledcosim_any";

/// A condition on which GHDL's simulation stops, though the text has no assertion of it.
#[derive(Clone, Copy, Debug)]
pub enum RuntimeCheck {
    Index,
    Range,
    Division,
    /// Any check or assertion within a subprogram.
    Call,
}

impl RuntimeCheck {
    /// The one that a label was made for.
    pub fn labelled(label: &str) -> Option<RuntimeCheck> {
        let all = [Self::Index, Self::Range, Self::Division, Self::Call];
        all.into_iter().find(|check| label.contains(&check.stem()))
    }

    fn stem(self) -> String {
        format!("{CHECK_LABEL}_{self:?}").to_lowercase()
    }
}

/// The text of each of `files` for synthesis, and the doubts about the units that `top` uses.
pub fn for_synthesis(files: &[File], top: &str) -> (Vec<String>, Vec<Doubt>) {
    let used = used_units(files, top);
    let mut doubts = Vec::new();
    let mut shown = |file: &File| {
        let text = hidden::resolved(file, files, &mut doubts);
        File::new(file.path.clone(), &text)
    };
    let files: Vec<File> = files.iter().map(&mut shown).collect();
    doubts.retain(|doubt| used.contains(&doubt.unit));
    let packages = packages(&files, &used);
    let mut texts = Vec::new();
    for file in &files {
        let mut edits = Vec::new();
        for unit in file.units.iter().filter(|unit| used.contains(&unit.name)) {
            let mut walker = Walker::new(file, unit, &packages);
            walker.unit(&files);
            doubts.append(&mut walker.doubts);
            edits.extend(walker.into_edits());
        }
        texts.push(file.tokens.edited(edits));
    }
    (texts, doubts)
}

/// The names that a unit and its context mention.
fn mentions<'a>(file: &'a File, unit: &Unit) -> impl Iterator<Item = &'a str> + use<'a> {
    let span = file.context(unit).start..file.end_of(unit);
    file.tokens.words(span)
}

/// The names of the units that `top` could need. A test bench among the sources is left alone.
fn used_units(files: &[File], top: &str) -> BTreeSet<String> {
    let mut by_name: BTreeMap<&str, Vec<(&File, &Unit)>> = BTreeMap::new();
    for file in files {
        for unit in &file.units {
            by_name.entry(&unit.name).or_default().push((file, unit));
        }
    }
    let top = top.to_lowercase();
    let mut used = BTreeSet::new();
    let mut pending = vec![top.as_str()];
    while let Some(name) = pending.pop() {
        for (file, unit) in by_name.remove(name).unwrap_or_default() {
            used.insert(name.to_owned());
            pending.extend(mentions(file, unit));
        }
    }
    used
}

/// What each package declares. One is read after those that it mentions.
fn packages(files: &[File], used: &BTreeSet<String>) -> Vec<Package> {
    let mut unread: Vec<(&File, &Unit)> = Vec::new();
    for file in files {
        let is_package = |unit: &&Unit| file.tokens.word(unit.span.start) == "package";
        let units = file.units_of(UnitKind::Other).filter(is_package);
        let units = units.filter(|unit| used.contains(&unit.name));
        unread.extend(units.map(|unit| (file, unit)));
    }
    let mut packages = Vec::new();
    while !unread.is_empty() {
        let is_ready = |&(file, unit): &(&File, &Unit)| {
            let is_unread = |name| unread.iter().any(|(_, other)| other.name == name);
            !mentions(file, unit).any(|name| name != unit.name && is_unread(name))
        };
        let (file, unit) = unread.remove(unread.iter().position(is_ready).unwrap_or(0));
        // What a generic package declares has no name outside an instance of it.
        if !file.tokens.is(unit.span.start + 3, "generic new") {
            let package = Walker::new(file, unit, &packages).package();
            packages.push(package);
        }
    }
    packages
}

/// A signal or a variable that a process or a subprogram reads.
#[derive(Clone, Debug, Default)]
struct Read {
    signal: String,
    /// The field, or the index if that is a number.
    part: Option<String>,
    at: usize,
    /// It is a value that a branch before a clock's edge assigns, and not that branch's condition.
    is_loaded: bool,
    /// It is a part of the value that a variable is given.
    feeds_variable: bool,
    /// What is read is itself a variable, which no sensitivity list has.
    is_variable: bool,
}

/// What has been found in the process or the subprogram in hand.
#[derive(Debug, Default)]
struct Body {
    /// The declarations of the variables that we add to it.
    variables: String,
    /// What it reads, but for what it reads only at a clock's edge.
    reads: Vec<Read>,
    /// The signals that it assigns.
    targets: Vec<String>,
    /// How many clock edges it has tested for so far.
    edges: usize,
    assigns_variables: bool,
    is_subprogram: bool,
    /// It is a process that has procedures, or is one of those. They report a failed check by
    /// setting a variable of the process.
    has_flag: bool,
    stop: subprogram_checks::StopStatement,
    result: names::Shape,
}

/// Goes through one design unit, and gathers the changes to it.
struct Walker<'a> {
    file: &'a File,
    tokens: &'a Tokens,
    unit: &'a Unit,
    names: Names<'a>,
    body: Body,
    /// New text for some tokens, by the first of them, with the token after the last.
    replacements: BTreeMap<usize, (usize, String)>,
    insertions: Vec<(usize, String)>,
    doubts: Vec<Doubt>,
    /// The signals that we have put in the place of outputs.
    hidden_outputs: Vec<String>,
    /// The closing bracket of each slice whose bounds change as the core runs.
    moving_slices: BTreeSet<usize>,
    uses_synopsys: bool,
    /// How many names have been made up.
    count: usize,
}

impl<'a> Walker<'a> {
    fn new(file: &'a File, unit: &'a Unit, packages: &'a [Package]) -> Walker<'a> {
        Walker {
            file,
            tokens: &file.tokens,
            unit,
            names: Names::new(packages, mentions(file, unit)),
            body: Body::default(),
            replacements: BTreeMap::new(),
            insertions: Vec::new(),
            doubts: Vec::new(),
            hidden_outputs: Vec::new(),
            moving_slices: BTreeSet::new(),
            uses_synopsys: false,
            count: 0,
        }
    }

    fn package(mut self) -> Package {
        self.names.package = Some(self.unit.name.clone());
        self.declarations(self.unit.span.start + 3);
        self.names.into_package()
    }

    fn unit(&mut self, all: &'a [File]) {
        let (unit, start) = (self.unit, self.unit.span.start);
        if self.tokens.word(start) == "package"
            && unit.kind == UnitKind::Other
            && !self.tokens.is(start + 3, "generic new")
        {
            self.declarations(start + 3);
        }
        if !matches!(unit.kind, UnitKind::Architecture | UnitKind::PackageBody) {
            return;
        }
        let first = self.tokens.next(start, "is") + 1;
        let packages = operators::ieee_packages(self.file, unit, all);
        self.uses_synopsys = packages.contains("std_logic_arith");
        self.insert(first, operators::aliases(self.file, unit, &packages));
        match super::entity(all, &unit.name) {
            Some((file, entity)) => {
                let units = file.units.iter().filter(|unit| unit.span.start == entity);
                self.names
                    .prefer(units.flat_map(|unit| mentions(file, unit)));
                self.names.declare_formals(file, entity);
                self.architecture(first, file, entity);
            }
            None => {
                self.declarations(first);
            }
        }
    }

    fn insert(&mut self, at: usize, text: impl Into<String>) {
        self.insertions.push((at, text.into()));
    }

    fn replace(&mut self, span: Span, text: String) {
        self.replacements.insert(span.start, (span.end, text));
    }

    /// Some tokens on one line, with the replacements that lie within them.
    fn spell(&self, span: Span) -> String {
        let mut text = String::new();
        let mut at = span.start;
        for (&start, (end, new)) in self.replacements.range(at..span.end.max(at)) {
            if start >= at && *end <= span.end {
                text += &format!("{} {new} ", self.tokens.spell(at..start));
                at = *end;
            }
        }
        text + &self.tokens.spell(at..span.end)
    }

    /// A variable for the process or the subprogram in hand.
    fn variable(&mut self, subtype: &str) -> String {
        self.count += 1;
        let name = format!("ledcosim_{}", self.count);
        self.body.variables += &format!("variable {name} : {subtype}; ");
        name
    }

    /// The statement that stops the core if `fault` holds. The assertion has a branch to itself,
    /// since GHDL 2.0 forgets the enclosing conditions for the second assertion of a branch.
    fn stop_if(&mut self, check: RuntimeCheck, fault: &str) -> String {
        self.count += 1;
        let label = format!("{}_{}", check.stem(), self.count);
        let stop = self.body.stop.statement(format!("{label} : assert false;"));
        format!("if {fault} then {stop} end if; ")
    }

    fn into_edits(self) -> impl Iterator<Item = (Span, String)> {
        let insertions = (self.insertions.into_iter()).map(|(at, text)| (at..at, text));
        let replacements = self.replacements.into_iter();
        let replacements = replacements.map(|(start, (end, text))| (start..end, text));
        let edits = insertions.chain(replacements);
        edits.map(|(span, text)| (span, format!(" {text} ")))
    }
}
