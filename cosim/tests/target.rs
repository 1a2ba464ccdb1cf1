//! `chip = "i2c-target"`, on the example `scratchpad` and variations of it.

use crate::common::{Project, assert_has};

const CORE: &str = "scratchpad.sv";
const TOML: &str = "ledcosim.toml";
const QUICK: &str = "run --dut . --quick --no-waveform --no-suspects";

fn scratchpad() -> Project {
    Project::example("scratchpad")
}

fn with_pointer_bits(bits: u8) -> Project {
    let project = scratchpad();
    project.plant(TOML, "pointer_bits = 8", &format!("pointer_bits = {bits}"));
    project.plant(
        CORE,
        "PointerBytes = 2'd1",
        &format!("PointerBytes = 2'd{}", bits / 8),
    );
    project
}

fn without_registers() -> Project {
    let project = scratchpad();
    project.write(
        TOML,
        project.read(TOML).split("[registers]").next().unwrap(),
    );
    project
}

/// It holds SCL for so many clocks after each ACK.
fn stretching(clocks: u8) -> Project {
    let project = scratchpad();
    project.plant(
        CORE,
        "    output logic [3:0] c",
        "    output logic scl_oe_o,\n    output logic [3:0] c",
    );
    let logic = format!(
        "logic [7:0] held_q = 0;\nassign scl_oe_o = held_q != 0;\nalways_ff @(posedge clk_i)\n\
         held_q <= fall && rises_q == 9 && state_q != Idle ? {clocks} : held_q - 8'(scl_oe_o);\nendmodule"
    );
    project.plant(CORE, "endmodule", &logic);
    project.plant(TOML, "\"scl_i\"", "{ in = 'scl_i', pull_low = 'scl_oe_o' }");
    project
}

#[test]
fn a_sound_target_passes_whole_with_its_aimed_tests() {
    let project = scratchpad();
    let ran = project.ledcosim("run --dut .").expect(0, &["PASSED"]);
    assert!(!ran.text.contains("in part"), "{}", ran.text);
    let report = project.report();
    assert!(report["aiming"]["tests"].as_u64() > Some(100));
    assert_eq!(report["target"]["registers"], 8);
    for row in report["rules"].as_array().unwrap() {
        assert!(row["status"] == "passed" || row["open"] == true, "{row}");
        assert_ne!(row["name"], "bus.timing.fast-plus");
    }
}

#[test]
fn a_pointer_may_have_any_of_its_lengths_but_not_another() {
    for bits in [0, 16] {
        let project = with_pointer_bits(bits);
        project.ledcosim(QUICK).expect(0, &["PASSED"]);
        project.plant(TOML, &format!("pointer_bits = {bits}"), "pointer_bits = 8");
        let run = format!("{QUICK} --rule target.register --no-shrink");
        project.ledcosim(&run).expect(1, &["FAILED"]);
    }
}

/// Each is a rule, and the text in the core that is replaced to break it.
#[rustfmt::skip]
const FAULTS: [(&str, &str, &str); 9] = [
    ("bus.address", "shift_q[7:1] == Address", "shift_q[6:1] == Address[5:0]"),
    ("bus.read.nack", "rises_q == 4'd8 && sda)", "rises_q == 4'd8 && sda && 1'b0)"),
    ("bus.abort.start", "if (start) begin", "if (start && (state_q == Idle || rises_q < 4'd2)) begin"),
    ("bus.spike.scl", "&scl_samples_q[4:2] | scl_q & |scl_samples_q[4:2]", "scl_samples_q[4]"),
    ("target.register.defaults", "control_o <= '0;", "control_o <= 4'h2;"),
    ("target.register.storage", "control_o <= shift_q[3:0]", "control_o <= shift_q[3:0] & 4'hd"),
    ("target.register.read-only", "fetched = 8'ha5", "fetched = 8'ha5 ^ {7'd0, control_o[0]}"),
    ("target.pointer.increment", "Reading: pointer_q <= pointer_q + 3'd1", "Reading: pointer_q <= pointer_q + {2'd0, pointer_q != 3'd7}"),
    ("target.reset", "      storage_q <= '0;\n", ""),
];

