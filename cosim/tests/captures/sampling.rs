//! Samples that hold two edges, or lose one: no transfer vanishes, and no good chip is blamed.

use std::fs;

use ledcosim_model::internal::time::{NS, Time, US};
use proptest::{collection::vec, prelude::*};

use super::{
    ledcosim,
    recording::{RESET, Recording, SCL, SDA},
    seeded,
};
use crate::common::Project;

const TRAFFIC: [&str; 3] = [
    "w2@0x60 0x02 0x10",
    "w2@0x60 0x02 0x80",
    "w1@0x60 0x02 r1 => 0x80",
];

fn board() -> Recording {
    Recording::of(&format!(
        "chip tlc59116\nspeed 100kHz\n{}\nwait 1ms",
        TRAFFIC.join("\nwait 1ms\n")
    ))
}

/// When SDA goes to a level while SCL is high.
fn conditions(board: &Recording, level: bool) -> Vec<Time> {
    let is_high = |time| {
        board
            .changes
            .iter()
            .any(|(at, pins)| *at == time && pins[SCL])
    };
    board
        .edges(SDA, level)
        .into_iter()
        .filter(|&time| is_high(time))
        .collect()
}

/// With SDA's fall in the START of this number moved to SCL's.
fn with_late_start(board: Recording, number: usize) -> Recording {
    let start = conditions(&board, false)[number];
    let fall = board
        .edges(SCL, false)
        .into_iter()
        .find(|&time| time > start)
        .unwrap();
    board.forced(SDA, true, start, fall)
}

/// With SDA's rise in the STOP of this number moved to SCL's.
fn with_early_stop(board: Recording, number: usize) -> Recording {
    let stop = conditions(&board, true)[number];
    let rise = board
        .edges(SCL, true)
        .into_iter()
        .rfind(|&time| time < stop)
        .unwrap();
    board.forced(SDA, true, rise, stop)
}

#[test]
fn a_start_or_stop_in_one_sample_is_read_and_judged() {
    let all = (0..3).rev().fold(board(), |board, number| {
        with_early_stop(with_late_start(board, number), number)
    });
    let boards = [
        with_late_start(board(), 0),
        with_late_start(board(), 1),
        with_early_stop(board(), 1),
        with_early_stop(board(), 2),
        all,
    ];
    for board in boards {
        let file = board.sampled(500 * NS).saleae();
        assert_eq!(
            ledcosim("decode", &file, "")
                .expect(0, &["share a sample"])
                .traffic(),
            TRAFFIC
        );
        ledcosim("check", &file, "--chip tlc59116").expect(0, &["9 ACKs and 1 byte read"]);
    }
}

#[test]
fn a_wrong_read_after_such_a_start_still_fails() {
    let board = with_late_start(board(), 1);
    let falls = board.edges(SCL, false);
    let [from, to] = [3, 2].map(|back| falls[falls.len() - back] + 500 * NS);
    let file = board.forced(SDA, true, from, to).sampled(500 * NS).saleae();
    ledcosim("check", file, "--chip tlc59116").expect(1, &["in 0x80", "in 0x81"]);
}

#[test]
fn what_is_only_likely_is_decoded_but_not_judged() {
    let restart = with_late_start(board(), 3).sampled(500 * NS).saleae();
    assert_eq!(
        ledcosim("decode", &restart, "")
            .expect(0, &["too far apart"])
            .traffic(),
        TRAFFIC
    );
    // At 50 MHz, or in a dump, such a START is too short for the chip to have to take it.
    let late = with_late_start(board(), 1);
    for file in [
        restart.into(),
        late.session(20 * NS),
        late.vcd().into_bytes(),
    ] {
        ledcosim("check", file, "--chip tlc59116").expect(0, &["registers are unknown afterwards"]);
    }
    // Both of SDA's first edges fall between two samples.
    let start = conditions(&board(), false)[1];
    let unseen = board()
        .forced(SDA, true, start, start + 7 * US)
        .sampled(US)
        .saleae();
    ledcosim("decode", &unseen, "").expect(0, &["# No START is recorded", "bits 110000000"]);
    ledcosim("check", &unseen, "--chip tlc59116").expect(0, &["27 clocks whose START is not"]);
}

#[test]
fn a_bus_too_fast_for_its_samples_gets_no_verdict() {
    let traffic = TRAFFIC.join("\n") + "\n";
    let board = Recording::of(&format!(
        "chip tlc59116\nspeed 1MHz\n{}",
        traffic.repeat(20)
    ));
    let file = board.sampled(716 * NS).saleae();
    let ran = ledcosim("check", file, "--chip tlc59116 --alone").expect(2, &["no verdict"]);
    assert!(!ran.text.contains("FAIL"), "{}", ran.text);
}

#[test]
fn a_dip_of_scl_at_a_start_is_a_spike() {
    let start = conditions(&board(), false)[1];
    let file = board()
        .forced(SCL, false, start, start + 500 * NS)
        .sampled(500 * NS)
        .saleae();
    assert_eq!(
        ledcosim("decode", &file, "")
            .expect(0, &["read as a spike"])
            .traffic(),
        TRAFFIC
    );
    ledcosim("check", &file, "--chip tlc59116").expect(0, &["9 ACKs and 1 byte read"]);
}

