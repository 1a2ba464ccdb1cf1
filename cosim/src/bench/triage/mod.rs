//! After a run: the failures are sorted into findings, and each gets a replay command, a waveform
//! and a shrunk scenario.

mod area;
mod experiment;
mod extent;
mod findings;
mod folder;
mod misbehaviour;
mod naming;
mod registers;
mod remedy;
mod reproducer;
mod shrink;
mod tag;
mod trail;
mod waivers;

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use experiment::Lab;
pub use extent::{Cases, Extent};
pub use findings::{Advice, Analysis};
use findings::{Finding, diagnose, findings};
pub use folder::OutFolder;
use indicatif::ProgressBar;
use ledcosim_sim::build::Flavor;
use ledcosim_vectors::scenario::Test;
use miette::Result;
pub use misbehaviour::Misbehaviour;
use reproducer::Reproducer;
pub use tag::Tag;

use super::{
    Control, Regression, Simulators,
    blame::Attribution,
    mismatches::COLUMNS,
    power_up,
    results::{Core, TestId},
};
use crate::{
    disk,
    report::{
        Cause, CoreReport, FAILURES, Failure, Kind, Severity, Shrunk, analysis,
        summary::DETAILED_CAUSES,
    },
};

/// Causes beyond these are reported without a picture. Each one costs a second run of its test.
const PICTURED_CAUSES: usize = 12;

/// What to write about each failure, and where.
#[derive(Clone, Debug)]
pub struct Triage {
    pub folder: OutFolder,
    pub waveforms: bool,
    pub shrinks: bool,
    pub mismatches: Option<PathBuf>,
}

/// A word as a shell needs it.
pub fn quoted(text: &str) -> String {
    shlex::try_quote(text).map_or_else(|_| text.to_owned(), |quoted| quoted.into_owned())
}

impl Regression {
    /// Looks into each cause, and gives each core's final report.
    pub fn triage(&self, triage: &Triage, control: &Control) -> Result<Vec<CoreReport>> {
        let progress = ProgressBar::new_spinner().with_message("looking into the failures");
        progress.enable_steady_tick(std::time::Duration::from_millis(100));
        let mut result = Ok(());
        for core in &self.cores {
            if triage.shrinks && result.is_ok() {
                result = self.find_causes(core, triage, control);
            }
            core.results().report.sort_causes();
        }
        // A signal also ends the tools under way, whose failure then is no news.
        let result = result.or_else(|error| {
            if control.is_stopped() {
                Ok(())
            } else {
                Err(error)
            }
        });
        let causes = |core: &'_ Core| 0..core.results().report.causes.len();
        let jobs: Vec<(&Core, usize)> = self
            .cores
            .iter()
            .flat_map(|core| causes(core).map(move |cause| (core, cause)))
            .collect();
        // Even an interrupted run gives its replay commands, so this loop has a control of its own.
        let result = result.and(self.share_out(
            jobs.len() as u64,
            &Control::default(),
            |job, simulators| {
                let (core, cause) = jobs[job as usize];
                let mut failure = core.results().report.causes[cause].example.clone();
                let (id, attribution) =
                    core.results().examples[&(failure.test.clone(), failure.rule.clone())].clone();
                let test = self.test(core, id);
                let command = self.replay_command(core, id, &test);
                failure.replay = triage.folder.replaying(&command);
                let unsaved = failure.shrunk.take();
                if failure.severity == Severity::Failure
                    && cause < PICTURED_CAUSES
                    && !control.is_stopped()
                {
                    let brief = Triage {
                        waveforms: false,
                        shrinks: false,
                        ..triage.clone()
                    };
                    let triage = if cause < DETAILED_CAUSES || self.plan.shard.count > 1 {
                        triage
                    } else {
                        &brief
                    };
                    let attribution = Attribution {
                        failure: Failure {
                            shrunk: unsaved,
                            ..failure.clone()
                        },
                        ..attribution
                    };
                    match self.look_into(core, &test, attribution, triage, simulators, control) {
                        Ok(detailed) => failure = detailed,
                        Err(_) if control.is_stopped() => {}
                        Err(error) => return Err(error),
                    }
                }
                core.results().report.causes[cause].example = failure;
                Ok(())
            },
        ));
        let result = result.and_then(|()| {
            triage
                .mismatches
                .as_ref()
                .map_or(Ok(()), |path| self.write_mismatches(path, control))
        });
        progress.finish_and_clear();
        result?;
        for core in &self.cores {
            core.results().report.coverage = core.bench.coverage()?;
        }
        Ok(self
            .cores
            .iter()
            .map(|core| core.results().report.clone())
            .collect())
    }

