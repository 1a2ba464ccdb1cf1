//! Timing, and each style of port.

use ledcosim_model::{
    Chip,
    internal::{
        options::{Options, Switch},
        pins::{Faults, Inputs, Outputs, Strap, Straps},
        rule::Rule,
        time::{MS, NS, SECOND, US},
    },
};

use super::{Command, changes, design, of_bits, pads, simulator};
use crate::{
    build::{Backend, Design, Flavor},
    simulator::Simulator,
};

const IDLE: Inputs = Inputs::IDLE;
const POWER_UP: Inputs = Inputs {
    power_good: false,
    ..IDLE
};

#[test]
fn no_edge_is_skipped_or_drifts_however_the_run_is_cut() {
    let mut sim = pads(Flavor::Fast);
    let edge = |half: u64| half * SECOND / 96_000_000;
    let expected: Vec<_> = [(0, 0)]
        .into_iter()
        .chain((2..=96_000).map(|half| (edge(half), (half as u32 - 1) & 0xffff)))
        .collect();
    for cuts in [
        &[MS][..],
        &[0, edge(2) - 1, edge(2), edge(2), edge(4097), MS],
    ] {
        let mut seen = Vec::new();
        sim.begin(Straps::default(), None).unwrap();
        sim.run(&[(0, Command::CountEdges.with(0))], 0, &mut seen)
            .unwrap();
        for &until in cuts {
            sim.run(&[], until, &mut seen).unwrap();
            assert_eq!(
                seen.len(),
                expected.partition_point(|change| change.0 <= until)
            );
        }
        assert_eq!(of_bits(&seen, Outputs::LIT), expected);
    }
}

#[test]
fn an_input_follows_an_edge_at_the_same_time_and_the_core_knows_the_time() {
    let inputs = [
        (0, Command::CountEdges.with(0)),
        (125 * NS, Command::Idle.with(0x8001)),
        (1001 * NS, Command::ShowTime.with(0)),
    ];
    let seen = of_bits(
        &changes(
            &mut pads(Flavor::Fast),
            Straps::default(),
            &inputs,
            1001 * NS,
        ),
        Outputs::LIT,
    );
    assert_eq!(
        seen[11..],
        [(125 * NS, 11), (125 * NS, 0x8001), (1001 * NS, 1000)]
    );
}

#[test]
fn what_a_core_does_to_an_inout_shows_whatever_the_controller_does() {
    let mut sim = pads(Flavor::Fast);
    let flags = [
        (Command::Idle, 0),
        (Command::PullSda, Outputs::PULLS_SDA),
        (Command::RaiseSda, Outputs::DRIVES_SDA_HIGH),
        (Command::PullScl, Outputs::DRIVES_SCL),
    ];
    for (command, flag) in flags {
        for (scl, sda) in [(true, true), (true, false), (false, true), (false, false)] {
            let straps = Straps([Strap::Vcc, Strap::Vcc, Strap::Gnd, Strap::Gnd]);
            let outputs = changes(
                &mut sim,
                straps,
                &[(
                    0,
                    Inputs {
                        scl,
                        sda,
                        ..command.with(0)
                    },
                )],
                0,
            )[0]
            .1;
            assert_eq!(outputs.0 >> 24 << 24, flag, "{command:?} {scl} {sda}");
            let wires = u8::from(scl && flag != Outputs::DRIVES_SCL) << 1
                | u8::from(sda && flag != Outputs::PULLS_SDA);
            if flag != Outputs::DRIVES_SDA_HIGH {
                assert_eq!(outputs.iref(), 0x34 | wires, "{command:?} {scl} {sda}");
            }
        }
    }
}

const STRAPS: u32 = 7;
const IS_SET_UP: u32 = 1 << 3;
const SEEN: u32 = 1 << 4;
const WAS_RESET: u32 = 1 << 5;
const POWERED_ON: u32 = 1 << 6;
const SDA_IS_LOW: u32 = 1 << 7;

fn split() -> Simulator {
    simulator(&design("split"), Flavor::Fast)
}