#[test]
fn each_kind_of_fault_fails_under_its_rule() {
    for (rule, old, new) in FAULTS {
        let project = scratchpad();
        project.plant(CORE, old, new);
        let run = format!("{QUICK} --rule {rule} --no-shrink");
        project
            .ledcosim(&run)
            .expect(1, &[&format!("FAILED {rule}")]);
    }
}

#[test]
fn a_finding_names_its_register_and_its_line() {
    let project = scratchpad();
    let (rule, old, new) = FAULTS[5];
    project.plant(CORE, old, new);
    let ran = project.ledcosim("run --dut . --quick --no-waveform");
    ran.expect(1, &[&format!("FAILED {rule}"), "register 0x05", new]);
}

#[test]
fn with_no_registers_any_value_is_right_but_it_must_come_in_time() {
    let project = without_registers();
    project.plant(CORE, "sda_oe_o <= state_q == Writing;", "sda_oe_o <= 1'b0;");
    let verdict = ["PASSED, in part", "no registers described"];
    project.ledcosim(QUICK).expect(0, &verdict);

    let late = "end else if (scl_q == 0 && rises_q == 4'd3 && timer_q[4:0] == 0) begin";
    let late =
        format!("{late}\n sda_oe_o <= state_q == Reading && !sda_oe_o;\n end else if (fall) begin");
    project.plant(CORE, "end else if (fall) begin", &late);
    let run = format!("{QUICK} --rule bus.sda.valid-time --no-shrink");
    project
        .ledcosim(&run)
        .expect(1, &["FAILED bus.sda.valid-time"]);
}

#[test]
fn standard_mode_needs_no_filter() {
    let project = scratchpad();
    let (_, old, new) = FAULTS[3];
    project.plant(CORE, old, new);
    project.plant(TOML, "max_speed = \"400kHz\"\n", "");
    let run = format!("{QUICK} --case spike spike.scn").replace("--quick ", "");
    project.write(
        "spike.scn",
        "case spike\nspikes scl 50ns\nw1@chip 0x06 r1\n",
    );
    let verdict = [
        "PASSED, in part",
        "max_speed = 100kHz",
        "bus.timing.outside",
    ];
    project.ledcosim(&run).expect(0, &verdict);
}

#[test]
fn what_the_specification_leaves_open_is_a_note_until_it_is_required() {
    let project = scratchpad();
    let forgetting = "else if (stop) begin\n pointer_q <= '0;";
    project.plant(CORE, "else if (stop) begin", forgetting);
    project.plant(
        CORE,
        "shift_q[7:1] == Address",
        "shift_q[7:1] == Address || shift_q == 0",
    );
    let run = format!("{QUICK} --no-shrink --rule target.pointer --rule target.address");
    let notes = ["target.pointer.kept", "target.address.optional"];
    project.ledcosim(&run).expect(0, &notes);

    project.plant(TOML, "[ports]", "general_call = true\n[ports]");
    project.ledcosim(&run).expect(0, &[]);
    project.plant(TOML, "general_call = true", "general_call = false");
    project.append(
        TOML,
        "[require]\n'target.pointer.kept' = 'The host relies on it.'\n",
    );
    let failures = ["FAILED target.pointer.kept", "FAILED bus.general-call"];
    let run = format!("{run} --rule bus.general-call");
    project.ledcosim(&run).expect(1, &failures);
}

#[test]
fn stretching_and_ten_bit_addresses_get_no_verdict() {
    let run = format!("{QUICK} --rule bus.read");
    let sentence = ["no verdict", "stretching is legal", "open-loop"];
    stretching(40).ledcosim(&run).expect(2, &sentence);
    stretching(5).ledcosim(&run).expect(0, &["PASSED"]);

    let project = scratchpad();
    project.plant(CORE, "Address = 7'h50", "Address = 7'h79");
    project.ledcosim(&run).expect(2, &["no verdict", "10-bit"]);
}

