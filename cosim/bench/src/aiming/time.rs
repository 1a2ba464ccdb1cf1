//! Lands each kind of action on every clock around the core's own rare events.
//!
//! An action just before an event and one just after it may rightly end in two states. A third state,
//! which only a clock or two in between give, is a lead.

use std::{collections::HashSet, sync::Arc};

use ledcosim_graph::{Node, Program};
use ledcosim_model::internal::time::{NS, Time};
use ledcosim_vectors::{
    scenario::{Builder, Test},
    stimulus::QUIET,
};

use super::{
    deeds::{Deed, deeds, measure},
    lead::{Aim, Lead},
    study::{Study, Trial},
    survey::{Motion, Setting, Survey, lap_time},
    traffic::{actions_from, extended, other_value, write},
};
use crate::circuit::{Circuit, Numbers};

/// Events this many clocks apart are landed on as one.
const NEARBY: u64 = 2;
/// A register with more values over a sweep is measuring the time since the action.
const MOST_VALUES: usize = 4;
/// So many of the goals that are still unreached are watched for.
const MOST_GOALS: usize = 64;

/// The rarest events go first, since there may be no time for all.
pub fn land(study: &mut Study, survey: &Survey) {
    let goals = study.goals.all.iter();
    let unreached = goals.filter(|goal| goal.witnesses.is_empty() && !goal.is_impossible);
    let unreached: Vec<Node> = unreached.map(|goal| goal.node).take(MOST_GOALS).collect();
    let logic = &mut study.schematic.graph.logic;
    let any_goal = (unreached.into_iter()).fold(Node::FALSE, |any, it| logic.or(any, it));
    let program = study.program(&[study.pulls_sda, any_goal], |_| true);
    on_faults(study, &program, &survey.settings[0]);
    let mut sweeps = Vec::new();
    let periods = periods(survey);
    for (setting, motions) in &survey.idle {
        let setting = &survey.settings[*setting];
        let deeds = deeds(study, setting).into_iter();
        let deeds = Vec::from_iter(deeds.map(|it| measure(study, &program, setting, it)));
        let longest = deeds.iter().map(|deed| deed.length).max().unwrap_or(0);
        let harness = &study.schematic.harness;
        let earliest = harness.edge_at(setting.trial.state.time + longest + QUIET);
        let events = events(motions, earliest).into_iter().enumerate();
        let deeds = Arc::new(deeds);
        sweeps.extend(events.map(|(rank, edge)| (rank, edge, setting, longest, deeds.clone())));
    }
    sweeps.sort_by_key(|sweep| sweep.0);
    let mut followed = HashSet::new();
    for (_, edge, setting, longest, deeds) in sweeps {
        if !study.has_time() {
            return;
        }
        let (lit, harness) = (&setting.trial, &study.schematic.harness);
        let pause = harness.time_of(edge) - longest - QUIET - lit.state.time;
        let before = study.play(extended(&lit.test, |it| it.hold(pause)), Some(&lit.state));
        for (kind, deed) in deeds.iter().enumerate() {
            let tests = on_timer(study, &before, deed, edge);
            let end = study.schematic.harness.time_of(edge) + 8 * QUIET;
            for (test, registers) in islands(study, &program, &before, tests, end) {
                let is_new = followed.insert((kind, registers.clone()));
                let worth = if is_new { Lead::RARE } else { 4 };
                study.suspect(Aim::Time, &test, worth, &registers);
                if is_new && registers.iter().any(|&it| study.is_timer[it]) {
                    for &period in &periods {
                        let again = repeated(study, &test, deed, period, setting);
                        study.suspect(Aim::Time, &again, Lead::RARE / 2, &registers);
                    }
                }
                study.play(test, Some(&before.state));
            }
        }
    }
}

/// The shortest few times between two wraps of a counter, in edges.
fn periods(survey: &Survey) -> Vec<u64> {
    let motions = survey.idle.iter().flat_map(|(_, motions)| motions);
    let laps = motions.filter(|motion| motion.changes > 64 && motion.is_counting());
    let mut periods = Vec::from_iter(laps.filter_map(|it| Some(it.jumps.get(1)? - it.jumps[0])));
    periods.sort_unstable();
    periods.dedup();
    periods.truncate(3);
    periods
}

/// A landing that moves a timer may lose only a clock, so this goes on landing for a few laps.
fn repeated(study: &Study, landed: &Test, deed: &Deed, period: u64, setting: &Setting) -> Test {
    let harness = &study.schematic.harness;
    let spacing = harness.time_of(
        harness
            .edge_at(deed.length + QUIET)
            .next_multiple_of(period),
    );
    let turns = 3 * lap_time(study, setting.mode) / spacing;
    extended(landed, |test| {
        for _ in 0..turns.min(10_000) {
            test.hold(spacing + QUIET + 1 - deed.length);
            actions_from(&deed.test, 0).for_each(|action| test.push(action.clone()));
        }
    })
}

