//! What is known of a top's ports besides their names.

use std::collections::BTreeMap;

use ledcosim_hdl::verilog::{self, BitName, ClockTree, Origin};
use ledcosim_sim::build::interface::{Interface, Tap};

use super::terminal::{Terminal, selections};

/// From the project's files, and from how the top is wired inside.
#[derive(Default)]
pub struct Hints {
    /// The first for a bit counts.
    pub bit_names: Vec<BitName>,
    /// The frequencies that constraints give to ports.
    pub constrained: Vec<(String, u64)>,
    /// The same from files that may be another design's.
    pub stray: Vec<StrayClock>,
    /// The frequency that the project file gives to its one clock.
    pub project_hertz: Option<u64>,
    /// The ports that feed PLLs, each with the reference that its PLL was set up for, or 0.
    pub references: BTreeMap<String, u64>,
    /// The inputs that reach no logic.
    pub idle: Vec<String>,
    pub has_oscillator: bool,
    /// An oscillator that is used, and whose frequency depends on the part.
    pub oscillator: Option<Tap>,
}

/// A clock in a file of constraints that the project does not name.
pub struct StrayClock {
    pub port: String,
    pub hertz: u64,
    pub file: String,
}

/// Whether constraints that name this port mean that terminal.
fn is_for(terminal: &Terminal, port: &str) -> bool {
    selections(&[terminal]).concat().eq_ignore_ascii_case(port)
}

impl Hints {
    /// From the top's text, which may be empty.
    pub fn of(top: &str, interface: &Interface, text: &str) -> Hints {
        let ports = Vec::from_iter(interface.ports.iter().map(|port| port.name.as_str()));
        let tree = ClockTree::of(text, top, &interface.modules, &ports);
        let is_used = |tap: &&Tap| {
            let reach = tree.reaches.get(&tap.origin());
            reach.is_some_and(|reach| reach.load > 0 || !reach.references.is_empty())
        };
        let mut used = interface.taps.iter().filter(is_used);
        let mut hints = Hints {
            oscillator: used.find(|tap| tap.depends_on_part()).cloned(),
            bit_names: verilog::bit_names(text, top),
            has_oscillator: interface.taps.iter().any(|tap| tap.hertz > 0),
            ..Hints::default()
        };
        for (origin, reach) in &tree.reaches {
            let Origin::Port(port) = origin else {
                continue;
            };
            let mut taps = interface.taps.iter();
            if let Some(tap) = taps.find(|tap| reach.references.contains(&tap.site)) {
                hints.references.insert(port.clone(), tap.stated);
            } else if reach.load == 0 {
                hints.idle.push(port.clone());
            }
        }
        hints
    }

    /// The frequencies that the design's own constraints give to a terminal.
    pub(super) fn constraints_on(&self, clock: &Terminal) -> Vec<u64> {
        let own = self.constrained.iter().filter(|at| is_for(clock, &at.0));
        own.map(|&(_, hertz)| hertz).collect()
    }

    /// The first stray constraint on it.
    pub(super) fn stray_on(&self, clock: &Terminal) -> Option<&StrayClock> {
        self.stray.iter().find(|at| is_for(clock, &at.port))
    }
}
