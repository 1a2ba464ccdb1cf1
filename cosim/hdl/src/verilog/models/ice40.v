// Lattice iCE40, from the iCE40 Technology Library (FPGA-TN-02026), the sysCLOCK PLL guide
// (FPGA-TN-02052), the Oscillator guide (FPGA-TN-02008) and the LED Driver guide (FPGA-TN-02021).
//
// All ignore: EXTERNAL_DIVIDE_FACTOR

module SB_IO #(
    parameter [5:0] PIN_TYPE = 6'b000000,
    parameter [0:0] PULLUP = 1'b0, NEG_TRIGGER = 1'b0,
    parameter IO_STANDARD = "SB_LVCMOS"
) (
    inout wire PACKAGE_PIN,
    input wire LATCH_INPUT_VALUE, CLOCK_ENABLE = 1, INPUT_CLK, OUTPUT_CLK, OUTPUT_ENABLE,
    input wire D_OUT_0, D_OUT_1,
    output wire D_IN_0, D_IN_1
);
  wire drives, level;
  ledcosim_ice40_io #(PIN_TYPE, NEG_TRIGGER) io (
      PACKAGE_PIN, LATCH_INPUT_VALUE, CLOCK_ENABLE, INPUT_CLK, OUTPUT_CLK, OUTPUT_ENABLE,
      D_OUT_1, D_OUT_0, D_IN_1, D_IN_0, drives, level);
  if (PIN_TYPE[5:4] != 0) begin : g_driver
    assign PACKAGE_PIN = drives ? level : 1'bz;
  end
endmodule

module SB_GB_IO #(
    parameter [5:0] PIN_TYPE = 6'b000000,
    parameter [0:0] PULLUP = 1'b0, NEG_TRIGGER = 1'b0,
    parameter IO_STANDARD = "SB_LVCMOS"
) (
    inout wire PACKAGE_PIN,
    output wire GLOBAL_BUFFER_OUTPUT,
    input wire LATCH_INPUT_VALUE, CLOCK_ENABLE = 1, INPUT_CLK, OUTPUT_CLK, OUTPUT_ENABLE,
    input wire D_OUT_0, D_OUT_1,
    output wire D_IN_0, D_IN_1
);
  wire drives, level;
  ledcosim_ice40_io #(PIN_TYPE, NEG_TRIGGER) io (
      PACKAGE_PIN, LATCH_INPUT_VALUE, CLOCK_ENABLE, INPUT_CLK, OUTPUT_CLK, OUTPUT_ENABLE,
      D_OUT_1, D_OUT_0, D_IN_1, D_IN_0, drives, level);
  if (PIN_TYPE[5:4] != 0) begin : g_driver
    assign PACKAGE_PIN = drives ? level : 1'bz;
  end
  assign GLOBAL_BUFFER_OUTPUT = PACKAGE_PIN;
endmodule

// The pad of an LED driver's pin, which can only pull low.
module SB_IO_OD #(
    parameter [5:0] PIN_TYPE = 6'b000000,
    parameter [0:0] NEG_TRIGGER = 1'b0
) (
    inout wire PACKAGEPIN,
    input wire LATCHINPUTVALUE, CLOCKENABLE = 1, INPUTCLK, OUTPUTCLK, OUTPUTENABLE, DOUT1, DOUT0,
    output wire DIN1, DIN0
);
  wire drives, level;
  ledcosim_ice40_io #(PIN_TYPE, NEG_TRIGGER) io (
      PACKAGEPIN, LATCHINPUTVALUE, CLOCKENABLE, INPUTCLK, OUTPUTCLK, OUTPUTENABLE,
      DOUT1, DOUT0, DIN1, DIN0, drives, level);
  if (PIN_TYPE[5:4] != 0) begin : g_driver
    assign PACKAGEPIN = drives && !level ? 1'b0 : 1'bz;
  end
endmodule

