//! The stream as plain levels, for a reader that cannot measure pulses.

use std::collections::VecDeque;

use super::expectations::{ExpectationStream, Update};
use crate::{
    expectation::{Cycle, OutputExpectation, Region, STEPS, Shape},
    pins::Outputs,
    time::{NEVER, Time, US, scale},
};

/// The pins that every correct chip has at one level, whatever its latencies and phases.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Certain {
    /// Those pins, as bits of [`Outputs`].
    pub mask: u32,
    /// Their levels. The other bits are 0.
    pub levels: Outputs,
    /// When either may next change, as far as the stream knows yet.
    pub until: Time,
}

/// How long the chip's PWM period may be.
#[derive(Clone, Copy, Debug)]
pub struct FrameRange {
    pub shortest: Time,
    pub longest: Time,
}

/// A time in which an output is lit or SDA is pulled, or in which it is not.
#[derive(Clone, Copy, Debug)]
struct Span {
    from: Time,
    until: Time,
    is_active: bool,
}

impl Span {
    fn steady(from: Time, is_active: bool) -> Span {
        Span {
            from,
            until: NEVER,
            is_active,
        }
    }
}

/// Reads a stream, and says which levels are certain at each instant.
#[derive(Clone, Debug)]
pub struct CertainLevels {
    frame: FrameRange,
    /// What is left of each pin's expectation, by bit of [`Outputs`].
    pins: [VecDeque<Span>; ExpectationStream::SDA + 1],
}

impl CertainLevels {
    /// Nothing is certain until the stream says so.
    pub fn new(frame: FrameRange) -> CertainLevels {
        CertainLevels {
            frame,
            pins: Default::default(),
        }
    }

    /// Reads the stream up to `time`, which must not go back.
    pub fn at(&mut self, stream: &mut ExpectationStream, time: Time) -> Certain {
        while let Some((_, update)) = stream.next(time) {
            self.take(update);
        }
        let mut certain = Certain {
            mask: 0,
            levels: Outputs(0),
            until: stream.next_time(),
        };
        for (bit, spans) in self.pins.iter_mut().enumerate() {
            while spans.front().is_some_and(|span| span.until <= time) {
                spans.pop_front();
            }
            match spans.front() {
                Some(span) if span.from <= time => {
                    certain.mask |= 1 << bit;
                    certain.levels.0 |= u32::from(span.is_active) << bit;
                    certain.until = certain.until.min(span.until);
                }
                Some(span) => certain.until = certain.until.min(span.from),
                None => {}
            }
        }
        certain
    }

    fn take(&mut self, update: Update) {
        match update {
            Update::Sda(window) => {
                let spans = &mut self.pins[ExpectationStream::SDA];
                spans.clear();
                spans.push_back(Span::steady(window.judged_from(), window.expectation.pulls));
            }
            Update::Output {
                channel,
                expectation,
            } => self.pins[usize::from(channel)] = spans(expectation, self.frame),
            Update::SclRose | Update::Spike => {}
        }
    }
}

/// When an output that meets this expectation has one level.
fn spans(expectation: OutputExpectation, frame: FrameRange) -> VecDeque<Span> {
    let due = expectation.judged_from();
    let steady = |from: Time, lit: bool| VecDeque::from([Span::steady(from, lit)]);
    match expectation.shape {
        _ if due == NEVER => VecDeque::new(),
        Shape::Level(lit) => steady(due, lit),
        Shape::Pulses(pulses) => match pulses.gate {
            Some(gate) if gate.open == 0 => steady(due.max(gate.due), false),
            _ => VecDeque::new(),
        },
        Shape::Cycle(cycle) if cycle.peak.most == 0 => steady(due, false),
        Shape::Cycle(cycle) if cycle.phase_dont_care.is_some() => VecDeque::new(),
        Shape::Cycle(cycle) => regions(cycle, frame, due),
    }
}

/// The parts of the on and off regions, from `due` on, that the slowest chip has reached and the
/// fastest has not yet left.
fn regions(cycle: Cycle, frame: FrameRange, due: Time) -> VecDeque<Span> {
    let entered = |frames: f64| {
        let late = frames * (1.0 + Cycle::DRIFT) + Cycle::LATE;
        cycle.origin + cycle.lag + scale(frame.longest, late)
    };
    let left = |frames: f64| {
        let early = frames * (1.0 - Cycle::DRIFT) - Cycle::EARLY;
        cycle.origin + scale(frame.shortest, early.max(0.0))
    };
    let longest_region = f64::from(cycle.frames.into_iter().fold(cycle.first_frames, u16::max));
    let runs = cycle.frames.iter().any(|&frames| frames > 0);
    let mut spans = VecDeque::new();
    let mut index = cycle.first;
    let mut start = 0.0;
    let mut end = f64::from(cycle.first_frames);
    // The two chips drift apart until no region can hold both.
    while runs && entered(start) < left(start + longest_region) {
        let region = Region::at(index);
        let span = Span {
            from: entered(start).next_multiple_of(US).max(due),
            until: left(end) / US * US,
            is_active: region == Region::On,
        };
        let is_steady = region == Region::Off || span.is_active && cycle.peak.least == STEPS;
        if is_steady && span.from < span.until {
            spans.push_back(span);
        }
        index = (index + 1) % 8;
        start = end;
        end += f64::from(cycle.frames[usize::from(index)]);
    }
    spans
}
