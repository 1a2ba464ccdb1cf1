// Gowin, from the Clock (UG286) and Programmable IO (UG289) user guides. IBUF, OBUF, IOBUF and BUFG
// are in xilinx.v.

module TBUF (output wire O, input wire I, OEN);
  assign O = OEN ? 1'bz : I;
endmodule

module BUFS (output wire O, input wire I);
  assign O = I;
endmodule

// It samples CE as the clock falls.
module DQCE (output wire CLKOUT, input wire CLKIN, CE);
  // In VHDL: CLKOUT CE CLKIN
  reg is_open = 0, has_risen = 0;
  // Some simulators take a clock's first 0 for a fall.
  always @(posedge CLKIN) has_risen <= 1'b1;
  always @(negedge CLKIN) is_open <= CE && has_risen;
  assign CLKOUT = CLKIN & is_open;
endmodule

module GSR (input wire GSRI = 1);
  ledcosim_global_reset device (GSRI);
endmodule

// Each of the vendor's libraries has its own default for DEVICE, so here it has none.
module OSC #(parameter FREQ_DIV = 100, DEVICE = "") (output wire OSCOUT);
  localparam IsSlow = DEVICE == "GW1N-4" || DEVICE == "GW1N-4B" || DEVICE == "GW1N-4C"
      || DEVICE == "GW1N-4D" || DEVICE == "GW1NR-4" || DEVICE == "GW1NR-4B" || DEVICE == "GW1NR-4C"
      || DEVICE == "GW1NR-4D" || DEVICE == "GW1NRF-4B";
  localparam IsFast = DEVICE == "GW1N-9" || DEVICE == "GW1N-9C" || DEVICE == "GW1NR-9"
      || DEVICE == "GW1NR-9C" || DEVICE == "GW2A-18" || DEVICE == "GW2A-18C" || DEVICE == "GW2AR-18"
      || DEVICE == "GW2AR-18C" || DEVICE == "GW2ANR-18C" || DEVICE == "GW2A-55"
      || DEVICE == "GW2A-55C" || DEVICE == "GW2AN-55C";
  ledcosim_clock #(SITE, 0, IsSlow ? 210.0e6 : IsFast ? 250.0e6 : 1.0, 1.0 / FREQ_DIV)
      tap0 (1'b0, 1'b1, OSCOUT);
endmodule

module OSCH #(parameter FREQ_DIV = 96) (output wire OSCOUT);
  ledcosim_clock #(.SITE(SITE), .HERTZ(240.0e6 / FREQ_DIV)) tap0 (1'b0, 1'b1, OSCOUT);
endmodule

// "FAST" is 260 MHz on one grade of the GW1NSR, but the wizard writes it for other parts too.
module OSCZ #(parameter FREQ_DIV = 100, S_RATE = "SLOW") (output wire OSCOUT, input wire OSCEN);
  ledcosim_clock #(SITE, 0, S_RATE == "SLOW" ? 250.0e6 : 1.0, 1.0 / FREQ_DIV)
      tap0 (1'b0, OSCEN, OSCOUT);
endmodule

module OSCF #(parameter FREQ_DIV = 100) (output wire OSCOUT, OSCOUT30M, input wire OSCEN = 1);
  ledcosim_clock #(SITE, 0, 240.0e6 / FREQ_DIV) tap0 (1'b0, OSCEN, OSCOUT);
  ledcosim_clock #(SITE, 1, 30.0e6) tap1 (1'b0, OSCEN, OSCOUT30M);
endmodule

module OSCO #(parameter FREQ_DIV = 100) (output wire OSCOUT, input wire OSCEN);
  // Ignores: REGULATOR_EN
  ledcosim_clock #(.SITE(SITE), .HERTZ(250.0e6 / FREQ_DIV)) tap0 (1'b0, OSCEN, OSCOUT);
endmodule

module OSCW #(parameter FREQ_DIV = 80) (output wire OSCOUT);
  ledcosim_clock #(.SITE(SITE), .HERTZ(200.0e6 / FREQ_DIV)) tap0 (1'b0, 1'b1, OSCOUT);
endmodule

// CALIB only moves the phase.
module CLKDIV #(parameter DIV_MODE = "2") (output wire CLKOUT, input wire CALIB, HCLKIN, RESETN);
  // Ignores: GSREN
  localparam real Millionths = hertz_in(DIV_MODE);
  ledcosim_clock #(SITE, 0, 0.0, Millionths > 0.0 ? 1.0e6 / Millionths : 0.0)
      tap0 (HCLKIN, RESETN, CLKOUT);
endmodule

module rPLL #(
    parameter integer IDIV_SEL = 0, FBDIV_SEL = 0, DYN_SDIV_SEL = 2,
    parameter FCLKIN = "100.0", DYN_IDIV_SEL = "false", DYN_FBDIV_SEL = "false",
    parameter DYN_DA_EN = "false", CLKOUT_BYPASS = "false", CLKOUTP_BYPASS = "false",
    parameter CLKOUTD_BYPASS = "false", PSDA_SEL = "0000", DUTYDA_SEL = "1000",
    parameter CLKFB_SEL = "internal"
) (
    output wire CLKOUT, CLKOUTP, CLKOUTD, CLKOUTD3, LOCK,
    input wire CLKIN, CLKFB,
    input wire [5:0] FBDSEL, IDSEL, ODSEL,
    input wire [3:0] DUTYDA, PSDA, FDLY,
    input wire RESET, RESET_P
);
  // Ignores: ODIV_SEL DYN_ODIV_SEL CLKOUT*_DLY_STEP CLKOUT*_FT_DIR CLKOUTD*_SRC DEVICE
  ledcosim_gowin_pll #(SITE, IDIV_SEL, FBDIV_SEL, DYN_SDIV_SEL, FCLKIN, CLKOUT_BYPASS,
      CLKOUTP_BYPASS, CLKOUTD_BYPASS,
      DYN_IDIV_SEL == "false" && DYN_FBDIV_SEL == "false" && CLKFB_SEL == "internal",
      PSDA_SEL != "0000" || DUTYDA_SEL != "1000" || DYN_DA_EN == "true"
  ) pll (CLKIN, !RESET && !RESET_P, CLKOUT, CLKOUTP, CLKOUTD, CLKOUTD3, LOCK);
