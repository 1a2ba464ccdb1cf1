//! `ledcosim.toml`, through the real binary. The C++ compiler is taken away, so a sound file gets
//! as far as missing it.

use crate::common::{Project, finish};

const CORE: &str = "module my_leds #(parameter FILTER = 1) (
  input clk, rst, scl, test_mode, inout sda, input [3:0] addr, output [15:0] led, output sda_o, \
    sda_oe_n);
`ifdef BROKEN
  wire w = ;
`endif
endmodule
";
const CONFIG: &str = r#"chip = "tlc59116"
top = "my_leds"
sources = ["rtl/my_leds.v"]     # relative to this file

[parameters]
FILTER = 4

[ports]
clock = { port = "clk", frequency = "50MHz" }
reset = { port = "rst", active = "high" }
scl = "scl"
sda = "sda"
address = "addr"
outputs = { port = "led", active = "high" }

[tie]
test_mode = 0

[waive]
"tlc.reset.async" = "Reset is synchronous in this FPGA."
"#;
const ACCEPTED: &str = "CXX is `no-such-compiler`";

impl Project {
    fn complaint(&self, config: &[u8]) -> String {
        self.write("ledcosim.toml", config);
        let ran = finish(self.uncached("run --dut .").env("CXX", "no-such-compiler"));
        ran.expect(2, &[]).text
    }

    /// Replaces the line that starts with `old`, and expects each of the parts between ` ... ` in
    /// the message.
    fn check(&self, old: &str, new: &str, expected: &str) {
        let line = CONFIG.lines().find(|line| line.starts_with(old)).unwrap();
        let printed = self.complaint(CONFIG.replacen(line, new, 1).as_bytes());
        for part in expected.split(" ... ") {
            assert!(
                printed.contains(part),
                "`{new}` should give `{part}`, not:\n{printed}"
            );
        }
    }
}

