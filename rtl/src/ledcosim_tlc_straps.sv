// Works out the TLC59208F's address from three pins, each wired to GND, VCC, SCL or SDA.
//
//   wired to                    GND  VCC  SCL  SDA
//   level just after START       0    1    1    0
//   falls during an address      no   no   yes  yes
//
// Neither observation compares a pin with a bus line at an edge, so it does not matter which
// synchroniser resolves first.

module ledcosim_tlc_straps (
  input  logic       clk_i,
  input  logic       rst_ni,
  input  logic [2:0] pins_i,
  input  logic       start_i,
  input  logic       stop_i,
  output logic [6:0] address_o
);

  logic [2:0] level, level_q;
  logic [2:0] at_start_d, at_start_q;
  logic [2:0] on_bus_d, on_bus_q;
  logic [3:0] block;

  for (genvar pin = 0; pin < 3; pin++) begin : gen_filter
    ledcosim_line_filter u_filter (
      .clk_i,
      .rst_ni,
      .line_i (pins_i[pin]),
      .level_o(level[pin])
    );
  end

  // START is confirmed over three clocks of SCL high and SDA low. level_q is the middle one, which
  // leaves a clock of margin on either side.
  assign at_start_d = start_i ? level_q : at_start_q;

  // Learning afresh after each STOP lets the address recover from a disturbed pin.
  assign on_bus_d = (stop_i ? 3'b000 : on_bus_q) | (level_q & ~level);

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      level_q    <= '0;
      at_start_q <= '0;
      on_bus_q   <= '0;
    end else begin
      level_q    <= level;
      at_start_q <= at_start_d;
      on_bus_q   <= on_bus_d;
    end
  end

  // Table 1 of the datasheet: which pins are on the bus picks a block of eight addresses, and
  // within it VCC and SDA count as 1.
  always_comb begin
    case (on_bus_q)
      3'b000: block = 4'b0100;
      3'b001: block = 4'b0101;
      3'b010: block = 4'b0010;
      3'b011: block = 4'b0011;
      3'b100: block = 4'b1100;
      3'b101: block = 4'b1110;
      3'b110: block = 4'b1010;
      3'b111: block = 4'b1011;
    endcase
  end

  assign address_o = {block, at_start_q ^ on_bus_q};

endmodule
