//! The statements that act.

use ledcosim_model::{
    Fault,
    internal::{pins::Faults, rule::Rule},
};

use super::{
    Action, BusTiming, Expectation, Line, Spikes, Transfer, expectation::share, suggestion,
    transfer::is_descriptor, words::Words,
};
use crate::units;

/// The words that begin a statement.
#[rustfmt::skip]
pub const KEYWORDS: &[&str] = &[
    "version", "chip", "address", "straps", "option", "rext", "speedup", "long", "exact-only",
    "start", "stop", "send", "recv", "bits", "lines", "speed", "timing", "spikes", "spike", "wait",
    "hold", "align", "reset", "fault", "expect", "rule", "case", "let", "for", "repeat", "if",
    "else", "end",
];
const LINES: &[(&str, Line)] = &[("scl", Line::Scl), ("sda", Line::Sda)];

/// `timing` is the timing in force before the statement.
pub fn parse(words: &mut Words<'_>, timing: BusTiming) -> Result<Action, String> {
    if words.peek().is_some_and(is_descriptor) {
        return Transfer::parse(words).map(Action::Transfer);
    }
    Ok(match words.next("a transfer")? {
        "start" => Action::Start,
        "stop" => Action::Stop,
        "send" => {
            let mut bytes = vec![words.byte()?];
            while words.peek().is_some_and(|word| word != "=>") {
                bytes.push(words.byte()?);
            }
            let answers = [("ack", Some(true)), ("nack", Some(false)), ("any", None)];
            Action::Send {
                bytes,
                acknowledged: if words.take("=>") {
                    words.choice(&answers)?
                } else {
                    Some(true)
                },
            }
        }
        "recv" => Action::Receive {
            acknowledge: words.choice(&[("ack", true), ("nack", false)])?,
            expected: if words.take("=>") && !words.take("any") {
                words.expected_byte()?
            } else {
                None
            },
        },
        "bits" => bits(words)?,
        "lines" => lines(words)?,
        "speed" => {
            let hertz = units::frequency(&words.quantity("a frequency")?)?;
            BusTiming::at(words.scope.chip, hertz)?;
            Action::Speed(hertz)
        }
        "timing" => Action::Timing(timing.changed(words)?),
        "spikes" if words.take("off") => Action::Spikes(None),
        "spikes" => Action::Spikes(Some(Spikes {
            line: words.choice(LINES)?,
            width: words.width()?,
            phase: words
                .peek()
                .map(|_| words.choice(&[("high", true), ("low", false)]))
                .transpose()?,
        })),
        "spike" => Action::Spike {
            line: words.choice(LINES)?,
            width: words.width()?,
        },
        "wait" => Action::Wait(words.duration()?),
        "hold" => Action::Hold(words.duration()?),
        "align" if words.take("clock") => {
            let (part, whole) = share(words)?;
            Action::AlignToClock { part, whole }
        }
        "align" => {
            let period = words.width()?;
            let offset = match words.peek() {
                Some(_) => words.duration()? % period,
                None => 0,
            };
            Action::Align { period, offset }
        }
        "reset" if words.take("low") => Action::ResetLevel(false),
        "reset" if words.take("high") => Action::ResetLevel(true),
        "reset" => Action::Reset(words.width()?),
        "fault" => fault(words)?,
        "expect" => Action::Expect(Expectation::parse(words)?),
        "rule" if words.take("none") => Action::Rules(Vec::new()),
        "rule" => rules(words)?,
        word => {
            let hint = suggestion(word, KEYWORDS.iter().copied());
            return Err(format!("unknown statement `{word}`{hint}"));
        }
    })
}

fn bits(words: &mut Words<'_>) -> Result<Action, String> {
    let parts = words.rest("bits such as 1011")?;
    let text: String = parts.iter().map(|word| words.scope.word(word)).collect();
    let text = text.replace('_', "");
    let (driven, expected) = text
        .split_once("=>")
        .map_or((text.as_str(), None), |parts| (parts.0, Some(parts.1)));
    if driven.is_empty() || driven.contains(|c| !matches!(c, '0' | '1')) {
        return Err(format!("`{driven}` is not a string of 0s and 1s"));
    }
    if expected.is_some_and(|levels| {
        levels.len() != driven.len() || levels.contains(|c| !matches!(c, '0' | '1' | 'x'))
    }) {
        return Err(format!(
            "`=>` needs a 0, 1 or x for each of the {} clocks",
            driven.len()
        ));
    }
    let mut levels = expected.unwrap_or("").chars();
    let mut level = || levels.next()?.to_digit(2).map(|digit| digit == 1);
    let clocks = driven.chars().map(|bit| (bit == '1', level()));
    Ok(Action::Bits(clocks.collect()))
}

fn lines(words: &mut Words<'_>) -> Result<Action, String> {
    let mut scl = None;
    let mut sda = None;
    for word in words.rest("levels such as `scl=1 sda=0`")? {
        match word.split_once('=') {
            Some(("scl", level)) => scl = Some(words.number_in(level, "a level", 1)? == 1),
            Some(("sda", level)) => sda = Some(words.number_in(level, "a level", 1)? == 1),
            _ => return Err(format!("`{word}` is not of the form `scl=1` or `sda=0`")),
        }
    }
    Ok(Action::Lines { scl, sda })
}

fn fault(words: &mut Words<'_>) -> Result<Action, String> {
    let open = words.choice(&[("overtemp", false), ("open", true)])?;
    let fault = if open || words.words.len() > 1 {
        match words.outputs()? {
            (first, last) if first != last => {
                return Err("a fault is set one output at a time".to_owned());
            }
            (output, _) if open => Fault::OpenLoad(output.into()),
            (output, _) => Fault::OutputOvertemperature(output.into()),
        }
    } else {
        Fault::Overtemperature
    };
    let mut faults = Faults::NONE;
    let sensed = faults.set(words.scope.chip, fault, true);
    sensed.map_err(|error| error.to_string())?;
    Ok(Action::Fault {
        fault,
        present: words.choice(&[("on", true), ("off", false)])?,
    })
}

fn rules(words: &mut Words<'_>) -> Result<Action, String> {
    let chip = words.scope.chip;
    let names = words
        .rest("a rule's name")?
        .iter()
        .filter(|name| **name != ",")
        .map(|name| words.scope.word(name));
    let rules = names.map(|name| match Rule::named(name) {
        Some(rule) if rule.applies_to(chip) => Ok(rule),
        Some(rule) => Err(format!("rule `{rule}` is not about the {chip}")),
        None => Err(format!(
            "unknown rule `{name}`{}",
            suggestion(name, Rule::of(chip).map(Rule::name))
        )),
    });
    rules.collect::<Result<_, _>>().map(Action::Rules)
}
