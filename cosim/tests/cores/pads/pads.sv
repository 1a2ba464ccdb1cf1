// Not an LED driver: a core with its bus on inout pads, which does whatever its fault inputs ask.
module pads (
    input  logic        clk,
    inout  wire  [0:2]  pad,      // unused, SCL, SDA
    input  logic [4:1]  straps,
    input  logic [15:0] command,
    input  logic [15:0] level,
    output wire  [1:16] led_n,    // open drain
    output logic [7:0]  status
);
  typedef enum int {
    Idle, PullSda, RaiseSda, PullScl, CountEdges, ShowTime,
    Finish, Fatal, Assert, Oscillate, Spin, Crash, Kill, Flood, ReadFile
  } command_e;

  logic [15:0] edges = 0, stamp = 0, lit;
  logic [7:0] memory[4];
  wire ring;

  assign pad[2] = command == 16'(PullSda) ? 1'b0 : command == 16'(RaiseSda) ? 1'b1 : 1'bz;
  assign pad[1] = command == 16'(PullScl) ? 1'b0 : 1'bz;
  assign ring = command == 16'(Oscillate) && !ring;
  assign status = {straps, ring, pad};
  assign lit = command == 16'(CountEdges) ? edges : command == 16'(ShowTime) ? stamp : level;
  for (genvar i = 0; i < 16; i++) begin : gen_led
    assign led_n[i+1] = lit[i] ? 1'b0 : 1'bz;
  end

  always @(posedge clk or negedge clk) begin
    edges <= edges + 16'd1;
    stamp <= #3 16'($time);
  end

  initial $dumpvars;

  always @(posedge clk)
    case (int'(command))
      Finish: $finish;
      Fatal: $fatal(1, "level is %0d", level);
      Assert: assert (level == 0);
      Spin: while (level != 0) memory[0] = memory[0] + 8'd1;
      Crash: $c("std::abort();");
      Kill: $system("kill $PPID");
      Flood: $display("edge %0d of a very talkative core", edges);
      ReadFile: $readmemh("absent.hex", memory);
      default: ;
    endcase
endmodule
