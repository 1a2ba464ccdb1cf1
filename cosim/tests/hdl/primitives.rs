//! The vendors' pads, buffers, oscillators and PLLs. Each frequency is worked out from the vendor's
//! formula, and each core is judged, so a wrong model fails it.

use super::{RUN, mini};
use crate::common::{EXAMPLES, Project};

const PLAIN_SDA: &str = "assign sda = pull ? 1'b0 : 1'bz; assign sda_i = sda;";

/// `mini` in a top module with these items, which must drive `c`, `sda_i` and `sda`.
fn board(clock: &str, items: &str) -> Project {
    let project = mini();
    let port = if clock.is_empty() { "" } else { "input clk," };
    let mut words = items.split(|letter: char| !letter.is_alphanumeric());
    let drives_led = words.any(|word| word == "led");
    let top = format!(
        "module top ({port} input rst, input [3:0] addr, input scl, inout sda, output [15:0] led);
  wire c, sda_i, pull; wire [15:0] lit;
  mini u (.clk(c), .rst, .addr, .scl, .sda_i, .sda_oe(pull), .led(lit));
  {items}
  {}
endmodule
",
        if drives_led { "" } else { "assign led = lit;" }
    );
    project.write("top.sv", top);
    let config = "ledcosim.toml";
    project.plant(config, "top = \"mini\"", "top = \"top\"");
    project.plant(config, "[\"mini.v\"", "[\"top.sv\", \"mini.v\"");
    project.plant(
        config,
        "{ in = \"sda_i\", pull_low = \"sda_oe\" }",
        "\"sda\"",
    );
    match clock {
        "" => project.plant(config, "clock = {", "# {"),
        _ => project.plant(config, "50MHz", clock),
    }
    project
}

#[track_caller]
fn passes_at(project: &Project, hertz: u64, parts: &[&str]) {
    let agreed = ["Icarus gives the same pins"];
    project.ledcosim(RUN).expect(0, parts).expect(0, &agreed);
    assert_eq!(project.report()["clock_hz"], hertz);
}

const ICE40_PLL: &str = "SB_PLL40_CORE #(.DIVR(0), .DIVF(66), .DIVQ(4)) pll (
    .REFERENCECLK(clk), .PLLOUTCORE(c), .RESETB(1'b1), .BYPASS(1'b0));";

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