#[test]
fn a_description_that_contradicts_itself_is_refused_with_its_line() {
    #[rustfmt::skip]
    let cases = [
        ("at = 0x05", "at = 0x04", ":19: register 0x04 is in `map` twice"),
        ("at = 0x07", "at = 0xff, count = 2", ":21: a pointer of 8 bits cannot reach register 0x100"),
        ("count = 5", "count = 0", ":18: `count` must be at least 1"),
        ("reset = 0xa5", "reset = 0x1a5", ":20: `reset` must be a number from 0 to 0xff"),
        ("8\nincrement = \"wrap\"", "0\nincrement = \"none\"", ":16: with no pointer and no increment"),
        ("pointer_bits = 8", "pointer_bits = 4", ":15: `pointer_bits` must be 0, 8 or 16"),
        ("increment = \"wrap\"\n", "", ":14: [registers] needs `increment`"),
        ("\"400kHz\"", "\"3.4MHz\"", ":5: `max_speed` must be"),
        ("0x50", "0x2a5", ":12: a 10-bit address is legal, but gets no verdict"),
        ("0x50", "0xa0", "write 0x50"),
        ("i2c-target", "tca6507", ":14: `registers` is for chip = \"i2c-target\""),
    ];
    for (old, new, error) in cases {
        let project = scratchpad();
        project.plant(TOML, old, new);
        project.ledcosim(QUICK).expect(2, &[error]);
    }
}

#[test]
fn init_observes_the_registers_and_excuses_nothing() {
    let registers = [
        "{ at = 0x00, count = 5, reset = 0x00, writable = 0xff },",
        "{ at = 0x05, reset = 0x80, writable = 0x0f },",
        "{ at = 0x06, reset = 0xa5 },\n  { at = 0x07, ",
        "increment = \"wrap\"",
        "table was observed",
    ];
    for bits in [8, 16] {
        let project = with_pointer_bits(bits);
        project.plant(
            CORE,
            "shift_q[7:1] == Address",
            "shift_q[6:1] == Address[5:0]",
        );
        let init = project.ledcosim("init scratchpad.sv --chip i2c-target --force");
        init.expect(0, &[]);
        let pointer = format!("pointer_bits = {bits}");
        assert_has(&project.read(TOML), &registers);
        assert_has(
            &project.read(TOML),
            &[&pointer, "address = 0x50", "# neighbours = [0x10]"],
        );
        let run = format!("{QUICK} --rule bus.address --rule target --no-shrink");
        project.ledcosim(&run).expect(1, &["FAILED bus.address"]);
        let causes = project.report()["causes"].take();
        assert_eq!(causes.as_array().unwrap().len(), 1, "{causes}");
    }
}

#[test]
fn vectors_and_recordings_are_held_against_the_description() {
    let project = scratchpad();
    project.write(
        "t.scn",
        "w2@chip 0x05 0xff\nw1@chip 0x05 r3 => 0x8f 0xa5 xx\n",
    );
    for file in ["t.csv", "t.vcd"] {
        let export = format!("export t.scn --dut . -o {file}");
        project.ledcosim(&export).expect(0, &[]);
    }
    let (replay, check) = ("run --dut . t.csv", "check t.vcd --dut . --from-reset");
    project.ledcosim(replay).expect(0, &["PASSED"]);
    project.ledcosim(check).expect(0, &["PASSED"]);

    project.plant(CORE, "8'ha5", "8'ha4");
    project.plant(TOML, "0xa5", "0xa4");
    project.ledcosim(replay).expect(1, &["FAILED"]);
    project.ledcosim(check).expect(1, &["register 0x06"]);

    for bare in ["sim t.scn", "run t.scn", "check t.vcd"] {
        let ran = project.ledcosim(&format!("{bare} --chip i2c-target"));
        ran.expect(2, &["an i2c-target has no"]);
    }
}

#[test]
fn a_core_on_the_edges_of_the_bus_needs_no_clock() {
    let core = "module edges (input scl, sda, output reg pull = 0);
  reg starts = 0, seen = 0; reg [3:0] rises = 15; reg [6:0] heard = 0;
  always @(negedge sda) if (scl) starts <= !seen;
  always @(posedge scl) begin
    seen <= starts;
    rises <= starts != seen ? 1 : rises + {3'd0, rises != 15};
    if (starts != seen || rises < 7) heard <= {heard[5:0], sda};
  end
  always @(negedge scl) pull <= starts == seen && rises == 8 && heard == 7'h2c;
endmodule";
    let project = Project::with(&[("edges.v", core)]);
    let toml = "chip = 'i2c-target'\ntop = 'edges'\nsources = ['edges.v']\n[ports]\nscl = 'scl'\n\
                sda = { in = 'sda', pull_low = 'pull' }\naddress = 0x2c\n";
    project.write(TOML, toml);
    project.ledcosim(QUICK).expect(0, &["PASSED"]);
}
