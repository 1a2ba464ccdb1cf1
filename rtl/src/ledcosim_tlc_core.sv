// The design that the TLC59208F, TLC59108F and TLC59116 share. The parameters are the table of
// their differences, and each top fills in its column. The clock is 25 MHz.
//
//                    TLC59208F  TLC59108F  TLC59116
//   Channels         8          8          16
//   AllCallAddress   48h        48h        68h
//   GroupWritable    FEh        1Eh        FEh
//   Mode2Default     03h        00h        00h
//   Mode2Writable    2Fh        28h        A8h
//   FixedTimeout     0          0          1
//   HasDiagnostics   0          0          1

module ledcosim_tlc_core #(
  parameter int         Channels          = 8,
  // The Sub Call addresses default to this plus 1, 2 and 4; software reset is this plus 3.
  parameter logic [6:0] AllCallAddress    = 7'h48,
  parameter logic [7:0] GroupWritable     = 8'hFE,
  parameter logic [7:0] Mode2Default      = 8'h00,
  // A part has the watchdog if WDT ENABLE is writable.
  parameter logic [7:0] Mode2Writable     = 8'h28,
  // A 25 ms bus time-out that cannot be switched off.
  parameter int         FixedTimeout      = 0,
  // IREF, EFLAG1 and EFLAG2. Needs 16 channels.
  parameter int         HasDiagnostics    = 0,
  parameter int         SleepWritesStored = 0,
  parameter int         WrapEflag2        = 0
) (
  input  logic                clk_i,
  // Released in step with the clock.
  input  logic                rst_ni,

  input  logic                scl_i,
  input  logic                sda_i,
  output logic                sda_oe_o,
  output logic                start_o,
  output logic                stop_o,
  input  logic [6:0]          address_i,

  input  logic                overtemp_i,
  input  logic [Channels-1:0] ch_overtemp_i,
  input  logic [Channels-1:0] open_load_i,

  output logic [Channels-1:0] out_no,
  output logic [7:0]          iref_o
);

  localparam int NumStaged = Channels + 2 + Channels / 4;

  // Bits of MODE1, then of MODE2.
  localparam int Sleep     = 4;
  localparam int Efclr     = 7;
  localparam int Dmblnk    = 5;
  localparam int Och       = 3;
  localparam int WdtEnable = 2;

  logic       scl_level, sda_level, timeout;
  logic [7:0] rx_byte, tx_byte;
  logic       rx_address, rx_command, rx_data, accept, tx_fetch, tx_done;
  logic       control_valid, load_control, write, soft_reset;

  logic [2:0]             increment_mode;
  logic [4:0]             pointer, mode1;
  logic [7:0]             mode2;
  logic [8*NumStaged-1:0] staged;
  logic [NumStaged-1:0]   staged_written;
  logic [31:0]            group_addresses;
  logic [15:0]            eflag;

  logic                  asleep_q, blink_q, efclr_q, soft_reset_q;
  logic [8*Channels-1:0] pwm;
  logic [7:0]            grppwm, grpfreq, pwm_count;
  logic [Channels-1:0]   ldr1, ldr0, ch_overtemp, enabled, hot, working;
  logic                  gate, overtemp;

  /////////
  // Bus //
  /////////

  // SDA answers 8 to 9 clocks after SCL falls: 300 ns <= t_VD <= 450 ns suits all three speeds.
  ledcosim_i2c_target #(
    .FilterSamples (3),
    .ConfirmSamples(2),
    .SdaDelay      (3)
  ) u_target (
    .clk_i,
    .rst_ni,
    .scl_i,
    .sda_i,
    .sda_oe_o,
    .scl_level_o (scl_level),
    .sda_level_o (sda_level),
    .start_o,
    .stop_o,
    .abort_i     (timeout),
    .rx_byte_o   (rx_byte),
    .rx_address_o(rx_address),
    .rx_command_o(rx_command),
    .rx_data_o   (rx_data),
    .accept_i    (accept),
    .tx_fetch_o  (tx_fetch),
    .tx_byte_i   (tx_byte),
    .tx_done_o   (tx_done)
  );

  if (FixedTimeout != 0 || Mode2Writable[WdtEnable]) begin : gen_timeout
    localparam logic [1:0] Period25ms = 2'b10;

    logic       enable, scl_strike, sda_strike;
    logic [1:0] period;

    assign enable = !mode1[Sleep] && (FixedTimeout != 0 || mode2[WdtEnable]);
    assign period = FixedTimeout != 0 ? Period25ms : mode2[1:0];

    ledcosim_tlc_timeout u_scl (
      .clk_i,
      .rst_ni,
      .enable_i(enable),
      .period_i(period),
      .level_i (scl_level),
      .strike_o(scl_strike)
    );

    ledcosim_tlc_timeout u_sda (
      .clk_i,
      .rst_ni,
      .enable_i(enable),
      .period_i(period),
      .level_i (sda_level),
      .strike_o(sda_strike)
    );

    assign timeout = scl_strike || sda_strike;
  end else begin : gen_no_timeout
    logic unused_timeout;

    assign unused_timeout = ^{scl_level, sda_level, mode2[WdtEnable:0]};
    assign timeout        = 1'b0;
  end

  ledcosim_tlc_access #(
    .ResetAddress(AllCallAddress + 7'd3)
  ) u_access (
    .clk_i,
    .rst_ni,
    .start_i          (start_o),
    .stop_i           (stop_o),
    .timeout_i        (timeout),
    .rx_byte_i        (rx_byte),
    .rx_address_i     (rx_address),
    .rx_command_i     (rx_command),
    .rx_data_i        (rx_data),
    .accept_o         (accept),
    .own_address_i    (address_i),
    .group_addresses_i(group_addresses),
    .group_enables_i  (mode1[3:0]),
    .control_valid_i  (control_valid),
    .load_control_o   (load_control),
    .write_o          (write),
    .soft_reset_o     (soft_reset)
  );

  ///////////////
  // Registers //
  ///////////////

  ledcosim_tlc_pointer #(
    .Channels      (Channels),
    .HasDiagnostics(HasDiagnostics),
    .WrapEflag2    (WrapEflag2)
  ) u_pointer (
    .clk_i,
    .rst_ni,
    .soft_reset_i   (soft_reset),
    .control_i      (rx_byte),
    .control_valid_o(control_valid),
    .load_i         (load_control),
    .advance_i      (write || tx_done),
    .mode_o         (increment_mode),
    .pointer_o      (pointer)
  );

  ledcosim_tlc_registers #(
    .Channels         (Channels),
    .AllCallAddress   (AllCallAddress),
    .GroupWritable    (GroupWritable),
    .Mode2Default     (Mode2Default),
    .Mode2Writable    (Mode2Writable),
    .HasDiagnostics   (HasDiagnostics),
    .SleepWritesStored(SleepWritesStored)
  ) u_registers (
    .clk_i,
    .rst_ni,
    .soft_reset_i     (soft_reset),
    .pointer_i        (pointer),
    .write_i          (write),
    .wdata_i          (rx_byte),
    .read_i           (tx_fetch),
    .rdata_o          (tx_byte),
    .increment_mode_i (increment_mode),
    .eflag_i          (eflag),
    .mode1_o          (mode1),
    .mode2_o          (mode2),
    .staged_o         (staged),
    .staged_written_o (staged_written),
    .group_addresses_o(group_addresses),
    .iref_o
  );

  ledcosim_tlc_settings #(
    .Channels(Channels)
  ) u_settings (
    .clk_i,
    .rst_ni,
    .staged_i       (staged),
    .written_i      (staged_written),
    .change_on_ack_i(mode2[Och]),
    .stop_i         (stop_o),
    .pwm_o          (pwm),
    .grppwm_o       (grppwm),
    .grpfreq_o      (grpfreq),
    .ldr1_o         (ldr1),
    .ldr0_o         (ldr0)
  );

  // The mode bits take a clock too, so every change has the same latency to the pins.
  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      asleep_q     <= 1'b1;
      blink_q      <= 1'b0;
      efclr_q      <= 1'b0;
      soft_reset_q <= 1'b0;
    end else begin
      asleep_q     <= mode1[Sleep];
      blink_q      <= mode2[Dmblnk];
      efclr_q      <= mode2[Efclr];
      soft_reset_q <= soft_reset;
    end
  end

  logic unused_reserved;
  assign unused_reserved = ^{mode2[6], mode2[4]};

  /////////////
  // Outputs //
  /////////////

  ledcosim_sync #(
    .Width(Channels + 1)
  ) u_overtemp (
    .clk_i,
    .rst_ni,
    .async_i({overtemp_i, ch_overtemp_i}),
    .sync_o ({overtemp, ch_overtemp})
  );

  assign enabled = asleep_q ? '0 : ldr1 | ldr0;
  assign hot     = overtemp ? '1 : ch_overtemp & enabled;
  assign working = enabled & ~hot;

  ledcosim_tlc_timebase u_timebase (
    .clk_i,
    .rst_ni,
    .clear_i    (soft_reset_q),
    .run_i      (!asleep_q),
    .blink_i    (blink_q),
    .grppwm_i   (grppwm),
    .grpfreq_i  (grpfreq),
    .pwm_count_o(pwm_count),
    .gate_o     (gate)
  );

  ledcosim_tlc_outputs #(
    .Channels(Channels)
  ) u_outputs (
    .clk_i,
    .rst_ni,
    .pwm_count_i(pwm_count),
    .gate_i     (gate),
    .pwm_i      (pwm),
    .ldr1_i     (ldr1),
    .ldr0_i     (ldr0),
    .working_i  (working),
    .out_no
  );

  if (HasDiagnostics != 0) begin : gen_eflag
    ledcosim_tlc_eflag u_eflag (
      .clk_i,
      .rst_ni,
      .clear_i   (efclr_q || soft_reset_q),
      .working_i (working),
      .hot_i     (hot),
      .uses_pwm_i(ldr1),
      .open_load_i,
      .eflag_o   (eflag)
    );
  end else begin : gen_no_eflag
    logic unused_eflag;

    assign unused_eflag = ^{efclr_q, open_load_i};
    assign eflag        = '0;
  end

`ifdef FORMAL
  logic [1:0] f_sleep_past;

  always_ff @(posedge clk_i) f_sleep_past <= {f_sleep_past[0], mode1[Sleep] || !rst_ni};

  always_comb begin
    if (f_sleep_past[1]) off_in_sleep: assert (out_no == '1);
    lit_until_sleep: cover (f_sleep_past[0] && out_no != '1);
  end
`endif

endmodule
