// The output stage of a TLC part: one PWM comparator and one output register a channel.
//
//   LDR   00   01   10    11
//   lit   no   yes  PWM   PWM and the group gate

module ledcosim_tlc_outputs #(
  parameter int Channels = 8
) (
  input  logic                  clk_i,
  input  logic                  rst_ni,

  input  logic [7:0]            pwm_count_i,
  input  logic                  gate_i,
  input  logic [8*Channels-1:0] pwm_i,
  input  logic [Channels-1:0]   ldr1_i,
  input  logic [Channels-1:0]   ldr0_i,
  // Enabled and not overheated.
  input  logic [Channels-1:0]   working_i,

  output logic [Channels-1:0]   out_no
);

  logic [Channels-1:0] pwm_high, gated, lit, out_nq;

  // count < PWMx is the carry out of PWMx + ~count. Written so, all channels share one inverted
  // count and each comparator is a bare carry chain.
  for (genvar ch = 0; ch < Channels; ch++) begin : gen_compare
    assign pwm_high[ch] = 1'(({1'b0, pwm_i[8*ch+:8]} + {1'b0, ~pwm_count_i}) >> 8);
  end

  assign gated = pwm_high & (~ldr0_i | {Channels{gate_i}});
  assign lit   = working_i & (~ldr1_i | gated);

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) out_nq <= '1;
    else         out_nq <= ~lit;
  end

  assign out_no = out_nq;

endmodule
