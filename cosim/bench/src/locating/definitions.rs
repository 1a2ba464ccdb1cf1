//! Finds where a constant is defined. The tools fold it into each line that uses it.

use std::{fs, path::PathBuf};

use ledcosim_hdl::verilog::Location;

const KEYWORDS: [&str; 4] = ["localparam", "parameter", "`define", "constant"];

fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    words.filter(|word| !word.is_empty())
}

/// The value of a lone number, in Verilog or VHDL.
fn number(text: &str) -> Option<u64> {
    let text = text.trim().to_lowercase().replace('_', "");
    let (base, digits) = match text.split_once(['\'', '"', '#']) {
        Some((_, rest)) if text.contains('\'') => {
            rest.trim_start_matches('s').split_at_checked(1)?
        }
        Some((base, rest)) => (base, rest.trim_end_matches(['"', '#'])),
        None => ("d", &text[..]),
    };
    let radix = match base {
        "h" | "x" | "16" => 16,
        "b" | "" | "2" => 2,
        _ => 10,
    };
    u64::from_str_radix(digits, radix).ok()
}

/// Each name that a line of constants defines, with the text of its value.
fn defined(line: &str) -> Vec<(&str, &str)> {
    let line = line.trim();
    if let Some(rest) = line.strip_prefix("`define") {
        return Vec::from_iter(rest.trim().split_once(char::is_whitespace));
    }
    if let Some((before, value)) = line.split_once(":=") {
        let value = value.trim_end_matches(';');
        return Vec::from_iter(words(before).nth(1).map(|name| (name, value)));
    }
    let pairs = line.split([',', ';']).filter_map(|it| it.split_once('='));
    let named = pairs.filter_map(|(before, value)| {
        // A table's size follows its name.
        let sized = before
            .rsplit_once('[')
            .filter(|_| before.trim_end().ends_with(']'));
        Some((words(sized.map_or(before, |it| it.0)).last()?, value))
    });
    named.collect()
}

/// The constants that a line names, each with its definition. One that is a lone number must be `value`.
pub fn definitions(
    used: &Location,
    value: Option<u64>,
    files: &[PathBuf],
) -> Vec<(String, Location)> {
    let read =
        |path: &str| String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned();
    let code = |line: &str| {
        line.replace("--", "//")
            .split("//")
            .take(1)
            .collect::<String>()
    };
    let text = read(&used.file);
    let line = code(
        text.lines()
            .nth(used.line.saturating_sub(1))
            .unwrap_or_default(),
    );
    let mut found = Vec::new();
    for file in files.iter().map(|it| it.to_string_lossy().into_owned()) {
        let mut is_in_list = false;
        for (index, text) in read(&file).lines().map(code).enumerate() {
            is_in_list |= KEYWORDS.iter().any(|it| text.contains(it));
            for (name, given) in defined(&text).into_iter().filter(|_| is_in_list) {
                let is_used = words(&line).any(|word| word == name);
                if is_used && number(given).is_none_or(|it| Some(it) == value) {
                    let (file, line) = (file.clone(), index + 1);
                    found.push((name.to_owned(), Location { file, line }));
                }
            }
            is_in_list &= text.trim_end().ends_with(',');
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn definitions_are_read_in_both_languages() {
        let values =
            |line| Vec::from_iter(defined(line).into_iter().map(|it| (it.0, number(it.1))));
        assert_eq!(
            values("localparam [7:0] A = 8'h5A, B = A + 1;"),
            [("A", Some(0x5a)), ("B", None)]
        );
        assert_eq!(values("localparam int T [2] = '{"), [("T", None)]);
        assert_eq!(values("`define KEY 3'b101"), [("KEY", Some(5))]);
        assert_eq!(
            values("constant KEY : byte_t := x\"A5\";"),
            [("KEY", Some(0xa5))]
        );
    }
}
