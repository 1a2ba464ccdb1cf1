// TCA6507: 7-channel I2C LED driver with two blinking and fading banks, at address 45h. The clock
// is 8 MHz.

module tca6507 #(
  // Clocks to a tick of the 32 kHz intensity clock; 1 or more.
  parameter int TickClocks    = 250,
  // 1 makes intensity n light n/15 of a frame; 0 makes it (n + 1)/16.
  parameter int IntensityRevC = 0
) (
  input  logic       clk_i,
  input  logic       rst_ni,    // power-on reset
  input  logic       scl_i,
  input  logic       sda_i,
  output logic       sda_oe_o,  // 1 pulls SDA low
  input  logic       en_i,
  output logic [6:0] out_no     // low is lit
);

  localparam logic [6:0] OwnAddress = 7'h45;

  logic       rst_n, shutdown;
  logic [7:0] rx_byte, tx_byte;
  logic       rx_address, rx_command, rx_data, accept, tx_fetch, tx_done, command_valid;
  logic       unused_scl, unused_sda, unused_start, unused_stop, unused_tick_ends;

  logic [3:0]  pointer, master_intensity;
  logic [6:0]  select0, select1, select2;
  logic [39:0] times;
  logic [7:0]  bank_intensity, steady_tick;
  logic [5:0]  restart_region;
  logic [8:0]  master_level;
  logic [1:0]  restart, shot_ends, shot_ends_lit, peak_lit, blink_lit;

  ledcosim_reset_sync u_reset (
    .clk_i,
    .rst_ni,
    .rst_no(rst_n)
  );

  ledcosim_tca_enable u_enable (
    .clk_i,
    .rst_ni    (rst_n),
    .en_i,
    .shutdown_o(shutdown)
  );

  // SDA answers 5 to 6 clocks after SCL falls: at most 750 ns, within t_vd = 1 us.
  ledcosim_i2c_target #(
    .FilterSamples (2),
    .ConfirmSamples(1),
    .SdaDelay      (1)
  ) u_target (
    .clk_i,
    .rst_ni      (rst_n),
    .scl_i,
    .sda_i,
    .sda_oe_o,
    .scl_level_o (unused_scl),
    .sda_level_o (unused_sda),
    .start_o     (unused_start),
    .stop_o      (unused_stop),
    .abort_i     (shutdown),
    .rx_byte_o   (rx_byte),
    .rx_address_o(rx_address),
    .rx_command_o(rx_command),
    .rx_data_o   (rx_data),
    .accept_i    (accept),
    .tx_fetch_o  (tx_fetch),
    .tx_byte_i   (tx_byte),
    .tx_done_o   (tx_done)
  );

  assign accept = (rx_address && rx_byte[7:1] == OwnAddress)
               || (rx_command && command_valid)
               || rx_data;

  ledcosim_tca_pointer u_pointer (
    .clk_i,
    .rst_ni         (rst_n),
    .shutdown_i     (shutdown),
    .command_i      (rx_byte[4:0]),
    .command_valid_o(command_valid),
    .load_i         (rx_command),
    .advance_i      (rx_data || tx_done),
    .pointer_o      (pointer)
  );

  ledcosim_tca_registers u_registers (
    .clk_i,
    .rst_ni            (rst_n),
    .shutdown_i        (shutdown),
    .pointer_i         (pointer),
    .write_i           (rx_data),
    .wdata_i           (rx_byte),
    .read_i            (tx_fetch),
    .rdata_o           (tx_byte),
    .shot_ends_i       (shot_ends),
    .shot_ends_lit_i   (shot_ends_lit),
    .select0_o         (select0),
    .select1_o         (select1),
    .select2_o         (select2),
    .times_o           (times),
    .bank_intensity_o  (bank_intensity),
    .master_intensity_o(master_intensity),
    .restart_o         (restart),
    .restart_region_o  (restart_region)
  );

  // Steady ports have a frame of their own, so restarting a bank does not make them flicker.
  ledcosim_tca_frame #(
    .TickClocks(TickClocks)
  ) u_steady_frame (
    .clk_i,
    .rst_ni     (rst_n),
    .restart_i  (shutdown),
    .tick_o     (steady_tick),
    .tick_ends_o(unused_tick_ends)
  );

  ledcosim_tca_level #(
    .IntensityRevC(IntensityRevC)
  ) u_master_level (
    .intensity_i(master_intensity),
    .level_o    (master_level)
  );

  for (genvar bank = 0; bank < 2; bank++) begin : gen_bank
    logic [8:0] peak;

    ledcosim_tca_level #(
      .IntensityRevC(IntensityRevC)
    ) u_peak (
      .intensity_i(bank_intensity[4*bank+:4]),
      .level_o    (peak)
    );

    ledcosim_tca_bank #(
      .TickClocks(TickClocks)
    ) u_bank (
      .clk_i,
      .rst_ni          (rst_n),
      .shutdown_i      (shutdown),
      .times_i         (times[20*bank+:20]),
      .peak_i          (peak),
      .restart_i       (restart[bank]),
      .restart_region_i(restart_region[3*bank+:3]),
      .lit_o           (blink_lit[bank]),
      .shot_ends_o     (shot_ends[bank]),
      .shot_ends_lit_o (shot_ends_lit[bank])
    );

    assign peak_lit[bank] = 9'(steady_tick) < peak;
  end

  ledcosim_tca_outputs u_outputs (
    .clk_i,
    .rst_ni      (rst_n),
    .select0_i   (select0),
    .select1_i   (select1),
    .select2_i   (select2),
    .peak_lit_i  (peak_lit),
    .master_lit_i(9'(steady_tick) < master_level),
    .blink_lit_i (blink_lit),
    .out_no
  );

`ifdef FORMAL
  logic [1:0] f_shutdown_past;

  always_ff @(posedge clk_i) f_shutdown_past <= {f_shutdown_past[0], shutdown};

  always_comb begin
    if (f_shutdown_past[1]) off_in_shutdown: assert (out_no == '1 && !sda_oe_o);
    if (rx_address && accept) own_address_only: assert (rx_byte[7:1] == 7'h45);
    lit_until_shutdown: cover (f_shutdown_past[0] && out_no != '1);
    address_refused: cover (rx_address && !accept);
  end
`endif

endmodule
