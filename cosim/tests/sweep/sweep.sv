// Plays a file of input changes to a core, with the checker on its pins. sweep_bench.py writes
// core.svh.
`timescale 1ns / 1ps

module sweep;
  logic scl = 1'b1, sda_drive = 1'b1, reset_n = 1'b0, power_good = 1'b0;
  tri1 sda;
  assign sda = sda_drive ? 1'bz : 1'b0;
`include "core.svh"

`ifndef NO_CHECKER
  ledcosim_checker #(.Chip(Chip), .Address(Address), .Config(Config), .Alone(1'b1)) u_check (
      .scl_i(scl), .sda_i(sda), .reset_ni(reset_n), .out_ni(out_n)
  );
`endif

`ifdef SIGNATURE
  // Tells whether two cores' pins differ at all.
  longint signature;
  always @(sda, out_n) signature = signature * 1000003 + ($time << 17) + 64'({sda, out_n});
  final $display("signature %h", signature);
`endif

  initial begin
    string path;
    int file;
    int pause;
    logic [2:0] levels;
    void'($value$plusargs("stimulus=%s", path));
    file = $fopen(path, "r");
    while ($fscanf(file, "%d %b", pause, levels) == 2) begin
      #(pause) {scl, sda_drive, reset_n} = levels;
      power_good |= levels[0];
    end
    $finish;
  end
endmodule
