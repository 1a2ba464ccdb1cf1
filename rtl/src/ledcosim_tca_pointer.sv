// The TCA6507's command register: a register pointer and its auto-increment flag.

module ledcosim_tca_pointer (
  input  logic       clk_i,
  input  logic       rst_ni,
  input  logic       shutdown_i,

  input  logic [4:0] command_i,
  output logic       command_valid_o,
  input  logic       load_i,
  input  logic       advance_i,

  output logic [3:0] pointer_o
);

  localparam logic [3:0] Last = 4'd10;

  logic       new_increment, increment_d, increment_q;
  logic [3:0] new_pointer, pointer_d, pointer_q;

  assign {new_increment, new_pointer} = command_i;
  assign command_valid_o              = new_pointer <= Last;

  always_comb begin
    increment_d = increment_q;
    pointer_d   = pointer_q;

    if (shutdown_i) begin
      increment_d = 1'b0;
      pointer_d   = '0;
    end else if (load_i && command_valid_o) begin
      increment_d = new_increment;
      pointer_d   = new_pointer;
    end else if (advance_i && increment_q) begin
      pointer_d = pointer_q == Last ? 4'd0 : pointer_q + 4'd1;
    end
  end

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      increment_q <= 1'b0;
      pointer_q   <= '0;
    end else begin
      increment_q <= increment_d;
      pointer_q   <= pointer_d;
    end
  end

  assign pointer_o = pointer_q;

`ifdef FORMAL
  always_comb begin
    pointer_in_range: assert (pointer_q <= 4'd10);
    pointer_wraps: cover (advance_i && pointer_q == Last && pointer_d == '0);
  end
`endif

endmodule
