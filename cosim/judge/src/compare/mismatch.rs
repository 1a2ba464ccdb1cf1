//! What a scoreboard reports: where a pin went wrong, what was expected and what was seen.

use ledcosim_model::internal::{
    event::DontCare,
    expectation::Lit,
    pins::Outputs,
    rule::{Rule, Rulebook},
    time::Time,
    timing::Column,
};

use super::Severity;

/// A pin that a core drives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pin {
    Sda,
    Scl,
    Out(u8),
    Iref,
}

impl Pin {
    /// Every pin of any chip, in the order in which they are reported.
    pub fn all() -> impl Iterator<Item = Pin> {
        let outputs = (0..16).map(Pin::Out);
        [Pin::Sda, Pin::Scl]
            .into_iter()
            .chain(outputs)
            .chain([Pin::Iref])
    }

    /// The pin that a report calls so.
    pub fn named(name: &str) -> Option<Pin> {
        Pin::all().find(|pin| pin.to_string() == name)
    }

    /// Its bits of [`Outputs`].
    pub fn mask(self) -> u32 {
        match self {
            Pin::Sda => Outputs::PULLS_SDA | Outputs::DRIVES_SDA_HIGH,
            Pin::Scl => Outputs::DRIVES_SCL,
            Pin::Out(channel) => 1 << channel,
            Pin::Iref => Outputs::IREF,
        }
    }

    /// What a core with these outputs does to it.
    pub fn level(self, outputs: Outputs) -> Level {
        match self {
            Pin::Sda if outputs.0 & Outputs::DRIVES_SDA_HIGH != 0 => Level::DrivenHigh,
            Pin::Sda => Level::of_sda(outputs.pulls_sda()),
            Pin::Scl if outputs.0 & Outputs::DRIVES_SCL != 0 => Level::Driven,
            Pin::Scl => Level::Released,
            Pin::Out(channel) => Level::of_output(outputs.is_lit(channel.into())),
            Pin::Iref => Level::Iref(outputs.iref()),
        }
    }
}

impl std::fmt::Display for Pin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Pin::Sda => f.write_str("sda"),
            Pin::Scl => f.write_str("scl"),
            Pin::Out(channel) => write!(f, "out{channel}"),
            Pin::Iref => f.write_str("iref"),
        }
    }
}

/// What a core does to one pin at one instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// SDA is pulled low.
    Low,
    /// SDA or SCL is left to its pull-up.
    Released,
    /// SDA is driven high, which no open drain can do.
    DrivenHigh,
    /// SCL is driven, either way.
    Driven,
    On,
    Off,
    Iref(u8),
}

impl Level {
    /// Of an open-drain SDA.
    pub fn of_sda(pulls: bool) -> Level {
        if pulls { Level::Low } else { Level::Released }
    }

    /// Of an output.
    pub fn of_output(lit: bool) -> Level {
        if lit { Level::On } else { Level::Off }
    }
}

/// Where in its cycle a fading and blinking output is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Any,
    /// By its index in the cycle, from 0 to 7.
    Region(u8),
    /// Somewhere from the steady region before the fade to the one after it.
    FadingOn,
    FadingOff,
}

/// What a pin had to do. Steps and brightnesses are in 256ths of a period.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Expected {
    Level(Level),
    /// Anything but x.
    Known,
    /// SDA is only ever pulled low or released.
    OpenDrain,
    /// SCL is never driven.
    Undriven,
    /// SDA keeps its level for this long after SCL falls.
    Hold(Time),
    /// SDA has this level within the column's t_VD of SCL's fall.
    Valid(Level, &'static Column),
    /// SDA keeps this level while SCL is high.
    Stable(Level),
    /// An output stays at this level.
    Steady(Level),
    Pulses {
        lit: Lit,
        period: Time,
    },
    PulsePeriod(Time),
    /// The model's choice among the widths that the sheet allows.
    PulseSteps(u16),
    /// Pulses in bursts, which last `open` steps of each period.
    Bursts {
        open: u8,
        period: Time,
    },
    BurstPeriod(Time),
    /// A brightness that moves between off and `peak`.
    Fade {
        peak: u16,
    },
    /// No light at all in a frame.
    Dark(Phase),
    /// No darkness at all in a frame.
    FullyOn(Phase),
    Brightness {
        least: f64,
        most: f64,
        phase: Phase,
    },
    /// An oscillator whose tick lasts between these times, in picoseconds.
    Tick {
        shortest: f64,
        longest: f64,
    },
    /// A TLC59116's pointer that wraps after ALLCALLADR.
    WrapAfterAllCall,
}

