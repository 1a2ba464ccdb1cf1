//! The three reports in a folder. From the first moment of a run they speak of that run, however it
//! ends.

use std::{
    fs, io,
    path::{Path, PathBuf},
    sync::Mutex,
};

use miette::{IntoDiagnostic, Result, WrapErr};

use super::{Report, coverage, html, junit};
use crate::disk::{self, cannot_write};

/// The report for programs.
pub const JSON: &str = "report.json";
const JUNIT: &str = "junit.xml";
/// The report for people.
pub const HTML: &str = "report.html";

/// Writes a run's reports, from whichever thread ends the run.
#[derive(Debug)]
pub struct Files {
    folder: PathBuf,
    /// Whether the last word is written.
    is_final: Mutex<bool>,
}

impl Files {
    /// Writes nothing yet.
    pub fn new(folder: &Path) -> Files {
        Files {
            folder: folder.to_owned(),
            is_final: Mutex::new(false),
        }
    }

    /// Replaces an earlier run's reports by `blank`, which is what stays if this process is killed.
    pub fn begin(&self, blank: &Report) -> Result<()> {
        disk::make_folder(&self.folder)?;
        self.remove()?;
        self.write(&Report {
            error: Some("the run was killed, or is still going".to_owned()),
            ..blank.clone()
        })
    }

    /// Writes the outcome, unless another thread has. Tells whether this call did.
    pub fn finish(&self, report: &Report) -> Result<bool> {
        let mut is_final = crate::threads::lock(&self.is_final);
        if std::mem::replace(&mut *is_final, true) {
            return Ok(false);
        }
        // Reports that disagree are worse than none.
        self.write(report)
            .inspect_err(|_| drop(self.remove()))
            .map(|()| true)
    }

    fn write(&self, report: &Report) -> Result<()> {
        coverage::write_files(report, &self.folder)?;
        let json = serde_json::to_string_pretty(report).into_diagnostic()? + "\n";
        let texts = [
            (HTML, html::page(report)),
            (JUNIT, junit::document(report).into_diagnostic()?),
            (JSON, json),
        ];
        texts
            .into_iter()
            .try_for_each(|(name, text)| disk::write(&self.folder.join(name), text))
    }

    fn remove(&self) -> Result<()> {
        let removed = [JSON, JUNIT, HTML]
            .map(|name| self.folder.join(name))
            .map(|path| match fs::remove_file(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
                result => result
                    .into_diagnostic()
                    .wrap_err_with(|| cannot_write(&path)),
            });
        removed.into_iter().collect()
    }
}
