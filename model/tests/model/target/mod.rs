//! Any I2C target, against UM10204 and docs/i2c-target.md.

mod description;
mod registers;

use ledcosim_model::{
    Chip,
    internal::{
        chip::{Block, Description, Increment, Layout},
        rule::Rule,
    },
};

const fn block(first: u16, last: u16, reset: Option<u8>, writable: u8, volatile: u8) -> Block {
    Block {
        first,
        last,
        reset,
        writable,
        volatile,
    }
}

fn layout(pointer_bytes: usize, increment: Increment, blocks: &[Block]) -> Layout {
    Layout {
        pointer_bytes,
        increment,
        blocks: blocks.to_vec(),
    }
}

/// At 0x50, in Standard-mode, with nothing else said.
fn plain(registers: impl Into<Option<Layout>>) -> Description {
    Description {
        address: 0x50,
        modes: 1,
        general_call: None,
        has_reset: false,
        registers: registers.into(),
    }
}
