//! Every channel in every mode, by dimming or blinking, by OCH, by the way that the values got
//! there, and by what may darken it.
//!
//! The gate is either shut or all but open, so that no step has to wait for a group period.

use ledcosim_model::{
    Fault,
    internal::{
        register::{DriverState, Register::*, increment},
        rule::Rule,
        time::US,
    },
};

use super::registers::{
    ASLEEP, AWAKE, Channel, Group, START_UP, TlcRegisters, nth_state, watch_darkness,
};
use crate::{
    generate::script::Script,
    scenario::{Builder, Callee, Control::Burst},
};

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
    /// A burst to All Call, which is 0, or to Sub Call 1, 2 or 3.
    GroupAddress(usize),
}

/// Writes the scenario.
pub fn write(script: &mut Script) {
    let routes = [
        Route::Singles,
        Route::Burst,
        Route::Wrapping(increment::BRIGHTNESS),
        Route::Wrapping(increment::BOTH),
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
    follow(script, Group::Dimming, 0xff, &[Route::GroupAddress(0)]);
    script.case("sub-call");
    let sub_calls = [1, 2, 3].map(Route::GroupAddress);
    follow(script, Group::Dimming, 0xff, &sub_calls);
}

/// However many bytes are pending, the STOP applies them.
fn every_length(script: &mut Script) {
    let mut registers = TlcRegisters::new(script, Group::Dimming, 0xff);
    registers.channels.fill(Channel {
        mode: DriverState::Pwm,
        pwm: 0,
    });
    registers.begin(script);
    script.rule(&[Rule::TlcOchStop]);
    for length in (1..=66).chain([128, 256, 257]) {
        let values: Vec<u8> = (0..length).map(|_| script.rng.byte()).collect();
        for (index, &value) in values.iter().enumerate() {
            registers.channels[index % script.spec.outputs].pwm = value;
        }
        script.write(increment::BRIGHTNESS | script.number(Pwm(0)), &values);
        registers.watch(script);
    }
}

/// Four sets of values that put every channel in every mode, in an order of its own.
fn every_mode(script: &mut Script, base: &TlcRegisters) -> Vec<TlcRegisters> {
    let mut steps = vec![base.clone(); 4];
    for output in 0..script.spec.outputs {
        for (step, code) in steps.iter_mut().zip(script.shuffled(0..4)) {
            step.channels[output] = Channel {
                mode: nth_state(code),
                pwm: script.rng.range(1, 0xff) as u8,
            };
        }
    }
    steps
}

fn follow(script: &mut Script, group: Group, grppwm: u8, routes: &[Route]) {
    let mut old = TlcRegisters::new(script, group, grppwm);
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

fn change(script: &mut Script, route: Route, old: &TlcRegisters, new: &TlcRegisters) {
    let values = new.output_registers();
    let pwm0 = script.number(Pwm(0));
    let ledout0 = script.number(LedOut(0));
    let gate = script.number(GrpPwm)..ledout0;
    let writes = (pwm0..).zip(values.clone());
    let writes = script.shuffled(writes.filter(|(register, _)| !gate.contains(register)));
    script.rule(&[]);
    match route {
        Route::Singles => {
            for (register, value) in writes {
                script.write(register, &[value]);
            }
            return new.watch(script);
        }
        Route::Burst => script.begin_write(Burst(Pwm(0)), &values),
        Route::Wrapping(bits) => {
            let length = script.spec.outputs
                + if bits == increment::BOTH {
                    gate.len()
                } else {
                    0
                };
            let entry = 1 + script.rng.below(length - 1);
            let lap = [&values[entry..length], &values[..entry]].concat();
            script.begin_write(bits | (pwm0 + entry as u8), &lap);
            script.begin_write(bits | ledout0, &new.ledout());
        }
        Route::RepeatedStarts => {
            for (register, value) in writes {
                script.begin_write(register, &[value]);
            }
            script.begin_write_to(Callee::Other, &[0x00]);
        }
        Route::Overwritten => {
            for (register, value) in writes {
                script.begin_write(register, &[!value, value]);
            }
        }
        Route::GroupAddress(index) => {
            let (mode1, rule) = match index {
                0 => (AWAKE, Rule::TlcAllCall),
                _ => (0x0e, Rule::TlcSubCall),
            };
            script.write(Mode1, &[mode1]);
            script.rule(&[rule]);
            script.begin_write_to(
                Callee::Group(index),
                &script.payload(Burst(Pwm(0)), &values),
            );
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
    script.stop();
    script.rule(&[]);
    new.watch(script);
}

fn change_around_sleep(script: &mut Script, route: Route, new: &TlcRegisters) {
    if route == Route::BeforeSleep {
        script.begin_write(Burst(Pwm(0)), &new.output_registers());
    }
    script.write(Mode1, &[ASLEEP]);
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
    script.write(Burst(Mode1), &waking);
    script.wait(START_UP);
    new.watch(script);
}

fn chip_heat(script: &mut Script, group: Group) {
    let mut base = TlcRegisters::new(script, group, 0xff);
    base.begin_settled(script);
    for changes_on_ack in [false, true] {
        base.set_och(script, changes_on_ack);
        for (step, new) in every_mode(script, &base).into_iter().enumerate() {
            script.rule(&[Rule::TlcThermalGlobal]);
            script.fault(Fault::Overtemperature, true);
            watch_darkness(script);
            new.write(script);
            if step == 0 {
                script.write(Mode1, &[ASLEEP, AWAKE]);
                script.wait(START_UP);
            }
            watch_darkness(script);
            script.fault(Fault::Overtemperature, false);
            new.watch(script);
        }
    }
}

fn channel_heat(script: &mut Script, group: Group) {
    let base = TlcRegisters::new(script, group, 0xff);
    base.begin_settled(script);
    for cool in every_mode(script, &base) {
        script.rule(&[]);
        cool.write(script);
        cool.watch(script);
        script.rule(&[Rule::TlcThermalChannel]);
        for half in script.shuffled(0..script.spec.outputs).chunks(8) {
            let mut hot = cool.clone();
            for &output in half {
                script.fault(Fault::OutputOvertemperature(output), true);
                hot.channels[output].mode = DriverState::Off;
            }
            hot.watch(script);
            for &output in half {
                script.fault(Fault::OutputOvertemperature(output), false);
                script.wait(US);
            }
            cool.watch(script);
        }
    }
}
