//! Whatever `check` lists as judged, on any chip, fails when a fault is planted in it. What cannot
//! fail is listed as not judged.

use ledcosim_model::{
    Chip,
    internal::time::{MS, NS, SECOND, Time, US, scale},
};

use super::{
    check::with_sda,
    ledcosim,
    recording::{OUT0, Recording, SCL},
};
use crate::common::Ran;

const TLC_PARTS: [Chip; 3] = [Chip::Tlc59208f, Chip::Tlc59108f, Chip::Tlc59116];
const TCA: Chip = Chip::Tca6507;

fn board(chip: Chip, lines: &str) -> Recording {
    Recording::of(&format!("chip {chip}\n{lines}")).with_all_pins()
}

/// A chip whose outputs act as if it had been sent `taken` in place of `sent`.
fn mishearing(chip: Chip, lines: &str, sent: &str, taken: &str) -> Recording {
    assert_eq!(lines.matches(sent).count(), 1, "{sent}");
    board(chip, lines).with_outputs_of(&board(chip, &lines.replace(sent, taken)))
}

fn check(chip: Chip, file: String) -> Ran {
    ledcosim("check", file, &format!("--chip {chip} --from-reset"))
}

/// As a simulator dumps it, and as an analyser samples it.
fn check_both(chip: Chip, board: &Recording, status: i32, phrases: &[&str]) {
    let sample = if chip == TCA { 250 * NS } else { 10 * NS };
    check(chip, board.vcd()).expect(status, phrases);
    check(chip, board.clone().sampled(sample).saleae()).expect(status, phrases);
}

/// P0 on bank 0 and P1 on bank 1, which have the same times and are both restarted.
fn blinking(times: &str, seconds: u32) -> String {
    format!("speed 100kHz\nw12@chip 0x10 2 3 3 {times} 0xff 0x0f 0x88\nwait {seconds}s")
}
/// On for 128 ms and off for 128 ms, with fades of 64 ms and without.
const FADING: &str = "0x11 0x22 0x11 0x22 0x22";
const FLASHING: &str = "0x00 0x22 0x00 0x22 0x22";

#[test]
fn every_ack_and_read_bit_that_is_counted_can_fail() {
    for chip in TLC_PARTS.into_iter().chain([TCA]) {
        let sound = board(chip, "w2@chip 0 0x01\nw1@chip 0 r1 => 0x01");
        check(chip, sound.vcd()).expect(0, &["6 ACKs and 1 byte read"]);
        // A write takes 28 falls of SCL, and a repeated START one more.
        for ack in [8, 17, 26, 28 + 8, 28 + 17, 28 + 27] {
            let refusing = with_sda(sound.clone(), ack, true, 200 * NS);
            check(chip, refusing.vcd()).expect(1, &["required  ACK"]);
        }
        // Bit 7 of a TCA6507's select register is left open.
        for bit in usize::from(chip == TCA)..8 {
            let wrong = with_sda(sound.clone(), 28 + 28 + bit, bit != 7, 200 * NS);
            check(chip, wrong.vcd()).expect(1, &[&format!("bit {} of byte 3", 7 - bit)]);
        }
    }
}

#[test]
fn an_answer_that_another_chip_could_spoil_is_not_counted() {
    let sound = board(Chip::Tlc59116, "w0@chip\nw4@0x6b 0xa5 0x5a 0 0 => nack 3").vcd();
    let check = |flag| ledcosim("check", &sound, &format!("--chip tlc59116 {flag}"));
    check("").expect(0, &["4 ACKs", "1 answer at a group address"]);
    check("--alone").expect(0, &["5 ACKs"]);
}

#[test]
fn the_controllers_times_can_fail_on_every_chip() {
    let names = [
        "low",
        "high",
        "setup",
        "start-hold",
        "start-setup",
        "stop-setup",
        "free",
    ];
    let topics = [
        "t_LOW", "t_HIGH", "t_SU;DAT", "t_HD;STA", "t_SU;STA", "t_SU;STO", "t_BUF",
    ];
    let fast_plus = ("1MHz", [500, 260, 50, 260, 260, 260, 500]);
    let fast = ("400kHz", [1300, 600, 100, 600, 600, 600, 1300]);
    for (chip, (speed, limits)) in [
        (Chip::Tlc59208f, fast_plus),
        (Chip::Tlc59108f, fast_plus),
        (TCA, fast),
    ] {
        for ((name, topic), limit) in names.into_iter().zip(topics).zip(limits) {
            let lines = format!(
                "speed {speed}\ntiming minimum\ntiming {name}={}ns\nw1@chip 0\nw1@chip 0 r1",
                limit - 1
            );
            check(chip, board(chip, &lines).vcd())
                .expect(1, &[&format!("FAIL controller, {topic}")]);
        }
    }
}

