// Counts out PWM frames of 256 ticks, each TickClocks clocks long.

module ledcosim_tca_frame #(
  parameter int TickClocks = 250
) (
  input  logic       clk_i,
  input  logic       rst_ni,
  input  logic       restart_i,
  output logic [7:0] tick_o,
  // High in the last clock of a tick.
  output logic       tick_ends_o
);

  localparam int Width = TickClocks > 1 ? $clog2(TickClocks) : 1;

  logic [Width-1:0] clocks_d, clocks_q;
  logic [7:0]       tick_d, tick_q;

  assign tick_ends_o = clocks_q == Width'(TickClocks - 1);

  always_comb begin
    clocks_d = clocks_q + Width'(1);
    tick_d   = tick_q;

    if (restart_i) begin
      clocks_d = '0;
      tick_d   = '0;
    end else if (tick_ends_o) begin
      clocks_d = '0;
      tick_d   = tick_q + 8'd1;
    end
  end

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      clocks_q <= '0;
      tick_q   <= '0;
    end else begin
      clocks_q <= clocks_d;
      tick_q   <= tick_d;
    end
  end

  assign tick_o = tick_q;

endmodule
