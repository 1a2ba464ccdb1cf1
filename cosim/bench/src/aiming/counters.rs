//! Finds what makes each counter count, and keeps that up until it gets to each of its limits.

use std::collections::{BTreeSet, HashSet};

use ledcosim_graph::mask;
use ledcosim_model::internal::time::{MS, Time, US};
use ledcosim_vectors::scenario::{Action, Builder, Test};

use super::{
    drift::disturbed,
    lead::{Aim, Lead},
    routines::{MOST_STEPS, Routine, pauses, traffic, upheavals},
    study::{Study, Trial},
    survey::{Survey, lap_time},
    traffic::{actions_from, end_read, extended, spliced, write},
};

/// The most clocks before its ending, by default.
const MOST_CLOCKS: u64 = 140_000_000;
/// A line that is low for longer may rightly time out.
const LONGEST_LOW: Time = 24 * MS;

/// A counter under a routine.
struct Growth {
    routine: Routine,
    /// The state after one turn.
    first: Trial,
    turn_time: Time,
    register: usize,
    /// What it gains in two turns.
    double_step: i64,
}

impl Growth {
    /// The turns after which it is at each of its limits, and just past them.
    fn stops(&self, study: &Study) -> Vec<u64> {
        let graph = &study.schematic.graph;
        let (top, now) = (
            mask(graph.registers[self.register].width),
            self.first.settled[self.register],
        );
        let mut limits = graph.thresholds(self.register);
        limits.retain(|&limit| limit <= top);
        limits.extend([0, top, top / 2 + 1]);
        let distance = |limit: u64| match self.double_step > 0 {
            true => limit.wrapping_sub(now) & top,
            false => now.wrapping_sub(limit) & top,
        };
        let turns = |limit| 1 + distance(limit).saturating_mul(2) / self.double_step.unsigned_abs();
        let mut stops: Vec<u64> = limits
            .into_iter()
            .map(turns)
            .flat_map(|it| [it, it + 1])
            .collect();
        // The rate of a counter behind a prescaler is known only roughly.
        stops.extend(stops.iter().max().map(|last| last + last / 3 + 2));
        stops.sort_unstable();
        stops.dedup();
        let clocks = |turns: u64| {
            study
                .schematic
                .harness
                .edge_at(self.turn_time.saturating_mul(turns))
                / 2
        };
        let steps =
            if self.routine.turn.len() == 1 && matches!(self.routine.turn[0], Action::Hold(_)) {
                0
            } else {
                self.routine.turn.len() as u64
            };
        stops.retain(|&turns| {
            turns > 3
                && turns < 1 << 32
                && turns * steps <= MOST_STEPS
                && self
                    .turn_time
                    .checked_mul(turns)
                    .is_some_and(|it| it < 1 << 60)
                && clocks(turns) <= MOST_CLOCKS * study.effort
                && (!self.routine.is_low || self.turn_time * turns <= LONGEST_LOW)
        });
        stops
    }
}

/// The counters, and how many routines have been found for each.
pub struct Counters(Vec<(usize, u64)>);

impl Counters {
    /// Leaves out those that wrap by themselves, whatever the traffic.
    pub fn of(study: &mut Study, survey: &Survey) -> Counters {
        let Trial { test, state, .. } = &survey.settings[0].trial;
        let brightness = study.traffic.brightness();
        let busy = extended(test, |test| {
            write(test, &[brightness]);
            test.stop();
        });
        let busy = study.play(busy, Some(state));
        let disturbed = disturbed(study, &survey.settings[0].trial, &busy);
        let graph = &study.schematic.graph;
        let is_open = |&it: &usize| !survey.has_wrapped(it) || disturbed.contains(&it);
        let counters = (0..graph.registers.len()).filter(is_open);
        Counters(
            counters
                .filter(|&it| graph.is_counter(it))
                .map(|it| (it, 0))
                .collect(),
        )
    }

    /// Tries every kind of byte, message, transfer and pause.
    pub fn try_plain_routines(&mut self, study: &mut Study, survey: &Survey) {
        let mut growths = Vec::new();
        for setting in [&survey.settings[0], &survey.settings[5]] {
            let pauses = pauses(study, setting);
            for routine in [pauses, traffic(study, setting), upheavals(study, setting)].concat() {
                growths.extend(self.growths(study, routine, Some(&setting.trial)));
            }
        }
        // A counter of whole periods gains nothing in a short pause.
        for (setting, motions) in &survey.idle {
            let lit = &survey.settings[*setting].trial;
            let mut pauses = BTreeSet::new();
            for &(counter, _) in &self.0 {
                if growths.iter().all(|it: &Growth| it.register != counter) {
                    pauses.extend(match motions[counter].first[..] {
                        [] => None,
                        [_] => Some(lap_time(study, survey.settings[*setting].mode)),
                        [first, second, ..] => {
                            Some(study.schematic.harness.time_of(second - first))
                        }
                    });
                }
            }
            for pause in pauses.into_iter().filter(|&pause| pause > 20 * US) {
                let routine = Routine::new(&lit.test, |it| it.hold(pause));
                growths.extend(self.growths(study, routine, Some(lit)));
            }
        }
        self.keep_up(study, growths);
    }

