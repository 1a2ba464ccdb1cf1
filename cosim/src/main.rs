//! The `ledcosim` command.

use std::{env, process::ExitCode};

use ledcosim::Installation;

fn main() -> ExitCode {
    ExitCode::from(ledcosim::main(env::args_os(), &Installation::Executable))
}
