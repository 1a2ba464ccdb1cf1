//! `check --dut`: a recording is held to what the core's ledcosim.toml says. No source is there.

use ledcosim_model::internal::time::{NS, scale};

use super::recording::{OUT0, Recording};
use crate::common::{Project, Ran};

const DIM: &str = "address 0x61\nw2@chip MODE1 1\nw2@chip PWM0 0x40\nw2@chip LEDOUT0 2\nwait 2ms\n";

fn board(lines: &str) -> Recording {
    Recording::of(&format!("chip tlc59116\n{lines}")).with_all_pins()
}

/// `settings` go above the tables of a file for a TLC59116 at 0x61, and `tables` below.
fn check(board: &Recording, settings: &str, tables: &str, flags: &str) -> Ran {
    let project = Project::described("tlc59116", settings, "0x61", tables);
    project.write("a.vcd", board.vcd());
    project.ledcosim(&format!("check a.vcd --dut . --from-reset {flags}"))
}

#[test]
fn the_file_gives_the_chip_and_the_address() {
    let sound = board(DIM);
    check(&sound, "", "", "").expect(0, &["tlc59116 at 0x61", "\nPASSED\n"]);
    check(&sound, "", "", "--chip TLC59116").expect(0, &[]);
    check(&sound, "", "", "--address 0x62").expect(1, &["never answers at 0x62"]);
    let contradiction = "ledcosim.toml describes a tlc59116, and not a tca6507";
    check(&sound, "", "", "--chip tca6507").expect(2, &[contradiction]);
    check(&sound, "speed = 1", "", "").expect(2, &["ledcosim.toml:", "`speed`"]);
    Project::new()
        .ledcosim("check a.vcd")
        .expect(2, &["--chip"]);
}

#[test]
fn a_waiver_is_shown_with_its_reason_and_covers_nothing_else() {
    let waiver = "[waive]\n\"tlc.pwm.duty\" = \"One step\\nmore, for the driver.\"";
    let wide = board(DIM).with_outputs_of(&board(&DIM.replace("0x40", "0x41")));
    check(&wide, "", "", "").expect(1, &["FAIL chip, out0: tlc.pwm.duty"]);
    let shown = [
        "waived chip, out0: tlc.pwm.duty",
        "waiver    One step more, for the driver.",
        "out0 as far as tlc.pwm.duty goes",
        "PASSED, with 1 rule waived",
    ];
    check(&wide, "", waiver, "").expect(0, &shown);
    let both = wide.with_outputs_of(&board(&DIM.replace("LEDOUT0 2", "LEDOUT0 6")));
    check(&both, "", waiver, "").expect(1, &["FAIL chip, out1: tlc.output.off"]);
}

#[test]
fn the_oscillator_is_held_to_the_stated_rate() {
    let slow = board(DIM).retimed(|time| scale(time, 2.5));
    let stated = "pwm_clock = \"10MHz\"";
    check(&slow, "", "", "").expect(1, &["FAIL chip, out0"]);
    let shown = ["+0.0 % from 10MHz", "PASSED, at a PWM clock of 10MHz"];
    check(&slow, stated, "", "").expect(0, &shown);
    check(&board(DIM), stated, "", "").expect(1, &["FAIL chip, out0"]);
    let off = board(DIM).retimed(|time| scale(time, 1.2));
    let waiver = "[waive]\n\"tlc.pwm.period\" = \"An RC oscillator.\"";
    check(&off, "", "", "").expect(1, &["FAIL chip, oscillator"]);
    check(&off, "", waiver, "").expect(0, &["waived chip, oscillator"]);
}

#[test]
fn a_clock_that_does_not_divide_the_step_may_move_an_edge() {
    // A clock of 27 MHz lasts 37 ns, and half a step only 20 ns.
    let sound = board(DIM);
    let rises = sound.edges(OUT0, true);
    let late = |board: Recording, &rise| board.forced(OUT0, false, rise, rise + 30 * NS);
    let coarse = rises.iter().fold(sound, late);
    let clock = |rate| format!("clock = {{ port = 'clk', frequency = '{rate}' }}");
    check(&coarse, "", &clock("27MHz"), "").expect(0, &[]);
    check(&coarse, "", &clock("50MHz"), "").expect(1, &["tlc.pwm.duty"]);
}

#[test]
fn the_controller_is_held_to_the_cores_speed() {
    let fast = board(&DIM.replace("w2@chip MODE1", "speed 1MHz\nw2@chip MODE1"));
    let limit = "max_speed = \"400kHz\"";
    check(&fast, "", "", "").expect(0, &[]);
    check(&fast, limit, "", "").expect(1, &["FAIL controller"]);
    check(&fast, limit, "", "--speed 1MHz").expect(0, &[]);
}

#[test]
fn a_requirement_or_a_named_option_makes_an_open_rule_firm() {
    let lines = "chip tlc59108f\noption sleep-writes=stored\nw2@chip PWM0 0x40\nw1@chip PWM0 r1";
    let stores = Recording::of(lines).with_all_pins();
    let check = |tables: &str, flags: &str| {
        let project = Project::described("tlc59108f", "", "0x40", tables);
        project.write("a.vcd", stores.vcd());
        project.ledcosim(&format!("check a.vcd --from-reset {flags}"))
    };
    let rule = "tlc.sleep.writes-dropped";
    check("", "--dut .").expect(0, &[&format!("note chip, sda: {rule}")]);
    let fault = format!("FAIL chip, sda: {rule}");
    check(
        &format!("[require]\n\"{rule}\" = \"The host relies on it.\""),
        "--dut .",
    )
    .expect(1, &[&fault]);
    let dropped = "[options]\nsleep-writes = \"dropped\"";
    check(dropped, "--dut .").expect(1, &[&fault]);
    check("", "--chip tlc59108f --option sleep-writes=dropped").expect(1, &[&fault]);
    check(dropped, "--dut . --option sleep-writes=stored").expect(0, &[]);
}