#[test]
fn every_other_oscillator_and_pll_runs_at_its_vendors_frequency() {
    let ice40 = "#(.DIVR(0), .DIVF(31), .DIVQ(4)) u (.RESETB(1'b1), .BYPASS(1'b0),";
    let xilinx = ".CLKIN1(clk), .RST(1'b0), .PWRDWN(1'b0)";
    let powered = "(.CLKHFPU(1'b1), .CLKHFEN(1'b1), .CLKHF(<o>));";
    // A core may have four frequencies, so these are three cores. Each reference is 25 MHz.
    let cores: [&[(&str, &str)]; 3] = [
        &[
            (
                "50MHz",
                &format!("SB_PLL40_PAD {ice40} .PACKAGEPIN(clk), .PLLOUTGLOBAL(<o>));"),
            ),
            (
                "50MHz",
                &format!("SB_PLL40_2_PAD {ice40} .PACKAGEPIN(clk), .PLLOUTCOREB(<o>));"),
            ),
            (
                "50MHz",
                &format!("SB_PLL40_2F_PAD {ice40} .PACKAGEPIN(clk), .PLLOUTCOREA(<o>));"),
            ),
            (
                "50MHz",
                "SB_PLL40_2F_CORE #(.FEEDBACK_PATH(\"PHASE_AND_DELAY\"), .DIVF(1), .DIVQ(2),
                .PLLOUT_SELECT_PORTB(\"SHIFTREG_0deg\")) u (.REFERENCECLK(clk), .RESETB(1'b1),
                .PLLOUTGLOBALB(<o>));",
            ),
            (
                "50MHz",
                &format!(
                    "MMCME2_BASE #(.CLKFBOUT_MULT_F(49.0), .DIVCLK_DIVIDE(2),
                .CLKOUT0_DIVIDE_F(12.25)) u ({xilinx}, .CLKOUT0(<o>));"
                ),
            ),
            (
                "50MHz",
                &format!(
                    "PLLE2_ADV #(.CLKFBOUT_MULT(40), .CLKOUT5_DIVIDE(20))
                u ({xilinx}, .CLKOUT5(<o>));"
                ),
            ),
            (
                "50MHz",
                "altera_pll #(.reference_clock_frequency(\"25.0 MHz\"),
                .output_clock_frequency0(\"50.000000 MHz\")) u (.refclk(clk), .outclk(<o>));",
            ),
            (
                "50MHz",
                "PLLVR #(.FCLKIN(\"25\"), .FBDIV_SEL(5)) u (.CLKIN(clk), .CLKOUTD3(<o>));",
            ),
            (
                "10kHz",
                "SB_LFOSC u (.CLKLFPU(1'b1), .CLKLFEN(1'b1), .CLKLF(<o>));",
            ),
            (
                "10kHz",
                "LSOSC u (.CLKLFPU(1'b1), .CLKLFEN(1'b1), .CLKLF(<o>));",
            ),
            (
                "12MHz",
                &format!("HSOSC #(.CLKHF_DIV(\"0b10\")) u {powered}"),
            ),
            ("12MHz", "OSCH #(.FREQ_DIV(20)) u (<o>);"),
            ("12MHz", "OSCF #(.FREQ_DIV(20)) u (.OSCOUT(<o>));"),
            ("50MHz", "OSCW #(.FREQ_DIV(4)) u (<o>);"),
            (
                "50MHz",
                "PLL #(.FCLKIN(\"25\"), .FBDIV_SEL(1)) u (.CLKIN(clk), .CLKOUT(<o>));",
            ),
            (
                "50MHz",
                "altpll #(.width_clock(10), .clk9_multiply_by(2), .bandwidth(0),
                .down_spread(\"0.0\")) u (.inclk(clk), .clk({<o>, spare0, spare1, spare2, spare3,
                spare4, spare5, spare6, spare7, spare8}));",
            ),
        ],
        &[
            (
                "50MHz",
                "rPLL #(.FCLKIN(\"25\"), .FBDIV_SEL(1)) u (.CLKIN(clk), .CLKOUT(<o>));",
            ),
            (
                "25MHz",
                "OSCO #(.FREQ_DIV(10), .REGULATOR_EN(1'b1)) u (<o>, 1'b1);",
            ),
            ("31MHz", "OSCG #(.DIV(10)) u (<o>);"),
            ("25MHz", "OSCZ #(.FREQ_DIV(10)) u (<o>, 1'b1);"),
            (
                "21MHz",
                "OSC #(.FREQ_DIV(10), .DEVICE(\"GW1NR-4C\")) u (<o>);",
            ),
        ],
        &[
            (
                "50MHz",
                &format!(
                    "PLLE2_BASE #(.CLKFBOUT_MULT(40), .CLKOUT0_DIVIDE(20))
                u ({xilinx}, .CLKOUT0(<o>));"
                ),
            ),
            (
                "5MHz",
                "CLKDIV #(.DIV_MODE(\"5\")) u (<o>, 1'b0, clk, 1'b1);",
            ),
            (
                "65MHz",
                "STARTUPE2 u (.CFGMCLK(<o>), .GSR(1'b0), .GTS(1'b0));",
            ),
            (
                "82MHz",
                "fiftyfivenm_oscillator #(.device_id(\"08\"), .clock_frequency(\"116\"))
                u (.oscena(1'b1), .clkout(<o>));",
            ),
        ],
    ];
    for sources in cores {
        let mut items = format!("{PLAIN_SDA} assign c = made0;");
        for (index, (_, source)) in sources.iter().enumerate() {
            let source = source.replace("<o>", &format!("made{index}"));
            let source = source.replace(" u (", &format!(" u{index} ("));
            items = format!(
                "wire made{index}; reg load{index} = 0; {items}\n{source}
                always @(posedge made{index}) load{index} <= !load{index};"
            );
        }
        let project = board("25MHz", &items);
        passes_at(&project, 50_000_000, &[]);
        let report = project.report();
        let clocks = report["simulation"]["inner_clocks"].as_array().unwrap();
        for (frequency, source) in sources {
            let name = format!("{} at ", source.split(' ').next().unwrap());
            let is_listed = clocks
                .iter()
                .map(|line| line.as_str().unwrap())
                .any(|line| {
                    line.starts_with(&name) && line.ends_with(&format!("runs at {frequency}"))
                });
            assert!(is_listed, "{name}{frequency} in {clocks:?}");
        }
    }
}

