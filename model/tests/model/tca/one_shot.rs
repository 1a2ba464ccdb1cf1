//! One-shot mode, and the window in which a clone's may end.

use super::*;

/// P0 and P2 blink on bank 0, P1 on bank 1, and P3 is on. Bank 0 is in one-shot mode.
const PORTS: &str = "8A 10 02 07 0F; 8A 09 4F;";
/// From the start of the restart's ACK to the earliest and the latest end of a clone's region of 32
/// frames.
const EARLIEST: Time = 246_944 * US;
const LATEST: Time = 273_056 * US + 2 * US - TCA_FALL;

fn selects(rig: &Rig) -> [u8; 3] {
    [0, 1, 2].map(|number| rig.device.register(number).unwrap())
}

/// Starts a one-shot of this region, and returns when its ACK began.
fn shot(region: u8) -> (Rig, Time) {
    let rig = running(&format!("{PORTS} 8A 0A {:x};", 8 + region));
    let ack = rig.ack;
    (rig, ack)
}

#[test]
fn the_ports_of_the_bank_change_state_at_the_edge_that_ends_the_region() {
    for (region, select1) in [0x07, 0x07, 0x02, 0x02, 0x07, 0x07, 0x02, 0x02]
        .into_iter()
        .enumerate()
    {
        let (mut rig, ack) = shot(region as u8);
        rig.until(ack + TCA_FALL + 32 * FRAME - 1);
        assert_eq!(selects(&rig), [0x02, 0x07, 0x0f]);
        assert_eq!(
            (rig.wait(1).rules(), selects(&rig)),
            (vec![Rule::TcaOneShot], [0x02, select1, 0x0a])
        );
        assert_eq!(rig.expected_at(0), rig.now);
        assert_eq!(
            (rig.due(0), rig.expectation(0).basis.dont_care),
            ((ack + LATEST + 8_080 * US, Rule::TcaOneShot), None)
        );
        rig.wait(SECOND);
        assert_eq!(rig.read(2, 0x0a)[0], firm(Rule::TcaOneShot));
    }
}

#[test]
fn bank_1_has_its_own_bit_and_ports() {
    let mut rig = running(&format!("{PORTS} 8A 09 8F; 8A 0A BB;"));
    let ack = rig.ack;
    rig.wait(SECOND);
    assert_eq!(
        (selects(&rig), rig.due(1).0),
        ([0x02, 0x05, 0x0d], ack + LATEST + 8_080 * US)
    );
}

#[test]
fn it_needs_a_restart_the_bit_and_a_port_and_happens_once() {
    for traffic in [PORTS, "8A 11 01 01; 8A 0A 08;", "8A 09 4F; 8A 0A 08;"] {
        let mut rig = running(traffic);
        assert!(rig.wait(10 * SECOND).events.is_empty(), "{traffic}");
    }
    let (mut rig, _) = shot(0);
    rig.wait(SECOND);
    rig.play("8A 02 0F;");
    assert!(rig.wait(10 * SECOND).events.is_empty());
}

#[test]
fn the_selects_of_its_ports_are_not_judged_while_a_clone_may_be_ending() {
    for (time, select2, sure) in [
        (EARLIEST - 1, "[0F]", true),
        (EARLIEST, "[0F]", false),
        (LATEST - 1, "[0A]", false),
        (LATEST, "[0A]", true),
    ] {
        let (mut rig, ack) = shot(0);
        rig.play("8A 02 Sr 8B");
        rig.until(ack + time);
        let bits = rig.play(select2).reads()[0];
        assert_eq!(
            [0, 1, 2, 3].map(|port| bits[port].dont_care.is_none()),
            [sure, true, sure, true],
            "{time}"
        );
    }
    let (mut rig, ack) = shot(2);
    rig.until(ack + EARLIEST);
    let dont_cares = [(0, 0x02), (1, 0x07), (3, 0x44)]
        .map(|(register, value)| rig.read(register, value)[0].dont_care);
    assert_eq!(dont_cares, [None, Some(DontCare::Unknown), None]);
}

#[test]
fn without_the_one_shot_bit_the_end_of_a_region_is_nothing_special() {
    let mut rig = running("8A 11 01 01; 8A 0A 08;");
    rig.until(rig.ack + EARLIEST);
    assert_eq!(
        rig.play("8A 02 01; 8A 09 0F; 8A 0A 80;")
            .rules_in("tca.one-shot"),
        []
    );
    assert_eq!(rig.read(2, 0x01)[0].dont_care, None);
}

