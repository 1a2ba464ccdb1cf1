//! Holds the default route against the reference simulator on seeded snippets of ordinary HDL.
//!
//! A build is costly, so one core holds a whole batch. Each snippet turns a random word into a
//! result, whose parity goes to one of the 16 outputs, and the cross-check compares those. A core that
//! passes must also have a graph with the same pins.
//!
//! `GENERATED_BATCHES=N` runs N full batches in place of the quick one, from `GENERATED_SEED` on.

mod verilog;
mod vhdl;

use std::{env, ops::RangeInclusive};

use ledcosim_bench::{Bench, circuit::Schematic};
use ledcosim_judge::compare::Comparison;
use ledcosim_sim::build::{Backend, Design};
use ledcosim_vectors::scenario::Source;

use super::RUN;
use crate::common::{Project, Ran, part};

/// How many outputs the core has. Snippet `n` of a core belongs on output `n % OUTPUTS`.
pub const OUTPUTS: usize = 16;

const DESCRIPTION: &str = "chip = 'tlc59116'
top = 'generated'
[ports]
clock = { port = 'clk', frequency = '4MHz' }
reset = { port = 'rst', active = 'high' }
scl = 'scl'
sda = { in = 'sda_i', pull_low = 'sda_oe' }
address = 0x60
outputs = { port = 'led', active = 'high' }
";

/// SplitMix64, so that a seed means the same on every machine and with every release of a crate.
pub struct Random(u64);

impl Random {
    /// Any 64 bits.
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    /// A number in a range.
    pub fn within(&mut self, range: RangeInclusive<i64>) -> i64 {
        let count = range.end().abs_diff(*range.start()) + 1;
        range.start() + (self.word() % count) as i64
    }

    /// One of some choices.
    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.word() as usize % choices.len()].clone()
    }
}

/// What the default route must do with a snippet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    /// Give the reference simulator's pins.
    Same,
    /// Give no verdict and name a line, without the help of the cross-check.
    Refused,
    /// Fail `core.runs` at a line, where the reference simulator stops too.
    Stops,
}

/// A kind of snippet.
pub struct Kind {
    pub name: &'static str,
    pub expected: Expected,
    /// Writes one, in whatever form [`Language::core`] takes.
    pub write: fn(&mut Random) -> String,
}

/// A generator.
pub struct Language {
    /// The name of the core's one source.
    pub file: &'static str,
    pub kinds: &'static [Kind],
    /// How many snippets of each kind that is [`Expected::Same`] go into one core.
    pub copies: usize,
    /// The source of the top `generated`, with these snippets. Its inputs are `clk`, `rst`, `scl`
    /// and `sda_i`, and its outputs `sda_oe` and the 16 bits of `led`.
    pub core: fn(&[&str]) -> String,
}

struct Snippet {
    kind: &'static Kind,
    text: String,
}

const NO_GRAPH: &str = "the core has no graph";

/// Why a core has no graph that gives Verilator's pins, if it has none.
fn graph_fault(project: &Project) -> Option<String> {
    let design = Design::load(project.path("ledcosim.toml"), Backend::Verilator, &[]).unwrap();
    let trials = Source::new("trial", "wait 1ms\n").tests(&design.context());
    let bench = Bench::new(design, Comparison::Datasheet, false).unwrap();
    let why = Schematic::of(&bench, &trials.unwrap()[0]).unwrap().err()?;
    Some(format!("{NO_GRAPH}: {why:?}"))
}

impl Language {
    fn run(&self, snippets: &[&Snippet]) -> Ran {
        let texts: Vec<&str> = snippets.iter().map(|snippet| &*snippet.text).collect();
        let description = format!("sources = ['{}']\n{DESCRIPTION}", self.file);
        let source = (self.core)(&texts);
        let project = Project::with(&[(self.file, &source), ("ledcosim.toml", &description)]);
        let mut ran = project.ledcosim(RUN);
        if snippets[0].kind.expected == Expected::Same && self.is_as_expected(&ran, Expected::Same)
        {
            ran.text += &graph_fault(&project).unwrap_or_default();
        }
        ran
    }

    /// The core never answers on the bus, so a run that gives a verdict fails it.
    fn is_as_expected(&self, ran: &Ran, expected: Expected) -> bool {
        let has = |part: &str| ran.text.contains(part);
        let names_line = has(&format!("{}:", self.file));
        let agreed = ran.status == 1 && has("gives the same pins");
        match expected {
            Expected::Same => agreed && !has("core.runs") && !has(NO_GRAPH),
            Expected::Refused => ran.status == 2 && names_line && !has("differently"),
            Expected::Stops => agreed && has("core.runs") && names_line,
        }
    }

    /// The fewest of some snippets that still go wrong, with that run. `None` if all is well.
    fn culprits<'a>(&self, snippets: &[&'a Snippet]) -> Option<(Vec<&'a Snippet>, Ran)> {
        let ran = self.run(snippets);
        if self.is_as_expected(&ran, snippets[0].kind.expected) {
            return None;
        }
        if snippets.len() == 1 {
            return Some((snippets.to_vec(), ran));
        }
        let (first, second) = snippets.split_at(snippets.len() / 2);
        let fewer = self.culprits(first).or_else(|| self.culprits(second));
        fewer.or(Some((snippets.to_vec(), ran)))
    }

    /// The error is all that goes wrong. A snippet that stops needs a build of its own, so only a
    /// full batch has those.
    fn try_batch(&self, seed: u64, is_full: bool) -> Result<(), String> {
        let mut random = Random(seed);
        let mut snippets = Vec::new();
        for kind in self.kinds {
            let copies = match kind.expected {
                Expected::Same => self.copies,
                Expected::Refused | Expected::Stops => 1,
            };
            for _ in 0..copies {
                let text = (kind.write)(&mut random);
                snippets.push(Snippet { kind, text });
            }
        }
        let (shared, alone): (Vec<_>, Vec<_>) =
            (snippets.iter()).partition(|snippet| snippet.kind.expected == Expected::Same);
        let alone = (alone.into_iter())
            .filter(|snippet| is_full || snippet.kind.expected == Expected::Refused);
        let cores = [shared].into_iter().chain(alone.map(|one| vec![one]));
        let describe = |(culprits, ran): (Vec<&Snippet>, Ran)| {
            let mut text = format!("GENERATED_SEED={seed}\n");
            for Snippet { kind, text: source } in culprits {
                text += &format!("{}, expected {:?}:\n{source}\n", kind.name, kind.expected);
            }
            text + &ran.text
        };
        let wrong = cores.filter_map(|core| self.culprits(&core));
        let faults: Vec<String> = wrong.map(describe).collect();
        if faults.is_empty() {
            Ok(())
        } else {
            Err(faults.join("\n\n"))
        }
    }

    /// Runs the batches that the environment asks for.
    pub fn check(&self) {
        let number = |name| env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
        let batches = number("GENERATED_BATCHES");
        let first = number("GENERATED_SEED").unwrap_or(1);
        let seeds = first..first + batches.unwrap_or(1);
        let try_seed = |seed| {
            let name = format!("{}-{seed}", self.file);
            part(&name, || self.try_batch(seed, batches.is_some())).err()
        };
        let faults: Vec<String> = seeds.filter_map(try_seed).collect();
        assert!(faults.is_empty(), "{}", faults.join("\n\n"));
    }
}
