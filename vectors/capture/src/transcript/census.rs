//! A first pass over a recording of bytes, which settles the bus to read and the form of its
//! addresses.

use std::collections::{BTreeMap, BTreeSet};

use super::row::{Event, Row, Traits};
use crate::{Error, ReadOptions, error::excerpt, wiring::plain};

const MOST_BUSES: usize = 256;

/// What one bus has carried. Addresses are as the file prints them.
#[derive(Default)]
struct Traffic {
    written: BTreeSet<u8>,
    read: BTreeSet<u8>,
    answered: Vec<u8>,
    /// The address whose answer comes next.
    awaiting: Option<u8>,
    /// This transfer's answers are made up.
    is_refused: bool,
    has_stops: bool,
    is_untimed: bool,
}

/// Counts what the rows hold.
#[derive(Default)]
pub struct Census {
    buses: BTreeMap<String, Traffic>,
}

/// How a recording is to be read.
pub struct Choice {
    pub bus: String,
    /// Its addresses include the direction bit.
    pub is_wide: bool,
    pub has_stops: bool,
    pub is_timed: bool,
    /// The 7-bit addresses that answer, in the order in which they first do.
    pub answered: Vec<u8>,
    pub notes: Vec<String>,
}

impl Traffic {
    fn has(&self, address: u8) -> bool {
        self.written.contains(&address) || self.read.contains(&address)
    }

    /// The first address that cannot be a 7-bit one.
    fn wide_address(&self) -> Option<&u8> {
        self.written.iter().chain(&self.read).find(|&&it| it > 0x7f)
    }

    /// Whether the addresses themselves show if they have 8 bits.
    fn shown_width(&self, expected: Option<u8>) -> Option<bool> {
        let is_odd = |address: &u8| address & 1 == 1;
        let is_paired = |read: &u8| is_odd(read) && self.written.contains(&(read - 1));
        if self.wide_address().is_some() {
            Some(true)
        } else if self.written.iter().any(is_odd) {
            Some(false)
        } else if self.read.iter().any(is_paired) && self.read.iter().all(is_odd) {
            Some(true)
        } else {
            let own = expected?;
            let is_doubled = self.has(own << 1) || self.has(own << 1 | 1);
            (self.has(own) != is_doubled).then_some(is_doubled)
        }
    }
}

impl Census {
    /// Takes the next row.
    pub fn take(&mut self, row: &Row<'_>) -> Result<(), Error> {
        let name = row.place.bus;
        if !self.buses.contains_key(name) {
            if self.buses.len() == MOST_BUSES {
                let message = format!("there are more than the limit of {MOST_BUSES} buses");
                return Err(Error::new(message));
            }
            self.buses.insert(name.to_owned(), Traffic::default());
        }
        let bus = self.buses.get_mut(name).expect("it has just been added");
        let awaiting = bus.awaiting.take();
        match row.event {
            Event::Address { value, reads } => {
                let seen = if reads {
                    &mut bus.read
                } else {
                    &mut bus.written
                };
                seen.insert(value);
                bus.awaiting = Some(value).filter(|_| !bus.is_refused);
                bus.is_untimed |= row.place.time.is_none();
            }
            // Where the answers are left out, data shows that there was one.
            Event::Answer(true) | Event::Data(_) => {
                bus.answered
                    .extend(awaiting.filter(|address| !bus.answered.contains(address)));
            }
            Event::Refusal => bus.is_refused = true,
            Event::Stop => {
                bus.has_stops = true;
                bus.is_refused = false;
            }
            _ => {}
        }
        Ok(())
    }

    /// Fails if there is no traffic, or if it is not clear which bus is meant.
    pub fn choose(mut self, traits: Traits, settings: &ReadOptions) -> Result<Choice, Error> {
        self.buses
            .retain(|_, bus| !bus.written.is_empty() || !bus.read.is_empty());
        if self.buses.is_empty() {
            let message = format!("there is no whole I2C message in this {}", traits.format);
            return Err(Error::new(message));
        }
        let (name, bus) = self.bus(settings)?;
        let mut notes: Vec<_> = traits.note.iter().map(|note| note.to_string()).collect();
        let others: Vec<_> = self.buses.keys().filter(|other| *other != name).collect();
        if !others.is_empty() {
            notes.push(format!(
                "The traffic on {} is left out; --bus chooses.",
                list(others)
            ));
        }
        let bits = match (traits.usual_address_bits, settings.address_bits) {
            (None, _) => 7,
            (_, Some(bits)) => bits,
            (Some(usual), None) => {
                let shown = bus.shown_width(settings.address);
                if shown.is_none() && bus.written.is_disjoint(&bus.read) {
                    notes.push(format!(
                        "The file does not show whether its addresses have 7 or 8 bits; they are \
                         read as {usual}, and --address-bits chooses."
                    ));
                }
                shown.map_or(usual, |is_wide| 7 + u8::from(is_wide))
            }
        };
        if bits == 8 {
            notes.push("The file's addresses are in the 8-bit form, and are halved here.".into());
        } else if let Some(wide) = bus.wide_address() {
            return Err(Error::new(format!(
                "address {wide:#04x} has more than 7 bits"
            )));
        }
        let mut answered = Vec::new();
        for address in bus.answered.iter().map(|address| address >> (bits - 7)) {
            if !answered.contains(&address) {
                answered.push(address);
            }
        }
        Ok(Choice {
            bus: name.clone(),
            is_wide: bits == 8,
            has_stops: bus.has_stops,
            is_timed: !bus.is_untimed,
            answered,
            notes,
        })
    }

    fn bus(&self, settings: &ReadOptions) -> Result<(&String, &Traffic), Error> {
        let is_wanted = |(name, bus): &(&String, &Traffic)| match (&settings.bus, settings.address)
        {
            (Some(wanted), _) => [plain(wanted), format!("i2c-{wanted}")].contains(&plain(name)),
            (None, Some(own)) if self.buses.len() > 1 => bus.has(own),
            (None, _) => true,
        };
        let wanted: Vec<_> = self.buses.iter().filter(is_wanted).collect();
        let message = match (&wanted[..], &settings.bus) {
            ([only], _) => return Ok(*only),
            (_, Some(name)) => format!("there is no bus `{}`", excerpt(name)),
            (_, None) => "the file holds the traffic of several buses".to_owned(),
        };
        let hint = format!("choose with --bus: {}", list(self.buses.keys()));
        Err(Error::new(message).hint(hint))
    }
}

fn list<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    let names: Vec<_> = names.into_iter().map(String::as_str).collect();
    names.join(", ")
}
