// A small I2C target for a 20 MHz clock and Fast-mode, with eight registers:
//
//   0 to 4  storage
//   5       control: four writable bits, under a top bit that reads 1
//   6       identity, A5h
//   7       a timer that runs by itself
module scratchpad #(
    parameter logic [6:0] Address = 7'h50,
    // How many bytes of a write set the pointer. With none, each message begins at register 0.
    parameter logic [1:0] PointerBytes = 2'd1
) (
    input  logic       clk_i,
    input  logic       rst_ni,
    input  logic       scl_i,
    input  logic       sda_i,
    output logic       sda_oe_o,
    output logic [3:0] control_o
);
  // Two samples synchronise a line. It then counts once three agree, which no 50 ns spike can do.
  logic [4:0] scl_samples_q, sda_samples_q;
  logic scl_q, sda_q, scl, sda;

  assign scl = &scl_samples_q[4:2] | scl_q & |scl_samples_q[4:2];
  assign sda = &sda_samples_q[4:2] | sda_q & |sda_samples_q[4:2];

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      {scl_samples_q, sda_samples_q, scl_q, sda_q} <= '1;
    end else begin
      scl_samples_q <= {scl_samples_q[3:0], scl_i};
      sda_samples_q <= {sda_samples_q[3:0], sda_i};
      {scl_q, sda_q} <= {scl, sda};
    end
  end

  logic rise, fall, start, stop;

  assign rise  = scl & !scl_q;
  assign fall  = !scl & scl_q;
  assign start = scl & scl_q & !sda & sda_q;
  assign stop  = scl & scl_q & sda & !sda_q;

  typedef enum logic [1:0] {Idle, Addressing, Writing, Reading} state_e;

  state_e state_q;
  logic [3:0] rises_q;
  logic [7:0] shift_q;
  logic [1:0] pointer_bytes_q;
  logic [2:0] pointer_q;
  logic [39:0] storage_q;
  logic [15:0] timer_q;
  logic [7:0] fetched;

  always_comb begin
    case (pointer_q)
      3'd5: fetched = {4'h8, control_o};
      3'd6: fetched = 8'ha5;
      3'd7: fetched = timer_q[15:8];
      default: fetched = storage_q[8*pointer_q+:8];
    endcase
  end

  always_ff @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      state_q <= Idle;
      {rises_q, shift_q, pointer_bytes_q, pointer_q, timer_q, sda_oe_o} <= '0;
      storage_q <= '0;
      control_o <= '0;
    end else begin
      timer_q <= timer_q + 16'd1;
      if (start) begin
        state_q <= Addressing;
        rises_q <= '0;
      end else if (stop) begin
        state_q <= Idle;
      end else if (rise) begin
        rises_q <= rises_q + 4'd1;
        shift_q <= {shift_q[6:0], sda};
        if (state_q == Reading && rises_q == 4'd8 && sda) state_q <= Idle;
      end else if (fall && rises_q == 4'd8) begin
        sda_oe_o <= state_q == Writing;
        case (state_q)
          Addressing:
          if (shift_q[7:1] == Address) begin
            state_q <= shift_q[0] ? Reading : Writing;
            sda_oe_o <= 1'b1;
            pointer_bytes_q <= PointerBytes;
            if (PointerBytes == 2'd0) pointer_q <= '0;
          end else begin
            state_q <= Idle;
          end
          Writing:
          if (pointer_bytes_q != 2'd0) begin
            pointer_bytes_q <= pointer_bytes_q - 2'd1;
            pointer_q <= shift_q[2:0];
          end else begin
            if (pointer_q < 3'd5) storage_q[8*pointer_q+:8] <= shift_q;
            if (pointer_q == 3'd5) control_o <= shift_q[3:0];
            pointer_q <= pointer_q + 3'd1;
          end
          Reading: pointer_q <= pointer_q + 3'd1;
          default: ;
        endcase
      end else if (fall && rises_q == 4'd9) begin
        rises_q  <= '0;
        shift_q  <= fetched;
        sda_oe_o <= state_q == Reading && !fetched[7];
      end else if (fall) begin
        sda_oe_o <= state_q == Reading && !shift_q[7];
      end
    end
  end
endmodule
