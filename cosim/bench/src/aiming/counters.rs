//! Finds what makes each counter count, and keeps that up until it gets to each of its limits. What
//! disturbs a timer is kept up likewise, for as long as the error needs to show.

use std::collections::{BTreeSet, HashMap, HashSet};

use ledcosim_graph::mask;
use ledcosim_model::internal::{
    device::ENABLE_GLITCH,
    register::{
        Field, RESET_CODE,
        Register::{self, GrpFreq, GrpPwm, Init},
    },
    time::{MS, Time, US},
    timing::SPIKE,
};
use ledcosim_vectors::scenario::{Action, Builder, Line, Test};

use super::{
    lead::{Aim, Lead},
    study::{Study, Trial},
    survey::{Setting, Survey, lap_time},
    traffic::{Mode, actions_from, end_read, extended, message, other_value, read, spliced, write},
};

/// The most steps in one test, which is well within what a scenario may have.
const MOST_STEPS: u64 = 400_000;
/// The most clocks before its ending, by default.
const MOST_CLOCKS: u64 = 140_000_000;
/// A line that is low for longer may rightly time out.
const LONGEST_LOW: Time = 24 * MS;

/// Something that can be done again and again.
#[derive(Clone)]
struct Routine {
    before: Test,
    turn: Vec<Action>,
    /// The rest of a byte that it interrupts.
    after: Vec<Action>,
    /// It holds a line low, and so may last only so long.
    is_low: bool,
}

impl Routine {
    fn new(before: &Test, turn: impl FnOnce(&mut Test)) -> Routine {
        let whole = extended(before, turn);
        Routine {
            before: before.clone(),
            turn: actions_from(&whole, before.steps.len()).cloned().collect(),
            after: Vec::new(),
            is_low: false,
        }
    }

    fn repeated(&self, turns: u64) -> Test {
        extended(&self.before, |test| match self.turn[..] {
            [Action::Hold(time)] => test.hold(time * turns),
            _ => (0..turns)
                .flat_map(|_| &self.turn)
                .for_each(|it| test.push(it.clone())),
        })
    }
}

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

/// The timers that some traffic has left otherwise than an idle bus would have.
fn disturbed(study: &mut Study, before: &Trial, busy: &Trial) -> Vec<usize> {
    let idle = extended(&before.test, |it| {
        it.hold(busy.state.time - before.state.time)
    });
    let idle = study.play(idle, Some(&before.state));
    let differs = |&it: &usize| study.is_timer[it] && idle.settled[it] != busy.settled[it];
    (0..study.is_timer.len()).filter(differs).collect()
}

/// Keeps up each routine that leaves the chip as it was and yet moves a timer.
pub fn add_up(study: &mut Study, survey: &Survey) {
    for (setting, _) in &survey.idle {
        let setting = &survey.settings[*setting];
        let mut followed: HashMap<Vec<usize>, u32> = HashMap::new();
        let is_local =
            |it: Register| !(it.is_mode() || it.is_time() || matches!(it, GrpPwm | GrpFreq | Init));
        for routine in [traffic(study, setting), toggles(study, setting, is_local)].concat() {
            let busy = study.play(routine.repeated(8), Some(&setting.trial.state));
            let mut timers = disturbed(study, &setting.trial, &busy);
            timers.retain(|&timer| study.schematic.graph.is_counter(timer));
            if timers.is_empty() || !study.has_time() {
                continue;
            }
            let earlier = followed.entry(timers.clone()).or_default();
            let turn_time = (busy.state.time - study.end_of(&routine.before)).max(US) / 8;
            let laps = lap_time(study, setting.mode);
            let worth = Lead::RARE >> (*earlier / 2).min(4);
            for (count, worth) in [(3, worth), (12, worth / 2)] {
                let turns = (laps * count / turn_time).min(MOST_STEPS / routine.turn.len() as u64);
                study.suspect(Aim::Counters, &routine.repeated(turns), worth, &timers);
            }
            *earlier += 1;
        }
    }
}

/// Lets the timers run on after each rare lead that touches them, since an error in each lap may be
/// within the tolerance.
pub fn linger(study: &mut Study) {
    const LAPS: u64 = 6;
    let laps = LAPS * lap_time(study, Mode::default());
    let is_worth_it = |lead: &&Lead| lead.is_unreadable && lead.worth >= Lead::RARE / 2;
    for mut lead in Vec::from_iter(study.leads.iter().filter(is_worth_it).cloned()) {
        end_read(&mut lead.test);
        lead.test.stop();
        lead.test.hold(laps);
        lead.worth /= 8;
        study.leads.push(lead);
    }
}

