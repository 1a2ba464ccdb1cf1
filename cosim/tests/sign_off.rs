//! What a verdict says that it lacks, what a report records, and `--baseline`.

use std::process::Command;

use serde_json::{Value, json};

use crate::{
    ci::VERSION_1,
    common::{Project, assert_has},
};

const RUN: &str = "run --dut . --no-waveform --no-shrink";
const ONE_RULE: &str = "--rule bus.general-call";

fn row(report: &Value, rule: &str) -> Value {
    let mut rows = report["cores"][0]["rules"].as_array().unwrap().iter();
    rows.find(|row| row["name"] == rule).unwrap().clone()
}

fn whole(project: &Project) -> Value {
    project.report_in("ledcosim-out")
}

/// Adds keys to the top of ledcosim.toml.
fn declare(project: &Project, lines: &str) {
    project.plant("ledcosim.toml", "[ports]", &format!("{lines}\n[ports]"));
}

#[test]
fn a_filter_is_in_every_report_and_passes_no_rule_that_it_only_touches() {
    let project = Project::core("mini");
    let line = "\nPASSED, in part (only --rule bus.general-call; 3 pins missing): ";
    let ran = project.ledcosim(&format!("{RUN} {ONE_RULE} --table"));
    let ran = ran.expect(0, &[line, "passed       bus.general-call"]);
    assert_eq!(ran.text.matches("\n  passed  ").count(), 1, "{}", ran.text);
    let report = whole(&project);
    assert_eq!(report["complete"], false);
    let filter = json!({"kind": "filter", "by": "rule", "names": ["bus.general-call"]});
    assert_eq!(report["reservations"][0], filter);
    assert_eq!(row(&report, "bus.write")["status"], "in-part");
    assert_has(
        &project.read("ledcosim-out/report.html"),
        &["<h1>Passed, in part</h1>", "only --rule bus.general-call"],
    );
    assert_has(
        &project.read("ledcosim-out/junit.xml"),
        &[
            "name=\"reservation: only --rule bus.general-call\"",
            "name=\"complete\" value=\"false\"",
        ],
    );
}

#[test]
fn each_way_to_run_less_is_named() {
    let project = Project::core("mini");
    project.write("t.scn", "chip tlc59116\nrule bus.address\nw0@chip\n");
    project.ledcosim("export t.scn -o t.csv").expect(0, &[]);
    for (flags, words) in [
        ("t.scn", "(only t.scn;"),
        ("t.csv", "(only the vectors of t.csv;"),
        ("--no-suite --random 1", "(only random tests;"),
        ("--case random/3", "(only --case random/3;"),
        ("--shard 2/2 --rule bus.address", "; shard 2 of 2;"),
        ("--quick --rule bus.read.nack", "; --quick;"),
    ] {
        let ran = project.ledcosim(&format!("{RUN} {flags}"));
        ran.expect(0, &["\nPASSED, in part (", words]);
        let report = whole(&project);
        assert_eq!(report["complete"], false, "{flags}");
        assert_ne!(row(&report, "bus.address")["status"], "passed", "{flags}");
    }
}

#[test]
fn departures_waivers_and_requirements_are_told_with_their_reasons() {
    let project = Project::core("mini");
    // The first two ask nothing less than the chip does.
    declare(&project, "pwm_clock = '25MHz'\nbus_straps = false");
    declare(
        &project,
        "max_speed = '400kHz'  # A <slow> host.\npower_up = '1ms'",
    );
    project.plant("ledcosim.toml", "address = \"addr\"", "address = 0x60");
    project.append(
        "ledcosim.toml",
        "[tie]\naddr = 0\n[waive]\n'tlc.swrst.read' = 'Unused.'\n\
         [require]\n'tlc.timeout' = 'The host relies on it.'\n",
    );
    let line = "; tlc.swrst.read waived; max_speed = 400kHz; power_up = 1ms; address = 0x60): ";
    let required = "required: The host relies on it.";
    project
        .ledcosim(&format!("{RUN} {ONE_RULE} --table"))
        .expect(0, &[line, required]);
    assert_has(
        &project.read("ledcosim-out/report.html"),
        &[
            "A &lt;slow&gt; host.",
            "Unused.",
            "Required: The host relies",
            "addr = 0x0",
        ],
    );
}

