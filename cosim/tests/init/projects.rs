//! The project files of other tools, laid out as those tools do.

use super::{LEDS, draft, init};
use crate::common::{Project, assert_has};

/// It has its LEDs only with the project's macro, include folder and parameter.
const TOP: &str = "`include \"width.vh\"
module board #(parameter MORE = 0) (input clk, rst_n, scl, inout sda, input [3:0] addr,
  output [`WIDTH + `EXTRA + MORE:0] led_n);
endmodule
";
const FOUND: [&str; 3] = [
    "top = \"board\"",
    "frequency = \"27MHz\" }",
    "port = \"led_n\"",
];

fn project(files: &[(&str, &str)]) -> Project {
    let project = Project::with(files);
    project.write("src/board.v", TOP);
    project.write("src/old.v", TOP.replace("board", "old_board"));
    project.write("inc/width.vh", "`define WIDTH 10\n");
    project.write("sim/bench.v", "module bench; board u (); endmodule\n");
    let clock = "create_clock -name main -period 37.037 [get_ports {clk}]\n";
    project.write("src/timing.sdc", clock);
    project
}

#[track_caller]
fn is_read(project: &Project, name: &str) {
    let said = ["Left out, as test benches: sim/bench.v", "src/old.v", name];
    init(project, ". --chip tlc59116").expect(0, &said);
    let text = project.read("ledcosim.toml");
    assert_has(&text, &FOUND);
    assert_has(
        &text,
        &["sources = [\"src/board.v\"]", "include_dirs = [\"inc\"]"],
    );
    assert!(!text.contains("CHECK"), "{text}");
}

#[test]
fn vivado() {
    let xpr = r#"<?xml version="1.0" encoding="UTF-8"?>
<Project Version="7" Path="C:/elsewhere/leds.xpr"><FileSets>
  <FileSet Name="sources_1" Type="DesignSrcs">
    <File Path="$PPRDIR/src/board.v"/>
    <File Path="$PPRDIR/src/old.v"><FileInfo><Attr Name="UserDisabled" Val="1"/></FileInfo></File>
    <Config><Option Name="TopModule" Val="board"/><Option Name="VerilogDir" Val="$PPRDIR/inc"/>
      <Verilog_Define Name="OTHER" Val="2"/><Generic Name="MORE" Val="2&apos;d3"/></Config>
  </FileSet>
  <FileSet Name="constrs_1" Type="Constrs"><File Path="$PSRCDIR/../src/timing.sdc"/></FileSet>
  <FileSet Name="sim_1" Type="SimulationSrcs"><File Path="$PPRDIR/sim/bench.v"/>
    <Config><Option Name="TopModule" Val="bench"/></Config></FileSet>
</FileSets><Runs><Run State="current">
  <Option Id="MoreOptsStr"><![CDATA[-verilog_define EXTRA=2]]></Option>
</Run></Runs></Project>"#;
    is_read(
        &project(&[("leds.xpr", xpr), ("leds.srcs/keep", "")]),
        "leds.xpr",
    );
}

#[test]
fn quartus() {
    let qsf = r#"# Quartus
set_global_assignment -name TOP_LEVEL_ENTITY board
set_global_assignment -name QIP_FILE "SRC\Parts.qip"
set_global_assignment -name SDC_FILE src/timing.sdc
set_global_assignment -name SEARCH_PATH inc
set_global_assignment -name VERILOG_MACRO "EXTRA=2"
set_global_assignment -name VERILOG_MACRO "BARE=<None>"
set_global_assignment -name EDA_TEST_BENCH_FILE sim/bench.v -section_id bench
set_parameter -name MORE 3
set_parameter -name MORE 7 -to "other:u"
"#;
    let qip = r#"set_global_assignment -library x -name VERILOG_FILE \
        [file join $::quartus(qip_path) "board.v"]"#;
    let project = project(&[("leds.qsf", qsf), ("src/parts.qip", qip)]);
    is_read(&project, "leds.qsf");
    assert_has(&project.read("ledcosim.toml"), &["\"BARE\""]);
}

#[test]
fn gowin() {
    let gprj = r#"<?xml version="1" encoding="UTF-8"?>
<!DOCTYPE gowin-fpga-project>
<Project><FileList>
  <File path="D:/work/leds/src/board.v" type="file.verilog" enable="1"/>
  <File path="src/old.v" type="file.verilog" enable="0"/>
  <File path="src/timing.sdc" type="file.sdc" enable="1"/>
</FileList></Project>"#;
    let settings = r#"{"IncludePath": ["inc"], "TopModule": ""}"#;
    let project = project(&[
        ("leds.gprj", gprj),
        ("impl/leds_process_config.json", settings),
    ]);
    project.append("inc/width.vh", "`define EXTRA 5\n");
    is_read(&project, "leds.gprj");
}

