//! The edits that add an assignment which the design lacks.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use super::{Catalogue, term};
use crate::{
    change::{Change, Operand},
    logic::{Logic, Node, Op, Term},
    lower::Write,
    reading::Marked,
};

/// How many of the values that a register is given elsewhere are tried in another branch.
const MOST_VALUES: usize = 6;

impl Catalogue<'_> {
    /// The values that a register is given, with that of its reset first, and the simplest others.
    fn values_of(&mut self, register: usize) -> Vec<Node> {
        let held = &self.marked.graph.registers[register];
        let mut open: Vec<Node> = held.updates.iter().map(|it| it.next).collect();
        let (mut values, mut is_seen) = (Vec::new(), BTreeSet::new());
        while let Some(node) = open.pop().filter(|_| values.len() < MOST_VALUES) {
            let Term { op, args, .. } = self.logic[node];
            let value = match op {
                _ if !is_seen.insert(node) => continue,
                Op::Mux => {
                    open.extend([args[2], args[1]]);
                    continue;
                }
                Op::Xor if matches!(self.logic[args[1]].op, Op::Free(_)) => {
                    open.push(args[0]);
                    continue;
                }
                Op::Register(own) if own as usize == register => continue,
                Op::Free(_) => self.logic.constant(0, held.width),
                _ => node,
            };
            if !values.contains(&value) {
                values.push(value);
            }
        }
        for value in [0, u64::MAX] {
            let value = self.logic.constant(value, held.width);
            values.extend(Some(value).filter(|it| !values.contains(it)));
        }
        values
    }

    /// Each register of a module is given a value in each branch that does not write it, and on each
    /// of the module's signals.
    pub(super) fn add_assignments(&mut self) {
        let marked = self.marked;
        let mut branches: BTreeMap<(usize, Node), Vec<&Write>> = BTreeMap::new();
        let mut variables: BTreeMap<usize, Vec<&Write>> = BTreeMap::new();
        let is_clocked = |register: usize| {
            let updates = &marked.graph.registers[register].updates;
            matches!(&updates[..], [update] if !update.triggers.is_empty())
        };
        for write in &marked.writes {
            if self.lines[write.line].location.is_some() && marked.targets(write).any(is_clocked) {
                let key = (write.process, write.branch);
                branches.entry(key).or_default().push(write);
                variables.entry(write.variable).or_default().push(write);
            }
        }
        for (&variable, writes) in &variables {
            let registers = marked.registers[&variable].iter().copied();
            let registers: Vec<usize> = registers.filter(|&it| is_clocked(it)).collect();
            let values: Vec<Vec<Node>> = registers.iter().map(|&it| self.values_of(it)).collect();
            let instance = &marked.instances[writes[0].process];
            let mut is_tried = BTreeSet::new();
            // A variable's own process comes first, should two have the same branch.
            let mut others: Vec<_> = branches.iter().collect();
            others.retain(|it| marked.instances[it.0.0] == *instance);
            others.sort_by_key(|it| it.0.0 != writes[0].process);
            for (&(_, branch), beside) in others {
                let is_whole = |it: &&Write| {
                    it.variable == variable && marked.targets(it).count() >= registers.len()
                };
                if is_tried.insert(branch) && !beside.iter().any(is_whole) {
                    let line = gap(marked, beside, registers[0]);
                    self.add_writes((line, branch, None), &registers, &values, writes);
                }
            }
            let line = writes[writes.len().min(2) - 1].line;
            for source in self.near(line, 1) {
                if let Operand::Signal(_) = source.operand {
                    let when = (line, source.within(instance), Some(&source.operand));
                    self.add_writes(when, &registers, &values, writes);
                }
            }
        }
    }

    /// The registers of one variable take each of their values when a test is 1.
    fn add_writes(
        &mut self,
        (line, test, when): (usize, Node, Option<&Operand>),
        registers: &[usize],
        values: &[Vec<Node>],
        writes: &[&Write],
    ) {
        let all = &self.marked.graph.registers;
        let name = &all[registers[0]].variable;
        let variable: Arc<str> = name.rsplit('.').next().unwrap_or(name).into();
        let change = |value| Change::AssignmentAdded {
            variable: variable.clone(),
            value,
            when: when.cloned(),
        };
        let part = |logic: &Logic, register: usize, value: Node| {
            let mark = all[register].updates[0].next;
            let operands = [test, value, logic[mark].args[0]];
            (mark, term(Op::Mux, all[register].width, &operands))
        };
        let elsewhere = self.lines[writes[writes.len() - 1].line].location.clone();
        let elsewhere = Arc::new(elsewhere.expect("only the user's lines are listed"));
        let operand = |logic: &Logic, value: Node| match logic.known(value) {
            Some(number) => Operand::Number(number),
            None => Operand::Expression(elsewhere.clone()),
        };
        if self.logic[test].width != 1 {
            return;
        }
        if let ([register], [values]) = (registers, values) {
            for &value in values {
                let parts = vec![part(&self.logic, *register, value)];
                self.push(line, change(Some(operand(&self.logic, value))), parts);
            }
            return;
        }
        let pairs = registers.iter().zip(values);
        let parts: Vec<_> = pairs
            .map(|(&it, values)| part(&self.logic, it, values[0]))
            .collect();
        for &one in parts.iter().filter(|_| when.is_none()) {
            self.push(line, change(None), vec![one]);
        }
        self.push(line, change(None), parts);
    }
}

/// Where a register's assignment would stand in a branch: after that of the register which is
/// declared before it.
fn gap(marked: &Marked, beside: &[&Write], register: usize) -> usize {
    let declared = |register: usize| {
        let location = marked.graph.registers[register].location.as_ref();
        location.map_or(0, |it| it.line)
    };
    let of_write = |write: &Write| marked.targets(write).next().map_or(0, declared);
    let earlier = beside
        .iter()
        .filter(|it| of_write(it) <= declared(register));
    earlier
        .max_by_key(|it| of_write(it))
        .unwrap_or(&beside[0])
        .line
}
