//! The tuned build against the plain one.

use std::{cell::Cell, fs};

use ledcosim_model::internal::{
    pins::{Inputs, Straps},
    time::{NS, Time},
};

use super::{Command, changes, fixture};
use crate::{
    build::{Backend, Design, Executable, Flavor},
    simulator::Simulator,
};

fn plain(name: &str) -> Executable {
    let design = Design::load(fixture(name), Backend::Verilator, &[]).unwrap();
    design.build(Flavor::Fast).unwrap()
}

fn pins(executable: &Executable, inputs: &[(Time, Inputs)]) -> String {
    let until = inputs[inputs.len() - 1].0 + 1000 * NS;
    let mut simulator = Simulator::new(executable);
    let changes = changes(&mut simulator, Straps::default(), inputs, until);
    assert!(changes.len() > 4, "{changes:?}");
    format!("{changes:?}")
}

#[test]
fn a_tuned_build_is_right_beyond_its_trial_and_one_that_differs_is_dropped() {
    let plain = plain("pads");
    let _ = fs::remove_file(plain.program.product.with_extension("tuned"));
    let counting = |executable: &Executable| pins(executable, &[(0, Command::CountEdges.with(0))]);
    let turn = Cell::new(0);
    let wavering = |executable: &Executable| {
        Ok(counting(executable) + &"!".repeat(turn.replace(turn.get() + 1)))
    };
    let error = plain.tune(wavering).unwrap_err();
    assert_eq!(error.to_string(), "a tuned one gave other pins");
    assert!(plain.clone().or_tuned().can_be_tuned());

    // This trial counts no edges.
    let levels: Vec<_> = (0..8)
        .map(|level| (u64::from(level) * 100 * NS, Command::Idle.with(level)))
        .collect();
    plain
        .tune(|executable| Ok(pins(executable, &levels)))
        .unwrap();
    let tuned = plain.clone().or_tuned();
    assert!(!tuned.can_be_tuned());
    assert_eq!(counting(&tuned), counting(&plain));
}
