//! What a clone's ports are held to, and from when.

use super::*;

fn pulses(nominal: u16, least: u16, most: u16) -> Shape {
    let lit = Lit {
        nominal,
        least,
        most,
        choice: Some(Rule::TcaIntensitySteps),
    };
    Shape::Pulses(Pulses {
        lit,
        gate: None,
        width_rule: Rule::TcaIntensityRange,
        period_rule: Rule::TcaFrame,
    })
}

#[test]
fn each_select_state_has_its_shape_and_rule() {
    let mut rig = running("8A 18 E1 07; 8A 10 2A 4C 70;");
    let expected = [
        (Shape::Level(false), firm(Rule::TcaOff)),
        (Shape::Level(false), firm(Rule::TcaOff)),
        (pulses(32, 1, 48), firm(Rule::TcaSteady)),
        (pulses(240, 222, 255), firm(Rule::TcaSteady)),
        (Shape::Level(true), firm(Rule::TcaOn)),
        (pulses(128, 103, 144), firm(Rule::TcaMaster)),
    ];
    assert_eq!(std::array::from_fn(|port| rig.wanted(port)), expected);
    assert_eq!(
        (rig.expectation(6).basis, cycle(&rig, 6).peak.most),
        (firm(Rule::TcaBlink), 48)
    );

    rig.play("8A 09 27;");
    assert_eq!(
        rig.wanted(3),
        (pulses(128, 103, 144), firm(Rule::TcaOverride))
    );
    rig.play("8A 18 F0 00;");
    assert_eq!(
        [2, 3].map(|port| rig.wanted(port)),
        [false, true].map(|lit| (Shape::Level(lit), firm(Rule::TcaIntensityEnds)))
    );
    assert_eq!(
        cycle(&rig, 6).peak,
        Lit {
            nominal: 0,
            least: 0,
            most: 0,
            choice: None
        }
    );
}

#[test]
fn a_port_settles_from_the_end_of_the_ack() {
    for (setup, write, delay, cause) in [
        ("8A 02 00;", "8A 02 04", 400 * NS, Rule::TcaPortValid),
        ("8A 02 04;", "8A 02 00", 400 * NS, Rule::TcaPortValid),
        ("8A 10 04 00 04;", "8A 00 00", 5 * US, Rule::TcaAtAck),
        ("8A 01 04;", "8A 01 00", 5 * US, Rule::TcaAtAck),
        ("8A 10 04 04;", "8A 01 00", 5 * US, Rule::TcaAtAck),
        (
            "8A 10 04 04; 8A 01 00; 8A 00 00;",
            "8A 02 04",
            400 * NS,
            Rule::TcaPortValid,
        ),
        ("8A 00 00;", "8A 01 04", SETTLING, Rule::TcaAtAck),
        ("8A 01 04;", "8A 02 04", SETTLING, Rule::TcaAtAck),
    ] {
        let mut rig = running(setup);
        assert_eq!(rig.play(write).expected(), [2]);
        assert_eq!((rig.expected_at(2), rig.due(2).0), (rig.ack, NEVER));
        let ended = rig.now;
        assert_eq!(rig.play(";").expected(), [2]);
        assert_eq!(rig.due(2), (ended + delay, cause), "{setup} {write}");
    }
}

#[test]
fn pwm_waits_for_the_oscillator_but_a_general_purpose_output_does_not() {
    let mut rig = Rig::new(Chip::Tca6507);
    rig.play("8A 11 01 02;");
    assert_eq!(
        (rig.due(0), rig.due(1).1),
        (
            (US + 5 * MS + SETTLING, Rule::TcaStartUp),
            Rule::TcaPortValid
        )
    );
}

#[test]
fn only_a_tick_faster_than_the_sheet_allows_shortens_the_start_up() {
    for (pace, start_up) in [(1.25, 5 * MS), (0.75, 5 * MS), (0.25, 1_679_687_500)] {
        let mut rig = Rig::with(Config {
            pace,
            ..Config::new(Chip::Tca6507)
        });
        rig.play("8A 01 01;");
        assert_eq!(
            rig.due(0).0,
            US + start_up + 5 * US + scale(8_080 * US, pace)
        );
    }
}