#[test]
fn each_setting_of_a_tlc_output_can_fail() {
    let setting = |mode2, ldr, wait| {
        format!(
            "w2@chip MODE1 0x01\nw2@chip MODE2 {mode2}\nw2@chip PWM0 0x40\nw2@chip GRPPWM 0x10\n\
             w2@chip GRPFREQ 0\nw2@chip LEDOUT0 {ldr}\nwait {wait}\n"
        )
    };
    let asleep = setting(0, 1, "1ms") + "w2@chip MODE1 0x11\nwait 1ms";
    let dimming = [
        ("GRPPWM 0x10", "GRPPWM 0x12"),
        ("LEDOUT0 3", "LEDOUT0 2"),
        ("LEDOUT0 3", "LEDOUT0 0"),
        ("PWM0 0x40", "PWM0 0x42"),
    ];
    let blinking = [
        ("GRPPWM 0x10", "GRPPWM 0x12"),
        ("GRPFREQ 0", "GRPFREQ 1"),
        ("MODE2 32", "MODE2 0"),
        ("LEDOUT0 3", "LEDOUT0 0"),
    ];
    let cases: [(String, &[(&str, &str)]); 6] = [
        (setting(0, 0, "1ms"), &[("LEDOUT0 0", "LEDOUT0 1")]),
        (
            setting(0, 1, "1ms"),
            &[("LEDOUT0 1", "LEDOUT0 0"), ("LEDOUT0 1", "LEDOUT0 2")],
        ),
        (
            setting(0, 2, "1ms"),
            &[
                ("PWM0 0x40", "PWM0 0x41"),
                ("LEDOUT0 2", "LEDOUT0 0"),
                ("LEDOUT0 2", "LEDOUT0 1"),
            ],
        ),
        (asleep, &[("MODE1 0x11", "MODE1 0x01")]),
        (setting(0, 3, "18ms"), &dimming),
        (setting(32, 3, "140ms"), &blinking),
    ];
    for chip in TLC_PARTS {
        for (lines, faults) in &cases {
            check_both(chip, &board(chip, lines), 0, &["\n  out0, out1\n"]);
            for (sent, taken) in *faults {
                let faulty = mishearing(chip, lines, sent, taken);
                check_both(chip, &faulty, 1, &["FAIL chip, out0"]);
            }
        }
        let slow = board(chip, &cases[2].0).retimed(|time| scale(time, 1.15));
        check_both(chip, &slow, 1, &["FAIL chip, oscillator"]);
    }
}

#[test]
fn each_steady_setting_of_a_tca6507_port_can_fail() {
    let setting = |select| format!("w11@chip 0x10 {select} 4 4 4 4 4 0x37 0x0b\nwait 60ms");
    let selects = ["0 0 0", "0 1 0", "1 1 0", "0 0 1", "1 0 1"];
    for sent in selects {
        let lines = setting(sent);
        check_both(TCA, &board(TCA, &lines), 0, &["\n  out0, out1\n"]);
        for taken in selects.into_iter().filter(|taken| *taken != sent) {
            let faulty = board(TCA, &lines).with_outputs_of(&board(TCA, &setting(taken)));
            check(TCA, faulty.vcd()).expect(1, &["FAIL chip, out0"]);
        }
    }
}

#[test]
fn a_blinking_port_that_sticks_fails_however_late() {
    for times in [
        FADING,
        FLASHING,
        "0x11 0 0x11 0 0",
        "0x11 0 0 0 0",
        "0 0 0x22 0x11 0",
    ] {
        let sound = board(TCA, &blinking(times, 1).replace("2 3 3", "0 1 1"));
        check_both(TCA, &sound, 0, &["\n  out0, out1\n"]);
        for level in [false, true] {
            let stuck = sound.clone().forced(OUT0, level, 2 * MS, sound.end());
            check_both(TCA, &stuck, 1, &["FAIL chip, out0: tca."]);
        }
    }
    // By then the error that is allowed in the oscillator adds up to more than a region.
    let sound = board(TCA, &blinking(FLASHING, 100));
    check_both(TCA, &sound, 0, &["\n  out0, out1\n"]);
    let dying = sound.clone().forced(OUT0, true, 99 * SECOND, sound.end());
    check_both(TCA, &dying, 1, &["FAIL chip, out0", "1 fault of the chip"]);
    // The same holds of a port that joins a bank which has been running for long.
    let lines = blinking(FLASHING, 100).replace("2 3 3", "0 0 1") + "\nw2@chip SELECT1 1\nwait 3s";
    let sound = board(TCA, &lines);
    check_both(TCA, &sound, 0, &[]);
    let dead = sound
        .clone()
        .forced(OUT0, true, 100 * SECOND + 50 * MS, sound.end());
    check_both(TCA, &dead, 1, &["FAIL chip, out0"]);
}

