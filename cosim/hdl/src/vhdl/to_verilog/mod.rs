//! Writes GHDL's netlist as Verilog.
//!
//! GHDL 2.0's own writer drops `when others`, takes signed operators for unsigned ones and makes
//! inouts one-way, all in silence. Here a gate that is not known is an error.

mod assertions;
mod gates;
mod wires;

use std::collections::HashMap;

pub use assertions::without_checks;
pub use wires::signal_of_register;
use wires::{Slice, Wires, escaped, select};

use super::{
    netlist::{Cell, Module, Net, Netlist},
    primitives::port_name,
};
use crate::verilog::{Location, MODELS, ModuleHeader};

/// Finds the Verilog module or the primitive for a component that is bound to no entity.
pub type Foreign<'a> = &'a dyn Fn(&str) -> Option<ModuleHeader>;

/// The design, with the lines of its VHDL. The error is a sentence on what cannot be written.
pub fn to_verilog(netlist: &Netlist, foreign: Foreign) -> Result<String, String> {
    let mut text = String::new();
    for module in (netlist.modules.iter()).filter(|module| !module.cells.is_empty()) {
        let writer = Writer {
            netlist,
            foreign,
            module,
            wires: Wires::new(module),
            pads: HashMap::new(),
            place: module.cells[0].location.clone(),
            declarations: String::new(),
            items: String::new(),
            watched: Vec::new(),
        };
        text += &writer.finish()?;
    }
    Ok(text)
}

fn range(net: Net) -> String {
    match net.width {
        0 | 1 => String::new(),
        width => format!("[{}:0] ", width - 1),
    }
}

/// The ` = 2'b10` of a variable that starts with these digits, unless all are unknown.
fn initialiser(digits: &str) -> String {
    if digits.contains(['0', '1', 'z']) {
        format!(" = {}'b{}", digits.len(), digits.replace('x', "0"))
    } else {
        String::new()
    }
}

fn is_inout(cell: &Cell) -> bool {
    cell.kind == "$inout" || cell.kind == "$iinout"
}

/// The gate behind a port, if that is an inout.
fn inout_of<'a>(module: &'a Module, port: &str) -> Option<&'a Cell> {
    let (_, net) = module.cells[0]
        .inputs
        .iter()
        .find(|input| input.0 == port)?;
    (module.cells.iter()).find(|cell| is_inout(cell) && cell.outputs[1].1 == *net)
}

struct Writer<'a> {
    netlist: &'a Netlist,
    foreign: Foreign<'a>,
    module: &'a Module,
    wires: Wires<'a>,
    /// The bit of our own inout that a bit of an instance's inout is joined to.
    pads: HashMap<Slice, String>,
    /// The line of the cell in hand.
    place: Option<Location>,
    declarations: String,
    items: String,
    /// The condition and the statement of each assertion that has no clock.
    watched: Vec<(String, String)>,
}

