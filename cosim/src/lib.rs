//! The `ledcosim` command, as a library for its executable and for the Python extension. Nothing
//! here is for other crates, and any of it may change in any release.

#![doc(hidden)]

mod capture;
mod claims;
mod commands;
mod console;
mod disk;
mod draft;
mod explain;
mod flags;
pub mod passive;
mod report;
mod scenarios;

use std::{ffi::OsString, path::Path};

use clap::Parser;
pub use commands::Installation;
pub use console::describe_error;
pub use explain::Line;
use ledcosim_model::Chip;
use ledcosim_vectors::scenario::Context;

/// Runs a command line, the program's name first, and gives its exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>, installation: &Installation) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().collect();
    match commands::Cli::parse_from(&arguments).run(&arguments[1..], installation) {
        Ok(commands::Outcome::Passed) => 0,
        Ok(commands::Outcome::Failed) => 1,
        Err(error) => {
            console::show_error(&error);
            2
        }
    }
}

/// What `ledcosim sim` says of each test of a scenario, with the test's name.
pub fn sim(
    scenario: &Path,
    chip: Option<Chip>,
    case: Option<&str>,
) -> miette::Result<Vec<(String, Line)>> {
    let context = Context {
        chip,
        ..Context::default()
    };
    let mut lines = Vec::new();
    for test in scenarios::load(scenario, &context, case)? {
        explain::narrate(&test, &mut |line| lines.push((test.name.clone(), line)));
    }
    Ok(lines)
}
