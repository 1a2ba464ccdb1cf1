//! Shards and `ledcosim merge`, through the real binary.

use std::{fs, os::unix::fs::symlink};

use crate::ci::VERSION_1;
use crate::common::{CORES, Project, Ran, assert_has};
use serde_json::{Value, json};

const SMALL: &str = "run --chip tlc59116 bus/transfers --random 4";

/// Runs every shard into `shards/`, whatever its verdict, and returns the folders as arguments.
fn run_shards(project: &Project, run: &str, count: u32) -> String {
    let run_one = |index| {
        project.ledcosim(&format!(
            "{run} --shard {index}/{count} --out shards/{index}"
        ));
        format!("shards/{index}")
    };
    (1..=count).rev().map(run_one).collect::<Vec<_>>().join(" ")
}

fn without_times(value: &mut Value) {
    match value {
        Value::Object(fields) => {
            fields.remove("seconds");
            fields.remove("runs");
            fields.values_mut().for_each(without_times);
        }
        Value::Array(items) => items.iter_mut().for_each(without_times),
        _ => {}
    }
}

/// The merge goes to the folder `the whole`.
#[track_caller]
fn assert_like_one_run(project: &Project, run: &str, count: u32, status: i32) {
    project
        .ledcosim(&format!("{run} --out 'the whole'"))
        .expect(status, &[]);
    let mut single = project.report_in("the whole");
    fs::rename(project.path("the whole"), project.path("single")).unwrap();
    let shards = run_shards(project, run, count);
    project
        .ledcosim(&format!("merge {shards} --out 'the whole'"))
        .expect(status, &[]);
    let mut merged = project.report_in("the whole");
    without_times(&mut single);
    without_times(&mut merged);
    assert_eq!(merged, single);
}

fn edit(project: &Project, folder: &str, pointer: &str, value: Value) {
    let mut report = project.report_in(folder);
    *report.pointer_mut(pointer).unwrap() = value;
    project.write(format!("{folder}/report.json"), report.to_string());
}

#[test]
fn a_failing_regression_merges_into_what_one_run_gives() {
    let project = Project::with_wrong_core();
    assert_like_one_run(
        &project,
        // A shard ranks its suspects by the failures that it has seen itself.
        "run --dut wrong tlc/driver-state bus/transfers --random 6 --no-suspects",
        3,
        1,
    );
    fs::remove_dir_all(project.path("shards")).unwrap();
    let report = project.report_in("the whole");
    let causes = report["cores"][0]["causes"].as_array().unwrap();
    let shrunk: Vec<_> = causes
        .iter()
        .map(|cause| &cause["example"])
        .filter(|it| it["shrunk"].is_object())
        .collect();
    assert!(shrunk.len() >= 2, "both of the core's faults are found");
    for failure in shrunk {
        let waveform = project.read(&format!(
            "the whole/{}",
            failure["waveform"].as_str().unwrap()
        ));
        assert_has(&waveform, &["$enddefinitions"]);
        let replay = failure["shrunk"]["replay"]
            .as_str()
            .unwrap()
            .strip_prefix("ledcosim ")
            .unwrap();
        project
            .ledcosim(&format!("{replay} --no-waveform --no-shrink"))
            .expect(1, &[]);
    }
}

#[test]
fn coverage_adds_up_to_that_of_one_run() {
    let project = Project::with_wrong_core();
    assert_like_one_run(&project, &format!("{SMALL} --coverage"), 2, 0);
    for file in ["holes.txt", "lcov.info"].map(|name| format!("coverage/tlc59116/{name}")) {
        assert_eq!(
            project.read(&format!("the whole/{file}")),
            project.read(&format!("single/{file}"))
        );
    }
    project
        .ledcosim(&format!("{SMALL} --shard 2/2 --out shards/2"))
        .expect(0, &[]);
    project
        .ledcosim("merge shards/1 shards/2")
        .expect(2, &["use of --coverage: without, not with"]);
}

#[test]
fn shards_without_a_test_do_not_spoil_a_pass() {
    let project = Project::with_wrong_core();
    assert_like_one_run(&project, "run --chip tlc59116 --no-suite --random 2", 4, 0);
    project.assert_unfinished("shards/4", "this shard checked nothing");
}

#[test]
fn a_failed_first_contact_counts_once() {
    let project = Project::with_wrong_core();
    project.write(
        "wrong/ledcosim.toml",
        project
            .read("wrong/ledcosim.toml")
            .replace("\"high\" }\nscl", "\"low\" }\nscl"),
    );
    assert_like_one_run(
        &project,
        "run --dut wrong bus/transfers --random 5 --no-waveform --no-suspects",
        3,
        1,
    );
    assert_eq!(
        project.report_in("the whole")["cores"][0]["totals"]["failed"],
        1
    );
    assert_has(
        &project.read("the whole/report.html"),
        &["the core never acknowledges"],
    );
}

