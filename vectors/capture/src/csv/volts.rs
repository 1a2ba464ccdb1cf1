//! An oscilloscope's channels: where in each one's swing a level turns high or low.

use std::{collections::BTreeMap, fmt, str::FromStr};

use crate::{Error, error::excerpt, number, wiring::plain};

/// A level turns high this share of the swing above the middle, and low as far below it.
const HYSTERESIS: f64 = 0.1;
/// Oscilloscopes write 9.9e37 for a sample that is off the screen.
const OFF_SCREEN: f64 = 1e9;
/// So many of the highest and of the lowest samples may be glitches.
const OUTLIERS: u64 = 4;

/// The number in a cell, whose decimal mark may be a comma.
pub fn value(field: &[u8]) -> Option<f64> {
    let text = str::from_utf8(field).ok()?;
    match (text, text.parse::<f64>()) {
        (_, Ok(value)) if !value.is_nan() => Some(value),
        // PicoScope's samples off the screen.
        ("∞", _) => Some(f64::INFINITY),
        ("-∞", _) => Some(f64::NEG_INFINITY),
        _ => number::decimal(field, 9).map(|value| value as f64 * 1e-9),
    }
}

/// A level turns low below the one voltage, and high above the other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    low: f64,
    high: f64,
}

impl Band {
    fn around(middle: f64, swing: f64) -> Band {
        Band {
            low: middle - HYSTERESIS * swing,
            high: middle + HYSTERESIS * swing,
        }
    }

    /// The level at this voltage, after the level `before`.
    pub fn level(self, volts: f64, before: Option<bool>) -> bool {
        match before {
            Some(true) => volts >= self.low,
            Some(false) => volts > self.high,
            None => volts > self.low.midpoint(self.high),
        }
    }
}

impl fmt::Display for Band {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Band { low, high } = self;
        write!(f, "low below {low:.2} and high above {high:.2}")
    }
}

/// What `--threshold` says: `1.65`, or `1.0,2.0`, for every channel or after `CHANNEL=`.
#[derive(Clone, Debug)]
pub struct Threshold {
    channel: Option<String>,
    low: f64,
    /// Without it the hysteresis is taken from the data.
    high: Option<f64>,
}

impl FromStr for Threshold {
    type Err = String;

    fn from_str(text: &str) -> Result<Threshold, String> {
        let (channel, voltages) = match text.rsplit_once('=') {
            Some((channel, voltages)) => (Some(channel.to_owned()), voltages),
            None => (None, text),
        };
        let volts = |text: &str| {
            let number = text.trim().trim_end_matches(['v', 'V']).trim().parse().ok();
            let number = number.filter(|number: &f64| number.is_finite());
            number.ok_or("expected a voltage such as 1.65, or a low and a high one such as 1.0,2.0")
        };
        let (low, high) = match voltages.split_once(',') {
            Some((low, high)) => (volts(low)?, Some(volts(high)?)),
            None => (volts(voltages)?, None),
        };
        if high.is_some_and(|high| high < low) {
            return Err("the low voltage comes first".to_owned());
        }
        Ok(Threshold { channel, low, high })
    }
}

/// How often a column has each value, to three digits or so.
#[derive(Clone, Default)]
pub struct Histogram {
    counts: BTreeMap<u16, u64>,
    /// The numbers that are neither 0 nor 1.
    odd: u64,
}

/// The voltages at which a channel rests.
#[derive(Clone, Copy)]
struct Rails {
    low: f64,
    high: f64,
}

impl Histogram {
    /// Counts a sample.
    pub fn add(&mut self, volts: f64) {
        self.odd += u64::from(volts != 0.0 && volts != 1.0);
        if volts.abs() < OFF_SCREEN {
            let rounded = ((volts as f32).to_bits() + 0x8000) >> 16;
            *self.counts.entry(rounded as u16).or_default() += 1;
        }
    }

    /// Whether the column holds voltages, and not levels with a stray wrong cell.
    pub fn is_analogue(&self, rows: u64) -> bool {
        self.odd > rows / 10
    }

    /// The medians of the lower and of the upper half of the swing, which ringing and an idle bus
    /// do not move.
    fn rails(&self) -> Rails {
        let volts = |key: u16| f64::from(f32::from_bits(u32::from(key) << 16));
        let mut values: Vec<_> = self
            .counts
            .iter()
            .map(|(&key, &n)| (volts(key), n))
            .collect();
        values.sort_by(|a, b| a.0.total_cmp(&b.0));
        let total = |values: &[(f64, u64)]| values.iter().map(|value| value.1).sum::<u64>();
        let nth = |values: &[(f64, u64)], rank: u64| {
            let mut seen = 0;
            let found = values.iter().find(|(_, count)| {
                seen += count;
                seen > rank
            });
            found.map(|(volts, _)| *volts)
        };
        let all = total(&values);
        let outliers = OUTLIERS.min(all / 100);
        let mut rails = Rails {
            low: nth(&values, outliers).unwrap_or(0.0),
            high: nth(&values, all.saturating_sub(outliers + 1)).unwrap_or(0.0),
        };
        for _ in 0..3 {
            let middle = rails.low.midpoint(rails.high);
            let (lower, upper) = values.split_at(values.partition_point(|value| value.0 < middle));
            rails.low = nth(lower, total(lower) / 2).unwrap_or(rails.low);
            rails.high = nth(upper, total(upper) / 2).unwrap_or(rails.high);
        }
        rails
    }
}

/// The band of each column that has a histogram.
pub fn bands(
    histograms: &BTreeMap<usize, Histogram>,
    titles: &[String],
    thresholds: &[Threshold],
) -> Result<BTreeMap<usize, Band>, Error> {
    let is_for = |threshold: &Threshold, column: usize| {
        threshold.channel.as_deref().map(plain) == Some(plain(&titles[column]))
    };
    for threshold in thresholds {
        let mut columns = histograms.keys();
        if !columns.any(|&column| threshold.channel.is_none() || is_for(threshold, column)) {
            let name = match &threshold.channel {
                Some(name) => format!(" `{}`", excerpt(name)),
                None => String::new(),
            };
            let message = format!("--threshold: there is no channel{name} in volts");
            return Err(Error::new(message));
        }
    }
    let all: Vec<_> = histograms.values().map(Histogram::rails).collect();
    let swing = |rails: &Rails| rails.high - rails.low;
    let Some(&widest) = all.iter().max_by(|a, b| swing(a).total_cmp(&swing(b))) else {
        return Ok(BTreeMap::new());
    };
    let band = |(&column, own): (&usize, Rails)| {
        // The swing of a channel that never moves, such as RESET, is only noise.
        let moves = own.low < own.high / 2.0 && swing(&own) > swing(&widest) / 20.0;
        let rails = if moves { own } else { widest };
        let named = thresholds.iter().rfind(|it| is_for(it, column));
        let given = named.or(thresholds.iter().rfind(|it| it.channel.is_none()));
        let band = match given.map(|threshold| (threshold.low, threshold.high)) {
            Some((low, Some(high))) => Band { low, high },
            Some((middle, None)) => {
                let margin = (middle - rails.low).abs().min((rails.high - middle).abs());
                Band::around(middle, swing(&rails).min(2.0 * margin))
            }
            None => Band::around(rails.low.midpoint(rails.high), swing(&rails)),
        };
        (column, band)
    };
    Ok(histograms.keys().zip(all).map(band).collect())
}
