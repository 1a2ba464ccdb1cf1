//! Fits a stimulus to a sample rate without breaking the timing table.

use ledcosim_model::internal::{
    chip::Spec,
    time::{Exact, NEVER, SECOND, Time},
    timing::{Column, RESET_RECOVERY},
};

use super::{
    Refusal,
    sequence::{Move, Sequence, SequenceItem},
};
use crate::{scenario::Test, stimulus::Item, units::show_frequency};

const MAX_HERTZ: u64 = 10_000_000_000;
/// Samples in a period of SCL: the fewest accepted, and the fewest chosen.
const LEAST_PER_CLOCK: u64 = 5;
const USUAL_PER_CLOCK: u64 = 10;

/// Samples a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate(pub u64);

impl Rate {
    /// When a sample begins.
    pub fn time(self, sample: u64) -> Time {
        (u128::from(sample) * u128::from(SECOND) / u128::from(self.0)).min(NEVER.into()) as Time
    }

    /// The first sample that begins at or after `time`; also the fewest that last so long.
    pub fn ceil(self, time: Time) -> u64 {
        (u128::from(time) * u128::from(self.0)).div_ceil(SECOND.into()) as u64
    }

    fn floor(self, time: Time) -> u64 {
        (u128::from(time) * u128::from(self.0) / u128::from(SECOND)) as u64
    }

    fn nearest(self, time: Time) -> u64 {
        self.floor(time + self.time(1) / 2)
    }
}

/// A test's sequence, on the samples of `rate` if there is one.
pub fn sequence(test: &Test, rate: Option<Rate>) -> impl Iterator<Item = SequenceItem> {
    let mut fitter = rate.map(|rate| Fitter::new(test, rate));
    Sequence::new(test).map(move |entry| fitter.as_mut().map_or(entry, |fitter| fitter.fit(entry)))
}

/// Checks the rate asked for, or picks a round one of at least `preferred`.
pub fn choose(test: &Test, asked: Option<u64>, preferred: u64) -> Result<Rate, Refusal> {
    let (finest, clock) = demands(test);
    let least = SECOND.div_ceil(finest.gap.max(1));
    let round_from = |from: u64| {
        let round = (3..=10).flat_map(|power| [1, 2, 4, 5].map(|digit| digit * 10u64.pow(power)));
        round
            .filter(|hertz| (from..=MAX_HERTZ).contains(hertz))
            .map(Rate)
            .find(|&rate| widened(test, rate).is_none())
    };
    let too_low = |hertz: u64, line: Option<u32>, why: &str| {
        let help = match round_from(least.max(hertz)) {
            Some(rate) => format!("--rate {} would do", show_frequency(rate.0)),
            None => {
                "no rate would do; `csv` without --rate, `testbench` and `vcd` keep exact times"
                    .to_owned()
            }
        };
        let rate = show_frequency(hertz);
        Refusal::new(line, format!("a sample rate of {rate} is too low: {why}")).help(help)
    };
    let Some(hertz) = asked else {
        let usual = (USUAL_PER_CLOCK * SECOND).div_ceil(clock).min(MAX_HERTZ);
        let rate = round_from(least.max(preferred).max(usual));
        return rate.ok_or_else(|| too_low(MAX_HERTZ, finest.line, &finest.what));
    };
    if hertz > MAX_HERTZ {
        let limit = show_frequency(MAX_HERTZ);
        let cause = format!("the sample rate is above the limit of {limit}");
        return Err(Refusal::new(None, cause));
    }
    if hertz < least {
        return Err(too_low(hertz, finest.line, &finest.what));
    }
    if let Some(line) = widened(test, Rate(hertz)) {
        let why = "a spike would grow too long for the chip to ignore";
        return Err(too_low(hertz, Some(line), why));
    }
    Ok(Rate(hertz))
}

/// The shortest time that needs a sample of its own.
struct Finest {
    gap: Time,
    line: Option<u32>,
    what: String,
}

/// The finest detail of a test, and its shortest period of SCL.
fn demands(test: &Test) -> (Finest, Time) {
    let mut finest = Finest {
        gap: SECOND / 1000,
        line: None,
        what: "the least is 1kHz".to_owned(),
    };
    let mut clock = NEVER;
    let mut line = None;
    let mut column = test.chip.spec().fastest();
    let mut bus_edge = None;
    let mut rise = None;
    let mut reset_fall = None;
    let mut scl_fell = false;
    for SequenceItem { time, item, moves } in Sequence::new(test) {
        match item {
            Item::Step(step) => line = Some(test.steps[step].line),
            Item::Column(new) => column = new,
            _ => {}
        }
        let mut demand = |length: Time, samples: u64, what: &str| {
            // The power-up pulse may be any longer.
            if length / samples < finest.gap && line.is_some() {
                let count = if samples == 1 {
                    "a sample".to_owned()
                } else {
                    format!("{samples} samples")
                };
                let what = format!("{what} of {} needs {count}", Exact(length));
                finest = Finest {
                    gap: length / samples,
                    line,
                    what,
                };
            }
        };
        for moved in moves {
            if let Move::SpikeBegins(width) = moved {
                demand(width, 1, "a spike");
            }
        }
        let [scl, sda, reset] = moves;
        if scl.is_edge() || sda.is_edge() {
            let gap = bus_edge.replace(time).map_or(NEVER, |last| time - last);
            // A data hold time has no minimum, so only one that was made short on purpose matters.
            if !(scl_fell && !scl.is_edge() && gap >= column.low / 4) {
                demand(gap, 1, "a gap between bus edges");
            }
            scl_fell = scl == Move::Falls;
        }
        if scl == Move::Rises
            && let Some(last) = rise.replace(time)
        {
            clock = clock.min(time - last);
            demand(time - last, LEAST_PER_CLOCK, "an SCL period");
        }
        match (reset, reset_fall) {
            (Move::Falls, _) => reset_fall = Some(time),
            (Move::Rises, Some(fall)) => demand(time - fall, 1, "a reset pulse"),
            _ => {}
        }
    }
    (finest, clock)
}

