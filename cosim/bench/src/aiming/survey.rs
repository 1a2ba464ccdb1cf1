//! A first look at a core: ordinary traffic, and what its registers do when there is none.

use ledcosim_graph::mask;
use ledcosim_model::internal::{
    pins::Straps,
    register::Register,
    time::{MS, NS, Time, US},
};
use ledcosim_vectors::scenario::{Action, Builder, Line, Spikes};

use super::{
    study::{Base, Study, Trial},
    traffic::{Mode, extended, read, write},
};

/// A lap is watched in pieces, so that the goals which the first reaches cost the others nothing.
const PIECES: u64 = 16;

/// A chip that has been set going.
#[derive(Clone, Debug)]
pub struct Setting {
    pub mode: Mode,
    /// What its registers were given.
    pub values: Vec<u8>,
    pub trial: Trial,
}

/// What a register did on an idle bus.
#[derive(Clone, Debug, Default)]
pub struct Motion {
    pub changes: u64,
    /// The edges of its first changes.
    pub first: Vec<u64>,
    /// Those of the first that were no step up or down by one, such as a counter's wraps.
    pub jumps: Vec<u64>,
}

/// What the aims start from.
#[derive(Debug)]
pub struct Survey {
    pub settings: Vec<Setting>,
    /// Some of the settings, each with the motion of every register.
    pub idle: Vec<(usize, Vec<Motion>)>,
    /// The registers at some instants of those.
    pub typical: Vec<Vec<u64>>,
    /// Ordinary traffic after each setting.
    pub ordinary: Vec<Base>,
}

impl Motion {
    /// How many of a register's changes are kept.
    pub const FIRST: usize = 9;

    /// Whether it took some steps of one between its first two jumps.
    pub fn is_counting(&self) -> bool {
        self.first.get(..2) != self.jumps.get(..2)
    }
}

impl Survey {
    /// Also tells the study which registers are timers. The address pins may be tied in these ways.
    pub fn of(study: &mut Study, straps: &[Straps]) -> Survey {
        let settings: Vec<Setting> = (0..8).map(|number| setting(study, number)).collect();
        let mut ordinary = Vec::new();
        let callees = study.traffic.callees();
        for turn in 0..48 * study.effort as usize {
            let Setting { mode, trial, .. } = &settings[turn % settings.len()];
            let callee = callees[if turn % 3 == 0 {
                0
            } else {
                turn / 3 % callees.len()
            }];
            let mut test = trial.test.clone();
            if turn % 5 == 4 {
                let channel = study.traffic.rng.below(test.chip.outputs().max(1));
                for fault in study.traffic.faults(channel).into_iter().skip(turn / 5 % 3) {
                    test.fault(fault, true);
                }
            }
            study.traffic.some_transfers(&mut test, callee, *mode);
            let test = study.play(test, Some(&trial.state)).test;
            ordinary.push(Base { test, after: None });
        }
        // The last has longer times, so a look at its beginning shows the counters that make them.
        let watched = [(0, PIECES), (1, PIECES), (2, PIECES), (6, 2)];
        let watched = watched
            .into_iter()
            .skip(usize::from(!study.traffic.is_tlc()));
        let mut typical = Vec::new();
        let idle =
            watched.map(|(it, pieces)| (it, motions(study, &settings[it], pieces, &mut typical)));
        let mut idle: Vec<(usize, Vec<Motion>)> = idle.collect();
        for (register, is_timer) in study.is_timer.iter_mut().enumerate() {
            *is_timer |= idle
                .iter()
                .any(|(_, motions)| motions[register].changes > 1);
        }
        idle.pop();
        study.goals.mark_unusual();
        try_pins(study, &settings[0], straps);
        try_codes(study, &settings[1]);
        // A core may take up new values only once a period of its slowest timer.
        for Setting { mode, trial, .. } in &settings[..2] {
            let mut test = extended(&trial.test, |test| test.wait(slow_period(study)));
            study.traffic.some_transfers(&mut test, callees[0], *mode);
            ordinary.insert(4, Base { test, after: None });
        }
        Survey {
            settings,
            idle,
            typical,
            ordinary,
        }
    }

    /// Whether a register wrapped on an idle bus.
    pub fn has_wrapped(&self, register: usize) -> bool {
        let mut motions = self.idle.iter().map(|(_, motions)| &motions[register]);
        motions.any(|motion| !motion.jumps.is_empty())
    }
}

/// A little more than a TLC part's dimming period, or a TCA6507's frame.
pub fn slow_period(study: &Study) -> Time {
    if study.traffic.is_target() {
        100 * US
    } else if study.traffic.is_tlc() {
        5400 * US
    } else {
        9 * MS
    }
}

/// A little more than the shortest period of all that a mode sets going.
pub fn lap(study: &Study, mode: Mode) -> Time {
    match (study.traffic.is_tlc(), mode.blinks) {
        _ if study.traffic.is_target() => 2 * MS,
        (true, false) => 2 * slow_period(study),
        (true, true) => 44 * MS,
        (false, _) => 560 * MS,
    }
}

