// Converts a 4-bit intensity to the number of lit ticks in a frame, 0 to 256.

module ledcosim_tca_level #(
  parameter int IntensityRevC = 0
) (
  input  logic [3:0] intensity_i,
  output logic [8:0] level_o
);

  if (IntensityRevC != 0) begin : gen_fifteenths
    // 256 n / 15 is 17 n + n / 15, and the last term rounds to 1 from n = 8.
    assign level_o = {1'b0, intensity_i, intensity_i} + {8'd0, intensity_i[3]};
  end else begin : gen_sixteenths
    assign level_o = intensity_i == 4'd0 ? 9'd0 : {5'(intensity_i) + 5'd1, 4'd0};
  end

endmodule
