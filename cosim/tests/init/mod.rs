//! `ledcosim init`, through the real binary. The cores here are empty, so nothing is simulated.

mod projects;
mod simulation;

use crate::common::{Project, Ran, assert_has, finish};

const LEDS: &str = "module leds #(parameter CLK_HZ = 48_000_000) (
  input clk, rst_n, scl, test_mode, inout sda, input [3:0] addr, output [15:0] led_n);
endmodule
";

fn init(project: &Project, arguments: &str) -> Ran {
    finish(&mut project.uncached(&format!("init {arguments}")))
}

fn draft(project: &Project, arguments: &str) -> String {
    init(project, arguments).expect(0, &[]);
    project.read("ledcosim.toml")
}

#[test]
fn a_plain_core_is_drafted_with_only_the_real_guesses_marked() {
    let project = Project::with(&[("rtl/leds.v", LEDS)]);
    init(&project, "rtl/leds.v --chip TLC59116 -o 'my sim/'").expect(
        0,
        &[
            "test_mode = 0",
            "Next: ledcosim run --dut 'my sim/ledcosim.toml'",
        ],
    );
    let text = project.read("my sim/ledcosim.toml");
    let ports = r#"[ports]
clock = { port = "clk", frequency = "48MHz" }
reset = { port = "rst_n", active = "low" }
scl = "scl"
sda = "sda"
address = "addr"
outputs = { port = "led_n", active = "low" }

[tie]
# CHECK: "#;
    assert_has(
        &text,
        &[
            "chip = \"tlc59116\"\ntop = \"leds\"\nsources = [\"../rtl/leds.v\"]\n",
            ports,
        ],
    );
    assert_eq!(text.matches("CHECK").count(), 1);
}

#[test]
fn resets_with_different_words_for_it_are_both_named() {
    let project = Project::with(&[("leds.v", &LEDS.replace("test_mode", "presetn"))]);
    let marked = "# CHECK: This could be \"presetn\" or \"rst_n\".";
    assert_has(&draft(&project, "leds.v --chip tlc59116"), &[marked]);
}

