-- What GHDL simulates for the vendors' primitives. hdl/models has the sources for each.
--
-- After these parts, each section has statements of the architectures that its first line names.
-- A name that vendors share has its family before it. They have the signals `drives` and `level`;
-- and `taps` and `is_locked`, which follow `run`.

library ieee; use ieee.std_logic_1164.all;
package ledcosim_parts is
  signal clocks : std_logic_vector(3 downto 0) := "0000";
  signal is_powered : std_logic := '1';
  -- A project's own declaration of a component may give a generic either type.
  function bits(value : bit_vector) return bit_vector;
  function bits(value : std_logic_vector) return bit_vector;
  function bits(value : bit) return bit;
  function bits(value : std_ulogic) return bit;
  function inverted(value : std_ulogic; is_inverted : bit) return std_ulogic;
  function says_true(value : string) return std_ulogic;
  function says_true(value : boolean) return std_ulogic;
  function pad(driven, released : std_ulogic) return std_ulogic;
  function one_if(condition : boolean) return std_ulogic;
end;

package body ledcosim_parts is
  function bits(value : bit_vector) return bit_vector is begin return value; end;
  function bits(value : std_logic_vector) return bit_vector is
    begin return to_bitvector(value); end;
  function bits(value : bit) return bit is begin return value; end;
  function bits(value : std_ulogic) return bit is begin return to_bit(value); end;
  function inverted(value : std_ulogic; is_inverted : bit) return std_ulogic is
    begin return value xor to_stdulogic(is_inverted); end;
  function says_true(value : string) return std_ulogic is
    begin return one_if(value = "TRUE" or value = "true"); end;
  function says_true(value : boolean) return std_ulogic is begin return one_if(value); end;
  function pad(driven, released : std_ulogic) return std_ulogic is
  begin
    case to_x01(released) is
      when '1' => return 'Z';
      when '0' => return to_x01(driven);
      when others => return 'X';
    end case;
  end;
  function one_if(condition : boolean) return std_ulogic is
  begin
    if condition then return '1'; end if;
    return '0';
  end;
end;

library ieee; use ieee.std_logic_1164.all; use work.ledcosim_parts.all;
entity ledcosim_clock is
  generic (slot : natural);
  port (run : in std_logic; clock : out std_logic);
end;
architecture model of ledcosim_clock is
  signal is_stopped : std_logic := '0';
begin
  is_stopped <= not run when falling_edge(clocks(slot));
  clock <= clocks(slot) and not is_stopped;
end;

library ieee; use ieee.std_logic_1164.all; use work.ledcosim_parts.all;
entity ledcosim_lock is port (run : in std_logic; locked : out std_logic); end;
architecture model of ledcosim_lock is
  signal count : std_logic_vector(3 downto 0) := "0000";
begin
  count <= "0000" when run = '0' else count(2 downto 0) & '1' when rising_edge(clocks(0));
  -- Logic on a buffered copy of that clock must not see this change at the same edge.
  locked <= count(3) after 1 fs;
end;

library ieee; use ieee.std_logic_1164.all;
entity ledcosim_gate is
  generic (is_abrupt : boolean := false);
  port (i, enable : in std_logic; o : out std_logic);
end;
architecture model of ledcosim_gate is
  signal is_open : std_logic := '0';
begin
  is_open <= enable when i = '0';
  o <= i and enable when is_abrupt else i and is_open;
end;

library ieee; use ieee.std_logic_1164.all; use work.ledcosim_parts.all;
entity ledcosim_global_reset is port (released : in std_logic); end;
architecture model of ledcosim_global_reset is
  signal clocks_powered : natural := 0;
begin
  process (clocks(0), released) begin
    if rising_edge(clocks(0)) then
      if is_powered = '0' then clocks_powered <= 0;
      elsif clocks_powered < 32 then clocks_powered <= clocks_powered + 1; end if;
    end if;
    assert released /= '0' or is_powered = '0' or clocks_powered < 32
      report "ledcosim's model has GSR only at power-up; map its pin as `power_on_reset`";
  end process;
end;

library ieee; use ieee.std_logic_1164.all;
entity ledcosim_ice40_io is
  generic (pin_type : bit_vector(5 downto 0); neg_trigger : bit);
  port (pin, hold, clock_enable, input_clock, output_clock, enable, out1, out0 : in std_logic;
        in1, in0, drives, level : out std_logic := '0');
