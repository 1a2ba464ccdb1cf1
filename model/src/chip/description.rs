//! What a user says of an I2C target, and the rules that follow from it.

use std::ops::RangeInclusive;

use super::{Block, Layout};
use crate::rule::{Rule, Scope};

/// The 7-bit addresses that are the first byte of a 10-bit one (UM10204, 3.1.11).
pub const TEN_BIT_PREFIXES: RangeInclusive<u8> = 0x78..=0x7b;

/// All that sets one I2C target apart from another.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Description {
    /// Of 7 bits.
    pub address: u8,
    /// How many of Standard-mode, Fast-mode and Fast-mode Plus it claims, from 1 to 3.
    pub modes: usize,
    /// Whether it acknowledges the general call, if that is declared.
    pub general_call: Option<bool>,
    pub has_reset: bool,
    pub registers: Option<Layout>,
}

impl Description {
    /// What `i2c-target` stands for with nothing but its name. No target has the general call's
    /// address, and this one has every rule that any target has.
    pub const NAME_ALONE: Description = Description {
        address: 0,
        modes: 3,
        general_call: None,
        has_reset: true,
        registers: None,
    };

    /// Whether the specification or this description gives the target a rule.
    pub(crate) fn has(&self, rule: Rule) -> bool {
        use Rule::*;
        let layout = self.registers.as_ref();
        let any = |test: fn(&Block) -> bool| layout.is_some_and(|it| it.blocks.iter().any(test));
        let is_claimed = match rule {
            // Standard-mode needs no input filter (UM10204, Table 10).
            SpikeScl | SpikeSda | SpikeCrowded | TimingFast => self.modes > 1,
            TimingFastPlus => self.modes > 2,
            GeneralCall => self.general_call == Some(false),
            TargetGeneralCall => self.general_call == Some(true),
            TargetReset => self.has_reset,
            TargetDefaults => any(|it| it.reset.is_some() && it.volatile != 0xff),
            TargetStorage | TargetCommit => any(|it| it.stored() != 0),
            TargetReadOnly => any(|it| it.reset.is_some() && it.writable | it.volatile != 0xff),
            TargetRefusal => any(|it| it.writable == 0),
            TargetIncrement => any(Block::is_judged),
            TargetKept | TargetAdvance => {
                any(Block::is_judged) && layout.is_some_and(|it| it.pointer_bytes > 0)
            }
            _ => true,
        };
        let is_for_targets = matches!(rule.info().scope, Scope::Any | Scope::Target);
        (is_for_targets || rule == TimingFastPlus) && (is_claimed || *self == Self::NAME_ALONE)
    }
}
