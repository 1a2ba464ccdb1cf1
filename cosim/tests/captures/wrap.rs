//! A TLC59116 may wrap after ALLCALLADR or after EFLAG2, and must then always do so. `check` and
//! the passive checker are given the same pins, and `check` their bytes too.

use std::fmt::Write;

use ledcosim::passive::{self, Request};
use ledcosim_judge::live::Pins;

use super::{ledcosim, recording::Recording};

const NOTE: &str = "tlc.ai.wrap-point";
const FAULT: &str = "tlc.ai.wrap";

/// Reads ALLCALLADR and the register after it: MODE1, or IREF.
const READ: &str = "w1@0x60 0x9b r2\nwait 1ms\n";
/// Writes 0x11 to that register, which as MODE1 darkens out0. The rest is as long either way.
const WRITE: &str = "w3@0x60 0x9b 0xd0 0x11\nwait 1ms\n";
const READ_IREF: &str = "w1@0x60 0x1c r1\nwait 1ms\n";
const LIGHT: &str = "w2@0x60 0x00 0x01\nw2@0x60 0x14 0x01\nwait 1ms\n";
const RESET: &str = "w2@0x6b 0xa5 0x5a\nwait 1ms\n";

fn board(wrap: &str, lines: &str) -> Recording {
    Recording::of(&format!("chip tlc59116\noption wrap={wrap}\n{lines}")).with_all_pins()
}

/// A chip that wraps in one way through `first`, and in another through `second`.
fn fickle(wraps: [&str; 2], first: &str, second: &str) -> Recording {
    let switch = board(wraps[0], &format!("{first}{RESET}")).end();
    let [mut early, late] = wraps.map(|wrap| board(wrap, &format!("{first}{RESET}{second}")));
    early.changes.retain(|change| change.0 < switch);
    let rest = late.changes.into_iter().filter(|change| change.0 >= switch);
    early.changes.extend(rest);
    early
}

/// The rule of each remark, the worst first, as both `check` and the checker give them.
#[track_caller]
fn remarks(board: &Recording) -> Vec<&'static str> {
    let request = Request {
        chip: "tlc59116".to_owned(),
        ..Request::default()
    };
    let mut checker = request.checker().unwrap();
    for &(time, levels) in &board.changes {
        let bits = [16, 17, 18, 0, 1].into_iter().zip(levels);
        let high = bits.fold(0xfffc, |high, (bit, level)| high | u64::from(level) << bit);
        checker.observe(time, Pins { high, unknown: 0 }).unwrap();
    }
    let summary = checker.finish(board.end()).unwrap();
    let mut remarks = summary.ledger.remarks.clone();
    remarks.sort_by_key(|remark| remark.severity);
    let rules: Vec<_> = remarks.iter().map(|remark| remark.rule.name()).collect();
    let ran = ledcosim("check", board.vcd(), "--chip tlc59116 --from-reset");
    let text = ran.expect((!summary.passes()).into(), &[]).text;
    let named = text.lines().filter_map(|line| {
        let rest = line.strip_prefix("FAIL ").or(line.strip_prefix("note "))?;
        rest.rsplit(' ').next()
    });
    let told = passive::summary(&summary);
    assert_eq!(named.collect::<Vec<_>>(), rules, "{text}\n{told}");
    rules
}

#[test]
fn either_reading_passes_and_the_later_wrap_gets_a_note() {
    for lines in [
        format!("{READ}{READ}"),
        format!("{WRITE}{READ_IREF}{READ}"),
        format!("{LIGHT}{WRITE}{READ}"),
    ] {
        assert_eq!(remarks(&board("allcalladr", &lines)), [""; 0], "{lines}");
        assert_eq!(remarks(&board("eflag2", &lines)), [NOTE], "{lines}");
    }
    // Nothing that is seen tells the two apart.
    assert_eq!(remarks(&board("eflag2", WRITE)), [""; 0]);
}

#[test]
fn a_chip_that_wraps_both_ways_fails() {
    let shows = [
        READ.to_owned(),
        format!("{WRITE}{READ_IREF}"),
        format!("{LIGHT}{WRITE}"),
    ];
    for first in &shows {
        for second in &shows {
            let board = fickle(["allcalladr", "eflag2"], first, second);
            assert_eq!(remarks(&board), [FAULT], "{first}, {second}");
            let board = fickle(["eflag2", "allcalladr"], first, second);
            assert_eq!(remarks(&board), [FAULT, NOTE], "{first}, {second}");
        }
    }
}

#[test]
fn a_fault_of_another_kind_after_the_wrap_is_not_excused() {
    let lines = format!("{WRITE}{READ_IREF}{LIGHT}w2@0x60 0x08 0\nwait 1ms\n");
    for (wrap, note) in [("allcalladr", &[][..]), ("eflag2", &[NOTE])] {
        let dark = board(wrap, &lines.replace("0x14 0x01", "0x14 0x00"));
        let found = remarks(&board(wrap, &lines).with_outputs_of(&dark));
        assert_eq!(found, [&["tlc.output.on"], note].concat());
    }
}

/// A Linux trace of transfers, each the bytes written and those then read.
fn trace(transfers: &[(&str, &str)]) -> String {
    let mut text = String::new();
    for (second, (written, read)) in transfers.iter().enumerate() {
        let mut event = |rest: String| writeln!(text, " a-1 [000] .... {second}.0: i2c_{rest}");
        let length = |bytes: &str| bytes.split('-').count();
        let (sent, got) = (length(written), length(read));
        event(format!("write: i2c-1 #0 a=060 f=0000 l={sent} [{written}]")).unwrap();
        let messages = if read.is_empty() { 1 } else { 2 };
        if messages == 2 {
            event(format!("read: i2c-1 #1 a=060 f=0001 l={got}")).unwrap();
            event(format!("reply: i2c-1 #1 a=060 f=0001 l={got} [{read}]")).unwrap();
        }
        event(format!("result: i2c-1 n={messages} ret={messages}")).unwrap();
    }
    text
}

#[test]
fn a_recording_of_bytes_is_held_to_one_reading_too() {
    let check = |transfers: &[(&str, &str)]| {
        ledcosim("check", trace(transfers), "--chip tlc59116 --from-reset")
    };
    // The sheet's defaults: ALLCALLADR is D0h, IREF is FFh, and MODE1 is 11h under the AI bits.
    let (early, late, stuck) = (("9b", "d0-91"), ("9b", "d0-ff"), ("9b", "d0-d0"));
    let fault = format!("FAIL chip, sda: {FAULT}\n");
    let text = check(&[early, early]).expect(0, &["PASSED"]).text;
    assert!(!text.contains(NOTE), "{text}");
    check(&[late, late]).expect(0, &[NOTE, "at        line 1,", "wrap=eflag2"]);
    check(&[early, late]).expect(1, &[&fault, "line 5,"]);
    check(&[late, early]).expect(1, &[&fault, "line 5,"]);
    check(&[stuck]).expect(1, &[&fault]);
    let write = ("9b-d0-22", "");
    check(&[write, ("1c", "22"), ("00", "11")]).expect(0, &[NOTE]);
    // A byte that went nowhere looks like a reset, unless another register has kept its value.
    let lost = [
        ("03-55", ""),
        write,
        ("1c", "ff"),
        ("00", "11"),
        ("03", "55"),
    ];
    check(&lost[..4]).expect(2, &["A reset that is not recorded"]);
    check(&lost).expect(1, &[&fault]);
    check(&[write, ("1b", "22")]).expect(1, &[&fault]);
}
