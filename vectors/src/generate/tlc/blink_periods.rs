//! The blink's period over the range of GRPFREQ (TLC59116 sheet, 9.5.5).
//!
//! A period lasts up to 10.7 s, so each test is aimed: it raises GRPFREQ just before the gate
//! opens, as it does on a core whose gate begins to count on waking.

use ledcosim_model::internal::{
    register::{DriverState, Register::*},
    rule::Rule,
    time::{Time, US},
};

use super::registers::{Group, START_UP, TlcRegisters};
use crate::{
    generate::script::Script,
    scenario::{Builder, Claim},
};

/// The oscillator's start-up leaves the gate's phase uncertain by this many steps.
const UNCERTAIN: u64 = 5;

/// Adds the quick tests: whole periods for the low bits, and a burst for the others.
pub fn write(script: &mut Script) {
    for frequency in [0x01, 0x02, 0x04, 0x08] {
        whole_period(script, frequency, false);
    }
    // Each high bit, and values that carry out of the low half when one is added.
    for frequency in [0x0f, 0x10, 0x1f, 0x20, 0x40, 0x80, 0xff] {
        one_burst(script, frequency);
    }
}

/// Adds the whole periods that complete the range.
pub fn write_sweeps(script: &mut Script) {
    let high_bits = [0x10, 0x20, 0x40, 0x80];
    let carries = [0x03, 0x07, 0x0f, 0xff];
    // Between them, the two large ones have each bit set and all but the lowest clear.
    let odd = [0x05, 0x5b, 0xa5];
    for frequency in high_bits.into_iter().chain(carries).chain(odd) {
        whole_period(script, frequency, false);
    }
    for frequency in [0x3f, 0x7f] {
        one_burst(script, frequency);
    }
    for frequency in [0x1f, 0x3f, 0x55, 0x7f, 0xaa, 0xfe] {
        whole_period(script, frequency, true);
    }
}

/// A 256th of the gate's period.
fn step(frequency: u8) -> Time {
    Group::Blinking.period() / 256 * (u64::from(frequency) + 1)
}

/// A core may finish a period before it takes a new GRPFREQ. This is how many of the new steps
/// that takes, since the old period is the shortest.
fn settling_steps(frequency: u8) -> u64 {
    Group::Blinking.periods(1).div_ceil(step(frequency))
}

/// Blinks at the shortest period, and raises GRPFREQ `early` steps before one ends.
fn raise_frequency(script: &mut Script, grppwm: u8, frequency: u8, early: u64) -> TlcRegisters {
    let mut registers = TlcRegisters::new(script, Group::Blinking, grppwm);
    registers.light_group(script);
    registers.changes_on_ack = frequency.trailing_zeros() % 2 == 1 || frequency == 0xff;
    registers.begin_settled(script);
    // `begin` writes a register in 22.5 us, and the write of GRPFREQ takes 70 us.
    let bytes = script.number(SubAdr(1)) + 1;
    let writing = Time::from(bytes) * 45 * US / 2 + 70 * US;
    let elapsed = START_UP + writing + Group::Blinking.periods(1);
    script.wait(2 * Group::Blinking.period() - early * step(0) - elapsed);
    script.rule(&[Rule::TlcBlinkPeriod]);
    script.write(GrpFreq, &[frequency]);
    registers
}

/// Expects a period's light. The test runs on until the core has shown a whole burst and the gap
/// after it, which takes up to a period more where the aim misses.
fn whole_period(script: &mut Script, frequency: u8, is_long: bool) {
    script.case(format_args!("a-period-at-grpfreq-{frequency}"));
    if is_long {
        script.line("long");
    }
    let mut grppwm = script.rng.range(0x30, 0xd0) as u8 | 1;
    // The longest periods get the longest bursts, where a product of the two would overflow.
    if frequency >= 0x80 {
        grppwm |= 0xc0;
    }
    let early = settling_steps(frequency) + 2;
    let registers = raise_frequency(script, grppwm, frequency, early);
    script.rule(&[Rule::TlcBlinkPeriod, Rule::TlcBlinkDuty]);
    script.wait((early + UNCERTAIN) * step(frequency));
    // Neither a STOP nor another register's ACK may upset the period under way.
    script.line("w0@chip");
    if registers.changes_on_ack {
        // No STOP follows, since it would put right whatever the ACK upset.
        let pwm = registers.channels[0].pwm;
        script.line(format_args!("start\nsend {{chip << 1}} PWM0 {pwm}"));
        script.line("hold 2us\nlines scl=1");
    }
    let channels = (0..).zip(&registers.channels);
    let claims = channels
        .filter(|(_, channel)| channel.mode == DriverState::Group)
        .map(|(output, channel)| {
            let lit = u32::from(channel.pwm) * u32::from(grppwm);
            Claim::duty(output, (lit, 256 * 256), (0, 1))
        });
    script.expect(claims.collect(), 256 * step(frequency));
}

/// A burst lasts GRPPWM steps of the gate, so a short one shows GRPFREQ's weight long before a
/// period is over. Where the aim misses, this shows only that the blink is not much too fast.
fn one_burst(script: &mut Script, frequency: u8) {
    script.case(format_args!("a-burst-at-grpfreq-{frequency}"));
    let burst = settling_steps(frequency) + 1;
    // A gate that counts down opens `burst` steps before its period ends.
    let early = 2 * burst;
    raise_frequency(script, burst as u8, frequency, early);
    script.wait((early + UNCERTAIN + burst) * step(frequency));
}
