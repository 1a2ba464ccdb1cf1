//! `ledcosim export`, and `ledcosim run` on what it writes, through the real binary.

use crate::common::{EXAMPLES, Project, assert_has, entries};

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
fn a_scenario_that_names_its_chip_needs_no_flag_for_it() {
    let project = Project::with(&[
        ("a.scn", "chip tlc59116\nw0@chip\n"),
        ("b.scn", "chip tlc59116 tlc59108f\nw0@chip\n"),
    ]);
    let ran = project.ledcosim("export a.scn --address 0x61 --option wrap=eflag2 -o a.csv");
    ran.expect(0, &[]);
    assert_has(&project.read("a.csv"), &["address,0x61", "wrap=eflag2"]);
    let ran = project.ledcosim("export b.scn --address 0x61 -f csv -o lab");
    ran.expect(2, &["for several", "--chip or --dut"]);
    let ran = project.ledcosim("check a.csv --chip tlc59116");
    ran.expect(2, &["a.csv: this is a vector file", "`ledcosim run`"]);
}

#[test]
fn a_cores_file_decides_what_is_compared() {
    // GRPPWM's default is FFh, and a write to PWM0 in sleep is dropped.
    let scenario = "w1@chip GRPPWM r1\nw2@chip PWM0 0x40\nw1@chip PWM0 r1\n";
    let exported = |tables: &str, flags: &str| {
        let project = Project::described("tlc59108f", "", "0x41", tables);
        project.write("a.scn", scenario);
        let ran = project.ledcosim(&format!("export a.scn -o a.xml {flags}"));
        ran.expect(0, &[]);
        project.read("a.xml")
    };
    let plain = exported("", "--dut .");
    assert_eq!(plain, exported("", "--chip tlc59108f --address 0x41"));
    assert_has(&plain, &["address 0x41", "reads 0xff", "reads xx"]);
    let named = exported("[options]\nsleep-writes = 'dropped'", "--dut .");
    assert_has(&named, &["reads 0xff", "reads 0x00"]);
    let required = "[require]\n'tlc.sleep.writes-dropped' = 'The host relies on it.'";
    assert_eq!(exported(required, "--dut ."), named);
    assert_eq!(exported("", "--dut . --option sleep-writes=dropped"), named);
    let waived = exported(
        "[waive]\n'tlc.register.defaults' = 'Ours differ.'",
        "--dut .",
    );
    assert_has(&waived, &["since waived: tlc.register.defaults"]);
    assert!(!waived.contains("reads 0xff"), "{waived}");
}

#[test]
fn tests_that_a_core_does_not_claim_are_left_out() {
    let settings =
        "max_speed = '400kHz'\nbus_straps = false\npower_up = '2ms'\npwm_clock = '12MHz'";
    let project = Project::described("tlc59208f", settings, "'addr'", "");
    let cases = "case plain\nw0@chip\ncase fast\nspeed 1MHz\nw0@chip\n\
        case strapped\naddress 0x10\nw0@chip\ncase other\noption sleep-writes=stored\nw0@chip\n";
    project.write("a.scn", cases);
    let printed = [
        "wrote 1 of 4 tests",
        "faster than the `max_speed` of 400kHz",
        "`bus_straps` is false",
        "needs option sleep-writes=stored",
        "at least 2ms before",
    ];
    let ran = project.ledcosim("export a.scn --dut . -f csv -o lab");
    ran.expect(0, &printed);
    assert_has(&project.read("lab/a-plain.csv"), &["pwm clock,12MHz"]);
    let ran = project.ledcosim("export a.scn --dut . --chip tca6507 -f csv -o lab");
    ran.expect(2, &["describes a tlc59208f, and not a tca6507"]);
}

#[test]
fn a_tca6507s_waveform_runs_at_the_stated_tick() {
    let project = Project::with(&[("a.scn", TCA)]);
    let ran = project.ledcosim("export a.scn --pwm-clock 40kHz -o a.vcd");
    ran.expect(0, &[]);
    let ran = project.ledcosim("check a.vcd --chip tca6507");
    ran.expect(0, &["the oscillator: +25.0 %"]);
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
fn a_waiver_holds_for_vectors_that_were_exported_without_it() {
    let project = Project::core("mini");
    project.plant("regs.v", "mode2 <= 8'h00", "mode2 <= 8'h80");
    let cases = "case default\nw1@chip MODE2 r1\ncase written\nw2@chip PWM0 1\nw1@chip PWM0 r1\n";
    project.write("a.scn", format!("chip tlc59116\n{cases}"));
    project
        .ledcosim("export a.scn -f csv -o lab")
        .expect(0, &[]);
    let replay = || project.ledcosim("run lab --dut . --no-waveform");
    replay().expect(1, &["1 passed, 1 failed"]);
    project.append(
        "ledcosim.toml",
        "[waive]\n'tlc.register.defaults' = 'Ours differ.'\n",
    );
    replay().expect(
        0,
        &[
            "PASSED, in part",
            "tlc.register.defaults waived",
            "Ours differ.",
        ],
    );
    project.plant(
        "regs.v",
        "shadow[8*body +: 8] <= wdata",
        "shadow[8*body +: 8] <= ~wdata",
    );
    replay().expect(1, &["a-written.csv"]);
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
