//! The `[parameters]` table of ledcosim.toml, and `--param`.

use std::path::PathBuf;

use ledcosim_hdl::verilog::Literal;
use miette::Result;

use super::tree::{Item, Place, Value};
use crate::project::sources::is_identifier;

/// One entry of `[parameters]`.
#[derive(Clone, Debug)]
pub struct Override {
    pub name: String,
    /// A Verilog literal that we made, never the user's text.
    pub literal: String,
    pub place: Place,
}

/// `12`, `0x0c`, `4'hc` and the like, with no sign.
pub(super) fn number(text: &str) -> Option<u128> {
    let text = text.trim().to_lowercase().replace('_', "");
    let literal = match text.split_at_checked(2) {
        Some(("0x", digits)) => Literal::parse(&format!("'h{digits}")),
        Some(("0b", digits)) => Literal::parse(&format!("'b{digits}")),
        _ => Literal::parse(&text),
    };
    match literal {
        None => text.parse().ok(),
        Some(literal) if literal.is_signed || matches!(literal.width, Some(0 | 129..)) => None,
        Some(literal) => literal.bits(),
    }
}

impl Override {
    /// Reads the lines of a `[parameters]` table. `path` is for messages.
    pub fn table(path: PathBuf, lines: String) -> Result<Vec<Override>> {
        let table = Item::parse(path, lines)?;
        table.entries()?.iter().map(Override::parse).collect()
    }

    pub(super) fn parse(item: &Item) -> Result<Override> {
        if !is_identifier(&item.key) {
            return Err(item.key_place.error("this is not the name of a parameter"));
        }
        let integer = |value: i128| match i32::try_from(value) {
            Ok(small) if small >= 0 => Result::<_>::Ok(small.to_string()),
            Ok(negative) => Ok(format!("32'sh{negative:x}")),
            Err(_) => Ok(format!(
                "64'sh{:x}",
                i64::try_from(value).map_err(|_| item.must_be("within 64 bits"))?
            )),
        };
        let is_quotable =
            |letter: char| letter == ' ' || letter.is_ascii_graphic() && !"\"\\".contains(letter);
        let literal = match &item.value {
            Value::Integer(value) => integer(*value)?,
            Value::Boolean(truth) => integer(i128::from(*truth))?,
            Value::Float(value) => format!("{value:?}"),
            Value::Text(text) => match (number(text), text.trim().split_once('\'')) {
                (Some(value), Some((width, _))) if !width.is_empty() => {
                    format!("{}'h{value:x}", width.trim())
                }
                (Some(value), _) => integer(i128::try_from(value).unwrap_or(i128::MAX))?,
                (None, Some((width, _))) if width.chars().all(|digit| digit.is_ascii_digit()) => {
                    return Err(
                        item.must_be("a Verilog number that fits its width, such as \"7'h60\"")
                    );
                }
                (None, _) if text.chars().all(is_quotable) => format!("\"{text}\""),
                (None, _) => return Err(item.must_be("plain ASCII, without quotes or backslashes")),
            },
            _ => return Err(item.must_be("a number, true, false or text")),
        };
        Ok(Override {
            name: item.key.clone(),
            literal,
            place: item.key_place.clone(),
        })
    }
}

/// `NAME=VALUE` as the entry of `[parameters]` that says the same. Text needs no quotes here.
pub(super) fn command_line_parameter(given: &str) -> Result<Item> {
    let parts = given
        .split_once('=')
        .map(|(name, value)| (name.trim(), value.trim()));
    let Some((name, value)) =
        parts.filter(|(name, value)| is_identifier(name) && !value.is_empty())
    else {
        miette::bail!(
            "--param takes NAME=VALUE, and `{}` is not that",
            given.escape_debug()
        );
    };
    let entry = |value: &str| {
        let table = Item::parse("--param".into(), format!("'{name}' = {value}")).ok()?;
        table.entries().ok()?.first().cloned()
    };
    let plain = entry(value)
        .filter(|entry| !matches!(entry.value, Value::Other) && !value.contains(['#', '\n']));
    let entry = plain.or_else(|| entry(&toml::Value::from(value).to_string()));
    entry.ok_or_else(|| miette::miette!("--param cannot take `{}`", given.escape_debug()))
}

/// Which parameter `name` names, and its value.
pub(super) fn tick_parameter(name: &Item, parameters: &[Item]) -> Result<(usize, u32)> {
    let wanted = name.text()?;
    let found = parameters
        .iter()
        .enumerate()
        .find_map(|(index, parameter)| match parameter.value {
            Value::Integer(clocks @ 1..=1_000_000) if parameter.key == wanted => {
                Some((index, clocks as u32))
            }
            _ => None,
        });
    found.ok_or_else(|| {
        name.must_be("the name of an entry of [parameters] whose value is from 1 to 1000000")
    })
}
