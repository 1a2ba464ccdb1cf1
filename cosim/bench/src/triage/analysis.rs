//! What triage concludes of a finding.

use std::collections::BTreeSet;

use super::{area::Area, extent::Extent, misbehaviour::Misbehaviour, tag::Tag};
use crate::suspect::{Step, Suspect};

/// What the experiments have shown of a failure.
#[derive(Clone, Debug)]
pub struct Analysis {
    pub misbehaviour: Misbehaviour,
    pub extent: Extent,
    /// Lines of ledcosim.toml, with any one of which the core passes.
    pub cures: Vec<String>,
    /// The lines of the source that it may come from, the likeliest first.
    pub suspects: Vec<Suspect>,
    /// How the wrong pin came about, from the pin backwards.
    pub trail: Vec<Step>,
    /// That of its rule. Findings are listed in the order of their areas.
    pub area: Area,
    /// The lower, the less its example depends on.
    pub simplicity: [u64; 5],
    /// What its reproducer relies on, and what a failure that follows from it would.
    pub needs: BTreeSet<Tag>,
    pub blocks: BTreeSet<Tag>,
}

impl Analysis {
    /// With no extent and no tie to other failures yet, and first in every order.
    pub fn new(misbehaviour: Misbehaviour) -> Analysis {
        Analysis {
            misbehaviour,
            extent: Extent::default(),
            cures: Vec::new(),
            suspects: Vec::new(),
            trail: Vec::new(),
            area: Area::Drivers,
            simplicity: [0; 5],
            needs: BTreeSet::new(),
            blocks: BTreeSet::new(),
        }
    }
}
