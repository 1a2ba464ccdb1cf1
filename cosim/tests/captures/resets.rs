//! A reset on a pin that is not recorded: neither a fault of the chip, nor a pass.

use ledcosim_model::{
    Chip,
    internal::time::{MS, NS, US},
};

use super::{
    check::with_sda,
    ledcosim,
    recording::{OUT0, RESET, Recording, SCL, SDA},
};
use crate::common::Ran;

const OFFER: &str = "A reset that is not recorded would explain";
const LIGHTS: &str = "w2@chip MODE1 1\nw2@chip PWM0 0x40\nw2@chip LEDOUT0 6\nwait 1ms\n";
const STORES: &str = "w2@chip 0 0x01\nw2@chip 4 0x40\nw2@chip 3 0x21\n";

fn bus(chip: Chip, lines: &str) -> Recording {
    Recording::of(&format!("chip {chip}\n{lines}"))
}

/// Checks a recording, whose reset pin is left out, as a dump and as samples.
fn check(chip: Chip, board: &Recording) -> [Ran; 2] {
    let arguments = format!("--chip {chip} --map reset=none");
    let sampled = board.clone().sampled(125 * NS).saleae();
    [board.vcd(), sampled].map(|file| ledcosim("check", file, &arguments))
}

#[track_caller]
fn is_explained(chip: Chip, board: &Recording, resets: usize) {
    for ran in check(chip, board) {
        let text = ran
            .expect(2, &["acts as if it was reset", "no verdict"])
            .text;
        assert_eq!(text.matches(OFFER).count(), resets, "{text}");
        assert!(!text.contains("FAIL") && !text.contains("PASSED"), "{text}");
    }
}

#[track_caller]
fn is_blamed(chip: Chip, board: &Recording) {
    for ran in check(chip, board) {
        let text = ran.expect(1, &["FAIL chip"]).text;
        assert!(!text.contains(OFFER), "{text}");
    }
}

#[test]
fn defaults_that_are_read_back_are_put_down_to_a_reset() {
    let reset = "reset 100us\nwait 10us\n";
    let read = "w1@chip 4 r1\nw1@chip 3 r1\nw1@chip 0 r1\n";
    for chip in [
        Chip::Tlc59208f,
        Chip::Tlc59108f,
        Chip::Tlc59116,
        Chip::Tca6507,
    ] {
        is_explained(chip, &bus(chip, &format!("{STORES}{reset}{read}")), 1);
        // What is written after the reset stays, though it is read only later.
        let rewrite = "w2@chip 0 0x01\n".to_owned() + &"w2@chip 3 0x12\n".repeat(20);
        is_explained(
            chip,
            &bus(chip, &format!("{STORES}{reset}{rewrite}{read}")),
            1,
        );
        is_explained(
            chip,
            &bus(chip, &format!("{STORES}{reset}{read}").repeat(3)),
            3,
        );
    }
}

#[test]
fn so_is_a_chip_that_stops_answering() {
    let refused = "w0@chip => nack 0\n";
    let held = |lines: &str| format!("{STORES}reset low\nwait 100us\n{lines}");
    let release = "reset high\nwait 10us\n";
    let in_a_write = "start\nsend {chip << 1} 4\nreset 100us\nsend 0x33 => nack\nstop\n";
    for chip in [Chip::Tlc59116, Chip::Tca6507] {
        for lines in [
            held(&refused.repeat(3)),
            held(&format!("{refused}{release}w1@chip 4 r1")),
            format!("{STORES}{in_a_write}w1@chip 3 r1"),
        ] {
            is_explained(chip, &bus(chip, &lines), 1);
        }
        // One refusal, with no sign that anything was lost, is the chip's fault.
        let sound = bus(chip, &format!("{STORES}w0@chip\nw0@chip"));
        is_blamed(chip, &with_sda(sound, 3 * 28 + 8, true, 200 * NS));
    }
}

