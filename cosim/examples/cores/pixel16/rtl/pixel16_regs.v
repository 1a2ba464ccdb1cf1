`include "pixel16_map.vh"

// The register file. PWM0 to LEDOUT3 are double-buffered for MODE2's OCH bit.
module pixel16_regs (
    input  wire         clk,
    input  wire         rst,
    input  wire [2:0]   increment,
    input  wire [4:0]   pointer,
    input  wire         write,
    input  wire [7:0]   wdata,
    input  wire         stop,
    input  wire [15:0]  healthy,
    output reg  [7:0]   rdata,
    output reg          asleep,
    output reg  [3:0]   group_enable,
    output wire [27:0]  group_addresses,
    output reg          clear_errors,
    output reg          blink,
    output wire [127:0] brightness,
    output wire [7:0]   group_duty,
    output wire [7:0]   group_period,
    output wire [31:0]  led_modes,
    output reg  [7:0]   iref
);
    localparam [175:0] BUFFER_DEFAULTS = {32'h0, 8'h00, 8'hFF, 128'h0};

    reg         change_on_ack;
    reg [175:0] written, applied;
    reg [6:0]   sub1, sub2, sub3, all_call;

    wire       buffered = pointer >= `P16_PWM0 && pointer <= `P16_LEDOUT3;
    wire [7:0] offset = {pointer - `P16_PWM0, 3'b000};

    assign {led_modes, group_period, group_duty, brightness} = applied;
    assign group_addresses = {sub1, sub2, sub3, all_call};

    always @(posedge clk or posedge rst)
        if (rst) begin
            asleep        <= 1'b1;
            group_enable  <= 4'b0001;
            clear_errors  <= 1'b0;
            blink         <= 1'b0;
            change_on_ack <= 1'b0;
            written       <= BUFFER_DEFAULTS;
            applied       <= BUFFER_DEFAULTS;
            sub1          <= 7'h69;
            sub2          <= 7'h6A;
            sub3          <= 7'h6C;
            all_call      <= 7'h68;
            iref          <= 8'hFF;
        end else begin
            if (stop || change_on_ack) applied <= written;
            if (write)
                case (pointer)
                    `P16_MODE1:      {asleep, group_enable} <= wdata[4:0];
                    `P16_MODE2:      {clear_errors, blink, change_on_ack} <= {wdata[7], wdata[5], wdata[3]};
                    `P16_SUBADR1:    sub1 <= wdata[7:1];
                    `P16_SUBADR2:    sub2 <= wdata[7:1];
                    `P16_SUBADR3:    sub3 <= wdata[7:1];
                    `P16_ALLCALLADR: all_call <= wdata[7:1];
                    `P16_IREF:       iref <= wdata;
                    default:         if (buffered) written[offset+:8] <= wdata;
                endcase
        end

    always @*
        case (pointer)
            `P16_MODE1:      rdata = {increment, asleep, group_enable};
            `P16_MODE2:      rdata = {clear_errors, 1'b0, blink, 1'b0, change_on_ack, 3'b000};
            `P16_SUBADR1:    rdata = {sub1, 1'b0};
            `P16_SUBADR2:    rdata = {sub2, 1'b0};
            `P16_SUBADR3:    rdata = {sub3, 1'b0};
            `P16_ALLCALLADR: rdata = {all_call, 1'b0};
            `P16_IREF:       rdata = iref;
            `P16_EFLAG1:     rdata = healthy[7:0];
            `P16_EFLAG2:     rdata = healthy[15:8];
            default:         rdata = buffered ? applied[offset+:8] : 8'h00;
        endcase
endmodule
