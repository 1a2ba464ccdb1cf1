//! The cross-check of registers, with one short test in place of a study's leads.

use std::fs;

use ledcosim_judge::compare::Comparison;
use ledcosim_sim::build::{Backend, Design, Flavor, cache::Cache};
use miette::Result;

use super::{AimedCheck, tour};
use crate::{
    Bench,
    built_in::built_in_test,
    circuit::Schematic,
    fixtures,
    refusal::{Disagreement, Ground, Refusal},
};

/// A second message for another device, which the tour lacks.
const LEAD: &str = "w2@chip 0x02 0x12\nw1@other 0x55 => any\nw2@chip 0x03 0x77\nw1@chip 0x02 r2\n";

fn check(design: Design) -> Result<Option<AimedCheck>> {
    let trial = tour(&design, "trial", "", "")?;
    let lead = built_in_test("lead", &format!("speed 400kHz\n{LEAD}"), &design.context())?;
    let bench = Bench::new(design, Comparison::Datasheet, false)?;
    let schematic = Schematic::of(&bench, &trial)?.unwrap();
    AimedCheck::make(&bench, &schematic, [&lead].into_iter())
}

/// The same on a copy of one of the small cores, with some texts replaced.
fn check_changed(core: &str, changes: &[(&str, &str)]) -> Result<Option<AimedCheck>> {
    let copy = Cache::open()?.scratch()?;
    for entry in fs::read_dir(fixtures::path(&format!("tests/cores/{core}"))).unwrap() {
        let entry = entry.unwrap();
        let text = fs::read_to_string(entry.path()).unwrap();
        let text = changes
            .iter()
            .fold(text, |text, (old, new)| text.replace(old, new));
        fs::write(copy.path().join(entry.file_name()), text).unwrap();
    }
    check(Design::load(copy.path(), Backend::Verilator, &[])?)
}

fn assert_agrees(design: Design) {
    let name = design.name.clone();
    let check = check(design).unwrap();
    println!("{name}: {check:?}");
    assert!(
        check.is_some_and(|it| it.reached > 0 && it.compared_registers > 0),
        "{name}: {check:?}"
    );
}

#[test]
fn small_sound_cores_agree() {
    for core in ["mini", "mini_vhdl"] {
        let folder = fixtures::path(&format!("tests/cores/{core}"));
        assert_agrees(Design::load(folder, Backend::Verilator, &[]).unwrap());
    }
}

#[test]
#[ignore = "takes a minute; scripts/signoff.d/own-cores runs it"]
fn all_sound_cores_agree() {
    for design in ["examples/cores", "tests/clones"]
        .into_iter()
        .flat_map(fixtures::cores_in)
    {
        if design.build_for(design.authority(), Flavor::Fast).is_ok() {
            assert_agrees(design);
        }
    }
}

/// Gives `mini` a counter with this step. It reaches the pins only after 2^31 clocks.
fn with_hidden_counter(step: &str) -> Result<Option<AimedCheck>> {
    let counter = format!(
        "  reg wipe;\n  reg [39:0] age;\n  wire [3:0] holes = 4'b01xx;\n\
         always @(posedge clk or posedge rst)\nif (rst) age <= 0; else if (stop) {step}"
    );
    let changes = [
        ("  reg wipe;", &*counter),
        ("state == GET), .stop", "state == GET && !age[39]), .stop"),
    ];
    check_changed("mini", &changes)
}

/// The variable that a refusal names, its file, and its values in Verilator and in the other.
fn misread(outcome: Result<Option<AimedCheck>>) -> (String, String, [u64; 2]) {
    let error = outcome.unwrap_err();
    let ground = error.downcast_ref::<Refusal>().map(|it| &it.ground);
    let Some(Ground::Disagreement(Disagreement::Register(found))) = ground else {
        panic!("{error:?}");
    };
    let (file, values) = (
        found.location.clone().unwrap().file,
        [found.in_verilator, found.in_reference],
    );
    (found.variable.clone(), file, values)
}

#[test]
fn a_misread_register_is_refused_though_no_pin_shows_it() {
    let step = "\n`ifdef VERILATOR\nage <= age + 1;\n`else\nage <= age + 2;\n`endif\n";
    // The second time is from the cache.
    for _ in 0..2 {
        let (variable, file, values) = misread(with_hidden_counter(step));
        assert_eq!((&*variable, values), ("age", [1, 2]));
        assert!(file.ends_with("mini.v"), "{file}");
    }
}

#[test]
fn so_is_one_in_vhdl_whose_clock_comes_a_delta_cycle_late() {
    let late = "  signal copy, echo : std_logic := '0';\n  signal age : unsigned(30 downto 0) := 31x\"0\";\n\
                begin\n  copy <= clk;\n\
                process (clk) begin if rising_edge(clk) then echo <= not scl; end if; end process;\n\
                process (copy) begin if rising_edge(copy) and echo = '1' then age <= age + 1; end if; end process;\n\
                process (clk, rst) begin\n    if rst then\n      cs";
    let changes = [
        (
            "begin\n  process (clk, rst) begin\n    if rst then\n      cs",
            late,
        ),
        ("start <= c = 15", "start <= age(30) = '0' and c = 15"),
    ];
    assert_eq!(misread(check_changed("mini_vhdl", &changes)).0, "age");
}

#[test]
fn a_register_that_an_x_decides_is_no_ground() {
    // Icarus takes neither branch as true, and Verilator must take one.
    let step = "begin if (holes[0]) age <= age + 1; else if (!holes[0]) age <= age + 2; end";
    assert!(with_hidden_counter(step).unwrap().is_some());
}
