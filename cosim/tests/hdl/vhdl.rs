//! VHDL, as a netlist in Verilator and natively in GHDL.

use super::RUN;
use crate::common::{Project, assert_has};

const AGREED: &str = "cross-check: GHDL gives the same pins\n";
const NATIVE: &str = "--simulator ghdl";

/// lumen8 in a top entity with this context, these declarations and these statements, which
/// must drive `c` and `scl_i`.
pub fn board(context: &str, declarations: &str, statements: &str) -> Project {
    let project = Project::example("lumen8");
    let top = format!(
        "library ieee; use ieee.std_logic_1164.all; {context}
entity board is port (clk, reset_n, scl : in std_logic; addr : in std_logic_vector(3 downto 0);
  sda : inout std_logic; led_n : out std_logic_vector(7 downto 0)); end;
architecture rtl of board is signal c, scl_i : std_logic; {declarations}
begin {statements}
  core : entity work.lumen8 port map (c, reset_n, addr, scl_i, sda, led_n);
end;
"
    );
    project.write("board.vhd", top);
    project.plant("ledcosim.toml", "\"lumen8\"", "\"board\"");
    project
}

#[test]
fn the_netlist_does_what_ghdl_simulates_on_every_hard_construct() {
    let project = Project::core("constructs");
    project.ledcosim(RUN).expect(1, &[AGREED]);

    // The comparison can fail: in simulation alone, the copy of the clock comes after the data.
    project.plant("constructs.vhd", "signal always,", "signal copy, always,");
    let late = "copy <= Clk; process (copy) begin\n    if rising_edge(copy)";
    let falling = "process (Clk) begin\n    if falling_edge(Clk)";
    project.plant("constructs.vhd", falling, late);
    let differ = [
        "GHDL simulates `Constructs` differently",
        "the clock `copy`",
        NATIVE,
    ];
    project.ledcosim(RUN).expect(2, &differ);
}

#[test]
fn a_slice_that_ghdl_would_miscalculate_is_never_judged() {
    // A declaration has no place for the statement that we would put before it.
    let function = "function cut(n : natural range 0 to 7) return std_logic_vector is
        constant part : byte := wide(n + 39 downto n + 32); begin return part; end;\nbegin\n  a <=";
    let project = Project::core("constructs");
    project.plant("constructs.vhd", "begin\n  a <=", function);
    project.plant(
        "constructs.vhd",
        "wide(small + 7 downto small)",
        "cut(small)",
    );
    let ran = project.ledcosim(RUN);
    match ran.status {
        2 => assert_has(
            &ran.text,
            &["constructs.vhd:30", "bounds of this slice", NATIVE],
        ),
        // GHDL 4 and later get it right.
        _ => drop(ran.expect(1, &[AGREED])),
    }
}

/// Each fault waits for its own value of IREF, which the cross-check never writes.
#[test]
fn the_netlist_stops_where_ghdl_would_and_nowhere_else() {
    let faults = [
        "if iref = 1 then report \"one\" severity failure; end if;",
        "assert iref /= 2;",
        "if iref = 3 then seen := calls(to_integer(iref) + 1); end if;",
        "if iref = 4 then small := to_integer(iref); end if;",
        "if iref = 5 then assert 100 / (to_integer(iref) - 5) < 9; end if;",
        "if iref = 6 then seen := fetched(calls, iref); end if;",
        "if iref = 7 then store(iref); end if;",
        "assert iref /= 8 report \"eight\" severity warning;",
        "if iref = 9 then report \"nine\"; end if;",
        // Two bits can power up as 3, though the VHDL never does.
        "if iref = 10 then unreset := 1; end if; seen := calls(unreset + 1);",
    ];
    let project = Project::core("mini_vhdl");
    let process = format!(
        "process (clk) variable seen : byte; variable small : natural range 0 to 3;
        variable unreset : natural range 0 to 2;
        function fetched(from : bytes; n : byte) return byte is begin return from(to_integer(n)); end;
        procedure store(n : byte) is begin small := to_integer(n); end;
        begin
        if rising_edge(clk) then\n{}\nend if; end process;\n  start <=",
        faults.join("\n")
    );
    project.plant("mini.vhd", "start <=", &process);
    for (value, line) in (1..=faults.len()).zip(43..) {
        let scenario = format!("chip tlc59116\nw2@chip 0x1c {value}\nw1@chip 0x1c r1 => {value}\n");
        project.write("iref.scn", scenario);
        let ran = project.ledcosim("run --dut . --no-shrink --no-waveform iref.scn");
        match value {
            // Later releases of GHDL stop at the line in the function, and not at its call.
            6 => ran.expect(1, &["core.runs", "mini.vhd:"]),
            8.. => ran.expect(0, &[AGREED]),
            _ => ran.expect(1, &["core.runs", &format!("mini.vhd:{line}")]),
        };
    }
    project
        .ledcosim("run --dut . --rule core.power-up")
        .expect(0, &[]);
}