/// A stored pass of a TLC59116, in which one test has checked every rule.
pub fn whole_pass() -> Value {
    let mut report: Value = serde_json::from_str(VERSION_1).unwrap();
    let rules = ledcosim_model::internal::rule::Rule::ALL.iter();
    let names: Vec<&str> = rules.map(|rule| rule.name()).collect();
    report["verdict"] = json!("passed");
    report["filters"] = json!([]);
    let core = &mut report["cores"][0];
    let mut test = core["tests"][0].take();
    test["checked"] = json!(names);
    test["unjudged_lines"] = json!([]);
    core["tests"] = json!([test]);
    core["totals"] = json!({"passed": 1, "failed": 0, "waived": 0, "skipped": 0, "clocks": 300000});
    (core["causes"], core["waivers"]) = (json!([]), json!({}));
    report
}

/// The same with one more test of `tlc.blink.period`, which was skipped.
fn with_skipped(applies: bool, left_out: Value) -> Value {
    let mut report = whole_pass();
    let test = json!({
        "name": "slow", "status": "skipped", "applies": applies, "message": "why not",
        "left_out": left_out, "clocks": 0, "seconds": 0.0, "checked": [],
        "unchecked": ["tlc.blink.period"], "unjudged_lines": [],
    });
    let core = &mut report["cores"][0];
    core["tests"].as_array_mut().unwrap().push(test);
    core["totals"]["skipped"] = json!(1);
    report
}

#[test]
fn a_plain_pass_needs_every_test_that_applies_of_every_firm_rule() {
    let mut on_icarus = with_skipped(true, json!("budget"));
    on_icarus["cores"][0]["simulation"] = json!({"simulator": "icarus", "notes": []});
    let mut older = whole_pass();
    older.as_object_mut().unwrap().remove("filters");
    for (report, line, complete, status) in [
        (whole_pass(), "PASSED: 1 passed, 0 failed;", true, "passed"),
        (
            with_skipped(false, Value::Null),
            "PASSED: 1 passed, 0 failed;",
            true,
            "passed",
        ),
        (
            with_skipped(true, Value::Null),
            "PASSED, in part (tlc.blink.period not wholly judged): 1 passed, 0 failed, 1 skipped;",
            true,
            "in-part",
        ),
        (
            on_icarus,
            "PASSED, in part (1 test too slow for Icarus): ",
            false,
            "in-part",
        ),
        (
            older,
            "PASSED, in part (no record of which tests",
            false,
            "in-part",
        ),
    ] {
        let project = Project::with(&[("in/report.json", &report.to_string())]);
        project.ledcosim("merge in").expect(0, &[line]);
        let merged = whole(&project);
        assert_eq!(merged["complete"], complete, "{line}");
        assert_eq!(row(&merged, "tlc.blink.period")["status"], status, "{line}");
    }
}

#[test]
fn a_failure_says_that_slow_tests_were_left_out() {
    let mut report: Value = serde_json::from_str(VERSION_1).unwrap();
    report["cores"][0]["tests"][2]["left_out"] = json!("after-failure");
    let project = Project::with(&[("in/report.json", &report.to_string())]);
    let line = "\nFAILED (1 slow test left out): ";
    project.ledcosim("merge in").expect(1, &[line]);
}

