//! Holds a chip's pins against the model's expectations.
//!
//! This crate is a part of the `ledcosim` program, and any of it may change in any release.
#![doc(hidden)]

pub mod compare;
pub mod history;
pub mod live;
pub mod passive;
pub mod period;
pub mod recording;
