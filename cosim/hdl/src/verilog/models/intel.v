// Intel (Altera), from the Designing with Low-Level Primitives guide and the user guides of the
// ALTIOBUF, ALTCLKCTRL, ALTPLL and Altera PLL IP cores and of the MAX 10's internal oscillator.
//
// All ignore: lpm_* intended_device_family io_standard location current_strength* slow_slew_rate
// All ignore: *bus_hold weak_pull_up_resistor *termination* *differential_mode simulate_z_as

module ALT_INBUF (input wire i, output wire o);
  assign o = i;
endmodule

module ALT_OUTBUF #(parameter slew_rate = -1) (input wire i, output wire o);
  assign o = i;
endmodule

module ALT_OUTBUF_TRI #(parameter slew_rate = -1) (input wire i, oe, output wire o);
  assign o = oe ? i : 1'bz;
endmodule

module ALT_IOBUF #(parameter slew_rate = -1) (input wire i, oe, inout wire io, output wire o);
  assign io = oe ? i : 1'bz;
  assign o = io;
endmodule

// A differential input follows its true side.
module altiobuf_in #(parameter number_of_channels = 1) (
    input wire [number_of_channels-1:0] datain, datain_b,
    output wire [number_of_channels-1:0] dataout
);
  assign dataout = datain;
endmodule

module altiobuf_out #(
    parameter number_of_channels = 1, use_oe = "FALSE", open_drain_output = "FALSE"
) (
    input wire [number_of_channels-1:0] datain, oe = -1,
    output wire [number_of_channels-1:0] dataout
);
  localparam HasEnable = use_oe == "TRUE" || use_oe == "true";
  localparam IsOpenDrain = open_drain_output == "TRUE" || open_drain_output == "true";
  genvar n;
  for (n = 0; n < number_of_channels; n = n + 1) begin : g_pad
    assign dataout[n] = (oe[n] || !HasEnable) && !(datain[n] && IsOpenDrain) ? datain[n] : 1'bz;
  end
endmodule

module altiobuf_bidir #(parameter number_of_channels = 1, open_drain_output = "FALSE") (
    input wire [number_of_channels-1:0] datain,
    inout wire [number_of_channels-1:0] dataio,
    output wire [number_of_channels-1:0] dataout,
    input wire [number_of_channels-1:0] oe
);
  localparam IsOpenDrain = open_drain_output == "TRUE" || open_drain_output == "true";
  genvar n;
  for (n = 0; n < number_of_channels; n = n + 1) begin : g_pad
    assign dataio[n] = oe[n] && !(datain[n] && IsOpenDrain) ? datain[n] : 1'bz;
  end
  assign dataout = dataio;
endmodule

module OPNDRN (input wire in, output wire out);
  assign out = in ? 1'bz : 1'b0;
endmodule

module TRI (input wire in, oe, output wire out);
  assign out = oe ? in : 1'bz;
endmodule

module GLOBAL (input wire in, output wire out);
  assign out = in;
endmodule

module cycloneive_io_ibuf (input wire i, ibar, output wire o);
  assign o = i;
endmodule

module cycloneive_io_obuf #(parameter open_drain_output = "false") (
    input wire i, oe = 1,
    input wire [15:0] seriesterminationcontrol,
    input wire devoe = 1, output wire o, obar
);
  assign o = oe && !(i && open_drain_output == "true") ? i : 1'bz;
  assign obar = !i;
endmodule

module cyclone10lp_io_ibuf (input wire i, ibar, output wire o);
  assign o = i;
endmodule

module cyclone10lp_io_obuf #(parameter open_drain_output = "false") (
    input wire i, oe = 1,
    input wire [15:0] seriesterminationcontrol,
    input wire devoe = 1, output wire o, obar
);
  assign o = oe && !(i && open_drain_output == "true") ? i : 1'bz;
  assign obar = !i;
endmodule

module fiftyfivenm_io_ibuf (input wire i, ibar, nsleep, output wire o);
  assign o = i;