#[test]
fn a_sweep_that_only_long_runs_is_not_skipped() {
    let project = Project::core("mini");
    project.write("t.scn", "case brief\nw0@chip\ncase sweep\nlong\nw0@chip\n");
    let ran = project.ledcosim(&format!("{RUN} t.scn"));
    let why = "t/sweep did not run through: it is an exhaustive sweep";
    ran.expect(0, &["): 1 passed, 0 failed; ", why]);
    assert_eq!(project.report()["tests"][1]["applies"], false);
    assert!(!project.read("ledcosim-out/junit.xml").contains("t/sweep"));
}

fn output_of(project: &Project, line: &str) -> String {
    let words = shlex::split(line).unwrap();
    let mut command = Command::new(&words[0]);
    let output = command.args(&words[1..]).current_dir(project.path(""));
    let output = output.output().unwrap();
    assert!(output.status.success(), "{line}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_report_ties_itself_to_the_files_and_the_revision() {
    let project = Project::core("mini");
    project.write("inc/defaults.vh", "`define ROM \"defaults.hex\"\n");
    project.write("defaults.hex", "d0d8d4d2\n");
    let read = "reg [31:0] group, rom [0:0];\n`include \"inc/defaults.vh\"\n\
                initial $readmemh(`ROM, rom);";
    project.plant("regs.v", "reg [31:0] group;", read);
    project.write("t.scn", "w0@chip\n");
    let command = format!("{RUN} t.scn");
    let revision = || {
        project.ledcosim(&command).expect(0, &[]);
        whole(&project)["runs"][0]["revision"].take()
    };
    let commit = |files: &str| {
        output_of(&project, &format!("git add {files}"));
        let git = "git -c user.name=A -c user.email=a@example.com -c commit.gpgsign=false";
        output_of(&project, &format!("{git} commit -m Next"));
        output_of(&project, "git rev-parse HEAD").trim().to_owned()
    };
    output_of(&project, "git init");
    let first = commit("ledcosim.toml mini.v regs.v inc");
    assert_eq!(revision(), json!({"commit": first, "dirty": true}));
    let second = commit("defaults.hex");
    assert_eq!(revision(), json!({"commit": second, "dirty": false}));
    project.append("ledcosim.toml", "# A remark.\n");
    assert_eq!(revision(), json!({"commit": second, "dirty": true}));

    let run = whole(&project)["runs"][0].take();
    assert_eq!(run["command"], format!("ledcosim {command}"));
    assert_has(&run["tools"].to_string(), &["Verilator 5.", "Icarus"]);
    let files = "defaults.hex inc/defaults.vh ledcosim.toml mini.v regs.v";
    let sums = output_of(&project, &format!("sha256sum {files}"));
    let sums = sums.lines().map(|line| line.split_once("  ").unwrap());
    let sums: Value = sums.map(|(sum, file)| (file, sum)).collect();
    assert_eq!(project.report()["build"]["sources"], sums);
    let shown = [
        &second,
        run["date"].as_str().unwrap(),
        sums["regs.v"].as_str().unwrap(),
    ];
    assert_has(&project.read("ledcosim-out/report.html"), &shown);
}

#[test]
fn a_baseline_shows_each_kind_of_change_and_may_be_the_report_that_is_replaced() {
    let project = Project::core("mini");
    let scenario = "case defaults\nrule tlc.register.defaults\nw1@chip MODE2 r1\n\
                    case address\nrule bus.address\nw0@chip\n";
    project.write("t.scn", scenario);
    let changes = |flags: &str, status: i32, printed: &str| {
        let run = format!("{RUN} t.scn {flags} --baseline ledcosim-out/report.json");
        project.ledcosim(&run).expect(status, &[printed]);
        let changes = whole(&project)["baseline"]["changes"].take();
        let changes = changes.as_array().unwrap().iter();
        let of_defaults = changes.filter(|it| it["rule"] == "tlc.register.defaults");
        of_defaults.map(|it| it["kind"].clone()).collect::<Vec<_>>()
    };
    let (right, wrong) = ("mode2 <= 8'h00", "mode2 <= 8'h20");
    project.ledcosim(&format!("{RUN} t.scn")).expect(0, &[]);
    assert!(changes("", 0, "no rule is newly failing").is_empty());
    project.plant("regs.v", right, wrong);
    let printed = "newly failing   tlc.register.defaults";
    assert_eq!(changes("", 1, printed), ["failing"]);
    assert_has(
        &project.read("ledcosim-out/report.html"),
        &["newly failing"],
    );
    project.write("failed.json", project.read("ledcosim-out/report.json"));
    let restore = || project.write("ledcosim-out/report.json", project.read("failed.json"));
    assert!(changes("", 1, "since ").is_empty());

    // Leaving out the test that failed mends nothing.
    assert_eq!(changes("--case address", 0, "newly unjudged"), ["unjudged"]);
    project.plant("regs.v", wrong, right);
    project
        .ledcosim(&format!("{RUN} t.scn --out now"))
        .expect(0, &[]);
    project
        .ledcosim("merge now --out merged --baseline failed.json")
        .expect(0, &["fixed           tlc.register.defaults"]);
    project.append(
        "ledcosim.toml",
        "[waive]\n'tlc.register.defaults' = 'Meant.'\n",
    );
    std::fs::remove_dir_all(project.path("ledcosim-out")).unwrap();
    restore();
    assert_eq!(changes("--force", 0, "newly waived"), ["waived"]);
}

#[test]
fn a_baseline_may_be_of_an_earlier_release_but_must_be_a_report() {
    let project = Project::with(&[("old.json", VERSION_1), ("other.json", "{}")]);
    project.write("in/report.json", whole_pass().to_string());
    project.ledcosim("merge in --baseline old.json").expect(
        0,
        &["since old.json:", "newly unjudged  tlc.register.defaults"],
    );
    for command in ["merge in", "run --chip tlc59116 bus/address"] {
        for (file, why) in [
            ("other.json", "not a report"),
            ("absent.json", "read absent.json"),
        ] {
            let ran = project.ledcosim(&format!("{command} --baseline {file}"));
            ran.expect(2, &["--baseline", why]);
            project.assert_unfinished("ledcosim-out", why);
        }
    }
}

#[test]
fn straps_that_the_core_does_not_take_are_no_holes() {
    let project = Project::fork("tlc59208f");
    let ports = "channel_overtemp = 'ch_overtemp_i'\nopen_load = 'open_load_i'\niref = 'iref_o'";
    project.plant("ledcosim.toml", ports, "");
    declare(&project, "bus_straps = false");
    project
        .ledcosim(&format!("{RUN} --coverage --rule tlc.address.straps"))
        .expect(0, &["; bus_straps = false): "]);
    let groups = project.report()["coverage"]["groups"].take();
    let mut groups = groups.as_array().unwrap().iter();
    let straps = groups.find(|group| group["name"] == "strap").unwrap();
    let bins = straps["bins"].as_array().unwrap().iter();
    let (excluded, others): (Vec<_>, Vec<_>) = bins.partition(|bin| bin["excluded"].is_string());
    assert_eq!((excluded.len(), others.len()), (6, 6), "{straps}");
    assert!(others.iter().all(|bin| bin["count"] != 0), "{straps}");
}

#[test]
fn a_guess_that_is_still_marked_keeps_a_pass_from_being_plain() {
    let project = Project::core("mini");
    let init = "init mini.v regs.v --chip tlc59116 --force";
    project.ledcosim(init).expect(0, &["marked CHECK"]);
    let run = format!("{RUN} {ONE_RULE}");
    let left = "left in ledcosim.toml";
    project.ledcosim(&run).expect(0, &["CHECK mark", left]);
    let checked = project.read("ledcosim.toml").replace("# CHECK:", "#");
    project.write("ledcosim.toml", &checked);
    let text = project.ledcosim(&run).expect(0, &[]).text;
    assert!(!text.contains(left), "{text}");
}
