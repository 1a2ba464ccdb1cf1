//! The endings that look at a TLC part's outputs.

use ledcosim_model::internal::{
    register::{DriverState, Field, Register::*},
    time::{MS, Time, US},
};

use super::{rehearsal::Rehearsal, watch::is_slow};
use crate::scenario::{Builder, Control::Burst};

/// A little more than a dimming period. It shows a gate where the model has none.
const DIMMING: Time = 5400 * US;
/// Time to wake, for the gate to settle, and to measure the dimming.
const FEW_DIMMINGS: Time = 3 * DIMMING;
/// Time to wake, and to measure the pulses.
const WAKING: Time = MS;
const LONGEST_BLINKING: Time = 1500 * MS;
/// Wide pulses show best where the gate opens and shuts.
const WIDE: u8 = 0xf8;

/// See [`Ending::Brightness`](super::Ending::Brightness).
pub fn brightness(rehearsal: &mut Rehearsal) -> Option<()> {
    change_on_ack(rehearsal, &[])?;
    put_states(rehearsal, |_| DriverState::Pwm)?;
    rehearsal.look(0, WAKING)?;
    read_flags(rehearsal)?;
    widen(rehearsal, 0)?;
    put_states(rehearsal, |_| DriverState::Group)?;
    rehearsal.look(0, FEW_DIMMINGS)?;
    look_after_stop(rehearsal)
}

/// See [`Ending::States`](super::Ending::States).
pub fn states(rehearsal: &mut Rehearsal) -> Option<()> {
    change_on_ack(rehearsal, &[])?;
    let outputs = 0..rehearsal.spec.outputs as u8;
    let widths: Vec<_> = outputs.map(|output| WIDE - 7 * output).collect();
    rehearsal.put(Burst(Pwm(0)), &widths)?;
    let registers = rehearsal.registers();
    let has_pulses = |output| registers.driver_state(output) == DriverState::Pwm;
    let least = if (0..widths.len()).any(has_pulses) {
        DIMMING
    } else {
        0
    };
    rehearsal.look(least, FEW_DIMMINGS)?;
    look_after_stop(rehearsal)
}

/// See [`Ending::Watch`](super::Ending::Watch).
pub fn watch(rehearsal: &mut Rehearsal) -> Option<()> {
    rehearsal.end_message();
    rehearsal.glance();
    wake(rehearsal)?;
    rehearsal.look(DIMMING, FEW_DIMMINGS)?;
    rehearsal.close();
    rehearsal.look(0, FEW_DIMMINGS)
}

/// See [`Ending::Modes`](super::Ending::Modes).
pub fn modes(rehearsal: &mut Rehearsal) -> Option<()> {
    wake(rehearsal)?;
    let states = [DriverState::On, DriverState::Pwm, DriverState::Group];
    each_alone(rehearsal, &states, WAKING)
}

/// See [`Ending::Alone`](super::Ending::Alone).
pub fn alone(rehearsal: &mut Rehearsal) -> Option<()> {
    wake(rehearsal)?;
    rehearsal.set(&[(Field::DMBLNK, 0)])?;
    halve_gate(rehearsal)?;
    rehearsal.close();
    // A blink that was running has to end first.
    put_states(rehearsal, |_| DriverState::Group)?;
    widen(rehearsal, 0)?;
    rehearsal.close();
    rehearsal.measure(LONGEST_BLINKING, is_slow)?;
    each_alone(rehearsal, &[DriverState::Group], FEW_DIMMINGS)
}

/// See [`Ending::Blink`](super::Ending::Blink).
pub fn blink(rehearsal: &mut Rehearsal) -> Option<()> {
    rehearsal.end_message();
    let is_blinking = rehearsal.registers().is_set(Field::DMBLNK);
    if is_blinking && rehearsal.measure(LONGEST_BLINKING, is_slow).is_some() {
        return Some(());
    }
    change_on_ack(rehearsal, &[(Field::DMBLNK, 1)])?;
    halve_gate(rehearsal)?;
    widen(rehearsal, 0)?;
    rehearsal.set(&[(Field::ldr(0), DriverState::Group.into())])?;
    rehearsal.measure(LONGEST_BLINKING, is_slow)
}

/// Turns every output off.
pub fn sleep(rehearsal: &mut Rehearsal) {
    let mode1 = rehearsal.registers().get(Mode1);
    rehearsal.write(Mode1, &[Field::SLEEP.replace(mode1, 1)]);
}

fn wake(rehearsal: &mut Rehearsal) -> Option<()> {
    rehearsal.end_message();
    rehearsal.set(&[(Field::SLEEP, 0)])
}

/// Wakes the chip, and sets OCH and these other fields of MODE2. Only pending values need a STOP.
fn change_on_ack(rehearsal: &mut Rehearsal, others: &[(Field, u8)]) -> Option<()> {
    wake(rehearsal)?;
    let fields = [&[(Field::OCH, 1)], others].concat();
    rehearsal.set(&fields).or_else(|| {
        rehearsal.close();
        rehearsal.set(&fields)
    })
}

fn look_after_stop(rehearsal: &mut Rehearsal) -> Option<()> {
    rehearsal.close();
    rehearsal.look(0, WAKING)
}

/// Writes those LEDOUTx that do not give each output its state already.
fn put_states(rehearsal: &mut Rehearsal, state: impl Fn(usize) -> DriverState) -> Option<()> {
    let outputs: Vec<_> = (0..rehearsal.spec.outputs).collect();
    outputs.chunks(4).try_for_each(|four| {
        let field = |&output: &usize| (Field::ldr(output), state(output).into());
        rehearsal.set(&four.iter().map(field).collect::<Vec<_>>())
    })
}

/// Gives the output pulses that show the gate, unless it has them.
fn widen(rehearsal: &mut Rehearsal, output: usize) -> Option<()> {
    match rehearsal.registers().field(Field::pwm(output)) {
        0x80.. => Some(()),
        _ => rehearsal.set(&[(Field::pwm(output), WIDE)]),
    }
}

/// Opens the gate for half of its period, if it is shut or all but open.
fn halve_gate(rehearsal: &mut Rehearsal) -> Option<()> {
    match rehearsal.registers().get(GrpPwm) {
        0x00 | 0xff => rehearsal.put(GrpPwm, &[0x80]),
        _ => Some(()),
    }
}

/// Turns every output on, since only then does its error flag show what has been latched.
fn read_flags(rehearsal: &mut Rehearsal) -> Option<()> {
    let offers = rehearsal.offers;
    let senses = offers.overtemp || offers.channel_overtemp || offers.open_load;
    if rehearsal.spec.has_channel_faults && senses {
        put_states(rehearsal, |_| DriverState::On)?;
        rehearsal.look(0, WAKING)?;
        rehearsal.get_one(Eflag(1));
        rehearsal.get_one(Eflag(2));
    }
    Some(())
}

/// Each change has a STOP, so that OCH stays as it is.
fn each_alone(rehearsal: &mut Rehearsal, states: &[DriverState], limit: Time) -> Option<()> {
    for lit in rehearsal.test.product.channels(rehearsal.test.chip) {
        if rehearsal.registers().field(Field::pwm(lit)) == 0 {
            widen(rehearsal, lit)?;
        }
        for &state in states {
            put_states(rehearsal, |output| {
                if output == lit {
                    state
                } else {
                    DriverState::Off
                }
            })?;
            rehearsal.close();
            rehearsal.look(0, limit)?;
        }
    }
    Some(())
}
