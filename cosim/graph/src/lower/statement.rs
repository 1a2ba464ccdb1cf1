//! Runs one process on symbolic values. Both arms of a branch are run, and multiplexers join them.

use std::{collections::BTreeMap, rc::Rc};

use super::{
    expression::{constant, is_comparison, operate},
    words::{Bit, Bits, Words, known, part},
};
use crate::{
    logic::{Node, Op},
    tree::Element,
};

/// A longer loop is taken to have no end.
const MOST_TURNS: usize = 1 << 16;

/// The bits that a process has written, by variable. The others are [`Bit::KEPT`].
pub type Written = BTreeMap<usize, Rc<Bits>>;

/// The design around a process.
pub trait Scope<'a> {
    fn words(&mut self) -> &mut Words;
    /// The variable that a reference names.
    fn variable(&self, reference: &Element) -> Option<usize>;
    fn width_of(&self, variable: usize) -> usize;
    /// A variable as the process finds it.
    fn read(&mut self, variable: usize) -> Rc<Bits>;
    /// `None` if it is not made of bits, or has too many.
    fn width(&self, element: &Element) -> Option<usize>;
    /// Where the member that a `STRUCTSEL` names lies in its structure.
    fn member_offset(&self, selection: &Element) -> Option<usize>;
    /// Stands for the value of a construct that the graph lacks.
    fn unreadable(&mut self, construct: &Element) -> Bit;
    /// The elements that a `$readmemh` loads, each with its offset.
    fn memory_file(&self, statement: &Element) -> Option<Vec<(usize, Bits)>>;
}

/// What one way through a process has written, with `=` and with `<=`.
#[derive(Clone, Default)]
struct Path {
    blocking: Written,
    deferred: Written,
}

/// A way out of a block or a loop.
struct Exit<'a> {
    target: &'a str,
    is_taken: Node,
    path: Path,
}

/// A process being run.
pub struct Execution<'s, 'a, S> {
    scope: &'s mut S,
    /// `None` after a jump.
    path: Option<Path>,
    /// The conditions of the branches that it is in.
    guard: Node,
    exits: Vec<Exit<'a>>,
}

