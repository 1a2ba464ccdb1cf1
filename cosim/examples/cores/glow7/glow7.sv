// glow7: a TCA6507 clone. Its tick is 40 kHz, so a frame lasts 6.4 ms and every time is 0.8 of nominal.
module glow7
  import glow7_pkg::*;
#(
    parameter int ClockHz = 48_000_000,
    parameter int TickHz  = 40_000
) (
    input  logic clk,
    input  logic por_n,
    input  logic en,
    input  logic scl,
    input  logic sda_i,
    output logic sda_o,
    output logic sda_oe_n,
    output wire  p0, p1, p2, p3, p4, p5, p6  // open drain
);
  localparam int TickClocks = ClockHz / TickHz;
  localparam int ShutdownClocks = ClockHz / 100_000;  // 10 us

  // Reset: at power-on, and while EN has been low for longer than a glitch.
  logic [1:0] en_sync;
  logic [15:0] en_low_for;
  logic rst_n;
  wire shut_down = en_low_for == 16'(ShutdownClocks);

  always_ff @(posedge clk) begin
    en_sync <= {en_sync[0], en};
    if (!por_n || en_sync[1]) en_low_for <= '0;
    else if (!shut_down) en_low_for <= en_low_for + 1'b1;
    rst_n <= por_n && !shut_down;
  end

  logic pull_low, write;
  logic [3:0] pointer;
  logic [7:0] wdata;
  logic [7:0] regs[11];

  glow7_bus bus (
      .clk, .rst_n, .scl_pin(scl), .sda_pin(sda_i), .pull_low, .pointer, .write, .wdata, .rdata(regs[pointer])
  );

  assign sda_o = 1'b0;
  assign sda_oe_n = !pull_low;

  // One frame counter serves both banks and the master intensity.
  logic [15:0] prescaler;
  logic [7:0] ticks_left;
  wire tick = prescaler == 16'(TickClocks - 1);
  wire frame_ends = tick && ticks_left == 0;

  always_ff @(posedge clk)
    if (!rst_n) {prescaler, ticks_left} <= {16'd0, 8'd255};
    else if (tick) {prescaler, ticks_left} <= {16'd0, ticks_left - 1'b1};
    else prescaler <= prescaler + 1'b1;

  // Pulses end with the frame.
  function automatic logic pulse(level_t level);
    return level_t'(ticks_left) < level;
  endfunction

  wire [3:0] master = regs[Master][3:0];
  level_t peak[2], cycling[2];
  logic [1:0] first_region_ends, ends_lit;

  for (genvar b = 0; b < 2; b++) begin : banks
    assign peak[b] = level_of(regs[Master][4+b] ? master : regs[MaxIntensity][4*b+:4]);

    glow7_bank bank (
        .clk, .rst_n, .frame_ends,
        .times({
          regs[FadeOn][4*b+:4], regs[FullyOn][4*b+:4], regs[FadeOff][4*b+:4],
          regs[FirstOff][4*b+:4], regs[SecondOff][4*b+:4]
        }),
        .peak(peak[b]),
        .restart(write && pointer == Initialize && wdata[4*b+3]),
        .restart_at(region_e'(wdata[4*b+:3])),
        .level(cycling[b]),
        .first_region_ends(first_region_ends[b]),
        .ends_lit(ends_lit[b])
    );
  end

  wire [1:0] shot_ends = first_region_ends & regs[Master][7:6];

  always_ff @(posedge clk)
    if (!rst_n) regs <= '{8'h00, 8'h00, 8'h00, 8'h44, 8'h44, 8'h44, 8'h44, 8'h44, 8'hFF, 8'h0F, 8'h00};
    else begin
      if (write) regs[pointer] <= wdata;
      if (shot_ends != 0)
        for (int n = 0; n < 7; n++)
          if (regs[Select2][n] && regs[Select1][n] && shot_ends[regs[Select0][n]]) begin
            regs[Select2][n] <= 1'b0;
            regs[Select1][n] <= ends_lit[regs[Select0][n]];
          end
    end

  // Table 4: what a port shows in each select state.
  logic [7:0] shown;
  always_comb begin
    shown[1:0] = 2'b00;
    shown[3:2] = {pulse(peak[1]), pulse(peak[0])};
    shown[4]   = 1'b1;
    shown[5]   = pulse(level_of(master));
    shown[7:6] = {pulse(cycling[1]), pulse(cycling[0])};
  end

  logic [6:0] lit;
  always_ff @(posedge clk)
    for (int n = 0; n < 7; n++) lit[n] <= rst_n && shown[{regs[Select2][n], regs[Select1][n], regs[Select0][n]}];

  assign p0 = lit[0] ? 1'b0 : 1'bz;
  assign p1 = lit[1] ? 1'b0 : 1'bz;
  assign p2 = lit[2] ? 1'b0 : 1'bz;
  assign p3 = lit[3] ? 1'b0 : 1'bz;
  assign p4 = lit[4] ? 1'b0 : 1'bz;
  assign p5 = lit[5] ? 1'b0 : 1'bz;
  assign p6 = lit[6] ? 1'b0 : 1'bz;
endmodule
