//! What a clone's outputs are held to, and from when.

use super::*;

/// A group period that may be 1 % long.
const DIM: Time = 5_295_308_800;
const BLINK: Time = 8 * DIM;

fn pulses(steps: u16, gate: Option<Gate>) -> Shape {
    let lit = Lit {
        nominal: steps,
        least: steps,
        most: steps,
        choice: None,
    };
    Shape::Pulses(Pulses {
        lit,
        gate,
        width_rule: Rule::TlcPwmDuty,
        period_rule: Rule::TlcPwmPeriod,
    })
}

fn gate(rig: &Rig) -> Gate {
    let Shape::Pulses(Pulses {
        gate: Some(gate), ..
    }) = rig.expectation(0).shape
    else {
        panic!("OUT0 is not gated")
    };
    gate
}

#[test]
fn each_driver_state_has_its_shape_and_rule() {
    let mut rig = awake(Chip::Tlc59116, "C0 8E 11 22 33 44; C0 96 02 E4;");
    // The waking ACK of `awake` begins at 63 us, and the oscillator runs 500 us later.
    let dim = Gate {
        open: 0xff,
        period: 5_242_880 * NS,
        due: 563 * US,
        duty_rule: Rule::TlcDimDuty,
        period_rule: Rule::TlcDimPeriod,
    };
    let expected = [
        (Shape::Level(false), firm(Rule::TlcPwmDuty)),
        (Shape::Level(false), firm(Rule::TlcOff)),
        (Shape::Level(true), firm(Rule::TlcOn)),
        (pulses(0x33, None), firm(Rule::TlcPwmDuty)),
        (pulses(0x44, Some(dim)), firm(Rule::TlcDimDuty)),
    ];
    assert_eq!(
        [8, 12, 13, 14, 15].map(|channel| rig.wanted(channel)),
        expected
    );

    rig.play("C0 01 20 Sr C0 92 40 02;");
    let period = 3 * 41_943_040 * NS;
    let due = rig.stop + 3 * BLINK + SETTLING;
    let blink = Gate {
        open: 0x40,
        period,
        due,
        duty_rule: Rule::TlcBlinkDuty,
        period_rule: Rule::TlcBlinkPeriod,
    };
    assert_eq!(
        rig.wanted(15),
        (pulses(0x44, Some(blink)), firm(Rule::TlcBlinkDuty))
    );
}

#[test]
fn with_och_clear_the_old_expectation_binds_until_the_stop() {
    let mut rig = awake(Chip::Tlc59116, "");
    assert_eq!(rig.play("C0 14 04 Sr !C2 Sr C0 1C 00").expected(), []);
    assert_eq!(rig.play(";").expected(), [1]);
    assert_eq!(
        (rig.expected_at(1), rig.due(1)),
        (rig.stop, (rig.stop + SETTLING, Rule::TlcOchStop))
    );
}

#[test]
fn with_och_set_nothing_binds_during_the_ack() {
    let mut rig = awake(Chip::Tlc59116, "C0 01 08;");
    assert_eq!(rig.play("C0 14 04").expected(), [1]);
    assert_eq!((rig.expected_at(1), rig.due(1).0), (rig.ack, NEVER));
    let ended = rig.now;
    assert_eq!(rig.play("04;").expected(), [1]);
    assert_eq!(
        (rig.expected_at(1), rig.due(1)),
        (ended, (ended + SETTLING, Rule::TlcOchAck))
    );
}

#[test]
fn a_slower_clone_gets_longer_and_a_faster_one_no_less() {
    for (pace, settling) in [(0.5, SETTLING), (2.0, 2 * SETTLING - 3 * US)] {
        let mut rig = Rig::with(Config {
            pace,
            ..Config::new(Chip::Tlc59116)
        });
        rig.play("C0 14 01;");
        assert_eq!(rig.due(0).0, rig.stop + settling);
    }
}

#[test]
fn waking_gives_the_oscillator_500_us() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("C0 14 01;");
    assert_eq!(
        [0, 1].map(|channel| rig.expectation(channel).basis),
        [firm(Rule::TlcSleepOff), firm(Rule::TlcOff)]
    );
    assert_eq!(
        rig.play("C0 00 01;").expected(),
        [0, 0],
        "an output that was never enabled stays bound"
    );
    let ready = rig.ack + 500 * US;
    assert_eq!(rig.due(0), (ready + SETTLING, Rule::TlcWakeTime));
    rig.play("C0 14 05;");
    assert_eq!(rig.due(1), (ready + SETTLING, Rule::TlcWakeTime));
    rig.play("C0 14 15");
    rig.until(ready - 2 * US);
    rig.play(";");
    assert_eq!(rig.due(2), (ready + SETTLING, Rule::TlcOchStop));
}

#[test]
fn sleep_is_prompt_even_just_after_waking() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("C0 14 01; C0 00 01; C0 00 11;");
    assert_eq!(
        rig.wanted(0),
        (Shape::Level(false), firm(Rule::TlcSleepOff))
    );
    assert_eq!(
        rig.due(0),
        (rig.ack + 2 * US + SETTLING, Rule::TlcOchOthers)
    );
}

