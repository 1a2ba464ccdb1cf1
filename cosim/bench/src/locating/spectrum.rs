//! The order in which edits are tried: first those that act in the failing tests and in no others.

use std::collections::BTreeMap;

use ledcosim_graph::{
    Node,
    editing::{Edit, Editable, Probe},
};

use super::{
    sample::{Parts, Sample},
    trial::Outcome,
};
use crate::{
    jobs::in_parallel,
    suspect::{Change, Share},
};

/// Edits that make the same differences in the shrunk scenario. One stands for all until it cures it.
const MOST_ALIKE: usize = 6;
/// A shrunk scenario of more work is mostly a wait. A fault that needs one is seldom in logic that rests
/// meanwhile.
const LONG_WORK: u64 = 10_000_000;

/// How long after the first edit of its line a comparison is tried that was not seen to act.
const UNSEEN_DOUBT: usize = 100;

/// An edit, and where it was seen to make a difference.
#[derive(Clone, Debug)]
pub struct Lead<'a> {
    pub edit: &'a Edit,
    /// A bit for each of the other tests.
    pub acts_in: u128,
    /// The shrunk scenario is among the first.
    pub failing: Share,
    pub passing: Share,
    /// It acts only in the first half of a long shrunk scenario.
    rests: bool,
}

impl Lead<'_> {
    /// The lower, the sooner it is tried.
    pub fn doubt(&self) -> usize {
        let (failing, passing) = (self.failing, self.passing);
        100 * self.edit.change.oddity() as usize
            + 500 * (failing.of - failing.count) / failing.of
            + 400 * passing.count / passing.of.max(1)
            + 600 * usize::from(self.rests)
    }

    /// Ochiai's measure of how well it goes with failure, squared and in millionths.
    pub fn fit(&self) -> usize {
        let Share { count, of } = self.failing;
        let whole = if self.rests { 10_000 } else { 1_000_000 };
        whole * count * count / (of * (count + self.passing.count)).max(1)
    }
}

/// The edits that are worth a trial, in groups that act alike, the likeliest first. Only differences
/// that reach the `roots` count.
pub fn leads<'a>(
    design: &'a Editable,
    roots: &[(Node, u64)],
    (shrunk, others): (&Sample, &[Sample]),
    jobs: usize,
) -> Vec<Vec<Lead<'a>>> {
    let probe = || Probe::new(&design.graph, roots.to_vec());
    let parts = Parts::of(design.edits.iter());
    let (early, late) = (shrunk.frames).split_at(shrunk.frames.len() - shrunk.late_frames);
    let stretches: Vec<_> = late.chunks(256).chain(early.chunks(256)).collect();
    let sums = in_parallel(&stretches, jobs, |it| parts.differences(&mut probe(), it));
    let sum = |edit: usize| (sums.iter()).fold(0, |all: u64, it| all.rotate_left(7) ^ it[edit]);
    let late_sums = &sums[..late.len().div_ceil(256)];
    let rests = |edit: usize| shrunk.work > LONG_WORK && late_sums.iter().all(|it| it[edit] == 0);
    let edits = design.edits.iter().enumerate();
    let edits = edits.map(|(index, edit)| (edit, sum(index), rests(index)));
    // The frames are only a sample, so the plainest edits are tried though none of them shows it.
    let edits: Vec<_> = edits
        .filter(|it| it.1 != 0 || it.0.change.oddity() <= 1)
        .collect();
    let parts = Parts::of(edits.iter().map(|it| it.0));
    let acts = in_parallel(others, jobs, |it| {
        parts.differences(&mut probe(), &it.frames)
    });
    let mut groups: BTreeMap<_, Vec<Lead>> = BTreeMap::new();
    for (index, &(edit, sum, rests)) in edits.iter().enumerate() {
        let mut lead = Lead {
            edit,
            acts_in: 0,
            rests,
            failing: Share {
                count: usize::from(sum != 0),
                of: 1,
            },
            passing: Share::default(),
        };
        for (number, (sample, acts)) in others.iter().zip(&acts).enumerate() {
            let share = match sample.outcome {
                Outcome::Passed => &mut lead.passing,
                _ => &mut lead.failing,
            };
            share.of += 1;
            share.count += usize::from(acts[index] != 0);
            lead.acts_in |= u128::from(acts[index] != 0) << number;
        }
        let key = (
            sum == 0,
            edit.parts[0].0,
            if sum == 0 { index as u64 } else { sum },
        );
        groups.entry(key).or_default().push(lead);
    }
    let mut groups: Vec<_> = groups.into_iter().collect();
    for (_, group) in &mut groups {
        group.sort_by_key(Lead::doubt);
        group.truncate(MOST_ALIKE);
    }
    groups.sort_by_key(|((is_unseen, ..), group)| (*is_unseen, group[0].doubt()));
    // One cure is enough to name a line, so each edit of a line makes its next one wait.
    let mut turns: BTreeMap<usize, usize> = BTreeMap::new();
    let mut least_doubts: BTreeMap<usize, usize> = BTreeMap::new();
    let mut queue = Vec::new();
    for ((is_unseen, ..), group) in groups {
        let (lead, line) = (&group[0], group[0].edit.line);
        let turn = turns.entry(line).or_default();
        let doubt = lead.doubt() + 20 * (*turn).min(10);
        *turn += 1;
        let place = match least_doubts.get(&line) {
            _ if !is_unseen => {
                least_doubts.entry(line).or_insert(doubt);
                (false, doubt)
            }
            // `<` for `<=` acts at one value, which the frames may well miss.
            Some(least) if lead.edit.change == Change::Comparison => (false, least + UNSEEN_DOUBT),
            _ => (true, doubt),
        };
        queue.push((place, group));
    }
    queue.sort_by_key(|it| it.0);
    queue.into_iter().map(|it| it.1).collect()
}
