//! Simulated time.

use std::fmt;

/// An instant or a duration, in picoseconds.
pub type Time = u64;

/// A nanosecond.
pub const NS: Time = 1_000;
/// A microsecond.
pub const US: Time = 1_000 * NS;
/// A millisecond.
pub const MS: Time = 1_000 * US;
/// A second.
pub const SECOND: Time = 1_000 * MS;
/// Later than any run, yet small enough that adding a duration to it cannot overflow.
pub const NEVER: Time = Time::MAX / 2;

/// The decimal units, largest first: the power of ten of picoseconds, and the names that files and
/// users give it. The first name is the one that is printed.
const UNITS: [(i32, &[&str]); 6] = [
    (12, &["s", "sec", "seconds"]),
    (9, &["ms", "milliseconds"]),
    (6, &["us", "µs", "μs", "microseconds"]),
    (3, &["ns", "nanoseconds"]),
    (0, &["ps", "picoseconds"]),
    (-3, &["fs", "femtoseconds"]),
];

/// The power of ten of picoseconds in the unit with this name, in lower case.
pub fn unit_power(name: &str) -> Option<i32> {
    let unit = UNITS.iter().find(|(_, names)| names.contains(&name));
    unit.map(|&(power, _)| power)
}

/// Prints a time exactly, in the largest unit that leaves a whole part: `10.24us`. Scenarios read
/// this form back.
#[derive(Clone, Copy, Debug)]
pub struct Exact(pub Time);

/// Prints a time to five significant digits, for measurements.
#[derive(Clone, Copy, Debug)]
pub struct Rounded(pub Time);

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.0.max(NS).ilog10() as i32;
        let unit = UNITS.iter().find(|(power, _)| *power <= digits);
        let &(power, names) = unit.expect("a nanosecond is among them");
        let size = Time::pow(10, power as u32);
        let number = format!("{}.{:02$}", self.0 / size, self.0 % size, power as usize);
        let number = number.trim_end_matches('0').trim_end_matches('.');
        f.pad(&format!("{number}{}", names[0]))
    }
}

impl fmt::Display for Rounded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let step = 10u64.pow(self.0.max(1).ilog10().saturating_sub(4));
        Exact((self.0 + step / 2) / step * step).fmt(f)
    }
}

/// `time` × `factor`, to the nearest picosecond, and exactly `time` for a factor of one.
pub fn scale(time: Time, factor: f64) -> Time {
    if factor == 1.0 {
        time
    } else {
        ((time as f64 * factor).round() as Time).min(NEVER)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_print_in_their_natural_unit() {
        let printed = [0, 500, 10 * NS, 10_240 * NS, 100 * MS, 3600 * SECOND]
            .map(|time| Exact(time).to_string());
        assert_eq!(
            printed,
            ["0ns", "0.5ns", "10ns", "10.24us", "100ms", "3600s"]
        );
        assert_eq!(Rounded(10_737_418_240 * NS).to_string(), "10.737s");
    }
}
