//! What ledcosim's files look like, for those that have no record: the work of an earlier release,
//! or of a checkout or a copy that left the records behind.

use std::{
    fs::{self, File},
    io::{self, Read},
    path::Path,
};

use ledcosim_vectors::export::{Format, Part};

use super::checksum_of;

/// How much of a file is looked at.
const HEAD_BYTES: u64 = 64 << 10;
const EXPORTED: &str = "Exported by ledcosim from the test ";
/// The first line of the index of an exported folder.
pub const INDEX_TITLES: &str = "file,test,chip,address,samples,rate,left out,notes\n";

/// A kind of file that ledcosim writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Text that people go on to edit. Its look proves nothing, since an edit would keep that.
    Source,
    /// A random test, from `--save`.
    SavedTest,
    ReportJson,
    ReportHtml,
    Junit,
    Sarif,
    Mismatches,
    Waveform,
    /// What opens a waveform in a viewer.
    Viewer,
    /// One of the files in a chip's folder of coverage.
    Coverage,
    Plot,
    Export(Format, Part),
    ExportIndex,
    /// A checker's file, or its copy of this program.
    Checker,
    ManPage,
}

fn head(path: &Path) -> Vec<u8> {
    let mut bytes = Vec::new();
    // What cannot be read looks like nothing of ours.
    let _ = File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut bytes));
    bytes
}

fn head_text(path: &Path) -> String {
    String::from_utf8_lossy(&head(path)).replace("\r\n", "\n")
}

impl Kind {
    /// Whether a file looks like one of this kind that ledcosim wrote.
    pub(super) fn fits(self, path: &Path) -> bool {
        let text = head_text(path);
        let begins = |start: &str| text.starts_with(start);
        let line = |index: usize| text.lines().nth(index).unwrap_or_default();
        match self {
            Kind::Source => false,
            // `--save` writes no comments, so a file with one has been edited.
            Kind::SavedTest => {
                begins("version 1\nchip ")
                    && line(2).starts_with("address 0x")
                    && !text.contains('#')
            }
            Kind::ReportJson => begins("{\n  \"format\": \"ledcosim-report\""),
            Kind::ReportHtml => begins("<!DOCTYPE html>") && line(0).contains(" · ledcosim "),
            Kind::Junit => line(1).starts_with("<testsuites name=\"ledcosim\""),
            Kind::Sarif => {
                text.contains("\"executionSuccessful\"") && text.contains("\"name\": \"ledcosim\"")
            }
            Kind::Viewer => line(0).ends_with(" Written by ledcosim"),
            Kind::Mismatches => begins("chip,test,line,clock,time_ps,pin,expected,actual\n"),
            Kind::Waveform => text.contains(" expected_sda_pull "),
            // Only holes.txt can be told from another tool's work, so it speaks for its folder.
            Kind::Coverage => head_text(&path.with_file_name("holes.txt")).starts_with("# rules: "),
            Kind::Plot => {
                begins("<svg ") && text.contains("\n.lit { fill: #f5b942; fill-opacity: .55;")
            }
            Kind::Export(_, Part::Notes) => begins(EXPORTED),
            Kind::Export(_, Part::Vectors) => {
                begins("1 ") && [0, 1].map(|at| line(at).split(' ').count()) == [3, 5]
            }
            Kind::Export(format, Part::Main) => is_export(format, path, &text),
            Kind::ExportIndex => begins(INDEX_TITLES),
            Kind::Checker => is_checkers(path, &text),
            Kind::ManPage => line(2).starts_with(".TH LEDCOSIM"),
        }
    }

    /// Whether two files of this kind say the same, so that neither is lost with the other at hand.
    pub(super) fn are_alike(self, old: &File, new: &File) -> io::Result<bool> {
        if self != Kind::Export(Format::Testbench, Part::Main) {
            return Ok(checksum_of(old)? == checksum_of(new)?);
        }
        // One bench serves every test, and only its first line names the test.
        let old = io::read_to_string(old.take(HEAD_BYTES))?;
        let new = io::read_to_string(new)?;
        Ok(old.starts_with(&format!("// {EXPORTED}"))
            && old.lines().skip(1).eq(new.lines().skip(1)))
    }
}

fn is_export(format: Format, path: &Path, text: &str) -> bool {
    let has_heading = |before: &str| text.starts_with(&format!("{before}{EXPORTED}"));
    let has_bytes = |at: usize, bytes: &[u8]| head(path).get(at..at + bytes.len()) == Some(bytes);
    let has_notes = |phrase: &str| {
        let notes = head_text(&path.with_extension("notes.txt"));
        notes.starts_with(EXPORTED) && notes.contains(phrase)
    };
    match format {
        Format::Csv => text.starts_with("ledcosim vectors,"),
        Format::Vcd => text.starts_with("$version\n    ledcosim\n"),
        Format::Fst => has_bytes(74, b"ledcosim\0"),
        // Our archives are dated 1 January 1980, and a capture has the time of its saving.
        Format::Sigrok => has_bytes(10, b"\0\0\x21\0") && has_bytes(30, b"version"),
        Format::Stil => has_heading("STIL 1.0;\n// "),
        Format::Aardvark => has_heading("<?xml version=\"1.0\"?>\n<aardvark>\n  <!-- "),
        Format::I2cTransfer => has_heading("#!/bin/sh\n# "),
        // These hold nothing but data, so their notes speak for them.
        Format::WaveForms => has_notes("In Patterns"),
        Format::BusPirate | Format::BusPirate3 => has_notes("Bus Pirate"),
        // People edit a bench to put their own core in, so its heading proves nothing.
        Format::Testbench => false,
    }
}

fn is_checkers(path: &Path, text: &str) -> bool {
    let starts = [
        "// Holds one LED driver on an I2C bus against ledcosim's golden model.",
        "// The DPI-C side of ledcosim_checker.",
        "#!/bin/sh\n# Runs the copy of ledcosim beside this file",
    ];
    let is_list = text.starts_with("-v ")
        && text.ends_with("/ledcosim_checker.cpp\n")
        && text.lines().count() == 2;
    let is_this_program = || {
        let bytes = fs::read(path).unwrap_or_default();
        text.contains('\0') && String::from_utf8_lossy(&bytes).contains("LEDCOSIM_CACHE")
    };
    starts.iter().any(|start| text.starts_with(start)) || is_list || is_this_program()
}
