//! Every channel in every mode, by dimming or blinking, by OCH, by the way that the values got
//! there, and by what may darken it.
//!
//! The gate is either shut or all but open, so that no step has to wait for a group period.

use ledcosim_model::internal::{rule::Rule, time::US};

use super::settings::{
    ASLEEP, AWAKE, Channel, Group, INCREMENT, MODE1, Mode, PWM0, START_UP, Settings, watch_darkness,
};
use crate::generate::script::Script;

/// A way for new values to reach the output registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Route {
    /// A transfer for each register.
    Singles,
    Burst,
    /// Auto-increment with these bits, entered in the middle, so that it wraps.
    Wrapping(u8),
    /// A message for each register, and one for another device, before the STOP.
    RepeatedStarts,
    /// Each register gets a wrong value first.
    Overwritten,
    /// The same transfer goes on to stop the oscillator.
    BeforeSleep,
    InSleep,
    /// The burst that starts the oscillator.
    Waking,
    /// A burst to the address that scenarios name so.
    GroupAddress(&'static str),
}

/// Writes the scenario.
pub fn write(script: &mut Script) {
    let routes = [
        Route::Singles,
        Route::Burst,
        Route::Wrapping(0xa0),
        Route::Wrapping(0xe0),
        Route::RepeatedStarts,
        Route::Overwritten,
    ];
    let mut sleep_routes = vec![Route::BeforeSleep, Route::Waking];
    if script.has_rule(Rule::TlcSleepStored) {
        sleep_routes.push(Route::InSleep);
    }
    for group in Group::ALL {
        script.case(format_args!("routes-while-{group}"));
        follow(script, group, 0xff, &routes);
        script.case(format_args!("sleep-while-{group}"));
        follow(script, group, 0xff, &sleep_routes);
        script.case(format_args!("shut-gate-while-{group}"));
        follow(script, group, 0x00, &[Route::Burst, Route::BeforeSleep]);
        if script.spec.has_overtemp {
            script.case(format_args!("chip-heat-while-{group}"));
            chip_heat(script, group);
        }
        if script.spec.has_channel_faults {
            script.case(format_args!("channel-heat-while-{group}"));
            channel_heat(script, group);
        }
    }
    script.case("every-length-of-burst");
    every_length(script);
    script.case("all-call");
    follow(
        script,
        Group::Dimming,
        0xff,
        &[Route::GroupAddress("allcall")],
    );
    script.case("sub-call");
    let sub_calls = ["sub1", "sub2", "sub3"].map(Route::GroupAddress);
    follow(script, Group::Dimming, 0xff, &sub_calls);
}

/// However many bytes are pending, the STOP applies them.
fn every_length(script: &mut Script) {
    let mut settings = Settings::new(script, Group::Dimming, 0xff);
    settings.channels.fill(Channel {
        mode: Mode::Pwm,
        pwm: 0,
    });
    settings.begin(script);
    script.rule(&[Rule::TlcOchStop]);
    for length in (1..=66).chain([128, 256, 257]) {
        let values: Vec<u8> = (0..length).map(|_| script.rng.byte()).collect();
        for (index, &value) in values.iter().enumerate() {
            settings.channels[index % script.spec.outputs].pwm = value;
        }
        script.write(0xa0 | PWM0, &values);
        settings.watch(script);
    }
}

/// Four settings that put every channel in every mode, in an order of its own.
fn every_mode(script: &mut Script, base: &Settings) -> Vec<Settings> {
    let mut steps = vec![base.clone(); 4];
    for output in 0..script.spec.outputs {
        for (step, code) in steps.iter_mut().zip(script.shuffled(0..4)) {
            step.channels[output] = Channel {
                mode: Mode::nth(code),
                pwm: script.rng.range(1, 0xff) as u8,
            };
        }
    }
    steps
}

fn follow(script: &mut Script, group: Group, grppwm: u8, routes: &[Route]) {
    let mut old = Settings::new(script, group, grppwm);
    old.begin_settled(script);
    for &route in routes {
        for changes_on_ack in [false, true] {
            old.set_och(script, changes_on_ack);
            for new in every_mode(script, &old) {
                change(script, route, &old, &new);
                old = new;
            }
        }
    }
    script.rule(&[Rule::TlcChannels, group.rules()[0]]);
    old.watch(script);
}

