//! Which files may be replaced or removed: those that ledcosim wrote and nobody has changed since.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Seek},
    path::{Path, PathBuf},
};

use ledcosim_vectors::atomic::is_stream;
use miette::{Result, miette};

use super::{Kind, Output, checksum_of, record};

/// Why a file must stay.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
enum Obstacle {
    #[error("has been changed since ledcosim wrote it")]
    Edited,
    #[error("already exists, and ledcosim cannot tell that it wrote it")]
    Foreign,
    #[error("is a folder")]
    Folder,
}

fn obstacle(path: &Path, kind: Kind) -> Option<Obstacle> {
    let place = record::resolved(path);
    if place.is_dir() {
        return Some(Obstacle::Folder);
    }
    // A device or a pipe is written to, not replaced.
    if is_stream(path) || fs::symlink_metadata(&place).ok()?.len() == 0 {
        return None;
    }
    let written = record::read(&place);
    if written.is_empty() {
        return (!kind.fits(&place)).then_some(Obstacle::Foreign);
    }
    let checksum = File::open(&place).and_then(|file| checksum_of(&file));
    let is_unchanged = checksum.is_ok_and(|checksum| written.contains(&checksum));
    (!is_unchanged).then_some(Obstacle::Edited)
}

/// Whether the file in an output's place already says the same.
fn is_there(output: &Output) -> io::Result<bool> {
    let mut new = tempfile::tempfile()?;
    let mut writer = BufWriter::new(&new);
    (output.fill)(&mut writer)?;
    writer.into_inner()?;
    new.rewind()?;
    let old = File::open(record::resolved(&output.path))?;
    output.kind.are_alike(&old, &new)
}

/// Removes a file that an earlier run left, and spares any other.
pub fn remove_if_ours(path: &Path, kind: Kind) -> Result<()> {
    if path.is_file() && obstacle(path, kind).is_none() {
        super::remove(path)?;
    }
    Ok(())
}

/// Keeps a command from replacing the user's files.
#[derive(Clone, Copy, Debug, clap::Args)]
pub struct Guard {
    /// Also replace files that ledcosim did not write, or that have been changed since
    #[arg(long)]
    force: bool,
}

impl Guard {
    /// Its flag's name, and whether that was given.
    pub fn flag(self) -> (&'static str, bool) {
        ("--force", self.force)
    }

    fn obstacle(self, path: &Path, kind: Kind) -> Option<Obstacle> {
        obstacle(path, kind).filter(|&found| !self.force || found == Obstacle::Folder)
    }

    fn obstacle_to(self, output: &Output) -> Option<Obstacle> {
        let found = self.obstacle(&output.path, output.kind);
        found.filter(|_| !is_there(output).unwrap_or(false))
    }

    /// Refuses unless a file may be replaced by one whose content is not yet known.
    pub fn check(self, path: &Path, kind: Kind) -> Result<()> {
        match self.obstacle(path, kind) {
            Some(found) => Err(refusal(path, found, 0)),
            None => Ok(()),
        }
    }

    /// Refuses unless all of these may be written.
    pub fn check_all<'a>(self, outputs: impl IntoIterator<Item = &'a Output<'a>>) -> Result<()> {
        let mut blocked = outputs
            .into_iter()
            .filter_map(|output| Some((&output.path, self.obstacle_to(output)?)));
        match blocked.next() {
            Some((path, found)) => Err(refusal(path, found, blocked.count())),
            None => Ok(()),
        }
    }

    /// Writes all of these in order, or refuses and writes none.
    pub fn write_all(self, outputs: &[Output]) -> Result<()> {
        self.check_all(outputs)?;
        outputs.iter().try_for_each(Output::write)
    }

    /// For a file whose name is only known late in a run, when a refusal would lose the run: `name`
    /// if that may be written in `folder`, or else the first of `STEM-2.END`, `STEM-3.END` and so on.
    pub fn free_name(self, folder: &Path, name: &str, kind: Kind, text: Option<&str>) -> String {
        let is_free = |path: PathBuf| match text {
            Some(text) => self.obstacle_to(&Output::new(path, kind, text)).is_none(),
            None => self.obstacle(&path, kind).is_none(),
        };
        let (stem, end) = name.rsplit_once('.').unwrap_or((name, ""));
        let numbered = (2..).map(|number| format!("{stem}-{number}.{end}"));
        let mut names = [name.to_owned()].into_iter().chain(numbered);
        names
            .find(|name| is_free(folder.join(name)))
            .expect("the numbers do not run out")
    }
}

fn refusal(path: &Path, obstacle: Obstacle, more: usize) -> miette::Report {
    let others = match more {
        0 => String::new(),
        _ => format!(", and {more} more cannot be replaced either"),
    };
    let help = match obstacle {
        Obstacle::Folder => "nothing was written. Choose another name",
        _ => "nothing was written. Move it, write somewhere else, or add --force to replace it",
    };
    miette!(help = help, "{} {obstacle}{others}", path.display())
}
