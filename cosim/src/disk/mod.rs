//! Writing files, with errors that name them, and without losing anything of the user's.
//!
//! A command first has its [`Guard`] check every file that it may replace, and only then writes.

mod guard;
mod kind;
mod record;

use std::{
    fs::{self, File},
    io::{self, BufWriter, Seek, Write},
    path::{Path, PathBuf},
};

pub use guard::{Guard, remove_if_ours};
pub use kind::{INDEX_TITLES, Kind};
use ledcosim_sim::build::cache::checksum_of;
use ledcosim_vectors::atomic;
use miette::{IntoDiagnostic, Result, WrapErr};
pub use record::resolved;

/// What writes a file's content. It may be called more than once.
type Fill<'a> = Box<dyn Fn(&mut BufWriter<&File>) -> io::Result<()> + 'a>;

/// A file that is ready to be written.
pub struct Output<'a> {
    pub path: PathBuf,
    kind: Kind,
    fill: Fill<'a>,
}

impl<'a> Output<'a> {
    /// With its whole content.
    pub fn new(path: PathBuf, kind: Kind, content: impl AsRef<[u8]> + 'a) -> Output<'a> {
        Output::streamed(path, kind, move |file| file.write_all(content.as_ref()))
    }

    /// With content that may be too large to hold.
    pub fn streamed(
        path: PathBuf,
        kind: Kind,
        fill: impl Fn(&mut BufWriter<&File>) -> io::Result<()> + 'a,
    ) -> Output<'a> {
        let fill = Box::new(fill);
        Output { path, kind, fill }
    }

    /// Writes it whole or not at all, over whatever is there.
    pub fn write(&self) -> Result<()> {
        let written = match self.kind {
            // With no record of its checksum, which a packager would install with the pages.
            Kind::ManPage => atomic::write_with(&self.path, &self.fill),
            _ => write_with(&self.path, &self.fill),
        };
        naming(&self.path, written)
    }
}

/// Says in an error which file could not be written.
pub fn naming<T>(path: &Path, written: io::Result<T>) -> Result<T> {
    written
        .into_diagnostic()
        .wrap_err_with(|| format!("cannot write {}", path.display()))
}

/// Lets `fill` write a file, whole or not at all, over whatever is there, and records it as ours.
pub fn write_with(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> io::Result<()> {
    if atomic::is_stream(path) {
        return atomic::write_with(path, fill);
    }
    atomic::write_with(path, |writer| {
        fill(writer)?;
        writer.rewind()?;
        // Before the file appears, so that a kill in between cannot make it look edited.
        record::add(path, &checksum_of(writer.get_ref())?);
        Ok(())
    })
}

/// The same from its whole content.
pub fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    let written = write_with(path, |file| file.write_all(content.as_ref()));
    naming(path, written)
}

/// Records as ours a file that a simulator has written for us.
pub fn adopt(path: &Path) -> Result<()> {
    let checksum = naming(path, File::open(path).and_then(|file| checksum_of(&file)))?;
    record::add(path, &checksum);
    Ok(())
}

/// Removes a file, if it is there, whoever wrote it.
pub fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {}
        removed => naming(path, removed)?,
    }
    record::forget(path);
    Ok(())
}

/// Makes a folder, and those above it.
pub fn make_folder(path: &Path) -> Result<()> {
    naming(path, fs::create_dir_all(path))
}

/// Whether two paths lead to one file that exists.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}
