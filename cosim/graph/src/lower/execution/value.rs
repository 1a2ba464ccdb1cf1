//! The values of a process's expressions, and the conditions among them.

use super::{Execution, Scope};
use crate::{
    logic::{Node, Op},
    lower::{
        expression::{constant, is_comparison},
        marks::{Role, neighbours},
        words::{Bit, Bits, known, part},
    },
    tree::Element,
};

impl<'a, S: Scope<'a>> Execution<'_, 'a, S> {
    /// Whether a value equals a label, in which x and z stand for any bit, or lies in its range.
    pub(super) fn matches(&mut self, subject: &[Bit], label: &Element<'a>) -> Node {
        if let ("INSIDERANGE", [least, most]) = (label.kind, &label.children[..]) {
            let [least, most] = [least, most].map(|it| part(&self.value(it), 0, subject.len()));
            let words = self.scope.words();
            let (below, above) = (words.less(subject, &least), words.less(&most, subject));
            let outside = words.logic.or(below, above);
            return words.logic.not(outside);
        }
        let mut value = part(&self.value(label), 0, subject.len());
        if let ("CONST", Some((_, is_wild))) = (label.kind, constant(label.name(), value.len())) {
            if !is_wild.contains(&true) && known(subject).is_none() {
                value = self.marked_constant(label, value);
            }
            for index in (0..value.len()).filter(|&index| is_wild[index]) {
                value[index] = subject[index];
            }
        }
        self.scope.words().equal(subject, &value)
    }

    /// Whether an expression is true. Its simplest parts become conditions.
    pub(super) fn test(&mut self, expression: &Element<'a>) -> Node {
        let value = self.value(expression);
        let test = self.scope.words().any(&value);
        let mut inner = expression;
        while let ("NOT" | "LOGNOT", Some(operand)) = (inner.kind, inner.operand(1)) {
            inner = operand;
        }
        if self.joins_conditions(inner) || is_comparison(inner.kind) {
            return test;
        }
        // Verilator may have added the inversion, so it is left outside.
        let logic = &mut self.scope.words().logic;
        if logic[test].op != Op::Not || std::ptr::eq(inner, expression) {
            return self.marked(test, inner);
        }
        let plain = logic.not(test);
        let marked = self.marked(plain, inner);
        self.scope.words().logic.not(marked)
    }

    fn joins_conditions(&self, expression: &Element) -> bool {
        matches!(expression.kind, "AND" | "OR" | "LOGAND" | "LOGOR")
            && self.scope.width(expression) == Some(1)
    }

    pub(super) fn marked(&mut self, test: Node, expression: &Element) -> Node {
        if self.scope.marks().is_some() {
            return test;
        }
        let op = Op::Condition(expression.line as u32);
        self.scope.words().logic.make(op, 1, &[test])
    }

    pub(super) fn value(&mut self, expression: &Element<'a>) -> Bits {
        let width = self.scope.width(expression);
        let value = width.and_then(|width| self.readable_value(expression, width));
        let mut value =
            value.unwrap_or_else(|| vec![self.scope.unreadable(expression); width.unwrap_or(1)]);
        if is_comparison(expression.kind) {
            let test = self.scope.words().node(&value[..1]);
            let test = self.marked(test, expression);
            value[0] = self.scope.words().bits(test)[0];
        }
        value
    }

    fn readable_value(&mut self, expression: &Element<'a>, width: usize) -> Option<Bits> {
        let first = expression.operand(1);
        Some(match expression.kind {
            "CONST" => constant(expression.name(), width)?.0,
            "CRESET" => part(&[], 0, width),
            "VARREF" => {
                let value = part(&self.read(self.scope.variable(expression)?), 0, width);
                self.marked_value((expression, Role::Value), value, |_| Vec::new())
            }
            "EXPRSTMT" => {
                self.statements(expression.list(1));
                self.value(expression.operand(2)?)
            }
            "INITARRAY" => self.array(expression, width)?,
            "STRUCTSEL" => part(
                &self.value(first?),
                self.scope.member_offset(expression)?,
                width,
            ),
            "CONSPACKUORSTRUCT" => {
                let mut bits = Vec::new();
                for member in &expression.children {
                    let value = self.value(member.children.first()?);
                    bits.extend(part(&value, 0, self.scope.width(member)?));
                }
                bits
            }
            "SEL" | "ARRAYSEL" | "SLICESEL" => {
                // A mark on a whole vector would make each bit of it depend on the others.
                let whole = match first?.kind {
                    "VARREF" => self.plain_value(first?),
                    _ => self.value(first?),
                };
                let index = self.index(expression.operand(2)?);
                let stride = match expression.kind {
                    "SEL" => 1,
                    "ARRAYSEL" => width,
                    _ => width / known(&self.value(expression.operand(3)?))? as usize,
                };
                let value = self.scope.words().select(&whole, &index, stride, width);
                let offset = known(&index).map(|it| stride.saturating_mul(it as usize));
                self.marked_value((expression, Role::Value), value, |_| {
                    offset.map_or(Vec::new(), |it| neighbours(&whole, it, stride, width))
                })
            }
            "EQWILD" | "NEQWILD" => {
                let subject = self.value(first?);
                let matches = self.matches(&subject, expression.operand(2)?);
                let words = self.scope.words();
                match expression.kind {
                    "EQWILD" => words.bits(matches),
                    _ => words.not(&words.bits(matches)),
                }
            }
            kind => {
                let tests = match kind {
                    _ if self.joins_conditions(expression) => 2,
                    "COND" => 1,
                    _ => 0,
                };
                let mut operands = Vec::new();
                for (position, operand) in expression.children.iter().enumerate() {
                    operands.push(if position < tests {
                        let test = match kind {
                            "COND" => self.whole_test(operand),
                            _ => self.test(operand),
                        };
                        self.scope.words().bits(test)
                    } else {
                        self.value(operand)
                    });
                }
                self.operation(expression, operands, width)?
            }
        })
    }

    /// An array's default, and then its items, whose indices stand in its text as `[3]=`.
    fn array(&mut self, array: &Element<'a>, width: usize) -> Option<Bits> {
        let mut bits = match array.operand(1) {
            Some(default) => self
                .value(default)
                .into_iter()
                .cycle()
                .take(width)
                .collect(),
            None => part(&[], 0, width),
        };
        let mut index = 0;
        let mut stated = array.text.split('[').skip(1);
        for item in array.list(2) {
            // Only the first few are stated.
            let number = stated
                .next()
                .and_then(|it| it.split_once("]=")?.0.parse().ok());
            index = number.unwrap_or(index);
            let value = self.value(item.operand(1)?);
            let place = bits.get_mut(index * value.len()..(index + 1) * value.len())?;
            place.copy_from_slice(&value);
            index += 1;
        }
        Some(bits)
    }
}
