//! The exact comparison. Every clock number here is worked out from docs/cycle-timing.md.

use crate::common::Project;

/// A bit takes 1 us, or 25 clocks, and a transfer 29 us. The first START is at 10 us and SCL first
/// falls at 10.48 us.
const SCENARIO: &str = "\
speed 1MHz
timing low=520ns high=480ns hold=120ns start-hold=480ns stop-setup=480ns free=520ns
align 10us
w2@0x60 0x00 0x01
w2@0x60 0x05 0x40
w2@0x60 0x14 0x81
wait 30us
hold 10ns
reset 10ns
";

fn faulty(file: &str, old: &str, new: &str) -> Project {
    let project = Project::fork("tlc59116");
    project.write("test.scn", SCENARIO);
    project.plant(file, old, new);
    project
}

#[track_caller]
fn assert_first_mismatch(
    project: &Project,
    clock: u64,
    pin: &str,
    expected: &str,
    actual: &str,
    line: u32,
) {
    let failure = &project.finding();
    let found = serde_json::json!(
        ["clock", "pin", "expected", "actual", "line"].map(|field| &failure[field])
    );
    assert_eq!(
        found,
        serde_json::json!([clock, pin, expected, actual, line])
    );
}

#[test]
fn the_reference_cores_pass_the_suite_and_every_rule_is_checked() {
    let project = Project::new();
    // `scripts/run` and sign-off make the whole run. This has all that is written by hand, and a
    // share of the rest.
    project
        .ledcosim("run --quick --shard 1/16")
        .expect(0, &["PASSED"]);
    project
        .ledcosim("run bus corners coverage drivers tlc tca")
        .expect(0, &["PASSED"]);
    let report = project.report_in("ledcosim-out");
    let cores = report["cores"].as_array().unwrap();
    assert_eq!(cores.len(), 4);
    for rule in cores
        .iter()
        .flat_map(|core| core["rules"].as_array().unwrap())
    {
        // Named scenarios are not the whole suite. The power-up states are tried on a user's core alone.
        let is_tried = rule["name"] != "core.power-up";
        assert_eq!(
            rule["status"],
            if is_tried { "in-part" } else { "not-checked" },
            "{rule}"
        );
    }
}

#[test]
fn an_early_ack_is_found_on_its_clock() {
    let project = faulty(
        "ledcosim_tlc_core.sv",
        ".SdaDelay      (3)",
        ".SdaDelay      (2)",
    );
    // The eighth fall is at 18.48 us, edge 462. Edge 463 samples it, and SDA is due 8 edges later.
    let parts = [
        "clock 470, 18.8us; ACK of byte 0, the address",
        "test.scn:4: w2@0x60 0x00 0x01",
    ];
    project
        .ledcosim("run --dut . --compare exact --no-shrink --no-waveform test.scn")
        .expect(1, &parts);
    assert_first_mismatch(&project, 470, "sda", "released", "low", 4);
}

#[test]
fn a_refused_write_is_placed_on_the_bus() {
    let project = faulty(
        "ledcosim_tlc_core.sv",
        ".accept_i    (accept)",
        ".accept_i    (accept && !(rx_data && pointer == 5'd5))",
    );
    // The second transfer's 26th fall is at 65.48 us, edge 1637.
    project
        .ledcosim("run --dut . --compare exact --no-shrink --no-waveform test.scn")
        .expect(1, &["ACK of byte 2, write to PWM3"]);
    assert_first_mismatch(&project, 1646, "sda", "low", "released", 5);
}

#[test]
fn one_pwm_step_too_many_is_counted_listed_and_drawn() {
    let project = faulty(
        "ledcosim_tlc_outputs.sv",
        "~pwm_count_i})",
        "~pwm_count_i} + 9'd1)",
    );
    // The waking write acts at edge 918, so count 0 shows at 920. OUT3 is enabled from 2422, and
    // count 64 next shows at 920 + 6 * 256 + 64.
    let parts = [
        "2 more mismatching clocks",
        "out3 expected     1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 0",
        "out3 actual       1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1",
    ];
    project
        .ledcosim("run --dut . --compare exact --no-shrink test.scn --mismatches all.csv")
        .expect(1, &parts);
    assert_first_mismatch(&project, 2520, "out3", "off", "on", 7);
    let rows = [2520, 2776, 3032]
        .map(|clock| format!("tlc59116,test,7,{clock},{},out3,off,on\n", clock * 40_000));
    assert_eq!(
        project.read("all.csv"),
        format!(
            "chip,test,line,clock,time_ps,pin,expected,actual\n{}",
            rows.concat()
        )
    );

    let waveform = project.read("ledcosim-out/failures/tlc59116-tlc.pwm.duty.vcd");
    let code = |name: &str| {
        let declaration = waveform
            .lines()
            .find(|line| line.contains("$var") && line.split_whitespace().nth(4) == Some(name));
        declaration
            .unwrap_or_else(|| panic!("no {name}"))
            .split_whitespace()
            .nth(3)
            .unwrap()
    };
    assert_ne!(code("expected_out"), code("actual_out"));
    code("pwm_count_i");
    let before_mismatch = waveform
        .split(&format!("\n1{}\n", code("mismatch")))
        .next()
        .unwrap();
    assert_eq!(
        before_mismatch.lines().rfind(|line| line.starts_with('#')),
        Some("#100800000")
    );
}

#[test]
fn a_reset_between_two_edges_reaches_the_core() {
    let project = faulty(
        "ledcosim_tlc_outputs.sv",
        "posedge clk_i or negedge rst_ni",
        "posedge clk_i",
    );
    // RESET falls at 127.01 us, a quarter into clock 3175, when OUT0 is on.
    let run = project.ledcosim("run --dut . --compare exact --no-waveform --no-shrink test.scn");
    run.expect(1, &["clock 3175, 127.01us"]);
    assert_first_mismatch(&project, 3175, "out0", "off", "on", 9);
}

#[test]
fn a_short_tick_is_found_at_the_end_of_the_first_pulse() {
    let project = Project::fork("tca6507");
    project.append("ledcosim.toml", "[parameters]\nTickClocks = 249\n");
    project.write(
        "test.scn",
        "w2@0x45 0x09 0x07\nw4@0x45 0x10 0x04 0x00 0x04\nwait 8ms\n",
    );
    // Power-up ends at edge 960, so the last edge in reset is 962 and tick 0 shows at 963.
    // Intensity 7 is 128 ticks.
    project
        .ledcosim("run --dut . --compare exact --no-waveform --no-shrink test.scn")
        .expect(1, &[]);
    assert_first_mismatch(&project, 963 + 128 * 249, "out2", "on", "off", 3);
}

#[test]
fn a_wrong_expectation_fails_a_perfect_core() {
    let project = Project::new();
    project.write("test.scn", "chip tlc59116\nw1@0x60 0x00 r1 => 0x10\n");
    project.ledcosim("run test.scn").expect(
        1,
        &["FAILED expectation", "test.scn:2", "0x10 as byte 3", "0x11"],
    );
}
