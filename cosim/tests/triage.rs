//! One bug gives one finding, under the name of its cause, through the real binary.

use crate::common::{CLONES, Project, assert_has};

pub const RUN: &str = "run --dut . --no-waveform";
/// Tests of several rules, most of which read registers and some of which reset them by software.
pub const READERS: &str = "bus/pointer tlc/registers tlc/software-reset tlc/reset-state";

pub const MODE2_DEFAULT: [&str; 3] = ["regs.v", "mode2 <= 8'h00;", "mode2 <= 8'h20;"];
const DARK_OUT6: [&str; 3] = [
    "regs.v",
    "led[c] <= awake &&",
    "led[c] <= c != 6 && awake &&",
];

pub fn mini(bugs: &[[&str; 3]]) -> Project {
    let project = Project::core("mini");
    for [file, old, new] in bugs {
        project.plant(file, old, new);
    }
    project
}

fn findings_in(project: &Project, folder: &str) -> Vec<String> {
    let report = project.report_in(folder);
    let causes = report["cores"][0]["causes"].as_array().unwrap().iter();
    causes
        .map(|cause| &cause["example"])
        .filter(|example| example["severity"] == "failure")
        .map(|example| example["rule"].as_str().unwrap().to_owned())
        .collect()
}

pub fn findings(project: &Project) -> Vec<String> {
    findings_in(project, "ledcosim-out")
}

#[test]
fn a_wrong_default_is_one_finding_in_the_chips_terms_on_one_screen() {
    let project = mini(&[MODE2_DEFAULT]);
    let found = "MODE2 reads 20h, expected 00h";
    let ran = project
        .ledcosim(&format!("{RUN} {READERS}"))
        .expect(1, &[found, "only MODE2"]);
    assert_eq!(findings(&project), ["tlc.register.defaults"]);
    assert!(ran.text.lines().count() <= 60, "{}", ran.text);
    assert_has(&project.read("ledcosim-out/report.html"), &[found]);
    assert_has(&project.read("ledcosim-out/junit.xml"), &[found]);
    let blocked = ["not checked", "blocked by tlc.register.defaults"];
    project
        .ledcosim(&format!("{RUN} {READERS} --table"))
        .expect(1, &blocked);
}

#[test]
fn shards_join_into_the_same_finding() {
    let project = mini(&[MODE2_DEFAULT]);
    for shard in 1..=2 {
        project.ledcosim(&format!("{RUN} {READERS} --shard {shard}/2 --out s{shard}"));
    }
    project
        .ledcosim("merge s1 s2 --out joined")
        .expect(1, &["MODE2 reads 20h"]);
    assert_eq!(findings_in(&project, "joined"), ["tlc.register.defaults"]);
}

#[test]
fn two_bugs_are_two_findings_and_each_says_how_far_it_goes() {
    let project = mini(&[MODE2_DEFAULT, DARK_OUT6]);
    project
        .ledcosim(&format!("{RUN} tlc/registers tlc/driver-state"))
        .expect(1, &["only MODE2", "only OUT6"]);
    assert_eq!(
        findings(&project),
        ["tlc.register.defaults", "tlc.output.on"]
    );
}

#[test]
fn a_pwm_at_another_rate_gets_the_line_to_write() {
    let project = mini(&[]);
    project.plant("ledcosim.toml", "50MHz", "16MHz");
    let run = format!("{RUN} --param DIV=1 --param TAPS=2 tlc/pwm");
    let line = "pwm_clock = \"16MHz\"";
    project
        .ledcosim(&run)
        .expect(1, &["PWM steps come at 16MHz, expected 25MHz", line]);
    assert_eq!(findings(&project), ["tlc.pwm.period"]);
    assert_has(project.finding()["replay"].as_str().unwrap(), &["DIV=1"]);
    project.plant("ledcosim.toml", "[ports]", &format!("{line}\n[ports]"));
    project.ledcosim(&run).expect(0, &[]);
}

#[test]
fn a_mistake_in_the_description_gets_the_line_that_mends_it() {
    for (right, wrong) in [
        (
            r#"clock = { port = "clk", frequency = "50MHz" }"#,
            "clock = { port = 'clk', frequency = '40MHz' }",
        ),
        (
            r#"reset = { port = "rst", active = "high" }"#,
            "reset = '!rst'",
        ),
        (
            r#"sda = { in = "sda_i", pull_low = "sda_oe" }"#,
            "sda = { in = 'sda_i', pull_low = '!sda_oe' }",
        ),
        (
            r#"outputs = { port = "led", active = "high" }"#,
            "outputs = '!led'",
        ),
    ] {
        let project = mini(&[]);
        project.plant("ledcosim.toml", right, wrong);
        project
            .ledcosim(&format!("{RUN} tlc/driver-state"))
            .expect(1, &[right]);
    }
}

#[test]
fn reversed_outputs_and_a_fixed_address_get_their_lines() {
    let project = mini(&[["regs.v", "led[c] <=", "led[15 - c] <="]]);
    project
        .ledcosim(&format!("{RUN} tlc/driver-state"))
        .expect(1, &["order = \"reversed\""]);
    let project = mini(&[]);
    project.plant("ledcosim.toml", "address = \"addr\"", "address = 0x60");
    project.append("ledcosim.toml", "[tie]\naddr = 5\n");
    project
        .ledcosim(&format!("{RUN} tlc/driver-state"))
        .expect(1, &["address = 0x65"]);
}

#[test]
fn address_pins_that_take_only_the_rails_get_their_line() {
    let project = Project::copy_of(format!("{CLONES}/tile8"));
    let decoded = "{Block[to_sda|to_scl], to_sda | (when_started & when_scl_low)}";
    project.plant("tile8.sv", decoded, "{4'd4, clean[4:2]}");
    let run = format!("{RUN} tlc/straps-tlc59208f corners/strap-spikes");
    project.ledcosim(&run).expect(1, &["bus_straps = false"]);
    assert_eq!(findings(&project), ["tlc.address.straps"]);

    project.plant("ledcosim.toml", "[ports]", "bus_straps = false\n[ports]");
    project
        .ledcosim(&format!("{run} --random 20"))
        .expect(0, &[]);
    project.plant("tile8.sv", "{4'd4, clean[4:2]}", "{4'd4, clean[4:3], 1'b0}");
    project
        .ledcosim(&run)
        .expect(1, &["FAILED tlc.address.straps"]);
}

#[test]
fn fail_fast_says_that_the_run_stopped() {
    let project = mini(&[MODE2_DEFAULT]);
    let stopped = "the run stopped at its first failure";
    project
        .ledcosim(&format!("{RUN} --fail-fast --jobs 1"))
        .expect(1, &[stopped]);
    let report = project.report();
    let rules = report["rules"].as_array().unwrap();
    let unreached = rules
        .iter()
        .filter(|rule| rule["detail"] == stopped)
        .count();
    assert!(unreached > 10, "{unreached}");

    // The next run begins with the test that failed.
    assert_ne!(report["totals"]["passed"], 0);
    project
        .ledcosim(&format!("{RUN} --fail-fast --jobs 1 --no-shrink"))
        .expect(1, &[" tests not reached): 0 passed, 1 failed"]);
}

#[test]
fn a_malformed_parameter_or_family_is_refused() {
    let project = mini(&[]);
    project
        .ledcosim(&format!("{RUN} --param DIV"))
        .expect(2, &["NAME=VALUE"]);
    project.append("ledcosim.toml", "[waive]\n'tlc.nothing.*' = 'None.'\n");
    project
        .ledcosim(RUN)
        .expect(2, &["ledcosim.toml", "tlc.nothing.*"]);
}
