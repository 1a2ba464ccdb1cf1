//! Pads and buffers.

use super::{PLAIN_SDA, RUN, board};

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
