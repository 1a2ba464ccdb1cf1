//! Every intensity from every source, every time code, and every value of every register.

use ledcosim_model::internal::{
    expectation::Region,
    register::{
        PortState::{self, *},
        Register::{FadeOn, Select},
    },
    rule::Rule,
    time::MS,
};

use super::registers::{Bank, FRAME, PAST_THE_END, TcaRegisters, time_index, time_of};
use crate::{
    generate::script::Script,
    scenario::{Builder, Control::Burst},
};

/// Writes the scenario.
pub fn write(script: &mut Script) {
    intensities(script, "plain", |_| [false; 2]);
    intensities(script, "overridden", |step| {
        [step % 2 == 0, step % 2 == 1 || step % 8 == 0]
    });
    for code in (1..15).step_by(2) {
        fades(script, [code, code + 1], 0);
    }
    for region in 0..8 {
        high_time_bits(script, region, [4, 8]);
        high_time_bits(script, region, [8, 4]);
    }
    storage(script);
    for peak in 1..15 {
        fade_peaks(script, Region::FadeOff, peak, false);
    }
    square_waves(script, [1, 2]);
}

/// Adds the tests that put every time code on the other bank too, and add up short regions.
pub fn write_sweeps(script: &mut Script) {
    intensities(script, "overridden", |step| [step % 2 == 1, step % 2 == 0]);
    for code in (1..15).step_by(2) {
        fades(script, [code + 1, code], 4);
    }
    fades(script, [15, 15], 0);
    for peak in 1..15 {
        fade_peaks(script, Region::FadeOff, peak, true);
        fade_peaks(script, Region::FadeOn, peak, false);
    }
    for code in 7..15 {
        off_times(script, code);
    }
    for code in [3, 5] {
        square_waves(script, [code, code + 1]);
    }
}

/// Sixteen steps, in which each maximum and the master value take every intensity. The banks stay
/// fully on, so a port that follows a cycle shows its peak.
fn intensities(script: &mut Script, name: &str, overrides: fn(usize) -> [bool; 2]) {
    let order = script.shuffled(0..16);
    for (part, masters) in order.chunks(4).enumerate() {
        let mut registers = TcaRegisters::default();
        for (bank, start) in registers.banks.iter_mut().zip([1, 5]) {
            bank.times = [0, 10 + start, 0, 0, 0];
            bank.start = start;
        }
        registers.begin(script, format_args!("{name}-intensities-{part}"));
        for (step, &master) in (4 * part..).zip(masters) {
            // Five or six apart, the three are never within each other's tolerance.
            registers.master = master;
            for (index, bank) in registers.banks.iter_mut().enumerate() {
                bank.maximum = (master + 5 + 6 * index as u8) % 16;
                bank.is_overridden = overrides(step)[index];
            }
            let lit = [Steady(0), Steady(1), Master, Blinking(0), Blinking(1)].map(PortState::bits);
            let others = [script.rng.byte() & 7, script.rng.byte() & 7];
            let ports = script.shuffled(lit.into_iter().chain(others));
            registers.ports.copy_from_slice(&ports);
            script.rule(&[]);
            script.write(Burst(Select(0)), &registers.image().values);
            script.wait(2 * FRAME + MS);
            script.rule(&[match overrides(step) {
                [false, false] => Rule::TcaIntensityRange,
                _ => Rule::TcaOverride,
            }]);
            registers.expect_steady(script);
        }
    }
}

/// The top of a fade on both banks, at `peak` and 15 - `peak` unless the master value
/// overrides those. Any curve is allowed, so only a slow fade's top has to be near its peak.
fn fade_peaks(script: &mut Script, region: Region, peak: u8, is_overridden: bool) {
    let (name, start, times, wait) = match region {
        Region::FadeOn => ("on", 0, [6, 14, 0, 0, 0], time_of(6) + FRAME),
        _ => ("off", 2, [0, 14, 14, 0, 0], 6 * FRAME),
    };
    let bank = |maximum| Bank {
        times,
        maximum,
        is_overridden,
        is_one_shot: false,
        start,
    };
    let mut registers = TcaRegisters {
        banks: [bank(peak), bank(15 - peak)],
        master: (peak + 8) % 14 + 1,
        ..TcaRegisters::default()
    };
    registers.blink_all(script);
    let [first, second] = [0, 1].map(|bank| registers.peak(bank));
    registers.begin(
        script,
        format_args!("fade-{name}-peaks-{first}-and-{second}"),
    );
    script.rule(&[Rule::TcaMonotonic]);
    script.wait(wait);
}