#[test]
fn a_cycles_phase_is_open_until_a_restart_and_again_after_a_changed_time() {
    let free = Some(DontCare::Open(Rule::TcaFreeRun));
    let mut rig = running("8A 11 01 01;");
    let peak = Lit {
        nominal: 256,
        least: 256,
        most: 256,
        choice: None,
    };
    let from_reset = Cycle {
        origin: US,
        first: 0,
        first_frames: 32,
        frames: [32; 8],
        peak,
        lag: 5 * MS,
        until: NEVER,
        phase_dont_care: free,
    };
    assert_eq!(cycle(&rig, 0), from_reset);

    rig.play("8A 13 01 02 03 05 06; 8A 0A 0D;");
    let origin = written(&rig);
    let frames = [8, 16, 24, 48, 8, 16, 24, 64];
    // A clone restarts as the ACK ends, 2 us after it began.
    let restarted = Cycle {
        until: NEVER,
        origin,
        first: 5,
        first_frames: 16,
        frames,
        peak,
        lag: 2 * US - TCA_FALL,
        phase_dont_care: None,
    };
    assert_eq!(cycle(&rig, 0), restarted);
    assert_eq!(
        rig.play("8A 13 11 12; 8A 0A 80;").expected(),
        [],
        "bank 1 is another matter"
    );

    rig.until(origin + 20 * FRAME);
    rig.play("8A 05 01;");
    let frames = [8, 16, 8, 48, 8, 16, 8, 64];
    assert_eq!(
        cycle(&rig, 0),
        Cycle {
            origin: origin + 16 * FRAME,
            first: 6,
            first_frames: 24,
            frames,
            phase_dont_care: free,
            ..restarted
        }
    );
}

#[test]
fn a_restart_before_the_oscillator_runs_may_lag_until_it_does() {
    let mut rig = Rig::new(Chip::Tca6507);
    rig.play("8A 11 01 01; 8A 0A 08;");
    assert_eq!(
        cycle(&rig, 0).lag,
        US + 5 * MS - rig.ack + 2 * US - TCA_FALL
    );
}

#[test]
fn zero_times_have_rules_of_their_own() {
    let mut rig = running("8A 11 01 01 00 00 00 00; 8A 0A 08;");
    assert_eq!(
        (
            rig.expectation(0).basis,
            cycle(&rig, 0).first,
            cycle(&rig, 0).phase_dont_care
        ),
        (firm(Rule::TcaSkip), 7, None)
    );
    rig.play("8A 07 00; 8A 0A 09;");
    let origin = written(&rig);
    assert_eq!(
        (rig.expectation(0).basis, cycle(&rig, 0).phase_dont_care),
        (firm(Rule::TcaAllZero), open(Rule::TcaAllZero).dont_care)
    );
    rig.play("8A 04 01;");
    let Cycle {
        origin: next,
        first,
        first_frames,
        ..
    } = cycle(&rig, 0);
    assert_eq!((next, first, first_frames), (origin + FRAME, 1, 8));
}

#[test]
fn a_new_peak_may_wait_for_the_longest_fade() {
    for (times, frames) in [
        ("8A 13 01 08 02; 8A 0A 09;", 16),
        ("8A 13 03 08 02; 8A 0A 09;", 24),
        // The fade under way keeps its old length.
        ("8A 0A 0A; 8A 13 01 08 01;", 32),
    ] {
        let mut rig = running(&format!("8A 11 03 01; {times}"));
        rig.play("8A 08 07;");
        assert_eq!(
            rig.due(0).0,
            rig.ack + frames * 8_080 * US + 3 * FRAME,
            "{times}"
        );
        assert_eq!(
            rig.due(1).0,
            rig.ack + 2 * US + SETTLING,
            "a steady port does not wait"
        );
    }
}

#[test]
fn a_new_peak_well_inside_a_steady_region_waits_for_no_fade() {
    // B1 lasts 1024 ms. A clone may be 2.1 frames and 0.1 % off, and later still by the length of
    // the restart's ACK.
    let first = 16_818_193_193 + 1;
    let last = 1_006_193_806_194 - 1;
    for (restart, after, is_clear) in [
        ("09", first - 1, false),
        ("09", first, true),
        ("09", last, true),
        ("09", last + 1, false),
        ("08", 128 * MS, false),
        ("09; 8A 07 01", 512 * MS, false),
    ] {
        let mut rig = running(&format!("8A 11 01 01 04 08; 8A 0A {restart};"));
        let time = cycle(&rig, 0).origin + after;
        write_at(&mut rig, time, 8, 0x07);
        let fade = if is_clear { 0 } else { 32 * 8_080 * US };
        assert_eq!(rig.due(0).0, time + fade + 3 * FRAME, "{restart} {after}");
    }
}

