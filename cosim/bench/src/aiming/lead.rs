//! Traffic after which a core may be in a wrong state.

use ledcosim_vectors::scenario::Test;

/// What a lead came of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// A condition was given a value.
    Values,
    /// Two histories left the registers different.
    State,
    /// An action on one clock did what it does on no other.
    Time,
    /// A counter got to a limit.
    Counters,
}

impl Aim {
    /// A word for a test's name.
    pub fn name(self) -> &'static str {
        match self {
            Aim::Values => "values",
            Aim::State => "state",
            Aim::Time => "time",
            Aim::Counters => "counters",
        }
    }
}

/// A sound core has these too, so only the judge can tell, once an ending has brought the state to
/// the pins.
#[derive(Clone, Debug)]
pub struct Lead {
    pub aim: Aim,
    pub test: Test,
    /// From 1 for what any test does, to [`Lead::RARE`].
    pub worth: u64,
    /// Some of the state in doubt cannot be read over the bus.
    pub is_unreadable: bool,
}

impl Lead {
    /// The worth of one that ordinary traffic would not have come upon.
    pub const RARE: u64 = 32;
}
