//! Tries edits on the shrunk scenario, and those that cure it on other tests.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use ledcosim_graph::{
    Program,
    editing::{Edit, Editable, Plain},
};

use super::{
    sample::Sample,
    spectrum::Lead,
    trial::{Outcome, Rig, program},
};
use crate::{
    Control,
    jobs::in_parallel,
    suspect::{Ground, Share, Suspect},
};

/// Making a program takes as long as evaluating so many terms for each of its own.
const BUILD_WORK: u64 = 40;
/// The lines whose cures are checked on every test.
const CHECKED_LINES: usize = 6;
const MOST_CURES_A_LINE: usize = 24;
/// A cure with so many tests against it is checked no further.
const MOST_MISSES: usize = 5;
/// What an edit's fit with the failures is multiplied by, if it is such a cure or delays the failure.
const POOR_CURE_WEIGHT: usize = 3;
const DELAY_WEIGHT: usize = 2;

/// An edit that cures the shrunk scenario, or that acts in it like one which does.
#[derive(Clone, Debug)]
struct Cure<'a> {
    lead: Lead<'a>,
    /// `None` until the shrunk scenario has been tried with this very edit.
    cures: Option<bool>,
    /// The other tests that it has yet to be tried on.
    untried: Vec<usize>,
    /// The tests that fail with it.
    misses: Vec<usize>,
    cured: Share,
    broken: Share,
}

impl Cure<'_> {
    fn is_settled(&self) -> bool {
        self.cures.is_some() && (self.untried.is_empty() || self.misses.len() >= MOST_MISSES)
    }

    /// Few of the tests tried tell against it, and they are the lesser part.
    fn is_good(&self) -> bool {
        let tried = self.cured.of + self.broken.of;
        self.misses.len() < MOST_MISSES && 2 * self.misses.len() <= tried
    }

    fn ground(&self) -> Ground {
        Ground::Cure {
            change: self.lead.edit.change.clone(),
            cured: self.cured,
            broken: self.broken,
        }
    }

    /// The lower, the better. It only grows as more tests are tried.
    fn standing(&self) -> (usize, u32, usize) {
        let oddity = self.lead.edit.change.oddity();
        (self.misses.len(), oddity, self.lead.doubt())
    }
}

/// What the trials of one finding share.
pub struct Trials<'a> {
    pub rig: &'a Rig<'a>,
    pub design: &'a Editable,
    pub plain: &'a Plain<'a>,
    pub shrunk: &'a Sample,
    pub others: &'a [Sample],
    pub jobs: usize,
    pub control: &'a Control,
}

impl<'a> Trials<'a> {
    fn build(&self, edit: &Edit, work: &mut u64) -> Option<Arc<Program>> {
        *work += 2 * self.design.graph.logic.size() as u64;
        let program = program(&self.plain.with(edit)?);
        *work += BUILD_WORK * program.size() as u64;
        Some(program)
    }

    fn play(&self, program: &Arc<Program>, sample: &Sample, work: &mut u64) -> Outcome {
        // An edit may wake the core, and a failing test was measured only up to its failure.
        let limit = 8 * sample.work + 5_000_000;
        let (outcome, taken) = self.rig.play(program, &sample.test, limit, |_, _| {});
        *work += taken;
        outcome
    }

    /// Plays the shrunk scenario with an edit. If that is long, short passing tests may spare it.
    fn try_out(&self, lead: &Lead, work: &mut u64) -> Option<Outcome> {
        let program = self.build(lead.edit, work)?;
        let mut room = self.shrunk.work / 4;
        for (number, sample) in self.others.iter().enumerate() {
            let is_telling = sample.outcome == Outcome::Passed && lead.acts_in >> number & 1 == 1;
            if is_telling && 16 * sample.work <= room {
                room -= 4 * sample.work;
                if self.play(&program, sample, work) != Outcome::Passed {
                    return None;
                }
            }
        }
        Some(self.play(&program, self.shrunk, work))
    }

