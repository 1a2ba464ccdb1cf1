//! From a reader's rows to whole transfers.

use ledcosim_model::internal::time::Time;

use super::{
    census::Choice,
    row::{Event, Row},
};
use crate::{Error, probes::within_limit};

const LONGEST_TRANSFER: usize = 1 << 20;

/// Eight bits and the answer to them.
#[derive(Clone, Copy, Debug)]
pub struct Byte {
    pub value: u8,
    pub acknowledged: bool,
    /// The line of the file that tells it.
    pub line: u64,
}

/// How a transfer ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ending {
    #[default]
    Stop,
    /// One of the bytes sent was refused, and nothing says which. Those to be read are
    /// placeholders.
    Refused,
    /// The recording ends first.
    Cut,
}

/// Messages from a START to a STOP.
#[derive(Clone, Debug, Default)]
pub struct Transfer {
    /// Since the first transfer.
    pub time: Option<Time>,
    /// Each begins with its address byte.
    pub messages: Vec<Vec<Byte>>,
    pub ending: Ending,
    /// Why it may not have been as it is told.
    pub doubt: Option<&'static str>,
}

/// Traffic that the recording does not tell as bytes.
#[derive(Clone, Debug)]
pub struct Gap {
    pub line: u64,
    pub address: Option<u8>,
    pub cause: String,
}

/// The next thing on the bus.
#[derive(Clone, Debug)]
pub enum Record {
    Transfer(Transfer),
    Gap(Gap),
}

/// Collects the rows of one bus.
pub struct Assembler<'a> {
    choice: &'a Choice,
    visit: &'a mut dyn FnMut(Record) -> Result<(), Error>,
    transfer: Transfer,
    bytes: usize,
    /// A START waits for its address.
    has_started: bool,
    /// The last byte waits for its answer.
    is_unanswered: bool,
    /// The line of the first of some bytes that have no address before them, and their number.
    strays: Option<(u64, u64)>,
    origin: Option<i128>,
}

impl<'a> Assembler<'a> {
    /// Passes each record to `visit`.
    pub fn new(
        choice: &'a Choice,
        visit: &'a mut dyn FnMut(Record) -> Result<(), Error>,
    ) -> Assembler<'a> {
        Assembler {
            choice,
            visit,
            transfer: Transfer::default(),
            bytes: 0,
            has_started: false,
            is_unanswered: false,
            strays: None,
            origin: None,
        }
    }

    /// Takes the next row.
    pub fn take(&mut self, Row { place, event }: Row<'_>) -> Result<(), Error> {
        let is_for_all = place.bus.is_empty() && matches!(event, Event::Gap { .. });
        if place.bus != self.choice.bus && !is_for_all {
            return Ok(());
        }
        let line = place.line;
        match event {
            Event::Start | Event::Restart => {
                if event == Event::Start && !self.choice.has_stops {
                    self.close()?;
                }
                self.has_started = true;
            }
            Event::Stop => self.close()?,
            Event::Address { value, reads } => {
                if !std::mem::take(&mut self.has_started) && !self.choice.has_stops {
                    self.close()?;
                }
                if let Some(time) = place.time
                    && self.transfer.messages.is_empty()
                {
                    let origin = *self.origin.get_or_insert(time);
                    self.transfer.time = Some(within_limit((time - origin).max(0))? as Time);
                }
                self.transfer.messages.push(Vec::new());
                let shifted = if self.choice.is_wide {
                    value & !1
                } else {
                    value << 1
                };
                self.push(shifted | u8::from(reads), line)?;
            }
            Event::Data(_) if self.has_started || self.transfer.messages.is_empty() => {
                self.strays.get_or_insert((line, 0)).1 += 1;
            }
            Event::Data(value) => self.push(value, line)?,
            Event::Answer(acknowledged) => {
                if let Some(message) = self.transfer.messages.last_mut()
                    && let Some(byte) = message.last_mut()
                    && std::mem::take(&mut self.is_unanswered)
                {
                    byte.acknowledged = acknowledged;
                }
            }
            Event::Refusal => self.transfer.ending = Ending::Refused,
            Event::Doubt(cause) => self.transfer.doubt = Some(cause),
            Event::Gap { address, cause } => {
                self.close()?;
                self.gap(line, address, cause)?;
            }
        }
        Ok(())
    }

    /// Passes on what the end of the file leaves open.
    pub fn finish(mut self) -> Result<(), Error> {
        if self.choice.has_stops {
            self.transfer.ending = Ending::Cut;
        }
        self.close()
    }

    fn gap(&mut self, line: u64, address: Option<u8>, cause: String) -> Result<(), Error> {
        (self.visit)(Record::Gap(Gap {
            line,
            address,
            cause,
        }))
    }

    fn push(&mut self, value: u8, line: u64) -> Result<(), Error> {
        self.doubt_a_missing_answer();
        self.is_unanswered = true;
        self.bytes += 1;
        if self.bytes > LONGEST_TRANSFER {
            let message = format!("a transfer has more than the limit of {LONGEST_TRANSFER} bytes");
            return Err(Error::new(message));
        }
        let message = self.transfer.messages.last_mut();
        message.expect("an address begins one").push(Byte {
            value,
            acknowledged: true,
            line,
        });
        Ok(())
    }

    /// Tells whether the last byte lacks its answer.
    fn doubt_a_missing_answer(&mut self) -> bool {
        let is_missing = std::mem::take(&mut self.is_unanswered);
        if is_missing {
            self.transfer.doubt = Some("an ACK or NACK is not recorded");
        }
        is_missing
    }

    fn close(&mut self) -> Result<(), Error> {
        if let Some((line, count)) = self.strays.take() {
            let cause = format!("{count} data bytes whose address is not recorded");
            self.gap(line, None, cause)?;
        }
        let lacks_answer = self.doubt_a_missing_answer();
        let mut transfer = std::mem::take(&mut self.transfer);
        self.bytes = 0;
        self.has_started = false;
        let Some(last) = transfer.messages.last_mut() else {
            return Ok(());
        };
        // A controller ends a read with a NACK.
        if let [address, .., byte] = &mut last[..] {
            byte.acknowledged &= !(lacks_answer && address.value & 1 == 1);
        }
        if transfer.ending == Ending::Refused {
            self.place_refusal(&mut transfer);
        }
        (self.visit)(Record::Transfer(transfer))
    }

    /// It was the address if nothing else was sent, or if that address never answers.
    fn place_refusal(&self, transfer: &mut Transfer) {
        let first = transfer.messages[0][0];
        let sent_only_that = match &transfer.messages[..] {
            [only] => only.len() == 1 || first.value & 1 == 1,
            _ => false,
        };
        let mut addresses = transfer.messages.iter().map(|it| it[0].value >> 1);
        let is_absent = !addresses.any(|address| self.choice.answered.contains(&address));
        if sent_only_that || is_absent {
            transfer.ending = Ending::Stop;
            transfer.messages = vec![vec![Byte {
                acknowledged: false,
                ..first
            }]];
        }
    }
}
