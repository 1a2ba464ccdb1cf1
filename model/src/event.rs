//! What the model tells its user as it runs.

use std::fmt;

pub use crate::basis::{Basis, DontCare};
use crate::{
    Chip, Warning, config::Config, expectation::OutputExpectation, pins::Outputs,
    register::Register, rule::Rule, time::Time,
};

/// What a byte on the bus is to the chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// No transfer is under way.
    Idle,
    /// For someone else, or after a refusal.
    Ignored,
    Address,
    /// The control or command byte, or a byte of an I2C target's pointer.
    Control,
    Write(Register),
    Read(Register),
    /// One of the bytes of a software reset.
    ResetCode,
}

/// One clock of a transfer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    /// Counted from 0 since the START that ended an idle bus, address bytes included.
    pub byte: u32,
    /// 0 to 7 for the bits in the order sent, 8 for the ACK.
    pub clock: u8,
    pub role: Role,
}

impl Place {
    /// Outside any transfer.
    pub const IDLE: Place = Place {
        byte: 0,
        clock: 0,
        role: Role::Idle,
    };
    /// The number of a byte's ninth clock.
    pub const ACK: u8 = 8;

    /// In words: "ACK of byte 2, write to PWM3".
    pub fn describe(self, chip: Chip) -> impl fmt::Display {
        let role = match self.role {
            Role::Idle => return "bus idle".to_owned(),
            Role::Ignored => "which the chip ignores".to_owned(),
            Role::Address => "the address".to_owned(),
            Role::Control if chip.description().is_some() => "the pointer".to_owned(),
            Role::Control => "the control byte".to_owned(),
            Role::Write(register) => format!("write to {register}"),
            Role::Read(register) => format!("read of {register}"),
            Role::ResetCode => "software reset".to_owned(),
        };
        match self.clock {
            Place::ACK => format!("ACK of byte {}, {role}", self.byte),
            clock => format!("bit {} of byte {}, {role}", 7 - clock, self.byte),
        }
    }
}

/// What the chip must do to SDA until the next expectation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SdaExpectation {
    pub pulls: bool,
    pub place: Place,
    pub basis: Basis,
    /// SDA is this chip's to drive: its ACK or refusal of a byte meant for it, or a bit of a read.
    pub own: bool,
}

impl SdaExpectation {
    /// The chip leaves SDA to others.
    pub(crate) fn released(place: Place, basis: Basis) -> SdaExpectation {
        SdaExpectation {
            pulls: false,
            place,
            basis,
            own: false,
        }
    }
}

/// What reset the chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResetKind {
    Power,
    /// RESET or EN.
    Pin,
    Software,
}

/// Something that happened in the model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    /// `from` is the clock in which it came, [`Place::IDLE`] unless it is a repeated START.
    Start {
        from: Place,
    },
    Stop {
        from: Place,
    },
    /// SCL fell. The expectation binds from t_VD max later.
    Fall(SdaExpectation),
    /// SCL rose, with this level on the wire.
    Rise {
        sda: bool,
    },
    /// An expectation that begins otherwise: at START, STOP, a reset or a time-out. It binds from
    /// `due`.
    Release {
        expectation: SdaExpectation,
        due: Time,
    },
    /// A whole byte went by. `acknowledged` is the chip's answer, and false for a byte that it
    /// sent.
    Byte {
        index: u32,
        role: Role,
        value: u8,
        acknowledged: bool,
    },
    /// A register was read or written, under this auto-increment code (TLC: AI2..AI0; TCA6507:
    /// command bit 4).
    Access {
        register: Register,
        write: bool,
        value: u8,
        increment: u8,
    },
    /// The output's old expectation ends and this one takes its place.
    Output {
        channel: u8,
        expectation: OutputExpectation,
    },
    Reset(ResetKind),
    /// A rule came into play that no expectation names.
    Rule(Rule),
    Warning(Warning),
}

/// Where a run's results collect, for the caller to drain.
#[derive(Clone, Debug, Default)]
pub struct Log {
    /// Every change of the pins, at the reference core's timing, while `keeps_pins` is set.
    pub pins: Vec<(Time, Outputs)>,
    /// Events, each with the time of the pin change that caused it. The filters delay some more
    /// than others, so they may be out of order, and may arrive late, by up to [`Log::LATENCY`].
    pub events: Vec<(Time, Event)>,
    /// Without this, waiting costs nothing even while the outputs toggle.
    pub keeps_pins: bool,
    pub keeps_events: bool,
}

impl Log {
    /// The longest that an event comes after its own time.
    pub const LATENCY: Time = 2 * crate::time::US;

    /// Reports an event, if anyone keeps them.
    pub(crate) fn event(&mut self, time: Time, event: Event) {
        if self.keeps_events {
            self.events.push((time, event));
        }
    }

    /// The channels to work out expectations for: none if nobody will read them.
    pub(crate) fn expected_channels(&self, config: &Config) -> impl Iterator<Item = usize> + use<> {
        let most = if self.keeps_events { usize::MAX } else { 0 };
        config.product.channels(config.chip).take(most)
    }

    /// Reports an expectation for SDA that no fall of SCL begins, and that binds from `due`.
    pub(crate) fn release(&mut self, time: Time, expectation: SdaExpectation, due: Time) {
        self.event(time, Event::Release { expectation, due });
    }

    /// Reports that a rule came into play.
    pub(crate) fn rule(&mut self, time: Time, rule: Rule) {
        self.event(time, Event::Rule(rule));
    }

    /// Reports traffic that is probably a mistake.
    pub(crate) fn warn(&mut self, time: Time, warning: Warning) {
        self.event(time, Event::Warning(warning));
    }
}