end;
architecture model of ledcosim_ice40_io is
  constant active : std_logic := to_stdulogic(not neg_trigger);
  signal in0_q, out0_q, out1_q, enable_q, sensed, takes_in1, takes_out1 : std_logic := '0';
begin
  process (input_clock) begin
    if input_clock'event and input_clock = active then
      takes_in1 <= clock_enable;
      if clock_enable = '1' then in0_q <= to_x01(pin); end if;
    elsif input_clock'event and takes_in1 = '1' then in1 <= to_x01(pin);
    end if;
  end process;
  process (output_clock) begin
    if output_clock'event and output_clock = active then
      takes_out1 <= clock_enable;
      if clock_enable = '1' then out0_q <= out0; enable_q <= enable; end if;
    elsif output_clock'event and takes_out1 = '1' then out1_q <= out1;
    end if;
  end process;
  sensed <= to_x01(pin) when pin_type(0) = '1' else in0_q;
  in0 <= sensed when pin_type(1) = '0' or hold = '0';
  level <= out0 when pin_type(3 downto 2) = "10" else
           out0_q when pin_type(3 downto 2) = "01" else
           not out0_q when pin_type(3 downto 2) = "11" else
           out0_q when output_clock = active else out1_q;
  drives <= enable when pin_type(5 downto 4) = "10" else
            enable_q when pin_type(5 downto 4) = "11" else to_stdulogic(pin_type(4));
end;

-- for IBUF IBUFG IBUFDS IBUFGDS OBUF BUFG BUFH BUFIO BUFS IB IBPU OB ALT_INBUF ALT_OUTBUF
  O <= to_x01(I);
-- for cycloneive_io_ibuf cyclone10lp_io_ibuf fiftyfivenm_io_ibuf cyclonev_io_ibuf
  o <= to_x01(i);
-- for cycloneive_io_obuf cyclone10lp_io_obuf fiftyfivenm_io_obuf cyclonev_io_obuf
  o <= pad(i, not oe or (i and one_if(open_drain_output = "true")));
  obar <= not i;
-- for OBUFT OBZ OBZPU
  O <= pad(I, T);
-- for TBUF
  O <= pad(I, OEN);
-- for ALT_OUTBUF_TRI
  o <= pad(i, not oe);
-- for IOBUF
  IO <= pad(I, T or OEN);
  O <= to_x01(IO);
-- for ALT_IOBUF
  io <= pad(i, not oe);
  o <= to_x01(io);
-- for BB BBPU
  B <= pad(I, T);
  O <= to_x01(B);
-- for altiobuf_in
  dataout <= to_x01(datain);
-- for altiobuf_out
  pads : for n in dataout'range generate
    dataout(n) <= pad(datain(n), (not oe(n) and says_true(use_oe))
                                 or (datain(n) and says_true(open_drain_output)));
  end generate;
-- for altiobuf_bidir
  pads : for n in dataio'range generate
    dataio(n) <= pad(datain(n), not oe(n) or (datain(n) and says_true(open_drain_output)));
  end generate;
  dataout <= to_x01(dataio);
-- for BB_OD
  B <= pad('0', I or not T_N);
  O <= to_x01(B);
-- for BB_B BB_I3C
  B <= pad(I, not T_N);
  O <= to_x01(B);
-- for TRELLIS_IO
  B <= pad(I, T or one_if(DIR = "INPUT"));
  O <= to_x01(B);
-- for PULLUP
  O <= 'H';
-- for OPNDRN
  a_out <= pad('0', a_in);
-- for TRI
  a_out <= pad(a_in, not oe);
-- for GLOBAL
  a_out <= a_in;
-- for VLO
  Z <= '0';
-- for VHI
  Z <= '1';
-- for BUFGCE
  level <= inverted(I, bits(IS_I_INVERTED));
  run <= inverted(CE, bits(IS_CE_INVERTED));
  gate : entity work.ledcosim_gate generic map (CE_TYPE = "ASYNC") port map (level, run, O);
