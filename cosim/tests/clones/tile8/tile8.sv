// A TLC59208F for a shared-pin tile. The bus logic is clocked by the filtered SCL and SDA themselves,
// the PWM by a 12 MHz clock of its own. The 50 MHz clock only filters and reads the straps.
module tile8 (
    input  logic       clk,
    input  logic       pwm_clk,
    input  logic       rst_n,
    input  logic [5:0] ui_in,  // over-temperature, A2, A1, A0, SDA, SCL
    output logic [8:0] uo_out  // OUT7 to OUT0 (low is lit), then "pull SDA low"
);
  logic [7:0] raw[5];
  logic [4:0] clean;
  logic [10:0] scl_trail;
  logic [4:0] sda_trail;
  logic scl, sda_late, scl_steady;

  // SCL rises late, when SDA has settled. SDA's edges come late too, to see whether SCL stays high.
  always_ff @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      raw <= '{default: '0};
      {clean, scl_trail, sda_trail, scl, sda_late, scl_steady} <= '0;
    end else begin
      for (int i = 0; i < 5; i++) begin
        raw[i]   <= {raw[i][6:0], ui_in[i]};
        clean[i] <= $countones(raw[i][7:1]) > 3;
      end
      scl_trail <= {scl_trail[9:0], clean[0]};
      {sda_late, sda_trail} <= {sda_trail, clean[1]};
      scl <= clean[0] && &scl_trail[3:0];
      scl_steady <= clean[0] && &scl_trail;
    end

  // Table 1. A strap's level in three states of the bus tells what it is tied to.
  logic [2:0] when_idle, when_started, when_scl_low;
  always_ff @(posedge clk)
    if (!clean[0]) when_scl_low <= clean[4:2];
    else if (clean[1]) when_idle <= clean[4:2];
    else when_started <= clean[4:2];

  localparam logic [3:0] Block[8] = '{4, 5, 2, 3, 12, 14, 10, 11};
  wire [2:0] to_sda = ~when_started & when_idle;
  wire [2:0] to_scl = when_started & ~when_scl_low;
  wire [6:0] own = {Block[to_sda|to_scl], to_sda | (when_started & when_scl_low)};

  typedef enum logic [2:0] {Away, Addr, Pointer, Put, Get, First, Second, Primed} mode_t;
  mode_t mode;

  // Each flag is a pair of flip-flops: one clock sets it, another clears it.
  logic start_set, start_clear, busy_set, busy_clear, stops, wipe_set, wipe_clear;
  wire started = start_set != start_clear;
  wire busy = busy_set != busy_clear;
  wire regs_rst_n = rst_n && wipe_set == wipe_clear;

  always_ff @(negedge sda_late or negedge rst_n)
    if (!rst_n) {start_set, busy_set} <= '0;
    else if (scl_steady) {start_set, busy_set} <= ~{start_clear, busy_clear};

  always_ff @(posedge sda_late or negedge rst_n)
    if (!rst_n) {busy_clear, stops, wipe_set} <= '0;
    else if (scl_steady) {busy_clear, stops, wipe_set} <= {busy_set, !stops, wipe_set ^ (mode == Primed && !started)};

  always_ff @(posedge clk or negedge rst_n)
    if (!rst_n) wipe_clear <= 1'b0;
    else wipe_clear <= wipe_set;

  logic [7:0] inbound;
  always_ff @(posedge scl) inbound <= {inbound[6:0], clean[1]};

  always_ff @(negedge scl or negedge rst_n)
    if (!rst_n) start_clear <= 1'b0;
    else start_clear <= start_set;

  logic [17:0][7:0] r;
  logic [7:0] outbound;
  logic [4:0] index;
  logic [3:0] nth;
  logic acking;

  wire [2:0] ai = r[0][7:5];
  wire [4:0] top = ai == 5 ? 9 : ai[1] ? 11 : 17;
  wire [4:0] bottom = ai == 4 ? 0 : ai == 6 ? 10 : 2;
  wire [4:0] onward = !ai[2] ? index : index == top ? bottom : index == 17 ? 0 : index + 1;

  function automatic mode_t mode_after_byte();
    logic hit = inbound[7:1] == own;
    for (int g = 0; g < 4; g++) hit |= r[0][3-g] && inbound[7:1] == r[14+g][7:1] && inbound[7:1] != 0;
    case (mode)
      Addr:
      if (inbound[7:1] == 7'h4B) return inbound[0] ? Away : First;
      else return !hit ? Away : inbound[0] ? Get : Pointer;
      Pointer: return inbound[4:0] <= 17 && !(inbound[7:5] inside {[1 : 3]}) ? Put : Away;
      First: return inbound == 8'hA5 ? Second : Away;
      Second: return inbound == 8'h5A ? Primed : Away;
      Primed: return Away;
      default: return mode;
    endcase
  endfunction

  always_ff @(negedge scl or negedge regs_rst_n)
    if (!regs_rst_n) begin
      r <= {32'h90989492, 24'h0, 8'hFF, 64'h0, 16'h0311};
      mode <= Away;
      {outbound, index, nth, acking} <= {8'hFF, 10'd0};
    end else begin
      nth <= started || nth == 8 ? 0 : nth + 1;
      {outbound, acking} <= {outbound[6:0], 2'b10};
      if (started || !busy) begin
        mode <= busy ? Addr : Away;
        outbound <= '1;
      end else if (nth == 7) begin
        mode   <= mode_after_byte();
        acking <= mode != Get && mode_after_byte() != Away;
        if (mode == Pointer && mode_after_byte() == Put) {r[0][7:5], index} <= inbound;
        if (mode inside {Put, Get}) index <= onward;
        if (mode == Put && index == 0) r[0][4:0] <= inbound[4:0];
        else if (mode == Put && !r[0][4]) r[index] <= inbound & (index == 1 ? 8'h2F : index >= 14 ? 8'hFE : 8'hFF);
      end else if (nth == 8 && mode == Get) begin
        if (acking || !inbound[0]) outbound <= r[index];
        else mode <= Away;
      end
    end

  logic [11:0][7:0] shadow;
  logic [2:0] stops_seen;
  logic [7:0] saw, envelope, lit;
  logic [11:0] laps;
  wire lap_limit = laps >= (r[1][5] ? {shadow[9], 4'hF} : 12'd1);
  wire [15:0] ldr = shadow[11:10];

  always_ff @(posedge pwm_clk or negedge regs_rst_n)
    if (!regs_rst_n) {shadow, stops_seen, saw, envelope, lit, laps} <= '0;
    else begin
      stops_seen <= {stops_seen[1:0], stops};
      if (r[1][3] || ^stops_seen[2:1]) shadow <= r[13:2];
      saw <= saw + 1;
      if (saw == 255) {laps, envelope} <= lap_limit ? {12'd0, envelope + 8'd1} : {laps + 12'd1, envelope};
      for (int i = 0; i < 8; i++)
        case (ldr[2*i+:2])
          2: lit[i] <= saw < shadow[i];
          3: lit[i] <= saw < shadow[i] && envelope < shadow[8];
          default: lit[i] <= ldr[2*i];
        endcase
    end

  assign uo_out = {r[0][4] || ui_in[5] ? 8'hFF : ~lit, acking || !outbound[7]};
endmodule
