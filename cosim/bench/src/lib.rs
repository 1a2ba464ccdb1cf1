//! Runs tests on cores, and gathers what goes wrong as facts. The program's reports word them.
//!
//! This crate is a part of the `ledcosim` program, and any of it may change in any release.
#![doc(hidden)]

pub mod aiming;
mod bench;
mod blame;
mod built_in;
pub mod cause;
pub mod circuit;
pub mod confirm;
mod cosimulation;
pub mod coverage;
pub mod cross_check;
pub mod excerpt;
pub mod failure;
pub mod fit;
#[cfg(test)]
mod fixtures;
pub mod inquiry;
mod jobs;
pub mod locating;
mod lockstep;
pub mod mismatches;
pub mod power_up;
pub mod probe;
mod progress;
pub mod recording;
pub mod refusal;
pub mod regression;
pub mod replay;
pub mod results;
mod scoreboard;
pub mod suspect;
mod test_result;
pub mod triage;
mod tuning;
mod unknowns;
mod unseen;

pub use bench::{Bench, Simulators};
pub use built_in::POWER_UP_TEST;
pub use jobs::Control;

/// A checksum of the sources that decide a verdict on a compiled core.
const CODE: &str = env!("LEDCOSIM_CODE");
