//! `check` passes sound boards, and names each planted fault.

use ledcosim_model::internal::time::{MS, NS, Time, US, scale};

use super::{
    decode::OTHER_DEVICE,
    ledcosim,
    recording::{OUT0, RESET, Recording, SCL, SDA},
};
use crate::common::Ran;

/// OUT0 at 64/256 and OUT1 on. The fourth transfer reads PWM0 back.
const LIGHTS: &str =
    "w2@0x60 0x00 0x01\nw2@0x60 0x02 0x40\nw2@0x60 0x14 0x06\nw1@0x60 0x02 r1 => 0x40\nwait 1ms\n";
/// Where SCL's falls that begin some clocks come in [`LIGHTS`]: 28 a write, and one more for a
/// repeated START.
const ACK_OF_PWM0: usize = 28 + 26;
const READ_OF_PWM0: usize = 3 * 28 + 28;

fn tlc(lines: &str) -> Recording {
    Recording::of(&format!("chip tlc59116\n{lines}"))
}

fn check(file: impl AsRef<[u8]>, arguments: &str) -> Ran {
    ledcosim("check", file, &format!("--chip tlc59116 {arguments}"))
}

fn check_tca(recording: &Recording) -> Ran {
    ledcosim(
        "check",
        recording.clone().sampled(250 * NS).saleae(),
        "--chip tca6507",
    )
}

/// With SDA at a level from `delay` into a clock until the chip would change it in the next.
pub fn with_sda(recording: Recording, clock: usize, level: bool, delay: Time) -> Recording {
    let falls = recording.edges(SCL, false);
    recording.forced(
        SDA,
        level,
        falls[clock] + delay,
        falls[clock + 1] + 300 * NS,
    )
}

#[test]
fn a_sound_board_passes_at_any_sample_rate() {
    let board = tlc(LIGHTS).with_all_pins();
    let judged = [
        "4 transfers",
        "12 ACKs and 1 byte read",
        "\n  out0, out1\n",
        "+0.0 % from nominal, where -10.0 % to +10.0 %",
    ];
    let exact = check(board.vcd(), "").expect(0, &judged);
    assert!(!exact.text.contains("Not judged"), "{}", exact.text);
    check(board.session(125 * NS), "").expect(0, &judged);
    check(board.session(500 * NS), "").expect(0, &["out0, out1"]);
    check(board.session(US), "").expect(
        0,
        &["whether t_LOW reaches 500ns: the shortest is 1us ± 1us"],
    );
    let slow = tlc(&format!("speed 50kHz\n{}", LIGHTS.replace("0x40", "0x02"))).with_all_pins();
    check(slow.session(2 * US), "").expect(
        0,
        &["out0 while the pulses or gaps are shorter than a sample"],
    );
}

#[test]
fn lost_edges_are_not_taken_for_faults() {
    let board = tlc(&format!(
        "timing minimum\n{}",
        LIGHTS.replace("wait 1ms", "").repeat(8)
    ));
    check(board.sampled(US).saleae(), "--from-reset").expect(0, &["may have lost an edge"]);
}

#[test]
fn other_devices_stretching_and_a_late_start_pass() {
    let stretched = "start\nsend 0xc0\nhold 2ms\nsend 0x02\nstart\nsend 0xc1\nhold 300us\n\
        recv nack => 0x40\nstop\n";
    let board = tlc(&format!(
        "w2@0x60 0x03 0x77\n{LIGHTS}{OTHER_DEVICE}{stretched}w1@0x60 0x03 r1 => 0x77"
    ));
    let late = board.with_all_pins().starting_at(20 * US).session(250 * NS);
    let phrases = [
        "2 bytes read\n",
        "1 byte read whose value was not known",
        "who answered 0x20",
    ];
    check(&late, "").expect(0, &phrases);
    check(&late, "--from-reset").expect(
        1,
        &["tlc.register.defaults", "a 0, in 0x00", "a 1, in 0x77"],
    );
    check(&late, "--alone").expect(1, &["bus.address", "NACK of address 0x20"]);
}

#[test]
fn a_register_is_learnt_from_its_first_read() {
    let board = tlc(&format!(
        "w2@0x60 0x03 0xff\nwait 1ms\nw1@0x60 0x03 r1\n{OTHER_DEVICE}r1@0x60"
    ))
    .starting_at(500 * US);
    check(board.vcd(), "").expect(0, &["1 byte read\n"]);
    let last_bit = board.edges(SCL, false).len() - 3;
    check(with_sda(board, last_bit, false, 300 * NS).vcd(), "")
        .expect(1, &["read of PWM1", "in 0xff", "in 0xfe"]);
}

