//! The generators for the TLC parts.

mod blink_periods;
mod combinations;
mod gate_routes;
mod quiet;
mod registers;
mod values;

use super::{Generator, SWEEPS};

/// One for each scenario.
pub const GENERATORS: &[Generator] = &[
    Generator {
        name: "combinations",
        write: |script| {
            combinations::write(script);
            gate_routes::write(script);
        },
    },
    Generator {
        name: "values",
        write: |script| {
            values::write(script);
            blink_periods::write(script);
        },
    },
    Generator {
        name: "quiet",
        write: quiet::write,
    },
    Generator {
        name: SWEEPS,
        write: |script| {
            values::write_sweeps(script);
            blink_periods::write_sweeps(script);
        },
    },
];
