// Register numbers and bus addresses (TLC59116 Table 3 and section 10.1).
`ifndef PIXEL16_MAP_VH
`define PIXEL16_MAP_VH

`define P16_MODE1      5'h00
`define P16_MODE2      5'h01
`define P16_PWM0       5'h02
`define P16_PWM15      5'h11
`define P16_GRPPWM     5'h12
`define P16_GRPFREQ    5'h13
`define P16_LEDOUT0    5'h14
`define P16_LEDOUT3    5'h17
`define P16_SUBADR1    5'h18
`define P16_SUBADR2    5'h19
`define P16_SUBADR3    5'h1A
`define P16_ALLCALLADR 5'h1B
`define P16_IREF       5'h1C
`define P16_EFLAG1     5'h1D
`define P16_EFLAG2     5'h1E

`define P16_ADDRESS_TOP   3'b110
`define P16_RESET_ADDRESS 7'h6B

`endif
