//! The observer that draws the pins around a failure, and gives a waveform its expected side.

use std::{ops::Range, path::Path};

use ledcosim_judge::compare::{Judged, Pin};
use ledcosim_model::internal::{
    event::{Event, Log},
    pins::Outputs,
    time::{SECOND, Time, US},
};
use ledcosim_sim::{build::Flavor, simulator::TraceWindow};
use ledcosim_vectors::{
    playback::{Playback, Setup},
    scenario::Test,
    stimulus::{Item, Stimulus},
};
use miette::Result;

use crate::{
    Bench, Control, Simulators,
    cosimulation::{Cosimulation, Observer, Response},
    failure::Failure,
};

/// The most changes that a trace keeps on either side of the failure.
const MOST_CHANGES: usize = 300;
/// The most clocks that a waveform holds just before the failure.
const SYMPTOM_CLOCKS: u64 = 100_000;
/// The most that it holds of all that came earlier.
const CAUSE_CLOCKS: u64 = 400_000;
/// The clocks that it keeps at each end of a pause, if it cannot hold them all.
const MARGIN_CLOCKS: u64 = 5_000;

/// How far back a waveform goes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    Symptom,
    /// To power-up, for a shrunk scenario, all of whose traffic has a part in the failure.
    Cause,
}

/// The pins around a failure.
#[derive(Clone, Debug)]
pub struct Excerpt {
    pub from: Time,
    pub until: Time,
    pub traces: Vec<Trace>,
    /// Each START, STOP and byte, with its beginning and its end.
    pub bus: Vec<(Time, Time, Event)>,
}

/// What a trace shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shown {
    Reset,
    Scl,
    /// What the controller does to SDA.
    ControllerSda,
    /// An output is high when it is lit, and the chip's SDA is low when it is pulled.
    Expected(Pin),
    Actual(Pin),
}

/// One signal of an excerpt.
#[derive(Clone, Debug)]
pub struct Trace {
    pub shown: Shown,
    /// Each time with the level from then on, which is `None` where the sheet allows either.
    pub levels: Vec<(Time, Option<bool>)>,
}

impl Excerpt {
    /// Sets a signal's level from a time on, if it is among the traces.
    fn draw(&mut self, shown: Shown, time: Time, level: Option<bool>) {
        let time = time.max(self.from);
        if let Some(Trace { levels, .. }) = self.traces.iter_mut().find(|it| it.shown == shown)
            && time <= self.until
        {
            levels.pop_if(|last| last.0 >= time);
            if levels.last().is_none_or(|last| last.1 != level) {
                levels.push((time, level));
            }
        }
    }

    /// Shortens the window around `time` until no trace is too busy to draw.
    fn narrow(&mut self, time: Time) {
        for Trace { levels, .. } in &self.traces {
            let at = levels.partition_point(|level| level.0 <= time);
            if let Some(first) = at.checked_sub(MOST_CHANGES) {
                self.from = self.from.max(levels[first].0);
            }
            if let Some(last) = levels.get(at + MOST_CHANGES) {
                self.until = self.until.min(last.0);
            }
        }
        let (from, until) = (self.from, self.until);
        for Trace { levels, .. } in &mut self.traces {
            let begun = levels.partition_point(|level| level.0 <= from);
            levels.drain(..begun.saturating_sub(1));
            levels.retain(|level| level.0 <= until);
            if let Some(first) = levels.first_mut() {
                first.0 = first.0.max(from);
            }
        }
        self.bus.retain(|item| item.1 >= from && item.0 <= until);
    }
}

/// The level of SDA or an output as it is drawn, if `judged` has its bit.
fn level(pin: Pin, outputs: Outputs, judged: u32) -> Option<bool> {
    match pin {
        Pin::Out(channel) => (judged & pin.mask() != 0).then(|| outputs.is_lit(channel.into())),
        _ => (judged & Outputs::PULLS_SDA != 0).then(|| !outputs.pulls_sda()),
    }
}

struct Plotter<'a> {
    excerpt: Excerpt,
    /// How much the excerpt shows before the failure.
    before: Time,
    /// SDA, and the output that failed if one did.
    pins: Vec<Pin>,
    /// The model's events come late, so a second model runs ahead and says what is judged.
    ahead: Playback<'a>,
    judged: Judged,
    /// In the latest batch.
    expected: Vec<(Time, Outputs, u32)>,
    byte_began: Time,
}

impl Observer<Playback<'_>> for Plotter<'_> {
    fn expected(&mut self, playback: &Playback) -> &[(Time, Outputs, u32)] {
        let end = playback.batch.until + Log::LATENCY;
        while self.ahead.batch.until < end && self.ahead.advance(end - self.ahead.batch.until) {
            self.judged.take(&self.ahead.batch);
            for &(time, event) in &self.ahead.batch.log.events {
                let began = match event {
                    Event::Start { .. } | Event::Stop { .. } => time,
                    Event::Byte { .. } => self.byte_began,
                    Event::Fall(expectation) if expectation.place.clock == 0 => {
                        self.byte_began = time;
                        continue;
                    }
                    _ => continue,
                };
                if (self.excerpt.from..=self.excerpt.until).contains(&time) {
                    self.excerpt.bus.push((began, time, event));
                }
            }
        }
        self.expected.clear();
        (self.judged).drain_until(playback.batch.until, &mut self.expected);
        &self.expected
    }