/// How long a lap takes on this core, whose tick may be short.
pub fn lap_time(study: &Study, mode: Mode) -> Time {
    let blank = &study.traffic.blank;
    study.end_of(&extended(blank, |it| it.wait(lap(study, mode)))) - study.end_of(blank)
}

fn setting(study: &mut Study, number: usize) -> Setting {
    let mode = Mode {
        changes_on_ack: number & 1 == 1,
        blinks: number & 2 == 2,
        is_unusual: number & 4 == 4,
    };
    let values = study.traffic.values(mode);
    // What counts only while the oscillator starts is a timer too.
    let test = study.traffic.lit(&values);
    let quiet_from = study
        .schematic
        .harness
        .edge_at(study.end_of(&test) - 15 * US);
    let mut changes = vec![0; study.is_timer.len()];
    let trial = study.play_telling(test, None, |edge, register, _, _| {
        changes[register] += u32::from(edge > quiet_from);
    });
    for (is_timer, changes) in study.is_timer.iter_mut().zip(changes) {
        *is_timer |= changes > 2;
    }
    Setting {
        mode,
        values,
        trial,
    }
}

/// Each of the sixteen codes in every register that sets a time or a brightness, which takes a core
/// through its tables at less cost than solving for each row.
fn try_codes(study: &mut Study, setting: &Setting) {
    let Trial { test, state, .. } = &setting.trial;
    let map = test.chip.registers();
    for code in 0..16 {
        let value = |(number, &usual): (usize, &u8)| match map.at(number as u8) {
            Register::Init => 0x88 | (code % 8 * 0x11),
            Register::Master => code,
            register if register.is_time() || register.follows_och() => code * 0x11,
            Register::MaxIntensity => code * 0x11,
            _ => usual,
        };
        let values = setting.values.iter().enumerate().map(value);
        let coded = extended(test, |test| {
            write(
                test,
                &Vec::from_iter([map.increment].into_iter().chain(values)),
            );
            test.stop();
            test.wait(if study.traffic.is_tlc() {
                30 * US
            } else {
                slow_period(study)
            });
        });
        study.play(coded, Some(state));
    }
}

/// The pins that the solver does not vary: spikes, the address pins, and every fault on outputs in
/// every state.
fn try_pins(study: &mut Study, setting: &Setting, straps: &[Straps]) {
    let Trial { test, state, .. } = &setting.trial;
    let (own, brightness) = (test.address(), study.traffic.brightness());
    for line in [Line::Scl, Line::Sda] {
        let spiked = extended(test, |test| {
            let (width, phase) = (45 * NS, None);
            test.push(Action::Spikes(Some(Spikes { line, width, phase })));
            write(test, &[brightness, 0x5a]);
            test.stop();
            test.push(Action::Spikes(None));
        });
        study.play(spiked, Some(state));
    }
    let (map, outputs) = (test.chip.registers(), 0..test.chip.outputs());
    let kinds = study.traffic.faults(0).len();
    for (state_bits, kind) in (0..4).flat_map(|it| (0..=kinds).map(move |kind| (it, kind))) {
        let mut faulty = test.clone();
        if study.traffic.is_tlc() {
            let first = map.increment | map.number(Register::LedOut(0));
            write(
                &mut faulty,
                &[&[first], &vec![0x55 * state_bits; outputs.len() / 4][..]].concat(),
            );
            faulty.stop();
        }
        for is_present in [true, false] {
            for channel in outputs.clone() {
                let fault = study.traffic.faults(channel).into_iter().nth(kind);
                fault
                    .into_iter()
                    .for_each(|it| faulty.fault(it, is_present));
            }
            faulty.wait(30 * US);
            for flags in map.numbers(Register::is_error_flags) {
                write(&mut faulty, &[flags]);
                read(&mut faulty, own, 1);
                faulty.stop();
            }
        }
        study.play(faulty, Some(state));
    }
    for &straps in straps {
        let mut strapped = study.traffic.blank.clone();
        strapped.straps = straps;
        if Some(strapped.address()) != test.chip.spec().reset_address {
            write(&mut strapped, &[0, 0x01]);
            strapped.stop();
            study.play(strapped, None);
        }
    }
}

fn motions(
    study: &mut Study,
    setting: &Setting,
    pieces: u64,
    typical: &mut Vec<Vec<u64>>,
) -> Vec<Motion> {
    let widths = Vec::from_iter(study.schematic.graph.registers.iter().map(|it| it.width));
    let mut motions = vec![Motion::default(); widths.len()];
    let mut trial = setting.trial.clone();
    for _ in 0..pieces {
        let test = extended(&trial.test, |it| it.wait(lap(study, setting.mode) / PIECES));
        let last_edge = study.schematic.harness.edge_at(study.end_of(&test) - 1);
        trial = study.play_telling(test, Some(&trial.state), |edge, register, old, new| {
            let motion = &mut motions[register];
            if edge > last_edge {
                return;
            }
            motion.changes += 1;
            if motion.first.len() < Motion::FIRST {
                motion.first.push(edge);
            }
            if (old.abs_diff(new) > 1 || mask(widths[register]) == 1) && motion.jumps.len() < 2 {
                motion.jumps.push(edge);
            }
        });
        typical.push(trial.settled.clone());
        if !study.has_time() {
            break;
        }
    }
    motions
}
