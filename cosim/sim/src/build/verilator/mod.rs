//! The Verilator back end. Its preprocessor also serves the other simulators.

mod describe;
mod diagnostic;
mod dump;
mod generated;
mod json;
mod lint;
mod preprocess;
mod program;
mod toggles;
mod tool;
mod tree;
mod tuning;
mod xml;

pub use describe::describe;
pub use diagnostic::{core_error, missing_module};
pub use lint::lint;
pub use preprocess::{Macros, preprocess};
pub use program::build;
pub use tool::VERILATOR;
pub use tree::dump;
pub use tuning::{can_tune, find_tuned, tune};
