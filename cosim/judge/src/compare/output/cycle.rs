//! A fading, blinking output. It is measured in windows one frame long, whose lit share is the
//! brightness wherever the core's own frames begin.

use std::ops::Range;

use ledcosim_model::internal::{
    event::DontCare,
    expectation::{Cycle, Region, STEPS},
    rule::{Rule, Rulebook},
    time::Time,
};

use super::{Breach, Checked, Tolerance, top::Top};
use crate::compare::{Expected, Phase, Seen};

/// Steps by which a window may miss a level that is neither off nor fully on.
const SLACK: f64 = 1.5;
/// Steps by which a fade may stop short of its peak, and of off: a core may fade through the
/// sixteen intensities, of which the first is 2/16.
const TOP_STAIR: f64 = 16.0;
const BOTTOM_STAIR: f64 = 32.0;
/// The most edges in a window of one or two pulses a frame. With more, the core may spread a level
/// unevenly over frames.
const PLAIN_EDGES: u32 = 4;
/// The frames by which the range of the core's possible positions is narrowed at a time.
const SLICE: f64 = 0.25;

/// A region's number, and the frames since the cycle's origin at which it begins and ends.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Span {
    index: u8,
    start: f64,
    end: f64,
}

/// What a window shows.
#[derive(Clone, Copy, Debug)]
enum Place {
    On,
    Off,
    /// With the least and the most that it is of the way from off to the peak.
    Fade(f64, f64),
}

/// The least share of its peak that a fade has at this share of its way. Any curve will do, even an
/// exponential one, as long as it leaves one end and reaches the other.
fn steepest_curve(share: f64) -> f64 {
    share.powi(6)
}

/// The checker of a fading and blinking output.
#[derive(Clone, Debug)]
pub struct CycleCheck {
    cycle: Cycle,
    rule: Rule,
    rules: Rulebook,
    frame: f64,
    drift: f64,
    /// The frames that the output has ruled out, at the slow end and at the fast end of the range
    /// that drift allows. Without this the range would grow until any output fitted it.
    ruled_out: [f64; 2],
    /// Steps by which two windows of one level may differ, for their edges being on a grid.
    blur: f64,
    /// The earliest region that the core can still be in.
    region: Span,
    window: Range<Time>,
    lit: bool,
    last_edge: Time,
    lit_time: Time,
    /// When in the window the output was first dark, and first lit.
    first: [Option<Time>; 2],
    edges: u32,
    /// The last window's earliest region, and its level or the furthest that its fade had got.
    last: Option<(Span, f64)>,
    /// Since when the level has hardly moved, and the level then.
    still: Option<(Time, f64)>,
    top: Top,
    pub measured: bool,
}

impl CycleCheck {
    /// Begins at `time`, with the output `lit` or not.
    pub fn new(
        cycle: Cycle,
        rule: Rule,
        rules: Rulebook,
        tolerance: Tolerance,
        time: Time,
        lit: bool,
    ) -> CycleCheck {
        let frame = tolerance.pwm_period();
        CycleCheck {
            cycle,
            rule,
            rules,
            frame,
            // A tolerance wider than the usual one is an oscillator's, which drifts.
            drift: Cycle::DRIFT + (tolerance.period - Tolerance::PERIOD).max(0.0),
            ruled_out: [0.0; 2],
            blur: (0.25 + 4.0 * tolerance.jitter as f64 / tolerance.step).min(SLACK),
            region: Span {
                index: cycle.first,
                start: 0.0,
                end: cycle.first_frames.into(),
            },
            window: time..time + frame as Time,
            lit,
            last_edge: time,
            lit_time: 0,
            first: [None; 2],
            edges: 0,
            last: None,
            still: None,
            top: Top::default(),
            measured: false,
        }
    }

    fn count_until(&mut self, time: Time) {
        if time > self.last_edge {
            self.first[usize::from(self.lit)].get_or_insert(self.last_edge);
            self.lit_time += if self.lit { time - self.last_edge } else { 0 };
            self.last_edge = time;
        }
    }

    /// Takes a change of the output.
    pub fn edge(&mut self, time: Time, lit: bool) -> Checked {
        self.count_until(time);
        self.lit = lit;
        self.edges += 1;
        Ok(())
    }

    /// Judges each window that ends before `time`.
    pub fn advance(&mut self, time: Time) -> Checked {
        while time > self.window.end {
            self.count_until(self.window.end);
            let checked = self.judge_window();
            self.lit_time = 0;
            self.first = [None; 2];
            self.edges = 0;
            self.measured = true;
            self.window = self.window.end..self.window.end + self.frame as Time;
            checked?;
        }
        Ok(())
    }

    /// The next region that takes time. With no such region, the output is off for ever.
    fn after(&self, span: Span) -> Span {
        let lasting = (1..=8)
            .map(|ahead| (span.index + ahead) % 8)
            .find(|&index| self.cycle.frames[usize::from(index)] > 0);
        let (index, frames) = lasting.map_or((7, f64::INFINITY), |index| {
            (index, self.cycle.frames[usize::from(index)].into())
        });
        Span {
            index,
            start: span.end,
            end: span.end + frames,
        }
    }

