//! Bank, by region, by override, by one-shot, on every port. The two banks always differ.

use ledcosim_model::internal::{
    expectation::Region,
    rule::Rule,
    time::{MS, US},
};

use super::settings::{
    BLINKING, Bank, FRAME, INCREMENT, INIT, PAST_THE_END, SELECT0, STEADY, Settings, time_index,
    time_of,
};
use crate::generate::script::Script;

/// Between them they skip every kind of region, both alone and in a run.
const FIRST_ZERO_TIMES: [u8; 4] = [0b00010, 0b00101, 0b01001, 0b01110];

/// Writes the scenario.
pub fn write(script: &mut Script) {
    starts(script, false);
    for bank in 0..2 {
        for region in [0, 2, 4, 6] {
            for is_overridden in [false, true] {
                dimmest_fade(script, bank, region, is_overridden);
            }
        }
        one_shots_in_turn(script, bank);
    }
    whole_cycle(script, 0);
    restarts_in_a_row(script);
    for set in FIRST_ZERO_TIMES {
        zero_times(script, set);
    }
}

/// Adds the tests that complete the crosses of four things.
pub fn write_sweeps(script: &mut Script) {
    starts(script, true);
    whole_cycle(script, 1);
    for bank in 0..2 {
        one_shot_amid_changes(script, bank);
        (0..2).for_each(|is_overridden| one_shots_on_every_port(script, bank, is_overridden == 1));
        for code in [5, 8] {
            long_one_shot(script, bank, code);
        }
    }
    // Each set of zero times comes once, on one bank or the other.
    for set in (0..16).filter(|set| !FIRST_ZERO_TIMES.contains(set)) {
        zero_times(script, set);
    }
}

/// Each bank from each region, as a one-shot and not, overridden and not. One call has every
/// pair of those on each bank, and both calls have every triple.
fn starts(script: &mut Script, is_second_half: bool) {
    for is_one_shot in [false, true] {
        for region in 0..8u8 {
            let bit = |bit: u8| region >> bit & 1 == 1;
            let slow = usize::from(bit(0) ^ is_one_shot);
            let is_overridden = is_one_shot ^ bit(0) ^ bit(2) ^ is_second_half;
            let mut settings = Settings::default();
            settings.banks[0] = Bank {
                start: region,
                is_one_shot,
                is_overridden,
                ..Bank::default()
            };
            settings.banks[1] = Bank {
                start: (region + 3) % 8,
                is_one_shot: is_one_shot ^ bit(1),
                is_overridden: is_overridden ^ bit(0),
                ..Bank::default()
            };
            for (index, bank) in settings.banks.iter_mut().enumerate() {
                let has_neighbours = bank.is_one_shot && (bank.start < 4) != is_second_half;
                bank.times = times_around(bank.start, 1 + u8::from(index == slow), has_neighbours);
            }
            settings.spread_intensities(script);
            let others = [STEADY | script.rng.byte() & 1, script.rng.byte() & 7];
            let blinking = [0, 0, 1, 1, slow as u8].map(|bank| BLINKING | bank);
            let ports = script.shuffled(others.into_iter().chain(blinking));
            settings.ports.copy_from_slice(&ports);
            staggered_start(script, settings, 1 - slow);
        }
    }
}

/// Times that give the region this code. Without neighbours, what comes next tells at once whether
/// it was in the first pulse or the second.
fn times_around(region: u8, code: u8, has_neighbours: bool) -> [u8; 5] {
    let mut times = match Region::at(region) {
        _ if has_neighbours => [3 - code; 5],
        Region::Off => [0, 3, 0, 4, 4],
        _ => [0, 0, 0, 0, 3],
    };
    times[time_index(region)] = code;
    times
}

fn describe(bank: Bank) -> String {
    let region = Region::NAMES[usize::from(bank.start)];
    let one_shot = if bank.is_one_shot { "-once" } else { "" };
    let overridden = if bank.is_overridden {
        "-overridden"
    } else {
        ""
    };
    format!("{region}{one_shot}{overridden}")
}

/// Starts both banks, and the `quick` one again while the other's first region is under way.
fn staggered_start(script: &mut Script, mut settings: Settings, quick: usize) {
    let [first, second] = settings.banks.map(describe);
    settings.begin(script, format_args!("{first}-and-{second}"));
    script.rule(&[Rule::TcaRestart]);
    script.wait(32 * MS);
    script.write(INIT, &[settings.restart(quick)]);
    script.wait(32 * MS);
    if settings.banks.iter().any(|bank| bank.is_one_shot) {
        script.rule(&[Rule::TcaOneShot, Rule::TcaRestart]);
    }
    script.read(INCREMENT | SELECT0, &settings.selects());
    script.wait(time_of(2) - 64 * MS + 26 * MS);
    expect_one_shots_ended(script, &mut settings);
}