#[test]
fn a_wrong_ack_fails() {
    let refusing = with_sda(tlc(LIGHTS), ACK_OF_PWM0, true, 400 * NS);
    let place = "transfer 2, ACK of byte 2, write to PWM0";
    let phrases = [
        "FAIL chip, sda: bus.write",
        place,
        "required  ACK",
        "measured  NACK",
        "10.1.6.3",
        "1 fault of the chip, 0 faults",
    ];
    check(refusing.vcd(), "").expect(1, &phrases);
    let accepting = with_sda(
        tlc("w0@0x60\nw3@0x6b 0xa5 0x5a 0 => nack 3"),
        10 + 35,
        false,
        300 * NS,
    );
    check(accepting.vcd(), "--alone").expect(1, &["tlc.swrst.third-byte", "required  NACK"]);
}

#[test]
fn a_difference_on_an_open_rule_is_a_note() {
    let accepting = with_sda(tlc("w1@0x60 0x1f => nack 1"), 17, false, 300 * NS);
    let why = "why open  The sheet forbids the reserved codes";
    check(accepting.vcd(), "").expect(0, &["note chip, sda: tlc.control.invalid", why, "PASSED"]);
}

#[test]
fn a_wrong_read_bit_fails() {
    let board = with_sda(tlc(LIGHTS), READ_OF_PWM0 + 6, true, 300 * NS);
    let at = format!(
        "at        {}us",
        (board.edges(SCL, true)[READ_OF_PWM0 + 6] / (10 * NS)) as f64 / 100.0
    );
    let phrases = [
        "tlc.register.storage",
        &at,
        "transfer 4, bit 1 of byte 3, read of PWM0",
        "a 0, in 0x40",
        "a 1, in 0x42",
    ];
    check(board.vcd(), "").expect(1, &phrases);
    check(board.session(500 * NS), "").expect(1, &phrases[2..]);
}

#[test]
fn a_late_or_unsteady_answer_fails() {
    let board = tlc(LIGHTS);
    let fell = board.edges(SCL, false)[ACK_OF_PWM0];
    let rose = board.edges(SCL, true)[ACK_OF_PWM0];
    let late = |delay| {
        board
            .clone()
            .forced(SDA, true, fell + 100 * NS, fell + delay)
    };
    check(late(900 * NS).vcd(), "").expect(0, &[]);
    check(late(901 * NS).vcd(), "").expect(
        1,
        &[
            "bus.sda.valid-time",
            "within 900ns",
            "Fast-mode",
            "after 901ns",
        ],
    );
    check(late(950 * NS).session(250 * NS), "")
        .expect(0, &["whether the chip's t_VD is within 900ns"]);
    let unsteady = board
        .clone()
        .forced(SDA, true, rose + 700 * NS, rose + 2 * US);
    check(unsteady.vcd(), "").expect(1, &["FAIL chip, sda: bus.sda.stable"]);
    let fought_over = board
        .vcd()
        .replace(&format!("#{rose}\n1!\n0\""), &format!("#{rose}\n1!\nx\""));
    check(fought_over, "").expect(1, &["bus.sda.open-drain"]);
}

#[test]
fn an_answer_is_not_held_to_a_speed_that_the_bus_reaches_only_later() {
    let board = tlc("speed 100kHz\nstart\nsend 0xc0\nspeed 400kHz\nsend 0x02\nstop\nwait 10us");
    let late = |ack: usize, delay| {
        let fell = board.edges(SCL, false)[ack];
        let late = board
            .clone()
            .forced(SDA, true, fell + 100 * NS, fell + delay);
        check(late.vcd(), "")
    };
    late(8, 3_450 * NS).expect(0, &[]);
    late(8, 3_451 * NS).expect(1, &["within 3.45us", "Standard-mode"]);
    late(17, 901 * NS).expect(1, &["within 900ns", "Fast-mode"]);
}