#[test]
fn fusesoc() {
    let core = r#"CAPI=2:
name: us:leds:board:1.0
filesets:
  rtl: {files: ["!tool_vivado ? (src/old.v)", src/board.v], depend: [">=us:leds:width:1"]}
  timing: {files: [src/timing.sdc: {file_type: SDC}]}
  tb: {files: [sim/bench.v]}
targets:
  default: &default {filesets: [rtl], toplevel: board, parameters: [EXTRA]}
  sim: {<<: *default, filesets_append: [tb], toplevel: bench, default_tool: icarus}
  arty: {<<: *default, filesets_append: [timing], parameters_append: [MORE=3], default_tool: vivado}
parameters:
  EXTRA: {paramtype: vlogdefine, default: 2}
  MORE: {paramtype: vlogparam, default: 1}
"#;
    let width = "CAPI=2:\nname: us:leds:width:1.2\ntargets: {default: {filesets: [a]}}
filesets: {a: {files: [width.vh: {is_include_file: true}]}}\n";
    is_read(
        &project(&[("leds.core", core), ("inc/width.core", width)]),
        "leds.core",
    );
}

#[test]
fn tiny_tapeout_with_and_without_its_file() {
    let top = "module tt_um_led (input [7:0] ui_in, uio_in, output [7:0] uo_out, uio_out, uio_oe,
  input ena, clk, rst_n);
  target u (.clk(clk), .scl(uio_in[2]), .sda_i(uio_in[1]), .sda_oe(uio_oe[1]), .broken(1));
endmodule
module target (input clk, scl, sda_i, broken, output sda_oe); endmodule";
    let bench = "module tb; tt_um_led u (); endmodule";
    let project = Project::with(&[("src/project.v", top), ("test/tb.v", bench)]);
    let sda = r#"sda = { in = "uio_in[1]", out = "uio_out[1]", enable = "uio_oe[1]" }"#;
    assert_has(
        &draft(&project, ". --chip tlc59108f"),
        &["top = \"tt_um_led\"", sda],
    );

    let info = r#"project:
  clock_hz: 50000000
  top_module: "tt_um_led"
  source_files: ["project.v"]
pinout:
  ui[4]: "A0"
  ui[5]: "A1"
  ui[6]: "A2 (address)"
  ui[7]: "A3"
  uo[0]: ""
"#;
    project.write("info.yaml", info);
    let lines = [
        sda,
        "address = \"ui_in[7:4]\"",
        "\"ui_in[3:0]\" = 0",
        "50MHz",
        "ena = 1",
    ];
    assert_has(&draft(&project, ". --chip tlc59108f --force"), &lines);
}

#[test]
fn strays_are_left_out_and_a_bus_is_no_address() {
    let top = "module t (input clk, rst_n, scl, inout sda, input [3:0] i_wb_sel,
        output [15:0] led, debug_out); endmodule";
    let project = Project::with(&[("t.v", top), ("pll_tmp.v", "pll your_name (.clkin(clk));")]);
    let said = [
        "Left out, as templates and fragments: pll_tmp.v",
        "address = 0x60\n      No address pins",
        "i_wb_sel = 0",
    ];
    init(&project, "pll_tmp.v t.v --top t --chip tlc59116").expect(0, &said);
}

#[test]
fn pins_that_are_named_after_the_board_go_by_their_wiring() {
    let top =
        "module top (input CLK, P1, inout P2, input [1:0] KEY, output R, G, B, output [7:3] J);
  wire sda_in, locked; wire [7:0] on;
  SB_IO pad (.PACKAGE_PIN(P2), .D_IN_0(sda_in));
  SB_RGBA_DRV rgb (.RGB0PWM(on[1]), .RGB1PWM(on[2]), .RGB2PWM(on[0]), .RGB0(G), .RGB1(B), .RGB2(R));
  assign J = ~on[7:3];
  inner u (.rst_n(KEY[1] & locked), .scl(P1));
endmodule
module inner (input rst_n, scl); endmodule";
    let lines = [
        r#"reset = { port = "KEY[1]", active = "low" }"#,
        r#"scl = "P1""#,
        r#"sda = "P2""#,
        r#"outputs = { port = ["R", "G", "B", "J"], active = "low" }"#,
    ];
    let project = Project::with(&[("top.v", top)]);
    assert_has(&draft(&project, ". --chip tlc59108f"), &lines);
}

