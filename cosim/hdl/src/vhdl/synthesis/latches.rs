//! Keeps GHDL from losing a latch.

use std::collections::BTreeSet;

use super::{
    ANY, Walker,
    names::{Class, Meaning, Shape},
};
use crate::vhdl::tokens::Span;

impl Walker<'_> {
    /// GHDL takes a latch for unused, and drops it, unless a gate has read its signal by then. So
    /// a first process compares each signal with itself, to no effect.
    pub(super) fn keep_latches(&mut self, declarations: Span, at: usize) {
        let tokens = self.tokens;
        let mut names: BTreeSet<&str> = tokens.words(declarations).collect();
        let is_comparable = |name: &&str| match self.names.get_local(name) {
            Some(Meaning::Object(Class::Signal(signal), shape)) => {
                signal == name && !matches!(shape, Shape::Unknown)
            }
            _ => false,
        };
        names.retain(is_comparable);
        let mut names: Vec<String> = names.into_iter().map(String::from).collect();
        names.append(&mut self.hidden_outputs);
        let comparisons: String = (names.into_iter())
            .map(|name| format!("if {name} = {name} then null; end if; "))
            .collect();
        let process = format!("process ({ANY}) begin {comparisons} end process;");
        self.insert(at, process);
    }

    /// GHDL 4 and later break the logic that reads a variable when they make a latch of it. So a
    /// variable that may keep its value does that in two signals, where GHDL sees no latch.
    ///
    /// `body` is a process without a clock, from its declarations to its last `;`.
    pub(super) fn hold_variables(&mut self, label: usize, body: Span) {
        let tokens = self.tokens;
        let begin = tokens.next(body.start, "begin");
        let mut declarations = tokens.split(body.start..begin, ";");
        declarations.retain(|one| !one.is_empty());
        // What else it declares could not be named outside it.
        let is_variable = |one: &Span| tokens.word(one.start) == "variable";
        if !declarations.iter().all(is_variable) {
            return;
        }
        let end = tokens.last_end(&body).unwrap_or(body.end);
        let first_branch = tokens.next(begin, "if case when loop end");
        let (mut signals, mut wires) = (String::new(), String::new());
        for declaration in declarations {
            let colon = tokens.next(declaration.start, ":");
            let subtype = colon + 1..tokens.next(colon, ":= ;");
            let shape = self.names.shape(tokens, subtype);
            let mut rest = tokens.spell(colon..declaration.end);
            if let Some(value) = shape.nonzero_default().filter(|_| !rest.contains(":=")) {
                rest += &format!(" := {value}");
            }
            for name in tokens.words(declaration.start + 1..colon).step_by(2) {
                let mut targets = (begin..end)
                    .filter(|&at| tokens.word(at) == name && tokens.starts_statement(at));
                let is_fresh =
                    |at| tokens.word(at + 1) == ":=" && tokens.next(at, ";") < first_branch;
                if targets.next().is_none_or(is_fresh) {
                    continue;
                }
                self.count += 1;
                let [last, kept] =
                    ["last", "kept"].map(|stem| format!("ledcosim_{stem}_{}", self.count));
                signals += &format!("signal {last}, {kept} {rest}; ");
                wires += &format!("{kept} <= {last}; ");
                self.insertions
                    .insert(0, (begin + 1, format!("{name} := {kept};")));
                self.insert(end, format!("{last} <= {name};"));
            }
        }
        if !signals.is_empty() {
            let opening = format!("ledcosim_{} : block {signals} begin {wires}", self.count);
            self.insert(label, opening);
            self.insert(body.end + 1, "end block;");
        }
    }
}
