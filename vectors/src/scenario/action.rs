//! What one statement does, and how it is written.

use std::fmt;

use ledcosim_model::{
    Fault,
    internal::{
        rule::Rule,
        time::{Exact, Time},
    },
};

use super::{Answer, BusTiming, Expectation, Message, Transfer, hex};
use crate::units::show_frequency;

/// A line of the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Line {
    Scl,
    Sda,
}

/// A spike in each phase of SCL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spikes {
    pub line: Line,
    pub width: Time,
    /// The level of SCL in the phases that get one; `None` for both.
    pub phase: Option<bool>,
}

/// A statement that does something, with its names and expressions worked out.
#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    Transfer(Transfer),
    Start,
    Stop,
    /// `acknowledged` is what is expected of each byte.
    Send {
        bytes: Vec<u8>,
        acknowledged: Option<bool>,
    },
    Receive {
        acknowledge: bool,
        expected: Option<u8>,
    },
    /// For each clock, the controller's level and the expected level of the wire.
    Bits(Vec<(bool, Option<bool>)>),
    Lines {
        scl: Option<bool>,
        sda: Option<bool>,
    },
    /// In hertz.
    Speed(u64),
    Timing(BusTiming),
    Spikes(Option<Spikes>),
    Spike {
        line: Line,
        width: Time,
    },
    Wait(Time),
    Hold(Time),
    Align {
        period: Time,
        offset: Time,
    },
    /// Waits for this share of a period past a rising edge of the core's clock.
    AlignToClock {
        part: u32,
        whole: u32,
    },
    Reset(Time),
    /// The new level of RESET or EN.
    ResetLevel(bool),
    Fault {
        fault: Fault,
        present: bool,
    },
    Expect(Expectation),
    Rules(Vec<Rule>),
}

impl Action {
    /// A transfer of these messages, with no answer expected of it.
    pub fn transfer(messages: impl Into<Vec<Message>>) -> Action {
        let (messages, answer) = (messages.into(), Answer::Any);
        Action::Transfer(Transfer { messages, answer })
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Line::Scl { "scl" } else { "sda" })
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ack = |acknowledged: bool| if acknowledged { "ack" } else { "nack" };
        let level = |high: bool| if high { "high" } else { "low" };
        let digit = |bit: Option<bool>| bit.map_or('x', |bit| if bit { '1' } else { '0' });
        match self {
            Action::Transfer(transfer) => transfer.fmt(f),
            Action::Start => f.write_str("start"),
            Action::Stop => f.write_str("stop"),
            Action::Send {
                bytes,
                acknowledged,
            } => {
                let answer = acknowledged.map_or("any", ack);
                write!(f, "send{} => {answer}", hex(bytes))
            }
            Action::Receive {
                acknowledge,
                expected,
            } => {
                write!(f, "recv {}", ack(*acknowledge))?;
                expected.map_or(Ok(()), |byte| write!(f, " => {byte:#04x}"))
            }
            Action::Bits(bits) => {
                let driven: String = bits.iter().map(|bit| digit(Some(bit.0))).collect();
                let expected: String = bits.iter().map(|bit| digit(bit.1)).collect();
                write!(f, "bits {driven}")?;
                if bits.iter().any(|bit| bit.1.is_some()) {
                    write!(f, " => {expected}")?;
                }
                Ok(())
            }
            Action::Lines { scl, sda } => {
                f.write_str("lines")?;
                for (line, level) in [(Line::Scl, *scl), (Line::Sda, *sda)] {
                    if level.is_some() {
                        write!(f, " {line}={}", digit(level))?;
                    }
                }
                Ok(())
            }
            Action::Speed(hertz) => write!(f, "speed {}", show_frequency(*hertz)),
            Action::Timing(timing) => write!(f, "timing {timing}"),
            Action::Spikes(None) => f.write_str("spikes off"),
            Action::Spikes(Some(Spikes { line, width, phase })) => {
                write!(f, "spikes {line} {}", Exact(*width))?;
                phase.map_or(Ok(()), |high| write!(f, " {}", level(high)))
            }
            Action::Spike { line, width } => write!(f, "spike {line} {}", Exact(*width)),
            Action::Wait(duration) => write!(f, "wait {}", Exact(*duration)),
            Action::Hold(duration) => write!(f, "hold {}", Exact(*duration)),
            Action::Align { period, offset } => {
                write!(f, "align {} {}", Exact(*period), Exact(*offset))
            }
            Action::AlignToClock { part, whole } => write!(f, "align clock {part}/{whole}"),
            Action::Reset(width) => write!(f, "reset {}", Exact(*width)),
            Action::ResetLevel(high) => write!(f, "reset {}", level(*high)),
            Action::Fault { fault, present } => {
                match fault {
                    Fault::OutputOvertemperature(output) => write!(f, "fault overtemp out{output}"),
                    Fault::OpenLoad(output) => write!(f, "fault open out{output}"),
                    _ => f.write_str("fault overtemp"),
                }?;
                f.write_str(if *present { " on" } else { " off" })
            }
            Action::Expect(expectation) => write!(f, "expect {expectation}"),
            Action::Rules(rules) if rules.is_empty() => f.write_str("rule none"),
            Action::Rules(rules) => {
                f.write_str("rule")?;
                rules.iter().try_for_each(|rule| write!(f, " {rule}"))
            }
        }
    }
}