#[test]
fn an_output_turned_off_in_sleep_may_flash_on_waking() {
    let mut rig = awake(Chip::Tlc59116, "C0 14 05; C0 14 01; C0 02 05;");
    rig.play("C0 00 11; C0 14 00; C0 02 01;");
    assert_eq!(rig.play("C0 00 01;").expected(), [0, 0]);
    assert_eq!(
        (rig.expectation(0).basis, rig.due(0).1),
        (firm(Rule::TlcOff), Rule::TlcWakeTime)
    );
    assert_eq!(rig.play("C0 00 11; C0 00 01;").expected(), []);
}

#[test]
fn the_gate_settles_in_the_longer_of_its_old_and_new_periods() {
    let mut rig = awake(Chip::Tlc59116, "C0 02 80; C0 14 03;");
    rig.play("C0 12 80;");
    assert_eq!(
        (gate(&rig).due, rig.due(0).0),
        (rig.stop + DIM + SETTLING, rig.stop + SETTLING)
    );
    assert_eq!(
        rig.play("C0 13 03;").expected(),
        [],
        "GRPFREQ means nothing to dimming"
    );
    rig.play("C0 01 20;");
    assert_eq!(gate(&rig).due, rig.ack + 4 * BLINK + SETTLING);
    rig.play("C0 13 00;");
    let due = rig.stop + 4 * BLINK + SETTLING;
    rig.play("C0 12 40; C0 02 40;");
    assert_eq!(gate(&rig).due, due);
}

#[test]
fn the_gate_settles_only_while_the_oscillator_runs() {
    let mut rig = awake(Chip::Tlc59116, "C0 02 80; C0 14 03;");
    rig.play("C0 12 80;");
    let due = gate(&rig).due;
    rig.play("C0 00 11;");
    let left = due - rig.ack;
    rig.wait(SECOND);
    rig.play("C0 1C 00; C0 00 01;");
    assert_eq!(gate(&rig).due, rig.ack + 500 * US + left);
}

#[test]
fn a_gate_changed_in_sleep_gets_a_whole_period_after_waking() {
    let mut rig = awake(Chip::Tlc59116, "C0 02 80; C0 14 03; C0 00 11;");
    rig.play("C0 12 40; C0 00 01;");
    assert_eq!(gate(&rig).due, rig.ack + 500 * US + DIM + SETTLING);

    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("C0 02 80; C0 14 03; C0 00 01;");
    let ready = rig.ack + 500 * US;
    assert_eq!(gate(&rig).due, ready);
    rig.play("C0 12 40;");
    assert_eq!(
        gate(&rig).due,
        ready + DIM + SETTLING,
        "and so does one changed during the start-up"
    );
}

#[test]
fn heat_turns_outputs_off_within_the_settling_time() {
    let mut rig = awake(Chip::Tlc59116, "C0 14 05;");
    rig.set(0, |inputs| inputs.faults.channel_overtemp = 0b110);
    assert_eq!(rig.seen().expected(), [1]);
    assert_eq!(
        rig.wanted(1),
        (Shape::Level(false), firm(Rule::TlcThermalChannel))
    );
    assert_eq!(rig.due(1), (rig.now + SETTLING, Rule::TlcThermalChannel));
    rig.set(0, |inputs| inputs.faults.overtemp = true);
    rig.seen();
    assert_eq!(
        (rig.expectation(0).basis, rig.due(0).1),
        (firm(Rule::TlcThermalGlobal), Rule::TlcThermalGlobal)
    );
}

#[test]
fn setting_och_makes_what_is_pending_a_dont_care_until_the_stop() {
    let mut rig = awake(Chip::Tlc59116, "");
    let seen = rig.play("C0 14 01 Sr C0 01 08 Sr");
    assert!(seen.rules().contains(&Rule::TlcOchSetPending));
    assert_eq!(
        rig.wanted(0),
        (
            Shape::Level(false),
            unless_dont_care(Rule::TlcOff, Rule::TlcOchSetPending)
        )
    );
    assert_eq!(
        (rig.expectation(4).basis, rig.device.outputs().lit()),
        (firm(Rule::TlcOff), 0)
    );
    rig.play(";");
    assert_eq!(rig.wanted(0), (Shape::Level(true), firm(Rule::TlcOn)));

    for traffic in [
        "C0 01 08;",
        "C0 14 01 Sr C0 01 20;",
        "C0 14 01 Sr C0 1C 00 08;",
    ] {
        assert!(
            !awake(Chip::Tlc59116, "")
                .play(traffic)
                .rules()
                .contains(&Rule::TlcOchSetPending),
            "{traffic}"
        );
    }
    let twice = awake(Chip::Tlc59116, "")
        .play("C0 14 01 Sr C0 01 08 08;")
        .rules();
    assert_eq!(
        twice
            .iter()
            .filter(|&&rule| rule == Rule::TlcOchSetPending)
            .count(),
        1
    );
}

