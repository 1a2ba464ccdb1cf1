//! The scenario language of docs/scenarios.md: text in, tests out.

mod action;
mod builder;
mod bus_timing;
mod callee;
mod draft;
mod expand;
mod expectation;
mod expression;
mod outline;
mod shell;
mod statement;
mod transfer;
mod words;

use std::{fmt, io, path::Path, sync::Arc};

pub use action::{Action, Line, Spikes};
pub use builder::{Builder, Control};
pub use bus_timing::BusTiming;
pub use callee::Callee;
pub use expectation::{Claim, Expectation};
use ledcosim_model::{
    Chip,
    internal::{
        device::Config,
        options::{Options, options_of},
        pins::Straps,
        product::Product,
        rule::Rule,
    },
};
pub use transfer::{Answer, Data, Message, Transfer, hex};

use crate::text;

/// The format's version.
pub const VERSION: i64 = 1;
/// It gives 20 mA (TLC59116 sheet, 10.2.2.1 Adjusting Output Current).
const DEFAULT_REXT: f64 = 931.0;
const MAX_FILE_BYTES: u64 = 64 << 20;

/// Writes a scenario for the I2C target of one description.
pub(crate) type TextForTarget = fn(Chip) -> String;

/// A scenario's text, and where it came from.
#[derive(Debug)]
pub struct Source {
    /// The file's path, as errors and reports show it.
    pub path: String,
    /// What its tests' names begin with.
    pub name: String,
    pub text: String,
    /// It makes the text anew for each I2C target.
    pub(crate) writer: Option<TextForTarget>,
}

impl Source {
    /// Reads a scenario file.
    pub fn read(path: &Path) -> io::Result<Arc<Source>> {
        let text = text::read(path, MAX_FILE_BYTES)?;
        let name = path
            .with_extension("")
            .to_string_lossy()
            .trim_start_matches("./")
            .to_owned();
        Ok(Arc::new(Source {
            path: path.display().to_string(),
            name,
            text,
            writer: None,
        }))
    }

    /// A scenario that is no file.
    pub fn new(name: &str, text: impl Into<String>) -> Arc<Source> {
        Arc::new(Source {
            path: format!("{name}.scn"),
            name: name.to_owned(),
            text: text.into(),
            writer: None,
        })
    }

    /// A scenario whose text depends on the description of an I2C target.
    pub(crate) fn for_targets(name: &str, writer: TextForTarget) -> Arc<Source> {
        let blank = Arc::into_inner(Source::new(name, "")).expect("it is new");
        let writer = Some(writer);
        Arc::new(Source { writer, ..blank })
    }

    /// A line, counted from 1, without its indentation.
    pub fn line(&self, number: u32) -> &str {
        (number as usize)
            .checked_sub(1)
            .and_then(|index| self.text.lines().nth(index))
            .unwrap_or("")
            .trim()
    }

    /// Its tests, for each chip that it names, or for the context's chip alone: none, if it is not
    /// for that chip.
    pub fn tests(self: &Arc<Source>, context: &Context) -> Result<Vec<Test>, Error> {
        let Some(write) = self.writer else {
            return expand::tests(self, context);
        };
        match context.chip.filter(|chip| chip.description().is_some()) {
            Some(target) => expand::tests(&Source::new(&self.name, write(target)), context),
            None => Ok(Vec::new()),
        }
    }
}

/// What a scenario may leave to whoever runs it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Context {
    pub chip: Option<Chip>,
    /// For tests that name no address.
    pub straps: Straps,
    pub options: Options,
    pub product: Product,
}

impl Context {
    /// With only the chip given.
    pub fn for_chip(chip: Chip) -> Context {
        Context {
            chip: Some(chip),
            ..Context::default()
        }
    }
}

/// A fault in a scenario, with its place.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{path}:{line}: {cause}")]
pub struct Error {
    pub path: String,
    pub line: u32,
    pub cause: String,
    /// The line itself, shortened if it is long.
    pub text: String,
}

/// An action, and the line that it came from.
#[derive(Clone, Debug)]
pub struct Step {
    pub line: u32,
    pub action: Action,
}

