//! The `speed` statements of a decoded scenario.

use ledcosim_model::{
    Chip,
    internal::time::{SECOND, Time},
};
use ledcosim_vectors::{scenario::BusTiming, units::show_frequency};

use crate::{BusEvent, Sampling};

/// The eight periods between the nine rising edges of a byte.
const PERIODS: u64 = 8;
/// A smaller change of speed than this share is jitter.
const JITTER: f64 = 0.1;

/// Measures SCL's frequency a byte at a time.
pub struct Speedometer {
    sample: Time,
    chip: Chip,
    /// The rising edges of this byte so far, and the time of the first.
    byte: (u64, Time),
    /// The quickest byte since the last statement, which is the one least stretched.
    quickest: Option<Time>,
    stated: Option<u64>,
}

impl Speedometer {
    /// With no speed stated yet.
    pub fn new(sampling: Sampling, chip: Option<Chip>) -> Speedometer {
        let chip = chip.unwrap_or(Chip::Tlc59116);
        Speedometer {
            sample: sampling.period(),
            chip,
            byte: (0, 0),
            quickest: None,
            stated: None,
        }
    }

    /// Takes the next event on the bus.
    pub fn take(&mut self, time: Time, event: BusEvent) {
        match (event, self.byte) {
            (BusEvent::Fall(_), _) => {}
            (BusEvent::Rise(_), (0, _)) => self.byte = (1, time),
            (BusEvent::Rise(_), (PERIODS, first)) => {
                self.quickest = Some(self.quickest.unwrap_or(Time::MAX).min(time - first));
                self.byte.0 = 0;
            }
            (BusEvent::Rise(_), _) => self.byte.0 += 1,
            _ => self.byte.0 = 0,
        }
    }

    /// The timing that the scenario has now.
    pub fn timing(&self) -> BusTiming {
        self.stated
            .and_then(|hertz| BusTiming::at(self.chip, hertz).ok())
            .unwrap_or(BusTiming::default_for(self.chip))
    }

    /// The statement that the traffic since the last call needs, if any.
    pub fn statement(&mut self) -> Option<String> {
        let span = self.quickest.take()? as f64;
        let measured = (PERIODS * SECOND) as f64 / span;
        let error = self.sample as f64 / span;
        let near = |hertz: u64, share: f64| (measured / hertz as f64 - 1.0).abs() <= share + error;
        let mut limits = self.chip.spec().timing.iter().map(|it| it.max_hertz);
        // A bus a little over a column's limit stays in that column, so that the slower chips
        // accept the file.
        let limit = limits.find(|&limit| {
            let is_over = measured > limit as f64;
            near(limit, if is_over { JITTER } else { 0.01 })
        });
        let unit = 10u64.pow((measured as u64).max(1).ilog10().saturating_sub(2));
        let rounded = limit.unwrap_or(((measured / unit as f64).round() as u64 * unit).max(1));
        let hertz = rounded.min(self.chip.spec().fastest().max_hertz);
        if let Some(stated) = self.stated
            && (stated == hertz || near(stated, JITTER))
        {
            return None;
        }
        self.stated = Some(hertz);
        let mut statement = format!("speed {}", show_frequency(hertz));
        if hertz < rounded {
            let recorded = show_frequency(rounded);
            statement += &format!("  # recorded at {recorded}, which is too fast for the chip");
        }
        Some(statement)
    }
}
