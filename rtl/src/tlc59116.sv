// TLC59116: 16-channel constant-current I2C LED driver at addresses 60h to 6Fh. The clock is
// 25 MHz. The current sources and sensors are analogue, so they appear here as ports.

module tlc59116 #(
  // 1 lets auto-increment run on from 1Bh through 1Eh; 0 wraps after 1Bh.
  parameter int WrapEflag2 = 0
) (
  input  logic        clk_i,
  input  logic        rst_ni,
  input  logic        scl_i,
  input  logic        sda_i,
  output logic        sda_oe_o,       // 1 pulls SDA low
  input  logic [3:0]  addr_i,
  input  logic        overtemp_i,
  input  logic [15:0] ch_overtemp_i,
  input  logic [15:0] open_load_i,
  output logic [15:0] out_no,         // low is lit
  output logic [7:0]  iref_o
);

  logic       rst_n, unused_start, unused_stop;
  logic [3:0] straps;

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
    .Channels         (16),
    .AllCallAddress   (7'h68),
    .GroupWritable    (8'hFE),
    .Mode2Default     (8'h00),
    .Mode2Writable    (8'hA8),
    .FixedTimeout     (1),
    .HasDiagnostics   (1),
    .SleepWritesStored(1),
    .WrapEflag2       (WrapEflag2)
  ) u_core (
    .clk_i,
    .rst_ni   (rst_n),
    .scl_i,
    .sda_i,
    .sda_oe_o,
    .start_o  (unused_start),
    .stop_o   (unused_stop),
    .address_i({3'b110, straps}),
    .overtemp_i,
    .ch_overtemp_i,
    .open_load_i,
    .out_no,
    .iref_o
  );

endmodule
