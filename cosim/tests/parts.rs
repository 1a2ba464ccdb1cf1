//! Cores that have only some of the outputs, or that share their top with other devices.

use crate::common::{Project, assert_has};

const RUN: &str = "run --dut . --no-shrink --no-waveform";
const ALL_OUTPUTS: &str = "outputs = { port = \"led\", active = \"high\" }";

/// `mini` inside a top with these further ports and this body, which drives `sda_oe`.
fn wrapped(ports: &str, body: &str) -> Project {
    let project = Project::core("mini");
    let top = format!(
        "module top (input clk, rst, scl, sda_i, output sda_oe{ports});
  wire pull; wire [15:0] lit;
  mini own (clk, rst, 4'd0, scl, sda_i, pull, lit);
  {body}
endmodule"
    );
    project.write("top.v", top);
    let heading = "top = \"top\"\nsources = [\"top.v\", ";
    project.plant("ledcosim.toml", "top = \"mini\"\nsources = [", heading);
    project.plant("ledcosim.toml", "\"addr\"", "0x60");
    project
}

fn three_outputs() -> Project {
    let body = "assign sda_oe = pull, led_n = ~{lit[5], lit[0], lit[9]};";
    let project = wrapped(", output [2:0] led_n", body);
    let outputs = "outputs = { port = ['!led_n[0]', '!led_n[2:1]'], channels = [9, 0, 5] }";
    project.plant("ledcosim.toml", ALL_OUTPUTS, outputs);
    project
}

fn no_outputs() -> Project {
    let project = wrapped("", "assign sda_oe = pull;");
    project.plant("ledcosim.toml", ALL_OUTPUTS, "outputs = []");
    project
}

/// With a second chip at 0x61.
fn two_chips() -> Project {
    let body = "wire other; mini second (clk, rst, 4'd1, scl, sda_i, other, led[15:0]);
  assign sda_oe = pull | other, led[31:16] = lit;";
    let project = wrapped(", output [31:0] led", body);
    project.plant("ledcosim.toml", "\"led\"", "\"led[31:16]\"");
    project.plant("ledcosim.toml", "[ports]", "neighbours = [0x61]\n[ports]");
    project
}

fn status(project: &Project, rule: &str) -> String {
    let report = project.report();
    let mut rows = report["rules"].as_array().unwrap().iter();
    let row = rows.find(|row| row["name"] == rule).unwrap();
    row["status"].as_str().unwrap().to_owned()
}

fn drafted(project: &Project) -> String {
    let ran = project.ledcosim("init top.v mini.v regs.v --chip tlc59116 -o draft.toml --force");
    ran.expect(0, &["tried in a short simulation"]);
    project.read("draft.toml")
}

#[test]
fn some_outputs_are_judged_in_any_order() {
    let project = three_outputs();
    let in_turn = "w2@chip MODE1 1\nfor n in 0..15\n\
                   w2@chip {LEDOUT0 + n / 4} {0x55 >> (6 - n % 4 * 2)}\nwait 600us\nend\n";
    project.write("t.scn", in_turn);
    let run = format!("{RUN} t.scn");
    project
        .ledcosim(&run)
        .expect(0, &["PASSED, in part", "only outputs 0, 5, 9"]);
    let lines = ["outputs = { port = \"led_n\", active = \"low\", channels = [9, 0, 5] }"];
    assert_has(&drafted(&project), &lines);

    project.plant("ledcosim.toml", "[9, 0, 5]", "[8, 0, 5]");
    project.ledcosim(&run).expect(1, &["out8"]);
}

#[test]
fn a_test_of_an_absent_output_is_moved_to_one_that_is_there() {
    let project = wrapped(", output led", "assign sda_oe = pull, led = lit[9];");
    project.plant("ledcosim.toml", "\"led\"", "\"led\", channels = [9]");
    let run = format!("{RUN} --rule tlc.swrst.at-stop");
    project.ledcosim(&run).expect(0, &["only output 9"]);
    assert_eq!(status(&project, "tlc.swrst.at-stop"), "passed");

    project.plant(
        "mini.v",
        "stop && state == KEYED",
        "down && bits == 9 && state == KEYED",
    );
    let copy = "tlc/software-reset/not-before-the-stop-with-out0-on-out9";
    project
        .ledcosim(&run)
        .expect(1, &[&format!("--case {copy}")]);
    let replay = project.ledcosim(&format!("{RUN} --case {copy}"));
    replay.expect(1, &["out9", "0 passed, 1 failed"]);
}

#[test]
fn a_rule_is_not_judged_by_a_test_that_lights_only_absent_outputs() {
    let project = three_outputs();
    let lighting = |ledout: &str| {
        let scenario =
            format!("rule tlc.output.on\nw2@chip MODE1 1\nw2@chip LEDOUT0 {ledout}\nwait 1ms\n");
        project.write("t.scn", scenario);
        project.ledcosim(&format!("{RUN} t.scn")).expect(0, &[]);
        status(&project, "tlc.output.on")
    };
    assert_eq!(lighting("0x04"), "not-checked");
    assert_eq!(lighting("0x05"), "in-part");
}

#[test]
fn with_no_outputs_the_registers_are_still_judged() {
    let project = no_outputs();
    let run = format!("{RUN} --rule tlc.ai.brightness");
    project
        .ledcosim(&run)
        .expect(0, &["PASSED, in part", "no outputs"]);
    assert_eq!(status(&project, "tlc.ai.brightness"), "passed");
    let blinking = project.ledcosim(&format!("{RUN} --rule tlc.blink.period"));
    blinking.expect(2, &["the core has no outputs"]);
    assert_has(&drafted(&project), &["name them.\noutputs = []"]);

    project.plant("regs.v", "ai == 5 && ptr == 17", "ai == 5 && ptr == 16");
    project
        .ledcosim(&run)
        .expect(1, &["FAILED tlc.ai.brightness"]);
}

#[test]
fn a_second_chip_may_answer_its_address_and_the_group_calls() {
    let project = two_chips();
    let rules = "--rule bus.address --rule tlc.address.all-call --rule tlc.swrst.wrong-byte";
    let ran = project.ledcosim(&format!("{RUN} {rules}"));
    ran.expect(0, &["PASSED, in part", "neighbours = 0x61"]);
    assert_eq!(status(&project, "bus.address"), "passed");
    assert_eq!(status(&project, "tlc.swrst.wrong-byte"), "passed");
    // Nothing shows that the core has turned All Call off.
    assert_eq!(status(&project, "tlc.address.all-call"), "in-part");

    // The second chip keeps the Sub Call that both were given.
    let scenario =
        "w2@allcall MODE1 0x09\nw2@allcall SUBADR1 0x54\nw2@chip MODE1 0x00\nw0@0x2a => nack 0\n";
    project.write("t.scn", scenario);
    project.ledcosim(&format!("{RUN} t.scn")).expect(0, &[]);

    let lines = [
        "own.\nneighbours = [0x61]",
        "outputs = { port = \"led[31:16]\"",
    ];
    assert_has(&drafted(&project), &lines);
}

#[test]
fn a_core_that_answers_beyond_its_address_fails_beside_a_neighbour() {
    // The first is after the neighbour in the roll call, and the second is hidden by its ACK.
    for (wrong, test) in [
        ("7'h77", "bus/address/foreign"),
        ("7'h61", "bus/neighbours"),
    ] {
        let project = two_chips();
        let fault = format!("assign match = pins == 0 && who == {wrong} ||");
        project.plant("regs.v", "assign match =", &fault);
        let ran = project.ledcosim(&format!("{RUN} --rule bus.address"));
        ran.expect(1, &[test]);
    }
}

#[test]
fn a_neighbour_may_sit_at_the_usual_foreign_address_and_answer_the_general_call() {
    let project = two_chips();
    let elsewhere = "assign match = pins == 1 ? who == 7'h3a || who == 0 :";
    project.plant("regs.v", "assign match =", elsewhere);
    project.plant("ledcosim.toml", "[0x61]", "[0x3a, 0x00]");
    let ran = project.ledcosim(&format!(
        "{RUN} --rule bus.other-devices --rule bus.address"
    ));
    ran.expect(0, &["neighbours = 0x00, 0x3a"]);
    assert_eq!(status(&project, "bus.other-devices"), "passed");
    let ran = project.ledcosim(&format!("{RUN} --rule bus.general-call"));
    ran.expect(2, &["a neighbour may answer 0x00"]);
}

#[test]
fn a_neighbour_that_stretches_scl_gives_no_verdict() {
    let project = two_chips();
    project.plant("top.v", "output sda_oe", "output sda_oe, scl_oe");
    project.plant(
        "top.v",
        "assign sda_oe",
        "assign scl_oe = other && !scl, sda_oe",
    );
    let scl = "scl = { in = 'scl', pull_low = 'scl_oe' }";
    project.plant("ledcosim.toml", "scl = \"scl\"", scl);
    project.write("t.scn", "w0@chip\nw0@0x61 => any\n");
    let ran = project.ledcosim(&format!("{RUN} t.scn"));
    ran.expect(2, &["no verdict", "legal for a neighbour"]);
}

#[test]
fn vectors_that_know_of_no_neighbour_do_not_fail_the_core() {
    let project = two_chips();
    let heading = "chip tlc59116\naddress 0x60\n";
    project.write("t.scn", format!("{heading}w0@chip\nw0@0x61 => any\n"));
    project.ledcosim("export t.scn -o a.csv").expect(0, &[]);
    let ran = project.ledcosim("run a.csv --dut .");
    ran.expect(2, &["where a neighbour may pull it", "with this --dut"]);
    let ran = project.ledcosim("export t.scn --dut . -o b.csv");
    ran.expect(0, &[]);
    project.ledcosim("run b.csv --dut .").expect(0, &[]);
}

#[test]
fn exports_and_checks_keep_to_the_product() {
    let project = Project::described("tlc59116", "neighbours = [0x61]", "0x60", "");
    project.plant("ledcosim.toml", "'led'", "{ port = 'led', channels = [1] }");
    let lighting = "w2@0x60 MODE1 9\nw2@0x60 LEDOUT0 0x05\nwait 1ms\n";
    project.write("t.scn", format!("chip tlc59116\naddress 0x60\n{lighting}"));
    project
        .ledcosim("export t.scn --dut . -o part.csv")
        .expect(0, &[]);
    let vectors = project.read("part.csv");
    let mut rows = vectors.lines().skip_while(|row| !row.starts_with("time"));
    let names: Vec<&str> = rows.next().unwrap().split(',').collect();
    let is_compared = |pin: &str| {
        let column = names.iter().position(|&name| name == pin).unwrap();
        rows.clone()
            .any(|row| row.split(',').nth(column) == Some("L"))
    };
    assert!(is_compared("out1") && !is_compared("out0"));

    // In this dump a chip at 0x61 answers too.
    let other =
        format!("chip tlc59116\naddress 0x61\nw2@chip MODE1 9\nw2@chip SUBADR1 0xc0\n{lighting}");
    project.write("other.scn", other);
    project
        .ledcosim("export other.scn -o both.vcd")
        .expect(0, &[]);
    let check = "check both.vcd --dut . --from-reset --alone";
    let verdict = "PASSED, with only output 1, with neighbours at 0x61";
    project.ledcosim(check).expect(0, &[verdict]);
    project.plant("ledcosim.toml", "[0x61]", "[0x62]");
    project.ledcosim(check).expect(1, &["bus.address"]);
}

#[test]
fn a_product_that_cannot_be_is_refused_with_its_line() {
    for (old, new, error) in [
        (
            "[0x61]",
            "[0x61, 0x60]",
            ":4: 0x60 is the core's own address",
        ),
        (
            "[0x61]",
            "[0xc2]",
            ":4: `neighbours` must be a list of 7-bit addresses",
        ),
        (
            "\"high\" }\nscl",
            "\"high\", channels = [0] }\nscl",
            ":7: unknown key `channels`",
        ),
        (
            "16]\"",
            "16]\", channels = [16]",
            ":11: the tlc59116 has no channel 16",
        ),
        (
            "16]\"",
            "16]\", channels = [1, 1]",
            ":11: channel 1 is listed twice",
        ),
        ("16]\"", "16]\", channels = []", ":11: `channels` is empty"),
        (
            "16]\"",
            "16]\", channels = [1, 2]",
            ":11: `channels` lists 2, but `port` has 16 bits",
        ),
    ] {
        let project = two_chips();
        project.plant("ledcosim.toml", old, new);
        project.ledcosim(RUN).expect(2, &[error]);
    }
}
