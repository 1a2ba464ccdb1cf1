//! The fields of `report.json`. Once released, a field keeps its name and meaning.
//!
//! They are written from the facts of a run, or read back to merge shards. Their sentences are only
//! ever shown.

use std::collections::{BTreeMap, BTreeSet};

use ledcosim_bench::{cause::Cause, coverage::Coverage, cross_check::AimedCheck};
pub use ledcosim_bench::{
    failure::{Kind, Severity},
    regression::{RandomPlan, Shard},
    results::{TestStatus, Totals},
};
use ledcosim_judge::compare::Comparison;
use ledcosim_model::{Chip, internal::rule::Rule};
use ledcosim_sim::build::Backend;
use serde::{Deserialize, Serialize};

use super::{
    AimingRecord, ConfirmationRecord, Filter, Reservation, RuleRow, UnreachedRecord,
    baseline::Baseline,
    departure::Departure,
    provenance::{Build, Invocation},
};

/// What a report gives as its `format`.
pub const FORMAT: &str = "ledcosim-report";
/// The version of the format that is written.
pub const VERSION: u32 = 1;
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
    /// No test was left out by a choice of the run's, or for want of time.
    #[serde(default)]
    pub complete: bool,
    #[serde(default)]
    pub reservations: Vec<Reservation>,
    #[serde(default = "unrecorded")]
    pub filters: Vec<Filter>,
    /// One, or after a merge one for each shard.
    #[serde(default)]
    pub runs: Vec<Invocation>,
    pub baseline: Option<Baseline>,
    /// A signal stopped the run, or one of its shards, before its end.
    pub interrupted: bool,
    /// Whatever else kept it from its end.
    pub error: Option<String>,
    pub shard: Option<Shard>,
    pub random: Option<RandomPlan>,
    pub seconds: f64,
    pub cores: Vec<CoreReport>,
}

fn unrecorded() -> Vec<Filter> {
    vec![Filter::Unrecorded]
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
    /// The reason for each open rule that is firm for this core.
    #[serde(default)]
    pub required: BTreeMap<String, String>,
    #[serde(default)]
    pub departures: Vec<Departure>,
    /// The keys of `[ports]` that a firm rule needs and the core lacks.
    #[serde(default)]
    pub missing_pins: Vec<String>,
    /// `None` for an LED driver.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub target: Option<TargetRecord>,
    pub build: Option<Build>,
    /// The names given to `--rule`. A run that judges no rule of one of them is no pass.
    #[serde(default)]
    pub asked_rules: Vec<String>,
    /// What to check, if the core's first answers suggest that it is wired wrongly.
    pub hint: Option<String>,
    /// A report without it is from Verilator, with no cross-check.
    #[serde(default)]
    pub simulation: Simulation,
    /// `None` if it was not asked for, or if the core had failed by then.
    #[serde(default)]
    pub aiming: Option<AimingRecord>,
    /// `None` unless the core was studied.
    #[serde(default)]
    pub unreached: Option<Vec<UnreachedRecord>>,
    /// Over the directed, the random and the aimed tests.
    pub totals: Totals,
    /// The directed tests. The others are only counted, and named under the causes that they hit.
    pub tests: Vec<TestRecord>,
    pub causes: Vec<CauseRecord>,
    /// The failed tests that are under no cause, since there was no time to analyse them.
    #[serde(default)]
    pub unanalysed: Vec<String>,
    /// Worked out from the tests and causes.
    pub rules: Vec<RuleRow>,
    /// With `--coverage`.
    #[serde(default)]
    pub coverage: Option<Coverage>,
}

/// What an I2C target was held to.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TargetRecord {
    pub address: u8,
    pub max_speed_hz: u64,
    /// How many its description has.
    pub registers: usize,
    /// The names of those that follow from the description.
    pub rules: Vec<String>,
}

impl TargetRecord {
    /// `None` for an LED driver.
    pub fn of(chip: Chip) -> Option<TargetRecord> {
        let description = chip.description()?;
        let blocks = description.registers.iter().flat_map(|it| &it.blocks);
        Some(TargetRecord {
            address: description.address,
            max_speed_hz: chip.spec().fastest().max_hertz,
            registers: blocks.map(|it| (it.first..=it.last).len()).sum(),
            rules: Rule::of(chip).map(|rule| rule.to_string()).collect(),
        })
    }
}

