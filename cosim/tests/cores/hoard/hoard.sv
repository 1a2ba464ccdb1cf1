// Not an LED driver: a core that keeps state in every way that a snapshot must cover, and stirs all
// of it into its outputs.
module hoard (
    input  logic        clk,
    input  logic        scl,
    input  logic        sda,
    input  logic [3:0]  straps,
    input  logic [15:0] level,
    output logic        pull,
    output logic [15:0] led
);
  typedef struct {
    logic [15:0] sum;
    logic [7:0]  laps;
  } tally_t;

  tally_t tally;
  logic [15:0] memory[16384];  // larger than one write to Verilator's stream
  logic [99:0] wide = 1;
  logic [15:0] sparse[int];
  logic [15:0] count = 0, falls = 0, held, noise, delayed;
  logic half = 0;
  string word = "first";
  real decay = 1.0;

  assign pull  = wide[70];
  assign noise = count[1] ? 16'hxxxx : 16'd0;

  always_latch if (level[3]) held = level;
  always @(posedge half) falls <= falls + held;

  hoard_delay delay (.clk(half), .d(level), .q(delayed));

  always @(posedge clk) begin
    half <= !half;
    count <= count + 16'd1;
    wide <= {wide[98:0], wide[99] ^ level[0]};
    memory[{count[3:0], 10'h3ff}] <= led;
    tally.sum <= tally.sum + level;
    sparse[int'(level[2:0])] = count;
    decay <= decay * 0.9 + level;
    if (level[7:5] == 0) word = level[0] ? "odd" : "quite even";
    if (count[6:0] == 0) begin
      tally.laps <= tally.laps + 8'd1;
      $display("lap %0d", tally.laps);
    end
    led <= led + (memory[{level[3:0], 10'h3ff}] ^ wide[99:84]) + tally.sum + falls + noise + delayed
        + sparse[0] + 16'(word.len()) + 16'($rtoi(decay)) + 16'($time) + 16'(straps);
    assert (level != 16'hdead);
  end
endmodule

module hoard_delay (input logic clk, input logic [15:0] d, output logic [15:0] q);
  /* verilator no_inline_module */
  logic [15:0] first;
  always @(posedge clk) {q, first} <= {first, d};
endmodule
