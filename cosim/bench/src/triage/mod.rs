//! Experiments on a core that has failed: they shrink a failure, name its cause, and sort the other
//! failures under it.

mod analysis;
mod area;
mod example;
pub(crate) mod experiment;
mod extent;
pub(crate) mod findings;
mod misbehaviour;
mod naming;
mod registers;
pub(crate) mod remedy;
pub(crate) mod reproducer;
pub(crate) mod shrink;
mod tag;
mod trail;

pub use analysis::Analysis;
pub use area::Area;
pub use example::Example;
pub use extent::{Cases, Extent};
pub use misbehaviour::Misbehaviour;
pub use tag::Tag;