/// Each state that the pins can be held in.
fn pauses(study: &Study, setting: &Setting) -> Vec<Routine> {
    let lit = &setting.trial.test;
    let brightness = study.traffic.brightness();
    let pending = extended(lit, |it| write(it, &[brightness, 0x35]));
    let pointed = extended(lit, |it| {
        write(it, &[it.chip.registers().increment | brightness]);
        it.stop();
    });
    // Both lines are high in the second bit of a byte, so nothing can time out.
    let released = extended(&pending, |it| {
        it.bits(1, 0x00);
        for (scl, sda) in [(None, Some(true)), (Some(true), None)] {
            it.hold(2 * US);
            it.push(Action::Lines { scl, sda });
        }
    });
    let rest_of_byte = Routine::new(&released, |it| it.bits(7, 0x4b)).turn;
    let mut states = vec![(pointed, false), (pending, true)];
    let reading = extended(lit, |it| {
        write(it, &[brightness]);
        message(it, &[it.address() << 1 | 1]);
    });
    states.extend([(reading, true), (extended(lit, Test::start), true)]);
    if study.traffic.offers.reset {
        states.push((
            extended(lit, |it| it.push(Action::ResetLevel(false))),
            false,
        ));
    }
    if let Some(address) = lit.chip.spec().reset_address {
        let keys = [address << 1, RESET_CODE[0], RESET_CODE[1]];
        states.push((extended(lit, |it| message(it, &keys)), true));
        let asleep = extended(lit, |it| {
            write(it, &[0, setting.values[0] | Field::SLEEP.mask]);
            it.stop();
        });
        states.push((asleep, false));
    }
    for fault in study.traffic.faults(1) {
        states.push((extended(lit, |it| it.fault(fault, true)), false));
    }
    let harness = &study.schematic.harness;
    let lengths = [1 << 4, 1 << 12, 1 << 17].map(|clocks| harness.time_of(2 * clocks));
    let routines = |(before, is_low): (Test, bool)| {
        lengths.map(|time| Routine {
            is_low,
            ..Routine::new(&before, |it| it.hold(time))
        })
    };
    let within_byte = routines((released, false)).map(|routine| Routine {
        after: rest_of_byte.clone(),
        ..routine
    });
    let between_bytes = states.into_iter().flat_map(routines);
    within_byte.into_iter().chain(between_bytes).collect()
}

/// Each kind of byte, message and transfer. Few of them change what the outputs do.
fn traffic(study: &mut Study, setting: &Setting) -> Vec<Routine> {
    let lit = &setting.trial.test;
    let (brightness, map) = (study.traffic.brightness(), lit.chip.registers());
    let mut routines = Vec::new();
    // With no STOP to come for a long time, a value that waits for it may be lost.
    let pending = extended(lit, |it| write(it, &[brightness, 0x35]));
    let mut add_message = |add: &dyn Fn(&mut Test)| {
        let transfer = |test: &mut Test| {
            add(test);
            test.stop();
        };
        routines.extend([Routine::new(lit, transfer), Routine::new(&pending, add)]);
    };
    for address in study.traffic.callees().into_iter().take(4) {
        add_message(&|it| message(it, &[address << 1]));
        add_message(&|it| {
            message(
                it,
                &[
                    address << 1,
                    0xa5 * u8::from(Some(address) == it.chip.spec().reset_address),
                ],
            )
        });
        add_message(&|it| read(it, address, 1));
    }
    add_message(&|it| {
        write(it, &[brightness]);
        it.bits(3, 0xa0);
    });
    add_message(&|it| write(it, &[brightness, 0x35]));
    for number in study.traffic.kinds_of_register() {
        let value = setting
            .values
            .get(usize::from(number))
            .map_or(0xff, |&it| it);
        // The same value would restart a TCA6507's banks.
        let is_restart = map.at(number) == Field::restart(0).register;
        add_message(&|it| write(it, &[number, if is_restart { 0 } else { value }]));
    }
    for address in study.traffic.callees().into_iter().take(2) {
        let writing = extended(lit, |it| message(it, &[address << 1, brightness]));
        routines.push(Routine::new(&writing, |it| it.send(&[0x35])));
        let reading = extended(lit, |it| {
            write(it, &[map.increment | brightness]);
            message(it, &[address << 1 | 1]);
        });
        routines.push(Routine::new(&reading, |it| it.receive(true)));
    }
    routines
}

/// Gives one register of each chosen kind another value, and then its own again.
fn toggles(study: &mut Study, setting: &Setting, is_chosen: fn(Register) -> bool) -> Vec<Routine> {
    let map = setting.trial.test.chip.registers();
    let toggle = |number: u8| {
        let value = setting
            .values
            .get(usize::from(number))
            .map_or(0xff, |&it| it);
        Routine::new(&setting.trial.test, |it| {
            for value in [other_value(map.at(number), value), value] {
                write(it, &[number, value]);
                it.stop();
            }
        })
    };
    let numbers = study.traffic.kinds_of_register().into_iter();
    numbers
        .filter(|&it| is_chosen(map.at(it)))
        .map(toggle)
        .collect()
}

/// What may rightly move the timers.
fn upheavals(study: &mut Study, setting: &Setting) -> Vec<Routine> {
    let lit = &setting.trial.test;
    let mut routines = toggles(study, setting, |_| true);
    routines.extend(
        study
            .traffic
            .resets()
            .into_iter()
            .map(|it| Routine::new(lit, it)),
    );
    // Glitches that are each harmless, as close together as the sheet lets them be.
    let spec = lit.chip.spec();
    for line in [Line::Scl, Line::Sda] {
        routines.push(Routine::new(lit, |it| {
            it.push(Action::Spike { line, width: SPIKE });
            it.hold(spec.spike_reach + SPIKE);
        }));
    }
    if spec.has_enable && study.traffic.offers.reset {
        routines.push(Routine::new(lit, |it| {
            for (level, time) in [(false, ENABLE_GLITCH), (true, ENABLE_GLITCH / 2)] {
                it.push(Action::ResetLevel(level));
                it.hold(time);
            }
        }));
    }
    for fault in study.traffic.faults(1) {
        routines.push(Routine::new(lit, |it| {
            for is_present in [true, false] {
                it.fault(fault, is_present);
                it.hold(2 * US);
            }
        }));
    }
    routines
}
