// Turns the SCL and SDA pins into filtered levels and one-clock events. At most one event fires
// in a clock.

module ledcosim_i2c_events #(
  parameter int FilterSamples  = 3,
  // Further samples for which SCL must stay high after SDA moves. With t_HD;DAT = 0 the two
  // synchronisers may resolve a clock apart, and data must not look like START or STOP.
  parameter int ConfirmSamples = 2
) (
  input  logic clk_i,
  input  logic rst_ni,
  input  logic scl_i,
  input  logic sda_i,
  output logic scl_level_o,
  output logic sda_level_o,
  output logic scl_rise_o,
  output logic scl_fall_o,
  output logic start_o,
  output logic stop_o
);

  // Bit k is the level k + 1 clocks ago.
  logic [ConfirmSamples:0] scl_past_q, sda_past_q;
  logic                    scl_stayed_high;

  ledcosim_line_filter #(
    .Samples(FilterSamples)
  ) u_scl (
    .clk_i,
    .rst_ni,
    .line_i (scl_i),
    .level_o(scl_level_o)
  );

  ledcosim_line_filter #(
    .Samples(FilterSamples)
  ) u_sda (
    .clk_i,
    .rst_ni,
    .line_i (sda_i),
    .level_o(sda_level_o)
  );

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      scl_past_q <= '0;
      sda_past_q <= '0;
    end else begin
      scl_past_q <= {scl_past_q[ConfirmSamples-1:0], scl_level_o};
      sda_past_q <= {sda_past_q[ConfirmSamples-1:0], sda_level_o};
    end
  end

  assign scl_stayed_high = scl_level_o & (&scl_past_q);

  assign scl_rise_o = scl_level_o & ~scl_past_q[0];
  assign scl_fall_o = ~scl_level_o & scl_past_q[0];
  assign start_o    = scl_stayed_high & (sda_past_q[ConfirmSamples-:2] == 2'b10);
  assign stop_o     = scl_stayed_high & (sda_past_q[ConfirmSamples-:2] == 2'b01);

endmodule
