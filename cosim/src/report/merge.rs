//! Joins the reports of a regression's shards into the one that a single run gives.

use std::{
    collections::{BTreeMap, HashSet},
    path::PathBuf,
};

use ledcosim_bench::{cause, coverage};
use miette::{Result, bail, ensure, miette};

use super::{CoreReport, Report, Shard};

/// How many shards a message names.
const NAMED_SHARDS: usize = 20;
const FINGERPRINT: &str = "checksum of the core's sources, its settings and the tests";

/// A shard's report, and the folder that it came from.
#[derive(Debug)]
pub struct Part {
    pub folder: PathBuf,
    pub report: Report,
}

impl Part {
    fn shard(&self) -> Shard {
        self.report.shard.unwrap_or(Shard::WHOLE)
    }

    fn name(&self) -> String {
        format!("{} (shard {})", self.folder.display(), self.shard())
    }

    /// The first input of a core that is not the same in another shard.
    fn other_input<'a>(&'a self, other: &'a Part) -> Option<&'a String> {
        let mut cores = self.report.cores.iter().zip(&other.report.cores);
        cores.find_map(|(ours, theirs)| {
            let mut names = ours.inputs.keys().chain(theirs.inputs.keys());
            names.find(|&name| ours.inputs.get(name) != theirs.inputs.get(name))
        })
    }

    /// What all the shards of one run have in common. One that ended before it had read its cores
    /// knows less.
    fn identity(&self) -> Vec<(&'static str, String)> {
        let report = &self.report;
        let mut identity = vec![
            ("version of ledcosim", report.ledcosim.clone()),
            ("number of shards", self.shard().count.to_string()),
            (
                "number of random tests",
                report.random.map_or(0, |random| random.tests).to_string(),
            ),
            (
                "seed",
                report.random.map_or(0, |random| random.seed).to_string(),
            ),
        ];
        let mut add = |what, describe: fn(&CoreReport) -> String| {
            let mut values: Vec<_> = report.cores.iter().map(describe).collect();
            values.dedup();
            identity.push((what, values.join(", ")));
        };
        if !report.cores.is_empty() || report.is_whole() {
            add("cores", CoreReport::title);
            add("comparison", |core| core.comparison.to_string());
            add("clock", |core| format!("{} Hz", core.clock_hz));
            add("waivers", |core| format!("{:?}", core.waivers));
            add("use of --coverage", |core| {
                core.coverage
                    .as_ref()
                    .map_or("without", |_| "with")
                    .to_owned()
            });
            add(FINGERPRINT, |core| core.fingerprint.clone());
        }
        identity
    }
}

/// The whole run's report. Refuses shards that are missing, repeated or of different runs.
pub fn merge(parts: &mut [Part]) -> Result<Report> {
    parts.sort_by_key(|part| part.shard().index);
    let first = parts
        .iter()
        .find(|part| !part.report.cores.is_empty())
        .or(parts.first());
    let first = first.ok_or_else(|| miette!("there is no report to merge"))?;
    check_alike(parts, first)?;
    check_all_there(parts, first.shard().count)?;

    let cores = (0..first.report.cores.len())
        .map(|index| join(parts.iter().filter_map(|part| part.report.cores.get(index))));
    let mut report = Report::new(cores.collect::<Result<_>>()?);
    report.ledcosim = first.report.ledcosim.clone();
    report.random = first.report.random;
    report.filters.clone_from(&first.report.filters);
    let runs = parts.iter().flat_map(|part| &part.report.runs);
    report.runs = runs.cloned().collect();
    report.seconds = parts
        .iter()
        .map(|part| part.report.seconds)
        .sum::<f64>()
        .clamp(0.0, f64::MAX);
    report.interrupted = parts.iter().any(|part| part.report.interrupted);
    let unfinished = parts
        .iter()
        .filter(|part| !part.report.is_whole())
        .map(|part| {
            format!(
                "{} did not finish: {}",
                part.name(),
                part.report.error.as_deref().unwrap_or("it was interrupted")
            )
        });
    report.error = Some(listed(unfinished, "\n")).filter(|text| !text.is_empty());
    report.conclude(true);
    Ok(report)
}