#[test]
fn each_of_the_controllers_times_is_held_to_its_limit() {
    let times = [
        ("low=499ns", "t_LOW"),
        ("high=259ns", "t_HIGH"),
        ("low=500ns high=499ns", "SCL period"),
        ("setup=49ns", "t_SU;DAT"),
        ("start-hold=259ns", "t_HD;STA"),
        ("start-setup=259ns", "t_SU;STA"),
        ("stop-setup=259ns", "t_SU;STO"),
        ("free=499ns", "t_BUF"),
    ];
    let board = |timing: &str| {
        tlc(&format!(
            "speed 1MHz\ntiming minimum\ntiming {timing}\n{LIGHTS}"
        ))
    };
    check(board("setup=min").vcd(), "").expect(0, &[]);
    for (timing, name) in times {
        let phrases = [
            &format!("FAIL controller, {name}: bus.timing.fast-plus"),
            "7.6 Timing",
            "0 faults of the chip",
        ];
        let ran = check(board(timing).vcd(), "").expect(1, &phrases);
        assert_eq!(
            ran.text.matches("FAIL controller").count(),
            1,
            "{}",
            ran.text
        );
    }
    check(board("low=480ns").session(10 * NS), "")
        .expect(1, &["t_LOW of at least 500ns", "480ns ± 10ns"]);
    check(board("low=480ns").session(40 * NS), "").expect(0, &["whether t_LOW reaches 500ns"]);
}

#[test]
fn a_slower_modes_limit_binds_only_on_request() {
    let board = tlc(&format!("timing low=1us\n{LIGHTS}")).vcd();
    check(&board, "").expect(
        0,
        &[
            "note controller, t_LOW: bus.timing.fast\n",
            "at least 1.3us",
        ],
    );
    check(&board, "--speed 400kHz").expect(1, &["FAIL controller, t_LOW: bus.timing.fast\n"]);
}

#[test]
fn a_wrong_duty_or_a_stray_pulse_fails() {
    let board = tlc(LIGHTS).with_all_pins();
    let rises = board.edges(OUT0, true);
    let wide = rises.iter().fold(board.clone(), |board, &rise| {
        board.forced(OUT0, false, rise, rise + 40 * NS)
    });
    check(wide.vcd(), "").expect(
        1,
        &[
            "FAIL chip, out0: tlc.pwm.duty",
            "64 steps",
            "65.0 steps",
            "transfer 3",
        ],
    );
    check(wide.session(10 * NS), "").expect(1, &["tlc.pwm.duty"]);
    check(wide.vcd(), "--edge-error 50ns").expect(0, &[]);
    let stray = board
        .clone()
        .forced(OUT0 + 1, true, 900 * US, 900 * US + 40 * NS);
    check(stray.vcd(), "").expect(
        1,
        &[
            "FAIL chip, out1: tlc.output.on",
            "at        900us",
            "steadily on",
        ],
    );
    check(board.vcd().replace("0%", "x%"), "").expect(1, &["FAIL chip, out1", "an unknown level"]);
    check(board.vcd(), "--map 'out1=!OUT1'").expect(1, &["FAIL chip, out1"]);
}

#[test]
fn a_tlc_oscillator_may_be_a_tenth_off() {
    let dimmed = format!(
        "speed 100kHz\nw2@0x60 0x01 0x00\nw2@0x60 0x12 0x80\n{}wait 17ms",
        LIGHTS.replace("0x06", "0x07")
    );
    let board = |pace| {
        tlc(&dimmed)
            .with_all_pins()
            .retimed(|time| scale(time, pace))
    };
    check(board(1.0 / 0.96).session(250 * NS), "")
        .expect(0, &["\n  out0, out1\n", "-4.0 % from nominal"]);
    check(board(1.0 / 1.07).vcd(), "").expect(0, &["\n  out0, out1\n", "+7.0 % from nominal"]);
    check(board(1.2).session(250 * NS), "").expect(
        1,
        &[
            "oscillator: tlc.pwm.period",
            "9.3091us to 11.378us",
            "of 12.28",
        ],
    );
}

fn tca(lines: &str, pace: f64) -> Recording {
    let board = Recording::of(&format!("chip tca6507\nspeed 100kHz\n{lines}"));
    board.with_all_pins().retimed(|time| scale(time, pace))
}

