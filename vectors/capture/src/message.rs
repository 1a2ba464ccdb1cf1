//! The clocks of one sampled message, and the ways in which they can be read as whole bytes.

use ledcosim_model::internal::time::Time;

use super::Pin;

/// The clocks of a byte, with its ACK.
const BYTE: usize = 9;
/// No hidden repeated START is looked for among more clocks, since the search is quadratic.
const LONGEST_SEARCH: usize = 128 * BYTE;

/// An edge of SCL.
#[derive(Clone, Copy)]
struct Edge {
    /// The caller's number for the change.
    index: usize,
    time: Time,
    /// SDA moved in the same sample.
    is_double: bool,
}

#[derive(Clone, Copy)]
struct Clock {
    /// When the low phase before it began.
    began: Time,
    rise: Edge,
    fall: Edge,
    bit: bool,
}

impl Clock {
    /// How long SCL was low before it.
    fn low(&self) -> Time {
        self.rise.time - self.began
    }

    fn high(&self) -> Time {
        self.fall.time - self.rise.time
    }

    /// The changes that hid a START or STOP, if this clock can have been one, each with the line
    /// that moved first.
    fn as_condition(&self) -> Vec<(usize, Pin)> {
        let ends_in_double_fall = self.bit && self.fall.is_double;
        let mut changes = Vec::new();
        if self.rise.is_double && (!self.bit || ends_in_double_fall) {
            changes.push((self.rise.index, Pin::Scl));
        }
        if ends_in_double_fall {
            changes.push((self.fall.index, Pin::Sda));
        }
        changes
    }
}

/// The clocks since a START.
pub struct Clocks {
    sample: Time,
    complete: Vec<Clock>,
    fell: Time,
    /// The rise of a clock that has not ended, and its bit.
    open: Option<(Edge, bool)>,
    shortest_period: Option<Time>,
}

/// Whether clocks are a message as controllers send it: whole bytes, and none after a refusal.
fn is_regular(clocks: &[Clock]) -> bool {
    let mut answers = clocks.chunks_exact(BYTE).map(|byte| byte[BYTE - 1].bit);
    let Some(last_is_refused) = answers.next_back() else {
        return false;
    };
    let reads = clocks[7].bit;
    clocks.len().is_multiple_of(BYTE) && answers.all(|high| !high) && (last_is_refused || !reads)
}

impl Clocks {
    /// With none yet. `sample` is the sample period.
    pub fn new(sample: Time) -> Clocks {
        Clocks {
            sample,
            complete: Vec::new(),
            fell: 0,
            open: None,
            shortest_period: None,
        }
    }

    /// Takes a change of SCL and SDA.
    pub fn take(
        &mut self,
        index: usize,
        time: Time,
        old: Option<(bool, bool)>,
        new: Option<(bool, bool)>,
    ) {
        let (Some((old_scl, old_sda)), Some((scl, sda))) = (old, new) else {
            return;
        };
        let edge = Edge {
            index,
            time,
            is_double: sda != old_sda,
        };
        if scl && !old_scl {
            if let Some(last) = self.complete.last() {
                let period = time - last.rise.time;
                self.shortest_period = Some(self.shortest_period.unwrap_or(period).min(period));
            }
            self.open = Some((edge, sda));
        } else if old_scl && !scl {
            let began = std::mem::replace(&mut self.fell, time);
            if let Some((rise, bit)) = self.open.take() {
                self.complete.push(Clock {
                    began,
                    rise,
                    fall: edge,
                    bit,
                });
            }
        }
    }

    /// From rise to rise.
    pub fn shortest_period(&self) -> Option<Time> {
        self.shortest_period
    }

    /// The change in which SCL rose, if it is still high.
    pub fn last_rise(&self) -> Option<usize> {
        self.open.map(|(rise, _)| rise.index)
    }

    /// Whether both lines last rose in one sample.
    pub fn ends_in_double_rise(&self) -> bool {
        self.open.is_some_and(|(rise, bit)| bit && rise.is_double)
    }

    /// Whether no byte is left unfinished.
    pub fn is_whole(&self) -> bool {
        self.complete.len().is_multiple_of(BYTE)
    }