fn listed(mut items: impl Iterator<Item = String>, separator: &str) -> String {
    let mut named: Vec<String> = items.by_ref().take(NAMED_SHARDS).collect();
    let more = items.count();
    if more > 0 {
        named.push(format!("and {more} more"));
    }
    named.join(separator)
}

fn check_alike(parts: &[Part], first: &Part) -> Result<()> {
    let identity = first.identity();
    let differences = parts.iter().filter_map(|part| {
        let ((what, its), (_, due)) = part
            .identity()
            .into_iter()
            .zip(&identity)
            .find(|(its, due)| its != *due)?;
        let how = match part.other_input(first) {
            Some(input) if what == FINGERPRINT => input.clone(),
            _ => format!("{what}: {its}, not {due}"),
        };
        Some(format!(
            "{} differs from {} in the {how}",
            part.name(),
            first.name()
        ))
    });
    match listed(differences, "\n") {
        text if text.is_empty() => Ok(()),
        text => Err(miette!(
            help = "run every shard on the same files, with the same command apart from --shard, \
                --out and --jobs",
            "the shards are not of one run:\n{text}"
        )),
    }
}

/// The parts are in order.
fn check_all_there(parts: &[Part], count: u64) -> Result<()> {
    let mut folders: BTreeMap<u64, Vec<String>> = BTreeMap::new();
    for part in parts {
        folders
            .entry(part.shard().index)
            .or_default()
            .push(part.folder.display().to_string());
    }
    let twice = folders
        .iter()
        .filter(|(_, folders)| folders.len() > 1)
        .map(|(index, folders)| {
            format!(
                "shard {index}/{count} is given more than once: {}",
                folders.join(", ")
            )
        });
    let missing = (1..=count).filter(|index| !folders.contains_key(index));
    let missing = missing.map(|index| format!("shard {index}/{count} is missing"));
    match listed(twice.chain(missing), "\n") {
        text if text.is_empty() => Ok(()),
        text => Err(miette!("{text}")),
    }
}

/// One core's results from every shard that has any, of which there is at least one.
fn join<'a>(mut shards: impl Iterator<Item = &'a CoreReport>) -> Result<CoreReport> {
    let mut whole = shards
        .next()
        .cloned()
        .ok_or_else(|| miette!("there is no report to merge"))?;
    for core in shards {
        // A core that fails its first contact does so in every shard, and it counts once.
        if whole.hint.is_some() && core.hint.is_some() {
            continue;
        }
        coverage::merge(&mut whole.coverage, core.coverage.clone())
            .map_err(|cause| miette!("{cause}"))?;
        join_aiming(&mut whole, core)?;
        whole.hint = whole.hint.or_else(|| core.hint.clone());
        whole.pwm_clock_hz = whole.pwm_clock_hz.or(core.pwm_clock_hz);
        whole.totals = whole.totals.combine(core.totals, u64::saturating_add);
        let names: HashSet<&str> = whole.tests.iter().map(|test| test.name.as_str()).collect();
        // Shards that measured the core differently have shared out its tests differently, and may
        // have lost one.
        if let Some(test) = core
            .tests
            .iter()
            .find(|test| whole.hint.is_none() && names.contains(test.name.as_str()))
        {
            bail!(
                "the shards are not of one run: the test {} of {} is in more than one",
                test.name,
                core.name
            );
        }
        whole.tests.extend(core.tests.iter().cloned());
        whole.unanalysed.extend(core.unanalysed.iter().cloned());
        whole.unanalysed.sort();
        for cause in &core.causes {
            cause::add(&mut whole.causes, cause.clone());
        }
    }
    Ok(whole)
}

/// Every shard studies the core alike, unless it has failed by then, and runs its share.
fn join_aiming(whole: &mut CoreReport, shard: &CoreReport) -> Result<()> {
    match (&mut whole.aiming, &shard.aiming) {
        (None, _) => {
            whole.aiming.clone_from(&shard.aiming);
            whole.unreached.clone_from(&shard.unreached);
            whole.simulation.clone_from(&shard.simulation);
        }
        (Some(sum), Some(part)) => ensure!(
            sum.add(part),
            help = "run every shard with the same release of Verilator",
            "the shards are not of one run: they wrote different aimed tests for {}",
            shard.name
        ),
        (Some(_), None) => {}
    }
    Ok(())
}