#[test]
fn what_only_simulation_reads_is_refused_only_if_it_can_reach_a_pin() {
    let unlisted = "process (clk) begin spare <= clk and scl; end process;";
    let statements = format!("c <= clk; scl_i <= scl after 1 ns; {unlisted}");
    let project = board("", "signal spare : std_logic;", &statements);
    project
        .ledcosim(RUN)
        .expect(0, &["board.vhd:5", "`after 1 ns`"]);
    project.plant("board.vhd", "scl after 1 ns", "spare");
    let refusal = ["board.vhd:5", "`scl` is read here", NATIVE];
    project.ledcosim(RUN).expect(2, &refusal);
}

#[test]
fn record_ports_latches_and_outputs_defaults_pass_through_entities() {
    let parts = "library ieee; use ieee.std_logic_1164.all;
        package links is type link is record level, spare : std_logic; end record; end;
        library ieee; use ieee.std_logic_1164.all; use work.links.all;
        entity relay is port (d : in link; q : out link; idle, held : out std_logic := '1'); end;
        architecture rtl of relay is begin q <= d; held <= d.level when d.spare = '1'; end;";
    let project = board(
        "use work.links.all;",
        "signal x, y : link; signal idle, held : std_logic;",
        "c <= clk; x <= (scl, '0'); scl_i <= y.level and idle and held;
         r : entity work.relay port map (x, y, idle, held);",
    );
    project.write("parts.vhd", parts);
    project.ledcosim(RUN).expect(0, &[AGREED]);
}

#[test]
fn a_latched_variable_starts_at_its_own_value_and_not_at_its_readers() {
    let statements = "c <= clk; scl_i <= scl and held;
      process (addr, scl) variable kept : std_logic := '1'; begin
        if addr = \"1111\" then kept := scl; end if; held <= kept; end process;";
    let project = board("", "signal held : std_logic := '0';", statements);
    project.ledcosim(RUN).expect(0, &[AGREED]);
}

#[test]
fn a_core_passes_on_both_routes_and_a_fault_fails_with_a_waveform() {
    let project = Project::example("lumen8");
    project.ledcosim(RUN).expect(0, &[AGREED]);
    let native = format!("{RUN} {NATIVE}");
    project.ledcosim(&native).expect(0, &["simulator: GHDL"]);

    project.plant("lumen8.vhd", "\"100\" & to_X01", "\"101\" & to_X01");
    let traced = native.replace("--no-waveform", "--fail-fast");
    project.ledcosim(&traced).expect(1, &["replay", NATIVE]);
    let waveform = project.waveform();
    assert_has(&waveform, &["1 ps", "expected_sda_pull", "own_address"]);
}

#[test]
fn errors_are_at_the_vhdl_line() {
    let refused = |old: &str, new: &str, parts: &[&str]| {
        let project = Project::example("lumen8");
        project.plant("lumen8.vhd", old, new);
        project.ledcosim(RUN).expect(2, parts);
    };
    let undeclared = ["/lumen8.vhd:56:", "no declaration for", "the whole log"];
    refused("<= reset_sync(1)", "<= reset_snyc(1)", &undeclared);
    refused(
        "library ieee;",
        "library ieee, xpm; use xpm.fifos.all;",
        &["lumen8.vhd:5:", "xpm"],
    );
    let two_drivers = ["cannot synthesise", "/lumen8.vhd:", NATIVE];
    refused(
        "<= reset_sync(1);",
        "<= reset_sync(1); rst_n <= 'Z';",
        &two_drivers,
    );

    for (line, parts) in [
        ("clk_hz = 1000", ["lumen8.vhd:", "check [parameters]"]),
        ("CLK_HZZ = 1", ["no generic `CLK_HZZ`", "CLK_HZ, SPIKE_NS"]),
        ("CLK_HZ = 'fast'", ["ledcosim.toml:", "a whole number"]),
    ] {
        let project = Project::example("lumen8");
        project.append("ledcosim.toml", &format!("[parameters]\n{line}\n"));
        project.ledcosim(RUN).expect(2, &parts);
    }
}

#[test]
fn what_only_ghdl_can_run_is_judged_there_with_its_checks() {
    let statements = "c <= clk; scl_i <= scl; sda <= 'Z';";
    let project = board("", "", statements);
    let native = format!("{RUN} {NATIVE}");
    project.ledcosim(&native).expect(0, &[]);
    let check = "assert scl = '1' report \"SCL fell\" severity error;";
    project.plant("board.vhd", "sda <= 'Z';", check);
    let ran = project.ledcosim(&native);
    ran.expect(1, &["core.runs", "/board.vhd:5:", "SCL fell"]);
}

