//! Text files as people save them: the one place that deals with encodings.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::Path,
};

use encoding_rs_io::DecodeReaderBytesBuilder;

/// What a reader says of a file in which [`decoded`] leaves zero bytes.
pub const NOT_TEXT: &str =
    "this is not a text file, or it is UTF-16 without a byte-order mark; if so, save it as UTF-8";

/// Streams `source` as UTF-8 without a byte-order mark. UTF-16 is known by its mark, and bytes of
/// any other encoding pass through unchanged.
pub fn decoded<R: Read>(source: R) -> impl BufRead {
    let decoder = DecodeReaderBytesBuilder::new()
        .utf8_passthru(true)
        .strip_bom(true)
        .build(source);
    BufReader::with_capacity(1 << 16, decoder)
}

/// Reads a text file of at most `limit` bytes, with every line ending turned into `\n`.
/// Bytes that are not UTF-8 become U+FFFD, which is harmless in a comment and an error anywhere
/// else.
pub fn read(path: &Path, limit: u64) -> io::Result<String> {
    let mut bytes = Vec::new();
    decoded(File::open(path)?)
        .take(limit + 1)
        .read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(io::Error::other(format!(
            "the file is larger than the limit of {} MB",
            limit >> 20
        )));
    }
    if bytes.contains(&0) {
        return Err(io::Error::other(NOT_TEXT));
    }
    Ok(String::from_utf8_lossy(&bytes)
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace('\u{1a}', ""))
}

/// One line of a terminal's log, without its escape sequences. A backspace or a delete becomes
/// U+FFFD, since dropping it would keep the character that it erased.
pub fn uncoloured(line: &str) -> String {
    anstream::adapter::strip_str(&line.replace(['\x08', '\x7f'], "\u{fffd}")).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_marked_encoding_reads_the_same() {
        let text = "wait 5µs\r\nstop\r";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let marked = |mark: &[u8], body: &[u8]| [mark, body].concat();
        let forms = [
            marked(b"\xef\xbb\xbf", text.as_bytes()),
            marked(b"\xff\xfe", &little),
            marked(b"\xfe\xff", &big),
        ];
        let file = tempfile::NamedTempFile::new().unwrap();
        for unmarked in [little, big] {
            std::fs::write(&file, unmarked).unwrap();
            assert_eq!(read(file.path(), 100).unwrap_err().to_string(), NOT_TEXT);
        }
        for bytes in forms.into_iter().chain([text.into()]) {
            std::fs::write(&file, bytes).unwrap();
            assert_eq!(read(file.path(), 100).unwrap(), "wait 5µs\nstop\n");
            assert!(read(file.path(), 10).is_err());
        }
    }

    #[test]
    fn colours_and_titles_go_but_an_erased_digit_does_not_come_back() {
        assert_eq!(
            uncoloured("\x1b]0;pi\x07\x1b[01;32mpi\x1b[0m\t5µs"),
            "pi\t5µs"
        );
        assert_eq!(uncoloured("0x4\x08\x1b[K5"), "0x4\u{fffd}5");
    }
}
