//! A design as one graph of registers, logic and conditions, each with its line in the user's source.
//!
//! The graph only suggests tests and explains failures. No verdict rests on it.
//!
//! This crate is a part of the `ledcosim` program, and any of it may change in any release.
#![doc(hidden)]

mod change;
mod conditions;
pub mod editing;
mod graph;
mod logic;
mod lower;
mod machine;
mod program;
mod reading;
pub mod symbolic;
mod tree;

pub use change::{Change, Operand};
pub use graph::{Condition, Graph, Register, Trigger, Unreadable, Update};
pub use logic::{Logic, Node, Op, Term, mask};
pub use machine::{Machine, Semantics};
pub use program::Program;
pub use reading::read;
pub use tree::{Dump, SourceLine};
