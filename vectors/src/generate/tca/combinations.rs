//! Bank, by region, by override, by one-shot, on every port. The two banks always differ.

use ledcosim_model::internal::{
    expectation::Region,
    register::{
        PortState::{self, *},
        Register::{Init, Select},
    },
    rule::Rule,
    time::{MS, US},
};

use super::registers::{Bank, FRAME, PAST_THE_END, TcaRegisters, time_index, time_of};
use crate::{
    generate::script::Script,
    scenario::{Builder, Control::Burst},
};

/// Sets for [`zero_times`] that between them skip every kind of region, alone and in a run.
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
        one_shots_on_every_port(script, bank, false);
        one_shots_on_every_port(script, bank, true);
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
            let mut registers = TcaRegisters::default();
            registers.banks[0] = Bank {
                start: region,
                is_one_shot,
                is_overridden,
                ..Bank::default()
            };
            registers.banks[1] = Bank {
                start: (region + 3) % 8,
                is_one_shot: is_one_shot ^ bit(1),
                is_overridden: is_overridden ^ bit(0),
                ..Bank::default()
            };
            for (index, bank) in registers.banks.iter_mut().enumerate() {
                let has_neighbours = bank.is_one_shot && (bank.start < 4) != is_second_half;
                bank.times = times_around(bank.start, 1 + u8::from(index == slow), has_neighbours);
            }
            registers.spread_intensities(script);
            let steady = Steady(usize::from(script.rng.byte() & 1));
            let others = [steady.bits(), script.rng.byte() & 7];
            let blinking = [0, 0, 1, 1, slow].map(|bank| Blinking(bank).bits());
            let ports = script.shuffled(others.into_iter().chain(blinking));
            registers.ports.copy_from_slice(&ports);
            staggered_start(script, registers, 1 - slow);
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
fn staggered_start(script: &mut Script, mut registers: TcaRegisters, quick: usize) {
    let [first, second] = registers.banks.map(describe);
    registers.begin(script, format_args!("{first}-and-{second}"));
    script.rule(&[Rule::TcaRestart]);
    script.wait(32 * MS);
    script.write(Init, &[registers.restart(quick)]);
    script.wait(32 * MS);
    if registers.banks.iter().any(|bank| bank.is_one_shot) {
        script.rule(&[Rule::TcaOneShot, Rule::TcaRestart]);
    }
    script.read_expecting(Burst(Select(0)), &registers.selects());
    script.wait(time_of(2) - 64 * MS + 26 * MS);
    expect_one_shots_ended(script, &mut registers);
}

/// Must be called over three frames after the later bank's first region has ended.
fn expect_one_shots_ended(script: &mut Script, registers: &mut TcaRegisters) {
    for bits in &mut registers.ports {
        if let Blinking(bank) = PortState::of(*bits)
            && registers.banks[bank].is_one_shot
        {
            *bits = match Region::at(registers.banks[bank].start) {
                Region::FadeOn | Region::On => Steady(bank).bits(),
                // The port is off, and Select0 still names its bank.
                Region::FadeOff | Region::Off => bank as u8,
            };
        }
    }
    script.read_expecting(Burst(Select(0)), &registers.image().values);
    registers.expect_steady(script);
    script.wait(MS);
}

/// A fade whose peak is far below every other intensity in the chip, so that taking any of those
/// shows.
fn dimmest_fade(script: &mut Script, bank: usize, region: u8, is_overridden: bool) {
    let mut registers = TcaRegisters::default();
    registers.banks[bank] = Bank {
        times: [1; 5],
        maximum: if is_overridden { 15 } else { 2 },
        is_overridden,
        is_one_shot: false,
        start: region,
    };
    registers.banks[1 - bank] = Bank {
        times: [2; 5],
        maximum: 14,
        start: (region + 2) % 8,
        ..Bank::default()
    };
    registers.master = if is_overridden { 2 } else { 15 };
    registers.blink_all(script);
    let name = describe(registers.banks[bank]);
    registers.begin(script, format_args!("dim-peak-on-bank-{bank}-in-{name}"));
    script.rule(&[Rule::TcaMonotonic]);
    script.wait(match Region::at(region) {
        Region::FadeOn => time_of(1) + FRAME,
        _ => PAST_THE_END,
    });
}

/// A one-shot that a port joins and another leaves, then a second one on the same bank.
fn one_shots_in_turn(script: &mut Script, bank: usize) {
    let own = Blinking(bank).bits();
    let mut registers = TcaRegisters {
        ports: [own, own, 0, 0, own ^ 1, own ^ 1, On.bits()],
        ..TcaRegisters::default()
    };
    registers.banks[bank].times = [1; 5];
    registers.banks[bank].is_one_shot = true;
    registers.banks[1 - bank] = Bank {
        times: [6; 5],
        start: 1,
        ..Bank::default()
    };
    registers.spread_intensities(script);
    registers.begin(script, format_args!("one-shots-in-turn-on-bank-{bank}"));
    script.rule(&[Rule::TcaOneShot]);
    script.wait(16 * MS);
    registers.ports[1] = On.bits();
    registers.ports[2] = own;
    script.write(Burst(Select(0)), &registers.image().values);
    script.write(Init, &[0x77]);
    script.wait(time_of(1) - 16 * MS + 26 * MS);
    expect_one_shots_ended(script, &mut registers);
    registers.banks[bank].start = 6;
    registers.ports[0] = own;
    registers.ports[3] = own;
    script.write(Burst(Select(0)), &registers.selects());
    script.write(Init, &[registers.restart(bank)]);
    script.wait(time_of(1) + 26 * MS);
    expect_one_shots_ended(script, &mut registers);
}

