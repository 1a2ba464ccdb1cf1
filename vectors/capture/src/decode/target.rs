//! The chip that a decoded scenario is for.

use std::io::{self, Write};

use ledcosim_model::Chip;

use crate::Survey;

/// With neither field, all traffic is taken for the chip's.
#[derive(Clone, Copy, Debug, Default)]
pub struct Target {
    pub chip: Option<Chip>,
    pub address: Option<u8>,
}

impl Target {
    /// Writes the scenario's set-up lines, and settles the address if only the chip was given.
    pub(super) fn introduce(self, survey: &Survey, out: &mut dyn Write) -> io::Result<Target> {
        let address = self
            .address
            .or_else(|| self.likely_address(&survey.answered));
        if let Some(chip) = self.chip {
            writeln!(out, "chip {chip}")?;
        }
        if let Some(address) = address {
            writeln!(out, "address {address:#04x}")?;
        }
        writeln!(out)?;
        let address = match self.chip {
            Some(chip) => address.or(Some(chip.default_address())),
            None => self.address,
        };
        Ok(Target { address, ..self })
    }

    /// The first address to answer that straps can give. A programmed group address cannot answer
    /// before that one has.
    fn likely_address(self, answered: &[u8]) -> Option<u8> {
        let chips = self.chip.as_ref().map_or(Chip::ALL, std::slice::from_ref);
        let specs = || chips.iter().map(|chip| chip.spec());
        let is_group = |address: &u8| specs().any(|it| it.group_addresses.contains(address));
        let is_all_call =
            |address: &u8| specs().any(|it| it.group_addresses.first() == Some(address));
        let is_strappable = |address: &u8| specs().any(|it| it.straps_for(*address).is_ok());
        let possible = || answered.iter().copied().filter(is_strappable);
        let default = self.chip.map(Chip::default_address);
        default
            .filter(|default| answered.contains(default))
            .or_else(|| possible().find(|address| !is_group(address)))
            .or_else(|| possible().next().filter(|address| !is_all_call(address)))
    }

    /// Whether the answers to this address can only be the chip's.
    pub(super) fn owns(self, address: u8) -> bool {
        self.address.is_none_or(|own| own == address)
            || self
                .chip
                .is_some_and(|chip| chip.spec().reset_address == Some(address))
    }
}
