-- No LED driver. It puts on its pins a digest of every construct that a netlist could get wrong, so
-- that the cross-check compares them with GHDL's own simulation on random operands. VHDL-93.

library ieee, parts;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use parts.types.all;

entity Constructs is
  generic (Taps : std_logic_vector(15 downto 0); Ratio : real := 1.0; Inverted : boolean := false);
  port (Clk, Reset : in std_logic; Scl, Sda : inout std_logic;
        wire : out std_logic_vector(0 to 15));
end;

architecture rtl of Constructs is
  constant wide : std_logic_vector(79 downto 0) := x"8000_0001_cafe_0000_f00d";
  constant table : bytes(0 to 4) := (x"01", x"80", x"5a", x"ff", x"3c");
  signal reg : std_logic_vector(15 downto 0) := x"ace1";
  signal long : std_logic_vector(79 downto 0) := wide;
  signal a, b : signed(7 downto 0);
  signal u, v : unsigned(7 downto 0);
  signal small : natural range 0 to 7;
  signal memory : bytes(0 to 7);
  signal both : pair;
  signal always, module, seen, latched : std_logic;
  signal part : std_logic_vector(1 downto 0);
  signal chosen, loaded, falling : std_logic_vector(7 downto 0);
  signal results : bytes(0 to 23);
begin
  a <= signed(reg(7 downto 0));
  b <= signed(reg(15 downto 9) & '1');
  u <= unsigned(reg(11 downto 4));
  v <= unsigned(reg(15 downto 9) & '1');
  small <= to_integer(unsigned(reg(14 downto 12)));

  Sda <= 'H';
  -- A latch on one bit of a signal.
  part(0) <= reg(6) when always = '1';
  part(1) <= reg(7);
  pad : entity parts.open_drain port map (Sda, always, reg(2), seen, latched);

  process (Clk, Reset, both) begin
    if Reset = '1' then
      always <= '0';
      loaded <= both.high;
    elsif rising_edge(Clk) then
      always <= reg(0) and reg(5);
      loaded <= loaded(6 downto 0) & (seen xor Scl);
      -- An array that the reset leaves alone.
      memory(small) <= reg(7 downto 0);
      memory(7 - small)(small) <= module;
    end if;
  end process;

  process (Clk) begin
    if falling_edge(Clk) then falling <= reg(9 downto 2); end if;
  end process;

  process (Clk)
    variable digest : std_logic_vector(15 downto 0);
  begin
    if rising_edge(Clk) then
      reg <= ('0' & reg(15 downto 1)) xor (Taps and (15 downto 0 => reg(0)));
      long <= long(78 downto 0) & (long(79) xor reg(3));
      long(small + 40) <= reg(1);
      module <= latched xor part(0) xor part(1);
      both <= (low => reg(3 downto 0), high => both.high(3 downto 0) & both.low);
      case reg(2 downto 0) is
        when "000" => chosen <= x"11";
        when "011" | "100" => chosen <= std_logic_vector(u);
        when "101" => null;
        when others => chosen <= not chosen;
      end case;
      for index in results'range loop
        digest := (digest(14 downto 0) & digest(15)) xor (x"00" & results(index));
      end loop;
      if Inverted then wire <= not digest; else wire <= digest; end if;
    end if;
  end process;

  results(0) <= std_logic_vector(shift_right(a, small));
  results(1) <= std_logic_vector(shift_left(u, small) xor shift_right(v, small));
  results(2) <= std_logic_vector(rotate_left(u, small) + rotate_right(v, small));
  results(3) <= std_logic_vector(a / b);
  results(4) <= std_logic_vector(a mod b);
  results(5) <= std_logic_vector(a rem b);
  results(6) <= std_logic_vector(u / v + u mod v);
  results(7) <= std_logic_vector(abs a - (-b));
  results(8) <= std_logic_vector(resize(shift_right(a * b, 7), 8));
  results(9) <= std_logic_vector(resize(shift_right(u * v, 8), 8));
  results(10) <= flag(a < b) & flag(a <= -3) & flag(a > b) & flag(a >= 5)
                 & flag(u < v) & flag(u <= 7) & flag(u > v) & flag(u /= 3);
  results(11) <= std_logic_vector(to_signed((to_integer(a) - 100) mod 7, 8));
  results(12) <= std_logic_vector(to_signed(to_integer(a) / 4, 8));
  results(13) <= (reg(7 downto 0) nand chosen) xnor (reg(8 downto 1) nor falling);
  results(14) <= chosen;
  results(15) <= memory(to_integer(u(2 downto 0)));
  results(16) <= table(small mod 5);
  results(17) <= long(8 * small + 7 downto 8 * small);
  results(18) <= long(79 downto 72) xor wide(small + 7 downto small);
  results(19) <= loaded;
  results(20) <= both.high;
  results(21) <= std_logic_vector(to_unsigned(integer(Ratio * 10.0), 8));
  results(22) <= std_logic_vector(resize(a(3 downto 0), 8));
  with reg(4 downto 3) select results(23) <= x"01" when "00", falling when "10", x"f0" when others;
end;
