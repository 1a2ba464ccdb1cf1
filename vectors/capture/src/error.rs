//! What can be wrong with a capture.

use std::{io, path::Path};

/// Why a capture cannot be read, and what to try.
#[derive(Debug, thiserror::Error)]
#[error("{place}{message}")]
pub struct Error {
    place: String,
    message: String,
    line: Option<u64>,
    pub hint: Option<String>,
}

impl Error {
    /// With no place or hint yet.
    pub fn new(message: impl Into<String>) -> Error {
        Error {
            place: String::new(),
            message: message.into(),
            line: None,
            hint: None,
        }
    }

    /// Adds what to try.
    pub fn hint(self, hint: impl Into<String>) -> Error {
        Error {
            hint: Some(hint.into()),
            ..self
        }
    }

    /// Adds the file's name.
    pub fn in_file(self, path: &Path) -> Error {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        Error {
            place: format!("{}{line}: ", path.display()),
            ..self
        }
    }

    /// Adds the line, unless it has one.
    pub(super) fn at_line(self, line: u64) -> Error {
        Error {
            line: self.line.or(Some(line)),
            ..self
        }
    }

    /// For a file that breaks its own format.
    pub(super) fn corrupt(cause: impl std::fmt::Display) -> Error {
        Error::new(format!("the file is truncated or corrupt: {cause}"))
    }

    /// For a known kind of file that cannot be read, with how to get one that can.
    pub(super) fn wrong_export(kind: &str, instead: &str) -> Error {
        let message = format!("this is {kind}, which is not a format that ledcosim reads");
        Error::new(message).hint(instead)
    }

    /// For one of Saleae's own files, whose formats are closed.
    pub(super) fn saleae(kind: &str) -> Error {
        let instead = "open it in Logic and export the raw data of SCL and SDA as CSV (in Logic 2, \
            File > Export Data), or export the I2C analyser's table";
        Error::wrong_export(kind, instead)
    }

    /// For a field that does not hold what it should.
    pub(super) fn not_a(what: &str, field: impl AsRef<[u8]>) -> Error {
        Error::new(format!("`{}` is not {what}", excerpt(field)))
    }

    /// For text that should be a sample rate.
    pub(super) fn sample_rate(text: &str) -> Error {
        Error::not_a("a sample rate", text.trim()).hint("give it as --sample-rate 4MHz")
    }

    /// For a file of no known kind.
    pub(super) fn unrecognised(message: &str) -> Error {
        Error::new(message).hint(
            "the formats are sigrok .sr, DSView .dsl, VCD, FST, a logic analyser's or an \
             oscilloscope's CSV, Saleae's I2C tables, sigrok's decoder text, Linux's trace events \
             and i2cdump's table; shell commands go to `ledcosim sim`",
        )
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Error {
        use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
        match error.kind() {
            InvalidData | InvalidInput | UnexpectedEof => Error::corrupt(error),
            _ => Error::new(error.to_string()),
        }
    }
}

/// A file's text, made fit for one line of a message or a comment.
pub(super) fn excerpt(text: impl AsRef<[u8]>) -> String {
    const LONGEST: usize = 120;
    let text = String::from_utf8_lossy(text.as_ref());
    let printable = text
        .chars()
        .map(|letter| if letter.is_control() { '?' } else { letter });
    printable
        .take(LONGEST)
        .chain(text.chars().nth(LONGEST).map(|_| '…'))
        .collect()
}
