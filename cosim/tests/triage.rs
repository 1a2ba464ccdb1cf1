//! One bug gives one finding, under the name of its cause, through the real binary.

use crate::common::{CLONES, EXAMPLES, Project, assert_has};

pub const RUN: &str = "run --dut . --no-waveform --no-suspects";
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

/// An output goes dark after 128 steps of the blink counter, which are 21 ms at GRPFREQ = 0.
const TIRES: [&str; 3] = ["regs.v", "<= awake &&", "<= awake && blink < 128 &&"];
const SHORT_FILTER: [&str; 3] = ["mini.v", "TAPS = 4", "TAPS = 1"];

/// The statements of the first finding's shrunk scenario, after its set-up.
fn shrunk_lines(project: &Project) -> Vec<String> {
    let finding = project.finding();
    let lines = finding["shrunk"]["text"].as_str().unwrap().lines();
    lines.skip(3).map(str::to_owned).collect()
}

#[test]
fn a_missed_start_is_no_fault_of_the_address_and_hides_no_other_bug() {
    let deaf = [
        "mini.v",
        "(start || stop) begin",
        "((start && state != WHO) || stop) begin",
    ];
    let project = mini(&[deaf, SHORT_FILTER]);
    let run = format!("{RUN} bus/address bus/abort-start bus/spikes");
    project.ledcosim(&run).expect(1, &[]);
    assert_eq!(findings(&project), ["bus.abort.start", "bus.spike.scl"]);
}

#[test]
fn a_wrong_default_blocks_no_output_that_fails_with_the_right_one_too() {
    let long_pulses = ["regs.v", "count[7:0] < active", "count[7:0] <= active"];
    let project = mini(&[MODE2_DEFAULT, long_pulses]);
    project.write("t.scn", "case a\nw1@chip MODE2 r1 => 0\ncase b\nw2@chip MODE1 1\nw2@chip PWM0 9\nw2@chip LEDOUT0 2\n");
    project.ledcosim(&format!("{RUN} t.scn")).expect(1, &[]);
    assert_eq!(
        findings(&project),
        ["tlc.register.defaults", "tlc.pwm.duty"]
    );
}

#[test]
fn a_fault_at_the_very_end_of_a_scenario_is_not_put_down_to_speed() {
    let nack = "else if (state == GET && d[0] && !sda_oe) state <= OFF;";
    mini(&[["mini.v", nack, ""]])
        .ledcosim(&format!("{RUN} --rule bus.read.nack"))
        .expect(1, &["FAILED bus.read.nack", "at every bus speed"]);
}

#[test]
fn a_pointer_that_misses_mode1_is_no_fault_of_mode1() {
    let project = mini(&[["regs.v", "ptr >= 27 ?", "ptr >= 27 && ai == 4 ?"]]);
    let test = "--case tlc/auto-increment/brightness-global-from-outside-reads";
    let ran = project
        .ledcosim(&format!("{RUN} --rule tlc.ai.outside --fail-fast --jobs 1"))
        .expect(1, &["FAILED tlc.ai.outside"]);
    assert!(!ran.text.contains("reach 0 rules"), "{}", ran.text);
    project
        .ledcosim(&format!("{RUN} {test}"))
        .expect(1, &["FAILED tlc.ai.outside", "found     MODE1 reads "]);
}

#[test]
fn an_early_write_goes_by_the_rule_of_the_register_being_written() {
    let early = "bits == 8 && c[1:0] == 3 && !c[2] && state == PUT";
    let project = mini(&[["mini.v", "byte_end && state == PUT", early]]);
    let test = "--case generated/tlc59116/quiet/an-idle-bus-and-a-long-sleep";
    project.ledcosim(&format!("{RUN} {test}")).expect(1, &[]);
    assert_eq!(findings(&project), ["tlc.och.other-registers"]);
}

#[test]
fn a_core_that_follows_a_misprint_is_told_how_that_is_known() {
    let project = Project::copy_of(format!("{CLONES}/tile8"));
    project.plant("tile8.sv", "32'h90", "32'hD0");
    let ruling = ["D0h for ALLCALLADR is a misprint", "E2E 493429"];
    project
        .ledcosim(&format!("{RUN} --case tlc/registers/defaults"))
        .expect(1, &ruling);
    assert_has(&project.read("ledcosim-out/junit.xml"), &ruling);
    assert_has(&project.read("ledcosim-out/report.html"), &ruling);
    assert_eq!(shrunk_lines(&project), ["w1@chip ALLCALLADR r1 => 0x90"]);
}

