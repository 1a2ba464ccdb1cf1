//! The pins that a capture can record.

use std::fmt;

use ledcosim_model::{Chip, internal::chip::Spec};

/// The most outputs that any chip has.
pub const MOST_OUTPUTS: u8 = 16;

/// A pin of the chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pin {
    Scl,
    Sda,
    /// RESET or EN: low resets.
    Reset,
    /// Low is lit.
    Out(u8),
    /// A core's fault inputs, which are high during the fault: the whole chip's, and a channel's
    /// two.
    Overtemp,
    Hot(u8),
    OpenLoad(u8),
}

impl Pin {
    /// Its bit in a set of levels.
    pub(super) const fn mask(self) -> u64 {
        1 << match self {
            Pin::Out(channel) => channel,
            Pin::Hot(channel) => MOST_OUTPUTS + channel,
            Pin::OpenLoad(channel) => 2 * MOST_OUTPUTS + channel,
            Pin::Overtemp => 3 * MOST_OUTPUTS,
            Pin::Scl => 3 * MOST_OUTPUTS + 1,
            Pin::Sda => 3 * MOST_OUTPUTS + 2,
            Pin::Reset => 3 * MOST_OUTPUTS + 3,
        }
    }

    /// All that a chip has. Without one, those that `decode` uses.
    pub(super) fn all(chip: Option<Chip>) -> impl Iterator<Item = Pin> {
        let channels = |has: fn(&Spec) -> bool| {
            0..chip
                .filter(|chip| has(chip.spec()))
                .map_or(0, Chip::outputs) as u8
        };
        let faults = channels(|spec| spec.has_channel_faults)
            .flat_map(|channel| [Pin::Hot(channel), Pin::OpenLoad(channel)]);
        let overtemp = chip
            .filter(|chip| chip.spec().has_overtemp)
            .map(|_| Pin::Overtemp);
        [Pin::Scl, Pin::Sda, Pin::Reset]
            .into_iter()
            .chain(channels(|_| true).map(Pin::Out))
            .chain(overtemp)
            .chain(faults)
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Pin::Scl => f.write_str("scl"),
            Pin::Sda => f.write_str("sda"),
            Pin::Reset => f.write_str("reset"),
            Pin::Out(channel) => write!(f, "out{channel}"),
            Pin::Overtemp => f.write_str("overtemp"),
            Pin::Hot(channel) => write!(f, "overtemp{channel}"),
            Pin::OpenLoad(channel) => write!(f, "open_load{channel}"),
        }
    }
}
