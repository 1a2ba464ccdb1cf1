//! Building a project: a [`Design`] is read by the tools, wrapped, and compiled into an
//! [`Executable`].

mod backend;
pub mod cache;
pub mod clocking;
mod compiler;
mod data_files;
mod design;
pub mod ghdl;
mod icarus;
mod identity;
pub mod interface;
mod log;
pub mod manifest;
pub mod reading;
mod tool;
pub mod verilator;
mod wiring;
pub mod wrapper;

pub use backend::{Backend, Flavor};
pub use design::{Design, Executable, FILE_NAME, read_description};
