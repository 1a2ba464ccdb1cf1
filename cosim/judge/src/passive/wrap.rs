//! A TLC59116 may wrap after ALLCALLADR or after EFLAG2, but always after the same one. A watcher
//! cannot ask it which, so it judges the pins under both readings until only one has a fault.

use ledcosim_model::{
    Chip,
    internal::{
        event::{Event, Place, Role},
        options::{Options, Switch},
        register::Register,
        rule::Rule,
        time::Time,
    },
};

use super::{Remark, Subject};
use crate::{
    compare::{Mismatch, Pin, Severity},
    history::History,
};

const ALLCALLADR: u8 = 0x1b;
const EFLAG2: u8 = 0x1e;

impl Subject {
    /// The options with `wrap` named, if the user has left that to the chip.
    fn wrapping_after(&self, register: &str) -> Option<Options> {
        let (mut options, rules) = (self.config.options, self.config.rules);
        let is_free = options.stated(Switch::WrapEflag2).is_none()
            && rules.is_open(Rule::TlcAiWrapPoint)
            && !rules.is_open(Rule::TlcAiWrap);
        options.set(self.config.chip, "wrap", register).ok()?;
        is_free.then_some(options)
    }

    /// The options that the chip is held to at first.
    pub(super) fn usual_reading(&self) -> Options {
        let options = self.wrapping_after("allcalladr");
        options.unwrap_or(self.config.options)
    }

    /// The options that it may turn out to have instead.
    pub(crate) fn other_reading(&self) -> Option<Options> {
        self.wrapping_after("eflag2")
    }
}

/// The reading that the traffic has settled on.
#[derive(Clone, Copy, Debug)]
pub enum Reading {
    Usual,
    /// With the fault that rules the usual one out, turned into a note.
    Other(Remark),
}

impl Reading {
    /// Given each reading's faults in order of time: the one that is right where they first differ.
    pub fn settle(usual: &[Remark], other: &[Remark]) -> Option<Reading> {
        let pairs = usual.iter().zip(other);
        let shared = pairs.take_while(|(a, b)| a.time == b.time).count();
        match (usual.get(shared), other.get(shared)) {
            (None, None) => None,
            (Some(&fault), other) if other.is_none_or(|it| fault.time < it.time) => {
                Some(Reading::Other(Remark {
                    rule: Rule::TlcAiWrapPoint,
                    severity: Severity::Note,
                    ..fault
                }))
            }
            _ => Some(Reading::Usual),
        }
    }
}

/// Whether the bus is at a byte after which the readings may part.
pub fn is_near_wrap(chip: Chip, place: Place) -> bool {
    matches!(place.role, Role::Read(it) | Role::Write(it) if it >= Register::AllCallAdr)
        && Rule::TlcAiWrap.applies_to(chip)
}

/// What would be otherwise if the chip had wrapped elsewhere. It only helps to name a fault.
#[derive(Clone, Debug, Default)]
pub struct Overrun {
    /// Some burst has passed ALLCALLADR.
    pub has_happened: bool,
    /// When the pointer did, unless a control byte has set it since, and the bytes from then on.
    passed: Option<(Time, u8)>,
    /// A bit for each register that a write past the wrap may have reached or missed.
    registers: u32,
    /// How many STOPs had come before the latest such write.
    stops: Option<u64>,
}

impl Overrun {
    /// Takes the event that `history` has just taken.
    pub fn take(&mut self, time: Time, event: &Event, history: &History) {
        match *event {
            Event::Rule(Rule::TlcAiWrap) => {
                self.has_happened = true;
                self.passed.get_or_insert((time, 0));
            }
            Event::Byte {
                role: Role::Control,
                ..
            } => self.passed = None,
            Event::Access {
                register, write, ..
            } if self.has_happened => {
                let number = history.chip.registers().number(register);
                self.access(number, write, history.stops)
            }
            Event::Reset(_) => (self.passed, self.registers, self.stops) = (None, 0, None),
            _ => {}
        }
    }

    fn access(&mut self, register: u8, is_write: bool, stops: u64) {
        let Some((_, bytes)) = &mut self.passed else {
            self.registers &= !(u32::from(is_write) << register);
            return;
        };
        *bytes = bytes.saturating_add(1).min(EFLAG2);
        if is_write {
            let landings = [ALLCALLADR, EFLAG2].map(|last| (ALLCALLADR + *bytes) % (last + 1));
            // A pointer that does not wrap at all stays where it is.
            for suspect in landings.into_iter().chain([register, ALLCALLADR]) {
                self.registers |= 1 << suspect;
            }
            self.stops = Some(stops);
        }
    }

    /// The rule of the wrap, if that could be the cause of a mismatch at this place.
    pub fn suspect(&self, mismatch: &Mismatch, place: Place, history: &History) -> Option<Rule> {
        let is_suspect = match (mismatch.pin, place.role) {
            (Pin::Sda, Role::Read(register)) if self.has_happened => {
                self.registers >> history.chip.registers().number(register) & 1 == 1
                    || self.passed.is_some_and(|(time, _)| time < mismatch.time)
            }
            // Many drivers begin with such a burst, so it is not blamed for all that comes later.
            (Pin::Out(_), _) => self.stops.is_some_and(|stops| history.stops < stops + 2),
            _ => false,
        };
        is_suspect.then_some(Rule::TlcAiWrap)
    }
}
