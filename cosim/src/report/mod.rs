//! The result of a run. These types are `report.json`, so a field, once released, keeps its name
//! and meaning.

pub mod analysis;
mod coverage;
pub mod files;
mod html;
mod junit;
pub mod merge;
pub mod mismatch;
mod reservations;
mod rules;
pub mod stop;
pub mod stored;
pub mod summary;
mod tally;
pub mod words;

use std::collections::{BTreeMap, BTreeSet};

use ledcosim_judge::compare::Comparison;
use ledcosim_sim::build::{Backend, Design};
pub use reservations::{Confirmation, Reservation, selects};
pub use rules::{RuleRow, RuleStatus};
use serde::{Deserialize, Serialize};

use crate::coverage::Coverage;

/// What a report gives as its `format`.
pub const FORMAT: &str = "ledcosim-report";
/// The version of the format that is written.
pub const VERSION: u32 = 1;
/// How the message of a test that was left to `--long` begins.
pub const NEEDS_LONG: &str = "left to --long";
/// The message of a test that `--fail-fast` did not reach.
pub const STOPPED: &str = "the run stopped at its first failure";
/// The most shards that a run may be split into.
pub const MOST_SHARDS: u64 = 1_000_000;
/// The folder, inside the report's, for the files of failures.
pub const FAILURES: &str = "failures";

/// One run, or one shard of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Report {
    pub format: String,
    pub version: u32,
    /// The version of the program that wrote it.
    pub ledcosim: String,
    pub verdict: Verdict,
    #[serde(default)]
    pub reservations: Vec<Reservation>,
    /// A signal stopped the run, or one of its shards, before its end.
    pub interrupted: bool,
    /// Whatever else kept it from its end.
    pub error: Option<String>,
    pub shard: Option<Shard>,
    pub random: Option<RandomPlan>,
    pub seconds: f64,
    pub cores: Vec<CoreReport>,
}

/// What a run comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Passed,
    Failed,
    /// Nothing failed, but the run did not reach its end, or checked nothing.
    Incomplete,
}

/// `index` counts from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

/// The random tests that were asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RandomPlan {
    /// For each core, over all shards.
    pub tests: u64,
    pub seed: u64,
}

/// The results on one core.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CoreReport {
    pub chip: String,
    /// The top module.
    pub name: String,
    pub reference: bool,
    pub comparison: Comparison,
    pub clock_hz: u64,
    /// A checksum of the core, its settings and the tests of all shards. Shards of one run agree on
    /// it.
    pub fingerprint: String,
    /// A checksum of each input but the tests, by which `merge` says where shards differ.
    #[serde(default)]
    pub inputs: BTreeMap<String, String>,
    /// The measured or declared rate of the core's PWM steps, where that is not the chip's.
    pub pwm_clock_hz: Option<f64>,
    /// The reason given for each waived rule.
    pub waivers: BTreeMap<String, String>,
    /// The names such as `tlc.swrst.*` that some of the waivers came from.
    #[serde(default)]
    pub waived_families: Vec<String>,
    /// The names given to `--rule`. A run that judges no rule of one of them is no pass.
    #[serde(default)]
    pub asked_rules: Vec<String>,
    /// What to check, if the core's first answers suggest that it is wired wrongly.
    pub hint: Option<String>,
    /// A report without it is from Verilator, with no cross-check.
    #[serde(default)]
    pub simulation: Simulation,
    /// Over the directed and the random tests.
    pub totals: Totals,
    /// The directed tests. Random ones are only counted, and named under the causes that they hit.
    pub tests: Vec<TestRecord>,
    pub causes: Vec<Cause>,
    /// Worked out from the tests and causes.
    pub rules: Vec<RuleRow>,
    /// With `--coverage`.
    #[serde(default)]
    pub coverage: Option<Coverage>,
}

impl CoreReport {
    /// With no test run yet.
    pub fn empty(design: &Design, comparison: Comparison) -> CoreReport {
        let waivers = design
            .waivers
            .iter()
            .map(|(rule, reason)| (rule.name().to_owned(), reason.clone()));
        CoreReport {
            chip: design.chip.name().to_owned(),
            name: design.name.clone(),
            reference: design.is_reference,
            comparison,
            clock_hz: design.clocks[0],
            fingerprint: design.identity.fingerprint(),
            inputs: design.identity.0.clone(),
            pwm_clock_hz: None,
            waivers: waivers.collect(),
            waived_families: design.config.waived_families.clone(),
            asked_rules: Vec::new(),
            hint: None,
            simulation: Simulation {
                simulator: design.backend,
                ..Simulation::default()
            },
            totals: Totals::default(),
            tests: Vec::new(),
            causes: Vec::new(),
            rules: Vec::new(),
            coverage: None,
        }
    }
}

/// What ran a core, and how far it can be trusted to have read the HDL rightly.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Simulation {
    pub simulator: Backend,
    /// `None` for a reference core, and where the simulator is itself the authority.
    pub cross_check: Option<CrossCheck>,
    /// Constructs that the verdict holds in spite of, each with its file and line.
    pub notes: Vec<String>,
    /// The vendors' primitives that ledcosim's models stood for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub models: Vec<String>,
    /// The clocks that oscillators and PLLs made, a line each.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inner_clocks: Vec<String>,
}

/// The comparison of Verilator with a second simulator. A difference is an error, and so is never
/// seen here.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CrossCheck {
    pub made: bool,
    /// What agreed, or why it was not made.
    pub detail: String,
}

