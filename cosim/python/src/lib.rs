//! `ledcosim._native`: the program, the bus and the checker, as plainly as Python can take them.
//! The package beside this crate gives them their documented form.

#![cfg(feature = "extension")]

mod bus;
mod checker;
mod errors;

use std::{ffi::OsString, io::Write, panic::catch_unwind, path::PathBuf};

use errors::{guarded, refused, reported};
use ledcosim::{Installation, Line};
use pyo3::prelude::*;

/// Rust's own exit status after a panic.
const PANICKED: u8 = 101;

/// Runs the `ledcosim` command, and gives its exit status.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>, module: PathBuf, python: PathBuf) -> u8 {
    let installation = Installation::Extension { module, python };
    let arguments = [OsString::from("ledcosim")].into_iter().chain(arguments);
    let status = py.detach(|| catch_unwind(|| ledcosim::main(arguments, &installation)));
    let _ = std::io::stdout().flush();
    status.unwrap_or(PANICKED)
}

#[derive(IntoPyObject)]
struct Miss {
    test: String,
    file: String,
    line: u32,
    time_ps: u64,
    pin: String,
    expected: String,
    actual: String,
}

#[derive(Default, IntoPyObject)]
struct Story {
    text: String,
    warnings: Vec<String>,
    misses: Vec<Miss>,
}

/// Plays a scenario on the model alone.
#[pyfunction]
fn sim(scenario: PathBuf, chip: Option<&str>, case: Option<&str>) -> PyResult<Story> {
    guarded(|| {
        let chip = chip.map(str::parse).transpose().map_err(refused)?;
        let mut story = Story::default();
        for (test, line) in ledcosim::sim(&scenario, chip, case).map_err(reported)? {
            story.text += &format!("{line}\n");
            match line {
                Line::Text(_) => {}
                Line::Warning(warning) => story.warnings.push(warning),
                Line::Miss { file, line, miss } => story.misses.push(Miss {
                    test,
                    file,
                    line,
                    time_ps: miss.time,
                    pin: miss.pin,
                    expected: miss.expected,
                    actual: miss.actual,
                }),
            }
        }
        Ok(story)
    })
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("Error", module.py().get_type::<errors::Error>())?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(sim, module)?)?;
    module.add_class::<bus::Wires>()?;
    module.add_class::<bus::Seat>()?;
    module.add_class::<checker::Engine>()
}
