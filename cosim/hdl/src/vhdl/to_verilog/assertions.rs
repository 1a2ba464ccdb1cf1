//! The user's assertions, and the checks that we add to the VHDL, in Verilog.

use super::Writer;
use crate::vhdl::{
    netlist::{Cell, Net},
    synthesis::Check,
};

/// Ends the line of each check of ours.
const CHECK_MARK: &str = ", on which VHDL stops\");";

/// A netlist without our checks. It is for states that VHDL never starts in, and that reset clears.
pub fn without_checks(text: &str) -> String {
    let line = |line| match str::ends_with(line, CHECK_MARK) {
        true => "\n".to_owned(),
        false => format!("{line}\n"),
    };
    text.lines().map(line).collect()
}

impl Writer<'_> {
    /// GHDL passes the condition of a clocked assertion through a register of its own.
    pub(super) fn is_assertions_register(&self, cell: &Cell) -> bool {
        let is_ours =
            |stored| matches!(self.wires.readers(stored), [only] if only.kind == "$assert");
        matches!(&*cell.kind, "$idff" | "$iadff") && is_ours(cell.outputs[0].1)
    }

    pub(super) fn assertion(&mut self, cell: &Cell) {
        let fault = cell.name.as_deref().and_then(Check::labelled);
        let action = match fault {
            Some(Check::Index) => format!(" else $error(\"an index is out of range{CHECK_MARK}"),
            Some(Check::Range) => format!(" else $error(\"a value is out of range{CHECK_MARK}"),
            Some(Check::Division) => format!(" else $error(\"a divisor is zero{CHECK_MARK}"),
            Some(Check::Call) => {
                format!(" else $error(\"a check fails within this call{CHECK_MARK}")
            }
            None => ";".to_owned(),
        };
        let source = self.wires.driver(cell.inputs[0].1);
        let input = |cell: &Cell, index: usize| self.wires.slice(cell.inputs[index].1.whole());
        if self.is_assertions_register(source) {
            let edge = self.wires.driver(source.inputs[0].1);
            let mut condition = input(source, 1);
            if source.kind == "$iadff" {
                condition += &format!(" || {}", self.any_reset(source.inputs[2].1, source));
            }
            let clock = format!("{} {}", &edge.kind[1..], input(edge, 0));
            self.item(&format!("always @({clock}) assert ({condition}){action}"));
        } else {
            let condition = input(cell, 0);
            let statement = self.placed(&format!("assert ({condition}){action}\n"));
            self.watched.push((condition, statement));
        }
    }

    /// Whether one of the branches before the edge is taken. GHDL joins their conditions by `and`.
    fn any_reset(&self, net: Net, register: &Cell) -> String {
        let gate = self.wires.driver(net);
        if gate.kind == "$and" && gate.location == register.location {
            let [one, other] = [0, 1].map(|input| self.any_reset(gate.inputs[input].1, register));
            return format!("{one} || {other}");
        }
        self.wires.slice(net.whole())
    }

    /// On an edge, Verilator tests them once the logic has settled, and not on its way there.
    pub(super) fn finish_assertions(&mut self) {
        let (conditions, statements): (Vec<_>, String) = self.watched.drain(..).unzip();
        if !conditions.is_empty() {
            self.items += &format!(
                "wire _fault = !({});\nalways @(posedge _fault) begin\n{statements}end\n",
                conditions.join(" && ")
            );
        }
    }
}
