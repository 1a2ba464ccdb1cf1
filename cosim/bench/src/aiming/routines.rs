//! Pauses and traffic that can be kept up for as long as a counter or a small error needs.

use ledcosim_model::internal::{
    device::ENABLE_GLITCH,
    register::{Field, RESET_CODE, Register},
    time::US,
    timing::SPIKE,
};
use ledcosim_vectors::scenario::{Action, Builder, Line, Test};

use super::{
    study::Study,
    survey::Setting,
    traffic::{actions_from, extended, message, other_value, read, write, write_to},
};

/// The most steps in one test, which is well within what a scenario may have.
pub const MOST_STEPS: u64 = 400_000;

/// Something that can be done again and again.
#[derive(Clone)]
pub struct Routine {
    pub before: Test,
    pub turn: Vec<Action>,
    /// The rest of a byte that it interrupts.
    pub after: Vec<Action>,
    /// It holds a line low, and so may last only so long.
    pub is_low: bool,
}

impl Routine {
    pub fn new(before: &Test, turn: impl FnOnce(&mut Test)) -> Routine {
        let whole = extended(before, turn);
        Routine {
            before: before.clone(),
            turn: actions_from(&whole, before.steps.len()).cloned().collect(),
            after: Vec::new(),
            is_low: false,
        }
    }

    pub fn repeated(&self, turns: u64) -> Test {
        extended(&self.before, |test| match self.turn[..] {
            [Action::Hold(time)] => test.hold(time * turns),
            _ => (0..turns)
                .flat_map(|_| &self.turn)
                .for_each(|it| test.push(it.clone())),
        })
    }
}

/// Each state that the pins can be held in.
pub fn pauses(study: &Study, setting: &Setting) -> Vec<Routine> {
    let lit = &setting.trial.test;
    let brightness = study.traffic.brightness();
    let pending = extended(lit, |it| write(it, &[brightness, 0x35]));
    let pointed = extended(lit, |it| {
        write(it, &[it.chip.registers().increment | brightness]);
        it.stop();
    });
    // Both lines are high in the second bit of a byte, so nothing can time out.
    let released = extended(&pending, |it| {
        it.bits(1, 0x00);
        for (scl, sda) in [(None, Some(true)), (Some(true), None)] {
            it.hold(2 * US);
            it.push(Action::Lines { scl, sda });
        }
    });
    let rest_of_byte = Routine::new(&released, |it| it.bits(7, 0x4b)).turn;
    let mut states = vec![(pointed, false), (pending, true)];
    let reading = extended(lit, |it| {
        write(it, &[brightness]);
        message(it, &[it.address() << 1 | 1]);
    });
    states.extend([(reading, true), (extended(lit, Test::start), true)]);
    if study.traffic.offers.reset {
        states.push((
            extended(lit, |it| it.push(Action::ResetLevel(false))),
            false,
        ));
    }
    if let Some(address) = lit.chip.spec().reset_address {
        let keys = [address << 1, RESET_CODE[0], RESET_CODE[1]];
        states.push((extended(lit, |it| message(it, &keys)), true));
        let asleep = extended(lit, |it| {
            write(it, &[0, setting.values[0] | Field::SLEEP.mask]);
            it.stop();
        });
        states.push((asleep, false));
    }
    for fault in study.traffic.faults(1) {
        states.push((extended(lit, |it| it.fault(fault, true)), false));
    }
    let harness = &study.schematic.harness;
    let lengths = [1 << 4, 1 << 12, 1 << 17].map(|clocks| harness.time_of(2 * clocks));
    let routines = |(before, is_low): (Test, bool)| {
        lengths.map(|time| Routine {
            is_low,
            ..Routine::new(&before, |it| it.hold(time))
        })
    };
    let within_byte = routines((released, false)).map(|routine| Routine {
        after: rest_of_byte.clone(),
        ..routine
    });
    let between_bytes = states.into_iter().flat_map(routines);
    within_byte.into_iter().chain(between_bytes).collect()
}