endmodule

module PLLVR #(
    parameter integer IDIV_SEL = 0, FBDIV_SEL = 0, DYN_SDIV_SEL = 2,
    parameter FCLKIN = "100.0", DYN_IDIV_SEL = "false", DYN_FBDIV_SEL = "false",
    parameter DYN_DA_EN = "false", CLKOUT_BYPASS = "false", CLKOUTP_BYPASS = "false",
    parameter CLKOUTD_BYPASS = "false", PSDA_SEL = "0000", DUTYDA_SEL = "1000",
    parameter CLKFB_SEL = "internal"
) (
    output wire CLKOUT, CLKOUTP, CLKOUTD, CLKOUTD3, LOCK,
    input wire CLKIN, CLKFB,
    input wire [5:0] FBDSEL, IDSEL, ODSEL,
    input wire [3:0] DUTYDA, PSDA, FDLY,
    input wire RESET, RESET_P, VREN = 1
);
  // Ignores: ODIV_SEL DYN_ODIV_SEL CLKOUT*_DLY_STEP CLKOUT*_FT_DIR CLKOUTD*_SRC DEVICE
  ledcosim_gowin_pll #(SITE, IDIV_SEL, FBDIV_SEL, DYN_SDIV_SEL, FCLKIN, CLKOUT_BYPASS,
      CLKOUTP_BYPASS, CLKOUTD_BYPASS,
      DYN_IDIV_SEL == "false" && DYN_FBDIV_SEL == "false" && CLKFB_SEL == "internal",
      PSDA_SEL != "0000" || DUTYDA_SEL != "1000" || DYN_DA_EN == "true"
  ) pll (CLKIN, !RESET && !RESET_P && VREN, CLKOUT, CLKOUTP, CLKOUTD, CLKOUTD3, LOCK);
endmodule

// With no FCLKIN, an instance is likelier to mean a missing module of the user's.
module PLL #(
    parameter integer IDIV_SEL = 0, FBDIV_SEL = 0, DYN_SDIV_SEL = 2,
    parameter FCLKIN = "", DYN_IDIV_SEL = "false", DYN_FBDIV_SEL = "false",
    parameter DYN_DA_EN = "false", CLKOUT_BYPASS = "false", CLKOUTP_BYPASS = "false",
    parameter CLKOUTD_BYPASS = "false", PSDA_SEL = "0000", DUTYDA_SEL = "1000",
    parameter CLKFB_SEL = "internal"
) (
    output wire CLKOUT, CLKOUTP, CLKOUTD, CLKOUTD3, LOCK,
    input wire CLKIN, CLKFB,
    input wire [5:0] FBDSEL, IDSEL, ODSEL,
    input wire [3:0] DUTYDA, PSDA, FDLY,
    input wire RESET, RESET_P, RESET_I, RESET_S
);
  // Ignores: ODIV_SEL DYN_ODIV_SEL CLKOUT*_DLY_STEP CLKOUT*_FT_DIR CLKOUTD*_SRC DEVICE
  ledcosim_gowin_pll #(SITE, IDIV_SEL, FBDIV_SEL, DYN_SDIV_SEL, FCLKIN, CLKOUT_BYPASS,
      CLKOUTP_BYPASS, CLKOUTD_BYPASS,
      DYN_IDIV_SEL == "false" && DYN_FBDIV_SEL == "false" && CLKFB_SEL == "internal",
      PSDA_SEL != "0000" || DUTYDA_SEL != "1000" || DYN_DA_EN == "true"
  ) pll (CLKIN, !(RESET | RESET_P | RESET_I | RESET_S), CLKOUT, CLKOUTP, CLKOUTD, CLKOUTD3, LOCK);
endmodule

// ODIV_SEL sets only the VCO, since the loop is closed behind it.
module ledcosim_gowin_pll #(
    parameter integer SITE = 0, IDIV = 0, FBDIV = 0, SDIV = 2,
    parameter FCLKIN = "", BYPASS = "", BYPASS_P = "", BYPASS_D = "", IS_FIXED = 0, IS_SHIFTED = 0
) (input wire in, run, output wire out, out_p, out_d, out_d3, locked);
  localparam real Stated = hertz_in(FCLKIN);
  localparam real Out = IS_FIXED && Stated > 0.0 ? (FBDIV + 1.0) / (IDIV + 1.0) : 0.0;
  ledcosim_clock #(SITE, 0, 0.0, BYPASS == "true" ? 1.0 : Out, Stated) tap0 (in, run, out);
  ledcosim_clock #(SITE, 1, 0.0, BYPASS_P == "true" ? 1.0 : Out, Stated, IS_SHIFTED)
      tap1 (in, run, out_p);
  ledcosim_clock #(SITE, 2, 0.0, BYPASS_D == "true" ? 1.0 : Out / SDIV, Stated)
      tap2 (in, run, out_d);
  ledcosim_clock #(SITE, 3, 0.0, Out / 3.0, Stated) tap3 (in, run, out_d3);
  ledcosim_lock lock (run, 1'b0, locked);
endmodule