/// What ran a core, and how far it can be trusted to have read the HDL rightly.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Simulation {
    pub simulator: Backend,
    /// `None` for a reference core, and where the simulator is itself the authority.
    pub cross_check: Option<CrossCheckRecord>,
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
pub struct CrossCheckRecord {
    pub made: bool,
    /// What agreed, or why it was not made.
    pub detail: String,
    /// What it was taken further to, if the core was studied.
    #[serde(default)]
    pub aimed: Option<AimedCheck>,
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

/// The result of one directed test.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TestRecord {
    pub name: String,
    pub status: TestStatus,
    /// False for a skipped test that is meant for the other comparison, for a core with another
    /// option, or for `--long`. It is in no total.
    pub applies: bool,
    /// Why it, or a rule of it, was left out; or its first failure in one line.
    pub message: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub left_out: Option<LeftOut>,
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

/// Why a test that applies was not run, or a rule of it not judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LeftOut {
    /// `--quick` or a slow simulator cannot afford it.
    Budget,
    /// `--fail-fast` had stopped the run.
    FailFast,
    /// It is slow, and another test had failed.
    AfterFailure,
    MissingPin,
    Departure,
    Waiver,
}

/// The tests that went wrong in one way.
pub type CauseRecord = Cause<FailureRecord>;

/// The first wrong instant of a test, and how to see it again.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FailureRecord {
    pub kind: Kind,
    pub severity: Severity,
    /// `None` for a missed expectation that is under no `rule` statement.
    pub rule: Option<String>,
    /// The symptom itself names the rule; otherwise it is the rule that the test was after.
    pub certain: bool,
    /// Why a waiver that seems to fit does not cover it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outside_waiver: Option<String>,
    /// Why the printed sheet is not followed here.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ruling: Option<String>,
    pub test: String,
    /// Empty for a test that the run has made, such as a random or an aimed one.
    pub file: String,
    /// 0 during power-up.
    pub line: u32,
    pub statement: String,
    /// Of the first wrong instant. From here to `mismatched_clocks`, the fields are of the shrunk
    /// scenario if there is one.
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
    pub excerpt: Option<ExcerptRecord>,
    #[serde(default)]
    pub analysis: Option<AnalysisRecord>,
    /// Of a failure whose `analysis` has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub no_suspects: Option<NoSuspectsRecord>,
    /// Of a failure of a user's core on Verilator.
    #[serde(default)]
    pub confirmation: Option<ConfirmationRecord>,
}

/// What triage learnt of a failure.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct AnalysisRecord {
    /// In the chip's terms: "MODE2 reads 20h, expected 00h".
    pub summary: String,
    /// How far it goes: "only OUT6".
    pub extent: Vec<String>,
    /// What to write in ledcosim.toml.
    pub advice: Option<String>,
    /// The lines of the source that it may come from, the likeliest first.
    #[serde(default)]
    pub suspects: Vec<SuspectRecord>,
    /// How the wrong pin came about, from the pin backwards.
    #[serde(default)]
    pub trail: Vec<StepRecord>,
    /// The lower, the more other behaviour depends on its rule.
    pub depth: u8,
    /// The lower, the less its example depends on. Shards pick the same example by it.
    pub simplicity: [u64; 5],
    /// What the shrunk scenario relies on, and what a failure that follows from this one would.
    /// With these, shards' findings are joined without a simulator.
    pub needs: BTreeSet<String>,
    pub blocks: BTreeSet<String>,
}

/// A line of the user's source that may be at fault.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SuspectRecord {
    pub file: String,
    pub line: usize,
    pub text: String,
    pub why: String,
    /// The lines around it, each with its number.
    pub source: Vec<(usize, String)>,
}

/// Why a failure has no suspects.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NoSuspectsRecord {
    pub reason: NoSuspectsReason,
    /// What follows "none, since".
    pub why: String,
}

/// The kinds of [`NoSuspectsRecord`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum NoSuspectsReason {
    NotSought,
    Reference,
    NoWrongPin,
    NotShrunk,
    TooMany,
    NoGraph,
    NotReproduced,
    TooLong,
    NoEdit,
    Interrupted,
    Fault,
}

/// A register on the way to a wrong pin.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StepRecord {
    /// Its path below the core's top.
    pub signal: String,
    /// Of the change. `None` for a value that it has had since power-up.
    pub time_ps: Option<u64>,
    /// Of the assignment that gave it its value.
    pub file: Option<String>,
    pub line: Option<usize>,
    pub text: String,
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
pub struct ExcerptRecord {
    pub from_ps: u64,
    pub until_ps: u64,
    pub traces: Vec<TraceRecord>,
    /// The decoded bus: start, end and text. START and STOP take no time.
    pub bus: Vec<(u64, u64, String)>,
}

/// One pin of an excerpt.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TraceRecord {
    /// `scl`, `sda (controller)`, `out3 expected`, `out3 actual` and so on.
    pub name: String,
    /// Each time with the level from then on: `0`, `1`, or `x` where the sheet allows either. The
    /// first is `from_ps`. An output is 1 when lit; the chip's SDA is 0 when pulled.
    pub levels: Vec<(u64, char)>,
}
