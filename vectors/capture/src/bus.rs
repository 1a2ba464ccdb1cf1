//! From levels to I2C: the spike filter, and START, STOP and clock edges.

use std::collections::VecDeque;

use ledcosim_model::{
    Chip,
    internal::{time::Time, timing::SPIKE},
};

use super::{Error, Levels, Pin, Sampling};

/// Drops short pulses on SCL and SDA, and leaves every other edge at its own time.
pub struct SpikeFilter {
    longest: Time,
    /// Changes that a spike's end may still undo.
    held: VecDeque<(Time, Levels)>,
    /// For SCL and SDA: when the line last changed, and its level before that.
    changes: [Option<(Time, Option<bool>)>; 2],
    last: Option<Levels>,
    passed_on: Option<Levels>,
}

impl SpikeFilter {
    /// For a capture with this sampling.
    pub fn new(sampling: Sampling) -> SpikeFilter {
        // Sampling lengthens a spike to whole samples. That is allowed for while no legal pulse can
        // look so short.
        let period = sampling.period().max(1);
        let sampled = SPIKE.div_ceil(period) * period;
        let longest = if sampled + period <= Chip::Tlc59116.spec().fastest().high {
            sampled + period / 2
        } else {
            SPIKE
        };
        SpikeFilter {
            longest,
            held: VecDeque::new(),
            changes: [None; 2],
            last: None,
            passed_on: None,
        }
    }

    /// Takes new levels, and passes on those that can no longer be a spike.
    pub fn push(
        &mut self,
        time: Time,
        levels: Levels,
        visit: &mut impl FnMut(Time, Levels) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.release(time.saturating_sub(self.longest), visit)?;
        let last = self.last.replace(levels).unwrap_or(levels);
        for (pin, change) in [Pin::Scl, Pin::Sda].into_iter().zip(&mut self.changes) {
            match *change {
                _ if levels.get(pin) == last.get(pin) => {}
                Some((since, before)) if time - since <= self.longest => {
                    let held = self.held.iter_mut().rev();
                    for (_, levels) in held.take_while(|(time, _)| *time >= since) {
                        levels.set(pin, before);
                    }
                    *change = (levels.get(pin) != before).then_some((time, before));
                }
                _ => *change = Some((time, last.get(pin))),
            }
        }
        self.held.push_back((time, levels));
        Ok(())
    }

    /// Passes on what is still held back.
    pub(super) fn finish(
        mut self,
        visit: &mut impl FnMut(Time, Levels) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.release(Time::MAX, visit)
    }

    /// Passes on the changes from `before` a time, which no spike's end may undo any more.
    pub fn release(
        &mut self,
        before: Time,
        visit: &mut impl FnMut(Time, Levels) -> Result<(), Error>,
    ) -> Result<(), Error> {
        while let Some((time, levels)) = self.held.pop_front_if(|(time, _)| *time < before) {
            if self.passed_on.replace(levels) != Some(levels) {
                visit(time, levels)?;
            }
        }
        Ok(())
    }
}

/// What a change of SCL or SDA means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BusEvent {
    Start,
    Stop,
    /// SCL rose, with this level on SDA.
    Rise(bool),
    /// SCL fell, which completes this bit unless the clock held a START or STOP.
    Fall(Option<bool>),
    /// A line is unknown where its level matters.
    Lost,
}

/// A sample in which both lines change is never START or STOP, and a rising SCL takes SDA's new
/// level.
#[derive(Clone, Debug, Default)]
pub struct Framer {
    /// SCL and SDA.
    lines: Option<(bool, bool)>,
    bit: Option<bool>,
}

impl Framer {
    /// Takes new levels, and says what their change means.
    pub fn step(&mut self, levels: Levels) -> Option<BusEvent> {
        let lines = match (levels.get(Pin::Scl), levels.get(Pin::Sda)) {
            (Some(scl), Some(sda)) => Some((scl, sda)),
            (Some(false), None) => Some((false, self.lines.is_none_or(|(_, sda)| sda))),
            _ => None,
        };
        let bit = &mut self.bit;
        let event = match (std::mem::replace(&mut self.lines, lines)?, lines) {
            (_, None) => BusEvent::Lost,
            ((false, _), Some((true, sda))) => BusEvent::Rise(sda),
            ((true, _), Some((false, _))) => BusEvent::Fall(*bit),
            ((true, true), Some((true, false))) => BusEvent::Start,
            ((true, false), Some((true, true))) => BusEvent::Stop,
            _ => return None,
        };
        *bit = match event {
            BusEvent::Rise(sda) => Some(sda),
            _ => None,
        };
        Some(event)
    }
}
