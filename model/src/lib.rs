//! A golden model of TI's TLC59xxx and TCA6507 I2C LED drivers; [`Chip`] lists the parts.
//!
//! Put chips on a [`Bus`], hand the bus to a driver as its `embedded_hal::i2c::I2c`, and ask each
//! [`Attached`] chip what its outputs do. The model is written from the datasheets and has not been
//! compared with real silicon.

mod announcer;
mod basis;
mod bus;
mod chip;
mod config;
mod device;
mod error;
mod event;
mod expectation;
mod interface;
#[doc(hidden)]
pub mod internal;
mod lines;
mod lookup;
mod neighbours;
mod options;
mod pins;
mod product;
mod register;
mod register_file;
mod rule;
mod rulebook;
mod stream;
mod target;
mod tca;
mod time;
mod timing;
mod tlc;
mod warning;

pub use bus::{Attached, Bus, Fault};
pub use chip::Chip;
pub use error::Error;
pub use warning::Warning;
