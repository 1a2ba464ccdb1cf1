//! `ledcosim merge`

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
};

use miette::{IntoDiagnostic, Result, bail};

use super::{Outcome, baseline};
use crate::{
    console::say,
    disk::{self, Guard},
    report::{
        FAILURES, FailureRecord, Report,
        files::{Files, JSON, report_of},
        folder::{OutFolder, path_argument},
        merge::{Part, merge},
        stored, words,
    },
};

const EXAMPLES: &str = "\
Examples:
  ledcosim run --random 9000 --shard 1/2 --out shards/1
  ledcosim run --random 9000 --shard 2/2 --out shards/2
  ledcosim merge shards/* --out merged";

/// Join the reports of a regression's shards into one verdict
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The --out folder of every shard, or its report.json
    #[arg(value_name = "DIR", required = true)]
    shards: Vec<PathBuf>,
    /// The folder for the joined reports and for each failure's files
    #[arg(long, value_name = "DIR", default_value = "ledcosim-out")]
    out: PathBuf,
    /// Print the result of every rule, not only a count of those that passed
    #[arg(long)]
    table: bool,
    #[command(flatten)]
    baseline: baseline::Args,
    #[command(flatten)]
    guard: Guard,
}

/// Writes the joined reports, and gives their verdict.
pub fn run(args: &Args) -> Result<Outcome> {
    let paths: Vec<PathBuf> = args.shards.iter().map(|path| report_of(path)).collect();
    protect(&paths, &args.out)?;
    let joined = args.baseline.read().and_then(|earlier| {
        let (mut report, parts) = joined(&paths)?;
        earlier.compare(&mut report);
        Ok((report, parts))
    });
    let has_coverage = (joined.as_ref())
        .is_ok_and(|(report, _)| report.cores.iter().any(|core| core.coverage.is_some()));
    let files = Files::claim(&args.out, args.guard, has_coverage)?;
    let blank = Report::new(Vec::new());
    files.begin(&blank)?;
    let out = OutFolder {
        path: args.out.clone(),
        guard: args.guard,
    };
    match joined.and_then(|(report, parts)| gather_failures(report, &parts, &out)) {
        Ok(report) => {
            files.finish(&report)?;
            super::run::verdict(&report, &args.out, args.table)
        }
        Err(error) => {
            files.finish(&Report {
                error: Some(words::error_text(&error)),
                ..blank
            })?;
            Err(error)
        }
    }
}

fn folder_of(report: &Path) -> &Path {
    report
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Refuses an `out` whose files are a shard's, by whatever path or link.
fn protect(reports: &[PathBuf], out: &Path) -> Result<()> {
    let help = "give --out a folder of its own; one that holds the shards' folders will do";
    let real_out = disk::resolved(out);
    let real_failures = disk::resolved(&out.join(FAILURES));
    let real = |path: &Path| path.canonicalize().ok();
    for report in reports {
        let folder = folder_of(report);
        let target = real(report);
        let places = [
            real(folder),
            real(&folder.join(FAILURES)),
            target.as_deref().map(folder_of).and_then(real),
        ];
        let is_written = |place: &PathBuf| *place == real_out || place.starts_with(&real_failures);
        if places.iter().flatten().any(is_written) {
            let (out, folder) = (out.display(), folder.display());
            bail!(
                help = help,
                "--out {out} would overwrite the input {folder}"
            );
        }
    }
    if let Ok(report) = stored::read(&real_out.join(JSON))
        && report.is_part()
        && let Some(shard) = report.shard
    {
        let out = out.display();
        bail!(
            help = help,
            "--out {out} would overwrite the results of shard {shard}"
        );
    }
    Ok(())
}

/// The whole run's report, and its parts.
fn joined(paths: &[PathBuf]) -> Result<(Report, Vec<Part>)> {
    let mut parts = Vec::new();
    let mut troubles = Vec::new();
    for path in paths {
        match stored::read(path) {
            Ok(report) => parts.push(Part {
                folder: folder_of(path).to_owned(),
                report,
            }),
            Err(error) => troubles.push(words::error_text(&error)),
        }
    }
    if !troubles.is_empty() {
        bail!("{}", troubles.join("\n"));
    }
    Ok((merge(&mut parts)?, parts))
}

/// Brings the files of the report's failures from their shards' folders.
fn gather_failures(mut report: Report, parts: &[Part], out: &OutFolder) -> Result<Report> {
    out.prepare()?;
    for (index, core) in report.cores.iter_mut().enumerate() {
        for failure in core.causes.iter_mut().map(|cause| &mut cause.example) {
            // Shards name their files alike, so the test tells whose they are.
            let is_it = |other: &FailureRecord| {
                (&other.test, &other.waveform) == (&failure.test, &failure.waveform)
            };
            let has_it = |part: &&Part| {
                let core = part.report.cores.get(index);
                core.is_some_and(|core| core.causes.iter().any(|cause| is_it(&cause.example)))
            };
            if let Some(home) = parts.iter().find(has_it) {
                relocate(failure, &home.folder, out)?;
            }
        }
    }
    out.add_viewer_files(&report);
    Ok(report)
}

/// Copies a failure's files, and points its replay commands at their new folder.
fn relocate(failure: &mut FailureRecord, from: &Path, to: &OutFolder) -> Result<()> {
    if !failure.replay.is_empty() {
        failure.replay = to.replaying(&failure.replay);
    }
    if let Some(name) = &failure.waveform {
        let source = from.join(name);
        match File::open(&source) {
            Ok(mut file) => {
                let name = to.put_waveform(name, |path| {
                    let copied = disk::write_with(path, |copy| io::copy(&mut file, copy).map(drop));
                    disk::naming(path, copied)
                })?;
                failure.waveform = Some(name);
            }
            Err(error) => {
                say!(
                    "warning: the waveform {} is left out: {error}",
                    source.display()
                );
                failure.waveform = None;
            }
        }
    }
    if let Some(shrunk) = &mut failure.shrunk {
        shrunk.file = to.scenario_name(&shrunk.file, &shrunk.text);
        let path = to.path.join(&shrunk.file);
        disk::write(&path, &shrunk.text)?;
        let mut words = shlex::split(OutFolder::without_out(&shrunk.replay)).unwrap_or_default();
        words.pop();
        let command = shlex::try_join(words.iter().map(String::as_str)).into_diagnostic()?;
        shrunk.replay = to.replaying(&format!("{command} {}", path_argument(&path)));
    }
    Ok(())
}
