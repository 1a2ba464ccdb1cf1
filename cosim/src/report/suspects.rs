//! A finding's suspects and its trail, in words and as report.json holds them.

use std::{env, fs, path::Path};

use ledcosim_bench::{
    cause::DETAILED_CAUSES,
    suspect::{Change, Ground, NoSuspects, Operand, Share, Step, Suspect},
};
use ledcosim_hdl::verilog::Location;
use ledcosim_model::internal::time::Exact;

use super::{
    AnalysisRecord, FailureRecord, NoSuspectsReason, NoSuspectsRecord, StepRecord, SuspectRecord,
    aiming,
};

/// How many suspects are shown where room is short.
pub const PRINTED: usize = 5;
/// The lines that are kept on either side of a suspect.
const CONTEXT: usize = 3;
/// The most characters of a line that are kept.
const COLUMNS: usize = 200;

/// A file's path from the current folder, if it is below that.
pub fn shortened(file: &str) -> String {
    let here = env::current_dir().unwrap_or_default();
    let path = Path::new(file);
    let path = path
        .strip_prefix(here)
        .or(path.strip_prefix("."))
        .unwrap_or(path);
    path.to_string_lossy().into_owned()
}

fn place(location: &Location) -> String {
    format!("{}:{}", shortened(&location.file), location.line)
}

/// With the source around it, so that a report needs no other file.
pub fn suspect(suspect: &Suspect) -> SuspectRecord {
    let Location { file, line } = &suspect.location;
    let text = fs::read(file).unwrap_or_default();
    let text = String::from_utf8_lossy(&text);
    let lines = (1..).zip(text.lines());
    let near = lines.filter(|(number, _)| line.abs_diff(*number) <= CONTEXT);
    let shown = |text: &str| {
        let letters = text.trim_end().chars().take(COLUMNS);
        letters
            .filter(|&it| it == '\t' || !it.is_control())
            .collect()
    };
    let source: Vec<(usize, String)> = near.map(|(number, text)| (number, shown(text))).collect();
    let own = source.iter().find(|it| it.0 == *line);
    SuspectRecord {
        file: shortened(file),
        line: *line,
        text: own.map_or("", |it| it.1.trim()).to_owned(),
        why: why(&suspect.ground),
        source,
    }
}

/// As report.json holds it.
pub fn none(why: &NoSuspects) -> NoSuspectsRecord {
    use NoSuspectsReason as Reason;
    let (reason, why) = match why {
        NoSuspects::NotSought => (Reason::NotSought, "none were looked for".into()),
        NoSuspects::Reference => (
            Reason::Reference,
            "the core is one of ledcosim's own".into(),
        ),
        NoSuspects::NoWrongPin => (
            Reason::NoWrongPin,
            "they are found only for a wrong pin in one run".into(),
        ),
        NoSuspects::NotShrunk => (
            Reason::NotShrunk,
            "the failure was not shrunk and analysed".into(),
        ),
        NoSuspects::TooMany => (
            Reason::TooMany,
            format!("only the first {DETAILED_CAUSES} findings get them; replay this one alone"),
        ),
        NoSuspects::NoGraph(why) => (Reason::NoGraph, aiming::clause(why)),
        NoSuspects::NotReproduced => (
            Reason::NotReproduced,
            "ledcosim's own reading of the core does not fail as Verilator's build does".into(),
        ),
        NoSuspects::TooLong => (
            Reason::TooLong,
            "the scenario has too many clocks to try edits on".into(),
        ),
        NoSuspects::NoEdit => (
            Reason::NoEdit,
            "no edit of the source was seen to act in the scenario".into(),
        ),
        NoSuspects::Interrupted => (Reason::Interrupted, "the run was interrupted".into()),
        NoSuspects::Fault(error) => (
            Reason::Fault,
            format!("the search for them failed: {error}"),
        ),
    };
    NoSuspectsRecord { reason, why }
}

fn why(ground: &Ground) -> String {
    match ground {
        Ground::Cure {
            change,
            cured,
            broken,
        } => {
            let passing = match (cured.count, cured.of) {
                (_, 0) => "the failing test passes".to_owned(),
                (1, 1) => "both failing tests tried pass".to_owned(),
                (count, of) if count == of => format!("all {} failing tests tried pass", of + 1),
                (count, of) => format!("{} of {} failing tests tried pass", count + 1, of + 1),
            };
            let cost = match (broken.count, broken.of) {
                (_, 0) => String::new(),
                (0, of) => format!(", and none of {of} others breaks"),
                (count, of) => format!(", but it breaks {count} of {of} others"),
            };
            format!("{}, {passing}{cost}", edit(change))
        }
        Ground::Defines(name, used) => format!("it defines `{name}`, which {} uses", place(used)),
        Ground::Delays(change) => format!("{}, the test fails only later", edit(change)),
        Ground::Spectrum { failing, passing } => {
            let [failing, passing] =
                [failing, passing].map(|Share { count, of }| format!("{count} of {of}"));
            format!(
                "an edit here was seen to act in {failing} failing tests, and in {passing} that pass"
            )
        }
    }
}

