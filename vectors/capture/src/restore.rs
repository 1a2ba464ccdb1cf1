//! Puts back the STARTs and STOPs whose two edges fell into one sample.
//!
//! Such a sample also looks like a data bit with a short hold or set-up time, so each message is
//! held back until its end shows which reading gives whole bytes.

use ledcosim_model::{Chip, internal::time::Time};

use super::{Error, Levels, Pin, Sampling, message::Clocks};

/// A longer message is passed on as it was sampled.
const MOST_HELD: usize = 1 << 16;
/// SCL high for this many periods is an idle bus.
const IDLE_PERIODS: Time = 8;

const IDLE: Option<(bool, bool)> = Some((true, true));
const BOTH_LOW: Option<(bool, bool)> = Some((false, false));
const SDA_LOW: Option<(bool, bool)> = Some((true, false));

/// The shortest t_HD;STA and t_SU;STA that any chip takes.
fn shortest_hold() -> Time {
    Chip::Tlc59116.spec().fastest().start_hold
}

/// A change that is being held back.
#[derive(Clone, Copy)]
struct Change {
    time: Time,
    levels: Levels,
    /// Both lines moved, and this one is taken to have moved first.
    first: Option<Pin>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum BusState {
    /// The capture has just begun, perhaps in a transfer.
    Unseen,
    Idle,
    /// A message is held back. It is tentative if its START may have been a data bit.
    Held {
        tentative: bool,
    },
    /// Clocks are passed on as they come, until the next START or STOP.
    Loose,
}

/// How a message ends.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Clear,
    /// With a START that may have had a STOP before it.
    Unclear,
    /// SDA rose in the same sample as SCL, and the bus then stayed idle.
    HiddenStop,
    /// With the data, or with the room for it.
    Cut,
}

/// Sits between the spike filter and the [`super::Framer`].
pub struct Restorer<V> {
    visit: V,
    /// Zero for a simulator's dump, in which nothing is lost.
    sample: Time,
    bus: BusState,
    held: Vec<Change>,
    clocks: Clocks,
    /// SCL and SDA, and since when.
    lines: Option<(bool, bool)>,
    moved: Time,
    /// The last that was passed on, and when that last moved a line of the bus.
    passed: Option<(Time, Levels)>,
    passed_move: Time,
}

impl<V: FnMut(Time, Levels) -> Result<(), Error>> Restorer<V> {
    /// Passes every change on to `visit`.
    pub fn new(sampling: Sampling, visit: V) -> Restorer<V> {
        let sample = match sampling {
            Sampling::Untimed => sampling.time_of(1) as Time,
            _ => sampling.period(),
        };
        Restorer {
            visit,
            sample,
            bus: BusState::Unseen,
            held: Vec::new(),
            clocks: Clocks::new(sample),
            lines: None,
            moved: 0,
            passed: None,
            passed_move: 0,
        }
    }

    /// Takes the next change of any pin.
    pub fn push(&mut self, time: Time, levels: Levels) -> Result<(), Error> {
        if self.sample == 0 {
            return (self.visit)(time, levels);
        }
        let old = std::mem::replace(&mut self.lines, levels.bus());
        let new = self.lines;
        let starts = (old, new) == (IDLE, SDA_LOW);
        let stops = (old, new) == (SDA_LOW, IDLE);
        let both_fall = (old, new) == (IDLE, BOTH_LOW);
        if self.is_held() {
            let is_full = self.held.len() >= MOST_HELD;
            if (starts || both_fall || is_full) && self.hides_stop(time) {
                self.settle(End::HiddenStop)?;
                self.bus = BusState::Idle;
            } else if starts && (self.clocks.ends_in_double_rise() || self.has_idled(time)) {
                self.settle(End::Unclear)?;
            } else if starts {
                self.settle(End::Clear)?;
            } else if is_full || new.is_none() {
                self.settle(End::Cut)?;
            }
        }
        let mut change = Change {
            time,
            levels,
            first: None,
        };
        match self.bus {
            _ if starts => self.bus = BusState::Held { tentative: false },
            BusState::Idle | BusState::Unseen if both_fall => {
                change.first = Some(Pin::Sda);
                let tentative = self.bus == BusState::Unseen;
                self.bus = BusState::Held { tentative };
            }
            BusState::Idle | BusState::Unseen if new != IDLE => self.bus = BusState::Loose,
            _ => {}
        }
        if old != new {
            self.moved = time;
        }
        if self.is_held() {
            self.clocks.take(self.held.len(), time, old, new);
            self.held.push(change);
        } else {
            self.pass_on(change)?;
        }
        if stops {
            self.settle(End::Clear)?;
            self.bus = BusState::Idle;
        }
        Ok(())
    }

