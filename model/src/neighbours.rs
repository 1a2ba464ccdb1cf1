//! Follows which messages another device inside the product may take part in.

use crate::{
    Chip,
    product::{Addresses, Product},
};

/// All that is known of the other devices.
#[derive(Clone, Copy, Debug, Default)]
pub struct Neighbours {
    /// Where one of them may answer by now. It never shrinks, since they need not share the chip's
    /// resets.
    addresses: Addresses,
    message: Option<Message>,
}

/// How far a message to one of those addresses has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Message {
    Read,
    /// A write whose next byte picks a register.
    Pointing,
    Storing,
}

impl Neighbours {
    /// At power-up.
    pub fn new(product: Product, chip: Chip) -> Neighbours {
        Neighbours {
            addresses: product.shared_addresses(chip),
            message: None,
        }
    }

    /// Whether one of them may pull SDA in the present message.
    pub fn may_pull(&self) -> bool {
        self.message.is_some()
    }

    /// Takes an address byte.
    pub fn address(&mut self, byte: u8) {
        let message = match byte & 1 {
            1 => Message::Read,
            _ => Message::Pointing,
        };
        self.message = self.addresses.contains(byte >> 1).then_some(message);
    }

    /// Takes any later byte of the message.
    pub fn data(&mut self, byte: u8) {
        match self.message {
            Some(Message::Pointing) => self.message = Some(Message::Storing),
            Some(Message::Storing) => self.program(byte),
            Some(Message::Read) | None => {}
        }
    }

    /// Takes a START or a STOP.
    pub fn end_message(&mut self) {
        self.message = None;
    }

    /// A neighbour may be any LED driver, so a byte that it stores may turn a Sub Call on, or
    /// become a group address.
    fn program(&mut self, byte: u8) {
        for spec in Chip::ALL.iter().map(|chip| chip.spec()) {
            let Some(tlc) = spec.tlc else { continue };
            for &default in spec.group_addresses {
                let stored = default << 1 & !tlc.address_writable | byte & tlc.address_writable;
                self.addresses.extend([default, stored >> 1]);
            }
        }
    }
}
