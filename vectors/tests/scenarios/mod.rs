//! The scenario language, its stimulus and the built-in suite, with no core involved.

mod language;
mod stimulus;
mod suite;
mod target;

use ledcosim_model::Chip;
use ledcosim_vectors::scenario::{Context, Error, Source, Test};

fn parse(chip: Chip, text: &str) -> Result<Vec<Test>, Error> {
    Source::new("test", text).tests(&Context::for_chip(chip))
}
