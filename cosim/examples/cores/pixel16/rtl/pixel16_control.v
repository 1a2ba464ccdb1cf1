`include "pixel16_map.vh"

// What the bytes mean: addressing, the control register and the software reset call.
module pixel16_control (
    input  wire        clk,
    input  wire        rst,
    input  wire [3:0]  straps,
    input  wire [3:0]  group_enable,     // SUB1, SUB2, SUB3, ALLCALL
    input  wire [27:0] group_addresses,  // in the same order
    input  wire [7:0]  rx_byte,
    input  wire        is_address,
    input  wire        received,
    input  wire        refused,
    input  wire        sent,
    input  wire        mid_byte,
    input  wire        stop,
    output reg         accept,
    output reg  [2:0]  increment,
    output reg  [4:0]  pointer,
    output wire        write,
    output wire        reset_call
);
    localparam [2:0] CONTROL = 3'd0, DATA = 3'd1, KEY1 = 3'd2, KEY2 = 3'd3, NO_MORE = 3'd4;

    reg [2:0] awaited;
    reg       armed;
    reg [4:0] following;

    wire [6:0] address = rx_byte[7:1];
    wire [3:0] group_match = {
        address == group_addresses[27:21],
        address == group_addresses[20:14],
        address == group_addresses[13:7],
        address == group_addresses[6:0]
    };
    wire own = address == {`P16_ADDRESS_TOP, straps};
    wire selected = own || |(group_match & group_enable);
    wire reset_address = rx_byte == {`P16_RESET_ADDRESS, 1'b0};

    assign write      = received && !is_address && awaited == DATA;
    assign reset_call = stop && armed && !mid_byte;

    always @*
        if (is_address) accept = selected || reset_address;
        else
            case (awaited)
                KEY1:    accept = rx_byte == 8'hA5;
                KEY2:    accept = rx_byte == 8'h5A;
                NO_MORE: accept = 1'b0;
                default: accept = 1'b1;
            endcase

    // Table 14. The reserved codes leave the pointer alone.
    always @*
        if (!increment[2]) following = pointer;
        else if (increment[1:0] == 2'b01 && pointer == `P16_PWM15) following = `P16_PWM0;
        else if (increment[1:0] == 2'b10 && pointer == `P16_GRPFREQ) following = `P16_GRPPWM;
        else if (increment[1:0] == 2'b11 && pointer == `P16_GRPFREQ) following = `P16_PWM0;
        else if (pointer >= `P16_ALLCALLADR) following = `P16_MODE1;
        else following = pointer + 5'd1;

    always @(posedge clk or posedge rst)
        if (rst) begin
            awaited   <= CONTROL;
            armed     <= 1'b0;
            increment <= 3'b000;
            pointer   <= `P16_MODE1;
        end else begin
            if (write || sent) pointer <= following;
            if (stop || refused) armed <= 1'b0;
            if (received && is_address) awaited <= selected ? CONTROL : KEY1;
            else if (received)
                case (awaited)
                    CONTROL: begin
                        {increment, pointer} <= rx_byte;
                        awaited <= DATA;
                    end
                    KEY1: awaited <= KEY2;
                    KEY2: begin
                        armed   <= 1'b1;
                        awaited <= NO_MORE;
                    end
                    default: ;
                endcase
        end
endmodule
