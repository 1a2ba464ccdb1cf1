//! The model's pins as a waveform shows them beside a core's: with a mask of those that must match
//! at each instant.

use std::collections::VecDeque;

use ledcosim_model::internal::{
    device::Device,
    pins::Outputs,
    stream::{Certain, CertainLevels, ExpectationStream, FrameRange},
    time::{NEVER, Time},
};
use ledcosim_vectors::playback::{Batch, Mark};

/// The expected side of a waveform.
#[derive(Debug)]
pub struct Judged {
    /// The bits that must always match, if the comparison is the exact one.
    exact_mask: Option<u32>,
    stream: ExpectationStream,
    levels: CertainLevels,
    changes: VecDeque<(Time, Outputs)>,
    outputs: Outputs,
    /// When `levels` is to be asked again.
    next_look: Time,
}

impl Judged {
    /// Starts from the `model` as it is at power-up. `frame` is the core's PWM period.
    pub fn new(model: &Device, frame: Time, is_exact: bool, has_iref: bool) -> Judged {
        let no_iref = if has_iref { 0 } else { Outputs::IREF };
        let compared = !(no_iref | u32::from(model.config().product.absent));
        Judged {
            exact_mask: is_exact.then_some(compared),
            stream: ExpectationStream::new(model.config().chip.spec(), 0),
            levels: CertainLevels::new(FrameRange {
                shortest: frame,
                longest: frame,
            }),
            changes: VecDeque::new(),
            outputs: model.outputs(),
            next_look: 0,
        }
    }

    /// Takes a batch with pins and events.
    pub fn take(&mut self, batch: &Batch) {
        self.changes.extend(&batch.log.pins);
        if self.exact_mask.is_none() {
            for &(time, mark) in &batch.marks {
                if let Mark::Column(column) = mark {
                    self.stream.state_column(time, column);
                }
            }
            self.stream.feed(&batch.log.events);
            self.next_look = self.next_look.min(self.stream.next_time());
        }
    }

    /// Appends the expected outputs and their mask, as they change up to `limit`.
    pub fn drain_until(&mut self, limit: Time, into: &mut Vec<(Time, Outputs, u32)>) {
        loop {
            let changed = self.changes.front().map_or(NEVER, |&(time, _)| time);
            let time = changed.min(self.next_look);
            if time > limit {
                return;
            }
            while let Some(&(_, outputs)) = self.changes.front().filter(|(at, _)| *at == time) {
                self.outputs = outputs;
                self.changes.pop_front();
            }
            let Certain {
                mask,
                levels,
                until,
            } = self.levels.at(&mut self.stream, time);
            self.next_look = until;
            let shown = Outputs(self.outputs.0 & !mask | levels.0);
            into.push((time, shown, self.exact_mask.unwrap_or(mask)));
        }
    }
}
