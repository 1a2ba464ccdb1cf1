//! Finds a chip by its name, and its straps by its address, or says why there is none.

use std::str::FromStr;

use crate::{
    Chip, Error,
    chip::{Addressing, Description, Spec},
    pins::Straps,
};

impl FromStr for Chip {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Chip::kinds().find(|chip| chip.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| Error::UnknownChip(name.to_owned()))
    }
}

impl Spec {
    /// The straps that give a 7-bit address.
    pub fn straps_for(&self, address: u8) -> Result<Straps, Error> {
        if self.description == Some(&Description::NAME_ALONE) {
            return Err(Error::Undescribed);
        }
        if self.reset_address == Some(address) {
            return Err(Error::ResetAddress(address));
        }
        let find = |wanted: u8| {
            self.addressing
                .all_straps()
                .find(|&straps| self.addressing.address(straps) == wanted)
        };
        find(address).ok_or_else(|| {
            let choices = match self.addressing {
                Addressing::Fixed(fixed) => format!("its address is {fixed:#04x}"),
                Addressing::Binary(base) => {
                    format!("its addresses are {base:#04x} to {:#04x}", base + 15)
                }
                Addressing::FourLevel => {
                    "its addresses are 0x10 to 0x2f, 0x50 to 0x67 and 0x70 to 0x77".to_owned()
                }
            };
            let hint = match find(address >> 1) {
                Some(_) => format!(
                    "{choices} ({address:#04x} looks like the 8-bit form of {:#04x})",
                    address >> 1
                ),
                None => choices,
            };
            Error::Address {
                chip: self.name,
                address,
                hint,
            }
        })
    }
}