#[test]
fn a_byte_whose_ack_clock_holds_a_condition_is_a_byte() {
    let read = "chip tlc59116\nspeed 100kHz\nw2@0x60 2 0x55\nstart\nsend 0xc1\nbits 11111111\n";
    for (ending, line) in [
        ("stop", "r1@0x60 => 0x55"),
        ("w0@0x60", "r1@0x60 w0 => 0x55"),
    ] {
        let file = Recording::of(&format!("{read}{ending}"))
            .sampled(US)
            .saleae();
        assert_eq!(
            ledcosim("decode", &file, "")
                .expect(0, &["within an ACK"])
                .traffic()[1],
            line
        );
        ledcosim("check", &file, "--chip tlc59116").expect(0, &["1 byte read\n"]);
    }
}

#[test]
fn a_start_at_once_after_a_reset_passes() {
    for recovery in ["1ns", "60ns", "200ns"] {
        let board = Recording::of(&format!(
            "chip tlc59116\nspeed 1MHz\nreset 2us\n{}",
            TRAFFIC[1..].join("\n")
        ));
        let released = board.edges(RESET, true)[0];
        let start = conditions(&board, false)[0];
        let late = start - ledcosim_vectors::units::duration(recovery).unwrap();
        let board = board.forced(RESET, false, released, late).with_all_pins();
        for file in [board.vcd().into_bytes(), board.session(250 * NS)] {
            ledcosim("check", file, "--chip tlc59116").expect(0, &[]);
        }
    }
}

/// The rises of SCL that a decoded scenario accounts for, its comments included.
fn clocks(scenario: &str) -> usize {
    let mut is_high = true;
    let mut count = |line: &str| {
        let line = line.strip_prefix("#   ").unwrap_or(line);
        let words: Vec<_> = line.split_whitespace().collect();
        let (clocks, ends_high) = match words[..] {
            ["#", count, "clocks", ..] => return count.parse().unwrap(),
            ["#", "SCL", "dips" | "pulses", ..] => return 1,
            ["start"] => (usize::from(!is_high), false),
            ["stop"] => (usize::from(!is_high), true),
            ["bits", bits, ..] => (bits.len(), false),
            ["send" | "recv", ..] => (9, false),
            [first, ..] if first.contains('@') => {
                let messages = words.iter().take_while(|word| !["=>", "#"].contains(word));
                let lengths = messages.filter(|word| !word.starts_with("0x")).map(|word| {
                    word[1..]
                        .split('@')
                        .next()
                        .unwrap()
                        .parse::<usize>()
                        .unwrap()
                });
                let lengths: Vec<_> = lengths.collect();
                let refused = words.iter().position(|word| *word == "nack");
                let sent = refused.map(|at| words[at + 1].parse::<usize>().unwrap() + 1);
                let bytes = sent.unwrap_or(lengths.iter().sum::<usize>() + lengths.len());
                (9 * bytes + lengths.len(), true)
            }
            _ => return 0,
        };
        is_high = ends_high;
        clocks
    };
    scenario.lines().map(&mut count).sum()
}

fn traffic() -> impl Strategy<Value = String> {
    let transfer =
        (2..5u8, any::<u8>(), 0..4usize).prop_map(|(register, value, kind)| match kind {
            0 => format!("w2@0x60 {register} {value}\n"),
            1 => format!("w3@0x60 {} {value}+\nwait 100us\n", 0x80 | register),
            2 => format!("w1@0x60 {register} r1\nwait 100us\n"),
            _ => format!("w1@0x60 {register}\nr2@0x60\n"),
        });
    let timing = proptest::sample::select(vec![
        "speed 100kHz",
        "speed 100kHz\ntiming start-hold=300ns start-setup=300ns stop-setup=300ns hold=0ns",
        "speed 400kHz\ntiming minimum",
        "speed 400kHz\ntiming high=600ns setup=100ns start-hold=260ns stop-setup=260ns",
        "speed 1MHz\ntiming minimum hold=0ns",
    ]);
    (timing, vec(transfer, 6..14)).prop_map(|(timing, transfers)| {
        format!("chip tlc59116\n{timing}\n{}wait 1ms", transfers.concat())
    })
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn no_sample_rate_blames_a_good_chip(
        traffic in traffic(),
        nanoseconds in 100..3_000u64,
        phase in 0..3_000u64,
    ) {
        let period = nanoseconds * NS;
        let board = Recording::of(&traffic).retimed(|time| time + phase * NS * u64::from(time > 0));
        let project = Project::new();
        fs::write(project.path("board.csv"), board.sampled(period).saleae()).unwrap();
        let ran = project.ledcosim("check board.csv --chip tlc59116 --alone --from-reset");
        prop_assert!(ran.status != 1, "{}", ran.text);
    }

    #[test]
    fn every_clock_is_accounted_for(
        traffic in traffic(),
        nanoseconds in 200..1_500u64,
        from in 0..200u64,
        to in 300..900u64,
    ) {
        let board = Recording::of(&traffic).ending_at(to * US).starting_at(from * US);
        let board = board.sampled(nanoseconds * NS);
        let ran = ledcosim("decode", board.saleae(), "");
        // With these the text does not show whether a START or STOP had a clock of its own.
        let unclear = ["start\nstop", "stop\nstop", "within an ACK"];
        let is_countable = !unclear.iter().any(|words| ran.text.contains(words));
        if ran.status == 0 && is_countable {
            let left = board.edges(SCL, true).len().wrapping_sub(clocks(&ran.text));
            // The first START or STOP may have a clock of its own, which carries no bit.
            let begins_late = from > 0 || ran.text.contains("recorded are left out");
            prop_assert!(left <= usize::from(begins_late), "{left} are left by {}", ran.text);
        }
    }
}
