//! What every reader of bytes turns its format into.

use std::fs::File;

use crate::Error;

/// One thing that a recording tells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    Start,
    /// A START that is known to be a repeated one.
    Restart,
    Stop,
    /// As the file prints it, in 7 or 8 bits.
    Address {
        value: u8,
        reads: bool,
    },
    Data(u8),
    /// Whether the byte before was acknowledged.
    Answer(bool),
    /// Some byte of this transfer was refused. The bytes to be read are placeholders.
    Refusal,
    /// This transfer may not have been as it is told, for this reason.
    Doubt(&'static str),
    /// Traffic that cannot be told as bytes, perhaps to a known 7-bit address.
    Gap {
        address: Option<u8>,
        cause: String,
    },
}

impl Event {
    /// A gap whose address is not known.
    pub fn gap(cause: impl Into<String>) -> Event {
        Event::Gap {
            address: None,
            cause: cause.into(),
        }
    }
}

/// Where in a file, and on which bus, something is told.
#[derive(Clone, Copy, Debug)]
pub struct Place<'a> {
    pub line: u64,
    /// In picoseconds.
    pub time: Option<i128>,
    /// The adapter's or the analyser's name. It is empty if a file has only one.
    pub bus: &'a str,
}

/// An event in its place.
#[derive(Clone, Debug)]
pub struct Row<'a> {
    pub place: Place<'a>,
    pub event: Event,
}

/// What takes a reader's rows.
pub type Visit<'a> = &'a mut dyn FnMut(Row<'_>) -> Result<(), Error>;

/// What is true of a format.
#[derive(Clone, Copy, Debug)]
pub struct Traits {
    pub format: &'static str,
    /// How many bits its addresses have by default, if that is a setting of the tool.
    pub usual_address_bits: Option<u8>,
    /// What it leaves out.
    pub note: Option<&'static str>,
}

/// A format's reader. It can go through the file any number of times.
pub trait Reader {
    fn traits(&self) -> Traits;
    /// Whether the base of its numbers is a setting of the tool.
    fn takes_radix(&self) -> bool {
        false
    }
    /// Whether its times, if it has any, are numbers of samples.
    fn counts_samples(&self) -> bool {
        false
    }
    fn read(&self, file: File, visit: Visit<'_>) -> Result<(), Error>;
}

/// A message as a host sees it.
#[derive(Clone, Debug)]
pub struct HostMessage {
    pub address: u8,
    pub reads: bool,
    pub bytes: Vec<u8>,
}

impl Place<'_> {
    /// A line that has no time and names no bus.
    pub fn of_line(line: u64) -> Place<'static> {
        Place {
            line,
            time: None,
            bus: "",
        }
    }

    /// Passes events on.
    pub fn tell(
        self,
        events: impl IntoIterator<Item = Event>,
        visit: Visit<'_>,
    ) -> Result<(), Error> {
        let mut rows = events.into_iter().map(|event| Row { place: self, event });
        rows.try_for_each(visit)
            .map_err(|error| error.at_line(self.line))
    }
}

/// The events of a host's transfer. `outcome` is a refusal or a doubt, unless it went through.
pub fn host_transfer(messages: &[HostMessage], outcome: Option<Event>) -> Vec<Event> {
    let mut events = Vec::new();
    for (index, message) in messages.iter().enumerate() {
        events.push(if index == 0 {
            Event::Start
        } else {
            Event::Restart
        });
        events.extend(outcome.clone());
        events.push(Event::Address {
            value: message.address,
            reads: message.reads,
        });
        events.push(Event::Answer(true));
        for (count, &byte) in (1..).zip(&message.bytes) {
            let ends_read = message.reads && count == message.bytes.len();
            events.extend([Event::Data(byte), Event::Answer(!ends_read)]);
        }
    }
    events.push(Event::Stop);
    events
}