// The registers of a pad. PIN_TYPE holds the modes of the enable, the output and the input.
module ledcosim_ice40_io #(parameter [5:0] PIN_TYPE = 0, parameter [0:0] NEG_TRIGGER = 0) (
    input wire pad, hold, clock_enable, input_clock, output_clock, enable, out1, out0,
    output wire in1, in0, drives, level
);
  wire in_edge = input_clock ^ NEG_TRIGGER, out_edge = output_clock ^ NEG_TRIGGER;
  reg in0_q = 0, in1_q = 0, out0_q = 0, out1_q = 0, enable_q = 0;
  // The second half of a cycle goes by the clock enable that the first half saw.
  reg takes_in1 = 0, takes_out1 = 0;
  always @(posedge in_edge) takes_in1 <= clock_enable;
  always @(posedge out_edge) takes_out1 <= clock_enable;
  always @(posedge in_edge) if (clock_enable) in0_q <= pad;
  always @(negedge in_edge) if (takes_in1) in1_q <= pad;
  always @(posedge out_edge) if (clock_enable) out0_q <= out0;
  always @(negedge out_edge) if (takes_out1) out1_q <= out1;
  always @(posedge out_edge) if (clock_enable) enable_q <= enable;

  wire sensed = PIN_TYPE[0] ? pad : in0_q;
  if (PIN_TYPE[1]) begin : g_latch
    reg held = 0;
    always @(hold or sensed) if (!hold) held = sensed;
    assign in0 = held;
  end else begin : g_through
    assign in0 = sensed;
  end
  assign in1 = in1_q;
  assign level = PIN_TYPE[3:2] == 2'b10 ? out0
               : PIN_TYPE[3:2] == 2'b01 ? out0_q
               : PIN_TYPE[3:2] == 2'b11 ? !out0_q
               : out_edge ? out0_q : out1_q;
  assign drives = PIN_TYPE[5:4] == 2'b10 ? enable : PIN_TYPE[5:4] == 2'b11 ? enable_q : PIN_TYPE[4];
endmodule

module SB_GB (input wire USER_SIGNAL_TO_GLOBAL_BUFFER, output wire GLOBAL_BUFFER_OUTPUT);
  assign GLOBAL_BUFFER_OUTPUT = USER_SIGNAL_TO_GLOBAL_BUFFER;
endmodule

// A channel whose current is set to nothing stays dark.
module SB_RGBA_DRV #(
    parameter CURRENT_MODE = "0b0",
    parameter RGB0_CURRENT = "0b000000", RGB1_CURRENT = "0b000000", RGB2_CURRENT = "0b000000"
) (input wire CURREN, RGBLEDEN, RGB0PWM, RGB1PWM, RGB2PWM, output wire RGB0, RGB1, RGB2);
  wire is_on = CURREN && RGBLEDEN;
  assign RGB0 = is_on && RGB0PWM && RGB0_CURRENT != "0b000000" ? 1'b0 : 1'bz;
  assign RGB1 = is_on && RGB1PWM && RGB1_CURRENT != "0b000000" ? 1'b0 : 1'bz;
  assign RGB2 = is_on && RGB2PWM && RGB2_CURRENT != "0b000000" ? 1'b0 : 1'bz;
endmodule

module SB_RGB_DRV #(
    parameter CURRENT_MODE = "0b0",
    parameter RGB0_CURRENT = "0b000000", RGB1_CURRENT = "0b000000", RGB2_CURRENT = "0b000000"
) (input wire RGBLEDEN, RGB0PWM, RGB1PWM, RGB2PWM, RGBPU, output wire RGB0, RGB1, RGB2);
  wire is_on = RGBPU && RGBLEDEN;
  assign RGB0 = is_on && RGB0PWM && RGB0_CURRENT != "0b000000" ? 1'b0 : 1'bz;
  assign RGB1 = is_on && RGB1PWM && RGB1_CURRENT != "0b000000" ? 1'b0 : 1'bz;
  assign RGB2 = is_on && RGB2PWM && RGB2_CURRENT != "0b000000" ? 1'b0 : 1'bz;
endmodule

module SB_LED_DRV_CUR (input wire EN, output wire LEDPU);
  assign LEDPU = EN;
endmodule

module SB_HFOSC #(parameter TRIM_EN = "0b0", CLKHF_DIV = "0b00") (
    input wire TRIM0, TRIM1, TRIM2, TRIM3, TRIM4, TRIM5, TRIM6, TRIM7, TRIM8, TRIM9,
    input wire CLKHFPU, CLKHFEN,
    output wire CLKHF
);
  localparam real Hertz = CLKHF_DIV == "0b00" ? 48.0e6 : CLKHF_DIV == "0b01" ? 24.0e6
                        : CLKHF_DIV == "0b10" ? 12.0e6 : CLKHF_DIV == "0b11" ? 6.0e6 : 0.0;
  ledcosim_clock #(.SITE(SITE), .HERTZ(Hertz)) tap0 (1'b0, CLKHFPU && CLKHFEN, CLKHF);
endmodule

