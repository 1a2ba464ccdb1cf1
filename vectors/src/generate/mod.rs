//! The part of the suite that is written from each chip's description: combinations, sweeps of
//! values, and traffic that must change nothing.
//!
//! Each generator's actions are kept as ordinary scenario text, so its tests are reported, replayed
//! and exported like any other, at any address.

mod script;
mod target;
mod tca;
mod tlc;
mod traffic;

use std::sync::Arc;

use ledcosim_model::Chip;
use script::Script;

use crate::scenario::Source;

/// What the names of generated scenarios begin with.
pub const FOLDER: &str = "generated";
/// The last part of the name of the scenarios that complete what the others have sampled.
pub const SWEEPS: &str = "sweeps";

/// The writer of one scenario.
struct Generator {
    name: &'static str,
    write: fn(&mut Script),
}

/// An LED driver's generated scenarios, whose names are like `generated/tlc59116/values`.
pub fn sources(chip: Chip) -> impl Iterator<Item = Arc<Source>> {
    let generators = match chip.spec().tlc {
        Some(_) => tlc::GENERATORS,
        None => tca::GENERATORS,
    };
    generators.iter().zip(0..).map(move |(generator, seed)| {
        let mut script = Script::new(chip, seed);
        (generator.write)(&mut script);
        let name = format!("{FOLDER}/{chip}/{}", generator.name);
        Source::new(&name, script.into_text())
    })
}

/// The scenarios of every I2C target, whose names are like `generated/i2c-target/timing`.
pub fn target_sources() -> impl Iterator<Item = Arc<Source>> {
    let named = |(name, write)| Source::for_targets(&format!("{FOLDER}/i2c-target/{name}"), write);
    target::WRITERS.into_iter().map(named)
}
