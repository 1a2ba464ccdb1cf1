// The copies of PWMx, GRPPWM, GRPFREQ and LEDOUTx that drive the outputs. All follow their
// registers one clock after a STOP; with OCH set, each also follows one clock after it is written.
//
// A software reset needs no path of its own here, because it happens at a STOP.

module ledcosim_tlc_settings #(
  parameter int Channels  = 8,
  parameter int NumStaged = Channels + 2 + Channels / 4
) (
  input  logic                   clk_i,
  input  logic                   rst_ni,

  input  logic [8*NumStaged-1:0] staged_i,
  input  logic [NumStaged-1:0]   written_i,
  input  logic                   change_on_ack_i,
  input  logic                   stop_i,

  output logic [8*Channels-1:0]  pwm_o,
  output logic [7:0]             grppwm_o,
  output logic [7:0]             grpfreq_o,
  // Bit 1 and bit 0 of every channel's LDR field.
  output logic [Channels-1:0]    ldr1_o,
  output logic [Channels-1:0]    ldr0_o
);

  localparam int GrpPwm      = Channels;
  localparam int GrpFreq     = Channels + 1;
  localparam int FirstLedOut = Channels + 2;

  logic [NumStaged-1:0]  take_d, take_q;
  logic [8*Channels-1:0] pwm_q;
  logic [7:0]            grppwm_q, grpfreq_q;
  logic [Channels-1:0]   ldr1_q, ldr0_q;

  always_comb begin
    take_d = '0;
    if (stop_i)               take_d = '1;
    else if (change_on_ack_i) take_d = written_i;
  end

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) take_q <= '0;
    else         take_q <= take_d;
  end

  // The outer enable adds no logic; it lets a simulator skip the loop on most clocks.
  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      pwm_q     <= '0;
      grppwm_q  <= 8'hFF;
      grpfreq_q <= '0;
      ldr1_q    <= '0;
      ldr0_q    <= '0;
    end else if (take_q != '0) begin
      if (take_q[GrpPwm])  grppwm_q  <= staged_i[8*GrpPwm+:8];
      if (take_q[GrpFreq]) grpfreq_q <= staged_i[8*GrpFreq+:8];
      for (int ch = 0; ch < Channels; ch++) begin
        if (take_q[ch]) pwm_q[8*ch+:8] <= staged_i[8*ch+:8];
        if (take_q[FirstLedOut+ch/4]) begin
          ldr1_q[ch] <= staged_i[8*FirstLedOut+2*ch+1];
          ldr0_q[ch] <= staged_i[8*FirstLedOut+2*ch];
        end
      end
    end
  end

  assign pwm_o     = pwm_q;
  assign grppwm_o  = grppwm_q;
  assign grpfreq_o = grpfreq_q;
  assign ldr1_o    = ldr1_q;
  assign ldr0_o    = ldr0_q;

`ifdef FORMAL
  logic [8*NumStaged-1:0] f_settings, f_settings_past;
  // Bit 1 is from two clocks ago, the latency of a setting.
  logic [1:0]             f_stop_past, f_on_ack_past;

  assign f_settings = {ldr1_o, ldr0_o, grpfreq_o, grppwm_o, pwm_o};

  always_ff @(posedge clk_i) f_settings_past <= f_settings;

  // Reset counts as a STOP, since it too may change the settings.
  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      f_stop_past   <= '1;
      f_on_ack_past <= '0;
    end else begin
      f_stop_past   <= {f_stop_past[0], stop_i};
      f_on_ack_past <= {f_on_ack_past[0], change_on_ack_i};
    end
  end

  always_comb begin
    if (!f_stop_past[1] && !f_on_ack_past[1]) begin
      waits_for_stop: assert (f_settings == f_settings_past);
      value_waiting: cover (staged_i[8*FirstLedOut] != ldr0_o[0]);
    end
    applied_at_stop: cover (!f_on_ack_past[1] && ldr0_o[0] && f_settings != f_settings_past);
  end
`endif

endmodule
