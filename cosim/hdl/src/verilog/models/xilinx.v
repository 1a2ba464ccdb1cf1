// AMD (Xilinx) 7 series, from the Libraries Guide (UG953) and the Clocking Resources guide (UG472).
// Gowin's IBUF, OBUF and BUFG are the same, and its IOBUF has OEN for T.
//
// All ignore: LOC MSGON XON CAPACITANCE IOSTANDARD SLEW I*_DELAY_VALUE DQS_BIAS SIM_DEVICE
// All ignore: STARTUP_SYNC BANDWIDTH COMPENSATION SS_EN SS_MODE *_FREQ_MAX *_FREQ_MIN

module IBUF #(/* boolean */ parameter IBUF_LOW_PWR = "TRUE") (output wire O, input wire I);
  assign O = I;
endmodule

module IBUFG #(/* boolean */ parameter IBUF_LOW_PWR = "TRUE") (output wire O, input wire I);
  assign O = I;
endmodule

// A differential input follows its true side, so the other can be tied.
module IBUFDS #(/* boolean */ parameter DIFF_TERM = "FALSE", IBUF_LOW_PWR = "TRUE") (
    output wire O, input wire I, IB
);
  assign O = I;
endmodule

module IBUFGDS #(/* boolean */ parameter DIFF_TERM = "FALSE", IBUF_LOW_PWR = "TRUE") (
    output wire O, input wire I, IB
);
  assign O = I;
endmodule

module OBUF #(parameter DRIVE = 12) (output wire O, input wire I);
  assign O = I;
endmodule

module OBUFT #(parameter DRIVE = 12) (output wire O, input wire I, T);
  assign O = T ? 1'bz : I;
endmodule

module IOBUF #(parameter DRIVE = 12, /* boolean */ parameter IBUF_LOW_PWR = "TRUE") (
    output wire O, inout wire IO, input wire I, T, OEN
);
  assign IO = T || OEN ? 1'bz : I;
  assign O = IO;
endmodule

// The bench pulls up every pad already.
module PULLUP (inout wire O);
endmodule

module BUFG (output wire O, input wire I);
  assign O = I;
endmodule

module BUFH (output wire O, input wire I);
  assign O = I;
endmodule

module BUFIO (output wire O, input wire I);
  assign O = I;
endmodule

module BUFGCE #(
    parameter CE_TYPE = "SYNC", parameter [0:0] IS_CE_INVERTED = 0, IS_I_INVERTED = 0
) (output wire O, input wire CE = 1, I);
  ledcosim_gate #(CE_TYPE == "ASYNC") gate (I ^ IS_I_INVERTED, CE ^ IS_CE_INVERTED, O);
endmodule

module BUFHCE #(parameter CE_TYPE = "SYNC", INIT_OUT = 0, parameter [0:0] IS_CE_INVERTED = 0) (
    output wire O, input wire CE = 1, I
);
  wire gated;
  ledcosim_gate #(CE_TYPE == "ASYNC") gate (I ^ (INIT_OUT != 0), CE ^ IS_CE_INVERTED, gated);
  assign O = gated ^ (INIT_OUT != 0);
endmodule

// Each input is switched as it goes to the idle level, or at once with its IGNORE, and only once
// the other is off.
module BUFGCTRL #(
    parameter INIT_OUT = 0,
    /* boolean */ parameter PRESELECT_I0 = "FALSE", PRESELECT_I1 = "FALSE",
    parameter [0:0] IS_CE0_INVERTED = 0, IS_CE1_INVERTED = 0, IS_I0_INVERTED = 0,
    parameter [0:0] IS_I1_INVERTED = 0, IS_IGNORE0_INVERTED = 0, IS_IGNORE1_INVERTED = 0,
    parameter [0:0] IS_S0_INVERTED = 0, IS_S1_INVERTED = 0
) (output wire O, input wire CE0, CE1, I0, I1, IGNORE0, IGNORE1, S0, S1);
  // Ignores: CE_TYPE_CE?
  localparam [0:0] Idle = INIT_OUT != 0;
  wire pulse0 = I0 ^ IS_I0_INVERTED ^ Idle, pulse1 = I1 ^ IS_I1_INVERTED ^ Idle;
  wire wants0 = S0 != IS_S0_INVERTED && CE0 != IS_CE0_INVERTED;
  wire wants1 = S1 != IS_S1_INVERTED && CE1 != IS_CE1_INVERTED;
  wire hurries0 = IGNORE0 != IS_IGNORE0_INVERTED, hurries1 = IGNORE1 != IS_IGNORE1_INVERTED;
  reg held0 = PRESELECT_I0 == "TRUE", held1 = PRESELECT_I1 == "TRUE";
  wire is_on0 = hurries0 ? wants0 && (hurries1 || !held1) : held0;
  wire is_on1 = hurries1 ? wants1 && (hurries0 || !held0) : held1;
  always @(negedge pulse0) held0 <= wants0 && !is_on1;
  always @(negedge pulse1) held1 <= wants1 && !is_on0;
  assign O = (pulse0 && is_on0 || pulse1 && is_on1) ^ Idle;
