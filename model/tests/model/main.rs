//! The model's tests, in one binary so that a mutant costs one link.
//!
//! `api` uses only what is public. The rest drive `internal::device::Device` pin by pin. Expected
//! values come from the datasheets and docs/cycle-timing.md.

mod api;
mod bus;
mod product;
mod register_map;
mod rig;
mod rulebook;
mod stream;
mod tables;
mod target;
mod tca;
mod tlc;
mod waivers;
mod wild;
