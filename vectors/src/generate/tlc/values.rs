//! Every value of every register but GRPFREQ.

use ledcosim_model::internal::{
    register::{
        DriverState, Field,
        Register::{self, *},
        increment,
    },
    rule::Rule,
    time::US,
};

use super::registers::{AWAKE, Channel, Group, TlcRegisters, watch_darkness};
use crate::{
    generate::script::Script,
    scenario::{Builder, Callee, Control::Burst, Data},
};

/// The extremes of GRPPWM and of its halves. No two bits are alike in all of them.
const GATE_DUTIES: [u8; 6] = [0x02, 0x7f, 0x80, 0xcc, 0xf0, 0xfe];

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

/// Adds the values of GRPPWM in between.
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
        registers.light_group(script);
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
