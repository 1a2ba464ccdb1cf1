//! Pairs each change of the pins with what is left of it once spikes are taken out.

use std::collections::VecDeque;

use ledcosim_capture::{Levels, Sampling, SpikeFilter};
use ledcosim_model::internal::time::Time;

/// The pins from one instant on.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub time: Time,
    pub raw: Levels,
    /// Without spikes on SCL and SDA.
    pub steady: Levels,
}

impl Sample {
    /// Of levels that have none.
    pub fn without_spikes(time: Time, levels: Levels) -> Sample {
        Sample {
            time,
            raw: levels,
            steady: levels,
        }
    }
}

/// Holds a simulator's changes back until it is known whether they begin a spike.
pub struct Monitor {
    filter: SpikeFilter,
    raw: VecDeque<(Time, Levels)>,
    steady: VecDeque<(Time, Levels)>,
    last_steady: Option<Levels>,
}

impl Default for Monitor {
    fn default() -> Monitor {
        Monitor {
            filter: SpikeFilter::new(Sampling::Exact),
            raw: VecDeque::new(),
            steady: VecDeque::new(),
            last_steady: None,
        }
    }
}

impl Monitor {
    /// Takes the levels from `time` on.
    pub fn push(&mut self, time: Time, levels: Levels) {
        self.raw.push_back((time, levels));
        // The filter fails only if its visitor does.
        let _ = self.filter.push(time, levels, &mut |time, levels| {
            self.steady.push_back((time, levels));
            Ok(())
        });
    }

    /// The next change from `before` a time, which must be a spike's length in the past.
    pub fn next(&mut self, before: Time) -> Option<Sample> {
        let (time, raw) = self.raw.pop_front_if(|(time, _)| *time < before)?;
        let _ = self.filter.release(before, &mut |time, levels| {
            self.steady.push_back((time, levels));
            Ok(())
        });
        if let Some((_, steady)) = self.steady.pop_front_if(|(since, _)| *since <= time) {
            self.last_steady = Some(steady);
        }
        let steady = self.last_steady.unwrap_or(raw);
        Some(Sample { time, raw, steady })
    }
}
