`include "split.svh"

// Not an LED driver: a core with split bus pins, two clocks and two resets, which shows on its outputs what it sees.
module split
  import split_pkg::*;
#(
    parameter int Offset = 0,
    parameter logic [6:0] Pattern = 0,
    parameter longint Large = 0,
    parameter real Ratio = 0.0,
    parameter string Name = ""
) (
    input  logic       clk,
    input  logic       slow_clk,
    input  logic       rst,
    input  logic       por_n,
    input  logic [5:2] bus,        // SCL, SDA, and two to tie
    input  logic       straps[3],
    input  logic       hot,
    input  mode_e      mode,
    input  logic [0:3] tied,
    output driver_t    sda,
    output logic [1:0] low[1:2],
    output logic [2:0] high,
    output logic       last_n
);
  // verilator lint_off FROMALATERRELEASE
  logic toggles = 0, seen, was_reset, first_q, second_q, powered_on;

  always_ff @(posedge clk) toggles <= !toggles;
  always_ff @(posedge slow_clk) seen <= toggles;

  always_ff @(posedge clk or posedge rst) was_reset <= rst;

  // Behind a synchroniser, and on a clock that stands still during the reset.
  always_ff @(posedge clk or negedge por_n) {second_q, first_q} <= por_n ? {first_q, 1'b1} : 2'b00;
  always_ff @(negedge bus[5] or negedge second_q)
    if (!second_q) powered_on <= 1'b1;
    else powered_on <= 1'b0;

  wire is_set_up = Offset == -3 && Pattern == 7'h45 && Large == 64'd5_000_000_000 && Ratio == -1.5 && Name == "a b"
      && `FROM_LIST == 2 && `FROM_TABLE == 3 && mode == Scan && tied == `TIED_TO && bus[3:2] == 2'b01;

  // Drives SDA while hot: low while SCL is low, and high otherwise.
  assign sda = '{enable_n: !hot, level: bus[5]};
  assign low[1] = {straps[1], straps[0]};
  assign low[2] = {is_set_up, straps[2]};
  assign high = {seen, was_reset, powered_on};
  assign last_n = bus[4];
endmodule
