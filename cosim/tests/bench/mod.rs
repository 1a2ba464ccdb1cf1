//! `run` and `sim`, through the real binary. The cores are the reference ones, and copies with
//! faults planted.

mod endings;
mod exact;
mod input;
mod own_files;
mod pasted;
mod random;
mod sim;
mod verdicts;
