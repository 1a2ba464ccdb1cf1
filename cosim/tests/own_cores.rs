//! The datasheet comparison in both directions, through the real binary: cores that share nothing with the reference
//! RTL pass, and each fault planted in them fails under its rule. scripts/signoff.d/own-cores runs the ignored tests.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
    time::Instant,
};

use ledcosim_model::internal::Rule;
use serde::Deserialize;
use serde_json::Value;
use tempfile::TempDir;

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/cores");
const CLONES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/clones");
const SHARED_CACHE: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/cores");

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
    #[serde(default)]
    long: bool,
}

fn bugs() -> Vec<Bug> {
    let list: BugList = toml::from_str(include_str!("planted-bugs.toml")).unwrap();
    assert_eq!(list.version, 1);
    list.bug
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for path in entries(from) {
        let copy = to.join(path.file_name().unwrap());
        if path.is_dir() {
            copy_folder(&path, &copy);
        } else {
            fs::copy(&path, &copy).unwrap();
        }
    }
}

impl Bug {
    fn plant(&self) -> TempDir {
        let copy = TempDir::new().unwrap();
        copy_folder(&Path::new(EXAMPLES).join(&self.core), copy.path());
        let file = copy.path().join(&self.file);
        let source = fs::read_to_string(&file).unwrap();
        assert_eq!(source.matches(&self.find).count(), 1, "{}: `find` must occur once in {}", self.name, self.file);
        fs::write(file, source.replace(&self.find, &self.replace)).unwrap();
        copy
    }

    fn is_caught_in(&self, run: &Run) -> bool {
        run.status == Some(1) && run.rules("failed").contains(&self.rule.as_str())
    }
}

struct Run {
    status: Option<i32>,
    printed: String,
    /// The core's part of report.json.
    report: Value,
}

impl Run {
    fn new(core: &Path, cache: impl AsRef<Path>, arguments: &[&str]) -> Self {
        let out = TempDir::new().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_ledcosim"));
        command.args(["run", "--no-waveform", "--no-shrink", "--dut"]).arg(core).arg("--out").arg(out.path());
        let output = command.args(arguments).env("LEDCOSIM_CACHE", cache.as_ref()).output().unwrap();
        let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        let report = fs::read(out.path().join("report.json")).unwrap_or_else(|_| panic!("no report:\n{printed}"));
        let report = serde_json::from_slice::<Value>(&report).unwrap()["cores"][0].take();
        Self { status: output.status.code(), printed, report }
    }

    fn rules(&self, status: &str) -> Vec<&str> {
        let rules = self.report["rules"].as_array().unwrap();
        rules.iter().filter(|rule| rule["status"] == status).map(|rule| rule["name"].as_str().unwrap()).collect()
    }

    fn passed_without_waiver(&self) -> bool {
        self.status == Some(0) && self.rules("failed").is_empty() && self.report["waivers"] == serde_json::json!({})
    }
}

/// The notes show that the core really takes the other choice, and that the bench saw it and let it pass.
fn assert_example_passes(name: &str, notes: &[&str]) {
    let run = Run::new(&Path::new(EXAMPLES).join(name), SHARED_CACHE, &[]);
    assert!(run.passed_without_waiver(), "{}", run.printed);
    for rule in notes {
        assert!(run.rules("note").contains(rule), "no note on {rule}:\n{}", run.printed);
    }
}

#[test]
fn pixel16_passes_with_notes_on_its_own_choices() {
    assert_example_passes("pixel16", &["bus.sda.hold-time", "tlc.control.invalid", "tlc.och.read-pending"]);
}

#[test]
fn glow7_passes_with_notes_on_its_own_choices() {
    assert_example_passes("glow7", &["tca.intensity.steps", "tca.fade.linear", "tca.cycle.all-zero"]);
}

#[test]
fn every_bug_changes_its_core_and_names_a_firm_rule() {
    for bug in bugs() {
        bug.plant();
        assert_ne!(bug.find, bug.replace, "{}", bug.name);
        assert!(Rule::named(&bug.rule).is_some_and(|rule| !rule.is_open()), "{}", bug.name);
    }
}

