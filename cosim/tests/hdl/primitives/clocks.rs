//! Oscillators and PLLs.

use super::{ICE40_PLL, PLAIN_SDA, RUN, board, passes_at};

#[test]
fn an_ice40_pad_and_pll_replace_their_shells() {
    let pad = "SB_IO #(.PIN_TYPE(6'b1010_01)) io (
        .PACKAGE_PIN(sda), .OUTPUT_ENABLE(pull), .D_OUT_0(1'b0), .D_IN_0(sda_i));";
    let project = board("12MHz", &format!("{pad} {ICE40_PLL}"));
    let shell = "(* blackbox *) module SB_PLL40_CORE (input REFERENCECLK, output PLLOUTCORE);
        parameter DIVR = 0; endmodule";
    project.append("top.sv", shell);
    let listed = ["models stand for: SB_IO, SB_PLL40_CORE", "runs at 50.25MHz"];
    passes_at(&project, 50_250_000, &listed);

    // A pad that always drives holds the bus.
    project.plant("top.sv", "6'b1010_01", "6'b0110_01");
    let ran = project.ledcosim(&format!("{RUN} --fail-fast"));
    ran.expect(1, &[]);
}

#[test]
fn an_oscillator_needs_no_clock_port_and_the_led_driver_sinks() {
    let items = "SB_HFOSC osc (.CLKHFPU(1'b1), .CLKHFEN(1'b1), .CLKHF(c));
        SB_IO #(.PIN_TYPE(6'b1101_00)) io (.PACKAGE_PIN(sda), .INPUT_CLK(c), .OUTPUT_CLK(c),
            .OUTPUT_ENABLE(pull), .D_OUT_0(1'b0), .D_IN_0(sda_i));
        SB_RGBA_DRV #(.RGB0_CURRENT(\"0b000001\"), .RGB1_CURRENT(\"0b000001\"),
            .RGB2_CURRENT(\"0b000011\")) rgb (1'b1, 1'b1, lit[0], lit[1], lit[2],
            led[0], led[1], led[2]);
        assign led[15:3] = ~lit[15:3];";
    let project = board("", items);
    let config = "ledcosim.toml";
    project.plant(
        config,
        "\"led\", active = \"high\"",
        "\"led\", active = \"low\"",
    );
    project.plant(config, "[ports]", "pwm_clock = \"24MHz\"\n[ports]");
    passes_at(&project, 48_000_000, &["SB_HFOSC at", "SB_RGBA_DRV"]);
    let ran = project.ledcosim("run --dut . --rule tlc.output.on --no-shrink --no-waveform");
    ran.expect(0, &[]);
}

#[test]
fn a_xilinx_mmcm_makes_only_the_clocks_that_are_used() {
    let items = "wire in, back, back_out, out, unused;
        IBUF pad (.I(clk), .O(in));
        MMCME2_ADV #(.CLKFBOUT_MULT_F(10.0), .CLKOUT0_DIVIDE_F(2.5), .CLKOUT1_DIVIDE(20),
            .CLKIN1_PERIOD(10.0)) mmcm (.CLKIN1(in), .CLKFBIN(back), .CLKFBOUT(back_out),
            .CLKOUT0(unused), .CLKOUT1(out), .RST(1'b0), .PWRDWN(1'b0));
        BUFG feedback (.I(back_out), .O(back));
        BUFGCE global_clock (.I(out), .CE(1'b1), .O(c));
        IOBUF io (.IO(sda), .I(1'b0), .T(!pull), .O(sda_i));";
    let project = board("100MHz", items);
    passes_at(
        &project,
        50_000_000,
        &["BUFG, BUFGCE, IBUF, IOBUF, MMCME2_ADV"],
    );
    assert_eq!(
        project.report()["simulation"]["inner_clocks"]
            .as_array()
            .unwrap()
            .len(),
        1
    );
}

#[test]
fn an_intel_pll_is_followed_through_the_wizards_wires() {
    let items = "wire [4:0] all; wire [0:0] one = all[1:1]; assign c = one;
        altpll pll (.inclk({1'b0, clk}), .clk(all), .areset(1'b0), .locked());
        defparam pll.clk0_multiply_by = 8, pll.clk1_multiply_by = 2, pll.width_clock = 5,
            pll.inclk0_input_frequency = 20000, pll.port_clk1 = \"PORT_USED\";
        ALT_IOBUF io (.i(1'b0), .oe(pull), .io(sda), .o(sda_i));";
    let project = board("25MHz", items);
    passes_at(
        &project,
        50_000_000,
        &["set up for a reference of 50MHz, but gets 25MHz"],
    );
}

#[test]
fn a_gowin_pll_runs_from_an_oscillator() {
    let items = "wire slow; OSC #(.FREQ_DIV(10), .DEVICE(\"GW2A-18\")) osc (slow);
        rPLL #(.FCLKIN(\"25\"), .FBDIV_SEL(7), .IDIV_SEL(1)) pll (.CLKIN(slow), .CLKOUTD(c));
        IOBUF io (.IO(sda), .I(1'b0), .OEN(!pull), .O(sda_i));";
    passes_at(&board("", items), 50_000_000, &["IOBUF, OSC, rPLL"]);
}

#[test]
fn an_ecp5_pll_counts_the_divider_in_its_loop() {
    let items = "wire back;
        EHXPLLL #(.CLKI_DIV(1), .CLKFB_DIV(4), .CLKOP_DIV(6), .CLKOS_DIV(12),
            .CLKOS_ENABLE(\"ENABLED\")) pll (.CLKI(clk), .CLKFB(back), .CLKOP(back), .CLKOS(c));
        BB io (.B(sda), .I(1'b0), .T(!pull), .O(sda_i));";
    passes_at(&board("25MHz", items), 50_000_000, &["BB, EHXPLLL"]);
}

/// A core may have four frequencies, so these are three cores. Each entry is a frequency and the
/// instance that makes it at `<o>`, from a reference of 25 MHz.
const OTHER_SOURCES: [&str; 3] = [
    r#"50MHz SB_PLL40_PAD <ice40> .PACKAGEPIN(clk), .PLLOUTGLOBAL(<o>));
    50MHz SB_PLL40_2_PAD <ice40> .PACKAGEPIN(clk), .PLLOUTCOREB(<o>));
    50MHz SB_PLL40_2F_PAD <ice40> .PACKAGEPIN(clk), .PLLOUTCOREA(<o>));
    50MHz SB_PLL40_2F_CORE #(.FEEDBACK_PATH("PHASE_AND_DELAY"), .DIVF(1), .DIVQ(2),
        .PLLOUT_SELECT_PORTB("SHIFTREG_0deg")) u (.REFERENCECLK(clk), .RESETB(1'b1),
        .PLLOUTGLOBALB(<o>));
    50MHz MMCME2_BASE #(.CLKFBOUT_MULT_F(49.0), .DIVCLK_DIVIDE(2), .CLKOUT0_DIVIDE_F(12.25))
        u (<xilinx>, .CLKOUT0(<o>));
    50MHz PLLE2_ADV #(.CLKFBOUT_MULT(40), .CLKOUT5_DIVIDE(20)) u (<xilinx>, .CLKOUT5(<o>));
    50MHz altera_pll #(.reference_clock_frequency("25.0 MHz"),
        .output_clock_frequency0("50.000000 MHz")) u (.refclk(clk), .outclk(<o>));
    50MHz PLLVR #(.FCLKIN("25"), .FBDIV_SEL(5)) u (.CLKIN(clk), .CLKOUTD3(<o>));
    10kHz SB_LFOSC u (.CLKLFPU(1'b1), .CLKLFEN(1'b1), .CLKLF(<o>));
    10kHz LSOSC u (.CLKLFPU(1'b1), .CLKLFEN(1'b1), .CLKLF(<o>));
    12MHz HSOSC #(.CLKHF_DIV("0b10")) u (.CLKHFPU(1'b1), .CLKHFEN(1'b1), .CLKHF(<o>));
    12MHz OSCH #(.FREQ_DIV(20)) u (<o>);
    12MHz OSCF #(.FREQ_DIV(20)) u (.OSCOUT(<o>));
    50MHz OSCW #(.FREQ_DIV(4)) u (<o>);
    50MHz PLL #(.FCLKIN("25"), .FBDIV_SEL(1)) u (.CLKIN(clk), .CLKOUT(<o>));
    50MHz altpll #(.width_clock(10), .clk9_multiply_by(2), .bandwidth(0), .down_spread("0.0"))
        u (.inclk(clk), .clk({<o>, spare0, spare1, spare2, spare3, spare4, spare5, spare6,
        spare7, spare8}));"#,
    r#"50MHz rPLL #(.FCLKIN("25"), .FBDIV_SEL(1)) u (.CLKIN(clk), .CLKOUT(<o>));
    25MHz OSCO #(.FREQ_DIV(10), .REGULATOR_EN(1'b1)) u (<o>, 1'b1);
    31MHz OSCG #(.DIV(10)) u (<o>);
    25MHz OSCZ #(.FREQ_DIV(10)) u (<o>, 1'b1);
    21MHz OSC #(.FREQ_DIV(10), .DEVICE("GW1NR-4C")) u (<o>);"#,
    r#"50MHz PLLE2_BASE #(.CLKFBOUT_MULT(40), .CLKOUT0_DIVIDE(20)) u (<xilinx>, .CLKOUT0(<o>));
    5MHz CLKDIV #(.DIV_MODE("5")) u (<o>, 1'b0, clk, 1'b1);
    65MHz STARTUPE2 u (.CFGMCLK(<o>), .GSR(1'b0), .GTS(1'b0));
    82MHz fiftyfivenm_oscillator #(.device_id("08"), .clock_frequency("116"))
        u (.oscena(1'b1), .clkout(<o>));"#,
];

#[test]
fn every_other_oscillator_and_pll_runs_at_its_vendors_frequency() {
    let ice40 = "#(.DIVR(0), .DIVF(31), .DIVQ(4)) u (.RESETB(1'b1), .BYPASS(1'b0),";
    let xilinx = ".CLKIN1(clk), .RST(1'b0), .PWRDWN(1'b0)";
    for sources in OTHER_SOURCES {
        let sources = sources
            .replace("<ice40>", ice40)
            .replace("<xilinx>", xilinx);
        let mut items = format!("{PLAIN_SDA} assign c = made0;");
        let mut expected = Vec::new();
        for (index, line) in sources.split_inclusive(';').enumerate() {
            let (frequency, source) = line.trim().split_once(' ').unwrap();
            let (name, _) = source.split_once(' ').unwrap();
            expected.push((format!("{name} at "), format!("runs at {frequency}")));
            let source = source.replace("<o>", &format!("made{index}"));
            let source = source.replace(" u (", &format!(" u{index} ("));
            items = format!(
                "wire made{index}; reg load{index} = 0; {items}\n{source}
                always @(posedge made{index}) load{index} <= !load{index};"
            );
        }
        let project = board("25MHz", &items);
        passes_at(&project, 50_000_000, &[]);
        let clocks = project.report()["simulation"]["inner_clocks"].take();
        let clocks: Vec<String> = serde_json::from_value(clocks).unwrap();
        for (start, end) in expected {
            let is_it = |line: &String| line.starts_with(&start) && line.ends_with(&end);
            assert!(clocks.iter().any(is_it), "{start}{end} in {clocks:?}");
        }
    }
}
