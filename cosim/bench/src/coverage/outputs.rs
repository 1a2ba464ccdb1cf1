//! The bins that the outputs' expectations hit. An expectation counts only if it stood for long
//! enough to be measured.

use ledcosim_model::{
    Chip,
    internal::{
        event::DontCare,
        expectation::{Cycle, Gate, Lit, OutputExpectation, Pulses, Region, STEPS, Shape},
        register::Register,
        rule::Rule,
        time::{NEVER, Time, scale},
    },
};

use super::{
    crosses::Cross,
    hits::Hits,
    plan::Value::{self, At, Named, Of},
    setting::Setting,
    traffic::Traffic,
};

/// The frames that each time code stands for (TCA6507 sheet, Table 13).
const CODE_FRAMES: [u16; 16] = [
    0, 8, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 720, 1016, 2040,
];
/// The PWM steps in the shortest blinking period.
const BLINK_STEPS: Time = 1 << 20;

/// The expectation that is in force on an output.
#[derive(Clone, Copy)]
struct Standing {
    expectation: OutputExpectation,
    setting: Setting,
    since: Time,
    /// When each kind of [`Traffic`] first came after it had settled.
    traffic: [Time; Traffic::NAMES.len()],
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

    /// The rule that stands for the output's mode.
    fn mode(&self) -> Rule {
        match self.expectation.shape {
            Shape::Cycle(_) => Rule::TcaBlink,
            _ => self.expectation.basis.rule,
        }
    }
}

/// The expectation that stands on each output.
pub struct Outputs {
    pace: f64,
    /// One PWM period of the core.
    frame: Time,
    standing: Vec<Option<Standing>>,
}

/// GRPFREQ, if the gate is one of blinking.
fn blink_code(gate: Gate, chip: Chip) -> Option<usize> {
    ((gate.period / chip.spec().step / BLINK_STEPS) as usize).checked_sub(1)
}

/// The TCA6507 intensity, from 0 to 15, that gives these lit ticks. The nominal count depends on an
/// option, so this goes by the lower end of their range, which does not.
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
        self.end(channel, time, false, hits);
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
            traffic: [NEVER; Traffic::NAMES.len()],
            one_shot,
        });
    }

    /// Notes a kind of [`Traffic`] for the outputs that have settled.
    pub fn pass(&mut self, time: Time, traffic: Traffic) {
        let kind = traffic as usize;
        for standing in self.standing.iter_mut().flatten() {
            if standing.settled() <= time {
                standing.traffic[kind] = standing.traffic[kind].min(time);
            }
        }
    }

    /// Counts what shows within two PWM periods of having settled, whatever a gate does later.
    fn first_periods(&self, standing: &Standing, until: Time, hits: &mut Hits<'_>) {
        let OutputExpectation { shape, basis, .. } = standing.expectation;
        let watched_from = |from: Time| until.saturating_sub(from) >= 2 * self.frame;
        if !watched_from(standing.settled()) || !hits.is_judged(basis) {
            return;
        }
        let gate = standing.gate();
        if gate.is_none_or(|gate| gate.open == u8::MAX) {
            standing.setting.shown(shape, basis.rule, hits);
        }
        for kind in (0..Traffic::NAMES.len()).filter(|&kind| watched_from(standing.traffic[kind])) {
            hits.hit(Cross::Quiet, &[At(kind), Of(standing.mode())]);
        }
        if let Some(gate) = gate
            && let Some(code) = blink_code(gate, hits.plan.chip)
        {
            let period = scale(gate.period, self.pace.max(1.0));
            if code.is_power_of_two() && gate.open > 0 && until >= standing.settled() + period {
                hits.hit(Cross::BlinkWeight, &[At(code.ilog2() as usize)]);
            }
        }
    }

    /// Counts those that still stand at the test's end.
    pub fn finish(&self, time: Time, hits: &mut Hits<'_>) {
        for channel in 0..self.standing.len() {
            self.end(channel, time, true, hits);
        }
    }

    fn end(&self, channel: usize, until: Time, is_last: bool, hits: &mut Hits<'_>) {
        let Some(standing) = self.standing[channel].filter(|it| it.expectation.due < NEVER) else {
            return;
        };
        self.first_periods(&standing, until, hits);
        if self.is_measured(&standing, until, is_last, hits.is_exact)
            && hits.basis(standing.expectation.basis)
        {
            self.measured(&standing, until, hits);
        }
    }

    /// The exact comparison knows the phase, and needs one period. The other waits for the output
    /// to settle and for a first edge, and so needs two, unless the test has run on for that edge.
    fn is_measured(&self, standing: &Standing, until: Time, is_last: bool, is_exact: bool) -> bool {
        let from = if is_exact {
            standing.since
        } else {
            standing.settled()
        };
        let periods = if is_exact { 1 } else { 2 };
        let gate_period = |gate: Gate| scale(gate.period, self.pace.max(1.0));
        let needed = match (standing.expectation.shape, standing.gate()) {
            (Shape::Level(_), _) => return until > standing.expectation.due,
            // A shut gate has no edge to wait for.
            (_, Some(gate)) if gate.open == 0 => gate_period(gate),
            (_, Some(gate)) if is_last && gate.period > Gate::SLOW => gate_period(gate),
            (_, Some(gate)) => periods * gate_period(gate),
            (_, None) => periods * self.frame,
        };
        until.saturating_sub(from) >= needed
    }

    fn measured(&self, standing: &Standing, until: Time, hits: &mut Hits<'_>) {
        let OutputExpectation {
            shape, due, cause, ..
        } = standing.expectation;
        let (setting, mode) = (standing.setting, standing.mode());
        hits.rule(cause);
        if matches!(shape, Shape::Cycle(it) if it.peak.nominal == 0 || it.frames == [0; 8]) {
            return;
        }
        // PWMx = 0 looks like any other dark output, so it has a bin of its own but does not show
        // the mode.
        if matches!(shape, Shape::Level(_)) && mode == Rule::TlcPwmDuty {
            hits.hit(Cross::Pwm, &[At(setting.channel), At(0)]);
        } else {
            hits.hit(Cross::Output, &[At(setting.channel), Of(mode)]);
        }
        if let Some((blinking, region)) = standing.one_shot {
            hits.hit(Cross::OneShot, &[At(region.into())]);
            blinking.started(region.into(), hits);
        }
        let mut others = self.standing.iter().flatten();
        if others
            .any(|it| it.since <= standing.since && it.expectation.shape.duty() != shape.duty())
        {
            hits.rule(Rule::TlcChannels);
            hits.rule(Rule::TcaPorts);
        }
        let from = if hits.is_exact { standing.since } else { due };
        match shape {
            Shape::Level(lit) if mode == Rule::TcaIntensityEnds => {
                hits.hit(Cross::Intensity, &[At(15 * usize::from(lit))])
            }
            Shape::Level(_) => {}
            Shape::Pulses(shape) => pulses(setting, shape, mode, hits),
            Shape::Cycle(cycle) => self.cycle(setting, cycle, from, until, hits),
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
                ended_region(setting, cycle, region, frames, hits);
                if count == 0 && cycle.phase_dont_care.is_none() {
                    hits.hit(Cross::Restart, &[At(region)]);
                    setting.started(region, hits);
                }
            } else if count == 0 {
                end += (from - end) / lap * lap;
            }
        }
    }
}

