// The counters behind PWM (2^8 clocks), dimming (2^17) and blinking ((GRPFREQ + 1) x 2^20), and
// the group gate that the last two open.

module ledcosim_tlc_timebase (
  input  logic       clk_i,
  input  logic       rst_ni,
  input  logic       clear_i,
  input  logic       run_i,

  input  logic       blink_i,
  input  logic [7:0] grppwm_i,
  input  logic [7:0] grpfreq_i,

  output logic [7:0] pwm_count_o,
  output logic       gate_o
);

  logic [16:0] count_d, count_q;
  // A blink period is 256 phases, each of GRPFREQ + 1 blocks of 4096 clocks.
  logic [7:0]  block_d, block_q;
  logic [7:0]  phase_d, phase_q;
  logic        block_ends;

  assign block_ends = &count_q[11:0];

  always_comb begin
    count_d = count_q;
    block_d = block_q;
    phase_d = phase_q;

    if (clear_i) begin
      count_d = '0;
      block_d = '0;
      phase_d = '0;
    end else if (run_i) begin
      count_d = count_q + 17'd1;
      if (block_ends) begin
        // Not an equality: GRPFREQ may have been lowered past the count.
        if (block_q >= grpfreq_i) begin
          block_d = '0;
          phase_d = phase_q + 8'd1;
        end else begin
          block_d = block_q + 8'd1;
        end
      end
    end
  end

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      count_q <= '0;
      block_q <= '0;
      phase_q <= '0;
    end else begin
      count_q <= count_d;
      block_q <= block_d;
      phase_q <= phase_d;
    end
  end

  assign pwm_count_o = count_q[7:0];
  assign gate_o      = (blink_i ? phase_q : count_q[16:9]) < grppwm_i;

endmodule
