//! A waiver frees what depends on its rule, and nothing else.

use serde_json::Value;

use crate::{
    common::Project,
    triage::{MODE2_DEFAULT, READERS, RUN, findings, mini},
};

const NO_SOFTWARE_RESET: [&str; 3] = ["mini.v", "got[7:1] == 7'h6b ? !got[0] : match", "match"];

fn waive(project: &Project, rule: &str) {
    project.append("ledcosim.toml", &format!("[waive]\n'{rule}' = 'Meant.'\n"));
}

fn status(project: &Project, rule: &str) -> Value {
    let mut report = project.report();
    let mut rows = report["rules"].as_array_mut().unwrap().iter_mut();
    rows.find(|row| row["name"] == rule).unwrap()["status"].take()
}

#[test]
fn one_waiver_covers_a_missing_software_reset_however_the_run_is_made() {
    let project = mini(&[NO_SOFTWARE_RESET]);
    project.ledcosim(&format!("{RUN} {READERS}")).expect(1, &[]);
    assert_eq!(findings(&project), ["tlc.swrst.sequence"]);
    project.append("ledcosim.toml", "[waive]\n'tlc.swrst.*' = 'Left out.'\n");
    for options in ["", "--no-shrink", "--shard 1/2", "--shard 2/2"] {
        let ran = project
            .ledcosim(&format!("{RUN} {READERS} {options}"))
            .expect(0, &[]);
        assert!(
            options.contains("shard") || !ran.text.contains("unused"),
            "{}",
            ran.text
        );
    }
}

#[test]
fn one_waiver_covers_any_other_missing_feature() {
    let no_all_call = ["regs.v", "(mode1[0] && who == group[31:25])", "0"];
    let no_blinking = ["regs.v", "mode2[5] ? blink : count[16:9]", "count[16:9]"];

    let unwired = [
        "mini.v",
        "input wire rst,",
        "input wire rst, input wire pin,",
    ];
    let swapped = ["ledcosim.toml", "port = \"rst\"", "port = \"pin\""];
    let no_reset = [
        ["ledcosim.toml", "scl = ", "power_on_reset = 'rst'\nscl = "],
        unwired,
        swapped,
    ];
    let users = "tlc/group-addresses tlc/reset-state tlc/software-reset tlc/output-change \
                 bus/leaving-reset";
    for (bugs, family) in [
        (&[no_all_call][..], "tlc.address.all-call"),
        (&[no_blinking], "tlc.blink.*"),
        (&no_reset, "tlc.reset.*"),
    ] {
        let project = mini(bugs);
        let run = format!("{RUN} {users} corners/pending-values");
        project
            .ledcosim(&format!("{run} --no-shrink --fail-fast"))
            .expect(1, &[]);
        project.append(
            "ledcosim.toml",
            &format!("[waive]\n'{family}' = 'Left out.'\n"),
        );
        project.ledcosim(&run).expect(0, &[]);
    }
}

#[test]
fn a_waived_wake_time_covers_a_start_in_mid_pulse_and_no_wrong_duty() {
    let wakes_after_520us = [
        "regs.v",
        "wire awake = !mode1[4];",
        "reg [14:0] warm; wire awake = warm == 26000; \
         always @(posedge clk) if (mode1[4]) warm <= 0; else if (!awake) warm <= warm + 1;",
    ];
    let mid_pulse = ["regs.v", "count <= 0;", "count <= 64;"];
    let project = mini(&[wakes_after_520us, mid_pulse]);
    let scenario =
        "chip tlc59116\nw2@chip PWM0 0x80\nw2@chip LEDOUT0 2\nw2@chip MODE1 1\nwait 600us\n";
    project.write("wake.scn", scenario);
    let run = format!("{RUN} --no-shrink wake.scn");
    project.ledcosim(&run).expect(1, &[]);
    waive(&project, "tlc.sleep.wake-time");
    project.ledcosim(&run).expect(0, &[]);
    project.plant("regs.v", "count[7:0] < active", "count[7:0] <= active");
    project.ledcosim(&run).expect(1, &[]);
}

#[test]
fn a_waived_general_call_covers_a_one_shot_that_it_sets_off() {
    let project = Project::example("glow7");
    let own = "shifter[7:1] == OwnAddress";
    project.plant("glow7_bus.sv", own, &format!("{own} || shifter == 0"));
    // The general call makes bank 0 a one-shot, which takes P0 off the bank after 64 ms.
    let scenario = "chip tca6507\nwait 5ms\nw2@chip FADE_ON 1\nw3@0x00 0x19 0x4f 0x08 => any\n\
                    w4@chip 0x10 0 1 1\nwait 100ms\nw2@chip MASTER 0x0f\nw1@chip SELECT2 r1\n";
    project.write("call.scn", scenario);
    let run = format!("{RUN} --no-shrink call.scn");
    project.ledcosim(&run).expect(1, &["bus.general-call"]);
    waive(&project, "bus.general-call");
    project.ledcosim(&run).expect(0, &["Meant."]);
}

