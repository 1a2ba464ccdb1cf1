//! A finding leads to its line in the core's source.

use std::process::Command;

use serde_json::Value;

use crate::{
    common::{CORES, Project, assert_has, finish},
    triage::{MODE2_DEFAULT, mini},
};

/// The number of the first line of a file that has this text.
fn line_of(project: &Project, file: &str, text: &str) -> usize {
    let source = project.read(file);
    source.lines().position(|it| it.contains(text)).unwrap() + 1
}

#[test]
fn a_wrong_constant_is_the_first_suspect_in_every_report() {
    let project = mini(&[MODE2_DEFAULT]);
    let before = project.read("regs.v");
    let line = line_of(&project, "regs.v", MODE2_DEFAULT[2]);
    let place = format!("regs.v:{line}");
    let why = "with 0 in place of 32 (20h)";
    let step = format!("{place}: `u_regs.mode2` stayed 20h from power-up");
    let run = "run --dut . --rule tlc.register.defaults";
    project.ledcosim(run).expect(1, &[&place, why, &step]);
    assert_eq!(project.read("regs.v"), before);

    let finding = project.finding();
    let first = &finding["analysis"]["suspects"][0];
    assert_eq!(first["file"], "regs.v");
    assert_eq!(first["line"], line);
    assert_has(&project.read("ledcosim-out/junit.xml"), &[why]);
    assert_has(
        &project.read("ledcosim-out/report.html"),
        &[&place, "<mark>", "mode2 &lt;= 8"],
    );
    let sarif: Value = serde_json::from_str(&project.read("ledcosim-out/report.sarif")).unwrap();
    let annotated = &sarif["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
    assert_eq!(annotated["artifactLocation"]["uri"], "regs.v");
    assert_eq!(annotated["region"]["startLine"], line);
    for ending in ["gtkw", "sucl"] {
        let name = finding["waveform"].as_str().unwrap().replace("vcd", ending);
        let chosen = project.read(&format!("ledcosim-out/{name}"));
        assert_has(&chosen, &["expected_sda_pull", ".core.u_regs.mode2"]);
    }

    // The number of jobs makes no difference.
    project.ledcosim(&format!("{run} --no-waveform --jobs 1"));
    assert_eq!(project.finding()["analysis"], finding["analysis"]);
}

#[test]
fn a_missing_reset_is_looked_for_in_its_branch() {
    let project = mini(&[["regs.v", MODE2_DEFAULT[1], "// missing"]]);
    project
        .ledcosim("run --dut . --no-waveform --rule tlc.swrst.sequence")
        .expect(1, &[]);
    let first = &project.finding()["analysis"]["suspects"][0];
    assert_has(first["why"].as_str().unwrap(), &["`mode2` also set to 0"]);
    let line = first["line"].as_u64().unwrap() as usize;
    assert!(line.abs_diff(line_of(&project, "regs.v", "// missing")) <= 2);
}

#[test]
fn a_named_constant_is_followed_to_its_definition() {
    let declaration = "reg [7:0] mode1,";
    let defined = format!("localparam [7:0] USUAL = 8'h20;\n  {declaration}");
    let project = mini(&[
        ["regs.v", MODE2_DEFAULT[1], "mode2 <= USUAL;"],
        ["regs.v", declaration, &defined],
    ]);
    let place = format!("regs.v:{}: ", line_of(&project, "regs.v", "USUAL ="));
    project
        .ledcosim("run --dut . --no-waveform --rule tlc.register.defaults")
        .expect(1, &[&place, "it defines `USUAL`, which regs.v:"]);
}

#[test]
fn an_annotation_names_its_file_from_the_repositorys_root() {
    let project = Project::new();
    project.copy(format!("{CORES}/mini"), "leds");
    project.plant("leds/regs.v", MODE2_DEFAULT[1], MODE2_DEFAULT[2]);
    for arguments in [["init", "-q"], ["add", "."]] {
        let mut git = Command::new("git");
        finish(git.args(arguments).current_dir(project.path("."))).expect(0, &[]);
    }
    let mut run = project.command("run --dut . --no-shrink --rule tlc.register.defaults");
    finish(run.arg("--no-waveform").current_dir(project.path("leds"))).expect(1, &[]);
    let sarif = project.read("leds/ledcosim-out/report.sarif");
    assert_has(&sarif, &[r#""uri": "leds/ledcosim.toml""#]);
}

#[test]
fn a_finding_without_suspects_says_why_in_every_report() {
    let project = mini(&[MODE2_DEFAULT]);
    let run = "run --dut . --no-waveform --rule tlc.register.defaults";
    let reason = || project.finding()["no_suspects"]["reason"].clone();
    let why = "none, since the failure was not shrunk";
    project
        .ledcosim(&format!("{run} --no-shrink"))
        .expect(1, &[why]);
    assert_eq!(reason(), "not-shrunk");
    for name in ["report.html", "junit.xml", "report.sarif"] {
        assert_has(&project.read(&format!("ledcosim-out/{name}")), &[why]);
    }
    assert_has(
        &project.read("ledcosim-out/report.sarif"),
        &[r#""uri": "ledcosim.toml""#],
    );

    let ran = project
        .ledcosim(&format!("{run} --no-suspects"))
        .expect(1, &[]);
    assert!(!ran.text.contains("suspects  "), "{}", ran.text);
    assert_eq!(reason(), "not-sought");

    project.plant("regs.v", MODE2_DEFAULT[2], "mode2 <= $time == 1 ? 0 : 32;");
    project
        .ledcosim(run)
        .expect(1, &["none, since the pins depend on a construct at "]);
    assert_eq!(reason(), "no-graph");
}

#[test]
fn a_random_tests_statement_is_placed_in_no_file() {
    let project = mini(&[MODE2_DEFAULT]);
    let ran = project
        .ledcosim("run --dut . --no-waveform --no-shrink --no-suite --random 30 --fail-fast")
        .expect(1, &["    line      "]);
    assert!(!ran.text.contains(".scn:"), "{}", ran.text);
    assert_eq!(project.finding()["file"], "");
}

#[test]
fn a_wrong_signal_in_a_continuous_assignment_is_placed_at_its_use() {
    let project = mini(&[["regs.v", "ptr == 1 ? mode2", "ptr == 1 ? mode1"]]);
    project.write("t.scn", "w1@chip MODE2 r1 => 0\n");
    project
        .ledcosim("run --dut . --no-waveform t.scn")
        .expect(1, &[]);
    let finding = project.finding();
    let suspects = finding["analysis"]["suspects"].as_array().unwrap();
    assert_eq!(
        suspects[0]["line"],
        line_of(&project, "regs.v", "assign rdata")
    );
    for text in suspects.iter().map(|it| it["text"].as_str().unwrap()) {
        let is_declaration = ["reg ", "input ", "output "].map(|it| text.starts_with(it));
        assert!(!is_declaration.contains(&true), "{text}");
    }
}

/// Why each suspect on a line with this text is suspected, after a scenario has failed.
fn reasons_at(project: &Project, scenario: &str, text: &str) -> String {
    project.write("t.scn", scenario);
    project
        .ledcosim("run --dut . --no-waveform t.scn")
        .expect(1, &[]);
    let line = line_of(project, "regs.v", text);
    let finding = project.finding();
    let suspects = finding["analysis"]["suspects"].as_array().unwrap();
    let there = suspects.iter().filter(|it| it["line"] == line);
    there.map(|it| it["why"].to_string()).collect()
}

#[test]
fn a_whole_vector_may_lack_its_guard() {
    let unguarded = "reg [15:0] lit;\n  assign led = lit & {16{!rst}};\n  integer c;";
    let project = mini(&[
        ["regs.v", "integer c;", unguarded],
        ["regs.v", "output reg [15:0] led", "output wire [15:0] led"],
        ["regs.v", "led <= 0;", "lit <= 0;"],
        ["regs.v", "led[c] <= awake && ", "lit[c] <= "],
    ]);
    let asleep = "w2@chip LEDOUT0 0x01\nwait 1ms\n";
    let reasons = reasons_at(&project, asleep, "led = lit");
    assert_has(&reasons, &["a guard that `awake` is 1"]);
}

#[test]
fn flags_may_lack_their_own_old_value() {
    let only_the_last_write_applies = "if (data_we && in_body) fresh <= 22'd1 << body;
      if (stop) fresh <= 0;
      for (k = 0; k < 22; k = k + 1) if (stop && fresh[k]) active[8*k +: 8] <= shadow[8*k +: 8];";
    let project = mini(&[
        [
            "regs.v",
            "reg [2:0] ai;",
            "reg [2:0] ai; reg [21:0] fresh; integer k;",
        ],
        ["regs.v", "ai <= 0;", "ai <= 0; fresh <= 0;"],
        [
            "regs.v",
            "if (stop) active <= shadow;",
            only_the_last_write_applies,
        ],
    ]);
    let two_writes = "w2@chip MODE1 0x00\nwait 1ms\nw3@chip 0x94 0x01 0x01\nwait 1ms\n";
    let reasons = reasons_at(&project, two_writes, "fresh <= 22'd1");
    assert_has(&reasons, &["the bits that the register has set kept"]);
}
