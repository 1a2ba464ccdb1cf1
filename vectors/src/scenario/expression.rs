//! Numbers, names and C's integer expressions.

use std::{cell::Cell, collections::HashMap};

use ledcosim_model::{
    Chip,
    internal::options::{OptionInfo, Options, options_of},
    internal::product::Product,
};

use super::{Callee, suggestion};
use crate::units::c_number;

const MAX_DEPTH: u32 = 64;

/// Binary operators, loosest first.
const OPERATORS: &[&[&str]] = &[
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<=", ">=", "<", ">"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// What names mean at one point of a scenario.
#[derive(Debug)]
pub struct Scope {
    pub chip: Chip,
    pub address: u8,
    pub options: Options,
    pub product: Product,
    /// Each holds a number, a built-in name or a plain word.
    pub variables: HashMap<String, String>,
    /// The last number read whose leading zero changed its value, and how many digits it had.
    pub octal: Cell<Option<(u32, usize)>>,
}

/// A number as `strtol` reads it with base 0, or in binary.
fn literal(text: &str) -> Result<i64, String> {
    let (digits, radix) = match text.as_bytes() {
        [b'0', b'x', ..] => (&text[2..], 16),
        [b'0', b'b', ..] => (&text[2..], 2),
        [b'0', _, ..] => (&text[1..], 8),
        _ => (text, 10),
    };
    i64::from_str_radix(digits, radix)
        .ok()
        .filter(|_| !digits.starts_with(['+', '-']))
        .ok_or_else(|| match radix {
            8 => format!(
                "`{text}` is not a number: a leading zero means octal, and hexadecimal needs 0x"
            ),
            _ => format!("`{text}` is not a number; write it like 18 or 0x12"),
        })
}

impl Scope {
    /// Remembers a word if it is a number that would be another without its leading zero.
    pub fn note_octal(&self, word: &str) {
        let is_octal = word.starts_with('0') && word.bytes().all(|digit| digit.is_ascii_digit());
        if let Some(value @ 8..) = c_number(word).filter(|_| is_octal) {
            self.octal.set(Some((value, word.len())));
        }
    }

    /// What to say of such a number, if one has been read since the last call.
    pub fn take_octal(&self) -> Option<String> {
        let (value, digits) = self.octal.take()?;
        let word = format!("{value:0digits$o}", digits = digits.min(32));
        let meant = match u8::from_str_radix(&word, 2) {
            Ok(byte) if digits > 3 => format!("the binary number is {byte:#04x}"),
            _ => format!("write {value:o} for decimal, or 0x{value:o} for hexadecimal"),
        };
        Some(format!(
            "`{word}` has a leading zero, so it is octal for {value}; {meant}"
        ))
    }

    /// The value of a name that every scenario has.
    pub fn built_in(&self, name: &str) -> Option<i64> {
        let spec = self.chip.spec();
        let is_option = |option: &OptionInfo| {
            format!("{}_{}", option.name, option.values[1]).replace('-', "_") == name
        };
        if let Some((_, callee)) = Callee::NAMES.iter().find(|named| named.0 == name) {
            return callee
                .address(self.chip, self.address, self.product)
                .map(i64::from);
        }
        if name == "outputs" {
            return Some(spec.outputs as i64);
        }
        let mut registers = spec.registers.names();
        if let Some(number) = registers.position(|it| it.eq_ignore_ascii_case(name)) {
            return Some(number as i64);
        }
        let is_named = |chip: Chip| chip.name() == name || chip.spec().family == name;
        if Chip::ALL.iter().copied().any(is_named) {
            return Some(is_named(self.chip).into());
        }
        let mut options = Chip::ALL.iter().flat_map(|&chip| options_of(chip));
        let option = options.find(|option| is_option(option))?;
        Some(self.options.is_on(option.switch).into())
    }

    /// A number or a name.
    pub fn value(&self, word: &str) -> Result<i64, String> {
        let word = if word.starts_with(|c: char| c.is_ascii_digit()) {
            word
        } else {
            self.word(word)
        };
        if let Some(negated) = word.strip_prefix('-') {
            return literal(negated).map(|value| -value);
        }
        if word.starts_with(|c: char| c.is_ascii_digit()) {
            self.note_octal(word);
            return literal(word);
        }
        self.built_in(word).ok_or_else(|| {
            let variables = self.variables.keys().map(String::as_str);
            let registers = self.chip.registers().names().map(|name| name as &str);
            let known = registers.chain(variables);
            let hint = match u8::from_str_radix(word.trim_end_matches('h'), 16) {
                Ok(byte) => format!("; hexadecimal is written {byte:#04x}"),
                Err(_) => suggestion(word, known.chain(["chip", "other"])),
            };
            format!(
                "`{word}` is not a number, or a name that the {} has{hint}",
                self.chip
            )
        })
    }

    /// What a variable holds, or the word itself.
    pub fn word<'a>(&'a self, word: &'a str) -> &'a str {
        self.variables.get(word).map_or(word, String::as_str)
    }

    /// The value of an expression.
    pub fn evaluate(&self, text: &str) -> Result<i64, String> {
        let mut parser = Parser {
            scope: self,
            rest: text.trim(),
            depth: 0,
        };
        let value = parser.conditional()?;
        match parser.rest {
            "" => Ok(value),
            rest => Err(format!("unexpected `{rest}` in the expression")),
        }
    }

    /// The line with each `{expression}` replaced by its value.
    pub fn substitute(&self, line: &str) -> Result<String, String> {
        let mut result = String::new();
        let mut rest = line;
        while let Some((before, after)) = rest.split_once('{') {
            let (inside, after) = after.split_once('}').ok_or("a `{` has no `}`")?;
            result += before;
            match self.variables.get(inside.trim()) {
                Some(word) => result += word,
                None => result += &self.evaluate(inside)?.to_string(),
            }
            rest = after;
        }
        Ok(result + rest)
    }
}

struct Parser<'a> {
    scope: &'a Scope,
    rest: &'a str,
    depth: u32,
}

