//! After a run: the failures are sorted into findings, and each gets a picture, a waveform and a
//! shrunk scenario.

mod evidence;

use std::{collections::BTreeSet, path::Path};

use ledcosim_model::internal::rule::Rule;
use ledcosim_sim::build::{Design, Flavor};
use miette::Result;

use crate::{
    Bench, Control, Simulators,
    cause::{self, Cause, NAMED_TESTS},
    failure::Severity,
    jobs::share_out,
    progress::Progress,
    regression::{Core, Regression},
    triage::{
        Analysis, Example, Shrunk,
        experiment::Lab,
        findings::Finding,
        record::Record,
        remedy,
        sorting::{BUDGET, Sorted, Sorter},
    },
};

/// Where the files of failures go. A file is named after a stem, and its final name is given back.
pub trait FailureFiles: Sync {
    /// Lets `write` make a waveform at a path.
    fn add_waveform(
        &self,
        stem: &str,
        write: &mut dyn FnMut(&Path) -> Result<()>,
    ) -> Result<String>;
    /// Saves a shrunk scenario, but never over `original`, which it was shrunk from.
    fn add_scenario(&self, stem: &str, shrunk: &Shrunk, original: &Path) -> Result<String>;
}

/// What to find out and write about each failure.
#[derive(Clone, Copy)]
pub struct Triage<'a> {
    pub files: &'a dyn FailureFiles,
    pub waveforms: bool,
    pub shrinks: bool,
    /// It is told of each finding as soon as that has a name, perhaps more than once.
    pub announce: &'a (dyn Fn(&Design, Rule, &Analysis) + Sync),
}

impl Triage<'_> {
    /// Looks into the causes of every core.
    pub fn run(self, regression: &Regression, control: &Control) -> Result<()> {
        let progress = Progress::spinner("looking into the failures");
        let mut causes = Vec::new();
        for core in &regression.cores {
            if self.shrinks {
                self.find_causes(core, &progress, control)?;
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

    /// Names the simplest of a core's failures so far, while its other tests have yet to run.
    pub fn preview(self, core: &Core, control: &Control) -> Result<()> {
        if !self.shrinks {
            return Ok(());
        }
        let suspects = core.results().suspects.clone();
        let simulators = &mut Simulators::default();
        let record = &Record::of(&core.results().tests);
        let sorter = Sorter {
            lab: &mut Lab::new(&core.bench, simulators, control, BUDGET),
            record,
            test_of: &|suspect| core.test(suspect.example.id),
            announce: &|finding| self.tell(&core.bench, finding),
        };
        sorter.preview(&suspects)
    }

    fn tell(self, bench: &Bench, finding: &Finding) {
        (self.announce)(
            &bench.design,
            finding.reported_rule(bench),
            &finding.analysis,
        );
    }

    /// Replaces the causes that go by the rules of the failed tests with findings.
    fn find_causes(self, core: &Core, progress: &Progress, control: &Control) -> Result<()> {
        let bench = &core.bench;
        let mut suspects = std::mem::take(&mut core.results().suspects);
        if core.results().miswiring.is_some() {
            suspects.clear();
        }
        let simulators = &mut Simulators::default();
        let lab = &mut Lab::new(bench, simulators, control, BUDGET);
        let scores = Record::of(&core.results().tests);
        let Sorted {
            findings: mut found,
            unanalysed,
        } = std::thread::scope(|scope| {
            // The other job has nothing to do meanwhile. If this build fails, the one that needs it
            // will say so.
            if let Some(first) = suspects.first().filter(|_| self.waveforms) {
                let variant = bench.variant(&core.test(first.example.id), Flavor::Trace);
                scope.spawn(move || bench.build(variant));
            }
            let sorter = Sorter {
                lab,
                record: &scores,
                test_of: &|suspect| core.test(suspect.example.id),
                announce: &|finding| progress.hidden_for(|| self.tell(bench, finding)),
            };
            sorter.sort(&suspects)
        })?;
        remedy::apply(lab, &mut found)?;
        found.sort_by_key(|finding| finding.analysis.area);
        if !found.is_empty() && !control.is_stopped() {
            let is_replaced = |it: &Example| it.failure.is_mismatch(Severity::Failure);
            (core.results().causes).retain(|cause| !is_replaced(&cause.example));
            let mut left: BTreeSet<&String> = unanalysed.iter().flat_map(|it| &it.tests).collect();
            for finding in found {
                for name in finding.suspects.iter().flat_map(|it| &it.tests) {
                    left.remove(name);
                }
                record(core, finding);
            }
            core.results().unanalysed = left.into_iter().cloned().collect();
        }
        Ok(())
    }
}

/// Adds a finding to a core's results, and names it in the tests that it explains.
fn record(core: &Core, finding: Finding) {
    let mut example = finding.suspects[0].example.clone();
    let rule = finding.reported_rule(&core.bench);
    example.failure.rule = Some(rule);
    if rule != finding.rule {
        example.failure.outside_waiver = Some(finding.rule);
    }
    example.analysis = Some(finding.analysis);
    example.shrunk = (finding.is_shrunk).then(|| Shrunk::of(&core.bench, finding.reproducer));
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
