//! Edits and assignments, as nodes of a marked graph.

use crate::{
    change::Change,
    logic::{Node, Term},
    reading::Marked,
};

/// One edit of the source.
#[derive(Clone, Debug)]
pub struct Edit {
    /// In the dump.
    pub line: usize,
    pub change: Change,
    /// Each mark that it replaces, and with what. A line in a loop has several.
    pub parts: Vec<(Node, Term)>,
}

/// One use of an assignment to a register.
#[derive(Clone, Copy, Debug)]
pub struct Assignment {
    /// In the dump.
    pub line: usize,
    pub register: usize,
    pub is_made: Node,
}

impl Assignment {
    pub(super) fn all(marked: &Marked) -> Vec<Assignment> {
        let mut all = Vec::new();
        for write in &marked.writes {
            all.extend(marked.targets(write).map(|register| Assignment {
                line: write.line,
                register,
                is_made: write.is_made,
            }));
        }
        all
    }
}
