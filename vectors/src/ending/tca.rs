//! The endings that look at the TCA6507's ports.

use ledcosim_model::internal::{
    chip::TIMES_MS,
    register::{
        Field, PortState,
        Register::{self, *},
    },
    time::{MS, Time},
};

use super::{rehearsal::Rehearsal, watch::is_slow};
use crate::scenario::{Builder, Control::Burst};

/// Time for the oscillator to start, and to measure an intensity.
const FEW_FRAMES: Time = 64 * MS;
/// Twice the cycle that the chip has after reset, and a little more.
const LONGEST_CYCLE: Time = 4200 * MS;
const STEADY: [PortState; 3] = [
    PortState::Steady(0),
    PortState::Steady(1),
    PortState::Master,
];
/// Which of a bank's five times each region takes.
const TIME_OF_REGION: [usize; 8] = [0, 1, 2, 3, 0, 1, 2, 4];

/// See [`Ending::Brightness`](super::Ending::Brightness).
pub fn brightness(rehearsal: &mut Rehearsal) -> Option<()> {
    rehearsal.end_message();
    (0..STEADY.len()).try_for_each(|turn| {
        select(rehearsal, |port| STEADY[(port + turn) % STEADY.len()])?;
        rehearsal.look(0, FEW_FRAMES)
    })
}

/// See [`Ending::States`](super::Ending::States).
pub fn states(rehearsal: &mut Rehearsal) -> Option<()> {
    rehearsal.end_message();
    spread_intensities(rehearsal)?;
    rehearsal.look(0, FEW_FRAMES)
}

/// See [`Ending::Watch`](super::Ending::Watch).
pub fn watch(rehearsal: &mut Rehearsal) -> Option<()> {
    rehearsal.end_message();
    rehearsal.look(0, FEW_FRAMES)?;
    rehearsal.close();
    rehearsal.look(0, FEW_FRAMES)
}

/// See [`Ending::Alone`](super::Ending::Alone).
pub fn alone(rehearsal: &mut Rehearsal) -> Option<()> {
    rehearsal.end_message();
    select(rehearsal, |_| PortState::Off)?;
    spread_intensities(rehearsal)?;
    for lit in rehearsal.test.product.channels(rehearsal.test.chip) {
        for state in STEADY.into_iter().chain([PortState::On]) {
            select(
                rehearsal,
                |port| if port == lit { state } else { PortState::Off },
            )?;
            rehearsal.look(0, FEW_FRAMES)?;
        }
    }
    Some(())
}

/// See [`Ending::Blink`](super::Ending::Blink).
pub fn blink(rehearsal: &mut Rehearsal) -> Option<()> {
    rehearsal.end_message();
    // Ports that blink already may be in a one-shot, which a write would disturb.
    if rehearsal.measure(LONGEST_CYCLE, is_slow).is_none() {
        follow_cycles(rehearsal)?;
        rehearsal.measure(LONGEST_CYCLE, is_slow)?;
    }
    read_selects(rehearsal)
}

/// See [`Ending::Restart`](super::Ending::Restart).
pub fn restart(rehearsal: &mut Rehearsal) -> Option<()> {
    run_banks(rehearsal, false)
}

/// See [`Ending::OneShot`](super::Ending::OneShot).
pub fn one_shot(rehearsal: &mut Rehearsal) -> Option<()> {
    run_banks(rehearsal, true)
}

/// See [`Ending::Armed`](super::Ending::Armed).
pub fn armed(rehearsal: &mut Rehearsal) -> Option<()> {
    rehearsal.end_message();
    let registers = rehearsal.registers();
    let codes =
        Register::TIMES.map(|time| [0, 1].map(|it| registers.field(Field::of_bank(time, it))));
    let longest = Time::from(TIMES_MS[usize::from(*codes.as_flattened().iter().max()?)]) * MS;
    if longest == 0 || 4 * longest > LONGEST_CYCLE {
        return None;
    }
    rehearsal.set(&[0, 1].map(|bank| (Field::one_shot(bank), 1)))?;
    if follow_cycles(rehearsal).is_none() {
        // With no restart since EN the ports' phase is open, but their select bits are not.
        rehearsal.begin_write(Burst(Select(0)), &[0x2a, 0x7f, 0x7f]);
    }
    rehearsal.close();
    rehearsal.wait(2 * longest + FEW_FRAMES);
    rehearsal.read(Burst(Select(0)), 3);
    Some(())
}

/// Turns every port off.
pub fn darken(rehearsal: &mut Rehearsal) {
    // SELECT0 alone neither lights a port nor puts it on a cycle.
    rehearsal.write(Burst(Select(1)), &[0, 0]);
}

/// Restarts each bank at its shortest region, and watches the ports follow it.
fn run_banks(rehearsal: &mut Rehearsal, is_one_shot: bool) -> Option<()> {
    rehearsal.end_message();
    select(rehearsal, |_| PortState::Off)?;
    rehearsal.set(&[0, 1].map(|bank| (Field::one_shot(bank), is_one_shot.into())))?;
    let registers = rehearsal.registers();
    let start = |bank| {
        let codes =
            TIME_OF_REGION.map(|time| registers.field(Field::of_bank(Register::TIMES[time], bank)));
        let regions = (0u8..).zip(codes).filter(|region| region.1 > 0);
        let (shortest, _) = regions.min_by_key(|region| region.1)?;
        Some(Field::restart(bank).mask | Field::start_region(bank).place(shortest))
    };
    rehearsal.put(Init, &[(0..2).filter_map(start).sum()])?;
    follow_cycles(rehearsal)?;
    rehearsal.measure(LONGEST_CYCLE, is_slow)?;
    read_selects(rehearsal)
}

/// Puts the ports on the cycles of those banks whose phase is known.
fn follow_cycles(rehearsal: &mut Rehearsal) -> Option<()> {
    let choices = [[0, 1], [0, 0], [1, 1]];
    choices
        .into_iter()
        .find_map(|banks| select(rehearsal, |port| PortState::Blinking(banks[port % 2])))
}

/// A one-shot shows in the select registers too.
fn read_selects(rehearsal: &mut Rehearsal) -> Option<()> {
    rehearsal.get(Some(Burst(Select(0))), 3);
    Some(())
}

/// Gives the two maximums and the master value intensities that no tolerance can confuse.
fn spread_intensities(rehearsal: &mut Rehearsal) -> Option<()> {
    rehearsal.put(MaxIntensity, &[0x72])?;
    rehearsal.set(&[(Field::MASTER_INTENSITY, 0xc)])
}

/// Gives each port its state. Bits are cleared before any is set, so no port blinks on the way.
fn select(rehearsal: &mut Rehearsal, state: impl Fn(usize) -> PortState) -> Option<()> {
    let mut wanted = rehearsal.registers();
    for port in 0..rehearsal.spec.outputs {
        for (bit, field) in Field::selects(port).into_iter().enumerate() {
            wanted.set(field, state(port).bits() >> bit & 1);
        }
    }
    let [low, middle, high] = Register::SELECTS;
    let steps = [
        (high, false),
        (middle, false),
        (low, true),
        (middle, true),
        (high, true),
    ];
    rehearsal.attempt(|this| {
        for (register, may_set) in steps {
            let old = this.registers().get(register);
            let new = wanted.get(register) & if may_set { 0xff } else { old };
            if new != old {
                this.begin_write(register, &[new]);
            }
        }
    })
}
