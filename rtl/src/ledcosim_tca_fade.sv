// Works out a linear fade with no multiplier or divider.
//
// The ramp in frame i of F is floor(M i / F). During the frame before, each of the first M ticks
// adds i to a remainder, and the ramp counts the times that the remainder passes F.

module ledcosim_tca_fade (
  input  logic        clk_i,
  input  logic        rst_ni,

  input  logic [7:0]  tick_i,
  input  logic        tick_ends_i,
  // A frame begins at this edge, and if first_frame_i, so does a region.
  input  logic        new_frame_i,
  input  logic        first_frame_i,

  input  logic [8:0]  peak_i,
  input  logic [10:0] next_frame_i,
  input  logic [10:0] frames_i,

  output logic [8:0]  rising_o,
  output logic [8:0]  falling_o
);

  localparam logic [8:0] DefaultPeak = 9'd256;

  // The sum in progress, for the next frame.
  logic [8:0]  peak_q;
  logic [10:0] remainder_d, remainder_q;
  logic [7:0]  quotient_d, quotient_q;
  logic [11:0] sum;

  // Its result, for this frame.
  logic [8:0]  top_q;
  logic [7:0]  ramp_q;

  assign sum = 12'(remainder_q) + 12'(next_frame_i);

  always_comb begin
    remainder_d = remainder_q;
    quotient_d  = quotient_q;

    if (tick_ends_i && 9'(tick_i) < peak_q) begin
      // i <= F, so one subtraction is enough.
      if (sum >= 12'(frames_i)) begin
        remainder_d = 11'(sum) - frames_i;
        quotient_d  = quotient_q + 8'd1;
      end else begin
        remainder_d = 11'(sum);
      end
    end
  end

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      peak_q      <= DefaultPeak;
      remainder_q <= '0;
      quotient_q  <= '0;
      top_q       <= DefaultPeak;
      ramp_q      <= '0;
    end else if (new_frame_i) begin
      peak_q      <= peak_i;
      remainder_q <= '0;
      quotient_q  <= '0;
      top_q       <= first_frame_i ? peak_i : peak_q;
      // At full intensity the last addition falls on this very edge, hence quotient_d.
      ramp_q      <= first_frame_i ? '0 : quotient_d;
    end else begin
      remainder_q <= remainder_d;
      quotient_q  <= quotient_d;
    end
  end

  assign rising_o  = 9'(ramp_q);
  assign falling_o = top_q - 9'(ramp_q);

endmodule