#[test]
fn the_reset_may_come_at_any_moment_of_a_read() {
    let chip = Chip::Tlc59116;
    let reads = bus(
        chip,
        &format!("{STORES}w1@chip 4 r1\nwait 100us\nw1@chip 3 r1"),
    );
    let falls = reads.edges(SCL, false);
    let [bit, last] = [2, 8].map(|clock| falls[3 * 28 + 28 + clock]);
    // The second read gives the default, and the first is all ones from the reset on.
    let mut board = reads;
    for clock in [2, 7] {
        board = with_sda(board, 3 * 28 + 38 + 28 + clock, false, 200 * NS);
    }
    for delay in (0..2_500).step_by(350) {
        is_explained(
            chip,
            &board.clone().forced(SDA, true, bit + delay * NS, last + US),
            1,
        );
    }
}

#[test]
fn so_are_outputs_that_all_go_dark() {
    let tlc = Chip::Tlc59116;
    let lines = format!("{LIGHTS}reset 1us\nwait 1ms\n");
    is_explained(tlc, &bus(tlc, &lines).with_all_pins(), 1);
    is_explained(
        tlc,
        &bus(tlc, &(lines.repeat(2) + LIGHTS)).with_all_pins(),
        2,
    );
    let tca = Chip::Tca6507;
    for (fade, wait) in [(0, 330), (0, 430), (1, 420), (1, 600)] {
        let blink = format!("w12@chip 0x10 0 1 1 {fade} 2 {fade} 2 2 0xff 0x0f 8\nwait {wait}ms\n");
        let lines = format!("{blink}reset 10ms\nwait 500ms\n{blink}");
        is_explained(tca, &bus(tca, &lines).with_all_pins(), 1);
        let ending = format!("{blink}reset 100us\nwait 300ms");
        is_explained(tca, &bus(tca, &ending).with_all_pins(), 1);
    }
}

#[test]
fn a_loss_that_no_reset_would_cause_is_the_chips_fault() {
    let chip = Chip::Tlc59116;
    // PWM2 reads as its default, and then PWM1 and MODE1, which were written before it, do not.
    let lines = "w2@chip 0 1\nw2@chip 3 0x21\nw2@chip 4 0x40\nw1@chip 4 r1\nw1@chip 3 r1";
    let forgetful = with_sda(bus(chip, lines), 3 * 28 + 28 + 1, false, 200 * NS);
    is_blamed(chip, &forgetful);
    let lit = bus(chip, &format!("{LIGHTS}wait 1ms")).with_all_pins();
    is_blamed(chip, &lit.clone().forced(OUT0, true, MS, lit.end()));
    // The outputs come back with no write.
    let dark = |board: Recording, pin| board.forced(pin, true, MS, 3 * MS / 2);
    is_blamed(chip, &dark(dark(lit, OUT0), OUT0 + 1));
    // With the pin recorded and high, the same loss is a fault.
    let reset = bus(chip, &format!("{STORES}reset 1us\nw1@chip 4 r1")).with_all_pins();
    let high = reset.clone().forced(RESET, true, 0, reset.end());
    ledcosim("check", high.vcd(), "--chip tlc59116").expect(1, &["read of PWM2"]);
}

#[test]
fn a_fault_before_the_reset_still_fails() {
    let chip = Chip::Tlc59116;
    let board = bus(
        chip,
        &format!("{STORES}w1@chip 3 r1\nreset 1us\nw1@chip 4 r1"),
    );

    for ran in check(chip, &with_sda(board, 3 * 28 + 28 + 7, false, 200 * NS)) {
        ran.expect(1, &["in 0x20", OFFER, "1 fault of the chip"]);
    }
}

#[test]
fn a_recording_of_bytes_gets_the_same_offer() {
    let write = |result| {
        format!(
            "i2c_write: i2c-1 #0 a=060 f=0000 l=2 [02-10]\ni2c_result: i2c-1 n=1 ret={result}\n"
        )
    };
    let read = "i2c_write: i2c-1 #0 a=060 f=0000 l=1 [02]\ni2c_read: i2c-1 #1 a=060 f=0001 l=1\n\
        i2c_reply: i2c-1 #1 a=060 f=0001 l=1 [00]\ni2c_result: i2c-1 n=2 ret=2\n";
    for middle in [String::new(), write(-121), write(-6).repeat(3)] {
        let ran = ledcosim("check", write(1) + &middle + read, "--chip tlc59116")
            .expect(2, &[OFFER, "reset at  line 3", "no verdict"]);
        assert!(!ran.text.contains("FAIL"), "{}", ran.text);
    }
}
