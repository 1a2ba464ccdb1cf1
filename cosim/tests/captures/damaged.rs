//! Truncated, corrupt and hostile files end in an error.

use ledcosim_model::internal::time::NS;
use zip::CompressionMethod::Stored;

use super::{formats::session, ledcosim, writers::archive};

#[track_caller]
fn refused(file: impl AsRef<[u8]>, phrases: &[&str]) {
    let ran = ledcosim("decode", file, "").expect(2, phrases);
    assert!(
        ran.text.starts_with("error: capture"),
        "nothing is printed before the error:\n{}",
        ran.text
    );
}

#[test]
fn a_damaged_text_is_refused_with_its_line() {
    let csv = session().saleae();
    let vcd = session().vcd();
    let next_line = |text: &str| format!("capture:{}: ", text.lines().count() + 1);
    let rows = [
        ("1.0,1", "fewer than 3 fields"),
        ("0.0,1,1", "backwards"),
        ("1.0,1,3.3", "`3.3` in column `SDA`"),
        ("soon,1,1", "not a time"),
        ("4e6,1,1", "1000 hours"),
    ];
    for (row, cause) in rows {
        refused(format!("{csv}{row}"), &[&next_line(&csv), cause]);
    }
    for (word, cause) in [
        ("#12", "backwards"),
        ("1~", "identifier `~`"),
        ("b01", "ends inside"),
        ("?", "not a value change"),
    ] {
        refused(format!("{vcd}{word}"), &[&next_line(&vcd), cause]);
    }
    refused(
        &vcd[..vcd.find("$upscope").unwrap()],
        &["ends before `$enddefinitions`"],
    );
    refused(
        vcd.replace("1ps", "1parsec"),
        &["capture:1: ", "not a time scale"],
    );
    refused(
        "Time [s],SCL,SDA\n,1,1\n0.1,1,0",
        &["capture:2: ", "not a time"],
    );
    refused("", &["empty"]);
    refused("chip tlc59116\nw1@0x60 0x00\n", &["not a capture"]);
    refused("0".repeat(5 << 20), &["limit of 4 MB"]);
}

#[test]
fn a_damaged_session_is_refused() {
    let members = session().session_members(250 * NS);
    let without = |name: &str| {
        archive(
            &members
                .iter()
                .filter(|member| member.0 != name)
                .cloned()
                .collect::<Vec<_>>(),
            Stored,
        )
    };
    refused(without("logic-1-5"), &["`logic-1-5` is missing"]);
    refused(without("metadata"), &["without sigrok's `metadata`"]);
    let mut flipped = archive(&members, Stored);
    let sample = flipped
        .windows(10)
        .position(|bytes| bytes == b"logic-1-12")
        .unwrap()
        + 60;
    flipped[sample] ^= 1;
    refused(flipped, &["truncated or corrupt"]);
    refused(
        session().old_session(250 * NS, "samplerate = fast"),
        &["`fast` is not a sample rate", "--sample-rate"],
    );
}

#[test]
fn a_damaged_dsview_session_is_refused() {
    let members = session().dsview_members(250 * NS);
    let with_header = |old: &str, new: &str| {
        let mut members = members.clone();
        members[0].1 = String::from_utf8_lossy(&members[0].1)
            .replace(old, new)
            .into_bytes();
        archive(&members, Stored)
    };
    refused(
        archive(&members[..members.len() - 1], Stored),
        &["`L-9/", "is missing"],
    );
    refused(with_header("samples = ", "samples = 9"), &["fewer samples"]);
    refused(
        with_header("mode = 0", "mode = 1"),
        &["oscilloscope", "export it as CSV"],
    );
}

#[test]
fn an_fst_length_is_not_trusted() {
    const HEADER: usize = 330;
    let mut file = session().fst();
    // The size that the hierarchy, which follows the header, claims to unpack to.
    file[HEADER + 9..HEADER + 17].copy_from_slice(&(1u64 << 50).to_be_bytes());
    refused(file, &["limit of 512 MB"]);
}