#[test]
fn a_waived_feature_hides_no_other_bug() {
    let project = mini(&[NO_SOFTWARE_RESET, MODE2_DEFAULT]);
    project.append("ledcosim.toml", "[waive]\n'tlc.swrst.*' = 'Left out.'\n");
    project.ledcosim(&format!("{RUN} {READERS}")).expect(1, &[]);
    assert_eq!(findings(&project), ["tlc.register.defaults"]);
    project
        .ledcosim(&format!("{RUN} {READERS} --no-shrink"))
        .expect(1, &[]);
}

#[test]
fn a_waiver_of_the_tests_rule_covers_no_other_cause_and_the_run_says_why() {
    let project = mini(&[MODE2_DEFAULT]);
    let scenario = "chip tlc59116\nrule bus.pointer.kept\nw1@0x60 0x01 r1\n";
    project.write("read.scn", scenario);
    waive(&project, "bus.pointer.kept");
    let why = "bus.pointer.kept is waived, but tlc.register.defaults requires this of sda";
    for options in ["", "--no-shrink"] {
        let run = format!("{RUN} bus/address read.scn {options}");
        project.ledcosim(&run).expect(1, &[why]);
        assert_eq!(findings(&project), ["tlc.register.defaults"]);
    }
    project.plant("ledcosim.toml", "bus.pointer.kept", "tlc.register.defaults");
    let run = format!("{RUN} bus/address read.scn");
    project.ledcosim(&run).expect(0, &["Meant."]);
}

#[test]
fn a_waived_default_hides_no_fault_in_storing_the_same_register() {
    let project = mini(&[
        ["regs.v", "iref <= 8'hff", "iref <= 8'h80"],
        ["regs.v", "iref <= wdata", "iref <= wdata & 8'h7f"],
    ]);
    waive(&project, "tlc.register.defaults");
    let ran = project
        .ledcosim(&format!("{RUN} tlc/registers"))
        .expect(1, &["IREF"]);
    assert_eq!(findings(&project), ["tlc.register.storage"]);
    assert_eq!(status(&project, "tlc.register.defaults"), "waived");
    assert!(!ran.text.contains("waive \""), "{}", ran.text);
}

#[test]
fn a_period_and_its_duty_are_waived_apart() {
    let long_period = [
        "regs.v",
        "slow >= active[136 +: 8]",
        "slow > active[136 +: 8]",
    ];
    let long_burst = ["regs.v", "count[16:9]) < active", "count[16:9]) <= active"];
    let scenario = "chip tlc59116\nw3@chip 0x80 0x01 0x20\nw2@chip PWM0 0x80\nw2@chip GRPPWM 0x40\n\
                    w2@chip LEDOUT0 3\nwait 350ms\n";
    for (bugs, waived, failed) in [
        (&[long_period][..], "tlc.blink.period", None),
        (&[long_burst], "tlc.blink.duty", None),
        (&[long_burst], "tlc.blink.period", Some("tlc.blink.duty")),
        (
            &[long_period, long_burst],
            "tlc.blink.period",
            Some("tlc.blink.duty"),
        ),
        (
            &[long_period, long_burst],
            "tlc.blink.duty",
            Some("tlc.blink.period"),
        ),
    ] {
        let project = mini(bugs);
        project.write("blink.scn", scenario);
        waive(&project, waived);
        let run = format!("{RUN} --no-shrink blink.scn");
        project.ledcosim(&run).expect(failed.is_some().into(), &[]);
        assert_eq!(findings(&project), Vec::from_iter(failed), "{waived}");
    }
}

#[test]
fn a_rule_that_a_waiver_leaves_nothing_of_is_not_checked() {
    let project = mini(&[]);
    waive(&project, "bus.address");
    let why = "depends on a waived rule";
    project
        .ledcosim(&format!("{RUN} --rule tlc.output.on --table"))
        .expect(2, &[why]);
    assert_eq!(status(&project, "tlc.output.on"), "not-checked");
}

#[test]
fn the_exact_comparison_waives_only_what_depends_on_the_rule() {
    let project = Project::fork("tlc59116");
    let gate = ".grppwm_i   (grppwm";
    project.plant("ledcosim_tlc_core.sv", gate, &format!("{gate} + 8'd1"));
    let scenario = "rule tlc.och.stop\nw2@chip MODE1 0\nw2@chip PWM0 0x80\nw2@chip GRPPWM 0x40\n\
                    w2@chip LEDOUT0 3\nwait 6ms\n";
    project.write("dim.scn", scenario);
    let run = format!("{RUN} --compare exact --no-shrink bus/address dim.scn");
    waive(&project, "tlc.och.stop");
    project
        .ledcosim(&run)
        .expect(1, &["tlc.och.stop is waived, but"]);
    project.plant("ledcosim.toml", "tlc.och.stop", "tlc.dim.duty");
    project.ledcosim(&run).expect(0, &["Meant."]);
}
