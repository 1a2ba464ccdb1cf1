//! The bins that the outputs' expectations hit. An expectation counts only if it stood for long
//! enough to be measured.

use ledcosim_model::{
    Chip,
    internal::{
        event::DontCare,
        expectation::{Cycle, Gate, Lit, OutputExpectation, Pulses, Region, STEPS, Shape},
        rule::Rule,
        time::{NEVER, Time, scale},
    },
};

use super::{
    combinations::Setting,
    crosses::Cross,
    history::TRAFFIC,
    hits::Hits,
    plan::Value::{self, At, Named, Of},
};

/// The frames that each time code stands for (TCA6507 sheet, Table 13).
const CODE_FRAMES: [u16; 16] = [
    0, 8, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 720, 1016, 2040,
];
/// For each region, which of the five time registers it takes.
const REGION_TIME: [usize; 8] = [0, 1, 2, 3, 0, 1, 2, 4];
/// The PWM steps in the shortest blinking period.
const BLINK_STEPS: Time = 1 << 20;

#[derive(Clone, Copy)]
struct Standing {
    expectation: OutputExpectation,
    setting: Setting,
    since: Time,
    /// When each kind of [`TRAFFIC`] first came after it had settled.
    traffic: [Time; TRAFFIC.len()],
    /// The setting and the region whose one-shot led to it.
    one_shot: Option<(Setting, u8)>,
}

impl Standing {
    fn gate(&self) -> Option<Gate> {
        match self.expectation.shape {
            Shape::Pulses(pulses) => pulses.gate,
            _ => None,
        }
    }

    /// When the output, and its gate if it has one, has settled.
    fn settled(&self) -> Time {
        let gate_due = self.gate().map_or(0, |gate| gate.due);
        self.expectation.due.max(gate_due)
    }
}

/// The expectation that stands on each output.
pub struct Outputs {
    pace: f64,
    /// One PWM period of the core.
    frame: Time,
    standing: Vec<Option<Standing>>,
}

/// The inverse of the model's range of lit ticks, whose lower end is the same under either option.
fn intensity(lit: Lit) -> usize {
    let ticks = if lit.choice.is_some() {
        lit.least + 16
    } else {
        lit.nominal
    };
    usize::from((ticks * 15 + STEPS / 2) / STEPS)
}

impl Outputs {
    /// `pace` is the core's PWM step as a multiple of the nominal one.
    pub fn new(chip: Chip, pace: f64) -> Outputs {
        let frame = scale(chip.spec().step * Time::from(STEPS), pace).max(1);
        Outputs {
            pace,
            frame,
            standing: vec![None; chip.outputs()],
        }
    }

    /// Counts the output's standing expectation, and replaces it.
    pub fn expect(
        &mut self,
        time: Time,
        setting: Setting,
        expectation: OutputExpectation,
        hits: &mut Hits<'_>,
    ) {
        let channel = setting.channel;
        self.end(channel, time, hits);
        let one_shot = self.standing[channel].and_then(|old| match old.expectation.shape {
            Shape::Cycle(cycle) if expectation.cause == Rule::TcaOneShot => {
                Some((old.setting, cycle.first))
            }
            _ => None,
        });
        self.standing[channel] = Some(Standing {
            expectation,
            setting,
            since: time,
            traffic: [NEVER; TRAFFIC.len()],
            one_shot,
        });
    }

    /// Notes a kind of [`TRAFFIC`] for the outputs that have settled.
    pub fn pass(&mut self, time: Time, traffic: &str) {
        let Some(kind) = TRAFFIC.iter().position(|known| *known == traffic) else {
            return;
        };
        for standing in self.standing.iter_mut().flatten() {
            if standing.settled() <= time {
                standing.traffic[kind] = standing.traffic[kind].min(time);
            }
        }
    }