impl<'s, 'a, S: Scope<'a>> Execution<'s, 'a, S> {
    /// What some statements write.
    pub fn run(scope: &'s mut S, statements: &[&Element<'a>]) -> Written {
        let mut execution = Execution::new(scope);
        execution.statements(statements.iter().copied());
        let mut path = execution.path.unwrap_or_default();
        for (variable, later) in path.deferred {
            let bits = path.blocking.entry(variable).or_insert(later.clone());
            *bits = Rc::new(overlaid(&later, bits));
        }
        path.blocking
    }

    /// The value of an expression outside any process.
    pub fn evaluate(scope: &'s mut S, expression: &Element<'a>) -> Bits {
        Execution::new(scope).value(expression)
    }

    fn new(scope: &'s mut S) -> Self {
        Execution {
            scope,
            path: Some(Path::default()),
            guard: Node::TRUE,
            exits: Vec::new(),
        }
    }

    fn statements<'e>(&mut self, statements: impl IntoIterator<Item = &'e Element<'a>>)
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
            "ASSIGN" | "ASSIGNW" | "ASSIGNALIAS" | "ASSIGNDLY" => {
                let value = self.value(statement.operand(1)?);
                self.assign(statement.operand(2)?, &value, statement.kind == "ASSIGNDLY")?;
            }
            "IF" => {
                let test = self.test(statement.operand(1)?);
                self.branch(test, |it, is_true| {
                    it.statements(statement.list(if is_true { 2 } else { 3 }));
                });
            }
            "CASE" => {
                let subject = self.value(statement.operand(1)?);
                let mut arms: Vec<_> = statement.list(2).collect();
                arms.sort_by_key(|arm| arm.operand(1).is_none());
                self.case(&subject, &arms);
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

    fn case(&mut self, subject: &[Bit], arms: &[&Element<'a>]) {
        let Some((arm, later)) = arms.split_first() else {
            return;
        };
        let mut is_chosen = if arm.operand(1).is_none() {
            Node::TRUE
        } else {
            Node::FALSE
        };
        for label in arm.list(1) {
            let matches = self.matches(subject, label);
            let matches = self.marked(matches, label);
            is_chosen = self.scope.words().logic.or(is_chosen, matches);
        }
        self.branch(is_chosen, |it, is_chosen| match is_chosen {
            true => it.statements(arm.list(2)),
            false => it.case(subject, later),
        });
    }

    /// Whether a value equals a label, in which x and z stand for any bit, or lies in its range.
    fn matches(&mut self, subject: &[Bit], label: &Element<'a>) -> Node {
        if let ("INSIDERANGE", [least, most]) = (label.kind, &label.children[..]) {
            let [least, most] = [least, most].map(|it| part(&self.value(it), 0, subject.len()));
            let words = self.scope.words();
            let (below, above) = (words.less(subject, &least), words.less(&most, subject));
            let outside = words.logic.or(below, above);
            return words.logic.not(outside);
        }
        let mut value = part(&self.value(label), 0, subject.len());
        if let ("CONST", Some((_, is_wild))) = (label.kind, constant(label.name(), value.len())) {
            for index in (0..value.len()).filter(|&index| is_wild[index]) {
                value[index] = subject[index];
            }
        }
        self.scope.words().equal(subject, &value)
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
        let is_taken = self.guard;
        self.exits.extend(self.path.take().map(|path| Exit {
            target,
            is_taken,
            path,
        }));
    }

    /// Joins the jumps to the end of a block. Of two that could be taken, the earlier is.
    fn take_exits(&mut self, target: &str) {
        let exits: Vec<_> = (self.exits.extract_if(.., |it| it.target == target)).collect();
        for exit in exits.into_iter().rev() {
            let later = self.path.take();
            self.path = self.join(exit.is_taken, Some(exit.path), later);
        }
    }

    fn join(&mut self, test: Node, then: Option<Path>, otherwise: Option<Path>) -> Option<Path> {
        match (then, otherwise) {
            (Some(then), Some(otherwise)) => Some(Path {
                blocking: self.join_written(test, then.blocking, &otherwise.blocking),
                deferred: self.join_written(test, then.deferred, &otherwise.deferred),
            }),
            (then, otherwise) => then.or(otherwise),
        }
    }

    fn join_written(&mut self, test: Node, mut then: Written, otherwise: &Written) -> Written {
        for (&variable, bits) in otherwise {
            let kept = || Rc::new(vec![Bit::KEPT; bits.len()]);
            then.entry(variable).or_insert_with(kept);
        }
        for (&variable, ours) in &mut then {
            let theirs = otherwise.get(&variable);
            if theirs.is_some_and(|theirs| Rc::ptr_eq(ours, theirs)) {
                continue;
            }
            let mut a = ours.to_vec();
            let mut b = theirs.map_or_else(|| vec![Bit::KEPT; a.len()], |bits| bits.to_vec());
            let mut old = None;
            for (index, (a, b)) in a.iter_mut().zip(&mut b).enumerate() {
                if (*a == Bit::KEPT) != (*b == Bit::KEPT) {
                    let old = old.get_or_insert_with(|| self.scope.read(variable));
                    *(if *a == Bit::KEPT { a } else { b }) = old[index];
                }
            }
            *ours = Rc::new(self.scope.words().mux(test, &a, &b));
        }
        then
    }

    fn assign(&mut self, target: &Element<'a>, value: &[Bit], is_deferred: bool) -> Option<()> {
        let width = self.scope.width(target)?;
        if let ("CONCAT", [high, low]) = (target.kind, &target.children[..]) {
            let value = part(value, 0, width);
            let (below, above) = value.split_at_checked(self.scope.width(low)?)?;
            self.assign(low, below, is_deferred)?;
            return self.assign(high, above, is_deferred);
        }
        let (variable, places) = self.places(target)?;
        for (offset, is_chosen) in places {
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
        let index = self.value(target.operand(2)?);
        let words = self.scope.words();
        let mut places = Vec::new();
        for (value, is_value) in words.choices(&index, count) {
            for &(base, is_base) in &bases {
                places.push((base + value * stride, words.logic.and(is_base, is_value)));
            }
        }
        Some((variable, places))
    }

    /// Writes bits of a variable if `is_chosen`.
    fn write(
        &mut self,
        variable: usize,
        offset: usize,
        value: &[Bit],
        is_chosen: Node,
        is_deferred: bool,
    ) {
        let Some(path) = &mut self.path else {
            return;
        };
        let written = match is_deferred {
            true => &mut path.deferred,
            false => &mut path.blocking,
        };
        let kept = || Rc::new(vec![Bit::KEPT; self.scope.width_of(variable)]);
        let bits = Rc::make_mut(written.entry(variable).or_insert_with(kept));
        let place = offset.min(bits.len())..bits.len().min(offset + value.len());
        let mut value = value[..place.len()].to_vec();
        if is_chosen != Node::TRUE {
            let mut old = bits[place.clone()].to_vec();
            if old.contains(&Bit::KEPT) {
                old = overlaid(&old, &self.scope.read(variable)[place.clone()]);
            }
            value = self.scope.words().mux(is_chosen, &value, &old);
        }
        bits[place].copy_from_slice(&value);
    }

    /// A variable as it stands at this point of the process.
    fn read(&mut self, variable: usize) -> Rc<Bits> {
        let own = self.path.as_ref().and_then(|it| it.blocking.get(&variable));
        match own.cloned() {
            Some(own) if !own.contains(&Bit::KEPT) => own,
            Some(own) => Rc::new(overlaid(&own, &self.scope.read(variable))),
            None => self.scope.read(variable),
        }
    }

    /// Whether an expression is true. Its simplest parts become conditions.
    fn test(&mut self, expression: &Element<'a>) -> Node {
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

    fn marked(&mut self, test: Node, expression: &Element) -> Node {
        let op = Op::Condition(expression.line as u32);
        self.scope.words().logic.make(op, 1, &[test])
    }

    fn value(&mut self, expression: &Element<'a>) -> Bits {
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
            "VARREF" => part(&self.read(self.scope.variable(expression)?), 0, width),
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
                let (whole, index) = (self.value(first?), self.value(expression.operand(2)?));
                let stride = match expression.kind {
                    "SEL" => 1,
                    "ARRAYSEL" => width,
                    _ => width / known(&self.value(expression.operand(3)?))? as usize,
                };
                self.scope.words().select(&whole, &index, stride, width)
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
                        let test = self.test(operand);
                        self.scope.words().bits(test)
                    } else {
                        self.value(operand)
                    });
                }
                operate(self.scope.words(), kind, &operands, width)?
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

/// `upper`, with the bits that it keeps taken from `lower`.
pub fn overlaid(upper: &[Bit], lower: &[Bit]) -> Bits {
    let choose = |(&upper, &lower)| if upper == Bit::KEPT { lower } else { upper };
    upper.iter().zip(lower).map(choose).collect()
}
