//! A waveform that the sheet does not allow leaves a clone's state open.

use ledcosim_model::{
    Chip,
    internal::{
        rule::Rule,
        time::{NS, Time, US},
        timing::Column,
    },
};

use crate::rig::*;

/// SCL, SDA, and for how many nanoseconds.
type Level = (u8, u8, Time);

/// The open rules that these levels meet after an idle bus, at the chip's fastest speed.
fn met(chip: Chip, levels: &[Level]) -> Vec<Rule> {
    met_in(chip.spec().fastest(), chip, levels)
}

fn met_in(column: &'static Column, chip: Chip, levels: &[Level]) -> Vec<Rule> {
    let mut rig = Rig::new(chip);
    rig.device.state_column(column);
    for &(scl, sda, nanoseconds) in levels {
        rig.lines(scl == 1, sda == 1, nanoseconds * NS);
    }
    let seen = rig.wait(5 * US);
    let mut rules = seen.rules();
    rules.retain(|rule| rule.is_open());
    rules.dedup();
    assert_eq!(
        rig.expectation(0).basis.dont_care.is_some(),
        !rules.is_empty()
    );
    rules
}

#[test]
fn each_limit_of_the_table_is_kept_to_the_nanosecond() {
    // Fast-mode Plus. A level that a limit of its own ends has a length of 0 here.
    let waveforms: [(Time, &[Level]); 8] = [
        (260, &[(1, 0, 0), (0, 0, 900)]),
        (500, &[(1, 0, 900), (0, 0, 0), (1, 0, 900)]),
        (260, &[(0, 1, 900), (1, 1, 0), (0, 1, 900)]),
        (500, &[(0, 1, 900), (1, 1, 500), (0, 1, 0), (1, 1, 900)]),
        (50, &[(0, 1, 900), (0, 0, 0), (1, 0, 900)]),
        (260, &[(0, 1, 900), (1, 1, 0), (1, 0, 900)]),
        (260, &[(1, 0, 900), (0, 0, 900), (1, 0, 0), (1, 1, 900)]),
        (500, &[(1, 0, 900), (1, 1, 0), (1, 0, 900)]),
    ];
    for (limit, levels) in waveforms {
        let lasting = |time: Time, column| {
            let fill =
                |&(scl, sda, length): &Level| (scl, sda, if length == 0 { time } else { length });
            met_in(
                column,
                Chip::Tlc59116,
                &levels.iter().map(fill).collect::<Vec<_>>(),
            )
        };
        let plus = Chip::Tlc59116.spec().fastest();
        assert_eq!(lasting(limit, plus), [], "{levels:?}");
        assert_eq!(
            lasting(limit - 1, plus),
            [Rule::TimingOutside],
            "{levels:?}"
        );
        assert_eq!(lasting(limit - 1, &Column::UNLIMITED), [], "{levels:?}");
    }
}

#[test]
fn a_spike_is_open_only_near_its_own_edge_and_another() {
    for (chip, reach) in [(Chip::Tlc59116, 150), (Chip::Tca6507, 400)] {
        let spike_on_scl = |after_fall: Time, before_data: Time| {
            met(
                chip,
                &[
                    (0, 1, after_fall),
                    (1, 1, 50),
                    (0, 1, before_data),
                    (0, 0, 2_000),
                ],
            )
        };
        assert_eq!(spike_on_scl(reach - 1, reach - 1), [Rule::SpikeCrowded]);
        assert_eq!(spike_on_scl(reach, 10), []);
        assert_eq!(spike_on_scl(60, reach), []);
    }
}

#[test]
fn two_spikes_crowd_each_other() {
    let spikes = |gap| {
        met(
            Chip::Tlc59116,
            &[(0, 1, 50), (1, 1, gap), (0, 1, 50), (1, 1, 900)],
        )
    };
    assert_eq!(spikes(149), [Rule::SpikeCrowded]);
    assert_eq!(spikes(150), []);
}

#[test]
fn a_reset_shorter_than_10_ns_may_do_nothing() {
    for (width, is_firm) in [(10 * NS - 1, false), (10 * NS, true)] {
        let mut rig = Rig::new(Chip::Tlc59116);
        rig.reset(width);
        assert_eq!(rig.play("C1 [11];").is_firm(), is_firm);
    }
}

#[test]
fn two_edges_of_the_other_line_do_not_crowd_a_spike() {
    let levels = [
        (0, 1, 900),
        (1, 1, 105),
        (1, 0, 50),
        (1, 1, 105),
        (0, 1, 900),
    ];
    assert_eq!(met(Chip::Tlc59116, &levels), []);
}

#[test]
fn a_fall_is_firm_if_it_acts_before_an_early_rise_is_known_to_be_no_spike() {
    // A level is known to be none once it has lasted a picosecond more than 50 ns.
    let shortest = TLC_FALL - 50 * NS - 1;
    for (low, is_firm) in [(shortest, true), (shortest - 1, false)] {
        let mut rig = Rig::new(Chip::Tlc59116);
        rig.device.state_column(Chip::Tlc59116.spec().fastest());
        rig.lines(false, true, low);
        rig.lines(true, true, 2 * US - low);
        assert_eq!(rig.seen().is_firm(), is_firm, "{low} ps");
        assert!(!rig.play("C1 [11];").is_firm());
    }
}