/// Must be called over three frames after the later bank's first region has ended.
fn expect_one_shots_ended(script: &mut Script, settings: &mut Settings) {
    for state in settings
        .ports
        .iter_mut()
        .filter(|state| **state >= BLINKING)
    {
        let bank = settings.banks[usize::from(*state & 1)];
        if bank.is_one_shot {
            let ends_lit = matches!(Region::at(bank.start), Region::FadeOn | Region::On);
            *state = *state & 1 | if ends_lit { STEADY } else { 0 };
        }
    }
    script.read(INCREMENT | SELECT0, &settings.image().values);
    settings.expect_steady(script);
    script.wait(MS);
}

/// A fade whose peak is far below every other intensity in the chip, so that taking any of those
/// shows.
fn dimmest_fade(script: &mut Script, bank: usize, region: u8, is_overridden: bool) {
    let mut settings = Settings::default();
    settings.banks[bank] = Bank {
        times: [1; 5],
        maximum: if is_overridden { 15 } else { 2 },
        is_overridden,
        is_one_shot: false,
        start: region,
    };
    settings.banks[1 - bank] = Bank {
        times: [2; 5],
        maximum: 14,
        start: (region + 2) % 8,
        ..Bank::default()
    };
    settings.master = if is_overridden { 2 } else { 15 };
    settings.blink_all(script);
    let name = describe(settings.banks[bank]);
    settings.begin(script, format_args!("dim-peak-on-bank-{bank}-in-{name}"));
    script.rule(&[Rule::TcaMonotonic]);
    script.wait(match Region::at(region) {
        Region::FadeOn => time_of(1) + FRAME,
        _ => PAST_THE_END,
    });
}

/// A one-shot that a port joins and another leaves, then a second one on the same bank.
fn one_shots_in_turn(script: &mut Script, bank: usize) {
    let own = BLINKING | bank as u8;
    let mut settings = Settings {
        ports: [own, own, 0, 0, own ^ 1, own ^ 1, 0b100],
        ..Settings::default()
    };
    settings.banks[bank].times = [1; 5];
    settings.banks[bank].is_one_shot = true;
    settings.banks[1 - bank] = Bank {
        times: [6; 5],
        start: 1,
        ..Bank::default()
    };
    settings.spread_intensities(script);
    settings.begin(script, format_args!("one-shots-in-turn-on-bank-{bank}"));
    script.rule(&[Rule::TcaOneShot]);
    script.wait(16 * MS);
    settings.ports[1] = 0b100;
    settings.ports[2] = own;
    script.write(INCREMENT | SELECT0, &settings.image().values);
    script.write(INIT, &[0x77]);
    script.wait(time_of(1) - 16 * MS + 26 * MS);
    expect_one_shots_ended(script, &mut settings);
    settings.banks[bank].start = 6;
    settings.ports[0] = own;
    settings.ports[3] = own;
    script.write(INCREMENT | SELECT0, &settings.selects());
    script.write(INIT, &[settings.restart(bank)]);
    script.wait(time_of(1) + 26 * MS);
    expect_one_shots_ended(script, &mut settings);
}

/// The bank's peak is 0 at first and then changes, and it is started out of a long region. The
/// one-shot must end on time all the same, and not again a lap later.
fn one_shot_amid_changes(script: &mut Script, bank: usize) {
    let own = BLINKING | bank as u8;
    let mut settings = Settings::default();
    settings.banks[bank].times = [0, 1, 0, 1, 15];
    settings.banks[bank].start = 7;
    settings.banks[bank].is_one_shot = true;
    settings.banks[1 - bank].times = [2; 5];
    settings.begin(script, format_args!("one-shot-amid-changes-on-bank-{bank}"));
    script.wait(40 * MS);
    settings.banks[bank].times[4] = 1;
    settings.banks[bank].start = 1;
    settings.ports.fill(own);
    settings.start(script);
    script.rule(&[Rule::TcaOneShot]);
    script.wait(40 * MS);
    settings.banks[bank].maximum = 15;
    script.write(INCREMENT | SELECT0, &settings.image().values);
    script.wait(time_of(1) - 40 * MS + 26 * MS);
    expect_one_shots_ended(script, &mut settings);
    settings.ports.fill(own);
    script.write(INCREMENT | SELECT0, &settings.selects());
    script.wait(4 * time_of(1));
    script.read(INCREMENT | SELECT0, &settings.selects());
}

