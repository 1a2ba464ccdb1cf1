//! No correct core may fail. The cores in choices/ have a parameter for each choice that the
//! sheets leave open, and face random tests that go into the open rules.
//! scripts/signoff.d/open-choices runs the ignored test.

use std::{env, fmt::Write};

use crate::common::{Project, part};
use ledcosim_model::{Chip, internal::rule::Rule};
use ledcosim_vectors::{
    random::{self, Profile, Scope},
    scenario::{Context, Needs},
};

const SOURCES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/choices");
const RUN: &str = "run --no-waveform --no-shrink --dut .";
/// Clocks at 8 MHz in a tick of 32 kHz, and of nearly 43 and 23 kHz. No speed-up divides the last
/// two.
const TICKS: [u32; 3] = [250, 187, 347];

const TLC_PORTS: &str = r#"
clock = { port = "clk", frequency = "25MHz" }
reset = { port = "rst_n", active = "low" }
address = "straps"
overtemp = "chip_hot"
"#;
const TCA_PORTS: &str = r#"
clock = { port = "clk", frequency = "8MHz" }
power_on_reset = { port = "por_n", active = "low" }
enable = "en"
"#;
const PORTS: &str = r#"
scl = "scl"
sda = { in = "sda", pull_low = "pull_low" }
outputs = { port = "lit", active = "high" }
"#;

fn top(chip: Chip) -> &'static str {
    match chip {
        Chip::Tca6507 => "choices_tca",
        _ => "choices_tlc",
    }
}

/// The chip's core, with these parameters and the others at 0.
fn core(chip: Chip, parameters: &[(String, u32)]) -> Project {
    let top = top(chip);
    let mut toml = format!("chip = '{chip}'\ntop = '{top}'\n");
    writeln!(toml, "sources = ['choices_bus.sv', '{top}.sv']").unwrap();
    toml += match chip {
        Chip::Tca6507 => "tick_parameter = 'TickClocks'\n[parameters]\n",
        Chip::Tlc59116 => "[parameters]\nOutputs = 16\n",
        _ => "[parameters]\n",
    };
    for (name, value) in parameters {
        writeln!(toml, "{name} = {value}").unwrap();
    }
    toml += &match chip {
        Chip::Tca6507 => format!("[ports]{PORTS}{TCA_PORTS}"),
        Chip::Tlc59116 => format!("[ports]{PORTS}{TLC_PORTS}open_load = 'open_load'\n"),
        _ => format!("[ports]{PORTS}{TLC_PORTS}[tie]\nopen_load = 0\n"),
    };
    let project = Project::copy_of(SOURCES);
    project.write("ledcosim.toml", &toml);
    project
}

fn with(chip: Chip, parameters: &[(&str, u32)]) -> Project {
    let owned = |&(name, value): &(&str, u32)| (name.to_owned(), value);
    core(chip, &parameters.iter().map(owned).collect::<Vec<_>>())
}

/// Combination 0 takes the last alternative of every choice, and the others are arbitrary.
fn combination(chip: Chip, number: u32) -> Vec<(String, u32)> {
    let source = std::fs::read_to_string(format!("{SOURCES}/{}.sv", top(chip))).unwrap();
    let names = source.lines().filter_map(|line| {
        let declaration = line.trim().strip_prefix("parameter int ")?;
        declaration.split_whitespace().next()
    });
    let choose = |(name, index): (&str, u32)| {
        let values: &[u32] = match name {
            "TickClocks" => &TICKS,
            "GateLatching" => &[0, 1, 2, 3],
            "Restarting" | "Curve" => &[0, 1, 2],
            _ => &[0, 1],
        };
        let mixed = (number * 64 + index).wrapping_mul(0x9e37_79b9);
        let mixed = (mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b) >> 16;
        let choice = if number == 0 {
            values.len() - 1
        } else {
            mixed as usize
        };
        (name.to_owned(), values[choice % values.len()])
    };
    let choices = names.filter(|&name| name != "Outputs");
    choices.zip(0..).map(choose).collect()
}

/// Runs random tests on one combination. The error is what a failed run printed.
fn try_combination(chip: Chip, number: u32, tests: u64) -> Result<(), String> {
    let parameters = combination(chip, number);
    let project = core(chip, &parameters);
    let profile = Profile {
        chip,
        context: Context::for_chip(chip),
        straps: Vec::new(),
        is_configurable: false,
        offers: Needs {
            reset: true,
            overtemp: chip.spec().has_overtemp,
            open_load: chip.spec().has_channel_faults,
            hertz: u64::MAX,
            ..Needs::default()
        },
        scope: Scope::OpenRules,
        waived: Vec::new(),
    };
    for index in 0..tests {
        let mut test = random::test(&profile, number.into(), index);
        test.speedup = if chip == Chip::Tca6507 { 25 } else { 1 };
        project.write(format!("tests/{index}.scn"), test.to_string());
    }
    let ran = project.ledcosim(&format!("{RUN} tests"));
    let is_skipped = |test: &serde_json::Value| test["status"] == "skipped";
    if ran.status != 0 || (project.report()["tests"].as_array().unwrap().iter()).any(is_skipped) {
        return Err(format!(
            "{chip} {number} with {parameters:?}:\n{}",
            ran.text
        ));
    }
    Ok(())
}

