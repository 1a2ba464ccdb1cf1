//! "Lines" in docs/cycle-timing.md.

use ledcosim_model::{
    Chip,
    internal::{
        device::Config,
        event::Event,
        pins::Outputs,
        rule::Rule,
        time::{NS, Time, US},
    },
};

use crate::rig::*;

/// Each family with its clock, N and H.
const FAMILIES: [(Chip, Time, u64, u64); 2] = [
    (Chip::Tlc59116, TLC_CLOCK, 3, 2),
    (Chip::Tca6507, TCA_CLOCK, 2, 1),
];

fn signals(seen: &Seen) -> Vec<(Time, &'static str)> {
    seen.all(|time, event| match event {
        Event::Start { .. } => Some((time, "start")),
        Event::Stop { .. } => Some((time, "stop")),
        Event::Fall(_) => Some((time, "fall")),
        Event::Rise { sda } => Some((time, if sda { "rise 1" } else { "rise 0" })),
        _ => None,
    })
}

#[test]
fn a_level_counts_after_n_samples_and_acts_three_edges_later() {
    for (chip, clock, samples, _) in FAMILIES {
        let mut rig = Rig::new(chip);
        rig.lines(false, true, samples * clock - 1);
        rig.lines(true, true, 1);
        assert_eq!(signals(&rig.wait(25 * clock)), []);

        let fell = rig.now;
        rig.lines(false, true, samples * clock);
        rig.lines(true, true, 3 * clock - 1);
        assert_eq!(signals(&rig.seen()), []);
        assert_eq!(signals(&rig.wait(1)), [(fell, "fall")]);
        assert_eq!(signals(&rig.wait(US)), [(fell + samples * clock, "rise 1")]);
    }
}

#[test]
fn a_start_needs_scl_high_for_h_further_samples() {
    for (chip, clock, _, confirm) in FAMILIES {
        for (held, starts) in [(0, false), (confirm, false), (confirm + 1, true)] {
            let mut rig = Rig::new(chip);
            rig.lines(true, false, held * clock);
            rig.lines(false, false, US);
            assert_eq!(
                signals(&rig.seen()).contains(&(10 * US, "start")),
                starts,
                "{chip} {held}"
            );
        }
    }
}

#[test]
fn a_stop_acts_h_edges_later_than_a_clock_edge_would() {
    for (chip, clock, samples, confirm) in FAMILIES {
        let mut rig = Rig::new(chip);
        rig.lines(true, false, US);
        rig.lines(true, true, (samples + 3 + confirm) * clock - 1);
        assert_eq!(signals(&rig.seen()), [(10 * US, "start")]);
        assert_eq!(signals(&rig.wait(1)), [(11 * US, "stop")]);
    }
}

#[test]
fn sda_that_changes_with_or_just_before_scls_rise_is_data() {
    for setup in [0, TLC_CLOCK] {
        let mut rig = Rig::new(Chip::Tlc59116);
        rig.lines(false, true, US - setup);
        rig.lines(false, false, setup);
        rig.lines(true, false, US);
        assert_eq!(
            signals(&rig.seen()),
            [(10 * US, "fall"), (11 * US, "rise 0")]
        );
    }
}

#[test]
fn a_pulse_of_up_to_50_ns_is_a_spike_and_changes_nothing() {
    for (scl, sda, rule) in [(false, true, Rule::SpikeScl), (true, false, Rule::SpikeSda)] {
        for (width, rules) in [(50 * NS, vec![rule]), (50 * NS + 1, vec![])] {
            let mut rig = Rig::new(Chip::Tlc59116);
            rig.wait(35 * NS);
            rig.lines(scl, sda, width);
            rig.lines(true, true, US);
            let seen = rig.seen();
            assert_eq!((seen.rules(), signals(&seen)), (rules, vec![]));
        }
        let mut rig = Rig::unpowered(Config::new(Chip::Tlc59116));
        rig.wait(50 * NS);
        rig.lines(scl, sda, US);
        assert_eq!(
            rig.seen().rules(),
            [],
            "the first change is no spike, however early"
        );
    }
}

#[test]
fn zero_hold_is_sda_moving_as_scl_falls() {
    let mut rig = Rig::new(Chip::Tlc59116);
    for (scl, sda) in [(true, false), (false, false), (false, true), (true, false)] {
        rig.lines(scl, sda, US);
    }
    assert_eq!(rig.seen().rules(), []);
    rig.lines(false, true, US);
    assert_eq!(rig.seen().rules(), [Rule::ZeroHold]);
}

#[test]
fn sda_answers_at_the_documented_edge() {
    for (chip, traffic, delay) in [
        (Chip::Tlc59116, "C0;", 360 * NS),
        (Chip::Tca6507, "8A;", 750 * NS),
    ] {
        let mut rig = Rig::new(chip);
        rig.log.keeps_pins = true;
        let pins = rig.play(traffic).pins;
        let idle = rig.device.outputs();
        let pulled = Outputs(idle.0 | Outputs::PULLS_SDA);
        assert_eq!(
            pins,
            [(rig.ack + delay, pulled), (rig.ack + 2 * US + delay, idle)]
        );
    }
}

#[test]
fn the_chips_own_pull_is_on_the_wire_unless_the_wire_is_a_recording() {
    for (listens, rise) in [(false, "rise 0"), (true, "rise 1")] {
        let mut rig = Rig::with(Config {
            listens,
            ..Config::new(Chip::Tlc59116)
        });
        rig.play("%11000000");
        assert_eq!(signals(&rig.play("%1"))[1].1, rise);
    }
}

#[test]
fn a_pull_that_comes_after_scl_has_risen_is_a_start_to_the_chip_itself() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("%11000000");
    let fell = rig.now;
    rig.lines(false, true, 4 * TLC_CLOCK);
    rig.lines(true, true, 5 * TLC_CLOCK + TLC_STOP - 1);
    assert_eq!(
        signals(&rig.seen()),
        [(fell, "fall"), (fell + 160 * NS, "rise 1")]
    );
    assert_eq!(signals(&rig.wait(1)), [(fell + 360 * NS, "start")]);
}

#[test]
fn ringing_moves_a_fall_only_if_it_outlasts_the_reach_of_a_spike() {
    // A spike that begins within 150 ns of the fall has ended by 200 ns.
    for (end, moved) in [(200 * NS, 0), (200 * NS + 1, 200 * NS + 1)] {
        let mut rig = Rig::new(Chip::Tlc59116);
        let fell = rig.now;
        rig.lines(false, true, 60 * NS);
        rig.lines(true, true, 40 * NS);
        rig.lines(false, true, 55 * NS);
        rig.lines(true, true, end - 155 * NS);
        rig.lines(false, true, US);
        assert_eq!(signals(&rig.seen()), [(fell + moved, "fall")]);
    }
}
