//! After a run: the failures are sorted into findings, and each gets a picture, a waveform and a
//! shrunk scenario.

mod area;
mod evidence;
mod experiment;
mod extent;
mod findings;
mod misbehaviour;
mod naming;
mod registers;
mod remedy;
mod reproducer;
mod shrink;
mod tag;
mod trail;

use std::{collections::BTreeSet, path::Path};

pub use area::Area;
use experiment::Lab;
pub use extent::{Cases, Extent};
pub use findings::Analysis;
use findings::{Finding, findings};
use ledcosim_sim::build::Flavor;
use miette::Result;
pub use misbehaviour::Misbehaviour;
pub use tag::Tag;

use crate::{
    Control, Simulators,
    cause::{self, Cause, NAMED_TESTS},
    failure::Severity,
    jobs::share_out,
    progress::Progress,
    regression::{Core, Regression},
    results::Example,
};

/// Where the files of failures go. A file is named after a stem, and its final name is given back.
pub trait FailureFiles: Sync {
    /// Lets `write` make a waveform at a path.
    fn add_waveform(
        &self,
        stem: &str,
        write: &mut dyn FnMut(&Path) -> Result<()>,
    ) -> Result<String>;
    /// Saves a shrunk scenario, unless that would replace `original`, which it was shrunk from.
    fn add_scenario(&self, stem: &str, text: &str, original: &Path) -> Result<Option<String>>;
}

/// What to find out and write about each failure.
#[derive(Clone, Copy)]
pub struct Triage<'a> {
    pub files: &'a dyn FailureFiles,
    pub waveforms: bool,
    pub shrinks: bool,
}

impl Triage<'_> {
    /// Looks into the causes of every core.
    pub fn run(self, regression: &Regression, control: &Control) -> Result<()> {
        let _progress = Progress::spinner("looking into the failures");
        let mut causes = Vec::new();
        for core in &regression.cores {
            if self.shrinks {
                self.find_causes(core, control)?;
            }
            let mut results = core.results();
            cause::sort(&mut results.causes);
            causes.extend((0..results.causes.len()).map(|place| (core, place)));
        }
        let plan = &regression.plan;
        share_out(
            causes.len() as u64,
            plan.jobs,
            control,
            |job, simulators| {
                let (core, place) = causes[job as usize];
                let mut example = core.results().causes[place].example.clone();
                if let Some(triage) = evidence::wanted(self, &example, place, plan.shard) {
                    evidence::gather(triage, core, &mut example, simulators, control)?;
                    core.results().causes[place].example = example;
                }
                Ok(())
            },
        )
    }

    /// Replaces the causes that go by the rules of the failed tests with findings.
    fn find_causes(self, core: &Core, control: &Control) -> Result<()> {
        let bench = &core.bench;
        let mut suspects = std::mem::take(&mut core.results().suspects);
        if core.results().miswiring.is_some() {
            suspects.clear();
        }
        let simulators = &mut Simulators::default();
        let lab = &mut Lab::new(bench, simulators, control, findings::BUDGET);
        let mut found = std::thread::scope(|scope| {
            // The other job has nothing to do meanwhile. If this build fails, the one that needs it
            // will say so.
            if let Some(first) = suspects.first().filter(|_| self.waveforms) {
                let variant = bench.variant(&core.test(first.example.id), Flavor::Trace);
                scope.spawn(move || bench.build(variant));
            }
            findings(lab, &suspects, |suspect| core.test(suspect.example.id))
        })?;
        remedy::apply(lab, &mut found)?;
        found.sort_by_key(|finding| finding.analysis.area);
        if !found.is_empty() && !control.is_stopped() {
            let is_replaced = |it: &Example| it.failure.is_mismatch(Severity::Failure);
            (core.results().causes).retain(|cause| !is_replaced(&cause.example));
            for finding in found {
                record(core, finding);
            }
        }
        Ok(())
    }
}

/// Adds a finding to a core's results, and names it in the tests that it explains.
fn record(core: &Core, finding: Finding) {
    let mut example = finding.suspects[0].example.clone();
    // A failure that no waiver covers must not go by a waived name.
    if core.bench.design.waivers.contains_key(&finding.rule) {
        example.failure.outside_waiver = Some(finding.rule);
    } else {
        example.failure.rule = Some(finding.rule);
    }
    example.analysis = Some(finding.analysis);
    example.shrunk = finding.is_shrunk.then_some(finding.reproducer.test);
    let suspects = finding.suspects.iter();
    let names: BTreeSet<&String> = suspects.clone().flat_map(|it| &it.tests).collect();
    let unnamed: u64 = suspects.map(|it| it.count - it.tests.len() as u64).sum();
    let results = &mut *core.results();
    for test in &mut results.tests {
        if names.contains(&test.name) {
            test.finding = test.finding.or(example.failure.rule);
        }
    }
    let cause = Cause {
        count: names.len() as u64 + unnamed,
        tests: names.into_iter().take(NAMED_TESTS).cloned().collect(),
        example,
    };
    cause::add(&mut results.causes, cause);
}
