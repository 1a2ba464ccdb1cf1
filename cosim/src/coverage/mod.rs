//! What a run exercised: the model's rules and crosses, and the core's lines and toggles. See docs/coverage.md.

mod files;
mod stored;

pub use files::write_files;
pub use stored::{Bin, Coverage, Figure, Group, Metric, Point, merge};
