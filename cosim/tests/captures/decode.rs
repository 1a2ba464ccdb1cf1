//! Decoded scenarios say what was on the bus, and replay it.

use ledcosim_model::internal::time::{NS, US};
use proptest::{collection::vec, prelude::*};

use super::{
    ledcosim,
    recording::{Recording, SCL, SDA},
    seeded,
};

/// A device at 0x20 acknowledges a write and answers a read with 0x12. The controller plays its
/// part.
pub const OTHER_DEVICE: &str =
    "start\nbits 010000000 000001110\nstart\nbits 010000010 000100101\nstop\n";

/// The traffic that decodes from a scenario. It must run, and give the same traffic again.
#[track_caller]
fn decoded(scenario: &str) -> Vec<String> {
    let decode = |scenario: &str| {
        ledcosim(
            "decode",
            Recording::of(scenario).with_all_pins().vcd(),
            "--chip tlc59116",
        )
    };
    let first = decode(&format!("chip tlc59116\n{scenario}"));
    let second = decode(&first.text).traffic();
    let without_holds = |lines: &[String]| {
        lines
            .iter()
            .filter(|line| !line.starts_with("hold"))
            .cloned()
            .collect::<Vec<_>>()
    };
    let first = without_holds(&first.traffic());
    assert_eq!(first, without_holds(&second));
    first
}

#[test]
fn regular_traffic_comes_back_as_it_was_written() {
    let lines = [
        "w0@0x60",
        "w3@0x60 0xa2 0x11 0x22",
        "w1@0x60 0xa2 r2 w1 0x03 r1 => 0x11 0x22 0x22",
        "r1@0x61 => nack 0",
        "w1@0x60 0x1f => nack 1",
        "w1@0x60 0x02 r1 w0@0x62 => 0x11 nack 4",
        "w3@0x6b 0xa5 0x5a 0x00 => nack 3",
        "reset 1us",
        "w1@0x60 0x02 r1 => 0x00",
    ];
    assert_eq!(decoded(&lines.join("\n")), lines);
}

#[test]
fn answers_that_depend_on_traffic_before_the_capture_are_not_expected() {
    let before = "chip tlc59116\nw2@chip PWM0 0x40\nw2@chip MODE1 0x00\nwait 1ms\n";
    let after = "w1@chip PWM0 r1\nw0@allcall => nack 0\nw1@chip PWM1 r1\n\
                 start\nsend 0xc0\nsend 0x02\nstart\nsend 0xc1\nrecv ack\nbits 1\nreset 1us\nstop\n\
                 w2@chip PWM0 0x41\nw1@chip PWM0 r1\n";
    let late = Recording::of(&format!("{before}{after}")).with_all_pins();
    let decoded = ledcosim(
        "decode",
        late.starting_at(500 * US).vcd(),
        "--chip tlc59116",
    );
    // It can be played from power-up.
    Recording::of(&decoded.text);
    let traffic = decoded.traffic();
    let first = [
        "w1@0x60 0x02 r1 => any  # recorded: 0x40",
        "w0@0x68 => any  # recorded: nack 0",
        "w1@0x60 0x03 r1 => 0x00",
    ];
    assert_eq!(traffic[..3], first);
    assert!(traffic.contains(&"recv ack  # recorded: 0x40".to_owned()));
    assert_eq!(traffic.last().unwrap(), "w1@0x60 0x02 r1 => 0x41");
}

#[test]
fn odd_traffic_comes_back_as_raw_statements() {
    let scripts: [&[&str]; 5] = [
        &["start", "send 0xc0", "send 0x02", "bits 101", "stop"],
        &[
            "start",
            "send 0xc1",
            "bits 111 => 000",
            "start",
            "send 0xc0",
            "stop",
        ],
        &["start", "send 0xc4 => nack", "send 0x02 => nack", "stop"],
        &[
            "start",
            "send 0xc1",
            "recv nack => 0x11",
            "bits 111111111",
            "stop",
            "bits 1101",
            "stop",
        ],
        &[
            "start",
            "send 0xc0",
            "bits 00",
            "reset low",
            "reset high",
            "bits 0000001 => xxxxxx1",
            "stop",
        ],
    ];
    for script in scripts {
        assert_eq!(
            decoded(
                &script
                    .join("\n")
                    .replace("reset low", "reset low\nhold 1us")
            ),
            script
        );
    }
}

#[test]
fn a_stall_is_replayed_if_it_timed_the_chip_out() {
    let stalled = |time, answer| {
        format!("w2@0x60 0 1\nstart\nsend 0xc0\nhold {time}\nsend 0x02 => {answer}\nstop")
    };
    assert_eq!(
        decoded(&stalled("30ms", "nack"))[1..],
        ["start", "send 0xc0", "send 0x02 => nack", "stop"]
    );
    let stretched = Recording::of(&format!("chip tlc59116\n{}", stalled("10ms", "ack")));
    ledcosim("decode", stretched.vcd(), "")
        .expect(0, &["w1@0x60 0x02  # the bus stood still for 10.001ms"]);
}

#[test]
fn other_devices_traffic_is_harmless_once_the_chip_is_named() {
    let mixed = OTHER_DEVICE.replace("stop", "w1@0x63 0x00 r1");
    let file = Recording::of(&format!(
        "chip tlc59116\naddress 0x63\n{OTHER_DEVICE}w2@0x63 0x02 0x80\n{mixed}"
    ))
    .vcd();
    ledcosim("decode", &file, "").expect(0, &["\nw1@0x20 0x07 r1 => 0x12\n"]);
    for arguments in [
        "--chip tlc59116",
        "--chip tlc59116 --address 0x63",
        "--address 63h",
    ] {
        let lines = [
            "address 0x63\n",
            "w1@0x20 0x07 r1 => any  # recorded: 0x12",
            "send 0x40 => any",
            "recv nack => 0x11",
        ];
        ledcosim(
            "sim",
            ledcosim("decode", &file, arguments).expect(0, &lines).text,
            "--chip tlc59116",
        )
        .expect(0, &[]);
    }
    ledcosim("decode", &file, "--chip tlc59116 --address 0xc6").expect(2, &["8-bit form of 0x63"]);
}

