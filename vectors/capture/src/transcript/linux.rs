//! Linux's `i2c` and `smbus` trace events, from tracefs, `trace-cmd report`, `perf script` or the
//! kernel log.

use std::{collections::BTreeMap, fs::File};

use super::row::{Event, HostMessage, Place, Reader, Traits, Visit, host_transfer};
use crate::{Error, error::excerpt, number, pieces::Pieces};

/// Far more than any driver sends at once.
const MOST_MESSAGES: usize = 256;
/// I2C_M_TEN, and the flags that bend the protocol: NO_RD_ACK, IGNORE_NAK, REV_DIR_ADDR, NOSTART
/// and STOP.
const ODD_FLAGS: u32 = 0xf810;
/// I2C_CLIENT_PEC and I2C_CLIENT_TEN.
const ODD_SMBUS_FLAGS: u32 = 0x14;
/// ENXIO and EREMOTEIO, which adapters give for a NACK.
const REFUSALS: [i32; 2] = [-6, -121];
/// EOPNOTSUPP: the adapter sent nothing.
const UNSUPPORTED: i32 = -95;

/// The reader.
pub struct Trace;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Write,
    Read,
    Reply,
    Result,
}

/// A line that holds an event.
struct EventLine<'a> {
    is_smbus: bool,
    phase: Phase,
    before: &'a str,
    adapter: &'a str,
    body: &'a str,
}

/// A request that waits for its result.
#[derive(Default)]
struct Call {
    line: u64,
    time: Option<i128>,
    messages: Vec<HostMessage>,
    /// How many of its reads lack their reply.
    unanswered: usize,
    /// Why it cannot be told as bytes.
    flaw: Option<String>,
}

/// An adapter without SMBus hardware logs each SMBus call, and inside it the same as I2C.
#[derive(Default)]
struct Adapter {
    i2c: Option<Call>,
    smbus: Option<Call>,
    /// The present SMBus call has been told as I2C.
    is_emulated: bool,
}

/// Whether a line in lower case holds an event.
pub fn is_event(line: &str) -> bool {
    EventLine::of(line).is_some()
}

impl<'a> EventLine<'a> {
    fn of(line: &'a str) -> Option<EventLine<'a>> {
        line.match_indices("i2c-").find_map(|(at, _)| {
            let head = line[..at].trim_end().strip_suffix(':')?;
            let (head, phase) = head.rsplit_once('_')?;
            let phase = match phase {
                "write" => Phase::Write,
                "read" => Phase::Read,
                "reply" => Phase::Reply,
                "result" => Phase::Result,
                _ => return None,
            };
            let (adapter, body) = line[at..].split_once(char::is_whitespace)?;
            adapter[4..].parse::<u16>().ok()?;
            Some(EventLine {
                is_smbus: head.ends_with("smbus"),
                phase,
                before: head.strip_suffix("smbus").or(head.strip_suffix("i2c"))?,
                adapter,
                body: body.trim_end_matches(['"', ',', ';']),
            })
        })
    }

    /// The last number of seconds before the event's name.
    fn time(&self) -> Option<i128> {
        let words = self.before.split_whitespace().rev();
        let mut words = words.map(|word| word.trim_matches(['[', ']', ':', '"']));
        words.find_map(|word| number::decimal(word.as_bytes(), 12).filter(|_| word.contains('.')))
    }

    fn field(&self, key: &str, radix: u32) -> Result<i32, Error> {
        let mut words = self.body.split_whitespace();
        let value = words.find_map(|word| i32::from_str_radix(word.strip_prefix(key)?, radix).ok());
        value.ok_or_else(|| Error::corrupt(format!("this event has no `{key}` with a number")))
    }

    /// The bytes in brackets, and why they are not all that `l=` counts, if they are not.
    fn bytes(&self) -> Result<(Vec<u8>, Option<String>), Error> {
        let missing = || Error::corrupt("this event has no list of bytes");
        let (_, rest) = self.body.rsplit_once('[').ok_or_else(missing)?;
        let (list, _) = rest.split_once(']').ok_or_else(missing)?;
        let words = list.split(['-', ' ', ',', ':']).filter(|it| !it.is_empty());
        let bytes: Result<Vec<_>, _> = words.map(|word| u8::from_str_radix(word, 16)).collect();
        let length = self.field("l=", 10)?;
        let bytes = match bytes {
            Ok(bytes) if bytes.len() <= length.clamp(0, 256) as usize => bytes,
            _ => {
                let message = format!("`[{}]` is not a list of {length} bytes", excerpt(list));
                let hint = "an old trace-cmd or perf cannot print it; read tracefs's `trace` file";
                return Err(Error::new(message).hint(hint));
            }
        };
        let shown = bytes.len();
        let is_cut = shown < length as usize;
        let flaw = is_cut.then(|| format!("the kernel logs {shown} of its {length} bytes: {list}"));
        Ok((bytes, flaw))
    }

    /// An empty message to the event's address.
    fn message(&self, reads: bool) -> Result<HostMessage, Error> {
        Ok(HostMessage {
            address: self.field("a=", 16)? as u8 & 0x7f,
            reads,
            bytes: Vec::new(),
        })
    }

    fn odd_flags(&self, mask: u32) -> Result<Option<String>, Error> {
        let odd = self.field("f=", 16)? as u32 & mask;
        let is_wide = self.field("a=", 16)? > 0x7f;
        Ok((odd != 0 || is_wide)
            .then(|| format!("its flags {odd:#06x} or its address are not plain")))
    }

    fn protocol(&self) -> &str {
        let mut words = self.body.split_whitespace();
        words.find(|word| !word.contains('=')).unwrap_or("")
    }
}

impl Call {
    fn note(&mut self, flaw: Option<String>) {
        self.flaw = self.flaw.take().or(flaw);
    }

