//! Turns the processes of a tree into logic, each only once something that it writes is asked for.

mod execution;
mod expression;
mod marks;
mod memory_file;
mod signals;
mod words;

pub use marks::{Role, Site, Write};
pub use signals::{Cuts, Signals};