-- for BUFHCE
  level <= I xor one_if(INIT_OUT /= 0);
  run <= inverted(CE, bits(IS_CE_INVERTED));
  gate : entity work.ledcosim_gate generic map (CE_TYPE = "ASYNC") port map (level, run, drives);
  O <= drives xor one_if(INIT_OUT /= 0);
-- for BUFGCTRL
  switch : block
    constant idle : std_logic := one_if(INIT_OUT /= 0);
    signal pulse0, pulse1, wants0, wants1, hurries0, hurries1, is_on0, is_on1 : std_logic := '0';
    signal held0 : std_logic := says_true(PRESELECT_I0);
    signal held1 : std_logic := says_true(PRESELECT_I1);
    function is_on(hurries, wants, held, other_hurries, other_held : std_logic) return std_logic is
    begin
      if hurries = '1' then return wants and (other_hurries or not other_held); end if;
      return held;
    end;
  begin
    pulse0 <= inverted(I0, bits(IS_I0_INVERTED)) xor idle;
    pulse1 <= inverted(I1, bits(IS_I1_INVERTED)) xor idle;
    wants0 <= inverted(S0, bits(IS_S0_INVERTED)) and inverted(CE0, bits(IS_CE0_INVERTED));
    wants1 <= inverted(S1, bits(IS_S1_INVERTED)) and inverted(CE1, bits(IS_CE1_INVERTED));
    hurries0 <= inverted(IGNORE0, bits(IS_IGNORE0_INVERTED));
    hurries1 <= inverted(IGNORE1, bits(IS_IGNORE1_INVERTED));
    is_on0 <= is_on(hurries0, wants0, held0, hurries1, held1);
    is_on1 <= is_on(hurries1, wants1, held1, hurries0, held0);
    -- Those two signals lag by a delta, which matters if one clock is made from the other.
    held0 <= wants0 and not is_on(hurries1, wants1, held1, hurries0, held0)
      when falling_edge(pulse0);
    held1 <= wants1 and not is_on(hurries0, wants0, held0, hurries1, held1)
      when falling_edge(pulse1);
    O <= ((pulse0 and is_on0) or (pulse1 and is_on1)) xor idle;
  end block;
-- for DCCA
  gate : entity work.ledcosim_gate port map (CLKI, CE, CLKO);
-- for DQCE
  level <= CE when falling_edge(CLKIN);
  CLKOUT <= CLKIN and level;
-- for intel.DFF
  level <= '0' when clrn = '0' else '1' when prn = '0' else d when rising_edge(clk);
  q <= level;
-- for intel.DFFE
  level <= '0' when clrn = '0' else '1' when prn = '0' else d when rising_edge(clk) and ena = '1';
  q <= level;
-- for altera_std_synchronizer
  process (clk, reset_n)
    variable stages : std_logic_vector(depth - 1 downto 0) := (others => '0');
  begin
    if reset_n = '0' then stages := (others => '0');
    elsif rising_edge(clk) then stages := stages(depth - 2 downto 0) & din; end if;
    dout <= stages(depth - 1);
  end process;
