//! Verilator's coverage counts, summed over tests and processes.

use std::collections::BTreeMap;

use ledcosim_hdl::verilog::MODELS;

use crate::{build::wrapper, project::sources::Sources};

/// A user's files have their absolute paths here, and the reference cores' their bare names.
#[derive(Clone, Debug, Default)]
pub struct CoverageCounts(BTreeMap<String, u64>);

impl CoverageCounts {
    /// Each point as `coverage.dat` describes it, with its count.
    pub fn points(self) -> impl Iterator<Item = (String, u64)> {
        self.0.into_iter()
    }

    /// Adds the lines `C 'point' count` of a file.
    pub(super) fn add(&mut self, file: &str) {
        for (point, count) in file
            .lines()
            .filter_map(|line| line.strip_prefix("C '")?.rsplit_once("' "))
        {
            let count: u64 = count.trim().parse().unwrap_or(0);
            match self.0.get_mut(point) {
                Some(total) => *total += count,
                None => drop(self.0.insert(point.to_owned(), count)),
            }
        }
    }

    /// Only the core's points, under the paths that its owner knows.
    pub(super) fn of_core(self, sources: &Sources) -> CoverageCounts {
        let ours = [wrapper::FILE, MODELS, "_ledcosim_"];
        let points = self.0.into_iter();
        let points = points.filter(|(point, _)| !ours.iter().any(|mark| point.contains(mark)));
        CoverageCounts(
            points
                .map(|(point, count)| (sources.restore_paths(&point), count))
                .collect(),
        )
    }
}
