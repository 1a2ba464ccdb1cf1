//! The addresses that a scenario can call by name.

use std::fmt;

use ledcosim_model::{Chip, internal::product::Product};

/// What `other` may stand for, the usual one first. No chip has a group or reset address here.
const OTHERS: [u8; 12] = [
    0x3a, 0x3b, 0x3c, 0x3d, 0x3e, 0x3f, 0x39, 0x38, 0x37, 0x36, 0x35, 0x34,
];

/// Whom a message is for. It prints as a scenario names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    Chip,
    /// An address that neither the chip nor a neighbour answers.
    Other,
    GeneralCall,
    SoftwareReset,
    /// All Call or a Sub Call, at the address that it has after reset.
    Group(usize),
    Address(u8),
}

impl Callee {
    /// The names that scenarios have for addresses.
    pub(super) const NAMES: [(&str, Callee); 7] = [
        ("chip", Callee::Chip),
        ("other", Callee::Other),
        ("swrst", Callee::SoftwareReset),
        ("allcall", Callee::Group(0)),
        ("sub1", Callee::Group(1)),
        ("sub2", Callee::Group(2)),
        ("sub3", Callee::Group(3)),
    ];

    /// Its 7-bit address on a bus with a chip at address `own`, if the chip has such a callee.
    pub fn address(self, chip: Chip, own: u8, product: Product) -> Option<u8> {
        let spec = chip.spec();
        match self {
            Callee::Chip => Some(own),
            Callee::Other => OTHERS
                .into_iter()
                .find(|&it| it != own && !product.neighbours.contains(it)),
            Callee::GeneralCall => Some(0),
            Callee::SoftwareReset => spec.reset_address,
            Callee::Group(index) => spec.group_addresses.get(index).copied(),
            Callee::Address(address) => Some(address),
        }
    }
}

impl fmt::Display for Callee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (Callee::NAMES.iter().find(|named| named.1 == *self), self) {
            (Some((name, _)), _) => f.write_str(name),
            (None, Callee::Address(address)) => write!(f, "{address:#04x}"),
            (None, _) => f.write_str("0"),
        }
    }
}
