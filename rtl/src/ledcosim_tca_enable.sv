// The TCA6507's EN filter. Shutdown follows 256 low samples: at 8 MHz that is 32 us, well above a
// 1 us glitch and well below t_w = 60 us.

module ledcosim_tca_enable (
  input  logic clk_i,
  input  logic rst_ni,
  input  logic en_i,
  output logic shutdown_o
);

  logic       enabled;
  logic [8:0] low_clocks_d, low_clocks_q;

  ledcosim_sync #(
    .ResetValue(1'b1)
  ) u_sync (
    .clk_i,
    .rst_ni,
    .async_i(en_i),
    .sync_o (enabled)
  );

  assign shutdown_o = low_clocks_q[8];

  always_comb begin
    low_clocks_d = low_clocks_q;
    if (enabled)          low_clocks_d = '0;
    else if (!shutdown_o) low_clocks_d = low_clocks_q + 9'd1;
  end

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) low_clocks_q <= '0;
    else         low_clocks_q <= low_clocks_d;
  end

endmodule
