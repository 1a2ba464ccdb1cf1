// The registers of a TLC part as the bus sees them.
//
// PWMx, GRPPWM, GRPFREQ and LEDOUTx are "staged": they reach the outputs only through
// ledcosim_tlc_settings.

module ledcosim_tlc_registers #(
  parameter int         Channels          = 8,
  parameter int         NumStaged         = Channels + 2 + Channels / 4,
  parameter logic [6:0] AllCallAddress    = 7'h48,
  parameter logic [7:0] GroupWritable     = 8'hFE,
  parameter logic [7:0] Mode2Default      = 8'h00,
  parameter logic [7:0] Mode2Writable     = 8'h28,
  parameter int         HasDiagnostics    = 0,
  parameter int         SleepWritesStored = 0
) (
  input  logic                   clk_i,
  input  logic                   rst_ni,
  input  logic                   soft_reset_i,

  input  logic [4:0]             pointer_i,
  input  logic                   write_i,
  input  logic [7:0]             wdata_i,
  input  logic                   read_i,
  output logic [7:0]             rdata_o,

  // Read-only fields that are kept elsewhere.
  input  logic [2:0]             increment_mode_i,
  input  logic [15:0]            eflag_i,

  output logic [4:0]             mode1_o,
  output logic [7:0]             mode2_o,
  output logic [8*NumStaged-1:0] staged_o,
  output logic [NumStaged-1:0]   staged_written_o,
  output logic [31:0]            group_addresses_o,
  output logic [7:0]             iref_o
);

  localparam int Mode1       = 0;
  localparam int Mode2       = 1;
  localparam int FirstStaged = 2;
  localparam int FirstGroup  = FirstStaged + NumStaged;
  localparam int Iref        = FirstGroup + 4;
  localparam int NumWritable = HasDiagnostics != 0 ? Iref + 1 : Iref;

  localparam int         Sleep        = 4;
  localparam logic [4:0] Mode1Default = 5'h11;

  // All zero but GRPPWM, which follows the PWM registers.
  localparam logic [8*NumStaged-1:0] StagedDefault = (8 * NumStaged)'(8'hFF) << (8 * Channels);

  localparam logic [31:0] GroupDefault = {
    AllCallAddress, 1'b0,
    AllCallAddress + 7'd4, 1'b0,
    AllCallAddress + 7'd2, 1'b0,
    AllCallAddress + 7'd1, 1'b0
  };

  logic [4:0]             mode1_q;
  logic [7:0]             mode2_q;
  logic [8*NumStaged-1:0] staged_q;
  logic [31:0]            group_q;

  logic                   store;
  logic [NumWritable-1:0] written;

  assign store   = write_i && (SleepWritesStored != 0 || !mode1_q[Sleep] || pointer_i == 5'(Mode1));
  assign written = NumWritable'(store) << pointer_i;

  // Written with enables, not as _d and _q, so that a simulator skips the file between writes.
  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      mode1_q  <= Mode1Default;
      mode2_q  <= Mode2Default;
      staged_q <= StagedDefault;
      group_q  <= GroupDefault;
    end else if (soft_reset_i) begin
      mode1_q  <= Mode1Default;
      mode2_q  <= Mode2Default;
      staged_q <= StagedDefault;
      group_q  <= GroupDefault;
    end else if (store) begin
      if (written[Mode1]) mode1_q <= wdata_i[4:0];
      if (written[Mode2]) mode2_q <= wdata_i & Mode2Writable;
      for (int i = 0; i < NumStaged; i++) begin
        if (written[FirstStaged+i]) staged_q[8*i+:8] <= wdata_i;
      end
      for (int i = 0; i < 4; i++) begin
        if (written[FirstGroup+i]) begin
          group_q[8*i+:8] <= (wdata_i & GroupWritable) | (GroupDefault[8*i+:8] & ~GroupWritable);
        end
      end
    end
  end

  if (HasDiagnostics != 0) begin : gen_iref
    localparam logic [7:0] IrefDefault = 8'hFF;

    logic [7:0] iref_q;

    always_ff @(posedge clk_i or negedge rst_ni) begin
      if (!rst_ni)            iref_q <= IrefDefault;
      else if (soft_reset_i)  iref_q <= IrefDefault;
      else if (written[Iref]) iref_q <= wdata_i;
    end

    assign iref_o = iref_q;
  end else begin : gen_no_iref
    assign iref_o = '0;
  end

  always_comb begin
    rdata_o = '0;
    if (read_i) begin
      rdata_o = 8'({eflag_i, iref_o, group_q, staged_q, mode2_q, increment_mode_i, mode1_q}
                   >> {pointer_i, 3'b000});
    end
  end

  assign mode1_o           = mode1_q;
  assign mode2_o           = mode2_q;
  assign staged_o          = staged_q;
  assign staged_written_o  = written[FirstStaged+:NumStaged];
  assign group_addresses_o = group_q;

`ifdef FORMAL
  always_comb begin
    mode2_read_only: assert (((mode2_q ^ Mode2Default) & ~Mode2Writable) == '0);
    group_read_only: assert (((group_q ^ GroupDefault) & ~{4{GroupWritable}}) == '0);
    if (read_i && pointer_i == 5'(Mode1)) begin
      mode1_read_only: assert (rdata_o[7:5] == increment_mode_i);
    end
    if (read_i && pointer_i > 5'(Iref)) begin
      eflag_read_only: assert (rdata_o == (pointer_i[0] ? eflag_i[7:0] : eflag_i[15:8]));
    end

    mode1_read: cover (read_i && pointer_i == 5'(Mode1));
    mode2_ones_written: cover (written[Mode2] && (wdata_i & ~Mode2Writable) == ~Mode2Writable);
    group_ones_written: cover (written[FirstGroup+3] && wdata_i == 8'hFF);
  end

  if (HasDiagnostics != 0) begin : gen_eflag_cover
    always_comb eflag_read: cover (read_i && pointer_i > 5'(Iref));
  end
`endif

endmodule
