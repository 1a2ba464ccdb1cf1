//! Every value of every register, and each bit of GRPFREQ.

use ledcosim_model::internal::{
    register::{
        DriverState, Field,
        Register::{self, *},
        increment,
    },
    rule::Rule,
    time::{MS, Time, US},
};

use super::registers::{AWAKE, Channel, Group, START_UP, TlcRegisters, nth_state, watch_darkness};
use crate::{
    generate::script::Script,
    scenario::{Builder, Callee, Control::Burst, Data},
};

/// The extremes of GRPPWM and of its halves. No two bits are alike in all of them.
const GATE_DUTIES: [u8; 6] = [0x02, 0x7f, 0x80, 0xcc, 0xf0, 0xfe];
/// Each bit of GRPFREQ alone, and its extremes.
const FREQUENCIES: [u8; 9] = [1, 2, 4, 8, 16, 32, 64, 128, 255];
/// Up to here, waiting for a whole period is about as quick as aiming at one burst.
const QUICK_FREQUENCY: u8 = 8;

/// Writes the scenario.
pub fn write(script: &mut Script) {
    for group in Group::ALL {
        for mode in [DriverState::Pwm, DriverState::Group] {
            script.case(format_args!(
                "every-pwm-with-ldr-{}-while-{group}",
                mode as u8
            ));
            every_pwm(script, group, mode);
        }
    }
    script.case("each-bit-of-grppwm-while-dimming");
    gate_duties(script, Group::Dimming, &GATE_DUTIES);
    for group in Group::ALL {
        script.case(format_args!(
            "extremes-of-pwm-through-the-gate-while-{group}"
        ));
        gated_extremes(script, group);
    }
    for duty in GATE_DUTIES {
        script.case(format_args!("grppwm-{duty}-while-blinking"));
        gate_duties(script, Group::Blinking, &[duty]);
    }
    for frequency in FREQUENCIES {
        if frequency > QUICK_FREQUENCY {
            script.case(format_args!("a-burst-at-grpfreq-{frequency}"));
            one_burst(script, frequency);
        }
        whole_blink(script, frequency);
    }
    // Adding one to these carries out of the low half.
    for frequency in [0x0f, 0x1f] {
        script.case(format_args!("a-burst-at-grpfreq-{frequency}"));
        one_burst(script, frequency);
    }
    script.case("every-value-reads-back");
    storage(script);
    script.case("every-mode-reads-back");
    mode_storage(script);
    for (register, enable) in Register::GROUP_ADDRESSES
        .into_iter()
        .zip(Field::GROUP_ENABLES)
    {
        script.case(format_args!("every-{register}"));
        group_addresses(script, register, enable);
    }
    script.case("equal-group-addresses");
    equal_group_addresses(script);
    script.case("every-wrong-reset-code");
    reset_codes(script);
}

/// Writes the scenario of the values in between, of which a run takes as many as it can afford.
pub fn write_sweeps(script: &mut Script) {
    for (part, duties) in script.shuffled(0..=0xff).chunks(8).enumerate() {
        script.case(format_args!("every-grppwm-while-dimming-{part}"));
        gate_duties(script, Group::Dimming, duties);
    }
    for (part, duties) in script.shuffled(0..=0xff).chunks(8).enumerate() {
        script.case(format_args!("every-grppwm-while-blinking-{part}"));
        script.line("long");
        gate_duties(script, Group::Blinking, duties);
    }
    // Carries through each bit, and both patterns of alternate bits.
    for frequency in [3, 5, 7, 15, 31, 63, 85, 127, 170] {
        whole_blink(script, frequency);
    }
}

fn every_pwm(script: &mut Script, group: Group, mode: DriverState) {
    let mut registers = TlcRegisters::new(script, group, 0xff);
    registers.changes_on_ack = (group == Group::Blinking) != (mode == DriverState::Group);
    registers.channels.fill(Channel { mode, pwm: 0 });
    registers.begin_settled(script);
    let orders: Vec<Vec<u8>> = (0..script.spec.outputs)
        .map(|_| script.shuffled(0..=0xff))
        .collect();
    script.rule(&[Rule::TlcPwmDuty]);
    for step in 0..=0xff {
        let values: Vec<u8> = orders.iter().map(|order| order[step]).collect();
        script.write(Burst(Pwm(0)), &values);
        // The next burst gives the outputs the rest of the time that they need.
        let micros = if group == Group::Blinking { 80 } else { 20 };
        script.wait(micros * US);
    }
}