#[test]
fn a_write_that_could_come_before_or_after_the_end_is_open() {
    for (time, register, value, collides) in [
        (EARLIEST - 1, 2, 0x0f, false),
        (EARLIEST, 2, 0x0f, true),
        (EARLIEST, 0, 0x02, true),
        (EARLIEST, 9, 0x0f, true),
        (EARLIEST, 10, 0x08, true),
        (EARLIEST, 10, 0x80, false),
        (EARLIEST, 8, 0xff, false),
        (LATEST, 2, 0x0f, false),
    ] {
        let (mut rig, ack) = shot(0);
        let rules = write_at(&mut rig, ack + time, register, value).rules_in("tca.one-shot");
        assert_eq!(
            rules,
            Vec::from_iter(collides.then_some(Rule::TcaOneShotCollision)),
            "{time} {register}"
        );
        assert_eq!(
            rig.expectation(3).basis.dont_care,
            collides.then_some(DontCare::Open(Rule::TcaOneShotCollision))
        );
    }
    let mut rig = running("8A 11 01 01; 8A 0A 08;");
    let time = rig.ack + EARLIEST;
    assert_eq!(
        write_at(&mut rig, time, 9, 0x4f).rules_in("tca.one-shot"),
        [Rule::TcaOneShotCollision]
    );
}

#[test]
fn a_write_at_the_very_edge_comes_second_and_a_fetch_first() {
    let (mut rig, ack) = shot(3);
    write_at(&mut rig, ack + 32 * FRAME, 2, 0x05);
    assert_eq!(selects(&rig), [0x02, 0x02, 0x05]);

    for (late, select2) in [(0, "[0F]"), (TCA_CLOCK, "[0A]")] {
        let (mut rig, ack) = shot(3);
        rig.play("8A 02 Sr 8B");
        rig.until(ack + 32 * FRAME + late);
        rig.play(select2);
    }
}

#[test]
fn a_later_expectation_still_waits_for_a_late_clone() {
    // The region ends during another write's ACK; or the peak changes just after it.
    for (region, time, register, value) in
        [(2, 32 * FRAME - US, 7, 0x44), (0, 32 * FRAME + MS, 8, 0xf7)]
    {
        let (mut rig, ack) = shot(region);
        write_at(&mut rig, ack + time, register, value);
        assert_eq!(
            rig.due(2),
            (ack + LATEST + 8_080 * US, Rule::TcaOneShot),
            "{region}"
        );
        rig.until(ack + LATEST);
        rig.play("8A 11 00 04;");
        assert!(rig.due(2).0 <= rig.now + 5 * US);
    }
}

#[test]
fn a_one_shot_of_an_empty_region_ends_at_once_and_is_open() {
    let mut rig = running(&format!("{PORTS} 8A 03 40;"));
    assert_eq!(
        rig.play("8A 0A 08;").rules_in("tca.one-shot"),
        [Rule::TcaOneShotEmpty]
    );
    assert_eq!(
        (selects(&rig), rig.expectation(0).basis.dont_care),
        ([0x02, 0x07, 0x0a], open(Rule::TcaOneShotEmpty).dont_care)
    );
    assert_eq!(
        rig.play("8A 02 0F;").rules_in("tca.one-shot"),
        [Rule::TcaOneShotCollision],
        "a clone may run B1 instead"
    );
    assert!(rig.wait(10 * SECOND).events.is_empty());
}

#[test]
fn a_time_changed_under_way_leaves_the_end_open_for_the_longest_region() {
    let (mut rig, ack) = shot(0);
    rig.play("8A 07 48;");
    assert_eq!(rig.read(2, 0x0f)[0].dont_care, Some(DontCare::Unknown));
    rig.wait(SECOND);
    assert_eq!(
        rig.expectation(0).basis.dont_care,
        open(Rule::TcaFreeRun).dont_care
    );
    assert_eq!(rig.due(0).0, ack + LATEST + 128 * 8_080 * US + 8_080 * US);

    let (mut rig, ack) = shot(0);
    rig.until(ack + LATEST);
    rig.play("8A 07 48;");
    assert_eq!(
        rig.read(2, 0x0a)[0].dont_care,
        None,
        "once it has ended, times no longer matter"
    );
}

#[test]
fn with_uncertain_times_it_may_end_at_any_time() {
    let mut rig = running(&format!("8A 23 44; {PORTS} 8A 0A 08;"));
    rig.wait(SECOND);
    assert!(rig.due(0).0 > NEVER - SECOND && rig.due(0).0 <= NEVER);
    assert_eq!(
        rig.expectation(3).basis.dont_care,
        open(Rule::TcaHighBits).dont_care
    );
}

#[test]
fn an_uncertain_one_shot_bit_taints_the_selects_if_a_port_blinks() {
    for (select2, dont_care) in [(0x01, open(Rule::TcaHighBits).dont_care), (0x00, None)] {
        let mut rig = running(&format!(
            "8A 23 44; 8A 10 00 01 {select2:x} 44 44 44 44 44; 8A 0A 08;"
        ));
        rig.wait(SECOND);
        assert_eq!(rig.read(2, select2)[0].dont_care, dont_care);
    }
}

#[test]
fn a_cycle_binds_only_until_a_clones_one_shot_may_end() {
    let (rig, ack) = shot(1);
    assert_eq!(
        [0, 1].map(|port| cycle(&rig, port).until),
        [ack + EARLIEST, NEVER]
    );
}
