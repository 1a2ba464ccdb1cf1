// A TLC59116 for an FPGA with a 27 MHz crystal: no reset pin, only initial values, and no fault inputs.
// The PWM counts the crystal itself. Auto-increment runs on through EFLAG2, and the bus times out after 39 ms.
module bare16 (
    input  logic        xtal,
    input  logic        i2c_scl,
    input  logic        i2c_sda,
    output logic        i2c_sda_t,  // tristate control of a pad whose data input is grounded
    input  logic        a0, a1, a2, a3,
    // verilator lint_off LITENDIAN
    output logic [0:15] led_n  // an ascending range on purpose: led_n[0] is OUT0
    // verilator lint_on LITENDIAN
);
  logic [6:0] scl_taps = '0, sda_taps = '0;
  logic [5:0] scl_seen = '0;
  logic [3:0] sda_seen = '0;

  always @(posedge xtal) begin
    scl_taps <= 7'({scl_taps, i2c_scl});
    sda_taps <= 7'({sda_taps, i2c_sda});
    scl_seen <= 6'({scl_seen, $countones(scl_taps[6:2]) >= 3});
    sda_seen <= 4'({sda_seen, $countones(sda_taps[6:2]) >= 3});
  end

  function automatic logic [7:0] power_up(int number);
    case (number)
      'h00: return 8'h11;
      'h12, 'h1C: return 8'hFF;
      'h18: return 8'hD2;
      'h19: return 8'hD4;
      'h1A: return 8'hD8;
      'h1B: return 8'hD0;
      default: return 8'h00;
    endcase
  endfunction

  logic [31:0][7:0] mem, shown;
  initial for (int k = 0; k < 32; k++) {mem[k], shown[k]} = {2{power_up(k)}};

  logic [4:0] ptr = '0;
  logic [8:0] token = '0;  // one-hot bit position; all zero when not addressed
  logic [7:0] rx = '0, tx = '1;
  logic [1:0] seen_bytes = '0;
  logic is_read = 0, is_reset = 0, ack = 0, skip_fall = 0, last_bit = 0;
  logic [20:0] stuck = '0;

  wire osc_off = mem[0][4];
  wire [31:0] ledout = shown['h17:'h14];

  function automatic logic [7:0] peek();
    logic [15:0] in_use;
    for (int k = 0; k < 16; k++) in_use[k] = ledout[2*k+:2] != 0 && !osc_off;
    return ptr == 'h1D ? in_use[7:0] : ptr == 'h1E ? in_use[15:8] : mem[ptr];
  endfunction

  function automatic logic [4:0] bumped();
    case ({mem[0][7:5], ptr})
      8'hB1, 8'hF3: return 'h02;
      8'hD3: return 'h12;
      default: return !mem[0][7] ? ptr : ptr == 'h1E ? 0 : ptr + 1;
    endcase
  endfunction

  function automatic logic wanted();
    if (seen_bytes == 0)
      return rx == 8'hD6 || rx[7:1] == {3'b110, a3, a2, a1, a0}
          || (mem[0][3] && rx[7:1] == mem['h18][7:1]) || (mem[0][2] && rx[7:1] == mem['h19][7:1])
          || (mem[0][1] && rx[7:1] == mem['h1A][7:1]) || (mem[0][0] && rx[7:1] == mem['h1B][7:1]);
    if (is_reset) return {seen_bytes, rx} inside {10'h1A5, 10'h25A};
    return seen_bytes != 1 || rx[4:0] != 'h1F;
  endfunction

  assign i2c_sda_t = tx[7] && !ack;

  always @(posedge xtal) begin
    stuck <= osc_off || (scl_seen[0] && sda_seen[0]) || ^scl_seen[1:0] ? 0 : stuck + 1;
    if (scl_seen[3:0] == 4'b0111) last_bit <= sda_seen[0];
    if (scl_seen[3:0] == 4'b0111 && !token[8]) rx <= {rx[6:0], sda_seen[0]};

    if (stuck[20]) {token, ack, tx} <= 18'h000FF;
    else if (&scl_seen && sda_seen[3:2] == 2'b10) begin
      {token, skip_fall, tx} <= {9'd1, 1'b1, 8'hFF};
      {seen_bytes, is_read, is_reset} <= '0;
    end else if (&scl_seen && sda_seen[3:2] == 2'b01) begin
      {token, tx} <= 17'h000FF;
      shown <= mem;
      if (is_reset && seen_bytes == 3 && token != 0) begin
        for (int k = 0; k < 32; k++) {mem[k], shown[k]} <= {2{power_up(k)}};
        ptr <= 0;
      end
    end else if (scl_seen[1:0] == 2'b10 && skip_fall) skip_fall <= 0;
    else if (scl_seen[1:0] == 2'b10) begin
      token <= {token[7:0], token[8]};
      {tx, ack} <= {tx[6:0], 2'b10};
      if (token[7] && is_read) ptr <= bumped();
      else if (token[7] && !wanted()) token <= 0;
      else if (token[7]) begin
        ack <= 1;
        if (seen_bytes != 3) seen_bytes <= seen_bytes + 1;
        if (seen_bytes == 0) {is_read, is_reset} <= {rx[0], rx == 8'hD6};
        else if (seen_bytes == 1 && !is_reset) {mem[0][7:5], ptr} <= rx;
        else if (!is_reset) begin
          ptr <= bumped();
          if (ptr == 0) mem[0][4:0] <= rx[4:0];
          else mem[ptr] <= rx & (ptr == 1 ? 8'hA8 : ptr inside {[5'h18 : 5'h1B]} ? 8'hFE : 8'hFF);
          if (mem[1][3]) shown[ptr] <= rx;
        end
      end
      if (token[8] && is_read && last_bit) token <= 0;
      else if (token[8] && is_read) tx <= peek();
    end
  end

  // Dimming is two PWM periods a slot, blinking 16 for each count of GRPFREQ.
  logic [7:0] fine = '0, coarse = '0;
  logic [19:0] in_slot = '0;
  logic [15:0] dark = '1;
  assign led_n = {<<{dark}};

  always @(posedge xtal) begin
    fine <= fine + 1;
    in_slot <= in_slot + 1;
    if (in_slot >= (mem[1][5] ? {shown['h13], 12'hFFF} : 511)) begin
      in_slot <= 0;
      coarse <= coarse + 1;
    end
    for (int k = 0; k < 16; k++)
      dark[k] <= osc_off || ledout[2*k+:2] == 0 || (ledout[2*k+1] && fine >= shown[2+k])
          || (&ledout[2*k+:2] && coarse >= shown['h12]);
  end
endmodule
