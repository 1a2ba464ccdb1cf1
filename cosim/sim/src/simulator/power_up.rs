//! The state in which a core powers up.

use std::fmt;

/// What fills the variables that have no initial value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fill {
    #[default]
    Zeros,
    Ones,
    /// From this seed.
    Random(u8),
}

impl fmt::Display for Fill {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Fill::Zeros => "all zeros",
            Fill::Ones => "all ones",
            Fill::Random(_) => "random values",
        })
    }
}

/// A fill, and what gets it. Only a build of `Flavor::PowerUp` is sure to follow it.
#[derive(Clone, Debug, Default)]
pub struct PowerUp {
    pub fill: Fill,
    /// The fill is for `x` values and for `others`, and not for the variables.
    pub of_unknowns: bool,
    /// Signals, as `module.name`, that are not filled with the variables.
    pub others: Vec<String>,
}

impl PowerUp {
    /// As protocol.h's `PowerUp::word`.
    pub(super) fn word(&self) -> u64 {
        let fill = match self.fill {
            Fill::Zeros => 0,
            Fill::Ones => 1,
            Fill::Random(seed) => u64::from(seed) << 8 | 2,
        };
        fill | u64::from(self.of_unknowns) << 2
    }
}