/// One that ends lit and one that ends dark, with all the ports on the one bank.
fn one_shots_on_every_port(script: &mut Script, bank: usize, is_overridden: bool) {
    for start in [4, 2] {
        let mut settings = one_shot_on_every_port(script, bank, start, 1);
        settings.banks[bank].is_overridden = is_overridden;
        let name = describe(settings.banks[bank]);
        settings.begin(script, format_args!("every-port-on-bank-{bank}-in-{name}"));
        script.rule(&[Rule::TcaOneShot]);
        script.wait(time_of(1) + 26 * MS);
        expect_one_shots_ended(script, &mut settings);
    }
}

fn long_one_shot(script: &mut Script, bank: usize, code: u8) {
    let mut settings = one_shot_on_every_port(script, bank, 1 + 2 * bank as u8, code);
    settings.begin(
        script,
        format_args!("one-shot-of-code-{code}-on-bank-{bank}"),
    );
    script.rule(&[Rule::TcaOneShot]);
    script.wait(time_of(code) - 16 * MS);
    script.read(INCREMENT | SELECT0, &settings.selects());
    script.wait(16 * MS + 28 * MS);
    expect_one_shots_ended(script, &mut settings);
}

fn one_shot_on_every_port(script: &mut Script, bank: usize, start: u8, code: u8) -> Settings {
    let mut settings = Settings {
        ports: [BLINKING | bank as u8; 7],
        ..Settings::default()
    };
    settings.banks[bank] = Bank {
        times: [code; 5],
        is_one_shot: true,
        start,
        ..Bank::default()
    };
    settings.banks[1 - bank].times = [code + 1; 5];
    settings.spread_intensities(script);
    settings
}

/// A byte for each bank, so close that both may come within one tick. So the tick is the true one.
fn restarts_in_a_row(script: &mut Script) {
    let bank = Bank {
        times: [0, 4, 0, 4, 4],
        maximum: 15,
        ..Bank::default()
    };
    let mut settings = Settings {
        banks: [bank; 2],
        ..Settings::default()
    };
    settings.blink_all(script);
    script.case("restarts-in-a-row");
    script.wait(5 * MS);
    settings.start(script);
    script.rule(&[Rule::TcaRestart]);
    for turn in 0..12 {
        // Fully on and off in turn.
        settings
            .banks
            .iter_mut()
            .for_each(|bank| bank.start = 3 - 2 * (turn as u8 % 2));
        let first = turn / 2 % 2;
        script.write(
            INIT,
            &[settings.restart(first), settings.restart(1 - first)],
        );
        let drift = script.rng.range(0, 30) * US;
        script.wait(PAST_THE_END + drift);
    }
}

/// Every fade joins its neighbours, and the cycle goes round.
fn whole_cycle(script: &mut Script, overridden: usize) {
    let mut settings = Settings {
        master: 15,
        ..Settings::default()
    };
    settings.banks[overridden] = Bank {
        times: [2, 1, 3, 1, 2],
        maximum: 4,
        is_overridden: true,
        ..Bank::default()
    };
    settings.banks[1 - overridden] = Bank {
        times: [3, 2, 1, 2, 1],
        maximum: 10,
        start: 5,
        ..Bank::default()
    };
    settings.blink_all(script);
    settings.begin(
        script,
        format_args!("whole-cycle-with-bank-{overridden}-overridden"),
    );
    script.rule(&[Rule::TcaOrder, Rule::TcaMonotonic]);
    script.wait(960 * MS + PAST_THE_END);
}

/// Bit n of `set` is 1 where bank 0 has a time in register 3 + n. Bank 1 has the others.
fn zero_times(script: &mut Script, set: u8) {
    let mut settings = Settings::default();
    for (bank, set) in settings.banks.iter_mut().zip([set, !set]) {
        bank.times = [0, 1, 2, 3, 4].map(|time| set >> time & 1);
        bank.start = script.rng.byte() & 7;
    }
    if set == 0 {
        // No time at all falls under an open rule.
        settings.banks[0].times[4] = 1;
    }
    settings.spread_intensities(script);
    settings.blink_all(script);
    let lap = |bank: Bank| {
        (0..8)
            .map(|region| time_of(bank.times[time_index(region)]))
            .sum()
    };
    let [first, second]: [u64; 2] = settings.banks.map(lap);
    settings.begin(script, format_args!("zero-times-{set}"));
    script.rule(&[Rule::TcaSkip]);
    script.wait(first.max(second) + PAST_THE_END);
}