    /// Counts what shows within two PWM periods of having settled, whatever a gate does later.
    fn pulses_or_level(&self, standing: &Standing, until: Time, hits: &mut Hits<'_>) {
        let OutputExpectation { shape, basis, .. } = standing.expectation;
        let watched_from = |from: Time| until.saturating_sub(from) >= 2 * self.frame;
        if !watched_from(standing.settled()) || !hits.is_judged(basis) {
            return;
        }
        let gate = standing.gate();
        if gate.is_none_or(|gate| gate.open == u8::MAX) {
            standing.setting.shown(shape, basis.rule, hits);
        }
        let mode = match shape {
            Shape::Cycle(_) => Rule::TcaBlink,
            _ => basis.rule,
        };
        for kind in (0..TRAFFIC.len()).filter(|&kind| watched_from(standing.traffic[kind])) {
            hits.hit(Cross::Quiet, &[At(kind), Of(mode)]);
        }
        if let Some(gate) = gate.filter(|_| basis.rule == Rule::TlcBlinkDuty) {
            let code = gate.period / hits.plan.chip.spec().step / BLINK_STEPS - 1;
            let period = scale(gate.period, self.pace.max(1.0));
            if code.is_power_of_two() && gate.open > 0 && until >= standing.settled() + period {
                hits.hit(Cross::BlinkWeight, &[At(code.ilog2() as usize)]);
            }
        }
    }

    /// Counts those that still stand at the test's end.
    pub fn finish(&self, time: Time, hits: &mut Hits<'_>) {
        (0..self.standing.len()).for_each(|channel| self.end(channel, time, hits));
    }

    fn end(&self, channel: usize, until: Time, hits: &mut Hits<'_>) {
        let standing = self.standing[channel].filter(|standing| standing.expectation.due < NEVER);
        let Some(standing) = standing else {
            return;
        };
        self.pulses_or_level(&standing, until, hits);
        let Standing {
            expectation,
            setting,
            since,
            one_shot,
            ..
        } = standing;
        // The exact comparison knows the phase. The other waits for the output to settle, and then
        // for a first edge.
        let from = if hits.is_exact {
            since
        } else {
            expectation.due
        };
        let periods = if hits.is_exact { 1 } else { 2 };
        let is_measured = match expectation.shape {
            Shape::Level(_) => until > expectation.due,
            Shape::Pulses(Pulses {
                gate: Some(gate), ..
            }) => {
                let from = if hits.is_exact {
                    from
                } else {
                    from.max(gate.due)
                };
                // A shut gate has no edge to wait for.
                let periods = if gate.open == 0 { 1 } else { periods };
                until.saturating_sub(from) >= periods * scale(gate.period, self.pace.max(1.0))
            }
            Shape::Pulses(_) | Shape::Cycle(_) => {
                until.saturating_sub(from) >= periods * self.frame
            }
        };
        if !is_measured || !hits.basis(expectation.basis) {
            return;
        }
        hits.rule(expectation.cause);
        let mode = match expectation.shape {
            Shape::Cycle(cycle) if cycle.peak.nominal > 0 && cycle.frames != [0; 8] => {
                Rule::TcaBlink
            }
            Shape::Cycle(_) => return,
            _ => expectation.basis.rule,
        };
        // PWMx = 0 looks like any other dark output, so it has a bin of its own but does not show
        // the mode.
        if !matches!(
            (expectation.shape, mode),
            (Shape::Level(_), Rule::TlcPwmDuty)
        ) {
            hits.hit(Cross::Output, &[At(channel), Of(mode)]);
        }
        if let Some((blinking, region)) = one_shot {
            hits.hit(Cross::OneShot, &[At(region.into())]);
            blinking.started(region.into(), hits);
        }
        let mut others = self
            .standing
            .iter()
            .flatten()
            .filter(|other| other.since <= since);
        if others.any(|other| other.expectation.shape.duty() != expectation.shape.duty()) {
            hits.rule(Rule::TlcChannels);
            hits.rule(Rule::TcaPorts);
        }
        match expectation.shape {
            Shape::Level(_) if mode == Rule::TlcPwmDuty => {
                hits.hit(Cross::Pwm, &[At(channel), At(0)])
            }
            Shape::Level(lit) if mode == Rule::TcaIntensityEnds => {
                hits.hit(Cross::Intensity, &[At(15 * usize::from(lit))])
            }
            Shape::Level(_) => {}
            Shape::Pulses(pulses) => self.pulses(setting, pulses, mode, hits),
            Shape::Cycle(cycle) => self.cycle(setting, cycle, from, until, hits),
        }
    }

