//! Sums up the controller's timing, a message at a time.

use std::collections::BTreeMap;

use ledcosim_model::internal::{event::Place, time::Time, timing::Column};

use super::assessment::Assessment;
use crate::{
    compare::Severity,
    passive::{Interval, Measured, Party, Remark, Spot, Subject, Symptom},
};

#[derive(Clone, Copy, Debug)]
struct Shortest {
    measured: Measured,
    spot: Spot,
    place: Place,
    /// The judge's remark, if it is too short.
    fault: Option<Remark>,
}

/// Keeps the shortest of each interval in a message.
#[derive(Debug)]
pub struct Times {
    table: &'static [Column],
    /// The column that the controller fails by breaking.
    binding: &'static Column,
    /// The column that the speed of the latest message falls in.
    column: &'static Column,
    sample: Time,
    shortest: BTreeMap<Interval, Shortest>,
}

impl Times {
    /// `sample` is the sample period.
    pub fn new(subject: &Subject, sample: Time) -> Times {
        let table = subject.config.chip.spec().timing;
        Times {
            table,
            binding: subject.column,
            column: &table[0],
            sample,
            shortest: BTreeMap::new(),
        }
    }

    /// Takes an interval that the judge has measured.
    pub fn take(&mut self, measured: Measured, spot: Spot, place: Place) {
        let known = self.shortest.get(&measured.interval);
        if known.is_none_or(|known| measured.length < known.measured.length) {
            let shortest = Shortest {
                measured,
                spot,
                place,
                fault: None,
            };
            self.shortest.insert(measured.interval, shortest);
        }
    }

    /// Takes the judge's remark on the interval that was taken last.
    pub fn take_fault(&mut self, measured: Measured, remark: Remark) {
        if let Some(shortest) = self.shortest.get_mut(&measured.interval) {
            shortest.fault.get_or_insert(remark);
        }
    }

    /// Passes on one remark for each interval that was too short in the message, and tells whether
    /// the chip could be expected to follow it.
    pub fn end_message(&mut self, assessment: &mut Assessment) -> bool {
        let all = std::mem::take(&mut self.shortest);
        if let Some(period) = all.get(&Interval::Period) {
            self.column = Column::of_period(self.table, period.measured.length + self.sample);
        }
        for (&interval, shortest) in &all {
            let measured = shortest.measured;
            if let Some(fault) = shortest.fault {
                assessment.add(fault);
                continue;
            }
            if measured.length < interval.minimum(self.binding) + self.sample {
                let close = assessment.levels.close_times.entry(interval);
                let length = close.or_insert(measured.length);
                *length = measured.length.min(*length);
            }
            // The chip takes it, but another device that has only this slower mode might not.
            if measured.breaks(self.column, self.sample) {
                let symptom = Symptom::Timing(measured, self.column, shortest.place);
                let (spot, rule) = (shortest.spot, self.column.rule);
                assessment.add(Remark {
                    severity: Severity::Note,
                    ..Remark::new(measured.began, spot, Party::Controller, rule, symptom)
                });
            }
        }
        all.values().all(|shortest| shortest.fault.is_none())
    }
}
