// A TLC59108F at 48 MHz and address 0x43. A phase accumulator makes the 25 MHz PWM steps, and pulses are centred.
// It answers late (about 350 ns), stores a byte as its ACK begins, keeps writes in sleep and takes any control byte.
module centre8 (
    input  wire       clock,
    input  wire       reset_n,
    input  wire       scl_in,
    input  wire       sda_in,
    output wire       sda_out,  // 0 pulls the line low, 1 lets go
    output reg  [7:0] out_n
);
  function most;
    input [6:0] s;
    integer k, ones;
    begin
      ones = 0;
      for (k = 0; k < 7; k = k + 1) if (s[k]) ones = ones + 1;
      most = ones > 3;
    end
  endfunction

  reg [8:0] scl_raw, sda_raw;
  reg [11:0] scl;
  reg [6:0] sda;
  always @(posedge clock or negedge reset_n)
    if (!reset_n) {scl_raw, sda_raw, scl, sda} <= 0;
    else begin
      scl_raw <= {scl_raw[7:0], scl_in};
      sda_raw <= {sda_raw[7:0], sda_in};
      scl <= {scl[10:0], most(scl_raw[8:2])};
      sda <= {sda[5:0], most(sda_raw[8:2])};
    end

  wire begins = &scl && sda[6:5] == 2'b10;
  wire ends = &scl && sda[6:5] == 2'b01;
  wire bit_ends = scl[1:0] == 2'b10;
  wire bit_value = sda[5];

  localparam [2:0] DEAF = 0, ADDR = 1, CTRL = 2, STORE = 3, SEND = 4, KEY_A5 = 5, KEY_5A = 6, ARMED = 7;
  localparam [143:0] DEFAULTS = {32'h90989492, 24'h0, 8'hFF, 64'h0, 16'h0011};

  reg [143:0] file;
  reg [95:0] live;
  reg [7:0] control, out_byte;
  reg [6:0] in_bits;
  reg [3:0] slot;  // 15 is the START's own SCL fall, 8 the ACK
  reg [2:0] phase;
  reg low;
  reg [8:0] low_late;

  wire [7:0] got = {in_bits, bit_value};
  wire [4:0] at = control[4:0];
  wire [7:0] base = {at, 3'b000};
  wire [7:0] fetched = at == 0 ? {control[7:5], file[4:0]} : at > 17 ? 8'hFF : file[base+:8];
  wire [7:0] writable = at == 0 ? 8'h1F : at == 1 ? 8'h28 : at >= 14 ? 8'h1E : 8'hFF;
  wire called = got[7:1] == 7'h43 || (file[3] && got[7:1] == file[119:113]) || (file[2] && got[7:1] == file[127:121])
      || (file[1] && got[7:1] == file[135:129]) || (file[0] && got[7:1] == file[143:137]);

  reg [4:0] next_at;
  always @*
    casez (control)
      8'b0???????: next_at = at;
      8'hA9, 8'hEB: next_at = 2;
      8'hCB: next_at = 10;
      default: next_at = at == 17 ? 5'd0 : at + 5'd1;
    endcase

  reg [2:0] after;
  always @*
    case (phase)
      ADDR: after = got == 8'h96 ? KEY_A5 : !called || got == 8'h97 ? DEAF : got[0] ? SEND : CTRL;
      CTRL, STORE: after = STORE;
      SEND: after = SEND;
      KEY_A5: after = got == 8'hA5 ? KEY_5A : DEAF;
      KEY_5A: after = got == 8'h5A ? ARMED : DEAF;
      default: after = DEAF;
    endcase

  assign sda_out = !low_late[8];

  always @(posedge clock or negedge reset_n)
    if (!reset_n) begin
      {file, live} <= {DEFAULTS, DEFAULTS[111:16]};
      {control, out_byte, in_bits, slot, phase, low, low_late} <= 0;
    end else begin
      low_late <= {low_late[7:0], low};
      if (begins) {phase, slot} <= {ADDR, 4'd15};
      else if (ends) begin
        phase <= DEAF;
        live  <= file[111:16];
        if (phase == ARMED) {file, live, control} <= {DEFAULTS, DEFAULTS[111:16], 8'h00};
      end else if (bit_ends && phase != DEAF) begin
        slot <= slot == 8 ? 4'd0 : slot + 4'd1;
        in_bits <= got[6:0];
        if (slot == 7) begin
          phase <= after;
          low   <= phase != SEND && after != DEAF;
          if (phase == CTRL) control <= got;
          if (phase == STORE || phase == SEND) control[4:0] <= next_at;
          if (phase == STORE && at <= 17) file[base+:8] <= (got & writable) | (fetched & ~writable);
          if (phase == STORE && at >= 2 && at <= 13 && file[11]) live[base[6:0]-7'd16+:8] <= got;
        end else if (phase != SEND) low <= 0;
        else if (slot != 8) {low, out_byte} <= {!out_byte[7], out_byte << 1};
        else if (low || !bit_value) {low, out_byte} <= {!fetched[7], fetched << 1};
        else phase <= DEAF;
      end
    end

  reg [5:0] fraction;
  reg [7:0] ramp, group_ramp;
  reg [11:0] periods;
  wire [11:0] slot_periods = file[13] ? {live[79:72], 4'hF} : 12'd1;
  integer c;

  always @(posedge clock or negedge reset_n)
    if (!reset_n) {fraction, ramp, group_ramp, periods, out_n} <= {34'd0, 8'hFF};
    else begin
      fraction <= fraction >= 23 ? fraction - 6'd23 : fraction + 6'd25;
      if (fraction >= 23) begin
        ramp <= ramp + 8'd1;
        if (&ramp) periods <= periods >= slot_periods ? 12'd0 : periods + 12'd1;
        if (&ramp && periods >= slot_periods) group_ramp <= group_ramp + 8'd1;
      end
      // The rank runs 255, 253 .. 1, 0, 2 .. 254, so the lowest n ranks are one pulse in the middle.
      for (c = 0; c < 8; c = c + 1)
        out_n[c] <= file[4] || !(live[81+2*c]
            ? {ramp[6:0] ^ {7{!ramp[7]}}, !ramp[7]} < live[8*c+:8] && (!live[80+2*c] || group_ramp < live[71:64])
            : live[80+2*c]);
    end
endmodule
