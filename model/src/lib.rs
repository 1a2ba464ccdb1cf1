//! Golden model of four TI I2C LED drivers.

mod chip;
mod error;
mod options;
mod pins;
mod rule;
mod tca;
mod time;
mod timing;
mod tlc;

pub use chip::Chip;
pub use error::Error;

/// What the other ledcosim crates need. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::{chip::*, options::*, pins::*, rule::*, time::*, timing::*};
}
