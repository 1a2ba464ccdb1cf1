//! The vendors' pads, buffers, oscillators and PLLs. Each frequency is worked out from the vendor's
//! formula, and each core is judged, so a wrong model fails it.

use crate::{RUN, common::Project, mini};

const PLAIN_SDA: &str = "assign sda = pull ? 1'b0 : 1'bz; assign sda_i = sda;";

/// `mini` in a top module with these items, which must drive `c`, `sda_i` and `sda`.
fn board(clock: &str, items: &str) -> Project {
    let project = mini();
    let port = if clock.is_empty() { "" } else { "input clk," };
    let top =
        format!(
        "module top ({port} input rst, input [3:0] addr, input scl, inout sda, output [15:0] led);
  wire c, sda_i, pull; wire [15:0] lit;
  mini u (.clk(c), .rst, .addr, .scl, .sda_i, .sda_oe(pull), .led(lit));
  {items}
  {}
endmodule
",
        if items.contains("led") { "" } else { "assign led = lit;" }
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
        ],
        &[
            (
                "50MHz",
                "rPLL #(.FCLKIN(\"25\"), .FBDIV_SEL(1)) u (.CLKIN(clk), .CLKOUT(<o>));",
            ),
            ("31MHz", "OSCG #(.DIV(10)) u (<o>);"),
            ("25MHz", "OSCZ #(.FREQ_DIV(10)) u (<o>, 1'b1);"),
            (
                "21MHz",
                "OSC #(.FREQ_DIV(10), .DEVICE(\"GW1N-4\")) u (<o>);",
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
                "65MHz",
                "STARTUPE2 u (.CFGMCLK(<o>), .GSR(1'b0), .GTS(1'b0));",
            ),
            (
                "82MHz",
                "fiftyfivenm_oscillator u (.oscena(1'b1), .clkout(<o>));",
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
        "DQCE u (.CLKIN(<i>), .CE(1'b1), .CLKOUT(<o>))",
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
        cycloneive_io_obuf p11 (.o(led[11]), .i(low), .oe(lit[11]));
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
    board("", &format!("{PLAIN_SDA} assign c = 1'b0;"))
        .ledcosim(RUN)
        .expect(2, &["[ports] needs `clock`"]);
}
