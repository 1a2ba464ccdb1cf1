// A plain I2C controller at 400 kHz, such as any bench has. The checker needs nothing of it.
`timescale 1ns / 1ps

module i2c_controller (
    output logic scl_o,
    output logic sda_pull_o,
    input  logic sda_i
);
  initial begin
    scl_o = 1'b1;
    sda_pull_o = 1'b0;
  end

  task automatic start();
    #300 sda_pull_o = 1'b0;
    #1100 scl_o = 1'b1;
    #1100 sda_pull_o = 1'b1;
    #1100 scl_o = 1'b0;
  endtask

  task automatic stop();
    #300 sda_pull_o = 1'b1;
    #1100 scl_o = 1'b1;
    #1100 sda_pull_o = 1'b0;
  endtask

  // Eight bits and the ACK's. A 1 releases SDA.
  task automatic exchange(input logic [8:0] sent, output logic [8:0] seen);
    for (int index = 8; index >= 0; index--) begin
      #300 sda_pull_o = !sent[index];
      #1100 scl_o = 1'b1;
      #1100 seen[index] = sda_i;
      scl_o = 1'b0;
    end
  endtask

  task automatic send(input logic [7:0] value);
    logic [8:0] unused;
    exchange({value, 1'b1}, unused);
  endtask

  task automatic write(input logic [6:0] address, input logic [7:0] register,
                       input logic [7:0] value);
    start();
    send({address, 1'b0});
    send(register);
    send(value);
    stop();
  endtask

  task automatic read(input logic [6:0] address, input logic [7:0] register,
                      output logic [7:0] value);
    logic [8:0] seen;
    start();
    send({address, 1'b0});
    send(register);
    start();
    send({address, 1'b1});
    exchange('1, seen);
    stop();
    value = seen[8:1];
  endtask
endmodule
