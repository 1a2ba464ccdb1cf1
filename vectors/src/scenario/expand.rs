//! Runs a scenario's loops, conditions and cases, for each chip it names.

use std::{
    cell::Cell,
    collections::{HashMap, HashSet},
    sync::Arc,
};

use ledcosim_model::{Chip, internal::chip::Description};

use super::{
    Caution, Context, Error, Source, Test, VERSION,
    draft::Draft,
    expression::Scope,
    outline::{self, Node, Problem},
    shell::{Session, Tools},
    transfer::MAX_BYTES,
    words::{self, Words},
};

const MAX_STATEMENTS: usize = 2_000_000;
const MAX_CASES: usize = 10_000;
/// A test keeps no more cautions than this.
const MAX_CAUTIONS: usize = 1_000;

/// A scenario's tests: one for each chip and case.
pub fn tests(source: &Arc<Source>, context: &Context) -> Result<Vec<Test>, Error> {
    let expand = || {
        let session = Session::read(&source.text)?;
        let nodes = outline::parse(session.lines)?;
        let (chips, body) = header(&nodes, context)?;
        let mut tests = Vec::new();
        for chip in chips {
            let mut expander = Expander::new(source, chip, context);
            if let Some(&line) = session.commented.first() {
                let text = format!(
                    "a command after `#` is a comment, on {} of this file's lines; if `#` is \
                     root's prompt, remove it",
                    session.commented.len()
                );
                expander.caution(line, 0, text);
            }
            tests.append(&mut expander.run(body)?);
        }
        Ok(tests)
    };
    expand().map_err(|(line, cause): Problem| {
        let shorten = |text: &str, most: usize| match text.char_indices().nth(most) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text.to_owned(),
        };
        Error {
            path: source.path.clone(),
            line,
            cause: shorten(&cause, 300),
            text: shorten(source.line(line), 200),
        }
    })
}

/// The chips to expand for, and the lines after `version` and `chip`.
fn header<'a>(
    mut nodes: &'a [Node],
    context: &Context,
) -> Result<(Vec<Chip>, &'a [Node]), Problem> {
    let mut named = None;
    let first_line = nodes.first().map_or(1, |node| node.line);
    while let Some((node, rest)) = nodes.split_first() {
        match node.split() {
            ("version", version) if version.parse() == Ok(VERSION) => {}
            ("version", version) => {
                let cause =
                    format!("this ledcosim reads scenario version {VERSION}, not `{version}`");
                return Err((node.line, cause));
            }
            ("chip", names) if named.is_none() && !names.is_empty() => {
                named = Some(chips_named(names).map_err(|cause| (node.line, cause))?);
            }
            _ => break,
        }
        nodes = rest;
    }
    let is_bare = |chip: &Chip| chip.description() == Some(&Description::NAME_ALONE);
    match (named, context.chip) {
        (ref named, only)
            if only.map_or(named.iter().flatten().any(is_bare), |it| is_bare(&it)) =>
        {
            let help = "give that to `run` or `export` with --dut";
            Err((
                first_line,
                format!("{}; {help}", ledcosim_model::Error::Undescribed),
            ))
        }
        (Some(chips), Some(only)) => {
            let is_named = chips.iter().any(|chip| chip.name() == only.name());
            Ok((Vec::from_iter(is_named.then_some(only)), nodes))
        }
        (Some(chips), None) => Ok((chips, nodes)),
        (None, Some(chip)) => Ok((vec![chip], nodes)),
        (None, None) => {
            let line = nodes.first().map_or(1, |node| node.line);
            let help = "Begin with a line such as `chip tlc59116`, or give --chip";
            Err((line, format!("which chip is this for? {help}")))
        }
    }
}

fn chips_named(names: &str) -> Result<Vec<Chip>, String> {
    let mut chips = Vec::new();
    for name in names
        .split([' ', '\t', ','])
        .filter(|name| !name.is_empty())
    {
        let is_named = |chip: &Chip| name == "all" || chip.spec().family == name;
        if Chip::ALL.iter().any(is_named) {
            chips.extend(Chip::ALL.iter().copied().filter(is_named));
        } else {
            chips.push(name.parse::<Chip>().map_err(|error| error.to_string())?);
        }
    }
    chips.sort();
    chips.dedup();
    Ok(chips)
}

