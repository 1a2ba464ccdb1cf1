//! Runs one process on symbolic values. Both arms of a branch are run, and multiplexers join them.

use std::{
    collections::{BTreeMap, BTreeSet},
    rc::Rc,
};

use super::{
    expression::{constant, is_comparison, operate},
    marks::{Marks, Role, Write, has_editable_constants, neighbours, slips},
    words::{Bit, Bits, Words, known, number, part},
};
use crate::{
    change::Change,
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
    /// `None` unless the design is lowered to be edited.
    fn marks(&mut self) -> Option<(&mut Marks, &mut Words)>;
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
    /// Nothing is marked meanwhile.
    is_plain: bool,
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
        Execution::new(scope).plain_value(expression)
    }

    fn new(scope: &'s mut S) -> Self {
        Execution {
            scope,
            path: Some(Path::default()),
            guard: Node::TRUE,
            exits: Vec::new(),
            is_plain: false,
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
            if !is_wild.contains(&true) && known(subject).is_none() {
                value = self.marked_constant(label, value);
            }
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
        if self.scope.marks().is_some() {
            return test;
        }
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

/// The marks of a design that is lowered to be edited. For any other, these leave a value as it is.
impl<'a, S: Scope<'a>> Execution<'_, 'a, S> {
    fn marks(&mut self) -> Option<(&mut Marks, &mut Words)> {
        self.scope.marks().filter(|_| !self.is_plain)
    }

    fn plain_value(&mut self, expression: &Element<'a>) -> Bits {
        let was_plain = std::mem::replace(&mut self.is_plain, true);
        let value = self.value(expression);
        self.is_plain = was_plain;
        value
    }

    fn marked_value(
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

    fn marked_constant(&mut self, element: &Element, value: Bits) -> Bits {
        match self.marks().filter(|_| known(&value).is_some()) {
            Some((marks, words)) => marks.constant(words, element, &value),
            None => value,
        }
    }

    /// It is marked only as a whole, so that the values that it cannot take stay known.
    fn index(&mut self, expression: &Element<'a>) -> Bits {
        let value = self.plain_value(expression);
        self.marked_value((expression, Role::Value), value, |_| Vec::new())
    }

    fn whole_test(&mut self, expression: &Element<'a>) -> Node {
        let test = self.test(expression);
        let test = self.scope.words().bits(test);
        let test = self.marked_value((expression, Role::Test), test, |_| Vec::new());
        self.scope.words().node(&test)
    }

    fn marked_arm(&mut self, subject: &[Bit], arm: &Element, is_chosen: Node) -> Node {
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

    fn operation(&mut self, it: &Element, mut operands: Vec<Bits>, width: usize) -> Option<Bits> {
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
    fn assigned(&mut self, statement: &Element<'a>) -> Option<Bits> {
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
    fn enable(&mut self, statement: &Element, variable: usize) -> Node {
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

/// `upper`, with the bits that it keeps taken from `lower`.
pub fn overlaid(upper: &[Bit], lower: &[Bit]) -> Bits {
    let choose = |(&upper, &lower)| if upper == Bit::KEPT { lower } else { upper };
    upper.iter().zip(lower).map(choose).collect()
}