#[test]
fn missing_and_repeated_shards_are_named_and_leave_no_earlier_pass() {
    let project = Project::with_wrong_core();
    let shards = run_shards(&project, SMALL, 3);
    for (given, message) in [
        ("shards/1 shards/3", "shard 2/3 is missing"),
        (
            "shards/1 shards/2 shards/3 ./shards/2",
            "shard 2/3 is given more than once: shards/2, ./shards/2",
        ),
        (
            "shards/1 shards/2 shards/4",
            "cannot read shards/4/report.json",
        ),
    ] {
        project
            .ledcosim(&format!("merge {shards} --out out"))
            .expect(0, &[]);
        project
            .ledcosim(&format!("merge {given} --out out"))
            .expect(2, &[message]);
        project.assert_unfinished("out", message);
    }
}

#[test]
fn shards_of_different_runs_are_refused() {
    let project = Project::with_wrong_core();
    run_shards(&project, SMALL, 2);
    for (other, what) in [
        (format!("{SMALL} --shard 2/2 --seed 9"), "seed: 9, not 1"),
        (format!("{SMALL} --shard 2/3"), "number of shards: 3, not 2"),
        (
            format!("{SMALL}0 --shard 2/2"),
            "number of random tests: 40, not 4",
        ),
        (
            format!("{SMALL} --shard 2/2 --compare datasheet"),
            "comparison: datasheet, not exact",
        ),
        (
            format!("{SMALL} --shard 2/2 bus/pointer"),
            "checksum of the core's sources, its settings and the tests",
        ),
        (format!("{SMALL} --shard 2/2 --long"), "checksum"),
    ] {
        project
            .ledcosim(&format!("{other} --out other"))
            .expect(0, &[]);
        project
            .ledcosim("merge shards/1 other")
            .expect(2, &["other (shard 2/", "shards/1 (shard 1/2)", what]);
    }
    for (pointer, value, what) in [
        ("/ledcosim", json!("9.9.9"), "version of ledcosim: 9.9.9"),
        (
            "/cores/0/chip",
            json!("tca6507"),
            "cores: Reference TCA6507, not Reference TLC59116",
        ),
        (
            "/cores/0/waivers",
            json!({ "bus.address": "Later." }),
            "waivers",
        ),
    ] {
        project.write("other/report.json", project.read("shards/2/report.json"));
        edit(&project, "other", pointer, value);
        project.ledcosim("merge shards/1 other").expect(2, &[what]);
    }
}

/// Runs two shards of one test in copies of a core, the second of which `change` gets at first.
fn merge_copies(project: &Project, flags: [&str; 2], change: impl Fn()) -> Ran {
    project.copy(project.path("a"), "b");
    change();
    for (index, (folder, flags)) in ["a", "b"].iter().zip(flags).enumerate() {
        let shard = index + 1;
        let run = format!("run --dut {folder} t.scn {flags} --shard {shard}/2 --out s{shard}");
        project.ledcosim(&run).expect(0, &[]);
    }
    project.ledcosim("merge s1 s2")
}

fn copy_of_core(name: &str) -> Project {
    let project = Project::with(&[("t.scn", "case one\nw0@chip\ncase two\nw0@chip\n")]);
    project.copy(format!("{CORES}/{name}"), "a");
    project
}

