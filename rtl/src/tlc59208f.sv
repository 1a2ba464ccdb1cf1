// TLC59208F: 8-channel I2C LED driver with 64 addresses. The clock is 25 MHz.

module tlc59208f #(
  // 1 keeps writes made during sleep; 0 drops all but those to MODE1.
  parameter int SleepWritesStored = 0
) (
  input  logic       clk_i,
  input  logic       rst_ni,
  input  logic       scl_i,
  input  logic       sda_i,
  output logic       sda_oe_o,    // 1 pulls SDA low
  input  logic [2:0] addr_i,      // each wired to GND, VCC, SCL or SDA
  input  logic       overtemp_i,
  output logic [7:0] out_no       // low is lit
);

  logic       rst_n, start, stop;
  logic [6:0] address;
  logic [7:0] unused_iref;

  ledcosim_reset_sync u_reset (
    .clk_i,
    .rst_ni,
    .rst_no(rst_n)
  );

  ledcosim_tlc_straps u_straps (
    .clk_i,
    .rst_ni   (rst_n),
    .pins_i   (addr_i),
    .start_i  (start),
    .stop_i   (stop),
    .address_o(address)
  );

  ledcosim_tlc_core #(
    .Channels         (8),
    .AllCallAddress   (7'h48),
    .GroupWritable    (8'hFE),
    .Mode2Default     (8'h03),
    .Mode2Writable    (8'h2F),
    .FixedTimeout     (0),
    .HasDiagnostics   (0),
    .SleepWritesStored(SleepWritesStored)
  ) u_core (
    .clk_i,
    .rst_ni       (rst_n),
    .scl_i,
    .sda_i,
    .sda_oe_o,
    .start_o      (start),
    .stop_o       (stop),
    .address_i    (address),
    .overtemp_i,
    .ch_overtemp_i(8'h00),
    .open_load_i  (8'h00),
    .out_no,
    .iref_o       (unused_iref)
  );

endmodule
