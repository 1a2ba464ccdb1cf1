//! The generators for the TLC parts.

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
        write: values::write,
    },
    Generator {
        name: "quiet",
        write: quiet::write,
    },
    Generator {
        name: SWEEPS,
        write: values::write_sweeps,
    },
];
