//! Wording that the terminal, the HTML page and the JUnit file share.

use ledcosim_model::{Chip, internal::time::Exact};
use ledcosim_vectors::units::show_frequency;

use super::{
    AimingRecord, CauseRecord, CoreReport, FailureRecord, Kind, Report, RuleRow, RuleStatus,
    Severity, StudyRecord, Totals,
};

/// What is said of a core's unreached lines.
pub const UNREACHED: &str = "The study's own traffic did not make a condition on these lines both \
                             true and false";

/// Shows control characters as their pictures. XML forbids most of them, and a browser would hide
/// them.
pub fn visible(text: &str) -> String {
    let picture = |character: char| match character {
        '\n' | '\t' => character,
        '\0'..='\x1f' => {
            char::from_u32(0x2400 + u32::from(character)).unwrap_or(char::REPLACEMENT_CHARACTER)
        }
        '\x7f'..='\u{9f}' | '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    text.chars().map(picture).collect()
}

/// "1,200".
pub fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// "1 test", "1,200 tests".
pub fn counted(count: u64, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        grouped(count),
        if count == 1 { "" } else { "s" }
    )
}

/// "a, b and 3 more", with at most so many names.
pub fn some_of(names: &[impl AsRef<str>], most: usize) -> String {
    let named: Vec<&str> = names.iter().take(most).map(AsRef::as_ref).collect();
    match names.len() - named.len() {
        0 => named.join(", "),
        more => format!("{} and {more} more", named.join(", ")),
    }
}

/// "80 passed, 2 in part", over all these cores.
pub fn rule_counts(cores: &[CoreReport]) -> String {
    let describe = |status: RuleStatus| {
        let count = cores.iter().flat_map(|it| it.rules_with(status)).count();
        match (count, status) {
            (0, _) => None,
            (_, RuleStatus::Note) => Some(format!("{count} with a note")),
            _ => Some(format!("{count} {}", status.name())),
        }
    };
    let counts: Vec<_> = RuleStatus::ALL.into_iter().filter_map(describe).collect();
    counts.join(", ")
}

/// "410 of 450 reached both ways, 25 proved impossible, 15 left".
pub fn conditions(study: StudyRecord) -> String {
    let [reached, all, impossible, left] = [
        study.reached,
        study.conditions,
        study.impossible,
        study.left(),
    ]
    .map(grouped);
    format!("{reached} of {all} reached both ways, {impossible} proved impossible, {left} left")
}

/// An error with its causes, on as few lines as they take.
pub fn error_text(error: &miette::Report) -> String {
    error
        .chain()
        .map(ToString::to_string)
        .collect::<Vec<_>>()
        .join(": ")
}

impl Report {
    /// Why the report does not cover all that was asked for, if it does not.
    pub fn shortfall(&self) -> Option<String> {
        match &self.error {
            Some(error) => Some(error.clone()),
            None if self.interrupted => {
                Some("interrupted; the report covers the tests that had finished".to_owned())
            }
            None if self.verdict != super::Verdict::Incomplete => None,
            None if self.is_part() => {
                Some("this shard checked nothing, so alone it is no pass".to_owned())
            }
            None if let Some((name, why)) = self.unjudged_request() => Some(format!(
                "`--rule {name}` was not judged, so the run is no pass: {why}"
            )),
            None => Some("a run that checks nothing is no pass".to_owned()),
        }
    }
}

impl CoreReport {
    /// "Reference TLC59116", "pixel16 as a TLC59116".
    pub fn title(&self) -> String {
        let chip = self.chip.to_uppercase();
        if self.reference {
            format!("Reference {chip}")
        } else {
            self.standing_for(&chip)
        }
    }

    /// What aiming came to, in a line.
    pub fn aiming_line(&self) -> Option<String> {
        Some(match self.aiming.as_ref()? {
            AimingRecord::Aimed { study, .. } => format!(
                "aiming: {} for this core; conditions: {}",
                counted(study.tests, "test"),
                conditions(*study)
            ),
            AimingRecord::NotAimed { why } => format!("aiming: not done, since {why}"),
        })
    }

    /// The failed tests that are under no finding, if there are any.
    pub fn unanalysed_tests(&self) -> Option<String> {
        let count = self.unanalysed.len() as u64;
        let (tests, names) = (counted(count, "failed test"), some_of(&self.unanalysed, 3));
        (count > 0).then(|| format!("not analysed, and perhaps of other causes: {tests} ({names})"))
    }