impl Parser<'_> {
    fn take(&mut self, token: &str) -> bool {
        // `|`, `&`, `<` and `>` must not take half of their doubled forms.
        let doubled = matches!(token, "|" | "&" | "<" | ">") && self.rest.get(1..2) == Some(token);
        let rest = self.rest.strip_prefix(token).filter(|_| !doubled);
        self.rest = rest.map_or(self.rest, str::trim_start);
        rest.is_some()
    }

    fn conditional(&mut self) -> Result<i64, String> {
        let condition = self.binary(0)?;
        if !self.take("?") {
            return Ok(condition);
        }
        self.depth += 1;
        let if_true = self.conditional()?;
        if !self.take(":") {
            return Err("a `?` has no `:`".to_owned());
        }
        let if_false = self.conditional()?;
        self.depth -= 1;
        Ok(if condition != 0 { if_true } else { if_false })
    }

    fn binary(&mut self, level: usize) -> Result<i64, String> {
        let Some(operators) = OPERATORS.get(level) else {
            return self.unary();
        };
        let mut left = self.binary(level + 1)?;
        while let Some(&operator) = operators.iter().find(|operator| self.take(operator)) {
            let right = self.binary(level + 1)?;
            let shift = u32::try_from(right).ok().filter(|&shift| shift < 63);
            let result = match operator {
                "||" => Some((left != 0 || right != 0).into()),
                "&&" => Some((left != 0 && right != 0).into()),
                "|" => Some(left | right),
                "^" => Some(left ^ right),
                "&" => Some(left & right),
                "==" => Some((left == right).into()),
                "!=" => Some((left != right).into()),
                "<=" => Some((left <= right).into()),
                ">=" => Some((left >= right).into()),
                "<" => Some((left < right).into()),
                ">" => Some((left > right).into()),
                "<<" => shift.and_then(|shift| left.checked_mul(1 << shift)),
                ">>" => shift.map(|shift| left >> shift),
                "+" => left.checked_add(right),
                "-" => left.checked_sub(right),
                "*" => left.checked_mul(right),
                "/" => left.checked_div(right),
                _ => left.checked_rem(right),
            };
            left = result.ok_or_else(|| format!("{left} {operator} {right} has no value"))?;
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<i64, String> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!(
                "the expression nests deeper than the limit of {MAX_DEPTH}"
            ));
        }
        let value = if self.take("(") {
            let value = self.conditional()?;
            if !self.take(")") {
                return Err("a `(` has no `)`".to_owned());
            }
            value
        } else if self.take("-") {
            self.unary()?.wrapping_neg()
        } else if self.take("~") {
            !self.unary()?
        } else if self.take("!") {
            (self.unary()? == 0).into()
        } else {
            let end = self
                .rest
                .find(|c: char| !c.is_alphanumeric() && c != '_')
                .unwrap_or(self.rest.len());
            let (word, rest) = self.rest.split_at(end);
            if word.is_empty() {
                return Err("the expression lacks a value".to_owned());
            }
            self.rest = rest.trim_start();
            self.scope.value(word)?
        };
        self.depth -= 1;
        Ok(value)
    }
}
