//! The stimulus, with real edges told from pulses that the chip must ignore.

use std::collections::VecDeque;

use ledcosim_model::internal::{device::ENABLE_GLITCH, pins::Inputs, time::Time, timing::SPIKE};

use super::Signal;
use crate::{
    scenario::Test,
    stimulus::{Item, Pacing, Stimulus},
};

/// What a pin does at one instant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Move {
    #[default]
    Stays,
    Rises,
    Falls,
    /// A spike, or a glitch on EN, of this width.
    SpikeBegins(Time),
    SpikeEnds,
}

impl Move {
    /// Whether the chip must act on it.
    pub fn is_edge(self) -> bool {
        matches!(self, Move::Rises | Move::Falls)
    }
}

/// An item of the stimulus, and what it does to each pin.
#[derive(Clone, Copy, Debug)]
pub struct SequenceItem {
    pub time: Time,
    pub item: Item,
    /// By [`Signal`].
    pub moves: [Move; 3],
}

/// A test's items, in order of time.
pub struct Sequence<'a> {
    stimulus: Stimulus<'a>,
    ahead: VecDeque<(Time, Item)>,
    /// For each signal, the longest pulse that must do nothing.
    ignored: [Time; 3],
    levels: [bool; 3],
    in_spike: [bool; 3],
}

fn levels(inputs: Inputs) -> [bool; 3] {
    [inputs.scl, inputs.sda, inputs.reset_n]
}

impl<'a> Sequence<'a> {
    /// At the nominal pace.
    pub fn new(test: &'a Test) -> Sequence<'a> {
        let has_enable = test.chip.spec().has_enable;
        Sequence {
            stimulus: Stimulus::new(test, Pacing::NOMINAL),
            ahead: VecDeque::new(),
            ignored: [SPIKE, SPIKE, if has_enable { ENABLE_GLITCH } else { 0 }],
            levels: levels(Inputs::IDLE),
            in_spike: [false; 3],
        }
    }

    fn classify(&mut self, pin: usize, time: Time, level: bool) -> Move {
        if std::mem::replace(&mut self.levels[pin], level) == level {
            return Move::Stays;
        }
        if std::mem::take(&mut self.in_spike[pin]) {
            return Move::SpikeEnds;
        }
        let edge = if level { Move::Rises } else { Move::Falls };
        // Only a low pulse on EN is a glitch.
        if pin == Signal::Reset as usize && level {
            return edge;
        }
        let horizon = time + self.ignored[pin];
        while self.ahead.back().is_none_or(|last| last.0 <= horizon) {
            let Some(next) = self.stimulus.next() else {
                break;
            };
            self.ahead.push_back(next);
        }
        let mut soon = self.ahead.iter().take_while(|next| next.0 <= horizon);
        let back =
            soon.find(|next| matches!(next.1, Item::Drive(inputs) if levels(inputs)[pin] != level));
        self.in_spike[pin] = back.is_some();
        back.map_or(edge, |back| Move::SpikeBegins(back.0 - time))
    }
}

impl Iterator for Sequence<'_> {
    type Item = SequenceItem;

    fn next(&mut self) -> Option<SequenceItem> {
        let (time, item) = self.ahead.pop_front().or_else(|| self.stimulus.next())?;
        let moves = match item {
            Item::Drive(inputs) => {
                [0, 1, 2].map(|pin| self.classify(pin, time, levels(inputs)[pin]))
            }
            _ => Default::default(),
        };
        Some(SequenceItem { time, item, moves })
    }
}
