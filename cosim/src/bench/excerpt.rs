//! Runs a failed test again, to show the pins around the failure.

use std::path::Path;

use ledcosim_judge::compare::{Comparison, Judged, Pin};
use ledcosim_model::internal::{
    event::{Event, Log, Role},
    expectation::STEPS,
    pins::Outputs,
    time::{Time, US},
};
use ledcosim_sim::{build::Flavor, simulator::TraceWindow};
use ledcosim_vectors::{playback::Setup, scenario::Test};
use miette::Result;

use super::{Bench, Control, Simulators, driver::Driver};
use crate::report::{Excerpt, Trace};

/// The most changes that a trace keeps on either side of the failure.
const MOST_CHANGES: usize = 300;
/// The most clocks that a waveform holds before the failure.
const WAVEFORM_CLOCKS: u64 = 100_000;

/// One signal's levels inside a window.
struct Pen {
    trace: Trace,
    from: Time,
    until: Time,
}

impl Pen {
    fn draw(&mut self, time: Time, level: char) {
        let levels = &mut self.trace.levels;
        let time = time.max(self.from);
        if time <= self.until {
            levels.pop_if(|last| last.0 >= time);
            levels.extend(
                levels
                    .last()
                    .is_none_or(|last| last.1 != level)
                    .then_some((time, level)),
            );
        }
    }
}

fn digit(level: bool) -> char {
    if level { '1' } else { '0' }
}

fn level(pin: Pin, outputs: Outputs, judged: u32) -> char {
    let (mask, inverted) = match pin {
        Pin::Out(channel) => (1 << channel, false),
        _ => (Outputs::PULLS_SDA, true),
    };
    if judged & mask == 0 {
        'x'
    } else {
        digit((outputs.0 & mask != 0) != inverted)
    }
}

impl Bench {
    /// Also writes a VCD, if given a path for one.
    pub(super) fn excerpt(
        &self,
        test: &Test,
        (time, pin): (Time, Option<Pin>),
        waveform: Option<&Path>,
        simulators: &mut Simulators,
        control: &Control,
    ) -> Result<Excerpt> {
        let pwm_period = (self.tolerance(test).step * f64::from(STEPS)) as Time;
        let before = if matches!(pin, Some(Pin::Out(_))) {
            (3 * pwm_period).max(60 * US)
        } else {
            60 * US
        };
        let from = time.saturating_sub(before);
        let until = time + before / 3;
        let simulator = self.simulator(
            test,
            if waveform.is_some() {
                Flavor::Trace
            } else {
                Flavor::Fast
            },
            simulators,
        )?;
        let longest =
            WAVEFORM_CLOCKS * (ledcosim_model::internal::time::SECOND / self.design.clocks[0]);
        let window = waveform.map(|path| TraceWindow {
            path: path.to_owned(),
            from: time.saturating_sub((4 * before).min(longest)),
            until: until.min(time + longest / 4),
        });

        let mut driver = Driver::begin(
            test,
            Setup {
                pins: true,
                events: true,
                ..self.setup(test)
            },
            simulator,
            window,
        )?;
        driver.playback.extend_to(until);

        let pins: Vec<Pin> = [Pin::Sda]
            .into_iter()
            .chain(pin.filter(|pin| matches!(pin, Pin::Out(_))))
            .collect();
        let sides = pins
            .iter()
            .flat_map(|pin| ["expected", "actual"].map(|side| format!("{pin} {side}")));
        let names = [
            test.chip.spec().reset_pin.to_lowercase(),
            "scl".into(),
            "sda (controller)".into(),
        ]
        .into_iter()
        .chain(sides);
        let mut pens: Vec<Pen> = names
            .map(|name| Pen {
                trace: Trace {
                    name,
                    levels: Vec::new(),
                },
                from,
                until,
            })
            .collect();
        let is_exact = self.comparison == Comparison::Exact;
        let mut judged = Judged::new(
            &driver.playback.device,
            pwm_period,
            is_exact,
            self.design.has_iref,
        );
        let mut bus = Vec::new();
        let mut byte_began = 0;
        let mut expected = Vec::new();
        // Events come late, so a second model runs ahead of the driver and says what is judged.
        let mut ahead = ledcosim_vectors::playback::Playback::new(
            test,
            Setup {
                pins: true,
                events: true,
                ..self.setup(test)
            },
        );
        ahead.extend_to(until + Log::LATENCY);
        while !control.is_stopped() && driver.advance_model(until) {
            let reached = driver.playback.batch.until;
            while ahead.batch.until < reached + Log::LATENCY
                && ahead.advance(reached + Log::LATENCY - ahead.batch.until)
            {
                judged.take(&ahead.batch);
                for (at, event) in ahead
                    .batch
                    .log
                    .events
                    .iter()
                    .filter(|event| event.0 <= until)
                {
                    bus.extend(
                        self.decode(*at, event, &mut byte_began)
                            .filter(|item| item.1 >= from),
                    );
                }
            }
            expected.clear();
            judged.drain_until(reached, &mut expected);
            driver.simulator.expect(&expected);
            driver.advance_core()?;
            for &(at, inputs) in &driver.playback.batch.inputs {
                [inputs.reset_n, inputs.scl, inputs.sda]
                    .into_iter()
                    .zip(&mut pens)
                    .for_each(|(high, pen)| pen.draw(at, digit(high)));
            }
            for (&pin, sides) in pins.iter().zip(pens[3..].chunks_mut(2)) {
                expected.iter().for_each(|&(at, outputs, judged)| {
                    sides[0].draw(at, level(pin, outputs, judged))
                });
                driver
                    .changes
                    .iter()
                    .for_each(|&(at, outputs)| sides[1].draw(at, level(pin, outputs, u32::MAX)));
            }
        }
        driver.simulator.finish()?;
        let mut traces: Vec<Trace> = pens.into_iter().map(|pen| pen.trace).collect();
        if traces[0].levels.iter().all(|level| level.1 == '1') {
            traces.remove(0);
        }
        Ok(narrowed(
            Excerpt {
                from_ps: from,
                until_ps: driver.playback.batch.until.min(until),
                traces,
                bus,
            },
            time,
        ))
    }

