//! Times the pulses of one output.

use std::ops::Range;

use ledcosim_model::internal::time::Time;

/// Two times are alike if they differ by less than this share of a period.
const STEADY: f64 = 2e-4;

/// The period meter of one output, which is dark to begin with.
#[derive(Clone, Debug, Default)]
pub struct PeriodMeter {
    is_lit: bool,
    /// The last two periods' edges, the newest first.
    edges: [Option<Time>; 5],
    rises: u64,
    /// From the second rise to the latest.
    whole_periods: Range<Time>,
}

impl PeriodMeter {
    /// Takes the output's level from `time` on, and tells whether that is an edge.
    pub fn take(&mut self, time: Time, is_lit: bool) -> bool {
        if std::mem::replace(&mut self.is_lit, is_lit) == is_lit {
            return false;
        }
        self.edges.rotate_right(1);
        self.edges[0] = Some(time);
        if is_lit {
            self.rises += 1;
            self.whole_periods.end = time;
            if self.rises == 2 {
                self.whole_periods.start = time;
            }
        }
        true
    }

    /// From one rise to the next, if the latest edge is a rise.
    pub fn last_period(&self) -> Option<Range<Time>> {
        self.span(2).filter(|_| self.is_lit)
    }

    /// From a rise to its fall, if the latest edge is a fall.
    pub fn last_pulse(&self) -> Option<Range<Time>> {
        self.span(1).filter(|_| !self.is_lit)
    }

    /// The last two periods, if their pulses are alike and so are their gaps.
    pub fn steady_pair(&self) -> Option<Range<Time>> {
        let pair = self.span(4)?;
        let edges = self.edges.map(|edge| edge.unwrap_or(0));
        let length = |index: usize| edges[index] - edges[index + 1];
        let slack = (pair.end - pair.start) as f64 / 2.0 * STEADY;
        let is_alike = |index| (length(index).abs_diff(length(index + 2)) as f64) < slack;
        (is_alike(0) && is_alike(1)).then_some(pair)
    }

    /// The mean of all periods but the first, whose pulse may be cut.
    pub fn mean_period(&self) -> Option<f64> {
        let Range { start, end } = self.whole_periods;
        (self.rises > 2).then(|| (end - start) as f64 / (self.rises - 2) as f64)
    }

    fn span(&self, edges: usize) -> Option<Range<Time>> {
        Some(self.edges[edges]?..self.edges[0]?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn meter(edges: &[Time]) -> PeriodMeter {
        let mut meter = PeriodMeter::default();
        for (index, &time) in edges.iter().enumerate() {
            meter.take(time, index % 2 == 0);
        }
        meter
    }

    #[test]
    fn a_cut_first_pulse_is_no_part_of_a_measurement() {
        let edges = [20, 25, 100, 125, 200, 225, 300];
        assert_eq!(meter(&edges[..4]).mean_period(), None);
        assert_eq!(meter(&edges[..5]).steady_pair(), None);
        assert_eq!(meter(&edges[..6]).steady_pair(), Some(25..225));
        assert_eq!(meter(&edges[..6]).last_pulse(), Some(200..225));
        assert_eq!(meter(&edges).last_period(), Some(200..300));
        assert_eq!(meter(&edges).mean_period(), Some(100.0));
    }
}
