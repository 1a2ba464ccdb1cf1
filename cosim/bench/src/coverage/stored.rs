//! Coverage as `report.json` holds it. A field, once released, keeps its name and meaning.

use std::{collections::HashMap, fmt};

use serde::{Deserialize, Serialize};

/// All of one core's coverage.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Coverage {
    /// Stands for the Verilator that counted. Releases differ in what they count, so their counts
    /// do not add up.
    pub counter: String,
    /// In the order of their metrics.
    pub groups: Vec<Group>,
}

/// A kind of coverage, with a figure of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Metric {
    Rules,
    Bins,
    Lines,
    Toggles,
}

/// The rules, one cross, or the lines or toggles of one source file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Group {
    pub metric: Metric,
    /// A source file is named from the folder of its ledcosim.toml, which is the same on every
    /// machine.
    pub name: String,
    /// What it measures, in one sentence. Empty for a source file.
    pub text: String,
    /// Where a user's source file was.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    pub bins: Vec<Bin>,
}

/// One thing to be covered.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bin {
    /// Within its group: `PWM3/write/ai=100`, `41 else`, `17 count_q[3]`.
    pub name: String,
    /// For rules and crosses the tests that hit it, and for code the times that it ran or toggled.
    pub count: u64,
    /// Why it is left out of the figures.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub excluded: Option<String>,
    /// For code that Verilator counted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub point: Option<Point>,
}

/// A place in a source file, in Verilator's terms.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Point {
    pub line: u32,
    pub column: u32,
    /// `if`, `else`, `case`, `block` and so on, or a signal and its bit.
    pub what: String,
    /// The kind of point and its module: `v_branch/counter`.
    pub page: String,
    /// The lines that run with it: `12-14,17`.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub span: String,
}

/// `hit` and `total` leave the excluded bins out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Figure {
    pub hit: u64,
    pub total: u64,
    pub excluded: u64,
}

impl Metric {
    /// In the order of the reports.
    pub const ALL: [Metric; 4] = [Metric::Rules, Metric::Bins, Metric::Lines, Metric::Toggles];

    /// As `report.json` spells it.
    pub fn name(self) -> &'static str {
        ["rules", "bins", "lines", "toggles"][self as usize]
    }

    /// Whether Verilator counts it.
    pub fn is_code(self) -> bool {
        self >= Metric::Lines
    }
}

impl Bin {
    /// Builds of one core may describe a point differently, and the choice must not depend on which
    /// came first.
    pub(super) fn add(&mut self, other: Bin) {
        self.count = self.count.saturating_add(other.count);
        self.point = self.point.take().min(other.point);
    }

    /// Whether it is neither hit nor excluded.
    pub fn is_hole(&self) -> bool {
        self.count == 0 && self.excluded.is_none()
    }
}

impl Figure {
    fn of<'a>(bins: impl Iterator<Item = &'a Bin>) -> Figure {
        let mut figure = Figure::default();
        for bin in bins {
            figure.excluded += u64::from(bin.excluded.is_some());
            figure.total += u64::from(bin.excluded.is_none());
            figure.hit += u64::from(bin.excluded.is_none() && bin.count > 0);
        }
        figure
    }

    /// Rounded down to a tenth, so that only full coverage reads 100. `None` when there is nothing
    /// to cover.
    pub fn percent(self) -> Option<f64> {
        (self.hit * 1000)
            .checked_div(self.total)
            .map(|tenths| tenths as f64 / 10.0)
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.percent() {
            Some(percent) => write!(f, "{percent:.1} % ({} of {})", self.hit, self.total),
            None => f.write_str("not measured"),
        }
    }
}

impl Group {
    /// How much of the group is covered.
    pub fn figure(&self) -> Figure {
        Figure::of(self.bins.iter())
    }

    /// The bins that are left out of the figures, each with its reason.
    pub fn exclusions(&self) -> impl Iterator<Item = (&Bin, &str)> {
        self.bins
            .iter()
            .filter_map(|bin| Some((bin, bin.excluded.as_deref()?)))
    }

    /// A bin's name outside its group: `tlc.och.stop`, `access/PWM3/write/ai=100`, `rtl/pwm.v:41
    /// else`.
    pub fn full_name(&self, bin: &Bin) -> String {
        match self.metric {
            Metric::Rules => bin.name.clone(),
            Metric::Bins => format!("{}/{}", self.name, bin.name),
            Metric::Lines | Metric::Toggles => format!("{}:{}", self.name, bin.name),
        }
    }

    fn add(&mut self, other: Group) {
        let key = |bin: &Bin| bin.name.clone();
        let known: HashMap<String, usize> = self.bins.iter().map(key).zip(0..).collect();
        for bin in other.bins {
            match known.get(&bin.name) {
                Some(&index) => self.bins[index].add(bin),
                None => self.bins.push(bin),
            }
        }
    }
}

impl Coverage {
    /// Those that were measured. A core in VHDL has no lines or toggles.
    pub fn metrics(&self) -> impl Iterator<Item = Metric> {
        (Metric::ALL.into_iter()).filter(|&metric| self.groups(metric).next().is_some())
    }

    /// The groups of one metric.
    pub fn groups(&self, metric: Metric) -> impl Iterator<Item = &Group> {
        self.groups
            .iter()
            .filter(move |group| group.metric == metric)
    }

    /// How much of one metric is covered.
    pub fn figure(&self, metric: Metric) -> Figure {
        Figure::of(self.groups(metric).flat_map(|group| &group.bins))
    }

    /// The full names of the bins that are neither hit nor excluded.
    pub fn holes(&self, metric: Metric) -> impl Iterator<Item = String> {
        self.groups(metric).flat_map(|group| {
            group
                .bins
                .iter()
                .filter(|bin| bin.is_hole())
                .map(|bin| group.full_name(bin))
        })
    }

    /// Gives the code the one order that does not depend on which test or shard came first.
    pub(super) fn sort(&mut self) {
        self.groups.sort_by_cached_key(|group| {
            (
                group.metric,
                group.metric.is_code().then(|| group.name.clone()),
            )
        });
        for group in self.groups.iter_mut().filter(|it| it.metric.is_code()) {
            group.bins.sort_by_cached_key(|bin| {
                let place = bin.point.as_ref().map(|point| (point.line, point.column));
                (place, bin.name.len(), bin.name.clone())
            });
        }
    }
}

/// Adds one shard's coverage of a core to another's. The sum over all shards equals an unsharded
/// run's coverage.
pub fn merge(sum: &mut Option<Coverage>, shard: Option<Coverage>) -> Result<(), &'static str> {
    let (sum, shard) = match (sum, shard) {
        (None, None) => return Ok(()),
        (Some(sum), Some(shard)) => (sum, shard),
        _ => return Err("some shards ran with --coverage and some without"),
    };
    if sum.counter != shard.counter {
        return Err("the shards' coverage was counted by different releases of Verilator");
    }
    for group in shard.groups {
        match sum
            .groups
            .iter_mut()
            .find(|known| (known.metric, &known.name) == (group.metric, &group.name))
        {
            Some(known) => known.add(group),
            None => sum.groups.push(group),
        }
    }
    sum.sort();
    Ok(())
}