#[test]
fn a_spread_of_bugs_fail_the_tests_of_their_rules() {
    let spread: Vec<_> = bugs().into_iter().filter(|bug| bug.quick).collect();
    assert!(!spread.is_empty());
    for bug in spread {
        let run = Run::new(bug.plant().path(), SHARED_CACHE, &["--fail-fast", "--rule", &bug.rule]);
        assert!(bug.is_caught_in(&run), "{} should fail {}:\n{}", bug.name, bug.rule, run.printed);
    }
}

#[test]
#[ignore = "takes minutes; scripts/signoff.d/own-cores runs it"]
fn all_correct_cores_pass_from_an_empty_cache() {
    let cores = [entries(Path::new(EXAMPLES)), entries(Path::new(CLONES))].concat();
    let mut passed = 0;
    println!("\n{:<10} {:>12} {:>5} {:>11} {:>18}", "core", "rules passed", "notes", "clocks", "seconds with build");
    for core in &cores {
        let began = Instant::now();
        let run = Run::new(core, TempDir::new().unwrap(), &[]);
        println!(
            "{:<10} {:>12} {:>5} {:>11} {:>18.1}",
            core.file_name().unwrap().to_string_lossy(),
            run.rules("passed").len(),
            run.rules("note").len(),
            run.report["totals"]["clocks"].as_u64().unwrap(),
            began.elapsed().as_secs_f64()
        );
        if run.passed_without_waiver() {
            passed += 1;
        } else {
            println!("{}", run.printed);
        }
    }
    println!("correct cores passed with no waiver: {passed} of {}", cores.len());
    assert_eq!(passed, cores.len());
}

/// `PLANTED_BUGS` may hold the names of some bugs, to plant only those.
#[test]
#[ignore = "runs the whole suite once for each bug; scripts/signoff.d/own-cores runs it"]
fn all_bugs_fail_the_whole_suite_under_their_rules() {
    let mut bugs = bugs();
    let only = env::var("PLANTED_BUGS").unwrap_or_default();
    let only: Vec<_> = only.split_whitespace().collect();
    for name in &only {
        assert!(bugs.iter().any(|bug| bug.name == *name), "planted-bugs.toml has no bug named {name}");
    }
    bugs.retain(|bug| only.is_empty() || only.contains(&bug.name.as_str()));

    let (long, bugs): (Vec<_>, Vec<_>) = bugs.into_iter().partition(|bug| bug.long);
    let mut others_failed = Vec::new();
    println!("\n{:<36} {:<26} other rules failed", "bug", "rule");
    for bug in &bugs {
        let run = Run::new(bug.plant().path(), SHARED_CACHE, &[]);
        let failed = run.rules("failed");
        if bug.is_caught_in(&run) {
            others_failed.push(failed.len() - 1);
            println!("{:<36} {:<26} {}", bug.name, bug.rule, failed.len() - 1);
        } else {
            println!("{:<36} {:<26} MISSED; failed instead: {failed:?}", bug.name, bug.rule);
        }
    }
    others_failed.sort_unstable();
    println!(
        "bugs caught under the right rule by the default suite: {} of {}",
        others_failed.len(),
        bugs.len() + long.len()
    );
    if let Some(most) = others_failed.last() {
        let alone = others_failed.iter().filter(|&&others| others == 0).count();
        let median = others_failed[others_failed.len() / 2];
        println!("other rules failed with it: none for {alone} bugs, median {median}, most {most}");
    }
    for bug in &long {
        let run = Run::new(bug.plant().path(), SHARED_CACHE, &["--long", "--fail-fast", "--rule", &bug.rule]);
        assert!(bug.is_caught_in(&run), "{} should fail {}:\n{}", bug.name, bug.rule, run.printed);
        println!("left to --long, and caught there: {}", bug.name);
    }
    assert_eq!(others_failed.len(), bugs.len());
}
