//! The nets of one module: their names in Verilog, and what each bit is wired to.

use std::collections::{HashMap, HashSet};

use crate::vhdl::netlist::{Cell, Module, Net};

/// Some bits of a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slice {
    pub net: Net,
    pub offset: usize,
    pub width: usize,
}

impl Net {
    /// All of its bits.
    pub fn whole(self) -> Slice {
        self.part(0, self.width)
    }

    /// Some of them.
    pub fn part(self, offset: usize, width: usize) -> Slice {
        Slice {
            net: self,
            offset,
            width,
        }
    }
}

/// An identifier for any name. Escaping it keeps it from being a keyword.
pub fn escaped(name: &str) -> String {
    let plain = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    format!("\\{plain} ")
}

/// The signal that a register of the netlist is named after. It may hold only a part of that.
pub fn signal_of_register(name: &str) -> Option<&str> {
    let (signal, number) = name.rsplit_once("_reg")?;
    let is_number = |letter: char| letter == '_' || letter.is_ascii_digit();
    (number.chars().all(is_number) && !signal.ends_with("unnamed")).then_some(signal)
}

/// Who drives and who reads each net.
pub struct Wires<'a> {
    drivers: HashMap<Net, &'a Cell>,
    readers: HashMap<Net, Vec<&'a Cell>>,
    /// Any other net is `_n` and its number, which keeps it out of waveforms.
    names: HashMap<Net, String>,
    taken: HashSet<String>,
    /// The digit that each bit starts with, if it drives a signal that has an initial value.
    initial: HashMap<Slice, char>,
}