endmodule

module fiftyfivenm_io_obuf #(parameter open_drain_output = "false") (
    input wire i, oe = 1,
    input wire [15:0] seriesterminationcontrol,
    input wire devoe = 1, output wire o, obar
);
  assign o = oe && !(i && open_drain_output == "true") ? i : 1'bz;
  assign obar = !i;
endmodule

module cyclonev_io_ibuf (input wire i, ibar, dynamicterminationcontrol, output wire o);
  assign o = i;
endmodule

module cyclonev_io_obuf #(parameter open_drain_output = "false") (
    input wire i, oe = 1, dynamicterminationcontrol,
    input wire [15:0] seriesterminationcontrol, parallelterminationcontrol,
    input wire devoe = 1, output wire o, obar
);
  assign o = oe && !(i && open_drain_output == "true") ? i : 1'bz;
  assign obar = !i;
endmodule

module DFF (input wire d, clk, clrn = 1, prn = 1, output wire q);
  ledcosim_intel_dff register (d, clk, 1'b1, clrn, prn, q);
endmodule

module DFFE (input wire d, clk, ena = 1, clrn = 1, prn = 1, output wire q);
  ledcosim_intel_dff register (d, clk, ena, clrn, prn, q);
endmodule

// The clear wins over the preset.
module ledcosim_intel_dff (input wire d, clk, ena, clrn, prn, output wire q);
  wire is_preset = clrn && !prn;
  reg stored = 0;
  always @(posedge clk or negedge clrn or posedge is_preset)
    if (!clrn) stored <= 1'b0;
    else if (is_preset) stored <= 1'b1;
    else if (ena) stored <= d;
  assign q = stored;
endmodule

module altera_std_synchronizer #(parameter depth = 3) (
    input wire clk, reset_n, din, output wire dout
);
  ledcosim_delay_line #(1, depth) line (clk, reset_n, din, dout);
endmodule

module altera_std_synchronizer_bundle #(parameter width = 1, depth = 3) (
    input wire clk, reset_n, input wire [width-1:0] din, output wire [width-1:0] dout
);
  ledcosim_delay_line #(width, depth) line (clk, reset_n, din, dout);
endmodule

module ledcosim_delay_line #(parameter integer WIDTH = 1, DEPTH = 2) (
    input wire clock, reset_n, input wire [WIDTH-1:0] in, output wire [WIDTH-1:0] out
);
  reg [WIDTH*DEPTH-1:0] stages = 0;
  always @(posedge clock or negedge reset_n)
    if (!reset_n) stages <= 0;
    else stages <= {stages, in};
  assign out = stages[WIDTH*DEPTH-1-:WIDTH];
endmodule

// The smaller MAX 10s run at 55 to 116 MHz, and typically 82. `clock_frequency` only tells the
// vendor's model which end of the range to take.
module fiftyfivenm_oscillator #(parameter device_id = "") (
    input wire oscena, output wire clkout, clkout1
);
  // Ignores: clock_frequency
  localparam IsSmall = device_id == "02" || device_id == "04" || device_id == "08"
      || device_id == "16" || device_id == "25";
  ledcosim_clock #(SITE, 0, IsSmall ? 82.0e6 : 1.0, 1.0) tap0 (1'b0, oscena, clkout);
  assign clkout1 = 1'b0;
endmodule

// These have no typical frequency that is known, so the user gives one.
module cyclone10lp_oscillator (input wire oscena, output wire clkout);
  ledcosim_clock #(SITE, 0, 1.0, 1.0) tap0 (1'b0, oscena, clkout);
endmodule

module cyclonev_oscillator (input wire oscena, output wire clkout, clkout1);
  ledcosim_clock #(SITE, 0, 1.0, 1.0) tap0 (1'b0, oscena, clkout);
  assign clkout1 = 1'b0;
endmodule

