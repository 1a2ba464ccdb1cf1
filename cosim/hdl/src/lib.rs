//! A user's Verilog and VHDL as text. No tool is run here.
//!
//! This crate is a part of the `ledcosim` program, and any of it may change in any release.
#![doc(hidden)]

pub mod verilog;
pub mod vhdl;
