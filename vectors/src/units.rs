//! Durations and frequencies as users type them.

use ledcosim_model::internal::time::{NEVER, SECOND, Time, unit_power};

/// `10.24us`, exactly, in picoseconds.
pub fn duration(text: &str) -> Result<Time, String> {
    let size = |unit: &str| match unit {
        "min" => Some(60 * SECOND),
        "h" => Some(3600 * SECOND),
        _ => Some(10u64.pow(unit_power(unit)?.try_into().ok()?)),
    };
    quantity(text, size)
        .map_err(|cause| format!("`{text}` is not a duration such as 10.24us or 1ms: {cause}"))
}

/// `32.768kHz`, in hertz.
pub fn frequency(text: &str) -> Result<u64, String> {
    let size = |unit: &str| match unit {
        "hz" => Some(1),
        "khz" => Some(1_000),
        "mhz" => Some(1_000_000),
        "ghz" => Some(1_000_000_000),
        _ => None,
    };
    let hertz = match quantity(text, size) {
        Ok(0) => Err("it is zero"),
        hertz => hertz,
    };
    hertz.map_err(|cause| format!("`{text}` is not a frequency such as 400kHz or 50MHz: {cause}"))
}

/// A whole number as i2c-tools reads it, with `strtol`: `0x` is hexadecimal, and `0` octal.
pub fn c_number(text: &str) -> Option<u32> {
    let (digits, radix) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&text[2..], 16),
        [b'0', _, ..] => (&text[1..], 8),
        _ => (text, 10),
    };
    let is_signed = radix != 10 && digits.starts_with('+');
    u32::from_str_radix(digits, radix)
        .ok()
        .filter(|_| !is_signed)
}

/// A frequency in the form that [`frequency`] reads.
pub fn show_frequency(hertz: u64) -> String {
    let (unit, name) = [(1e6, "MHz"), (1e3, "kHz")]
        .into_iter()
        .find(|unit| hertz as f64 >= unit.0)
        .unwrap_or((1.0, "Hz"));
    format!("{}{name}", hertz as f64 / unit)
}

/// A decimal number times its unit, to the nearest whole.
fn quantity(text: &str, size_of: fn(&str) -> Option<u64>) -> Result<u64, &'static str> {
    let text = text.trim();
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let number = &text[..text.len() - unit.len()];
    let unit = unit.trim().to_lowercase();
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    if whole.len() + fraction.len() > 20 {
        return Err("it has too many digits");
    }
    let digits: u128 = format!("{whole}{fraction}")
        .parse()
        .map_err(|_| "it does not begin with a positive number")?;
    let Some(size) = size_of(&unit) else {
        return Err(match unit.chars().next() {
            None => "the unit is missing",
            Some(',') => "write the decimal mark as a point, and no thousands separator",
            Some(_) => "the unit is unknown",
        });
    };
    let divisor = 10u128.pow(fraction.len() as u32);
    let value = (digits * u128::from(size) + divisor / 2) / divisor;
    u64::try_from(value)
        .ok()
        .filter(|&value| value < NEVER)
        .ok_or("it is too large")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_are_exact() {
        assert_eq!(duration("10.24us"), Ok(10_240_000));
        assert_eq!(duration("10.73741824 S"), Ok(10_737_418_240_000));
        assert_eq!(frequency("32.768kHz"), Ok(32_768));
        assert_eq!(show_frequency(24_576_000), "24.576MHz");
        for bad in ["10", "ms", "-1ms", "1,5ms", "1.2.3ms", "99999999h", "1e3ms"] {
            assert!(duration(bad).is_err(), "{bad}");
        }
    }
}