#[test]
fn a_chip_alone_on_its_bus_needs_no_arguments() {
    for (chip, address) in [
        ("tlc59116", "0x65"),
        ("tlc59208f", "0x60"),
        ("tlc59108f", "0x49"),
        ("tca6507", "0x45"),
    ] {
        let all_call = if chip == "tlc59116" {
            "w2@allcall 0 1"
        } else {
            ""
        };
        let scenario =
            format!("chip {chip}\naddress {address}\n{all_call}\nw2@chip 0 1\nw1@chip 0 r1");
        let decoded = ledcosim(
            "decode",
            Recording::of(&scenario).sampled(500 * NS).saleae(),
            "",
        );
        ledcosim(
            "sim",
            decoded.expect(0, &["r1 => 0x01"]).text,
            &format!("--chip {chip}"),
        )
        .expect(0, &[]);
    }
}

#[test]
fn partial_transfers_at_either_end_are_comments() {
    let whole = Recording::of("chip tlc59116\nw2@0x60 2 1\nw2@0x60 2 2\nw2@0x60 2 3");
    let falls = whole.edges(SCL, false);
    let cut = whole
        .ending_at(falls[falls.len() - 6] + US)
        .starting_at(falls[5] + US);
    let phrases = [
        "# 22 clocks of a transfer whose START is not recorded",
        "# The capture ends",
        "#   send 0x02\n#   bits 0000\n",
    ];
    assert_eq!(
        ledcosim("decode", cut.vcd(), "")
            .expect(0, &phrases)
            .traffic(),
        ["w2@0x60 0x02 0x02"]
    );
}

#[test]
fn a_gap_in_the_data_cuts_only_its_own_transfer() {
    let csv = Recording::of("chip tlc59116\nw2@0x60 2 1\nw2@0x60 2 2").saleae();
    let blank = |(index, row): (usize, &str)| {
        if index == 30 {
            format!("{},X,X\n", &row[..11])
        } else {
            format!("{row}\n")
        }
    };
    let ran = ledcosim(
        "decode",
        csv.lines().enumerate().map(blank).collect::<String>(),
        "",
    );
    assert_eq!(
        ran.expect(0, &["# A line becomes unknown"]).traffic(),
        ["w2@0x60 0x02 0x02"]
    );
}

#[test]
fn spikes_are_ignored_up_to_50ns() {
    let line = "w1@0x60 0x00 r1 => 0x11";
    for spiked in ["scl", "sda"] {
        let recording = Recording::of(&format!(
            "chip tlc59116\nspeed 1MHz\nspikes {spiked} 50ns\n{line}"
        ));
        for file in [
            recording.vcd().into(),
            recording.session(40 * NS),
            recording.sampled(100 * NS).saleae().into(),
        ] {
            assert_eq!(
                ledcosim("decode", file, "")
                    .expect(0, &["speed 1MHz"])
                    .traffic(),
                [line]
            );
        }
    }
    let clean = Recording::of(&format!("chip tlc59116\n{line}"));
    let high = clean.edges(SCL, true)[10] + 200 * NS;
    let pulsed = clean.forced(SDA, true, high, high + 51 * NS);
    assert_ne!(ledcosim("decode", pulsed.vcd(), "").traffic(), [line]);
}

#[test]
fn speeds_follow_the_bus() {
    let speeds = ["speed 100kHz", "speed 1MHz", "speed 250kHz", "speed 10kHz"];
    let recording = Recording::of(&format!(
        "chip tlc59116\n{}\nw0@0x60",
        speeds.join("\nw0@0x60\nw0@0x60\n")
    ));
    let text = ledcosim("decode", recording.vcd(), "").text;
    assert_eq!(
        text.lines()
            .filter(|line| line.starts_with("speed"))
            .collect::<Vec<_>>(),
        speeds
    );
    ledcosim("decode", recording.vcd(), "--chip tca6507")
        .expect(0, &["speed 400kHz  # recorded at 1MHz"]);
}

/// A message that may be refused, cut short or left without its STOP. The controller never forges
/// an ACK.
fn message() -> impl Strategy<Value = String> {
    let address = prop_oneof![Just(0xc0u8), Just(0xc1), Just(0xd0), any::<u8>()];
    (address, vec(0..0x20u8, 0..4), 0..8usize, any::<bool>()).prop_map(
        |(address, bytes, extra_bits, stops)| {
            let body = if address & 1 == 1 {
                "recv ack\n".repeat(bytes.len())
                    + &format!("bits 111111111{}\n", "1".repeat(extra_bits))
            } else {
                let extra = if extra_bits > 3 {
                    format!("bits {}\n", &"1011010"[..extra_bits])
                } else {
                    String::new()
                };
                bytes
                    .iter()
                    .map(|byte| format!("send {byte} => any\n"))
                    .collect::<String>()
                    + &extra
            };
            format!(
                "start\nsend {address} => any\n{body}{}",
                if stops { "stop\n" } else { "" }
            )
        },
    )
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_traffic_replays(messages in vec(message(), 1..8)) {
        let traffic = decoded(&format!("{}stop\nw0@0x60", messages.concat()));
        prop_assert_eq!(traffic.last().unwrap(), "w0@0x60");
    }
}
