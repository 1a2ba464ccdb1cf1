// All four cores on one open-drain bus.

module board (
  input  logic        clk_25mhz_i,
  input  logic        clk_8mhz_i,
  input  logic        rst_ni,
  input  logic        scl_i,
  inout  wire         sda_io,
  output logic [38:0] led_no,
  output logic [7:0]  iref_o
);

  logic [3:0] sda_oe;

  assign sda_io = |sda_oe ? 1'b0 : 1'bz;

  tlc59208f #(.SleepWritesStored(1)) u_tlc59208f (
    .clk_i(clk_25mhz_i), .rst_ni, .scl_i, .sda_i(sda_io), .sda_oe_o(sda_oe[0]),
    .addr_i({1'b0, scl_i, sda_io}), .overtemp_i(1'b0), .out_no(led_no[7:0])
  );

  tlc59108f u_tlc59108f (
    .clk_i(clk_25mhz_i), .rst_ni, .scl_i, .sda_i(sda_io), .sda_oe_o(sda_oe[1]),
    .addr_i(4'h0), .overtemp_i(1'b0), .out_no(led_no[15:8])
  );

  tlc59116 #(.WrapEflag2(1)) u_tlc59116 (
    .clk_i(clk_25mhz_i), .rst_ni, .scl_i, .sda_i(sda_io), .sda_oe_o(sda_oe[2]),
    .addr_i(4'h0), .overtemp_i(1'b0), .ch_overtemp_i('0), .open_load_i('0),
    .out_no(led_no[31:16]), .iref_o
  );

  tca6507 #(.TickClocks(250), .IntensityRevC(1)) u_tca6507 (
    .clk_i(clk_8mhz_i), .rst_ni, .scl_i, .sda_i(sda_io), .sda_oe_o(sda_oe[3]),
    .en_i(1'b1), .out_no(led_no[38:32])
  );

endmodule
