//! The cells of a table, as analysers and spreadsheets write them.

use chrono::DateTime;
use ledcosim_model::internal::time::NS;

use super::number;

/// The limit on a table's width.
pub const MOST_COLUMNS: usize = 4_096;
/// What may part cells, the least likely to be inside one first.
pub const SEPARATORS: [u8; 4] = [b'\t', b';', b'|', b','];
const SPREADSHEET_ERRORS: [&str; 6] = ["#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"];

/// Splits a row of data, in which no field holds the separator unless it is quoted.
pub fn fields(line: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let mut quoted = false;
    // A quote without a partner is a byte that an analyser shows as a character.
    let has_quotes = line.iter().filter(|&&byte| byte == b'"').count() > 1;
    let pieces = line.split(move |&byte| {
        quoted ^= has_quotes && byte == b'"';
        byte == separator && !quoted
    });
    pieces.map(|field| match field.trim_ascii() {
        [b'"', inner @ .., b'"'] => inner.trim_ascii(),
        bare => bare,
    })
}

/// Picoseconds, from a number of units of 10 to the `power` of them, or from an ISO 8601 date and
/// time.
pub fn stamp(field: &[u8], power: i32) -> Option<i128> {
    number::decimal(field, power).or_else(|| {
        let date = DateTime::parse_from_rfc3339(str::from_utf8(field).ok()?).ok()?;
        Some(i128::from(date.timestamp_nanos_opt()?) * i128::from(NS))
    })
}

/// A comment, a fence of Markdown, or a row of empty cells.
pub fn is_filler(line: &[u8]) -> bool {
    match line.trim_ascii_start() {
        [b'0'..=b'9' | b'-', ..] => false,
        line if SPREADSHEET_ERRORS
            .iter()
            .any(|error| line.starts_with(error.as_bytes())) =>
        {
            false
        }
        [b'#', ..] | [b'`', b'`', b'`', ..] | [b';', b' ', ..] | [b'"', b'#' | b';', ..] => true,
        line => line
            .iter()
            .all(|byte| SEPARATORS.contains(byte) || b" \"".contains(byte)),
    }
}

/// What parts the cells of this line.
pub fn separator_of(line: &[u8]) -> u8 {
    SEPARATORS
        .into_iter()
        .find(|&separator| fields(line, separator).nth(1).is_some())
        .unwrap_or(b',')
}

/// A row's cells as text. There is one too many if the row is past the limit.
pub fn split(line: &[u8], separator: u8) -> Vec<String> {
    let tidy = |field| {
        String::from_utf8_lossy(field)
            .replace("\"\"", "\"")
            .replace('\u{a0}', " ")
            .trim()
            .to_owned()
    };
    fields(line, separator)
        .take(MOST_COLUMNS + 1)
        .map(tidy)
        .collect()
}
