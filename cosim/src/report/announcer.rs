//! One line for each finding as soon as it has a name, long before the summary.

use std::{collections::BTreeSet, sync::Mutex};

use ledcosim_bench::triage::Analysis;
use ledcosim_model::internal::rule::Rule;
use ledcosim_sim::{build::Design, threads::lock};

use super::analysis::summary;
use crate::console::say;

/// The findings that have been printed, each by its core and rule.
#[derive(Debug, Default)]
pub struct Announcer(Mutex<BTreeSet<(String, Rule)>>);

impl Announcer {
    /// Prints a finding, unless that has been done.
    pub fn announce(&self, design: &Design, rule: Rule, analysis: &Analysis) {
        if lock(&self.0).insert((design.name.clone(), rule)) {
            let found = summary(analysis.misbehaviour, design.chip);
            say!("{}: found {rule}: {found}", design.name);
        }
    }
}
