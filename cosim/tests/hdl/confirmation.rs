//! What happens where the cross-check's tour never goes: the reference simulator confirms each
//! failure, and an `x` cannot pass for a 0.

use serde_json::json;

use super::verdicts::behind_pad;
use crate::common::{Project, Ran};

/// SUBADR1 is at 18h and resets to D2h, and IREF is at 1Ch. The tour writes neither.
const SCENARIO: &str = "chip tlc59116
case store
w2@chip 0x18 0x42
w1@chip 0x18 r1 => 0x42
case neighbour
w2@chip 0x1c 0x00
w1@chip 0x18 r1 => 0xd2
case iref
w2@chip 0x1c 0x00
w1@chip 0x1c r1 => 0x00
case wrap
w2@chip 0x02 0x55
w1@chip 0xb0 r3 => 0x00 0x00 0x55
case late
w2@chip 0x1c 0x00
wait 200ms
w1@chip 0x1c r1 => 0x00
";
const CONFIRMED: &str = "checked   Icarus gives the same pins";
const DIFFERS: &str = "no verdict from Verilator, since Icarus simulates `mini` differently";
/// Icarus 11 cannot read `inside`.
const UNREADABLE: &str = "wire unused = ptr inside {1, 2};\nendmodule";

fn run(project: &Project, arguments: &str) -> Ran {
    project.write("t.scn", SCENARIO);
    project.ledcosim(&format!(
        "run --dut . t.scn --no-waveform --no-suspects {arguments}"
    ))
}

/// `mini` with its four group addresses in an array, which this statement writes.
fn with_array(write: &str) -> Project {
    let project = Project::core("mini");
    let array =
        "reg [7:0] calls [0:3]; wire [31:0] group = {calls[3], calls[2], calls[1], calls[0]};";
    project.plant("regs.v", "reg [31:0] group;", array);
    let reset = "{calls[3], calls[2], calls[1], calls[0]} <= 32'hd0d8d4d2;";
    project.plant("regs.v", "group <= 32'hd0d8d4d2;", reset);
    let own = "if (in_group) group[8*ptr[1:0] +: 8] <= wdata & 8'hfe;";
    project.plant("regs.v", own, write);
    project
}

/// `mini` with this read in place of IREF's, on line 17.
fn with_iref_read(read: &str) -> Project {
    let project = Project::core("mini");
    project.plant("regs.v", "ptr == 28 ? iref", &format!("ptr == 28 ? {read}"));
    project
}

#[test]
fn a_write_past_the_end_of_an_array_changes_nothing() {
    let sound = with_array("if (ptr >= 24) calls[ptr - 24] <= wdata & 8'hfe;");
    run(&sound, "--case neighbour").expect(0, &["\nPASSED, in part (", "): 1 passed"]);
}

#[test]
fn an_index_out_of_range_and_a_free_variable_hide_no_fault() {
    let project = with_array("if (in_group) calls[ptr] <= wdata & 8'hfe;");
    let function = "function at_end(input [2:0] mode); at_end = mode == 5 && ptr == 17; endfunction
  wire wraps = at_end(ai);
  wire [4:0] after = !ai[2] ? ptr : wraps ?";
    let own = "wire [4:0] after = !ai[2] ? ptr : ai == 5 && ptr == 17 ?";
    project.plant("regs.v", own, function);
    run(&project, "--case store").expect(1, &["SUBADR1 reads D2h", CONFIRMED, "\nFAILED: "]);
    let confirmed = json!({"status": "confirmed", "simulator": "icarus"});
    assert_eq!(project.finding()["confirmation"], confirmed);
    let note = "regs.v:19: `at_end` reads `ptr`";
    run(&project, "--case wrap --no-shrink").expect(1, &[note, CONFIRMED]);
}

#[test]
fn an_x_that_would_be_right_as_0_is_no_pass() {
    let function =
        "function [7:0] given(input [7:0] a); if (a != 0) given = a; endfunction\nendmodule";
    // One core holds them all, each behind a value of MODE2 that the tour does not read IREF with.
    let cases = [
        (0x08, "8'hxx"),
        (0x20, "shadow[8*ptr +: 8]"),
        (0x80, "8'd9 / iref"),
        (0x88, "given(iref)"),
    ];
    let reads = cases.map(|(mode, read)| format!("mode2 == {mode} ? {read} : "));
    let project = with_iref_read(&format!("({}iref)", reads.concat()));
    project.plant("regs.v", "endmodule", function);
    for (mode, _) in cases {
        let scenario = format!("w2@chip 1 {mode}\nw2@chip 0x1c 0\nw1@chip 0x1c r1 => 0\n");
        project.write("x.scn", scenario);
        let ran = project.ledcosim("run --dut . x.scn --no-shrink --no-waveform");
        ran.expect(
            2,
            &[
                DIFFERS,
                "sda is 0 or 1 in Verilator and x in Icarus",
                "regs.v:17: ",
            ],
        );
    }
}

#[test]
fn a_failure_that_icarus_does_not_share_is_no_verdict() {
    let project = with_iref_read("(iref == 0 ? `READ : iref)");
    let branches =
        "`ifdef VERILATOR\n`define READ 8'h01\n`else\n`define READ 8'h00\n`endif\n// TLC";
    project.plant("regs.v", "// TLC", branches);
    let parts = [
        DIFFERS,
        "released in Verilator and low in Icarus",
        "likely: ",
        "regs.v:22",
        "--simulator icarus",
    ];
    for arguments in ["--case iref", "--case iref --no-shrink", "--shard 1/2"] {
        run(&project, arguments).expect(2, &parts);
        let report = project.report_in("ledcosim-out");
        assert_eq!(report["verdict"], "incomplete");
        assert_eq!(report["cores"], json!([]));
    }
    let far = [
        "\nFAILED, unconfirmed: ",
        "Icarus gives the same pins for the first ",
    ];
    run(&project, "--case late --no-shrink").expect(1, &far);
    project
        .ledcosim("export t.scn --case iref -o t.csv")
        .expect(0, &[]);
    project
        .ledcosim("run --dut . t.csv --no-waveform")
        .expect(2, &parts);
}