endmodule

// Only the configuration oscillator, at its typical frequency, and the end of start-up.
module STARTUPE2 #(parameter PROG_USR = "FALSE", parameter real SIM_CCLK_FREQ = 0.0) (
    output wire CFGCLK, CFGMCLK, EOS, PREQ,
    input wire CLK, GSR, GTS, KEYCLEARB, PACK, USRCCLKO, USRCCLKTS, USRDONEO, USRDONETS
);
  ledcosim_clock #(.SITE(SITE), .HERTZ(65.0e6)) tap0 (1'b0, 1'b1, CFGMCLK);
  ledcosim_lock #("GSR or GTS") lock (1'b1, GSR || GTS, EOS);
  assign {CFGCLK, PREQ} = 2'b00;
endmodule

module MMCME2_BASE #(
    /* boolean */ parameter STARTUP_WAIT = "FALSE", CLKOUT4_CASCADE = "FALSE",
    parameter real CLKFBOUT_MULT_F = 5.0, CLKOUT0_DIVIDE_F = 1.0, CLKFBOUT_PHASE = 0.0,
    parameter real CLKIN1_PERIOD = 0.0, REF_JITTER1 = 0.0, CLKOUT0_PHASE = 0.0, CLKOUT1_PHASE = 0.0,
    parameter real CLKOUT2_PHASE = 0.0, CLKOUT3_PHASE = 0.0, CLKOUT4_PHASE = 0.0,
    parameter real CLKOUT5_PHASE = 0.0, CLKOUT6_PHASE = 0.0, CLKOUT0_DUTY_CYCLE = 0.5,
    parameter real CLKOUT1_DUTY_CYCLE = 0.5, CLKOUT2_DUTY_CYCLE = 0.5, CLKOUT3_DUTY_CYCLE = 0.5,
    parameter real CLKOUT4_DUTY_CYCLE = 0.5, CLKOUT5_DUTY_CYCLE = 0.5, CLKOUT6_DUTY_CYCLE = 0.5,
    parameter integer DIVCLK_DIVIDE = 1, CLKOUT1_DIVIDE = 1, CLKOUT2_DIVIDE = 1, CLKOUT3_DIVIDE = 1,
    parameter integer CLKOUT4_DIVIDE = 1, CLKOUT5_DIVIDE = 1, CLKOUT6_DIVIDE = 1
) (
    output wire CLKFBOUT, CLKFBOUTB, CLKOUT0, CLKOUT0B, CLKOUT1, CLKOUT1B, CLKOUT2, CLKOUT2B,
    output wire CLKOUT3, CLKOUT3B, CLKOUT4, CLKOUT5, CLKOUT6, LOCKED,
    input wire CLKFBIN, CLKIN1, PWRDWN, RST
);
  localparam real Vco = 1.0 * CLKFBOUT_MULT_F / DIVCLK_DIVIDE;
  localparam real Stated = CLKIN1_PERIOD > 0.0 ? 1.0e9 / CLKIN1_PERIOD : 0.0;
  localparam integer Divide4 = CLKOUT4_DIVIDE * (CLKOUT4_CASCADE == "TRUE" ? CLKOUT6_DIVIDE : 1);
  wire run = !RST && !PWRDWN;
  ledcosim_clock #(SITE, 0, 0.0, Vco / CLKOUT0_DIVIDE_F, Stated,
      CLKOUT0_PHASE != 0.0 || CLKOUT0_DUTY_CYCLE != 0.5) tap0 (CLKIN1, run, CLKOUT0);
  ledcosim_clock #(SITE, 1, 0.0, Vco / CLKOUT1_DIVIDE, Stated,
      CLKOUT1_PHASE != 0.0 || CLKOUT1_DUTY_CYCLE != 0.5) tap1 (CLKIN1, run, CLKOUT1);
  ledcosim_clock #(SITE, 2, 0.0, Vco / CLKOUT2_DIVIDE, Stated,
      CLKOUT2_PHASE != 0.0 || CLKOUT2_DUTY_CYCLE != 0.5) tap2 (CLKIN1, run, CLKOUT2);
  ledcosim_clock #(SITE, 3, 0.0, Vco / CLKOUT3_DIVIDE, Stated,
      CLKOUT3_PHASE != 0.0 || CLKOUT3_DUTY_CYCLE != 0.5) tap3 (CLKIN1, run, CLKOUT3);
  ledcosim_clock #(SITE, 4, 0.0, Vco / Divide4, Stated,
      CLKOUT4_PHASE != 0.0 || CLKOUT4_DUTY_CYCLE != 0.5) tap4 (CLKIN1, run, CLKOUT4);
  ledcosim_clock #(SITE, 5, 0.0, Vco / CLKOUT5_DIVIDE, Stated,
      CLKOUT5_PHASE != 0.0 || CLKOUT5_DUTY_CYCLE != 0.5) tap5 (CLKIN1, run, CLKOUT5);
  ledcosim_clock #(SITE, 6, 0.0, Vco / CLKOUT6_DIVIDE, Stated,
      CLKOUT6_PHASE != 0.0 || CLKOUT6_DUTY_CYCLE != 0.5) tap6 (CLKIN1, run, CLKOUT6);
  ledcosim_clock #(SITE, 7, 0.0, 1.0 / DIVCLK_DIVIDE, Stated) tap7 (CLKIN1, run, CLKFBOUT);
  ledcosim_lock lock (run, 1'b0, LOCKED);
  assign CLKOUT0B = !CLKOUT0;
  assign CLKOUT1B = !CLKOUT1;
  assign CLKOUT2B = !CLKOUT2;
  assign CLKOUT3B = !CLKOUT3;
  assign CLKFBOUTB = !CLKFBOUT;
endmodule

module MMCME2_ADV #(
    /* boolean */ parameter STARTUP_WAIT = "FALSE", CLKOUT4_CASCADE = "FALSE",
    /* boolean */ parameter CLKFBOUT_USE_FINE_PS = "FALSE", CLKOUT0_USE_FINE_PS = "FALSE",
    /* boolean */ parameter CLKOUT1_USE_FINE_PS = "FALSE", CLKOUT2_USE_FINE_PS = "FALSE",
    /* boolean */ parameter CLKOUT3_USE_FINE_PS = "FALSE", CLKOUT4_USE_FINE_PS = "FALSE",
    /* boolean */ parameter CLKOUT5_USE_FINE_PS = "FALSE", CLKOUT6_USE_FINE_PS = "FALSE",
    parameter real CLKFBOUT_MULT_F = 5.0, CLKOUT0_DIVIDE_F = 1.0, CLKFBOUT_PHASE = 0.0,
    parameter real CLKIN1_PERIOD = 0.0, REF_JITTER1 = 0.0, CLKIN2_PERIOD = 0.0, REF_JITTER2 = 0.0,
    parameter real CLKOUT0_PHASE = 0.0, CLKOUT1_PHASE = 0.0, CLKOUT2_PHASE = 0.0,
    parameter real CLKOUT3_PHASE = 0.0, CLKOUT4_PHASE = 0.0, CLKOUT5_PHASE = 0.0,
    parameter real CLKOUT6_PHASE = 0.0, CLKOUT0_DUTY_CYCLE = 0.5, CLKOUT1_DUTY_CYCLE = 0.5,
    parameter real CLKOUT2_DUTY_CYCLE = 0.5, CLKOUT3_DUTY_CYCLE = 0.5, CLKOUT4_DUTY_CYCLE = 0.5,
    parameter real CLKOUT5_DUTY_CYCLE = 0.5, CLKOUT6_DUTY_CYCLE = 0.5,
    parameter integer DIVCLK_DIVIDE = 1, CLKOUT1_DIVIDE = 1, CLKOUT2_DIVIDE = 1, CLKOUT3_DIVIDE = 1,
    parameter integer CLKOUT4_DIVIDE = 1, CLKOUT5_DIVIDE = 1, CLKOUT6_DIVIDE = 1, SS_MOD_PERIOD = 0,
    parameter [0:0] IS_RST_INVERTED = 0, IS_PWRDWN_INVERTED = 0, IS_CLKINSEL_INVERTED = 0,
    parameter [0:0] IS_PSEN_INVERTED = 0, IS_PSINCDEC_INVERTED = 0
) (
    output wire CLKFBOUT, CLKFBOUTB, CLKFBSTOPPED, CLKINSTOPPED, CLKOUT0, CLKOUT0B, CLKOUT1,
    output wire CLKOUT1B, CLKOUT2, CLKOUT2B, CLKOUT3, CLKOUT3B, CLKOUT4, CLKOUT5, CLKOUT6,
    output wire [15:0] DO, output wire DRDY, LOCKED, PSDONE,
    input wire CLKFBIN, CLKIN1, CLKIN2, CLKINSEL = 1, input wire [6:0] DADDR, input wire DCLK, DEN,
    input wire [15:0] DI, input wire DWE, PSCLK, PSEN, PSINCDEC, PWRDWN, RST
);
  localparam real Vco = 1.0 * CLKFBOUT_MULT_F / DIVCLK_DIVIDE;
  localparam real Stated = CLKIN1_PERIOD > 0.0 ? 1.0e9 / CLKIN1_PERIOD : 0.0;
  localparam integer Divide4 = CLKOUT4_DIVIDE * (CLKOUT4_CASCADE == "TRUE" ? CLKOUT6_DIVIDE : 1);
  wire run = RST == IS_RST_INVERTED && PWRDWN == IS_PWRDWN_INVERTED;
  ledcosim_clock #(SITE, 0, 0.0, Vco / CLKOUT0_DIVIDE_F, Stated,
      CLKOUT0_PHASE != 0.0 || CLKOUT0_DUTY_CYCLE != 0.5) tap0 (CLKIN1, run, CLKOUT0);
  ledcosim_clock #(SITE, 1, 0.0, Vco / CLKOUT1_DIVIDE, Stated,
      CLKOUT1_PHASE != 0.0 || CLKOUT1_DUTY_CYCLE != 0.5) tap1 (CLKIN1, run, CLKOUT1);
  ledcosim_clock #(SITE, 2, 0.0, Vco / CLKOUT2_DIVIDE, Stated,
      CLKOUT2_PHASE != 0.0 || CLKOUT2_DUTY_CYCLE != 0.5) tap2 (CLKIN1, run, CLKOUT2);
  ledcosim_clock #(SITE, 3, 0.0, Vco / CLKOUT3_DIVIDE, Stated,
      CLKOUT3_PHASE != 0.0 || CLKOUT3_DUTY_CYCLE != 0.5) tap3 (CLKIN1, run, CLKOUT3);
  ledcosim_clock #(SITE, 4, 0.0, Vco / Divide4, Stated,
      CLKOUT4_PHASE != 0.0 || CLKOUT4_DUTY_CYCLE != 0.5) tap4 (CLKIN1, run, CLKOUT4);
  ledcosim_clock #(SITE, 5, 0.0, Vco / CLKOUT5_DIVIDE, Stated,
      CLKOUT5_PHASE != 0.0 || CLKOUT5_DUTY_CYCLE != 0.5) tap5 (CLKIN1, run, CLKOUT5);
  ledcosim_clock #(SITE, 6, 0.0, Vco / CLKOUT6_DIVIDE, Stated,
      CLKOUT6_PHASE != 0.0 || CLKOUT6_DUTY_CYCLE != 0.5) tap6 (CLKIN1, run, CLKOUT6);
  ledcosim_clock #(SITE, 7, 0.0, 1.0 / DIVCLK_DIVIDE, Stated) tap7 (CLKIN1, run, CLKFBOUT);
  ledcosim_lock #("second input or reconfiguration") lock (
      run, CLKINSEL == IS_CLKINSEL_INVERTED || DEN || PSEN != IS_PSEN_INVERTED, LOCKED);
  assign {DO, DRDY, PSDONE, CLKFBSTOPPED, CLKINSTOPPED} = 0;
  assign CLKOUT0B = !CLKOUT0;
  assign CLKOUT1B = !CLKOUT1;
  assign CLKOUT2B = !CLKOUT2;
  assign CLKOUT3B = !CLKOUT3;
  assign CLKFBOUTB = !CLKFBOUT;
