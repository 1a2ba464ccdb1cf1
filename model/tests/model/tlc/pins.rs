//! The exact edges of the outputs: "Settings", "Counters" and "Outputs" in docs/cycle-timing.md.

use super::*;

const PERIOD: Time = 256 * TLC_CLOCK;
const BLOCK: Time = 4096 * TLC_CLOCK;

/// Wakes a TLC59116 after `setup`, and returns when its pins show count 0.
fn started(setup: &str) -> (Rig, Time) {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play(&format!("{setup} C0 00 01;"));
    let zero = rig.ack + TLC_FALL + 2 * TLC_CLOCK;
    (rig, zero)
}

#[test]
fn a_write_reaches_the_pins_two_edges_after_its_stop_or_ack() {
    let mut rig = awake(Chip::Tlc59116, "");
    rig.log.keeps_pins = true;
    let seen = rig.play("C0 17 41 Sr !C2 Sr;");
    assert_eq!(
        seen.changes(0, Outputs::lit),
        [(rig.stop + TLC_STOP + 2 * TLC_CLOCK, 0x9000)]
    );
    assert_eq!(
        seen.rules_in("tlc.och"),
        [Rule::TlcOchRestart, Rule::TlcOchRestart, Rule::TlcOchStop]
    );
    assert_eq!(
        rig.play("C0 01 08;").rules_in("tlc.och"),
        [Rule::TlcOchOthers]
    );
    let seen = rig.play("C0 17 04;");
    assert_eq!(
        seen.changes(0x9000, Outputs::lit),
        [(rig.ack + TLC_FALL + 2 * TLC_CLOCK, 0x2000)]
    );
    assert_eq!(seen.rules_in("tlc.och"), [Rule::TlcOchAck]);
    assert_eq!(
        rig.play("C0 1C 5A;").changes(0xff, Outputs::iref),
        [(rig.ack + TLC_FALL, 0x5a)]
    );
    assert_eq!(
        rig.play("C0 00 11;").changes(0x2000, Outputs::lit),
        [(rig.ack + TLC_FALL + 2 * TLC_CLOCK, 0)]
    );
}

#[test]
fn pulses_begin_together_and_last_pwmx_clocks() {
    // OUT0 to OUT4 pulse, OUT5 is on, and OUT6 is off whatever its PWM.
    let (mut rig, zero) = started("C0 82 FF 00 01 40 40 20 20; C0 94 AA 06;");
    rig.until(zero + 3 * PERIOD - 1);
    rig.log.keeps_pins = true;
    let pins = rig.until(zero + 5 * PERIOD).pins;
    let clocks: Vec<_> = pins
        .iter()
        .map(|(time, outputs)| ((time - zero) / TLC_CLOCK - 768, outputs.lit()))
        .collect();
    let period = |start: u64| {
        [
            (start, 0x3d),
            (start + 1, 0x39),
            (start + 64, 0x21),
            (start + 255, 0x20),
        ]
    };
    assert_eq!(
        clocks,
        [&period(0)[..], &period(256), &[(512, 0x3d)]].concat()
    );
}

#[test]
fn the_eight_channel_parts_map_their_own_registers() {
    let mut rig = awake(Chip::Tlc59208f, "40 89 80 40 00 01 C0;");
    assert_eq!(
        [0, 1, 7].map(|channel| rig.device.shape(channel).duty()),
        [1.0, 0.0, 0.125]
    );
    assert_eq!(rig.device.brightness(7), 0.125);
}

#[test]
fn dimming_opens_the_gate_for_grppwm_steps_of_512_clocks() {
    let (mut rig, zero) = started("C0 82 10 10; C0 92 03 07 0B;");
    let opens = zero + 512 * PERIOD;
    let width = 16 * TLC_CLOCK;
    let pulses = (0..6).chain([512]).flat_map(|index| {
        [
            (opens + index * PERIOD, true),
            (opens + index * PERIOD + width, false),
        ]
    });
    assert_eq!(
        rig.trace(0, zero + 6 * PERIOD, opens + 512 * PERIOD + width),
        pulses.collect::<Vec<_>>()
    );
    assert_eq!(
        rig.lit_at(opens + 600 * PERIOD),
        0b10,
        "LDR = 10 is not gated"
    );
}

#[test]
fn a_gate_of_zero_never_opens() {
    let (mut rig, zero) = started("C0 02 FF; C0 92 00 00 03;");
    assert_eq!(rig.trace(0, zero + 10 * US, zero + 12 * MS), []);
}

#[test]
fn blinking_opens_the_gate_for_grppwm_phases_of_grpfreq_plus_one_blocks() {
    let (mut rig, zero) = started("C0 81 20 80; C0 92 02 02 03;");
    let open = 2 * 3 * BLOCK;
    let blink = 256 * 3 * BLOCK;
    // From the middle of a block and a phase, across the closed part and the whole open part.
    let changes = rig.trace(
        0,
        zero + 1000 * blink + 5 * open + BLOCK + 999 * NS,
        zero + 1002 * blink - 1,
    );
    let opens = zero + 1001 * blink;
    assert_eq!(
        (changes[0], changes[changes.len() - 1]),
        ((opens, true), (opens + open - PERIOD / 2, false))
    );
    assert_eq!(changes.len() as u64, 2 * open / PERIOD);
    assert_eq!(
        [open / 2, open].map(|time| (rig.lit_at(opens + blink + time), rig.device.brightness(0))),
        [(1, 0.5), (0, 0.0)]
    );
}