module altpll #(
    parameter integer inclk0_input_frequency = 0, width_clock = 6, width_phasecounterselect = 4,
    parameter integer m = 0, clk0_multiply_by = 1, clk0_divide_by = 1, clk0_duty_cycle = 50,
    parameter integer clk1_multiply_by = 1, clk1_divide_by = 1, clk1_duty_cycle = 50,
    parameter integer clk2_multiply_by = 1, clk2_divide_by = 1, clk2_duty_cycle = 50,
    parameter integer clk3_multiply_by = 1, clk3_divide_by = 1, clk3_duty_cycle = 50,
    parameter integer clk4_multiply_by = 1, clk4_divide_by = 1, clk4_duty_cycle = 50,
    parameter integer clk5_multiply_by = 1, clk5_divide_by = 1, clk5_duty_cycle = 50,
    parameter integer clk6_multiply_by = 1, clk6_divide_by = 1, clk6_duty_cycle = 50,
    parameter integer clk7_multiply_by = 1, clk7_divide_by = 1, clk7_duty_cycle = 50,
    parameter integer clk8_multiply_by = 1, clk8_divide_by = 1, clk8_duty_cycle = 50,
    parameter integer clk9_multiply_by = 1, clk9_divide_by = 1, clk9_duty_cycle = 50,
    parameter clk0_phase_shift = "0", clk1_phase_shift = "0", clk2_phase_shift = "0",
    parameter clk3_phase_shift = "0", clk4_phase_shift = "0", clk5_phase_shift = "0",
    parameter clk6_phase_shift = "0", clk7_phase_shift = "0", clk8_phase_shift = "0",
    parameter clk9_phase_shift = "0", primary_clock = "inclk0"
) (
    input wire [1:0] inclk, input wire fbin, pllena = 1, clkswitch, areset, pfdena = 1,
    input wire [5:0] clkena = 63, input wire [3:0] extclkena,
    input wire scanclk, scanaclr, scanclkena, scanread, scanwrite, scandata,
    input wire [width_phasecounterselect-1:0] phasecounterselect,
    input wire phaseupdown, phasestep, configupdate,
    output wire fbmimicbidir, output wire [width_clock-1:0] clk, output wire [3:0] extclk,
    output wire [1:0] clkbad,
    output wire enable0, enable1, activeclock, clkloss, locked, scandataout, scandone, sclkout0,
    output wire sclkout1, phasedone, vcooverrange, vcounderrange, fbout, fref, icdrclk
);
  // Ignores: port_* using_fbmimicbidir_port operation_mode pll_type compensate_clock source_is_pll
  // Ignores: feedback_source qualify_conf_done scan_chain* inclk1_input_frequency *switch_over_*
  // Ignores: lock_* *_lock_* self_reset_* bandwidth* spread_frequency down_spread simulation_type
  // Ignores: charge_pump_* loop_filter_* skip_vco vco_* pfd_* dpa_* extclk?_* sclkout?_* *_counter
  // Ignores: *_time_delay clk?_use_even_counter_*
  // These count only if `m` is set, and then there is no frequency here.
  // Ignores: n ss m2 n2 m_* [clge][0-9]_*
  // Despite its name, the input's frequency is a period in picoseconds.
  localparam real Stated = inclk0_input_frequency > 0 ? 1.0e12 / inclk0_input_frequency : 0.0;
  localparam real One = m == 0 && primary_clock != "inclk1" && primary_clock != "INCLK1";
  wire run = !areset && pllena;
  wire [9:0] clocks;
  wire external;
  ledcosim_clock #(SITE, 0, 0.0, One * clk0_multiply_by / clk0_divide_by, Stated,
      clk0_phase_shift != "0" && clk0_phase_shift != 0 || clk0_duty_cycle != 50
  ) tap0 (inclk[0], run && clkena[0], clocks[0]);
  ledcosim_clock #(SITE, 1, 0.0, One * clk1_multiply_by / clk1_divide_by, Stated,
      clk1_phase_shift != "0" && clk1_phase_shift != 0 || clk1_duty_cycle != 50
  ) tap1 (inclk[0], run && clkena[1], clocks[1]);
  ledcosim_clock #(SITE, 2, 0.0, One * clk2_multiply_by / clk2_divide_by, Stated,
      clk2_phase_shift != "0" && clk2_phase_shift != 0 || clk2_duty_cycle != 50
  ) tap2 (inclk[0], run && clkena[2], clocks[2]);
  ledcosim_clock #(SITE, 3, 0.0, One * clk3_multiply_by / clk3_divide_by, Stated,
      clk3_phase_shift != "0" && clk3_phase_shift != 0 || clk3_duty_cycle != 50
  ) tap3 (inclk[0], run && clkena[3], clocks[3]);
  ledcosim_clock #(SITE, 4, 0.0, One * clk4_multiply_by / clk4_divide_by, Stated,
      clk4_phase_shift != "0" && clk4_phase_shift != 0 || clk4_duty_cycle != 50
  ) tap4 (inclk[0], run && clkena[4], clocks[4]);
  ledcosim_clock #(SITE, 5, 0.0, One * clk5_multiply_by / clk5_divide_by, Stated,
      clk5_phase_shift != "0" && clk5_phase_shift != 0 || clk5_duty_cycle != 50
  ) tap5 (inclk[0], run && clkena[5], clocks[5]);
  ledcosim_clock #(SITE, 6, 0.0, One * clk6_multiply_by / clk6_divide_by, Stated,
      clk6_phase_shift != "0" && clk6_phase_shift != 0 || clk6_duty_cycle != 50
  ) tap6 (inclk[0], run, clocks[6]);
  ledcosim_clock #(SITE, 7, 0.0, One * clk7_multiply_by / clk7_divide_by, Stated,
      clk7_phase_shift != "0" && clk7_phase_shift != 0 || clk7_duty_cycle != 50
  ) tap7 (inclk[0], run, clocks[7]);
  ledcosim_clock #(SITE, 8, 0.0, One * clk8_multiply_by / clk8_divide_by, Stated,
      clk8_phase_shift != "0" && clk8_phase_shift != 0 || clk8_duty_cycle != 50
  ) tap8 (inclk[0], run, clocks[8]);
  ledcosim_clock #(SITE, 9, 0.0, One * clk9_multiply_by / clk9_divide_by, Stated,
      clk9_phase_shift != "0" && clk9_phase_shift != 0 || clk9_duty_cycle != 50
  ) tap9 (inclk[0], run, clocks[9]);
  // It has no frequency, so a core that uses it gets no verdict.
  ledcosim_clock #(SITE, 10) tap10 (inclk[0], run, external);
  assign clk = clocks;
  assign extclk = {4{external}};
  ledcosim_lock #("second input or reconfiguration") lock (
      run, clkswitch || configupdate || scanwrite, locked);
  assign {clkbad, activeclock, clkloss, enable0, enable1, fbmimicbidir, fbout, fref} = 0;
  assign {icdrclk, phasedone, scandataout, scandone, sclkout0, sclkout1} = 0;
  assign {vcooverrange, vcounderrange} = 0;
