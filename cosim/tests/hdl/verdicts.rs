//! Constructs that Verilator drops or misreads.

use std::{env, os::unix::fs::symlink};

use super::{RUN, mini_with};
use crate::common::{Project, Ran, finish};

const AGREES: &str = "cross-check: Icarus gives the same pins";
const OFFER: &str = "`--simulator icarus`";

fn on_icarus(project: &Project) -> Ran {
    project.ledcosim(&format!("{RUN} --simulator icarus"))
}

/// `mini` behind an inout, which these items drive from `pull`.
pub fn behind_pad(items: &str) -> Project {
    let project = Project::core("mini");
    let top = format!(
        "module top (input clk, rst, scl, input [3:0] addr, inout sda, output [15:0] led);
  wire pull;
  {items}
  mini u (.clk(clk), .rst(rst), .addr(addr), .scl(scl), .sda_i(sda), .sda_oe(pull), .led(led));
endmodule\n"
    );
    project.write("top.v", top);
    project.plant("ledcosim.toml", "top = \"mini\"", "top = \"top\"");
    // The others are found by their names.
    project.plant("ledcosim.toml", "[\"mini.v\", \"regs.v\"]", "[\"top.v\"]");
    project.plant(
        "ledcosim.toml",
        "{ in = \"sda_i\", pull_low = \"sda_oe\" }",
        "\"sda\"",
    );
    project
}

#[test]
fn a_blocking_assignment_among_nonblocking_ones_takes_effect() {
    let project = Project::core("mini");
    let gives_up = "if (state == PUT && bits == 4) state = OFF;\n    end\nendmodule";
    project.plant("mini.v", "end\nendmodule", gives_up);
    let wrong_ack = ["ACK of byte 2", "expected  low"];
    project
        .ledcosim(RUN)
        .expect(1, &wrong_ack)
        .expect(1, &[AGREES, "mini.v:48: `state` is assigned with both"]);
    on_icarus(&project).expect(1, &wrong_ack);
}

#[test]
fn a_sound_core_that_mixes_assignments_passes() {
    let project = Project::core("mini");
    project.plant("mini.v", "WHO : OFF; bits <= 0;", "WHO : OFF; bits = 0;");
    project.plant(
        "mini.v",
        "state <= OFF; bits <= 0; got <= 0;",
        "{state, bits} <= 0; got = 0;",
    );
    project.plant(
        "mini.v",
        "if (bits == 9) bits <= 0;",
        "if (bits == 9) restart;",
    );
    project.plant(
        "mini.v",
        "endmodule",
        "task restart; bits <= 0; endtask\nendmodule",
    );
    // One registered bit and one combinational.
    project.plant(
        "mini.v",
        "wire match;",
        "wire match; reg [1:0] both; always @* both[1] = up;",
    );
    project.plant("mini.v", "wipe <= stop", "both[0] <= down; wipe <= stop");
    project.plant("mini.v", "state != OFF && up", "state != OFF && both[1]");
    project.ledcosim(RUN).expect(0, &[AGREES]);
}

#[test]
fn a_variable_that_two_blocks_write_in_different_ways_is_never_a_pass() {
    let project = mini_with("always @(negedge clk) if (state == PUT && bits == 4) state = OFF;");
    project.plant(
        "mini.v",
        "// A small",
        "// verilator lint_off BLKANDNBLK\n// A small",
    );
    let ran = project.ledcosim(RUN);
    // Later releases simulate it, and the core fails.
    assert!(
        ran.status == 1 || ran.status == 2 && ran.text.contains("mini.v:50"),
        "{}",
        ran.text
    );
}

#[test]
fn an_incomplete_sensitivity_list_is_followed() {
    let project =
        behind_pad("reg low = 0; always @(rst) low = pull; assign sda = low ? 1'b0 : 1'bz;");
    project.ledcosim(RUN).expect(
        1,
        &[
            AGREES,
            "top.v:3: the sensitivity list lacks `pull`",
            "never acknowledges",
        ],
    );
}

#[test]
fn a_stored_z_through_wires_passes_and_a_pull_up_on_the_way_does_not() {
    let drain = "reg r; always @(posedge clk) r <= pull ? 1'b0 : 1'bz; wire a = r; assign sda = a;";
    behind_pad(drain).ledcosim(RUN).expect(0, &[AGREES]);
    let push_pull = behind_pad(&drain.replace("wire a = r;", "tri1 a; assign a = r;"));
    push_pull.ledcosim(RUN).expect(1, &[AGREES, "driven high"]);
}

#[test]
fn what_verilator_cannot_simulate_is_refused_and_icarus_judges_it() {
    let switch = behind_pad("wire ground = 0; tranif1 (sda, ground, pull);");
    switch
        .ledcosim(RUN)
        .expect(2, &["top.v:3", "pull ? 1'b0 : 1'bz", OFFER]);
    let function =
        behind_pad("function f(input p); f = p ? 1'b0 : 1'bz; endfunction assign sda = f(pull);");
    function
        .ledcosim(RUN)
        .expect(2, &["top.v:3", "pull ? 1'b0 : 1'bz", OFFER]);
    let waits = behind_pad(
        "reg low = 0; always begin wait (pull != low) low = pull; end bufif1 (sda, 0, low);",
    );
    waits
        .ledcosim(RUN)
        .expect(2, &["top.v:3: `top` depends on a wait", OFFER]);
    on_icarus(&function).expect(0, &["simulator: Icarus"]);
    on_icarus(&waits).expect(0, &["simulator: Icarus"]);
}

