//! What the other ledcosim crates need. It may change in any release.

/// Transfers that `embedded-hal` has no words for.
pub mod bus {
    pub use crate::bus::{Body, Message, transfer};
}

/// The chips' descriptions.
pub mod chip {
    pub use crate::chip::{
        Addressing, Block, Description, Increment, Layout, Spec, TEN_BIT_PREFIXES, TlcSpec,
    };

    pub use crate::tca::TIMES_MS;
}

/// A chip at pin level.
pub mod device {
    pub use crate::config::Config;
    pub use crate::device::{Device, ENABLE_GLITCH};
}

/// What a device tells its user as it runs.
pub mod event {
    pub use crate::event::{Basis, DontCare, Event, Log, Place, ResetKind, Role, SdaExpectation};
}

/// The choices that a user can make where a sheet is disputed.
pub mod options {
    pub use crate::options::{OptionInfo, Options, Switch, options_of};
}

/// The levels on a chip's pins.
pub mod pins {
    pub use crate::pins::{Faults, Inputs, Outputs, Strap, Straps};
}

/// What a user's product leaves out of the chip, and what it puts beside it.
pub mod product {
    pub use crate::product::{Addresses, Product};
}

/// What an output must do.
pub mod expectation {
    pub use crate::expectation::{
        Cycle, Gate, Lit, OutputExpectation, Pulses, Region, STEPS, Shape,
    };
}

/// What each register is, and what its bits mean.
pub mod register {
    pub use crate::register::{
        DriverState, Field, PortState, RESET_CODE, Register, RegisterMap, RegisterValues, increment,
    };
}

/// The rules that a core is held to.
pub mod rule {
    pub use crate::rule::{Kind, Rule};
    pub use crate::rulebook::Rulebook;
}

/// What a correct chip shows on its pins, and when.
pub mod stream {
    pub use crate::stream::{
        CausalQueue, Certain, CertainLevels, ExpectationStream, FrameRange, Predictor, SdaWindow,
        Update,
    };
}

/// Time in picoseconds.
pub mod time {
    pub use crate::time::{Exact, MS, NEVER, NS, Rounded, SECOND, Time, US, scale, unit_power};
}

/// The sheets' bus timing tables.
pub mod timing {
    pub use crate::timing::{Column, POWER_UP, RESET_PULSE, RESET_RECOVERY, SPIKE};
}