#[test]
fn brightness_follows_the_gate_to_the_clock_and_only_where_it_applies() {
    let (mut rig, zero) = started("C0 81 20 80 80; C0 92 01 00 0B;");
    let levels = [2, 1].map(|early| {
        rig.until(zero + BLOCK - early * TLC_CLOCK);
        [0, 1].map(|channel| rig.device.brightness(channel))
    });
    assert_eq!(levels, [[0.5, 0.5], [0.0, 0.5]]);
}

#[test]
fn a_changed_grpfreq_is_compared_with_the_running_block_count() {
    // In block 5 of 10, a limit below it ends the phase with this block, and one above it is run up
    // to.
    for (grpfreq, blocks) in [("01", 6 + 2), ("07", 8 + 8)] {
        let (mut rig, zero) = started("C0 81 20 80; C0 92 02 09 03;");
        rig.until(zero + 2 * BLOCK);
        rig.play("C0 03 01;");
        rig.until(zero + 5 * BLOCK);
        rig.play(&format!("C0 13 {grpfreq};"));
        rig.until(zero + 7 * BLOCK);
        rig.play("C0 03 02;");
        let closes = zero + blocks * BLOCK;
        assert_eq!(
            [rig.lit_at(closes - PERIOD), rig.lit_at(closes)],
            [1, 0],
            "{grpfreq}"
        );
    }
}

#[test]
fn the_block_count_survives_a_write_in_a_later_phase() {
    let (mut rig, zero) = started("C0 81 20 80; C0 92 04 04 03;");
    rig.until(zero + 13 * BLOCK);
    rig.play("C0 03 01;");
    assert_eq!(
        [
            rig.lit_at(zero + 20 * BLOCK - PERIOD),
            rig.lit_at(zero + 20 * BLOCK)
        ],
        [1, 0]
    );
}

#[test]
fn counters_hold_in_sleep() {
    let (mut rig, zero) = started("C0 02 01; C0 14 02;");
    rig.play("C0 00 11;");
    let slept = rig.ack;
    rig.wait(333 * US);
    rig.play("C0 00 01;");
    let rises = zero + (rig.ack - slept) + 10 * PERIOD;
    assert_eq!(
        rig.trace(0, rises - 100 * TLC_CLOCK, rises + US),
        [(rises, true), (rises + TLC_CLOCK, false)]
    );
}

#[test]
fn both_resets_clear_the_counters_even_of_a_sleeping_chip() {
    for software in [false, true] {
        let (mut rig, _) = started("");
        rig.play("C0 00 11;");
        _ = if software {
            rig.play("D6 A5 5A;")
        } else {
            rig.reset(US)
        };
        rig.play("C0 02 01; C0 14 02; C0 00 01;");
        let rises = rig.ack + TLC_FALL + 2 * TLC_CLOCK + PERIOD;
        assert_eq!(rig.trace(0, rig.now, rises), [(rises, true)]);
    }
}

#[test]
fn a_fault_reaches_the_pins_three_edges_after_it_arises() {
    let mut rig = awake(Chip::Tlc59116, "C0 14 05;");
    rig.log.keeps_pins = true;
    let hot = rig.now + 3 * TLC_CLOCK;
    rig.set(TLC_CLOCK, |inputs| inputs.faults.channel_overtemp = 0b110);
    rig.set(TLC_CLOCK, |inputs| inputs.faults.overtemp = true);
    rig.set(US, |inputs| inputs.faults = Faults::NONE);
    assert_eq!(
        rig.seen().changes(0b11, Outputs::lit),
        [
            (hot, 0b01),
            (hot + TLC_CLOCK, 0),
            (hot + 2 * TLC_CLOCK, 0b11)
        ]
    );
}

#[test]
fn a_month_of_steady_outputs_is_one_jump_even_while_the_pins_are_kept() {
    let (mut rig, zero) = started("C0 14 09;");
    assert_eq!(rig.trace(0, zero + 10 * US, 30 * 24 * 3600 * SECOND), []);
    rig.play("C0 03 00; C0 14 05;");
    assert_eq!(rig.trace(1, rig.now, 45 * 24 * 3600 * SECOND), []);
    assert_eq!(rig.device.outputs().lit(), 0b11);
}

#[test]
fn an_open_gate_lights_only_the_working_outputs_behind_it() {
    // OUT0 is off, though its PWM is set; OUT1 is dimmed; and OUT2 is on, though its PWM is 0.
    let mut rig = awake(Chip::Tlc59116, "C0 82 FF FF; C0 14 1C;");
    let lit = [0; 20].map(|_| rig.lit_at(rig.now + US));
    assert!(lit.contains(&0b110) && lit.iter().all(|lit| lit & !0b010 == 0b100));
}
