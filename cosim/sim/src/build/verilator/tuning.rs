//! The tuned build: a core compiled again with a profile of itself, and kept only if it does what
//! the plain build does.

use std::{
    fs,
    path::{Path, PathBuf},
};

use miette::{Result, ensure, miette};

use super::program::{Toolchain, compiler_flags};
use crate::build::{
    backend::{Flavor, Program},
    cache::is_sound,
    compiler::COMPILER,
    tool::Tool,
};

/// `-O2`, without the passes that join narrow stores or load values early. Those slow a core down,
/// since it has far more variables than the processor has registers.
const OPTIMISE: [&str; 5] = [
    "-O2",
    "-fno-tree-vectorize",
    "-fno-store-merging",
    "-fno-tree-pre",
    "-fno-code-hoisting",
];
const GATHER: [&str; 3] = [
    "-fprofile-generate",
    "-fprofile-update=single",
    "-Wl,-u,__gcov_dump,-u,__gcov_reset",
];
/// The profile is saved while functions are under way, so its counts do not quite add up.
const APPLY: [&str; 2] = ["-fprofile-use", "-fprofile-correction"];
const PROFILE: &str = "all.gcda";

/// Whether [`tune`] has anything to try. Other compilers' profiles need further tools.
pub fn can_tune(plain: &Program) -> bool {
    let is_gcc = COMPILER.get().is_ok_and(|compiler| compiler.is_gcc);
    plain.recipe.is_some() && is_gcc
}

fn tuned_path(plain: &Program) -> PathBuf {
    plain.product.with_extension("tuned")
}

fn at(plain: &Program, path: &Path) -> Program {
    Program {
        tool: Tool::at(path),
        product: path.to_owned(),
        recipe: None,
        ..plain.clone()
    }
}

/// The tuned build of a program, if the cache has it.
pub fn find_tuned(plain: &Program) -> Option<Program> {
    let path = tuned_path(plain);
    (plain.recipe.is_some() && is_sound(&path)).then(|| at(plain, &path))
}

/// Makes the tuned build. `trial` runs a program, always in the same way, and sums up its pins.
pub fn tune(plain: &Program, trial: impl Fn(&Program) -> Result<String>) -> Result<Program> {
    let recipe = (plain.recipe.as_ref()).ok_or_else(|| miette!("it cannot be tuned"))?;
    let tools = Toolchain::get()?;
    let path = tuned_path(plain);
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let path = tools.cache.entry(&name, |scratch, product| {
        let generated = tools
            .verilate(scratch, recipe, Flavor::Fast)?
            .map_err(|complaint| miette!("Verilator failed: {complaint}"))?;
        let unit = generated.unit(recipe.clocks, Flavor::Fast);
        let make_and_try = |profile_flags: &[&str], program: &Path| {
            let flags = [compiler_flags(Flavor::Fast), &OPTIMISE, profile_flags].concat();
            tools.make_program(scratch, &unit, &generated.runtime, &flags, program)?;
            trial(&at(plain, program))
        };
        make_and_try(&GATHER, &scratch.join("gathering"))?;
        ensure!(
            fs::exists(scratch.join(PROFILE)).unwrap_or(false),
            "the compiler's profile was not written"
        );
        ensure!(
            make_and_try(&APPLY, product)? == trial(plain)?,
            "a tuned one gave other pins"
        );
        Ok(())
    })?;
    Ok(at(plain, &path))
}