    /// Passes on what is still held back when the capture ends.
    pub fn finish(mut self, end: Time) -> Result<(), Error> {
        self.settle(if self.hides_stop(end) {
            End::HiddenStop
        } else {
            End::Cut
        })
    }

    fn is_held(&self) -> bool {
        matches!(self.bus, BusState::Held { .. })
    }

    /// Whether a legal START, or a legal pulse of SCL, fits between two samples.
    fn is_coarse(&self) -> bool {
        self.sample > shortest_hold()
    }

    fn has_idled(&self, now: Time) -> bool {
        let period = self.clocks.shortest_period();
        period.is_some_and(|period| now - self.moved > period.saturating_mul(IDLE_PERIODS))
    }

    fn hides_stop(&self, now: Time) -> bool {
        self.clocks.ends_in_double_rise() && self.has_idled(now) && self.clocks.can_end()
    }

    /// Chooses a reading of the message that is held back, and passes it on.
    fn settle(&mut self, end: End) -> Result<(), Error> {
        let mut held = std::mem::take(&mut self.held);
        let clocks = std::mem::replace(&mut self.clocks, Clocks::new(self.sample));
        let bus = std::mem::replace(&mut self.bus, BusState::Loose);
        if held.is_empty() {
            return Ok(());
        }
        let is_coarse = self.is_coarse();
        let is_unsure = end == End::Unclear
            || clocks.may_lack_a_pulse()
            || clocks.may_be_several()
            || clocks.may_lack_a_restart() && self.sample > 2 * shortest_hold();
        let mut is_doubtful = is_coarse && is_unsure;
        let spike = clocks.spike_at_start().filter(|_| held[0].first.is_some());
        if let (End::HiddenStop, Some(rise)) = (end, clocks.last_rise()) {
            held[rise].first = Some(Pin::Scl);
        }
        if bus == (BusState::Held { tentative: true }) && !clocks.is_regular() && spike.is_none() {
            for change in held.iter_mut() {
                change.first = None;
            }
        } else if end == End::Cut || clocks.is_whole() || clocks.ends_in_ack() {
            // There is nothing to tell another reading by.
        } else if let Some(rise) = spike {
            // SDA's fall has coupled into SCL.
            for change in &mut held[..rise] {
                change.levels.set(Pin::Scl, Some(true));
            }
            held[0].first = None;
            held[0].levels.marks.hides_spike = true;
        } else if is_coarse {
            // A byte that was abandoned after one bit looks the same, so this is only likely.
            is_doubtful = true;
            for (index, pin) in clocks.hidden_conditions() {
                held[index].first = Some(pin);
            }
        }
        for mut change in held.drain(..) {
            change.levels.marks.is_doubtful = is_doubtful;
            self.pass_on(change)?;
        }
        self.held = held;
        Ok(())
    }

    fn pass_on(&mut self, change: Change) -> Result<(), Error> {
        let Change { time, levels, .. } = change;
        let passed = self.passed.replace((time, levels));
        if let (Some(pin), Some((passed_at, mut between))) = (change.first, passed) {
            let room = ((time - self.passed_move) / 2).min(time - passed_at);
            between.set(pin, levels.get(pin));
            between.marks = levels.marks;
            between.marks.is_restored = true;
            (self.visit)(time - self.sample.min(room), between)?;
        }
        if passed.is_none_or(|(_, old)| old.bus() != levels.bus()) {
            self.passed_move = time;
        }
        (self.visit)(time, levels)
    }
}
