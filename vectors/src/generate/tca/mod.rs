//! The generators for the TCA6507.

mod combinations;
mod quiet;
mod registers;
mod times;
mod values;

use super::{Generator, SWEEPS};

/// One for each scenario.
pub const GENERATORS: &[Generator] = &[
    Generator {
        name: "combinations",
        write: combinations::write,
    },
    Generator {
        name: "values",
        write: |script| {
            values::write(script);
            times::write(script);
        },
    },
    Generator {
        name: "quiet",
        write: quiet::write,
    },
    Generator {
        name: SWEEPS,
        write: |script| {
            combinations::write_sweeps(script);
            values::write_sweeps(script);
            quiet::write_sweeps(script);
            times::write_sweeps(script);
        },
    },
];
