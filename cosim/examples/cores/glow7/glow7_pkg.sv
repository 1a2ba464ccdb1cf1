// Types and tables shared by glow7's modules.
package glow7_pkg;
  // Table 3.
  typedef enum logic [3:0] {
    Select0, Select1, Select2, FadeOn, FullyOn, FadeOff, FirstOff, SecondOff, MaxIntensity, Master, Initialize
  } register_e;

  // In the order of the cycle, numbered as register 10 numbers them.
  typedef enum logic [2:0] {A1, B1, C1, D, A2, B2, C2, E} region_e;

  typedef struct packed {logic [3:0] fade_on, fully_on, fade_off, first_off, second_off;} times_t;

  // Lit ticks in a frame, 0 to 256.
  typedef logic [8:0] level_t;

  // Table 13, in frames of nominally 8 ms.
  localparam logic [10:0] Frames[16] = '{
      0, 8, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 720, 1016, 2040
  };

  // How far a fade moves in a frame: 65535 / Frames, rounded down.
  localparam logic [15:0] Stride[16] = '{
      0, 8191, 4095, 2730, 2047, 1365, 1023, 682, 511, 341, 255, 170, 127, 91, 64, 32
  };

  // n/15 of a frame, to the nearest tick.
  function automatic level_t level_of(logic [3:0] intensity);
    return {1'b0, intensity, intensity} + level_t'(intensity[3]);
  endfunction
endpackage