    fn pulses(&self, setting: Setting, pulses: Pulses, mode: Rule, hits: &mut Hits<'_>) {
        let steps = usize::from(pulses.lit.nominal);
        if let Some(gate) = pulses.gate {
            hits.hit(
                Cross::Gate,
                &[Of(mode), Value::boundary(gate.open.into(), 255)],
            );
            match mode {
                Rule::TlcDimDuty => hits.hit(Cross::DimDuty, &[At(gate.open.into())]),
                _ => (0..8).for_each(|bit| {
                    let value = usize::from(gate.open) >> bit & 1;
                    hits.hit(Cross::BlinkDuty, &[At(bit), At(value)]);
                }),
            }
            // A shut gate shows nothing else.
            if gate.open == 0 {
                return;
            }
            hits.rule(gate.period_rule);
            hits.hit(
                Cross::GatedPwm,
                &[Of(mode), Value::nonzero_boundary(steps, 255)],
            );
            if let Some(code) =
                (gate.period / hits.plan.chip.spec().step / BLINK_STEPS).checked_sub(1)
            {
                hits.hit(Cross::BlinkPeriod, &[Value::boundary(code as usize, 255)]);
            }
        } else {
            hits.hit(
                Cross::Pwm,
                &[At(setting.channel), Value::boundary(steps, 255)],
            );
        }
        [pulses.width_rule, pulses.period_rule]
            .into_iter()
            .chain(pulses.lit.choice)
            .for_each(|rule| hits.rule(rule));
        if hits.is_exact {
            hits.rule(Rule::TlcPwmPhase);
        }
        let sources = [Rule::TcaSteady, Rule::TcaMaster, Rule::TcaOverride];
        if let Some(source) = sources.into_iter().position(|source| source == mode) {
            hits.hit(Cross::Intensity, &[At(intensity(pulses.lit))]);
            setting.intensity(intensity(pulses.lit), hits);
            hits.hit(
                Cross::IntensitySource,
                &[
                    At(source),
                    Value::nonzero_boundary(intensity(pulses.lit), 14),
                ],
            );
        }
    }

    /// Counts each region whose end was watched.
    fn cycle(&self, setting: Setting, cycle: Cycle, from: Time, until: Time, hits: &mut Hits<'_>) {
        if let Some(DontCare::Open(rule)) = cycle.phase_dont_care {
            hits.rule(rule);
        }
        if cycle.phase_dont_care.is_some() && !hits.is_exact {
            return;
        }
        let margin = if hits.is_exact {
            self.frame
        } else {
            cycle.lag + scale(self.frame, Cycle::LATE + 1.0)
        };
        let lap = self.frame * cycle.frames.into_iter().map(Time::from).sum::<Time>();
        let mut end = cycle.origin;
        // After the first region, and a skip to the lap in which the watching began, two laps show
        // every region.
        for count in 0..=16 {
            let region = (usize::from(cycle.first) + count) % 8;
            let frames = if count == 0 {
                cycle.first_frames
            } else {
                cycle.frames[region]
            };
            end += Time::from(frames) * self.frame;
            if end + margin > until {
                break;
            } else if end > from {
                self.region(setting, cycle, region, frames, hits);
                if count == 0 && cycle.phase_dont_care.is_none() {
                    hits.hit(Cross::Restart, &[At(region)]);
                    setting.started(region, hits);
                }
            } else if count == 0 {
                end += (from - end) / lap * lap;
            }
        }
    }

    fn region(
        &self,
        setting: Setting,
        cycle: Cycle,
        region: usize,
        frames: u16,
        hits: &mut Hits<'_>,
    ) {
        let Some(code) = CODE_FRAMES.iter().position(|&known| known == frames) else {
            return;
        };
        hits.hit(Cross::TimeCode, &[At(code)]);
        hits.hit(
            Cross::RegionTime,
            &[At(REGION_TIME[region]), Value::boundary(code, 15)],
        );
        if frames == 0 {
            return;
        }
        hits.rule(Rule::TcaOrder);
        hits.rule(Rule::TcaTimes);
        match Region::at(region as u8) {
            Region::FadeOn | Region::FadeOff => {
                hits.rule(Rule::TcaMonotonic);
                hits.rule(Rule::TcaLinear);
                setting.faded(code, intensity(cycle.peak), hits);
            }
            Region::On if cycle.peak.choice.is_some() => {
                hits.hit(
                    Cross::IntensitySource,
                    &[
                        Named("cycle"),
                        Value::nonzero_boundary(intensity(cycle.peak), 14),
                    ],
                );
            }
            Region::On | Region::Off => {}
        }
    }
}
