// Exported by ledcosim from the test smoke.
// Chip: tlc59208f at 7-bit address 0x20, with A2=GND A1=GND A0=GND.
// Options: sleep-writes=dropped.
// Expected values are the model's, for a PWM clock of 20MHz or more.
//
// Compile this file, then the core's. The last line printed begins with PASS or FAIL.
//   +vectors=FILE               where the vector file is, if it has moved
//   -DCORE='"my_core.vh"'       a file that instantiates another core, in place of the one below
//   -DCLOCK_PS=20000            that core's clock period
//   -DNO_FATAL                  for a simulator that lacks $fatal; a failure then leaves the exit status 0
//
// The vector file begins with its version, the number of outputs and the number of vectors. Each vector is a length in
// picoseconds, {scl, sda, reset_n} in binary, the compared and the high pins of {out, sda} in hexadecimal, and a line
// of the scenario.
`timescale 1ps / 1ps
`ifndef CLOCK_PS
`define CLOCK_PS 40000
`endif

module ledcosim_bench;
  localparam OUTPUTS = 8;
  localparam MOST_REPORTS = 10;

  reg clk = 1'b0;
  reg power_good = 1'b1;  // low until RESET first rises
  reg reset_n = 1'b1;  // RESET
  reg drive_scl = 1'b1;
  reg drive_sda = 1'b1;
  tri1 scl;
  tri1 sda;
  tri1 [OUTPUTS-1:0] out;  // low is lit
  wire [2:0] straps = {1'b0, 1'b0, 1'b0};

  assign scl = drive_scl ? 1'bz : 1'b0;
  assign sda = drive_sda ? 1'bz : 1'b0;

`ifdef CORE
  `include `CORE
`else
  wire pulls_sda;
  assign sda = pulls_sda ? 1'b0 : 1'bz;
  tlc59208f #(.SleepWritesStored(0)) core (
    .clk_i(clk),
    .rst_ni(reset_n),
    .scl_i(scl),
    .sda_i(sda),
    .sda_oe_o(pulls_sda),
    .addr_i(straps),
    .overtemp_i(1'b0),
    .out_no(out)
  );
`endif

  always begin
    #(`CLOCK_PS / 2) clk = 1'b0;
    #(`CLOCK_PS - `CLOCK_PS / 2) clk = 1'b1;
  end

  reg [OUTPUTS:0] compared = 0;
  reg [OUTPUTS:0] expected = 0;
  reg [63:0] comparisons = 0;
  reg running = 1'b0;
  integer line = 0;
  integer vector = 0;
  integer failures = 0;
  wire [OUTPUTS:0] seen = {out, sda};

  task fail;
    begin
`ifdef __ICARUS__
      $finish_and_return(1);
`elsif NO_FATAL
`else
      $fatal(1);
`endif
      $finish;
    end
  endtask

  task count_failure;
    begin
      failures = failures + 1;
      if (failures == MOST_REPORTS) begin
        $display("FAIL: stopped after %0d mismatches in %0d comparisons", failures, comparisons);
        fail;
      end
    end
  endtask

  // Every change is judged a picosecond later, when the zero-delay glitches are over. After power-up, X fails anywhere.
  integer pin;
  always @(seen or scl or vector) begin
    #1;
    for (pin = 0; pin <= OUTPUTS && failures < MOST_REPORTS; pin = pin + 1) begin
      if (compared[pin]) comparisons = comparisons + 1;
      if (compared[pin] ? seen[pin] !== expected[pin] : running && seen[pin] === 1'bx) begin
        if (pin == 0) $write("mismatch: sda");
        else $write("mismatch: out%0d", pin - 1);
        $write(" is %b", seen[pin]);
        if (compared[pin]) $write(", expected %b", expected[pin]);
        $display(", at %0d ps (vector %0d, scenario line %0d)", $time - 1, vector, line);
        count_failure;
      end
    end
    if (running && scl !== drive_scl && failures < MOST_REPORTS) begin
      $display("mismatch: the core drives scl, at %0d ps (vector %0d, scenario line %0d)", $time - 1, vector, line);
      count_failure;
    end
  end

  reg [8*1024-1:0] name;
  reg [63:0] length;
  reg [2:0] drive;
  reg [OUTPUTS:0] next_compared;
  reg [OUTPUTS:0] next_expected;
  integer file, fields, version, outputs, vectors, next_line;

  initial begin : play
    if ($value$plusargs("vectors=%s", name)) file = $fopen(name, "r");
    else begin
      file = $fopen("smoke.vec", "r");
      if (file == 0) file = $fopen("smoke.vec", "r");
    end
    fields = 0;
    if (file != 0) fields = $fscanf(file, "%d %d %d", version, outputs, vectors);
    if (fields != 3 || version !== 1 || outputs !== OUTPUTS) begin
      $display("FAIL: the vector file is missing or is for another bench; name it with +vectors=FILE");
      fail;
      disable play;
    end
    while (vector < vectors) begin
      fields = $fscanf(file, "%d %b %h %h %d", length, drive, next_compared, next_expected, next_line);
      if (fields != 5 || ^{length, drive, next_compared, next_expected} === 1'bx) begin
        $display("FAIL: the vector file is cut short or damaged after vector %0d of %0d", vector, vectors);
        fail;
        disable play;
      end
      // Non-blocking, so that a clock edge at this instant samples the old inputs.
      {drive_scl, drive_sda, reset_n} <= drive;
      running = running || drive[0];
      power_good <= running;
      {compared, expected} <= {next_compared, next_expected};
      line <= next_line;
      vector <= vector + 1;
      #(length);
    end
    if (failures == 0 && comparisons > 0) begin
      $display("PASS: %0d comparisons in %0d vectors", comparisons, vectors);
      $finish;
    end else begin
      $display("FAIL: %0d mismatches in %0d comparisons", failures, comparisons);
      fail;
    end
  end
endmodule