#[test]
fn every_other_pad_and_buffer_passes_its_signal_on() {
    let chain = |from: &str, to: &str, buffers: &[&str]| {
        let net = |index: usize| match index {
            0 => from.to_owned(),
            _ => format!("{to}{index}"),
        };
        let links = buffers.iter().enumerate().map(|(index, buffer)| {
            let buffer = buffer
                .replace("<i>", &net(index))
                .replace("<o>", &net(index + 1));
            let buffer = buffer.replace(" u (", &format!(" u_{to}{index} ("));
            format!("wire {}; {buffer};\n", net(index + 1))
        });
        format!(
            "{} assign {to} = {};\n",
            links.collect::<String>(),
            net(buffers.len())
        )
    };
    let clock = [
        "IBUFG u (.I(<i>), .O(<o>))",
        "IBUFGDS u (.I(<i>), .IB(1'b0), .O(<o>))",
        "BUFH u (.I(<i>), .O(<o>))",
        "BUFHCE u (.I(<i>), .CE(1'b1), .O(<o>))",
        "BUFIO u (.I(<i>), .O(<o>))",
        "BUFS u (.I(<i>), .O(<o>))",
        "DQCE u (<o>, <i>, 1'b1)",
        "BUFGCE #(.IS_CE_INVERTED(1'b1), .STARTUP_SYNC(\"FALSE\")) u (<o>, 1'b0, <i>)",
        "BUFGCTRL #(.SIM_DEVICE(\"7SERIES\")) u (.I0(<i>), .S0(1'b1), .CE0(1'b1), .I1(1'b1),
            .IGNORE1(1'b1), .O(<o>))",
        "global u (.in(<i>), .out(<o>))",
        "DCCA u (.CLKI(<i>), .CLKO(<o>))",
        "GLOBAL u (.in(<i>), .out(<o>))",
        "SB_GB u (.USER_SIGNAL_TO_GLOBAL_BUFFER(<i>), .GLOBAL_BUFFER_OUTPUT(<o>))",
    ];
    let data = [
        "SB_GB_IO #(.PIN_TYPE(6'b0000_01)) u (.PACKAGE_PIN(<i>), .GLOBAL_BUFFER_OUTPUT(<o>))",
        "IB u (.I(<i>), .O(<o>))",
        "IBPU u (.I(<i>), .O(<o>))",
        "OB u (.I(<i>), .O(<o>))",
        "OBUF u (.I(<i>), .O(<o>))",
        "IBUFDS u (.I(<i>), .IB(1'b0), .O(<o>))",
        "ALT_INBUF u (.i(<i>), .o(<o>))",
        "alt_inbuf #(.IO_STANDARD(\"LVTTL\")) u (.I(<i>), .O(<o>))",
        "altiobuf_in #(.enable_bus_hold(\"FALSE\")) u (.datain(<i>), .dataout(<o>))",
        "SB_IO #(.PIN_TYPE(6'b0000_01)) u (<i>, , , , , , , , <o>, )",
        "SB_IO #(.PIN_TYPE(6'b0000_01)) u (<i>, , , , , , , , , <o>)",
        "SB_LUT4 #(.LUT_INIT(16'h00f0)) u (.I2(<i>), .O(<o>))",
        "ALT_OUTBUF u (.i(<i>), .o(<o>))",
        "cycloneive_io_ibuf u (.i(<i>), .o(<o>))",
        "cyclone10lp_io_ibuf u (.i(<i>), .o(<o>))",
        "cyclonev_io_ibuf u (.i(<i>), .o(<o>))",
        "fiftyfivenm_io_ibuf u (.i(<i>), .o(<o>))",
    ];
    // Each pulls its output low while that is lit.
    let pads = "wire low, high, current; VLO u_low (low); VHI u_high (high); PULLUP u_up (sda);
        SB_IO_OD #(.PIN_TYPE(6'b0110_01)) p0 (.PACKAGEPIN(led[0]), .DOUT0(!lit[0]));
        BB_B p1 (.B(led[1]), .I(low), .T_N(lit[1]));
        SB_LED_DRV_CUR u_current (.EN(high), .LEDPU(current));
        SB_RGB_DRV #(.RGB0_CURRENT(\"0b000001\")) p2 (.RGBLEDEN(high), .RGBPU(current),
            .RGB0PWM(lit[2]), .RGB0(led[2]));
        OBZ p3 (.O(led[3]), .I(low), .T(!lit[3]));
        OBZPU p4 (.O(led[4]), .I(low), .T(!lit[4]));
        BBPU p5 (.B(led[5]), .I(low), .T(!lit[5]));
        TRELLIS_IO #(.DIR(\"BIDIR\")) p6 (.B(led[6]), .I(low), .T(!lit[6]));
        OBUFT p7 (.O(led[7]), .I(low), .T(!lit[7]));
        ALT_OUTBUF_TRI p8 (.o(led[8]), .i(low), .oe(lit[8]));
        OPNDRN p9 (.out(led[9]), .in(!lit[9]));
        TRI p10 (.out(led[10]), .in(low), .oe(lit[10]));
        cycloneive_io_obuf p11 (low, lit[11], , , led[11], );
        cyclone10lp_io_obuf #(.open_drain_output(\"true\")) p12 (.o(led[12]), .i(!lit[12]));
        cyclonev_io_obuf p13 (.o(led[13]), .i(low), .oe(lit[13]));
        fiftyfivenm_io_obuf p14 (.o(led[14]), .i(low), .oe(lit[14]));
        TBUF p15 (.O(led[15]), .I(low), .OEN(!lit[15]));";
    let items = [
        "assign sda = pull ? 1'b0 : 1'bz;\n",
        &chain("clk", "c", &clock),
        &chain("sda", "sda_i", &data),
        pads,
    ];
    let project = board("50MHz", &items.concat());
    project.plant(
        "ledcosim.toml",
        "\"led\", active = \"high\"",
        "\"led\", active = \"low\"",
    );
    let run = "run --dut . --no-shrink --no-waveform --rule tlc.output.channels tlc/driver-state";
    project
        .ledcosim(run)
        .expect(0, &["Icarus gives the same pins"]);
}