    /// Replaces the causes that go by the rules of the failed tests with findings.
    fn find_causes(&self, core: &Core, triage: &Triage, control: &Control) -> Result<()> {
        let suspects = std::mem::take(&mut core.results().suspects);
        let bench = &core.bench;
        let lab = &mut Lab {
            bench,
            simulators: &mut Simulators::default(),
            control,
            budget: findings::BUDGET,
        };
        let has_none = suspects.is_empty() || core.results().report.hint.is_some();
        if !has_none {
            disk::make_folder(&triage.folder.path.join(FAILURES))?;
        }
        let mut found = std::thread::scope(|scope| {
            // The other job has nothing to do meanwhile. If this build fails, the one that needs it
            // will say so.
            if let Some(first) = suspects.first().filter(|_| triage.waveforms) {
                scope.spawn(|| {
                    bench.build(bench.variant(&self.test(core, first.id), Flavor::Trace))
                });
            }
            if has_none {
                Ok(Vec::new())
            } else {
                findings(lab, &suspects, |suspect| self.test(core, suspect.id))
            }
        })?;
        remedy::apply(lab, &mut found)?;
        found.sort_by_key(|finding| finding.analysis.area);
        if !found.is_empty() && !control.is_stopped() {
            core.results().report.causes.retain(|cause| {
                (cause.example.kind, cause.example.severity) != (Kind::Mismatch, Severity::Failure)
            });
            found.into_iter().for_each(|finding| record(core, finding));
        }
        self.advise_on_waivers(core, lab)
    }

    /// Says which name a waiver should have, where it covers a failure only by the rule of the
    /// test.
    fn advise_on_waivers(&self, core: &Core, lab: &mut Lab) -> Result<()> {
        let count = core.results().report.causes.len();
        for index in 0..count {
            let failure = core.results().report.causes[index].example.clone();
            if (failure.kind, failure.severity) != (Kind::Mismatch, Severity::Waived) {
                continue;
            }
            let (id, attribution) =
                core.results().examples[&(failure.test.clone(), failure.rule.clone())].clone();
            let waived = Reproducer::new(lab.bench, self.test(core, id), attribution);
            if let Some((rule, shrunk)) = diagnose(lab, &waived, waivers::DIAGNOSIS)?
                && !core.bench.design.waivers.contains_key(&rule)
                && !super::probe::is_probe(&waived.test)
            {
                let mut found = Analysis::new(Misbehaviour::of(lab, &shrunk)?);
                found.advice = Some(Advice::Waive(rule));
                let analysis = analysis::stored(&found, shrunk.test.chip);
                core.results().report.causes[index].example.analysis = Some(analysis);
            }
        }
        Ok(())
    }

    fn replay_command(&self, core: &Core, id: TestId, test: &Test) -> String {
        let command = &core.bench.command;
        match (id, self.plan.random) {
            (TestId::Random(_), Some(random)) => {
                format!("{command} --seed {} --case {}", random.seed, test.name)
            }
            _ if super::probe::is_probe(test) => command.clone(),
            _ if self.plan.is_suite => format!("{command} --case {}", quoted(&test.name)),
            _ => {
                let case = test.name[test.source.name.len()..].strip_prefix('/');
                let case = case.map_or(String::new(), |case| format!(" --case={}", quoted(case)));
                let path = OutFolder::argument(Path::new(&test.source.path));
                format!("{command} {path}{case}")
            }
        }
    }

