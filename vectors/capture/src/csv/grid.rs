//! The sample rate behind a list of times.

use ledcosim_model::internal::time::{NS, SECOND};

use crate::Error;

/// Analysers' rates whose periods are no whole number of nanoseconds, so that their printed times
/// are rounded.
const ROUNDED_RATES: [u64; 9] = [
    3_000_000, 6_000_000, 12_000_000, 16_000_000, 24_000_000, 32_000_000, 48_000_000, 80_000_000,
    96_000_000,
];
const ROUNDING: i128 = NS as i128;

/// Finds what the steps between times have in common.
pub struct Grid {
    /// The first time and the latest.
    ends: Option<(i128, i128)>,
    /// The greatest common divisor of the steps.
    divisor: i128,
    shortest: i128,
    longest: i128,
    times: u64,
    has_repeats: bool,
    /// Those that every step so far fits.
    rates: Vec<u64>,
}

impl Grid {
    /// With no time yet.
    pub fn new() -> Grid {
        Grid {
            ends: None,
            divisor: 0,
            shortest: i128::MAX,
            longest: 0,
            times: 0,
            has_repeats: false,
            rates: ROUNDED_RATES.to_vec(),
        }
    }

    /// Takes the next time, which must not be earlier than the last.
    pub fn add(&mut self, time: i128) -> Result<(), Error> {
        let (first, last) = self.ends.unwrap_or((time, time));
        self.ends = Some((first, time));
        let step = time - last;
        if step < 0 {
            return Err(Error::corrupt("time goes backwards"));
        }
        self.has_repeats |= step == 0 && self.times > 0;
        self.times += 1;
        if step > 0 {
            let mut rest = step;
            while rest != 0 {
                rest = std::mem::replace(&mut self.divisor, rest) % rest;
            }
            self.shortest = self.shortest.min(step);
            self.longest = self.longest.max(step);
            let second = i128::from(SECOND);
            self.rates.retain(|&hertz| {
                let phase = step % second * i128::from(hertz) % second;
                step > ROUNDING && phase.min(second - phase) <= ROUNDING * i128::from(hertz)
            });
        }
        Ok(())
    }

    /// The first time, or 0 if there is none.
    pub fn first(&self) -> i128 {
        self.ends.map_or(0, |(first, _)| first)
    }

    /// Whether every step so far is a multiple of this one.
    pub fn is_multiple_of(&self, step: i128) -> bool {
        step > 0 && self.divisor % step == 0
    }

    /// The rate of a table that has a row for every sample, however its times were rounded.
    pub fn mean_rate(&self) -> Option<u64> {
        let (first, last) = self.ends.filter(|(first, last)| first < last)?;
        let steps = i128::from(self.times - 1);
        let span = last - first;
        let is_even = self.has_repeats || self.longest <= span / steps * 2;
        let rate = u64::try_from((i128::from(SECOND) * steps + span / 2) / span).ok()?;
        (is_even && (1..=SECOND).contains(&rate)).then_some(rate)
    }

    /// The lowest rate that could have given these times.
    pub fn rate(&self) -> u64 {
        let every_sample = self.longest > 0 && self.longest - self.shortest <= self.shortest / 100;
        let period = if every_sample {
            self.longest
        } else {
            self.divisor.max(1)
        };
        let exact = ((i128::from(SECOND) + period / 2) / period).max(1) as u64;
        self.rates
            .first()
            .map_or(exact, |&rounded| rounded.min(exact))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rate_of(nanoseconds: &[i128]) -> u64 {
        let mut grid = Grid::new();
        nanoseconds
            .iter()
            .for_each(|time| grid.add(time * 1000).unwrap());
        grid.rate()
    }

    #[test]
    fn the_rate_shows_through_rounded_times() {
        assert_eq!(rate_of(&[-500, 250, 1_250, 9_000]), 4_000_000);
        assert_eq!(rate_of(&[0, 42, 208, 1_292, 1_000_083]), 24_000_000);
        assert_eq!(rate_of(&[0, 700, 1_401, 2_101]), 1_426_534);
        assert_eq!(rate_of(&[0, 2, 1_306, 5_000]), 500_000_000);
    }
}
