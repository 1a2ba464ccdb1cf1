//! The Verilator boundary: everything between "here is a core" and "here are its output changes".
//!
//! A [`Design`] is built into an [`Executable`], which a [`Simulator`] runs as a child process.

mod build;
mod cache;
mod config;
mod counts;
mod design;
mod draft;
mod failure;
mod file_list;
mod generated;
mod interface;
mod process;
mod reference;
mod simulator;
mod sources;
#[cfg(test)]
mod tests;
mod tools;
mod wiring;
mod wrapper;

pub use build::{Executable, Flavor};
#[allow(unused_imports)]
pub use counts::CoverageCounts;
pub use design::{Design, FILE_NAME};
pub use draft::{Draft, DraftRequest};
pub use failure::{CoreFailure, FailureKind};
pub use simulator::{Simulator, TraceWindow};
pub use tools::Verilator;
