//! `check` on a simulator's dump, and the passive checker on the same pins, blame the same party
//! under the same rule.

use std::ops::Range;

use ledcosim::passive::{RemarkText, Request};
use ledcosim_judge::{live::Pins, passive::Remark};
use ledcosim_model::{
    Chip,
    internal::time::{MS, NS, Time, US},
};

use super::{
    check::with_sda,
    ledcosim,
    recording::{NAMES, OUT0, RESET, Recording, SCL, SDA},
};

/// A write takes 28 falls of SCL, and a repeated START one more.
const WRITE: &str = "w2@chip PWM0 0x40\n";
const READ: &str = "w1@chip PWM0 r1\n";
const FIRST_BIT_READ: usize = 28;

struct Board {
    chip: Chip,
    recording: Recording,
    /// Its registers are not known at the start.
    is_running: bool,
    /// These pins are x for this time.
    unknown: (&'static [usize], Range<Time>),
}

impl Board {
    fn of(chip: Chip, lines: &str) -> Board {
        Board {
            chip,
            recording: Recording::of(&format!("chip {chip}\n{lines}\nwait 20us")).with_all_pins(),
            is_running: false,
            unknown: (&[], 0..0),
        }
    }

    fn tlc(lines: &str) -> Board {
        Board::of(Chip::Tlc59116, lines)
    }

    fn fall(&self, clock: usize) -> Time {
        self.recording.edges(SCL, false)[clock]
    }

    fn rise(&self, clock: usize) -> Time {
        self.recording.edges(SCL, true)[clock]
    }

    fn force(&mut self, pin: usize, level: bool, from: Time, to: Time) {
        self.recording = self.recording.clone().forced(pin, level, from, to);
    }

    fn force_bit(&mut self, clock: usize, level: bool) {
        self.recording = with_sda(self.recording.clone(), clock, level, 300 * NS);
    }

    /// Each change, with `None` for an x.
    fn changes(&self) -> Vec<(Time, [Option<bool>; 5])> {
        let (pins, during) = &self.unknown;
        let mut recording = self.recording.clone();
        for &pin in *pins {
            recording = recording.forced(pin, true, during.start, during.end);
        }
        let with_x = |(time, levels): (Time, [bool; 5])| {
            let is_known = |pin| !(pins.contains(&pin) && during.contains(&time));
            (
                time,
                std::array::from_fn(|pin| is_known(pin).then_some(levels[pin])),
            )
        };
        recording.changes.into_iter().map(with_x).collect()
    }

    /// The first line of each of `check`'s remarks.
    fn check(&self) -> Vec<String> {
        let mut dump = "$timescale 1ps $end\n".to_owned();
        for (code, name) in ('a'..).zip(NAMES) {
            dump += &format!("$var wire 1 {code} {name} $end\n");
        }
        dump += "$enddefinitions $end\n";
        for (time, levels) in self.changes() {
            dump += &format!("#{time}\n");
            for (code, level) in ('a'..).zip(levels) {
                let level = level.map_or('x', |high| if high { '1' } else { '0' });
                dump += &format!("{level}{code}\n");
            }
        }
        let flag = if self.is_running { "" } else { "--from-reset" };
        let ran = ledcosim("check", dump, &format!("--chip {} {flag}", self.chip));
        let lines = ran
            .text
            .lines()
            .filter(|line| line.starts_with("FAIL ") || line.starts_with("note "));
        let lines: Vec<String> = lines.map(str::to_owned).collect();
        let fails = lines.iter().any(|line| line.starts_with("FAIL"));
        ran.expect(fails.into(), &[]);
        lines
    }

    /// The checker's remarks, in the same form.
    fn checker(&self) -> Vec<String> {
        let request = Request {
            chip: self.chip.name().to_owned(),
            running: self.is_running,
            ..Request::default()
        };
        let mut checker = request.checker().unwrap();
        for (time, levels) in self.changes() {
            let mut pins = Pins {
                high: 0xfffc,
                unknown: 0,
            };
            for (bit, level) in [16, 17, 18, 0, 1].into_iter().zip(levels) {
                pins.high |= u64::from(level == Some(true)) << bit;
                pins.unknown |= u64::from(level.is_none()) << bit;
            }
            checker.observe(time, pins).unwrap();
        }
        let mut remarks = checker.finish(self.recording.end()).unwrap().ledger.remarks;
        remarks.sort_by_key(|remark| (!remark.fails(), remark.time));
        let line = |remark: &Remark| {
            let RemarkText { party, pin, .. } = RemarkText::new(remark, &checker.subject);
            let label = if remark.fails() { "FAIL" } else { "note" };
            let topic = if pin.is_empty() { "traffic" } else { &pin };
            format!("{label} {party}, {topic}: {}", remark.rule)
        };
        remarks.iter().map(line).collect()
    }

