// A TCA6507 with its bus on 8 MHz and its LEDs on a 32.768 kHz crystal. EN is its only reset.
// A byte is stored as its ACK begins, and a restart waits for the next frame.
module twoclock7 (
    input  wire       CLK8M,
    input  wire       CLK32K,
    input  wire       EN,
    input  wire       SCL,
    inout  wire       SDA,
    output wire [6:0] P_N
);
  reg [8:0] en_low;
  reg [3:0] en_trail;
  reg was_off, off;
  always @(posedge CLK8M) begin
    en_trail <= {en_trail[2:0], EN};
    en_low <= en_trail[1] ? 9'd0 : en_low + {8'd0, en_low < 360};
    // Ends as late as the bus filter is slow, so that a START is seen only if it came after EN rose.
    {was_off, off} <= {2{en_low >= 360 || (was_off && !en_trail[3])}};
  end

  // A spike covers one sample at most, so two of three decide.
  reg [3:0] c_in, d_in, c;
  reg [2:0] d;
  always @(posedge CLK8M) begin
    c_in <= {c_in[2:0], SCL};
    d_in <= {d_in[2:0], SDA};
    c <= {c[2:0], c_in[1] & c_in[2] | c_in[3] & (c_in[1] | c_in[2])};
    d <= {d[1:0], d_in[1] & d_in[2] | d_in[3] & (d_in[1] | d_in[2])};
  end

  reg [6:0] sel0, sel1, sel2;
  reg [7:0] t_rise, t_on, t_fall, t_off1, t_off2, bright, misc, sr;
  reg [5:0] origin;
  reg [4:0] cmd;
  reg [3:0] n;
  reg [1:0] bytes, ask, shot_seen, shot_sync;
  reg active, reading, drive, acked;
  wire [1:0] granted, shot, shot_lit, steady, blinking;

  wire [87:0] readable = {8'h00, misc, bright, t_off2, t_off1, t_fall, t_on, t_rise, 1'b0, sel2, 1'b0, sel1, 1'b0, sel0};
  wire [7:0] q = readable[{cmd[3:0], 3'b000}+:8];
  wire good = bytes == 0 ? sr[7:1] == 7'h45 : bytes == 2 || sr[3:0] < 11;
  wire [1:0] fired = shot_sync ^ shot_seen;
  wire [6:0] parked = sel2 & sel1 & (sel0 & {7{fired[1]}} | ~sel0 & {7{fired[0]}});

  assign SDA = drive ? 1'b0 : 1'bz;

  always @(posedge CLK8M or posedge off)
    if (off) begin
      {sel0, sel1, sel2, origin, sr, cmd, n, bytes, ask, shot_seen, shot_sync, active, reading, drive, acked} <= 0;
      {t_rise, t_on, t_fall, t_off1, t_off2, bright, misc} <= 56'h44_44_44_44_44_FF_0F;
    end else begin
      {shot_seen, shot_sync} <= {shot_sync, shot};
      sel2 <= sel2 & ~parked;
      sel1 <= sel1 & ~(parked & (sel0 & {7{!shot_lit[1]}} | ~sel0 & {7{!shot_lit[0]}}));
      if (&c && d[2] != d[1]) {active, reading, bytes, n} <= {d[2], 7'd0};
      else if (active && c[2:0] == 3'b011) begin
        n <= n + 4'd1;
        if (n == 8) acked <= !d[0];
        else sr <= {sr[6:0], d[0]};
      end else if (active && c[1:0] == 2'b10) begin
        drive <= reading && n < 8 && !sr[7];
        if (n == 8 && !reading) {drive, active} <= {2{good}};
        if (n == 8 && bytes == 1 && good) cmd <= sr[4:0];
        if (n == 8 && bytes == 2 && cmd[4]) cmd[3:0] <= cmd[3:0] == 10 ? 4'd0 : cmd[3:0] + 4'd1;
        if (n == 8 && bytes == 2 && !reading)
          case (cmd[3:0])
            0: sel0 <= sr[6:0];
            1: sel1 <= sr[6:0];
            2: sel2 <= sr[6:0];
            3: t_rise <= sr;
            4: t_on <= sr;
            5: t_fall <= sr;
            6: t_off1 <= sr;
            7: t_off2 <= sr;
            8: bright <= sr;
            9: misc <= sr;
            default: begin
              if (sr[3]) {ask[0], origin[2:0]} <= {!granted[0], sr[2:0]};
              if (sr[7]) {ask[1], origin[5:3]} <= {!granted[1], sr[6:4]};
            end
          endcase
        if (n == 9) begin
          n <= 0;
          if (reading && !acked) active <= 0;
          else if (reading || (bytes == 0 && sr[0])) {reading, bytes, sr, drive} <= {3'b110, q, !q[7]};
          else if (bytes != 2) bytes <= bytes + 2'd1;
        end
      end
    end

  function [8:0] ticks;
    input [3:0] intensity;
    ticks = intensity == 0 ? 9'd0 : {{1'b0, intensity} + 5'd1, 4'd0};
  endfunction

  reg [7:0] tick;
  always @(posedge CLK32K or posedge off)
    if (off) tick <= 0;
    else tick <= tick + 8'd1;

  wire ambient = {1'b0, tick} < ticks(misc[3:0]);

  genvar i;
  generate
    for (i = 0; i < 2; i = i + 1) begin : g_bank
      twoclock7_bank u (
          .clk(CLK32K), .off(off), .tick(tick),
          .codes({t_off2[4*i+:4], t_fall[4*i+:4], t_on[4*i+:4], t_rise[4*i+:4],
                  t_off1[4*i+:4], t_fall[4*i+:4], t_on[4*i+:4], t_rise[4*i+:4]}),
          .top(ticks(misc[4+i] ? misc[3:0] : bright[4*i+:4])), .single(misc[6+i]),
          .ask(ask[i]), .origin(origin[3*i+:3]), .granted(granted[i]),
          .shot(shot[i]), .shot_lit(shot_lit[i]), .steady(steady[i]), .blinking(blinking[i])
      );
    end
    for (i = 0; i < 7; i = i + 1) begin : g_port
      assign P_N[i] = !(sel1[i] ? (sel2[i] ? blinking[sel0[i]] : steady[sel0[i]]) : sel2[i] && (!sel0[i] || ambient));
    end
  endgenerate
endmodule
