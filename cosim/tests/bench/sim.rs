//! `ledcosim sim`

use crate::common::{Project, Ran, assert_has, finish};

#[test]
fn traffic_is_explained_with_names_duties_and_frequencies() {
    let project = Project::new();
    let text = "chip tlc59116\nw2@0x60 0x00 0x01\nwait 1h\nw3@0x60 0x82 0x40 0x80\n\
        w3@0x60 0x92 0x80 0x17\nw2@0x60 0x01 0x20\nw2@0x60 0x14 0x1e\nwait 100h\n";
    project.write("test.scn", text);
    let parts = [
        "PWM1 <- 0x80",
        "out0 duty 25.0 %: 64/256 at 97.66 kHz",
        "out1 duty 25.0 %: 128/256 at 97.66 kHz, let through for 128/256 of 1.0066s (0.993 Hz)",
        "out2 on",
        "20.1 mA",
        "0 warnings",
    ];
    project.ledcosim("sim test.scn").expect(0, &parts);
}

#[test]
fn the_drivers_mistakes_get_their_warnings() {
    let project = Project::new();
    project
        .ledcosim("sim drivers/forum-oscillator-off")
        .expect(0, &["the oscillator is off"]);
    project.ledcosim("sim drivers/forum-8-bit-address").expect(
        0,
        &["0x40 is refused; it looks like the 8-bit form of 0x20"],
    );
    project
        .ledcosim("sim drivers/board-example-tlc59116")
        .expect(0, &["the burst wrapped into MODE1"]);
}

#[test]
fn each_kind_of_expectation_can_fail() {
    let project = Project::new();
    let set_up = "chip tlc59116\nw2@chip MODE1 0\nw2@chip PWM0 0x40\nw2@chip LEDOUT0 0x06\n";
    let cases = [
        ("w1@0x69 0x00", "expected ACK of byte 0, found NACK"),
        (
            "w1@0x60 0x00 => nack 1",
            "expected NACK of byte 1, found ACK",
        ),
        (
            "w1@0x60 0x82 r2 => xx 0x01",
            "expected 0x01 as byte 4, found 0x00",
        ),
        ("bits 1 => 0", "expected 0 in clock 0, found 1"),
        ("expect out1 off", "out1: expected off, found on"),
        ("expect out0 on over 10.24us", "found off for 7.68us"),
        ("expect out0 duty 65/256 over 10.24us", "found duty 64/256"),
        ("expect out0 duty 63/256 over 10.24us", "found duty 64/256"),
        ("expect out0 pulses 3 over 20.48us", "found pulses 2"),
        ("expect sda low", "found released"),
        ("expect iref 0x7f", "found 0xff"),
        ("expect current 20.0mA", "found 20.14 mA"),
    ];
    for (line, message) in cases {
        project.write("test.scn", format!("{set_up}{line}\n"));
        project
            .ledcosim("sim test.scn")
            .expect(1, &["FAILED test.scn:5", message]);
    }
}

#[test]
fn the_plot_shows_both_pulses_and_keeps_a_name_as_text() {
    let project = Project::new();
    project.write(
        "a<b&c.scn",
        "chip tca6507\nw12@chip 0x10 2 2 2 0x00 0x20 0x00 0x10 0x10 0x70 0x0f 0x80\nwait 380ms\n",
    );
    project
        .ledcosim("sim 'a<b&c.scn' --plot plot.svg")
        .expect(0, &[]);
    let text = project.read("plot.svg");
    let svg = roxmltree::Document::parse(&text).unwrap();
    assert!(svg.descendants().any(|node| {
        node.text()
            .is_some_and(|text| text.starts_with("a<b&c: brightness"))
    }));
    let lit: Vec<_> = svg
        .descendants()
        .filter(|node| node.attribute("class") == Some("lit"))
        .collect();
    assert_eq!(lit.len(), 1);
    let heights = lit[0]
        .attribute("d")
        .unwrap()
        .split('V')
        .skip(1)
        .map(|step| step.split('H').next().unwrap().parse::<f64>().unwrap());
    let mut heights: Vec<_> = heights.collect();
    heights.dedup();
    // The lane is 80 high. Bank 1 ends up at half intensity, for B1 and then for B2.
    let half = heights[0] - 40.0;
    assert_eq!(
        heights[heights.len() - 4..],
        [half, heights[0], half, heights[0]]
    );
}

#[test]
fn the_manuals_plot_is_current() {
    let project = Project::new();
    project
        .ledcosim("sim tca/double-blink --plot plot.svg")
        .expect(0, &[]);
    let in_manual = std::fs::read_to_string(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../docs/double-blink.svg"
    ))
    .unwrap();
    assert!(
        project.read("plot.svg") == in_manual,
        "run: ledcosim sim tca/double-blink --plot docs/double-blink.svg"
    );
}

