//! A run that is about to take minutes, and what would shorten it.

use std::thread;

use ledcosim_model::internal::time::SECOND;

use super::{Plan, Shard};
use crate::{Bench, fit};

/// What one job on Verilator simulates in a minute or two.
const CLOCKS_OF_A_JOB: u64 = 2_000_000_000;

/// Something that the user could do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortcut {
    /// Name the parameter that sets a TCA6507's tick.
    TickParameter,
    /// Simulate the core at a lower clock. The chip can be made at this many hertz.
    LowerClock(u64),
    /// Use all of this many processors.
    Jobs(usize),
    Shards,
    Quick,
}

/// A run that is worth a word of advice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LongRun {
    pub clocks: u64,
    /// Never empty.
    pub shortcuts: Vec<Shortcut>,
}

impl LongRun {
    /// `None` if so many clocks are soon over, or nothing is left to advise. Only reference cores
    /// share a run, so any one `bench` stands for all.
    pub(super) fn of(bench: &Bench, plan: &Plan, clocks: u64) -> Option<LongRun> {
        let (design, spec) = (&bench.design, bench.design.chip.spec());
        let processors = thread::available_parallelism().map_or(1, usize::from);
        let each_job = clocks / plan.jobs.min(processors) as u64;
        let is_long = each_job > CLOCKS_OF_A_JOB / fit::slowness(design.backend);
        let could_name_tick =
            spec.pace_range.is_some() && !design.is_reference && design.tick_clocks(1).is_none();
        let enough_hertz = SECOND / spec.clock;
        let offers = [
            (could_name_tick && !bench.long, Shortcut::TickParameter),
            (
                design.clocks[0] >= 2 * enough_hertz,
                Shortcut::LowerClock(enough_hertz),
            ),
            (plan.jobs < processors, Shortcut::Jobs(processors)),
            (plan.shard == Shard::WHOLE, Shortcut::Shards),
            (plan.is_suite && !plan.is_quick, Shortcut::Quick),
        ];
        let offered = offers.into_iter().filter(|(applies, _)| *applies);
        let shortcuts: Vec<Shortcut> = offered.map(|(_, shortcut)| shortcut).collect();
        (is_long && !shortcuts.is_empty()).then_some(LongRun { clocks, shortcuts })
    }
}

#[cfg(test)]
mod tests {
    use ledcosim_judge::compare::Comparison;
    use ledcosim_sim::build::{Backend, Design};

    use super::{Shortcut::*, *};

    #[test]
    fn only_a_long_run_gets_advice_and_only_what_it_can_use() {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/cores/glow7");
        let design = Design::load(folder, Backend::Verilator, &[]).unwrap();
        let mut bench = Bench::new(design, Comparison::Datasheet, false).unwrap();
        let mut plan = Plan {
            is_suite: true,
            jobs: 1024,
            ..Plan::default()
        };
        let advice = |bench: &Bench, plan: &Plan, clocks| {
            LongRun::of(bench, plan, clocks).map(|run| run.shortcuts)
        };
        assert_eq!(advice(&bench, &plan, CLOCKS_OF_A_JOB), None);
        let all = [TickParameter, LowerClock(8_000_000), Shards, Quick];
        assert_eq!(advice(&bench, &plan, u64::MAX).unwrap(), all);
        // `--long` never shortens the tick.
        bench.long = true;
        plan.shard = Shard { index: 1, count: 2 };
        let rest = [LowerClock(8_000_000), Quick];
        assert_eq!(advice(&bench, &plan, u64::MAX).unwrap(), rest);
    }
}
