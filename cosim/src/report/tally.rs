//! From tests and causes to totals and a verdict, in a way that does not depend on their shards.

use ledcosim_bench::cause::{self, DETAILED_CAUSES, Ranked, Standing};

use super::{
    AimingRecord, CauseRecord, CoreReport, FORMAT, FailureRecord, Filter, Report, Reservation,
    StudyRecord, Totals, VERSION, Verdict, rules,
};

impl Report {
    /// An incomplete report, until `conclude` is called.
    pub fn new(cores: Vec<CoreReport>) -> Report {
        Report {
            format: FORMAT.to_owned(),
            version: VERSION,
            ledcosim: env!("CARGO_PKG_VERSION").to_owned(),
            verdict: Verdict::Incomplete,
            complete: false,
            reservations: Vec::new(),
            filters: Vec::new(),
            runs: Vec::new(),
            baseline: None,
            interrupted: false,
            error: None,
            shard: None,
            random: None,
            seconds: 0.0,
            cores,
        }
    }

    /// Over all the cores.
    pub fn totals(&self) -> Totals {
        let each = self.cores.iter().map(|core| core.totals);
        each.fold(Totals::default(), |sum, it| {
            sum.combine(it, u64::saturating_add)
        })
    }

    /// Whether it is one shard of several.
    pub fn is_part(&self) -> bool {
        self.shard.is_some_and(|shard| shard.count > 1)
    }

    /// Whether `--case` was given.
    pub fn has_one_case(&self) -> bool {
        (self.filters.iter()).any(|filter| matches!(filter, Filter::Case { .. }))
    }

    /// Whether the run reached its end.
    pub fn is_whole(&self) -> bool {
        !self.interrupted && self.error.is_none()
    }

    /// Puts everything in its final order, and works out the rule tables and the verdict.
    pub fn conclude(&mut self, is_merged: bool) {
        let is_part = self.is_part();
        for core in &mut self.cores {
            core.tests.sort_by(|a, b| a.name.cmp(&b.name));
            // Each shard has examples of its own, and would regroup in its own way.
            if !is_part {
                core.regroup(is_merged);
            }
            cause::sort(&mut core.causes);
        }
        let tables = self.cores.iter().map(|core| rules::table(self, core));
        for (index, table) in tables.collect::<Vec<_>>().into_iter().enumerate() {
            self.cores[index].rules = table;
        }
        self.verdict = self.due_verdict();
        self.reservations = self.due_reservations();
        self.complete = self.is_whole()
            && !self.cores.is_empty()
            && self.cores.iter().all(|core| core.hint.is_none())
            && !self.reservations.iter().any(Reservation::is_of_the_run);
    }

    /// The verdict that follows from the results.
    pub(super) fn due_verdict(&self) -> Verdict {
        let checked_nothing = |core: &CoreReport| core.totals.passed == 0;
        // One shard of many may have no test for some core, but the whole run may not.
        let vacuous = self.cores.iter().all(checked_nothing)
            || !self.is_part() && self.cores.iter().any(checked_nothing)
            || self.unjudged_request().is_some();
        if self.cores.iter().any(|core| core.totals.failed > 0) {
            Verdict::Failed
        } else if vacuous || !self.is_whole() {
            Verdict::Incomplete
        } else {
            Verdict::Passed
        }
    }
}

impl CoreReport {
    /// Joins the causes that are one. Each shard has found its own, and one's may explain
    /// another's.
    fn regroup(&mut self, is_merged: bool) {
        cause::sort(&mut self.causes);
        for (place, mut cause) in std::mem::take(&mut self.causes).into_iter().enumerate() {
            let example = &mut cause.example;
            // Shards shrink more causes than a single run does, not knowing which will come first.
            if let Some(rule) = example.shrunk.as_mut().and_then(|it| it.rule.take())
                && place < DETAILED_CAUSES
            {
                example.rule = Some(rule);
            }
            let mut known = self.causes.iter_mut();
            let Some(root) = known.find(|it| is_merged && it.example.explains(example)) else {
                cause::add(&mut self.causes, cause);
                continue;
            };
            for test in &mut self.tests {
                if test.finding == example.rule {
                    test.finding.clone_from(&root.example.rule);
                }
            }
            root.add(CauseRecord {
                example: root.example.clone(),
                ..cause
            });
        }
    }

    /// Over the tests that are listed.
    pub fn directed_totals(&self) -> Totals {
        let mut totals = Totals::default();
        for test in self.tests.iter().filter(|test| test.applies) {
            totals.count(test.status, test.clocks);
        }
        totals
    }

    /// Over the tests that were written for this core.
    pub fn aimed_totals(&self) -> Totals {
        match self.aiming {
            Some(AimingRecord::Aimed { totals, .. }) => totals,
            _ => Totals::default(),
        }
    }

    /// Over the rest.
    pub fn random_totals(&self) -> Totals {
        let others = [self.directed_totals(), self.aimed_totals()].into_iter();
        others.fold(self.totals, |rest, it| {
            rest.combine(it, u64::saturating_sub)
        })
    }

    /// `None` unless tests were written for it.
    pub fn study(&self) -> Option<StudyRecord> {
        self.aiming.as_ref()?.study()
    }
}

impl FailureRecord {
    /// Whether triage has found that `other` may follow from this one.
    fn explains(&self, other: &FailureRecord) -> bool {
        let (Some(ours), Some(theirs)) = (&self.analysis, &other.analysis) else {
            return false;
        };
        self.severity == other.severity && !ours.blocks.is_disjoint(&theirs.needs)
    }
}

impl Ranked for FailureRecord {
    fn standing(&self) -> Standing<'_> {
        let analysis = self.analysis.as_ref();
        Standing {
            key: (self.severity, self.kind, self.rule.as_deref()),
            test: &self.test,
            time: self.time_ps,
            is_certain: self.certain,
            has_excerpt: self.excerpt.is_some(),
            depth: analysis.map(|analysis| analysis.depth),
            simplicity: analysis.map(|analysis| analysis.simplicity),
        }
    }
}
