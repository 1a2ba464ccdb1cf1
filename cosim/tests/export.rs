//! `ledcosim export`, and `ledcosim run` on what it writes, through the real binary.

use crate::common::{EXAMPLES, Project, entries};

/// Levels, PWM and a closed gate, then a reset.
const TLC: &str = "chip tlc59116\nw2@chip MODE1 0x01\nw4@chip {0x80 | PWM0} 0 100 200\n\
    w2@chip GRPPWM 0
w2@chip LEDOUT0 0b01111010\nw1@chip {0x80 | PWM1} r2 => 100 200\nwait 8ms\nreset 1us\n\
    w1@chip MODE1 r1 => 0x11\n";
/// P0 is on for 64 ms and then off, with P1 at half intensity.
const TCA: &str =
    "chip tca6507\nwait 5ms\nw11@chip 0x10 2 1 3 0 1 0 4 4 0xff 7\nw2@chip INIT 0x09\nwait 130ms\n";

fn names(project: &Project, inside: &str) -> Vec<String> {
    let name = |path: std::path::PathBuf| path.file_name().unwrap().display().to_string();
    entries(project.path(inside))
        .into_iter()
        .map(name)
        .collect()
}

#[test]
fn a_refusal_names_the_line_and_writes_nothing() {
    let project = Project::with(&[
        ("a.scn", "chip tlc59116\nw0@chip\nspike scl 50ns\n"),
        ("b.scn", "chip tlc59116\nw0@0x61\n"),
    ]);
    project.ledcosim("export a.scn -o a.xml").expect(
        2,
        &[
            "a.scn:3: `aardvark` cannot express a spike",
            "3 | spike scl 50ns",
        ],
    );
    project
        .ledcosim("export a.scn -o a.sr --rate 4MHz")
        .expect(2, &["a.scn:3:", "--rate 20MHz would do"]);
    project
        .ledcosim("export a.scn -o a.vcd --rate 4MHz")
        .expect(2, &["has no sample rate"]);
    project
        .ledcosim("export a.scn -f fst -o /dev/stdout")
        .expect(2, &["needs an ordinary file"]);
    project
        .ledcosim("export a.scn -o a.dat")
        .expect(2, &["give --format"]);
    project
        .ledcosim("export a.scn -f csv -o a.scn")
        .expect(2, &["the scenario itself"]);
    project
        .ledcosim("export b.scn -o b.csv")
        .expect(1, &["b.scn:2: sda: expected ACK"]);
    assert_eq!(names(&project, ""), ["a.scn", "b.scn"]);
}

#[test]
fn cases_go_into_a_folder_with_a_list_of_what_was_left_out() {
    let cases = "chip tlc59116\ncase ../up\nw0@chip\ncase UP\nw0@chip\ncase bits\nstart\nstop\n\
        w0@chip\n\
        case far\naddress 0x62\nw0@chip\n";
    let project = Project::with(&[("a.scn", cases)]);
    project
        .ledcosim("export a.scn -o a.sh")
        .expect(2, &["there are 4 tests"]);
    project
        .ledcosim("export a.scn --case far -o a.sh")
        .expect(0, &["wrote a.sh: 1 transfer"]);
    let printed = [
        "wrote 2 of 4 tests",
        "left out a/bits on the tlc59116: line 7:",
        "needs the chip at address 0x62",
    ];
    project
        .ledcosim("export a.scn --chip tlc59116 --address 0x61 -f i2ctransfer -o lab")
        .expect(0, &printed);
    assert_eq!(
        names(&project, "lab"),
        [".ledcosim", "a-up-2.sh", "a-up.sh", "index.csv"]
    );
    assert!(project.read("lab/a-up.sh").contains("w0@0x61"));
}

#[test]
fn the_built_in_suite_exports_without_a_scenario() {
    let project = Project::new();
    project
        .ledcosim("export --chip tca6507 -f aardvark -o lab")
        .expect(0, &["left out bus/spikes", "See lab/index.csv"]);
    assert!(names(&project, "lab").len() > 20);
}