#[test]
fn the_fields_and_the_waveform_are_of_the_shrunk_run_from_its_cause_on() {
    // The failure lies further from power-up than a waveform has room for.
    let project = mini(&[TIRES]);
    let scenario = "w2@chip PWM3 7\nhold 1ms\nw2@chip MODE1 1\nw2@chip LEDOUT0 1\nwait 25ms\n";
    project.write("t.scn", scenario);
    project
        .ledcosim("run --dut . t.scn")
        .expect(1, &["t.scn:5"]);
    let (finding, waveform) = (project.finding(), project.waveform());
    let lines = shrunk_lines(&project);
    assert_eq!(lines[..2], ["w2@chip MODE1 0x00", "w2@chip LEDOUT0 0x01"]);
    assert_has(
        lines.last().unwrap(),
        &["# expected of out0", "steadily on"],
    );

    let file = finding["shrunk"]["file"].as_str().unwrap();
    project
        .ledcosim(&format!("{RUN} --no-shrink ledcosim-out/{file}"))
        .expect(1, &[]);
    let replayed = project.finding();
    for field in ["time_ps", "clock", "place", "pin", "expected", "actual"] {
        assert_eq!(finding[field], replayed[field], "{field}");
    }

    let stamps = waveform.lines().filter_map(|line| line.strip_prefix('#'));
    let times: Vec<u64> = stamps.map(|time| time.parse().unwrap()).collect();
    let holds = |time: u64| times.iter().any(|it| it.abs_diff(time) <= 20_000);
    // The first write takes 70 us, and the wait for 128 blink steps 21 ms.
    assert!(holds(0) && holds(70_000_000) && !holds(10_000_000_000));
    assert!(holds(finding["time_ps"].as_u64().unwrap()));
}

#[test]
fn a_long_test_that_needs_one_instant_shrinks_to_a_hold() {
    // A write is lost if it lands in one window of 5 us, which comes 1.03 ms after reset.
    let age = "reg [31:0] group; reg [21:0] age;
        always @(posedge clk or posedge rst) if (rst) age <= 0; else age <= age + 1;";
    let project = mini(&[
        ["regs.v", "reg [31:0] group;", age],
        [
            "regs.v",
            "if (ptr == 28) iref",
            "if (ptr == 28 && age[21:8] != 201) iref",
        ],
    ]);
    let filler = "for n in 1..1000\nbits 1\nhold {n}ps\nend\nstop\n";
    let aimed = "hold 1.3us\nw2@chip IREF 0x12\nw1@chip IREF r1 => 0x12\n";
    project.write("t.scn", format!("speed 1MHz\n{filler}{aimed}"));
    project
        .ledcosim(&format!("{RUN} t.scn"))
        .expect(1, &["IREF reads FFh"]);
    let lines = shrunk_lines(&project);
    assert!(
        lines.len() <= 5 && lines.iter().any(|it| it.starts_with("hold ")),
        "{lines:?}"
    );
    assert_eq!(findings(&project), ["tlc.register.storage"]);
    assert!(
        !project.finding()["analysis"]["extent"]
            .to_string()
            .contains("only at")
    );
}

#[test]
fn an_output_that_needs_one_instant_is_not_put_down_to_the_traffic_that_leads_there() {
    // A STOP in 16 of each 16,384 steps since waking applies nothing.
    let lost = "if (stop && !(awake && &count[13:4])) active";
    let project = mini(&[["regs.v", "if (stop) active", lost]]);
    let burst = "speed 1MHz\nw29@chip {0x80 | MODE1} 0=";
    project.write(
        "t.scn",
        format!("{burst}\nhold 381.2us\nw2@chip LEDOUT0 4\nwait 600us\n"),
    );
    project.ledcosim(&format!("{RUN} t.scn")).expect(1, &[]);
    assert_eq!(findings(&project), ["tlc.output.on"]);
}

#[test]
fn a_tca6507_that_fails_on_a_standard_bus_is_still_judged_at_its_own_pace() {
    let project = Project::copy_of(format!("{EXAMPLES}/glow7"));
    let idle = "logic [7:0] high;
        always_ff @(posedge clk) high <= scl && sda == sda_past[0] ? high + 8'(high < 255) : 0;
        wire stop = high == 188 ||";
    project.plant("glow7_bus.sv", "wire stop =", idle);
    project.write("t.scn", "speed 10kHz\nw1@chip FADE_ON\n");
    let frame = "--case tca/intensity/frame-is-8ms";
    project.ledcosim(&format!("{RUN} {frame}")).expect(0, &[]);
    project.ledcosim(&format!("{RUN} t.scn")).expect(1, &[]);
    assert_eq!(findings(&project), ["bus.timing.standard"]);
}

