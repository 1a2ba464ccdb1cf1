// Holds one LED driver on an I2C bus against ledcosim's golden model. It drives nothing.
//
// The standard wants a time unit in every module or in none. Define LEDCOSIM_NO_TIMEUNIT if your
// bench has none. On Verilator this module sets none, which suits either bench.

/* verilator lint_save */
/* verilator lint_off TIMESCALEMOD */
/* verilator lint_off BLKSEQ */
/* verilator lint_off LATCH */
/* verilator lint_off SYNCASYNCNET */
/* verilator lint_off UNDRIVEN */
/* verilator lint_off UNUSED */
module ledcosim_checker #(
    parameter string Chip = "",  // "tlc59116", "tlc59108f", "tlc59208f", "tca6507" or "i2c-target"
    parameter logic [6:0] Address = 7'h00,  // by default Config's, or all pins at GND
    parameter string Config = "",  // a ledcosim.toml, for its waivers, options and rates
    parameter string Waive = "",  // "tlc.swrst.* tlc.reset.async"
    parameter string Options = "",  // "wrap=eflag2"
    parameter string Clock = "",  // "48MHz", if a PWM step is no whole number of the core's clocks
    parameter string PwmClock = "",  // the rate of PWM steps, if it is not the chip's
    parameter bit Alone = 1'b0,  // no other device is on the bus
    parameter bit FailFast = 1'b0,  // end the simulation at the first failure
    localparam int Outputs =
        // @OUTPUTS@
        16
) (
    input wire               scl_i,
    input wire               sda_i,
    input wire               reset_ni,  // RESET, or EN
    input wire [Outputs-1:0] out_ni     // low is lit
);
`ifndef VERILATOR
`ifndef LEDCOSIM_NO_TIMEUNIT
  timeunit 1ns;
  timeprecision 1ns;
`endif
`endif

  import "DPI-C" function int ledcosim_checker_open(
    input string name, input string chip, input int address, input string description,
    input string waive, input string options, input string clock, input string pwm_clock,
    input int alone
  );
  // These two return the Flags that are set.
  import "DPI-C" function int ledcosim_checker_observe(
    input int checker_id, input real seconds, input longint high, input longint unknown
  );
  import "DPI-C" function int ledcosim_checker_advance(input int checker_id, input real seconds);
  // Returns 1 if this was the last checker, and any has failed.
  import "DPI-C" function int ledcosim_checker_finish(input int checker_id, input real seconds);
  import "DPI-C" function int ledcosim_checker_failures(input int checker_id);
  import "DPI-C" function string ledcosim_checker_text(input int checker_id);

  localparam int FlagText = 1;
  localparam int FlagWaiting = 2;
  localparam int FlagBroken = 4;

  // For your bench to read: the kinds of failure so far.
  int failures;
  // For your bench to assign, if it overheats the chip or a channel.
  bit overtemp;
  bit [15:0] channel_overtemp;

  int id;
  bit is_waiting;
  string path = $sformatf("%m");

  function automatic void open();
    if (id == 0)
      id = ledcosim_checker_open(path, Chip, int'(Address), Config, Waive, Options, Clock, PwmClock,
                                 int'(Alone));
  endfunction

  function automatic void act_on(input int flags);
    is_waiting = (flags & FlagWaiting) != 0;
    if ((flags & FlagText) != 0) begin
      failures = ledcosim_checker_failures(id);
      if (FailFast && failures != 0) void'(ledcosim_checker_finish(id, $realtime / 1s));
      $write("%s", ledcosim_checker_text(id));
      if ((flags & FlagBroken) != 0 || FailFast && failures != 0)
        $fatal(1, "ledcosim_checker failed");
    end
  endfunction

  function automatic void observe();
    logic [18:0] pins = {reset_ni, sda_i, scl_i, 16'(out_ni)};
    bit [18:0] high = pins;
    bit [18:0] unknown = '0;
`ifndef VERILATOR
    // A released line is high, as its pull-up makes it. Reset has none.
    for (int pin = 0; pin < 19; pin++) begin
      if (pins[pin] === 1'bz && pin != 18) high[pin] = 1'b1;
      else unknown[pin] = $isunknown(pins[pin]);
    end
`endif
    open();
    act_on(ledcosim_checker_observe(id, $realtime / 1s, longint'({channel_overtemp, overtemp, high}),
                                    longint'(unknown)));
  endfunction

`ifdef VERILATOR
`ifndef VERILATOR_TIMING
`define LEDCOSIM_NO_TIMER
`endif
`endif

  bit is_looking;
  realtime fell_asleep;

  initial observe();
  always @(scl_i, sda_i, reset_ni, out_ni, overtemp, channel_overtemp) begin
    observe();
`ifndef LEDCOSIM_NO_TIMER
    // Looks again while the last traffic is being judged, since a faulty chip may move no pin.
    // A process that waited for that would cost time in every step of the simulation.
    if (is_waiting && !is_looking) begin
      is_looking = 1'b1;
      fork
        begin
          do begin
            fell_asleep = $realtime;
            #(50us) act_on(ledcosim_checker_advance(id, $realtime / 1s));
          end while (is_waiting && $realtime > fell_asleep);
          is_looking = 1'b0;
        end
      join_none
    end
`endif
  end

  int has_failed;
  final begin
    open();
    has_failed = ledcosim_checker_finish(id, $realtime / 1s);
    $write("%s", ledcosim_checker_text(id));
    if (has_failed != 0) $fatal(1, "ledcosim_checker failed");
  end
endmodule
/* verilator lint_restore */
