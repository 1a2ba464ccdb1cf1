//! Traffic that must change nothing, while the outputs run.

use ledcosim_model::internal::{
    register::{Field, Register::*},
    rule::Rule,
    time::{MS, Time, US},
};

use super::registers::{ASLEEP, AWAKE, Channel, Group, START_UP, TlcRegisters, nth_state};
use crate::{
    generate::{script::Script, traffic::Byte},
    scenario::{Action, Builder, Callee, Control::Burst, Data},
};

/// A gate that is open for most of the time, so that it hides few glitches.
const GATE_DUTY: u8 = 0xe8;
/// A stray dark clock shows in the widest pulses, and a stray lit one between the narrowest.
const WIDTHS: [u8; 2] = [0xfd, 0x02];

/// In MODE2 of the TLC59208F, on for 5 ms. The other parts have no such bits.
const SHORTEST_WATCHDOG: u8 = Field::WDT_ENABLE.mask;
/// A core may time out from 22.5 ms on.
const LONGEST_PAUSE: Time = 22 * MS;

/// Writes the scenario.
pub fn write(script: &mut Script) {
    for turn in 0..4 {
        for pwm in WIDTHS {
            script.case(format_args!("pwm-{pwm}-with-out0-in-ldr-{turn}"));
            let mut registers = begin(script, Group::Dimming, turn, pwm);
            for changes_on_ack in [false, true] {
                registers.set_och(script, changes_on_ack);
                registers.image().every_kind(script);
            }
            neighbours(script, &mut registers);
            end(script, &registers);
        }
    }
    script.case("while-blinking");
    let mut registers = begin(script, Group::Blinking, 3, WIDTHS[0]);
    for changes_on_ack in [true, false] {
        registers.set_och(script, changes_on_ack);
        registers.image().every_kind(script);
        other_registers(script, &registers);
    }
    registers.image().long_bursts(script, 260);
    registers
        .image()
        .pauses(script, Byte::Written, 3, LONGEST_PAUSE);
    end(script, &registers);

    bus_case(script, "long-bursts", |script, registers| {
        // Each outlasts the longest time-out.
        registers.image().long_bursts(script, 1_600);
        registers.image().long_foreign_messages(script);
        // The watchdog is for a line that stays low, and not for a long message.
        script.write(Mode2, &[registers.mode2() | SHORTEST_WATCHDOG]);
        script.rule(&[Rule::TlcStorage]);
        script.write(Pwm(3), &[[0x55; 300].as_slice(), &WIDTHS[..1]].concat());
        script.read_expecting(Pwm(3), &WIDTHS[..1]);
        script.write(Mode2, &[registers.mode2()]);
    });
    bus_case(script, "a-pause-in-every-clock", |script, registers| {
        registers.image().pauses_everywhere(script, 700 * US);
    });
    bus_case(script, "the-longest-pauses", |script, registers| {
        registers.image().pauses_at_turns(script, LONGEST_PAUSE);
    });
    bus_case(script, "both-lines-high-within-a-transfer", |script, _| {
        script.rule(&[Rule::TimingSlow]);
        script.begin_write(Pwm(0), &[]);
        script.line("timing high=40ms low=2us");
        script.bits(1, 0xff);
        script.push(Action::Speed(400_000));
        script.line(format_args!("bits {:07b}1 => xxxxxxx0", WIDTHS[0] & 0x7f));
        script.stop();
    });
    bus_case(script, "other-registers", other_registers);
    bus_case(
        script,
        "an-idle-bus-and-a-long-sleep",
        |script, registers| {
            script.rule(&[Rule::PointerKept]);
            script.write(Burst(Pwm(0)), &[]);
            script.wait(100 * MS);
            script.line(format_args!("r2@chip => {}=", WIDTHS[0]));
            script.rule(&[Rule::TlcSleepOff]);
            script.write(Mode1, &[ASLEEP]);
            script.wait(50 * MS);
            script.rule(&[Rule::TlcWakeTime]);
            script.write(Mode1, &[AWAKE]);
            script.wait(START_UP);
            registers.watch(script);
        },
    );
    bus_case(script, "cancelled-software-resets", |script, _| {
        script.rule(&[Rule::TlcSwrstWrongByte]);
        script.write_to(Callee::SoftwareReset, &[0xa5]);
        script.write_refused(Callee::SoftwareReset, &[0xa5, 0x5b]);
        script.rule(&[Rule::TlcSwrstThirdByte]);
        script.write_refused(Callee::SoftwareReset, &[0xa5, 0x5a, 0x00]);
    });
}

fn bus_case(script: &mut Script, name: &str, traffic: fn(&mut Script, &TlcRegisters)) {
    script.case(name);
    let registers = begin(script, Group::Dimming, 3, WIDTHS[0]);
    traffic(script, &registers);
    end(script, &registers);
}

/// Puts output n in mode `turn` + n, and waits until a burst of the gate has begun. From then on,
/// any shift of the gate shows.
fn begin(script: &mut Script, group: Group, turn: usize, pwm: u8) -> TlcRegisters {
    let mut registers = TlcRegisters::new(script, group, GATE_DUTY);
    for (output, channel) in registers.channels.iter_mut().enumerate() {
        let mode = nth_state(turn + output);
        *channel = Channel { mode, pwm };
    }
    registers.begin(script);
    script.wait(group.periods(2));
    registers
}

fn end(script: &mut Script, registers: &TlcRegisters) {
    script.wait(registers.group.periods(1));
    let [duty, period] = registers.group.rules();
    script.rule(&[
        Rule::TlcPwmDuty,
        Rule::TlcPwmPeriod,
        Rule::TlcOn,
        Rule::TlcOff,
        duty,
        period,
    ]);
    registers.watch(script);
}

/// Changes each channel of one half, and back, while the others must run on.
fn neighbours(script: &mut Script, registers: &mut TlcRegisters) {
    let outputs = script.shuffled(0..script.spec.outputs);
    script.rule(&[Rule::TlcChannels]);
    for &output in &outputs[..outputs.len() / 2] {
        let old = registers.channels[output];
        let other = Channel {
            mode: nth_state(old.mode as usize + 1 + script.rng.below(3)),
            pwm: !old.pwm,
        };
        for channel in [other, old] {
            registers.channels[output] = channel;
            script.write(Pwm(output as u8), &[channel.pwm]);
            script.write(LedOut(output as u8 / 4), &[registers.ledout()[output / 4]]);
        }
    }
}

/// Changes the bits and registers that have no bearing on the outputs.
fn other_registers(script: &mut Script, registers: &TlcRegisters) {
    script.rule(&[]);
    for mode1 in [0x0e, 0xe0, AWAKE] {
        script.write(Mode1, &[mode1]);
    }
    // EFCLR, the longest watchdog period and the reserved bits, for a few steps of the gate.
    script.write(Mode2, &[registers.mode2() | 0xd7]);
    script.wait(MS);
    script.write(Mode2, &[registers.mode2()]);
    for register in script.number(SubAdr(1))..script.spec.registers.count() {
        script.write(register, &[0x00, 0xff, 0x82]);
        script.call(Callee::Chip, [Data::read(1)]);
    }
    if registers.group == Group::Dimming {
        script.write(GrpFreq, &[0xff]);
    }
}
