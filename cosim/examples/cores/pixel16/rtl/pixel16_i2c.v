// I2C target: bits in, bytes out. A received byte counts at the end of its ACK clock.
module pixel16_i2c (
    input  wire       clk,
    input  wire       rst,
    input  wire       sda,
    input  wire       sample,
    input  wire       fall,
    input  wire       start,
    input  wire       stop,
    output reg        pull_low,
    output reg  [7:0] rx_byte,
    output wire       is_address,
    input  wire       accept,    // whether to acknowledge rx_byte
    output wire       received,
    output wire       refused,
    output wire       mid_byte,
    input  wire [7:0] tx_byte,
    output wire       sent
);
    localparam [1:0] IDLE = 2'd0, ADDRESS = 2'd1, WRITE = 2'd2, READ = 2'd3;

    reg [1:0] state;
    reg [3:0] clocks;  // SCL pulses of this byte so far; the ninth is the ACK
    reg [6:0] tx_rest;
    reg       nack;

    wire listening = state == ADDRESS || state == WRITE;
    wire ack_begins = fall && clocks == 4'd8;
    wire ack_ends = fall && clocks == 4'd9;
    wire send_next = state == READ ? !nack : is_address && rx_byte[0];

    assign is_address = state == ADDRESS;
    assign received   = listening && ack_ends;
    assign refused    = listening && ack_begins && !accept;
    assign sent       = state == READ && ack_begins;
    // One pulse is the one that every STOP needs.
    assign mid_byte   = clocks > 4'd1;

    always @(posedge clk or posedge rst)
        if (rst) begin
            state    <= IDLE;
            clocks   <= 4'd0;
            rx_byte  <= 8'h00;
            tx_rest  <= 7'h00;
            nack     <= 1'b0;
            pull_low <= 1'b0;
        end else if (start) begin
            state  <= ADDRESS;
            clocks <= 4'd0;
        end else if (stop) begin
            state <= IDLE;
        end else if (state == IDLE) begin
            clocks <= 4'd0;
        end else if (sample) begin
            clocks <= clocks + 4'd1;
            if (clocks == 4'd8) nack <= sda;
            else rx_byte <= {rx_byte[6:0], sda};
        end else if (ack_begins) begin
            pull_low <= listening && accept;
            if (refused) state <= IDLE;
        end else if (ack_ends) begin
            clocks   <= 4'd0;
            tx_rest  <= tx_byte[6:0];
            pull_low <= send_next && !tx_byte[7];
            if (send_next) state <= READ;
            else state <= listening ? WRITE : IDLE;
        end else if (fall && state == READ) begin
            pull_low <= !tx_rest[6];
            tx_rest  <= {tx_rest[5:0], 1'b1};
        end
endmodule
