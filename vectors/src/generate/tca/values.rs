//! Every intensity from every source and as a fade's peak, and every value of every register.

use ledcosim_model::internal::{
    expectation::Region,
    register::{
        PortState::{self, *},
        Register::{FadeOn, Select},
    },
    rule::Rule,
    time::MS,
};

use super::registers::{Bank, FRAME, TcaRegisters, past_the_end, time_of};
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
    storage(script);
    for peak in 1..15 {
        fade_peaks(script, Region::FadeOff, 15, peak, false);
    }
}

/// Adds the other overrides, and the tops of fades on.
pub fn write_sweeps(script: &mut Script) {
    intensities(script, "overridden", |step| [step % 2 == 1, step % 2 == 0]);
    for peak in 1..15 {
        fade_peaks(script, Region::FadeOff, 15, peak, true);
        fade_peaks(script, Region::FadeOn, 6, peak, false);
    }
    for peak in [4, 12] {
        fade_peaks(script, Region::FadeOn, 13, peak, false);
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

/// The top of a fade of this time code on both banks, beside the fully-on level that it must meet.
/// The peaks are `peak` and 15 - `peak`, unless the master value overrides those. Any curve is
/// allowed, so only a slow fade's top has to be near its peak.
fn fade_peaks(script: &mut Script, region: Region, code: u8, peak: u8, is_overridden: bool) {
    let (name, start, times, wait) = match region {
        Region::FadeOn => ("on", 0, [code, 3, 0, 0, 0], past_the_end(time_of(code))),
        _ => ("off", 1, [0, 1, code, 0, 0], time_of(1) + 6 * FRAME),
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
        format_args!("fade-{name}-of-code-{code}-peaks-{first}-and-{second}"),
    );
    script.rule(&[Rule::TcaMonotonic]);
    script.wait(wait);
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
