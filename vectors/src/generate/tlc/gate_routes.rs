//! When GRPPWM and GRPFREQ reach the gate. Each step has to wait for a group period, so there are
//! fewer routes than for the other output registers.

use ledcosim_model::internal::{
    register::{Register::*, increment},
    rule::Rule,
    time::{MS, US},
};

use super::registers::{ASLEEP, AWAKE, Channel, Group, START_UP, TlcRegisters, nth_state};
use crate::{
    generate::script::Script,
    scenario::{Builder, Control::Burst},
};

/// Adds the tests.
pub fn write(script: &mut Script) {
    script.case("values-wait-through-a-long-transfer");
    let old = begin(script, Group::Dimming, false);
    let mut new = old.clone();
    new.grppwm = 0x20;
    for channel in &mut new.channels {
        channel.pwm = !channel.pwm;
        channel.mode = nth_state(channel.mode as usize + 1);
    }
    script.rule(&[Rule::TlcOchRestart]);
    script.begin_write(Burst(Pwm(0)), &new.output_registers());
    script.begin_write(Mode1, &[AWAKE]);
    idle_within_a_transfer(script);
    script.wait(30 * MS);
    script.rule(&[Rule::TlcOchStop]);
    script.set_scl(false);
    script.stop();
    script.wait(Group::Dimming.periods(3));

    script.case("grppwm-on-a-third-lap-before-sleep");
    begin(script, Group::Dimming, false);
    script.rule(&[]);
    let control = increment::GLOBAL | script.number(GrpPwm);
    script.begin_write(control, &[0xff, 0x00, 0x80, 0x00, 0x20]);
    script.write(Mode1, &[ASLEEP]);
    script.write(Mode1, &[AWAKE]);
    script.wait(START_UP + Group::Dimming.periods(3));

    script.case("grpfreq-at-its-ack");
    begin(script, Group::Blinking, true);
    script.rule(&[Rule::TlcOchAck]);
    script.begin_write(GrpFreq, &[0x04]);
    idle_within_a_transfer(script);
    // A gate that still has the old period goes through a whole burst or gap.
    script.wait(Group::Blinking.periods(2) + MS);
}

fn begin(script: &mut Script, group: Group, changes_on_ack: bool) -> TlcRegisters {
    let mut registers = TlcRegisters::new(script, group, 0xc0);
    registers.changes_on_ack = changes_on_ack;
    for (output, channel) in registers.channels.iter_mut().enumerate() {
        *channel = Channel {
            mode: nth_state(output + 3),
            pwm: 0xc0,
        };
    }
    registers.begin_settled(script);
    registers
}

/// Leaves both lines high with no STOP, so that no time-out runs.
fn idle_within_a_transfer(script: &mut Script) {
    script.hold(2 * US);
    script.set_scl(true);
}
