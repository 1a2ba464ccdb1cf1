//! The words in exported files.

use ledcosim_model::internal::{options::options_of, rule::Rule};

use super::{PwmClock, corners::Target};
use crate::{
    scenario::{Step, Test},
    units::show_frequency,
};

const LONGEST: usize = 160;

/// Text for a comment in any language: one short line of printable ASCII.
pub fn plain(text: &str) -> String {
    let printable = |c: char| {
        if c == ' ' || c.is_ascii_graphic() && c != '\\' {
            c
        } else {
            '?'
        }
    };
    let short: String = text.chars().take(LONGEST).map(printable).collect();
    if text.chars().nth(LONGEST).is_some() {
        short + "..."
    } else {
        short
    }
}

/// A step with its line number, as a comment quotes it.
pub fn statement(step: &Step) -> String {
    format!("line {}: {}", step.line, plain(&step.action.to_string()))
}

/// What the file is and how to set the chip up for it, a line each.
pub fn heading(test: &Test, target: Option<Target>) -> Vec<String> {
    let mut tied = String::new();
    for pin in (0..test.chip.spec().addressing.pins()).rev() {
        tied += &format!(" A{pin}={}", test.straps.0[pin].name());
    }
    if !tied.is_empty() {
        tied.insert_str(0, ", with");
    }
    let (chip, address) = (test.chip, test.address());
    let options = options_of(chip).map(|it| format!("{}={}", it.name, test.options.value(it)));
    let mut lines = vec![
        format!("Exported by ledcosim from the test {}.", plain(&test.name)),
        format!("Chip: {chip} at 7-bit address {address:#04x}{tied}."),
    ];
    let options = options.collect::<Vec<_>>().join(" ");
    lines.extend((!options.is_empty()).then(|| format!("Options: {options}.")));
    if let Some(target @ Target { clock, .. }) = target {
        lines.push(match chip.outputs() {
            0 => "Expected values follow from its description.".to_owned(),
            _ => format!("Expected values are the model's, for a PWM clock of {clock}."),
        });
        let waived = waived(test, target);
        lines.extend(waived.map(|rules| format!("Not compared, since waived: {rules}.")));
    }
    lines
}

/// The rules that are waived for a target, if any is.
pub fn waived(test: &Test, target: Target) -> Option<String> {
    let waived = Rule::of(test.chip).filter(|&rule| target.rules.is_waived(rule));
    let names: Vec<_> = waived.map(Rule::name).collect();
    (!names.is_empty()).then(|| names.join(" "))
}

impl std::fmt::Display for PwmClock {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let slowest = show_frequency(self.slowest);
        match self.fastest {
            Some(fastest) => write!(f, "{slowest} to {}", show_frequency(fastest)),
            None => write!(f, "{slowest} or more"),
        }
    }
}

/// "line 3" or "lines 3, 7 and 9".
pub fn lines(numbers: impl IntoIterator<Item = u32>) -> Option<String> {
    let numbers: Vec<_> = numbers.into_iter().map(|it| it.to_string()).collect();
    match &numbers[..] {
        [] => None,
        [only] => Some(format!("line {only}")),
        [others @ .., last] => Some(format!("lines {} and {last}", others.join(", "))),
    }
}
