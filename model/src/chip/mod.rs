//! The chips. Each is one file of data, which this file names.

mod description;
mod i2c_target;
mod layout;
mod spec;
mod tca6507;
mod tlc59108f;
mod tlc59116;
mod tlc59208f;

use std::fmt;

pub use description::{Description, TEN_BIT_PREFIXES};
use i2c_target::Described;
pub use layout::{Block, Increment, Layout};
pub use spec::{Addressing, Spec, Switch, TlcSpec};
pub(crate) use spec::{Cycles, TimeOut};

use crate::{
    pins::Straps,
    register::RegisterMap,
    rule::{Rule, Topic},
};

/// One of the modelled parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Chip {
    /// Eight open-drain outputs, 64 addresses.
    Tlc59208f,
    /// Eight open-drain outputs.
    Tlc59108f,
    /// Sixteen constant-current outputs with error flags.
    Tlc59116,
    /// Seven outputs that fade and blink by themselves.
    Tca6507,
    /// Any I2C target, as its user describes it.
    #[doc(hidden)]
    I2cTarget(Described),
}

impl Chip {
    /// Every LED driver.
    pub const ALL: &'static [Chip] = &[
        Chip::Tlc59208f,
        Chip::Tlc59108f,
        Chip::Tlc59116,
        Chip::Tca6507,
    ];

    /// The I2C target of a description.
    #[doc(hidden)]
    pub fn described(description: Description) -> Chip {
        Chip::I2cTarget(Described::new(description))
    }

    /// A chip of each name. The I2C target among them has nothing but its name.
    #[doc(hidden)]
    pub fn kinds() -> impl Iterator<Item = Chip> + Clone {
        let target = Chip::described(Description::NAME_ALONE);
        Chip::ALL.iter().copied().chain([target])
    }

    /// What its user says of it, if it is an I2C target.
    #[doc(hidden)]
    pub fn description(self) -> Option<&'static Description> {
        self.spec().description
    }

    /// The part number in lower case.
    pub fn name(self) -> &'static str {
        self.spec().name
    }

    /// How many LED outputs it has.
    pub fn outputs(self) -> usize {
        self.spec().outputs
    }

    /// Its 7-bit address with every address pin at GND.
    pub fn default_address(self) -> u8 {
        self.spec().addressing.address(Straps::default())
    }

    /// Its registers.
    #[doc(hidden)]
    pub fn registers(self) -> RegisterMap {
        self.spec().registers
    }

    /// Its description.
    #[doc(hidden)]
    pub fn spec(self) -> &'static Spec {
        match self {
            Chip::Tlc59208f => &tlc59208f::SPEC,
            Chip::Tlc59108f => &tlc59108f::SPEC,
            Chip::Tlc59116 => &tlc59116::SPEC,
            Chip::Tca6507 => &tca6507::SPEC,
            Chip::I2cTarget(described) => described.0,
        }
    }
}

impl fmt::Display for Chip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Rule {
    /// Its place in that chip's datasheet.
    pub fn section(self, chip: Chip) -> &'static str {
        let topic = self.info().topic;
        match chip
            .spec()
            .sections
            .iter()
            .find(|section| section.0 == topic)
        {
            Some((_, section)) => section,
            None if topic == Topic::None => "none",
            None => "",
        }
    }

    /// Whether that chip has the rule.
    pub fn applies_to(self, chip: Chip) -> bool {
        match chip.description() {
            Some(description) => description.has(self),
            None => chip.spec().is_in(self.info().scope),
        }
    }

    /// For an I2C target, its own rule for what this one says of an LED driver.
    pub fn counterpart(self, chip: Chip) -> Rule {
        use Rule::*;
        match self {
            _ if chip.description().is_none() => self,
            TlcDefaults | TcaDefaults => TargetDefaults,
            TlcStorage | TcaStorage => TargetStorage,
            TlcReadOnly => TargetReadOnly,
            AbortStop => TargetAbortStop,
            PointerAdvance => TargetIncrement,
            TlcReset | TcaEnable | PhantomStart | FirstStart => TargetReset,
            _ => self,
        }
    }

    /// A chip's rules, in the order of the list.
    pub fn of(chip: Chip) -> impl Iterator<Item = Rule> {
        Rule::ALL
            .iter()
            .copied()
            .filter(move |rule| rule.applies_to(chip))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_unique_and_every_rule_has_a_section_for_its_chips() {
        for chip in Chip::kinds() {
            for rule in Rule::of(chip) {
                assert_eq!(Rule::named(rule.name()), Some(rule));
                assert!(!rule.section(chip).is_empty(), "{rule} on {chip}");
            }
        }
    }
}
