//! All of a core's source as one text.
//!
//! It is made anew on every run, and all that is cached is named after it. So no edit, and no new,
//! moved or missing file, can leave an old build in use.

use std::{collections::HashSet, path::PathBuf};

use ledcosim_hdl::verilog;
use miette::{Result, miette};

use super::{diagnostic::compile_error, tool::VERILATOR};
use crate::{build::cache::Cache, project::sources::Sources};

/// Which simulator's own macros are defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Macros {
    Verilator,
    Icarus,
}

/// The text, in which files have the names that [`Sources::restore_paths`] knows. It takes in each
/// module that the sources lack and a search folder has.
pub fn preprocess(sources: &Sources, macros: Macros) -> Result<String> {
    if sources.files.is_empty() && sources.embedded.is_empty() {
        return Ok(String::new());
    }
    let cache = Cache::open()?;
    let mut flags = vec!["-E", "--relative-includes"];
    if macros == Macros::Icarus {
        flags.extend([
            "-UVERILATOR",
            "-Uverilator",
            "-Uverilator3",
            "-D__ICARUS__=1",
        ]);
    }
    let mut arguments: Vec<String> = flags.into_iter().map(String::from).collect();
    arguments.extend(sources.arguments());
    let mut taken: Vec<PathBuf> = sources.files.clone();
    loop {
        let scratch = cache.scratch()?;
        (sources.stage(scratch.path(), &taken)).map_err(|error| miette!("{error}"))?;
        let printed = VERILATOR
            .get()?
            .run(scratch.path(), &arguments)?
            .map_err(|log| compile_error("the sources", &sources.restore_paths(&log)))?;
        let known = taken.len();
        let earlier: HashSet<PathBuf> = taken.iter().cloned().collect();
        for (staged, path) in sources.library_files(&verilog::undefined_names(&printed.output)) {
            if !earlier.contains(&path) {
                arguments.push(staged);
                taken.push(path);
            }
        }
        if taken.len() == known {
            return Ok(printed.output);
        }
    }
}
