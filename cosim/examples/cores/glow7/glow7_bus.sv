// The I2C target and the command register. A write is made as SCL rises for its ACK.
module glow7_bus
  import glow7_pkg::*;
(
    input  logic       clk,
    input  logic       rst_n,
    input  logic       scl_pin,
    input  logic       sda_pin,
    output logic       pull_low,
    output logic [3:0] pointer,
    output logic       write,
    output logic [7:0] wdata,
    input  logic [7:0] rdata
);
  localparam logic [6:0] OwnAddress = 7'h45;
  // A 50 ns spike covers three samples at most, and can delay an edge by seven clocks.
  // So SDA is read, and its edges count as START or STOP, only Guard clocks away from SCL's.
  localparam int Guard = 9;

  typedef enum logic [2:0] {Idle, Address, Command, Writing, Reading} state_e;

  logic scl, sda;
  glow7_debounce scl_filter (.clk, .rst_n, .pin(scl_pin), .level(scl));
  glow7_debounce sda_filter (.clk, .rst_n, .pin(sda_pin), .level(sda));

  logic [2*Guard-1:0] scl_past;
  logic [Guard:0] sda_past;
  always_ff @(posedge clk) begin
    scl_past <= {scl_past[2*Guard-2:0], scl};
    sda_past <= {sda_past[Guard-1:0], sda};
  end

  wire rise = scl && !scl_past[0];
  wire fall = !scl && scl_past[0];
  wire sample = scl_past[Guard-1] && !scl_past[Guard];
  wire start = &scl_past && sda_past[Guard-:2] == 2'b10;
  wire stop = &scl_past && sda_past[Guard-:2] == 2'b01;

  state_e state;
  logic [3:0] bits;
  logic [7:0] shifter;
  logic auto_increment, more;

  wire addressed = shifter[7:1] == OwnAddress;
  wire valid_command = shifter[7:5] == '0 && shifter[3:0] <= Initialize;
  wire read_done = state == Reading && fall && bits == 8;

  assign write = state == Writing && rise && bits == 8;
  assign wdata = shifter;

  always_ff @(posedge clk)
    if (!rst_n) begin
      state <= Idle;
      bits <= '0;
      pull_low <= 1'b0;
    end else if (start || stop) begin
      state <= start ? Address : Idle;
      bits  <= '0;
    end else if (sample && state != Idle) begin
      bits <= bits + 1'b1;
      if (bits == 8) more <= !sda;
      else shifter <= {shifter[6:0], sda};
    end else if (fall && bits == 8) begin
      unique case (state)
        Address: pull_low <= addressed;
        Command: pull_low <= valid_command;
        Writing: pull_low <= 1'b1;
        default: pull_low <= 1'b0;
      endcase
    end else if (fall && bits == 9) begin
      bits <= '0;
      pull_low <= 1'b0;
      if (state == Reading ? !more : !pull_low) state <= Idle;
      else if (state == Reading || (state == Address && shifter[0])) begin
        state <= Reading;
        shifter <= rdata;
        pull_low <= !rdata[7];
      end else state <= state == Address ? Command : Writing;
    end else if (fall && state == Reading) pull_low <= !shifter[7];

  always_ff @(posedge clk)
    if (!rst_n) {auto_increment, pointer} <= '0;
    else if (state == Command && rise && pull_low) {auto_increment, pointer} <= shifter[4:0];
    else if (auto_increment && (write || read_done)) pointer <= pointer == Initialize ? Select0 : pointer + 1'b1;
endmodule