#[test]
fn a_verdict_that_icarus_cannot_check_says_so_and_still_rests_on_no_x() {
    let project = with_iref_read("(iref == 0 ? 8'hxx : iref)");
    project.plant("regs.v", "group <= 32'hd0d8d4d2;", "group <= 32'hd0d8d4d0;");
    project.plant("regs.v", "endmodule", UNREADABLE);
    run(&project, "--case store").expect(0, &["\nPASSED, unconfirmed, in part ("]);
    let why = "checked   unconfirmed, since Icarus cannot read `mini`";
    run(&project, "--case neighbour").expect(1, &["\nFAILED, unconfirmed: ", why]);
    let reservations = &project.report_in("ledcosim-out")["reservations"];
    assert_eq!(reservations[0], json!({"kind": "unconfirmed"}));
    assert!(
        project
            .read("ledcosim-out/report.html")
            .contains("Failed, unconfirmed")
    );
    assert!(
        project
            .read("ledcosim-out/junit.xml")
            .contains("value=\"unconfirmed; ")
    );
    let parts = [
        "an `x` in `mini` reaches sda",
        "likely: ",
        "regs.v:17: `x` is assigned",
    ];
    run(&project, "--case iref").expect(2, &parts);
}

#[test]
fn a_failure_that_may_come_of_a_free_variable_needs_icarus_to_be_a_verdict() {
    let project = with_iref_read("gain");
    let stale = "function [7:0] stored(input unused); stored = iref; endfunction
  wire [7:0] gain = stored(rst);
  wire [4:0] body";
    project.plant("regs.v", "wire [4:0] body", stale);
    project.plant("regs.v", "endmodule", UNREADABLE);
    let parts = ["cannot be confirmed", "regs.v:13: `stored` reads `iref`"];
    run(&project, "--case iref --no-shrink").expect(2, &parts);
}

#[test]
fn an_x_that_lies_too_far_in_for_icarus_is_no_failure() {
    let project = with_iref_read("(iref == 0 ? 8'hxx : iref)");
    let scenario = "w2@chip 0x1c 0\nwait 70ms\nw1@chip 0x1c r1 => 0\n";
    project.write("far.scn", scenario);
    let ran = project.ledcosim("run --dut . far.scn --no-shrink --no-waveform");
    ran.expect(2, &["no verdict", "regs.v:17: `x` is assigned"]);
}

#[test]
fn a_net_that_nothing_drives_is_no_0() {
    let project = with_iref_read("(iref == 0 ? spare : iref)");
    project.plant("regs.v", "reg [2:0] ai;", "reg [2:0] ai; wire [7:0] spare;");
    run(&project, "--case store").expect(0, &[]);
    let parts = [
        "an `x` in `mini` reaches sda",
        "regs.v:8: Signal is not driven: 'spare'",
    ];
    run(&project, "--case iref").expect(2, &parts);
}

#[test]
fn a_pin_that_never_moves_is_blamed_only_if_it_is_plainly_driven() {
    let unreadable = "wire unused = addr inside {1, 2};";
    let plain = behind_pad(&format!(
        "assign sda = pull && rst ? 1'b0 : 1'bz; {unreadable}"
    ));
    let parts = [
        "FAILED, unconfirmed",
        "sda never moves, and is driven at ",
        "top.v:3",
    ];
    run(&plain, "--case store").expect(1, &parts);

    let gate = behind_pad(&format!("bufif1 (sda, 1'b0, pull && rst); {unreadable}"));
    let parts = [
        "sda of `top` never moves",
        "top.v:3: Verilator may not follow",
    ];
    run(&gate, "--case store").expect(2, &parts);
}

#[test]
fn an_inout_that_a_process_assigns_and_reads_is_refused() {
    let project = behind_pad("pad p (sda, pull, );");
    let pad = "module pad (inout logic pin, input pull, output level);
  always_comb pin = pull ? 1'b0 : 1'bz;
  assign level = pin;
endmodule\n";
    project.append("top.v", pad);
    let ran = run(&project, "--case store");
    let ran = ran.expect(2, &["top.v:7: a process assigns the inout `pin`"]);
    assert!(!ran.text.contains("--simulator"), "{}", ran.text);
}

#[test]
fn what_was_asked_for_and_not_judged_is_no_plain_pass() {
    let project = Project::core("mini");
    let why =
        "`--rule tlc.iref` was not judged, so the run is no pass: the core has no IREF output";
    let run = "run --dut . --rule tlc.iref --rule bus.general-call";
    project.ledcosim(run).expect(2, &["INCOMPLETE", why]);
    for shard in 1..=2 {
        project
            .ledcosim(&format!("{run} --shard {shard}/2 --out s{shard}"))
            .expect(0, &[]);
    }
    project
        .ledcosim("merge s1 s2 --out whole")
        .expect(2, &[why]);

    let hasty = "w2@chip MODE1 1\nw2@chip PWM0 0x40\nw2@chip LEDOUT0 2
expect out0 duty 64/256 over 10.24us\nw2@chip LEDOUT0 0\n";
    project.write("hasty.scn", hasty);
    let line = "PASSED, in part (only hasty.scn; 1 `expect` not judged;";
    project.ledcosim("run --dut . hasty.scn").expect(0, &[line]);
}