impl Writer<'_> {
    fn finish(mut self) -> Result<String, String> {
        let module = self.module;
        let own = &module.cells[0];
        let start = self.placed("");
        let mut ports = Vec::new();
        for (_, net) in own.outputs.iter().filter(|port| port.1.width > 0) {
            let name = self.wires.name(*net);
            ports.push(format!("input wire {}{name}", range(*net)));
        }
        for (name, net) in own.inputs.iter().filter(|port| port.1.width > 0) {
            let port = escaped(name);
            if let Some(cell) = inout_of(module, name) {
                ports.push(format!("inout wire {}{port}", range(*net)));
                self.inout(&port, cell);
            } else {
                ports.push(format!("output wire {}{port}", range(*net)));
                self.item(&format!("assign {port} = {};", self.wires.operand(*net)));
            }
        }
        for cell in &module.cells[1..] {
            let is_users = |place: &Location| !place.file.starts_with(MODELS);
            self.place = cell.location.clone().filter(is_users).or(self.place.take());
            self.cell(cell).map_err(|cause| match &self.place {
                Some(place) => format!("{place}: {cause}"),
                None => cause,
            })?;
        }
        self.finish_assertions();
        Ok(format!(
            "{start}module {}({});\n{}{}endmodule\n",
            escaped(&module.name),
            ports.join(", "),
            self.declarations,
            self.items
        ))
    }

    fn placed(&self, text: &str) -> String {
        match &self.place {
            Some(Location { file, line }) => format!("`line {line} \"{file}\" 0\n{text}"),
            None => text.to_owned(),
        }
    }

    fn item(&mut self, text: &str) {
        self.items += &(self.placed(text) + "\n");
    }

    fn declare(&mut self, keyword: &str, net: Net, value: &str) {
        let name = self.wires.name(net);
        self.declarations += &self.placed(&format!("{keyword} {}{name}{value};\n", range(net)));
    }

    fn assign(&mut self, net: Net, value: &str) {
        self.declare("wire", net, "");
        self.item(&format!("assign {} = {value};", self.wires.name(net)));
    }

    /// Whether an output of a cell is an inout of the module that it is an instance of.
    fn is_pad(&self, cell: &Cell, port: &str) -> bool {
        let mut modules = self.netlist.modules.iter();
        match modules.find(|module| module.name == cell.kind) {
            None => false,
            Some(module) if module.cells.is_empty() => {
                (self.foreign)(&cell.kind).is_some_and(|header| {
                    (header.inouts.iter()).any(|inout| inout.eq_ignore_ascii_case(port))
                })
            }
            Some(module) => inout_of(module, port).is_some(),
        }
    }

    /// Drives one of the module's inouts. The netlist joins an instance's inout to it in one
    /// direction only, so such bits are noted in `pads`, to be connected directly.
    fn inout(&mut self, port: &str, cell: &Cell) {
        let driven = cell.input(0);
        self.assign(cell.output(), port);
        for index in 0..driven.width {
            let bit = format!("{port}{}", select(driven.part(index, 1)));
            let source = self.wires.source(driven.part(index, 1), false);
            let driver = self.wires.driver(source.net);
            let mut outputs = driver.outputs.iter();
            if outputs.any(|(name, net)| *net == source.net && self.is_pad(driver, name)) {
                self.pads.insert(source, bit);
            } else if self.wires.constant(source).as_deref() != Some("z") {
                self.item(&format!("assign {bit} = {};", self.wires.slice(source)));
            }
        }
    }

    fn cell(&mut self, cell: &Cell) -> Result<(), String> {
        match cell.kind.as_str() {
            kind if !kind.starts_with('$') => self.instance(cell)?,
            // Their readers name what is behind them.
            kind if kind.starts_with("$const") => {}
            "$extract" | "$posedge" | "$negedge" | "$inout" | "$iinout" => {}
            "$cover" | "$assert_cover" | "$assume" => {}
            "$assert" => self.assertion(cell),
            _ if self.is_assertions_register(cell) => {}
            _ if cell.outputs.iter().all(|output| output.1.width == 0) => {}
            "$dff" | "$idff" | "$adff" | "$iadff" => self.register(cell)?,
            "$mux2" if cell.inputs.is_empty() => {
                return Err("GHDL loses the logic of this latch".to_owned());
            }
            kind => {
                let is_edge = |net| self.wires.driver(net).is_edge();
                if cell.inputs.iter().any(|input| is_edge(input.1)) {
                    return Err("a clock edge is used as a value here".to_owned());
                }
                if gates::is_overflowing_slice(&self.wires, cell) {
                    return Err("GHDL miscalculates the bounds of this slice".to_owned());
                }
                if let Some(statement) = gates::latch(&self.wires, cell) {
                    let stored = cell.output();
                    self.declare("reg", stored, &initialiser(&self.wires.initial(stored)));
                    self.item(&format!("always @* begin {statement} end"));
                    return Ok(());
                }
                let value = gates::expression(&self.wires, cell)
                    .ok_or_else(|| format!("GHDL makes a `{kind}` of this, which is not known"))?;
                let is_idle = cell.is_signal() && cell.input(0) == cell.output();
                self.assign(cell.output(), if is_idle { "'0" } else { &value });
            }
        }
        Ok(())
    }

    fn register(&mut self, cell: &Cell) -> Result<(), String> {
        let input = |name: &str| Some(cell.inputs.iter().find(|input| input.0 == name)?.1);
        let stored = cell.output();
        let name = self.wires.name(stored);
        let edge = self.wires.driver(cell.input(0));
        if !edge.is_edge() {
            return Err("this register's clock is not one edge".to_owned());
        }
        let clock = self.wires.event(edge);
        let initial = input("$init").and_then(|net| self.wires.constant(net.whole()));
        let next = cell.input(1);
        // On a line of its own, so that it is told from the reset's assignment.
        let update = gates::update(&self.wires, stored.whole(), next, 0);
        let update = format!("\n{}", self.placed(&update));
        let block = match (input("$rst"), input("$rst_val")) {
            (None, _) | (_, None) => format!("always @({clock}) begin {update} end"),
            (Some(reset), Some(value)) => {
                let reset = self.wires.operand(reset);
                let Some(digits) = self.wires.constant(value.whole()) else {
                    self.loaded_register(cell, &clock, &reset, initial.as_deref());
                    return Ok(());
                };
                let value = format!("{}'b{digits}", stored.width);
                format!(
                    "always @({clock} or posedge {reset}) \
                     if ({reset}) {name} <= {value}; else begin {update} end"
                )
            }
        };
        self.declare("reg", stored, &initialiser(&initial.unwrap_or_default()));
        self.item(&block);
        Ok(())
    }

    /// A register that follows a changing value while it is in reset. Each of its bits becomes a
    /// flip-flop with an asynchronous set and clear.
    fn loaded_register(&mut self, cell: &Cell, clock: &str, reset: &str, initial: Option<&str>) {
        let stored = cell.output();
        let mut bits = Vec::new();
        for index in (0..stored.width).rev() {
            let [next, value] = [1, 3].map(|at| self.wires.slice(cell.input(at).part(index, 1)));
            let stem = format!("_n{}_{index}", stored.id);
            let initial = match initial.map(|digits| digits.as_bytes()[bits.len()]) {
                Some(b'1') => " = 1'b1",
                Some(b'0') => " = 1'b0",
                _ => "",
            };
            self.declarations += &format!("reg {stem}{initial}; wire {stem}_set, {stem}_clear;\n");
            self.item(&format!(
                "assign {stem}_set = {reset} & {value}, {stem}_clear = {reset} & ~{value}; \
                 always @({clock} or posedge {stem}_set or posedge {stem}_clear) \
                 {stem} <= {stem}_set | ~{stem}_clear & {next};"
            ));
            bits.push(stem);
        }
        self.assign(stored, &format!("{{{}}}", bits.join(", ")));
    }

    fn instance(&mut self, cell: &Cell) -> Result<(), String> {
        let mut modules = self.netlist.modules.iter();
        let unbound = modules.find(|module| module.name == cell.kind && module.cells.is_empty());
        let header = unbound.and_then(|_| (self.foreign)(&cell.kind));
        // VHDL's names are in any letter case, and Verilog's are not.
        let spelled = |name: &str| {
            let mut names = header.iter().flat_map(|header| &header.names);
            let found = names.find(|known| port_name(known).eq_ignore_ascii_case(name));
            escaped(found.map_or(name, String::as_str))
        };
        let mut generics = Vec::new();
        for (name, kind) in unbound.iter().flat_map(|module| &module.generics) {
            let mut values = cell.generics.iter();
            let (_, value) = (values.find(|value| value.0 == *name))
                .ok_or_else(|| format!("GHDL does not give the value of `{name}`"))?;
            let is_boolean = header.as_ref().is_some_and(|header| {
                (header.booleans.iter()).any(|known| known.eq_ignore_ascii_case(name))
            });
            let value = generic(kind, value, is_boolean);
            generics.push(format!(".{}({value})", spelled(name)));
        }
        generics.sort();
        let mut connections = Vec::new();
        for (port, net) in cell.inputs.iter().filter(|input| input.1.width > 0) {
            connections.push(format!(".{}({})", spelled(port), self.wires.operand(*net)));
        }
        for (port, net) in cell.outputs.iter().filter(|output| output.1.width > 0) {
            let name = self.wires.name(*net);
            let bits = (0..net.width).rev().map(|index| net.part(index, 1));
            let signal = if bits.clone().any(|bit| self.pads.contains_key(&bit)) {
                let own = |bit| format!("{name}{}", select(bit));
                let bits = bits.map(|bit| self.pads.get(&bit).cloned().unwrap_or_else(|| own(bit)));
                format!("{{{}}}", bits.collect::<Vec<_>>().join(", "))
            } else {
                name
            };
            self.declare("wire", *net, "");
            connections.push(format!(".{}({signal})", spelled(port)));
        }
        let mut kind = escaped(header.as_ref().map_or(&cell.kind, |header| &header.name)) + " ";
        if !generics.is_empty() {
            kind += &format!("#({}) ", generics.join(", "));
        }
        let label = self.wires.fresh(cell.name.as_deref().unwrap_or("instance"));
        self.item(&format!("{kind}{label}({});", connections.join(", ")));
        Ok(())
    }
}

/// A generic's value from GHDL's, which is bits whatever its type before release 6. A Verilog model
/// has "TRUE" and "FALSE" for a boolean.
fn generic(kind: &str, value: &str, is_boolean: bool) -> String {
    let Some((_, bits)) = value.split_once("'b").filter(|_| !value.starts_with('"')) else {
        return if value.is_empty() { "\"\"" } else { value }.to_owned();
    };
    match (kind, u64::from_str_radix(bits, 2)) {
        (_, Ok(truth)) if is_boolean && bits.len() == 1 => {
            ["\"FALSE\"", "\"TRUE\""][truth as usize].to_owned()
        }
        ("real", Ok(number)) => format!("{:?}", f64::from_bits(number)),
        ("integer", _) => format!("{}'sb{bits}", bits.len()),
        _ if bits.is_empty() => "\"\"".to_owned(),
        _ => format!("{}'b{bits}", bits.len()),
    }
}