#[test]
fn every_setting_reaches_the_design_or_the_core() {
    let design = design("split/ledcosim.toml");
    assert_eq!(
        (design.chip, design.name.as_str(), design.is_reference),
        (Chip::Tlc59208f, "split", false)
    );
    assert_eq!(design.clocks, [10_000_000, 2_000_000]);
    assert_eq!(
        (design.pwm_clock, design.max_speed, design.power_up),
        (Some(12_000_000), Some(400_000), 20 * US)
    );
    assert!(
        design.has_reset
            && design.has_overtemp
            && !design.has_iref
            && design.fixed_address.is_none()
    );
    assert!(design.options.is_on(Switch::SleepWritesStored));
    assert_eq!(
        design.waivers[&Rule::named("tlc.reset.async").unwrap()],
        "Only an example."
    );
    assert_eq!(
        of_bits(&changes(&mut split(), Straps::default(), &[], 0), IS_SET_UP),
        [(0, 1)]
    );
}

#[test]
fn edges_that_coincide_are_evaluated_together() {
    // The slow clock samples, at every fifth fast edge, a bit that the four edges before have
    // toggled.
    let seen = of_bits(&changes(&mut split(), Straps::default(), &[], 2 * US), SEEN);
    assert_eq!(seen, [(0, 0), (US, 1), (1500 * NS, 0), (2 * US, 1)]);
}

#[test]
fn resets_reach_asynchronous_logic() {
    let pulse = Inputs {
        reset_n: false,
        ..IDLE
    };
    let inputs = [
        (0, POWER_UP),
        (US, IDLE),
        (2020 * NS, pulse),
        (2030 * NS, IDLE),
        (3 * US, Inputs { scl: false, ..IDLE }),
    ];
    let seen = changes(&mut split(), Straps::default(), &inputs, 4 * US);
    assert_eq!(
        of_bits(&seen, WAS_RESET),
        [(0, 0), (2020 * NS, 1), (2100 * NS, 0)]
    );
    assert_eq!(of_bits(&seen, POWERED_ON), [(0, 1), (3 * US, 0)]);
}

#[test]
fn split_pins_and_straps_see_the_wire() {
    let hot = Inputs {
        faults: Faults {
            overtemp: true,
            ..Faults::NONE
        },
        ..IDLE
    };
    let inputs = [
        (0, IDLE),
        (1, Inputs { sda: false, ..IDLE }),
        (2, hot),
        (3, Inputs { scl: false, ..hot }),
    ];
    let seen = changes(
        &mut split(),
        Straps([Strap::Sda, Strap::Scl, Strap::Vcc, Strap::Gnd]),
        &inputs,
        3,
    );
    assert_eq!(
        of_bits(&seen, STRAPS),
        [(0, 0b111), (1, 0b110), (2, 0b111), (3, 0b100)]
    );
    assert_eq!(of_bits(&seen, SDA_IS_LOW), [(0, 0), (1, 1), (2, 0), (3, 1)]);
    assert_eq!(
        of_bits(&seen, Outputs::DRIVES_SDA_HIGH),
        [(0, 0), (2, 1), (3, 0)]
    );
    assert_eq!(of_bits(&seen, Outputs::PULLS_SDA), [(0, 0), (3, 1)]);
}

#[test]
fn a_reference_core_is_dark_from_time_0_and_acknowledges_on_the_documented_clock() {
    let mut inputs = vec![
        (0, POWER_UP),
        (US, IDLE),
        (5 * US, Inputs { sda: false, ..IDLE }),
    ];
    for (clock, sda) in (1..).zip([1, 1, 0, 0, 0, 0, 1, 0, 1, 1].map(|bit| bit == 1)) {
        inputs.extend([
            (
                clock * 10 * US,
                Inputs {
                    scl: false,
                    sda,
                    ..IDLE
                },
            ),
            (clock * 10 * US + 5 * US, Inputs { sda, ..IDLE }),
        ]);
    }
    let mut sim = simulator(
        &Design::reference(Chip::Tlc59116, Options::default(), 1, Backend::Verilator),
        Flavor::Fast,
    );
    let seen = changes(
        &mut sim,
        Chip::Tlc59116.spec().straps_for(0x61).unwrap(),
        &inputs,
        110 * US,
    );
    let word = |pulls_sda| Outputs::new(0, 0xff, pulls_sda);
    assert_eq!(
        seen,
        [
            (0, word(false)),
            (90_360 * NS, word(true)),
            (100_360 * NS, word(false))
        ]
    );
}
