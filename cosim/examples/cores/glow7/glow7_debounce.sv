// Synchronises a pin, and follows it once it has differed for Clocks clocks in a row.
module glow7_debounce #(
    parameter int Clocks = 4
) (
    input  logic clk,
    input  logic rst_n,
    input  logic pin,
    output logic level
);
  logic [1:0] sync;
  logic [Clocks-1:0] recent;

  // Starts low, so leaving reset can only show a rising edge, which is never a START.
  always_ff @(posedge clk) begin
    sync   <= {sync[0], pin};
    recent <= Clocks'({recent, sync[1]});
    if (&recent) level <= 1'b1;
    if (~|recent || !rst_n) level <= 1'b0;
  end
endmodule
