//! Traffic that must change nothing, while the outputs run.

use ledcosim_model::internal::{
    rule::Rule,
    time::{MS, Time, US},
};

use super::settings::{
    ASLEEP, AWAKE, Channel, Group, INCREMENT, MODE1, MODE2, Mode, PWM0, START_UP, Settings,
};
use crate::generate::{script::Script, traffic::Byte};

/// A gate that is open for most of the time, so that it hides few glitches.
const GRPPWM: u8 = 0xe8;
/// A stray dark clock shows in the widest pulses, and a stray lit one between the narrowest.
const WIDTHS: [u8; 2] = [0xfd, 0x02];

/// In MODE2 of the TLC59208F, on for 5 ms. The other parts have no such bits.
const SHORTEST_WATCHDOG: u8 = 0x04;
/// A core may time out from 22.5 ms on.
const LONGEST_PAUSE: Time = 22 * MS;

/// Writes the scenario.
pub fn write(script: &mut Script) {
    for turn in 0..4 {
        for pwm in WIDTHS {
            script.case(format_args!("pwm-{pwm}-with-out0-in-ldr-{turn}"));
            let mut settings = begin(script, Group::Dimming, turn, pwm);
            for changes_on_ack in [false, true] {
                settings.set_och(script, changes_on_ack);
                settings.image().every_kind(script);
            }
            neighbours(script, &mut settings);
            end(script, &settings);
        }
    }
    script.case("while-blinking");
    let mut settings = begin(script, Group::Blinking, 3, WIDTHS[0]);
    for changes_on_ack in [true, false] {
        settings.set_och(script, changes_on_ack);
        settings.image().every_kind(script);
        other_registers(script, &settings);
    }
    settings.image().long_bursts(script, 260);
    settings
        .image()
        .pauses(script, Byte::Written, 3, LONGEST_PAUSE);
    end(script, &settings);

    bus_case(script, "long-bursts", |script, settings| {
        // Each outlasts the longest time-out.
        settings.image().long_bursts(script, 1_600);
        settings.image().long_foreign_messages(script);
        // The watchdog is for a line that stays low, and not for a long message.
        script.write(MODE2, &[settings.mode2() | SHORTEST_WATCHDOG]);
        script.rule(&[Rule::TlcStorage]);
        script.write(PWM0 + 3, &[[0x55; 300].as_slice(), &WIDTHS[..1]].concat());
        script.read(PWM0 + 3, &WIDTHS[..1]);
        script.write(MODE2, &[settings.mode2()]);
    });
    bus_case(script, "a-pause-in-every-clock", |script, settings| {
        settings.image().pauses_everywhere(script, 700 * US);
    });
    bus_case(script, "the-longest-pauses", |script, settings| {
        settings.image().pauses_at_turns(script, LONGEST_PAUSE);
    });
    bus_case(script, "both-lines-high-within-a-transfer", |script, _| {
        script.rule(&[Rule::TimingSlow]);
        script.begin_write("chip", PWM0, &[]);
        script.line("timing high=40ms low=2us");
        script.line("bits 1");
        script.line("speed 400kHz");
        script.line(format_args!("bits {:07b}1 => xxxxxxx0", WIDTHS[0] & 0x7f));
        script.line("stop");
    });
    bus_case(script, "other-registers", other_registers);
    bus_case(
        script,
        "an-idle-bus-and-a-long-sleep",
        |script, settings| {
            script.rule(&[Rule::PointerKept]);
            script.write(INCREMENT | PWM0, &[]);
            script.wait(100 * MS);
            script.line(format_args!("r2@chip => {}=", WIDTHS[0]));
            script.rule(&[Rule::TlcSleepOff]);
            script.write(MODE1, &[ASLEEP]);
            script.wait(50 * MS);
            script.rule(&[Rule::TlcWakeTime]);
            script.write(MODE1, &[AWAKE]);
            script.wait(START_UP);
            settings.watch(script);
        },
    );
    bus_case(script, "cancelled-software-resets", |script, _| {
        script.rule(&[Rule::TlcSwrstWrongByte]);
        script.line("w1@swrst 0xa5");
        script.line("w2@swrst 0xa5 0x5b => nack 2");
        script.rule(&[Rule::TlcSwrstThirdByte]);
        script.line("w3@swrst 0xa5 0x5a 0x00 => nack 3");
    });
}

fn bus_case(script: &mut Script, name: &str, traffic: fn(&mut Script, &Settings)) {
    script.case(name);
    let settings = begin(script, Group::Dimming, 3, WIDTHS[0]);
    traffic(script, &settings);
    end(script, &settings);
}

/// Puts output n in mode `turn` + n, and waits until a burst of the gate has begun. From then on,
/// any shift of the gate shows.
fn begin(script: &mut Script, group: Group, turn: usize, pwm: u8) -> Settings {
    let mut settings = Settings::new(script, group, GRPPWM);
    for (output, channel) in settings.channels.iter_mut().enumerate() {
        let mode = Mode::nth(turn + output);
        *channel = Channel { mode, pwm };
    }
    settings.begin(script);
    script.wait(group.periods(2));
    settings
}

fn end(script: &mut Script, settings: &Settings) {
    script.wait(settings.group.periods(1));
    let [duty, period] = settings.group.rules();
    script.rule(&[
        Rule::TlcPwmDuty,
        Rule::TlcPwmPeriod,
        Rule::TlcOn,
        Rule::TlcOff,
        duty,
        period,
    ]);
    settings.watch(script);
}

/// Changes each channel of one half, and back, while the others must run on.
fn neighbours(script: &mut Script, settings: &mut Settings) {
    let ledout0 = script.register("LEDOUT0");
    let outputs = script.shuffled(0..script.spec.outputs);
    script.rule(&[Rule::TlcChannels]);
    for &output in &outputs[..outputs.len() / 2] {
        let old = settings.channels[output];
        let other = Channel {
            mode: Mode::nth(old.mode as usize + 1 + script.rng.below(3)),
            pwm: !old.pwm,
        };
        for channel in [other, old] {
            settings.channels[output] = channel;
            script.write(PWM0 + output as u8, &[channel.pwm]);
            script.write(ledout0 + output as u8 / 4, &[settings.ledout()[output / 4]]);
        }
    }
}

/// Changes the bits and registers that have no bearing on the outputs.
fn other_registers(script: &mut Script, settings: &Settings) {
    script.rule(&[]);
    for mode1 in [0x0e, 0xe0, AWAKE] {
        script.write(MODE1, &[mode1]);
    }
    // EFCLR, the longest watchdog period and the reserved bits, for a few steps of the gate.
    script.write(MODE2, &[settings.mode2() | 0xd7]);
    script.wait(MS);
    script.write(MODE2, &[settings.mode2()]);
    for register in script.register("SUBADR1")..script.spec.registers.count() {
        script.write(register, &[0x00, 0xff, 0x82]);
        script.line("r1@chip");
    }
    if settings.group == Group::Dimming {
        script.write(script.register("GRPFREQ"), &[0xff]);
    }
}