-- for altera_std_synchronizer_bundle
  process (clk, reset_n)
    variable stages : std_logic_vector(width * depth - 1 downto 0) := (others => '0');
  begin
    if reset_n = '0' then stages := (others => '0');
    elsif rising_edge(clk) then stages := stages(stages'left - width downto 0) & din; end if;
    dout <= stages(stages'left downto stages'length - width);
  end process;
-- for SB_LUT4
  process (I0, I1, I2, I3)
    constant table : bit_vector(15 downto 0) := bits(LUT_INIT);
    variable inputs : std_logic_vector(3 downto 0);
    variable index : natural;
  begin
    inputs := (I3, I2, I1, I0);
    index := 0;
    for n in inputs'range loop index := 2 * index + bit'pos(to_bit(inputs(n))); end loop;
    O <= to_stdulogic(table(index));
  end process;
-- for lattice.GSR SGSR
  device : entity work.ledcosim_global_reset port map (GSR);
-- for gowin.GSR
  device : entity work.ledcosim_global_reset port map (GSRI);
-- for SB_GB
  GLOBAL_BUFFER_OUTPUT <= USER_SIGNAL_TO_GLOBAL_BUFFER;
-- for SB_IO
  io : entity work.ledcosim_ice40_io generic map (bits(PIN_TYPE), bits(NEG_TRIGGER))
    port map (PACKAGE_PIN, LATCH_INPUT_VALUE, CLOCK_ENABLE, INPUT_CLK, OUTPUT_CLK, OUTPUT_ENABLE,
              D_OUT_1, D_OUT_0, D_IN_1, D_IN_0, drives, level);
  PACKAGE_PIN <= pad(level, not drives);
-- for SB_GB_IO
  io : entity work.ledcosim_ice40_io generic map (bits(PIN_TYPE), bits(NEG_TRIGGER))
    port map (PACKAGE_PIN, LATCH_INPUT_VALUE, CLOCK_ENABLE, INPUT_CLK, OUTPUT_CLK, OUTPUT_ENABLE,
              D_OUT_1, D_OUT_0, D_IN_1, D_IN_0, drives, level);
  PACKAGE_PIN <= pad(level, not drives);
  GLOBAL_BUFFER_OUTPUT <= to_x01(PACKAGE_PIN);
-- for SB_IO_OD
  io : entity work.ledcosim_ice40_io generic map (bits(PIN_TYPE), bits(NEG_TRIGGER))
    port map (PACKAGEPIN, LATCHINPUTVALUE, CLOCKENABLE, INPUTCLK, OUTPUTCLK, OUTPUTENABLE,
              DOUT1, DOUT0, DIN1, DIN0, drives, level);
  PACKAGEPIN <= pad('0', level or not drives);
-- for SB_RGBA_DRV
  drives <= CURREN and RGBLEDEN;
  RGB0 <= pad('0', not (drives and RGB0PWM and one_if(RGB0_CURRENT /= "0b000000")));
  RGB1 <= pad('0', not (drives and RGB1PWM and one_if(RGB1_CURRENT /= "0b000000")));
  RGB2 <= pad('0', not (drives and RGB2PWM and one_if(RGB2_CURRENT /= "0b000000")));
-- for SB_RGB_DRV
  drives <= RGBPU and RGBLEDEN;
  RGB0 <= pad('0', not (drives and RGB0PWM and one_if(RGB0_CURRENT /= "0b000000")));
  RGB1 <= pad('0', not (drives and RGB1PWM and one_if(RGB1_CURRENT /= "0b000000")));
  RGB2 <= pad('0', not (drives and RGB2PWM and one_if(RGB2_CURRENT /= "0b000000")));
-- for SB_LED_DRV_CUR
  LEDPU <= EN;
-- for SB_HFOSC HSOSC
  run <= CLKHFPU and CLKHFEN;
  CLKHF <= taps(0);
-- for SB_LFOSC LSOSC
  run <= CLKLFPU and CLKLFEN;
  CLKLF <= taps(0);
-- for OSCG
  run <= '1';
  OSC <= taps(0);
-- for lattice.OSCH
  run <= not STDBY;
  OSC <= taps(0);
  SEDSTDBY <= STDBY;
-- for OSC gowin.OSCH OSCW
  run <= '1';
  OSCOUT <= taps(0);
-- for CLKDIV
  run <= RESETN;
  CLKOUT <= taps(0);
-- for OSCF
  run <= OSCEN;
  (OSCOUT30M, OSCOUT) <= taps(1 downto 0);
-- for OSCZ OSCO
  run <= OSCEN;
  OSCOUT <= taps(0);
-- for cyclone10lp_oscillator
  run <= oscena;
  clkout <= taps(0);
-- for fiftyfivenm_oscillator cyclonev_oscillator
  run <= oscena;
  clkout <= taps(0);
  clkout1 <= '0';
-- for STARTUPE2
  assert GSR /= '1' and GTS /= '1' report "ledcosim's model has no GSR or GTS";
  run <= '1';
  CFGMCLK <= taps(0);
  EOS <= is_locked;
-- for SB_PLL40_CORE SB_PLL40_PAD
  assert BYPASS /= '1' report "ledcosim's model has no BYPASS";
  run <= RESETB;
  PLLOUTCORE <= taps(0);
  PLLOUTGLOBAL <= taps(0);
  LOCK <= is_locked;
-- for SB_PLL40_2F_CORE SB_PLL40_2F_PAD
  assert BYPASS /= '1' report "ledcosim's model has no BYPASS";
  run <= RESETB;
  PLLOUTCOREA <= taps(0);
  PLLOUTGLOBALA <= taps(0);
  PLLOUTCOREB <= taps(1);
  PLLOUTGLOBALB <= taps(1);
  LOCK <= is_locked;
-- for SB_PLL40_2_PAD
  assert BYPASS /= '1' report "ledcosim's model has no BYPASS";
  run <= RESETB;
  PLLOUTCOREA <= PACKAGEPIN;
  PLLOUTGLOBALA <= PACKAGEPIN;
  PLLOUTCOREB <= taps(1);
  PLLOUTGLOBALB <= taps(1);
  LOCK <= is_locked;
-- for MMCME2_BASE PLLE2_BASE
  run <= not RST and not PWRDWN;
-- for MMCME2_ADV PLLE2_ADV
  run <= inverted(not RST, bits(IS_RST_INVERTED))
         and inverted(not PWRDWN, bits(IS_PWRDWN_INVERTED));
  assert not rising_edge(clocks(0))
    or (inverted(CLKINSEL, bits(IS_CLKINSEL_INVERTED)) /= '0' and DEN /= '1')
    report "ledcosim's model has no second input or reconfiguration";
  DO <= (others => '0');
  DRDY <= '0';
-- for MMCME2_ADV
  assert not rising_edge(clocks(0)) or inverted(PSEN, bits(IS_PSEN_INVERTED)) /= '1'
    report "ledcosim's model has no phase shift";
-- for MMCME2_BASE MMCME2_ADV
  (CLKFBOUT, CLKOUT6, CLKOUT5, CLKOUT4, CLKOUT3, CLKOUT2, CLKOUT1, CLKOUT0) <= taps(7 downto 0);
  (CLKOUT3B, CLKOUT2B, CLKOUT1B, CLKOUT0B) <= std_logic_vector'(not taps(3 downto 0));
  CLKFBOUTB <= not taps(7);
  LOCKED <= is_locked;
-- for PLLE2_BASE PLLE2_ADV
  (CLKOUT5, CLKOUT4, CLKOUT3, CLKOUT2, CLKOUT1, CLKOUT0) <= taps(5 downto 0);
  CLKFBOUT <= taps(7);
  LOCKED <= is_locked;
-- for EHXPLLL
  run <= not (RST and one_if(PLLRST_ENA = "ENABLED"))
         and not (STDBY and one_if(STDBY_ENABLE = "ENABLED"));
  CLKOP <= taps(0) and (ENCLKOP or one_if(CLKOP_ENABLE = "ENABLED"));
  CLKOS <= taps(1) and (ENCLKOS or one_if(CLKOS_ENABLE = "ENABLED"));
  CLKOS2 <= taps(2) and (ENCLKOS2 or one_if(CLKOS2_ENABLE = "ENABLED"));
  CLKOS3 <= taps(3) and (ENCLKOS3 or one_if(CLKOS3_ENABLE = "ENABLED"));
  LOCK <= is_locked;
  INTLOCK <= is_locked;
  REFCLK <= CLKI;
-- for rPLL
  run <= not RESET and not RESET_P;
-- for PLLVR
  run <= not RESET and not RESET_P and VREN;
-- for PLL
  run <= not (RESET or RESET_P or RESET_I or RESET_S);
-- for rPLL PLLVR PLL
  (CLKOUTD3, CLKOUTD, CLKOUTP, CLKOUT) <= taps(3 downto 0);
  LOCK <= is_locked;
-- for altpll
  assert not rising_edge(clocks(0)) or (clkswitch or configupdate or scanwrite) /= '1'
    report "ledcosim's model has no second input or reconfiguration";
  run <= not areset and pllena;
  outputs : for index in clk'range generate
    clk(index) <= taps(index) and (clkena(index mod 6) or one_if(index >= 6));
  end generate;
  locked <= is_locked;
-- for altera_pll
  assert (reconfig_to_pll(2) or reconfig_to_pll(30)) /= '1'
    report "ledcosim's model has no reconfiguration";
  reconfig_from_pll <= (others => '0');
  run <= not rst;
  outclk <= taps(outclk'length - 1 downto 0);
  locked <= is_locked;