endmodule

module PLLE2_BASE #(
    parameter STARTUP_WAIT = "",
    parameter real CLKFBOUT_PHASE = 0.0, CLKIN1_PERIOD = 0.0, REF_JITTER1 = 0.0,
    parameter real CLKOUT0_PHASE = 0.0, CLKOUT1_PHASE = 0.0, CLKOUT2_PHASE = 0.0,
    parameter real CLKOUT3_PHASE = 0.0, CLKOUT4_PHASE = 0.0, CLKOUT5_PHASE = 0.0,
    parameter real CLKOUT0_DUTY_CYCLE = 0.5, CLKOUT1_DUTY_CYCLE = 0.5, CLKOUT2_DUTY_CYCLE = 0.5,
    parameter real CLKOUT3_DUTY_CYCLE = 0.5, CLKOUT4_DUTY_CYCLE = 0.5, CLKOUT5_DUTY_CYCLE = 0.5,
    parameter integer CLKFBOUT_MULT = 5, DIVCLK_DIVIDE = 1, CLKOUT0_DIVIDE = 1, CLKOUT1_DIVIDE = 1,
    parameter integer CLKOUT2_DIVIDE = 1, CLKOUT3_DIVIDE = 1, CLKOUT4_DIVIDE = 1,
    parameter integer CLKOUT5_DIVIDE = 1
) (
    output wire CLKFBOUT, CLKOUT0, CLKOUT1, CLKOUT2, CLKOUT3, CLKOUT4, CLKOUT5, LOCKED,
    input wire CLKFBIN, CLKIN1, PWRDWN, RST
);
  localparam real Vco = 1.0 * CLKFBOUT_MULT / DIVCLK_DIVIDE;
  localparam real Stated = CLKIN1_PERIOD > 0.0 ? 1.0e9 / CLKIN1_PERIOD : 0.0;
  wire run = !RST && !PWRDWN;
  ledcosim_clock #(SITE, 0, 0.0, Vco / CLKOUT0_DIVIDE, Stated,
      CLKOUT0_PHASE != 0.0 || CLKOUT0_DUTY_CYCLE != 0.5) tap0 (CLKIN1, run, CLKOUT0);
  ledcosim_clock #(SITE, 1, 0.0, Vco / CLKOUT1_DIVIDE, Stated,
      CLKOUT1_PHASE != 0.0 || CLKOUT1_DUTY_CYCLE != 0.5) tap1 (CLKIN1, run, CLKOUT1);
  ledcosim_clock #(SITE, 2, 0.0, Vco / CLKOUT2_DIVIDE, Stated,
      CLKOUT2_PHASE != 0.0 || CLKOUT2_DUTY_CYCLE != 0.5) tap2 (CLKIN1, run, CLKOUT2);
  ledcosim_clock #(SITE, 3, 0.0, Vco / CLKOUT3_DIVIDE, Stated,
      CLKOUT3_PHASE != 0.0 || CLKOUT3_DUTY_CYCLE != 0.5) tap3 (CLKIN1, run, CLKOUT3);
  ledcosim_clock #(SITE, 4, 0.0, Vco / CLKOUT4_DIVIDE, Stated,
      CLKOUT4_PHASE != 0.0 || CLKOUT4_DUTY_CYCLE != 0.5) tap4 (CLKIN1, run, CLKOUT4);
  ledcosim_clock #(SITE, 5, 0.0, Vco / CLKOUT5_DIVIDE, Stated,
      CLKOUT5_PHASE != 0.0 || CLKOUT5_DUTY_CYCLE != 0.5) tap5 (CLKIN1, run, CLKOUT5);
  ledcosim_clock #(SITE, 7, 0.0, 1.0 / DIVCLK_DIVIDE, Stated) tap7 (CLKIN1, run, CLKFBOUT);
  ledcosim_lock lock (run, 1'b0, LOCKED);
endmodule

module PLLE2_ADV #(
    parameter STARTUP_WAIT = "",
    parameter real CLKFBOUT_PHASE = 0.0, CLKIN1_PERIOD = 0.0, REF_JITTER1 = 0.0,
    parameter real CLKIN2_PERIOD = 0.0, REF_JITTER2 = 0.0, CLKOUT0_PHASE = 0.0, CLKOUT1_PHASE = 0.0,
    parameter real CLKOUT2_PHASE = 0.0, CLKOUT3_PHASE = 0.0, CLKOUT4_PHASE = 0.0,
    parameter real CLKOUT5_PHASE = 0.0, CLKOUT0_DUTY_CYCLE = 0.5, CLKOUT1_DUTY_CYCLE = 0.5,
    parameter real CLKOUT2_DUTY_CYCLE = 0.5, CLKOUT3_DUTY_CYCLE = 0.5, CLKOUT4_DUTY_CYCLE = 0.5,
    parameter real CLKOUT5_DUTY_CYCLE = 0.5,
    parameter integer CLKFBOUT_MULT = 5, DIVCLK_DIVIDE = 1, CLKOUT0_DIVIDE = 1, CLKOUT1_DIVIDE = 1,
    parameter integer CLKOUT2_DIVIDE = 1, CLKOUT3_DIVIDE = 1, CLKOUT4_DIVIDE = 1,
    parameter integer CLKOUT5_DIVIDE = 1,
    parameter [0:0] IS_RST_INVERTED = 0, IS_PWRDWN_INVERTED = 0, IS_CLKINSEL_INVERTED = 0
) (
    output wire CLKFBOUT, CLKOUT0, CLKOUT1, CLKOUT2, CLKOUT3, CLKOUT4, CLKOUT5,
    output wire [15:0] DO, output wire DRDY, LOCKED,
    input wire CLKFBIN, CLKIN1, CLKIN2, CLKINSEL = 1, input wire [6:0] DADDR, input wire DCLK, DEN,
    input wire [15:0] DI, input wire DWE, PWRDWN, RST
);
  localparam real Vco = 1.0 * CLKFBOUT_MULT / DIVCLK_DIVIDE;
  localparam real Stated = CLKIN1_PERIOD > 0.0 ? 1.0e9 / CLKIN1_PERIOD : 0.0;
  wire run = RST == IS_RST_INVERTED && PWRDWN == IS_PWRDWN_INVERTED;
  ledcosim_clock #(SITE, 0, 0.0, Vco / CLKOUT0_DIVIDE, Stated,
      CLKOUT0_PHASE != 0.0 || CLKOUT0_DUTY_CYCLE != 0.5) tap0 (CLKIN1, run, CLKOUT0);
  ledcosim_clock #(SITE, 1, 0.0, Vco / CLKOUT1_DIVIDE, Stated,
      CLKOUT1_PHASE != 0.0 || CLKOUT1_DUTY_CYCLE != 0.5) tap1 (CLKIN1, run, CLKOUT1);
  ledcosim_clock #(SITE, 2, 0.0, Vco / CLKOUT2_DIVIDE, Stated,
      CLKOUT2_PHASE != 0.0 || CLKOUT2_DUTY_CYCLE != 0.5) tap2 (CLKIN1, run, CLKOUT2);
  ledcosim_clock #(SITE, 3, 0.0, Vco / CLKOUT3_DIVIDE, Stated,
      CLKOUT3_PHASE != 0.0 || CLKOUT3_DUTY_CYCLE != 0.5) tap3 (CLKIN1, run, CLKOUT3);
  ledcosim_clock #(SITE, 4, 0.0, Vco / CLKOUT4_DIVIDE, Stated,
      CLKOUT4_PHASE != 0.0 || CLKOUT4_DUTY_CYCLE != 0.5) tap4 (CLKIN1, run, CLKOUT4);
  ledcosim_clock #(SITE, 5, 0.0, Vco / CLKOUT5_DIVIDE, Stated,
      CLKOUT5_PHASE != 0.0 || CLKOUT5_DUTY_CYCLE != 0.5) tap5 (CLKIN1, run, CLKOUT5);
  ledcosim_clock #(SITE, 7, 0.0, 1.0 / DIVCLK_DIVIDE, Stated) tap7 (CLKIN1, run, CLKFBOUT);
  ledcosim_lock #("second input or reconfiguration") lock (
      run, CLKINSEL == IS_CLKINSEL_INVERTED || DEN, LOCKED);
  assign {DO, DRDY} = 0;
endmodule