/// One bank fades on into darkness and the other off into light, so that both ends of each fade
/// are sharp. `pulse` is 0 for the first pulse's regions, or 4 for the second's.
fn fades(script: &mut Script, codes: [u8; 2], pulse: u8) {
    let rising = usize::from(codes[0].div_ceil(2) % 2);
    let mut registers = TcaRegisters {
        master: 14,
        ..TcaRegisters::default()
    };
    registers.banks[rising] = Bank {
        times: [codes[rising], 0, 0, 14, 14],
        maximum: 15,
        start: pulse,
        ..Bank::default()
    };
    registers.banks[1 - rising] = Bank {
        times: [0, 14, codes[1 - rising], 0, 0],
        maximum: if pulse == 0 { 12 } else { 3 },
        is_overridden: pulse != 0,
        is_one_shot: false,
        start: pulse + 2,
    };
    registers.blink_all(script);
    let [first, second] = codes;
    registers.begin(script, format_args!("fades-of-codes-{first}-and-{second}"));
    script.rule(&[Rule::TcaMonotonic, Rule::TcaTimes]);
    let longer = time_of(first.max(second));
    script.wait(longer + longer / 500 + PAST_THE_END);
}

/// Both banks start in a region whose code has one high bit. A core that loses the bit skips to
/// the next region, which is lit where this one begins dark, and the reverse.
fn high_time_bits(script: &mut Script, region: u8, codes: [u8; 2]) {
    let mut registers = TcaRegisters::default();
    for (index, bank) in registers.banks.iter_mut().enumerate() {
        bank.start = (region + 3 * index as u8) % 8;
        bank.times = match Region::at(bank.start) {
            Region::FadeOn | Region::Off => [0, 3, 0, 0, 0],
            Region::On | Region::FadeOff => [0, 0, 0, 3, 3],
        };
        bank.times[time_index(bank.start)] = codes[index];
        bank.maximum = 15 - 2 * index as u8;
    }
    registers.blink_all(script);
    let name = Region::NAMES[usize::from(region)];
    registers.begin(script, format_args!("{name}-begins-with-code-{}", codes[0]));
    script.rule(&[Rule::TcaTimes]);
    script.wait(PAST_THE_END);
}

/// The first off time on one bank, and the second on the other. `square_waves` has the lower codes.
fn off_times(script: &mut Script, code: u8) {
    let mut registers = TcaRegisters::default();
    for (index, bank) in registers.banks.iter_mut().enumerate() {
        bank.start = if index == usize::from(code % 2) { 3 } else { 7 };
        bank.times = [0, 2, 0, 1, 1];
        bank.times[time_index(bank.start)] = code;
    }
    registers.spread_intensities(script);
    registers.blink_all(script);
    registers.begin(script, format_args!("off-times-of-code-{code}"));
    script.rule(&[Rule::TcaTimes]);
    script.wait(time_of(code) + time_of(code) / 500 + PAST_THE_END);
}

/// Four regions of one code, in which a single frame too many or too few adds up.
fn square_waves(script: &mut Script, codes: [u8; 2]) {
    let mut registers = TcaRegisters::default();
    for ((bank, code), start) in registers.banks.iter_mut().zip(codes).zip([1, 3]) {
        bank.times = [0, code, 0, code, code];
        bank.start = start;
    }
    registers.spread_intensities(script);
    registers.blink_all(script);
    let [first, second] = codes;
    registers.begin(
        script,
        format_args!("square-waves-of-codes-{first}-and-{second}"),
    );
    script.rule(&[Rule::TcaTimes]);
    script.wait(4 * time_of(second) + PAST_THE_END);
}

fn storage(script: &mut Script) {
    script.case("every-value-reads-back");
    script.rule(&[Rule::TcaStorage]);
    // The selects first, and the ports off afterwards, so that no port follows the changing times.
    for (first, count, top) in [(Select(0), 3, 0x7f), (FadeOn, 7, 0xff)] {
        let orders: Vec<Vec<u8>> = (0..count).map(|_| script.shuffled(0..=top)).collect();
        for step in 0..=usize::from(top) {
            let values: Vec<u8> = orders.iter().map(|order| order[step]).collect();
            script.write(Burst(first), &values);
            script.read_expecting(Burst(first), &values);
        }
        script.write(Burst(Select(0)), &[0; 3]);
    }
}
