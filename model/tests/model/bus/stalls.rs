//! A line that stays low: the TLC parts' time-out, and the uncertainty about a clone's.

use ledcosim_model::{
    Chip, Warning,
    internal::{
        device::Config,
        event::{DontCare, Event, Place, Role},
        expectation::Shape,
        pins::Outputs,
        rule::Rule,
        time::{MS, NS, SECOND, Time, US},
    },
};

use crate::rig::*;

const TIMED_OUT: Option<DontCare> = Some(DontCare::Open(Rule::TlcTimeout));

/// Holds SCL low after `traffic`, and returns how long it took a clone to become a don't-care, and
/// the model to time out.
fn patience(config: Config, traffic: &str) -> (Option<Time>, Option<Time>) {
    let mut rig = Rig::with(config);
    rig.play(traffic);
    // The line first counts as low at the edge where its fall acts.
    let began = rig.now + TLC_FALL - TLC_CLOCK;
    let seen = rig.stall(SECOND);
    let struck = seen
        .all(|time, event| (event == Event::Warning(Warning::BusTimedOut)).then(|| time - began));
    (
        seen.releases().first().map(|release| release.0 - began),
        struck.first().copied(),
    )
}

#[test]
fn each_part_has_its_own_time_out() {
    for (chip, traffic, dont_care, time_out) in [
        (Chip::Tlc59116, "C0 00 01; C0", Some(22_500), Some(25)),
        (Chip::Tlc59116, "C0", Some(22_500), None),
        (Chip::Tlc59116, "C0 00 01; !C2", None, None),
        (Chip::Tlc59108f, "80 80 01 07; 80", Some(22_500), None),
        (Chip::Tlc59208f, "40 80 01 00; 40", Some(22_500), None),
        (Chip::Tlc59208f, "40 80 01 04; 40", Some(4_500), Some(5)),
        (Chip::Tlc59208f, "40 80 01 05; 40", Some(13_500), Some(15)),
        (Chip::Tlc59208f, "40 80 01 06; 40", Some(22_500), Some(25)),
        // A clone may ignore the watchdog's bits and have its siblings' 25 ms.
        (Chip::Tlc59208f, "40 80 01 07; 40", Some(22_500), Some(35)),
        // A clone may have kept this write in sleep.
        (Chip::Tlc59208f, "40 01 04; 40 00 01; 40", Some(4_500), None),
        (
            Chip::Tlc59108f,
            "80 01 08; 80 00 01; 80",
            Some(22_500),
            None,
        ),
        (Chip::Tca6507, "8A", None, None),
    ] {
        let expected = (
            dont_care.map(|time| time * US),
            time_out.map(|time| time * MS),
        );
        assert_eq!(
            patience(Config::new(chip), traffic),
            expected,
            "{chip} {traffic}"
        );
    }
}

#[test]
fn a_faster_clone_may_give_up_sooner_but_a_slower_one_not_later() {
    let dont_care = |pace| {
        patience(
            Config {
                pace,
                ..Config::new(Chip::Tlc59116)
            },
            "C0",
        )
        .0
    };
    assert_eq!(
        [0.5, 2.0].map(dont_care),
        [Some(11_250 * US), Some(22_500 * US)]
    );
}

#[test]
fn the_time_out_strikes_at_exactly_625000_low_edges() {
    for (low, answer) in [(25 * MS - TLC_CLOCK, "02"), (25 * MS, "!02")] {
        let mut rig = Rig::new(Chip::Tlc59116);
        rig.play("C0 00 01; C0");
        // The first bit of the next byte is low for another microsecond.
        rig.stall(low - US);
        rig.play(answer);
    }
}

#[test]
fn sda_held_low_times_out_too() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("C0 00 01;");
    let strikes = rig.now + TLC_FALL - TLC_CLOCK + 25 * MS;
    rig.lines(true, false, SECOND);
    assert_eq!(
        rig.seen().releases().last(),
        Some(&(strikes, open(Rule::TlcTimeout), strikes + 400 * NS))
    );
}

#[test]
fn the_time_out_counts_from_waking_and_releases_sda() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.log.keeps_pins = true;
    rig.play("C0 00 %00000001");
    let woke = rig.now + TLC_FALL;
    let pulls = rig.stall(SECOND).changes(false, Outputs::pulls_sda);
    assert_eq!(
        pulls,
        [
            (woke + 3 * TLC_CLOCK, true),
            (woke + 25 * MS + 3 * TLC_CLOCK, false)
        ]
    );
}