    /// Tries a cure on further tests, until one fails.
    fn check(&self, cure: &mut Cure, work: &mut u64) {
        let Some(program) = self.build(cure.lead.edit, work) else {
            cure.cures = Some(false);
            return;
        };
        let mut passes = |sample| self.play(&program, sample, work) == Outcome::Passed;
        let cures = *cure.cures.get_or_insert_with(|| passes(self.shrunk));
        while let Some(number) = cure.untried.pop().filter(|_| cures) {
            let sample = &self.others[number];
            let (passed, passes) = (sample.outcome == Outcome::Passed, passes(sample));
            let share = if passed {
                &mut cure.broken
            } else {
                &mut cure.cured
            };
            share.of += 1;
            share.count += usize::from(passed != passes);
            if !passes {
                return cure.misses.push(number);
            }
        }
    }
}

/// The search for one finding's lines.
pub struct Search<'a> {
    trials: &'a Trials<'a>,
    leads: &'a [Vec<Lead<'a>>],
    tried: usize,
    /// By line.
    cures: BTreeMap<usize, Vec<Cure<'a>>>,
    delays: Vec<&'a Lead<'a>>,
    /// For each of the other tests, how many cures it has told against.
    misses: Vec<usize>,
    pub work: u64,
}

impl<'a> Search<'a> {
    /// Goes on in ever longer rounds, until an edit that is hardly luck passes every test.
    pub fn run(trials: &'a Trials<'a>, leads: &'a [Vec<Lead<'a>>], budget: u64) -> Search<'a> {
        let mut search = Search {
            trials,
            leads,
            tried: 0,
            cures: BTreeMap::new(),
            delays: Vec::new(),
            misses: vec![0; trials.others.len()],
            work: 0,
        };
        for (parts, oddity) in [(8, 1), (3, 3), (1, 0)] {
            let end = budget / parts;
            search.find_cures(search.work + end.saturating_sub(search.work) * 2 / 3);
            search.check_cures(if search.tried < leads.len() {
                end
            } else {
                budget
            });
            let is_sure = |it: &Cure| it.is_settled() && it.standing() < (0, oddity + 1, 0);
            if search.best().into_iter().any(is_sure) {
                break;
            }
        }
        search.check_cures(budget + budget / 8);
        search
    }

    fn goes_on(&self, end: u64) -> bool {
        self.work < end && !self.trials.control.is_stopped()
    }

    fn find_cures(&mut self, end: u64) {
        let trials = self.trials;
        while self.goes_on(end) && self.tried < self.leads.len() {
            let count = ((end - self.work) / trials.shrunk.work / 2).clamp(2, 64) as usize;
            let mut batch: Vec<_> = self.leads[self.tried..].iter().take(count).collect();
            self.tried += batch.len();
            batch.retain(|group| {
                let cures = self.cures.get(&group[0].edit.line);
                cures.is_none_or(|it| it.len() < MOST_CURES_A_LINE)
            });
            let outcomes = in_parallel(&batch, trials.jobs, |group| {
                let mut work = 0;
                (trials.try_out(&group[0], &mut work), work)
            });
            for (group, (outcome, work)) in batch.into_iter().zip(outcomes) {
                self.work += work;
                match (outcome, trials.shrunk.outcome) {
                    (Some(Outcome::Passed), _) => self.add_cures(group),
                    (Some(Outcome::Failed(new)), Outcome::Failed(old)) if new > old => {
                        self.delays.push(&group[0]);
                    }
                    _ => {}
                }
            }
        }
    }

    fn add_cures(&mut self, group: &[Lead<'a>]) {
        for (place, lead) in group.iter().enumerate() {
            self.cures.entry(lead.edit.line).or_default().push(Cure {
                lead: lead.clone(),
                cures: (place == 0).then_some(true),
                untried: (0..self.misses.len()).collect(),
                misses: Vec::new(),
                cured: Share::default(),
                broken: Share::default(),
            });
        }
    }

    /// Each line's best cure so far, the best first.
    fn best(&self) -> Vec<&Cure<'a>> {
        let mut best: Vec<&Cure> = self.cures.values().filter_map(|it| it.first()).collect();
        best.sort_by_key(|it| it.standing());
        best
    }

    /// Works only on the cures that stand best, so most are tried on few tests.
    fn check_cures(&mut self, end: u64) {
        let trials = self.trials;
        loop {
            for cures in self.cures.values_mut() {
                cures.retain(|it| it.cures != Some(false));
                cures.sort_by_key(|it| (it.standing(), !it.is_settled()));
            }
            let best = self.best().into_iter().take(CHECKED_LINES);
            let batch: Vec<&Cure> = best.filter(|it| !it.is_settled()).collect();
            if batch.is_empty() || !self.goes_on(end) {
                return;
            }
            let checked = in_parallel(&batch, trials.jobs, |&cure| {
                let (mut cure, mut work) = (cure.clone(), 0);
                // The last is tried first: a test that is likely to fail, and quick.
                cure.untried.sort_by_key(|&number| {
                    let sample = &trials.others[number];
                    let acts = cure.lead.acts_in >> number & 1 == 1;
                    let is_telling = acts || sample.outcome != Outcome::Passed;
                    (is_telling, self.misses[number], Reverse(sample.work))
                });
                trials.check(&mut cure, &mut work);
                (cure, work)
            });
            for (cure, work) in checked {
                self.work += work;
                cure.misses.last().inspect(|&&it| self.misses[it] += 1);
                let cures = self.cures.entry(cure.lead.edit.line).or_default();
                cures[0] = cure;
            }
        }
    }

    /// For each line with a cure, the best that has been tried, the best first.
    fn proven(&self) -> Vec<&Cure<'a>> {
        // A cure that is not settled is taken to have one more test against it.
        let standing = |it: &&Cure| {
            (
                it.misses.len() + usize::from(!it.is_settled()),
                it.standing(),
            )
        };
        let lines = self.cures.values();
        let best = lines.filter_map(|it| {
            it.iter()
                .filter(|it| it.cures == Some(true))
                .min_by_key(standing)
        });
        let mut best: Vec<&Cure> = best.collect();
        best.sort_by_key(standing);
        best
    }

    pub fn best_cure(&self) -> Option<&'a Edit> {
        self.proven().first().map(|cure| cure.lead.edit)
    }

    /// The edits that fall short of a good cure, by how well they go with failure. Much of a design
    /// can hide one failure by breaking all else, so a poor cure says little by itself.
    fn clues(&self) -> Vec<(&Lead<'a>, Ground)> {
        let cures = self.cures.values().flatten();
        let cures = cures.filter(|it| it.cures == Some(true));
        let cures = cures.map(|it| (POOR_CURE_WEIGHT, &it.lead, it.ground()));
        let delay = |lead: &Lead| Ground::Delays(lead.edit.change.clone());
        let delays = self.delays.iter().map(|&it| (DELAY_WEIGHT, it, delay(it)));
        let plain = self.leads.iter().flatten();
        let plain = plain.filter(|it| it.edit.change.oddity() <= 2 && it.failing.count > 0);
        let plain = plain.map(|lead| {
            let (failing, passing) = (lead.failing, lead.passing);
            (1, lead, Ground::Spectrum { failing, passing })
        });
        let mut clues: Vec<_> = cures.chain(delays).chain(plain).collect();
        // Odd edits are so many that one on any line fits well by luck.
        let luck = |lead: &Lead| lead.edit.change.oddity().max(2) as usize - 1;
        clues.sort_by_key(|(weight, lead, _)| Reverse(weight * lead.fit() / luck(lead).pow(2)));
        clues.into_iter().map(|it| (it.1, it.2)).collect()
    }

    /// One for each line, the likeliest first.
    pub fn suspects(&self) -> impl Iterator<Item = Suspect> {
        let good = self.proven().into_iter().filter(|it| it.is_good());
        let all = good.map(|it| (&it.lead, it.ground())).chain(self.clues());
        let mut is_listed = BTreeSet::new();
        all.filter_map(move |(lead, ground)| {
            let location = self.trials.design.lines[lead.edit.line].clone()?;
            let is_new = is_listed.insert((location.file.clone(), location.line));
            is_new.then_some(Suspect { location, ground })
        })
    }
}
