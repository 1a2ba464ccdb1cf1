//! Watches the controller's waveform for what the sheet does not allow, since a correct chip may
//! make anything of that.

use crate::{
    rule::Rule,
    time::Time,
    timing::{Column, SPIKE},
};

const SCL: usize = 0;
const SDA: usize = 1;

/// An edge that is no part of a spike.
#[derive(Clone, Copy, Debug)]
struct RealEdge {
    time: Time,
    column: &'static Column,
}

#[derive(Clone, Debug)]
struct Line {
    is_high: bool,
    /// A change that may yet turn out to begin a spike.
    undecided: Option<RealEdge>,
    /// The latest two, the later first.
    edges: [Option<RealEdge>; 2],
    /// The start and end of the latest spike.
    spike: Option<(Time, Time)>,
}

impl Line {
    const IDLE: Line = Line {
        is_high: true,
        undecided: None,
        edges: [None; 2],
        spike: None,
    };
}

/// Something that the sheet does not allow.
#[derive(Clone, Copy, Debug)]
pub struct Violation {
    /// The open rule that it falls under.
    pub rule: Rule,
    pub since: Time,
    /// When it is known to be no spike.
    pub known: Time,
}

/// The monitor of the controller's SCL and SDA.
#[derive(Clone, Debug)]
pub struct ControllerMonitor {
    /// The column of the timing table that the controller has to keep.
    pub column: &'static Column,
    spike_reach: Time,
    lines: [Line; 2],
    /// The latest START or STOP, until SCL next falls.
    condition: Option<RealEdge>,
}

impl ControllerMonitor {
    /// With an idle bus.
    pub fn new(column: &'static Column, spike_reach: Time) -> ControllerMonitor {
        ControllerMonitor {
            column,
            spike_reach,
            lines: [Line::IDLE; 2],
            condition: None,
        }
    }

    /// Takes which of SCL and SDA change at `time`, up to which [`Self::advance`] has been called.
    pub fn change(&mut self, time: Time, changes: [bool; 2]) -> Option<Violation> {
        let mut violation = None;
        for index in [SCL, SDA].into_iter().filter(|&index| changes[index]) {
            let line = &mut self.lines[index];
            let Some(start) = line.undecided.take() else {
                let column = self.column;
                line.undecided = Some(RealEdge { time, column });
                continue;
            };
            let earlier = line.spike.replace((start.time, time));
            let follows_spike = earlier.is_some_and(|(_, end)| start.time < end + self.spike_reach);
            if follows_spike || self.is_crowded(index) {
                violation = Some(Violation {
                    rule: Rule::SpikeCrowded,
                    since: start.time,
                    known: time,
                });
            }
        }
        violation
    }

    /// Lets time pass. It stops at a violation, and must then be called again.
    #[inline]
    pub fn advance(&mut self, time: Time) -> Option<Violation> {
        // On a tie SCL comes first, so that a change of SDA as SCL falls is data.
        while let Some((index, edge)) = [SCL, SDA]
            .into_iter()
            .filter_map(|index| Some((index, self.lines[index].undecided?)))
            .min_by_key(|(_, edge)| edge.time)
            .filter(|(_, edge)| edge.time + SPIKE < time)
        {
            if let Some(rule) = self.accept(index, edge) {
                return Some(Violation {
                    rule,
                    since: edge.time,
                    known: edge.time + SPIKE + 1,
                });
            }
        }
        None
    }

    fn accept(&mut self, index: usize, edge: RealEdge) -> Option<Rule> {
        let too_soon = self.is_too_soon(index, edge).then_some(Rule::TimingOutside);
        self.condition = (index == SDA && self.lines[SCL].is_high).then_some(edge);
        let line = &mut self.lines[index];
        line.undecided = None;
        line.is_high ^= true;
        line.edges = [Some(edge), line.edges[0]];
        let is_crowded = self.is_crowded(SCL) || self.is_crowded(SDA);
        too_soon.or(is_crowded.then_some(Rule::SpikeCrowded))
    }

    fn is_too_soon(&self, index: usize, edge: RealEdge) -> bool {
        // A time that spans a change of speed need only keep the faster column.
        let breaks = |earlier: Option<RealEdge>, least: fn(&Column) -> Time| {
            earlier.is_some_and(|earlier| {
                edge.time - earlier.time < least(earlier.column).min(least(edge.column))
            })
        };
        let [scl, sda] = &self.lines;
        let cuts_condition = if sda.is_high {
            breaks(self.condition, |column| column.bus_free)
        } else {
            breaks(self.condition, |column| column.start_hold)
        };
        cuts_condition
            || match (index, scl.is_high, sda.is_high) {
                (SCL, true, _) => breaks(scl.edges[0], |column| column.high),
                (SCL, false, _) => {
                    breaks(scl.edges[0], |column| column.low)
                        || breaks(scl.edges[1], Column::min_period)
                        || breaks(sda.edges[0], |column| column.data_setup)
                }
                (_, true, true) => breaks(scl.edges[0], |column| column.start_setup),
                (_, true, false) => breaks(scl.edges[0], |column| column.stop_setup),
                (_, false, _) => false,
            }
    }

    /// Whether the line's latest spike may move one of its edges, and has a second edge near it.
    fn is_crowded(&self, index: usize) -> bool {
        self.lines[index].spike.is_some_and(|(start, end)| {
            let is_near = |edge: &&RealEdge| {
                edge.time + self.spike_reach > start && edge.time < end + self.spike_reach
            };
            let near = |line: &Line| line.edges.iter().flatten().filter(is_near).count();
            near(&self.lines[index]) > 0 && self.lines.iter().map(near).sum::<usize>() > 1
        })
    }
}
