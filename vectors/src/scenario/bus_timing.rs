//! The controller's timing.

use std::fmt;

use ledcosim_model::{
    Chip,
    internal::{
        time::{Exact, SECOND, Time},
        timing::Column,
    },
};

use super::words::Words;
use crate::units::{duration, show_frequency};

/// The times that the controller keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BusTiming {
    /// The column of the chip's table that the `speed` falls in.
    pub column: &'static Column,
    pub low: Time,
    pub high: Time,
    /// From SCL's fall to the controller's change of SDA. The rest of `low` is the set-up time.
    pub hold: Time,
    pub start_hold: Time,
    pub start_setup: Time,
    pub stop_setup: Time,
    pub free: Time,
}

impl BusTiming {
    /// The speed until a `speed` statement.
    pub fn default_hertz(chip: Chip) -> u64 {
        chip.spec().fastest().max_hertz.min(400_000)
    }

    /// Timing for a frequency, with the period's slack shared between all the minimums.
    pub fn at(chip: Chip, hertz: u64) -> Result<BusTiming, String> {
        let column = chip.spec().column(hertz).ok_or_else(|| {
            let fastest = show_frequency(chip.spec().fastest().max_hertz);
            format!("the {chip}'s bus runs at {fastest} at most")
        })?;
        let period = SECOND.div_ceil(hertz);
        let margin = (period - column.low - column.high) / 4;
        let low = (column.low + margin).max(period / 2);
        Ok(BusTiming {
            column,
            low,
            high: period - low,
            hold: column.low / 4,
            start_hold: column.start_hold + margin,
            start_setup: column.start_setup + margin,
            stop_setup: column.stop_setup + margin,
            free: column.bus_free + margin,
        })
    }

    /// The timing until a `speed` or `timing` statement.
    pub fn default_for(chip: Chip) -> BusTiming {
        BusTiming::at(chip, BusTiming::default_hertz(chip)).expect("the speed is the chip's own")
    }

    /// Of SCL.
    pub fn period(&self) -> Time {
        self.low + self.high
    }

    /// Whether it keeps every minimum of its column.
    pub fn is_legal(&self) -> bool {
        let limits = self.column;
        self.period() >= limits.min_period()
            && self.low >= limits.low
            && self.high >= limits.high
            && self.low - self.hold >= limits.data_setup
            && self.start_hold >= limits.start_hold
            && self.start_setup >= limits.start_setup
            && self.stop_setup >= limits.stop_setup
            && self.free >= limits.bus_free
    }

    /// This timing with the changes of a `timing` statement.
    pub(super) fn changed(mut self, words: &mut Words<'_>) -> Result<BusTiming, String> {
        let limits = self.column;
        let mut low = None;
        let mut high = None;
        let mut setup = None;
        for word in words.rest("`minimum`, or times such as `hold=0ns`")? {
            if *word == "minimum" {
                low = Some(limits.low);
                self.free = limits.bus_free;
                self.start_hold = limits.start_hold;
                self.start_setup = limits.start_setup;
                self.stop_setup = limits.stop_setup;
                continue;
            }
            let (name, value) = word
                .split_once('=')
                .ok_or_else(|| format!("`{word}` is not of the form `hold=0ns`"))?;
            let time = |minimum: Time| {
                if value == "min" {
                    return Ok(minimum);
                }
                match duration(value)? {
                    time if time <= 10 * SECOND => Ok(time),
                    _ => Err(format!("`{word}` is longer than the limit of 10 s")),
                }
            };
            match name {
                "low" => low = Some(time(limits.low)?),
                "high" => high = Some(time(limits.high)?),
                "hold" => self.hold = time(0)?,
                "setup" => setup = Some(time(limits.data_setup)?),
                "start-hold" => self.start_hold = time(limits.start_hold)?,
                "start-setup" => self.start_setup = time(limits.start_setup)?,
                "stop-setup" => self.stop_setup = time(limits.stop_setup)?,
                "free" => self.free = time(limits.bus_free)?,
                _ => {
                    let known =
                        "low, high, hold, setup, start-hold, start-setup, stop-setup and free";
                    return Err(format!("unknown time `{name}`; the times are {known}"));
                }
            }
        }
        let period = self.period();
        let rest = |part: Time| period.saturating_sub(part);
        self.low = low.or(high.map(rest)).unwrap_or(self.low);
        self.high = high.or(low.map(rest)).unwrap_or(self.high);
        if self.low == 0 || self.high == 0 {
            return Err(
                "that leaves SCL no time low or no time high; give both `low` and `high`"
                    .to_owned(),
            );
        }
        if setup.unwrap_or(self.hold) > self.low {
            return Err(format!(
                "the hold and set-up times must fit in SCL's low time of {}",
                Exact(self.low)
            ));
        }
        self.hold = setup.map_or(self.hold, |setup| self.low - setup);
        Ok(self)
    }
}

impl fmt::Display for BusTiming {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let times = [
            ("low", self.low),
            ("high", self.high),
            ("hold", self.hold),
            ("start-hold", self.start_hold),
            ("start-setup", self.start_setup),
            ("stop-setup", self.stop_setup),
            ("free", self.free),
        ];
        let words = times.map(|(name, time)| format!("{name}={}", Exact(time)));
        f.write_str(&words.join(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_speed_meets_its_column() {
        for &chip in Chip::ALL {
            let fastest = chip.spec().fastest().max_hertz;
            for hertz in (1..=fastest)
                .step_by(997)
                .chain([100_000, 100_001, 400_000, fastest])
            {
                assert!(
                    BusTiming::at(chip, hertz).unwrap().is_legal(),
                    "{chip} at {hertz} Hz"
                );
            }
            assert!(BusTiming::at(chip, fastest + 1).is_err());
        }
    }
}
