//! Turns the processes of a tree into logic, each only once something that it writes is asked for.

mod expression;
mod marks;
mod signals;
mod statement;
mod words;

pub use marks::{Role, Site, Write};
pub use signals::{Cuts, Signals};