struct Expander<'a> {
    source: &'a Source,
    scope: Scope,
    draft: Draft,
    tools: Tools,
    /// The lines before the first `case`, once there is one, and the bytes that they send.
    prefix: Option<(Draft, usize)>,
    tests: Vec<Test>,
    names: HashSet<String>,
    statements: usize,
    bytes: usize,
}

impl<'a> Expander<'a> {
    fn new(source: &'a Arc<Source>, chip: Chip, context: &Context) -> Expander<'a> {
        let draft = Draft::new(source, chip, context);
        let scope = Scope {
            chip,
            address: draft.test.address(),
            options: context.options,
            product: context.product,
            variables: HashMap::new(),
            octal: Cell::new(None),
        };
        Expander {
            source,
            scope,
            draft,
            tools: Tools::default(),
            prefix: None,
            tests: Vec::new(),
            names: HashSet::new(),
            statements: 0,
            bytes: 0,
        }
    }

    fn run(mut self, nodes: &[Node]) -> Result<Vec<Test>, Problem> {
        self.block(nodes)?;
        // A file whose cases are all for other chips has no test for this one.
        if self.draft.has_acted && (self.prefix.is_some() || !has_cases(nodes)) {
            self.tests.push(self.draft.test);
        }
        Ok(self.tests)
    }

    fn block(&mut self, nodes: &[Node]) -> Result<(), Problem> {
        for node in nodes {
            let here = |cause: String| (node.line, cause);
            // Long lines cost more to expand, so they count for more.
            self.spend(1 + node.text.len() / 256, 0).map_err(here)?;
            match node.split() {
                ("if", condition) => {
                    let holds = self.evaluate(condition).map_err(here)? != 0;
                    self.block(if holds { &node.body } else { &node.otherwise })?;
                }
                ("repeat", count) => {
                    let count = self.evaluate(count).map_err(here)?;
                    let count = usize::try_from(count)
                        .map_err(|_| here("the count is negative".to_owned()))?;
                    self.spend(count / 2, 0).map_err(here)?;
                    (0..count).try_for_each(|_| self.block(&node.body))?;
                }
                ("for", head) => {
                    let (names, values) = self.table(head).map_err(here)?;
                    for row in values.chunks(names.len()) {
                        self.scope
                            .variables
                            .extend(names.iter().cloned().zip(row.iter().cloned()));
                        self.block(&node.body)?;
                    }
                }
                _ => self.line(node).map_err(here)?,
            }
        }
        Ok(())
    }

    fn caution(&mut self, line: u32, step: usize, text: String) {
        let cautions = &mut self.draft.test.cautions;
        if cautions.len() < MAX_CAUTIONS {
            cautions.push(Caution { line, step, text });
        }
    }

    fn statement(&mut self, line: u32, text: &str) -> Result<(), String> {
        let mut words = Words {
            scope: &self.scope,
            words: &words::split(text),
        };
        let bytes = self.draft.statement(line, &mut words)?;
        self.spend(0, bytes)
    }

    fn spend(&mut self, statements: usize, bytes: usize) -> Result<(), String> {
        self.statements = self.statements.saturating_add(statements);
        self.bytes += bytes;
        if self.statements > MAX_STATEMENTS {
            return Err(format!(
                "the file expands to more than the limit of {MAX_STATEMENTS} statements"
            ));
        }
        if self.bytes > MAX_BYTES {
            return Err(format!(
                "the file sends more than the limit of {MAX_BYTES} bytes"
            ));
        }
        Ok(())
    }

    fn evaluate(&self, text: &str) -> Result<i64, String> {
        self.scope.evaluate(&self.scope.substitute(text)?)
    }

    fn variable(&self, name: &str) -> Result<String, String> {
        let well_formed = name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphanumeric() || c == '_');
        match self.scope.built_in(name) {
            Some(_) => Err(format!(
                "`{name}` is a built-in name, in any letter case; choose another"
            )),
            None if well_formed => Ok(name.to_owned()),
            None => Err(format!("`{name}` is not a name")),
        }
    }

