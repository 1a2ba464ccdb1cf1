//! Which rules are firm for one core.

use crate::{
    Chip,
    basis::{Basis, DontCare},
    options::{Options, options_of},
    rule::Rule,
    time::{MS, Time},
};

/// The kind of each rule, once waivers have opened some and requirements have made others firm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rulebook {
    is_changed: [bool; Rule::ALL.len()],
}

impl Default for Rulebook {
    fn default() -> Rulebook {
        Rulebook::USUAL
    }
}

impl Rulebook {
    /// Every rule as the list has it.
    pub const USUAL: Rulebook = Rulebook {
        is_changed: [false; Rule::ALL.len()],
    };

    /// Naming an option requires its rule. A waiver outweighs a requirement.
    pub fn new<'a>(
        chip: Chip,
        options: Options,
        required: impl IntoIterator<Item = &'a Rule>,
        waived: impl IntoIterator<Item = &'a Rule>,
    ) -> Rulebook {
        let mut book = Rulebook::USUAL;
        let named = options_of(chip).filter(|option| options.stated(option.switch).is_some());
        for rule in named
            .map(|option| option.rule)
            .chain(required.into_iter().copied())
        {
            book.is_changed[rule as usize] = rule.is_open();
        }
        for &rule in waived {
            book.is_changed[rule as usize] = !rule.is_open();
        }
        book
    }

    /// Whether the core may differ on a rule.
    pub fn is_open(&self, rule: Rule) -> bool {
        rule.is_open() != self.is_changed[rule as usize]
    }

    /// Whether a rule is open only for this core.
    pub fn is_waived(&self, rule: Rule) -> bool {
        self.is_open(rule) && !rule.is_open()
    }

    /// Whether a rule is firm only for this core.
    pub fn is_required(&self, rule: Rule) -> bool {
        !self.is_open(rule) && rule.is_open()
    }

    /// With only the requirements.
    pub fn without_waivers(self) -> Rulebook {
        self.keeping(Rule::is_open)
    }

    /// With only the waivers.
    pub fn without_requirements(self) -> Rulebook {
        self.keeping(|rule| !rule.is_open())
    }

    /// With only the changes to some of the rules.
    fn keeping(mut self, is_kept: impl Fn(Rule) -> bool) -> Rulebook {
        for &rule in Rule::ALL {
            self.is_changed[rule as usize] &= is_kept(rule);
        }
        self
    }

    /// The reason for which a core may differ in what follows from a rule, if it may.
    pub fn dont_care(&self, rule: Rule) -> Option<DontCare> {
        self.is_open(rule).then_some(DontCare::Open(rule))
    }

    /// The same for the first of several rules that gives one.
    pub(crate) fn first_dont_care(&self, rules: &[Rule]) -> Option<DontCare> {
        rules.iter().find_map(|&rule| self.dont_care(rule))
    }

    /// How much longer a core's oscillator may take to start, if this is a waived rule on that.
    pub fn slow_start(&self, rule: Rule) -> Time {
        let is_start = matches!(rule, Rule::TlcWakeTime | Rule::TcaStartUp);
        if is_start && self.is_open(rule) {
            20 * MS
        } else {
            0
        }
    }

    /// The basis of what follows from a rule alone.
    pub(crate) fn basis(&self, rule: Rule) -> Basis {
        Basis::new(rule, self.dont_care(rule))
    }

    /// A basis that is a don't-care at least if its own rule is open.
    pub(crate) fn weigh(&self, basis: Basis) -> Basis {
        basis.or_dont_care(self.dont_care(basis.rule))
    }
}