#[test]
fn a_damaged_project_file_is_explained() {
    let bomb = (1..30).map(|n| format!("a{n}: &a{n} [*a{0}, *a{0}]\n", n - 1));
    let bomb = format!("a0: &a0 [1]\n{}", bomb.collect::<String>());
    let cases = [
        ("a.xpr", "<Project>\n<FileSet></Project>", "2:10"),
        ("a.gprj", "<Project/>", "no <FileList>"),
        ("a.qsf", "nothing", "neither a source nor a top"),
        ("a.core", "CAPI=1\n[main]\n", "CAPI=2"),
        ("a.core", "CAPI=2:\ntargets: [\n", "line 3"),
        ("info.yaml", &bomb, "values"),
    ];
    for (name, text, cause) in cases {
        let project = Project::with(&[(name, text)]);
        init(&project, &format!("{name} --chip tlc59116")).expect(2, &[name, cause]);
    }
}

#[test]
fn what_leads_to_no_source_is_named() {
    let diamond = "<BaliProject><Source name=\"leds.v\"/></BaliProject>";
    let quartus = "set_global_assignment -name VERILOG_FILE ../old/core.v";
    let schematic = r#"<Project><FileList><File path="top.bdf"/></FileList></Project>"#;
    let project = Project::with(&[
        ("a/leds.ldf", diamond),
        ("a/leds.v", LEDS),
        ("a/leds.vlog", LEDS),
        ("b/leds.qsf", quartus),
        ("c/leds.gprj", schematic),
        ("c/top.bdf", ""),
    ]);
    for (given, said) in [
        (
            "a/leds.ldf",
            "leds.ldf is not a kind of file that `init` reads",
        ),
        ("b", "leds.qsf lists what is not here: ../old/core.v"),
        ("c", "lists no Verilog or VHDL source, only top.bdf"),
    ] {
        let ran = init(&project, &format!("{given} --chip tlc59116"));
        ran.expect(2, &[said, "give `init` the folder"]);
    }
    let ran = init(&project, "a/leds.ldf a/leds.vlog --chip tlc59116");
    ran.expect(0, &["Not a kind of file that is read: a/leds.ldf"]);
}

#[test]
fn constraints_that_may_be_another_designs_come_last() {
    let period = |nanoseconds: u32| format!("create_clock -period {nanoseconds} [get_ports clk]");
    let clock = |project: &Project, given: &str| {
        let text = draft(project, &format!("{given} --chip tlc59116 --force"));
        let ports = text.split_once("[ports]\n").unwrap().1;
        ports.split_once("\nreset").unwrap().0.to_owned()
    };
    let at = |frequency: &str| format!("clock = {{ port = \"clk\", frequency = \"{frequency}\" }}");
    let project = Project::with(&[("src/leds.v", LEDS), ("test/board/other.sdc", &period(10))]);
    assert_eq!(clock(&project, "."), at("48MHz"));

    project.plant("src/leds.v", "CLK_HZ", "UNRELATED");
    let only = ["CHECK: This is from test/board/other.sdc", &at("100MHz")];
    assert_has(&clock(&project, "."), &only);

    project.write("a.sdc", period(40));
    project.write("b.sdc", period(50));
    assert_has(&clock(&project, "."), &["also says 20MHz", &at("25MHz")]);

    let info = "project:\n  top_module: leds\n  clock_hz: 50000000\n  source_files: [leds.v]\n";
    project.write("info.yaml", info);
    assert_eq!(clock(&project, "."), at("50MHz"));
    assert_has(
        &clock(&project, ". b.sdc"),
        &["also says 50MHz", &at("20MHz")],
    );
}

#[test]
fn a_module_of_the_users_with_a_primitives_name_is_found() {
    let top = LEDS.replace("endmodule", "pll u (.inclk0(clk));\nendmodule");
    let project = Project::with(&[
        (
            "leds.qsf",
            "set_global_assignment -name VERILOG_FILE leds.v",
        ),
        ("leds.v", &top),
        (
            "ip/clocks.v",
            "module pll (input inclk0); wire a = inclk0; endmodule",
        ),
    ]);
    assert_has(&draft(&project, ". --chip tlc59116"), &["ip/clocks.v"]);
}
