//! Runs one process on symbolic values. Both arms of a branch are run, and multiplexers join them.

mod marking;
mod statement;
mod value;

use std::{collections::BTreeMap, rc::Rc};

use super::{
    marks::Marks,
    words::{Bit, Bits, Words},
};
use crate::{logic::Node, tree::Element};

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
}

/// `upper`, with the bits that it keeps taken from `lower`.
pub fn overlaid(upper: &[Bit], lower: &[Bit]) -> Bits {
    let choose = |(&upper, &lower)| if upper == Bit::KEPT { lower } else { upper };
    upper.iter().zip(lower).map(choose).collect()
}
