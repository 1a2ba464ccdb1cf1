//! What the simulators make of the rewritten text is tested in `simulator/tests` and `tests/hdl`.

use proptest::{prelude::*, test_runner::RngSeed};

use super::*;

const CORES: [&str; 4] = [
    include_str!("../../../tests/cores/drains/drains.sv"),
    include_str!("../../../tests/cores/mini/mini.v"),
    include_str!("../../../tests/cores/pads/pads.sv"),
    include_str!("../../../tests/clones/tile8/tile8.sv"),
];

/// The kind, gravity and line of each concern in a module, for a clock of 20 ns.
fn concerns(items: &str) -> Vec<(Construct, Gravity, usize)> {
    let text = format!(
        "module m #(parameter Tp = 1) (input clk, a, b, output reg q);\n{items}\nendmodule"
    );
    let survey = Survey::of(&text, &["m".to_owned()].into(), &[], 10e3);
    let brief = |found: &Concern| (found.construct, found.gravity, found.location.line);
    survey.concerns.iter().map(brief).collect()
}

#[test]
fn only_a_list_that_lacks_a_signal_is_a_concern() {
    let incomplete = [(Construct::SensitivityList, Gravity::Note, 2)];
    assert_eq!(concerns("always @(a) q = a & b;"), incomplete);
    assert_eq!(concerns("always @(a or b) q = a & b & Tp;"), []);
    assert_eq!(
        concerns("integer i; always @(a) for (i = 0; i < 2; i++) q = a;"),
        []
    );
    assert_eq!(concerns("always @(*) q = a & b;"), []);
}

#[test]
fn a_z_that_cannot_be_followed_changes_behaviour() {
    let function = "function f(input a);\nreturn a ? 1'b0 : 1'bz;\nendfunction";
    assert_eq!(
        concerns(function),
        [(Construct::Tristate, Gravity::ChangesBehaviour, 3)]
    );
    assert_eq!(
        concerns("always @* casez ({a, b}) 2'b1z: q = 1; default q = 0; endcase"),
        []
    );
}

#[test]
fn numbers_are_split_into_rails_as_the_language_extends_them() {
    let rails = |word| {
        floating::Rails::of_literal(word)
            .map(|rails| [rails.low, rails.high])
            .unwrap()
    };
    assert_eq!(rails("1'hZ"), ["1'b0", "1'b1"]);
    assert_eq!(rails("4'bz0"), ["4'b0000", "4'b1110"]);
    assert_eq!(rails("6 'b 1?"), ["6'b000010", "6'b000011"]);
    assert_eq!(rails("8'h5z"), ["8'b01010000", "8'b01011111"]);
    assert_eq!(rails("'bz"), ["'0", "'1"]);
}

#[test]
fn an_expression_that_is_spelled_anew_keeps_its_operators_and_numbers_whole() {
    let tokens = Tokens::new("a~^~|b^~c+1.5e-3-8'he-1");
    let spelled = Rewrite::new(&tokens).spell(0..tokens.count());
    assert_eq!(spelled, "a ~^ ~| b ^~ c + 1.5e-3 - 8'he - 1 ");
}

#[test]
fn an_asic_keeps_only_the_initial_values_of_constants() {
    let text = "module m(input clk); reg a = 1, k = 1; reg [7:0] ram[0:1], rom[0:1]; reg b; bit c;
        initial begin b = 1; $readmemh(\"f\", ram); $readmemh(\"g\", rom); end
        always @(posedge clk) begin a <= k; {b, c} <= 0; ram[0] <= rom[0]; end endmodule";
    let bare = without_initial_values(text)
        .split_whitespace()
        .collect::<String>();
    assert!(
        bare.contains("rega,k=1;") && bare.contains("logicc;"),
        "{bare}"
    );
    assert!(
        bare.contains("initialbeginbeginendbeginend$readmemh(\"g\",rom);end"),
        "{bare}"
    );
}

#[test]
fn the_reference_cores_reach_verilator_as_they_are() {
    for (name, text) in ledcosim_rtl::FILES {
        assert_eq!(for_verilator(text), *text, "{name}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: RngSeed::Fixed(12),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn damaged_text_causes_no_panic_and_keeps_its_lines(
        core in 0..CORES.len(),
        splices in prop::collection::vec((0..5000_usize, 0..40_usize, 0..5000_usize, 0..12_usize), 0..12),
        end in 0..12_000_usize,
    ) {
        let mut text = CORES[core].to_owned();
        for (at, cut, from, copied) in splices {
            let [at, from] = [at, from].map(|offset| offset % text.len());
            let piece = text[from..text.len().min(from + copied)].to_owned();
            text.replace_range(at..text.len().min(at + cut), &piece);
        }
        text.truncate(end);
        let spelled_out = spell_out_unknowns(&format!("`line 1 \"a.v\" 0\n{text}"), &[]);
        let spelled_out = spelled_out.split_once('\n').unwrap().1.to_owned();
        let others = [for_verilator, for_icarus, without_initial_values, with_delays_stated];
        for rewritten in others.map(|rewrite| rewrite(&text)).into_iter().chain([spelled_out]) {
            // A string that is left open swallows lines, and no tool takes such a text.
            prop_assert!(text.contains('"') || rewritten.lines().count() == text.lines().count());
        }
        let modules = definitions(&text).into_iter().collect();
        Survey::of(&text, &modules, &[], 1.0);
        lines_behind(&text, "mini", &["sda_oe".to_owned()]);
        signals(&text);
        undefined_names(&text);
    }
}
