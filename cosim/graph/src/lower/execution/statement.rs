//! The statements of a process: branches, loops, jumps and assignments.

use std::collections::BTreeSet;

use super::{Execution, Exit, Scope};
use crate::{
    logic::Node,
    lower::{
        expression::constant,
        marks::Write,
        words::{Bit, part},
    },
    tree::Element,
};

/// A longer loop is taken to have no end.
const MOST_TURNS: usize = 1 << 16;

impl<'a, S: Scope<'a>> Execution<'_, 'a, S> {
    pub(super) fn statements<'e>(&mut self, statements: impl IntoIterator<Item = &'e Element<'a>>)
    where
        'a: 'e,
    {
        for statement in statements {
            if self.path.is_some() && self.statement(statement).is_none() {
                self.spoil(statement);
            }
        }
    }

    fn statement(&mut self, statement: &Element<'a>) -> Option<()> {
        match statement.kind {
            "ASSIGNALIAS" => {
                let value = self.plain_value(statement.operand(1)?);
                self.assign(statement, statement.operand(2)?, &value)?;
            }
            "ASSIGN" | "ASSIGNW" | "ASSIGNDLY" => {
                let value = self.assigned(statement)?;
                self.assign(statement, statement.operand(2)?, &value)?;
            }
            "IF" => {
                let test = self.whole_test(statement.operand(1)?);
                self.branch(test, |it, is_true| {
                    it.statements(statement.list(if is_true { 2 } else { 3 }));
                });
            }
            "CASE" => {
                let subject = self.value(statement.operand(1)?);
                let mut arms: Vec<_> = statement.list(2).collect();
                arms.sort_by_key(|arm| arm.operand(1).is_none());
                let is_full = self.is_full(&subject, &arms);
                self.case(&subject, &arms, is_full);
            }
            "JUMPBLOCK" | "BEGIN" => {
                self.statements(&statement.children);
                self.take_exits(statement.address);
            }
            "JUMPGO" => self.exit(statement.link("JUMPBLOCK ")?),
            "LOOPTEST" => self.leave_unless(statement.operand(1)?, statement.link("LOOP ")?),
            "LOOP" | "WHILE" => self.repeat(statement)?,
            "READMEM" => {
                let variable = self.scope.variable(statement.operand(2)?)?;
                for (offset, value) in self.scope.memory_file(statement)? {
                    self.write(variable, offset, &value, Node::TRUE, false);
                }
            }
            "CRESET" => {}
            _ => return None,
        }
        Some(())
    }

    /// Gives all that a statement writes an unreadable value. A `$display` writes nothing.
    fn spoil(&mut self, statement: &Element<'a>) {
        for target in statement.descendants() {
            if target.text.contains("[LV]")
                && let Some(variable) = self.scope.variable(target)
            {
                let value = vec![self.scope.unreadable(statement); self.scope.width_of(variable)];
                self.write(variable, 0, &value, Node::TRUE, false);
            }
        }
    }

    /// Runs `arm` for each value that the test may have.
    fn branch(&mut self, test: Node, mut arm: impl FnMut(&mut Self, bool)) {
        let logic = &mut self.scope.words().logic;
        if let Some(value) = logic.known(test) {
            return arm(self, value != 0);
        }
        let (before, guard) = (self.path.clone(), self.guard);
        let inverse = logic.not(test);
        let guards = [inverse, test].map(|it| logic.and(guard, it));
        let [then, otherwise] = [true, false].map(|is_true| {
            (self.path, self.guard) = (before.clone(), guards[usize::from(is_true)]);
            arm(self, is_true);
            self.path.take()
        });
        self.guard = guard;
        self.path = self.join(test, then, otherwise);
    }

