//! The small edits that are tried on a design.

use std::sync::Arc;

use ledcosim_hdl::verilog::Location;

/// A value of the design that an edit brings in.
#[derive(Clone, Debug, PartialEq)]
pub enum Operand {
    Number(u64),
    Signal(Arc<str>),
    /// A test or a value that has no name, by where it stands.
    Expression(Arc<Location>),
}

/// What an edit does to its line.
#[derive(Clone, Debug, PartialEq)]
pub enum Change {
    Constant {
        from: u64,
        to: u64,
    },
    /// Another comparison of the same operands.
    Comparison,
    Operator,
    OperandsSwapped,
    OperandDropped,
    /// A neighbouring index or slice.
    Index,
    Inverted,
    OffByOne,
    /// These bits of a value are 0.
    Masked(u64),
    Replaced(Operand),
    /// A condition also needs a test to have this value. Without it, a vector is all 0 or all 1.
    Narrowed(Operand, bool),
    /// A condition also holds whenever a test has this value.
    Widened(Operand, bool),
    /// A register keeps the bits that it has set, besides those that it is given.
    Accumulated,
    /// An arm of a `case` also takes this value.
    Label(u64),
    AssignmentDropped,
    /// A variable is also given a value: in the line's branch, or else whenever a signal is 1.
    AssignmentAdded {
        variable: Arc<str>,
        /// `None` for a variable of several parts, each of which takes its default.
        value: Option<Operand>,
        when: Option<Operand>,
    },
}

impl Change {
    /// How little it says if such an edit cures a test. The more ways there are to make one, the
    /// likelier it is that one does so by luck.
    pub fn oddity(&self) -> u32 {
        use Change::*;
        match self {
            Comparison => 0,
            Constant { .. } | Operator | OperandsSwapped | Index | Inverted => 1,
            OperandDropped | AssignmentDropped | Label(_) | Accumulated => 2,
            AssignmentAdded { when: None, .. } | Replaced(Operand::Signal(_)) => 3,
            OffByOne | Masked(_) | Replaced(_) | Narrowed(..) => 4,
            Widened(..) => 5,
            AssignmentAdded { .. } => 6,
        }
    }
}
