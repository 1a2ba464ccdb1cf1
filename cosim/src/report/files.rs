//! The reports in a folder. From the first moment of a run they speak of that run, however it
//! ends.

use std::{
    path::{Path, PathBuf},
    sync::Mutex,
};

use miette::{IntoDiagnostic, Result};

use super::{Report, coverage, html, junit, sarif};
use crate::disk::{self, Guard, Kind};

/// The report for programs.
pub const JSON: &str = "report.json";
const JUNIT: &str = "junit.xml";
const SARIF: &str = "report.sarif";
/// The report for people.
pub const HTML: &str = "report.html";
const REPORTS: [(&str, Kind); 4] = [
    (JSON, Kind::ReportJson),
    (JUNIT, Kind::Junit),
    (SARIF, Kind::Sarif),
    (HTML, Kind::ReportHtml),
];

/// The `report.json` that a command line means by a file or a folder.
pub fn report_of(path: &Path) -> PathBuf {
    if path.is_file() || !path.exists() && path.extension().is_some_and(|it| it == "json") {
        path.to_owned()
    } else {
        path.join(JSON)
    }
}

/// Writes a run's reports, from whichever thread ends the run.
#[derive(Debug)]
pub struct Files {
    folder: PathBuf,
    /// Whether the last word is written.
    is_final: Mutex<bool>,
}

impl Files {
    /// Writes nothing yet, but refuses if a file of the user's is in the way.
    pub fn claim(folder: &Path, guard: Guard, has_coverage: bool) -> Result<Files> {
        for (name, kind) in REPORTS {
            guard.check(&folder.join(name), kind)?;
        }
        if has_coverage {
            coverage::check_files(folder, guard)?;
        }
        Ok(Files {
            folder: folder.to_owned(),
            is_final: Mutex::new(false),
        })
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
        let mut is_final = ledcosim_sim::threads::lock(&self.is_final);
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
            (SARIF, format!("{:#}\n", sarif::document(report))),
            (JSON, json),
        ];
        texts
            .into_iter()
            .try_for_each(|(name, text)| disk::write(&self.folder.join(name), text))
    }

    fn remove(&self) -> Result<()> {
        let removed = REPORTS.map(|(name, _)| disk::remove(&self.folder.join(name)));
        removed.into_iter().collect()
    }
}
