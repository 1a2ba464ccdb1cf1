// Gowin, from the Clock (UG286) and Programmable IO (UG289) user guides. IBUF, OBUF, IOBUF and BUFG
// are in xilinx.v.

module TBUF (output wire O, input wire I, OEN);
  assign O = OEN ? 1'bz : I;
endmodule

module BUFS (output wire O, input wire I);
  assign O = I;
endmodule

module DQCE (input wire CLKIN, CE, output wire CLKOUT);
  ledcosim_gate gate (CLKIN, CE, CLKOUT);
endmodule

module OSC #(parameter FREQ_DIV = 100, DEVICE = "GW1N-4") (output wire OSCOUT);
  localparam IsSlow = DEVICE == "GW1N-4" || DEVICE == "GW1N-4B" || DEVICE == "GW1N-4D"
      || DEVICE == "GW1NR-4" || DEVICE == "GW1NR-4B" || DEVICE == "GW1NR-4D"
      || DEVICE == "GW1NRF-4B";
  localparam real Hertz = (IsSlow ? 210.0e6 : 250.0e6) / FREQ_DIV;
  ledcosim_clock #(.SITE(SITE), .HERTZ(Hertz)) tap0 (1'b0, 1'b1, OSCOUT);
endmodule

module OSCH #(parameter FREQ_DIV = 96) (output wire OSCOUT);
  ledcosim_clock #(.SITE(SITE), .HERTZ(240.0e6 / FREQ_DIV)) tap0 (1'b0, 1'b1, OSCOUT);
endmodule

module OSCZ #(parameter FREQ_DIV = 100, S_RATE = "SLOW") (output wire OSCOUT, input wire OSCEN);
  localparam real Hertz = (S_RATE == "FAST" ? 260.0e6 : 250.0e6) / FREQ_DIV;
  ledcosim_clock #(.SITE(SITE), .HERTZ(Hertz)) tap0 (1'b0, OSCEN, OSCOUT);
endmodule

module rPLL #(
    parameter integer IDIV_SEL = 0, FBDIV_SEL = 0, ODIV_SEL = 8, DYN_SDIV_SEL = 2,
    parameter integer CLKOUT_DLY_STEP = 0, CLKOUTP_DLY_STEP = 0,
    parameter [0:0] CLKOUT_FT_DIR = 1, CLKOUTP_FT_DIR = 1,
    parameter FCLKIN = "100.0", DEVICE = "", DYN_IDIV_SEL = "false", DYN_FBDIV_SEL = "false",
    parameter DYN_ODIV_SEL = "false", DYN_DA_EN = "false", CLKOUT_BYPASS = "false",
    parameter CLKOUTP_BYPASS = "false", CLKOUTD_BYPASS = "false", PSDA_SEL = "0000",
    parameter DUTYDA_SEL = "1000", CLKFB_SEL = "internal", CLKOUTD_SRC = "CLKOUT",
    parameter CLKOUTD3_SRC = "CLKOUT"
) (
    output wire CLKOUT, CLKOUTP, CLKOUTD, CLKOUTD3, LOCK,
    input wire CLKIN, CLKFB, RESET, RESET_P,
    input wire [5:0] FBDSEL, IDSEL, ODSEL,
    input wire [3:0] DUTYDA, PSDA, FDLY
);
  // ODIV_SEL sets only the VCO, since the loop is closed behind it.
  localparam IsFixed = DYN_IDIV_SEL == "false" && DYN_FBDIV_SEL == "false"
      && CLKFB_SEL == "internal";
  localparam real Out = IsFixed ? (FBDIV_SEL + 1.0) / (IDIV_SEL + 1.0) : 0.0;
  localparam real Stated = hertz_in(FCLKIN);
  wire run = !RESET && !RESET_P;
  ledcosim_clock #(SITE, 0, 0.0, CLKOUT_BYPASS == "true" ? 1.0 : Out, Stated)
      tap0 (CLKIN, run, CLKOUT);
  ledcosim_clock #(SITE, 1, 0.0, CLKOUTP_BYPASS == "true" ? 1.0 : Out, Stated,
      PSDA_SEL != "0000" || DUTYDA_SEL != "1000" || DYN_DA_EN == "true") tap1 (CLKIN, run, CLKOUTP);
  ledcosim_clock #(SITE, 2, 0.0, CLKOUTD_BYPASS == "true" ? 1.0 : Out / DYN_SDIV_SEL, Stated)
      tap2 (CLKIN, run, CLKOUTD);
  ledcosim_clock #(SITE, 3, 0.0, Out / 3.0, Stated) tap3 (CLKIN, run, CLKOUTD3);
  ledcosim_lock lock (run, 1'b0, LOCK);
endmodule

module PLLVR #(
    parameter integer IDIV_SEL = 0, FBDIV_SEL = 0, ODIV_SEL = 8, DYN_SDIV_SEL = 2,
    parameter integer CLKOUT_DLY_STEP = 0, CLKOUTP_DLY_STEP = 0,
    parameter [0:0] CLKOUT_FT_DIR = 1, CLKOUTP_FT_DIR = 1,
    parameter FCLKIN = "100.0", DEVICE = "", DYN_IDIV_SEL = "false", DYN_FBDIV_SEL = "false",
    parameter DYN_ODIV_SEL = "false", DYN_DA_EN = "false", CLKOUT_BYPASS = "false",
    parameter CLKOUTP_BYPASS = "false", CLKOUTD_BYPASS = "false", PSDA_SEL = "0000",
    parameter DUTYDA_SEL = "1000", CLKFB_SEL = "internal", CLKOUTD_SRC = "CLKOUT",
    parameter CLKOUTD3_SRC = "CLKOUT"
) (
    output wire CLKOUT, CLKOUTP, CLKOUTD, CLKOUTD3, LOCK,
    input wire CLKIN, CLKFB, RESET, RESET_P, VREN = 1,
    input wire [5:0] FBDSEL, IDSEL, ODSEL,
    input wire [3:0] DUTYDA, PSDA, FDLY
);
  // ODIV_SEL sets only the VCO, since the loop is closed behind it.
  localparam IsFixed = DYN_IDIV_SEL == "false" && DYN_FBDIV_SEL == "false"
      && CLKFB_SEL == "internal";
  localparam real Out = IsFixed ? (FBDIV_SEL + 1.0) / (IDIV_SEL + 1.0) : 0.0;
  localparam real Stated = hertz_in(FCLKIN);
  wire run = !RESET && !RESET_P && VREN;
  ledcosim_clock #(SITE, 0, 0.0, CLKOUT_BYPASS == "true" ? 1.0 : Out, Stated)
      tap0 (CLKIN, run, CLKOUT);
  ledcosim_clock #(SITE, 1, 0.0, CLKOUTP_BYPASS == "true" ? 1.0 : Out, Stated,
      PSDA_SEL != "0000" || DUTYDA_SEL != "1000" || DYN_DA_EN == "true") tap1 (CLKIN, run, CLKOUTP);
  ledcosim_clock #(SITE, 2, 0.0, CLKOUTD_BYPASS == "true" ? 1.0 : Out / DYN_SDIV_SEL, Stated)
      tap2 (CLKIN, run, CLKOUTD);
  ledcosim_clock #(SITE, 3, 0.0, Out / 3.0, Stated) tap3 (CLKIN, run, CLKOUTD3);
  ledcosim_lock lock (run, 1'b0, LOCK);
endmodule
