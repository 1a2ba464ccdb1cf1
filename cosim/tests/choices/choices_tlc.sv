// A TLC59108F or TLC59116 at 25 MHz, with a parameter for each choice that the sheets leave open.
// With every one at 0 it chooses as the model does.
module choices_tlc #(
    parameter int Outputs            = 8,
    parameter int SlowFilter         = 0,
    parameter int StoresAtAck        = 0,
    parameter int KeepsSleepWrites   = 0,
    parameter int WrapsAfterEflag2   = 0,
    parameter int WrapsPastTheEnd    = 0,  // from 1Ch and 1Dh straight to MODE1
    parameter int TakesAnyControl    = 0,
    parameter int ReadsAppliedValue  = 0,
    parameter int OchAppliesPending  = 0,
    parameter int AnswersGroupZero   = 0,
    parameter int GroupBeatsReset    = 0,
    parameter int StartKeepsReset    = 0,
    parameter int PartialByteCancels = 0,
    parameter int OtherTimeOut       = 0,
    parameter int TimeOutResets      = 0,
    parameter int SensesInPwm        = 0,
    parameter int StaggersChannels   = 0,
    parameter int LatchesChannels    = 0,
    parameter int SlowStartUp        = 0,
    parameter int SleepClearsCounts  = 0,
    parameter int GateCountsDown     = 0,
    // What waits for the end of a group period: nothing, GRPPWM, everything, or everything while
    // dimming and blinking each have a counter that always runs.
    parameter int GateLatching       = 0
) (
    input  logic               clk,
    input  logic               rst_n,
    input  logic               scl,
    input  logic               sda,
    input  logic [3:0]         straps,
    input  logic               chip_hot,
    input  logic [Outputs-1:0] open_load,
    output logic               pull_low,
    output logic [Outputs-1:0] lit
);
  localparam bit Big = Outputs == 16;
  localparam logic [4:0] Grppwm = 5'(2 + Outputs), Grpfreq = Grppwm + 5'd1, Ledout = Grppwm + 5'd2;
  localparam logic [4:0] Subadr = Ledout + 5'(Outputs / 4), Allcalladr = Subadr + 5'd3;
  localparam logic [4:0] Last = Big ? 5'h1E : Allcalladr;
  localparam logic [6:0] Base = Big ? 7'h60 : 7'h40;

  typedef enum logic [2:0] {Control, Data, Key1, Key2, NoMore} awaited_e;
  awaited_e awaited;
  logic [31:0][7:0] written, applied;
  logic [4:0] pointer, next_pointer;
  logic [2:0] increment;
  logic [19:0] stalled_for;
  logic [15:0] healthy;
  logic [Outputs-1:0] overheated;
  logic [7:0] wdata, rdata;
  logic accept, is_stalled, start, stop, mid_byte, is_address, received, refused, sent;
  logic armed, wipe, is_selected;

  wire asleep = written[0][4];
  wire on_ack = written[1][3];
  wire give_up = Big != (OtherTimeOut != 0) && stalled_for == 20'd625_000;
  wire chip_rst_n = rst_n && !wipe;

  choices_bus #(.Samples(3 + SlowFilter), .StoresAtAck(StoresAtAck != 0)) bus (
      .scl_pin(scl), .sda_pin(sda), .*
  );

  function automatic logic [7:0] default_of(logic [4:0] register);
    if (register inside {[Subadr:Allcalladr]})
      return {Base | 7'h08 | 7'(4'd1 << 2'(register - Subadr) & 4'd7), 1'b0};
    return register == 0 ? 8'h11 : register inside {Grppwm, 5'h1C} ? 8'hFF : 8'h00;
  endfunction

  function automatic logic [7:0] writable(logic [4:0] register);
    if (register inside {[Subadr:Allcalladr]}) return Big ? 8'hFE : 8'h1E;
    if (register < 2) return register == 0 ? 8'h1F : Big ? 8'hA8 : 8'h28;
    return register > Last || register > 5'h1C ? 8'h00 : 8'hFF;
  endfunction

  wire is_reset_address = wdata[7:1] == (Base | 7'h0B);
  wire is_valid_control = wdata[4:0] <= Last && (wdata[7] || wdata[6:5] == 0);
  wire is_buffered = pointer >= 2 && pointer < Subadr;
  wire [7:0] merged = written[pointer] & ~writable(pointer) | wdata & writable(pointer);
  wire stores = received && !is_address && awaited == Data
      && (Big || KeepsSleepWrites != 0 || !asleep || pointer == 0);

  always_comb begin
    is_selected = wdata[7:1] == (Base | 7'(straps));
    for (int g = 0; g < 4; g++)
      is_selected |= written[0][3-g] && wdata[7:1] == written[Subadr+5'(g)][7:1]
          && (wdata[7:1] != 0 || AnswersGroupZero != 0);
    if (is_reset_address && GroupBeatsReset == 0) is_selected = 1'b0;

    if (is_address) accept = is_selected || is_reset_address && !wdata[0];
    else
      case (awaited)
        Control: accept = is_valid_control || TakesAnyControl != 0;
        Data: accept = 1'b1;
        Key1: accept = wdata == 8'hA5;
        Key2: accept = wdata == 8'h5A;
        default: accept = 1'b0;
      endcase

    if (!increment[2]) next_pointer = pointer;
    else if (increment[1:0] == 1 && pointer == Grppwm - 5'd1) next_pointer = 5'd2;
    else if (increment[1] && pointer == Grpfreq) next_pointer = increment[0] ? 5'd2 : Grppwm;
    else if (pointer == Last) next_pointer = '0;
    else if (WrapsAfterEflag2 != 0) next_pointer = pointer + 5'd1;
    else if (pointer == Allcalladr || pointer > Allcalladr && WrapsPastTheEnd != 0) next_pointer = '0;
    else next_pointer = pointer + 5'd1;

    if (pointer == 0) rdata = {increment, written[0][4:0]};
    else if (Big && pointer > 5'h1C) rdata = pointer[0] ? healthy[7:0] : healthy[15:8];
    else rdata = is_buffered && ReadsAppliedValue != 0 ? applied[pointer] : written[pointer];
  end

  always_ff @(posedge clk or negedge rst_n)
    if (!rst_n) {wipe, stalled_for} <= '0;
    else begin
      wipe <= stop && armed && !(mid_byte && PartialByteCancels != 0)
          || give_up && TimeOutResets != 0;
      stalled_for <= is_stalled && !asleep ? stalled_for + 1'b1 : '0;
    end

  always_ff @(posedge clk or negedge chip_rst_n)
    if (!chip_rst_n) begin
      for (int r = 0; r < 32; r++) {written[r], applied[r]} <= {2{default_of(5'(r))}};
      awaited <= Control;
      {increment, pointer, armed} <= '0;
    end else begin
      if (stop || on_ack && OchAppliesPending != 0) applied <= written;
      if (stop || refused || give_up || start && StartKeepsReset == 0) armed <= 1'b0;
      if (stores) written[pointer] <= merged;
      if (stores && on_ack) applied[pointer] <= merged;
      if (sent || received && !is_address && awaited == Data) pointer <= next_pointer;
      if (received && is_address) awaited <= is_selected ? Control : Key1;
      else if (received && awaited != Data) begin
        awaited <= awaited_e'(awaited + 3'd1);
        if (awaited == Control) {increment, pointer} <= wdata;
        if (awaited == Key2) armed <= 1'b1;
      end
    end

  // The oscillator and the gate.
  typedef struct packed {
    logic       blinks;
    logic [7:0] duty;
    logic [7:0] frequency;
  } group_t;

  logic [13:0] warm_up;
  logic [7:0] count;
  logic [1:0] is_open;
  group_t group;

  wire running = !asleep && (warm_up == 14'd12_000 || SlowStartUp == 0);
  wire clears = asleep && SleepClearsCounts != 0;
  assign group = {written[1][5], applied[Grppwm], applied[Grpfreq]};
  wire gate = is_open[GateLatching == 3 && group.blinks];

  always_ff @(posedge clk or negedge chip_rst_n)
    if (!chip_rst_n) {warm_up, count} <= '0;
    else begin
      warm_up <= asleep ? '0 : running ? warm_up : warm_up + 1'b1;
      count   <= clears ? '0 : count + 8'(running);
    end

  for (genvar g = 0; g < 2; g++) begin : gates
    group_t latched, used;
    logic [11:0] periods;
    logic [7:0] slot;

    always_comb begin
      used = GateLatching >= 2 ? latched : group;
      if (GateLatching == 1) used.duty = latched.duty;
      if (GateLatching == 3) used.blinks = g == 1;
    end

    wire slot_ends = periods >= (used.blinks ? {used.frequency, 4'hF} : 12'd1);
    assign is_open[g] = (GateCountsDown != 0 ? ~slot : slot) < used.duty;

    always_ff @(posedge clk or negedge chip_rst_n)
      if (!chip_rst_n) {latched, periods, slot} <= {1'b0, 8'hFF, 28'd0};
      else if (clears) {latched, periods, slot} <= {group, 20'd0};
      else if (running && &count) begin
        periods <= slot_ends ? '0 : periods + 1'b1;
        slot <= slot + 8'(slot_ends);
        if (slot_ends && &slot) latched <= group;
      end
  end

  // The channels.
  logic [Outputs-1:0][9:0] held;

  always_comb begin
    healthy = '0;
    for (int n = 0; n < Outputs; n++)
      healthy[n] = (!asleep || SensesInPwm != 0) && applied[Ledout+5'(n/4)][n%4*2+:2] != 0
          && !overheated[n]
          && !(open_load[n] && (SensesInPwm != 0 || !applied[Ledout+5'(n/4)][n%4*2+1]));
  end

  always_ff @(posedge clk or negedge chip_rst_n)
    if (!chip_rst_n) {lit, held, overheated} <= '0;
    else begin
      overheated <= written[1][7] ? '0 : overheated | {Outputs{chip_hot}};
      for (int n = 0; n < Outputs; n++) begin
        automatic logic [7:0] phase = count + 8'(StaggersChannels * 37 * n);
        automatic logic [9:0] fresh = {applied[Ledout+5'(n/4)][n%4*2+:2], applied[2+n]};
        automatic logic [9:0] shown = LatchesChannels != 0 ? held[n] : fresh;
        if (running && &phase) held[n] <= fresh;
        lit[n] <= running && !chip_hot
            && (shown[9] ? phase < shown[7:0] && (gate || !shown[8]) : shown[8]);
      end
    end
endmodule