#[test]
fn data_files_and_settings_belong_to_a_run_but_its_place_does_not() {
    let project = copy_of_core("mini");
    let read = "parameter Name = \"roms/defaults\"; reg [31:0] group, rom [0:0];
        initial $readmemh({Name, \".hex\"}, rom);";
    project.plant("a/regs.v", "reg [31:0] group;", read);
    project.plant("a/regs.v", "32'hd0d8d4d2", "rom[0]");
    project.write("a/roms/defaults.hex", "d0d8d4d2\n");
    merge_copies(&project, ["", ""], || {
        project.write("b/roms/unused.hex", "0\n");
        project.append("b/ledcosim.toml", "# A remark.\n");
        let whole_path = format!("{:?}", project.path("b/regs.v"));
        project.plant("b/ledcosim.toml", "\"regs.v\"", &whole_path);
    })
    .expect(0, &[]);
    merge_copies(&project, ["", ""], || {
        project.write("b/roms/defaults.hex", "d0d8d4d0\n")
    })
    .expect(2, &["in the data file roms/defaults.hex"]);
    merge_copies(&project, ["", ""], || {
        project.plant(
            "b/ledcosim.toml",
            "[ports]",
            "max_speed = \"400kHz\"\n[ports]",
        )
    })
    .expect(2, &["in the ledcosim.toml"]);
}

#[test]
fn generics_belong_to_a_run() {
    let project = copy_of_core("mini_vhdl");
    project.plant(
        "a/mini.vhd",
        "entity mini is",
        "entity mini is generic (spare : integer := 0);",
    );
    let flags = [
        "--simulator ghdl --param spare=1",
        "--simulator ghdl --param spare=2",
    ];
    merge_copies(&project, [flags[0]; 2], || {}).expect(0, &[]);
    merge_copies(&project, flags, || {}).expect(2, &["in the parameters"]);
}

#[test]
fn an_unfinished_shard_makes_the_merge_incomplete() {
    let project = Project::with_wrong_core();
    let shards = run_shards(&project, SMALL, 2);
    edit(&project, "shards/2", "/interrupted", json!(true));
    edit(&project, "shards/2", "/verdict", json!("incomplete"));
    project
        .ledcosim(&format!("merge {shards} --out out"))
        .expect(2, &[]);
    project.assert_unfinished(
        "out",
        "shards/2 (shard 2/2) did not finish: it was interrupted",
    );

    project
        .ledcosim(&format!("{SMALL} absent.scn --shard 1/2 --out shards/1"))
        .expect(2, &[]);
    project
        .ledcosim(&format!("merge {shards} --out out"))
        .expect(2, &[]);
    project.assert_unfinished(
        "out",
        "shards/1 (shard 1/2) did not finish: cannot read absent.scn",
    );
    assert_eq!(
        project.report_in("out")["cores"][0]["totals"],
        project.report_in("shards/2")["cores"][0]["totals"]
    );
}

#[test]
fn the_output_may_hold_the_shards_but_never_overwrites_one() {
    let project = Project::with_wrong_core();
    let shards = run_shards(&project, SMALL, 2);
    let before = project.read("shards/1/report.json");
    symlink("shards/1", project.path("link")).unwrap();
    for out in ["shards/1", "link", "shards/new/../1"] {
        project
            .ledcosim(&format!("merge {shards} --out {out}"))
            .expect(2, &["would overwrite the input shards/1"]);
    }
    project
        .ledcosim("merge shards/2 --out shards/1")
        .expect(2, &["would overwrite the results of shard 1/2"]);
    project
        .ledcosim(&format!("merge {shards} --out shards"))
        .expect(0, &[]);
    assert_eq!(project.read("shards/1/report.json"), before);
}

#[test]
fn damaged_and_later_reports_are_refused() {
    let project = Project::with_wrong_core();
    for (text, message) in [
        (&VERSION_1[..2000], "EOF while parsing"),
        ("", "line 1"),
        ("{}", "not a report"),
    ] {
        project.write("in/report.json", text);
        project
            .ledcosim("merge in")
            .expect(2, &["in/report.json", message]);
    }
    for (pointer, value, message) in [
        (
            "/version",
            json!(2),
            "version 2 of the format, which needs a later ledcosim",
        ),
        (
            "/shard",
            json!({ "index": 3, "count": 2 }),
            "there is no shard 3/2",
        ),
        ("/verdict", json!("passed"), "its verdict does not follow"),
        ("/cores/0/totals/failed", json!(0), "the totals leave out"),
        ("/cores/0/clock_hz", json!(0), "out of range"),
        (
            "/cores/0/causes/0/example/clock",
            json!(u64::MAX),
            "out of range",
        ),
        (
            "/cores/0/causes/0/example/shrunk/file",
            json!("failures/../../mine.scn"),
            "is not a file in failures/",
        ),
    ] {
        project.write("in/report.json", VERSION_1);
        edit(&project, "in", pointer, value);
        project
            .ledcosim("merge in")
            .expect(2, &["in/report.json", message]);
    }
}

/// `new` may have more fields than `old`.
fn assert_keeps(new: &Value, old: &Value, place: &str) {
    match old {
        Value::Object(fields) => fields
            .iter()
            .for_each(|(key, old)| assert_keeps(&new[key], old, &format!("{place}/{key}"))),
        Value::Array(items) => items
            .iter()
            .zip(0..)
            .for_each(|(old, at)| assert_keeps(&new[at], old, &format!("{place}/{at}"))),
        Value::String(command) if place.ends_with("/replay") => {
            assert_eq!(*new, format!("{command} --out out/replay"), "{place}")
        }
        _ => assert_eq!(new, old, "{place}"),
    }
}

#[test]
fn a_version_1_report_opens_whole_however_it_was_saved() {
    let project = Project::with_wrong_core();
    let mut old: Value = serde_json::from_str(VERSION_1).unwrap();
    // The rule table is worked out afresh, from this release's rules.
    let old_rules = old["cores"][0]
        .as_object_mut()
        .unwrap()
        .remove("rules")
        .unwrap();
    let windows = format!("\u{feff}{}", VERSION_1.replace('\n', "\r\n"));
    for bytes in [
        VERSION_1.into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.into_bytes(),
    ] {
        project.write("in/report.json", bytes);
        project.write("in/failures/tlc59116-tlc.register.defaults.vcd", "waves");
        project.ledcosim("merge in --out out").expect(1, &[]);
        let new = project.report_in("out");
        assert_keeps(&new, &old, "");
        for rule in old_rules.as_array().unwrap() {
            let row = new["cores"][0]["rules"]
                .as_array()
                .unwrap()
                .iter()
                .find(|row| row["name"] == rule["name"]);
            assert_eq!(row.unwrap()["status"], rule["status"]);
        }
        assert_eq!(
            project.read("out/failures/tlc59116-tlc.register.defaults.vcd"),
            "waves"
        );
    }
}