    #[track_caller]
    fn gets(&self, remarks: &[&str]) {
        assert_eq!(self.check(), remarks, "from `check`");
        assert_eq!(self.checker(), remarks, "from the checker");
    }
}

#[test]
fn an_x_on_an_input_is_not_known_to_be_the_chips() {
    let mut board = Board::tlc(&format!("{WRITE}wait 50us\n{READ}"));
    board.gets(&[]);
    let low = board.fall(8) + 100 * NS..board.fall(8) + 300 * NS;
    let high = board.rise(8) + 100 * NS..board.rise(8) + 300 * NS;
    let cases: [(&[usize], _, _); 4] = [
        (
            &[SDA],
            &high,
            "FAIL chip or controller, sda: bus.sda.open-drain",
        ),
        (
            &[SDA],
            &low,
            "FAIL chip or controller, sda: bus.sda.open-drain",
        ),
        (
            &[SCL],
            &high,
            "FAIL chip or controller, scl: bus.scl.no-stretch",
        ),
        (&[RESET], &high, "FAIL controller, reset: tlc.reset.pin"),
    ];
    for (pins, during, remark) in cases {
        board.unknown = (pins, during.clone());
        board.gets(&[remark]);
    }
    // A dump that is paused has no data, which is nobody's fault.
    board.unknown = (&[SCL, SDA, RESET, OUT0, OUT0 + 1], high);
    assert!(board.check().is_empty());
}

#[test]
fn an_early_answer_is_a_note_where_the_samples_can_tell() {
    // The last bit of the data is 1, so the ACK's fall is the chip's. Fast-mode's t_VD min is 100 ns.
    let early = |delay| {
        let mut board = Board::tlc("w2@chip PWM0 0x41");
        board.force(SDA, false, board.fall(26) + delay, board.rise(26));
        board
    };
    early(100 * NS).gets(&[]);
    early(99 * NS).gets(&["note chip, sda: bus.sda.hold-time"]);
    for (sample, is_noted) in [(10 * NS, true), (125 * NS, false)] {
        let file = early(20 * NS).recording.session(sample);
        let ran = ledcosim("check", file, "--chip tlc59116").expect(0, &[]);
        assert_eq!(ran.text.contains("bus.sda.hold-time"), is_noted);
    }
}

#[test]
fn letting_go_of_an_ack_is_the_chips_fault_however_brief_or_early() {
    for length in [10 * NS, 2 * US] {
        let mut board = Board::tlc(&format!("{WRITE}wait 50us\n{READ}"));
        // Were this the controller's STOP, its set-up time would be too short.
        let from = board.rise(26) + 100 * NS;
        board.force(
            SDA,
            true,
            from,
            (from + length).min(board.fall(27) + 200 * NS),
        );
        board.gets(&["FAIL chip, sda: bus.sda.stable"]);
    }
}

#[test]
fn a_low_sda_after_the_end_of_a_read_is_either_sides() {
    let mut board = Board::tlc("start\nsend 0xc1\nrecv nack\nbits 1111\nstop");
    board.gets(&[]);
    board.force_bit(19, false);
    board.gets(&["FAIL chip or controller, sda: bus.read.nack"]);
}

#[test]
fn a_chip_in_reset_must_not_answer() {
    let mut board = Board::tlc(&format!("{WRITE}wait 20us\nw0@chip"));
    board.force(
        RESET,
        false,
        board.fall(28) - 10 * US,
        board.recording.end(),
    );
    board.gets(&["FAIL chip, sda: tlc.reset.pin"]);
}

#[test]
fn an_answer_must_be_in_time_whatever_its_value_and_address() {
    // The first bit of 0x40 is 0, and the second is 1.
    let mut unknown = Board::tlc(&format!("{WRITE}wait 50us\n{READ}"));
    let start = unknown.fall(28) - 20 * US;
    unknown.recording = unknown.recording.starting_at(start);
    unknown.is_running = true;
    unknown.gets(&[]);
    let fell = unknown.fall(FIRST_BIT_READ + 1);
    unknown.force(SDA, false, fell, fell + 901 * NS);
    unknown.gets(&["FAIL chip, sda: bus.sda.valid-time"]);

    let mut group = Board::tlc(&format!("w2@allcall PWM0 0x41\n{WRITE}"));
    group.force(SDA, true, group.fall(26), group.fall(26) + 901 * NS);
    group.gets(&["FAIL chip, sda: bus.sda.valid-time"]);
}

#[test]
fn a_register_is_not_learnt_from_a_read_that_another_chip_may_have_answered() {
    let mut board = Board::tlc(&format!(
        "w2@chip PWM0 0xff\nwait 50us\nw2@chip MODE1 0x01\nw2@chip ALLCALLADR 0xd0\n\
         w1@allcall PWM0 r1\n{READ}"
    ));
    board.force_bit(3 * 28 + FIRST_BIT_READ + 3, false);
    let start = board.fall(28) - 20 * US;
    board.recording = board.recording.starting_at(start);
    board.is_running = true;
    board.gets(&[]);
}

#[test]
fn a_chip_may_miss_a_start_that_is_held_too_briefly() {
    let mut board = Board::tlc(&format!("{WRITE}timing start-hold=100ns\nw0@chip"));
    board.force_bit(28 + 8, true);
    board.gets(&["FAIL controller, t_HD;STA: bus.timing.fast-plus"]);
}

#[test]
fn a_crowded_spike_leaves_the_rest_open() {
    let mut board = Board::tlc(&format!("{WRITE}wait 50us\n{READ}"));
    for delay in [500 * NS, 560 * NS] {
        let from = board.fall(20) + delay;
        board.force(SCL, true, from, from + 30 * NS);
    }
    board.gets(&["note controller, traffic: bus.spike.crowded"]);
}

#[test]
fn a_choice_on_an_open_rule_hides_no_later_fault() {
    let mut board = Board::tlc(&format!(
        "w2@chip MODE1 0x01\n{WRITE}w1@chip 0x1f => nack 1\n{READ}"
    ));
    board.force_bit(2 * 28 + 17, false);
    board.force_bit(2 * 28 + 19 + FIRST_BIT_READ + 6, true);
    board.gets(&[
        "FAIL chip, sda: tlc.register.storage",
        "note chip, sda: tlc.control.invalid",
    ]);
}

#[test]
fn a_dead_blinking_port_fails() {
    let blink = "w12@chip 0x10 0 1 1 0 2 0 2 2 0xff 0x0f 0x88\nwait 1s";
    let mut board = Board::of(Chip::Tca6507, blink);
    board.gets(&[]);
    board.force(OUT0, true, MS / 10, board.recording.end());
    board.gets(&["FAIL chip, out0: tca.cycle.order"]);
}
