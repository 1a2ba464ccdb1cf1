`define TIED_TO 4'b1010
