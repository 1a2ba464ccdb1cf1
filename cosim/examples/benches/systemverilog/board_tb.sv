// Two LED drivers on one bus, each with a checker: one as an instance, and one through `bind`.
`timescale 1ns / 1ps

module board_tb;
  logic clk100 = 1'b0, clk48 = 1'b0, reset_n = 1'b0;
  always #5 clk100 = !clk100;
  always #10.417 clk48 = !clk48;

  wire scl, controller_pulls, glow_releases;
  tri1 sda;
  assign sda = controller_pulls || !glow_releases ? 1'b0 : 1'bz;
  i2c_controller u_controller (.scl_o(scl), .sda_pull_o(controller_pulls), .sda_i(sda));

  wire [15:0] led;
  pixel16 u_pixel (
      .clk(clk100), .rst(!reset_n), .test_mode(1'b0), .scl, .sda, .addr(4'd0), .chip_hot(1'b0),
      .led_hot(16'd0), .led_open(16'd0), .led, .iref()
  );

  // The checker takes the chip's pin levels, and pixel16's outputs are reversed and active high.
  wire [15:0] out_n = ~{<<{led}};
  ledcosim_checker #(.Chip("tlc59116"), .Address(7'h60)) u_check (
      .scl_i(scl), .sda_i(sda), .reset_ni(reset_n), .out_ni(out_n)
  );

  tri1 [6:0] p;
  glow7 u_glow (
      .clk(clk48), .por_n(reset_n), .en(1'b1), .scl, .sda_i(sda), .sda_o(),
      .sda_oe_n(glow_releases),
      .p0(p[0]), .p1(p[1]), .p2(p[2]), .p3(p[3]), .p4(p[4]), .p5(p[5]), .p6(p[6])
  );

  logic [7:0] value;
  initial begin
    #1000 reset_n = 1'b1;
    #1000 u_controller.write(7'h60, 8'h00, 8'h01);  // MODE1: oscillator on
    #500_000 u_controller.write(7'h60, 8'h02, 8'h40);  // PWM0: a quarter
    u_controller.write(7'h60, 8'h14, 8'h06);  // LEDOUT0: OUT0 follows PWM0, and OUT1 is on
    u_controller.write(7'h45, 8'h02, 8'h05);  // SELECT2: P0 and P2 on
    u_controller.read(7'h60, 8'h02, value);
    u_controller.read(7'h45, 8'h02, value);
    #200_000 $display("The bench is done.");
    $finish;
  end
endmodule

bind board_tb ledcosim_checker #(.Chip("tca6507")) u_bound (
    .scl_i(scl), .sda_i(sda), .reset_ni(reset_n), .out_ni(p)
);
