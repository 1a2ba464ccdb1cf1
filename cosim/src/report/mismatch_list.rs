//! The CSV file of `--mismatches`.

use std::{io, path::Path};

use ledcosim_bench::{
    Control, Simulators,
    mismatches::{self, Row},
    regression::Core,
};
use ledcosim_vectors::scenario::Test;
use miette::{IntoDiagnostic, Result};

use super::mismatch;
use crate::disk;

const COLUMNS: [&str; 8] = [
    "chip", "test", "line", "clock", "time_ps", "pin", "expected", "actual",
];

/// Runs each failed test again. An interruption leaves no file, since a part of the list could be
/// taken for all of it.
pub fn write(path: &Path, cores: &[Core], control: &Control) -> Result<()> {
    let written = disk::write_with(path, |file| {
        let mut csv = csv::Writer::from_writer(file);
        let mut simulators = Simulators::default();
        csv.write_record(COLUMNS)?;
        for core in cores {
            let failed = core.results().failed.clone();
            for id in failed.into_iter().flatten() {
                let test = core.test(id);
                let take = |line, row| write_row(&mut csv, core, &test, line, row);
                mismatches::list(&core.bench, &test, &mut simulators, control, take)
                    .map_err(|error| io::Error::other(error.to_string()))?;
            }
        }
        if control.is_stopped() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        csv.flush()
    });
    control.unless_stopped(disk::naming(path, written))
}

fn write_row(
    csv: &mut csv::Writer<impl io::Write>,
    core: &Core,
    test: &Test,
    line: u32,
    row: Row,
) -> Result<()> {
    let (time, pin, (expected, actual)) = match row {
        Row::Mismatch(found) => (found.time, found.pin, mismatch::words(&found)),
        Row::Clock(time, pin, model, core) => {
            (time, pin, (mismatch::level(model), mismatch::level(core)))
        }
    };
    // A spreadsheet would run a name that looks like a formula.
    let is_formula = test.name.starts_with(['=', '+', '-', '@', '\t']);
    let name = format!("{}{}", if is_formula { "'" } else { "" }, test.name);
    let clock = core.bench.design.clock_at(time);
    let row = (
        test.chip.name(),
        name,
        line,
        clock,
        time,
        pin.to_string(),
        expected,
        actual,
    );
    csv.serialize(row).into_diagnostic()
}
