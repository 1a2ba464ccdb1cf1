//! The endings, as the suite's `aftermath` tests use them, before the real judge.

use ledcosim_model::Chip;
use ledcosim_vectors::ending::Ending;

use crate::common::Project;

const RUN: &str = "run --dut . --no-waveform --no-shrink";

#[test]
fn the_reference_cores_pass_them_with_no_note() {
    for chip in [Chip::Tlc59208f, Chip::Tca6507] {
        for ending in Ending::of(chip) {
            let case = ending.name();
            // After EN, the phase of a TCA6507's cycles is open.
            if (chip, *ending) != (Chip::Tca6507, Ending::Blink) {
                let run = format!("run --compare datasheet --chip {chip} --case {case}");
                let ran = Project::new().ledcosim(&run).expect(0, &["PASSED"]);
                assert!(!ran.text.contains("note"), "{}", ran.text);
            }
        }
    }
}

/// Each fault is stale state, which a STOP or another write would hide.
#[test]
fn each_stale_state_shows_under_its_ending_and_not_under_another() {
    let project = Project::core("mini");
    // No reset clears the applied copy of GRPFREQ.
    project.plant(
        "regs.v",
        "active <= 176'hff << 128;",
        "active[175:144] <= 0; active[135:0] <= 136'hff << 128;",
    );
    // A write that repeats the last one is dropped, and no reset forgets that one.
    project.plant(
        "regs.v",
        "if (in_body) shadow[8*body +: 8] <= wdata;",
        "begin : filter reg [12:0] last; last <= {ptr, wdata};\n\
         if (in_body && last != {ptr, wdata}) shadow[8*body +: 8] <= wdata; end",
    );
    // After a STOP in the last bit of a software reset, reads leave the pointer until a write.
    project.plant(
        "mini.v",
        "state == GET), .stop",
        "state == GET && !half), .stop",
    );
    project.plant(
        "mini.v",
        "  reg wipe;",
        "  reg wipe, half;\n\
         always @(posedge clk or posedge rst)\n\
         if (rst) half <= 0; else if (state == POINT && bits == 8) half <= 0;\n\
         else if (stop && state == KEY2 && bits == 8) half <= 1;",
    );
    for (case, status) in [
        ("software-reset/blink", 1),
        ("software-reset/writes", 1),
        ("software-reset/pointer", 0),
        ("stop-in-second-reset-byte/pointer", 1),
        ("stop-in-second-reset-byte/writes", 0),
    ] {
        project
            .ledcosim(&format!("{RUN} --case aftermath/{case}"))
            .expect(status, &[]);
    }
}
