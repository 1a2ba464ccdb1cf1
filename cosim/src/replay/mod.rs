//! `ledcosim run vectors.csv`: a core against an exported file. The model takes no part.

mod file;
mod player;

use std::{
    collections::{HashMap, hash_map::Entry},
    path::{Path, PathBuf},
    time::Instant,
};

use file::VectorFile;
use ledcosim_judge::compare::Comparison;
use ledcosim_model::{
    Chip,
    internal::{
        options::Options,
        rule::Rule,
        time::{Time, US},
    },
};
use ledcosim_sim::{
    build::{Backend, Design, Flavor},
    simulator::{Simulator, TraceWindow},
};
use miette::{Result, bail};
use player::{Fault, Played};

use crate::{
    bench::{Confirmer, Control, OutFolder, Triage, cross_check, flags},
    report::{Cause, CoreReport, FAILURES, Failure, Kind, Severity, TestRecord, TestStatus},
};

/// How much a waveform shows before and after the failure.
const SHOWN: (Time, Time) = (200 * US, 20 * US);

/// The files to replay, and the core to replay them on.
pub struct Replay {
    files: Vec<VectorFile>,
    dut: Option<(PathBuf, Design)>,
    backend: Backend,
    /// What a command line needs to run the core in the same way.
    flags: String,
}

fn quoted(path: &Path) -> String {
    shlex::try_quote(&path.to_string_lossy())
        .unwrap_or_default()
        .into_owned()
}

/// Notes in each failure how far the reference simulator confirms it.
fn confirm(
    design: &Design,
    files: &[&VectorFile],
    report: &mut CoreReport,
    control: &Control,
) -> Result<()> {
    let mut confirmer = Confirmer::new(control);
    for failure in report.failures_to_confirm() {
        let is_its = |file: &&&VectorFile| file.path.display().to_string() == failure.file;
        if let Some(file) = files.iter().find(is_its) {
            let witness = player::witness(file, design, failure.time_ps)?;
            let verilator = design.build(Flavor::Fast)?;
            failure.confirmation = Some(confirmer.confirm(&verilator, &witness, failure)?);
        }
    }
    Ok(())
}

impl Replay {
    /// `None` if the paths name scenarios.
    pub fn of(
        paths: &[PathBuf],
        chip: Option<Chip>,
        dut: Option<&Path>,
        backend: Backend,
        parameters: &[String],
    ) -> Result<Option<Replay>> {
        let found = paths
            .iter()
            .map(|path| file::find(path))
            .collect::<Result<Vec<_>>>()?;
        if found.iter().all(Vec::is_empty) {
            return Ok(None);
        }
        if let Some((path, _)) = paths.iter().zip(&found).find(|found| found.1.is_empty()) {
            bail!(
                "{} is not a vector file; run scenarios and vectors separately",
                path.display()
            );
        }
        let mut files = found
            .iter()
            .flatten()
            .map(|path| VectorFile::survey(path))
            .collect::<Result<Vec<_>>>()?;
        let dut = dut
            .map(|path| {
                Design::load(path, backend, parameters).map(|design| (path.to_owned(), design))
            })
            .transpose()?;
        for wanted in chip.into_iter().chain(dut.as_ref().map(|dut| dut.1.chip)) {
            // A folder may hold every chip's suite, but a file that was named must be run.
            let fits = |file: &VectorFile| file.header.chip == wanted;
            let named = files
                .iter()
                .find(|file| !fits(file) && paths.contains(&file.path));
            if let Some(file) = named.or(files.first().filter(|_| !files.iter().any(fits))) {
                bail!(
                    "{} is for the {}, not the {wanted}",
                    file.path.display(),
                    file.header.chip
                );
            }
            files.retain(fits);
        }
        Ok(Some(Replay {
            files,
            dut,
            backend,
            flags: flags(backend, parameters),
        }))
    }

    fn design(&self, file: &VectorFile) -> Design {
        let reference =
            || Design::reference(file.header.chip, file.header.options, 1, self.backend);
        self.dut
            .as_ref()
            .map_or_else(reference, |dut| dut.1.clone())
    }

