//! The writers, a module each.

mod aardvark;
mod bus_pirate;
mod csv;
mod fst;
mod i2ctransfer;
mod sigrok;
mod stil;
mod testbench;
mod vcd;
mod waveforms;

use std::{
    fs,
    io::{self, BufWriter},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use super::{Export, Format, Refusal, certain::Unchecked};
use crate::atomic::is_stream;

/// Holds a test's commands against its adapter's limits, which may leave more lines `unchecked`.
pub fn check(export: &Export<'_>, unchecked: &mut Unchecked) -> Result<(), Refusal> {
    match export.format {
        Format::Aardvark => aardvark::check(export),
        Format::BusPirate | Format::BusPirate3 => bus_pirate::check(export),
        _ => i2ctransfer::check(export, unchecked),
    }
}

/// One of an export's files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// The file that was asked for.
    Main,
    /// How to use a file that has no room for comments.
    Notes,
    /// What a test bench reads.
    Vectors,
}

impl Part {
    /// Where it goes, if the main file goes to `path`.
    pub fn path(self, path: &Path) -> PathBuf {
        let extension = match self {
            Part::Main => return path.to_owned(),
            Part::Notes => "notes.txt",
            Part::Vectors => "vec",
        };
        match path.with_extension(extension) {
            same if same == path => path.with_extension(format!("{extension}.{extension}")),
            other => other,
        }
    }
}

/// The files of a format, in the order to write them: the main one last, so that it never appears
/// without its companion.
pub fn parts(format: Format, path: &Path) -> io::Result<&'static [Part]> {
    let parts: &[Part] = match format {
        Format::WaveForms | Format::BusPirate | Format::BusPirate3 => &[Part::Notes, Part::Main],
        Format::Testbench => &[Part::Vectors, Part::Main],
        _ => &[Part::Main],
    };
    let seeks = matches!(format, Format::Fst | Format::Sigrok);
    if is_stream(path) && (seeks || parts.len() > 1) {
        return Err(io::Error::other(format!(
            "`{format}` needs an ordinary file, not a pipe or a device"
        )));
    }
    Ok(parts)
}

/// Writes the content of one part of an export that goes to `path`.
pub fn write(
    export: &Export<'_>,
    part: Part,
    path: &Path,
    file: &mut BufWriter<&fs::File>,
) -> io::Result<()> {
    match (export.format, part) {
        (Format::WaveForms, Part::Notes) => waveforms::write_notes(export, file),
        (_, Part::Notes) => bus_pirate::write_notes(export, file),
        (_, Part::Vectors) => testbench::write_vectors(export, file),
        (Format::Csv, _) => csv::write(export, file),
        (Format::Vcd, _) => vcd::write(export, file),
        (Format::Fst, _) => fst::write(export, file),
        (Format::Sigrok, _) => sigrok::write(export, file),
        (Format::Stil, _) => stil::write(export, file),
        (Format::Aardvark, _) => aardvark::write(export, file),
        (Format::I2cTransfer, _) => {
            i2ctransfer::write(export, &mut *file).map(|()| make_executable(file.get_ref()))
        }
        (Format::WaveForms, _) => waveforms::write(export, file),
        (Format::BusPirate | Format::BusPirate3, _) => bus_pirate::write(export, file),
        (Format::Testbench, _) => testbench::write(export, &Part::Vectors.path(path), file),
    }
}

/// Lets whoever may read the file run it.
fn make_executable(file: &fs::File) {
    if let Some(existing) = file.metadata().ok().filter(fs::Metadata::is_file) {
        let mode = existing.permissions().mode();
        // A memory stick's file system has no such bits, and `sh FILE` works all the same.
        let _ = file.set_permissions(fs::Permissions::from_mode(mode | (mode & 0o444) >> 2));
    }
}

/// Fills the `@NAME@` places of a template in one pass, so that no value is taken for a place.
fn fill(template: &str, values: &[(&str, String)]) -> String {
    let mut text = String::new();
    let mut rest = template;
    while let Some((before, after)) = rest.split_once('@') {
        let place = values
            .iter()
            .find_map(|(name, value)| Some((value, after.strip_prefix(name)?.strip_prefix('@')?)));
        text += before;
        text += place.map_or("@", |place| place.0);
        rest = place.map_or(after, |place| place.1);
    }
    text + rest
}
