//! The TLC59116's EFLAG registers, and when a clone's can be judged.

use super::*;

/// OUT0 to OUT2 are on.
fn on() -> Rig {
    awake(Chip::Tlc59116, "C0 14 15;")
}

fn heat(rig: &mut Rig, channels: u16, duration: Time) {
    rig.set(duration, |inputs| inputs.faults.channel_overtemp = channels);
}

#[test]
fn each_flag_has_its_rule() {
    let mut rig = awake(Chip::Tlc59116, "C0 96 54 0E;");
    rig.set(MS, |inputs| {
        inputs.faults.open_load = 0x1500;
        inputs.faults.channel_overtemp = 0x0900;
    });
    let status = firm(Rule::TlcEflagStatus);
    let unsensed = open(Rule::TlcEflagUnsensed);
    let expected = [
        status,
        status,
        firm(Rule::TlcEflagOpenLoad),
        firm(Rule::TlcEflagLatch),
        unsensed,
        unsensed,
        status,
        status,
    ];
    assert_eq!(rig.read(0x1e, 0b0011_0010), expected);
    rig.play("C0 00 11;");
    assert_eq!(rig.read(0x1e, 0)[..2], [status, unsensed]);
}

#[test]
fn heat_is_latched_until_efclr() {
    let mut rig = on();
    heat(&mut rig, 0b1001, MS);
    heat(&mut rig, 0b0010, MS);
    assert_eq!(
        rig.read(0x1d, 0b100)[..3],
        [
            Rule::TlcEflagLatch,
            Rule::TlcEflagLatch,
            Rule::TlcEflagStatus
        ]
        .map(firm)
    );
    rig.play("C0 01 80;");
    assert_eq!(
        rig.read(0x1d, 0b101)[..3],
        [
            firm(Rule::TlcEflagClear),
            open(Rule::TlcEflagUnsensed),
            firm(Rule::TlcEflagStatus)
        ]
    );
    heat(&mut rig, 0b0100, MS);
    heat(&mut rig, 0, MS);
    rig.play("C0 01 00; C0 14 55;");
    let clear = firm(Rule::TlcEflagClear);
    let status = firm(Rule::TlcEflagStatus);
    assert_eq!(rig.read(0x1d, 0b1111)[..4], [clear, clear, clear, status]);
}

#[test]
fn global_heat_latches_every_channel_until_a_reset() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.set(MS, |inputs| inputs.faults.overtemp = true);
    rig.set(MS, |inputs| inputs.faults.overtemp = false);
    for (flags, rule) in [(0, Rule::TlcEflagLatch), (1, Rule::TlcEflagStatus)] {
        rig.play("C0 14 01; C0 00 01;");
        rig.wait(MS);
        assert_eq!(rig.read(0x1d, flags)[0], firm(rule));
        rig.play("D6 A5 5A;");
    }
}

#[test]
fn a_fetch_sees_the_state_before_its_edge() {
    // The fetch acts six edges after SCL's fall, and a fault is in force two edges after it arises.
    for (late, flags) in [(3, "[06]"), (4, "[07]")] {
        let mut rig = on();
        rig.play("C0 1D Sr C1");
        rig.stall(late * TLC_CLOCK);
        rig.set(0, |inputs| inputs.faults.open_load = 1);
        rig.play(flags);
    }
}

#[test]
fn a_latch_clears_at_the_edge_after_the_efclr_setting() {
    let mut rig = on();
    heat(&mut rig, 1, MS);
    heat(&mut rig, 0, MS);
    rig.play("C0 01 %10000000");
    rig.stall(TLC_FALL + TLC_CLOCK);
    assert_eq!(rig.device.register(0x1d), Some(0b110));
    rig.wait(TLC_CLOCK);
    assert_eq!(rig.device.register(0x1d), Some(0b111));
}

#[test]
fn flags_are_not_judged_until_a_clone_has_followed_a_change() {
    for (delay, dont_care) in [(SETTLING - 1, Some(DontCare::Unknown)), (SETTLING, None)] {
        let mut rig = on();
        rig.play("C0 1D Sr C1");
        rig.set(delay, |inputs| inputs.faults.open_load = 1);
        assert_eq!(rig.play("[06]").reads()[0][0].dont_care, dont_care);
    }
    let mut rig = on();
    let reads = rig.play("C0 15 01 Sr C0 1D Sr C1 [07];").reads();
    assert_eq!(
        (reads[0][3].dont_care, reads[0][4].dont_care),
        (None, Some(DontCare::Unknown)),
        "LEDOUT1 waits for its STOP"
    );
    rig.play("C0 00 11; C0 00 01;");
    assert_eq!(
        rig.read(0x1d, 0x17)[0].dont_care,
        Some(DontCare::Unknown),
        "the oscillator is starting"
    );
}

#[test]
fn flags_are_never_judged_on_a_core_without_fault_inputs() {
    let mut rig = Rig::with(Config {
        senses_faults: false,
        ..Config::new(Chip::Tlc59116)
    });
    assert_eq!(rig.read(0x1d, 0), [unknown(Rule::TlcEflagStatus); 8]);
}

