//! A byte as Saleae Logic prints it, in any of its display bases.

use std::str::FromStr;

use crate::Error;

/// What a number without `0x` or `0b` is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Radix {
    Decimal,
    Hexadecimal,
    /// `5` is the character, 0x35.
    Ascii,
}

impl FromStr for Radix {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Radix, &'static str> {
        match text.to_lowercase().as_str() {
            "dec" | "decimal" | "10" => Ok(Radix::Decimal),
            "hex" | "hexadecimal" | "16" => Ok(Radix::Hexadecimal),
            "ascii" => Ok(Radix::Ascii),
            _ => Err("expected dec, hex or ascii"),
        }
    }
}

/// A number that says its own base: `0x48`, `0b 0100 1000`, `H (0x48)`, or eight binary digits.
fn marked(cell: &str) -> Option<u8> {
    let bracketed = cell
        .strip_suffix(')')
        .and_then(|cell| cell.rsplit_once('('));
    let digits = bracketed.map_or(cell, |(_, number)| number);
    let digits = digits.replace([' ', '_'], "").to_lowercase();
    match (digits.strip_prefix("0x"), digits.strip_prefix("0b")) {
        (Some(hexadecimal), _) => u8::from_str_radix(hexadecimal, 16).ok(),
        (_, Some(binary)) if binary.len() > 1 => u8::from_str_radix(binary, 2).ok(),
        _ => u8::from_str_radix(&digits, 2)
            .ok()
            .filter(|_| digits.len() >= 7),
    }
}

/// A byte in the ASCII base. A spreadsheet drops the first of two apostrophes.
fn character(cell: &str) -> Option<u8> {
    let quoted = cell
        .strip_suffix('\'')
        .map(|cell| cell.trim_start_matches('\''));
    Some(match (cell, cell.as_bytes()) {
        (_, [letter]) => *letter,
        ("" | "' '", _) => b' ',
        ("\"\"", _) => b'"',
        ("\\0", _) => 0,
        ("\\t", _) => b'\t',
        ("\\n", _) => b'\n',
        ("\\r", _) => b'\r',
        ("\\\\", _) => b'\\',
        (_, [b'\\', b'x' | b'X', ..]) => u8::from_str_radix(&cell[2..], 16).ok()?,
        _ if cell.eq_ignore_ascii_case("comma") => b',',
        _ => quoted?.parse().ok()?,
    })
}

/// The byte in a cell.
pub fn byte(cell: &str, radix: Radix) -> Result<u8, Error> {
    let bare = || match radix {
        Radix::Decimal => cell.parse().ok(),
        Radix::Hexadecimal => u8::from_str_radix(cell, 16).ok(),
        Radix::Ascii => character(cell),
    };
    marked(cell).or_else(bare).ok_or_else(|| {
        Error::not_a("a byte", cell)
            .hint("export the table in hexadecimal, or name its base with --radix")
    })
}

/// What a table's cells show of its base.
#[derive(Default)]
pub struct Evidence {
    digit: bool,
    number: bool,
    hexadecimal: bool,
    character: bool,
}

impl Evidence {
    /// Takes a cell.
    pub fn add(&mut self, cell: &str) {
        let is_number = cell.bytes().all(|letter| letter.is_ascii_digit());
        let is_pair = cell.len() == 2 && cell.bytes().all(|letter| letter.is_ascii_hexdigit());
        match cell.len() {
            0 => {}
            _ if marked(cell).is_some() => {}
            1 if is_number => self.digit = true,
            _ if is_pair && (!is_number || cell.starts_with('0')) => self.hexadecimal = true,
            _ if is_number => self.number = true,
            _ => self.character |= character(cell).is_some(),
        }
    }

    /// Fails if the cells fit two bases.
    pub fn radix(&self) -> Result<Radix, Error> {
        if self.hexadecimal {
            Ok(Radix::Hexadecimal)
        } else if self.number {
            Ok(Radix::Decimal)
        } else if self.character {
            Ok(Radix::Ascii)
        } else if self.digit {
            let message =
                "the table's bare bytes are single digits, which may be numbers or characters";
            Err(Error::new(message).hint("give --radix dec or --radix ascii"))
        } else {
            Ok(Radix::Hexadecimal)
        }
    }
}
