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
    Dump, Graph, Node, Program, Register,
    editing::{Editable, Plain},
};
use ledcosim_judge::compare::Pin;
use ledcosim_sim::build::{Backend, Design, Flavor};
use ledcosim_vectors::scenario::Test;
use miette::Report;

use self::{
    sample::Sample,
    search::{Search, Trials},
    trial::{Outcome, Rig},
};
use crate::{
    Bench, Control,
    cause::{Cause, DETAILED_CAUSES},
    circuit::{Harness, NoGraph, Schematic},
    failure::{Kind, Severity},
    jobs::in_parallel,
    progress::Progress,
    regression::Core,
    suspect::{Change, Ground, NoSuspects, Step, Suspect},
    triage::{Example, Misbehaviour},
};

/// For all of a core's findings, in evaluated terms. Unlike a time limit, it gives the same suspects
/// on every machine.
const BUDGET: u64 = 3_000_000_000;
const MOST_SUSPECTS: usize = 10;
/// The instants that stand for the shrunk scenario, and for any other test.
const SHRUNK_FRAMES: usize = 2_500;
const OTHER_FRAMES: usize = 120;

/// Gives each of a core's findings its suspects and its trail, or the reason why it has none. No
/// verdict rests on this, so nothing in it is an error.
pub fn locate(core: &Core, jobs: usize, control: &Control) {
    let causes = core.results().causes.clone();
    let mut findings = Vec::new();
    for (place, cause) in causes.iter().enumerate() {
        match obstacle(&core.bench, &cause.example, place) {
            Some(why) => core.results().causes[place].example.no_suspects = Some(why),
            None => findings.push((place, cause)),
        }
    }
    let _progress =
        (!findings.is_empty()).then(|| Progress::spinner("looking for the faulty line"));
    let mut left = BUDGET;
    for (turn, &(place, cause)) in findings.iter().enumerate() {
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
        let found = found.unwrap_or_else(|_| Err(NoSuspects::Fault("a panic".to_owned())));
        left = left.saturating_sub(found.as_ref().map_or(budget / 2, |it| it.work));
        let example = &mut core.results().causes[place].example;
        example.no_suspects = match &found {
            Ok(found) if !found.suspects.is_empty() => None,
            _ if control.is_stopped() => Some(NoSuspects::Interrupted),
            Ok(_) => Some(NoSuspects::NoEdit),
            Err(why) => Some(why.clone()),
        };
        if let (Some(analysis), Ok(found)) = (&mut example.analysis, found) {
            (analysis.suspects, analysis.trail) = (found.suspects, found.trail);
        }
    }
}

/// What rules out a search for the cause at this place in a core's list.
fn obstacle(bench: &Bench, example: &Example, place: usize) -> Option<NoSuspects> {
    let (design, failure) = (&bench.design, &example.failure);
    Some(
        if failure.severity != Severity::Failure || failure.kind() == Kind::Expectation {
            NoSuspects::NotSought
        } else if design.is_reference {
            NoSuspects::Reference
        } else if !failure.is_mismatch(Severity::Failure) {
            NoSuspects::NoWrongPin
        } else if design.backend != Backend::Verilator {
            NoSuspects::NoGraph(NoGraph::Simulator(design.backend))
        } else if example.analysis.is_none() {
            NoSuspects::NotShrunk
        } else if place >= DETAILED_CAUSES {
            NoSuspects::TooMany
        } else {
            return None;
        },
    )
}

/// The test that stands for a finding, and its other tests.
fn failed_tests(core: &Core, cause: &Cause<Example>) -> (Test, Vec<Test>) {
    let example = &cause.example;
    let mut others: Vec<Test> = core.tests_named(&cause.tests).cloned().collect();
    others.retain(|test| test.name != example.failure.test);
    let mut test = core.test(example.id);
    if let Some(shrunk) = &example.shrunk {
        others.push(std::mem::replace(&mut test, shrunk.test.clone()));
    }
    (test, others)
}

/// The work on one finding.
struct Hunt<'a> {
    bench: &'a Bench,
    example: &'a Example,
    budget: u64,
    jobs: usize,
    control: &'a Control,
}

/// What a hunt came to, and the work that it took.
struct Found {
    suspects: Vec<Suspect>,
    trail: Vec<Step>,
    work: u64,
}

impl Hunt<'_> {
    fn run(&self, (test, failed): (Test, Vec<Test>)) -> Result<Found, NoSuspects> {
        if self.control.is_stopped() {
            return Err(NoSuspects::Interrupted);
        }
        let fault = |error: Report| NoSuspects::Fault(error.to_string());
        let built = (self.bench).build(self.bench.variant(&test, Flavor::Fast));
        let design = &built.map_err(fault)?.design;
        let search = |dump: miette::Result<Result<Dump, String>>| {
            let dump = dump.map_err(fault)?.map_err(NoGraph::NotDumped);
            self.search(design, dump.map_err(NoSuspects::NoGraph)?, &test, &failed)
        };
        match search(design.dump()) {
            // The fault may be an index out of range, which only the guarded tree treats as a build does.
            Err(NoSuspects::NotReproduced) => search(design.guarded_dump()),
            found => found,
        }
    }

    fn search(
        &self,
        built: &Design,
        mut dump: Dump,
        test: &Test,
        failed: &[Test],
    ) -> Result<Found, NoSuspects> {
        let (bench, jobs, failure) = (self.bench, self.jobs, self.example.shown());
        let pin = failure.pin().ok_or(NoSuspects::NoWrongPin)?;
        vhdl::place_assignments(&mut dump);
        let design = Editable::read(&dump, &self.hints());
        let design = design.map_err(|why| NoSuspects::NoGraph(NoGraph::Unreadable(why)))?;
        let plain = Plain::of(&design.graph);
        let harness = Harness::new(&plain.graph, built, bench.pacing(test));
        let harness = harness.ok_or(NoSuspects::NotReproduced)?;
        let rig = &Rig { bench, harness };
        let program = &Arc::new(Program::new(&plain.graph, &[plain.graph.outputs], |_| true));
        let shrunk = rig.sample(program, test.clone(), self.budget / 5, SHRUNK_FRAMES);
        let mut shrunk = shrunk.ok_or(NoSuspects::TooLong)?;
        if !matches!(shrunk.outcome, Outcome::Failed(time) if time <= failure.time) {
            return Err(NoSuspects::NotReproduced);
        }
        (shrunk.frames).insert(0, rig.reset_frame(program, &shrunk.test));
        let company = company::company(
            bench,
            &shrunk.test,
            self.example.failure.rule,
            failed.to_vec(),
        );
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
        Ok(Found {
            suspects,
            trail,
            work: spent + search.work,
        })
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
