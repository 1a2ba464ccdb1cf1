// One output and its error flag. Channels are staggered by 16 steps to spread the supply current.
module pixel16_channel #(
    parameter [3:0] INDEX = 4'd0
) (
    input  wire       clk,
    input  wire       rst,
    input  wire       running,
    input  wire       step,
    input  wire [7:0] count,
    input  wire       gate,
    input  wire [1:0] mode,
    input  wire [7:0] brightness,
    input  wire       chip_hot,
    input  wire       hot,
    input  wire       open_load,
    input  wire       clear_errors,
    output reg        lit,
    output wire       healthy
);
    localparam [1:0] OFF = 2'b00, ON = 2'b01, PWM = 2'b10, GROUP = 2'b11;

    reg [7:0] width;
    reg       overheated;

    wire [7:0] phase = count + {INDEX, 4'd0};
    wire       pulse = phase < width;
    wire       enabled = mode != OFF;
    wire       too_hot = chip_hot || (hot && enabled);

    assign healthy = enabled && !open_load && !overheated;

    // A new brightness waits for the channel's next period, so no pulse is ever cut short.
    always @(posedge clk)
        if (!running || (step && phase == 8'd0)) width <= brightness;

    always @(posedge clk or posedge rst)
        if (rst) lit <= 1'b0;
        else if (!running || too_hot) lit <= 1'b0;
        else
            case (mode)
                OFF:   lit <= 1'b0;
                ON:    lit <= 1'b1;
                PWM:   lit <= pulse;
                GROUP: lit <= pulse && gate;
            endcase

    always @(posedge clk or posedge rst)
        if (rst) overheated <= 1'b0;
        else if (clear_errors) overheated <= 1'b0;
        else if (too_hot) overheated <= 1'b1;
endmodule
