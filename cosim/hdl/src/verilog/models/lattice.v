// Lattice ECP5 and MachXO2, from the FPGA Libraries Reference Guide and the sysCLOCK PLL/DLL Design
// and User Guide (FPGA-TN-02200). The bench pulls up every pad already.
//
// All ignore: GSR

module IB (input wire I, output wire O);
  assign O = I;
endmodule

module IBPU (input wire I, output wire O);
  assign O = I;
endmodule

module OB (input wire I, output wire O);
  assign O = I;
endmodule

module OBZ (input wire I, T, output wire O);
  assign O = T ? 1'bz : I;
endmodule

module OBZPU (input wire I, T, output wire O);
  assign O = T ? 1'bz : I;
endmodule

module BB (input wire I, T, output wire O, inout wire B);
  assign B = T ? 1'bz : I;
  assign O = B;
endmodule

module BBPU (input wire I, T, output wire O, inout wire B);
  assign B = T ? 1'bz : I;
  assign O = B;
endmodule

// The pad as Yosys and nextpnr name it.
module TRELLIS_IO #(parameter DIR = "INPUT") (inout wire B, input wire I, T, output wire O);
  if (DIR != "INPUT") begin : g_driver
    assign B = T ? 1'bz : I;
  end
  assign O = B;
endmodule

module VLO (output wire Z);
  assign Z = 1'b0;
endmodule

module VHI (output wire Z);
  assign Z = 1'b1;
endmodule

module DCCA (input wire CLKI, CE = 1, output wire CLKO);
  ledcosim_gate gate (CLKI, CE, CLKO);
endmodule

module OSCG #(parameter DIV = 128) (output wire OSC);
  ledcosim_clock #(.SITE(SITE), .HERTZ(310.0e6 / DIV)) tap0 (1'b0, 1'b1, OSC);
endmodule

// Diamond also takes NOM_FREQ from an attribute, which is not read. So the default tells nothing.
module OSCH #(parameter NOM_FREQ = "2.08") (input wire STDBY, output wire OSC, SEDSTDBY);
  localparam IsDefault = NOM_FREQ == "2.08";
  ledcosim_clock #(SITE, 0, IsDefault ? 1.0 : hertz_in(NOM_FREQ), IsDefault ? 1.0 : 0.0)
      tap0 (1'b0, !STDBY, OSC);
  assign SEDSTDBY = STDBY;
endmodule

module GSR (input wire GSR = 1);
  ledcosim_global_reset device (GSR);
endmodule

module SGSR (input wire GSR = 1, CLK);
  ledcosim_global_reset device (GSR);
endmodule

module EHXPLLL #(
    parameter integer CLKI_DIV = 1, CLKFB_DIV = 1, CLKOP_DIV = 8, CLKOS_DIV = 8, CLKOS2_DIV = 8,
    parameter integer CLKOS3_DIV = 8, CLKOP_CPHASE = 0, CLKOS_CPHASE = 0, CLKOS2_CPHASE = 0,
    parameter integer CLKOS3_CPHASE = 0, CLKOP_FPHASE = 0, CLKOS_FPHASE = 0, CLKOS2_FPHASE = 0,
    parameter integer CLKOS3_FPHASE = 0,
    parameter FEEDBK_PATH = "CLKOP", CLKOP_ENABLE = "ENABLED", CLKOS_ENABLE = "DISABLED",
    parameter CLKOS2_ENABLE = "DISABLED", CLKOS3_ENABLE = "DISABLED", OUTDIVIDER_MUXA = "DIVA",
    parameter OUTDIVIDER_MUXB = "DIVB", OUTDIVIDER_MUXC = "DIVC", OUTDIVIDER_MUXD = "DIVD",
    parameter PLLRST_ENA = "DISABLED", STDBY_ENABLE = "DISABLED"
) (
    input wire CLKI, CLKFB, PHASESEL1, PHASESEL0, PHASEDIR, PHASESTEP, PHASELOADREG, STDBY,
    input wire PLLWAKESYNC, RST, ENCLKOP, ENCLKOS, ENCLKOS2, ENCLKOS3,
    output wire CLKOP, CLKOS, CLKOS2, CLKOS3, LOCK, INTLOCK, REFCLK, CLKINTFB
);
  // Ignores: CLKO?_TRIM_* PLL_LOCK_* REFIN_RESET SYNC_ENABLE INT_LOCK_STICKY DPHASE_SOURCE
  // Ignores: INTFB_WAKE
  // The divider of the output that is fed back lies in the loop.
  localparam integer Loop = FEEDBK_PATH == "CLKOP" || FEEDBK_PATH == "INT_OP" ? CLKOP_DIV
                          : FEEDBK_PATH == "CLKOS" || FEEDBK_PATH == "INT_OS" ? CLKOS_DIV
                          : FEEDBK_PATH == "CLKOS2" || FEEDBK_PATH == "INT_OS2" ? CLKOS2_DIV
                          : FEEDBK_PATH == "CLKOS3" || FEEDBK_PATH == "INT_OS3" ? CLKOS3_DIV : 0;
  localparam real Vco = 1.0 * CLKFB_DIV * Loop / CLKI_DIV;
  wire run = !(RST && PLLRST_ENA == "ENABLED") && !(STDBY && STDBY_ENABLE == "ENABLED");
  ledcosim_clock #(SITE, 0, 0.0, OUTDIVIDER_MUXA == "REFCLK" ? 1.0 : Vco / CLKOP_DIV, 0.0,
      CLKOP_CPHASE != CLKOP_DIV - 1 || CLKOP_FPHASE != 0
  ) tap0 (CLKI, run && (CLKOP_ENABLE == "ENABLED" || ENCLKOP), CLKOP);
  ledcosim_clock #(SITE, 1, 0.0, OUTDIVIDER_MUXB == "REFCLK" ? 1.0 : Vco / CLKOS_DIV, 0.0,
      CLKOS_CPHASE != CLKOS_DIV - 1 || CLKOS_FPHASE != 0
  ) tap1 (CLKI, run && (CLKOS_ENABLE == "ENABLED" || ENCLKOS), CLKOS);
  ledcosim_clock #(SITE, 2, 0.0, OUTDIVIDER_MUXC == "REFCLK" ? 1.0 : Vco / CLKOS2_DIV, 0.0,
      CLKOS2_CPHASE != CLKOS2_DIV - 1 || CLKOS2_FPHASE != 0
  ) tap2 (CLKI, run && (CLKOS2_ENABLE == "ENABLED" || ENCLKOS2), CLKOS2);
  ledcosim_clock #(SITE, 3, 0.0, OUTDIVIDER_MUXD == "REFCLK" ? 1.0 : Vco / CLKOS3_DIV, 0.0,
      CLKOS3_CPHASE != CLKOS3_DIV - 1 || CLKOS3_FPHASE != 0
  ) tap3 (CLKI, run && (CLKOS3_ENABLE == "ENABLED" || ENCLKOS3), CLKOS3);
  ledcosim_lock lock (run, 1'b0, LOCK);
  assign INTLOCK = LOCK;
  assign REFCLK = CLKI;
  assign CLKINTFB = 1'b0;
endmodule
