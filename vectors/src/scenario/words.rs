//! A statement's words, taken one at a time.

use ledcosim_model::internal::time::Time;

use super::expression::Scope;
use crate::units;

/// The words that are left, and the names that they may use.
#[derive(Debug)]
pub struct Words<'a> {
    pub scope: &'a Scope,
    pub words: &'a [&'a str],
}

/// Splits at white space; `=>` and `,` are words even with no space around them.
pub fn split(line: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for mut chunk in line.split_whitespace() {
        while let Some(at) = chunk.as_bytes().iter().enumerate().position(|(at, &byte)| {
            byte == b',' || byte == b'=' && chunk.as_bytes().get(at + 1) == Some(&b'>')
        }) {
            let end = at + if chunk.as_bytes()[at] == b',' { 1 } else { 2 };
            words.extend([&chunk[..at], &chunk[at..end]]);
            chunk = &chunk[end..];
        }
        words.push(chunk);
    }
    words.retain(|word| !word.is_empty());
    words
}

impl<'a> Words<'a> {
    /// The next word, without taking it.
    pub fn peek(&self) -> Option<&'a str> {
        self.words.first().copied()
    }

    /// Takes the next word. `wanted` says what is missing if there is none.
    pub fn next(&mut self, wanted: &str) -> Result<&'a str, String> {
        let word = self.words.split_off_first().copied();
        word.ok_or_else(|| format!("expected {wanted} at the end of the line"))
    }

    /// Takes this word if it comes next.
    pub fn take(&mut self, word: &str) -> bool {
        self.peek() == Some(word) && self.words.split_off_first().is_some()
    }

    /// All the remaining words, of which there must be one.
    pub fn rest(&mut self, wanted: &str) -> Result<&'a [&'a str], String> {
        let rest = self.words;
        self.next(wanted)?;
        self.words = &[];
        Ok(rest)
    }

    /// Refuses any word that is left.
    pub fn finish(&self) -> Result<(), String> {
        self.peek()
            .map_or(Ok(()), |word| Err(format!("unexpected `{word}`")))
    }

    /// One of a few keywords.
    pub fn choice<T: Copy>(&mut self, choices: &[(&str, T)]) -> Result<T, String> {
        let word = self.words.split_off_first().map(|it| self.scope.word(it));
        if let Some(&(_, value)) = choices.iter().find(|choice| Some(choice.0) == word) {
            return Ok(value);
        }
        let names: Vec<_> = choices.iter().map(|it| format!("`{}`", it.0)).collect();
        let wanted = names.join(" or ");
        Err(match word {
            Some(word) => format!("expected {wanted}, not `{word}`"),
            None => format!("expected {wanted} at the end of the line"),
        })
    }

    /// A number with its unit, which may be a word of its own.
    pub fn quantity(&mut self, wanted: &str) -> Result<String, String> {
        let word = self.next(wanted)?;
        let mut text = self.scope.word(word).to_owned();
        if text.ends_with(|c: char| c.is_ascii_digit()) {
            if self.peek() == Some(",") {
                text.push(',');
            } else if let Some(unit) = self
                .peek()
                .filter(|unit| unit.chars().all(char::is_alphabetic))
            {
                text += unit;
                self.words.split_off_first();
            }
        }
        Ok(text)
    }

    /// Takes a duration.
    pub fn duration(&mut self) -> Result<Time, String> {
        units::duration(&self.quantity("a duration")?)
    }

    /// A duration that is not zero.
    pub fn width(&mut self) -> Result<Time, String> {
        match self.duration()? {
            0 => Err("the duration is zero".to_owned()),
            width => Ok(width),
        }
    }

    /// Takes a number from 0 to `most`.
    pub fn number(&mut self, wanted: &str, most: u32) -> Result<u32, String> {
        let word = self.next(wanted)?;
        self.number_in(word, wanted, most)
    }

    /// Reads `word` as a number from 0 to `most`.
    pub fn number_in(&self, word: &str, wanted: &str, most: u32) -> Result<u32, String> {
        let value = self.scope.value(word)?;
        u32::try_from(value)
            .ok()
            .filter(|&value| value <= most)
            .ok_or_else(|| format!("{wanted} is 0 to {most}, not {value}"))
    }

    /// Takes a number from 0 to 255.
    pub fn byte(&mut self) -> Result<u8, String> {
        self.number("a byte", 0xff).map(|byte| byte as u8)
    }

    /// A byte, or `xx` for any.
    pub fn expected_byte(&mut self) -> Result<Option<u8>, String> {
        if self.take("xx") {
            Ok(None)
        } else {
            self.byte().map(Some)
        }
    }

    /// `out3`, `out2..5`, `out2..out5` or `all`, as the first and the last.
    pub fn outputs(&mut self) -> Result<(u8, u8), String> {
        let word = self.next("an output such as `out0`")?;
        let Some(last) = (self.scope.chip.outputs() as u8).checked_sub(1) else {
            return Err(format!("the {} has no outputs", self.scope.chip));
        };
        if word == "all" {
            return Ok((0, last));
        }
        let range = word.strip_prefix("out").and_then(|range| {
            let (first, last) = range.split_once("..").unwrap_or((range, range));
            let last = last.trim_start_matches("out");
            Some((first.parse().ok()?, last.parse().ok()?))
        });
        let chip = self.scope.chip;
        match range {
            Some(range) if range.0 <= range.1 && range.1 <= last => Ok(range),
            _ => Err(format!(
                "`{word}` is not an output of the {chip}, which has out0 to out{last}"
            )),
        }
    }
}
