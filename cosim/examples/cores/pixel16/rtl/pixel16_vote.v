// Synchronises one bus line and takes the majority of its last 13 samples.
// A 50 ns spike covers at most 6 of them, and moves a nearby edge by at most 60 ns.
module pixel16_vote #(
    parameter [3:0] HALF = 4'd6
) (
    input  wire clk,
    input  wire rst,
    input  wire pin,
    output wire level
);
    reg [1:0] sync;
    reg [2*HALF:0] window;
    reg [3:0] ones;

    assign level = ones > HALF;

    // The line starts low, so leaving reset can only show a rising edge, which is never a START.
    always @(posedge clk or posedge rst)
        if (rst) begin
            sync   <= 2'b00;
            window <= 0;
            ones   <= 4'd0;
        end else begin
            sync   <= {sync[0], pin};
            window <= {window[2*HALF-1:0], sync[1]};
            ones   <= ones + {3'd0, sync[1]} - {3'd0, window[2*HALF]};
        end
endmodule