    /// Whether the last byte lacks only the end of its ACK clock, and no pulse is so short that
    /// another could have been missed.
    pub fn ends_in_ack(&self) -> bool {
        let is_brief = |clock: &Clock| self.is_one_sample(clock.high().min(clock.low()));
        self.complete.len() % BYTE == BYTE - 1 && !self.complete.iter().any(is_brief)
    }

    /// Whether they are a message as controllers send it.
    pub fn is_regular(&self) -> bool {
        is_regular(&self.complete)
    }

    /// Whether some reading makes whole bytes of them.
    pub fn can_end(&self) -> bool {
        self.is_whole() || self.spike_at_start().is_some() || !self.hidden_conditions().is_empty()
    }

    /// The change that ends the first low phase, if that lasts one sample and the bytes are regular
    /// only without it.
    pub fn spike_at_start(&self) -> Option<usize> {
        let (first, rest) = self.complete.split_first()?;
        let is_spike = !first.bit && self.is_one_sample(first.low());
        (is_spike && is_regular(rest)).then_some(first.rise.index)
    }

    fn is_one_sample(&self, length: Time) -> bool {
        length < self.sample + self.sample / 2
    }

    /// Whether they may be so many messages run together that the clocks of their lost STARTs add
    /// up to a byte.
    pub fn may_be_several(&self) -> bool {
        self.complete.len() >= (BYTE - 1) * (BYTE + 1) && !self.is_regular()
    }

    /// Whether the address comes again after a pause, as it does when a repeated START and its
    /// whole clock fall between two samples.
    pub fn may_lack_a_restart(&self) -> bool {
        let bytes: Vec<_> = self.complete.chunks_exact(BYTE).collect();
        let longest = self.shortest_period.map_or(0, |period| period + period / 4);
        let is_address = |byte: &[Clock]| (0..7).all(|bit| byte[bit].bit == bytes[0][bit].bit);
        let mut pairs = bytes.windows(2);
        pairs.any(|pair| {
            is_address(pair[1]) && pair[1][0].rise.time - pair[0][8].rise.time > longest
        })
    }

    /// Whether a phase of SCL is mostly so short that it may have been missed where a byte's
    /// clocks are uneven.
    pub fn may_lack_a_pulse(&self) -> bool {
        let periods = || {
            let pairs = self.complete.chunks(BYTE).flat_map(|byte| byte.windows(2));
            pairs.map(|pair| pair[1].rise.time - pair[0].rise.time)
        };
        let spread = periods().max().unwrap_or(0) - periods().min().unwrap_or(0);
        let is_mostly_brief = |phase: fn(&Clock) -> Time| {
            let phases = self.complete.iter().map(phase);
            2 * phases.filter(|&length| self.is_one_sample(length)).count() > self.complete.len()
        };
        !self.is_one_sample(spread) && (is_mostly_brief(Clock::high) || is_mostly_brief(Clock::low))
    }

    /// The changes that hid a START or STOP, each with the line that moved first, if just one
    /// choice of them gives regular messages.
    pub fn hidden_conditions(&self) -> Vec<(usize, Pin)> {
        let clocks = &self.complete;
        if clocks.len() > LONGEST_SEARCH {
            return Vec::new();
        }
        // For each clock: in how many ways a message can begin there, and where the one before did.
        let mut ways = vec![(0u8, 0); clocks.len() + 2];
        ways[0].0 = 1;
        for start in 0..clocks.len() {
            let count = ways[start].0;
            for end in (start + BYTE..=clocks.len())
                .step_by(BYTE)
                .filter(|_| count > 0)
            {
                let can_end = clocks
                    .get(end)
                    .is_none_or(|next| !next.as_condition().is_empty());
                if can_end && is_regular(&clocks[start..end]) {
                    ways[end + 1] = (ways[end + 1].0.saturating_add(count), start);
                }
            }
        }
        let mut conditions = Vec::new();
        if let (1, mut start) = ways[clocks.len() + 1] {
            while start > 0 {
                conditions.extend(clocks[start - 1].as_condition());
                start = ways[start].1;
            }
        }
        conditions
    }
}
