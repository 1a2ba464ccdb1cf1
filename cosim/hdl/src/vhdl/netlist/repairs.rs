//! Mends what GHDL leaves unfinished in a module.

use std::collections::{HashMap, HashSet};

use super::{Cell, Module, Net};

/// A part of a signal that GHDL has left as a multiplexer on a reset, behind one on a clock's edge.
struct Unfinished {
    /// The index of the reset's multiplexer.
    index: usize,
    edge: Net,
    /// The next value of this part and its neighbours, and where this part lies in it.
    next: (Net, u64),
    /// The same for its initial value.
    initial: Option<(Net, u64)>,
    /// The reset leaves it alone.
    is_held: bool,
}

impl Module {
    pub(super) fn repair(&mut self) {
        self.sweep();
        self.finish_registers();
        self.fill_undriven_parts();
        self.sweep();
    }

    /// GHDL makes no registers of an array or a record whose parts an asynchronous reset treats
    /// differently, if the clocked branch assigns across them.
    fn finish_registers(&mut self) {
        let drivers = self.drivers();
        let found = (0..self.cells.len()).filter_map(|index| self.unfinished(index, &drivers));
        let found: Vec<Unfinished> = found.collect();
        let mut last_id = drivers.keys().map(|net| net.id).max().unwrap_or_default();
        for part in found {
            let mux = &self.cells[part.index];
            let [reset, _, value] = [0, 1, 2].map(|input| mux.input(input));
            let mut add = |kind: &str, inputs: &[Net], parameters: Vec<u64>| {
                last_id += 1;
                let output = Net {
                    id: last_id,
                    width: value.width,
                };
                self.cells.push(Cell {
                    kind: kind.to_owned(),
                    parameters,
                    inputs: inputs.iter().map(|&net| (String::new(), net)).collect(),
                    outputs: vec![(String::new(), output)],
                    ..Cell::default()
                });
                output
            };
            let next = add("$extract", &[part.next.0], vec![part.next.1]);
            let mut inputs = vec![("$clk", part.edge)];
            if part.is_held {
                inputs.push(("$d", add("$mux2", &[reset, next, value], Vec::new())));
            } else {
                inputs.extend([("$d", next), ("$rst", reset), ("$rst_val", value)]);
            }
            if let Some((initial, offset)) = part.initial {
                inputs.push(("$init", add("$extract", &[initial], vec![offset])));
            }
            let register = &mut self.cells[part.index];
            register.kind = if part.is_held { "$dff" } else { "$adff" }.to_owned();
            let inputs = inputs.into_iter();
            register.inputs = inputs.map(|(port, net)| (port.to_owned(), net)).collect();
        }
    }

    fn unfinished(&self, index: usize, drivers: &HashMap<Net, usize>) -> Option<Unfinished> {
        let driver = |net: Net| &self.cells[drivers[&net]];
        let choices = |cell: &Cell| match cell.inputs[..] {
            [(_, select), (_, low), (_, high)] if cell.kind == "$mux2" => Some([select, low, high]),
            _ => None,
        };
        let origin = |mut net: Net| {
            let mut offset = 0;
            while driver(net).kind == "$extract" {
                offset += driver(net).parameters[0];
                net = driver(net).input(0);
            }
            (net, offset)
        };
        let [_, clocked, value] = choices(&self.cells[index])?;
        let (both, offset) = origin(clocked);
        let [edge, present, next] = choices(driver(both))?;
        if !driver(edge).is_edge() {
            return None;
        }
        // Between the edges it must keep its own value, and not take another's.
        let (whole, base) = origin(present);
        let signal = driver(whole);
        let is_signal = signal.kind.ends_with("signal");
        let joint = if is_signal {
            driver(signal.input(0))
        } else {
            signal
        };
        let stored = self.cells[index].output();
        let position = joint.inputs.iter().position(|input| input.1 == stored)?;
        let lower_parts = joint.inputs[position + 1..].iter();
        let below: usize = lower_parts.map(|input| input.1.width).sum();
        (joint.kind.starts_with("$concat") && below as u64 == base + offset).then(|| Unfinished {
            index,
            edge,
            next: (next, offset),
            initial: (signal.inputs.get(1).filter(|_| is_signal))
                .map(|input| (input.1, base + offset)),
            is_held: origin(value) == (whole, base + offset),
        })
    }

    /// The index of the cell that drives each net.
    fn drivers(&self) -> HashMap<Net, usize> {
        let mut drivers = HashMap::new();
        for (index, cell) in self.cells.iter().enumerate() {
            drivers.extend(cell.outputs.iter().map(|output| (output.1, index)));
        }
        drivers
    }

    /// The part of a signal or an output that nothing drives keeps its initial value, or else is
    /// '0'. GHDL puts an 'X' for a whole signal, and a 'Z' for a part.
    ///
    /// Unlike one of the user's, that 'Z' is made last, just before the gate that joins the parts, and
    /// that gate stands at no line or at the signal's.
    fn fill_undriven_parts(&mut self) {
        let drivers = self.drivers();
        let mut fillers = Vec::new();
        for (index, reader) in self.cells.iter().enumerate() {
            let (driven, initial) = match reader.kind.as_str() {
                "$isignal" => (
                    &reader.inputs[..1],
                    reader.inputs.get(1).map(|input| input.1),
                ),
                kind if kind == "$signal" || index == 0 => (&reader.inputs[..], None),
                _ => continue,
            };
            for (_, whole) in driven {
                let joint = &self.cells[drivers[whole]];
                if reader.kind == "$signal" && joint.kind == "$const_X" {
                    fillers.push((drivers[whole], None, 0));
                }
                let is_final = joint.kind.starts_with("$concat")
                    && (joint.location.is_none() || joint.location == reader.location);
                let mut offset = 0;
                for (_, part) in joint.inputs.iter().rev() {
                    let source = &self.cells[drivers[part]];
                    let is_last = source.number() + joint.inputs.len() > joint.number();
                    if is_final && is_last && source.kind == "$const_Z" {
                        fillers.push((drivers[part], initial, offset as u64));
                    }
                    offset += part.width;
                }
            }
        }
        for (index, initial, offset) in fillers {
            let filler = &mut self.cells[index];
            filler.kind = "$const_UB32".to_owned();
            if let Some(initial) = initial {
                filler.kind = "$extract".to_owned();
                filler.inputs = vec![("$i".to_owned(), initial)];
                filler.parameters = vec![offset];
            }
        }
    }

    /// Takes out the gates that neither a port, an instance nor an assertion depends on.
    fn sweep(&mut self) {
        let drivers = self.drivers();
        let is_root = |&index: &usize| {
            let kind = &self.cells[index].kind;
            kind == "$assert" || !kind.starts_with('$')
        };
        let mut pending: Vec<usize> = (0..self.cells.len()).filter(is_root).collect();
        let mut live = HashSet::new();
        while let Some(index) = pending.pop() {
            if live.insert(index) {
                let inputs = self.cells[index].inputs.iter();
                pending.extend(inputs.filter_map(|input| drivers.get(&input.1)));
            }
        }
        let cells = std::mem::take(&mut self.cells).into_iter().enumerate();
        let cells = cells.filter(|(index, _)| live.contains(index));
        self.cells = cells.map(|(_, cell)| cell).collect();
    }
}
