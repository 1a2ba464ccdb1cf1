// The bench and its two cores. Give it to Verilator with -F, since the paths start here.
board_tb.sv
i2c_controller.sv
-F ../../cores/pixel16/pixel16.f
../../cores/glow7/glow7_pkg.sv
../../cores/glow7/glow7_debounce.sv
../../cores/glow7/glow7_bus.sv
../../cores/glow7/glow7_bank.sv
../../cores/glow7/glow7.sv
