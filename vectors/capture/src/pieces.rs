//! A text file in pieces of bounded size: its lines, or its words.

use std::{
    fs::File,
    io::{BufRead, Seek},
};

use ledcosim_vectors::text;

use super::Error;

const LONGEST: usize = 4 << 20;
/// What DOS editors put at the end of a file.
const END_MARK: u8 = 0x1a;

/// A reader that holds one piece at a time, in `text`.
pub struct Pieces {
    source: Box<dyn BufRead>,
    pub text: Vec<u8>,
    /// The line that `text` is on.
    pub line: u64,
    next_line: u64,
    after_return: bool,
}

impl Pieces {
    /// From the start of the file, in any encoding.
    pub fn new(mut file: File) -> Result<Pieces, Error> {
        file.rewind()?;
        let source = Box::new(text::decoded(file));
        Ok(Pieces {
            source,
            text: Vec::new(),
            line: 1,
            next_line: 1,
            after_return: false,
        })
    }

    /// The piece as text in lower case.
    pub fn lower_case(&self) -> String {
        String::from_utf8_lossy(&self.text).to_lowercase()
    }

    /// Moves to the next line that is not empty, and tells whether there was one.
    pub fn next_line(&mut self) -> Result<bool, Error> {
        self.next(|byte| matches!(byte, b'\n' | b'\r' | END_MARK))
    }

    /// Reads the next word. Returns false at the end.
    pub fn next_word(&mut self) -> Result<bool, Error> {
        self.next(|byte| byte.is_ascii_whitespace() || byte == END_MARK)
    }

    fn next(&mut self, ends: impl Fn(u8) -> bool) -> Result<bool, Error> {
        self.text.clear();
        loop {
            let buffer = self.source.fill_buf()?;
            if buffer.is_empty() {
                return Ok(!self.text.is_empty());
            }
            let length = buffer
                .iter()
                .position(|&byte| ends(byte))
                .unwrap_or(buffer.len());
            if length > 0 {
                self.text.extend_from_slice(&buffer[..length]);
                self.line = self.next_line;
                self.after_return = false;
            }
            let end = buffer.get(length).copied();
            self.source.consume(length + usize::from(end.is_some()));
            if self.text.len() > LONGEST {
                let message = format!(
                    "a line is longer than the limit of {} MB, so this is no capture",
                    LONGEST >> 20
                );
                return Err(Error::new(message).at_line(self.line));
            }
            if let Some(end) = end {
                self.next_line += u64::from(end == b'\r' || end == b'\n' && !self.after_return);
                self.after_return = end == b'\r';
                if !self.text.is_empty() {
                    return Ok(true);
                }
            }
        }
    }
}
