//! Lines in `i2ctransfer` syntax.

use std::fmt;

use super::{Callee, words::Words};

const MAX_LENGTH: u32 = 0xffff;
/// The limit on the bytes of traffic.
pub const MAX_BYTES: usize = 20_000_000;

/// Messages from a START to a STOP, and the ACKs expected.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transfer {
    pub messages: Vec<Message>,
    pub answer: Answer,
}

/// An address and its data.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub address: u8,
    pub data: Data,
}

/// A message's direction and bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Data {
    Write(Vec<u8>),
    /// The bytes expected, where any is.
    Read(Vec<Option<u8>>),
}

/// What is expected of the ACK clocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Acknowledged,
    /// This byte of the line is refused, and the rest is not sent.
    Refused(usize),
    Any,
}

impl Data {
    /// A read of so many bytes, of which nothing is expected.
    pub fn read(length: usize) -> Data {
        Data::Read(vec![None; length])
    }

    /// A read that must give these bytes.
    pub fn expecting(bytes: &[u8]) -> Data {
        Data::Read(bytes.iter().copied().map(Some).collect())
    }
}

impl Message {
    /// A write of these bytes to a 7-bit address.
    pub fn write(address: u8, bytes: &[u8]) -> Message {
        let data = Data::Write(bytes.to_vec());
        Message { address, data }
    }

    /// A read of so many bytes, of which nothing is expected.
    pub fn read(address: u8, length: usize) -> Message {
        let data = Data::read(length);
        Message { address, data }
    }

    /// Its data bytes.
    pub fn length(&self) -> usize {
        match &self.data {
            Data::Write(bytes) => bytes.len(),
            Data::Read(bytes) => bytes.len(),
        }
    }

    /// The address and the direction bit, as they are sent.
    pub fn address_byte(&self) -> u8 {
        self.address << 1 | u8::from(matches!(self.data, Data::Read(_)))
    }
}

/// Whether a word is `w2@0x60`, `r1`, `r?` or the like.
pub fn is_descriptor(word: &str) -> bool {
    let length = word
        .strip_prefix(['r', 'w'])
        .map(|rest| rest.split('@').next().unwrap_or(rest));
    length.is_some_and(|length| {
        length.starts_with(|c: char| c.is_ascii_digit() || c == '?') || word[1..].starts_with('@')
    })
}

/// Takes one byte; with a suffix, as many as bring `bytes` up to `length`.
fn take_bytes<T: From<u8>>(
    words: &mut Words<'_>,
    bytes: &mut Vec<T>,
    length: usize,
) -> Result<(), String> {
    let word = words.next("a byte")?;
    let is_name = || words.scope.value(word).is_ok();
    let next: fn(u8) -> u8 = match word.chars().next_back() {
        Some('=') => |byte| byte,
        Some('+') => |byte| byte.wrapping_add(1),
        Some('-') => |byte| byte.wrapping_sub(1),
        Some('p') if !is_name() => |byte| (byte ^ 27).wrapping_add(13).rotate_left(1),
        _ => {
            bytes.push((words.number_in(word, "a byte", 0xff)? as u8).into());
            return Ok(());
        }
    };
    let first = words.number_in(&word[..word.len() - 1], "a byte", 0xff)? as u8;
    let count = length.saturating_sub(bytes.len()).max(1);
    bytes.extend(
        std::iter::successors(Some(first), |&byte| Some(next(byte)))
            .take(count)
            .map(T::from),
    );
    Ok(())
}

impl Transfer {
    /// The bytes that go on the bus, addresses included.
    pub fn bytes(&self) -> usize {
        match self.answer {
            Answer::Refused(index) => index + 1,
            _ => self
                .messages
                .iter()
                .map(|message| 1 + message.length())
                .sum(),
        }
    }

    /// Reads a whole line.
    pub(super) fn parse(words: &mut Words<'_>) -> Result<Transfer, String> {
        let mut messages = Vec::<Message>::new();
        let mut counted = Vec::new();
        let mut total = 0;
        while let Some(word) = words.peek().filter(|&word| word != "=>") {
            if !is_descriptor(word) {
                return Err(match messages.last().map(|message| &message.data) {
                    Some(Data::Write(bytes)) => {
                        format!("`{word}` is one byte too many for `w{}`", bytes.len())
                    }
                    _ => format!(
                        "unexpected `{word}`; the bytes that a read must return follow `=>`"
                    ),
                });
            }
            if word.starts_with("r?") {
                counted.push(messages.len());
            }
            let message = Transfer::message(words, messages.last().map(|message| message.address))?;
            total += message.length();
            if total > MAX_BYTES {
                return Err(format!(
                    "the line has more than the limit of {MAX_BYTES} bytes"
                ));
            }
            messages.push(message);
        }
        let mut transfer = Transfer {
            messages,
            answer: Answer::Acknowledged,
        };
        let expects = words.take("=>");
        if expects && words.take("any") {
            transfer.answer = Answer::Any;
        }
        if expects && transfer.answer != Answer::Any {
            transfer.expectations(words, &counted)?;
        } else if !counted.is_empty() {
            let cause = "`r?` needs `=>` and the bytes it reads, since the controller is open-loop";
            return Err(cause.to_owned());
        }
        Ok(transfer)
    }