module SB_LFOSC (input wire CLKLFPU, CLKLFEN, output wire CLKLF);
  ledcosim_clock #(.SITE(SITE), .HERTZ(10.0e3)) tap0 (1'b0, CLKLFPU && CLKLFEN, CLKLF);
endmodule

// Radiant's names for the oscillators, the LED driver and a plain pad.
module HSOSC #(parameter CLKHF_DIV = "0b00") (input wire CLKHFPU, CLKHFEN, output wire CLKHF);
  localparam real Hertz = CLKHF_DIV == "0b00" ? 48.0e6 : CLKHF_DIV == "0b01" ? 24.0e6
                        : CLKHF_DIV == "0b10" ? 12.0e6 : CLKHF_DIV == "0b11" ? 6.0e6 : 0.0;
  ledcosim_clock #(.SITE(SITE), .HERTZ(Hertz)) tap0 (1'b0, CLKHFPU && CLKHFEN, CLKHF);
endmodule

module LSOSC (input wire CLKLFPU, CLKLFEN, output wire CLKLF);
  ledcosim_clock #(.SITE(SITE), .HERTZ(10.0e3)) tap0 (1'b0, CLKLFPU && CLKLFEN, CLKLF);
endmodule

module BB_B (input wire T_N, I, output wire O, inout wire B);
  assign B = T_N ? I : 1'bz;
  assign O = B;
endmodule

module BB_I3C (input wire T_N, I, output wire O, inout wire B, input wire PU_ENB, WEAK_PU_ENB);
  // Ignores: PULLMODE
  assign B = T_N ? I : 1'bz;
  assign O = B;
endmodule

module BB_OD (input wire T_N, I, output wire O, inout wire B);
  assign B = T_N && !I ? 1'b0 : 1'bz;
  assign O = B;
endmodule

// An input that the table does not depend on may be unknown.
module SB_LUT4 #(parameter [15:0] LUT_INIT = 0) (output wire O, input wire I0, I1, I2, I3);
  wire [7:0] half = I3 ? LUT_INIT[15:8] : LUT_INIT[7:0];
  wire [3:0] quarter = I2 ? half[7:4] : half[3:0];
  assign O = I1 ? (I0 ? quarter[3] : quarter[2]) : (I0 ? quarter[1] : quarter[0]);
endmodule

module SB_PLL40_CORE #(
    parameter FEEDBACK_PATH = "SIMPLE", DELAY_ADJUSTMENT_MODE_FEEDBACK = "FIXED",
    parameter DELAY_ADJUSTMENT_MODE_RELATIVE = "FIXED", PLLOUT_SELECT = "GENCLK",
    parameter [3:0] DIVR = 0, FDA_FEEDBACK = 0, FDA_RELATIVE = 0,
    parameter [6:0] DIVF = 0,
    parameter [2:0] DIVQ = 0, FILTER_RANGE = 0,
    parameter [1:0] SHIFTREG_DIV_MODE = 0,
    parameter [0:0] ENABLE_ICEGATE = 0, TEST_MODE = 0
) (
    input wire REFERENCECLK, output wire PLLOUTCORE, PLLOUTGLOBAL,
    input wire EXTFEEDBACK, input wire [7:0] DYNAMICDELAY, output wire LOCK,
    input wire BYPASS, RESETB, LATCHINPUTVALUE, output wire SDO, input wire SDI, SCLK
);
  ledcosim_ice40_pll #(SITE, 0, FEEDBACK_PATH, PLLOUT_SELECT, DIVR, DIVF, DIVQ,
      SHIFTREG_DIV_MODE) tap0 (REFERENCECLK, RESETB, PLLOUTCORE);
  assign PLLOUTGLOBAL = PLLOUTCORE;
  ledcosim_lock #("BYPASS or LATCHINPUTVALUE") lock (
      RESETB, BYPASS || LATCHINPUTVALUE && ENABLE_ICEGATE, LOCK);
  assign SDO = 1'b0;
endmodule

