//! What `decode` and `check` do with a capture.

mod input;

pub use input::{Input, address_parser, report};