impl<'a> Wires<'a> {
    /// Names the ports and the signals, and each register after the signal that it drives.
    pub fn new(module: &'a Module) -> Wires<'a> {
        let mut wires = Wires {
            drivers: HashMap::new(),
            readers: HashMap::new(),
            names: HashMap::new(),
            taken: HashSet::new(),
            initial: HashMap::new(),
        };
        for cell in &module.cells {
            let outputs = cell.outputs.iter();
            wires.drivers.extend(outputs.map(|&(_, net)| (net, cell)));
            for (_, net) in &cell.inputs {
                wires.readers.entry(*net).or_default().push(cell);
            }
        }
        let own = &module.cells[0];
        (wires.taken).extend(own.inputs.iter().map(|(port, _)| escaped(port)));
        for (port, net) in &own.outputs {
            let name = wires.fresh(port);
            wires.names.insert(*net, name);
        }
        for cell in module.cells[1..].iter().filter(|cell| cell.is_signal()) {
            if let Some(name) = &cell.name {
                let name = wires.fresh(name);
                wires.names.insert(cell.output(), name);
            }
        }
        for cell in (module.cells.iter()).filter(|cell| cell.kind.ends_with("dff")) {
            let stored = cell.output();
            let name = wires.signal_of(stored, own).unwrap_or("unnamed");
            let name = wires.fresh(&format!("{name}_reg"));
            wires.names.insert(stored, name);
        }
        for cell in &module.cells {
            if let ("$isignal" | "$ioutput", [(_, driver), (_, value)]) =
                (&*cell.kind, &*cell.inputs)
            {
                let digits = wires.constant(value.whole()).unwrap_or_default();
                for (bit, digit) in digits.chars().rev().enumerate() {
                    let source = wires.source(driver.part(bit, 1), false);
                    // Of two signals that one latch drives, the value is kept in the one on its loop.
                    let known = wires.initial.get(&source);
                    if known.is_none_or(|&known| {
                        known != digit && wires.leads_to(cell.output(), source.net)
                    }) {
                        wires.initial.insert(source, digit);
                    }
                }
            }
        }
        wires
    }

    /// Whether a net reaches another through signals and multiplexers alone.
    fn leads_to(&self, from: Net, to: Net) -> bool {
        let mut seen = HashSet::new();
        let mut pending = vec![from];
        while let Some(net) = pending.pop() {
            for cell in self.readers(net) {
                let passes_on = cell.is_signal() || cell.kind.contains("mux");
                if passes_on && seen.insert(cell.output()) {
                    pending.push(cell.output());
                }
            }
        }
        seen.contains(&to)
    }

    /// The digits that a latch starts with, leftmost first. GHDL leaves them with its signal.
    pub fn initial(&self, net: Net) -> String {
        let bits = (0..net.width).rev().map(|bit| net.part(bit, 1));
        bits.map(|bit| self.initial.get(&bit).unwrap_or(&'x'))
            .collect()
    }

    /// An identifier like `name` that nothing else has.
    pub fn fresh(&mut self, name: &str) -> String {
        let numbered = (2..).map(|number| escaped(&format!("{name}_{number}")));
        let mut candidates = [escaped(name)].into_iter().chain(numbered);
        let found = candidates.find(|name| self.taken.insert(name.clone()));
        found.unwrap_or_default()
    }

    fn signal_of(&self, net: Net, own: &'a Cell) -> Option<&'a str> {
        let port = own.inputs.iter().find(|(_, driver)| *driver == net);
        let readers = self.readers.get(&net)?;
        let named = readers.iter().find_map(|cell| match cell.kind.as_str() {
            _ if cell.is_signal() => cell.name.as_deref(),
            kind if kind.starts_with("$concat") => self.signal_of(cell.output(), own),
            _ => None,
        });
        named.or(port.map(|(name, _)| name.as_str()))
    }

    /// The cell that drives a net.
    pub fn driver(&self, net: Net) -> &'a Cell {
        self.drivers[&net]
    }

    /// The cells that read a net.
    pub fn readers(&self, net: Net) -> &[&'a Cell] {
        self.readers.get(&net).map_or(&[], Vec::as_slice)
    }

    /// Whether one input alone reads it.
    pub fn is_read_once(&self, net: Net) -> bool {
        self.readers(net).len() == 1
    }

    /// The identifier of a net.
    pub fn name(&self, net: Net) -> String {
        (self.names.get(&net).cloned()).unwrap_or_else(|| format!("_n{}", net.id))
    }

    /// The same bits, as near to their source as one slice can have them.
    pub fn source(&self, mut slice: Slice, through_signals: bool) -> Slice {
        // A signal that is assigned only to itself has no source.
        for _ in 0..self.drivers.len() {
            let cell = self.driver(slice.net);
            let Slice { offset, width, .. } = slice;
            let first = cell.inputs.first().map(|input| input.1);
            let nearer = match cell.kind.as_str() {
                "$extract" => {
                    first.map(|net| net.part(offset + cell.parameters[0] as usize, width))
                }
                "$port" | "$nop" => first.map(|net| net.part(offset, width)),
                _ if cell.is_signal() && through_signals => {
                    first.map(|net| net.part(offset, width))
                }
                kind if kind.starts_with("$concat") => parts(cell).find_map(|(start, net)| {
                    let fits = start <= offset && offset + width <= start + net.width;
                    fits.then(|| net.part(offset - start, width))
                }),
                _ => None,
            };
            match nearer {
                Some(nearer) => slice = nearer,
                None => break,
            }
        }
        slice
    }

    /// The digits of some bits, leftmost first, if they are constant.
    pub fn constant(&self, slice: Slice) -> Option<String> {
        let bits = (slice.offset..slice.offset + slice.width).rev();
        let sources = bits.map(|bit| self.source(slice.net.part(bit, 1), true));
        sources
            .map(|bit| digit(self.driver(bit.net), bit.offset))
            .collect()
    }

    /// An operand for a whole net.
    pub fn operand(&self, net: Net) -> String {
        self.slice(net.whole())
    }

    /// The `posedge clock` of the gate that stands for an edge.
    pub fn event(&self, edge: &Cell) -> String {
        format!("{} {}", &edge.kind[1..], self.operand(edge.input(0)))
    }

    /// An operand for some bits.
    pub fn slice(&self, slice: Slice) -> String {
        if slice.width == 0 {
            return "1'b0".to_owned();
        }
        let slice = self.source(slice, false);
        let is_constant = self.driver(slice.net).kind.starts_with("$const");
        match is_constant.then(|| self.constant(slice)).flatten() {
            Some(digits) => format!("{}'b{digits}", slice.width),
            None => self.name(slice.net) + &select(slice),
        }
    }
}

/// The `[7:4]` of a slice, or nothing for a whole net.
pub fn select(slice: Slice) -> String {
    match slice.width {
        width if width == slice.net.width => String::new(),
        1 => format!("[{}]", slice.offset),
        width => format!("[{}:{}]", slice.offset + width - 1, slice.offset),
    }
}

/// The inputs of a concatenation, each with the position of its lowest bit.
pub fn parts(cell: &Cell) -> impl Iterator<Item = (usize, Net)> {
    let nets = cell.inputs.iter().rev().filter(|input| input.1.width > 0);
    nets.scan(0, |start, &(_, net)| {
        *start += net.width;
        Some((*start - net.width, net))
    })
}

/// One bit of a constant gate.
fn digit(cell: &Cell, bit: usize) -> Option<char> {
    let of_word =
        |index: usize| (cell.parameters.get(index)).map_or(0, |word| word >> (bit % 32) & 1);
    let word = bit / 32;
    let code = match cell.kind.as_str() {
        "$const_UB32" | "$const_bit" => of_word(word),
        "$const_SB32" => cell.parameters.first()? >> bit.min(31) & 1,
        "$const_UL32" | "$const_log" => of_word(2 * word) | of_word(2 * word + 1) << 1,
        "$const_Z" => 2,
        "$const_X" => 3,
        _ => return None,
    };
    Some(['0', '1', 'z', 'x'][code as usize])
}