module SB_PLL40_PAD #(
    parameter FEEDBACK_PATH = "SIMPLE", DELAY_ADJUSTMENT_MODE_FEEDBACK = "FIXED",
    parameter DELAY_ADJUSTMENT_MODE_RELATIVE = "FIXED", PLLOUT_SELECT = "GENCLK",
    parameter [3:0] DIVR = 0, FDA_FEEDBACK = 0, FDA_RELATIVE = 0,
    parameter [6:0] DIVF = 0,
    parameter [2:0] DIVQ = 0, FILTER_RANGE = 0,
    parameter [1:0] SHIFTREG_DIV_MODE = 0,
    parameter [0:0] ENABLE_ICEGATE = 0, TEST_MODE = 0
) (
    input wire PACKAGEPIN, output wire PLLOUTCORE, PLLOUTGLOBAL,
    input wire EXTFEEDBACK, input wire [7:0] DYNAMICDELAY, output wire LOCK,
    input wire BYPASS, RESETB, LATCHINPUTVALUE, output wire SDO, input wire SDI, SCLK
);
  ledcosim_ice40_pll #(SITE, 0, FEEDBACK_PATH, PLLOUT_SELECT, DIVR, DIVF, DIVQ,
      SHIFTREG_DIV_MODE) tap0 (PACKAGEPIN, RESETB, PLLOUTCORE);
  assign PLLOUTGLOBAL = PLLOUTCORE;
  ledcosim_lock #("BYPASS or LATCHINPUTVALUE") lock (
      RESETB, BYPASS || LATCHINPUTVALUE && ENABLE_ICEGATE, LOCK);
  assign SDO = 1'b0;
endmodule

module SB_PLL40_2_PAD #(
    parameter FEEDBACK_PATH = "SIMPLE", DELAY_ADJUSTMENT_MODE_FEEDBACK = "FIXED",
    parameter DELAY_ADJUSTMENT_MODE_RELATIVE = "FIXED", PLLOUT_SELECT_PORTB = "GENCLK",
    parameter [3:0] DIVR = 0, FDA_FEEDBACK = 0, FDA_RELATIVE = 0,
    parameter [6:0] DIVF = 0,
    parameter [2:0] DIVQ = 0, FILTER_RANGE = 0,
    parameter [1:0] SHIFTREG_DIV_MODE = 0,
    parameter [0:0] ENABLE_ICEGATE_PORTA = 0, ENABLE_ICEGATE_PORTB = 0, TEST_MODE = 0
) (
    input wire PACKAGEPIN, output wire PLLOUTCOREA, PLLOUTGLOBALA, PLLOUTCOREB, PLLOUTGLOBALB,
    input wire EXTFEEDBACK, input wire [7:0] DYNAMICDELAY, output wire LOCK,
    input wire BYPASS, RESETB, LATCHINPUTVALUE, output wire SDO, input wire SDI, SCLK
);
  assign PLLOUTCOREA = PACKAGEPIN;
  assign PLLOUTGLOBALA = PLLOUTCOREA;
  ledcosim_ice40_pll #(SITE, 1, FEEDBACK_PATH, PLLOUT_SELECT_PORTB, DIVR, DIVF, DIVQ,
      SHIFTREG_DIV_MODE) tap1 (PACKAGEPIN, RESETB, PLLOUTCOREB);
  assign PLLOUTGLOBALB = PLLOUTCOREB;
  ledcosim_lock #("BYPASS or LATCHINPUTVALUE") lock (
      RESETB, BYPASS || LATCHINPUTVALUE && (ENABLE_ICEGATE_PORTA || ENABLE_ICEGATE_PORTB), LOCK);
  assign SDO = 1'b0;
endmodule

module SB_PLL40_2F_CORE #(
    parameter FEEDBACK_PATH = "SIMPLE", DELAY_ADJUSTMENT_MODE_FEEDBACK = "FIXED",
    parameter DELAY_ADJUSTMENT_MODE_RELATIVE = "FIXED", PLLOUT_SELECT_PORTA = "GENCLK",
    parameter PLLOUT_SELECT_PORTB = "GENCLK",
    parameter [3:0] DIVR = 0, FDA_FEEDBACK = 0, FDA_RELATIVE = 0,
    parameter [6:0] DIVF = 0,
    parameter [2:0] DIVQ = 0, FILTER_RANGE = 0,
    parameter [1:0] SHIFTREG_DIV_MODE = 0,
    parameter [0:0] ENABLE_ICEGATE_PORTA = 0, ENABLE_ICEGATE_PORTB = 0, TEST_MODE = 0
) (
    input wire REFERENCECLK, output wire PLLOUTCOREA, PLLOUTGLOBALA, PLLOUTCOREB, PLLOUTGLOBALB,
    input wire EXTFEEDBACK, input wire [7:0] DYNAMICDELAY, output wire LOCK,
    input wire BYPASS, RESETB, LATCHINPUTVALUE, output wire SDO, input wire SDI, SCLK
);
  ledcosim_ice40_pll #(SITE, 0, FEEDBACK_PATH, PLLOUT_SELECT_PORTA, DIVR, DIVF, DIVQ,
      SHIFTREG_DIV_MODE) tap0 (REFERENCECLK, RESETB, PLLOUTCOREA);
  assign PLLOUTGLOBALA = PLLOUTCOREA;
  ledcosim_ice40_pll #(SITE, 1, FEEDBACK_PATH, PLLOUT_SELECT_PORTB, DIVR, DIVF, DIVQ,
      SHIFTREG_DIV_MODE) tap1 (REFERENCECLK, RESETB, PLLOUTCOREB);
  assign PLLOUTGLOBALB = PLLOUTCOREB;
  ledcosim_lock #("BYPASS or LATCHINPUTVALUE") lock (
      RESETB, BYPASS || LATCHINPUTVALUE && (ENABLE_ICEGATE_PORTA || ENABLE_ICEGATE_PORTB), LOCK);
  assign SDO = 1'b0;
