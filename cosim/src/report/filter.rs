//! The ways in which a command line asks for less than the whole suite.

use serde::{Deserialize, Serialize};

use super::words::some_of;

/// One choice of the command line's.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "by", rename_all = "kebab-case")]
pub enum Filter {
    Rule {
        names: Vec<String>,
    },
    Case {
        name: String,
    },
    Scenarios {
        names: Vec<String>,
    },
    Vectors {
        names: Vec<String>,
    },
    NoSuite,
    Quick,
    /// The report does not say what was asked for, so it cannot be taken for the whole suite.
    Unrecorded,
}

impl Filter {
    /// Whether each of the suite's tests of a rule is in the report, if only as left out.
    pub fn keeps(&self, rule: &str) -> bool {
        match self {
            Filter::Rule { names } => names.iter().any(|name| selects(name, rule)),
            Filter::Quick => true,
            _ => false,
        }
    }

    /// In a few words.
    pub fn describe(&self) -> String {
        match self {
            Filter::Rule { names } => format!("only --rule {}", some_of(names, 3)),
            Filter::Case { name } => format!("only --case {name}"),
            Filter::Scenarios { names } => format!("only {}", some_of(names, 3)),
            Filter::Vectors { names } => format!("only the vectors of {}", some_of(names, 3)),
            Filter::NoSuite => "only random tests".to_owned(),
            Filter::Quick => "--quick".to_owned(),
            Filter::Unrecorded => "no record of which tests were asked for".to_owned(),
        }
    }
}

/// Whether a name given to `--rule` stands for a rule.
pub fn selects(asked: &str, rule: &str) -> bool {
    let rest = rule.strip_prefix(asked);
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}
