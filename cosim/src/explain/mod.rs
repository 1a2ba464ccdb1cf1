//! The model's behaviour, put in words and pictures for a firmware author.

mod behaviour;
mod dump;
mod ending;
mod hints;
mod narration;
mod plot;
mod readings;
mod registers;

pub use dump::Dump;
pub use narration::{Line, narrate};
pub use plot::plot;
