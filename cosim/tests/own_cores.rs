//! The datasheet comparison in both directions, through the real binary: cores that share nothing
//! with the reference RTL pass, and each fault planted in them fails under its rule.
//! scripts/signoff.d/own-cores runs the ignored tests.

use std::{env, path::Path, time::Instant};

use crate::common::{CLONES, EXAMPLES, Project, Ran, entries, finish, part};
use ledcosim_model::internal::rule::Rule;
use serde::Deserialize;
use serde_json::Value;

const RUN: &str = "run --no-waveform --no-shrink --dut .";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BugList {
    version: u32,
    bug: Vec<Bug>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Bug {
    name: String,
    core: String,
    file: String,
    find: String,
    replace: String,
    rule: String,
    #[serde(default)]
    quick: bool,
}

fn bugs() -> Vec<Bug> {
    let list: BugList = toml::from_str(include_str!("planted-bugs.toml")).unwrap();
    assert_eq!(list.version, 1);
    list.bug
}

impl Bug {
    fn plant(&self) -> Project {
        let project = Project::example(&self.core);
        project.plant(&self.file, &self.find, &self.replace);
        project
    }

    fn is_caught_in(&self, run: &Run) -> bool {
        run.status == 1 && run.rules("failed").contains(&self.rule.as_str())
    }
}

struct Run {
    status: i32,
    printed: String,
    /// The core's part of report.json.
    report: Value,
}

impl Run {
    fn new(core: &Project, arguments: &str) -> Self {
        Self::of(core, core.ledcosim(&format!("{RUN} {arguments}")))
    }

    fn of(core: &Project, ran: Ran) -> Self {
        assert!(
            core.path("ledcosim-out").exists(),
            "no report:\n{}",
            ran.text
        );
        Self {
            status: ran.status,
            printed: ran.text,
            report: core.report(),
        }
    }

    fn rules(&self, status: &str) -> Vec<&str> {
        let rules = self.report["rules"].as_array().unwrap();
        rules
            .iter()
            .filter(|rule| rule["status"] == status)
            .map(|rule| rule["name"].as_str().unwrap())
            .collect()
    }

    fn passed_without_waiver(&self) -> bool {
        self.status == 0
            && self.rules("failed").is_empty()
            && self.report["waivers"] == serde_json::json!({})
    }
}

/// The notes show that the core really takes the other choice, and that the bench saw it and let it
/// pass. The whole suite is left to sign-off.
fn assert_example_passes(name: &str, scenarios: &str, notes: &[&str]) {
    let run = Run::new(&Project::example(name), scenarios);
    assert!(run.passed_without_waiver(), "{}", run.printed);
    for rule in notes {
        assert!(
            run.rules("note").contains(rule),
            "no note on {rule}:\n{}",
            run.printed
        );
        let names_its_test = |line: &str| line.contains(rule) && line.contains(", in ");
        assert!(run.printed.lines().any(names_its_test), "{}", run.printed);
    }
}

#[test]
fn pixel16_passes_with_notes_on_its_own_choices() {
    assert_example_passes(
        "pixel16",
        "bus drivers tlc/control-invalid tlc/output-change tlc/registers tlc/pwm tlc/dimming",
        &[
            "bus.sda.hold-time",
            "tlc.control.invalid",
            "tlc.och.read-pending",
        ],
    );
}

#[test]
fn glow7_passes_with_notes_on_its_own_choices() {
    assert_example_passes(
        "glow7",
        "--rule bus --rule tca.intensity --rule tca.fade.linear --rule tca.cycle.all-zero",
        &[
            "tca.intensity.steps",
            "tca.fade.linear",
            "tca.cycle.all-zero",
        ],
    );
}

#[test]
fn a_register_that_is_reset_by_the_clock_is_caught_whatever_the_clock() {
    let project = Project::core("mini");
    project.plant("ledcosim.toml", "50MHz", "27MHz");
    project.plant("ledcosim.toml", "[ports]", "pwm_clock = '27MHz'\n[ports]");
    let arguments = "--param DIV=1 --param TAPS=3 --rule tlc.reset.async";
    assert!(Run::new(&project, arguments).passed_without_waiver());

    project.plant("regs.v", "group <= 32'hd0d8d4d2;", "");
    project.plant(
        "regs.v",
        "if (in_group) group[8*ptr[1:0] +: 8] <= wdata & 8'hfe;",
        "",
    );
    let clocked = "always @(posedge clk) if (rst) group <= 32'hd0d8d4d2;
        else if (data_we && in_group) group[8*ptr[1:0] +: 8] <= wdata & 8'hfe;\nendmodule";
    project.plant("regs.v", "endmodule", clocked);
    assert_eq!(
        Run::new(&project, arguments).rules("failed"),
        ["tlc.reset.async"]
    );
}

#[test]
fn a_slow_blink_is_measured_wherever_its_period_begins() {
    // The window holds a whole burst, but only parts of two gaps.
    let scenario = "w2@chip MODE1 0x01\nw2@chip PWM0 0x80\nw2@chip LEDOUT0 0x03\n\
                    w2@chip GRPPWM 0x40\nw2@chip MODE2 0x20\nwait 63ms\nw2@chip GRPFREQ 11\n\
                    wait 60ms\nexpect out0 duty 1/8 over {12 * 41943040}ns";
    let project = Project::core("mini");
    project.write("slow.scn", scenario);
    let run = || project.ledcosim(&format!("{RUN} slow.scn"));
    run().expect(0, &["1 passed"]);
    // Each gap is now a twentieth too long, and each burst as it was.
    project.plant(
        "regs.v",
        "slow >= active",
        "slow >= {7'd0, blink > 140} + active",
    );
    run().expect(1, &["FAILED tlc.blink.period"]);
}

#[test]
fn every_bug_changes_its_core_and_names_a_firm_rule() {
    for bug in bugs() {
        bug.plant();
        assert_ne!(bug.find, bug.replace, "{}", bug.name);
        assert!(
            Rule::named(&bug.rule).is_some_and(|rule| !rule.is_open()),
            "{}",
            bug.name
        );
    }
}

#[test]
fn a_spread_of_bugs_fail_the_tests_of_their_rules() {
    let spread: Vec<_> = bugs().into_iter().filter(|bug| bug.quick).collect();
    assert!(!spread.is_empty());
    for bug in spread {
        let run = Run::new(&bug.plant(), &format!("--fail-fast --rule {}", bug.rule));
        assert!(
            bug.is_caught_in(&run),
            "{} should fail {}:\n{}",
            bug.name,
            bug.rule,
            run.printed
        );
    }
}

/// The whole suite on a correct core from an empty cache.
fn default_run(core: &Path) -> Result<(), String> {
    let name = core.file_name().unwrap().to_str().unwrap();
    part(name, || {
        let began = Instant::now();
        let copy = Project::copy_of(core);
        let run = Run::of(&copy, finish(&mut copy.uncached(RUN)));
        if !run.passed_without_waiver() {
            return Err(format!("{name}:\n{}", run.printed));
        }
        println!(
            "{name}: {} rules passed, {} notes, {} clocks, {} s with its build",
            run.rules("passed").len(),
            run.rules("note").len(),
            run.report["totals"]["clocks"],
            began.elapsed().as_secs()
        );
        Ok(())
    })
}

#[test]
#[ignore = "takes minutes; scripts/signoff.d/own-cores runs it"]
fn all_correct_cores_pass_from_an_empty_cache() {
    let cores = [entries(EXAMPLES), entries(CLONES)].concat();
    let failures: Vec<_> = cores
        .iter()
        .filter_map(|core| default_run(core).err())
        .collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    println!("{} correct cores pass with no waiver", cores.len());
}

/// Those named in `PLANTED_BUGS`, or all if it names none.
fn chosen_bugs() -> Vec<Bug> {
    let names = env::var("PLANTED_BUGS").unwrap_or_default();
    if names.trim().is_empty() {
        return bugs();
    }
    let find = |name| {
        let bug = bugs().into_iter().find(|bug| bug.name == name);
        bug.unwrap_or_else(|| panic!("no bug is named {name}"))
    };
    names.split_whitespace().map(find).collect()
}

/// The bug must fail its rule in those tests of a default run that name the rule.
fn try_bug(bug: &Bug) -> Result<(), String> {
    let attempt = |command: &str| {
        let core = bug.plant();
        Run::of(
            &core,
            core.ledcosim(&format!("{command} --rule {}", bug.rule)),
        )
    };
    let mut run = attempt(&format!("{RUN} --fail-fast"));
    // The first failure may take triage to name.
    if !bug.is_caught_in(&run) {
        run = attempt("run --no-waveform --no-suspects --dut .");
    }
    if !bug.is_caught_in(&run) {
        return Err(format!("{}: failed {:?}", bug.name, run.rules("failed")));
    }
    Ok(())
}

#[test]
#[ignore = "builds a core for each bug; scripts/signoff.d/own-cores runs it"]
fn all_bugs_fail_a_default_test_under_their_rules() {
    let bugs = chosen_bugs();
    let missed: Vec<_> = bugs
        .iter()
        .filter_map(|bug| part(&bug.name, || try_bug(bug)).err())
        .collect();
    assert!(missed.is_empty(), "{}", missed.join("\n"));
    println!("{} bugs are caught under the right rule", bugs.len());
}