    fn look_into(
        &self,
        core: &Core,
        test: &Test,
        attribution: Attribution,
        triage: &Triage,
        simulators: &mut Simulators,
        control: &Control,
    ) -> Result<Failure> {
        let bench = &core.bench;
        let mut failure = attribution.failure.clone();
        if failure.kind == Kind::Expectation || test.name == power_up::NAME {
            return Ok(failure);
        }
        let stem = format!(
            "{FAILURES}/{}-{}",
            test.chip,
            failure.rule.as_deref().unwrap_or_default()
        );
        let instant = (failure.time_ps, attribution.pin);
        let mut draw =
            |path: Option<&Path>| bench.excerpt(test, instant, path, simulators, control);
        if triage.waveforms {
            let name = format!("{stem}.vcd");
            let (name, excerpt) = triage.folder.add_waveform(&name, |path| draw(Some(path)))?;
            failure.waveform = Some(name);
            failure.excerpt = Some(excerpt);
        } else {
            failure.excerpt = Some(draw(None)?);
        }
        if triage.shrinks && failure.kind == Kind::Core && !super::probe::is_probe(test) {
            let lab = &mut Lab {
                bench,
                simulators,
                control,
                budget: findings::BUDGET / 3,
            };
            let shrunk = shrink::shrink(lab, &Reproducer::new(bench, test.clone(), attribution))?;
            failure.shrunk = shrunk.as_ref().map(unsaved);
        }
        if let Some(shrunk) = &mut failure.shrunk {
            let folder = &triage.folder;
            shrunk.file = folder.scenario_name(&format!("{stem}.scn"), &shrunk.text);
            let path = folder.path.join(&shrunk.file);
            let command = format!("{} {}", bench.command, OutFolder::argument(&path));
            shrunk.replay = folder.replaying(&command);
            // This run may be the replay of that very file.
            if fs::canonicalize(&path)
                .is_ok_and(|path| fs::canonicalize(&test.source.path).ok() == Some(path))
            {
                failure.shrunk = None;
            } else {
                disk::write(&path, &shrunk.text)?;
            }
        }
        Ok(failure)
    }

    fn write_mismatches(&self, path: &Path, control: &Control) -> Result<()> {
        let written = disk::write_with(path, |file| {
            let mut csv = csv::Writer::from_writer(file);
            let mut simulators = Simulators::default();
            csv.write_record(COLUMNS)?;
            for core in &self.cores {
                let failed = core.results().failed.clone();
                for id in failed {
                    let listed = core.bench.list_mismatches(
                        &self.test(core, id),
                        &mut csv,
                        &mut simulators,
                        control,
                    );
                    listed.map_err(|error| std::io::Error::other(error.to_string()))?;
                }
            }
            // Part of the list could be taken for all of it.
            if control.is_stopped() {
                Err(std::io::ErrorKind::Interrupted.into())
            } else {
                csv.flush()
            }
        });
        if control.is_stopped() {
            return Ok(());
        }
        disk::naming(path, written)
    }
}

/// A shrunk scenario that has no file yet.
fn unsaved(shrunk: &Reproducer) -> Shrunk {
    Shrunk {
        text: shrunk.test.source.text.clone(),
        file: String::new(),
        replay: String::new(),
        rule: None,
    }
}

/// Adds a finding to a core's results, and names it in the tests that it explains.
fn record(core: &Core, finding: Finding) {
    let example = finding.suspects[0];
    // A failure that no waiver covers must not go by a waived name.
    let is_waived = core.bench.design.waivers.contains_key(&finding.rule);
    let rule = if is_waived {
        example.attribution.failure.rule.clone()
    } else {
        Some(finding.rule.name().to_owned())
    };
    let failure = Failure {
        rule: rule.clone(),
        shrunk: finding.is_shrunk.then(|| unsaved(&finding.reproducer)),
        analysis: Some(analysis::stored(&finding.analysis, core.bench.design.chip)),
        ..example.attribution.failure.clone()
    };
    let causes = finding.suspects.iter().map(|suspect| &suspect.cause);
    let names: BTreeSet<&String> = causes.clone().flat_map(|cause| &cause.tests).collect();
    let unnamed: u64 = causes
        .map(|cause| cause.count - cause.tests.len() as u64)
        .sum();
    let results = &mut *core.results();
    for test in results
        .report
        .tests
        .iter_mut()
        .filter(|test| names.contains(&test.name))
    {
        test.finding = test.finding.take().or(rule.clone());
    }
    results.examples.insert(
        (failure.test.clone(), rule),
        (example.id, example.attribution.clone()),
    );
    let tests = names
        .iter()
        .take(Cause::NAMED_TESTS)
        .map(|&name| name.clone())
        .collect();
    results.report.add_cause(Cause {
        count: names.len() as u64 + unnamed,
        tests,
        example: failure,
    });
}