/// The first line with a spike that other edges would stretch at this rate.
fn widened(test: &Test, rate: Rate) -> Option<u32> {
    let mut fitter = Fitter::new(test, rate);
    Sequence::new(test).find(|&entry| {
        fitter.fit(entry);
        fitter.widened
    })?;
    Some(test.steps[fitter.step].line)
}

/// Where an edge was, and the sample that it got.
type Placed = Option<(Time, u64)>;

/// Moves each edge to the nearest sample, or to a later one where a minimum of the table asks for
/// that.
struct Fitter {
    rate: Rate,
    spec: &'static Spec,
    column: &'static Column,
    step: usize,
    /// How far such edges have put everything after them back.
    slip: Time,
    latest: u64,
    /// By signal: the last real edges, the sample of the last change of any kind, and where an open
    /// spike must end.
    rose: [Placed; 3],
    fell: [Placed; 3],
    changed: [Option<u64>; 3],
    spike_end: [Option<u64>; 3],
    widened: bool,
}

impl Fitter {
    fn new(test: &Test, rate: Rate) -> Fitter {
        let spec = test.chip.spec();
        let column = spec.fastest();
        Fitter {
            rate,
            spec,
            column,
            step: 0,
            slip: 0,
            latest: 0,
            rose: [None; 3],
            fell: [None; 3],
            changed: [None; 3],
            spike_end: [None; 3],
            widened: false,
        }
    }

    fn fit(&mut self, entry: SequenceItem) -> SequenceItem {
        match entry.item {
            Item::Step(step) => self.step = step,
            Item::Column(column) => self.column = column,
            _ => {}
        }
        let mut wanted = self.rate.nearest(entry.time + self.slip).max(self.latest);
        for (moved, end) in entry.moves.into_iter().zip(self.spike_end) {
            match end {
                Some(end) if moved == Move::SpikeEnds => wanted = end,
                Some(end) => wanted = wanted.min(end),
                None => {}
            }
        }
        let sample = wanted.max(self.latest).max(self.earliest(entry));
        if sample > wanted {
            self.slip = self
                .slip
                .max(self.rate.time(sample).saturating_sub(entry.time));
        }
        self.latest = sample;
        for (pin, moved) in entry.moves.into_iter().enumerate() {
            match moved {
                Move::Stays => continue,
                Move::Rises => self.rose[pin] = Some((entry.time, sample)),
                Move::Falls => self.fell[pin] = Some((entry.time, sample)),
                Move::SpikeBegins(width) => {
                    self.spike_end[pin] = Some(sample + self.rate.floor(width))
                }
                Move::SpikeEnds => self.widened |= self.spike_end[pin].take() != Some(sample),
            }
            self.changed[pin] = Some(sample);
        }
        SequenceItem {
            time: self.rate.time(sample),
            ..entry
        }
    }

    /// The first sample that keeps the order of edges, and each minimum that the scenario itself
    /// keeps.
    fn earliest(&self, entry: SequenceItem) -> u64 {
        let after = |edge: Placed, least: Time| {
            edge.map_or(0, |(time, sample)| {
                sample + self.rate.ceil(least.min(entry.time - time))
            })
        };
        let [scl_rose, sda_rose, reset_rose] = self.rose;
        let [scl_fell, sda_fell, reset_fell] = self.fell;
        let sda_moved = sda_rose.max(sda_fell);
        let scl_high = scl_rose >= scl_fell;
        let table = self.column;
        let period = table.min_period();
        let scl = match entry.moves[0] {
            Move::Rises => after(scl_fell, table.low)
                .max(after(scl_rose, period))
                .max(after(sda_moved, table.data_setup)),
            Move::Falls => after(scl_rose, table.high)
                .max(after(scl_fell, period))
                .max(after(sda_moved, table.start_hold)),
            _ => 0,
        };
        let sda = match entry.moves[1] {
            _ if !scl_high || entry.moves[0].is_edge() => 0,
            Move::Rises => after(scl_rose, table.stop_setup),
            Move::Falls => after(scl_rose, table.start_setup).max(after(sda_rose, table.bus_free)),
            _ => 0,
        };
        let mut earliest = scl.max(sda);
        if entry.moves[2] == Move::Rises {
            earliest = earliest.max(after(reset_fell, self.spec.sure_reset));
        }
        if entry.moves[1].is_edge() {
            earliest = earliest.max(after(reset_rose, RESET_RECOVERY));
        }
        if entry.moves.into_iter().any(Move::is_edge) {
            for edge in self.rose.into_iter().chain(self.fell) {
                earliest = earliest.max(after(edge, 1));
            }
        }
        for (moved, changed) in entry.moves.into_iter().zip(self.changed) {
            if let Some(last) = changed
                && moved != Move::Stays
            {
                earliest = earliest.max(last + 1);
            }
        }
        earliest
    }
}
