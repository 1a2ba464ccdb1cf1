//! The glitch filter on EN.

use std::collections::VecDeque;

use crate::{
    lines::PIPELINE,
    target::{Edge, NO_EDGE},
};

const LOW_SAMPLES: u64 = 256;

/// Decides from samples of EN when the chip is held in reset.
#[derive(Clone, Debug)]
pub struct EnableFilter {
    sampled: bool,
    /// The edge of the sample that completes a long enough low.
    accept: Edge,
    /// Coming changes: the first edge that is held, or the first that no longer is.
    changes: VecDeque<(Edge, bool)>,
    pub held: bool,
}

impl EnableFilter {
    /// With EN high.
    pub fn new() -> EnableFilter {
        EnableFilter {
            sampled: true,
            accept: NO_EDGE,
            changes: VecDeque::new(),
            held: false,
        }
    }

    /// Takes EN's level at an edge.
    pub fn sample(&mut self, edge: Edge, level: bool) {
        if level != self.sampled {
            if level && self.accept == NO_EDGE {
                self.changes.push_back((edge + PIPELINE, false));
            }
            self.sampled = level;
            self.accept = if level {
                NO_EDGE
            } else {
                edge + LOW_SAMPLES - 1
            };
        }
    }

    /// The next edge at which it has something to do.
    pub fn next_edge(&self) -> Edge {
        self.accept
            .min(self.changes.front().map_or(NO_EDGE, |change| change.0))
    }

    /// Tells whether `held` changes at this edge.
    pub fn tick(&mut self, edge: Edge) -> bool {
        if self.accept == edge {
            self.accept = NO_EDGE;
            self.changes.push_back((edge + PIPELINE, true));
        }
        let change = self.changes.pop_front_if(|change| change.0 == edge);
        if let Some((_, held)) = change {
            self.held = held;
        }
        change.is_some()
    }
}