impl Simulation {
    /// What a reader should know of it, a line each.
    pub fn lines(&self) -> impl Iterator<Item = String> {
        let simulator = (self.simulator != Backend::default())
            .then(|| format!("simulator: {}", self.simulator));
        let check = self
            .cross_check
            .iter()
            .map(|check| format!("cross-check: {}", check.detail));
        let models = (!self.models.is_empty())
            .then(|| format!("ledcosim's models stand for: {}", self.models.join(", ")));
        let clocks = self.inner_clocks.iter();
        simulator
            .into_iter()
            .chain(models)
            .chain(clocks.map(|clock| format!("clock: {clock}")))
            .chain(check)
            .chain(self.notes.iter().map(|note| format!("note: {note}")))
    }
}

/// How many tests ended in each way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Totals {
    pub passed: u64,
    pub failed: u64,
    /// Ended early by a waived failure.
    pub waived: u64,
    pub skipped: u64,
    /// Of the core's main clock, every one of them compared.
    pub clocks: u64,
}

/// How a test ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TestStatus {
    Passed,
    Failed,
    Waived,
    Skipped,
}

/// The result of one directed test.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TestRecord {
    pub name: String,
    pub status: TestStatus,
    /// False for a skipped test that is meant for the other comparison, or for a core with another
    /// option.
    pub applies: bool,
    /// Why it, or a rule of it, was left out; or its first failure in one line.
    pub message: Option<String>,
    pub clocks: u64,
    pub seconds: f64,
    /// The rules whose sections it ran to their end, and those that it has sections for but did
    /// not.
    pub checked: Vec<String>,
    pub unchecked: Vec<String>,
    /// Lines whose `expect` came too soon after a change, or too shortly before the next, to judge
    /// the core by.
    pub unjudged_lines: Vec<u32>,
    /// The rule of the finding that its failure is put down to.
    #[serde(default)]
    pub finding: Option<String>,
}

/// How much a difference matters, the worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Failure,
    Waived,
    /// A difference on an open rule.
    Note,
}

/// What went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// The core stopped, hung or crashed.
    Core,
    /// A scenario expects something that the model does not do.
    Expectation,
    /// The core differs from the model or the sheet.
    Mismatch,
}

/// The tests that went wrong in one way.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cause {
    pub count: u64,
    /// The first few, in the order of their names.
    pub tests: Vec<String>,
    /// The one that goes wrong soonest.
    pub example: Failure,
}

/// The first wrong instant of a test, and how to see it again.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Failure {
    pub kind: Kind,
    pub severity: Severity,
    /// `None` for a missed expectation that is under no `rule` statement.
    pub rule: Option<String>,
    /// The symptom itself names the rule; otherwise it is the rule that the test was after.
    pub certain: bool,
    pub test: String,
    pub file: String,
    /// 0 during power-up.
    pub line: u32,
    pub statement: String,
    /// Of the first wrong instant.
    pub clock: u64,
    pub time_ps: u64,
    pub pin: String,
    pub expected: String,
    pub actual: String,
    /// On the bus: "ACK of byte 2, write to PWM3".
    pub place: String,
    /// In the exact comparison, the clocks of the test with any mismatch, this one included.
    pub mismatched_clocks: Option<u64>,
    pub replay: String,
    /// The shortest scenario found that fails the same way.
    pub shrunk: Option<Shrunk>,
    /// A VCD, relative to the report.
    pub waveform: Option<String>,
    pub excerpt: Option<Excerpt>,
    #[serde(default)]
    pub analysis: Option<Analysis>,
    /// Of a failure of a user's core on Verilator.
    #[serde(default)]
    pub confirmation: Option<Confirmation>,
}

/// What triage learnt of a failure.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Analysis {
    /// In the chip's terms: "MODE2 reads 20h, expected 00h".
    pub summary: String,
    /// How far it goes: "only OUT6".
    pub extent: Vec<String>,
    /// What to write in ledcosim.toml.
    pub advice: Option<String>,
    /// The lower, the more other behaviour depends on its rule.
    pub depth: u8,
    /// The lower, the less its example depends on. Shards pick the same example by it.
    pub simplicity: [u64; 5],
    /// What the shrunk scenario relies on, and what a failure that follows from this one would.
    /// With these, shards' findings are joined without a simulator.
    pub needs: BTreeSet<String>,
    pub blocks: BTreeSet<String>,
}

impl Analysis {
    /// Whether a failure that relies on these may follow from this one.
    pub fn explains(&self, needs: &BTreeSet<String>) -> bool {
        !self.blocks.is_disjoint(needs)
    }
}

/// A failing scenario, cut down.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shrunk {
    pub text: String,
    /// Relative to the report.
    pub file: String,
    pub replay: String,
    /// Only in a shard's report that has no `analysis`: the rule that a random test's cause goes
    /// under once merged.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
}

/// The pins around a failure.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Excerpt {
    pub from_ps: u64,
    pub until_ps: u64,
    pub traces: Vec<Trace>,
    /// The decoded bus: start, end and text. START and STOP take no time.
    pub bus: Vec<(u64, u64, String)>,
}

/// One pin of an excerpt.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trace {
    /// `scl`, `sda (controller)`, `out3 expected`, `out3 actual` and so on.
    pub name: String,
    /// Each time with the level from then on: `0`, `1`, or `x` where the sheet allows either. The
    /// first is `from_ps`. An output is 1 when lit; the chip's SDA is 0 when pulled.
    pub levels: Vec<(u64, char)>,
}
