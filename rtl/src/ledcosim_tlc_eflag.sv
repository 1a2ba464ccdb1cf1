// The TLC59116's error flags. A flag reads 1 for a channel that is on and healthy. Open load is
// live; over-temperature is latched.

module ledcosim_tlc_eflag (
  input  logic        clk_i,
  input  logic        rst_ni,
  input  logic        clear_i,

  input  logic [15:0] working_i,
  input  logic [15:0] hot_i,
  // An open load can be sensed only while PWM is off.
  input  logic [15:0] uses_pwm_i,
  input  logic [15:0] open_load_i,

  output logic [15:0] eflag_o
);

  logic [15:0] open_load, was_hot_d, was_hot_q;

  ledcosim_sync #(
    .Width(16)
  ) u_sync (
    .clk_i,
    .rst_ni,
    .async_i(open_load_i),
    .sync_o (open_load)
  );

  assign was_hot_d = clear_i ? '0 : was_hot_q | hot_i;

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) was_hot_q <= '0;
    else         was_hot_q <= was_hot_d;
  end

  assign eflag_o = working_i & ~was_hot_q & (uses_pwm_i | ~open_load);

endmodule