#[test]
fn any_encoding_is_accepted() {
    let windows = CONFIG.replace('\n', "\r\n").replace("rtl/", "rtl\\\\");
    let utf16: Vec<u8> = format!("\u{feff}{windows}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let project = Project::with(&[("rtl/my_leds.v", CORE)]);
    for config in [CONFIG.into(), format!("\u{feff}{windows}").into(), utf16] {
        let printed = project.complaint(&config);
        assert!(
            printed.contains(ACCEPTED) && printed.contains("apt install g++"),
            "{printed}"
        );
    }
}

#[test]
fn the_spellings_that_people_guess_are_accepted() {
    let project = Project::with(&[("rtl/my_leds.v", CORE)]);
    for (old, new) in [
        (
            "chip",
            "version = 1\nChip = 'TLC59116'\ndefines = ['A', 'B=2']\ninclude-dirs = 'rtl'",
        ),
        (
            "sources",
            "sources = 'rtl/*.v'\ndefines = { BROKEN = false }",
        ),
        (
            "clock",
            "clocks = [{ port = 'clk', frequency = 50_000_000 }]",
        ),
        ("reset", "reset = 'rst'"),
        ("sda", "sda = { in = 'sda', out = 'sda_o' }"),
        (
            "sda",
            "sda = { in = 'sda', out = 'sda_o', oe = { port = 'sda_oe_n', active = 'low' } }",
        ),
        ("sda", "sda = { in = 'sda', pull_low = '~sda_oe_n' }"),
        ("address", "address = ['addr[1:0]', 'addr[2]', '!addr[3]']"),
        (
            "outputs",
            "outputs = { ports = ['led[15:8]', 'led[7:0]'], open_drain = true }",
        ),
        ("test_mode", "test_mode = false"),
    ] {
        project.check(old, new, ACCEPTED);
    }
}

#[test]
fn mistakes_in_the_file_are_pointed_at() {
    let project = Project::with(&[("rtl/my_leds.v", CORE)]);
    for (old, new, expected) in [
        ("chip", "chip = tlc59116", "ledcosim.toml:1:"),
        ("chip", "", "`chip` is missing ... ledcosim init"),
        (
            "chip",
            "version = 2\nfuture = 1",
            ":1: this ledcosim reads only `version = 1`",
        ),
        (
            "chip",
            "chip = 'tlc59116'\nscl = 'scl'",
            ":2: `scl` belongs under [ports]",
        ),
        (
            "chip",
            "chip = 'tlc59116'\ntick_parameter = 'TICK'",
            ":2: `tick_parameter` must be the name of an entry",
        ),
        (
            "sources",
            "sorces = []",
            ":3: unknown key `sorces`; did you mean `sources`?",
        ),
        (
            "sources",
            "sources = ['absent.v']",
            ":3: there is no ... absent.v",
        ),
        ("sources", "", "no source files"),
        (
            "clock",
            "clock = 'clk'",
            ":9: a clock needs a `port` and a `frequency`",
        ),
        (
            "clock",
            "clock = { port = 'clk', frequency = 50 }",
            ":9: `frequency` must be between",
        ),
        (
            "reset",
            "reset = { port = 'rst', active = 'rising' }",
            r#":10: `active` must be "high" or "low""#,
        ),
        ("reset", "reset = 'rst_n'", ":10: `rst_n` looks active low"),
        (
            "reset",
            "reset = { port = '!rst', active = 'low' }",
            "would cancel each other",
        ),
        (
            "sda",
            "sda = { in = 'sda', drives = 'sda_o' }",
            ":12: unknown key `drives` ... pull_low = ",
        ),
        ("address", "address = 0xc0", ":13: ... 8-bit form of 0x60"),
        ("address", "address = 0x6b", "software reset address"),
        ("outputs", "", "[ports] needs `outputs`"),
        (
            "\"tlc",
            "'tlc.reset.asink' = 'x'",
            ":20: ... did you mean `tlc.reset.async`?",
        ),
        (
            "\"tlc",
            "'tlc.reset.async' = ' '",
            ":20: the waiver of `tlc.reset.async` needs a reason",
        ),
        (
            "[waive]",
            "[require]",
            ":20: `tlc.reset.async` is firm already",
        ),
        (
            "[waive]",
            "[require]\n'tlc.pwm.phase' = 'x'\n[waive]",
            ":20: `tlc.pwm.phase` cannot be required ... --compare exact",
        ),
        (
            "[waive]",
            "[require]\n'tlc.timeout' = ''\n[waive]",
            ":20: the requirement of `tlc.timeout` needs a reason",
        ),
        (
            "[waive]",
            "[require]\n'tlc.timeout' = 'x'\n[waive]\n'tlc.*' = 'y'",
            ":20: `tlc.timeout` is both waived and required",
        ),
        (
            "[waive]",
            "[options]\nwrap = 'never'\n[waive]",
            ":20: option `wrap` is",
        ),
    ] {
        project.check(old, new, expected);
    }
}

#[test]
fn a_mismatch_with_the_core_lists_what_exists() {
    let project = Project::with(&[("rtl/my_leds.v", CORE)]);
    for (old, new, expected) in [
        (
            "top",
            "top = 'my_led'",
            ":2: the sources have no module `my_led` ... the modules are my_leds",
        ),
        (
            "top",
            "top = 'my_leds'\ndefines = ['BROKEN']",
            "rtl/my_leds.v:4: ... syntax error",
        ),
        (
            "FILTER",
            "FILTR = 4",
            ":6: `my_leds` has no parameter `FILTR` ... the parameters are FILTER",
        ),
        (
            "scl",
            "scl = 'scl_i'",
            ":11: `my_leds` has no port `scl_i`; did you mean `scl`? ... outputs: led[15:0]",
        ),
        (
            "scl",
            "scl = 'clk'",
            ":11: `clk` is already connected by `clock`",
        ),
        (
            "scl",
            "scl = 'sda_o'",
            ":11: `scl` needs an input, but `sda_o` is an output",
        ),
        (
            "sda",
            "sda = 'test_mode'",
            ":12: `test_mode` is only an input ... pull_low",
        ),
        (
            "address",
            "address = 0x60",
            "nothing drives these inputs of `my_leds`: addr",
        ),
        (
            "outputs",
            "outputs = 'led[7:0]'",
            ":14: `outputs` needs 16 bits on the tlc59116, but this is 8",
        ),
        (
            "outputs",
            "outputs = 'led[16:1]'",
            ":14: these bits are not in the port, which is `led[15:0]`",
        ),
        (
            "outputs",
            "outputs = ['led[14:0]', 'led[3]']",
            ":14: `outputs` names `led[3]` twice",
        ),
        (
            "test_mode",
            "",
            "nothing drives these inputs of `my_leds`: test_mode ... [tie]",
        ),
        ("test_mode", "test_mode = 2", ":17: 2 does not fit"),
    ] {
        project.check(old, new, expected);
    }
}

#[test]
fn no_text_from_the_file_becomes_verilog_or_an_option() {
    let project = Project::with(&[("rtl/my_leds.v", CORE)]);
    for (old, new, expected) in [
        (
            "top",
            "top = '--version'",
            ":2: `top` must be the name of a module",
        ),
        (
            "top",
            "top = 'my_leds'\ndefines = [\"A=1\\nB\"]",
            ":3: the value of `A` must be one line",
        ),
        (
            "FILTER",
            "'FILTER(1), .X' = 4",
            ":6: this is not the name of a parameter",
        ),
        (
            "FILTER",
            "FILTER = '\"), .X(\"'",
            ":6: `FILTER` must be plain ASCII",
        ),
        (
            "scl",
            "scl = 'scl & clk'",
            ":11: `scl & clk` does not name a port",
        ),
        (
            "test_mode",
            "test_mode = 'clk'",
            ":17: `test_mode` must be a number",
        ),
    ] {
        project.check(old, new, expected);
    }
}