#[test]
fn brief_heat_may_or_may_not_be_latched_until_efclr() {
    for (duration, dont_care) in [(SETTLING - 1, Some(DontCare::Unknown)), (SETTLING, None)] {
        let mut rig = on();
        heat(&mut rig, 1, duration);
        heat(&mut rig, 0, MS);
        assert_eq!(
            rig.read(0x1d, 0b110)[..2],
            [
                Basis {
                    rule: Rule::TlcEflagLatch,
                    dont_care
                },
                firm(Rule::TlcEflagStatus)
            ]
        );
        rig.play("C0 01 80; C0 01 00;");
        assert_eq!(rig.read(0x1d, 0b111)[0], firm(Rule::TlcEflagClear));
    }
}

#[test]
fn heat_that_lasted_is_surely_latched_whatever_happens_around_it() {
    let mut rig = on();
    heat(&mut rig, 0b001, MS);
    heat(&mut rig, 0b000, US);
    heat(&mut rig, 0b010, MS);
    assert_eq!(rig.read(0x1d, 0b100)[..2], [firm(Rule::TlcEflagLatch); 2]);
    heat(&mut rig, 0b011, MS);
    heat(&mut rig, 0b000, MS);
    assert_eq!(rig.read(0x1d, 0b100)[..2], [firm(Rule::TlcEflagLatch); 2]);

    rig.play("C0 01 80; C0 01 00;");
    rig.wait(MS);
    heat(&mut rig, 0b001, US);
    heat(&mut rig, 0b000, MS);
    assert_eq!(
        rig.read(0x1d, 0b110)[..2],
        [unknown(Rule::TlcEflagLatch), firm(Rule::TlcEflagClear)]
    );
}

#[test]
fn heat_that_races_a_write_may_be_latched_in_a_clone() {
    // The channel cools just before it is enabled, or EFCLR is released; or heats just after it is
    // disabled.
    for (setup, traffic, rest) in [
        ("C0 14 00;", "C0 14 01", ";"),
        ("C0 14 01; C0 01 80;", "C0 01 %0000000", "%01;"),
    ] {
        let mut rig = awake(Chip::Tlc59116, setup);
        heat(&mut rig, 1, MS);
        rig.play(traffic);
        heat(&mut rig, 0, 0);
        rig.play(rest);
        assert_eq!(
            rig.read(0x1d, 1)[0].dont_care,
            Some(DontCare::Unknown),
            "{traffic}"
        );
    }
    let mut rig = on();
    rig.play("C0 14 00;");
    heat(&mut rig, 1, MS);
    heat(&mut rig, 0, MS);
    rig.play("C0 14 01;");
    assert_eq!(rig.read(0x1d, 1)[0].dont_care, Some(DontCare::Unknown));
}

#[test]
fn a_dont_care_on_the_latches_lasts_until_efclr() {
    let mut rig = awake(Chip::Tlc59116, "D6 A5 5A %0; C0 80 01 00; C0 14 01;");
    assert_eq!(
        rig.read(0x1d, 1)[0],
        unless_dont_care(Rule::TlcEflagStatus, Rule::TlcSwrstPartial)
    );
    rig.play("C0 01 80;");
    let bits = rig.read(0x1d, 1);
    assert_eq!(
        (bits[0].dont_care, bits[4].dont_care),
        (None, open(Rule::TlcSwrstPartial).dont_care)
    );
}

#[test]
fn a_slow_clones_flags_need_time_to_follow_a_reset_too() {
    let mut rig = Rig::with(Config {
        pace: 10.0,
        ..Config::new(Chip::Tlc59116)
    });
    rig.play("C0 14 01; D6 A5 5A;");
    assert_eq!(
        [(); 2].map(|()| rig.read(0x1d, 0)[0].dont_care),
        [Some(DontCare::Unknown), None]
    );
}

#[test]
fn heat_in_sleep_leaves_the_flag_of_an_enabled_channel_open_until_efclr() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("C0 14 01;");
    rig.wait(MS);
    heat(&mut rig, 0b11, MS);
    heat(&mut rig, 0, MS);
    rig.play("C0 14 05; C0 00 01;");
    rig.wait(MS);
    let status = firm(Rule::TlcEflagStatus);
    assert_eq!(
        rig.read(0x1d, 0b11)[..2],
        [open(Rule::TlcEflagUnsensed), status]
    );
    rig.play("C0 01 80; C0 01 00;");
    assert_eq!(rig.read(0x1d, 0b11)[..2], [status; 2]);
}

#[test]
fn heat_between_two_clock_edges_is_not_latched_but_may_be_in_a_clone() {
    let mut rig = on();
    heat(&mut rig, 1, NS);
    heat(&mut rig, 0, MS - NS);
    assert_eq!(rig.read(0x1d, 0b111)[0], unknown(Rule::TlcEflagClear));
}

#[test]
fn the_flag_of_an_absent_output_is_not_judged() {
    let mut config = Config::new(Chip::Tlc59116);
    config.product.absent = 0b10;
    let mut rig = Rig::with(config);
    rig.wait(MS);
    let dont_cares = rig.read(0x1d, 0).map(|bit| bit.dont_care);
    assert_eq!(dont_cares[..3], [None, Some(DontCare::Unknown), None]);
}