    /// What the regions do that begin, from `first` on, before a position in frames.
    fn regions(&self, first: Span, until: f64) -> impl Iterator<Item = Region> {
        let spans = std::iter::successors(Some(first), |&span| Some(self.after(span)));
        spans
            .take_while(move |span| span.start < until)
            .map(|span| Region::at(span.index))
    }

    fn judge_window(&mut self) -> Checked {
        if self.window.end > self.cycle.until {
            return Ok(());
        }
        let level =
            self.lit_time as f64 / (self.window.end - self.window.start) as f64 * f64::from(STEPS);
        self.within(
            level,
            0.0,
            self.cycle.peak.most.into(),
            self.rule,
            Phase::Any,
        )?;

        let (earliest, _) = self.with_latency(self.positions());
        if earliest < 0.0 || self.cycle.phase_dont_care == Some(DontCare::Unknown) {
            return Ok(());
        }
        self.region = self.region_at(earliest);
        if self.cycle.phase_dont_care.is_none() {
            self.narrow(level);
            self.judge_movement(level)?;
        }
        let (_, latest) = self.with_latency(self.positions());
        self.judge_direction(level, latest)
            .and_then(|()| self.judge_top(level))
            .and_then(|()| self.judge_level(level, self.positions()))
            .map_err(|mut breach| {
                breach.dont_care = self
                    .cycle
                    .phase_dont_care
                    .filter(|_| !self.rules.is_open(breach.rule));
                breach
            })
    }

    /// The least that the core's oscillator can have counted when the window begins, and the most
    /// when it ends, in frames since the cycle's origin.
    fn positions(&self) -> (f64, f64) {
        let position = |time: Time| (time as f64 - self.cycle.origin as f64) / self.frame;
        (
            position(self.window.start) * (1.0 - self.drift) + self.ruled_out[0],
            position(self.window.end) * (1.0 + self.drift) - self.ruled_out[1],
        )
    }

    /// The part of the cycle that the output may show while the oscillator is at these positions.
    fn with_latency(&self, (least, most): (f64, f64)) -> (f64, f64) {
        let lag = self.cycle.lag as f64 / self.frame * (1.0 + self.drift);
        (least - Cycle::LATE - lag, most + Cycle::EARLY)
    }

    /// The region at a position that is not before [`CycleCheck::region`].
    fn region_at(&self, position: f64) -> Span {
        let mut span = self.region;
        while span.end <= position {
            span = self.after(span);
        }
        span
    }

    /// Rules out the slowest and the fastest positions, as far as this level is wrong for them.
    fn narrow(&mut self, level: f64) {
        let width = 1.0 + self.drift + SLICE;
        let (least, most) = self.positions();
        // After the first region, positions that are a whole cycle apart look alike.
        if self.region.start > 0.0 {
            let whole: f64 = self.cycle.frames.map(f64::from).iter().sum();
            self.ruled_out[1] += (most - least - whole - width).max(0.0);
        }
        loop {
            let (least, most) = self.positions();
            if most - least <= width {
                return;
            }
            let ends = [(least, least + width), (most - width, most)];
            let is_wrong = |&slice: &(f64, f64)| {
                let checked = self.judge_level(level, slice);
                checked.is_err_and(|breach| !breach.is_note(&self.rules))
            };
            match ends.iter().position(is_wrong) {
                Some(end) => self.ruled_out[end] += SLICE,
                None => return,
            }
        }
    }

    /// A short fade leaves so much room for latency and for its curve that any one level may suit
    /// all of it. But the level has to move at some time in a whole cycle.
    fn judge_movement(&mut self, level: f64) -> Checked {
        let Cycle { frames, peak, .. } = self.cycle;
        self.still
            .take_if(|(_, held)| (level - *held).abs() > SLACK);
        let (since, _) = *self.still.get_or_insert((self.window.start, level));
        // A core that fades through the sixteen intensities has no stair below the first.
        let must_fade =
            frames.iter().step_by(2).any(|&fade| fade > 0) && f64::from(peak.least) > TOP_STAIR;
        let whole: f64 = frames.map(f64::from).iter().sum();
        let elapsed = (self.window.start - since) as f64 / self.frame * (1.0 - self.drift);
        if !must_fade || elapsed <= whole {
            return Ok(());
        }
        Err(Breach::vague(
            since,
            Rule::TcaMonotonic,
            Expected::Fade { peak: peak.nominal },
            Seen::FlatCycle(level),
        ))
    }

    /// What the output shows in a window, for an oscillator that is at these positions during it.
    /// `None` if that may be either of two kinds of region.
    fn place(&self, positions: (f64, f64)) -> Option<(Place, Phase)> {
        let (earliest, latest) = self.with_latency(positions);
        let span = self.region_at(earliest);
        let kind = Region::at(span.index);
        let is_uniform = self.regions(span, latest).all(|region| region == kind);
        let [from, to] = [earliest - 1.0, latest]
            .map(|frames| ((frames - span.start) / (span.end - span.start)).max(0.0));
        let place = match kind {
            Region::On if is_uniform => Place::On,
            Region::Off if is_uniform => Place::Off,
            Region::FadeOn if latest <= span.end => Place::Fade(from, to),
            Region::FadeOff if latest <= span.end => Place::Fade(1.0 - to, 1.0 - from),
            _ => return None,
        };
        Some((place, Phase::Region(span.index)))
    }

