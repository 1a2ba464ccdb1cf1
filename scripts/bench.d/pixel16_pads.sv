// pixel16 with its SDA pad resolved, which a C++ loop cannot do for itself.
module pixel16_pads (
    input  wire        clk,
    input  wire        rst,
    input  wire        scl,
    input  wire        sda,
    input  wire [3:0]  addr,
    input  wire        chip_hot,
    input  wire [15:0] led_hot,
    input  wire [15:0] led_open,
    output wire [15:0] led,
    output wire [7:0]  iref
);
  tri1 pad = sda ? 1'bz : 1'b0;

  pixel16 u_core (.test_mode(1'b0), .sda(pad), .*);
endmodule
