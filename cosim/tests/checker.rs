//! `ledcosim checker`, and the example bench built with what it writes. One build serves every
//! case, since a planted bug can be switched on from the command line.

use std::{env, fs, process::Command};

use crate::common::{EXAMPLES, Project, finish};

const BENCH: &str = "benches/systemverilog";

/// More checkers on pixel16's pins. With `+held`, the second never sees reset end.
const MORE_CHECKERS: &str = r#"
bind board_tb ledcosim_checker #(.Chip("TLC59116"), .Config("cores/pixel16"), .Waive("tlc.pwm.*"))
    u_waived (.scl_i(scl), .sda_i(sda), .reset_ni(reset_n), .out_ni(out_n));
bind board_tb ledcosim_checker #(.Chip("tlc59116"), .Waive("tlc.pwm.duty")) u_held (
    .scl_i(scl), .sda_i(sda), .reset_ni(reset_n && $test$plusargs("held") == 0), .out_ni(out_n));
bind board_tb ledcosim_checker #(.Chip("i2c-target"), .Config("target.toml"))
    u_target (.scl_i(scl), .sda_i(sda), .reset_ni(reset_n), .out_ni());
"#;
/// With `+hot` pixel16 overheats, and with `+told` its first checker hears so.
const HEAT: &str = r#"
  bit is_late;
  initial #1_000_000 is_late = 1'b1;
  wire hot = is_late && $test$plusargs("hot") != 0;
  assign u_check.channel_overtemp = {14'd0, is_late && $test$plusargs("told") != 0, 1'b0};
  pixel16 u_pixel"#;
const TARGET: &str = "chip = 'i2c-target'\ntop = 'pixel16'\nmax_speed = '1MHz'\n\
                      [ports]\nscl = 'scl'\nsda = 'sda'\naddress = 0x60\n";

#[test]
fn the_example_bench_passes_and_every_kind_of_fault_fails_it() {
    // Verilator's makefiles cannot take the space in a project's name.
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let project = Project::new();
    project.copy(format!("{EXAMPLES}/.."), folder);
    let channel = folder.join("cores/pixel16/rtl/pixel16_channel.v");
    let planted = "phase < width + 8'($test$plusargs(\"bug\"))";
    project.plant(channel.to_str().unwrap(), "phase < width", planted);
    let bench = folder.join(BENCH).join("board_tb.sv");
    let bench = bench.to_str().unwrap();
    project.append(bench, MORE_CHECKERS);
    project.plant(bench, "pixel16 u_pixel", HEAT);
    project.plant(bench, ".led_hot(16'd0)", ".led_hot({14'd0, hot, 1'b0})");
    project.write(folder.join("target.toml"), TARGET);
    let mut write = project.command("checker -o checker");
    finish(write.current_dir(folder)).expect(0, &["-f checker/checker.f"]);
    let build = format!(
        "--binary --timing -f checker/checker.f -F {BENCH}/board.f -j 2 -CFLAGS -std=c++20 \
         -MAKEFLAGS OPT_FAST=-O0 -MAKEFLAGS OPT_GLOBAL=-O0"
    );
    let root = env::var("VERILATOR_ROOT").map(|root| root + "/bin/");
    let mut verilator = Command::new(root.unwrap_or_default() + "verilator");
    finish(verilator.args(build.split(' ')).current_dir(folder)).expect(0, &[]);

    // `$fatal` aborts, which a shell turns into a status.
    let simulate = |line: &str| {
        let line = format!("ulimit -c 0; {line}; exit $(($? != 0))");
        finish(Command::new("sh").args(["-c", &line]).current_dir(folder))
    };
    let passes = [
        "u_check: PASSED: the tlc59116 at 0x60",
        "u_bound: PASSED: the tca6507 at 0x45",
        "the i2c-target at 0x60",
        "tlc.pwm.duty tlc.pwm.period\n  not exercised",
    ];
    simulate("obj_dir/Vboard_tb").expect(0, &passes);

    let failure = "u_check: FAILED tlc.pwm.duty at ";
    let parts = [
        failure,
        "expected  pulses of 64 steps in 256",
        "actual    a pulse of 65.0 steps",
        "u_check: FAILED: 1 fault of the chip",
        "u_waived: waived tlc.pwm.duty",
        "u_waived: PASSED",
        "u_bound: PASSED",
    ];
    let text = simulate("obj_dir/Vboard_tb +bug").expect(1, &parts).text;
    assert!(text.find(failure) < text.find("The bench is done."));

    simulate("obj_dir/Vboard_tb +hot").expect(1, &["u_check: FAILED tlc.output.on"]);
    simulate("obj_dir/Vboard_tb +hot +told").expect(1, &["u_check: PASSED"]);
    simulate("obj_dir/Vboard_tb +told").expect(1, &["u_check: FAILED tlc.thermal.channel"]);

    let silence = "u_held: FAILED: no traffic for the tlc59116 at 0x60: its reset input";
    simulate("obj_dir/Vboard_tb +held").expect(1, &[silence, "u_check: PASSED"]);

    // An engine that dies in the middle of the run, and one that is gone.
    let dying = "#!/bin/sh\ndd bs=24 count=300 iflag=fullblock | checker/ledcosim-engine \"$@\"\n";
    project.write(folder.join("dying"), dying);
    simulate("chmod +x dying; LEDCOSIM_ENGINE=dying obj_dir/Vboard_tb")
        .expect(1, &["FAILED, with no verdict: its engine has stopped"]);
    fs::remove_file(folder.join("checker/ledcosim-engine")).unwrap();
    simulate("obj_dir/Vboard_tb").expect(1, &["cannot start", "set LEDCOSIM_ENGINE"]);
}

#[test]
fn a_folder_that_verilator_could_not_build_from_is_refused() {
    let project = Project::new();
    let parts = ["cannot compile a file in", "' '"];
    project.ledcosim("checker -o checker").expect(2, &parts);
    assert!(!project.path("checker").exists());
}
