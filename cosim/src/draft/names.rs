//! What the names of ports, parameters and files suggest.

use std::path::Path;

use ledcosim_sim::build::interface::Parameter;
use ledcosim_vectors::units;

/// In any letter case.
pub fn has_extension(path: &Path, wanted: &[&str]) -> bool {
    let extension = path.extension().unwrap_or_default();
    wanted.iter().any(|it| extension.eq_ignore_ascii_case(it))
}

/// Splits at underscores, capitals and digits: `pwmClk_50M` has `pwm`, `clk`, `50` and `m`.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut previous = '_';
    for letter in name.chars() {
        if letter.is_ascii_digit() != previous.is_ascii_digit()
            || letter.is_uppercase() && previous.is_lowercase()
        {
            spaced.push('_');
        }
        spaced.push(letter.to_ascii_lowercase());
        previous = letter;
    }
    spaced
        .split('_')
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

/// Whether a word of the name is among the `clues`, which have spaces between them.
pub fn has_word(name: &str, clues: &str) -> bool {
    let words = words(name);
    clues
        .split(' ')
        .any(|clue| words.iter().any(|word| word == clue))
}

/// Whether the name has one of the clues: one of up to two letters as a word, a longer one
/// anywhere.
pub fn mentions(name: &str, clues: &[&str]) -> bool {
    // A `port` is no power-on reset.
    let whole = name.to_lowercase().replace("port", "_");
    clues.iter().any(|&clue| {
        if clue.len() <= 2 {
            has_word(name, clue)
        } else {
            whole.contains(clue)
        }
    })
}

/// The name without its last number, and that number: `led3_n` is number 3 of `led_n`.
pub fn numbered(name: &str) -> Option<(String, u32)> {
    let end = name.rfind(|letter: char| letter.is_ascii_digit())? + 1;
    let stem = name[..end].trim_end_matches(|letter: char| letter.is_ascii_digit());
    Some((
        format!("{stem}{}", &name[end..]),
        name[stem.len()..end].parse().ok()?,
    ))
}

/// The frequency in a name such as `clk_50mhz` or `CLK32K`.
pub fn frequency_in(name: &str) -> Option<u64> {
    let words = words(name);
    words.iter().enumerate().find_map(|(index, number)| {
        let unit = words.get(index + 1)?.trim_end_matches("hz");
        match (number.as_str(), unit) {
            ("32", "k") | ("32768", _) => Some(32_768),
            (_, "k" | "m") => units::frequency(&format!("{number}{unit}hz")).ok(),
            _ => None,
        }
    })
}

/// The frequency that a board's name for a clock suggests, such as `CLOCK_50` or `clk12`.
pub fn megahertz_in(name: &str) -> Option<u64> {
    let number = words(name)
        .iter()
        .rev()
        .find_map(|word| word.parse::<u64>().ok())?;
    (8..=400).contains(&number).then_some(number * 1_000_000)
}

/// The frequency in a parameter such as `CLK_HZ`, `ClockMhz` or `CLK_PERIOD_NS`, if it is that of a
/// plausible clock.
pub fn clock_parameter(parameter: &Parameter) -> Option<u64> {
    let says = |clues: &[&str]| mentions(&parameter.name, clues);
    let is_bare = words(&parameter.name)
        .iter()
        .all(|word| ["freq", "frequency", "hz", "mhz"].contains(&word.as_str()));
    if says(&["i2c", "scl_", "pwm", "tick"])
        || !is_bare && !says(&["clk", "clock", "sys", "osc", "xtal"])
    {
        return None;
    }
    let value = parameter.value?;
    let hertz = if says(&["period", "ns"]) {
        1e9 / value
    } else if says(&["khz"]) && !says(&["clockhz", "clkhz"]) {
        value * 1e3
    } else if says(&["mhz"]) || says(&["freq"]) && value < 1e3 {
        value * 1e6
    } else if says(&["hz", "freq", "rate", "fclk", "f"]) {
        value
    } else {
        return None;
    };
    (1e6..=1e9).contains(&hertz).then(|| hertz.round() as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frequencies_are_read_from_names_and_parameters() {
        let named = ["clk_50mhz", "CLK8M", "clk32k", "clk2", "clk_i"].map(frequency_in);
        assert_eq!(
            named,
            [Some(50_000_000), Some(8_000_000), Some(32_768), None, None]
        );
        let parameters = [
            ("CLK_HZ", 48e6, Some(48_000_000)),
            ("ClockHz", 48e6, Some(48_000_000)),
            ("ClockMhz", 27.0, Some(27_000_000)),
            ("SYS_FREQ_KHZ", 12e3, Some(12_000_000)),
            ("CLK_PERIOD_NS", 10.0, Some(100_000_000)),
            ("I2C_CLK_HZ", 1e6, None),
            ("START_UP_CLOCKS", 2e6, None),
        ];
        for (name, value, hertz) in parameters {
            assert_eq!(
                clock_parameter(&Parameter {
                    name: name.into(),
                    value: Some(value)
                }),
                hertz,
                "{name}"
            );
        }
    }
}
