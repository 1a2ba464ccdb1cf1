//! No command deletes or replaces a file of the user's, and each replaces its own.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use ledcosim_vectors::export::Format;

use crate::common::{CORES, Project, entries};

const MINE: &str = "module mine; endmodule\n";
const RECORDS: &str = ".ledcosim";
const RUN: &str = "run --dut . a.scn --out out";
const STEM: &str = "out/failures/tlc59116-tlc.register.defaults";

fn scenarios() -> Project {
    Project::with(&[
        ("a.scn", "chip tlc59116\nw1@chip SUBADR1 r1\n"),
        ("b.scn", "chip tlc59116\nw1@chip MODE1 r2\n"),
    ])
}

/// With a core that fails `a.scn`.
fn failing_core() -> Project {
    let project = scenarios();
    project.copy(format!("{CORES}/mini"), "");
    project.plant("regs.v", "32'hd0d8d4d2", "32'hd0d8d4d0");
    project
}

/// Every file under a folder, with its content.
fn snapshot(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for path in entries(folder) {
        if path.is_dir() {
            files.extend(snapshot(&path));
        } else {
            files.insert(path.clone(), fs::read(path).unwrap());
        }
    }
    files
}

/// Leaves the files as a release that kept no records wrote them.
fn drop_records(folder: &Path) {
    for path in entries(folder).into_iter().filter(|path| path.is_dir()) {
        if path.ends_with(RECORDS) {
            fs::remove_dir_all(path).unwrap();
        } else {
            drop_records(&path);
        }
    }
}

#[track_caller]
fn assert_refused(project: &Project, command: &str, parts: &[&str]) {
    let before = snapshot(&project.path(""));
    project.ledcosim(command).expect(2, parts);
    assert!(before == snapshot(&project.path("")), "`{command}` wrote");
}

/// `command` writes `file`, and ends with `status` if it is let.
#[track_caller]
fn assert_guarded(project: &Project, command: &str, file: &str, status: i32) {
    project.write(file, MINE);
    assert_refused(project, command, &[file, "--force"]);
    let forced = format!("{command} --force");
    project.ledcosim(&forced).expect(status, &[]);
    assert_ne!(fs::read(project.path(file)).unwrap(), MINE.as_bytes());
    drop_records(&project.path(""));
    project.ledcosim(command).expect(status, &[]);
}

#[test]
fn each_quick_command_replaces_only_its_own_files() {
    let project = scenarios();
    for (command, file) in [
        ("export a.scn -o core.v", "core.v"),
        ("export a.scn -o bench.v", "bench.vec"),
        ("export a.scn -o a.bp5.txt", "a.bp5.notes.txt"),
        ("export a.scn -o new/../a.vcd", "a.vcd"),
        ("export a.scn -f csv -o lab/", "lab/index.csv"),
        ("decode a.vcd --chip tlc59116 -o boot.scn", "boot.scn"),
        ("sim a.scn --plot a.svg", "a.svg"),
        ("man -o man", "man/ledcosim-run.1"),
    ] {
        assert_guarded(&project, command, file, 0);
    }
    project.ledcosim("sim b.scn --plot a.svg").expect(0, &[]);
    project.write("empty.csv", "");
    project.ledcosim("export a.scn -o empty.csv").expect(0, &[]);

    // A checker cannot be in a folder with a space in its path.
    let plain = tempfile::tempdir().unwrap();
    let checker = format!("checker -o {}", plain.path().display());
    fs::write(plain.path().join("checker.f"), MINE).unwrap();
    project
        .ledcosim(&checker)
        .expect(2, &["checker.f", "--force"]);
    assert_eq!(entries(&plain).len(), 1);
    project
        .ledcosim(&format!("{checker} --force"))
        .expect(0, &[]);
    // Once the folder is moved, the files that name it are no longer those that would be written.
    let moved = tempfile::tempdir().unwrap();
    fs::rename(&plain, &moved).unwrap();
    drop_records(moved.path());
    let checker = format!("checker -o {}", moved.path().display());
    project.ledcosim(&checker).expect(0, &[]);
}

