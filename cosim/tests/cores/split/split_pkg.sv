package split_pkg;
  typedef enum logic [1:0] {Normal, Test, Scan} mode_e;
  typedef struct packed {
    logic enable_n;
    logic level;
  } driver_t;
endpackage