    fn message(words: &mut Words<'_>, last_address: Option<u8>) -> Result<Message, String> {
        let word = words.next("a message")?;
        let (length, address) = match word[1..].split_once('@') {
            Some((length, address)) => (length, Some(words.scope.value(address)?)),
            None => (&word[1..], None),
        };
        let address = match address {
            Some(address @ 0..=0x7f) => address as u8,
            Some(address @ 0x80..=0xff) => {
                return Err(format!(
                    "addresses are 7-bit; {address:#04x} looks like the 8-bit form of {:#04x}",
                    address >> 1
                ));
            }
            Some(address) => return Err(format!("{address} is not a 7-bit address")),
            None => last_address.ok_or_else(|| {
                format!("the first message needs an address, as in `{word}@0x60`")
            })?,
        };
        if length.is_empty() {
            return Err(format!(
                "`{word}` lacks its length, as in `{}1@0x60`",
                &word[..1]
            ));
        }
        let length = if word.starts_with("r?") {
            1
        } else {
            words.number_in(length, "a length", MAX_LENGTH)? as usize
        };
        if word.starts_with('r') {
            return Ok(Message::read(address, length));
        }
        let mut bytes = Vec::new();
        while bytes.len() < length {
            let is_message =
                |next: &str| is_descriptor(next) && !words.scope.variables.contains_key(next);
            if words
                .peek()
                .is_none_or(|next| next == "=>" || is_message(next))
            {
                return Err(format!(
                    "`{word}` needs {length} bytes but has {}",
                    bytes.len()
                ));
            }
            take_bytes(words, &mut bytes, length)?;
        }
        Ok(Message::write(address, &bytes))
    }

    /// What follows `=>`. `counted` lists the messages whose length is their first byte.
    fn expectations(&mut self, words: &mut Words<'_>, counted: &[usize]) -> Result<(), String> {
        let mut given = 0;
        for (index, message) in self.messages.iter_mut().enumerate() {
            let Data::Read(expected) = &mut message.data else {
                continue;
            };
            let mut bytes = Vec::new();
            let mut length = expected.len();
            while bytes.len() < length && words.peek().is_some_and(|word| word != "nack") {
                if words.take("xx") {
                    bytes.push(None)
                } else {
                    take_bytes(words, &mut bytes, length)?
                }
                if counted.contains(&index) {
                    let cause = "the first byte of `r?` is its count, and cannot be `xx`";
                    length = 1 + usize::from(bytes[0].ok_or(cause)?);
                }
            }
            given += bytes.len();
            bytes.resize(length, None);
            *expected = bytes;
        }
        let refused = words.take("nack");
        if refused {
            let index = words.number("the refused byte's number", self.bytes() as u32 - 1)?;
            if self.is_read_data(index as usize) {
                return Err(format!(
                    "byte {index} is read, so the chip cannot refuse it"
                ));
            }
            self.answer = Answer::Refused(index as usize);
        }
        let read = self.expected_bytes().len();
        if words.peek().is_some() && !refused || given > read {
            return Err(format!(
                "the line reads {read} bytes, but more are expected after `=>`"
            ));
        }
        let too_few = if given == 0 { !refused } else { given < read };
        if too_few {
            return Err(format!(
                "the line reads {read} bytes, but {given} are expected after `=>`; write `xx` for \
                 any byte"
            ));
        }
        Ok(())
    }

    /// What is expected of each byte that is read before any refusal.
    fn expected_bytes(&self) -> Vec<Option<u8>> {
        let mut expected = Vec::new();
        let mut sent = 0;
        let all = self.bytes();
        for message in &self.messages {
            sent += 1 + message.length();
            if let Data::Read(bytes) = &message.data
                && sent <= all
            {
                expected.extend(bytes);
            }
        }
        expected
    }

    /// Writes it as a line of a scenario, with `callee` for the first message's address.
    pub(crate) fn print(&self, out: &mut impl fmt::Write, callee: Callee) -> fmt::Result {
        for (index, message) in self.messages.iter().enumerate() {
            let (kind, data) = match &message.data {
                Data::Write(bytes) => ('w', hex(bytes)),
                Data::Read(_) => ('r', String::new()),
            };
            let (length, address) = (message.length(), message.address);
            match index.checked_sub(1).map(|last| self.messages[last].address) {
                None => write!(out, "{kind}{length}@{callee}{data}"),
                Some(last) if last == address => write!(out, " {kind}{length}{data}"),
                Some(_) => write!(out, " {kind}{length}@{address:#04x}{data}"),
            }?;
        }
        let mut expected = self.expected_bytes();
        if expected.iter().all(Option::is_none) {
            expected.clear();
        }
        if !expected.is_empty() || self.answer != Answer::Acknowledged {
            out.write_str(" =>")?;
        }
        for byte in expected {
            match byte {
                Some(byte) => write!(out, " {byte:#04x}"),
                None => out.write_str(" xx"),
            }?;
        }
        match self.answer {
            Answer::Acknowledged => Ok(()),
            Answer::Refused(index) => write!(out, " nack {index}"),
            Answer::Any => out.write_str(" any"),
        }
    }

    fn is_read_data(&self, mut index: usize) -> bool {
        for message in &self.messages {
            match index.checked_sub(1 + message.length()) {
                Some(later) => index = later,
                None => return index > 0 && matches!(message.data, Data::Read(_)),
            }
        }
        false
    }
}

impl fmt::Display for Transfer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.print(f, Callee::Address(self.messages[0].address))
    }
}

/// The bytes as a scenario lists them, each after a space.
pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!(" {byte:#04x}")).collect()
}