    fn add_i2c(&mut self, line: &EventLine<'_>) -> Result<(), Error> {
        let mut message = line.message(line.phase == Phase::Read)?;
        self.note(line.odd_flags(ODD_FLAGS)?);
        if line.field("#", 10)? != self.messages.len() as i32 {
            self.note(Some("some of its messages are not in the trace".to_owned()));
        }
        if message.reads {
            message.bytes = vec![0xff; line.field("l=", 10)?.clamp(0, 64) as usize];
            self.unanswered += 1;
        } else {
            let (bytes, flaw) = line.bytes()?;
            message.bytes = bytes;
            self.note(flaw);
        }
        if self.messages.len() < MOST_MESSAGES {
            self.messages.push(message);
        }
        Ok(())
    }

    fn add_smbus(&mut self, line: &EventLine<'_>) -> Result<(), Error> {
        self.note(line.odd_flags(ODD_SMBUS_FLAGS)?);
        let writes = line.phase == Phase::Write;
        let mut write = line.message(false)?;
        let mut read = line.message(true)?;
        let data = if writes { line.bytes()?.0 } else { Vec::new() };
        write.bytes.push(line.field("c=", 16)? as u8);
        read.bytes.push(0xff);
        // An I2C block's count is logged, but not sent.
        let skipped = usize::from(line.protocol() == "i2c_block_data");
        write.bytes.extend(data.iter().skip(skipped));
        self.messages = match (line.protocol(), writes) {
            ("quick", _) => vec![line.message(!writes)?],
            ("byte", false) => vec![read],
            ("byte" | "byte_data" | "word_data" | "block_data" | "i2c_block_data", true) => {
                vec![write]
            }
            ("byte_data" | "word_data" | "block_data" | "i2c_block_data", false) => {
                vec![write, read]
            }
            (other, _) => {
                self.note(Some(format!("it is a `{}` call", excerpt(other))));
                vec![write]
            }
        };
        self.unanswered = usize::from(!writes && line.protocol() != "quick");
        Ok(())
    }

    fn reply(&mut self, line: &EventLine<'_>) -> Result<(), Error> {
        let (bytes, flaw) = line.bytes()?;
        self.note(flaw);
        let skipped = usize::from(line.is_smbus && line.protocol() == "i2c_block_data");
        let message = if line.is_smbus {
            self.messages.last_mut()
        } else {
            self.messages.get_mut(line.field("#", 10)? as usize)
        };
        if let Some(message) = message.filter(|message| message.reads) {
            message.bytes = bytes.into_iter().skip(skipped).collect();
            self.unanswered = self.unanswered.saturating_sub(1);
        }
        Ok(())
    }