endmodule

module SB_PLL40_2F_PAD #(
    parameter FEEDBACK_PATH = "SIMPLE", DELAY_ADJUSTMENT_MODE_FEEDBACK = "FIXED",
    parameter DELAY_ADJUSTMENT_MODE_RELATIVE = "FIXED", PLLOUT_SELECT_PORTA = "GENCLK",
    parameter PLLOUT_SELECT_PORTB = "GENCLK",
    parameter [3:0] DIVR = 0, FDA_FEEDBACK = 0, FDA_RELATIVE = 0,
    parameter [6:0] DIVF = 0,
    parameter [2:0] DIVQ = 0, FILTER_RANGE = 0,
    parameter [1:0] SHIFTREG_DIV_MODE = 0,
    parameter [0:0] ENABLE_ICEGATE_PORTA = 0, ENABLE_ICEGATE_PORTB = 0, TEST_MODE = 0
) (
    input wire PACKAGEPIN, output wire PLLOUTCOREA, PLLOUTGLOBALA, PLLOUTCOREB, PLLOUTGLOBALB,
    input wire EXTFEEDBACK, input wire [7:0] DYNAMICDELAY, output wire LOCK,
    input wire BYPASS, RESETB, LATCHINPUTVALUE, output wire SDO, input wire SDI, SCLK
);
  ledcosim_ice40_pll #(SITE, 0, FEEDBACK_PATH, PLLOUT_SELECT_PORTA, DIVR, DIVF, DIVQ,
      SHIFTREG_DIV_MODE) tap0 (PACKAGEPIN, RESETB, PLLOUTCOREA);
  assign PLLOUTGLOBALA = PLLOUTCOREA;
  ledcosim_ice40_pll #(SITE, 1, FEEDBACK_PATH, PLLOUT_SELECT_PORTB, DIVR, DIVF, DIVQ,
      SHIFTREG_DIV_MODE) tap1 (PACKAGEPIN, RESETB, PLLOUTCOREB);
  assign PLLOUTGLOBALB = PLLOUTCOREB;
  ledcosim_lock #("BYPASS or LATCHINPUTVALUE") lock (
      RESETB, BYPASS || LATCHINPUTVALUE && (ENABLE_ICEGATE_PORTA || ENABLE_ICEGATE_PORTB), LOCK);
  assign SDO = 1'b0;
endmodule

// One output of a PLL. Only the simple feedback path leaves the VCO's divider out of the loop. An
// external one has no frequency here, since the user's logic divides it.
module ledcosim_ice40_pll #(
    parameter integer SITE = 0, TAP = 0,
    parameter PATH = "", SELECT = "",
    parameter integer DIVR = 0, DIVF = 0, DIVQ = 0, SHIFT_MODE = 0
) (input wire reference, run, output wire clock);
  localparam real Shift = SHIFT_MODE == 0 ? 4.0 : SHIFT_MODE == 3 ? 5.0 : 7.0;
  localparam real Path = PATH == "SIMPLE" ? 1.0 / (1 << DIVQ) : PATH == "DELAY" ? 1.0
                       : PATH == "PHASE_AND_DELAY" ? Shift : 0.0;
  localparam real Part = SELECT == "GENCLK" ? 1.0 : SELECT == "GENCLK_HALF" ? 2.0 : Shift;
  ledcosim_clock #(
      .SITE(SITE), .TAP(TAP), .RATIO(Path * (DIVF + 1) / (DIVR + 1) / Part),
      .IS_SHIFTED(SELECT == "SHIFTREG_90deg")
  ) divided (reference, run, clock);
endmodule
