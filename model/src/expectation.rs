//! What the sheet requires of an output, whatever a clone's latencies and phases are.

use crate::{
    basis::{Basis, DontCare},
    rule::Rule,
    time::{MS, NEVER, Time},
};

/// Steps in a PWM period, and ticks in a frame.
pub const STEPS: u16 = 256;

/// What an output must do until its next expectation, from when, and why.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OutputExpectation {
    pub shape: Shape,
    pub basis: Basis,
    /// The end of the settling time. Until then the output may do anything.
    pub due: Time,
    /// The rule that sets the settling time, which an output breaks by being right but late.
    pub cause: Rule,
}

impl OutputExpectation {
    /// Every rule that says what the output must do once it has settled.
    pub fn rules(&self) -> Vec<Rule> {
        let mut rules = vec![self.basis.rule];
        match self.shape {
            Shape::Level(_) => {}
            Shape::Pulses(pulses) => {
                rules.extend([pulses.width_rule, pulses.period_rule]);
                rules.extend(pulses.lit.choice);
                rules.extend(pulses.gate.map(|gate| gate.period_rule));
            }
            Shape::Cycle(_) => rules.extend([Rule::TcaMonotonic, Rule::TcaLinear]),
        }
        rules
    }

    /// From when a core that differs has failed: [`NEVER`] for a don't-care.
    pub fn judged_from(&self) -> Time {
        self.basis.dont_care.map_or(self.due, |_| NEVER)
    }
}

/// An output's behaviour over time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// Steadily lit, or steadily dark.
    Level(bool),
    Pulses(Pulses),
    Cycle(Cycle),
}

/// One pulse in every period of [`STEPS`] steps, at any phase.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pulses {
    pub lit: Lit,
    pub gate: Option<Gate>,
    pub width_rule: Rule,
    pub period_rule: Rule,
}

/// Lit steps in a period: the model's, and the range that the sheet allows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lit {
    pub nominal: u16,
    pub least: u16,
    pub most: u16,
    /// The open rule that chose `nominal` from the range.
    pub choice: Option<Rule>,
}

impl Lit {
    /// Where the sheet allows no other number of steps.
    pub(crate) fn exactly(steps: u16) -> Lit {
        Lit {
            nominal: steps,
            least: steps,
            most: steps,
            choice: None,
        }
    }
}

/// A slower PWM that lets pulses through for `open` of its [`STEPS`] steps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gate {
    pub open: u8,
    /// At the nominal oscillator frequency.
    pub period: Time,
    /// The gate settles more slowly than the pulses.
    pub due: Time,
    pub duty_rule: Rule,
    pub period_rule: Rule,
}

impl Gate {
    /// A test does not run on to measure a longer period, unless it has already watched a whole one.
    pub const SLOW: Time = 500 * MS;
}

/// What a region of a [`Cycle`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    FadeOn,
    On,
    FadeOff,
    Off,
}

impl Region {
    /// The sheet's names, by index.
    pub const NAMES: [&str; 8] = ["A1", "B1", "C1", "D", "A2", "B2", "C2", "E"];

    /// What the region with this index does.
    pub fn at(index: u8) -> Region {
        [Region::FadeOn, Region::On, Region::FadeOff, Region::Off][usize::from(index % 4)]
    }
}

/// A brightness that runs through eight regions for ever, a frame (one PWM period) at a time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cycle {
    /// When region `first` began. It lasts `first_frames`, which may be an older time than `frames`
    /// has for it.
    pub origin: Time,
    pub first: u8,
    pub first_frames: u16,
    pub frames: [u16; 8],
    pub peak: Lit,
    /// How much later still a clone may run, because its oscillator had not started at `origin`.
    pub lag: Time,
    /// When a clone's one-shot may take the output off the cycle, and to another phase.
    pub until: Time,
    /// Why a clone may be elsewhere in the cycle. Its peak binds even so.
    pub phase_dont_care: Option<DontCare>,
}

impl Cycle {
    /// Frames by which a clone's region boundary may come early, having cut its first frame short,
    /// or late, having waited for the next frame and then latched its level.
    pub const EARLY: f64 = 1.1;
    /// See [`Cycle::EARLY`].
    pub const LATE: f64 = 2.1;
    /// The share of the time since `origin` added to both, for the error in measuring a clone's
    /// frame.
    pub const DRIFT: f64 = 0.001;
}

impl Shape {
    /// The lit share of the time, on average.
    pub fn duty(&self) -> f64 {
        let share = |steps: u16| f64::from(steps) / f64::from(STEPS);
        match self {
            Shape::Level(lit) => f64::from(*lit),
            Shape::Pulses(pulses) => {
                share(pulses.lit.nominal) * pulses.gate.map_or(1.0, |gate| share(gate.open.into()))
            }
            Shape::Cycle(cycle) => {
                let [fade_on, on, fade_off, ..] = cycle.frames.map(f64::from);
                let total: f64 = cycle.frames.map(f64::from).iter().sum();
                share(cycle.peak.nominal) * (fade_on + 2.0 * on + fade_off) / total.max(1.0)
            }
        }
    }
}

/// What a chip's present state asks of an output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Wanted {
    pub shape: Shape,
    pub basis: Basis,
    /// Which of the chip's generators drives it. Each may have its own phase, so a move to another
    /// has to settle even if the shape stays.
    pub source: u8,
}
