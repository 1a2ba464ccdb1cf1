//! Values as functions of unknown bits, and questions about them for a SAT solver.

mod gates;
mod proof;
mod solver;
mod symbols;

pub use gates::{Gates, Literal};
pub use proof::{Prover, Seen};
pub use solver::{Answer, Solver};
pub use symbols::{Symbols, Word};
