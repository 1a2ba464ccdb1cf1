//! Primitives in VHDL.

use crate::hdl::{RUN, vhdl::board};

#[test]
fn vhdl_gets_the_same_models_on_both_simulators() {
    let declarations = "signal reset, a, b, d, e, f : std_logic; constant limit : real := 800.0;
        component osch -- synthesis translate_off
          generic (nom_freq : string := \"2.08\"); -- synthesis translate_on
          port (stdby : in std_logic; osc, sedstdby : out std_logic); end component;";
    let statements = "osc : osch -- synthesis translate_off
          generic map (nom_freq => \"12.50\") -- synthesis translate_on
          port map ('0', a, open);
        pll : MMCME2_ADV generic map (CLKFBOUT_MULT_F => 48.0, CLKOUT0_DIVIDE_F => 24.0,
          BANDWIDTH => \"LOW\", CLKIN_FREQ_MAX => limit, VCOCLK_FREQ_MIN => 600.0)
          port map (CLKIN1 => a, CLKOUT0 => b, DEN => '0');
        gate : DQCE port map (d, '1', b);
        switch : BUFGCTRL port map (I1 => d, S1 => '1', CE1 => '1', O => c);
        first : FDPE generic map (INIT => '0', IS_D_INVERTED => '1')
          port map (Q => e, C => c, CE => '1', D => reset_n, PRE => '0');
        second : dffe port map (d => e, clk => c, ena => '1', clrn => '1', prn => '1', q => f);
        table : SB_LUT4 generic map (LUT_INIT => x\"5555\") port map (O => reset, I0 => f);
        device : GSR port map (GSRI => reset_n); scl_i <= scl;";
    let context = "library unisim; use unisim.vcomponents.all;";
    let project = board(context, declarations, statements);
    project.plant("board.vhd", "(c, reset_n,", "(c, reset,");
    project.plant("ledcosim.toml", "reset =", "power_on_reset =");
    let listed = ["board.vhd:11 runs at 25MHz", "GHDL gives the same pins"];
    project.ledcosim(RUN).expect(0, &listed);

    project.plant("board.vhd", "DEN => '0'", "DEN => is_busy");
    project.plant(
        "board.vhd",
        "begin osc",
        "signal is_busy : std_logic; begin is_busy <= not scl; osc",
    );
    for simulator in ["verilator", "ghdl"] {
        let ran = project.ledcosim(&format!("{RUN} --simulator {simulator}"));
        ran.expect(2, &["second input or reconfiguration"]);
    }
}

#[test]
fn a_vhdl_component_with_an_everyday_name_is_not_taken_for_a_primitive() {
    let declaration = "component pll port (clkin : in std_logic; clkout : out std_logic);
        end component;";
    let project = board("", declaration, "scl_i <= scl; u : pll port map (clk, c);");
    for simulator in ["verilator", "ghdl"] {
        let ran = project.ledcosim(&format!("{RUN} --simulator {simulator}"));
        ran.expect(2, &["board.vhd:6"]);
    }
}