/// What a pin did instead. Steps and brightnesses are in 256ths of a period.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Seen {
    Level(Level),
    /// An x.
    Unknown,
    /// SDA moved this long after SCL fell.
    ChangeAfterFall(Time),
    /// SDA moved this long after SCL rose.
    ChangeAfterRise(Time),
    /// SDA took this level this long after SCL fell.
    ValidAfter(Level, Time),
    /// An output did what was expected, but this much too late.
    Late(Time),
    /// An output stayed at this level.
    Steady(Level),
    PulsePeriod(Time),
    /// A pulse in a period that was measured too.
    PulseSteps {
        steps: f64,
        width: Time,
    },
    /// A pulse, or a gap between two, in a burst.
    PulseWidth(Time),
    PulseGap(Time),
    BurstPeriod(Time),
    /// A burst in a period that was measured too.
    BurstSteps {
        steps: f64,
        length: Time,
    },
    /// A burst, or a pause between two, that went on for longer than this.
    LongBurst(Time),
    LongPause(Time),
    /// A burst, or a pause between two, that lasted only this long.
    ShortBurst(Time),
    ShortPause(Time),
    /// The brightness of one frame.
    Brightness(f64),
    /// The brightness of every frame of a whole cycle.
    FlatCycle(f64),
    /// The length of the oscillator's tick, in picoseconds.
    Tick(f64),
    /// A TLC59116's pointer that wraps after EFLAG2.
    WrapAfterEflag2,
}

/// How much the symptom itself says about the rule that is broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Diagnosis {
    /// The pin is plainly wrong, as after any lost or extra write. What the scenario is testing is
    /// the better guess, and the core's state can no longer be trusted.
    Vague,
    /// The rule is certain, but the core's state may have parted from the model's.
    Certain,
    /// The rule is certain, and the rest of the test can still be judged.
    Contained,
}

/// One way in which a core differs from what is expected.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mismatch {
    /// The first wrong instant.
    pub time: Time,
    pub pin: Pin,
    pub rule: Rule,
    pub diagnosis: Diagnosis,
    /// The open or waived rule that allows the difference, if one does.
    pub open: Option<Rule>,
    pub expected: Expected,
    pub seen: Seen,
}

impl Mismatch {
    /// It counts as a failure until it is put [under](Mismatch::under) a rulebook.
    pub fn new(
        time: Time,
        pin: Pin,
        rule: Rule,
        diagnosis: Diagnosis,
        expected: Expected,
        seen: Seen,
    ) -> Mismatch {
        Mismatch {
            time,
            pin,
            rule,
            diagnosis,
            open: None,
            expected,
            seen,
        }
    }

    /// Allowed by its own rule if that is open. A waiver does not bring a core back in step, though,
    /// so a mismatch that has put it out of step still ends its test.
    pub fn under(self, rules: &Rulebook) -> Mismatch {
        let is_allowed = rules.is_open(self.rule) && self.diagnosis != Diagnosis::Certain;
        Mismatch {
            open: self.open.or(is_allowed.then_some(self.rule)),
            ..self
        }
    }

    /// How much it matters. No guess at its cause plays a part in that.
    pub fn severity(&self, rules: &Rulebook) -> Severity {
        Severity::under(self.open.unwrap_or(self.rule), rules)
    }

    /// What is left of the mismatch when a clone may differ for this reason.
    pub(super) fn unless_dont_care(self, dont_care: Option<DontCare>) -> Option<Mismatch> {
        match dont_care {
            None => Some(self),
            Some(DontCare::Open(rule)) => Some(Mismatch {
                open: Some(rule),
                ..self
            }),
            Some(DontCare::Unknown) => None,
        }
    }

    /// Whether nothing after it can be judged.
    pub fn ends_test(&self) -> bool {
        self.open.is_none() && self.diagnosis != Diagnosis::Contained
    }

    /// Whether an output did what was expected, only too late.
    pub fn is_late(&self) -> bool {
        matches!(self.seen, Seen::Late(_))
    }

    /// Whether SDA was plainly not pulled where it had to be.
    pub fn is_missing_pull(&self) -> bool {
        self.expected == Expected::Level(Level::Low)
    }
}
