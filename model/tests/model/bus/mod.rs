//! What all chips share: the filter, the I2C target and the resets.

mod filter;
mod resets;
mod slots;
mod stalls;
