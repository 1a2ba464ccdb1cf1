//! Random tests and shrinking.

use crate::common::Project;

#[test]
fn the_reference_cores_pass_random_tests_in_both_comparisons() {
    let project = Project::new();
    project
        .ledcosim("run --no-suite --random 60 --seed 11")
        .expect(0, &["240 passed, 0 failed"]);
    let output = project
        .ledcosim("run --no-suite --random 40 --seed 12 --compare datasheet")
        .expect(0, &["160 passed"]);
    assert!(!output.text.contains("note"), "{}", output.text);
}

#[test]
fn a_seed_gives_the_same_tests_however_they_are_shared_out() {
    let project = Project::new();
    let run = |more: &str| {
        project
            .ledcosim(&format!("run --chip tlc59116 --no-suite --random 6 {more}"))
            .expect(0, &[]);
        project.report()["totals"]["clocks"].as_u64().unwrap()
    };
    let clocks = run("--seed 5 --jobs 1 --save one");
    assert_eq!(
        run("--seed 5 --jobs 3 --shard 1/2 --save many") + run("--seed 5 --shard 2/2 --save many"),
        clocks
    );
    run("--seed 6 --save other");
    for name in (0..6).map(|number| format!("tlc59116-random-{number}.scn")) {
        assert_eq!(
            project.read(&format!("one/{name}")),
            project.read(&format!("many/{name}"))
        );
        assert_ne!(
            project.read(&format!("one/{name}")),
            project.read(&format!("other/{name}"))
        );
    }
    project.ledcosim("run one").expect(0, &["6 passed"]);
    assert_eq!(project.report()["totals"]["clocks"], clocks);
}

#[test]
fn a_failure_shrinks_to_a_few_transfers_and_both_replay() {
    let bugs = [
        (
            "ledcosim_tlc_outputs.sv",
            "(~ldr0_i | {Channels{gate_i}})",
            "(~ldr0_i | {Channels{gate_i}} | 16'h0400)",
            "exact",
            "tlc.dim.duty",
        ),
        (
            "tlc59116.sv",
            ".GroupWritable    (8'hFE)",
            ".GroupWritable    (8'hFF)",
            "datasheet",
            "tlc.register.read-only",
        ),
    ];
    for (file, old, new, comparison, rule) in bugs {
        let project = Project::fork("tlc59116");
        project.plant(file, old, new);
        let run =
            format!("run --dut . --compare {comparison} --no-suite --random 120 --no-waveform");
        project.ledcosim(&run).expect(1, &["shrunk"]);
        let report = project.report();
        let causes = report["causes"].as_array().unwrap();
        assert!(
            causes.len() <= 2 && report["totals"]["failed"].as_u64().unwrap() > 2,
            "{report}"
        );
        let failure = &causes[0]["example"];
        assert_eq!(failure["rule"], rule, "{failure}");
        let shrunk = &causes[0]["example"]["shrunk"];
        let text = shrunk["text"].as_str().unwrap();
        let transfers = text
            .lines()
            .filter(|line| line.contains('@') || *line == "start")
            .count();
        assert!((1..=5).contains(&transfers), "{text}");
        for (replay, same) in [(&failure["replay"], "rule"), (&shrunk["replay"], "clock")] {
            let arguments = replay.as_str().unwrap().strip_prefix("ledcosim ").unwrap();
            project
                .ledcosim(&format!("{arguments} --no-waveform --no-suspects"))
                .expect(1, &[]);
            assert_eq!(
                project.report_in("ledcosim-out/replay")["cores"][0]["causes"][0]["example"][same],
                failure[same]
            );
        }
    }
}
