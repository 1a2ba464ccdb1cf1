//! The exact comparison: two lists of changes must describe the same waveform.

use ledcosim_model::internal::{pins::Outputs, time::Time};

use super::{Level, Pin};

/// A stretch of time in which the pins differ. `until` is excluded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Difference {
    pub from: Time,
    pub until: Time,
    pub expected: Outputs,
    pub actual: Outputs,
}

/// The scoreboard that holds every pin to the model's, on every clock.
#[derive(Clone, Debug)]
pub struct Exact {
    /// The bits that the core has.
    mask: u32,
    expected: Outputs,
    actual: Outputs,
    /// Everything before this has been compared.
    since: Time,
}

impl Exact {
    /// Compares the bits in `mask`, from the `initial` levels.
    pub fn new(mask: u32, initial: Outputs) -> Exact {
        Exact {
            mask,
            expected: initial,
            actual: initial,
            since: 0,
        }
    }

    /// Compares everything before `until`, given both sides' changes up to and including it.
    pub fn compare<'a>(
        &mut self,
        mut expected: &'a [(Time, Outputs)],
        mut actual: &'a [(Time, Outputs)],
        until: Time,
        mut report: impl FnMut(Difference),
    ) {
        loop {
            if (self.expected.0 ^ self.actual.0) & self.mask == 0 {
                let same = expected
                    .iter()
                    .zip(actual)
                    .take_while(|(a, b)| a.0 == b.0 && (a.1.0 ^ b.1.0) & self.mask == 0)
                    .count();
                if same > 0 {
                    self.since = expected[same - 1].0;
                    self.expected = expected[same - 1].1;
                    self.actual = actual[same - 1].1;
                    expected = &expected[same..];
                    actual = &actual[same..];
                }
            }
            let next =
                |changes: &[(Time, Outputs)]| changes.first().map_or(until, |change| change.0);
            let time = next(expected).min(next(actual));
            if time > self.since && (self.expected.0 ^ self.actual.0) & self.mask != 0 {
                let expected = Outputs(self.expected.0 & self.mask);
                let actual = Outputs(self.actual.0 & self.mask);
                report(Difference {
                    from: self.since,
                    until: time,
                    expected,
                    actual,
                });
            }
            self.since = time;
            if expected.is_empty() && actual.is_empty() {
                return;
            }
            for (changes, level) in [
                (&mut expected, &mut self.expected),
                (&mut actual, &mut self.actual),
            ] {
                while let [(at, outputs), rest @ ..] = *changes
                    && *at == time
                {
                    *level = *outputs;
                    *changes = rest;
                }
            }
        }
    }
}

/// Each pin that differs, with its expected and its actual level.
pub fn pins_of(expected: Outputs, actual: Outputs) -> impl Iterator<Item = (Pin, Level, Level)> {
    Pin::all()
        .filter(move |pin| (expected.0 ^ actual.0) & pin.mask() != 0)
        .map(move |pin| (pin, pin.level(expected), pin.level(actual)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn differences(
        expected: &[(Time, u32)],
        actual: &[(Time, u32)],
        split: Time,
    ) -> Vec<(Time, Time)> {
        let part = |changes: &[(Time, u32)], first: bool| -> Vec<_> {
            changes
                .iter()
                .filter(|change| (change.0 <= split) == first)
                .map(|change| (change.0, Outputs(change.1)))
                .collect()
        };
        let mut exact = Exact::new(0xff, Outputs(0));
        let mut found = Vec::<(Time, Time)>::new();
        for (first, until) in [(true, split), (false, 100)] {
            exact.compare(
                &part(expected, first),
                &part(actual, first),
                until,
                |difference| {
                    let from = found
                        .pop_if(|last| last.1 == difference.from)
                        .map_or(difference.from, |last| last.0);
                    found.push((from, difference.until));
                },
            );
        }
        found
    }

    #[test]
    fn differences_do_not_depend_on_where_a_batch_ends() {
        for split in 0..100 {
            assert_eq!(
                differences(
                    &[(10, 1), (20, 0)],
                    &[(0, 0), (10, 3), (10, 1), (20, 0x100)],
                    split
                ),
                []
            );
            assert_eq!(
                differences(&[(10, 1), (20, 0)], &[(10, 1), (21, 0)], split),
                [(20, 21)]
            );
            assert_eq!(
                differences(&[(10, 1), (30, 0)], &[(30, 0)], split),
                [(10, 30)]
            );
            assert_eq!(
                differences(&[(10, 1)], &[(10, 1), (50, 3)], split),
                [(50, 100)]
            );
        }
    }
}
