// The oscillator's start-up, the 25 MHz PWM count and the group gate. Every counter counts down.
module pixel16_timebase #(
    parameter [15:0] START_UP_CLOCKS = 16'd32000
) (
    input  wire       clk,
    input  wire       rst,
    input  wire       asleep,
    input  wire       blink,
    input  wire [7:0] group_duty,
    input  wire [7:0] group_period,
    output wire       running,
    output wire       step,
    output reg  [7:0] count,
    output wire       gate
);
    // A group period is 256 slots. Dimming: 190 Hz. Blinking: (GRPFREQ + 1) / 24 s.
    localparam [13:0] DIM_UNIT = 14'd2048;
    localparam [13:0] BLINK_UNIT = 14'd16276;
    // Keeps the gate's edges off the PWM's, so that the two never switch the load together.
    localparam [13:0] GATE_SKEW = 14'd149;

    reg [15:0] warm_up;
    reg [1:0]  divider;
    reg [13:0] unit_left;
    reg [7:0]  units_done, slot, duty;

    wire last_unit = !blink || units_done >= group_period;

    assign running = warm_up == 16'd0;
    assign step    = divider == 2'd0;
    assign gate    = slot < duty;

    always @(posedge clk or posedge rst)
        if (rst) warm_up <= START_UP_CLOCKS;
        else if (asleep) warm_up <= START_UP_CLOCKS;
        else if (!running) warm_up <= warm_up - 16'd1;

    always @(posedge clk)
        if (!running) begin
            divider    <= 2'd3;
            count      <= 8'hFF;
            unit_left  <= GATE_SKEW;
            units_done <= 8'd0;
            slot       <= 8'hFF;
            duty       <= group_duty;
        end else begin
            divider <= divider - 2'd1;
            if (step) count <= count - 8'd1;
            if (unit_left != 14'd0) unit_left <= unit_left - 14'd1;
            else begin
                unit_left  <= (blink ? BLINK_UNIT : DIM_UNIT) - 14'd1;
                units_done <= last_unit ? 8'd0 : units_done + 8'd1;
                if (last_unit) slot <= slot - 8'd1;
                if (last_unit && slot == 8'd0) duty <= group_duty;
            end
        end
endmodule
