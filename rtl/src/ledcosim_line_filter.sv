// Synchronises one bus line and suppresses spikes: the level changes only after Samples equal
// samples. A 50 ns spike is rejected when (Samples - 1) clock periods exceed 50 ns.
//
// The level starts low, so a high line first shows as a rise and never as a START.

module ledcosim_line_filter #(
  parameter int Samples = 3
) (
  input  logic clk_i,
  input  logic rst_ni,
  input  logic line_i,
  output logic level_o
);

  logic               sample;
  logic [Samples-2:0] older_q;
  logic [Samples-1:0] window;
  logic               level_d, level_q;

  ledcosim_sync u_sync (
    .clk_i,
    .rst_ni,
    .async_i(line_i),
    .sync_o (sample)
  );

  assign window  = {older_q, sample};
  assign level_d = (&window) | (level_q & (|window));

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      older_q <= '0;
      level_q <= 1'b0;
    end else begin
      older_q <= window[Samples-2:0];
      level_q <= level_d;
    end
  end

  assign level_o = level_q;

endmodule
