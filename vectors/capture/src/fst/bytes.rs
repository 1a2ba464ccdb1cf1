//! Reading fields without running off the end, in memory and in the file.

use std::{
    borrow::Cow,
    fs::File,
    io::{Read, Seek, SeekFrom},
};

use crate::Error;

fn overrun() -> Error {
    Error::corrupt("a length points past the end of its block")
}

/// LEB128, with the number of bits that it had.
fn varint(mut byte: impl FnMut() -> Result<u8, Error>) -> Result<(u64, u32), Error> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = byte()?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte & 0x80 == 0 {
            return Ok((value, shift + 7));
        }
    }
    Err(Error::corrupt("a number is too long"))
}

/// What is left to read of some bytes in memory.
pub struct Bytes<'a>(pub &'a [u8]);

impl<'a> Bytes<'a> {
    /// The next `count` bytes.
    pub fn take(&mut self, count: usize) -> Result<&'a [u8], Error> {
        self.0.split_off(..count).ok_or_else(overrun)
    }

    /// The next byte.
    pub fn byte(&mut self) -> Result<u8, Error> {
        Ok(self.take(1)?[0])
    }

    /// The next unsigned number of variable length.
    pub fn varint(&mut self) -> Result<u64, Error> {
        Ok(varint(|| self.byte())?.0)
    }

    /// The next signed number of variable length.
    pub fn signed_varint(&mut self) -> Result<i64, Error> {
        let (value, bits) = varint(|| self.byte())?;
        let unused = 64u32.saturating_sub(bits);
        Ok((value << unused) as i64 >> unused)
    }

    /// The next text that ends in a zero byte.
    pub fn name(&mut self) -> Result<Cow<'a, str>, Error> {
        let end = self.0.iter().position(|&byte| byte == 0);
        let length = end.ok_or_else(overrun)?;
        Ok(String::from_utf8_lossy(&self.take(length + 1)?[..length]))
    }
}

/// A stretch of the file that has not been read yet.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    file: &'a File,
    start: u64,
    end: u64,
}

impl<'a> Span<'a> {
    /// All of a file.
    pub fn whole(file: &'a File) -> Result<Span<'a>, Error> {
        Ok(Span {
            file,
            start: 0,
            end: file.metadata()?.len(),
        })
    }

    /// In bytes.
    pub fn len(self) -> u64 {
        self.end - self.start
    }

    /// Splits off the first `length` bytes.
    pub fn front(&mut self, length: u64) -> Result<Span<'a>, Error> {
        if length > self.len() {
            return Err(overrun());
        }
        self.start += length;
        Ok(Span {
            start: self.start - length,
            end: self.start,
            ..*self
        })
    }

    /// Splits off the last `length` bytes.
    pub fn back(&mut self, length: u64) -> Result<Span<'a>, Error> {
        let front = self.front(self.len().wrapping_sub(length))?;
        Ok(std::mem::replace(self, front))
    }

    /// Reads all of it into memory.
    pub fn read(mut self) -> Result<Vec<u8>, Error> {
        let mut bytes = vec![0; self.len() as usize];
        self.file.seek(SeekFrom::Start(self.start))?;
        self.file.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// The next byte.
    pub fn byte(&mut self) -> Result<u8, Error> {
        Ok(self.front(1)?.read()?[0])
    }

    /// The next unsigned number of variable length.
    pub fn varint(&mut self) -> Result<u64, Error> {
        Ok(varint(|| self.byte())?.0)
    }

    /// Big-endian 64-bit numbers.
    pub fn words<const N: usize>(&mut self) -> Result<[u64; N], Error> {
        let bytes = self.front(8 * N as u64)?.read()?;
        Ok(std::array::from_fn(|index| {
            u64::from_be_bytes(bytes.as_chunks().0[index])
        }))
    }
}