#[test]
fn a_projects_own_model_is_kept() {
    let project = board("50MHz", &format!("{PLAIN_SDA} BUFG buffer (c, clk);"));
    project.append(
        "top.sv",
        "module BUFG (output O, input I); assign O = 1'b0; endmodule",
    );
    let ran = project
        .ledcosim(&format!("{RUN} --fail-fast"))
        .expect(1, &[]);
    assert!(!ran.text.contains("models stand for"), "{}", ran.text);
}

#[test]
fn what_cannot_be_modelled_gets_no_verdict() {
    let refused = |items: &str, more: &str, parts: &[&str]| {
        let project = board("12MHz", &format!("{PLAIN_SDA} {items}"));
        project.append("top.sv", more);
        project.ledcosim(RUN).expect(2, parts);
    };
    let wizard = "clk_wiz_0 wizard (.clk_in1(clk), .clk_out1(c));";
    refused(
        wizard,
        "",
        &[
            "top.sv:4",
            "no source defines `clk_wiz_0`",
            "generate its HDL",
        ],
    );
    let stub = "module clk_wiz_0 (input clk_in1, output clk_out1); endmodule";
    refused(wizard, stub, &["top.sv:7", "`clk_wiz_0` is a black box"]);

    let timed = "module SB_LFOSC (output reg CLKLF = 0); always #50000 CLKLF = !CLKLF; endmodule";
    refused(
        "SB_LFOSC osc (c);",
        timed,
        &["top.sv:7", "take that file out of `sources`"],
    );

    let halved = ICE40_PLL.replace("(clk)", "(half)");
    let halved = format!("reg half = 0; always @(posedge clk) half <= !half; {halved}");
    refused(&halved, "", &["the reference of SB_PLL40_CORE"]);
    let bypassed = ICE40_PLL.replace("BYPASS(1'b0)", "BYPASS(1'b1)");
    refused(&bypassed, "", &["has no BYPASS"]);
    let external = ICE40_PLL.replace(".DIVR(0)", ".FEEDBACK_PATH(\"EXTERNAL\")");
    refused(&external, "", &["has no frequency for"]);
    let counted = "altpll #(.m(12), .c0_high(3)) pll (.inclk(clk), .clk(c));";
    refused(counted, "", &["has no frequency for"]);
    let misspelled = ICE40_PLL.replace("DIVF", "DIV_F");
    refused(&misspelled, "", &["top.sv:4", "DIV_F"]);
    // These are not Gowin's and Intel's, but modules that `sources` lacks.
    refused(
        "PLL pll (.inclk0(clk), .c0(c));",
        "",
        &["no source defines `PLL`"],
    );
    refused(
        "PLL pll (.CLKIN(clk), .CLKOUT(c));",
        "",
        &["has no frequency for"],
    );
    refused("dff u0 (clk, clk, c);", "", &["no source defines `dff`"]);
    board("", &format!("{PLAIN_SDA} assign c = 1'b0;"))
        .ledcosim(RUN)
        .expect(2, &["[ports] needs `clock`"]);
}

