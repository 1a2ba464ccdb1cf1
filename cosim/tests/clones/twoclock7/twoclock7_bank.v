// One bank, on the slow clock. `ask` and `shot` are toggles, because they cross to and from the bus clock.
module twoclock7_bank (
    input  wire        clk,
    input  wire        off,
    input  wire [7:0]  tick,
    input  wire [31:0] codes,  // a time code for each of the eight regions
    input  wire [8:0]  top,
    input  wire        single,
    input  wire        ask,
    input  wire [2:0]  origin,
    output reg         granted,
    output reg         shot,
    output reg         shot_lit,
    output reg         steady,
    output reg         blinking
);
  function [10:0] frames;
    input [3:0] code;
    case (code)
      0, 1: frames = {7'd0, code[0], 3'd0};
      13: frames = 720;
      14: frames = 1016;
      15: frames = 2040;
      default: frames = (code[0] ? 11'd12 : 11'd8) << code[3:1];
    endcase
  endfunction

  function [2:0] first_timed;
    input [2:0] from;
    integer k;
    begin
      first_timed = 3;
      for (k = 7; k >= 0; k = k - 1) if (codes[{from+k[2:0], 2'b00}+:4] != 0) first_timed = from + k[2:0];
    end
  endfunction

  function [8:0] share;
    input [10:0] part, whole;
    reg [10:0] unused_high;
    {unused_high, share} = {11'd0, top} * {9'd0, part} / {9'd0, whole};
  endfunction

  reg [2:0] region;
  reg [10:0] length, done;
  reg watched;
  wire waiting = ask != granted;
  wire last = done + 11'd1 >= length;

  always @(posedge clk or posedge off)
    if (off) begin
      {region, done, watched, granted, shot, shot_lit, steady, blinking} <= 0;
      length <= 32;
    end else begin
      steady <= {1'b0, tick} < top;
      case (region[1:0])
        0: blinking <= {1'b0, tick} < share(done + 11'd1, length);
        1: blinking <= {1'b0, tick} < top;
        2: blinking <= {1'b0, tick} < share(length - done - 11'd1, length);
        3: blinking <= 0;
      endcase
      if (&tick) begin
        done <= done + 11'd1;
        // The ports are parked during this last tick, before the next region shows.
        if (last && watched && single && !waiting) {shot, shot_lit} <= {!shot, !region[1]};
        if (last || waiting) begin
          region <= first_timed(waiting ? origin : region + 3'd1);
          length <= frames(codes[{first_timed(waiting ? origin : region + 3'd1), 2'b00}+:4]);
          {done, watched, granted} <= {11'd0, waiting, ask};
        end
      end
    end
endmodule
