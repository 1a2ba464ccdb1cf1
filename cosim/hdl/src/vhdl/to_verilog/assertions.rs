//! The user's assertions, and the checks that we add to the VHDL, in Verilog.

use super::Writer;
use crate::vhdl::{
    netlist::{Cell, Net},
    synthesis::RuntimeCheck,
};

/// Ends the line of each check of ours.
const CHECK_MARK: &str = "/* ledcosim-check */";

/// A netlist without the checks that we add. They would fail on a random power-up state, which
/// VHDL never starts in and which the reset clears.
pub fn without_checks(text: &str) -> String {
    let mut kept = String::new();
    for line in text.lines() {
        if !line.ends_with(CHECK_MARK) {
            kept += line;
        }
        kept.push('\n');
    }
    kept
}

impl Writer<'_> {
    /// GHDL passes the condition of a clocked assertion through a register of its own.
    pub(super) fn is_assertions_register(&self, cell: &Cell) -> bool {
        let is_ours =
            |stored| matches!(self.wires.readers(stored), [only] if only.kind == "$assert");
        matches!(&*cell.kind, "$idff" | "$iadff") && is_ours(cell.output())
    }

    pub(super) fn assertion(&mut self, cell: &Cell) {
        let fault = cell.name.as_deref().and_then(RuntimeCheck::labelled);
        let cause = fault.map(|fault| match fault {
            RuntimeCheck::Index => "an index is out of range",
            RuntimeCheck::Range => "a value is out of range",
            RuntimeCheck::Division => "a divisor is zero",
            RuntimeCheck::Call => "a check fails within this call",
        });
        let action = match cause {
            Some(cause) => format!(" else $error(\"{cause}, on which VHDL stops\"); {CHECK_MARK}"),
            None => ";".to_owned(),
        };
        let source = self.wires.driver(cell.input(0));

        if self.is_assertions_register(source) {
            let edge = self.wires.driver(source.input(0));
            let mut condition = self.wires.operand(source.input(1));
            if source.kind == "$iadff" {
                condition += &format!(" || {}", self.any_reset(source.input(2), source));
            }
            let clock = self.wires.event(edge);
            self.item(&format!("always @({clock}) assert ({condition}){action}"));
        } else {
            let condition = self.wires.operand(cell.input(0));
            let statement = self.placed(&format!("assert ({condition}){action}\n"));
            self.watched.push((condition, statement));
        }
    }

    /// Whether one of the branches before the edge is taken. GHDL joins their conditions by `and`.
    fn any_reset(&self, net: Net, register: &Cell) -> String {
        let gate = self.wires.driver(net);
        if gate.kind == "$and" && gate.location == register.location {
            let [one, other] = [0, 1].map(|input| self.any_reset(gate.input(input), register));
            return format!("{one} || {other}");
        }
        self.wires.operand(net)
    }

    /// Writes the assertions that have no clock. They run on the rise of a `_fault` wire, so that
    /// Verilator tests them once the logic has settled, and not on its way there.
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
