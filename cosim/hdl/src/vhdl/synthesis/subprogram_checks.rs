//! The checks and assertions within a subprogram, which GHDL's netlist never makes.
//!
//! A pure function gets a twin that returns whether all is well. A procedure of a process sets a
//! variable of that process. Either way it is the caller that asserts.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::{Body, Walker, names::Subprogram};
use crate::vhdl::tokens::Span;

/// The variable of a process that its procedures set.
pub const FAULT: &str = "ledcosim_fault";

/// How the statements in hand stop the core.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum StopStatement {
    #[default]
    Assertion,
    /// They are in a function's twin, which returns false.
    Return,
    /// They are in a procedure, which sets [`FAULT`].
    Flag,
}

impl StopStatement {
    /// The statement that takes the place of an `assertion` that always fails.
    pub fn statement(self, assertion: String) -> String {
        match self {
            StopStatement::Assertion => assertion,
            StopStatement::Return => "return false;".to_owned(),
            StopStatement::Flag => format!("{FAULT} := true;"),
        }
    }
}

impl Walker<'_> {
    /// Takes a subprogram in hand, and gives the process or subprogram that was.
    pub(super) fn enter_subprogram(&mut self, found: &Subprogram, stop: StopStatement) -> Body {
        let body = Body {
            result: found.result.clone(),
            is_subprogram: true,
            has_flag: stop == StopStatement::Flag,
            stop,
            ..Body::default()
        };
        std::mem::replace(&mut self.body, body)
    }

    /// The same as `sequential_body`, in a scope of its own.
    pub(super) fn scoped_body(&mut self, first: usize) -> usize {
        self.names.open();
        let end = self.sequential_body(first);
        self.names.close();
        end
    }
    /// Declares the twin of the function that `whole` declares, up to its last `;`, and gives the
    /// twin's name. Its parameters are in scope, if it has a body.
    pub(super) fn twin(&mut self, whole: Span, function: &Subprogram) -> String {
        let tokens = self.tokens;
        let mut hasher = DefaultHasher::new();
        (tokens.word(whole.start + 1), &function.profile).hash(&mut hasher);
        let name = format!("ledcosim_is_well_{:x}", hasher.finish());
        let parameters = tokens.spell(whole.start + 2..tokens.next(whole.start, "return"));
        let mut text = format!("function {name} {parameters} return std.standard.boolean");
        let is = tokens.next(whole.start, "is ;");
        if tokens.word(is) == "is" {
            let outer = self.enter_subprogram(function, StopStatement::Return);
            let replacements = std::mem::take(&mut self.replacements);
            let insertions = std::mem::take(&mut self.insertions);
            self.scoped_body(is + 1);
            let end = tokens.last_end(&whole);
            let statements = self.spell_with_insertions(is..end.unwrap_or(is));
            text += &format!(" {statements} return true; end");
            (self.body, self.replacements, self.insertions) = (outer, replacements, insertions);
        }
        self.insert(whole.end + 1, text + ";");
        match &self.names.package {
            Some(package) => format!("work.{package}.{name}"),
            None => name,
        }
    }

    fn spell_with_insertions(&mut self, span: Span) -> String {
        self.insertions.sort_by_key(|insertion| insertion.0);
        let mut text = String::new();
        let mut copied = span.start;
        for (at, inserted) in &self.insertions {
            text += &format!("{} {inserted} ", self.spell(copied..*at));
            copied = *at;
        }
        text + &self.spell(copied..span.end)
    }
}
