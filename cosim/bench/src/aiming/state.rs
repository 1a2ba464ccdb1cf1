//! Reaches one state of the chip by two histories, and follows up each register that tells them
//! apart.

use std::collections::HashMap;

use ledcosim_model::internal::{register::RESET_CODE, time::US};
use ledcosim_vectors::scenario::{Builder, Test};

use super::{
    lead::{Aim, Lead},
    study::{Study, Trial},
    survey::{Setting, Survey},
    traffic::{extended, message, other_value, read, write},
};

/// The values that each register has been followed up for.
#[derive(Default)]
struct Followed(HashMap<usize, Vec<u64>>);

impl Followed {
    /// Makes a lead of a trial in which a register differs in a way that is new. A shift register
    /// differs in endless ways, so each register is followed up only a few times.
    fn compare(&mut self, study: &mut Study, trial: &Trial, plain: &Trial, has_timers: bool) {
        let mut new = Vec::new();
        let mut fewest = usize::MAX;
        for (register, (&value, &usual)) in trial.settled.iter().zip(&plain.settled).enumerate() {
            if value != usual && (has_timers || !study.is_timer[register]) {
                let followed = self.0.entry(register).or_default();
                if followed.len() <= 1 + study.effort as usize && !followed.contains(&value) {
                    fewest = fewest.min(followed.len());
                    followed.push(value);
                    new.push(register);
                }
            }
        }
        if !new.is_empty() {
            study.suspect(Aim::State, &trial.test, Lead::RARE >> fewest.min(3), &new);
            study.add_novelty(trial);
        }
    }
}

/// Compares the core before and after each piece of traffic that leaves the chip as it was. Gives
/// the histories that end in the midst of one.
pub fn after_idle_traffic(study: &mut Study, survey: &Survey) -> Vec<Trial> {
    let mut unfinished = Vec::new();
    // A pointer that fails to move shows only under auto-increment, and one that strays only without.
    for (setting, counts_up) in [(&survey.settings[4], true), (&survey.settings[1], false)] {
        let Trial { test, state, .. } = &setting.trial;
        let increment = test.chip.registers().increment * u8::from(counts_up);
        let control = study.traffic.brightness() | increment;
        let pointed = extended(test, |test| {
            write(test, &[control]);
            test.stop();
        });
        let plain = study.play(pointed, Some(state));
        let mut followed = Followed::default();
        for cut in cut_messages(study, &plain.test, setting) {
            let cut = study.play(cut, Some(&plain.state));
            for has_start in [false, true]
                .into_iter()
                .filter(|_| study.has_time())
                .collect::<Vec<_>>()
            {
                let ended = extended(&cut.test, |test| {
                    if has_start {
                        test.start();
                    }
                    test.stop();
                });
                let trial = study.play(ended, Some(&cut.state));
                followed.compare(study, &trial, &plain, false);
            }
            unfinished.push(cut);
        }
        for test in round_trips(study, &plain.test, setting, control) {
            let trial = study.play(test, Some(&plain.state));
            Followed::default().compare(study, &trial, &plain, false);
            unfinished.push(trial);
        }
    }
    unfinished
}

/// Each kind of message up to each of its clocks. None changes a register, were it to go on.
fn cut_messages(study: &Study, before: &Test, setting: &Setting) -> Vec<Test> {
    let pointer = study.traffic.brightness();
    let mut messages = Vec::new();
    for address in study.traffic.callees().into_iter().take(4) {
        if Some(address) == before.chip.spec().reset_address {
            let [first, second] = RESET_CODE;
            messages.push(vec![address << 1, first, second]);
            messages.push(vec![address << 1, second]);
            messages.push(vec![address << 1, first, first]);
            messages.push(vec![address << 1, first, second, second]);
        } else {
            let register = before.chip.registers().at(pointer);
            let write = before.payload(register, &[setting.values[usize::from(pointer)]]);
            messages.push([vec![address << 1], write].concat());
        }
        messages.push(vec![address << 1 | 1, 0xff]);
    }
    let mut cuts: Vec<Test> = Vec::new();
    for (index, bytes) in messages.iter().enumerate() {
        let is_earlier = |begun: &[u8]| messages[..index].iter().any(|it| it.starts_with(begun));
        for whole in (0..bytes.len()).filter(|&whole| !is_earlier(&bytes[..=whole])) {
            cuts.extend((1..=9).map(|clocks| {
                extended(before, |test| {
                    message(test, &bytes[..whole + clocks / 9]);
                    test.bits(clocks % 9, bytes[whole]);
                })
            }));
        }
    }
    cuts
}

/// Ways to change something and change it back. `control` is the last control byte of `before`.
fn round_trips(study: &mut Study, before: &Test, setting: &Setting, control: u8) -> Vec<Test> {
    let map = before.chip.registers();
    let point_back = |test: &mut Test| {
        write(test, &[control]);
        test.stop();
    };
    let mut trips = Vec::new();
    for number in study.traffic.kinds_of_register() {
        let Some(&value) = setting.values.get(usize::from(number)) else {
            continue;
        };
        let other = other_value(map.at(number), value);
        trips.push(extended(before, |test| {
            for value in [other, value] {
                write(test, &[number, value]);
                test.stop();
                test.hold(30 * US);
            }
            point_back(test);
        }));
    }
    trips.push(extended(before, |test| {
        write(test, &[map.increment]);
        read(test, test.address(), map.count().into());
        point_back(test);
    }));
    for fault in study.traffic.faults(1) {
        trips.push(extended(before, |test| {
            for is_present in [true, false] {
                test.fault(fault, is_present);
                test.hold(30 * US);
            }
        }));
    }
    trips
}

/// Compares the core after each kind of reset, from each history, with one that had none.
pub fn after_resets(study: &mut Study, mut histories: Vec<Trial>) {
    let resets = study.traffic.resets();
    let mut plain = Vec::new();
    for &reset in &resets {
        let test = extended(&study.traffic.blank, reset);
        plain.push((study.play(test, None), Followed::default()));
    }
    // A lead ends just where something rare has happened, which is when a flag is likeliest set.
    let mut leads = study.leads.clone();
    leads.retain(|lead| lead.test.straps == study.traffic.blank.straps);
    leads.sort_by_cached_key(|lead| study.end_of(&lead.test) / lead.worth);
    histories.reverse();
    let mut leads = leads.into_iter();
    while study.has_time()
        && let Some(history) =
            (histories.pop()).or_else(|| Some(study.play(leads.next()?.test, None)))
    {
        for (&reset, (plain, followed)) in resets.iter().zip(&mut plain) {
            let trial = study.play(extended(&history.test, reset), Some(&history.state));
            followed.compare(study, &trial, plain, true);
        }
    }
}