#[test]
fn an_export_is_known_with_no_record_and_spared_once_edited() {
    let project = scenarios();
    for format in Format::ALL {
        let file = format!("lab.{}", format.extension());
        let export = |scenario: &str| format!("export {scenario} -f {format} -o {file}");
        project.ledcosim(&export("a.scn")).expect(0, &[]);
        drop_records(&project.path(""));
        project.ledcosim(&export("b.scn")).expect(0, &[]);
        project.ledcosim(&export("a.scn")).expect(0, &[]);
        let edited = [fs::read(project.path(&file)).unwrap(), MINE.into()].concat();
        project.write(&file, edited);
        assert_refused(&project, &export("a.scn"), &["has been changed"]);
    }
    drop_records(&project.path(""));
    assert_refused(&project, "export a.scn -o lab.v", &["lab.v"]);
}

#[test]
fn a_run_and_a_merge_replace_only_their_own_files() {
    let project = failing_core();
    // That seed gives a short test, which is soon confirmed.
    let run = format!(
        "{RUN} --random 1 --seed 2 --save saved --mismatches m.csv --no-shrink --no-waveform"
    );
    for file in [
        "out/report.json",
        "out/report.html",
        "out/junit.xml",
        "m.csv",
        "saved/tlc59116-random-0.scn",
    ] {
        assert_guarded(&project, &run, file, 1);
    }
    assert_guarded(&project, "merge out --out all", "all/junit.xml", 1);

    let lcov = "out/coverage/tlc59116/lcov.info";
    project.write(lcov, MINE);
    assert_refused(&project, &format!("{run} --coverage"), &[lcov]);
    project.ledcosim(&run).expect(1, &[]);
    assert_eq!(project.read(lcov), MINE);
}

#[test]
fn a_failures_files_make_way_for_the_users_and_its_replay_spares_the_report() {
    let project = failing_core();
    let [waveform, shrunk] = ["vcd", "scn"].map(|end| format!("{STEM}.{end}"));
    let failure = |folder| project.report_in(folder)["cores"][0]["causes"][0]["example"].take();
    project.ledcosim(RUN).expect(1, &[&waveform, &shrunk]);
    project.write("all/failures/mine.vcd", MINE);
    project.ledcosim("merge out --out all").expect(1, &[]);
    assert_eq!(project.read("all/failures/mine.vcd"), MINE);
    for folder in ["out", "all"] {
        let before = snapshot(&project.path(folder));
        let failure = failure(folder);
        for replay in [&failure["replay"], &failure["shrunk"]["replay"]] {
            let arguments = replay.as_str().unwrap().strip_prefix("ledcosim ").unwrap();
            let report = format!("{folder}/replay/report.html");
            project.ledcosim(arguments).expect(1, &[&report]);
        }
        fs::remove_dir_all(project.path(folder).join("replay")).unwrap();
        assert!(before == snapshot(&project.path(folder)));
    }

    let copy = format!("{STEM}-before.vcd");
    project.write(&copy, project.read(&waveform));
    drop_records(&project.path(""));
    project
        .ledcosim(&format!("{RUN} --no-waveform"))
        .expect(1, &[&shrunk]);
    assert!(!project.path(&waveform).exists() && project.path(&copy).exists());

    project.write(&waveform, MINE);
    project.append(&shrunk, "wait 1us\n");
    let edited = project.read(&shrunk);
    let numbered = ["vcd", "scn"].map(|end| format!("{STEM}-2.{end}"));
    for _ in 0..2 {
        project
            .ledcosim(RUN)
            .expect(1, &[&numbered[0], &numbered[1]]);
    }
    assert_eq!(
        [project.read(&waveform), project.read(&shrunk)],
        [MINE, &edited]
    );
}