fn number(value: u64) -> String {
    match value {
        ..10 => value.to_string(),
        _ => format!("{value} ({value:02X}h)"),
    }
}

fn operand(operand: &Operand) -> String {
    match operand {
        Operand::Number(value) => number(*value),
        Operand::Signal(name) => format!("`{name}`"),
        Operand::Expression(location) => format!("a test of line {}", location.line),
    }
}

/// "with …"
fn edit(change: &Change) -> String {
    let state = |test, level: bool| format!("{} is {}", operand(test), u8::from(level));
    let edit = match change {
        Change::Constant { from, to } => format!("{} in place of {}", number(*to), number(*from)),
        Change::Comparison => "another comparison".to_owned(),
        Change::Operator => "another operator".to_owned(),
        Change::OperandsSwapped => "two parts swapped".to_owned(),
        Change::OperandDropped => "a term left out".to_owned(),
        Change::Index => "another index".to_owned(),
        Change::Inverted => "a value inverted".to_owned(),
        Change::OffByOne => "a value moved by one".to_owned(),
        Change::Masked(bits) => format!("the bits {bits:02X}h of a value cleared"),
        Change::Replaced(new) => format!("{} in place of a value", operand(new)),
        Change::Narrowed(test, level) => format!("a guard that {}", state(test, *level)),
        Change::Widened(test, level) => {
            format!("a condition that also holds if {}", state(test, *level))
        }
        Change::Accumulated => "the bits that the register has set kept".to_owned(),
        Change::Label(value) => format!("this arm also taken for {}", number(*value)),
        Change::AssignmentDropped => "an assignment left out".to_owned(),
        Change::AssignmentAdded {
            variable,
            value,
            when,
        } => {
            let what = match value {
                Some(Operand::Number(value)) => format!("set to {}", number(*value)),
                Some(_) => "given a value that it has elsewhere".to_owned(),
                None => "reset".to_owned(),
            };
            let when = (when.as_ref()).map_or("in this branch".to_owned(), |it| {
                format!("when {}", state(it, true))
            });
            format!("`{variable}` also {what} {when}")
        }
    };
    format!("with {edit}")
}

/// One step of a trail.
pub fn step(step: &Step) -> StepRecord {
    let bits = match step.bits {
        Some((highest, lowest)) if highest == lowest => format!("bit {lowest} of "),
        Some((highest, lowest)) => format!("bits {highest}:{lowest} of "),
        None => String::new(),
    };
    let value = match step.value {
        value @ ..10 => value.to_string(),
        value => format!("{value:02X}h"),
    };
    let change = match step.since {
        Some(time) => format!("became {value} at {}", Exact(time)),
        None => format!("stayed {value} from power-up"),
    };
    StepRecord {
        signal: step.signal.clone(),
        time_ps: step.since,
        file: step.location.as_ref().map(|it| shortened(&it.file)),
        line: step.location.as_ref().map(|it| it.line),
        text: format!("{bits}`{}` {change}", step.signal),
    }
}

impl StepRecord {
    /// With its place first.
    pub(super) fn sentence(&self) -> String {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{file}:{line}: {}", self.text),
            _ => self.text.clone(),
        }
    }
}

impl FailureRecord {
    /// The first suspects, each with its reason on a line below, or why there are none.
    pub(super) fn suspect_lines(&self) -> String {
        let lines =
            |it: &SuspectRecord| format!("{}:{}: {}\n  {}\n", it.file, it.line, it.text, it.why);
        let suspects = self.analysis.iter().flat_map(|it| &it.suspects);
        suspects
            .take(PRINTED)
            .map(lines)
            .chain(self.why_no_suspects())
            .collect()
    }

    /// Nothing need be said to a user who has asked for none.
    pub(super) fn why_no_suspects(&self) -> Option<String> {
        let none = self.no_suspects.as_ref()?;
        (none.reason != NoSuspectsReason::NotSought).then(|| format!("none, since {}", none.why))
    }
}

impl AnalysisRecord {
    pub(super) fn trail_lines(&self) -> String {
        self.trail.iter().map(|it| it.sentence() + "\n").collect()
    }
}
