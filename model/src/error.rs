//! What can be wrong with a request to the model.

use crate::Chip;

fn chip_names() -> String {
    let mut names: Vec<_> = Chip::kinds().map(Chip::name).collect();
    let last = names.pop().unwrap_or_default();
    format!("{} and {last}", names.join(", "))
}

/// A chip, address, option or fault that does not exist.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("unknown chip `{0}`; the chips are {names}", names = chip_names())]
    UnknownChip(String),
    #[error("an i2c-target has no address or registers without its ledcosim.toml")]
    Undescribed,
    #[error("the {chip} cannot have address {address:#04x}: {hint}")]
    Address {
        chip: &'static str,
        address: u8,
        hint: String,
    },
    #[error("{0:#04x} is the software reset address, which no chip may be strapped to")]
    ResetAddress(u8),
    #[error("the {chip} has no option `{name}`; it has {known}")]
    UnknownOption {
        chip: &'static str,
        name: String,
        known: String,
    },
    #[error("option `{name}` is `{}` or `{}`, not `{value}`", values[0], values[1])]
    OptionValue {
        name: &'static str,
        value: String,
        values: [&'static str; 2],
    },
    #[error("the {chip} does not sense {fault}")]
    NoSuchFault { chip: &'static str, fault: String },
}
