// The TCA6507's registers, with the change that a one-shot makes to Select1 and Select2.
// In the two-bank ports, bank 1 is the upper half.

module ledcosim_tca_registers (
  input  logic        clk_i,
  input  logic        rst_ni,
  input  logic        shutdown_i,

  input  logic [3:0]  pointer_i,
  input  logic        write_i,
  input  logic [7:0]  wdata_i,
  input  logic        read_i,
  output logic [7:0]  rdata_o,

  input  logic [1:0]  shot_ends_i,
  input  logic [1:0]  shot_ends_lit_i,

  output logic [6:0]  select0_o,
  output logic [6:0]  select1_o,
  output logic [6:0]  select2_o,
  output logic [39:0] times_o,
  output logic [7:0]  bank_intensity_o,
  output logic [3:0]  master_intensity_o,
  output logic [1:0]  restart_o,
  output logic [5:0]  restart_region_o
);

  localparam logic [3:0] Select0        = 4'd0;
  localparam logic [3:0] Select1        = 4'd1;
  localparam logic [3:0] Select2        = 4'd2;
  localparam logic [3:0] FirstTime      = 4'd3;
  localparam logic [3:0] MaxIntensity   = 4'd8;
  localparam logic [3:0] Master         = 4'd9;
  localparam logic [3:0] Initialization = 4'd10;

  localparam logic [19:0] TimesDefault   = {5{4'd4}};
  localparam logic [7:0]  MaximumDefault = 8'hFF;
  localparam logic [7:0]  MasterDefault  = 8'h0F;

  logic [6:0]  select0_d, select0_q, select1_d, select1_q, select2_d, select2_q;
  logic [19:0] times0_q, times1_q;
  logic [7:0]  maximum_q, master_q;

  logic [6:0]  port_data, blinking, finished, finished_lit;
  logic [1:0]  one_shot, use_master, fires;

  assign {one_shot, use_master, master_intensity_o} = master_q;

  // Select0 says which bank a blinking port is on.
  function automatic logic [6:0] by_bank(input logic [6:0] select0, input logic [1:0] bank_flags);
    by_bank = ({7{bank_flags[1]}} & select0) | ({7{bank_flags[0]}} & ~select0);
  endfunction

  assign port_data    = wdata_i[6:0];
  assign fires        = shot_ends_i & one_shot;
  assign blinking     = select2_q & select1_q;
  assign finished     = blinking & by_bank(select0_q, fires);
  assign finished_lit = by_bank(select0_q, shot_ends_lit_i);

  always_comb begin
    select0_d = select0_q;
    select1_d = select1_q & (~finished | finished_lit);
    select2_d = select2_q & ~finished;

    if (shutdown_i) begin
      select0_d = '0;
      select1_d = '0;
      select2_d = '0;
    end else if (write_i) begin
      if (pointer_i == Select0) select0_d = port_data;
      if (pointer_i == Select1) select1_d = port_data;
      if (pointer_i == Select2) select2_d = port_data;
    end
  end

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      select0_q <= '0;
      select1_q <= '0;
      select2_q <= '0;
    end else begin
      select0_q <= select0_d;
      select1_q <= select1_d;
      select2_q <= select2_d;
    end
  end

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      times0_q  <= TimesDefault;
      times1_q  <= TimesDefault;
      maximum_q <= MaximumDefault;
      master_q  <= MasterDefault;
    end else if (shutdown_i) begin
      times0_q  <= TimesDefault;
      times1_q  <= TimesDefault;
      maximum_q <= MaximumDefault;
      master_q  <= MasterDefault;
    end else if (write_i) begin
      for (int i = 0; i < 5; i++) begin
        if (pointer_i == FirstTime + 4'(i)) begin
          times0_q[4*i+:4] <= wdata_i[3:0];
          times1_q[4*i+:4] <= wdata_i[7:4];
        end
      end
      if (pointer_i == MaxIntensity) maximum_q <= wdata_i;
      if (pointer_i == Master)       master_q  <= wdata_i;
    end
  end

  function automatic logic [39:0] interleave(input logic [19:0] upper, input logic [19:0] lower);
    for (int i = 0; i < 5; i++) interleave[8*i+:8] = {upper[4*i+:4], lower[4*i+:4]};
  endfunction

  // The initialization register lies past the end and reads zero.
  always_comb begin
    rdata_o = '0;
    if (read_i) begin
      rdata_o = 8'({master_q, maximum_q, interleave(times1_q, times0_q),
                    1'b0, select2_q, 1'b0, select1_q, 1'b0, select0_q} >> {pointer_i, 3'b000});
    end
  end

  assign select0_o = select0_q;
  assign select1_o = select1_q;
  assign select2_o = select2_q;
  assign times_o   = {times1_q, times0_q};

  assign bank_intensity_o = {use_master[1] ? master_intensity_o : maximum_q[7:4],
                             use_master[0] ? master_intensity_o : maximum_q[3:0]};

  assign restart_o = write_i && pointer_i == Initialization ? {wdata_i[7], wdata_i[3]} : 2'b00;
  assign restart_region_o = {wdata_i[6:4], wdata_i[2:0]};

`ifdef FORMAL
  always_comb begin
    if (read_i && pointer_i <= Select2) select_read_only: assert (!rdata_o[7]);
    if (read_i && pointer_i == Initialization) initialization_reads_zero: assert (rdata_o == '0);

    full_select_read: cover (read_i && pointer_i <= Select2 && rdata_o[6:0] == '1);
    initialization_read: cover (read_i && pointer_i == Initialization);
  end
`endif

endmodule
