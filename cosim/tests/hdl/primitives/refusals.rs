//! What the models cannot stand for, or only with more said.

use super::{ICE40_PLL, PLAIN_SDA, RUN, board, passes_at};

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
