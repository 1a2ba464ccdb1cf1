//! From a `ledcosim.toml` to a running simulator: [`project`] reads the description, [`build`]
//! compiles the core, and [`simulator`] runs the result in a child process.
//!
//! This crate is a part of the `ledcosim` program, and any of it may change in any release.
#![doc(hidden)]

pub mod build;
pub mod interrupt;
pub mod project;
pub mod simulator;
pub mod threads;
