// TLC59108F: 8-channel I2C LED driver at addresses 40h to 4Fh. The clock is 25 MHz.

module tlc59108f #(
  // 1 keeps writes made during sleep; 0 drops all but those to MODE1.
  parameter int SleepWritesStored = 0
) (
  input  logic       clk_i,
  input  logic       rst_ni,
  input  logic       scl_i,
  input  logic       sda_i,
  output logic       sda_oe_o,    // 1 pulls SDA low
  input  logic [3:0] addr_i,
  input  logic       overtemp_i,
  output logic [7:0] out_no       // low is lit
);

  logic       rst_n, unused_start, unused_stop;
  logic [3:0] straps;
  logic [7:0] unused_iref;

  ledcosim_reset_sync u_reset (
    .clk_i,
    .rst_ni,
    .rst_no(rst_n)
  );

  ledcosim_sync #(
    .Width(4)
  ) u_straps (
    .clk_i,
    .rst_ni (rst_n),
    .async_i(addr_i),
    .sync_o (straps)
  );

  ledcosim_tlc_core #(
    .Channels         (8),
    .AllCallAddress   (7'h48),
    .GroupWritable    (8'h1E),
    .Mode2Default     (8'h00),
    .Mode2Writable    (8'h28),
    .FixedTimeout     (0),
    .HasDiagnostics   (0),
    .SleepWritesStored(SleepWritesStored)
  ) u_core (
    .clk_i,
    .rst_ni       (rst_n),
    .scl_i,
    .sda_i,
    .sda_oe_o,
    .start_o      (unused_start),
    .stop_o       (unused_stop),
    .address_i    ({3'b100, straps}),
    .overtemp_i,
    .ch_overtemp_i(8'h00),
    .open_load_i  (8'h00),
    .out_no,
    .iref_o       (unused_iref)
  );

endmodule
