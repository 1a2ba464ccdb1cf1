//! Any I2C target, held to NXP's I2C specification and to what its user says of it.

use std::{
    cmp::Ordering,
    collections::BTreeMap,
    fmt,
    hash::{Hash, Hasher},
    sync::{Mutex, PoisonError},
};

use super::{
    Description, Layout,
    spec::{Addressing, Cycles, Spec},
};
use crate::{
    register::{Register, RegisterMap},
    rule::Topic,
    time::{NS, US},
    timing,
};

/// Each description's [`Spec`]. Like those of the other chips, it lasts as long as the program.
static SPECS: Mutex<BTreeMap<Description, &'static Spec>> = Mutex::new(BTreeMap::new());

/// The target of one description.
#[derive(Clone, Copy)]
pub struct Described(pub(super) &'static Spec);

impl Described {
    pub(super) fn new(description: Description) -> Described {
        let mut specs = SPECS.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = specs.entry(description);
        Described(entry.or_insert_with_key(|it| Box::leak(Box::new(spec(it.clone())))))
    }
}

fn spec(description: Description) -> Spec {
    let layout = description.registers.as_ref();
    Spec {
        name: "i2c-target",
        sheet: "UM10204 I2C-bus specification and user manual (Rev. 7.0)",
        family: "target",
        outputs: 0,
        addressing: Addressing::Fixed(description.address),
        group_addresses: &[],
        reset_address: None,
        registers: RegisterMap {
            registers: layout
                .map_or(vec![Register::Undescribed], Layout::sample)
                .leak(),
            increment: 0,
            pointer_bytes: layout.map_or(0, |layout| layout.pointer_bytes),
        },
        timing: &timing::I2C[..description.modes],
        // The model's own filter is that of the TLC parts.
        clock: 40 * NS,
        step: 40 * NS,
        cycles: Cycles {
            filter: 3,
            confirm: 2,
            sda_delay: 3,
        },
        pace_range: None,
        reset_pin: "RESET",
        // The specification gives no times, so these are twenty clocks of the slowest likely core.
        sure_reset: 20 * US,
        reset_recovery: 20 * US,
        spike_reach: 150 * NS,
        has_enable: false,
        has_overtemp: false,
        has_channel_faults: false,
        has_iref: false,
        options: &[],
        tlc: None,
        sections: &[
            (
                Topic::Address,
                "3.1.10 The target address and R/W bit, and 3.1.12",
            ),
            (Topic::GeneralCall, "3.1.13 General call address"),
            (Topic::Bit, "3.1.3 Data validity"),
            (
                Topic::StartStop,
                "3.1.4 START and STOP conditions, and notes 4 and 5 of 3.1.10",
            ),
            (Topic::Ack, "3.1.5 Byte format, and 3.1.6 Acknowledge"),
            (Topic::Timing, "6.1, Tables 10 and 11"),
            (Topic::Control, "3.1.10, notes 1 and 2"),
            (Topic::Pins, "3.1.1 SDA and SCL signals"),
        ],
        description: Some(Box::leak(Box::new(description))),
    }
}

impl fmt::Debug for Described {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.description.fmt(f)
    }
}

impl PartialEq for Described {
    fn eq(&self, other: &Described) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Described {}

impl Hash for Described {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

impl Ord for Described {
    fn cmp(&self, other: &Described) -> Ordering {
        self.0.description.cmp(&other.0.description)
    }
}

impl PartialOrd for Described {
    fn partial_cmp(&self, other: &Described) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
