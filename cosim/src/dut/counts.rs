//! Verilator's coverage counts, summed over tests and processes.

use std::{collections::BTreeMap, fmt};

use super::{sources::Sources, wrapper};

/// Prints as a `coverage.dat`. A user's files have their absolute paths there, and the reference cores' their bare
/// names.
#[derive(Clone, Debug, Default)]
pub struct CoverageCounts(BTreeMap<String, u64>);

impl CoverageCounts {
    #[allow(dead_code)]
    pub fn merge(&mut self, other: CoverageCounts) {
        for (point, count) in other.0 {
            *self.0.entry(point).or_default() += count;
        }
    }

    /// Adds the lines `C 'point' count` of a file.
    pub(super) fn add(&mut self, file: &str) {
        for (point, count) in file.lines().filter_map(|line| line.strip_prefix("C '")?.rsplit_once("' ")) {
            let count: u64 = count.trim().parse().unwrap_or(0);
            match self.0.get_mut(point) {
                Some(total) => *total += count,
                None => drop(self.0.insert(point.to_owned(), count)),
            }
        }
    }

    /// Only the core's points, under the paths that its owner knows.
    pub(super) fn of_core(self, sources: &Sources) -> CoverageCounts {
        let points = self.0.into_iter().filter(|(point, _)| !point.contains(wrapper::FILE));
        CoverageCounts(points.map(|(point, count)| (sources.restore_paths(&point), count)).collect())
    }
}

impl fmt::Display for CoverageCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "# SystemC::Coverage-3")?;
        self.0.iter().try_for_each(|(point, count)| writeln!(f, "C '{point}' {count}"))
    }
}
