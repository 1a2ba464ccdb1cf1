//! Flip-flops, clock gates and the registers of pads.

use super::{RUN, board, passes_at};

/// Each flip-flop beside a register that is written from the vendor's truth table. A difference
/// holds SDA low.
#[test]
fn flip_flops_do_what_their_truth_tables_say() {
    let rising = "posedge clk";
    let falling = "negedge clk";
    let forced = "posedge clk or posedge f";
    // Each is an instance, its first value, and the events and next value of its register.
    #[rustfmt::skip]
    let cells = [
        ("FDCE u (<o>, clk, e, f, d)", 0, forced, "f ? 0 : e ? d : <q>"),
        ("FDPE #(.INIT(0)) u (<o>, clk, e, d, f)", 0, forced, "f ? 1 : e ? d : <q>"),
        ("FDRE #(.IS_R_INVERTED(1), .IS_D_INVERTED(1)) u (<o>, clk, e, d, f)",
            0, rising, "!f ? 0 : e ? !d : <q>"),
        ("FDSE u (.Q(<o>), .C(clk), .D(d), .S(f))", 1, rising, "f | d"),
        ("SB_DFF u (<o>, clk, d)", 0, rising, "d"),
        ("SB_DFFS u (<o>, clk, f, d)", 0, forced, "f | d"),
        ("SB_DFFNESR u (<o>, clk, e, f, d)", 0, falling, "e ? d & !f : <q>"),
        ("DFFP u (<o>, d, clk, f)", 1, forced, "f | d"),
        ("DFFNRE u (<o>, d, clk, e, f)", 0, falling, "f ? 0 : e ? d : <q>"),
        ("DFF u (.Q(<o>), .D(d), .CLK(clk))", 0, rising, "d"),
        ("dffe u (d, clk, e, , !f, <o>)", 0, forced, "f ? 1 : e ? d : <q>"),
        ("dff u (.d, .clk, .clrn(!f), .prn(!f), .q(<o>))", 0, forced, "!f & d"),
        ("FD1S3BX u (d, clk, f, <o>)", 1, forced, "f | d"),
        ("FD1P3IX u (d, e, clk, f, <o>)", 0, rising, "f ? 0 : e ? d : <q>"),
        ("OFS1P3DX u (.D(d), .SP(e), .SCLK(clk), .CD(f), .Q(<o>))", 0, forced, "f ? 0 : e ? d : <q>"),
        ("altera_std_synchronizer #(.depth(2)) u (clk, 1'b1, d, <o>)", 0, rising, "late"),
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
