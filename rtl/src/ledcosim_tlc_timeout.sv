// Bus time-out for one line: strikes while the line has been low for the whole period.

module ledcosim_tlc_timeout (
  input  logic       clk_i,
  input  logic       rst_ni,
  input  logic       enable_i,
  // WDT PERIOD: 5, 15, 25 or 35 ms.
  input  logic [1:0] period_i,
  input  logic       level_i,
  output logic       strike_o
);

  localparam int ClocksPerMs = 25_000;

  // The present clock is the last of the period, hence one less.
  localparam logic [79:0] Limits = {
    20'(35 * ClocksPerMs - 1),
    20'(25 * ClocksPerMs - 1),
    20'(15 * ClocksPerMs - 1),
    20'(5 * ClocksPerMs - 1)
  };

  logic        counting;
  logic [19:0] limit, low_clocks_d, low_clocks_q;

  assign limit = period_i[1] ? (period_i[0] ? Limits[79:60] : Limits[59:40])
                             : (period_i[0] ? Limits[39:20] : Limits[19:0]);

  // Not an equality: a write may shorten the period while SDA is already low.
  assign counting = enable_i && !level_i;
  assign strike_o = counting && low_clocks_q >= limit;

  always_comb begin
    low_clocks_d = low_clocks_q;
    if (!counting)      low_clocks_d = '0;
    else if (!strike_o) low_clocks_d = low_clocks_q + 20'd1;
  end

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) low_clocks_q <= '0;
    else         low_clocks_q <= low_clocks_d;
  end

endmodule