/// A line that is legal, but may not mean what its author thinks.
#[derive(Clone, Debug)]
pub struct Caution {
    pub line: u32,
    /// The index of the first step that does not come before it.
    pub step: usize,
    pub text: String,
}

/// What a test asks of the core or equipment that runs it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Needs {
    pub reset: bool,
    pub overtemp: bool,
    pub channel_overtemp: bool,
    pub open_load: bool,
    /// Its highest SCL frequency.
    pub hertz: u64,
    /// The first line that leaves the sheet's timing table.
    pub illegal_timing: Option<u32>,
}

/// One run from power-up, with loops and names resolved. It prints as a scenario that gives the
/// same test.
#[derive(Clone, Debug)]
pub struct Test {
    pub name: String,
    pub source: Arc<Source>,
    pub chip: Chip,
    pub straps: Straps,
    /// The scenario's own, over the context's.
    pub options: Options,
    /// The context's. No statement sets it.
    pub product: Product,
    pub rext_ohms: f64,
    pub speedup: u32,
    pub long: bool,
    pub exact_only: bool,
    pub needs: Needs,
    pub steps: Vec<Step>,
    /// In the order of their steps.
    pub cautions: Vec<Caution>,
}

impl Test {
    /// A test with no steps yet.
    pub fn new(source: &Arc<Source>, chip: Chip, context: &Context) -> Test {
        Test {
            name: source.name.clone(),
            source: Arc::clone(source),
            chip,
            straps: context.straps,
            options: context.options,
            product: context.product,
            rext_ohms: DEFAULT_REXT,
            speedup: 1,
            long: false,
            exact_only: false,
            needs: Needs::default(),
            steps: Vec::new(),
            cautions: Vec::new(),
        }
    }

    /// The latest `rule` statement at or before a step: its index and its rules.
    pub fn section(&self, step: usize) -> Option<(usize, &[Rule])> {
        let mut latest_first = self.steps[..=step].iter().enumerate().rev();
        latest_first.find_map(|(index, step)| match &step.action {
            Action::Rules(rules) => Some((index, &rules[..])),
            _ => None,
        })
    }

    /// The chip's 7-bit address.
    pub fn address(&self) -> u8 {
        self.config().address()
    }

    /// The model that it runs on, at the nominal pace.
    pub fn config(&self) -> Config {
        Config {
            straps: self.straps,
            options: self.options,
            product: self.product,
            ..Config::new(self.chip)
        }
    }

    /// The rules that it declares itself a test of.
    pub fn rules(&self) -> impl Iterator<Item = Rule> {
        self.steps.iter().flat_map(|step| match &step.action {
            Action::Rules(rules) => rules.clone(),
            _ => Vec::new(),
        })
    }

    /// The set-up statements, a line each.
    pub fn header(&self) -> String {
        let mut text = format!("version {VERSION}\nchip {}\n", self.chip);
        text += &format!("address {:#04x}\n", self.address());
        for option in options_of(self.chip) {
            if let Some(is_on) = self.options.stated(option.switch) {
                let value = option.values[usize::from(is_on)];
                text += &format!("option {}={value}\n", option.name);
            }
        }
        if self.rext_ohms != DEFAULT_REXT {
            text += &format!("rext {}\n", self.rext_ohms);
        }
        if self.speedup != 1 {
            text += &format!("speedup {}\n", self.speedup);
        }
        if self.exact_only {
            text += "exact-only\n";
        }
        text
    }
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.header())?;
        self.steps
            .iter()
            .try_for_each(|step| writeln!(f, "{}", step.action))
    }
}

/// "; did you mean `x`?", if one of the candidates is close to the word.
pub fn suggestion<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let word: String = word.chars().take(60).collect();
    let scored = candidates
        .into_iter()
        .map(|known| (strsim::jaro_winkler(&word, &known.to_lowercase()), known));
    let best = scored
        .filter(|score| score.0 > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or(String::new(), |(_, known)| {
        format!("; did you mean `{known}`?")
    })
}