#[test]
fn vendors_primitives_work_from_their_package_or_a_declaration() {
    // The PLL comes last in GHDL's netlist, and one of its inputs is a signal that nothing drives.
    let declarations = "signal back, nothing : std_logic;
        component sb_io generic (pin_type : std_logic_vector(5 downto 0));
          port (package_pin : inout std_logic; d_in_0 : out std_logic); end component;";
    let statements = "pad : sb_io generic map (\"000001\") port map (scl, scl_i);
        pll : PLLE2_BASE generic map (CLKFBOUT_MULT => 8, CLKOUT0_DIVIDE => 32,
          CLKIN1_PERIOD => 10.0) port map (CLKIN1 => clk, CLKFBIN => back, CLKFBOUT => back,
          CLKOUT0 => c, RST => '0', PWRDWN => nothing);";
    let context = "library unisim; use unisim.vcomponents.all;";
    let project = board(context, declarations, statements);
    project.plant("board.vhd", "reset_n, scl : in", "reset_n : in");
    project.plant("board.vhd", "sda : inout", "scl, sda : inout");
    project.plant("ledcosim.toml", "25MHz", "100MHz");
    let listed = [
        "stand for: PLLE2_BASE, SB_IO",
        "board.vhd:8 runs at 25MHz",
        AGREED,
    ];
    project.ledcosim(RUN).expect(0, &listed);
}

#[test]
fn a_mix_of_languages_works_or_is_refused() {
    let declaration =
        "component Buffered port (a : in std_logic; y : out std_logic); end component;";
    let project = board(
        "",
        declaration,
        "c <= clk; u : Buffered port map (scl, scl_i);",
    );
    let native = format!("{RUN} {NATIVE}");
    for run in [RUN, &native] {
        project
            .ledcosim(run)
            .expect(2, &["board.vhd:5", "has no model of it"]);
    }
    project.write(
        "more.v",
        "module buffered (input A, output Y); assign Y = A; endmodule",
    );
    project.plant("ledcosim.toml", "\"*.vhd\"", "\"*.vhd\", \"more.v\"");
    project
        .ledcosim(RUN)
        .expect(0, &["cross-check: not made", "GHDL simulates no Verilog"]);

    project.append("more.v", "\nmodule outer; lumen8 u (); endmodule");
    project.plant("ledcosim.toml", "\"board\"", "\"outer\"");
    project
        .ledcosim(RUN)
        .expect(2, &["instance of the VHDL entity `lumen8`"]);
}

#[test]
fn an_empty_entity_is_a_black_box() {
    let project = board(
        "",
        "",
        "scl_i <= scl; u : entity work.wizard port map (clk, c);",
    );
    let stub = "library ieee; use ieee.std_logic_1164.all;
        entity wizard is port (i : in std_logic; o : out std_logic); end;
        architecture stub of wizard is begin end;";
    project.write("stub.vhd", stub);
    project
        .ledcosim(RUN)
        .expect(2, &["board.vhd:5", "`wizard` is a black box"]);
}

#[test]
fn a_flag_for_simulation_matters_only_if_something_reads_it() {
    let flag = "constant simulating : boolean := false
        -- pragma translate_off
        or true
        -- pragma translate_on
        ;";
    let unread = board("", flag, "c <= '0'; scl_i <= scl;");
    unread.plant("board.vhd", "(c, reset_n", "(clk, reset_n");
    unread.ledcosim(RUN).expect(0, &[AGREED]);
    unread.plant("board.vhd", "<= scl;", "<= scl when simulating else '1';");
    unread.ledcosim(RUN).expect(2, &["hidden from synthesis"]);
}

#[test]
fn a_generic_with_no_value_is_named() {
    let project = board("", "", "c <= clk; scl_i <= scl;");
    project.plant(
        "board.vhd",
        "board is port",
        "board is generic (taps : std_logic); port",
    );
    let error = "the generic `taps` has no default";
    project.ledcosim(RUN).expect(2, &[error]);
}

#[test]
fn functions_that_ghdl_cannot_synthesise_get_our_own_forms() {
    let context = "use ieee.numeric_std_unsigned.all;";
    let statements = "c <= '0'; pair <= to_UX01(scl) & '0'; moved <= shift_right(pair, 1);
        scl_i <= moved(0);";
    let signals = "signal pair, moved : std_logic_vector(1 downto 0);";
    let project = board(context, signals, statements);
    project.plant("board.vhd", "(c, reset_n", "(clk, reset_n");
    project.ledcosim(RUN).expect(0, &[AGREED]);
}
