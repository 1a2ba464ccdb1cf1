//! The `ledcosim` command, as a library for its executable and for the Python extension. Nothing
//! here is for other crates, and any of it may change in any release.

#![doc(hidden)]

mod bench;
mod build;
mod capture;
mod commands;
mod compare;
mod console;
mod coverage;
mod disk;
mod draft;
mod explain;
mod hdl;
mod interrupt;
pub mod passive;
mod project;
mod replay;
mod report;
mod scenarios;
mod simulator;
mod vhdl;

use std::ffi::OsString;

use clap::Parser;
pub use commands::Installation;

/// Runs a command line, the program's name first, and gives its exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>, installation: &Installation) -> u8 {
    match commands::Cli::parse_from(arguments).run(installation) {
        Ok(commands::Outcome::Passed) => 0,
        Ok(commands::Outcome::Failed) => 1,
        Err(error) => {
            console::show_error(&error);
            2
        }
    }
}
