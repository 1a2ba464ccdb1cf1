//! What an output does, as far as that is told, and why it is off if it should not be.

use ledcosim_model::{
    Chip,
    internal::{
        expectation::{Region, STEPS, Shape},
        register::Register,
        time::{Rounded, SECOND, Time},
    },
};

/// Outputs with equal behaviours share a line.
#[derive(Clone, Debug, PartialEq)]
pub enum Behaviour {
    Level(bool),
    /// `gate` is its open steps and its period.
    Pulses {
        duty: f64,
        lit: u16,
        gate: Option<(u8, Time)>,
    },
    Cycle {
        duty: f64,
        peak: u16,
        frames: [u16; 8],
    },
    /// Off, though something was done to light it.
    KeptOff(Vec<Reason>),
    /// A table of registers lacks one that it depends on.
    Unknown,
}

/// Something that keeps an output off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Overheated,
    HeldInReset,
    UndoneBySoftwareReset,
    UndoneByResetPin,
    /// A write was dropped in sleep: to this register, or with `None` to the output's own PWM.
    Dropped(Option<Register>),
    OneShotEnded,
    AwaitsStop,
    Asleep,
    /// Its bits of this LEDOUT are 00.
    DriverOff(Register),
    PwmZero,
    GroupDutyZero,
    /// Its select bits, which are 000 or 001.
    Unselected(u8),
    MasterZero,
    /// Of this bank, as is the next.
    MaximumZero(usize),
    NeverLit(usize),
    NoTimes,
}

impl Reason {
    /// `outputs` is the number of the output, or a range of them.
    fn describe(self, chip: Chip, outputs: &str) -> String {
        let pin = chip.spec().reset_pin;
        match self {
            Reason::Overheated => "it is shut down for over-temperature".to_owned(),
            Reason::HeldInReset => format!("{pin} is held low"),
            Reason::UndoneBySoftwareReset => "a software reset undid its set-up".to_owned(),
            Reason::UndoneByResetPin => format!("a reset by {pin} undid its set-up"),
            Reason::Dropped(register) => {
                let name = register.map_or(format!("PWM{outputs}"), |it| it.to_string());
                format!("{name} was written in sleep, and so dropped; clear bit 4 of MODE1 first")
            }
            Reason::OneShotEnded => "its one-shot has ended, and changed its select bits".into(),
            Reason::AwaitsStop => "its new values wait for a STOP".to_owned(),
            Reason::Asleep => "the oscillator is off (clear bit 4 of MODE1)".to_owned(),
            Reason::DriverOff(register) => format!("its bits of {register} are 00"),
            Reason::PwmZero => format!("PWM{outputs} is 0"),
            Reason::GroupDutyZero => "GRPPWM is 0".to_owned(),
            Reason::Unselected(bits) => {
                format!("its select bits are {bits:03b}; SELECT1 or SELECT2 lights it")
            }
            Reason::MasterZero => "the intensity in MASTER is 0".to_owned(),
            Reason::MaximumZero(bank) => format!("bank {bank}'s MAX_INTENSITY is 0"),
            Reason::NeverLit(bank) => {
                format!("bank {bank}'s FADE_ON, FULLY_ON and FADE_OFF are all zero")
            }
            Reason::NoTimes => "all its bank's times are zero".to_owned(),
        }
    }
}

fn frequency(period: Time) -> String {
    match SECOND as f64 / period as f64 {
        hertz if hertz >= 1e3 => format!("{:.2} kHz", hertz / 1e3),
        hertz if hertz >= 10.0 => format!("{hertz:.1} Hz"),
        hertz => format!("{hertz:.3} Hz"),
    }
}

fn period_and_frequency(period: Time) -> String {
    format!("{} ({})", Rounded(period), frequency(period))
}

impl Behaviour {
    /// That of an output with this shape.
    pub fn of(shape: Shape) -> Behaviour {
        let duty = 100.0 * shape.duty();
        match shape {
            Shape::Level(lit) => Behaviour::Level(lit),
            Shape::Pulses(pulses) => {
                let gate = pulses.gate.map(|gate| (gate.open, gate.period));
                let lit = pulses.lit.nominal;
                Behaviour::Pulses { duty, lit, gate }
            }
            Shape::Cycle(cycle) if cycle.frames == [0; 8] => {
                Behaviour::KeptOff(vec![Reason::NoTimes])
            }
            Shape::Cycle(cycle) => {
                let (peak, frames) = (cycle.peak.nominal, cycle.frames);
                Behaviour::Cycle { duty, peak, frames }
            }
        }
    }

    /// `outputs` is the number of the output, or a range of them.
    fn describe(&self, chip: Chip, outputs: &str) -> String {
        let period = chip.spec().step * Time::from(STEPS);
        let rate = frequency(period);
        match *self {
            Behaviour::Level(true) => "on".to_owned(),
            Behaviour::Level(false) => "off".to_owned(),
            Behaviour::Pulses { duty, lit, gate } => {
                let mut text = format!("duty {duty:.1} %: {lit}/256 at {rate}");
                if let Some((open, period)) = gate {
                    let period = period_and_frequency(period);
                    text += &format!(", let through for {open}/256 of {period}");
                }
                text
            }
            Behaviour::Cycle { duty, peak, frames } => {
                let lengths = frames.map(|frames| Time::from(frames) * period);
                let total = period_and_frequency(lengths.iter().sum());
                let regions = Region::NAMES.iter().zip(lengths).filter(|it| it.1 > 0);
                let regions = regions.map(|(name, length)| format!("{name} {}", Rounded(length)));
                let regions = regions.collect::<Vec<_>>().join(", ");
                format!("duty {duty:.1} %: up to {peak}/256 at {rate}, every {total}: {regions}")
            }
            Behaviour::KeptOff(ref reasons) => {
                let reasons = reasons.iter().map(|reason| reason.describe(chip, outputs));
                format!("off: {}", reasons.collect::<Vec<_>>().join(", and "))
            }
            Behaviour::Unknown => "is not known: the table lacks a register of it".to_owned(),
        }
    }
}

/// A line for each run of neighbouring outputs that behave alike, among those that `is_told` picks.
pub fn runs(chip: Chip, outputs: &[Behaviour], is_told: impl Fn(usize) -> bool) -> Vec<String> {
    let told: Vec<usize> = (0..outputs.len())
        .filter(|&output| is_told(output))
        .collect();
    let line = |run: &[usize]| {
        let numbers = match run {
            [first, .., last] => format!("{first}..{last}"),
            _ => run[0].to_string(),
        };
        format!("out{numbers} {}", outputs[run[0]].describe(chip, &numbers))
    };
    let alike = told.chunk_by(|&a, &b| a + 1 == b && outputs[a] == outputs[b]);
    alike.map(line).collect()
}