/// The edges at which registers wrapped, or made one of their few changes. The rarest come first.
fn events(motions: &[Motion], earliest: u64) -> Vec<u64> {
    let mut ranked = Vec::new();
    for motion in motions {
        let period = |edges: &[u64]| edges.get(1).map_or(u64::MAX, |second| second - edges[0]);
        if let Some(&first) = motion.jumps.first() {
            ranked.push((period(&motion.jumps), first, true));
        }
        if motion.changes <= Motion::FIRST as u64 {
            ranked.extend(motion.first.iter().map(|&edge| (u64::MAX - 1, edge, false)));
        } else {
            ranked.push((period(&motion.first), motion.first[0], true));
        }
    }
    ranked.sort_by_key(|&(period, edge, _)| (std::cmp::Reverse(period), edge));
    let mut events: Vec<u64> = Vec::new();
    for (period, first, repeats) in ranked {
        let distance = |edge: u64| match edge.abs_diff(first) {
            apart if repeats => (apart % period).min(period - apart % period),
            apart => apart,
        };
        let laps = earliest.saturating_sub(first).div_ceil(period);
        let edge = laps
            .checked_mul(period)
            .and_then(|it| it.checked_add(first));
        if let Some(edge) = edge.filter(|_| laps == 0 || period < u64::MAX - 1)
            && events.iter().all(|&known| distance(known) > 2 * NEARBY)
        {
            events.push(edge);
        }
    }
    events
}

/// Lands a deed on a timer's event, in each of its active clocks.
fn on_timer(study: &Study, before: &Trial, deed: &Deed, event: u64) -> Vec<Test> {
    let harness = &study.schematic.harness;
    let landing = |&clock: &u64| {
        let begins = harness.time_of(event.saturating_sub(2 * clock)) + harness.time_of(1) / 2;
        extended(&before.test, |test| {
            test.hold(begins.saturating_sub(before.state.time + 1));
            actions_from(&deed.test, 0).for_each(|action| test.push(action.clone()));
        })
    };
    deed.active.iter().map(landing).collect()
}

/// Raises and clears each fault on every clock after the last two falls of SCL in a written byte.
fn on_faults(study: &mut Study, program: &Arc<Program>, setting: &Setting) {
    const PAUSE: Time = 400 * NS;
    let lit = &setting.trial;
    let clock = study.schematic.harness.time_of(2);
    for number in study.traffic.kinds_of_register() {
        let old = setting
            .values
            .get(usize::from(number))
            .map_or(0xff, |&it| it);
        let new = other_value(lit.test.chip.registers().at(number), old);
        let faults = study.traffic.faults(1).into_iter();
        for (fault, rises) in faults.flat_map(|it| [(it, true), (it, false)]) {
            let begun = extended(&lit.test, |test| {
                test.fault(fault, !rises);
                write(test, &[number]);
            });
            let before = study.play(begun, Some(&lit.state));
            for (value, clocks) in [(old, 8), (old, 9), (new, 8), (new, 9)] {
                let landing = |delay: Time| {
                    extended(&before.test, |test| {
                        test.bits(clocks, value);
                        test.hold(delay);
                        test.fault(fault, rises);
                        test.hold(PAUSE - delay);
                        test.bits(9 - clocks, 0xff);
                        test.stop();
                        test.hold(4 * QUIET);
                        test.fault(fault, false);
                    })
                };
                let tests = (0..PAUSE).step_by(clock as usize).map(landing).collect();
                for (test, registers) in islands(study, program, &before, tests, 0) {
                    study.suspect(Aim::Time, &test, Lead::RARE, &registers);
                }
            }
        }
    }
}

/// Of some landings in order, those that end in a state of their own, each with the registers that
/// make it so. All are played at least until `end`.
fn islands(
    study: &mut Study,
    program: &Arc<Program>,
    before: &Trial,
    tests: Vec<Test>,
    end: Time,
) -> Vec<(Test, Vec<usize>)> {
    if !study.has_time() {
        return Vec::new();
    }
    let harness = &study.schematic.harness;
    let mut outcomes = Vec::new();
    let mut reaching = None;
    for test in &tests {
        let mut circuit =
            Circuit::new(harness, program, Numbers::new(2), test, Some(&before.state));
        // What the core answers counts as one more register.
        let mut answers = 0u64;
        circuit.play_sampling(|it| answers = answers.rotate_left(1) ^ it.watched(0));
        circuit.play_until(end);
        outcomes.push([circuit.state().registers, vec![answers]].concat());
        study.work += circuit.machine.work;
        reaching = reaching.or(circuit.machine.semantics.first_hits[1].map(|_| test.clone()));
    }
    let (Some(first), Some(last)) = (outcomes.first(), outcomes.last()) else {
        return Vec::new();
    };
    let is_steady = |&register: &usize| {
        let values = HashSet::<u64>::from_iter(outcomes.iter().map(|it| it[register]));
        (2..=MOST_VALUES).contains(&values.len())
    };
    let steady: Vec<usize> = (0..first.len()).filter(is_steady).collect();
    let mut islands: Vec<(Test, Vec<usize>)> = Vec::new();
    for (outcome, test) in outcomes.iter().zip(tests) {
        let differing = |other: &[u64]| {
            Vec::from_iter(
                steady
                    .iter()
                    .copied()
                    .filter(|&it| outcome[it] != other[it]),
            )
        };
        let nearest = [differing(first), differing(last)]
            .into_iter()
            .min_by_key(Vec::len);
        let mut registers = nearest.unwrap_or_default();
        let is_island = !registers.is_empty();
        registers.retain(|&register| register < study.is_timer.len());
        if is_island && islands.iter().all(|known| known.1 != registers) {
            islands.push((test, registers));
        }
    }
    islands.truncate(2 + study.effort as usize);
    if let Some(test) = reaching {
        study.play(test, Some(&before.state));
    }
    islands
}