#[test]
fn failures_that_there_is_no_time_for_are_listed_as_not_analysed() {
    let project = mini(&[TIRES]);
    // The second takes more clocks to fail than any failure but the first is allowed.
    let lit = "w2@chip MODE1 1\nw2@chip LEDOUT0 1\n";
    let scenario = format!("case a\n{lit}wait 25ms\ncase b\nw2@chip GRPFREQ 12\n{lit}wait 300ms\n");
    project.write("t.scn", scenario);
    project.ledcosim(&format!("{RUN} t.scn")).expect(
        1,
        &["not analysed, and perhaps of other causes: 1 failed test (t/b)"],
    );
    let report = project.report();
    assert_eq!(report["unanalysed"], serde_json::json!(["t/b"]));
    assert_eq!(report["causes"][0]["tests"], serde_json::json!(["t/a"]));
}

#[test]
fn a_timed_failure_behind_a_run_of_pauses_is_shrunk() {
    let project = Project::core("mini");
    let fault = "reg [19:0] age;\n\
        always @(posedge clk or posedge rst) if (rst) age <= 0; else if (!(&age)) age <= age + 1;\n\
        assign rdata = age > 102000 && age < 112000 && ptr == 2 ? 8'h00 :";
    project.plant("regs.v", "assign rdata =", fault);
    let pauses = "hold 100us\n".repeat(20);
    project.write(
        "t.scn",
        format!("w2@chip PWM0 0x40\n{pauses}w1@chip PWM0 r1\n"),
    );
    let ran = project.ledcosim("run t.scn --dut . --no-waveform --no-suspects");
    let text = ran.expect(1, &["shrunk"]).text;
    assert!(text.matches("hold ").count() < 4, "{text}");
}

#[test]
fn an_output_that_comes_on_late_after_waking_is_the_oscillators_fault() {
    let project = Project::core("mini");
    let fault = "reg [15:0] age;\n\
        always @(posedge clk) age <= mode1[4] ? 16'd0 : age + {15'd0, age != 40000};\n\
        wire awake = age == 40000;";
    project.plant("regs.v", "wire awake = !mode1[4];", fault);
    // The second ends after the sheet's 500 us, and before the core's 800.
    for traffic in [
        "w2@chip MODE1 0x00\nw2@chip LEDOUT1 0x01\n",
        "w25@chip 0x80 0x01 0x01=\nwait 1ms\n",
    ] {
        project.write("t.scn", traffic);
        let ran = project.ledcosim(&format!("{RUN} t.scn"));
        ran.expect(1, &["FAILED tlc.sleep.wake-time"]);
    }
}

#[test]
fn a_write_that_changes_nothing_is_not_blamed_for_applying_early() {
    let glitch = "if (data_we && wdata == rdata) led <= 0; else if (pre == 0) begin";
    let project = mini(&[["regs.v", "if (pre == 0) begin", glitch]]);
    let lighting = "w2@chip MODE1 0x00\nw2@chip LEDOUT0 0x01\nwait 1ms\n";
    project.write("t.scn", format!("{lighting}w2@chip LEDOUT0 0x01\n"));
    let ran = project.ledcosim(&format!("{RUN} t.scn --no-shrink"));
    ran.expect(1, &["FAILED tlc.output.on"]);
}

#[test]
fn a_core_that_answers_after_refusing_an_address_has_one_bug_whatever_the_address() {
    let project = Project::copy_of(format!("{EXAMPLES}/pixel16"));
    let refusal = "if (refused && !is_address) state";
    project.plant("rtl/pixel16_i2c.v", "if (refused) state", refusal);
    let read = |to| format!("case {to}\nstart\nsend {{{to} << 1 | 1}} => nack\nrecv ack\nstop\n");
    project.write("t.scn", ["0x3a", "sub3", "swrst"].map(read).concat());
    project
        .ledcosim(&format!("{RUN} t.scn"))
        .expect(1, &["0 passed, 3 failed"]);
    assert_eq!(findings(&project), ["bus.other-devices"]);
}

#[test]
fn a_long_pulse_of_en_is_not_blamed_for_what_a_glitch_does_too() {
    let project = Project::copy_of(format!("{EXAMPLES}/glow7"));
    project.plant("glow7.sv", "ClockHz / 100_000;", "ClockHz / 2_000_000;");
    project
        .ledcosim(&format!("{RUN} --case tca/enable/during-an-ack"))
        .expect(1, &[]);
    assert_eq!(findings(&project), ["tca.enable.glitch"]);
}

#[test]
fn a_tca6507_with_no_master_intensity_is_still_judged_at_its_own_pace() {
    let project = Project::copy_of(format!("{EXAMPLES}/glow7"));
    project.plant("glow7.sv", "pulse(level_of(master))", "1'b1");
    let steady = "w2@chip MAX_INTENSITY 0x33\nw2@chip SELECT1 0x01\nwait 40ms\n";
    project.write("t.scn", steady);
    project
        .ledcosim(&format!("{RUN} t.scn"))
        .expect(0, &["PWM clock 40kHz"]);
}