#[test]
fn after_a_time_out_the_chip_ignores_the_message_and_keeps_its_registers() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("C0 00 01; C0 02 %0101");
    rig.stall(30 * MS);
    let clocks = rig.play("%01011;").clocks();
    assert!(
        clocks
            .iter()
            .all(|expectation| !expectation.pulls && expectation.basis == open(Rule::TlcTimeout))
    );
    assert_eq!(
        clocks[0].place,
        Place {
            byte: 2,
            clock: 5,
            role: Role::Ignored
        }
    );
    assert_eq!(
        rig.read(2, 0x00)[0].dont_care,
        TIMED_OUT,
        "a clone with no time-out took the byte"
    );
}

#[test]
fn a_stall_leaves_the_registers_open_until_they_are_written() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("C0 00 01; C0 02");
    rig.stall(30 * MS);
    rig.play(";");
    assert_eq!(rig.read(2, 0x00)[0].dont_care, TIMED_OUT);
    rig.play("C0 02 55;");
    assert_eq!(rig.read(2, 0x55)[0].dont_care, None);
}

#[test]
fn a_stall_in_an_address_leaves_its_answer_open() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("%1100");
    rig.stall(30 * MS);
    assert_eq!(
        rig.play("%00001;").acks(),
        [unless_dont_care(Rule::Address, Rule::TlcTimeout)]
    );
}

#[test]
fn a_write_after_a_timed_out_address_is_uncertain_whatever_came_before() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("C0 00 01 Sr C1 [01]; %1100");
    rig.stall(30 * MS);
    rig.play("%00001 !02 !55;");
    assert_eq!(rig.read(2, 0x00)[0].dont_care, TIMED_OUT);
}

#[test]
fn a_stall_in_a_read_taints_the_pointer() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("C0 98 Sr C1 %11111111");
    rig.stall(30 * MS);
    rig.play("%0 [D4];");
    assert_eq!(rig.play("C1 [D8];").reads()[0][1].dont_care, TIMED_OUT);
}

#[test]
fn a_stall_while_the_chip_drives_sda_is_uncertain_until_a_reset() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("C0 00 01; %11000000");
    rig.stall(30 * MS);
    rig.play(";");
    assert_eq!(
        rig.play("C0;").acks(),
        [unless_dont_care(Rule::Address, Rule::TlcTimeout)]
    );
    rig.reset(US);
    assert!(rig.play("C1 [11];").is_firm());
}

#[test]
fn a_stall_before_the_stop_of_a_software_reset_leaves_either_outcome_open() {
    // Asleep the model has no time-out and resets; awake it gives up. A clone may do the other.
    for (mode1, resets) in [("11", true), ("01", false)] {
        let mut rig = Rig::new(Chip::Tlc59116);
        rig.play(&format!("C0 00 {mode1}; C0 02 55; D6 A5 5A"));
        assert_eq!(rig.stall(30 * MS).rules_in("tlc.swrst"), []);
        rig.play(";");
        assert_eq!(
            rig.read(2, if resets { 0x00 } else { 0x55 })[0].dont_care,
            TIMED_OUT
        );
    }
}

#[test]
fn a_stall_taints_values_that_wait_for_stop() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("C0 00 01; C0 14 01");
    rig.stall(30 * MS);
    assert_eq!(
        rig.wanted(0),
        (
            Shape::Level(false),
            unless_dont_care(Rule::TlcOff, Rule::TlcTimeout)
        )
    );
    rig.play(";");
    assert_eq!(
        rig.wanted(0),
        (
            Shape::Level(true),
            unless_dont_care(Rule::TlcOn, Rule::TlcTimeout)
        )
    );
}

#[test]
fn a_watchdog_period_that_is_already_over_strikes_at_the_edge_after_its_write() {
    let mut rig = Rig::new(Chip::Tlc59208f);
    rig.play("40 80 01 07; 40 01 %00000100");
    rig.wait(6 * MS);
    let strikes = rig.now + TLC_FALL + TLC_CLOCK;
    rig.lines(false, false, US);
    let timed_out = Event::Warning(Warning::BusTimedOut);
    assert_eq!(
        rig.seen()
            .all(|time, event| (event == timed_out).then_some(time)),
        [strikes]
    );
}
