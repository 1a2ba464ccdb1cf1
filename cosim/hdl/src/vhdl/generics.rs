//! Gives the top entity's generics the values of `[parameters]`, as their defaults. GHDL's own `-g`
//! takes neither a real nor a number for a vector.

use super::outline::{File, Formal, Type};
use crate::verilog::Literal;

/// A generic's name, and its value as a Verilog literal.
pub type GenericValue = (String, String);

/// The number in a literal such as `96` or `7'h60`, and its width if that was stated.
fn number(literal: &str) -> Option<(i128, Option<usize>)> {
    match Literal::parse(literal) {
        None => Some((literal.parse().ok()?, None)),
        // A signed one stands for a plain integer of ledcosim.toml.
        Some(based) => Some((based.value()?, based.width.filter(|_| !based.is_signed))),
    }
}

/// The value in VHDL, or what it must be instead.
fn value(
    file: &File,
    generic: &Formal,
    literal: &str,
    all: &[File],
) -> Result<String, &'static str> {
    let tokens = &file.tokens;
    let mark = generic.subtype.start;
    let text = literal
        .strip_prefix('"')
        .map(|text| text.trim_end_matches('"'));
    match (file.type_of(generic.subtype.clone(), all), number(literal)) {
        (Type::Integer, Some((value, _))) => Ok(value.to_string()),
        (Type::Integer, _) => Err("a whole number"),
        (Type::Boolean, Some((value @ 0..=1, _))) => Ok((value == 1).to_string()),
        (Type::Boolean, _) => Err("true or false"),
        (Type::Logic | Type::Bit, Some((value @ 0..=1, _))) => Ok(format!("'{value}'")),
        (Type::Logic | Type::Bit, _) => Err("0 or 1"),
        (Type::Real, _) => {
            (literal.parse::<f64>().map(|value| format!("{value:.15e}"))).map_err(|_| "a number")
        }
        (Type::Array { .. }, Some((value @ 0.., stated))) => {
            let bounds = [2, 4].map(|ahead| tokens.word(mark + ahead).parse::<usize>().ok());
            let width = match bounds {
                // As in `unsigned(6 downto 0)`.
                [Some(left), Some(right)] if generic.subtype.len() == 6 => {
                    Some(left.abs_diff(right) + 1)
                }
                _ => None,
            };
            let width = width.or(stated).filter(|&width| width <= 1 << 16);
            let width = width.ok_or("a number with its width, such as \"7'h60\"")?;
            let bits = format!("\"{value:0width$b}\"");
            (bits.len() == width + 2)
                .then_some(bits)
                .ok_or("a number that fits it, such as 0x60 or \"7'b1100000\"")
        }
        (Type::Array { .. }, _) => Err("a number such as 0x60"),
        _ if tokens.word(mark) == "string" => Ok(format!("\"{}\"", text.unwrap_or(literal))),
        // An enumeration's literal, or a time.
        _ => text
            .filter(|text| {
                (text.chars()).all(|at| at.is_ascii_alphanumeric() || "_. ".contains(at))
            })
            .map(String::from)
            .ok_or("a name or a time in quotes, such as \"20 ns\""),
    }
}

/// The file of an entity, with these values. The error is the index of one that does not suit its
/// generic, and what it must be. Each name must be that of a generic.
pub fn with_generics(
    file: &File,
    entity: usize,
    given: &[GenericValue],
    all: &[File],
) -> Result<File, (usize, &'static str)> {
    let tokens = &file.tokens;
    let generics = file.formals(entity, "generic");
    let mut edits = Vec::new();
    for group in generics.chunk_by(|a, b| a.declaration == b.declaration) {
        let mut declarations = Vec::new();
        let mut is_changed = false;
        for generic in group {
            let index =
                (given.iter()).position(|(name, _)| name.eq_ignore_ascii_case(&generic.name));
            is_changed |= index.is_some();
            let value = match index {
                Some(index) => {
                    Some(value(file, generic, &given[index].1, all).map_err(|must| (index, must))?)
                }
                None => generic.value.clone().map(|value| tokens.spell(value)),
            };
            let value = value.map_or(String::new(), |value| format!(" := {value}"));
            let subtype = tokens.spell(generic.subtype.clone());
            declarations.push(format!("{} : {subtype}{value}", generic.name));
        }
        if is_changed {
            edits.push((group[0].declaration.clone(), declarations.join("; ")));
        }
    }
    Ok(File::new(file.path.clone(), &tokens.edited(edits)))
}
