//! Turns the processes of a tree into logic, each only once something that it writes is asked for.

mod expression;
mod signals;
mod statement;
mod words;

pub use signals::{Cuts, Signals};
