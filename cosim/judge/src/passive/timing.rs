//! Measures the controller's bus timing, edge by edge.

use ledcosim_capture::{BusEvent, Levels, Pin};
use ledcosim_model::internal::{event::SdaExpectation, time::Time, timing::Column};

/// A time for which the sheet has a minimum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Interval {
    Period,
    Low,
    High,
    DataSetup,
    StartHold,
    StartSetup,
    StopSetup,
    BusFree,
}

impl Interval {
    /// Its entry in a column of the timing table.
    pub fn minimum(self, column: &Column) -> Time {
        match self {
            Interval::Period => column.min_period(),
            Interval::Low => column.low,
            Interval::High => column.high,
            Interval::DataSetup => column.data_setup,
            Interval::StartHold => column.start_hold,
            Interval::StartSetup => column.start_setup,
            Interval::StopSetup => column.stop_setup,
            Interval::BusFree => column.bus_free,
        }
    }

    /// Whether it lies between an edge of SCL and a START or STOP.
    pub fn is_of_condition(self) -> bool {
        use Interval::{StartHold, StartSetup, StopSetup};
        matches!(self, StartHold | StartSetup | StopSetup)
    }
}

/// One interval on the bus.
#[derive(Clone, Copy, Debug)]
pub struct Measured {
    pub interval: Interval,
    pub began: Time,
    pub length: Time,
}

impl Measured {
    /// Whether it is too short for the column by more than sampling can account for.
    pub fn breaks(self, column: &Column, sample: Time) -> bool {
        self.length + sample < self.interval.minimum(column)
    }
}

/// The edges from which an interval may be measured.
#[derive(Clone, Copy, Debug, Default)]
struct Edges {
    fell: Option<Time>,
    /// SDA's last change since then.
    data: Option<Time>,
    rose: Option<Time>,
    /// The START or STOP in this high phase of SCL.
    started: Option<Time>,
    stopped: Option<Time>,
}

/// Tells the controller's edges from the chip's, and times the former.
#[derive(Clone, Debug, Default)]
pub struct Stopwatch {
    edges: Edges,
    sda: Option<bool>,
    /// The chip has spoilt this transfer, so its edges are not held against the controller.
    is_excused: bool,
}

impl Stopwatch {
    /// No interval is measured across this moment.
    pub fn interrupt(&mut self) {
        self.edges = Edges::default();
    }

    /// Measures nothing more until the next STOP.
    pub fn excuse(&mut self) {
        self.is_excused = true;
    }

    /// Takes levels without spikes, what their change means, and what the chip is to do to SDA just
    /// now. Gives the intervals that the change ends.
    pub fn take(
        &mut self,
        time: Time,
        levels: Levels,
        event: Option<BusEvent>,
        chip: SdaExpectation,
    ) -> Vec<Measured> {
        let sda_moved = std::mem::replace(&mut self.sda, levels.get(Pin::Sda)) != self.sda;
        let is_condition = matches!(event, Some(BusEvent::Start | BusEvent::Stop));
        // Where the chip must pull SDA, it alone can let the wire move.
        let is_chips = is_condition && chip.pulls && chip.basis.dont_care.is_none();
        let is_excused = self.is_excused || is_chips;
        self.is_excused = is_chips || is_excused && event != Some(BusEvent::Stop);
        // A chip that is reset lets go of SDA at any moment.
        let is_in_reset = levels.get(Pin::Reset) != Some(true);
        if is_excused || is_in_reset || levels.marks.is_restored {
            self.interrupt();
            return Vec::new();
        }
        if matches!(event, Some(BusEvent::Fall(_))) {
            self.edges.data = None;
        }
        if sda_moved && !is_condition {
            self.edges.data = Some(time);
        }
        let measured = event.map_or(Vec::new(), |event| self.measure(time, event, chip.own));
        if levels.marks.hides_spike {
            self.interrupt();
        }
        measured
    }

    fn measure(&mut self, time: Time, event: BusEvent, is_chips_clock: bool) -> Vec<Measured> {
        let old = self.edges;
        let mut measured = Vec::new();
        let mut end = |interval, began: Option<Time>| {
            if let Some(began) = began {
                let length = time - began;
                measured.push(Measured {
                    interval,
                    began,
                    length,
                });
            }
        };
        self.interrupt();
        match event {
            BusEvent::Rise(_) => {
                end(Interval::Period, old.rose);
                end(Interval::Low, old.fell);
                end(Interval::DataSetup, old.data.filter(|_| !is_chips_clock));
                self.edges.rose = Some(time);
            }
            BusEvent::Fall(_) => {
                end(Interval::High, old.rose);
                end(Interval::StartHold, old.started);
                self.edges.fell = Some(time);
                self.edges.data = old.data;
                self.edges.rose = old.rose;
            }
            BusEvent::Start => {
                end(Interval::StartSetup, old.rose);
                end(Interval::BusFree, old.stopped);
                self.edges.started = Some(time);
            }
            BusEvent::Stop => {
                end(Interval::StopSetup, old.rose);
                self.edges.stopped = Some(time);
            }
            BusEvent::Lost => {}
        }
        measured
    }
}
