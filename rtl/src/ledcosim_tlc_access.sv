// Decides which bytes a TLC part acknowledges, and follows the software reset call.

module ledcosim_tlc_access #(
  parameter logic [6:0] ResetAddress = 7'h4B
) (
  input  logic        clk_i,
  input  logic        rst_ni,

  input  logic        start_i,
  input  logic        stop_i,
  input  logic        timeout_i,
  input  logic [7:0]  rx_byte_i,
  input  logic        rx_address_i,
  input  logic        rx_command_i,
  input  logic        rx_data_i,
  output logic        accept_o,

  input  logic [6:0]  own_address_i,
  // {ALLCALLADR, SUBADR3, SUBADR2, SUBADR1}, and MODE1's {SUB1, SUB2, SUB3, ALLCALL}.
  input  logic [31:0] group_addresses_i,
  input  logic [3:0]  group_enables_i,
  input  logic        control_valid_i,

  output logic        load_control_o,
  output logic        write_o,
  output logic        soft_reset_o
);

  localparam logic [7:0] FirstKey  = 8'hA5;
  localparam logic [7:0] SecondKey = 8'h5A;

  logic       reset_call_d, reset_call_q;
  logic       armed_d, armed_q;
  logic [7:0] write_address;
  logic       is_read, is_reset_address, is_ours;

  assign is_read          = rx_byte_i[0];
  assign write_address    = {rx_byte_i[7:1], 1'b0};
  assign is_reset_address = rx_byte_i[7:1] == ResetAddress;

  // A group address programmed to zero must not make the chip answer the general call.
  assign is_ours = write_address != 8'h00 && (
      rx_byte_i[7:1] == own_address_i
      || (group_enables_i[3] && write_address == group_addresses_i[7:0])
      || (group_enables_i[2] && write_address == group_addresses_i[15:8])
      || (group_enables_i[1] && write_address == group_addresses_i[23:16])
      || (group_enables_i[0] && write_address == group_addresses_i[31:24]));

  always_comb begin
    accept_o     = 1'b0;
    reset_call_d = reset_call_q;
    armed_d      = armed_q;

    if (rx_address_i) begin
      accept_o     = is_reset_address ? !is_read : is_ours;
      reset_call_d = is_reset_address;
    end else if (rx_command_i) begin
      accept_o = reset_call_q ? rx_byte_i == FirstKey : control_valid_i;
    end else if (rx_data_i) begin
      armed_d  = reset_call_q && !armed_q && rx_byte_i == SecondKey;
      accept_o = !reset_call_q || armed_d;
    end else if (start_i || stop_i || timeout_i) begin
      armed_d = 1'b0;
    end
  end

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      reset_call_q <= 1'b0;
      armed_q      <= 1'b0;
    end else begin
      reset_call_q <= reset_call_d;
      armed_q      <= armed_d;
    end
  end

  assign load_control_o = rx_command_i && !reset_call_q && control_valid_i;
  assign write_o        = rx_data_i && !reset_call_q;
  assign soft_reset_o   = stop_i && armed_q;

`ifdef FORMAL
  logic [6:0] f_address;
  logic [3:0] f_groups;

  assign f_address = rx_byte_i[7:1];
  assign f_groups  = {f_address == group_addresses_i[7:1], f_address == group_addresses_i[15:9],
                      f_address == group_addresses_i[23:17], f_address == group_addresses_i[31:25]};

  always_comb begin
    if (rx_address_i && accept_o) begin
      own_address_only: assert (rx_byte_i == {ResetAddress, 1'b0} || (f_address != '0
          && (f_address == own_address_i || (f_groups & group_enables_i) != '0)));
    end
    address_refused: cover (rx_address_i && !accept_o);
  end
`endif

endmodule
