//! The formats that send whole transfers.

use ledcosim_vectors::{
    export::{ExportOptions, Format},
    scenario::{Context, Source},
};

use super::{files, notes, refusal, text};

const TRAFFIC: &str = "chip tlc59108f\nw1@chip 0x80 r2 => 0x91 0x00\nwait 1500us\nw3@chip 0x82 7 \
    7\nr2@0x03 => nack 0";

#[test]
fn each_adapter_gets_its_own_syntax() {
    let transfers = "[0x80 0x80 [0x81 r:2]\n~:2\n[0x80 0x82 0x07:2]\n[0x07]\n";
    assert_eq!(
        text(TRAFFIC, Format::BusPirate),
        format!("> a.2\n> D:1\n> A.2\n{}", transfers.replace('~', "> D"))
    );
    assert_eq!(
        text(TRAFFIC, Format::BusPirate3),
        format!("a\n%:1\nA\n{}", transfers.replace('~', "%"))
    );

    let script = text(TRAFFIC, Format::I2cTransfer);
    assert!(script.contains("transfer reset ack '' \"$bus\" w2@0x4b 0xa5 0x5a\n"));
    assert!(script.contains(
        "transfer 'line 2' ack '0x91 0x00' \"$bus\" w1@0x40 0x80 r2@0x40\npause 0.001500 "
    ));
    assert!(script.contains("transfer 'line 5' nack '' -a \"$bus\" r1@0x03\n"));
    assert!(notes(TRAFFIC, Format::I2cTransfer).contains("also addresses 0x03"));

    let batch = text(TRAFFIC, Format::Aardvark);
    assert!(batch.contains("nostop=\"1\">80</i2c_write>\n  <i2c_read addr=\"0x40\" count=\"2\"/>"));
    assert!(batch.contains("reads 0x91 0x00") && batch.contains("<sleep ms=\"2\"/>"));
}

#[test]
fn a_chip_with_no_software_reset_gets_its_defaults_written() {
    let script = text("chip tca6507\nw1@chip SELECT0 r1", Format::I2cTransfer);
    assert!(
        script.contains(" w12@0x45 0x10 0x00 0x00 0x00 0x44 0x44 0x44 0x44 0x44 0xff 0x0f 0x00\n")
    );
    assert!(script.contains("ack '0x00/0x7f'"));
}

#[test]
fn an_answer_that_a_slow_host_could_miss_is_not_checked() {
    let scenario =
        "chip tca6507\nwait 5ms\nw11@chip 0x10 0 1 1 4 4 4 4 4 0xff 0x4f\nw2@chip INIT 0x0b
        w1@chip SELECT2 r1 => 0x01\nwait 1s\nw1@chip SELECT2 r1 => 0x00";
    let script = text(scenario, Format::I2cTransfer);
    assert!(
        script.contains("'line 5' ack '0x00/0x7e'") && script.contains("'line 7' ack '0x00/0x7f'"),
        "{script}"
    );
}

#[test]
fn a_statement_that_cannot_be_expressed_is_refused_by_line() {
    let all = [
        Format::Aardvark,
        Format::BusPirate,
        Format::BusPirate3,
        Format::I2cTransfer,
    ];
    let cases: [(&str, &[Format]); 12] = [
        ("spike sda 50ns", &all),
        ("spikes scl 50ns", &all),
        ("start", &all),
        ("bits 101", &all),
        ("timing minimum", &all),
        ("reset 10ns", &all),
        ("reset 1us", &[Format::I2cTransfer]),
        ("speed 1MHz", &[Format::Aardvark]),
        ("r1@chip r1", &[Format::Aardvark]),
        (
            "w0@other w0@chip => any",
            &[Format::Aardvark, Format::I2cTransfer],
        ),
        ("w30@chip PWM0 0+", &[Format::BusPirate3]),
        (
            "w9000@chip PWM0 0=",
            &[Format::BusPirate, Format::I2cTransfer],
        ),
    ];
    for (statement, refusers) in cases {
        let scenario = format!("chip tlc59116\nw0@chip\n{statement}");
        for format in all {
            if refusers.contains(&format) {
                let refusal = refusal(&scenario, format, ExportOptions::default());
                assert_eq!(refusal.line, Some(3));
            } else {
                assert!(!text(&scenario, format).is_empty());
            }
        }
    }
    assert!(
        notes("chip tlc59116\nspeed 100kHz\nw0@chip", Format::BusPirate)
            .starts_with("line 2: the file cannot")
    );
}

#[test]
fn a_tests_name_stays_text() {
    let test = Source::new("=a-->b\nrm x $end", "chip tlc59116\nw0@chip")
        .tests(&Context::default())
        .unwrap()
        .remove(0);
    let safe = [
        (Format::Csv, "test,'=a-->b rm x $end,"),
        (Format::Aardvark, "=a- ->b?rm x $end. -->"),
        (Format::I2cTransfer, "=a-->b?rm x $end.\n"),
        (Format::Vcd, "=a-->b?rm x ?end."),
    ];
    for (format, wanted) in safe {
        assert!(
            String::from_utf8_lossy(&files(&test, format, ExportOptions::default())[0])
                .contains(wanted),
            "{format}"
        );
    }
}
