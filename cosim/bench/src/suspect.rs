//! Where in a core's source a finding may come from, as facts.

pub use ledcosim_graph::{Change, Operand};
use ledcosim_hdl::verilog::Location;
use ledcosim_model::internal::time::Time;

use crate::circuit::NoGraph;

/// A line that may be at fault.
#[derive(Clone, Debug)]
pub struct Suspect {
    pub location: Location,
    pub ground: Ground,
}

/// Why a line is suspected.
#[derive(Clone, Debug)]
pub enum Ground {
    /// With this edit the shrunk scenario passes.
    Cure {
        change: Change,
        /// The other failing tests that then pass, and the passing ones that then fail.
        cured: Share,
        broken: Share,
    },
    /// It gives this name to the constant that such an edit changes, on another line.
    Defines(String, Location),
    /// With this edit the shrunk scenario fails only later.
    Delays(Change),
    /// The tests in which an edit here was seen to change the core's state.
    Spectrum { failing: Share, passing: Share },
}

/// Why a finding has no suspects.
#[derive(Clone, Debug)]
pub enum NoSuspects {
    /// Nobody has looked for them.
    NotSought,
    /// The core is a part of this program.
    Reference,
    /// The core stops, or depends on its power-up state.
    NoWrongPin,
    /// Triage has not looked into the failure.
    NotShrunk,
    /// So many findings come before it that no work is left for it.
    TooMany,
    NoGraph(NoGraph),
    /// The graph does not fail the scenario as the built core does.
    NotReproduced,
    /// Playing the scenario once takes more than its share of the work.
    TooLong,
    /// No edit of the user's source acts in the scenario.
    NoEdit,
    Interrupted,
    /// The search itself has failed, and says this.
    Fault(String),
}

/// So many of the tests that were tried.
#[derive(Clone, Copy, Debug, Default)]
pub struct Share {
    pub count: usize,
    pub of: usize,
}

/// A register on the way to a wrong pin, and how it came by its value.
#[derive(Clone, Debug)]
pub struct Step {
    /// Below the core's top, with the indices of an array's element.
    pub signal: String,
    /// Its highest and lowest bit, if it is only a part of that.
    pub bits: Option<(usize, usize)>,
    pub value: u64,
    /// When it took that value. `None` if it has had it since power-up.
    pub since: Option<Time>,
    /// The assignment that gave it the value.
    pub location: Option<Location>,
}