#[test]
fn a_delay_that_matters_is_named_and_a_tiny_one_is_a_note() {
    let late = behind_pad("assign #2000 sda = pull ? 1'b0 : 1'bz;");
    late.ledcosim(RUN)
        .expect(2, &["top.v:3: Verilator drops the delay `#2000`", OFFER]);
    on_icarus(&late).expect(1, &["FAILED"]);
    let hidden = behind_pad("localparam D = 10; assign #(D * D) sda = pull ? 1'b0 : 1'bz;");
    hidden
        .ledcosim(RUN)
        .expect(2, &["top.v:3: Verilator drops the delay `#(D*D)`", OFFER]);

    let tiny = Project::core("mini");
    tiny.write("mini.v", tiny.read("mini.v").replace(" <= ", " <= #1 "));
    tiny.ledcosim(RUN)
        .expect(0, &[AGREES, "mini.v:8: Verilator drops the delay `#1`"]);
}

#[test]
fn an_x_on_a_judged_pin_fails_on_icarus_and_leaves_verilator_with_no_verdict() {
    let project = Project::core("mini");
    project.plant(
        "regs.v",
        "led[c] <= awake &&",
        "led[c] <= c == 5 ? 1'bx : awake &&",
    );
    project.ledcosim(RUN).expect(
        2,
        &[
            "out5 is 0 or 1 in Verilator and x in Icarus",
            "regs.v:56: `x` is assigned",
        ],
    );
    let icarus = project.ledcosim(&format!(
        "{} --simulator icarus",
        RUN.replace("--no-waveform", "")
    ));
    icarus.expect(
        1,
        &["pin       out5", "actual    x", "--simulator icarus bus"],
    );
    let waveform = project.waveform();
    assert!(
        waveform.contains("#0\n$dumpvars") && waveform.contains(" sda_oe "),
        "{waveform}"
    );

    project
        .ledcosim("export drivers/npm-tlc59116 -o start.csv")
        .expect(0, &[]);
    let replayed = project.ledcosim("run --dut . --simulator icarus --no-waveform start.csv");
    replayed.expect(1, &["pin       out5", "actual    x"]);
}

#[test]
fn an_x_that_no_rule_judges_is_no_failure() {
    let project = Project::core("mini");
    project.plant("mini.v", "got[4:0] != 31", "1");
    project.plant("regs.v", "iref : 8'h00", "iref : ptr == 31 ? 8'hxx : 8'h00");
    project.write("open.scn", "speed 1MHz\nw1@chip 0x1f r1 => any\n");
    project
        .ledcosim("run --dut . --simulator icarus --no-shrink open.scn")
        .expect(0, &[]);
}

#[test]
fn a_failed_check_of_the_settings_stops_the_run_with_its_text() {
    let checks = [
        "if (TAPS < 5) begin : g $fatal(1, \"too few: %0d\", TAPS); end",
        "if (TAPS < 5) $error(\"too few: %0d\", TAPS);",
        "initial assert (TAPS > 4) else $error(\"too few: %0d\", TAPS);",
        "initial if (TAPS < 5) begin $display(\"too few: %0d\", TAPS); $finish; end",
    ];
    for check in checks {
        let project = mini_with(check);
        project
            .ledcosim(RUN)
            .expect(2, &["too few: 4", "mini.v:49"]);
        on_icarus(&project).expect(2, &["too few: 4"]);
    }
}

#[test]
fn a_branch_that_only_verilator_sees_cannot_hide_a_fault() {
    let project = behind_pad("`ifdef VERILATOR\n  bufif1 (sda, 1'b0, pull);\n`endif");
    project.ledcosim(RUN).expect(
        2,
        &[
            "top.v:4: a simulator's own macro",
            "add VERILATOR to `defines`",
        ],
    );
}

#[test]
fn the_report_says_when_the_cross_check_was_not_made() {
    let project = mini_with("wire unused = bits inside {1, 2};");
    project.ledcosim(RUN).expect(
        0,
        &[
            "cross-check: not made, since Icarus cannot read `mini`",
            "mini.v:49",
        ],
    );
    assert_eq!(project.report()["simulation"]["cross_check"]["made"], false);
    assert!(
        project
            .read("ledcosim-out/report.html")
            .contains("not made, since Icarus cannot read")
    );

    // A PATH with everything but Icarus.
    project.write("bin/.keep", "");
    for folder in env::split_paths(&env::var_os("PATH").unwrap()) {
        for tool in folder
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .filter(|tool| tool.file_name() != "iverilog")
        {
            let _ = symlink(tool.path(), project.path("bin").join(tool.file_name()));
        }
    }
    let without =
        |arguments: &str| finish(project.command(arguments).env("PATH", project.path("bin")));
    without(RUN).expect(0, &["not made, since Icarus Verilog is not installed"]);
    without(&format!("{RUN} --simulator icarus")).expect(2, &["apt install iverilog"]);
}

#[test]
fn icarus_holds_a_reference_core_in_exact_lockstep() {
    let run = "run --chip tlc59116 --simulator icarus lit.scn";
    let lit = "address 0x6a\nw2@chip MODE1 1\nw2@chip PWM0 0x40\nw2@chip LEDOUT0 6\nwait 50us\n";
    Project::with(&[("lit.scn", lit)])
        .ledcosim(run)
        .expect(0, &["simulator: Icarus", "1 passed"]);
}

#[test]
fn packages_structs_and_interfaces_survive_the_rewriting() {
    let project = mini_with("wire unused; forms u_forms (clk, state, got, unused);");
    project.write("forms.sv", include_str!("../cores/forms/forms.sv"));
    project.plant("ledcosim.toml", "\"regs.v\"", "\"regs.v\", \"forms.sv\"");
    project.ledcosim(RUN).expect(0, &["1 passed"]);
}
