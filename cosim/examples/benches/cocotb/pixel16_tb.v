// pixel16 on an open-drain bus, with its clock made here so that Python need not wake for it.
`timescale 1ns / 1ps

module pixel16_tb (
    input wire rst,
    input wire scl_o,  // the controller's drivers: 0 pulls the line low
    input wire sda_o
);
    reg clk = 1'b0;
    always #5 clk = !clk;

    wire scl = scl_o;
    tri1 sda;
    assign sda = sda_o ? 1'bz : 1'b0;

    reg lamp_test = 1'b0;  // lights every LED, whatever the registers say
    reg chip_hot = 1'b0;
    reg [15:0] led_hot = 16'd0;
    wire [15:0] led;
    pixel16 core (
        .clk(clk), .rst(rst), .test_mode(lamp_test), .scl(scl), .sda(sda), .addr(4'd0),
        .chip_hot(chip_hot), .led_hot(led_hot), .led_open(16'd0), .led(led), .iref()
    );
endmodule