#[test]
fn with_och_uncertain_a_write_is_sure_only_after_the_stop() {
    for (choice, before) in [("dropped", Rule::TlcOff), ("stored", Rule::TlcOn)] {
        let mut rig = Rig::with(with_option(Chip::Tlc59108f, "sleep-writes", choice));
        rig.play("80 01 08; 80 00 01; 80 8C 01 01 Sr");
        assert_eq!(
            [0, 4].map(|channel| rig.expectation(channel).basis),
            [unless_dont_care(before, Rule::TlcSleepDropped); 2]
        );
        let reads = rig.play("80 0C 01 01 Sr 81 [01];").reads();
        assert_eq!(
            (reads[0][0], rig.expectation(0).basis),
            (open(Rule::TlcOchReadPending), firm(Rule::TlcOn))
        );
    }
}

#[test]
fn an_output_is_a_dont_care_only_through_the_registers_that_it_uses() {
    // OUT4 to OUT7 have LDR 00, 01, 10 and 11. One register is written in sleep, and so is a
    // don't-care.
    for (in_sleep, mode2, expected) in [
        ("86 55 55 55 55", "", [false, false, true, true]),
        ("0A 55", "", [false, false, false, true]),
        ("01 20", "", [false, false, false, true]),
        ("0B 55", "", [false; 4]),
        ("0B 55", "80 01 20;", [false, false, false, true]),
        ("0C 55", "", [false; 4]),
    ] {
        let mut rig = Rig::new(Chip::Tlc59108f);
        rig.play(&format!(
            "80 00 01; 80 88 10 10; 80 0D E4; 80 00 11; 80 {in_sleep};"
        ));
        assert!(
            (0..8).all(|channel| rig.expectation(channel).basis.dont_care.is_none()),
            "sleep is dark in any case"
        );
        rig.play(&format!("80 00 01; {mode2}"));
        assert_eq!(
            [4, 5, 6, 7].map(|channel| rig.expectation(channel).basis.dont_care.is_some()),
            expected,
            "{in_sleep}"
        );
    }
}

#[test]
fn a_longer_blink_period_alone_needs_only_the_old_one_to_end() {
    for (early, traffic, periods) in [
        (0, "C0 13 03", 1),
        (1, "C0 13 03", 4),
        (0, "C0 92 40 03", 4),
    ] {
        let mut rig = awake(Chip::Tlc59116, "C0 81 20 80; C0 14 03;");
        let settled = gate(&rig).due;
        rig.until(settled - MS);
        rig.play(traffic);
        rig.until(settled - 2 * US - early);
        rig.play(";");
        assert_eq!(
            gate(&rig).due,
            rig.stop + periods * BLINK + SETTLING,
            "{early} {traffic}"
        );
    }
}

#[test]
fn in_sleep_an_output_is_dark_whatever_its_ldr_has_been() {
    let mut rig = Rig::new(Chip::Tlc59116);
    assert_eq!(rig.play("C0 14 01; C0 14 00; C0 14 01;").expected(), [0]);
    assert_eq!(
        rig.wanted(0),
        (Shape::Level(false), firm(Rule::TlcSleepOff))
    );
}

#[test]
fn the_gate_settles_from_any_period_that_an_open_rule_allows() {
    // Each leaves the chip dimming, with all its registers sure again at the last STOP.
    let sure = "80 80 01 00 80 00 00 00 00 00 00 00 40 00 03 00;";
    for (stray, period) in [
        ("80 00 01;", DIM),
        // DMBLNK, and GRPFREQ too, written in sleep.
        ("80 01 20; 80 00 01;", BLINK),
        ("80 01 20; 80 0B 02; 80 00 01;", 3 * BLINK),
        // Data after a refused control byte may go anywhere.
        ("80 00 01; 80 !1F !00;", 256 * BLINK),
    ] {
        let mut rig = Rig::new(Chip::Tlc59108f);
        rig.play(stray);
        rig.wait(MS);
        rig.play(sure);
        let wait = gate(&rig).due - rig.stop;
        assert!(wait.abs_diff(period) < 500 * US, "{stray}: {wait}");
    }
}

#[test]
fn a_chip_that_may_have_been_asleep_has_its_start_up_time() {
    let mut rig = awake(Chip::Tlc59116, "C0 !1F !00; C0 14 01;");
    rig.play("C0 00 01;");
    assert_eq!(
        rig.due(0),
        (rig.ack + 500 * US + SETTLING, Rule::TlcWakeTime)
    );
}

#[test]
fn a_blink_may_finish_the_period_of_a_frequency_that_was_lowered_while_dimming() {
    let mut rig = awake(Chip::Tlc59116, "C0 02 80; C0 14 03; C0 13 03;");
    rig.play("C0 13 00;");
    let lowered = rig.stop;
    rig.play("C0 01 20;");
    assert_eq!(gate(&rig).due, lowered + 4 * BLINK + SETTLING);
}

#[test]
fn outputs_whose_ldr_was_open_in_sleep_may_flash_on_waking() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("C0 15 01 Sr C0 01 08 Sr C0 15 00;");
    assert_eq!(rig.play("C0 00 01").expected(), [4, 5, 6, 7]);
}