#[test]
fn the_model_needs_no_verilator_and_run_says_what_to_install() {
    let project = Project::new();
    let without = |arguments| {
        finish(
            project
                .command(arguments)
                .env("PATH", "")
                .env_remove("VERILATOR_ROOT"),
        )
    };
    without("sim drivers/linux-leds-tca6507").expect(0, &["every 2.048s"]);
    without("run").expect(2, &["Verilator was not found", "apt install verilator"]);
}

fn sim(text: &str) -> Ran {
    Project::with(&[("test.scn", text)]).ledcosim("sim test.scn")
}

#[test]
fn leds_that_end_lit_get_no_word_of_darkness() {
    let late_wake = "chip tlc59116\nw2@0x60 0x14 0x01\nw2@0x60 0x15 0x01\nw2@0x60 0x00 0x01";
    assert!(
        !sim(late_wake)
            .expect(0, &["0 warnings", "out4 on"])
            .text
            .contains("dark")
    );
}

#[test]
fn only_the_last_sleep_is_warned_of() {
    let ran = sim("chip tlc59116\nw2@0x60 0x14 0x01\nw2@0x60 0x00 0x01\nw2@0x60 0x00 0x11");
    let text = ran.expect(0, &["of MODE1)\n", "1 warning"]).text;
    let (_, after_last_sleep) = text.split_once("line 4").unwrap();
    assert_has(after_last_sleep, &["stay dark"]);
}

#[test]
fn a_repeated_warning_comes_once_with_its_count() {
    let ran = sim("chip tlc59116\nrepeat 64\nw2@0x60 0x14 0x01\nend");
    let text = ran.expect(0, &["(64 times in all)", "1 warning,"]).text;
    assert_eq!(text.matches("warning:").count(), 1);
}

#[test]
fn an_output_that_was_set_up_but_is_off_gets_its_reason() {
    let lit = "tlc59116\nw2@chip MODE1 1\nw2@chip PWM0 9\nw2@chip LEDOUT0 3\n";
    let cases = [
        (
            format!("{lit}w2@chip MODE1 0x11"),
            "out0 off: the oscillator is off",
        ),
        (
            format!("{lit}w2@chip PWM5 9"),
            "out5 off: its bits of LEDOUT1 are 00",
        ),
        (
            format!("{lit}w2@chip LEDOUT1 0xaa"),
            "out4..7 off: PWM4..7 is 0",
        ),
        (format!("{lit}w2@chip GRPPWM 0"), "out0 off: GRPPWM is 0"),
        (
            format!("{lit}w2@swrst 0xa5 0x5a"),
            "out0 off: a software reset undid",
        ),
        (
            format!("{lit}reset low\nwait 1ms"),
            "out0 off: RESET is held low",
        ),
        (
            format!("{lit}fault overtemp on\nwait 1ms"),
            "out0 off: it is shut down",
        ),
        (
            format!("{lit}start\nsend 0xc0 0x15 1"),
            "out4 off: its new values wait for a STOP",
        ),
        (
            "tlc59208f\nw2@chip LEDOUT0 1\nw2@chip MODE1 1".into(),
            "out0 off: LEDOUT0 was written in sleep",
        ),
        (
            "tca6507\nw2@chip SELECT0 2".into(),
            "out1 off: its select bits are 001",
        ),
        (
            "tca6507\nw2@chip SELECT1 1\nw2@chip MAX_INTENSITY 0xf0".into(),
            "out0 off: bank 0's MAX_INTENSITY",
        ),
        (
            "tca6507\nw4@chip 0x10 0 1 1\nw3@chip 0x19 0x4f 0x0a\nwait 1s".into(),
            "out0 off: its one-shot has ended",
        ),
    ];
    for (text, reason) in cases {
        sim(&format!("chip {text}")).expect(0, &[reason]);
    }
}

