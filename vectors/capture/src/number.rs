//! Times and rates as analysers print them. The arithmetic is exact, because a float loses
//! nanoseconds in a long capture.

use ledcosim_model::internal::time::{Exact, NS, SECOND, Time};

/// A decimal number such as `-1.5e-06`, times 10 to the power `shift`, to the nearest whole. The
/// mark may be a comma.
pub fn decimal(text: &[u8], shift: i32) -> Option<i128> {
    let (sign, text) = match text {
        [b'-', rest @ ..] => (-1, rest),
        [b'+', rest @ ..] | rest => (1, rest),
    };
    let mut value = 0i128;
    let mut power = shift;
    let mut seen_digit = false;
    let mut seen_mark = false;
    for (index, &letter) in text.iter().enumerate() {
        match letter {
            b'0'..=b'9' if value < 10i128.pow(30) => {
                value = value * 10 + i128::from(letter - b'0');
                power -= i32::from(seen_mark);
                seen_digit = true;
            }
            b'0'..=b'9' if seen_mark => {}
            b'.' | b',' if !seen_mark => seen_mark = true,
            b'e' | b'E' => {
                let exponent: i16 = str::from_utf8(&text[index + 1..]).ok()?.parse().ok()?;
                power += i32::from(exponent);
                break;
            }
            _ => return None,
        }
    }
    let size = match 10i128.checked_pow(power.unsigned_abs()) {
        Some(factor) if power >= 0 => value.checked_mul(factor)?,
        Some(divisor) => (value + divisor / 2) / divisor,
        None if power < 0 => 0,
        None => return None,
    };
    // The bound leaves room for any sum or difference of two results.
    (seen_digit && size < 10i128.pow(32)).then_some(sign * size)
}

/// `500 kHz`, `2e+06Hz` or `24m`, in hertz. A small `m` is mega, as it is to sigrok.
pub fn rate(text: &str) -> Option<u64> {
    let text = text.trim().to_ascii_lowercase();
    let text = text.strip_suffix("hz").unwrap_or(&text).trim_end();
    let prefixed = [('k', 3), ('m', 6), ('g', 9)]
        .iter()
        .find_map(|&(prefix, power)| Some((text.strip_suffix(prefix)?, power)));
    let (number, power) = prefixed.unwrap_or((text, 0));
    // Some writers group thousands with a comma, and others mean a decimal mark by it.
    if number.contains(',') {
        return None;
    }
    u64::try_from(decimal(number.trim_end().as_bytes(), power)?)
        .ok()
        .filter(|hertz| (1..=SECOND).contains(hertz))
}

/// A count of units of 10 to the `power` picoseconds, in picoseconds. It saturates far past the
/// longest capture.
pub fn ticks(count: i128, power: i32) -> i128 {
    let factor = 10i128.saturating_pow(power.unsigned_abs());
    if power >= 0 {
        count.saturating_mul(factor)
    } else {
        count / factor
    }
}

/// A time in words, rounded to the nanosecond.
pub fn to_the_nanosecond(time: Time) -> String {
    Exact((time + NS / 2) / NS * NS).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_exact() {
        assert_eq!(
            decimal(b"86400.000000001", 12),
            Some(86_400_000_000_001_000)
        );
        assert_eq!(decimal(b"-1,5E-06", 12), Some(-1_500_000));
        assert_eq!(decimal(b"0.000000041666667", 12), Some(41_667));
        for bad in ["", "-", "e5", "1.2.3", "1e", "1e9999", "0x10", "1 0"] {
            assert_eq!(decimal(bad.as_bytes(), 12), None, "{bad}");
        }
        let rates = ["12.5 MHz", "2e+06Hz", "24m", "1", "0 Hz", "1,000 kHz"].map(rate);
        assert_eq!(
            rates,
            [
                Some(12_500_000),
                Some(2_000_000),
                Some(24_000_000),
                Some(1),
                None,
                None
            ]
        );
    }
}