/// The bank's peak is 0 at first and then changes, and it is started out of a long region. The
/// one-shot must end on time all the same, and not again a lap later.
fn one_shot_amid_changes(script: &mut Script, bank: usize) {
    let own = Blinking(bank).bits();
    let mut registers = TcaRegisters::default();
    registers.banks[bank].times = [0, 1, 0, 1, 15];
    registers.banks[bank].start = 7;
    registers.banks[bank].is_one_shot = true;
    registers.banks[1 - bank].times = [2; 5];
    registers.begin(script, format_args!("one-shot-amid-changes-on-bank-{bank}"));
    script.wait(40 * MS);
    registers.banks[bank].times[4] = 1;
    registers.banks[bank].start = 1;
    registers.ports.fill(own);
    registers.start(script);
    script.rule(&[Rule::TcaOneShot]);
    script.wait(40 * MS);
    registers.banks[bank].maximum = 15;
    script.write(Burst(Select(0)), &registers.image().values);
    script.wait(time_of(1) - 40 * MS + 26 * MS);
    expect_one_shots_ended(script, &mut registers);
    registers.ports.fill(own);
    script.write(Burst(Select(0)), &registers.selects());
    script.wait(4 * time_of(1));
    script.read_expecting(Burst(Select(0)), &registers.selects());
}

/// One that ends lit and one that ends dark, with all the ports on the one bank.
fn one_shots_on_every_port(script: &mut Script, bank: usize, is_overridden: bool) {
    for start in [4, 2] {
        let mut registers = one_shot_on_every_port(script, bank, start, 1);
        registers.banks[bank].is_overridden = is_overridden;
        let name = describe(registers.banks[bank]);
        registers.begin(script, format_args!("every-port-on-bank-{bank}-in-{name}"));
        script.rule(&[Rule::TcaOneShot]);
        script.wait(time_of(1) + 26 * MS);
        expect_one_shots_ended(script, &mut registers);
    }
}

fn long_one_shot(script: &mut Script, bank: usize, code: u8) {
    let mut registers = one_shot_on_every_port(script, bank, 1 + 2 * bank as u8, code);
    registers.begin(
        script,
        format_args!("one-shot-of-code-{code}-on-bank-{bank}"),
    );
    script.rule(&[Rule::TcaOneShot]);
    script.wait(time_of(code) - 16 * MS);
    script.read_expecting(Burst(Select(0)), &registers.selects());
    script.wait(16 * MS + 28 * MS);
    expect_one_shots_ended(script, &mut registers);
}

fn one_shot_on_every_port(script: &mut Script, bank: usize, start: u8, code: u8) -> TcaRegisters {
    let mut registers = TcaRegisters {
        ports: [Blinking(bank).bits(); 7],
        ..TcaRegisters::default()
    };
    registers.banks[bank] = Bank {
        times: [code; 5],
        is_one_shot: true,
        start,
        ..Bank::default()
    };
    registers.banks[1 - bank].times = [code + 1; 5];
    registers.spread_intensities(script);
    registers
}

/// Restarts the banks with a byte each. Both bytes may come within one tick of the oscillator, as
/// long as that is not sped up.
fn restarts_in_a_row(script: &mut Script) {
    let bank = Bank {
        times: [0, 4, 0, 4, 4],
        maximum: 15,
        ..Bank::default()
    };
    let mut registers = TcaRegisters {
        banks: [bank; 2],
        ..TcaRegisters::default()
    };
    registers.blink_all(script);
    script.case("restarts-in-a-row");
    script.wait(5 * MS);
    registers.start(script);
    script.rule(&[Rule::TcaRestart]);
    for turn in 0..12 {
        // Fully on and off in turn.
        for bank in &mut registers.banks {
            bank.start = 3 - 2 * (turn as u8 % 2);
        }
        let first = turn / 2 % 2;
        script.write(
            Init,
            &[registers.restart(first), registers.restart(1 - first)],
        );
        let drift = script.rng.range(0, 30) * US;
        script.wait(PAST_THE_END + drift);
    }
}

/// Every fade joins its neighbours, and the cycle goes round.
fn whole_cycle(script: &mut Script, overridden: usize) {
    let mut registers = TcaRegisters {
        master: 15,
        ..TcaRegisters::default()
    };
    registers.banks[overridden] = Bank {
        times: [2, 1, 3, 1, 2],
        maximum: 4,
        is_overridden: true,
        ..Bank::default()
    };
    registers.banks[1 - overridden] = Bank {
        times: [3, 2, 1, 2, 1],
        maximum: 10,
        start: 5,
        ..Bank::default()
    };
    registers.blink_all(script);
    registers.begin(
        script,
        format_args!("whole-cycle-with-bank-{overridden}-overridden"),
    );
    script.rule(&[Rule::TcaOrder, Rule::TcaMonotonic]);
    script.wait(960 * MS + PAST_THE_END);
}

/// Bit n of `set` is 1 where bank 0 has a time in register 3 + n. Bank 1 has the others.
fn zero_times(script: &mut Script, set: u8) {
    let mut registers = TcaRegisters::default();
    for (bank, set) in registers.banks.iter_mut().zip([set, !set]) {
        bank.times = [0, 1, 2, 3, 4].map(|time| set >> time & 1);
        bank.start = script.rng.byte() & 7;
    }
    if set == 0 {
        // No time at all falls under an open rule.
        registers.banks[0].times[4] = 1;
    }
    registers.spread_intensities(script);
    registers.blink_all(script);
    let lap = |bank: Bank| {
        (0..8)
            .map(|region| time_of(bank.times[time_index(region)]))
            .sum()
    };
    let [first, second]: [u64; 2] = registers.banks.map(lap);
    registers.begin(script, format_args!("zero-times-{set}"));
    script.rule(&[Rule::TcaSkip]);
    script.wait(first.max(second) + PAST_THE_END);
}
