// I2C target for a chip with a register pointer: pins on one side, whole bytes on the other.
//
// A write is an address byte, a command byte, then data bytes. Each is offered for one clock, at
// the SCL fall after its eighth bit, and the chip answers on accept_i in that same clock.

module ledcosim_i2c_target #(
  parameter int FilterSamples  = 3,
  parameter int ConfirmSamples = 2,
  // Clocks from the decision to pull or release SDA to the pin; sets t_VD.
  parameter int SdaDelay       = 3
) (
  input  logic       clk_i,
  input  logic       rst_ni,

  input  logic       scl_i,
  input  logic       sda_i,
  output logic       sda_oe_o,

  output logic       scl_level_o,
  output logic       sda_level_o,
  output logic       start_o,
  output logic       stop_o,
  // Go idle and release SDA, whatever else happens in this clock.
  input  logic       abort_i,

  output logic [7:0] rx_byte_o,
  output logic       rx_address_o,
  output logic       rx_command_o,
  output logic       rx_data_o,
  input  logic       accept_i,

  // tx_byte_i is taken in the clock of tx_fetch_o; tx_done_o follows its eighth bit.
  output logic       tx_fetch_o,
  input  logic [7:0] tx_byte_i,
  output logic       tx_done_o
);

  typedef enum logic [2:0] {
    Idle,
    Address,
    Command,
    WriteData,
    ReadData
  } state_e;

  // Counts the SCL rises of a byte: eight bits, then the acknowledge.
  localparam logic [3:0] LastBit = 4'd8;
  localparam logic [3:0] AckBit  = 4'd9;

  state_e              state_d, state_q;
  logic [3:0]          rises_d, rises_q;
  logic [7:0]          shift_d, shift_q;
  logic                pull_d, pull_q;
  logic [SdaDelay-1:0] delay_q;

  logic       scl_rise, scl_fall;
  logic       byte_ends, ack_ends, controller_nack;
  logic       read_requested, next_tx_bit, first_tx_bit;
  logic [7:0] shifted;

  ledcosim_i2c_events #(
    .FilterSamples (FilterSamples),
    .ConfirmSamples(ConfirmSamples)
  ) u_events (
    .clk_i,
    .rst_ni,
    .scl_i,
    .sda_i,
    .scl_level_o,
    .sda_level_o,
    .scl_rise_o(scl_rise),
    .scl_fall_o(scl_fall),
    .start_o,
    .stop_o
  );

  assign byte_ends = scl_fall && rises_q == LastBit && !abort_i;
  assign ack_ends  = scl_fall && rises_q == AckBit;

  // The acknowledge of a read address is the target's own, and it is still pulling then.
  assign controller_nack = state_q == ReadData && rises_q == LastBit && !pull_q && sda_level_o;

  assign rx_byte_o    = shift_q;
  assign rx_address_o = byte_ends && state_q == Address;
  assign rx_command_o = byte_ends && state_q == Command;
  assign rx_data_o    = byte_ends && state_q == WriteData;
  assign tx_done_o    = byte_ends && state_q == ReadData;
  assign tx_fetch_o   = ack_ends && state_q == ReadData;

  assign shifted        = {shift_q[6:0], sda_level_o};
  assign read_requested = shift_q[0];
  assign next_tx_bit    = shift_q[7];
  assign first_tx_bit   = tx_byte_i[7];

  always_comb begin
    state_d = state_q;
    rises_d = rises_q;
    shift_d = shift_q;
    pull_d  = pull_q;

    if (abort_i || stop_o) begin
      state_d = Idle;
      pull_d  = 1'b0;
    end else if (start_o) begin
      state_d = Address;
      rises_d = '0;
      pull_d  = 1'b0;
    end else if (state_q != Idle) begin
      if (scl_rise) begin
        rises_d = rises_q + 4'd1;
        shift_d = shifted;
        if (controller_nack) state_d = Idle;
      end else if (ack_ends) begin
        rises_d = '0;
        shift_d = tx_byte_i;
        pull_d  = tx_fetch_o && !first_tx_bit;
      end else if (tx_done_o) begin
        pull_d = 1'b0;
      end else if (byte_ends) begin
        pull_d = accept_i;
        if (!accept_i)               state_d = Idle;
        else if (state_q != Address) state_d = WriteData;
        else if (read_requested)     state_d = ReadData;
        else                         state_d = Command;
      end else if (scl_fall && state_q == ReadData) begin
        pull_d = !next_tx_bit;
      end
    end
  end

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      state_q <= Idle;
      rises_q <= '0;
      shift_q <= '0;
      pull_q  <= 1'b0;
      delay_q <= '0;
    end else begin
      state_q <= state_d;
      rises_q <= rises_d;
      shift_q <= shift_d;
      pull_q  <= pull_d;
      delay_q <= SdaDelay'({delay_q, pull_q});
    end
  end

  assign sda_oe_o = delay_q[SdaDelay-1];

`ifdef FORMAL
  // A bystander's view of who owns each bit slot. It counts SCL falls where the logic above counts
  // rises: slots 1 to 8 carry a byte, and slot 9 its acknowledge.
  logic [3:0]          f_slot;
  logic                f_in_address, f_selected, f_reading, f_own_slot, f_scl_was_high;
  logic [SdaDelay-1:0] f_own_slot_past;

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      {f_slot, f_in_address, f_selected, f_reading, f_own_slot_past} <= '0;
    end else begin
      f_own_slot_past <= SdaDelay'({f_own_slot_past, f_own_slot});
      if (start_o || stop_o || abort_i) begin
        f_slot       <= '0;
        f_in_address <= start_o && !abort_i;
        f_selected   <= 1'b0;
      end else if (scl_fall) begin
        f_slot <= f_slot == 4'd9 ? 4'd1 : f_slot + 4'd1;
        if (f_slot == 4'd8 && f_in_address) f_selected <= accept_i;
        if (f_slot == 4'd9) f_in_address <= 1'b0;
      end else if (scl_rise) begin
        if (f_slot == 4'd8 && f_in_address) f_reading <= sda_level_o;
        if (f_slot == 4'd9 && !f_in_address && f_reading && sda_level_o) f_selected <= 1'b0;
      end
    end
  end

  assign f_own_slot     = f_selected && (f_slot == 4'd9) == (f_in_address || !f_reading);
  assign f_scl_was_high = scl_level_o ^ (scl_rise || scl_fall);

  always_comb begin
    sda_in_own_slot: assert (!sda_oe_o || f_own_slot_past[SdaDelay-1]);
    sda_pulled_at_fall: assert (!pull_d || pull_q || scl_fall);

    acknowledges: cover (sda_oe_o && !f_reading);
    sends_zero: cover (sda_oe_o && f_reading && !f_in_address && f_slot > 4'd2);

    // Lemmas that tie the state machine to the bystander, for induction.
    assert (!pull_q || (f_own_slot && state_q != Idle));
    assert (state_q <= ReadData);
    if (state_q != Idle) begin
      assert (f_slot <= 4'd9 && 5'(rises_q) + 5'(!f_scl_was_high) == 5'(f_slot));
      if (state_q == Address) begin
        assert (f_in_address && !f_selected && f_slot != 4'd9);
        assert (rises_q != LastBit || f_reading == read_requested);
      end else begin
        assert (f_selected && f_reading == (state_q == ReadData) && f_slot != 4'd0);
        assert (!f_in_address || (f_slot == 4'd9 && pull_q));
      end
    end
  end
`endif

endmodule
