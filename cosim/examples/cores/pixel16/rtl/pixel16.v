// pixel16: a TLC59116 clone for a 100 MHz clock.
module pixel16 #(
    parameter [15:0] START_UP_CLOCKS = 16'd32000
) (
    input  wire        clk,
    input  wire        rst,        // asynchronous, active high
    input  wire        test_mode,  // lamp test: lights every LED
    input  wire        scl,
    inout  wire        sda,
    input  wire [3:0]  addr,
    input  wire        chip_hot,
    input  wire [15:0] led_hot,    // bit n is OUTn
    input  wire [15:0] led_open,   // bit n is OUTn
    output wire [15:0] led,        // high is lit; OUT0 is bit 15, to suit the board
    output wire [7:0]  iref
);
    wire         sda_level, sample, fall, start, stop, pull_low;
    wire         is_address, accept, received, refused, mid_byte, sent, write, reset_call;
    wire [7:0]   rx_byte, rdata;
    wire [2:0]   increment;
    wire [4:0]   pointer;
    wire [3:0]   group_enable;
    wire [27:0]  group_addresses;
    wire         asleep, clear_errors, blink, running, step, gate;
    wire [7:0]   group_duty, group_period, count;
    wire [127:0] brightness;
    wire [31:0]  led_modes;
    wire [15:0]  lit, healthy;

    // Both resets begin at once and end on a clock edge. The software reset spares the bus logic.
    reg bus_rst, chip_rst;
    always @(posedge clk or posedge rst)
        if (rst) {bus_rst, chip_rst} <= 2'b11;
        else {bus_rst, chip_rst} <= {1'b0, reset_call};

    reg        chip_hot_q;
    reg [15:0] led_hot_q, led_open_q;
    always @(posedge clk) {chip_hot_q, led_hot_q, led_open_q} <= {chip_hot, led_hot, led_open};

    assign sda = pull_low ? 1'b0 : 1'bz;

    pixel16_pins pins (
        .clk(clk), .rst(bus_rst), .scl_pin(scl), .sda_pin(sda),
        .sda(sda_level), .sample(sample), .fall(fall), .start(start), .stop(stop)
    );

    pixel16_i2c i2c (
        .clk(clk), .rst(bus_rst),
        .sda(sda_level), .sample(sample), .fall(fall), .start(start), .stop(stop), .pull_low(pull_low),
        .rx_byte(rx_byte), .is_address(is_address), .accept(accept), .received(received), .refused(refused),
        .mid_byte(mid_byte), .tx_byte(rdata), .sent(sent)
    );

    pixel16_control control (
        .clk(clk), .rst(chip_rst), .straps(addr),
        .group_enable(group_enable), .group_addresses(group_addresses),
        .rx_byte(rx_byte), .is_address(is_address), .received(received), .refused(refused),
        .sent(sent), .mid_byte(mid_byte), .stop(stop), .accept(accept),
        .increment(increment), .pointer(pointer), .write(write), .reset_call(reset_call)
    );

    pixel16_regs regs (
        .clk(clk), .rst(chip_rst), .increment(increment), .pointer(pointer),
        .write(write), .wdata(rx_byte), .stop(stop), .healthy(healthy), .rdata(rdata),
        .asleep(asleep), .group_enable(group_enable), .group_addresses(group_addresses),
        .clear_errors(clear_errors), .blink(blink), .brightness(brightness),
        .group_duty(group_duty), .group_period(group_period), .led_modes(led_modes), .iref(iref)
    );

    pixel16_timebase #(.START_UP_CLOCKS(START_UP_CLOCKS)) timebase (
        .clk(clk), .rst(chip_rst), .asleep(asleep), .blink(blink),
        .group_duty(group_duty), .group_period(group_period),
        .running(running), .step(step), .count(count), .gate(gate)
    );

    genvar n;
    generate
        for (n = 0; n < 16; n = n + 1) begin : channels
            pixel16_channel #(.INDEX(n)) channel (
                .clk(clk), .rst(chip_rst), .running(running), .step(step), .count(count), .gate(gate),
                .mode(led_modes[2*n+:2]), .brightness(brightness[8*n+:8]),
                .chip_hot(chip_hot_q), .hot(led_hot_q[n]), .open_load(led_open_q[n]),
                .clear_errors(clear_errors), .lit(lit[n]), .healthy(healthy[n])
            );
            assign led[15-n] = lit[n] || test_mode;
        end
    endgenerate
endmodule
