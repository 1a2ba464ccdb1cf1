//! The spike filter: levels on SCL and SDA in, clock edges and START and STOP out.

use std::collections::VecDeque;

use crate::{
    chip::Cycles,
    target::{At, Edge, NO_EDGE},
    time::Time,
    timing::SPIKE,
};

/// Edges from the sample that settles a level to the edge at which it acts.
pub const PIPELINE: u64 = 3;

/// A change of the filtered lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    Rise { sda: bool },
    Fall,
    Start,
    Stop,
}

/// When a pin changed, with spikes told from real edges.
#[derive(Clone, Debug, Default)]
pub struct PinHistory {
    /// The latest change of any kind.
    pub changed: Time,
    /// When the pin took its level. Ringing just after an edge does not move that edge, since a
    /// quicker filter than the model's has acted on it by then.
    pub since: Time,
    /// The same for the level before.
    earlier: Time,
}

impl PinHistory {
    /// Takes a change, and tells whether it ends a spike. One within `reach` of an edge rings.
    pub fn change(&mut self, time: Time, reach: Time) -> bool {
        let is_spike = time - self.changed <= SPIKE && time > SPIKE;
        let is_ringing = is_spike && time - self.earlier <= reach + SPIKE;
        let since = if is_ringing { self.earlier } else { time };
        self.earlier = std::mem::replace(&mut self.since, since);
        self.changed = time;
        is_spike
    }
}

#[derive(Clone, Debug)]
struct Line {
    sampled: bool,
    filtered: bool,
    /// When the pin took the sampled level.
    since: Time,
    /// The edge at which the filter will accept that level.
    accept: Edge,
    /// The edges at which the line last counted as low, the second excluded.
    low: (Edge, Edge),
}

impl Line {
    fn new() -> Line {
        Line {
            sampled: false,
            filtered: false,
            since: 0,
            accept: NO_EDGE,
            low: (0, NO_EDGE),
        }
    }

    fn sample(&mut self, (level, since): (bool, Time), accept: Edge) {
        if level != self.sampled {
            self.sampled = level;
            self.since = since;
            self.accept = if level == self.filtered {
                NO_EDGE
            } else {
                accept
            };
        }
    }

    /// Tells whether the filtered level changes at this edge.
    fn settle(&mut self, edge: Edge) -> bool {
        if self.accept != edge {
            return false;
        }
        self.accept = NO_EDGE;
        self.filtered = self.sampled;
        self.low = if self.filtered {
            (self.low.0, edge + PIPELINE)
        } else {
            (edge + PIPELINE, NO_EDGE)
        };
        true
    }
}

/// The filters of both bus lines.
#[derive(Clone, Debug)]
pub struct Lines {
    cycles: Cycles,
    scl: Line,
    sda: Line,
    /// The edge that confirms a START or STOP, if SCL stays high.
    confirm: Edge,
    signals: VecDeque<(At, Signal)>,
}

impl Lines {
    /// With both lines low, so that leaving reset makes no START.
    pub fn new(cycles: Cycles) -> Lines {
        Lines {
            cycles,
            scl: Line::new(),
            sda: Line::new(),
            confirm: NO_EDGE,
            signals: VecDeque::new(),
        }
    }

    /// Each line's level at this edge, with the time since which it has had it.
    pub fn sample(&mut self, edge: Edge, scl: (bool, Time), sda: (bool, Time)) {
        self.scl.sample(scl, edge + self.cycles.filter - 1);
        self.sda.sample(sda, edge + self.cycles.filter - 1);
    }

    /// The next edge at which it has something to do.
    pub fn next_edge(&self) -> Edge {
        let acting = self.signals.front().map_or(NO_EDGE, |(at, _)| at.edge);
        acting
            .min(self.confirm)
            .min(self.scl.accept)
            .min(self.sda.accept)
    }

    /// Runs the filter at an edge, and returns what acts at it.
    pub fn tick(&mut self, edge: Edge) -> Option<(At, Signal)> {
        let at = |line: &Line| At::new(edge + PIPELINE, line.since);
        let sda_changed = self.sda.settle(edge);
        if self.scl.settle(edge) {
            self.confirm = NO_EDGE;
            let signal = if self.scl.filtered {
                Signal::Rise {
                    sda: self.sda.filtered,
                }
            } else {
                Signal::Fall
            };
            self.signals.push_back((at(&self.scl), signal));
        } else if sda_changed && self.scl.filtered {
            self.confirm = edge + self.cycles.confirm;
        } else if self.confirm == edge {
            self.confirm = NO_EDGE;
            let signal = if self.sda.filtered {
                Signal::Stop
            } else {
                Signal::Start
            };
            self.signals.push_back((at(&self.sda), signal));
        }
        self.signals.pop_front_if(|(at, _)| at.edge == edge)
    }

    /// The first edge from `earliest` on at which one line will have been low for `clocks` edges,
    /// counted from `from`.
    pub fn low_for(&self, clocks: u64, from: Edge, earliest: Edge) -> Edge {
        let strike = |line: &Line| {
            let edge = (line.low.0.max(from) + clocks - 1).max(earliest);
            if edge < line.low.1 { edge } else { NO_EDGE }
        };
        strike(&self.scl).min(strike(&self.sda))
    }
}