    fn decode(
        &self,
        time: Time,
        event: &Event,
        byte_began: &mut Time,
    ) -> Option<(Time, Time, String)> {
        let name = |register: u8| self.design.chip.registers().at(register).name();
        match *event {
            Event::Start { .. } => Some((time, time, "S".to_owned())),
            Event::Stop { .. } => Some((time, time, "P".to_owned())),
            Event::Fall(expectation) if expectation.place.clock == 0 => {
                *byte_began = time;
                None
            }
            Event::Byte { role, value, .. } => Some((
                *byte_began,
                time,
                match role {
                    Role::Address => format!(
                        "{:#04x} {}",
                        value >> 1,
                        if value & 1 == 1 { "read" } else { "write" }
                    ),
                    Role::Write(register) => format!("{} <- {value:#04x}", name(register)),
                    Role::Read(register) => format!("{} = {value:#04x}", name(register)),
                    Role::Control => format!("control {value:#04x}"),
                    _ => format!("{value:#04x}"),
                },
            )),
            _ => None,
        }
    }
}

/// Shortens the window until no trace is too busy to draw.
fn narrowed(mut excerpt: Excerpt, time: Time) -> Excerpt {
    for levels in excerpt.traces.iter().map(|trace| &trace.levels) {
        let at = levels.partition_point(|level| level.0 <= time);
        excerpt.from_ps = excerpt.from_ps.max(
            at.checked_sub(MOST_CHANGES)
                .map_or(0, |first| levels[first].0),
        );
        excerpt.until_ps = excerpt.until_ps.min(
            levels
                .get(at + MOST_CHANGES)
                .map_or(Time::MAX, |last| last.0),
        );
    }
    let from = excerpt.from_ps;
    let until = excerpt.until_ps;
    for levels in excerpt.traces.iter_mut().map(|trace| &mut trace.levels) {
        levels.drain(
            ..levels
                .partition_point(|level| level.0 <= from)
                .saturating_sub(1),
        );
        levels.retain(|level| level.0 <= until);
        levels
            .iter_mut()
            .for_each(|level| level.0 = level.0.max(from));
    }
    excerpt.bus.retain(|item| item.1 >= from && item.0 <= until);
    excerpt
}