#[test]
fn a_tca6507_fades_and_blinks_at_its_own_pace() {
    for (fade, pace) in [(1, 0.8), (1, 1.3), (0, 0.8), (0, 1.3)] {
        let lines = format!("w12@0x45 0x10 0 1 1 {fade} 2 {fade} 2 3 0x0f 0x0f 0x08\nwait 1.2s");
        let board = tca(&lines, pace);
        check_tca(&board).expect(
            0,
            &[
                "\n  out0, out1\n",
                &format!("{:+.1} %", 100.0 / pace - 100.0),
            ],
        );
        let dark = scale(if fade == 0 { 190 * MS } else { 320 * MS }, pace);
        check_tca(&board.forced(OUT0, false, dark, dark + 100 * US))
            .expect(1, &["FAIL chip, out0", "off in region D"]);
    }
    check_tca(&tca("w11@0x45 0x10 0 1 0 4 4 4 4 4 7 0\nwait 50ms", 1.5)).expect(1, &["tca.frame"]);
}

#[test]
fn a_write_that_meets_the_end_of_a_one_shot_may_come_first_or_second() {
    // P0 is lit for 64 ms. Clearing Select1 before that ends leaves it on, and after that leaves it
    // off.
    for (delay, pace) in [(50, 1.0), (70, 0.8), (70, 1.3)] {
        let lines = format!(
            "w12@0x45 0x10 0 1 1 0 1 0 4 4 0x0f 0x4f 0x09\nwait {delay}ms\nw2@0x45 1 0\nwait 100ms"
        );
        check_tca(&tca(&lines, pace)).expect(0, &[]);
    }
}

#[test]
fn a_one_shot_may_end_at_any_allowed_pace() {
    let lines = "w12@0x45 0x10 0 1 1 0 4 0 4 4 0x0f 0x4f 0x09\nwait 230ms\nw1@0x45 2 r1 => 1\n\
        wait 50ms\nr1@0x45 => 0\nwait 200ms\nr1@0x45";
    for pace in [0.78, 1.35] {
        check_tca(&tca(lines, pace)).expect(0, &[]);
        check_tca(&Recording {
            channels: 2,
            ..tca(lines, pace)
        })
        .expect(0, &[]);
    }
    check_tca(&Recording {
        channels: 2,
        ..tca(lines, 2.0)
    })
    .expect(1, &["read of SELECT2"]);
}

#[test]
fn a_recorded_reset_makes_the_state_known() {
    let board = tlc("w2@0x60 0x02 0x40\nreset 1us\nw1@0x60 0x02 r1 => 0x00").with_all_pins();
    check(board.vcd(), "").expect(0, &["1 byte read\n"]);
    check(board.vcd(), "--map reset=none").expect(2, &["read of PWM0", "no verdict"]);
    check(board.forced(RESET, false, 0, 40 * US).vcd(), "")
        .expect(1, &["tlc.reset.pin", "NACK while RESET is low"]);
}

#[test]
fn an_option_changes_what_is_required() {
    let board = tlc(
        "option wrap=eflag2\nw2@0x60 0x00 0x01\nw3@0x60 0x9b 0xd0 0x55\nw1@0x60 0x1c r1 => 0x55",
    )
    .vcd();
    check(&board, "--from-reset --option wrap=eflag2").expect(0, &[]);
    check(&board, "--from-reset --option wrap=allcalladr").expect(1, &["read of IREF"]);
    check(&board, "--from-reset").expect(0, &["note chip, sda: tlc.ai.wrap-point"]);
    check(&board, "--option wrap=never").expect(2, &["`allcalladr` or `eflag2`"]);
}

#[test]
fn a_chip_that_never_answers_is_no_pass() {
    let board = tlc(&format!(
        "address 0x61\n{OTHER_DEVICE}w2@0x6b 0xa5 0x5a\nw0@0x61"
    ))
    .vcd();
    check(&board, "").expect(
        1,
        &["never answers at 0x60", "do answer are 0x20, 0x6b, 0x61"],
    );
    check(&board, "--address 0x61").expect(0, &[]);
    // Its lit outputs and its answers are no faults of a chip at 0x60.
    let lit = tlc(&format!("address 0x61\n{}", LIGHTS.replace("0x60", "0x61")));
    let text = check(lit.with_all_pins().vcd(), "--from-reset --alone").text;
    let verdict = text.split_once("\n\n").unwrap().1;
    assert!(verdict.starts_with("FAILED: the tlc59116 never"), "{text}");
    check(tlc("w0@0x62 => nack 0").vcd(), "").expect(1, &["no address is acknowledged"]);
    check(tlc("w0@0x60").old_session(250 * NS, ""), "")
        .expect(2, &["no sample rate", "--sample-rate"]);
}
