//! The marks of a design that is lowered to be edited. For any other, these leave a value as it is.

use super::{Execution, Scope};
use crate::{
    change::Change,
    logic::Node,
    lower::{
        expression::{is_comparison, operate},
        marks::{Marks, Role, has_editable_constants, slips},
        words::{Bit, Bits, Words, known, number},
    },
    tree::Element,
};

impl<'a, S: Scope<'a>> Execution<'_, 'a, S> {
    fn marks(&mut self) -> Option<(&mut Marks, &mut Words)> {
        self.scope.marks().filter(|_| !self.is_plain)
    }

    pub(super) fn plain_value(&mut self, expression: &Element<'a>) -> Bits {
        let was_plain = std::mem::replace(&mut self.is_plain, true);
        let value = self.value(expression);
        self.is_plain = was_plain;
        value
    }

    pub(super) fn marked_value(
        &mut self,
        site: (&Element, Role),
        value: Bits,
        others: impl FnOnce(&mut Words) -> Vec<(Change, Bits)>,
    ) -> Bits {
        match self.marks() {
            Some((marks, words)) => {
                let others = others(words);
                marks.value(words, site, &value, others)
            }
            None => value,
        }
    }

    pub(super) fn marked_constant(&mut self, element: &Element, value: Bits) -> Bits {
        match self.marks().filter(|_| known(&value).is_some()) {
            Some((marks, words)) => marks.constant(words, element, &value),
            None => value,
        }
    }

    /// It is marked only as a whole, so that the values that it cannot take stay known.
    pub(super) fn index(&mut self, expression: &Element<'a>) -> Bits {
        let value = self.plain_value(expression);
        self.marked_value((expression, Role::Value), value, |_| Vec::new())
    }

    pub(super) fn whole_test(&mut self, expression: &Element<'a>) -> Node {
        let test = self.test(expression);
        let test = self.scope.words().bits(test);
        let test = self.marked_value((expression, Role::Test), test, |_| Vec::new());
        self.scope.words().node(&test)
    }

    pub(super) fn marked_arm(&mut self, subject: &[Bit], arm: &Element, is_chosen: Node) -> Node {
        let labels = if subject.len() <= 5 {
            1 << subject.len()
        } else {
            0
        };
        let test = self.scope.words().bits(is_chosen);
        let test = self.marked_value((arm, Role::Arm), test, |words| {
            let widened = |label| {
                let matches = words.equal(subject, &number(label, subject.len()));
                let either = words.logic.or(is_chosen, matches);
                (Change::Label(label), words.bits(either))
            };
            (0..labels).map(widened).collect()
        });
        self.scope.words().node(&test)
    }

    pub(super) fn operation(
        &mut self,
        it: &Element,
        mut operands: Vec<Bits>,
        width: usize,
    ) -> Option<Bits> {
        if has_editable_constants(it.kind) && operands.iter().any(|it| known(it).is_none()) {
            // A `?:` whose test is known is only its chosen arm.
            let is_settled = it.kind.starts_with("COND") && known(&operands[0]).is_some();
            for (operand, element) in operands.iter_mut().zip(&it.children) {
                if element.kind == "CONST" && !is_settled {
                    *operand = self.marked_constant(element, std::mem::take(operand));
                }
            }
        }
        let result = operate(self.scope.words(), it.kind, &operands, width)?;
        let Some((marks, words)) = self.marks() else {
            return Some(result);
        };
        let others = slips(words, it.kind, &operands, width);
        let role = match is_comparison(it.kind) {
            true => Role::Comparison,
            false if others.is_empty() => return Some(result),
            false => Role::Result,
        };
        Some(marks.value(words, (it, role), &result, others))
    }

    /// The value that a statement assigns.
    pub(super) fn assigned(&mut self, statement: &Element<'a>) -> Option<Bits> {
        let source = statement.operand(1)?;
        let mut value = self.value(source);
        let target = self.scope.variable(statement.operand(2)?);
        let Some((marks, _)) = self.marks() else {
            return Some(value);
        };
        // An integer, or a variable that a loop tests, may say how the process itself is laid out.
        let counts = target.is_some_and(|it| marks.loop_variables.contains(&it));
        if statement.kind != "ASSIGN" || !counts && value.len() != 32 {
            value = self.marked_constant(source, value);
        }
        if value.len() == 1 {
            value = self.marked_value((statement, Role::Test), value, |_| Vec::new());
        }
        Some(match source.kind {
            "VARREF" | "SEL" | "ARRAYSEL" => value,
            _ => self.marked_value((statement, Role::Value), value, |_| Vec::new()),
        })
    }

    /// Whether an assignment takes place. One that a latch would be left without always does.
    pub(super) fn enable(&mut self, statement: &Element, variable: usize) -> Node {
        let earlier = self.path.as_ref().and_then(|it| it.blocking.get(&variable));
        let overrides = earlier.is_some_and(|bits| !bits.contains(&Bit::KEPT));
        let is_integer = self.scope.width_of(variable) == 32;
        let Some((marks, words)) = self.marks() else {
            return Node::TRUE;
        };
        let counts = is_integer || marks.loop_variables.contains(&variable);
        if statement.kind != "ASSIGNDLY" && (counts || !overrides) {
            return Node::TRUE;
        }
        let enable = marks.mark(words, (statement, Role::Enable), &[Bit::ONE], Vec::new());
        words.node(&enable)
    }
}
