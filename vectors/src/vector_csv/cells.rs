//! Single cells, as spreadsheets leave them.

/// A name in the one spelling that is compared: lower case, with single spaces for underscores.
pub fn name(cell: &str) -> String {
    cell.replace('_', " ")
        .to_lowercase()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

/// A cell for a message.
pub fn quoted(cell: &str) -> String {
    let short: String = cell.chars().take(40).flat_map(char::escape_debug).collect();
    if cell.is_empty() {
        "an empty cell".to_owned()
    } else {
        format!("`{short}`")
    }
}

/// A whole number, which may have been given thousands separators or decimal places.
pub fn whole(cell: &str) -> Result<u64, String> {
    if let Ok(number) = cell.parse() {
        return Ok(number);
    }
    let is_mark = |c: char| matches!(c, '.' | ',');
    // Three zeros may be thousands, so they are never taken for decimals.
    let number = match cell.rsplit_once(is_mark) {
        Some((number, zeros)) if zeros.len() != 3 && zeros.bytes().all(|digit| digit == b'0') => {
            number
        }
        _ => cell,
    };
    let groups: Vec<&str> = number
        .split(|c: char| is_mark(c) || c.is_whitespace() || c == '\'' || c == '’')
        .collect();
    let grouped = match groups[..] {
        [first, ref rest @ ..] if !rest.is_empty() => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && rest.iter().all(|group| group.len() == 3)
        }
        _ => true,
    };
    if grouped && let Ok(number) = groups.concat().parse() {
        return Ok(number);
    }
    let why = if cell.contains(['e', 'E']) && cell.replace(',', ".").parse::<f64>().is_ok() {
        "has an exponent, so digits may be lost"
    } else {
        "is not a whole number"
    };
    let help = "save the column as plain numbers without decimals";
    Err(format!("{} {why}; {help}", quoted(cell)))
}

/// A level that is driven.
pub fn driven(cell: &str) -> Option<bool> {
    whole(cell)
        .ok()
        .filter(|&level| level <= 1)
        .map(|level| level == 1)
}

/// A level that is expected, or `Some(None)` for don't care. An empty cell is neither: it may have
/// been lost.
pub fn expected(cell: &str) -> Option<Option<bool>> {
    match cell {
        "X" | "x" => Some(None),
        "L" | "l" => Some(Some(false)),
        "H" | "h" => Some(Some(true)),
        _ => driven(cell).map(Some),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_survive_formatting_but_not_rounding() {
        for cell in [
            "1250000",
            "1,250,000",
            "1.250.000,00",
            "1 250 000",
            "1250000.0",
            "1'250'000",
        ] {
            assert_eq!(whole(cell), Ok(1_250_000), "{cell}");
        }
        for cell in [
            "", "1.25E+06", "12.5", "0.000", "1250.000", "-4", "1,25,000",
        ] {
            assert!(whole(cell).is_err(), "{cell}");
        }
    }
}
