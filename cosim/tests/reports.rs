//! The three reports of a run, however it ends, through the real binary.

use std::{
    fs,
    os::unix::{fs::PermissionsExt, process::CommandExt},
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use crate::ci::VERSION_1;
use crate::common::{Project, assert_has};
use rustix::process::{Pid, Signal, kill_process, kill_process_group};

const PASSING: &str = "run --chip tlc59116 bus/transfers --out out";
const ENDLESS: &str =
    "run --chip tlc59116 --no-suite --random 1000000000 --jobs 1 --save saved --out out";

/// Each signal, and whether it goes to the whole process group.
const SIGNALS: [(Signal, bool); 4] = [
    (Signal::INT, false),
    (Signal::INT, true),
    (Signal::TERM, false),
    (Signal::TERM, true),
];

/// What Jenkins's xUnit plugin demands, whose schema knows no other element or attribute.
fn assert_jenkins_takes(element: roxmltree::Node) {
    let (parent, needed, optional) = match element.tag_name().name() {
        "testsuites" => ("", "", "name time tests failures errors"),
        "testsuite" => ("testsuites", "name tests failures errors", "time skipped"),
        "properties" => ("testsuite", "", ""),
        "property" => ("properties", "name value", ""),
        "testcase" => ("testsuite", "name", "classname time"),
        "failure" | "error" | "skipped" => ("testcase", "", "type message"),
        "system-out" => ("testcase", "", ""),
        other => panic!("<{other}>"),
    };
    assert_eq!(element.parent().unwrap().tag_name().name(), parent);
    for name in needed.split_whitespace() {
        assert!(element.has_attribute(name), "no {name} in {element:?}");
    }
    for attribute in element.attributes() {
        let mut known = needed.split(' ').chain(optional.split(' '));
        assert!(known.any(|name| name == attribute.name()), "{element:?}");
    }
    let decimals = element
        .attribute("time")
        .and_then(|time| time.split_once('.'));
    assert!(decimals.unwrap_or_default().1.len() <= 3, "{element:?}");
    let children = element.children().filter(roxmltree::Node::is_element);
    children.for_each(assert_jenkins_takes);
}

/// A line for each case: its name, its children's names, and their messages and text.
fn junit_cases(project: &Project) -> String {
    let text = project.read("out/junit.xml");
    let document = roxmltree::Document::parse(&text).unwrap();
    assert_jenkins_takes(document.root_element());
    let line = |case: roxmltree::Node| {
        let children = case
            .children()
            .filter(roxmltree::Node::is_element)
            .map(|child| {
                let words = [child.attribute("message"), child.text()]
                    .into_iter()
                    .flatten();
                format!(
                    " [{}] {}",
                    child.tag_name().name(),
                    words.collect::<Vec<_>>().join(" / ")
                )
            });
        format!(
            "{}:{}\n",
            case.attribute("name").unwrap(),
            children.collect::<String>()
        )
    };
    document
        .descendants()
        .filter(|node| node.has_tag_name("testcase"))
        .map(line)
        .collect()
}

/// Starts the command, and returns once it has got as far as making `sign`.
fn start_until(project: &Project, command: &mut Command, sign: &str) -> Child {
    let mut child = command
        .process_group(0)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let began = Instant::now();
    while !project.path(sign).exists() {
        assert!(
            child.try_wait().unwrap().is_none(),
            "the run ended before it made {sign}"
        );
        if began.elapsed() > Duration::from_secs(600) {
            child.kill().unwrap();
        }
        thread::sleep(Duration::from_millis(5));
    }
    child
}

/// Returns the exit status.
fn signal(mut child: Child, (signal, to_group): (Signal, bool)) -> Option<i32> {
    let send = if to_group {
        kill_process_group
    } else {
        kill_process
    };
    send(Pid::from_child(&child), signal).unwrap();
    child.wait().unwrap().code()
}

#[test]
fn a_pass_reads_the_same_in_all_three_reports() {
    let project = Project::with_wrong_core();
    project
        .ledcosim(&format!("{PASSING} --random 3"))
        .expect(0, &[]);
    assert_eq!(project.report_in("out")["verdict"], "passed");
    let cases = junit_cases(&project);
    assert_has(
        &cases,
        &[
            "bus/transfers",
            "random tests: [system-out] 3 passed, 0 failed",
        ],
    );
    assert!(
        !cases.contains("[failure]") && !cases.contains("[error]"),
        "{cases}"
    );
    let page = project.read("out/report.html");
    assert_has(
        &page,
        &[
            "<h1>Passed, in part</h1>",
            " not checked.</p>",
            "bus.repeated-start",
            "3 random tests a core, seed 1",
        ],
    );
    assert!(
        ["<script", "<link", "src=", "url(", "://"]
            .iter()
            .all(|outside| !page.contains(outside))
    );
}

#[test]
fn a_failure_is_drawn_cited_and_given_its_replay() {
    let project = Project::with_wrong_core();
    project.write("read.scn", "w1@chip SUBADR3 r1\n");
    project
        .ledcosim("run --dut wrong read.scn --random 2 --out out")
        .expect(1, &[]);
    let replay = "ledcosim run --dut wrong read.scn";
    assert_has(
        &junit_cases(&project),
        &[
            "read: [failure]",
            "random tests: [failure] 0 passed, 2 failed",
            replay,
        ],
    );
    let page = project.read("out/report.html");
    let parts = [
        "<h1>Failed</h1>",
        "(SLDS157E), 9.5",
        "w1@chip SUBADR3 r1",
        "sda expected",
        "SUBADR3 = 0xd8",
        replay,
    ];
    assert_has(&page, &parts);
    assert_has(
        &page,
        &["<path class=\"wrong\"", "first wrong at", "<dt>Shrunk</dt>"],
    );
}

#[test]
fn one_wrong_clock_in_a_million_still_shows() {
    let project = Project::with_wrong_core();
    let mut report: serde_json::Value = serde_json::from_str(VERSION_1).unwrap();
    let failure = &mut report["cores"][0]["causes"][0]["example"];
    failure["clock"] = 500_000.into();
    failure["time_ps"] = 5_000_000_000u64.into();
    let at = 5_000_000_000u64;
    let traces = serde_json::json!([
        { "name": "out0 expected", "levels": [[0, "0"]] },
        { "name": "out0 actual", "levels": [[0, "0"], [at, "1"], [at + 10_000, "0"]] },
    ]);
    failure["excerpt"] =
        serde_json::json!({ "from_ps": 0, "until_ps": 2 * at, "bus": [], "traces": traces });
    project.write("in/report.json", report.to_string());
    project.ledcosim("merge in --out out").expect(1, &[]);
    let page = project.read("out/report.html");
    let width = |path: &str| {
        let numbers: Vec<f64> = path
            .split([' ', 'H', 'v'])
            .take(3)
            .map(|number| number.parse().unwrap())
            .collect();
        numbers[2] - numbers[0]
    };
    let widths: Vec<f64> = page
        .split("<path class=\"wrong\" d=\"M")
        .skip(1)
        .map(width)
        .collect();
    // Of a drawing 1000 wide: the whole excerpt, and the close-up.
    assert!(widths[0] >= 3.0 && widths[1] > 30.0, "{widths:?}");
}

#[test]
fn skips_waivers_and_notes_are_told_apart_from_failures() {
    let project = Project::with_wrong_core();
    project.write("in/report.json", VERSION_1);
    project.ledcosim("merge in --out out").expect(1, &[]);
    let parts = [
        "slow: [skipped] it needs --long",
        "reset: [skipped] cut short by a waiver",
        "waived: tlc.reset.async: [skipped] waived: Reset is <b>synchronous</b> & fine.",
        "note: tlc.control.invalid: [system-out]",
    ];
    assert_has(&junit_cases(&project), &parts);
    let parts = [
        "&lt;b&gt;synchronous&lt;/b&gt; &amp; fine",
        "it needs --long",
        "50.0 % (1 of 2)",
        "PWM3/read",
        "No such",
    ];
    assert_has(&project.read("out/report.html"), &parts);
}

#[test]
fn what_a_core_prints_and_a_test_is_called_stays_text() {
    let project = Project::with_wrong_core();
    let core = r#"module rude(input clk, scl, inout sda, output [15:0] led);
  assign led = 0;
  always @(posedge clk) if (!scl && !sda) $fatal(1, "<script>]]>&amp;\033[31m\001\357\277\277");
endmodule
"#;
    project.write("rude/rude.v", core);
    let ports = "clock = { port = 'clk', frequency = '50MHz' }\nscl = 'scl'\nsda = 'sda'\n\
        address = 0x60\n\
                 outputs = { port = 'led', active = 'high' }";
    project.write(
        "rude/ledcosim.toml",
        format!("chip = 'tlc59116'\ntop = 'rude'\nsources = ['rude.v']\n[ports]\n{ports}"),
    );
    project.write("<i>\"\u{7}.scn", "w0@chip\n");
    project
        .ledcosim("run --dut rude '<i>\"\u{7}.scn' --no-waveform --no-shrink --out out")
        .expect(1, &[]);
    assert_has(
        &junit_cases(&project),
        &["<i>\"␇: [failure]", "<script>]]>&amp;"],
    );
    let page = project.read("out/report.html");
    assert_has(
        &page,
        &["&lt;i&gt;&quot;␇", "&lt;script&gt;]]&gt;&amp;amp;"],
    );
    assert!(
        !page.contains("<script")
            && !page.contains("<i>")
            && !page.contains(['\u{7}', '\u{1b}', '\u{ffff}'])
    );
}

#[test]
fn an_error_leaves_no_earlier_pass_and_keeps_what_was_found() {
    let project = Project::with_wrong_core();
    project.ledcosim(PASSING).expect(0, &[]);
    project.ledcosim("run absent.scn --out out").expect(2, &[]);
    project.assert_unfinished("out", "absent.scn");

    project.write("file", "");
    project
        .ledcosim(&format!("{PASSING} --random 1 --jobs 1 --save file/saved"))
        .expect(2, &[]);
    project.assert_unfinished("out", "cannot write file/saved");
    assert_ne!(project.report_in("out")["cores"][0]["totals"]["passed"], 0);
}

#[test]
fn a_killed_run_leaves_no_earlier_pass() {
    let project = Project::with_wrong_core();
    project.ledcosim(PASSING).expect(0, &[]);
    let child = start_until(&project, &mut project.command(ENDLESS), "saved");
    assert_eq!(signal(child, (Signal::KILL, true)), None);
    project.assert_unfinished("out", "the run was killed");
}

#[test]
fn a_signal_during_the_tests_reports_those_that_had_finished() {
    for how in SIGNALS {
        let project = Project::with_wrong_core();
        let child = start_until(
            &project,
            &mut project.command(ENDLESS),
            "saved/tlc59116-random-1.scn",
        );
        assert_eq!(signal(child, how), Some(2));
        project.assert_unfinished("out", "interrupted");
        let totals = &project.report_in("out")["cores"][0]["totals"];
        assert!(
            totals["passed"].as_u64().unwrap() > 0 && totals["failed"] == 0,
            "{totals}"
        );
    }
}

#[test]
fn a_signal_during_a_build_ends_the_compiler() {
    for how in SIGNALS {
        let project = Project::with_wrong_core();
        let compiler =
            "#!/bin/sh\ncase \"$*\" in *-dM*) exit 0;; esac\ntouch \"$SIGN\"\nsleep 60\n";
        project.write("slow-c++", compiler);
        fs::set_permissions(project.path("slow-c++"), fs::Permissions::from_mode(0o755)).unwrap();
        let mut command = project.uncached(PASSING);
        command.env("CXX", format!("'{}'", project.path("slow-c++").display()));
        command.env("SIGN", project.path("compiling"));
        assert_eq!(
            signal(start_until(&project, &mut command, "compiling"), how),
            Some(2)
        );
        project.assert_unfinished("out", "interrupted");
        // Had the run given up waiting for the compiler, it would have no core to report.
        assert_eq!(project.report_in("out")["cores"][0]["chip"], "tlc59116");
    }
}

#[test]
fn a_signal_while_looking_into_a_failure_keeps_the_failure() {
    for how in [SIGNALS[1], SIGNALS[2]] {
        let project = Project::with_wrong_core();
        project.write("late.scn", "wait 50ms\nw1@chip SUBADR3 r1\n");
        let mut command = project.command("run --dut wrong late.scn --no-waveform --out out");
        assert_eq!(
            signal(start_until(&project, &mut command, "out/failures"), how),
            Some(1)
        );
        project.assert_unfinished("out", "interrupted");
        assert_has(
            &junit_cases(&project),
            &["late: [failure]", "ledcosim run --dut wrong late.scn"],
        );
    }
}