    fn observe(&mut self, playback: &mut Playback, core: &Response) {
        let excerpt = &mut self.excerpt;
        for &(time, inputs) in &playback.batch.inputs {
            excerpt.draw(Shown::Reset, time, Some(inputs.reset_n));
            excerpt.draw(Shown::Scl, time, Some(inputs.scl));
            excerpt.draw(Shown::ControllerSda, time, Some(inputs.sda));
        }
        for &pin in &self.pins {
            for &(time, outputs, judged) in &self.expected {
                excerpt.draw(Shown::Expected(pin), time, level(pin, outputs, judged));
            }
            for &(time, outputs) in &core.changes {
                excerpt.draw(Shown::Actual(pin), time, level(pin, outputs, u32::MAX));
            }
        }
    }
}

impl<'a> Plotter<'a> {
    fn new(bench: &Bench, test: &'a Test, failure: &Failure, frame: Time) -> Plotter<'a> {
        let output = failure.pin().filter(|pin| matches!(pin, Pin::Out(_)));
        let before = (60 * US).max(if output.is_some() { 3 * frame } else { 0 });
        let until = failure.time + before / 3;
        let pins: Vec<Pin> = [Pin::Sda].into_iter().chain(output).collect();
        let mut signals = vec![Shown::Reset, Shown::Scl, Shown::ControllerSda];
        for &pin in &pins {
            signals.extend([Shown::Expected(pin), Shown::Actual(pin)]);
        }
        let blank = |shown| Trace {
            shown,
            levels: Vec::new(),
        };
        let setup = Setup {
            pins: true,
            events: true,
            ..bench.setup(test)
        };
        let mut ahead = Playback::new(test, setup);
        ahead.extend_to(until + Log::LATENCY);
        Plotter {
            excerpt: Excerpt {
                from: failure.time.saturating_sub(before),
                until,
                traces: signals.into_iter().map(blank).collect(),
                bus: Vec::new(),
            },
            before,
            pins,
            judged: Judged::new(
                &ahead.device,
                frame,
                bench.is_exact(),
                bench.design.has_iref,
            ),
            ahead,
            expected: Vec::new(),
            byte_began: 0,
        }
    }
}

/// The stretches before `symptom` that a waveform has no room for: the middle of each long pause,
/// and then whatever traffic is still too much.
fn left_out(bench: &Bench, test: &Test, symptom: Time) -> Vec<Range<Time>> {
    let clock = SECOND / bench.design.clocks[0];
    let (mut room, margin) = (CAUSE_CLOCKS * clock, MARGIN_CLOCKS * clock);
    let mut gaps = Vec::new();
    if symptom <= room {
        return gaps;
    }
    let items = Stimulus::new(test, bench.pacing(test)).take_while(|it| it.0 < symptom);
    let changes = items.filter(|it| matches!(it.1, Item::Drive(_)));
    let mut last = 0;
    for time in changes.map(|it| it.0).chain([symptom]) {
        let Some(left) = room.checked_sub((time - last).min(2 * margin)) else {
            gaps.push(last..symptom);
            break;
        };
        if time - last > 2 * margin {
            gaps.push(last + margin..time - margin);
        }
        (room, last) = (left, time);
    }
    gaps
}

/// Runs a failed test again. Also writes a VCD, if given a path for one.
pub(crate) fn draw(
    bench: &Bench,
    (test, failure): (&Test, &Failure),
    waveform: Option<(&Path, Reach)>,
    simulators: &mut Simulators,
    control: &Control,
) -> Result<Excerpt> {
    let frame = bench.tolerance(test).pwm_period() as Time;
    let plotter = Plotter::new(bench, test, failure, frame);
    let (time, until) = (failure.time, plotter.excerpt.until);
    let longest = SYMPTOM_CLOCKS * (SECOND / bench.design.clocks[0]);
    let symptom = time.saturating_sub((4 * plotter.before).min(longest));
    let (from, gaps) = match waveform {
        Some((_, Reach::Cause)) => (0, left_out(bench, test, symptom)),
        _ => (symptom, Vec::new()),
    };
    let window = waveform.map(|(path, _)| TraceWindow {
        path: path.to_owned(),
        from,
        until: until.min(time + longest / 4),
    });
    let flavor = waveform.map_or(Flavor::Fast, |_| Flavor::Trace);
    let simulator = bench.simulator(test, flavor, simulators)?;
    let mut playback = Playback::new(test, bench.setup(test));
    playback.extend_to(until);
    let mut cosimulation = Cosimulation::begin(playback, plotter, simulator, window)?;
    let stretches = gaps
        .iter()
        .flat_map(|gap| [(gap.start, false), (gap.end, true)]);
    for (end, is_left_out) in stretches.chain([(until, false)]) {
        cosimulation.limit = end;
        cosimulation.pause_waveform(is_left_out);
        while !control.is_stopped() && cosimulation.advance()? {}
    }
    let reached = cosimulation.feed.batch.until;
    let mut excerpt = cosimulation.finish()?.excerpt;
    excerpt.until = reached;
    let is_idle = |trace: &Trace| trace.levels.iter().all(|level| level.1 == Some(true));
    (excerpt.traces).retain(|trace| trace.shown != Shown::Reset || !is_idle(trace));
    excerpt.narrow(time);
    Ok(excerpt)
}