#[test]
fn a_frequency_that_depends_on_the_part_is_asked_for() {
    let asked = ["top.sv:4 depends on the part", "oscillator = \"250MHz\""];
    for oscillator in [
        "OSCZ #(.FREQ_DIV(10), .S_RATE(\"FAST\")) osc (c, 1'b1);",
        "fiftyfivenm_oscillator #(.device_id(\"50\")) osc (.oscena(1'b1), .clkout(c));",
        "cyclone10lp_oscillator osc (.oscena(1'b1), .clkout(c));",
        "(* NOM_FREQ = \"53.20\" *) OSCH osc (.STDBY(1'b0), .OSC(c));",
        "cyclonev_oscillator osc (.oscena(1'b1), .clkout(c));",
    ] {
        let project = board("", &format!("{PLAIN_SDA} {oscillator}"));
        project.ledcosim(RUN).expect(2, &asked);
    }
    let project = board("", &format!("{PLAIN_SDA} OSC #(.FREQ_DIV(6)) osc (c);"));
    project.ledcosim(RUN).expect(2, &asked);
    project.plant(
        "ledcosim.toml",
        "[ports]",
        "oscillator = \"210MHz\"\n[ports]",
    );
    passes_at(&project, 35_000_000, &[]);

    project.plant("top.sv", "OSC #", "OSCW #");
    let unused = ["ledcosim.toml:4", "no oscillator whose frequency depends"];
    project.ledcosim(RUN).expect(2, &unused);
}