/// Most outputs in the group. Wide pulses show best where the gate opens and shuts.
fn light_group(script: &mut Script, registers: &mut TlcRegisters) {
    for channel in &mut registers.channels {
        *channel = Channel {
            mode: nth_state(script.rng.below(12).min(3)),
            pwm: script.rng.value().max(1),
        };
    }
    let clearest = script.rng.below(script.spec.outputs);
    registers.channels[clearest] = Channel {
        mode: DriverState::Group,
        pwm: 0xf8,
    };
}

/// A core may take a short cut for the widest or narrowest pulses, and lose the gate on the way.
fn gated_extremes(script: &mut Script, group: Group) {
    let mut registers = TlcRegisters::new(script, group, 0x00);
    registers.begin_settled(script);
    script.rule(&[group.rules()[0]]);
    for pwm in [0xff, 0x01, 0x80, 0x7f, 0xfe] {
        let mode = DriverState::Group;
        registers.channels.fill(Channel { mode, pwm });
        registers.write(script);
        watch_darkness(script);
    }
}

fn gate_duties(script: &mut Script, group: Group, duties: &[u8]) {
    let mut registers = TlcRegisters::new(script, group, 0xff);
    registers.changes_on_ack = script.rng.one_in(2);
    for (step, &duty) in duties.iter().enumerate() {
        light_group(script, &mut registers);
        registers.grppwm = duty;
        if group == Group::Dimming {
            registers.grpfreq = script.rng.value();
        }
        if step == 0 {
            registers.begin(script);
            script.rule(&group.rules());
        } else {
            registers.write(script);
        }
        // One to settle, one to find a burst's start, and one to measure.
        script.wait(group.periods(3));
    }
}

/// A core may finish a period before it takes a new GRPFREQ, so that period is made the shortest.
/// `lead` is the time from the gate's having settled to the write.
fn raise_frequency(script: &mut Script, grppwm: u8, frequency: u8, lead: Time) {
    let mut registers = TlcRegisters::new(script, Group::Blinking, grppwm);
    light_group(script, &mut registers);
    registers.changes_on_ack = frequency.trailing_zeros() % 2 == 1;
    registers.begin_settled(script);
    script.wait(lead);
    script.rule(&[Rule::TlcBlinkPeriod]);
    script.write(GrpFreq, &[frequency]);
}

/// At any phase, a little over one period holds a whole burst or a whole gap.
fn whole_blink(script: &mut Script, frequency: u8) {
    script.case(format_args!("a-period-at-grpfreq-{frequency}"));
    if frequency > QUICK_FREQUENCY {
        script.line("long");
    }
    let mut grppwm = script.rng.range(0x30, 0xd0) as u8 | 1;
    // The longest periods get the longest bursts, where a product of the two would overflow.
    if frequency > 127 {
        grppwm |= 0xc0;
    }
    raise_frequency(script, grppwm, frequency, 0);
    script.wait(Group::Blinking.periods(u64::from(frequency) + 2) + MS);
}

/// A burst lasts GRPPWM steps of the gate, so a short one shows GRPFREQ's weight long before a
/// period is over. The write comes just before the gate opens, if the core's gate began to count
/// on waking. At any other phase, this shows only that the core does not blink much too fast.
fn one_burst(script: &mut Script, frequency: u8) {
    /// The oscillator's start-up leaves the phase uncertain by this many steps.
    const UNCERTAIN: u64 = 5;
    let period = Group::Blinking.period();
    let old_step = period / 256;
    let step = old_step * (u64::from(frequency) + 1);
    let settling = Group::Blinking.periods(1).div_ceil(step);
    let burst = settling + 1;
    // A gate that counts down opens `burst` steps before its period ends.
    let early = settling + burst + 1;
    // `begin` writes a register in 22.5 us, and the write of GRPFREQ takes 70 us.
    let bytes = script.number(SubAdr(1)) + 1;
    let elapsed = START_UP + Time::from(bytes) * 45 * US / 2 + 70 * US;
    let lead = 2 * period - early * old_step - Group::Blinking.periods(1) - elapsed;
    raise_frequency(script, burst as u8, frequency, lead);
    script.wait((early + UNCERTAIN + burst) * step);
}