endmodule

module altera_pll #(
    parameter integer number_of_clocks = 1, duty_cycle0 = 50, duty_cycle1 = 50, duty_cycle2 = 50,
    parameter integer duty_cycle3 = 50, duty_cycle4 = 50, duty_cycle5 = 50, duty_cycle6 = 50,
    parameter integer duty_cycle7 = 50, duty_cycle8 = 50,
    parameter reference_clock_frequency = "0 MHz", output_clock_frequency0 = "0 MHz",
    parameter output_clock_frequency1 = "0 MHz", output_clock_frequency2 = "0 MHz",
    parameter output_clock_frequency3 = "0 MHz", output_clock_frequency4 = "0 MHz",
    parameter output_clock_frequency5 = "0 MHz", output_clock_frequency6 = "0 MHz",
    parameter output_clock_frequency7 = "0 MHz", output_clock_frequency8 = "0 MHz",
    parameter phase_shift0 = "0 ps", phase_shift1 = "0 ps", phase_shift2 = "0 ps",
    parameter phase_shift3 = "0 ps", phase_shift4 = "0 ps", phase_shift5 = "0 ps",
    parameter phase_shift6 = "0 ps", phase_shift7 = "0 ps", phase_shift8 = "0 ps"
) (
    input wire refclk, fbclk, rst,
    output wire [number_of_clocks-1:0] outclk,
    output wire fboutclk, locked,
    input wire [63:0] reconfig_to_pll, output wire [63:0] reconfig_from_pll
);
  // Ignores: operation_mode fractional_vco_multiplier [cmn]_cnt_* pll_* mimic_*
  // Ignores: output_clock_frequency* phase_shift* duty_cycle*
  localparam real Stated = hertz_in(reference_clock_frequency);
  localparam real PerHertz = Stated > 0.0 ? 1.0 / Stated : 0.0;
  wire [8:0] clocks;
  ledcosim_clock #(SITE, 0, 0.0, PerHertz * hertz_in(output_clock_frequency0), Stated,
      phase_shift0 != "0 ps" || duty_cycle0 != 50) tap0 (refclk, !rst, clocks[0]);
  ledcosim_clock #(SITE, 1, 0.0, PerHertz * hertz_in(output_clock_frequency1), Stated,
      phase_shift1 != "0 ps" || duty_cycle1 != 50) tap1 (refclk, !rst, clocks[1]);
  ledcosim_clock #(SITE, 2, 0.0, PerHertz * hertz_in(output_clock_frequency2), Stated,
      phase_shift2 != "0 ps" || duty_cycle2 != 50) tap2 (refclk, !rst, clocks[2]);
  ledcosim_clock #(SITE, 3, 0.0, PerHertz * hertz_in(output_clock_frequency3), Stated,
      phase_shift3 != "0 ps" || duty_cycle3 != 50) tap3 (refclk, !rst, clocks[3]);
  ledcosim_clock #(SITE, 4, 0.0, PerHertz * hertz_in(output_clock_frequency4), Stated,
      phase_shift4 != "0 ps" || duty_cycle4 != 50) tap4 (refclk, !rst, clocks[4]);
  ledcosim_clock #(SITE, 5, 0.0, PerHertz * hertz_in(output_clock_frequency5), Stated,
      phase_shift5 != "0 ps" || duty_cycle5 != 50) tap5 (refclk, !rst, clocks[5]);
  ledcosim_clock #(SITE, 6, 0.0, PerHertz * hertz_in(output_clock_frequency6), Stated,
      phase_shift6 != "0 ps" || duty_cycle6 != 50) tap6 (refclk, !rst, clocks[6]);
  ledcosim_clock #(SITE, 7, 0.0, PerHertz * hertz_in(output_clock_frequency7), Stated,
      phase_shift7 != "0 ps" || duty_cycle7 != 50) tap7 (refclk, !rst, clocks[7]);
  ledcosim_clock #(SITE, 8, 0.0, PerHertz * hertz_in(output_clock_frequency8), Stated,
      phase_shift8 != "0 ps" || duty_cycle8 != 50) tap8 (refclk, !rst, clocks[8]);
  assign outclk = clocks;
  // Bit 0 is the clock of the reconfiguration, bit 2 writes a setting and bit 30 shifts a phase.
  wire is_changing = reconfig_to_pll[2] || reconfig_to_pll[30];
  reg has_changed = 0;
  always @(posedge reconfig_to_pll[0]) if (is_changing) has_changed <= 1'b1;
  ledcosim_lock #("reconfiguration") lock (!rst, is_changing || has_changed, locked);
  assign reconfig_from_pll = 0;
  assign fboutclk = 1'b0;
endmodule