#[test]
fn vectors_pass_on_cores_with_other_phases() {
    let project = Project::with(&[("tlc.scn", TLC), ("tca.scn", TCA)]);
    project.copy(EXAMPLES, "cores");
    project
        .ledcosim("export tlc.scn -o lab/change.csv")
        .expect(0, &["vectors"]);
    project
        .ledcosim("export tlc.scn -o lab/sampled.csv --rate 3MHz")
        .expect(0, &["samples at 3MHz"]);
    project
        .ledcosim("export tca.scn -o lab/tca.csv")
        .expect(0, &[]);
    project
        .ledcosim("run lab --dut cores/pixel16")
        .expect(0, &["2 passed, 0 failed"]);
    project
        .ledcosim("run lab/tca.csv --dut cores/glow7")
        .expect(0, &["1 passed, 0 failed"]);
    project
        .ledcosim("run lab/tca.csv --dut cores/pixel16")
        .expect(2, &["is for the tca6507"]);
}

#[test]
fn replay_judges_by_the_file_alone() {
    let project = Project::with(&[("a.scn", "chip tlc59116\nw1@chip MODE1 r1\n")]);
    project.ledcosim("export a.scn -o a.csv").expect(0, &[]);
    project.ledcosim("run a.csv").expect(0, &["PASSED"]);
    let clean = project.read("a.csv");
    let rewrite = |text: String| project.write("b.csv", text);

    // The address's ACK: START at 4 us, 750 ns of hold, eight clocks of 2.5 us, and t_VD of 900 ns.
    let line = 1 + clean
        .lines()
        .position(|line| line.starts_with("25650,0,1,1,L,"))
        .unwrap();
    rewrite(clean.replace("25650,0,1,1,L,", "25650,0,1,1,H,"));
    let place = format!("b.csv:{line}: line 2: w1@0x60");
    project.ledcosim("run b.csv --no-waveform").expect(
        1,
        &[&place, "clock 641, 25.65us", "pin       sda", "expected  H"],
    );
    rewrite(clean.replace("25650,0,1,1,L,H,H,H", "25650,0,1,1,L,H,H,L"));
    project
        .ledcosim("run b.csv --no-waveform")
        .expect(1, &["pin       out2", "actual    H (dark)"]);

    rewrite(clean.replace(",L", ",X").replace(",H", ",X"));
    project
        .ledcosim("run b.csv")
        .expect(2, &["b.csv compares nothing"]);
    rewrite(clean.lines().take(line).collect::<Vec<_>>().join("\n"));
    project
        .ledcosim("run b.csv")
        .expect(2, &[&format!("b.csv:{line}: the rows end at 25.65us")]);
    project
        .ledcosim("run a.csv a.scn")
        .expect(2, &["separately"]);
    project
        .ledcosim("run a.csv --random 5")
        .expect(2, &["--random is for scenarios"]);
}

#[test]
fn a_killed_export_leaves_only_its_hidden_temporary_file() {
    let project = Project::with(&[("long.scn", "chip tlc59116\nw2@0x60 0 1\nwait 19s")]);
    let mut export = project
        .command("export long.scn -o new/long.sr")
        .spawn()
        .unwrap();
    let folder = project.path("").canonicalize().unwrap();
    let is_writing = || {
        let open = std::fs::read_dir(format!("/proc/{}/fd", export.id())).unwrap();
        let mut files = open.filter_map(|entry| entry.ok()?.path().read_link().ok());
        files.any(|file| file.starts_with(&folder) && !file.ends_with("long.scn"))
    };
    let has_begun = (0..10_000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(2));
        is_writing()
    });
    export.kill().unwrap();
    assert!(has_begun && !export.wait().unwrap().success());
    let left = entries(folder.join("new"));
    let is_temporary =
        |path: &std::path::PathBuf| path.to_string_lossy().contains("new/.ledcosim-");
    assert!(left.iter().all(is_temporary), "{left:?}");
}
