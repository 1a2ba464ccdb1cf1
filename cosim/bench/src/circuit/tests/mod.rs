//! Every core that the project has gets a graph, which gives the pins of its build.

use ledcosim_judge::compare::Comparison;
use ledcosim_model::{Chip, internal::options::Options};
use ledcosim_sim::build::{Backend, Design};

use super::Schematic;
use crate::{Bench, cross_check::tour, fixtures};

/// Why the core has no graph, if it has none.
fn complaint(design: Design) -> Option<String> {
    let (name, trial) = (design.name.clone(), tour(&design, "trial", "", "").unwrap());
    let bench = Bench::new(design, Comparison::Datasheet, false).unwrap();
    match Schematic::of(&bench, &trial).unwrap() {
        Ok(schematic) if schematic.graph.registers.is_empty() => Some(format!("{name} is empty")),
        Ok(_) => None,
        Err(why) => Some(format!("{name}: {why:?}")),
    }
}

fn assert_all_have_graphs(designs: impl Iterator<Item = Design>) {
    let complaints: Vec<String> = designs.filter_map(complaint).collect();
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

#[test]
fn the_reference_cores_have_graphs() {
    let reference = |&chip| Design::reference(chip, Options::default(), 1, Backend::Verilator);
    assert_all_have_graphs(Chip::ALL.iter().map(reference));
}

#[test]
fn the_examples_have_graphs() {
    assert_all_have_graphs(fixtures::cores_in("examples/cores"));
}

#[test]
fn the_small_cores_have_graphs() {
    let is_hardware = |design: &Design| !matches!(&*design.name, "hoard" | "pads");
    assert_all_have_graphs(fixtures::cores_in("tests/cores").filter(is_hardware));
}

#[test]
fn a_core_whose_pins_show_the_time_has_none() {
    let pads = Design::load(fixtures::path("tests/cores/pads"), Backend::Verilator, &[]);
    let complaint = complaint(pads.unwrap()).unwrap();
    assert!(
        complaint.contains("TIME") && complaint.contains("pads.sv"),
        "{complaint}"
    );
}

#[test]
fn the_clones_have_graphs() {
    assert_all_have_graphs(fixtures::cores_in("tests/clones"));
}