#[test]
fn a_restart_ends_the_wait_for_a_new_peak() {
    let mut rig = Rig::new(Chip::Tca6507);
    rig.play("8A 11 01 01; 8A 08 07; 8A 0A 08;");
    assert_eq!(rig.due(0).0, US + 5 * MS + 21 * FRAME / 10);
}

#[test]
fn a_port_is_a_dont_care_only_through_the_registers_that_it_uses() {
    // P0 to P3 are on, at the master intensity, steady on bank 0 and blinking on bank 0.
    for (rewritten, expected) in [
        ("8A 10 02 0C;", [true; 4]),
        ("8A 11 0C 0B;", [true; 4]),
        ("8A 10 02 0C 0B;", [false, true, true, true]),
        ("8A 10 02 0C 0B; 8A 09 07;", [false, false, true, true]),
        ("8A 10 02 0C 0B; 8A 09 17;", [false; 4]),
        ("8A 10 02 0C 0B; 8A 18 77 07;", [false; 4]),
    ] {
        let rig = running(&format!("8A 10 02 0C 0B; 8A 0A 08; 8A 23 44; {rewritten}"));
        assert_eq!(
            [0, 1, 2, 3].map(|port| rig.expectation(port).basis.dont_care.is_some()),
            expected,
            "{rewritten}"
        );
        assert_eq!(
            cycle(&rig, 3).phase_dont_care,
            open(Rule::TcaHighBits).dont_care
        );
    }
}

#[test]
fn a_restart_is_sure_only_if_all_five_times_are() {
    for (times, sure) in [
        ("13 44 44 44 44", false),
        ("14 44 44 44 44", false),
        ("13 44 44 44 44 44", true),
    ] {
        let rig = running(&format!("8A 11 01 01; 8A 23 44; 8A {times}; 8A 0A 08;"));
        assert_eq!(cycle(&rig, 0).phase_dont_care.is_none(), sure, "{times}");
    }
}

#[test]
fn a_port_that_moves_to_the_other_bank_settles_even_at_the_same_intensity() {
    let mut rig = running("8A 08 77; 8A 01 01;");
    rig.wait(100 * MS);
    rig.play("8A 00 01;");
    assert_eq!(rig.due(0).0, rig.ack + 2 * US + SETTLING);
}

#[test]
fn a_peak_that_was_open_may_wait_for_the_longest_fade_of_all() {
    let mut rig = running("8A 23 44; 8A 10 00 01 01;");
    rig.play("8A 18 FF 0F;");
    assert_eq!(rig.due(0).0, rig.ack + 2040 * 8_080 * US + 3 * FRAME);
}

#[test]
fn a_longer_fade_delays_only_a_peak_that_is_still_waiting() {
    for early in [MS, 0] {
        let mut rig = running("8A 11 01 01; 8A 13 01 08 01; 8A 0A 08; 8A 08 07;");
        let time = rig.due(0).0 - early;
        write_at(&mut rig, time, 3, 0x04);
        let wait = match early {
            0 => 2 * US + SETTLING,
            _ => 32 * 8_080 * US + 3 * FRAME,
        };
        assert_eq!(rig.due(0).0, time + wait, "{early}");
    }
}

#[test]
fn a_peak_that_is_written_again_unchanged_waits_for_no_fade() {
    let rig = running("8A 18 FF 0F; 8A 11 01 01;");
    assert_eq!(rig.due(0).0, rig.ack + 2 * US + SETTLING);
}

#[test]
fn a_restart_may_move_the_pulses_of_its_banks_steady_ports() {
    // P0 and P1 are steady on banks 0 and 1, and P2 has the master intensity.
    let rig = |maximum| running(&format!("8A 10 06 03 04; 8A 18 {maximum} 07;"));
    assert_eq!(rig("77").play("8A 0A 08;").expected(), [0, 0]);
    assert_eq!(rig("7F").play("8A 0A 08;").expected(), []);
    let rules = [
        Rule::TcaSteady,
        Rule::TcaIntensityRange,
        Rule::TcaFrame,
        Rule::TcaIntensitySteps,
    ];
    assert_eq!(rig("77").expectation(0).rules(), rules);
}
