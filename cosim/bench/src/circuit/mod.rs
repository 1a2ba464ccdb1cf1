//! A core's graph under a test's stimulus, with every register in view.

mod numbers;
mod player;
mod schematic;
#[cfg(test)]
mod tests;

pub use numbers::Numbers;
pub use player::{Circuit, Harness, State, Timed};
pub use schematic::{NoGraph, Schematic};
