-- lumen8 on an open-drain bus, with its clock made here so that Python need not wake for it.
-- The outputs have no pull-ups, so a dark one is 'Z'.

library ieee;
use ieee.std_logic_1164.all;

entity lumen8_tb is
  port (
    rst   : in std_logic;
    scl_o : in std_logic;  -- the controller's drivers: '0' pulls the line low
    sda_o : in std_logic);
end entity;

architecture bench of lumen8_tb is
  signal clk      : std_logic := '0';
  signal scl, sda : std_logic;
  signal led_n    : std_logic_vector(7 downto 0);
begin
  clk <= not clk after 20 ns;
  scl <= scl_o;
  sda <= '0' when sda_o = '0' else 'H';

  core : entity work.lumen8
    port map (
      clk => clk, reset_n => not rst, addr => "0000", scl => scl, sda => sda, led_n => led_n);
end architecture;