fn pulses(setting: Setting, pulses: Pulses, mode: Rule, hits: &mut Hits<'_>) {
    let steps = usize::from(pulses.lit.nominal);
    if let Some(gate) = pulses.gate {
        gate_duty(gate, mode, hits);
        // A shut gate shows nothing else.
        if gate.open == 0 {
            return;
        }
        hits.rule(gate.period_rule);
        let width = Value::nonzero_boundary(steps, 255);
        hits.hit(Cross::GatedPwm, &[Of(mode), width]);
        if let Some(code) = blink_code(gate, hits.plan.chip) {
            hits.hit(Cross::BlinkPeriod, &[Value::boundary(code, 255)]);
        }
    } else {
        let width = Value::boundary(steps, 255);
        hits.hit(Cross::Pwm, &[At(setting.channel), width]);
    }
    hits.rule(pulses.width_rule);
    hits.rule(pulses.period_rule);
    if let Some(choice) = pulses.lit.choice {
        hits.rule(choice);
    }
    if hits.is_exact {
        hits.rule(Rule::TlcPwmPhase);
    }
    let sources = [Rule::TcaSteady, Rule::TcaMaster, Rule::TcaOverride];
    if let Some(source) = sources.into_iter().position(|source| source == mode) {
        let intensity = intensity(pulses.lit);
        hits.hit(Cross::Intensity, &[At(intensity)]);
        setting.intensity(intensity, hits);
        let boundary = Value::nonzero_boundary(intensity, 14);
        hits.hit(Cross::IntensitySource, &[At(source), boundary]);
    }
}

fn gate_duty(gate: Gate, mode: Rule, hits: &mut Hits<'_>) {
    let open = usize::from(gate.open);
    hits.hit(Cross::Gate, &[Of(mode), Value::boundary(open, 255)]);
    if mode == Rule::TlcDimDuty {
        return hits.hit(Cross::DimDuty, &[At(open)]);
    }
    for bit in 0..8 {
        hits.hit(Cross::BlinkDuty, &[At(bit), At(open >> bit & 1)]);
    }
}

/// A region of this many frames was watched past its end.
fn ended_region(setting: Setting, cycle: Cycle, region: usize, frames: u16, hits: &mut Hits<'_>) {
    let timed_by = Register::time_of_region(region as u8);
    let register = Register::TIMES.iter().position(|&it| it == timed_by);
    let code = CODE_FRAMES.iter().position(|&known| known == frames);
    let (Some(register), Some(code)) = (register, code) else {
        return;
    };
    hits.hit(Cross::TimeCode, &[At(code)]);
    let boundary = Value::boundary(code, 15);
    hits.hit(Cross::RegionTime, &[At(register), boundary]);
    if frames == 0 {
        return;
    }
    hits.rule(Rule::TcaOrder);
    hits.rule(Rule::TcaTimes);
    let peak = intensity(cycle.peak);
    match Region::at(region as u8) {
        Region::FadeOn | Region::FadeOff => {
            hits.rule(Rule::TcaMonotonic);
            hits.rule(Rule::TcaLinear);
            setting.faded(code, peak, hits);
        }
        Region::On if cycle.peak.choice.is_some() => {
            let boundary = Value::nonzero_boundary(peak, 14);
            hits.hit(Cross::IntensitySource, &[Named("cycle"), boundary]);
        }
        Region::On | Region::Off => {}
    }
}
