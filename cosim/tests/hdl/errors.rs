//! A build that fails gives one cause, its place and the next step, and keeps the rest in a file.

use std::fs;

use super::{RUN, mini_with};
use crate::common::assert_has;

#[test]
fn the_first_cause_is_given_in_a_few_lines() {
    let cases = [
        ("`include \"gone.vh\"", "include_dirs"),
        (
            "wire [`WIDTH:0] a;\nwire [`WIDTH:0] b;",
            "add the macro to `defines`",
        ),
        ("assign = ;", "look at that line"),
        ("regs other (.clock(clk));", "compare the name"),
        (
            "wire a = first;\nalways @* second = third;",
            "declare the name",
        ),
    ];
    for (items, next_step) in cases {
        let ran = mini_with(items).ledcosim(RUN);
        let ran = ran.expect(2, &["mini.v:49:", next_step]);
        assert!(ran.text.lines().count() <= 8, "{}", ran.text);
        let (_, log) = ran.text.split_once("the whole log is in ").unwrap();
        assert_has(
            &fs::read_to_string(log.trim()).unwrap(),
            &["%Error", "mini.v:49"],
        );
    }
}

#[test]
fn yosyss_library_is_known_by_its_name() {
    let project = mini_with("");
    project.write(
        "cells_sim.v",
        "module SB_RAM (input [15:0] MASK = = 0); endmodule",
    );
    project.plant("ledcosim.toml", "\"regs.v\"", "\"regs.v\", \"cells_sim.v\"");
    project
        .ledcosim(RUN)
        .expect(2, &["cells_sim.v:1:", "take Yosys's library out"]);
}
