//! What a study of a core came to: its aimed tests, and the conditions that it did not reach.

use std::{
    collections::{BTreeSet, HashMap},
    env,
    path::Path,
};

use ledcosim_bench::{
    aiming::Unreached,
    circuit::NoGraph,
    results::{Results, Totals},
};
use ledcosim_graph::Unreadable;
use ledcosim_hdl::vhdl::signal_of_register;
use ledcosim_model::internal::time::Exact;
use ledcosim_sim::build::Design;
use ledcosim_vectors::text;
use serde::{Deserialize, Serialize};

const SOURCE_LIMIT: u64 = 64 << 20;
/// A generated netlist may have lines of any length.
const LONGEST_TEXT: usize = 160;

/// Whether tests could be written for a core.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "status", rename_all = "kebab-case")]
pub enum AimingRecord {
    Aimed {
        #[serde(flatten)]
        study: StudyRecord,
        /// Of the aimed tests that ran.
        totals: Totals,
    },
    NotAimed {
        why: String,
    },
}

/// What every shard of a run finds alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StudyRecord {
    /// Over all shards.
    pub tests: u64,
    pub conditions: u64,
    pub reached: u64,
    pub impossible: u64,
}

/// A line with a condition that the study's traffic did not make both true and false.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UnreachedRecord {
    /// From the folder in which the run was started, if it lies within that.
    pub file: String,
    pub line: usize,
    pub text: String,
    #[serde(default)]
    pub variables: Vec<String>,
}

impl StudyRecord {
    /// The conditions that are neither reached nor impossible.
    pub fn left(self) -> u64 {
        (self.conditions.saturating_sub(self.reached)).saturating_sub(self.impossible)
    }
}

impl AimingRecord {
    /// `None` if the core was not studied.
    pub fn of(results: &Results) -> Option<AimingRecord> {
        Some(match results.aiming.as_ref()? {
            Ok(aiming) => AimingRecord::Aimed {
                study: StudyRecord {
                    tests: aiming.tests as u64,
                    conditions: aiming.reach.conditions as u64,
                    reached: aiming.reach.reached as u64,
                    impossible: aiming.reach.impossible as u64,
                },
                totals: results.aimed_totals,
            },
            Err(why) => AimingRecord::NotAimed { why: clause(why) },
        })
    }

    /// `None` if the core has no graph.
    pub fn study(&self) -> Option<StudyRecord> {
        match *self {
            AimingRecord::Aimed { study, .. } => Some(study),
            AimingRecord::NotAimed { .. } => None,
        }
    }

    /// Adds another shard's tests. False if its study came to something else.
    pub fn add(&mut self, shard: &AimingRecord) -> bool {
        use AimingRecord::Aimed;
        if let (Aimed { totals, .. }, Aimed { totals: more, .. }) = (&mut *self, shard) {
            *totals = totals.combine(*more, u64::saturating_add);
        }
        self.study() == shard.study()
    }
}

/// What follows "since".
pub(super) fn clause(why: &NoGraph) -> String {
    match why {
        NoGraph::Simulator(simulator) => {
            format!("that needs Verilator, and this run is on {simulator}")
        }
        NoGraph::NotDumped(complaint) => format!("Verilator cannot flatten the core: {complaint}"),
        NoGraph::Unreadable(Unreadable::TooLarge) => {
            "too much logic or memory can reach the pins".to_owned()
        }
        NoGraph::Unreadable(Unreadable::Construct { kind, location }) => {
            let place = location.as_ref();
            let place = place.map(|it| format!(" at {}:{}", as_shown(&it.file), it.line));
            format!(
                "the pins depend on a construct{} that ledcosim cannot study (Verilator's {kind})",
                place.unwrap_or_default()
            )
        }
        NoGraph::Unlike(time) => format!(
            "ledcosim's own reading of the core gives other pins than Verilator, from {} of a trial",
            Exact(*time)
        ),
    }
}

/// `None` unless the core was studied.
pub fn unreached(results: &Results) -> Option<Vec<UnreachedRecord>> {
    let aiming = results.aiming.as_ref()?.as_ref().ok()?;
    let mut sources = HashMap::new();
    let record = |unreached: &Unreached| {
        let (file, line) = (&unreached.location.file, unreached.location.line);
        let source = (sources.entry(file.clone())).or_insert_with(|| source(&results.design, file));
        let text = source.lines().nth(line.saturating_sub(1));
        let text = text.unwrap_or_default().trim().chars();
        UnreachedRecord {
            file: as_shown(file),
            line,
            text: text.take(LONGEST_TEXT).collect(),
            variables: variables(&results.design, unreached),
        }
    };
    Some(aiming.reach.unreached.iter().map(record).collect())
}

/// By the user's names for them.
fn variables(design: &Design, unreached: &Unreached) -> Vec<String> {
    let mut vhdl = design.config.sources.vhdl.iter();
    if !vhdl.any(|file| file == Path::new(&unreached.location.file)) {
        return unreached.variables.clone();
    }
    let signals = unreached
        .variables
        .iter()
        .filter_map(|it| signal_of_register(it));
    let signals: BTreeSet<&str> = signals.collect();
    signals.into_iter().map(String::from).collect()
}

/// Empty if it cannot be read. A `line` directive may name any file, so only the core's own are.
fn source(design: &Design, file: &str) -> String {
    let mut embedded = design.config.sources.embedded.iter();
    match embedded.find(|it| it.0 == file) {
        Some((_, text)) => (*text).to_owned(),
        None if design.manifest.checksums.contains_key(Path::new(file)) => {
            text::read(Path::new(file), SOURCE_LIMIT).unwrap_or_default()
        }
        None => String::new(),
    }
}

/// A path that an editor can follow from the folder of the run.
pub fn as_shown(file: &str) -> String {
    let here = env::current_dir().unwrap_or_default();
    let path = Path::new(file);
    let path = path.strip_prefix(here).unwrap_or(path);
    path.display().to_string()
}
