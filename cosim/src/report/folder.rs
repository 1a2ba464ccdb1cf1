//! The files of failures in a run's folder, and the commands that replay them.

use std::{
    fs,
    path::{Path, PathBuf},
};

use ledcosim_bench::{inquiry::FailureFiles, triage::Shrunk};
use ledcosim_model::{Chip, internal::rule::Rule};
use miette::Result;

use super::{FAILURES, Report, failure, viewers};
use crate::disk::{self, Guard, Kind};

/// Stands for the rule in the name of a vector file's waveform.
const VECTORS: &str = "vectors";
/// The folder, inside a run's, for the reports of a replay.
const REPLAY: &str = "replay";
const OUT_FLAG: &str = " --out ";

/// A run's `--out`.
#[derive(Clone, Debug)]
pub struct OutFolder {
    pub path: PathBuf,
    pub guard: Guard,
}

/// Whether a waveform of ours could have this name, less its ending.
fn is_our_stem(stem: &str) -> bool {
    stem.split_once('-').is_some_and(|(chip, rule)| {
        chip.parse::<Chip>().is_ok()
            && (rule.is_empty() || rule == VECTORS || Rule::ALL.iter().any(|it| it.name() == rule))
    })
}

impl OutFolder {
    /// Makes the folder, and removes the waveforms of an earlier run's failures, so that none is
    /// taken for this run's. A shrunk scenario stays, since this run may well be its replay.
    pub fn prepare(&self) -> Result<()> {
        disk::make_folder(&self.path)?;
        let entries = fs::read_dir(self.path.join(FAILURES)).into_iter().flatten();
        for entry in entries.flatten() {
            let name = entry.file_name();
            let Some(stem) = name.to_str().and_then(|name| name.strip_suffix(".vcd")) else {
                continue;
            };
            let unnumbered = stem.trim_end_matches(|letter: char| letter.is_ascii_digit());
            if is_our_stem(stem) {
                disk::remove_if_ours(&entry.path(), Kind::Waveform)?;
            } else if unnumbered.strip_suffix('-').is_some_and(is_our_stem) {
                // A person may number a copy in the same way, so only a record will do.
                disk::remove_if_ours(&entry.path(), Kind::Source)?;
            }
            for ending in viewers::ENDINGS.iter().filter(|_| !entry.path().exists()) {
                disk::remove_if_ours(&entry.path().with_extension(ending), Kind::Viewer)?;
            }
        }
        Ok(())
    }

    /// Lets `write` make a waveform, under `name` unless the user has a file there. Gives the name
    /// that it got.
    pub fn put_waveform(
        &self,
        name: &str,
        write: impl FnOnce(&Path) -> Result<()>,
    ) -> Result<String> {
        disk::make_folder(&self.path.join(FAILURES))?;
        let name = (self.guard).free_name(&self.path, name, Kind::Waveform, None);
        let path = self.path.join(&name);
        // A simulator writes in place, which would change the file behind a link too.
        disk::remove(&path)?;
        write(&path)?;
        disk::adopt(&path)?;
        Ok(name)
    }

    /// Puts the viewers' files beside each waveform. They are only a convenience, so one that would
    /// replace a file of the user's, or that cannot be written, is left out.
    pub fn add_viewer_files(&self, report: &Report) {
        for cause in report.cores.iter().flat_map(|core| &core.causes) {
            let Some(name) = &cause.example.waveform else {
                continue;
            };
            let waveform = self.path.join(name);
            let texts = viewers::texts(&waveform, &cause.example);
            for (ending, text) in viewers::ENDINGS.iter().zip(texts.into_iter().flatten()) {
                let path = waveform.with_extension(ending);
                let is_free = self.guard.check(&path, Kind::Viewer);
                let _ = is_free.and_then(|()| disk::write(&path, text));
            }
        }
    }

    /// The name for a shrunk scenario, which is `name` unless the user has edited that file.
    pub fn scenario_name(&self, name: &str, text: &str) -> String {
        (self.guard).free_name(&self.path, name, Kind::Source, Some(text))
    }

    /// A replay command that reports to a folder of its own, in place of any that it has. So it
    /// leaves this run's report intact.
    pub fn replaying(&self, command: &str) -> String {
        let folder = path_argument(&self.path.join(REPLAY));
        format!("{}{OUT_FLAG}{folder}", OutFolder::without_out(command))
    }

    /// A replay command without the folder that it reports to.
    pub fn without_out(command: &str) -> &str {
        (command.rsplit_once(OUT_FLAG)).map_or(command, |(before, _)| before)
    }
}

impl FailureFiles for OutFolder {
    fn add_waveform(
        &self,
        stem: &str,
        write: &mut dyn FnMut(&Path) -> Result<()>,
    ) -> Result<String> {
        self.put_waveform(&format!("{FAILURES}/{stem}.vcd"), write)
    }

    fn add_scenario(&self, stem: &str, shrunk: &Shrunk, original: &Path) -> Result<String> {
        let text = failure::scenario(shrunk);
        let name = self.scenario_name(&format!("{FAILURES}/{stem}.scn"), &text);
        let path = self.path.join(&name);
        // This run may be the replay of that very file.
        if !fs::canonicalize(&path).is_ok_and(|it| fs::canonicalize(original).ok() == Some(it)) {
            disk::write(&path, &text)?;
        } else if fs::read_to_string(&path).ok() != Some(text) {
            return self.add_scenario(&format!("{stem}-shorter"), shrunk, original);
        }
        Ok(name)
    }
}

/// A word as a shell needs it.
pub fn quoted(text: &str) -> String {
    shlex::try_quote(text).map_or_else(|_| text.to_owned(), |quoted| quoted.into_owned())
}

/// A path as a command line needs it.
pub fn path_argument(path: &Path) -> String {
    let text = path.to_string_lossy();
    let dot = if text.starts_with('-') { "./" } else { "" };
    quoted(&format!("{dot}{text}"))
}
