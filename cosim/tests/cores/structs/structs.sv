// Not an LED driver: a core that keeps its state in unpacked structures, and shows it on its outputs.
module structs (
    input  logic        clk,
    input  logic        scl,
    input  logic        sda,
    output logic        pull,
    output logic [15:0] led
);
  typedef struct {
    logic [3:0] phase;
    logic [7:0] first, second;
  } inner_t;

  typedef struct {
    logic [7:0] count;
    inner_t     inner;
  } state_t;

  typedef struct {
    logic [2:0] low;
    logic [4:0] high;
  } pair_t;

  state_t state_d, state_q;
  pair_t pairs[2];

  always_comb begin
    state_d = state_q;
    state_d.count = state_q.count + 8'(scl);
    if (sda) state_d.inner.second = state_q.count;
    else state_d.inner.first = state_q.count;
    if (!scl) state_d.inner.phase = state_q.inner.phase + 4'd3;
  end

  always_ff @(posedge clk) begin
    state_q <= state_d;
    if (sda) pairs[0].low <= state_q.inner.phase[2:0];
    else pairs[1].high <= state_q.count[7:3];
  end

  assign pull = 1'b0;
  assign led = {state_q.inner.first - state_q.inner.second, pairs[scl].high, pairs[0].low};
endmodule