    /// Judges the window's level, for an oscillator that is at these positions during it.
    fn judge_level(&self, level: f64, positions: (f64, f64)) -> Checked {
        let peak = self.cycle.peak;
        let [least, nominal, most] = [peak.least, peak.nominal, peak.most].map(f64::from);
        match self.place(positions) {
            Some((Place::On, phase)) => self.within(level, least, most, Rule::TcaOrder, phase),
            Some((Place::Off, phase)) => self.within(level, 0.0, 0.0, Rule::TcaOrder, phase),
            Some((Place::Fade(dimmest, brightest), phase)) => {
                let lowest = steepest_curve(dimmest) * least - TOP_STAIR;
                let highest = (1.0 - steepest_curve(1.0 - brightest)) * most + BOTTOM_STAIR;
                let (lowest, highest) = (lowest.max(0.0), highest.min(most));
                self.loosely(level, lowest, highest, Rule::TcaMonotonic, phase)?;
                let (lowest, highest) = (dimmest * nominal, brightest * nominal);
                self.loosely(level, lowest, highest, Rule::TcaLinear, phase)
            }
            None => Ok(()),
        }
    }

    /// Holds the fades against the level at which this core is fully on.
    fn judge_top(&mut self, level: f64) -> Checked {
        // Intensity 1 has no stair between itself and off.
        if self.cycle.phase_dont_care.is_some() || f64::from(self.cycle.peak.least) <= TOP_STAIR {
            return Ok(());
        }
        let error = SLACK + f64::from(STEPS) * self.drift;
        match self.place(self.positions()) {
            Some((Place::On, _)) => self.top.fully_on(level, error),
            Some((Place::Fade(dimmest, _), phase)) => {
                let share = steepest_curve(dimmest);
                self.top
                    .fading(self.window.start, phase, share, level, error)
            }
            _ => Ok(()),
        }
    }

    /// A fade's direction holds from the steady region before it to the one after, wherever it
    /// really begins.
    fn judge_direction(&mut self, level: f64, latest: f64) -> Checked {
        let Some((earlier, reached)) = self.last.replace((self.region, level)) else {
            return Ok(());
        };
        let crossed: Vec<Region> = self.regions(earlier, latest).collect();
        let follows = |course: [Region; 3]| {
            crossed.contains(&course[1])
                && course.windows(crossed.len()).any(|part| part == crossed)
        };
        let (allowed, furthest, phase) = if follows([Region::Off, Region::FadeOn, Region::On]) {
            ((reached, STEPS.into()), level.max(reached), Phase::FadingOn)
        } else if follows([Region::On, Region::FadeOff, Region::Off]) {
            ((0.0, reached), level.min(reached), Phase::FadingOff)
        } else {
            return Ok(());
        };
        // At a fade's ends a core may round its maximum another way. Between them, one step back is
        // one too many.
        let is_inside = crossed.len() == 1;
        if is_inside {
            self.last = Some((self.region, furthest));
        }
        // Near off and fully on, even a core that spreads its level has few edges.
        let margin = f64::from(PLAIN_EDGES);
        let is_plain =
            self.edges <= PLAIN_EDGES && (margin..=f64::from(STEPS) - margin).contains(&level);
        self.with_slack(
            if is_inside && is_plain {
                self.blur
            } else {
                SLACK
            },
            level,
            allowed,
            Rule::TcaMonotonic,
            phase,
        )
    }

    /// Off and fully on are held to the clock.
    fn within(&self, level: f64, least: f64, most: f64, rule: Rule, phase: Phase) -> Checked {
        let (expected, first_wrong) = if most == 0.0 {
            (Expected::Dark(phase), self.first[1])
        } else if least == f64::from(STEPS) {
            (Expected::FullyOn(phase), self.first[0])
        } else {
            return self.loosely(level, least, most, rule, phase);
        };
        match first_wrong {
            Some(time) => Err(Breach::vague(time, rule, expected, Seen::Brightness(level))),
            None => Ok(()),
        }
    }

    fn loosely(&self, level: f64, least: f64, most: f64, rule: Rule, phase: Phase) -> Checked {
        self.with_slack(SLACK, level, (least, most), rule, phase)
    }

    fn with_slack(
        &self,
        slack: f64,
        level: f64,
        (least, most): (f64, f64),
        rule: Rule,
        phase: Phase,
    ) -> Checked {
        let slack = slack + f64::from(STEPS) * self.drift;
        if (least - slack..=most + slack).contains(&level) {
            return Ok(());
        }

        Err(Breach::vague(
            self.window.start,
            rule,
            Expected::Brightness { least, most, phase },
            Seen::Brightness(level),
        ))
    }
}
