//! The passive checker's side towards a bench: its settings, its socket, and in `dpi/` the files
//! that a SystemVerilog bench compiles. The judging is [`ledcosim_judge::live`]'s.

mod request;
pub(crate) mod serve;
#[cfg(test)]
mod tests;

pub use request::Request;

pub use crate::report::checker::{RemarkText, caution, headline, summary};