/// The clock, the reset and the pads as Amaranth writes them for a MachXO2.
#[test]
fn a_global_reset_may_act_at_power_up_only() {
    let items = "wire first, released;
        OSCH osc (.STDBY(1'b0), .OSC(c), .SEDSTDBY());
        defparam osc.NOM_FREQ = \"53.20\";
        FD1S3AX #(.GSR(\"DISABLED\")) ff0 (.CK(c), .D(!rst), .Q(first));
        FD1S3AX #(.GSR(\"DISABLED\")) ff1 (.CK(c), .D(first), .Q(released));
        SGSR gsr (.CLK(c), .GSR(released));
        BB_OD io (.B(sda), .T_N(1'b1), .I(!pull), .O(sda_i));";
    let project = board("", items);
    let refusal = ["GSR only at power-up"];
    project.ledcosim(RUN).expect(2, &refusal);
    project.plant("ledcosim.toml", "reset =", "power_on_reset =");
    passes_at(&project, 53_200_000, &["BB_OD, FD1S3AX, OSCH, SGSR"]);
    project.plant("top.sv", ".D(!rst)", ".D(1'b0)");
    project.ledcosim(RUN).expect(2, &refusal);
}

/// Quartus's wizard, and the reset and the pads as LiteX and Amaranth write them.
#[test]
fn a_reconfigurable_pll_gets_a_verdict_until_it_is_reconfigured() {
    let items = "wire slow, held, idle, unused; reg [63:0] control = 0;
        DFFE delay (.clk(clk), .d(rst), .q(held), .ena(1'd1), .clrn(1'd1), .prn(1'd1));
        ALTPLL #(.CLK0_MULTIPLY_BY(3'd4), .CLK0_DIVIDE_BY(3'd2), .CLK0_PHASE_SHIFT(1'd0),
            .BANDWIDTH_TYPE(\"AUTO\")) first (.INCLK(clk), .CLK(slow), .CLKENA(5'd31));
        altera_pll #(.reference_clock_frequency(\"40000 ps\"), .pll_subtype(\"Reconfigurable\"),
            .output_clock_frequency0(\"50.000000 MHz\"), .output_clock_frequency17(\"0 MHz\"),
            .m_cnt_hi_div(4), .c_cnt_bypass_en17(\"true\"), .mimic_fbclk_type(\"none\")
        ) second (.refclk(slow), .outclk({c}), .reconfig_to_pll(control), .reconfig_from_pll());
        always @(posedge c) control[2] <= pull && addr == 4'd9;
        altiobuf_bidir #(.number_of_channels(1)) io (
            .dataio(sda), .datain(1'b0), .oe(pull), .dataout(sda_i));
        altiobuf_out #(.number_of_channels(16), .use_oe(\"TRUE\")) pads (
            .dataout(led), .datain(lit), .oe(16'hffff));";
    let project = board("12.5MHz", items);
    passes_at(&project, 50_000_000, &["ALTPLL, DFFE, altera_pll"]);
    project.plant("top.sv", " && addr == 4'd9", "");
    project.ledcosim(RUN).expect(2, &["has no reconfiguration"]);
}

/// Each flip-flop beside a register that is written from the vendor's truth table. A difference
/// holds SDA low.
#[test]
fn flip_flops_do_what_their_truth_tables_say() {
    let rising = "posedge clk";
    let falling = "negedge clk";
    let forced = "posedge clk or posedge f";
    let cells = [
        (
            "FDCE u (<o>, clk, e, f, d)",
            0,
            forced,
            "f ? 0 : e ? d : <q>",
        ),
        (
            "FDPE #(.INIT(0)) u (<o>, clk, e, d, f)",
            0,
            forced,
            "f ? 1 : e ? d : <q>",
        ),
        (
            "FDRE #(.IS_R_INVERTED(1), .IS_D_INVERTED(1)) u (<o>, clk, e, d, f)",
            0,
            rising,
            "!f ? 0 : e ? !d : <q>",
        ),
        (
            "FDSE u (.Q(<o>), .C(clk), .D(d), .S(f))",
            1,
            rising,
            "f | d",
        ),
        ("SB_DFF u (<o>, clk, d)", 0, rising, "d"),
        ("SB_DFFS u (<o>, clk, f, d)", 0, forced, "f | d"),
        (
            "SB_DFFNESR u (<o>, clk, e, f, d)",
            0,
            falling,
            "e ? d & !f : <q>",
        ),
        ("DFFP u (<o>, d, clk, f)", 1, forced, "f | d"),
        (
            "DFFNRE u (<o>, d, clk, e, f)",
            0,
            falling,
            "f ? 0 : e ? d : <q>",
        ),
        ("DFF u (.Q(<o>), .D(d), .CLK(clk))", 0, rising, "d"),
        (
            "dffe u (d, clk, e, , !f, <o>)",
            0,
            forced,
            "f ? 1 : e ? d : <q>",
        ),
        (
            "dff u (.d, .clk, .clrn(!f), .prn(!f), .q(<o>))",
            0,
            forced,
            "!f & d",
        ),
        ("FD1S3BX u (d, clk, f, <o>)", 1, forced, "f | d"),
        (
            "FD1P3IX u (d, e, clk, f, <o>)",
            0,
            rising,
            "f ? 0 : e ? d : <q>",
        ),
        (
            "OFS1P3DX u (.D(d), .SP(e), .SCLK(clk), .CD(f), .Q(<o>))",
            0,
            forced,
            "f ? 0 : e ? d : <q>",
        ),
        (
            "altera_std_synchronizer #(.depth(2)) u (clk, 1'b1, d, <o>)",
            0,
            rising,
            "late",
        ),
    ];
    let mut items = format!(
        "reg [8:0] noise = 1; wire [{}:0] ours, theirs; wire gated, noisy, ddr;
        reg d = 0, e = 0, f = 0, late = 0, is_wrong = 0;
        reg passes = 0, pulses = 0, counted = 0, enabled = 0, second = 0;
        always @(posedge clk) noise <= {{noise[7:0], noise[8] ^ noise[4]}};
        always @(posedge clk) {{d, e, f, late}} <= {{noise[3], noise[0], &noise[7:6], d}};
        DQCE gate (.CLKIN(clk), .CE(e ^ passes), .CLKOUT(gated));
        always @(negedge clk) passes <= e ^ passes;
        always @(posedge clk) counted <= counted ^ passes;
        always @(posedge gated) pulses <= !pulses;
        SB_IO pad (.PACKAGE_PIN(noisy), .CLOCK_ENABLE(e), .INPUT_CLK(clk), .D_IN_1(ddr));
        assign noisy = d;
        always @(posedge clk) enabled <= e;
        always @(negedge clk) if (enabled) second <= d;
        always @(negedge clk) if ({{ours, pulses, ddr}} != {{theirs, counted, second}}) is_wrong <= 1;
        assign c = clk, sda_i = sda, sda = pull || is_wrong ? 1'b0 : 1'bz;\n",
        cells.len() - 1
    );
    for (index, (cell, start, events, next)) in cells.into_iter().enumerate() {
        let cell = cell.replace("<o>", &format!("ours[{index}]"));
        let cell = cell.replace(" u (", &format!(" u{index} ("));
        let next = next.replace("<q>", &format!("q{index}"));
        items += &format!(
            "{cell}; reg q{index} = {start}; assign theirs[{index}] = q{index};
            always @({events}) q{index} <= {next};\n"
        );
    }
    let project = board("50MHz", &items);
    passes_at(&project, 50_000_000, &[]);
    project.plant("top.sv", "SB_DFFS u", "SB_DFFSS u");
    project
        .ledcosim(&format!("{RUN} --fail-fast"))
        .expect(1, &[]);
}

/// lumen8 in a VHDL top with this context, these declarations and these statements, which must
/// drive `c` and `reset`.
fn vhdl_board(context: &str, declarations: &str, statements: &str) -> Project {
    let project = Project::new();
    project.copy(format!("{EXAMPLES}/lumen8"), "");
    let top = format!(
        "library ieee; use ieee.std_logic_1164.all; {context}
entity board is port (clk, reset_n, scl : in std_logic; addr : in std_logic_vector(3 downto 0);
  sda : inout std_logic; led_n : out std_logic_vector(7 downto 0)); end;
architecture rtl of board is signal c, reset, a, b, d, e, f : std_logic; {declarations}
begin {statements}
  core : entity work.lumen8 port map (c, reset, addr, scl, sda, led_n);
end;
"
    );
    project.write("board.vhd", top);
    project.plant("ledcosim.toml", "\"lumen8\"", "\"board\"");
    project
}

#[test]
fn vhdl_gets_the_same_models_on_both_simulators() {
    let declarations = "constant limit : real := 800.0;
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
        device : GSR port map (GSRI => reset_n);";
    let context = "library unisim; use unisim.vcomponents.all;";
    let project = vhdl_board(context, declarations, statements);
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
    let project = vhdl_board(
        "",
        declaration,
        "reset <= reset_n; u : pll port map (clk, c);",
    );
    for simulator in ["verilator", "ghdl"] {
        let ran = project.ledcosim(&format!("{RUN} --simulator {simulator}"));
        ran.expect(2, &["board.vhd:6"]);
    }
}