    /// The variables of a `for`, and their values row by row.
    fn table(&mut self, head: &str) -> Result<(Vec<String>, Vec<String>), String> {
        let head = self.scope.substitute(head)?.replace('\t', " ");
        let (names, rows) = head
            .split_once(" in ")
            .ok_or("a loop is written like `for v in 0..255`")?;
        let names = names
            .split_whitespace()
            .map(|name| self.variable(name))
            .collect::<Result<Vec<_>, _>>()?;
        if names.is_empty() {
            return Err("the loop has no variable".to_owned());
        }
        let mut values = Vec::new();
        for row in rows.split(',') {
            if let ([_], Some((first, last))) = (&names[..], row.split_once("..")) {
                let first = self.scope.evaluate(first)?;
                let last = self.scope.evaluate(last)?;
                let count = usize::try_from(last.saturating_sub(first)).unwrap_or(0);
                self.spend(count / 2, 0)?;
                values.extend((first..=last).map(|value| value.to_string()));
            } else {
                let words: Vec<_> = row.split_whitespace().collect();
                values.extend(words.iter().map(|word| self.scope.word(word).to_owned()));
                if names.len() > 1 && words.len() != names.len() {
                    return Err(format!(
                        "`{}` does not have one value for each of the {} variables",
                        row.trim(),
                        names.len()
                    ));
                }
            }
        }
        Ok((names, values))
    }

    fn line(&mut self, node: &Node) -> Result<(), String> {
        let step = self.draft.test.steps.len();
        match node.split() {
            (keyword @ ("chip" | "version"), "") => {
                return Err(format!("`{keyword}` needs a value"));
            }
            (keyword @ ("chip" | "version"), _) => {
                return Err(format!("`{keyword}` comes once, at the top of the file"));
            }
            ("let", definition) => {
                let (name, value) = definition
                    .split_once('=')
                    .ok_or("a name is defined like `let base = 2`")?;
                let (name, value) = (self.variable(name.trim())?, self.evaluate(value)?);
                self.scope.variables.insert(name, value.to_string());
            }
            ("case", name) => self.begin_case(&self.scope.substitute(name)?)?,
            _ => {
                let text = if node.text.contains('{') {
                    &self.scope.substitute(&node.text)?
                } else {
                    &node.text
                };
                match &node.printed {
                    Some(printed) => {
                        let test = &self.draft.test;
                        for text in self.tools.statements(text, printed, &self.scope, test)? {
                            self.statement(node.line, &text)?;
                        }
                    }
                    None => self.statement(node.line, text)?,
                }
            }
        }
        let mut cautions = std::mem::take(&mut self.tools.cautions);
        cautions.extend(self.scope.take_octal());
        for text in cautions {
            self.caution(node.line, step.min(self.draft.test.steps.len()), text);
        }
        if !self.draft.has_acted || node.split().0 == "case" {
            self.scope.address = self.draft.test.address();
            self.scope.options = self.draft.test.options;
        }
        Ok(())
    }

    fn begin_case(&mut self, name: &str) -> Result<(), String> {
        let name = name.split_whitespace().collect::<Vec<_>>().join(" ");
        if name.is_empty() || name.len() > 200 {
            return Err("a case needs a name of at most 200 characters".to_owned());
        }
        if !self.names.insert(name.clone()) {
            return Err(format!(
                "there is already a case `{name}`; in a loop, put the variable in the name"
            ));
        }
        if self.names.len() > MAX_CASES {
            return Err(format!(
                "the file has more than the limit of {MAX_CASES} cases"
            ));
        }
        self.tools = Tools::default();
        let is_first = self.prefix.is_none();
        let (mut next, bytes) = self
            .prefix
            .get_or_insert_with(|| (self.draft.clone(), self.bytes))
            .clone();
        self.spend(next.test.steps.len() + next.test.cautions.len(), bytes)?;
        next.test.name = format!("{}/{name}", self.source.name);
        let finished = std::mem::replace(&mut self.draft, next);
        if !is_first && finished.has_acted {
            self.tests.push(finished.test);
        }
        Ok(())
    }
}

fn has_cases(nodes: &[Node]) -> bool {
    nodes
        .iter()
        .any(|node| node.split().0 == "case" || has_cases(&node.body) || has_cases(&node.otherwise))
}
