//! The ways in which FST packs its parts.

use std::io::Read;

use flate2::read::{GzDecoder, ZlibDecoder};

use super::bytes::{Bytes, Span};
use crate::Error;

/// For the parts of one block that are held together. Writers start a new block long before it.
const BUDGET: u64 = 512 << 20;
/// LZ4 and FastLZ spend a byte on each 255 bytes of a repeat.
const GREATEST_EXPANSION: u64 = 256;

/// How one part is compressed.
#[derive(Clone, Copy)]
pub enum Packing {
    Stored,
    /// Stored, if that is no longer.
    ZlibOrStored,
    Zlib,
    Gzip,
    Lz4,
    /// With the size between the two rounds.
    Lz4Twice(u64),
    FastLz,
}

/// How many more bytes may be unpacked into memory.
pub struct Budget(u64);

impl Budget {
    /// The whole allowance.
    pub fn new() -> Budget {
        Budget(BUDGET)
    }

    /// Unpacks a part of `size` bytes, if the allowance covers it.
    pub fn unpack(
        &mut self,
        packed: Span<'_>,
        packing: Packing,
        size: u64,
    ) -> Result<Vec<u8>, Error> {
        let between = match packing {
            Packing::Lz4Twice(between) => between,
            _ => 0,
        };
        let Some(left) = self.0.checked_sub(size.max(packed.len()).max(between)) else {
            return Err(Error::corrupt(format!(
                "a block needs more than the limit of {} MB",
                BUDGET >> 20
            )));
        };
        self.0 = left;
        let packed = packed.read()?;
        let bytes = match packing {
            Packing::ZlibOrStored if packed.len() as u64 == size => Some(packed),
            Packing::Stored => Some(packed),
            Packing::Zlib | Packing::ZlibOrStored => {
                inflate(ZlibDecoder::new(packed.as_slice()), size)
            }
            Packing::Gzip => inflate(GzDecoder::new(packed.as_slice()), size),
            Packing::Lz4 => lz4(&packed, size),
            Packing::Lz4Twice(_) => lz4(&packed, between).and_then(|once| lz4(&once, size)),
            Packing::FastLz => fast_lz(Bytes(&packed), size as usize),
        };
        bytes
            .filter(|bytes| bytes.len() as u64 == size)
            .ok_or_else(|| Error::corrupt("a block does not unpack"))
    }
}

fn inflate(decoder: impl Read, size: u64) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    decoder.take(size + 1).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

fn lz4(packed: &[u8], size: u64) -> Option<Vec<u8>> {
    if size > packed.len() as u64 * GREATEST_EXPANSION {
        return None;
    }
    lz4_flex::block::decompress(packed, size as usize).ok()
}

/// Each instruction's top three bits are 0 for a run of literals, or else the length of a repeat.
fn fast_lz(mut packed: Bytes<'_>, size: usize) -> Option<Vec<u8>> {
    const FAR: usize = 0x1fff;
    let second_level = packed.0.first()? >> 5 == 1;
    let mut bytes = Vec::new();
    while let Ok(instruction) = packed.byte() {
        let low = usize::from(instruction & 31);
        let mut length = if bytes.is_empty() {
            0
        } else {
            usize::from(instruction >> 5)
        };
        if length == 0 {
            bytes.extend_from_slice(packed.take(low + 1).ok()?);
            continue;
        }
        let mut next = || packed.byte().ok().map(usize::from);
        let mut extended = length == 7;
        while extended {
            let more = next()?;
            length += more;
            extended = second_level && more == 255;
        }
        let mut distance = low << 8 | next()?;
        if second_level && distance == FAR {
            distance += next()? << 8 | next()?;
        }
        let from = bytes
            .len()
            .checked_sub(distance + 1)
            .filter(|_| bytes.len() + length + 2 <= size)?;
        for index in from..from + length + 2 {
            bytes.push(bytes[index]);
        }
    }
    Some(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fast_lz_copies_literals_and_repeats() {
        let unpacked = fast_lz(Bytes(&[1, b'a', b'b', 0x40, 1, 0, b'c']), 7);
        assert_eq!(unpacked.as_deref(), Some(&b"abababc"[..]));
        assert_eq!(
            fast_lz(Bytes(&[0x20, b'a', 0xe0, 255, 1, 0]), 266),
            Some(vec![b'a'; 266])
        );
        assert_eq!(
            fast_lz(Bytes(&[0, b'a', 0x40, 1]), 5),
            None,
            "a repeat from before the start"
        );
    }
}
