//! Every time code in every time register of both banks (TCA6507 sheet, Table 13), and runs of
//! regions in which a small error adds up.

use ledcosim_model::internal::{
    expectation::Region,
    register::PortState,
    rule::Rule,
    time::{MS, Time},
};

use super::registers::{
    Bank, FRAME, PAST_THE_END, TcaRegisters, past_the_end, time_index, time_of,
};
use crate::{
    generate::script::Script,
    scenario::{Builder, Claim},
};

/// The regions that the two banks are timed in at once. Each bank has one for each time register.
const PAIRS: [[u8; 2]; 5] = [[0, 3], [1, 2], [2, 7], [3, 0], [7, 1]];
/// How many of the first [`PAIRS`] it takes to have each kind of region.
const PAIRS_OF_EACH_KIND: usize = 2;
const LONGEST_CODE: u8 = 15;
/// A core's regions may begin over three frames apart and drift by a thousandth. In this many laps
/// of 512 ms, a quarter of a frame in each is more than that.
const LAPS: u64 = 20;

/// Adds the quick tests: the high bits of each time, and each shorter code in one pair of regions.
pub fn write(script: &mut Script) {
    for region in 0..8 {
        high_time_bits(script, region, [4, 8]);
        high_time_bits(script, region, [8, 4]);
    }
    for (code, pair) in codes_and_pairs().filter(is_quick) {
        whole_regions(script, code, pair);
    }
    square_waves(script, [1, 2]);
}

/// Adds the tests that complete the range.
pub fn write_sweeps(script: &mut Script) {
    for (code, pair) in codes_and_pairs().filter(|test| !is_quick(test)) {
        whole_regions(script, code, pair);
    }
    for code in [3, 5, 7] {
        square_waves(script, [code, code + 1]);
    }
    laps(script, 0);
    laps(script, 1);
}

/// Each code that takes time, with each index into [`PAIRS`].
fn codes_and_pairs() -> impl Iterator<Item = (u8, usize)> {
    (1..=LONGEST_CODE).flat_map(|code| (0..PAIRS.len()).map(move |pair| (code, pair)))
}

fn is_quick(&(code, pair): &(u8, usize)) -> bool {
    code <= 10 && usize::from(code) % PAIRS.len() == pair
}

fn ends_lit(region: u8) -> bool {
    matches!(Region::at(region), Region::FadeOn | Region::On)
}

fn begins_lit(region: u8) -> bool {
    matches!(Region::at(region), Region::On | Region::FadeOff)
}

/// A bank that starts in a region of this code, and then stays fully on or off for a while.
fn bank_in(region: u8, code: u8, is_lit_next: bool) -> Bank {
    let mut times = if is_lit_next {
        [0, 3, 0, 0, 0]
    } else {
        [0, 0, 0, 3, 3]
    };
    times[time_index(region)] = code;
    Bank {
        times,
        start: region,
        ..Bank::default()
    }
}

/// One region on each bank. What ends lit is followed by darkness and the reverse, so that the end
/// is sharp whatever a fade's curve.
fn whole_regions(script: &mut Script, code: u8, pair: usize) {
    let regions = PAIRS[pair];
    let mut registers = TcaRegisters {
        master: 14,
        ..TcaRegisters::default()
    };
    for (index, region) in regions.into_iter().enumerate() {
        // The two pulses share their first three times, and take turns.
        let is_second_pulse = region < 3 && usize::from(code % 2) == index;
        let region = region + 4 * u8::from(is_second_pulse);
        registers.banks[index] = Bank {
            maximum: if is_second_pulse { 12 } else { 15 },
            is_overridden: is_second_pulse && code % 4 > 1,
            ..bank_in(region, code, !ends_lit(region))
        };
    }
    registers.blink_all(script);
    let [first, second] = (registers.banks).map(|bank| Region::NAMES[usize::from(bank.start)]);
    let name = format!("{first}-and-{second}-of-code-{code}");
    if code == LONGEST_CODE && pair < PAIRS_OF_EACH_KIND {
        // A short tick leaves unused the upper bits of whatever counts clocks, and the longest
        // time needs them all.
        script.case(name);
        registers.power_up(script);
    } else {
        registers.begin(script, name);
    }
    if regions.iter().any(|region| region % 2 == 0) {
        script.rule(&[Rule::TcaTimes, Rule::TcaMonotonic]);
    } else {
        script.rule(&[Rule::TcaTimes]);
    }
    let end = time_of(code);
    script.wait(end - 12 * MS);
    expect_lit(script, &registers, ends_lit);
    script.wait(FRAME);
    expect_lit(script, &registers, |region| !ends_lit(region));
    script.wait(past_the_end(end) - end - 12 * MS);
}

/// Expects for a frame that each port is nearly on or nearly off, by its bank's first region.
fn expect_lit(script: &mut Script, registers: &TcaRegisters, is_lit: fn(u8) -> bool) {
    let claim = |(port, bits): (u8, u8)| {
        let PortState::Blinking(bank) = PortState::of(bits) else {
            return None;
        };
        let share = u32::from(is_lit(registers.banks[bank].start));
        Some(Claim::duty(port, (share, 1), (2, 5)))
    };
    let claims = (0..).zip(registers.ports).filter_map(claim);
    script.expect(claims.collect(), FRAME);
}

/// Both banks start in a region whose code has one high bit. A core that loses the bit skips to
/// the next region, which is lit where this one begins dark, and the reverse.
fn high_time_bits(script: &mut Script, first_region: u8, codes: [u8; 2]) {
    let mut registers = TcaRegisters::default();
    for (index, bank) in registers.banks.iter_mut().enumerate() {
        let region = (first_region + 3 * index as u8) % 8;
        *bank = Bank {
            maximum: 15 - 2 * index as u8,
            ..bank_in(region, codes[index], !begins_lit(region))
        };
    }
    registers.blink_all(script);
    let name = Region::NAMES[usize::from(first_region)];
    registers.begin(script, format_args!("{name}-begins-with-code-{}", codes[0]));
    script.rule(&[Rule::TcaTimes]);
    script.wait(PAST_THE_END);
}

/// Runs both banks round their cycles for a time.
fn go_round(script: &mut Script, name: &str, banks: [Bank; 2], time: Time) {
    let mut registers = TcaRegisters {
        banks,
        ..TcaRegisters::default()
    };
    registers.spread_intensities(script);
    registers.blink_all(script);
    registers.begin(script, name);
    script.rule(&[Rule::TcaTimes]);
    script.wait(past_the_end(time));
}

fn square_wave(code: u8, start: u8) -> Bank {
    Bank {
        times: [0, code, 0, code, code],
        start,
        ..Bank::default()
    }
}

/// Five regions of one code, in which a single frame too many or too few adds up.
fn square_waves(script: &mut Script, [first, second]: [u8; 2]) {
    let name = format!("square-waves-of-codes-{first}-and-{second}");
    let banks = [square_wave(first, 1), square_wave(second, 3)];
    go_round(script, &name, banks, 5 * time_of(second));
}

/// The shortest laps: through all eight regions on one bank, and with no fades on the other.
fn laps(script: &mut Script, fading: usize) {
    let mut banks = [square_wave(1, 1); 2];
    banks[fading].times = [1; 5];
    let name = format!("many-laps-with-bank-{fading}-fading");
    go_round(script, &name, banks, LAPS * 8 * time_of(1));
}
