//! State that nothing resets.

use crate::common::Project;

const RUN: &str = "run --dut . --rule core.power-up";
const ASSUMED: &str = "target = \"fpga\" is assumed";

fn make_asic(project: &Project) {
    project.plant("ledcosim.toml", "[ports]", "target = \"asic\"\n[ports]");
}

fn with_sda_oe_unreset() -> Project {
    let project = Project::core("mini");
    project.plant("mini.v", "send <= 0; sda_oe <= 0;", "send <= 0;");
    project
}

#[test]
fn a_register_that_reaches_the_pins_is_a_note_and_for_an_asic_a_failure() {
    let project = with_sda_oe_unreset();
    project.plant("regs.v", "group <= 32'hd0d8d4d2;", "");
    project.ledcosim(RUN).expect(
        0,
        &[
            "note         core.power-up",
            "nothing resets `sda_oe` (",
            "mini.v:4)",
            "`group` (",
            ASSUMED,
        ],
    );
    make_asic(&project);
    project
        .ledcosim(RUN)
        .expect(1, &["FAILED core.power-up", "`sda_oe`"]);
    project.append(
        "ledcosim.toml",
        "[waive]\n\"core.power-up\" = \"Scan sets it.\"\n",
    );
    project
        .ledcosim(RUN)
        .expect(0, &["waived       core.power-up"]);
}

#[test]
fn icarus_names_the_register_too_and_takes_no_x_from_it() {
    let ran = with_sda_oe_unreset().ledcosim(&format!("{RUN} --simulator icarus"));
    ran.expect(
        0,
        &["note         core.power-up", "nothing resets `sda_oe`"],
    );
}

#[test]
fn an_initial_value_counts_only_for_an_fpga() {
    let project = with_sda_oe_unreset();
    project.plant("mini.v", "reg wipe;", "reg wipe; initial sda_oe = 0;");
    // What the first transfer overwrites needs no reset.
    project.plant("mini.v", "got <= 0; send <= 0;", "");
    project.ledcosim(&format!("{RUN} --table")).expect(
        0,
        &[
            "passed       core.power-up",
            "not checked  tlc.blink.period",
            ASSUMED,
        ],
    );
    make_asic(&project);
    let ran = project
        .ledcosim(RUN)
        .expect(1, &["nothing resets `sda_oe`"]);
    assert!(!ran.text.contains("`got`"), "{}", ran.text);
}

#[test]
fn a_core_that_needs_no_fpga_or_names_one_has_nothing_assumed() {
    let named = with_sda_oe_unreset();
    named.plant("ledcosim.toml", "[ports]", "target = \"fpga\"\n[ports]");
    for project in [Project::core("mini"), named] {
        let text = project.ledcosim(RUN).expect(0, &[]).text;
        assert!(!text.contains(ASSUMED), "{text}");
    }
}

#[test]
fn an_asic_that_works_from_one_state_alone_fails() {
    let project = Project::core("mini");
    project.plant(
        "mini.v",
        "reg wipe;",
        "reg wipe; reg [31:0] key = 77; always @(posedge clk) if (key == 77) key <= key;",
    );
    project.plant("mini.v", "sda_oe <= ok;", "sda_oe <= ok && key == 77;");
    make_asic(&project);
    project
        .ledcosim(RUN)
        .expect(1, &["needs an initial value", "`key`"]);
}

#[test]
fn an_x_that_decides_a_test_leaves_no_verdict_even_without_icarus() {
    let project = Project::core("mini");
    project.plant(
        "regs.v",
        "ptr == 1 ? mode2",
        "ptr inside {1} ? mode2 | 8'b0x00_0000",
    );
    let ran = project.ledcosim(RUN);
    ran.expect(
        2,
        &["an `x` in `mini` reaches sda", "regs.v:16: `x` is assigned"],
    );
}

#[test]
fn a_constant_that_is_partly_x_keeps_its_other_bits() {
    let project = Project::core("mini");
    let keys = [
        "wire [11:0] narrow = state == KEY1 ? 12'ha5x : 12'h5ax;",
        "wire [39:0] long_key = state == KEY1 ? 40'hx_a5_xxxx_xxx : 40'hx_5a_xxxx_xxx;",
        "wire [99:0] wide = state == KEY1 ? {28'hx, 40'ha5, 32'hx} : {28'hx, 40'h5a, 32'hx};",
        "wire is_key = got == narrow[11:4] && got == long_key[35:28] && got == wide[71:32];",
        "wire ok =",
    ];
    project.plant("mini.v", "wire ok =", &keys.join("\n"));
    project.plant("mini.v", "got == 8'ha5", "is_key");
    project.plant("mini.v", "got == 8'h5a", "is_key");
    let run = "run --dut . --no-waveform --no-shrink --rule tlc.swrst.sequence";
    project.ledcosim(run).expect(0, &["PASSED"]);

    // The other bits are still unknown.
    project.plant("mini.v", "narrow[11:4]", "(narrow[11:4] | narrow[0])");
    project.ledcosim(run).expect(2, &["`x` is assigned"]);
}
