// Turns SCL and SDA into one-clock events.
module pixel16_pins (
    input  wire clk,
    input  wire rst,
    input  wire scl_pin,
    input  wire sda_pin,
    output wire sda,
    output wire sample,  // SCL has been high long enough for SDA to be read
    output wire fall,
    output wire start,
    output wire stop
);
    // An SDA edge is a START or STOP only with SCL high for 130 ns on both sides of it.
    // Data edges come closer (t_HD;DAT = 0), true conditions never do (260 ns), even when
    // spikes move both lines by 60 ns.
    localparam [4:0] GUARD = 5'd13;
    localparam [4:0] STEADY = 2 * GUARD;
    localparam [4:0] SAMPLE_AT = 5'd10;

    wire scl;
    reg [4:0] high_for;
    reg [GUARD:0] sda_past;

    pixel16_vote scl_vote (.clk(clk), .rst(rst), .pin(scl_pin), .level(scl));
    pixel16_vote sda_vote (.clk(clk), .rst(rst), .pin(sda_pin), .level(sda));

    always @(posedge clk or posedge rst)
        if (rst) begin
            high_for <= 5'd0;
            sda_past <= 0;
        end else begin
            if (!scl) high_for <= 5'd0;
            else if (high_for != STEADY) high_for <= high_for + 5'd1;
            sda_past <= {sda_past[GUARD-1:0], sda};
        end

    wire steady = high_for == STEADY;

    assign sample = high_for == SAMPLE_AT;
    assign fall   = !scl && high_for != 5'd0;
    assign start  = steady && sda_past[GUARD:GUARD-1] == 2'b10;
    assign stop   = steady && sda_past[GUARD:GUARD-1] == 2'b01;
endmodule