    /// Tries the last byte, message and transfer of each rare lead, in which the solver may have
    /// found what a counter waits for.
    pub fn try_leads(&mut self, study: &mut Study) {
        let mut growths = Vec::new();
        let is_rare =
            |lead: &&Lead| lead.worth == Lead::RARE && (2..200).contains(&lead.test.steps.len());
        let mut leads: Vec<Test> = study
            .leads
            .iter()
            .filter(is_rare)
            .map(|it| it.test.clone())
            .collect();
        leads.sort_by_cached_key(|test| study.end_of(test));
        let enough = study.work + study.work_left() / 2;
        self.0.retain(|&(_, routines)| routines == 0);
        for lead in leads.iter().filter(|_| !self.0.is_empty()) {
            let is_start = |step: &usize| lead.steps[*step].action == Action::Start;
            let starts = (0..lead.steps.len()).rev().filter(is_start).take(2);
            // The first step only sets the speed.
            for from in starts.chain([lead.steps.len() - 1]).filter(|&it| it > 0) {
                if study.work > enough {
                    break;
                }
                let before = study.play(spliced(lead, from, [].into_iter()), None);
                for has_stop in [false, true]
                    .into_iter()
                    .take(1 + usize::from(is_start(&from)))
                {
                    let routine = Routine::new(&before.test, |test| {
                        actions_from(lead, from).for_each(|action| test.push(action.clone()));
                        if has_stop {
                            end_read(test);
                            test.stop();
                        }
                    });
                    growths.extend(self.growths(study, routine, Some(&before)));
                }
            }
        }
        self.keep_up(study, growths);
    }

    /// The counters that gain alike in each of a few turns.
    fn growths(&self, study: &mut Study, routine: Routine, after: Option<&Trial>) -> Vec<Growth> {
        if self.0.is_empty() || !study.has_time() {
            return Vec::new();
        }
        let first = study.play(routine.repeated(1), after.map(|it| &it.state));
        let second = study.play(routine.repeated(2), Some(&first.state));
        let third = study.play(routine.repeated(3), Some(&second.state));
        let growth = |&(register, _): &(usize, u64)| {
            let spare = 64 - study.schematic.graph.registers[register].width;
            let gain = |from: &Trial, to: &Trial| {
                let gain = to.settled[register].wrapping_sub(from.settled[register]);
                (gain << spare).cast_signed() >> spare
            };
            let gains = [gain(&first, &second), gain(&second, &third)];
            let is_steady =
                gains[0].abs_diff(gains[1]) <= 1 && gains[0].signum() == gains[1].signum();
            (is_steady && gains[0] != 0).then(|| Growth {
                routine: routine.clone(),
                first: first.clone(),
                turn_time: second.state.time - first.state.time,
                register,
                double_step: gains[0].saturating_add(gains[1]),
            })
        };
        self.0.iter().filter_map(growth).collect()
    }

    /// Gives each counter its quickest routines. The graph follows them while there is time, so that
    /// the solver can go on from a limit.
    fn keep_up(&mut self, study: &mut Study, mut growths: Vec<Growth>) {
        growths.sort_by_key(|growth| {
            let top = mask(study.schematic.graph.registers[growth.register].width);
            u128::from(growth.turn_time) * u128::from(top)
                / u128::from(growth.double_step.unsigned_abs())
        });
        let mut befores = HashSet::new();
        for growth in growths {
            let stops = growth.stops(study);
            let counter = self.0.iter_mut().find(|it| it.0 == growth.register);
            let (_, routines) = counter.expect("a growth is of a counter");
            // A pause of another length in the same state would only do the same again.
            let is_pause = matches!(growth.routine.turn[..], [Action::Hold(_)]);
            let key = (growth.register, growth.routine.before.to_string());
            // The suite takes a pointer or a count of bits round and round.
            let most = match study.schematic.graph.registers[growth.register].width {
                ..=5 => 2,
                6..=9 if !is_pause => 16,
                _ => 6,
            };
            if stops.is_empty()
                || *routines > most * study.effort
                || is_pause && !befores.insert(key)
            {
                continue;
            }
            let worth = Lead::RARE >> (*routines).min(2);
            *routines += 1;
            let mut reached = (1, growth.first.clone());
            let mut work_per_turn = study.schematic.harness.edge_at(growth.turn_time) * 20;
            for turns in stops {
                let test = growth.routine.repeated(turns);
                let whole = spliced(&test, test.steps.len(), growth.routine.after.iter());
                study.suspect(Aim::Counters, &whole, worth, &[growth.register]);
                if (turns - reached.0) * work_per_turn < study.work_left() / 3 {
                    let before = study.work;
                    let trial = study.play(test, Some(&reached.1.state));
                    work_per_turn = (study.work - before) / (turns - reached.0);
                    if worth == Lead::RARE {
                        study.add_novelty(&trial);
                    }
                    reached = (turns, trial);
                }
            }
        }
    }
}