#[test]
fn common_styles_of_port_are_recognised() {
    let cases: [(&str, &str, &[&str]); 5] = [
        (
            "tca6507",
            "input CLK32K, CLK8M, por_n, scan_en, EN, SCL, sda_i, output sda_o, sda_t, P6, P5, P4, \
             P3, P2, P1, P0",
            &[
                r#"clock = { port = "CLK8M", frequency = "8MHz" }"#,
                r#"second_clock = { port = "CLK32K", frequency = "32.768kHz" }"#,
                r#"power_on_reset = { port = "por_n", active = "low" }"#,
                r#"enable = { port = "EN", active = "high" }"#,
                r#"sda = { in = "sda_i", out = "sda_o", enable = "!sda_t" }"#,
                r#"["P0", "P1", "P2", "P3", "P4", "P5", "P6"]"#,
                "scan_en = 0",
            ],
        ),
        (
            "tlc59208f",
            "input sysClk, nReset, sclIn, sdaIn, a2, a1, a0, overTemp, output sdaOe, output [0:7] \
             pwm, output [7:0] dbg",
            &[
                r#"reset = { port = "nReset", active = "low" }"#,
                r#"sda = { in = "sdaIn", pull_low = "sdaOe" }"#,
                r#"address = ["a0", "a1", "a2"]"#,
                "order = \"reversed\".\noutputs = { port = \"pwm\", active = \"high\" }",
                r#"overtemp = "overTemp""#,
            ],
        ),
        (
            "tlc59116",
            "input wb_clk_i, wb_rst_i, scl_pad_i, sda_pad_i, input [15:0] open_i, hot_i,
             output scl_pad_o, scl_padoen_o, sda_pad_o, sda_padoen_o, output [7:0] iref, output \
             logic leds[16]",
            &[
                r#"scl = { in = "scl_pad_i", out = "scl_pad_o", enable = "!scl_padoen_o" }"#,
                "from a parameter.\naddress = 0x63",
                r#"port = "leds""#,
                "channel_overtemp = \"hot_i\"\nopen_load = \"open_i\"\niref = \"iref\"",
            ],
        ),
        (
            "tlc59108f",
            "input clk, scl, sda_in, input [6:0] i2c_addr, output sda_out, output [7:0] out",
            &[
                "`pull_low` for `out`.\nsda = { in = \"sda_in\", out = \"sda_out\" }",
                r#"address = "i2c_addr""#,
            ],
        ),
        (
            "tlc59108f",
            "input clk, input [7:0] ui, output [8:0] uo",
            &[r#"scl = "?""#, "outputs = []"],
        ),
    ];
    for (chip, ports, lines) in cases {
        let source = format!("module core #(parameter SLAVE_ADDR = 8'hc6) ({ports});\nendmodule\n");
        assert_has(
            &draft(
                &Project::with(&[("a.sv", &source)]),
                &format!("a.sv --chip {chip}"),
            ),
            lines,
        );
    }
}

#[test]
fn a_folder_is_ordered_and_the_top_is_found_under_its_test_bench() {
    let core = LEDS
        .replace("[15:0]", "[z_pkg::Last:0]")
        .replace("endmodule", "part u();\nendmodule");
    let project = Project::with(&[
        ("rtl/a_leds.sv", &core),
        (
            "rtl/part.v",
            "module part (input clk, scl, inout sda);\nendmodule\n",
        ),
        ("rtl/tb.sv", "module tb;\n  leds u();\nendmodule\n"),
        (
            "rtl/z_pkg.sv",
            "`include \"last.svh\"\npackage z_pkg;\n  localparam Last = `LAST + `MORE;\n\
             endpackage\n",
        ),
        ("rtl/inc/last.svh", "`define LAST 14\n"),
    ]);
    let text = draft(&project, "rtl --chip tlc59116 -D MORE=1");
    let lines = [
        "top = \"leds\"\nsources = [\"rtl/z_pkg.sv\",",
        "include_dirs = [\"rtl/inc\"]",
        "defines = [\"MORE=1\"]",
    ];
    assert_has(&text, &lines);
    assert_has(&text, &["port = \"led_n\""]);
}

#[test]
fn file_lists_are_read_as_people_write_them() {
    let source = format!(
        "`include \"a.vh\"\n{}",
        LEDS.replace("15:0", "`A+`B:0")
            .replace("endmodule", "lib u();\nendmodule")
    );
    let list = "\u{feff}# a list\r\n/* of\r\n files */ -Wall +define+B=10 // ten\r\n\
        -F more/inner.f\r\n\"rtl\\my leds.v\"\r\n";
    let project = Project::with(&[
        ("rtl/my leds.v", &source),
        ("sim/all.f", list),
        (
            "sim/more/inner.f",
            "+incdir+inc\n-y ${LEDCOSIM_CACHE}/../lib +libext+.lib\n",
        ),
        ("sim/more/inc/a.vh", "`define A 5\n"),
        ("lib/lib.lib", "module lib;\nendmodule\n"),
        (".cache/keep", ""),
    ]);
    let text = draft(&project, "-f sim/all.f --chip tlc59116");
    assert_has(&text, &["file_lists = [\"sim/all.f\"]", "port = \"led_n\""]);
}

#[test]
fn an_existing_file_is_replaced_only_when_asked() {
    let project = Project::with(&[("leds.v", LEDS), ("ledcosim.toml", "mine")]);
    init(&project, "leds.v --chip tlc59116")
        .expect(2, &["ledcosim.toml already exists", "--force"]);
    assert_eq!(init(&project, "absent.v --chip tlc59116 --force").status, 2);
    assert_eq!(project.read("ledcosim.toml"), "mine");
    assert_has(
        &draft(&project, "leds.v --chip tlc59116 --force"),
        &["top = \"leds\""],
    );
}

#[test]
fn bad_input_is_explained_and_writes_nothing() {
    let project = Project::with(&[
        ("leds.v", LEDS),
        (
            "bad one.v",
            "module bad (input clk);\n  wire w = ;\nendmodule\n",
        ),
        ("empty.v", "// nothing\n"),
        ("leds.vhd", ""),
        ("loop.f", "leds.v\n-f loop.f\n"),
        ("odd.f", "leds.v\n\n--exe main.cpp\n"),
        ("unset.f", "$LEDCOSIM_UNSET/leds.v\n"),
        ("sub/twice.f", "leds.v\n"),
        ("sub/leds.v", LEDS),
    ]);
    let cases: [(&str, &[&str]); 10] = [
        (
            "leds.v --top led",
            &[
                "no module `led`; did you mean `leds`?",
                "the modules are leds",
            ],
        ),
        (
            "'bad one.v'",
            &["/bad one.v:2:", "syntax error", "wire w = ;"],
        ),
        ("absent.v", &["cannot read absent.v"]),
        ("empty.v", &["define no module"]),
        ("leds.vhd", &["define no module"]),
        ("leds.v -D 1x", &["`1x` is not a macro name"]),
        ("loop.f", &["loop.f:2:", "includes itself"]),
        ("-f odd.f", &["odd.f:3: unknown option `--exe`"]),
        ("-f unset.f", &["unset.f:1:", "`LEDCOSIM_UNSET` is not set"]),
        ("-f sub/twice.f", &["twice.f:1: `leds.v` could be"]),
    ];
    for (arguments, parts) in cases {
        init(&project, &format!("{arguments} --chip tlc59116")).expect(2, parts);
    }
    assert!(!project.path("ledcosim.toml").exists());
}

#[test]
fn without_verilator_it_says_what_to_install() {
    let project = Project::with(&[("leds.v", LEDS)]);
    let mut command = project.uncached("init leds.v --chip tlc59116");
    finish(command.env_remove("VERILATOR_ROOT").env("PATH", ""))
        .expect(2, &["Verilator was not found", "apt install verilator"]);
}
