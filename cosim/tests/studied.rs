//! What the reports say of a core's study. A study is slow, so most of these merge stored reports.

use serde_json::{Value, json};

use crate::{
    ci::VERSION_1,
    common::{Project, assert_has},
    sign_off::whole_pass,
};

/// A stored pass with six aimed tests in all, of which so many ran, and twelve unreached lines.
fn studied(ran: u64) -> Value {
    let mut report = whole_pass();
    let core = &mut report["cores"][0];
    core["totals"]["passed"] = json!(1 + ran);
    core["aiming"] = json!({
        "status": "aimed", "tests": 6, "conditions": 100, "reached": 80, "impossible": 5,
        "totals": {"passed": ran, "failed": 0, "waived": 0, "skipped": 0, "clocks": 0},
    });
    let line =
        |line| json!({"file": "a.v", "line": line, "text": "if (n<b)", "variables": ["b", "n"]});
    core["unreached"] = (1..=12).map(line).collect();
    report
}

fn shards(second: impl FnOnce(&mut Value)) -> Project {
    let [mut first, mut other] = [studied(4), studied(2)];
    first["shard"] = json!({"index": 1, "count": 2});
    other["shard"] = json!({"index": 2, "count": 2});
    other["cores"][0]["tests"][0]["name"] = json!("another");
    second(&mut other["cores"][0]);
    let [first, other] = [first, other].map(|it| it.to_string());
    Project::with(&[("1/report.json", &first), ("2/report.json", &other)])
}

#[test]
fn shards_add_up_their_aimed_tests_and_a_pass_lists_what_is_unreached() {
    let project = shards(|_| {});
    let counts = "80 of 100 reached both ways, 5 proved impossible, 15 left";
    let list = "    a.v:10: if (n<b)  [b, n]\n    and 2 more in the report\n";
    let said = [
        "aiming: 6 tests for this core",
        counts,
        list,
        "\nPASSED: 8 passed",
    ];
    project.ledcosim("merge 1 2").expect(0, &said);
    assert_eq!(project.report()["aiming"]["totals"]["passed"], 6);
    assert_eq!(project.report()["unreached"][11]["line"], 12);
    let page = project.read("ledcosim-out/report.html");
    assert_has(
        &page,
        &[counts, "a.v:12", "if (n&lt;b)", "Aimed tests: 6 passed"],
    );
    let junit = project.read("ledcosim-out/junit.xml");
    assert_has(
        &junit,
        &[
            "\"aimed tests\"",
            ">6 passed, 0 failed<",
            "no random test ran",
        ],
    );
}

#[test]
fn shards_that_studied_differently_are_refused() {
    let project = shards(|core| core["aiming"]["tests"] = json!(7));
    project
        .ledcosim("merge 1 2")
        .expect(2, &["different aimed tests"]);
}

#[test]
fn a_core_with_no_graph_passes_only_in_part() {
    let mut report = whole_pass();
    report["cores"][0]["aiming"] = json!({"status": "not-aimed", "why": "it is huge"});
    let project = Project::with(&[("in/report.json", &report.to_string())]);
    let said = [
        "aiming: not done, since it is huge",
        "PASSED, in part (no aimed tests)",
    ];
    project.ledcosim("merge in").expect(0, &said);
    assert_eq!(project.report_in("ledcosim-out")["complete"], false);
}

#[test]
fn a_run_says_why_it_did_not_aim() {
    let project = Project::core("mini");
    let ran = project.ledcosim("run --dut . --quick --rule bus.read.nack");
    ran.expect(0, &["aiming: left out by --quick"]);
    project.plant("mini.v", "sda_oe <= ok;", "sda_oe <= ok && $time != 1;");
    let why = [
        "a construct at mini.v:39 that ledcosim cannot study",
        "INCOMPLETE",
    ];
    project.ledcosim("run --dut . --case aimed").expect(2, &why);
}

#[test]
fn a_failure_of_an_aimed_test_is_fixed_only_once_they_all_pass() {
    let old = VERSION_1.replace("tlc/registers/defaults", "aimed/time/7/stop");
    for (new, change) in [
        (studied(6), "fixed"),
        (studied(5), "unjudged"),
        (whole_pass(), "unjudged"),
    ] {
        let project = Project::with(&[("old.json", &old), ("in/report.json", &new.to_string())]);
        project
            .ledcosim("merge in --baseline old.json")
            .expect(0, &[]);
        let report = project.report_in("ledcosim-out");
        let mut changes = report["baseline"]["changes"].as_array().unwrap().iter();
        let found = changes.find(|it| it["detail"].to_string().contains("aimed/time/7"));
        assert_eq!(found.unwrap()["kind"], change);
    }
}

#[test]
fn vhdl_has_functional_coverage() {
    let project = Project::core("mini_vhdl");
    let ran = project.ledcosim("run --dut . --coverage --rule bus.read.nack");
    let ran = ran.expect(0, &["\n    rules ", "\n    bins "]);
    assert!(!ran.text.contains("toggles"), "{}", ran.text);
    let chip = project.report()["chip"].as_str().unwrap().to_owned();
    let holes = project.read(&format!("ledcosim-out/coverage/{chip}/holes.txt"));
    assert!(holes.contains("bus.general-call\n") && !holes.contains("bus.read.nack\n"));
    assert!(
        !project
            .path(format!("ledcosim-out/coverage/{chip}/lcov.info"))
            .exists()
    );
}

#[test]
#[ignore = "studies a core; scripts/signoff.d/own-cores runs it"]
fn a_study_names_the_users_own_lines_and_refuses_an_unknown_case() {
    let project = Project::core("mini_vhdl");
    let ran = project.ledcosim("run --dut . --case aimed/nothing");
    ran.expect(2, &["this core has no test named aimed/nothing"]);
    let source = project.read("mini.vhd");
    let core = project.report();
    assert!(core["aiming"]["reached"].as_u64().unwrap() > 0);
    for unreached in core["unreached"].as_array().unwrap() {
        assert_eq!(unreached["file"], "mini.vhd");
        let line = source
            .lines()
            .nth(unreached["line"].as_u64().unwrap() as usize - 1);
        assert_eq!(unreached["text"], line.unwrap().trim());
    }
}