#[test]
fn blinking_must_keep_one_rate_in_the_range() {
    let retimed = |board: Recording, pace| board.retimed(|time| scale(time, pace));
    // Without a second off time there is no lone flash from which to measure the rate.
    for times in [FLASHING, "0x00 0x22 0x00 0x44 0x00"] {
        let lines = blinking(times, 3);
        for pace in [0.75, 1.0, 1.37] {
            check_both(
                TCA,
                &retimed(board(TCA, &lines), pace),
                0,
                &["\n  out0, out1\n"],
            );
        }
        for pace in [0.7, 1.5, 3.0] {
            let faulty = board(TCA, &lines).with_outputs_of(&retimed(board(TCA, &lines), pace));
            check(TCA, faulty.vcd()).expect(1, &["FAIL chip"]);
        }
    }
    // Each of these is right at some rate, but not at that of the rest.
    let lines = blinking("0x00 0x44 0x00 0x33 0x00", 4);
    for (sent, taken) in [
        ("0x33", "0x44"),
        ("0x33", "0x34"),
        ("0x44 0x00 0x33", "0x45 0x00 0x34"),
    ] {
        check_both(
            TCA,
            &mishearing(TCA, &lines, sent, taken),
            1,
            &["FAIL chip"],
        );
    }
    let hard = mishearing(
        TCA,
        &blinking("0x44 0x22 0x44 0x22 0x22", 3),
        "0x44 0x22 0x44 0x22 0x22",
        "0 0x55 0 0x55 0x55",
    );
    check_both(TCA, &hard, 1, &["FAIL chip, out0"]);
}

#[test]
fn an_oscillator_may_wander_in_a_sampled_capture() {
    let wandering = |time: Time| {
        let turn = time as f64 / SECOND as f64 / 3.0;
        time + (0.008 * 3.0 * (1.0 - turn.cos()) * SECOND as f64) as Time
    };
    for times in [FADING, FLASHING] {
        let sound = board(TCA, &blinking(times, 20)).retimed(wandering);
        check(TCA, sound.sampled(250 * NS).saleae()).expect(0, &["\n  out0, out1\n"]);
    }
}

#[test]
fn a_restart_may_begin_a_new_frame_of_its_own_banks_steady_intensity() {
    let steady = |intensity: &str, restart: &str| {
        board(
            TCA,
            &format!(
                "w2@chip MAX_INTENSITY {intensity}\nw2@chip SELECT1 1\nwait 58ms\n\
             w2@chip INIT {restart}\nwait 60ms"
            ),
        )
    };
    let written = *steady("0x77", "0x08").edges(SCL, true).last().unwrap();
    let moved = |board: Recording| {
        board.retimed(|time| {
            if time > written + MS {
                time + 2_700 * US
            } else {
                time
            }
        })
    };
    check_both(
        TCA,
        &moved(steady("0x77", "0x08")),
        0,
        &["\n  out0, out1\n"],
    );
    check_both(TCA, &moved(steady("0x77", "0x80")), 1, &["FAIL chip, out0"]);
    let dark_for = |board: Recording, length| board.forced(OUT0, true, written, written + length);
    check_both(
        TCA,
        &dark_for(steady("0x77", "0x08"), 20 * MS),
        1,
        &["FAIL chip, out0"],
    );
    check_both(
        TCA,
        &dark_for(steady("0xff", "0x08"), 10 * US),
        1,
        &["FAIL chip, out0"],
    );
}

#[test]
fn a_setting_that_cannot_fail_is_listed_as_not_judged() {
    let blink = "w2@chip MODE1 1\nwait 1ms\nw2@chip MODE2 0x20\nw2@chip GRPPWM 0x10\n\
                 w2@chip GRPFREQ 23\nw2@chip PWM0 0x80\nw2@chip LEDOUT0 3\nwait 5ms";
    let unrestarted = blinking(FLASHING, 2)
        .replace("2 3 3", "0 1 1")
        .replace("0x88", "0");
    let long_off = blinking("0 0x11 0 0xff 0xff", 2)
        .replace("2 3 3", "0 1 1")
        .replace("0x88", "0x0b");
    let unknown = "w2@chip LEDOUT0 0\nwait 1ms\nw2@chip LEDOUT0 1\nwait 1ms";
    let cases = [
        (
            Chip::Tlc59208f,
            blink,
            "--from-reset",
            "out0 in a setting that changed",
        ),
        (
            Chip::Tlc59116,
            unknown,
            "",
            "out0 while the registers were not all written",
        ),
        (
            TCA,
            &unrestarted,
            "--from-reset",
            "out0 while blinking, since the bank was not restarted",
        ),
        (
            TCA,
            &unrestarted,
            "",
            "out0 while blinking, since the bank was not restarted",
        ),
        (
            TCA,
            &long_off,
            "--from-reset",
            "out0 in a setting that changed",
        ),
    ];
    for (chip, lines, flag, reason) in cases {
        let sound = board(chip, lines);
        let dead = sound.clone().forced(OUT0, true, 0, sound.end());
        ledcosim("check", dead.vcd(), &format!("--chip {chip} {flag}"))
            .expect(0, &["\n  out1\n", reason]);
    }
    let pwm = board(
        Chip::Tlc59116,
        "w2@chip MODE1 1\nw2@chip PWM0 0x80\nw2@chip LEDOUT0 2\nwait 1ms",
    );
    check(Chip::Tlc59116, pwm.sampled(250 * NS).saleae()).expect(0, &["an error of up to 6/256"]);
}