    /// "mini as a tlc59116", with the chip's name spelt as given.
    pub fn standing_for(&self, chip: &str) -> String {
        let name = &self.name;
        match &self.target {
            Some(target) => {
                let (address, speed) = (target.address, show_frequency(target.max_speed_hz));
                format!("{name} as an I2C target at {address:#04x}, up to {speed}")
            }
            None => format!("{name} as a {chip}"),
        }
    }

    /// The title of the chip's datasheet.
    pub fn sheet(&self) -> &str {
        self.chip
            .parse::<Chip>()
            .map_or(&self.chip, |chip| chip.spec().sheet)
    }

    /// The row of the rule that the cause is under.
    pub fn rule_of(&self, cause: &CauseRecord) -> Option<&RuleRow> {
        self.rules
            .iter()
            .find(|row| Some(&row.name) == cause.example.rule.as_ref())
    }

    /// The rows of the rule table that have this status.
    pub fn rules_with(&self, status: RuleStatus) -> impl Iterator<Item = &RuleRow> {
        self.rules.iter().filter(move |row| row.status == status)
    }

    /// The user's reason for waiving the cause's rule.
    pub fn waiver_of(&self, cause: &CauseRecord) -> Option<&str> {
        Some(self.waivers.get(cause.example.rule.as_ref()?)?)
    }

    /// Why the cause's rule is open, if that is what makes it a note.
    pub fn why_only_a_note(&self, cause: &CauseRecord) -> Option<&str> {
        let why = self.rule_of(cause)?.why_open.as_deref();
        why.filter(|_| cause.example.severity == Severity::Note)
    }

    /// Where the sheet says what the cause goes against.
    pub fn citation(&self, cause: &CauseRecord) -> Option<String> {
        let row = self
            .rule_of(cause)
            .filter(|row| cause.example.kind == Kind::Mismatch && row.section != "none")?;
        Some(format!("{}, {}", self.sheet(), row.section))
    }
}

impl FailureRecord {
    /// The `file:line` of its statement, if a file has that.
    pub(super) fn statement_place(&self) -> Option<String> {
        (!self.file.is_empty() && self.line > 0).then(|| format!("{}:{}", self.file, self.line))
    }

    /// Its statement, after any such place.
    pub(super) fn placed_statement(&self) -> String {
        match self.statement_place() {
            Some(place) => format!("{place}: {}", self.statement),
            None => self.statement.clone(),
        }
    }

    /// Its rule, or "expectation".
    pub fn name(&self) -> String {
        match (self.kind, &self.rule) {
            (Kind::Expectation, Some(rule)) => format!("expectation under {rule}"),
            (_, Some(rule)) => rule.clone(),
            (_, None) => "expectation".to_owned(),
        }
    }

    /// The failure in one line.
    pub fn headline(&self) -> String {
        let FailureRecord {
            line,
            clock,
            pin,
            expected,
            actual,
            ..
        } = self;
        if let Some(analysis) = &self.analysis {
            return [std::slice::from_ref(&analysis.summary), &analysis.extent]
                .concat()
                .join("; ");
        }
        match self.kind {
            Kind::Core => format!(
                "clock {clock}: {}",
                actual.lines().next().unwrap_or_default()
            ),
            Kind::Expectation => {
                format!("line {line}: {pin}: expected {expected}, the model has {actual}")
            }
            Kind::Mismatch => format!("clock {clock}: {pin}: expected {expected}, actual {actual}"),
        }
    }

    /// When it goes wrong, and where on the bus.
    pub fn instant(&self) -> String {
        format!(
            "clock {}, {}; {}",
            grouped(self.clock),
            Exact(self.time_ps),
            self.place
        )
    }
}

/// The tests that a cause names, and how many more there are.
pub fn test_names(cause: &CauseRecord) -> String {
    match cause.count.saturating_sub(cause.tests.len() as u64) {
        0 => cause.tests.join(", "),
        more => format!("{} and {} more", cause.tests.join(", "), grouped(more)),
    }
}

/// "40 passed, 2 failed", with the other kinds only if there are any. `show` writes the numbers.
pub fn outcomes(totals: Totals, show: fn(u64) -> String) -> String {
    let mut text = format!(
        "{} passed, {} failed",
        show(totals.passed),
        show(totals.failed)
    );
    for (count, what) in [
        (totals.waived, "cut short by a waiver"),
        (totals.skipped, "skipped"),
    ] {
        if count > 0 {
            text += &format!(", {} {what}", show(count));
        }
    }
    text
}
