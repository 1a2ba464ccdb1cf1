// The TCA6507's output stage: each port follows the source that its three select bits name.
//
//   Select2 1 0   00x   01b              100   101               11b
//   lit           no    bank b's peak    yes   master intensity  bank b, blinking

module ledcosim_tca_outputs (
  input  logic       clk_i,
  input  logic       rst_ni,

  input  logic [6:0] select0_i,
  input  logic [6:0] select1_i,
  input  logic [6:0] select2_i,
  input  logic [1:0] peak_lit_i,
  input  logic       master_lit_i,
  input  logic [1:0] blink_lit_i,

  output logic [6:0] out_no
);

  logic [6:0] peak, steady, blink, lit, out_nq;

  assign peak   = (~select0_i & {7{peak_lit_i[0]}}) | (select0_i & {7{peak_lit_i[1]}});
  assign blink  = (~select0_i & {7{blink_lit_i[0]}}) | (select0_i & {7{blink_lit_i[1]}});
  assign steady = ~select0_i | {7{master_lit_i}};

  assign lit = (~select2_i & select1_i & peak)
             | (select2_i & ~select1_i & steady)
             | (select2_i & select1_i & blink);

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) out_nq <= '1;
    else         out_nq <= ~lit;
  end

  assign out_no = out_nq;

endmodule
