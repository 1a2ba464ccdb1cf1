//! Takes a finding to the user's source. Small edits of the core's graph are played before the judge,
//! and the lines of those that make the failing tests pass are the suspects.

mod company;
mod definitions;
mod sample;
mod search;
mod spectrum;
mod trail;
mod trial;
mod vhdl;

use std::{
    collections::BTreeSet,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
};

use ledcosim_graph::{
    Graph, Node, Program, Register,
    editing::{Editable, Plain},
};
use ledcosim_judge::compare::Pin;
use ledcosim_sim::build::{Backend, Flavor};
use ledcosim_vectors::scenario::Test;

use self::{
    sample::Sample,
    search::{Search, Trials},
    trial::{Outcome, Rig},
};
use crate::{
    Bench, Control,
    cause::{Cause, DETAILED_CAUSES},
    circuit::{Harness, Schematic},
    jobs::in_parallel,
    progress::Progress,
    regression::Core,
    suspect::{Change, Ground, Step, Suspect},
    triage::{Example, Misbehaviour},
};

/// For all of a core's findings, in evaluated terms. Unlike a time limit, it gives the same suspects
/// on every machine.
const BUDGET: u64 = 3_000_000_000;
const MOST_SUSPECTS: usize = 10;
/// The instants that stand for the shrunk scenario, and for any other test.
const SHRUNK_FRAMES: usize = 2_500;
const OTHER_FRAMES: usize = 120;

/// Gives a core's first findings their suspects and trails. A finding for which that cannot be done
/// goes without, since no verdict rests on it.
pub fn locate(core: &Core, jobs: usize, control: &Control) {
    let design = &core.bench.design;
    if design.is_reference || design.backend != Backend::Verilator {
        return;
    }
    let causes = core.results().causes.clone();
    let mut findings: Vec<_> = causes.iter().enumerate().take(DETAILED_CAUSES).collect();
    findings.retain(|it| it.1.example.analysis.is_some());
    let _progress =
        (!findings.is_empty()).then(|| Progress::spinner("looking for the faulty line"));
    let mut left = BUDGET;
    for (turn, &(place, cause)) in findings.iter().enumerate() {
        if control.is_stopped() {
            break;
        }
        let budget = if turn + 1 < findings.len() {
            left / 3 * 2
        } else {
            left
        };
        let hunt = Hunt {
            bench: &core.bench,
            example: &cause.example,
            budget,
            jobs,
            control,
        };
        let found = catch_unwind(AssertUnwindSafe(|| hunt.run(failed_tests(core, cause))));
        let Ok(Some((suspects, trail, work))) = found else {
            left -= budget / 2;
            continue;
        };
        left = left.saturating_sub(work);
        if let Some(analysis) = &mut core.results().causes[place].example.analysis {
            (analysis.suspects, analysis.trail) = (suspects, trail);
        }
    }
}

fn failed_tests(core: &Core, cause: &Cause<Example>) -> Vec<Test> {
    let example = &cause.example;
    let mut tests: Vec<Test> = core.tests_named(&cause.tests).cloned().collect();
    tests.retain(|test| test.name != example.failure.test);
    tests.extend((example.shrunk.is_some()).then(|| core.test(example.id)));
    // The test that stands for the finding goes last.
    tests.push(
        (example.shrunk.as_ref()).map_or_else(|| core.test(example.id), |it| it.test.clone()),
    );
    tests
}

/// The work on one finding.
struct Hunt<'a> {
    bench: &'a Bench,
    example: &'a Example,
    budget: u64,
    jobs: usize,
    control: &'a Control,
}

