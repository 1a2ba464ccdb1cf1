//! A reset that a recording does not show, and that might explain what the chip did.

use ledcosim_model::internal::{
    time::{NEVER, NS, Time},
    timing::POWER_UP,
};

/// A time in which the chip is supposed to be in reset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reset {
    pub from: Time,
    /// Just before the next message that the chip answers, which asks the least of its start-up.
    pub until: Time,
}

impl Reset {
    /// The briefest reset, at the last moment that lets the chip take a START at `start`.
    pub fn before(start: Time) -> Reset {
        let until = start.saturating_sub(POWER_UP);
        Reset {
            from: until.saturating_sub(NS),
            until,
        }
    }

    /// One that lasts until [`Reset::release`] is called.
    pub fn held(from: Time) -> Reset {
        Reset { from, until: NEVER }
    }

    /// Ends it for a message that the chip answers, unless it has ended or begins later.
    pub fn release(&mut self, start: Time) {
        let latest = Reset::before(start);
        if self.until == NEVER && self.from < start {
            self.from = self.from.min(latest.from);
            self.until = latest.until;
        }
    }
}
