//! Guesses that `init` settles by simulating a working core.

use crate::common::{Project, assert_has};

fn drafted(project: &Project, chip: &str) -> String {
    let ran = project.ledcosim(&format!("init . --chip {chip} --force"));
    ran.expect(0, &["tried in a short simulation"]);
    project.read("ledcosim.toml")
}

#[test]
fn polarities_are_settled_and_what_a_fault_could_explain_stays_marked() {
    let project = Project::core("mini");
    let top = "module top (input reset, scl, inout sda, output [15:0] led);
  wire clock, pull; wire [15:0] lit;
  SB_HFOSC osc (.CLKHFPU(1'b1), .CLKHFEN(1'b1), .CLKHF(clock));
  mini u (clock, !reset, 4'd5, scl, sda, pull, lit);
  assign sda = pull ? 1'b0 : 1'bz;
  for (genvar n = 0; n < 16; n++) assign led[n] = !lit[15 - n];
endmodule";
    project.write("top.sv", top);
    let text = drafted(&project, "tlc59116");
    let lines = [
        "not the chip's 25MHz. That may be a bug; uncomment this line only if it is meant.\n\
         # pwm_clock = \"24MHz\"",
        "[ports]\nreset = { port = \"reset\", active = \"low\" }",
        "name them.\naddress = 0x65",
        "meant?\noutputs = { port = \"led\", active = \"low\", order = \"reversed\" }",
    ];
    assert_has(&text, &lines);
    project.plant("ledcosim.toml", "# pwm_clock", "pwm_clock");
    let ran = project.ledcosim("run --dut . --no-shrink --no-waveform --rule tlc.output.on");
    ran.expect(0, &["48MHz"]);
}

#[test]
fn a_second_reset_and_a_slow_start_stay_in_question_though_the_core_works() {
    let project = Project::core("mini");
    let top = "module top (input clk_50mhz, presetn, led_reset_n, scl, sda_i, input [3:0] addr,
    output sda_oe, output [15:0] led);
  reg [15:0] age = 0;
  always @(posedge clk_50mhz) if (!age[15]) age <= age + 1'b1;
  mini u (clk_50mhz, !presetn || !age[15], addr, scl, sda_i, sda_oe, led);
endmodule";
    project.write("top.v", top);
    let lines = [
        "This could be \"presetn\" or \"led_reset_n\". An input that is tied is never tested.\n\
         reset = { port = \"presetn\"",
        "`power_on_reset`.\nled_reset_n = 1",
        "only if it is meant.\n# power_up = \"1ms\"",
    ];
    assert_has(&drafted(&project, "tlc59116"), &lines);
}

#[test]
fn address_pins_that_do_not_take_the_bus_are_not_excused() {
    let project = Project::core("mini");
    // With its pins at GND and VCC, a TLC59208F is at 0x20 to 0x27.
    project.plant("regs.v", "3'b110, pins", "3'b010, pins");
    let top = "module top (input clk_50mhz, rst, scl, sda_i, input [2:0] addr, output sda_oe,
    output [7:0] led);
  wire [15:0] lit;
  mini u (clk_50mhz, rst, {1'b0, addr}, scl, sda_i, sda_oe, lit);
  assign led = lit[7:0];
endmodule";
    project.write("top.v", top);
    let text = drafted(&project, "tlc59208f");
    assert_has(&text, &["only if it is meant.\n# bus_straps = false"]);
}

#[test]
fn a_vhdl_core_is_drafted_with_nothing_to_check() {
    let project = Project::example("lumen8");
    project.write("lumen8_tb.vhd", "entity lumen8_tb is end; this is not VHDL");
    let text = drafted(&project, "tlc59108f");
    assert_has(
        &text,
        &[
            "top = \"lumen8\"",
            "# CLK_HZ = 25000000",
            "address = \"addr\"",
        ],
    );
    assert!(!text.contains("CHECK") && !text.contains("_tb"), "{text}");
}

#[test]
fn the_part_gives_the_oscillator_and_an_address_that_the_chip_lacks_is_found() {
    let project = Project::core("mini");
    project.plant("regs.v", "3'b110, pins", "3'b100, pins");
    let top = "module top (input rst, scl, sda_i, output sda_oe, output [15:0] led);
  wire clock; OSC #(.FREQ_DIV(5)) osc (clock);
  mini u (clock, rst, 4'd0, scl, sda_i, sda_oe, led);
endmodule";
    project.write("top.v", top);
    let ran = project.ledcosim("init . --chip tlc59116 --force");
    ran.expect(0, &["oscillator = \"?\"", "Fill in each"]);

    let gowin = r#"<Project><Device name="GW1NR-9C" pn="GW1NR-LV9QN88PC6/I5"/>
        <FileList><File path="top.v"/></FileList></Project>"#;
    project.write("leds.gprj", gowin);
    let lines = [
        "\"]\noscillator = \"250MHz\"\n# pwm_clock",
        "0x40, which a tlc59116 never does. Mend the core, or is it a tlc59108f?\naddress = 0x40",
        "0x40\noutputs = { port = \"led\", active = \"high\" }",
    ];
    assert_has(&drafted(&project, "tlc59116"), &lines);
}