/// The bits of a group address that a write changes, and what the others read.
fn address_register(script: &Script, value: u8) -> u8 {
    let writable = script.spec.tlc.map_or(0, |tlc| tlc.address_writable);
    value & writable | script.spec.group_addresses[0] << 1 & !writable
}

fn storage(script: &mut Script) {
    let map = script.spec.registers;
    let numbers = map.number(Pwm(0))..=map.number(AllCallAdr);
    let orders: Vec<Vec<u8>> = numbers.clone().map(|_| script.shuffled(0..=0xff)).collect();
    script.write(Mode1, &[0x00]);
    script.rule(&[Rule::TlcStorage]);
    for step in 0..=0xff {
        let written: Vec<u8> = orders.iter().map(|order| order[step]).collect();
        let mut read = written.clone();
        for (number, value) in numbers.clone().zip(&mut read) {
            if map.at(number).is_group_address() {
                *value = address_register(script, *value);
            }
        }
        script.write(Burst(Pwm(0)), &written);
        script.read_expecting(Burst(Pwm(0)), &read);
    }
}

fn mode_storage(script: &mut Script) {
    let mode2_writable = script.spec.tlc.map_or(0, |tlc| tlc.mode2_writable);
    script.rule(&[Rule::TlcStorage]);
    for value in script.shuffled(0..=0x1f) {
        script.write(Mode1, &[value]);
        script.read_expecting(Mode1, &[value]);
    }
    script.write(Mode1, &[AWAKE]);
    for value in script.shuffled((0..=0xff).filter(|value| value & !mode2_writable == 0)) {
        script.write(Mode2, &[value]);
        script.read_expecting(Burst(Mode1), &[increment::ALL | AWAKE, value]);
    }
    if script.spec.has_iref {
        for value in script.shuffled(0..=0xff) {
            script.write(Iref, &[value]);
            script.read_expecting(Iref, &[value]);
        }
    }
}

/// Each address is answered once it is written, and the one before no longer.
fn group_addresses(script: &mut Script, register: Register, enable: Field) {
    // I2C reserves the first and last eight addresses.
    let usable = (0x08..0x78).filter(|&address| {
        address_register(script, address << 1) == address << 1
            && Some(address) != script.spec.reset_address
    });
    let addresses: Vec<u8> = usable.collect();
    script.write(Mode1, &[enable.mask]);
    script.rule(&[if register == AllCallAdr {
        Rule::TlcAllCall
    } else {
        Rule::TlcSubCall
    }]);
    let mut previous = None;
    for address in script.shuffled(addresses) {
        script.write(register, &[address << 1]);
        script.call(Callee::Address(address), [Data::expecting(&[address << 1])]);
        if let Some(previous) = previous.replace(address) {
            script.line(format_args!("if chip != {previous:#04x}"));
            script.write_refused(Callee::Address(previous), &[]);
            script.line("end");
        }
    }
}

/// An address is answered however many enabled registers hold it.
fn equal_group_addresses(script: &mut Script) {
    script.write(Mode1, &[AWAKE]);
    script.rule(&[Rule::TlcSubCall, Rule::TlcAllCall]);
    for callee in [Callee::Address(0x4e), Callee::Chip] {
        script.line(format_args!(
            "w5@chip {{0x80 | SUBADR1}} {{{callee} << 1}}="
        ));
        for enables in 1..=0x0f {
            script.write(Mode1, &[enables]);
            script.call(callee, [Data::expecting(&[enables])]);
        }
    }
}

fn reset_codes(script: &mut Script) {
    script.write(Mode1, &[0x00]);
    script.rule(&[Rule::TlcSwrstWrongByte]);
    for byte in (0..=0xff).filter(|&byte| byte != 0xa5) {
        script.write_refused(Callee::SoftwareReset, &[byte]);
        script.write_refused(Callee::SoftwareReset, &[0xa5, !byte]);
    }
    script.read_expecting(Mode1, &[0x00]);
}
