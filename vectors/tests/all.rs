//! The tests of `ledcosim-vectors`. They are one binary, so that they cost one link.

mod ending;
mod export;
mod ready;
mod scenarios;
