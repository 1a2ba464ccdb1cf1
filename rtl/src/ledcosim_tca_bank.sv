// One blinking bank of the TCA6507. It cycles through the regions A1 B1 C1 D A2 B2 C2 E, numbered
// 0 to 7 as in the initialization register, and skips those of zero length.

module ledcosim_tca_bank #(
  parameter int TickClocks = 250
) (
  input  logic        clk_i,
  input  logic        rst_ni,
  input  logic        shutdown_i,

  // Time codes of {E, D, C, B, A}.
  input  logic [19:0] times_i,
  input  logic [8:0]  peak_i,
  input  logic        restart_i,
  input  logic [2:0]  restart_region_i,

  output logic        lit_o,
  // The region asked for by a restart ends at this edge; A and B end lit.
  output logic        shot_ends_o,
  output logic        shot_ends_lit_o
);

  localparam logic [1:0] FadeOn  = 2'd0;
  localparam logic [1:0] FullyOn = 2'd1;
  localparam logic [1:0] FadeOff = 2'd2;

  localparam logic [3:0] DefaultTime = 4'd4;
  localparam logic [8:0] DefaultPeak = 9'd256;

  // Table 13 of the datasheet in 8 ms frames.
  function automatic logic [10:0] frames_of(input logic [3:0] code);
    case (code)
      4'd0:  frames_of = 11'd0;
      4'd1:  frames_of = 11'd8;
      4'd2:  frames_of = 11'd16;
      4'd3:  frames_of = 11'd24;
      4'd4:  frames_of = 11'd32;
      4'd5:  frames_of = 11'd48;
      4'd6:  frames_of = 11'd64;
      4'd7:  frames_of = 11'd96;
      4'd8:  frames_of = 11'd128;
      4'd9:  frames_of = 11'd192;
      4'd10: frames_of = 11'd256;
      4'd11: frames_of = 11'd384;
      4'd12: frames_of = 11'd512;
      4'd13: frames_of = 11'd720;
      4'd14: frames_of = 11'd1016;
      4'd15: frames_of = 11'd2040;
    endcase
  endfunction

  function automatic logic [3:0] time_of(input logic [31:0] codes, input logic [2:0] region);
    time_of = 4'(codes >> {region, 2'b00});
  endfunction

  // The first region from `wanted` on whose time is not zero, or `wanted` if there is none.
  function automatic logic [2:0] first_timed(input logic [31:0] codes, input logic [2:0] wanted);
    first_timed = wanted;
    for (int skip = 7; skip >= 0; skip--) begin
      if (time_of(codes, wanted + 3'(skip)) != 4'd0) first_timed = wanted + 3'(skip);
    end
  endfunction

  logic [2:0]  region_q;
  // Latched on entry. Zero means that all five times were zero.
  logic [3:0]  time_q;
  logic [10:0] next_frame_q;
  logic        armed_q;

  logic [31:0] codes;
  logic [10:0] frames;
  logic [8:0]  rising, falling, level;
  logic [7:0]  tick;
  logic [2:0]  wanted;
  logic [1:0]  kind;
  logic        tick_ends, frame_ends, stalled, region_ends, enter, empty_shot;

  ledcosim_tca_frame #(
    .TickClocks(TickClocks)
  ) u_frame (
    .clk_i,
    .rst_ni,
    .restart_i  (shutdown_i || restart_i),
    .tick_o     (tick),
    .tick_ends_o(tick_ends)
  );

  assign codes       = {times_i[19:16], times_i[11:0], times_i[15:0]};
  assign frames      = frames_of(time_q);
  assign kind        = region_q[1:0];
  assign stalled     = time_q == 4'd0;
  assign frame_ends  = tick_ends && tick == 8'hFF;
  assign region_ends = frame_ends && (stalled || next_frame_q == frames);
  assign enter       = restart_i || region_ends;
  assign wanted      = restart_i ? restart_region_i : region_q + 3'(!stalled);
  assign empty_shot  = restart_i && time_of(codes, restart_region_i) == 4'd0;

  // Written with enables, not as _d and _q, so that a simulator searches only on entering a region.
  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      region_q     <= '0;
      time_q       <= DefaultTime;
      next_frame_q <= 11'd1;
      armed_q      <= 1'b0;
    end else if (shutdown_i) begin
      region_q     <= '0;
      time_q       <= DefaultTime;
      next_frame_q <= 11'd1;
      armed_q      <= 1'b0;
    end else if (enter) begin
      region_q     <= first_timed(codes, wanted);
      time_q       <= time_of(codes, first_timed(codes, wanted));
      next_frame_q <= 11'd1;
      armed_q      <= restart_i && !empty_shot;
    end else if (frame_ends) begin
      next_frame_q <= next_frame_q + 11'd1;
    end
  end

  // When a shot ends at the edge of a restart, the old one comes first and takes the ports.
  assign shot_ends_o     = (armed_q && region_ends) || empty_shot;
  assign shot_ends_lit_o = armed_q && region_ends ? !region_q[1] : !restart_region_i[1];

  ledcosim_tca_fade u_fade (
    .clk_i,
    .rst_ni,
    .tick_i       (tick),
    .tick_ends_i  (tick_ends),
    .new_frame_i  (shutdown_i || restart_i || frame_ends),
    .first_frame_i(shutdown_i || enter),
    .peak_i       (shutdown_i ? DefaultPeak : peak_i),
    .next_frame_i (next_frame_q),
    .frames_i     (frames),
    .rising_o     (rising),
    .falling_o    (falling)
  );

  always_comb begin
    case (kind)
      FadeOn:  level = rising;
      FullyOn: level = peak_i;
      FadeOff: level = falling;
      default: level = '0;
    endcase
  end

  assign lit_o = !stalled && 9'(tick) < level;

endmodule
