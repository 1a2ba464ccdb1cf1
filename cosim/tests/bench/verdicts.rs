//! What the datasheet comparison says of a user's core, besides pass and fail.

use serde_json::Value;

use crate::common::Project;

const RUN: &str = "run --dut . --no-waveform --no-shrink";

fn rule(project: &Project, name: &str) -> Value {
    project.report()["rules"]
        .as_array()
        .unwrap()
        .iter()
        .find(|rule| rule["name"] == name)
        .unwrap()
        .clone()
}

fn assert_passes_with_no_note(selection: &str) {
    let output = Project::new()
        .ledcosim(&format!("run --compare datasheet {selection}"))
        .expect(0, &["PASSED"]);
    // The note on a long run's length says nothing of the core.
    let text = output.text.replace("note: this run takes", "");
    assert!(
        !text.contains("note") && !text.contains("warning"),
        "{text}"
    );
}

#[test]
fn the_reference_cores_need_no_note_and_leave_no_expectation_unjudged() {
    assert_passes_with_no_note("bus corners coverage drivers tlc tca --shard 1/4");
}

#[test]
#[ignore = "takes minutes; scripts/signoff.d/long runs it"]
fn the_reference_cores_need_no_note_in_any_scenario() {
    assert_passes_with_no_note("bus corners coverage drivers generated tlc tca");
}

#[test]
fn a_waiver_covers_its_own_rule_and_no_other() {
    let project = Project::fork("tlc59116");
    project.plant(
        "ledcosim_reset_sync.sv",
        "posedge clk_i or negedge rst_ni",
        "posedge clk_i",
    );
    let run = format!("{RUN} --rule tlc.reset --rule tlc.swrst.read");
    project
        .ledcosim(&run)
        .expect(1, &["FAILED tlc.reset.async", "7.6 Timing Requirements"]);
    project.append(
        "ledcosim.toml",
        "[waive]\n'tlc.swrst.read' = 'Not needed.'\n",
    );
    project
        .ledcosim(&run)
        .expect(1, &["the waiver of tlc.swrst.read is unused"]);
    project.append(
        "ledcosim.toml",
        "'tlc.reset.async' = 'Reset is synchronous.'\n",
    );
    project.ledcosim(&run).expect(0, &["Reset is synchronous."]);
    assert_eq!(rule(&project, "tlc.reset.async")["status"], "waived");
    assert_eq!(rule(&project, "tlc.reset.pin")["status"], "passed");
    assert_eq!(rule(&project, "tlc.pwm.duty")["status"], "not-checked");

    // A scenario that names no rule is waived by what its traffic does.
    project.write(
        "brief.scn",
        "w2@chip PWM0 0x55\nalign 40ns 5ns\nreset 10ns\nw1@chip PWM0 r1 => 0x00\n",
    );
    project
        .ledcosim(&format!("{RUN} brief.scn"))
        .expect(0, &["Reset is synchronous."]);
    assert_eq!(rule(&project, "tlc.reset.async")["status"], "waived");
}

#[test]
fn a_core_that_is_wired_wrongly_gets_one_hint() {
    let cases = [
        (
            "'rst_ni', active = 'low'",
            "'rst_ni', active = 'high'",
            "never acknowledges, at 0x60 or any other address",
        ),
        (
            "address = 'addr_i'",
            "address = '!addr_i'",
            "but does answer 0x68, 0x6b, 0x6f",
        ),
        (
            "'out_no', active = 'low'",
            "'out_no', active = 'high'",
            "every output is lit after power-up",
        ),
    ];
    for (old, new, hint) in cases {
        let project = Project::fork("tlc59116");
        project.plant("ledcosim.toml", old, new);
        project.append(
            "ledcosim.toml",
            "[waive]\n'bus.address' = 'No waiver hides this.'\n",
        );
        let output = project
            .ledcosim(RUN)
            .expect(1, &[hint, "0 passed, 1 failed"]);
        assert!(output.text.lines().count() < 25, "{}", output.text);
    }
}

#[test]
fn a_core_that_stops_or_hangs_fails_those_tests_alone() {
    let project = Project::fork("tlc59116");
    let traps = "always @(posedge clk_i) begin\nif (iref_o == 1) $finish;\n\
        if (iref_o == 2) $fatal(1, \"bad gain\");\n\
                 while (iref_o == 3) if ($random == 0) $write(\"\");\nend\nendmodule";
    project.plant("tlc59116.sv", "endmodule", traps);
    project.write(
        "test.scn",
        "for gain in 0..4\ncase gain-{gain}\nw2@chip IREF gain\nend\n",
    );
    project
        .ledcosim(&format!("{RUN} test.scn"))
        .expect(1, &["FAILED core.runs", "2 passed, 3 failed"]);
    let report = project.report();
    for (test, cause) in [(1, "$finish at"), (2, "$fatal"), (3, "hangs")] {
        assert!(
            report["tests"][test]["message"]
                .as_str()
                .unwrap()
                .contains(cause),
            "{}",
            report["tests"][test]
        );
    }
}

#[test]
fn a_tick_outside_the_sheets_range_fails_under_its_own_rule() {
    let project = Project::fork("tca6507");
    project.append("ledcosim.toml", "[parameters]\nTickClocks = 180\n");
    let parts = [
        "FAILED tca.frame",
        "a tick of 23kHz to 43kHz",
        "a tick of 44.444kHz",
    ];
    project
        .ledcosim(&format!("{RUN} --rule tca.select.steady"))
        .expect(1, &parts);
    assert_eq!(rule(&project, "tca.select.steady")["status"], "passed");

    // Only just too slow, so that no one frame is wrong.
    project.plant("ledcosim.toml", "180", "350");
    project
        .ledcosim(&format!("{RUN} --rule tca.select.steady"))
        .expect(1, &["FAILED tca.frame", "a tick of 22.857kHz"]);
}

#[test]
fn an_expectation_that_the_core_was_not_judged_by_is_pointed_out() {
    let project = Project::new();
    project.write(
        "test.scn",
        "chip tlc59116\nw2@chip LEDOUT0 1\nw2@chip MODE1 0\nexpect out0 on\nw2@chip LEDOUT0 0\n",
    );
    project
        .ledcosim("run --compare datasheet test.scn")
        .expect(0, &["test, line 4: the core was not judged"]);
}

#[test]
fn a_test_runs_on_until_the_gate_that_it_expects_has_been_measured() {
    let project = Project::fork("tlc59116");
    project.plant(
        "ledcosim_tlc_core.sv",
        ".grppwm_i   (grppwm)",
        ".grppwm_i   (grppwm + 8'd1)",
    );
    let set_up = "w2@chip MODE1 0\nw2@chip PWM0 0x80\nw2@chip GRPPWM 0x40\nw2@chip LEDOUT0 3\n";
    project.write(
        "test.scn",
        format!("{set_up}expect out0 duty 1/8 over 5.24288ms\n"),
    );
    project
        .ledcosim(&format!("{RUN} test.scn"))
        .expect(1, &["FAILED tlc.dim.duty", "let through for 64/256"]);
}