/// Each kind of byte, message and transfer. Few of them change what the outputs do.
pub fn traffic(study: &mut Study, setting: &Setting) -> Vec<Routine> {
    let lit = &setting.trial.test;
    let (brightness, map) = (study.traffic.brightness(), lit.chip.registers());
    let mut routines = Vec::new();
    // With no STOP to come for a long time, a value that waits for it may be lost.
    let pending = extended(lit, |it| write(it, &[brightness, 0x35]));
    let mut add_message = |add: &dyn Fn(&mut Test)| {
        let transfer = |test: &mut Test| {
            add(test);
            test.stop();
        };
        routines.extend([Routine::new(lit, transfer), Routine::new(&pending, add)]);
    };
    for address in study.traffic.callees().into_iter().take(4) {
        add_message(&|it| message(it, &[address << 1]));
        add_message(&|it| {
            message(
                it,
                &[
                    address << 1,
                    0xa5 * u8::from(Some(address) == it.chip.spec().reset_address),
                ],
            )
        });
        add_message(&|it| read(it, address, 1));
    }
    add_message(&|it| {
        write(it, &[brightness]);
        it.bits(3, 0xa0);
    });
    add_message(&|it| write(it, &[brightness, 0x35]));
    for number in study.traffic.kinds_of_register() {
        let value = setting
            .values
            .get(usize::from(number))
            .map_or(0xff, |&it| it);
        // The same value would restart a TCA6507's banks.
        let is_restart = map.at(number) == Field::restart(0).register;
        add_message(&|it| write(it, &[number, if is_restart { 0 } else { value }]));
    }
    for address in study.traffic.callees().into_iter().take(2) {
        let writing = extended(lit, |it| write_to(it, address, &[brightness]));
        routines.push(Routine::new(&writing, |it| it.send(&[0x35])));
        let reading = extended(lit, |it| {
            write(it, &[map.increment | brightness]);
            message(it, &[address << 1 | 1]);
        });
        routines.push(Routine::new(&reading, |it| it.receive(true)));
    }
    routines
}

/// Gives one register of each chosen kind another value, and then its own again.
pub fn toggles(
    study: &mut Study,
    setting: &Setting,
    is_chosen: fn(Register) -> bool,
) -> Vec<Routine> {
    let map = setting.trial.test.chip.registers();
    let toggle = |number: u8| {
        let value = setting
            .values
            .get(usize::from(number))
            .map_or(0xff, |&it| it);
        Routine::new(&setting.trial.test, |it| {
            for value in [other_value(map.at(number), value), value] {
                write(it, &[number, value]);
                it.stop();
            }
        })
    };
    let numbers = study.traffic.kinds_of_register().into_iter();
    numbers
        .filter(|&it| is_chosen(map.at(it)))
        .map(toggle)
        .collect()
}

/// What may rightly move the timers.
pub fn upheavals(study: &mut Study, setting: &Setting) -> Vec<Routine> {
    let lit = &setting.trial.test;
    let mut routines = toggles(study, setting, |_| true);
    routines.extend(
        study
            .traffic
            .resets()
            .into_iter()
            .map(|it| Routine::new(lit, it)),
    );
    // Glitches that are each harmless, as close together as the sheet lets them be.
    let spec = lit.chip.spec();
    for line in [Line::Scl, Line::Sda] {
        routines.push(Routine::new(lit, |it| {
            it.push(Action::Spike { line, width: SPIKE });
            it.hold(spec.spike_reach + SPIKE);
        }));
    }
    if spec.has_enable && study.traffic.offers.reset {
        routines.push(Routine::new(lit, |it| {
            for (level, time) in [(false, ENABLE_GLITCH), (true, ENABLE_GLITCH / 2)] {
                it.push(Action::ResetLevel(level));
                it.hold(time);
            }
        }));
    }
    for fault in study.traffic.faults(1) {
        routines.push(Routine::new(lit, |it| {
            for is_present in [true, false] {
                it.fault(fault, is_present);
                it.hold(2 * US);
            }
        }));
    }
    routines
}
