//! `ledcosim check`: the judge of watched pins, fed from a file, with what only a recording needs
//! around it. Samples may hide what the chip saw, a reset pin may be left out, and a file can be
//! read again.

mod answers;
mod assessment;
mod bytes;
mod examiner;
mod levels;
mod oscillator;
mod reach;
mod readings;
mod resets;
mod supposed_reset;
mod times;

pub use assessment::{Assessment, ByteAccount, LevelAccount, Line, Offer, Tally, Undecided};
pub use bytes::check_bytes;
pub use levels::check_levels;
pub use oscillator::Oscillator;
pub use reach::{Reach, Unjudged};
