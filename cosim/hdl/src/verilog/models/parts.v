// What the vendors' models are made of. No model has a delay: the bench makes every clock, and
// hands it out through `ledcosim_source`, which the build writes.
//
// In the vendors' files, `input A = 1` gives the level of an input that is left open, and
// `/* boolean */` marks parameters of that type in VHDL. A model that uses SITE, the number of its
// instance in the user's source, is given that parameter, and one that uses hertz_in.vh, that.
// Ports are in the vendor's order. A comment that begins "Ignores:" or, for a whole file, "All
// ignore:" lists parameters that change nothing here, with a shell's wildcards. One that begins
// "In VHDL:" gives another order of ports. primitives/flip_flops.rs adds the flip-flops.

// One output of an oscillator, at HERTZ, or of a PLL, at RATIO times its reference. The instance
// must be named `tap` and its number. STATED is the reference that the PLL was set up for.
// With both HERTZ and RATIO it is an oscillator whose undivided frequency depends on the part. The
// user may give that, and must if HERTZ is 1.
module ledcosim_clock #(
    parameter integer SITE = 0, TAP = 0,
    parameter real HERTZ = 0.0, RATIO = 0.0, STATED = 0.0,
    parameter IS_SHIFTED = 0
) (input wire reference, run, output wire clock);
  localparam [63:0] WholeHertz = HERTZ, Trillionths = RATIO * 1.0e12, StatedHertz = STATED;
  wire source;
  reg is_stopped = 0;
  ledcosim_source #(SITE, TAP, WholeHertz, Trillionths, StatedHertz, IS_SHIFTED) made (source);
  always @(negedge source) is_stopped <= !run;
  assign clock = source & !is_stopped;
endmodule

// Locks four clocks after `run`. `unmodelled` stops the run, with no verdict.
module ledcosim_lock #(parameter WHAT = "") (input wire run, unmodelled, output wire locked);
  wire main;
  reg [3:0] count = 0;
  ledcosim_source #(-1) made (main);
  always @(posedge main or negedge run)
    if (!run) count <= 0;
    else count <= {count[2:0], 1'b1};
  always @(posedge main) if (unmodelled) $error("the model has no %0s", WHAT);
  assign locked = count[3];
endmodule

// Passes a clock while `enable` is 1: in whole pulses, unless IS_ABRUPT.
module ledcosim_gate #(parameter IS_ABRUPT = 0) (input wire in, enable, output wire out);
  reg is_open = 0;
  always @(in or enable) if (!in) is_open = enable;
  assign out = in & (IS_ABRUPT ? enable : is_open);
endmodule

// A reset of every register in the device, which is active low. Only power-up may use it, when the
// registers are at their initial values anyway. Any other use stops the run, with no verdict.
module ledcosim_global_reset (input wire released);
  wire main, is_powered;
  reg [5:0] clocks_powered = 0;
  ledcosim_source #(-1) made (main);
  ledcosim_source #(-2) supply (is_powered);
  always @(posedge main) clocks_powered <= is_powered ? clocks_powered + !clocks_powered[5] : 0;
  always @(posedge main or negedge released)
    if (!released && is_powered && clocks_powered[5])
      $error("ledcosim's model has GSR only at power-up; map its pin as `power_on_reset`");
endmodule