impl Hunt<'_> {
    /// Gives the work that it took too. `None` if the core has no graph that fails as it does.
    fn run(&self, mut failed: Vec<Test>) -> Option<(Vec<Suspect>, Vec<Step>, u64)> {
        let (bench, jobs, failure) = (self.bench, self.jobs, self.example.shown());
        let (test, pin) = (failed.pop()?, failure.pin()?);
        let built = bench.build(bench.variant(&test, Flavor::Fast)).ok()?;
        let mut dump = built.design.dump().ok()?.ok()?;
        vhdl::place_assignments(&mut dump);
        let design = Editable::read(&dump, &self.hints()).ok()?;
        let plain = Plain::of(&design.graph);
        let harness = Harness::new(&plain.graph, &built.design, bench.pacing(&test))?;
        let rig = &Rig { bench, harness };
        let program = &Arc::new(Program::new(&plain.graph, &[plain.graph.outputs], |_| true));
        let mut shrunk = rig.sample(program, test, self.budget / 5, SHRUNK_FRAMES)?;
        if !matches!(shrunk.outcome, Outcome::Failed(time) if time <= failure.time) {
            return None;
        }
        (shrunk.frames).insert(0, rig.reset_frame(program, &shrunk.test));
        let company = company::company(bench, &shrunk.test, self.example.failure.rule, failed);
        let others = self.samples(rig, program, company);
        let roots = roots(&design.graph, &plain.graph, &rig.harness, pin);
        let leads = spectrum::leads(&design, &roots, (&shrunk, &others), jobs);
        let trials = Trials {
            rig,
            design: &design,
            plain: &plain,
            shrunk: &shrunk,
            others: &others,
            jobs,
            control: self.control,
        };
        // Each test is played twice for its frames, and the shrunk one twice more for the trail.
        let spent = 4 * shrunk.work + 2 * others.iter().map(|it| it.work).sum::<u64>();
        let search = Search::run(&trials, &leads, self.budget.saturating_sub(spent));
        let cured = search.best_cure().and_then(|edit| plain.with(edit));
        let (graphs, wrong) = ((&plain.graph, cured.as_ref()), (pin.mask(), failure.time));
        let trail = trail::trail(rig, &design, graphs, &shrunk.test, wrong);
        let suspects = self.with_definitions(search.suspects().take(MOST_SUSPECTS));
        Some((suspects, trail, spent + search.work))
    }

    /// The numbers that the finding itself suggests for a wrong constant.
    fn hints(&self) -> Vec<u64> {
        let bytes = match self.example.analysis.as_ref().map(|it| it.misbehaviour) {
            Some(Misbehaviour::Read(_, byte)) => vec![byte.expected, byte.expected ^ byte.actual],
            Some(Misbehaviour::MissingAck(_, Some(address))) => vec![address, address & !1],
            _ => Vec::new(),
        };
        // An address is often kept without its lowest bit.
        let both = bytes.into_iter().flat_map(|byte| [byte, byte >> 1]);
        both.map(u64::from).collect()
    }

    /// Plays tests in their order, as far as a part of the budget goes. The quickest come first.
    fn samples(&self, rig: &Rig, program: &Arc<Program>, tests: Vec<Test>) -> Vec<Sample> {
        let (mut samples, mut room) = (Vec::new(), self.budget / 25);
        for batch in tests.chunks(4) {
            let limit = (room / 6).min(self.budget / 150);
            let played = in_parallel(batch, self.jobs, |test| {
                rig.sample(program, test.clone(), limit, OTHER_FRAMES)
            });
            for sample in played {
                room = room.saturating_sub(sample.as_ref().map_or(limit / 4, |it| it.work));
                samples.extend(sample);
            }
        }
        samples.sort_by_key(|sample| sample.work);
        samples
    }

    /// Puts after each of the first suspects the definitions of the constants that it may hinge on.
    fn with_definitions(&self, found: impl Iterator<Item = Suspect>) -> Vec<Suspect> {
        let files = self.bench.design.files().map_or(Vec::new(), |it| it.1);
        let mut suspects = Vec::new();
        for (place, suspect) in found.enumerate() {
            suspects.push(suspect.clone());
            let value = match &suspect.ground {
                Ground::Cure { change, .. } | Ground::Delays(change) if place < 2 => {
                    match *change {
                        Change::Constant { from, .. } => Some(from),
                        Change::Comparison | Change::OffByOne | Change::Masked(_) => None,
                        _ => continue,
                    }
                }
                Ground::Spectrum { .. } if place < 3 => None,
                _ => continue,
            };
            let found = definitions::definitions(&suspect.location, value, &files);
            suspects.extend(found.into_iter().take(2).map(|(name, location)| Suspect {
                location,
                ground: Ground::Defines(name, suspect.location.clone()),
            }));
        }
        let mut is_listed = BTreeSet::new();
        suspects.retain(|it| is_listed.insert((it.location.file.clone(), it.location.line)));
        suspects.truncate(MOST_SUSPECTS);
        suspects
    }
}

/// A pin, and what the registers behind it are written from, in the marked graph.
fn roots(marked: &Graph, plain: &Graph, harness: &Harness, pin: Pin) -> Vec<(Node, u64)> {
    let mut schematic = Schematic {
        graph: plain.clone(),
        harness: harness.clone(),
    };
    let node = schematic.pins(pin.mask());
    let is_behind = schematic.graph.behind(&[node], |_| false);
    let registers = marked.registers.iter().zip(is_behind).filter(|it| it.1);
    let sources = registers.map(|it| it.0).flat_map(Register::sources);
    let whole = sources.map(|node| (node, u64::MAX));
    whole.chain([(marked.outputs, pin.mask().into())]).collect()
}