    /// Whether a case has a label for every value, so that it makes no latch without a default.
    fn is_full(&mut self, subject: &[Bit], arms: &[&Element<'a>]) -> bool {
        let labels = arms.iter().flat_map(|arm| arm.list(1));
        let labels = labels.filter_map(|label| constant(label.name(), subject.len()));
        let exact = labels.filter(|(_, is_wild)| !is_wild.contains(&true));
        let tests = exact.map(|(value, _)| self.scope.words().equal(subject, &value));
        let tests: BTreeSet<Node> = tests.filter(|&test| test != Node::FALSE).collect();
        let open_bits = subject.iter().filter(|bit| bit.known().is_none()).count();
        open_bits < 32 && tests.len() == 1 << open_bits
    }

    fn case(&mut self, subject: &[Bit], arms: &[&Element<'a>], is_full: bool) {
        let Some((arm, later)) = arms.split_first() else {
            return;
        };
        let mut is_chosen = if arm.operand(1).is_none() || is_full && later.is_empty() {
            Node::TRUE
        } else {
            Node::FALSE
        };
        for label in arm.list(1) {
            let matches = self.matches(subject, label);
            let matches = self.marked(matches, label);
            is_chosen = self.scope.words().logic.or(is_chosen, matches);
        }
        let is_chosen = self.marked_arm(subject, arm, is_chosen);
        self.branch(is_chosen, |it, is_chosen| match is_chosen {
            true => it.statements(arm.list(2)),
            false => it.case(subject, later, is_full),
        });
    }

    fn repeat(&mut self, statement: &Element<'a>) -> Option<()> {
        for _ in 0..MOST_TURNS {
            // Releases before 5.040 have a `WHILE`, with its test in a list of its own.
            let test = statement.operand(2).filter(|_| statement.kind == "WHILE");
            for child in &statement.children {
                match test.filter(|&test| std::ptr::eq(test, child)) {
                    Some(test) => self.leave_unless(test, statement.address),
                    None => self.statements([child]),
                }
            }
            if self.path.is_none() || self.exits.len() > 256 {
                break;
            }
        }
        let has_ended = self.path.is_none();
        self.take_exits(statement.address);
        has_ended.then_some(())
    }

    fn leave_unless(&mut self, test: &Element<'a>, target: &'a str) {
        let test = self.test(test);
        self.branch(test, |it, is_true| {
            if !is_true {
                it.exit(target);
            }
        });
    }

    fn exit(&mut self, target: &'a str) {
        let logic = &mut self.scope.words().logic;
        // A way that has jumped already does not get here.
        let is_taken = self.exits.iter().fold(self.guard, |is_here, earlier| {
            let stayed = logic.not(earlier.is_taken);
            logic.and(is_here, stayed)
        });
        self.exits.extend(self.path.take().map(|path| Exit {
            target,
            is_taken,
            path,
        }));
    }

    /// Joins the jumps to the end of a block.
    fn take_exits(&mut self, target: &str) {
        let exits: Vec<_> = (self.exits.extract_if(.., |it| it.target == target)).collect();
        for exit in exits.into_iter().rev() {
            let later = self.path.take();
            self.path = self.join(exit.is_taken, Some(exit.path), later);
        }
    }

    fn assign(&mut self, statement: &Element, target: &Element<'a>, value: &[Bit]) -> Option<()> {
        let width = self.scope.width(target)?;
        if let ("CONCAT", [high, low]) = (target.kind, &target.children[..]) {
            let value = part(value, 0, width);
            let (below, above) = value.split_at_checked(self.scope.width(low)?)?;
            self.assign(statement, low, below)?;
            return self.assign(statement, high, above);
        }
        let (variable, places) = self.places(target)?;
        let (is_deferred, branch) = (statement.kind == "ASSIGNDLY", self.guard);
        let is_enabled = self.enable(statement, variable);
        for (offset, is_chosen) in places {
            if let Some((marks, words)) = self.scope.marks() {
                marks.writes.push(Write {
                    line: statement.line,
                    process: marks.process,
                    variable,
                    bits: offset..offset + width,
                    branch,
                    is_made: words.logic.and(branch, is_chosen),
                });
            }
            let is_chosen = self.scope.words().logic.and(is_chosen, is_enabled);
            let value = part(value, 0, width);
            self.write(variable, offset, &value, is_chosen, is_deferred);
        }
        Some(())
    }

    /// The variable of a target, and each offset that it may have, with the test for that.
    fn places(&mut self, target: &Element<'a>) -> Option<(usize, Vec<(usize, Node)>)> {
        let stride = match target.kind {
            "VARREF" => return Some((self.scope.variable(target)?, vec![(0, Node::TRUE)])),
            "STRUCTSEL" => {
                let offset = self.scope.member_offset(target)?;
                let (variable, mut places) = self.places(target.operand(1)?)?;
                places.iter_mut().for_each(|place| place.0 += offset);
                return Some((variable, places));
            }
            "SEL" => 1,
            "ARRAYSEL" => self.scope.width(target)?,
            _ => return None,
        };
        let whole = target.operand(1)?;
        let count = self.scope.width(whole)? / stride;
        let (variable, bases) = self.places(whole)?;
        let index = self.index(target.operand(2)?);
        let words = self.scope.words();
        let mut places = Vec::new();
        for (value, is_value) in words.choices(&index, count) {
            for &(base, is_base) in &bases {
                places.push((base + value * stride, words.logic.and(is_base, is_value)));
            }
        }
        Some((variable, places))
    }
}