    /// `reports` gets what was found, even if there is an error.
    pub fn run(
        &self,
        triage: &Triage,
        control: &Control,
        reports: &mut Vec<CoreReport>,
    ) -> Result<()> {
        for &chip in Chip::ALL {
            let files: Vec<_> = self
                .files
                .iter()
                .filter(|file| file.header.chip == chip)
                .collect();
            let Some(first) = files.first() else { continue };
            let design = self.design(first);
            reports.push(CoreReport {
                simulation: cross_check(&design)?,
                pwm_clock_hz: design.pwm_clock.map(|hertz| hertz as f64),
                // A file names no rules, so none can be waived.
                waivers: Default::default(),
                waived_families: Vec::new(),
                ..CoreReport::empty(&design, Comparison::Datasheet)
            });
            let report = reports.last_mut().expect("it was just pushed");
            let mut simulators = HashMap::new();
            for file in files.iter().take_while(|_| !control.is_stopped()) {
                self.replay(file, &mut simulators, report, &triage.folder, control)?;
            }
            if let Err(error) = confirm(&design, &files, report, control) {
                // Failures that the reference simulator does not bear out are no results.
                reports.clear();
                return Err(error);
            }
            if let Some(Cause { example, .. }) =
                report.causes.first_mut().filter(|_| triage.waveforms)
                && let Some(file) = files
                    .iter()
                    .find(|file| file.path.display().to_string() == example.file)
                && !control.is_stopped()
            {
                example.waveform =
                    Some(self.record(file, example.time_ps, &triage.folder, control)?);
            }
        }
        Ok(())
    }

    fn replay(
        &self,
        file: &VectorFile,
        simulators: &mut HashMap<Option<Options>, Simulator>,
        report: &mut CoreReport,
        folder: &OutFolder,
        control: &Control,
    ) -> Result<()> {
        let began = Instant::now();
        let design = self.design(file);
        let name = file.path.display().to_string();
        let (mut status, mut message, mut clocks) =
            (TestStatus::Skipped, file.obstacle(&design), 0);
        if let Some(why) = message.as_ref().filter(|_| self.files.len() == 1) {
            bail!("{name} does not fit this core: {why}");
        }
        if message.is_none() {
            let simulator = match simulators.entry(design.is_reference.then_some(design.options)) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(Simulator::new(&design.build(Flavor::Fast)?)),
            };
            simulator.begin(file.header.straps, None)?;
            let played = player::play(file, &design, simulator, None, control)?;
            simulator.finish()?;
            clocks = design.clock_at(played.time);
            match self.failure(file, &design, played) {
                Some(mut example) => {
                    example.replay = folder.replaying(&example.replay);
                    status = TestStatus::Failed;
                    message = Some(example.headline());
                    report.add_cause(Cause {
                        count: 1,
                        tests: vec![name.clone()],
                        example,
                    });
                }
                None if control.is_stopped() => return Ok(()),
                None => status = TestStatus::Passed,
            }
        }
        report.totals.count(status, clocks);
        let (seconds, (checked, unchecked, unjudged_lines)) =
            (began.elapsed().as_secs_f64(), Default::default());
        report.tests.push(TestRecord {
            name,
            status,
            applies: true,
            message,
            clocks,
            seconds,
            checked,
            unchecked,
            unjudged_lines,
            finding: None,
        });
        Ok(())
    }

    fn failure(&self, file: &VectorFile, design: &Design, played: Played) -> Option<Failure> {
        let (kind, pin, expected, actual) = match played.fault? {
            Fault::Pin {
                name,
                expected,
                actual,
            } => (Kind::Mismatch, name, expected, actual.to_owned()),
            Fault::Crash(crash) => (
                Kind::Core,
                String::new(),
                "",
                crate::report::stop::message(&crash),
            ),
        };
        let dut = self
            .dut
            .as_ref()
            .map_or(String::new(), |dut| format!(" --dut {}", quoted(&dut.0)));
        Some(Failure {
            kind,
            severity: Severity::Failure,
            rule: (kind == Kind::Core).then(|| Rule::CoreRuns.name().to_owned()),
            certain: true,
            test: file.path.display().to_string(),
            file: file.path.display().to_string(),
            line: played.line.try_into().unwrap_or(u32::MAX),
            statement: file.remark_at(played.line),
            clock: design.clock_at(played.time),
            time_ps: played.time,
            pin,
            expected: expected.to_owned(),
            actual,
            place: "judged by the file alone".to_owned(),
            mismatched_clocks: None,
            replay: format!(
                "ledcosim run{dut}{} {}",
                self.flags,
                quoted(&Path::new(".").join(&file.path))
            ),
            shrunk: None,
            waveform: None,
            excerpt: None,
            analysis: None,
            confirmation: None,
        })
    }

    /// Runs a file again with a waveform around `time`, and returns that one's path within the
    /// folder.
    fn record(
        &self,
        file: &VectorFile,
        time: Time,
        folder: &OutFolder,
        control: &Control,
    ) -> Result<String> {
        let design = self.design(file);
        let name = format!("{FAILURES}/{}-vectors.vcd", file.header.chip);
        let mut simulator = Simulator::new(&design.build(Flavor::Trace)?);
        let (name, ()) = folder.add_waveform(&name, |path| {
            let window = TraceWindow {
                path: path.to_owned(),
                from: time.saturating_sub(SHOWN.0),
                until: time + SHOWN.1,
            };
            simulator.begin(file.header.straps, Some(window))?;
            player::play(file, &design, &mut simulator, Some(time + SHOWN.1), control)?;
            simulator.finish().map(drop)
        })?;
        Ok(name)
    }
}
