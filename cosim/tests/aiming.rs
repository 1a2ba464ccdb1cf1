//! Tests that are written for one core find faults that no fixed test does.
//!
//! scripts/signoff.d/aiming runs the ignored test.

use ledcosim_bench::{Bench, aiming::Aimed};
use ledcosim_judge::compare::Comparison;
use ledcosim_model::{Chip, internal::options::Options};
use ledcosim_sim::build::{Backend, Design};
use serde::Deserialize;

use crate::common::{Project, part};

const RUN: &str = "run --dut . --no-waveform --no-shrink --fail-fast";

#[derive(Deserialize)]
struct Bug {
    name: String,
    file: String,
    find: String,
    replace: String,
    aim: Option<String>,
}

fn rare_bugs() -> Vec<Bug> {
    #[derive(Deserialize)]
    struct File {
        bug: Vec<Bug>,
    }
    let file: File = toml::from_str(include_str!("rare-bugs.toml")).unwrap();
    file.bug
}

/// At 25 MHz, which halves the clocks.
fn mini<'a>(bugs: impl IntoIterator<Item = &'a Bug>) -> Project {
    let project = Project::core("mini");
    project.plant("ledcosim.toml", "50MHz", "25MHz");
    project.append("ledcosim.toml", "[parameters]\nDIV = 1\nTAPS = 3\n");
    for bug in bugs {
        project.plant(&bug.file, &bug.find, &bug.replace);
    }
    project
}

fn study(design: Design, percent: u64) -> Aimed {
    let bench = Bench::new(design, Comparison::Datasheet, false).unwrap();
    Aimed::within(percent, &bench, &|| false).unwrap().unwrap()
}

fn load(project: &Project) -> Design {
    Design::load(project.path("ledcosim.toml"), Backend::Verilator, &[]).unwrap()
}

/// Saves the short tests as scenarios, in a folder for each aim.
fn save(aimed: &Aimed, project: &Project, most_clocks: u64) {
    for (number, clocks) in aimed.clocks().enumerate() {
        if clocks <= most_clocks {
            let test = aimed.test(number);
            project.write(format!("{}.scn", test.name), test.to_string());
        }
    }
}

#[test]
fn each_aim_finds_its_kind_of_fault_and_fails_no_sound_core() {
    let mut bugs = rare_bugs();
    bugs.retain(|bug| bug.aim.is_some());
    let aimed = study(load(&mini(&bugs)), 45);
    let sound = mini([]);
    save(&aimed, &sound, 400_000);
    sound.ledcosim(&format!("{RUN} aimed")).expect(0, &[]);
    for bug in &bugs {
        let folder = sound.path(format!("aimed/{}", bug.aim.as_ref().unwrap()));
        let ran = mini([bug]).ledcosim(&format!("{RUN} '{}'", folder.display()));
        assert_eq!(ran.status, 1, "{}: {}", bug.name, ran.text);
    }
}

#[test]
fn a_condition_is_listed_unless_it_is_reached_tied_off_or_impossible() {
    let project = mini([]);
    let lines = [
        "reg [47:0] age; reg [1:0] thirds; reg odd;",
        "always @(posedge clk) age <= age + 1;",
        "always @(posedge clk) thirds <= !stop ? thirds : thirds[1] ? 0 : thirds + 1;",
        "wire is_old = age == 48'h123456789abc;",
        "wire is_fourth = thirds == 3;",
        "wire is_tied = DIV == 7 && ptr == 9;",
        "always @(posedge clk) odd <= is_old ^ is_fourth ^ is_tied;",
        // The graph must have the first of several returns, or there is no study.
        "function automatic is_on(input off, input flip);",
        "  if (off) return flip; if (flip) return 0; return 1;",
        "endfunction",
        "wire awake = is_on(mode1[4], odd);",
    ];
    project.plant("regs.v", "wire awake = !mode1[4];", &lines.join("\n"));
    let source = project.read("regs.v");
    let is_listed = |aimed: &Aimed, text: &str| {
        let line = 1 + source.lines().position(|it| it.contains(text)).unwrap();
        let mut listed = aimed.reach.unreached.iter();
        listed.any(|it| it.location.line == line && it.location.file.ends_with("regs.v"))
    };
    let [aimed, again] = [(); 2].map(|()| study(load(&project), 8));
    assert!(is_listed(&aimed, "is_old ="));
    for text in ["is_fourth =", "is_tied =", "thirds <= "] {
        assert!(!is_listed(&aimed, text), "{text}");
    }
    let texts = |aimed: &Aimed| {
        let numbers = (0..aimed.clocks().len()).step_by(16);
        Vec::from_iter(numbers.map(|it| (aimed.name(it), aimed.test(it).to_string())))
    };
    assert!(texts(&aimed).len() > 8 && texts(&aimed) == texts(&again));
}

#[test]
fn the_other_chips_pass_the_tests_that_are_written_for_them() {
    for chip in [Chip::Tlc59208f, Chip::Tca6507] {
        let design = Design::reference(chip, Options::default(), 1, Backend::Verilator);
        let aimed = study(design, 4);
        assert!(aimed.reach.reached * 2 > aimed.reach.conditions, "{chip}");
        let project = Project::new();
        save(&aimed, &project, 200_000);
        let run = format!("run --chip {chip} --compare datasheet aimed");
        project.ledcosim(&run).expect(0, &[]);
    }
}

#[test]
#[ignore = "takes a quarter of an hour; scripts/signoff.d/aiming runs it"]
fn each_rare_bug_fails_an_aimed_test() {
    let missed = |bug: &Bug| {
        let caught = part(&bug.name, || {
            let ran = mini([bug]).ledcosim(&format!("{RUN} --case aimed"));
            (ran.status == 1).then_some(()).ok_or(bug.name.clone())
        });
        caught.err()
    };
    assert_eq!(
        Vec::from_iter(rare_bugs().iter().filter_map(missed)),
        [""; 0]
    );
}
