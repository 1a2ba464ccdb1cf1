//! The vendors' pads, buffers, oscillators and PLLs. Each frequency is worked out from the vendor's
//! formula, and each core is judged, so a wrong model fails it.

mod clocks;
mod flip_flops;
mod pads;
mod refusals;
mod vhdl;

use super::RUN;
use crate::common::Project;

const PLAIN_SDA: &str = "assign sda = pull ? 1'b0 : 1'bz; assign sda_i = sda;";

/// `mini` in a top module with these items, which must drive `c`, `sda_i` and `sda`.
fn board(clock: &str, items: &str) -> Project {
    let project = Project::core("mini");
    let port = if clock.is_empty() { "" } else { "input clk," };
    let mut words = items.split(|letter: char| !letter.is_alphanumeric());
    let drives_led = words.any(|word| word == "led");
    let top = format!(
        "module top ({port} input rst, input [3:0] addr, input scl, inout sda, output [15:0] led);
  wire c, sda_i, pull; wire [15:0] lit;
  mini u (.clk(c), .rst, .addr, .scl, .sda_i, .sda_oe(pull), .led(lit));
  {items}
  {}
endmodule
",
        if drives_led { "" } else { "assign led = lit;" }
    );
    project.write("top.sv", top);
    let config = "ledcosim.toml";
    project.plant(config, "top = \"mini\"", "top = \"top\"");
    project.plant(config, "[\"mini.v\"", "[\"top.sv\", \"mini.v\"");
    project.plant(
        config,
        "{ in = \"sda_i\", pull_low = \"sda_oe\" }",
        "\"sda\"",
    );
    match clock {
        "" => project.plant(config, "clock = {", "# {"),
        _ => project.plant(config, "50MHz", clock),
    }
    project
}

#[track_caller]
fn passes_at(project: &Project, hertz: u64, parts: &[&str]) {
    let agreed = ["Icarus gives the same pins"];
    project.ledcosim(RUN).expect(0, parts).expect(0, &agreed);
    assert_eq!(project.report()["clock_hz"], hertz);
}

const ICE40_PLL: &str = "SB_PLL40_CORE #(.DIVR(0), .DIVF(66), .DIVQ(4)) pll (
    .REFERENCECLK(clk), .PLLOUTCORE(c), .RESETB(1'b1), .BYPASS(1'b0));";
