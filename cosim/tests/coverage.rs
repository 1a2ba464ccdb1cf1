//! `ledcosim run --coverage`, through the real binary, on the TLC59108F reference core and on a
//! doctored copy of it.

use std::{collections::BTreeSet, path::Path};

use crate::common::Project;
use serde_json::Value;

const TINY: &str = "chip tlc59108f
w2@chip MODE1 0x01
w2@chip PWM3 0x01
w2@chip LEDOUT0 0x80
wait 600us
w1@chip {0x80 | PWM3} r1 => 0x01
";

/// It has no address pins and no over-temperature input, and keeps writes in sleep without saying
/// so.
const COPY: &str = "chip = 'tlc59108f'
top = 'tlc59108f'
sources = ['my rtl/*.sv']
parameters = { SleepWritesStored = 1 }
tie = { addr_i = 0, overtemp_i = 0 }
[ports]
clock = { port = 'clk_i', frequency = '25MHz' }
reset = '!rst_ni'
scl = 'scl_i'
sda = { in = 'sda_i', pull_low = 'sda_oe_o' }
address = 0x40
outputs = '!out_no'
";

const PLANTED: &str = "  logic planted_q, hidden_q;
  always_ff @(posedge clk_i)
    if (sda_oe_o && addr_i == 4'hf) planted_q <= 1'b1;
    else planted_q <= 1'b0;
  // verilator coverage_off
  always_ff @(posedge clk_i)
    if (sda_oe_o && addr_i == 4'he) hidden_q <= 1'b1;
  // verilator coverage_on
endmodule";

impl Project {
    fn doctored(scenario: &str) -> Project {
        let project = Project::with(&[("ledcosim.toml", COPY), ("test.scn", scenario)]);
        for (name, text) in ledcosim_rtl::FILES {
            project.write(format!("my rtl/{name}"), text);
        }
        project.plant("my rtl/tlc59108f.sv", "endmodule", PLANTED);
        project
    }

    fn coverage(&self, out: &str) -> Value {
        self.report_in(out)["cores"][0]["coverage"].take()
    }

    /// The names in holes.txt with this state and metric, each with its reason if it has one.
    fn listed(&self, state: &str, metric: &str) -> BTreeSet<String> {
        let holes = self.read("out/coverage/tlc59108f/holes.txt");
        let name = |line: &str| {
            Some(
                line.strip_prefix(state)?
                    .trim_start()
                    .strip_prefix(metric)?
                    .trim()
                    .to_owned(),
            )
        };
        holes.lines().filter_map(name).collect()
    }

    /// The bins of a metric whose count passes the test, as `group/bin`.
    fn bins(&self, metric: &str, wanted: fn(u64) -> bool) -> BTreeSet<String> {
        let coverage = self.coverage("out");
        let mut names = BTreeSet::new();
        for group in coverage["groups"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|group| group["metric"] == metric)
        {
            let bins = group["bins"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|bin| bin["excluded"].is_null());
            let bins = bins.filter(|bin| wanted(bin["count"].as_u64().unwrap()));
            names.extend(bins.map(|bin| {
                format!(
                    "{}/{}",
                    group["name"].as_str().unwrap(),
                    bin["name"].as_str().unwrap()
                )
            }));
        }
        names
    }

    fn hit(&self, metric: &str, prefix: &str) -> Vec<String> {
        self.bins(metric, |count| count > 0)
            .iter()
            .filter_map(|name| name.strip_prefix(prefix))
            .map(String::from)
            .collect()
    }
}

#[test]
fn a_tiny_scenario_leaves_every_bin_a_hole_but_its_own() {
    let project = Project::doctored(TINY);
    let printed = project
        .ledcosim("run test.scn --coverage --out out")
        .expect(0, &[])
        .text;

    let named = "access/MODE1/write/ai=000 access/PWM3/write/ai=000 access/LEDOUT0/write/ai=000 \
        access/PWM3/read/ai=100 \
        address/plain/write/ack address/plain/read/ack abort/stop/write/bit7 \
        abort/start/write/bit7 reset/power/idle \
        timing/fast/period output/out3/pwm pwm/out3/1 \
        combination/out3/pwm/dim/och=0 pwm-value/pwm/1 route/out3/single/och=0 \
        quiet/other-register/off";
    let mut expected: BTreeSet<String> = named.split(' ').map(String::from).collect();
    expected.extend((0..4).map(|pin| format!("strap/A{pin}/GND")));
    expected.extend((0..8).map(|output| format!("output/out{output}/off")));
    expected.extend((0..8).map(|output| format!("combination/out{output}/off/dim/och=0")));
    for (register, value) in [("MODE1", 0x01), ("PWM3", 0x01), ("LEDOUT0", 0x80)] {
        expected.extend((0..8).map(|bit| format!("data/{register}/bit{bit}/{}", value >> bit & 1)));
    }
    assert_eq!(project.bins("bins", |count| count > 0), expected);
    let all = project.bins("bins", |_| true);
    assert_eq!(project.listed("hole", "bins"), &all - &expected);
    assert!(
        printed.contains(&format!("({} of {})", expected.len(), all.len())),
        "{printed}"
    );
    assert!(
        printed.contains("holes: access/MODE1/write/ai=100, "),
        "{printed}"
    );

    let holes = project.listed("hole", "rules");
    for rule in [
        "tlc.pwm.duty",
        "tlc.och.stop",
        "bus.read",
        "bus.repeated-start",
        "core.runs",
    ] {
        assert!(!holes.contains(rule), "{rule}");
    }
    for rule in [
        "tlc.output.on",
        "tlc.och.ack",
        "bus.abort.stop",
        "bus.pointer.kept",
        "bus.timing.standard",
    ] {
        assert!(holes.contains(rule), "{rule}");
    }

    let lcov = project.read("out/coverage/tlc59108f/lcov.info");
    let sources: Vec<&Path> = lcov
        .lines()
        .filter_map(|line| line.strip_prefix("SF:"))
        .map(Path::new)
        .collect();
    assert!(
        !sources.is_empty()
            && sources
                .iter()
                .all(|path| path.is_absolute() && path.is_file()),
        "{sources:?}"
    );
}

#[test]
fn a_dead_branch_is_a_hole_and_what_is_left_out_says_why() {
    let project = Project::doctored(TINY);
    project
        .ledcosim("run test.scn --dut . --coverage --out out")
        .expect(0, &[]);
    let source = project.read("my rtl/tlc59108f.sv");
    let line = |text: &str| 1 + source.lines().position(|line| line.contains(text)).unwrap();
    let dead = line("4'hf");

    let mut holes = project.listed("hole", "lines");
    holes.retain(|hole| hole.starts_with("my rtl/tlc59108f.sv:"));
    assert_eq!(holes, [format!("my rtl/tlc59108f.sv:{dead}:5 if")].into());
    let toggle = format!("my rtl/tlc59108f.sv:{} planted_q", line("logic planted_q"));
    assert!(
        project
            .listed("hole", "toggles")
            .iter()
            .any(|hole| hole.starts_with(&toggle))
    );
    let lcov = project.read("out/coverage/tlc59108f/lcov.info");
    let record = lcov
        .split("end_of_record")
        .find(|record| record.contains("/my rtl/tlc59108f.sv\n"))
        .unwrap();
    assert!(
        record.contains(&format!("\nBRDA:{dead},0,0,0\n")),
        "{record}"
    );

    let off = line("coverage_off");
    let on = line("coverage_on");
    let hidden = format!(
        "my rtl/tlc59108f.sv:{off}-{on} coverage_off  # the source says `// verilator \
         coverage_off`"
    );
    assert_eq!(project.listed("excluded", "lines"), [hidden].into());
    let excluded = project.listed("excluded", "bins");
    assert!(
        excluded.contains("output/out0/chip-hot  # the core has no over-temperature input"),
        "{excluded:?}"
    );
    assert!(
        excluded.contains("strap/A0/VCC  # the core has no address pins"),
        "{excluded:?}"
    );
}

#[test]
fn nothing_counts_after_a_failure_or_in_a_skipped_test() {
    let project = Project::doctored(
        "chip tlc59108f
        case fails
        w2@chip PWM0 0xff
        w1@chip PWM0 r1 => 0x00
        w2@chip PWM1 0xff
        case skipped
        w2@chip PWM2 0xff
        fault overtemp on
        ",
    );
    project
        .ledcosim(
            "run test.scn --dut . --compare exact --coverage --no-waveform --no-shrink --out out",
        )
        .expect(1, &[]);
    assert_eq!(project.hit("bins", "access/"), ["PWM0/write/ai=000"]);
    assert!(project.listed("hole", "rules").contains("core.runs"));
    assert_eq!(project.hit("lines", ""), [""; 0]);
    assert!(!project.listed("hole", "lines").is_empty());
}

#[test]
fn an_output_counts_only_if_the_comparison_had_time_to_measure_it() {
    let project = Project::doctored(
        "chip tlc59108f
        w2@chip MODE1 0x01
        wait 600us
        w4@chip {0x80 | PWM0} 0x40 0x40 0x40
        w2@chip LEDOUT0 0x32         # out0 pulses, and out2 is dimmed for a fifth of the gate's \
         period
        wait 1ms
        w2@chip LEDOUT0 0x00
        ",
    );
    for comparison in ["exact", "datasheet"] {
        project
            .ledcosim(&format!(
                "run test.scn --compare {comparison} --coverage --out out"
            ))
            .expect(0, &[]);
        assert_eq!(project.hit("bins", "output/out0/"), ["off", "pwm"]);
        assert_eq!(project.hit("bins", "output/out2/"), ["off"]);
    }
}

#[test]
fn shards_merge_to_the_unsharded_coverage() {
    let project = Project::doctored(&format!(
        "{TINY}case a\nreset 1us\nw0@chip\ncase b\nw0@allcall\ncase c\nw0@other => nack 0\n"
    ));
    let run = "run test.scn --dut . --random 3 --coverage";
    project
        .ledcosim(&format!("{run} --jobs 1 --out whole"))
        .expect(0, &[]);
    for shard in 1..=3 {
        project
            .ledcosim(&format!("{run} --shard {shard}/3 --out s{shard}"))
            .expect(0, &[]);
    }
    project
        .ledcosim("merge s3 s1 s2 --out merged")
        .expect(0, &[]);
    assert!(project.coverage("s1") != project.coverage("whole"));
    assert!(project.coverage("merged") == project.coverage("whole"));
    for file in ["holes.txt", "lcov.info", "coverage.dat"] {
        let [merged, whole] = ["merged", "whole"]
            .map(|out| project.read(&format!("{out}/coverage/tlc59108f/{file}")));
        assert!(merged == whole, "{file}");
    }

    let other_release = project
        .read("s2/report.json")
        .replace("\"counter\": \"", "\"counter\": \"x");
    project.write("s2/report.json", other_release);
    project
        .ledcosim("merge s1 s2 s3 --out merged")
        .expect(2, &["different releases"]);
}
