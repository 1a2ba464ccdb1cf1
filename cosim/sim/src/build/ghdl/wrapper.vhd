-- The frame of the wrapper that wrapper.rs fills in.

library ieee; use ieee.std_logic_1164.all;
package ledcosim_bench is
  -- The clocks, inputs, straps, expected outputs and judged bits, as shim.cpp lays them out.
  subtype shim_state is std_logic_vector(135 downto 0);
  subtype output_word is std_logic_vector(26 downto 0);
  -- The command that starts GHDL opens the shim as this file.
  procedure ledcosim_step(at : time; state : inout shim_state; delay : out time;
                          has_inputs : out boolean);
  attribute foreign of ledcosim_step : procedure is "VHPIDIRECT /dev/fd/8 ledcosim_step";
  procedure ledcosim_sample(at : time; outputs : output_word);
  attribute foreign of ledcosim_sample : procedure is "VHPIDIRECT /dev/fd/8 ledcosim_sample";

  -- An inout is joined through conversions to a sum of who drives it, so that the bench can tell
  -- what the core does, while the core reads a clean level.
  constant core_low : integer := 1;
  constant core_high : integer := 2;
  constant core_unknown : integer := 3;
  constant bench_low : integer := 4;
  type pad_drivers is array (natural range <>) of integer;
  function sum(drivers : pad_drivers) return integer;
  subtype pad_state is sum integer;
  function core_drive(level : std_ulogic) return integer;
  function bench_drive(level : std_ulogic) return integer;
  function pad_level(state : integer) return std_ulogic;
  function core_view(state : integer) return std_ulogic;
  function is_driven(state : integer) return std_ulogic;

  function on_bus(level : std_ulogic) return std_ulogic;
  function is_high(level : std_ulogic) return boolean;
  function output_level(level, released : std_ulogic) return std_ulogic;
  function output_level(level : bit; released : std_ulogic) return std_ulogic;
  function output_level(level : boolean; released : std_ulogic) return std_ulogic;
end;

package body ledcosim_bench is
  procedure ledcosim_step(at : time; state : inout shim_state; delay : out time;
                          has_inputs : out boolean) is begin end;
  procedure ledcosim_sample(at : time; outputs : output_word) is begin end;

  function sum(drivers : pad_drivers) return integer is
    variable total : integer := 0;
  begin
    for index in drivers'range loop total := total + drivers(index); end loop;
    return total;
  end;
  -- An inout that the core only reads has the driving value 'U'.
  function core_drive(level : std_ulogic) return integer is
  begin
    case level is
      when '0' => return core_low;
      when '1' => return core_high;
      when 'U' | 'Z' | 'H' => return 0;
      when others => return core_unknown;
    end case;
  end;
  function bench_drive(level : std_ulogic) return integer is
  begin
    if level = '0' then return bench_low; end if;
    return 0;
  end;
  function pad_level(state : integer) return std_ulogic is
  begin
    case state is
      when core_low | bench_low | bench_low + core_low => return '0';
      when core_unknown | bench_low + core_unknown => return 'X';
      when others => return '1';
    end case;
  end;
  function core_view(state : integer) return std_ulogic is
  begin
    return on_bus(pad_level(state));
  end;
  function is_driven(state : integer) return std_ulogic is
  begin
    if state mod bench_low = 0 then return '0'; end if;
    return '1';
  end;

  function on_bus(level : std_ulogic) return std_ulogic is
  begin
    if level = '1' then return RELEASED; end if;
    return level;
  end;
  function is_high(level : std_ulogic) return boolean is begin return to_x01(level) = '1'; end;
  function output_level(level, released : std_ulogic) return std_ulogic is
  begin
    if level = 'Z' then return released; end if;
    return to_x01(level);
  end;
  function output_level(level : bit; released : std_ulogic) return std_ulogic is
  begin
    return to_stdulogic(level);
  end;
  function output_level(level : boolean; released : std_ulogic) return std_ulogic is
  begin
    if level then return '1'; end if;
    return '0';
  end;
end;

library ieee; use ieee.std_logic_1164.all;
use work.ledcosim_bench.all; use work.ledcosim_parts.clocks;
entity ledcosim is end;
architecture wrapper of ledcosim is
  constant low : std_logic := '0';
  constant high : std_logic := '1';
  alias clock0 is clocks(0);
  alias clock1 is clocks(1);
  alias clock2 is clocks(2);
  alias clock3 is clocks(3);
  signal controller_scl, controller_sda, reset_n, power_good, scl, sda : std_logic := '1';
  signal overtemp, pulls_scl, raises_scl, pulls_sda, raises_sda : std_logic := '0';
  signal channel_overtemp, open_load : std_logic_vector(15 downto 0) := (others => '0');
  signal strap_high, strap_scl, strap_sda : std_logic_vector(3 downto 0) := (others => '0');
  signal address : std_logic_vector(6 downto 0) := (others => '0');
  signal outputs, expected, judged : output_word := (others => '0');
  signal actual_out, expected_out : std_logic_vector(CHANNELS - 1 downto 0);
  signal actual_sda_pull, expected_sda_pull, mismatch : std_logic;
  SIGNALS
begin
  work.ledcosim_parts.is_powered <= power_good;
  process
    variable state : shim_state;
    variable delay : time;
    variable has_inputs : boolean;
  begin
    ledcosim_step(now, state, delay, has_inputs);
    clocks <= state(3 downto 0);
    if has_inputs then
      (overtemp, power_good, reset_n, controller_sda, controller_scl) <= state(8 downto 4);
      channel_overtemp <= state(35 downto 20);
      open_load <= state(51 downto 36);
      strap_high <= state(55 downto 52);
      strap_scl <= state(59 downto 56);
      strap_sda <= state(63 downto 60);
      address <= state(70 downto 64);
      expected <= state(98 downto 72);
      judged <= state(130 downto 104);
    end if;
    wait for delay;
  end process;
  postponed process (outputs) begin
    ledcosim_sample(now, outputs);
  end process;

  scl <= controller_scl and not pulls_scl;
  sda <= controller_sda and not pulls_sda;
  outputs(24) <= pulls_sda;
  outputs(25) <= raises_sda;
  outputs(26) <= pulls_scl or raises_scl;
  actual_out <= outputs(actual_out'range);
  expected_out <= expected(actual_out'range);
  actual_sda_pull <= outputs(24);
  expected_sda_pull <= expected(24);
  mismatch <= '0' when ((outputs xor expected) and judged) = (judged'range => '0') else '1';
  LOGIC
end;
