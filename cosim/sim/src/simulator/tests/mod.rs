//! Tests through [`Simulator`], on a few small cores, since each costs a C++ build.

mod drains;
mod pins;
mod products;
mod snapshots;
mod stops;
mod tuned;

use std::path::PathBuf;

use ledcosim_model::internal::{
    pins::{Faults, Inputs, Outputs, Straps},
    time::Time,
};

use super::Simulator;
use crate::build::{Backend, Design, Flavor};

/// What the `pads` core can be told to do.
#[derive(Clone, Copy, Debug)]
enum Command {
    Idle,
    PullSda,
    RaiseSda,
    PullScl,
    CountEdges,
    ShowTime,
    Finish,
    Fatal,
    Assert,
    Oscillate,
    Spin,
    Crash,
    Kill,
    Flood,
    ReadFile,
}

impl Command {
    fn with(self, level: u16) -> Inputs {
        Inputs {
            faults: Faults {
                overtemp: false,
                channel_overtemp: self as u16,
                open_load: level,
            },
            ..Inputs::IDLE
        }
    }
}

fn fixture(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../tests/cores", name]
        .iter()
        .collect()
}

fn simulator(design: &Design, flavor: Flavor) -> Simulator {
    Simulator::new(&design.build(flavor).unwrap())
}

fn design(name: &str) -> Design {
    Design::load(fixture(name), Backend::Verilator, &[]).unwrap()
}

fn pads(flavor: Flavor) -> Simulator {
    simulator(&design("pads"), flavor)
}

/// One whole test.
fn changes(
    sim: &mut Simulator,
    straps: Straps,
    inputs: &[(Time, Inputs)],
    until: Time,
) -> Vec<(Time, Outputs)> {
    let mut changes = Vec::new();
    sim.begin(straps, None).unwrap();
    assert_eq!(sim.run(inputs, until, &mut changes).unwrap(), None);
    sim.finish().unwrap();
    changes
}

/// The changes of some bits only.
fn of_bits(changes: &[(Time, Outputs)], mask: u32) -> Vec<(Time, u32)> {
    let mut changes: Vec<_> = changes
        .iter()
        .map(|&(time, word)| (time, (word.0 & mask) >> mask.trailing_zeros()))
        .collect();
    changes.dedup_by_key(|change| change.1);
    changes
}