    /// `result` is 0 for success or a negative error number, if it is in the trace.
    fn tell(mut self, bus: &str, result: Option<i32>, visit: Visit<'_>) -> Result<(), Error> {
        let mut outcome = None;
        match result {
            Some(error) if REFUSALS.contains(&error) => outcome = Some(Event::Refusal),
            Some(UNSUPPORTED) => self.flaw = Some("the adapter cannot send it".to_owned()),
            Some(error @ ..0) => self.flaw = Some(format!("it failed with error {error}")),
            Some(1..) => self.flaw = Some("only some of its messages were sent".to_owned()),
            _ if self.unanswered > 0 => self.note(Some("its reply is not in the trace".to_owned())),
            None => outcome = Some(Event::Doubt("its result is not in the trace")),
            Some(0) => {}
        }
        let first = self.messages.first().map(|message| message.address);
        let address = first.filter(|&first| self.messages.iter().all(|m| m.address == first));
        let to = address
            .map(|address| format!(" to {address:#04x}"))
            .unwrap_or_default();
        let events = match self.flaw {
            Some(flaw) => vec![Event::Gap {
                address,
                cause: format!("a transfer{to}, since {flaw}"),
            }],
            None => host_transfer(&self.messages, outcome),
        };
        let Call { line, time, .. } = self;
        Place { line, time, bus }.tell(events, visit)
    }
}

impl Adapter {
    fn take(&mut self, number: u64, line: &EventLine<'_>, visit: Visit<'_>) -> Result<(), Error> {
        let is_request = matches!(line.phase, Phase::Write | Phase::Read);
        if is_request && !line.is_smbus {
            self.smbus = None;
        }
        // This also covers an SMBus call that began before the trace.
        self.is_emulated = !line.is_smbus || self.is_emulated && !is_request;
        if line.is_smbus && is_request {
            self.flush(line.adapter, visit)?;
        }
        let slot = if line.is_smbus {
            &mut self.smbus
        } else {
            &mut self.i2c
        };
        if is_request
            && !line.is_smbus
            && line.field("#", 10)? == 0
            && let Some(call) = slot.take()
        {
            call.tell(line.adapter, None, visit)?;
        }
        if line.is_smbus && self.is_emulated {
            return Ok(());
        }
        let call = slot.get_or_insert_with(|| Call {
            line: number,
            time: line.time(),
            flaw: (!is_request).then(|| "its request is not in the trace".to_owned()),
            ..Call::default()
        });
        let result = match (line.phase, line.is_smbus) {
            (Phase::Reply, _) => return call.reply(line),
            (Phase::Result, true) => line.field("res=", 10)?.min(0),
            (Phase::Result, false) => match line.field("ret=", 10)? {
                error @ ..0 => error,
                sent if (sent as usize) < call.messages.len() => 1,
                sent if sent as usize > call.messages.len() => {
                    call.note(Some("some of its messages are not in the trace".to_owned()));
                    0
                }
                _ => 0,
            },
            (_, true) => return call.add_smbus(line),
            (_, false) => return call.add_i2c(line),
        };
        slot.take()
            .map_or(Ok(()), |call| call.tell(line.adapter, Some(result), visit))
    }

    /// Tells the calls whose results never came.
    fn flush(&mut self, name: &str, visit: Visit<'_>) -> Result<(), Error> {
        let mut calls = [self.i2c.take(), self.smbus.take()].into_iter().flatten();
        calls.try_for_each(|call| call.tell(name, None, visit))
    }
}

impl Reader for Trace {
    fn traits(&self) -> Traits {
        Traits {
            format: "Linux trace",
            usual_address_bits: None,
            note: None,
        }
    }

    fn read(&self, file: File, visit: Visit<'_>) -> Result<(), Error> {
        const MOST_ADAPTERS: usize = 256;
        let mut lines = Pieces::new(file)?;
        let mut adapters = BTreeMap::<String, Adapter>::new();
        while lines.next_line()? {
            let text = lines.lower_case();
            if let Some(line) = EventLine::of(&text) {
                let adapter = adapters.entry(line.adapter.to_owned()).or_default();
                adapter
                    .take(lines.line, &line, visit)
                    .map_err(|error| error.at_line(lines.line))?;
                if adapters.len() > MOST_ADAPTERS {
                    let message = format!("there are more than the limit of {MOST_ADAPTERS} buses");
                    return Err(Error::new(message).at_line(lines.line));
                }
            } else if text.contains("[lost ") || text.contains("events dropped]") {
                let gap = Event::gap("events that the kernel's buffer lost");
                Place::of_line(lines.line).tell([gap], visit)?;
            }
        }
        adapters
            .iter_mut()
            .try_for_each(|(name, adapter)| adapter.flush(name, visit))
    }
}
