//! Scenarios in, timed stimulus and expected waveforms out, and the lab's file formats.
//!
//! This crate is a part of the `ledcosim` program. Its items serve that program alone and may
//! change in any release; to use the chips from Rust, depend on `ledcosim-model`.
#![doc(hidden)]

mod aftermath;
pub mod atomic;
pub mod ending;
pub mod export;
mod generate;
mod levels;
pub mod moved;
mod open_rules;
pub mod playback;
pub mod random;
pub mod scenario;
pub mod simplify;
pub mod stimulus;
pub mod suite;
pub mod text;
pub mod units;
pub mod vector_csv;
