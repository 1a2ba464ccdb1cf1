//! An SMBus call as the transfer that Linux makes of it.

use super::rehearsal::Rehearsal;
use crate::scenario::{Test, hex};

/// One SMBus call.
pub struct Call {
    pub address: u8,
    pub written: Option<Vec<u8>>,
    /// How many bytes are read, or 0 if the first of them says.
    pub read: Option<usize>,
    has_pec: bool,
}

/// What is known of how a call went.
pub enum Outcome {
    Unknown,
    Read(Vec<u8>),
    Failed,
}

/// SMBus's packet error code: CRC-8 with the polynomial 07h.
fn pec(bytes: impl IntoIterator<Item = u8>) -> u8 {
    let shift = |crc: u8, _| crc << 1 ^ if crc & 0x80 == 0 { 0 } else { 0x07 };
    bytes
        .into_iter()
        .fold(0, |crc, byte| (0..8).fold(crc ^ byte, shift))
}

impl Call {
    /// `bytes` begin with the register.
    pub fn write(address: u8, bytes: Vec<u8>, has_pec: bool) -> Call {
        Call {
            address,
            written: Some(bytes),
            read: None,
            has_pec,
        }
    }

    /// After a repeated START, if there is a register.
    pub fn read(address: u8, register: Option<u8>, length: usize, has_pec: bool) -> Call {
        Call {
            address,
            written: register.map(|register| vec![register]),
            read: Some(length),
            has_pec,
        }
    }

    /// The transfer, and what it expects.
    pub fn statement(&self, outcome: Outcome, test: &Test) -> Result<String, String> {
        let (address, has_pec) = (self.address, self.has_pec);
        let mut text = String::new();
        let mut written = self.written.clone().unwrap_or_default();
        let mut covered = Vec::new();
        if self.written.is_some() {
            covered = [&[address << 1][..], &written].concat();
            if has_pec && self.read.is_none() {
                written.push(pec(covered.clone()));
            }
            text = format!("w{}@{address:#04x}{} ", written.len(), hex(&written));
        }
        let mut answer = String::new();
        let length = match (self.read, &outcome) {
            (None, _) => None,
            (Some(length), Outcome::Read(bytes)) => {
                // A block's count is not printed.
                let count = (length == 0).then_some(bytes.len() as u8);
                let mut bytes: Vec<_> = count.into_iter().chain(bytes.iter().copied()).collect();
                if length > 0 && bytes.len() != length {
                    return Err(format!(
                        "it reads {length} bytes, but {} are printed",
                        bytes.len()
                    ));
                }
                covered.extend([&[address << 1 | 1][..], &bytes].concat());
                if has_pec {
                    bytes.push(pec(covered));
                }
                answer = format!(" =>{}", hex(&bytes));
                Some(bytes.len())
            }
            (Some(0), Outcome::Unknown) => {
                let cause = "the controller is open-loop";
                return Err(format!(
                    "mode `s` needs the bytes that it printed, since {cause}"
                ));
            }
            (Some(length), _) => Some(length.max(1) + usize::from(has_pec)),
        };
        if let Some(length) = length {
            text += &format!("r{length}@{address:#04x}");
        }
        if let Outcome::Failed = outcome {
            // A wrong code or count fails a read in which every byte was acknowledged.
            let may_be_whole = self.read.is_some_and(|length| has_pec || length == 0);
            answer = match Rehearsal::new(test)?.refused_byte(address, &written) {
                None if may_be_whole => " => any".to_owned(),
                refused => format!(" => nack {}", refused.unwrap_or(0)),
            };
        }
        Ok(text + &answer)
    }
}