#[test]
fn cores_that_take_the_other_side_of_every_open_rule_pass_random_tests() {
    for chip in [Chip::Tlc59108f, Chip::Tca6507] {
        assert_eq!(try_combination(chip, 0, 40), Ok(()));
    }
}

#[test]
#[ignore = "builds 36 cores; scripts/signoff.d/open-choices runs it"]
fn combinations_of_open_choices_pass_random_tests() {
    let count = |name, default| env::var(name).map_or(default, |text| text.parse().unwrap());
    let combinations = count("COMBINATIONS", 12);
    let tests = count("TESTS", 200);
    let mut failures = Vec::new();
    for chip in [Chip::Tlc59108f, Chip::Tlc59116, Chip::Tca6507] {
        for number in 0..combinations {
            let work = || try_combination(chip, number, tests.into());
            failures.extend(part(&format!("{chip}-{number}"), work).err());
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    println!(
        "{} random tests pass on {} cores",
        3 * combinations * tests,
        3 * combinations
    );
}

#[test]
fn a_port_that_moves_between_banks_of_one_intensity_may_change_its_phase() {
    let project = with(Chip::Tca6507, &[("TickClocks", 250), ("OwnPhases", 1)]);
    let scenario = "w2@chip MAX_INTENSITY 0x77\nw2@chip SELECT1 0x01\nwait 42ms\n\
                    w2@chip SELECT0 0x01\nwait 40ms";
    project.write("a.scn", scenario);
    project
        .ledcosim(&format!("{RUN} a.scn"))
        .expect(0, &["1 passed"]);
}

#[test]
fn a_restart_may_begin_a_new_frame_for_its_own_bank_alone() {
    let project = core(Chip::Tca6507, &combination(Chip::Tca6507, 0));
    // P0 and P1 show the steady intensities of banks 0 and 1.
    let scenario = "speedup 25\nw2@chip MAX_INTENSITY 0x77\nw3@chip 0x10 0x02 0x03\nwait 63ms\n\
                    w2@chip 10 0x08\nwait 63ms\nw2@chip 10 0x80\nwait 60ms";
    project.write("a.scn", scenario);
    let run = || project.ledcosim(&format!("{RUN} a.scn"));
    run().expect(0, &["1 passed"]);
    project.plant(
        "choices_tca.sv",
        "if (restart && RestartsSteady != 0)",
        "if (stores && pointer == 10)",
    );
    run().expect(1, &["FAILED", "out1"]);
}

#[test]
fn the_gate_may_finish_a_period_that_a_write_in_sleep_has_set() {
    let project = with(
        Chip::Tlc59108f,
        &[("KeepsSleepWrites", 1), ("GateLatching", 2)],
    );
    let scenario = "w2@chip MODE2 0x20\nw2@chip MODE1 0x00\nwait 5.5ms\n\
                    w13@chip 0x81 0 0 0 0x80 0 0 0 0 0 0x02 0 0x3f\nwait 60ms";
    project.write("a.scn", scenario);
    project
        .ledcosim(&format!("{RUN} a.scn"))
        .expect(0, &["1 passed"]);
}

#[test]
fn a_time_out_may_reset_the_registers_too() {
    let project = with(Chip::Tlc59116, &[("TimeOutResets", 1)]);
    let scenario = "w3@chip 0x80 0x01 0x00\nw2@chip LEDOUT0 0x01\nwait 1ms\nstart\n\
                    send {chip << 1} PWM0\nhold 30ms\nstop\nwait 1ms\nw1@chip LEDOUT0 r1 => 0x01";
    project.write("a.scn", scenario);
    project
        .ledcosim(&format!("{RUN} a.scn"))
        .expect(0, &["1 passed"]);
    assert_eq!(project.finding()["rule"], "tlc.timeout");
}

#[test]
fn timing_made_by_hand_fails_no_core_unless_it_keeps_the_table() {
    // The core's filter takes 160 ns, and the model's 120 ns.
    let project = with(Chip::Tlc59108f, &[("SlowFilter", 1)]);
    let scenario = |high: &str| {
        format!(
            "w2@chip MODE1 0\nstart\nsend {{chip << 1}} PWM0\nhold 2us\nalign 40ns 1ns\n\
             lines scl=1\nhold {high}\nlines scl=0\nhold 2us\nbits 11111111\nstop"
        )
    };
    project.write("short.scn", scenario("125ns"));
    project.write("legal.scn", scenario("600ns"));
    let run = |name: &str| project.ledcosim(&format!("{RUN} {name}.scn"));
    run("short").expect(0, &["1 passed"]);
    assert_eq!(project.finding()["rule"], "bus.timing.outside");
    // A filter of 640 ns loses a legal pulse too.
    project.plant("ledcosim.toml", "SlowFilter = 1", "SlowFilter = 13");
    run("legal").expect(1, &["FAILED"]);
}

#[test]
fn either_wrap_passes_unless_the_other_is_named() {
    let project = with(Chip::Tlc59116, &[("WrapsAfterEflag2", 1)]);
    let run = || project.ledcosim(&format!("{RUN} --rule tlc.ai"));
    run().expect(0, &["tlc.ai.wrap-point", "wraps after EFLAG2"]);
    project.plant(
        "ledcosim.toml",
        "[ports]",
        "[options]\nwrap = 'allcalladr'\n[ports]",
    );
    run().expect(1, &["FAILED tlc.ai.wrap:"]);
    project.plant("ledcosim.toml", "[options]\nwrap = 'allcalladr'\n", "");
    // This one runs on in mode 100 alone.
    let condition = "else if (WrapsAfterEflag2 != 0";
    project.plant(
        "choices_tlc.sv",
        condition,
        &format!("{condition} && increment == 4"),
    );
    run().expect(1, &["FAILED tlc.ai.wrap:"]);
}

/// The rules that a core fails, with every open rule of its family required that can be.
fn broken_requirements(chip: Chip, parameters: &[(&str, u32)]) -> Vec<String> {
    let project = with(chip, parameters);
    let family = &chip.name()[..3];
    let table = format!("[require]\n'{family}.*' = 'The host relies on it.'\n");
    project.append("ledcosim.toml", &table);
    let is_required = |rule: &Rule| {
        rule.name().starts_with(family) && rule.is_open() && !rule.needs_cycle_timing()
    };
    // The core has no IREF output.
    let rules = Rule::of(chip).filter(|rule| is_required(rule) && *rule != Rule::TlcIref);
    let filter: String = rules.map(|rule| format!(" --rule {rule}")).collect();
    let ran = project.ledcosim(&format!("{RUN} --quick{filter}"));
    let report = project.report();
    let rows = report["rules"].as_array().unwrap().iter();
    let failed = rows.filter(|row| row["status"] == "failed");
    let failed: Vec<String> = failed
        .map(|row| row["name"].as_str().unwrap().to_owned())
        .collect();
    ran.expect((!failed.is_empty()).into(), &[]);
    failed
}

#[test]
fn a_required_rule_fails_the_core_that_chooses_otherwise_and_no_other() {
    assert_eq!(broken_requirements(Chip::Tlc59116, &[]), [""; 0]);
    let choices = [
        ("AnswersGroupZero", "tlc.address.group-zero"),
        ("TakesAnyControl", "tlc.control.invalid"),
        ("WrapsPastTheEnd", "tlc.ai.past-wrap"),
        ("StartKeepsReset", "tlc.swrst.repeated-start"),
        ("PartialByteCancels", "tlc.swrst.partial-byte"),
        ("GroupBeatsReset", "tlc.swrst.priority"),
        ("ReadsAppliedValue", "tlc.och.read-pending"),
        ("OchAppliesPending", "tlc.och.set-pending"),
        ("OtherTimeOut", "tlc.timeout"),
        ("SensesInPwm", "tlc.eflag.unsensed"),
    ];
    let parameters = choices.map(|(name, _)| (name, 1));
    let rules = choices.map(|(_, rule)| rule);
    assert_eq!(broken_requirements(Chip::Tlc59116, &parameters), rules);
    assert_eq!(
        broken_requirements(Chip::Tca6507, &[("TickClocks", 250)]),
        [""; 0]
    );
}

#[test]
fn naming_an_option_makes_its_rule_firm() {
    let project = with(Chip::Tlc59108f, &[("KeepsSleepWrites", 1)]);
    project.write("sleep.scn", "w2@chip PWM0 0x55\nw1@chip PWM0 r1\n");
    let run = format!("{RUN} sleep.scn");
    project.ledcosim(&run).expect(
        0,
        &[
            "note         tlc.sleep.writes-dropped",
            "why open: The sheet bans writes in sleep",
        ],
    );
    project.append("ledcosim.toml", "[options]\nsleep-writes = 'dropped'\n");
    project
        .ledcosim(&run)
        .expect(1, &["FAILED tlc.sleep.writes-dropped"]);
    project.plant("ledcosim.toml", "'dropped'", "'stored'");
    project.ledcosim(&run).expect(0, &[]);
}
