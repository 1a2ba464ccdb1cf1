// The control register of a TLC part: a register pointer and its auto-increment mode.

module ledcosim_tlc_pointer #(
  parameter int Channels       = 8,
  parameter int HasDiagnostics = 0,
  parameter int WrapEflag2     = 0
) (
  input  logic       clk_i,
  input  logic       rst_ni,
  input  logic       soft_reset_i,

  input  logic [7:0] control_i,
  output logic       control_valid_o,
  input  logic       load_i,
  input  logic       advance_i,

  output logic [2:0] mode_o,
  output logic [4:0] pointer_o
);

  localparam logic [4:0] FirstPwm   = 5'h02;
  localparam logic [4:0] LastPwm    = 5'(Channels + 1);
  localparam logic [4:0] GrpPwm     = 5'(Channels + 2);
  localparam logic [4:0] GrpFreq    = 5'(Channels + 3);
  localparam logic [4:0] AllCallAdr = 5'(Channels + Channels / 4 + 7);
  localparam logic [4:0] Last       = HasDiagnostics != 0 ? AllCallAdr + 5'd3 : AllCallAdr;
  localparam logic [4:0] WrapAfter  = WrapEflag2 != 0 ? Last : AllCallAdr;

  localparam logic [2:0] NoIncrement = 3'b000;
  localparam logic [2:0] PwmOnly     = 3'b101;
  localparam logic [2:0] GroupOnly   = 3'b110;
  localparam logic [2:0] PwmAndGroup = 3'b111;

  logic [2:0] new_mode, mode_d, mode_q;
  logic [4:0] new_pointer, pointer_d, pointer_q;

  assign {new_mode, new_pointer} = control_i;

  // Modes 001, 010 and 011 are reserved.
  assign control_valid_o = new_pointer <= Last && (new_mode[2] || new_mode == NoIncrement);

  always_comb begin
    mode_d    = mode_q;
    pointer_d = pointer_q;

    if (soft_reset_i) begin
      mode_d    = NoIncrement;
      pointer_d = '0;
    end else if (load_i) begin
      mode_d    = new_mode;
      pointer_d = new_pointer;
    end else if (advance_i && mode_q != NoIncrement) begin
      if (mode_q == PwmOnly && pointer_q == LastPwm)          pointer_d = FirstPwm;
      else if (mode_q == GroupOnly && pointer_q == GrpFreq)   pointer_d = GrpPwm;
      else if (mode_q == PwmAndGroup && pointer_q == GrpFreq) pointer_d = FirstPwm;
      else if (pointer_q == WrapAfter || pointer_q == Last)   pointer_d = '0;
      else                                                    pointer_d = pointer_q + 5'd1;
    end
  end

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      mode_q    <= NoIncrement;
      pointer_q <= '0;
    end else begin
      mode_q    <= mode_d;
      pointer_q <= pointer_d;
    end
  end

  assign mode_o    = mode_q;
  assign pointer_o = pointer_q;

`ifdef FORMAL
  always_comb begin
    pointer_in_range: assert (pointer_q <= (HasDiagnostics != 0 ? 5'h1E : 5'h11));
    mode_not_reserved: assert (mode_q[2] || mode_q == NoIncrement);
    pointer_wraps: cover (advance_i && pointer_q == Last && pointer_d == '0);
  end
`endif

endmodule
