//! What the judge of watched pins has to say.

use ledcosim_capture::Pin;
use ledcosim_model::internal::{
    device::Config,
    event::Place,
    rule::{Rule, Rulebook},
    stream::SdaWindow,
    time::Time,
    timing::Column,
};

use super::{
    pace::Paces,
    spot::Spot,
    timing::{Interval, Measured},
};
use crate::compare::{Mismatch, Severity};

/// Whom a remark blames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Party {
    Chip,
    /// Or another device on the bus, or another part of a bench.
    Controller,
    /// The wire cannot tell.
    Either,
}

/// SDA was wrong in a clock in which that can be the chip's doing.
#[derive(Clone, Copy, Debug)]
pub struct WrongAnswer {
    pub mismatch: Mismatch,
    pub window: SdaWindow,
    /// When SCL rose in that clock.
    pub rose: Option<Time>,
    /// The 7-bit address of its message.
    pub address: u8,
    /// For a wrong bit of a read, if anyone waited for the rest: the right byte, and the one read.
    pub bytes: Option<(u8, u8)>,
}

/// What was seen.
#[derive(Clone, Copy, Debug)]
pub enum Symptom {
    Answer(WrongAnswer),
    /// An ACK of an address, while RESET or EN was low.
    AnswerInReset,
    /// With the time at which the output's setting fell due.
    Output(u8, Mismatch, Option<Time>),
    /// An interval that is too short for this column, and where the model was as it ended.
    Timing(Measured, &'static Column, Place),
    /// An x on SCL, SDA or reset.
    UnknownInput(Pin),
    /// Traffic that the sheet leaves open. The remark's rule says which.
    OpenTraffic,
    /// An oscillator with this pace, which is out of that range.
    Oscillator(f64, Paces),
}

/// What a remark is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Pin(Pin),
    Interval(Interval),
    Traffic,
    Oscillator,
}

/// A failure, a waived one, or a note.
#[derive(Clone, Copy, Debug)]
pub struct Remark {
    /// The first wrong instant, in the judge's time.
    pub time: Time,
    pub spot: Spot,
    pub party: Party,
    pub rule: Rule,
    pub severity: Severity,
    pub symptom: Symptom,
    /// Another oscillator than the one assumed might have made it right.
    pub depends_on_pace: bool,
    /// How many of its kind it stands for.
    pub count: u64,
}

impl Remark {
    /// It is a note if the rule is open, and otherwise a failure.
    pub fn new(time: Time, spot: Spot, party: Party, rule: Rule, symptom: Symptom) -> Remark {
        Remark {
            time,
            spot,
            party,
            rule,
            severity: Severity::under(rule, &Rulebook::USUAL),
            symptom,
            depends_on_pace: false,
            count: 1,
        }
    }

    /// On an oscillator whose pace is out of its range.
    pub fn of_oscillator(config: &Config, pace: f64, range: Paces, time: Time) -> Remark {
        let rule = match config.chip.spec().pace_range {
            Some(_) => Rule::TcaFrame,
            None => Rule::TlcPwmPeriod,
        };
        let symptom = Symptom::Oscillator(pace, range);
        Remark::new(time, Spot::default(), Party::Chip, rule, symptom).under(&config.rules)
    }

    /// With the severity that its rule has for this chip.
    pub fn under(self, rules: &Rulebook) -> Remark {
        Remark {
            severity: Severity::under(self.rule, rules),
            ..self
        }
    }

    /// Whether it rules out a pass.
    pub fn fails(&self) -> bool {
        self.severity == Severity::Failure
    }

    /// What it is about.
    pub fn topic(&self) -> Topic {
        match self.symptom {
            Symptom::Answer(_) | Symptom::AnswerInReset => Topic::Pin(Pin::Sda),
            Symptom::Output(channel, ..) => Topic::Pin(Pin::Out(channel)),
            Symptom::Timing(measured, ..) => Topic::Interval(measured.interval),
            Symptom::UnknownInput(pin) => Topic::Pin(pin),
            Symptom::OpenTraffic => Topic::Traffic,
            Symptom::Oscillator(..) => Topic::Oscillator,
        }
    }
}

/// The first remark of each kind, with a count of the rest.
#[derive(Clone, Debug, Default)]
pub struct Ledger {
    pub remarks: Vec<Remark>,
    /// Remarks on different outputs are of one kind, if nothing else parts them.
    pub joins_outputs: bool,
}

impl Ledger {
    /// Keeps a remark, or only counts it if one of its kind is kept already.
    pub fn add(&mut self, remark: Remark) {
        match self.index_of_kind(&remark) {
            Some(first) => self.remarks[first].count += 1,
            None => self.remarks.push(remark),
        }
    }

    /// Where in the list the remark of this one's kind is.
    pub fn index_of_kind(&self, remark: &Remark) -> Option<usize> {
        let kind = |remark: &Remark| {
            let topic = match remark.topic() {
                Topic::Pin(Pin::Out(_)) if self.joins_outputs => Topic::Pin(Pin::Out(0)),
                topic => topic,
            };
            (topic, remark.rule, remark.severity, remark.party)
        };
        self.remarks.iter().position(|it| kind(it) == kind(remark))
    }

    /// The remarks that rule out a pass.
    pub fn failures(&self) -> impl Iterator<Item = &Remark> {
        self.remarks.iter().filter(|remark| remark.fails())
    }
}
