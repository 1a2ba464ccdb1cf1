//! `--baseline`, which `run` and `merge` share.

use std::path::PathBuf;

use miette::Result;

use crate::report::{Report, baseline::Baseline, files::report_of, stored};

/// The flag.
#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Args {
    /// Show what is newly failing, fixed, waived or unjudged since this report.json, or the one in
    /// this folder
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
}

/// The report that it names, if it is given.
pub struct Earlier(Option<(PathBuf, Report)>);

impl Args {
    /// Call it before any report is written, since it may name one that is about to be replaced.
    pub fn read(&self) -> Result<Earlier> {
        let path = self.baseline.as_deref().map(report_of);
        let read = |path: PathBuf| stored::read_baseline(&path).map(|report| (path, report));
        path.map(read).transpose().map(Earlier)
    }
}

impl Earlier {
    /// Adds the changes to a report that is concluded.
    pub fn compare(&self, report: &mut Report) {
        if let Some((path, earlier)) = self.0.as_ref().filter(|_| !report.cores.is_empty()) {
            report.baseline = Some(Baseline::compare(path, earlier, report));
        }
    }
}