#[test]
fn a_disputed_reading_is_given_with_the_other() {
    let cases = [
        (
            "tlc59116\nw30@0x60 0x80 1 0=",
            ["wrap=eflag2", "line 2: IREF <- 0x00, not MODE1 <- 0x00"],
        ),
        (
            "tlc59116\nw0@0x60\nw1@0x60 0x80 r29",
            ["wrap=eflag2", "line 3: IREF reads 0xff, not MODE1"],
        ),
        (
            "tlc59208f\nw2@chip LEDOUT0 1\nw2@chip MODE1 1",
            ["sleep-writes=stored", "at the end, out0 on"],
        ),
        (
            "tlc59116\nw2@0x60 IREF 0xc1",
            ["iref-order=reversed", "sinks 15.2 mA"],
        ),
        (
            "tca6507\nw2@chip 1 1\nw2@chip 8 7",
            ["intensity=rev-c", "out0 duty 46.5 %"],
        ),
    ];
    let is_disputed = |text: &str| {
        let ran = sim(&format!("chip {text}")).expect(0, &[]);
        ran.text.contains("disputed")
    };
    for (text, phrases) in cases {
        sim(&format!("chip {text}")).expect(0, &phrases);
        let settled = text.replacen('\n', &format!("\noption {}\n", phrases[0]), 1);
        assert!(!is_disputed(&settled));
    }
    assert!(!is_disputed("tlc59116\nw1@0x60 0x80 r28"));
}

#[test]
fn a_likely_slip_gets_a_hint_and_sound_traffic_none() {
    let slips = [
        ("w2@0x30 0 0", 1, "0x60 shifted right once too often"),
        ("w2@60 0 0", 1, "it is 60 in decimal"),
        ("w2@0x40 0 0", 1, "8-bit form of 0x60"),
        ("w2@0x63 0 0", 1, "`address 0x63`"),
        (
            "w1@0x60 2\nwait 1ms\nw1@0x60 3",
            0,
            "as in `w2@0x60 0x02 0x03`",
        ),
        (
            "w2@0x60 0x13 00000010",
            0,
            "octal for 8; the binary number is 0x02",
        ),
        (
            "let a = 010\nw2@0x60 2 a",
            0,
            "line 2: `010` has a leading zero",
        ),
        (
            "i2cset -y 1 0x14 0x02",
            1,
            "the number of LEDOUT0, which goes after the chip's address, as in `w2@0x60 0x14 VALUE`",
        ),
    ];
    for (text, status, hint) in slips {
        sim(&format!("chip tlc59116\n{text}")).expect(status, &[hint, "1 warning"]);
    }
    let scan = "for a in 0x08..0x5f\nw0@a => nack 0\nend\nw0@0x60";
    for text in [
        scan,
        "w1@0x60 2\nr1@0x60\nw1@0x60 3\nr1@0x60",
        "w2@0x60 02 07",
        "w2@0x60 2 7\nw2@0x18 0x20 0x57 => any",
    ] {
        sim(&format!("chip tlc59116\n{text}")).expect(0, &["0 warnings"]);
    }
}

#[test]
fn a_one_shot_that_is_never_restarted_gets_a_warning() {
    // P0 blinks with bank 1, whose one-shot bit is set.
    let set_up = "chip tca6507\nw2@0x45 9 0x8f\nw4@0x45 0x10 1 1 1\n";
    let hint = "bank 1 is set for a one-shot, but blinks on";
    let mend = "register 10, once its ports are selected, as in `w2@0x45 0x0a 0x80`";
    for rest in ["wait 1s", "w2@0x45 0x0a 0x08"] {
        sim(&format!("{set_up}{rest}")).expect(0, &[hint, mend, "1 warning"]);
    }
    for rest in [
        "w2@0x45 0x0a 0x80",
        "w2@0x45 0x0a 0x80\nwait 1s",
        "w2@0x45 9 0x4f",
    ] {
        sim(&format!("{set_up}{rest}")).expect(0, &["0 warnings"]);
    }
}

#[test]
fn a_window_of_hours_is_worked_out_to_the_pulse() {
    // A blink takes 2^20 clocks of 40 ns, and lets through half of its 4096 PWM periods.
    let blinking = "chip tlc59116\nw3@0x60 0x80 1 0x20\nw3@0x60 0x82 0x10 0x40\nw2@0x60 0x12 0x80\n\
        w2@0x60 0x14 0x0b\nwait 1s\n";
    let expect = |claims| sim(&format!("{blinking}expect {claims}"));
    expect("out0 duty 1/32, out0 pulses 2048000000, out1 duty 1/4 over 41943.04s").expect(0, &[]);
    expect("out0 duty 1/16 within 1/256 over 999h").expect(1, &["found duty 0.5/16"]);
    // Banks with periods of 2.048 s and 1.152 s, fully on for a quarter and a ninth of them.
    let banks = "chip tca6507\nw9@chip 0x10 2 3 3 0 0x14 0 0x66 0x68\nwait 5s\n";
    let claims = "out0 duty 1/4, out1 duty 1/9, out0 pulses 18000, out1 pulses 32000";
    sim(&format!("{banks}expect {claims} over 18432s")).expect(0, &[]);
}
