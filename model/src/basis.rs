//! Why the model expects what it does, and when a correct chip may differ.

use crate::rule::Rule;

/// Why a correct chip might differ from the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DontCare {
    /// It follows from the model's choice on an open or waived rule. A difference is worth a note.
    Open(Rule),
    /// Nobody can know, as for a register that a capture has not shown yet. A difference means nothing.
    Unknown,
}

/// The basis for something that the model does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Basis {
    pub rule: Rule,
    pub dont_care: Option<DontCare>,
}

impl Basis {
    /// With `dont_care` as given, whether or not the rule is open.
    pub(crate) fn new(rule: Rule, dont_care: Option<DontCare>) -> Basis {
        Basis { rule, dont_care }
    }

    /// This with one more reason why a chip may differ. `Unknown` outweighs any other, and
    /// otherwise the first reason stays.
    pub(crate) fn or_dont_care(self, dont_care: Option<DontCare>) -> Basis {
        let dont_care = if dont_care == Some(DontCare::Unknown) {
            dont_care
        } else {
            self.dont_care.or(dont_care)
        };
        Basis { dont_care, ..self }
    }
}

/// With no reason yet why a chip may differ. The rulebook adds the rule's own.
impl From<Rule> for Basis {
    fn from(rule: Rule) -> Basis {
        Basis::new(rule, None)
    }
}