fn change(script: &mut Script, route: Route, old: &Settings, new: &Settings) {
    let values = new.output_registers();
    let ledout0 = script.register("LEDOUT0");
    let gate = script.register("GRPPWM")..ledout0;
    let registers = (PWM0..).zip(values.clone());
    let registers = script.shuffled(registers.filter(|(register, _)| !gate.contains(register)));
    script.rule(&[]);
    match route {
        Route::Singles => {
            for (register, value) in registers {
                script.write(register, &[value]);
            }
            return new.watch(script);
        }
        Route::Burst => script.begin_write("chip", INCREMENT | PWM0, &values),
        Route::Wrapping(bits) => {
            let length = script.spec.outputs + if bits == 0xe0 { gate.len() } else { 0 };
            let entry = 1 + script.rng.below(length - 1);
            let lap = [&values[entry..length], &values[..entry]].concat();
            script.begin_write("chip", bits | (PWM0 + entry as u8), &lap);
            script.begin_write("chip", bits | ledout0, &new.ledout());
        }
        Route::RepeatedStarts => {
            for (register, value) in registers {
                script.begin_write("chip", register, &[value]);
            }
            script.line("start");
            script.line("send {other << 1} 0x00 => nack");
        }
        Route::Overwritten => {
            for (register, value) in registers {
                script.begin_write("chip", register, &[!value, value]);
            }
        }
        Route::GroupAddress(address) => {
            let is_all_call = address == "allcall";
            script.write(MODE1, &[if is_all_call { AWAKE } else { 0x0e }]);
            script.rule(&[if is_all_call {
                Rule::TlcAllCall
            } else {
                Rule::TlcSubCall
            }]);
            script.begin_write(address, INCREMENT | PWM0, &values);
        }
        Route::BeforeSleep | Route::InSleep | Route::Waking => {
            return change_around_sleep(script, route, new);
        }
    }
    if new.changes_on_ack {
        script.rule(&[Rule::TlcOchAck]);
        new.watch(script);
    } else {
        script.rule(&[Rule::TlcOchStop]);
        old.watch(script);
    }
    script.line("stop");
    script.rule(&[]);
    new.watch(script);
}

fn change_around_sleep(script: &mut Script, route: Route, new: &Settings) {
    if route == Route::BeforeSleep {
        script.begin_write("chip", INCREMENT | PWM0, &new.output_registers());
    }
    script.write(MODE1, &[ASLEEP]);
    script.rule(&[Rule::TlcSleepOff]);
    watch_darkness(script);
    if route == Route::InSleep {
        new.write(script);
        watch_darkness(script);
    }
    let (rule, waking) = match route {
        Route::Waking => (Rule::TlcWakeBurst, new.image().values),
        Route::InSleep => (Rule::TlcSleepStored, vec![AWAKE]),
        _ => (Rule::TlcWakeTime, vec![AWAKE]),
    };
    script.rule(&[rule]);
    script.write(INCREMENT | MODE1, &waking);
    script.wait(START_UP);
    new.watch(script);
}

fn chip_heat(script: &mut Script, group: Group) {
    let mut base = Settings::new(script, group, 0xff);
    base.begin_settled(script);
    for changes_on_ack in [false, true] {
        base.set_och(script, changes_on_ack);
        for (step, new) in every_mode(script, &base).into_iter().enumerate() {
            script.rule(&[Rule::TlcThermalGlobal]);
            script.line("fault overtemp on");
            watch_darkness(script);
            new.write(script);
            if step == 0 {
                script.write(MODE1, &[ASLEEP, AWAKE]);
                script.wait(START_UP);
            }
            watch_darkness(script);
            script.line("fault overtemp off");
            new.watch(script);
        }
    }
}

fn channel_heat(script: &mut Script, group: Group) {
    let base = Settings::new(script, group, 0xff);
    base.begin_settled(script);
    for cool in every_mode(script, &base) {
        script.rule(&[]);
        cool.write(script);
        cool.watch(script);
        script.rule(&[Rule::TlcThermalChannel]);
        for half in script.shuffled(0..script.spec.outputs).chunks(8) {
            let mut hot = cool.clone();
            for &output in half {
                script.line(format_args!("fault overtemp out{output} on"));
                hot.channels[output].mode = Mode::Off;
            }
            hot.watch(script);
            for output in half {
                script.line(format_args!("fault overtemp out{output} off"));
                script.wait(US);
            }
            cool.watch(script);
        }
    }
}
