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
pub(crate) mod record;
mod registers;
pub(crate) mod remedy;
pub(crate) mod reproducer;
mod script;
pub(crate) mod shrink;
pub(crate) mod sorting;
mod tag;
mod trail;

pub use analysis::Analysis;
pub use area::Area;
pub use example::{Example, Shrunk};
pub use extent::{Cases, Extent};
pub use misbehaviour::Misbehaviour;
pub use tag::Tag;
