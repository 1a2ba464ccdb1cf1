// A chip that only acknowledges its address, at whatever timescale Verilator is given.
// With +late its answer takes 3.6 us, where Standard-mode allows 3.45 us.
module timescales;
  logic scl = 1'b1, sda = 1'b1;

  ledcosim_checker #(.Chip("tlc59108f"), .FailFast(1'b1)) u_check (
      .scl_i(scl), .sda_i(sda), .reset_ni(1'b1), .out_ni(8'hff)
  );

  // In small steps, since Verilator 5.006 cuts a delay to 32 bits.
  task automatic pause(input int tenths_of_us);
    repeat (tenths_of_us) #(100ns);
  endtask

  task automatic clock(input logic level, input int delay);
    scl = 1'b0;
    pause(delay);
    sda = level;
    pause(50 - delay);
    scl = 1'b1;
    pause(50);
  endtask

  initial begin
    pause(50);
    sda = 1'b0;
    pause(50);
    for (int index = 7; index >= 0; index--) clock(index inside {0, 7}, 10);
    // The ACK of that read, and then MODE1's default, 0x11, which is not acknowledged.
    clock(1'b0, $test$plusargs("late") != 0 ? 36 : 34);
    for (int index = 7; index >= 0; index--) clock(index inside {0, 4}, 10);
    clock(1'b1, 10);
    clock(1'b0, 10);
    sda = 1'b1;
    pause(1000);
    $display("The bench is done.");
    $finish;
  end
endmodule
