//! The netlist that `ghdl --synth --out=dump` prints.

mod repairs;

use std::collections::{HashMap, VecDeque};

use crate::verilog::Location;

/// A bundle of wires, with one driver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Net {
    pub id: usize,
    pub width: usize,
}

/// An instance of a gate or of a module.
#[derive(Debug, Default)]
pub struct Cell {
    /// The signal's name or the instance's label. A gate has none.
    pub name: Option<String>,
    /// As the dump spells it.
    path: String,
    /// `$and`, `$dff` and so on, or a module's name.
    pub kind: String,
    pub parameters: Vec<u64>,
    /// For a component that is not VHDL, the name of each generic, and its value in Verilog.
    pub generics: Vec<(String, String)>,
    /// By the name of the port.
    pub inputs: Vec<(String, Net)>,
    pub outputs: Vec<(String, Net)>,
    pub location: Option<Location>,
}

impl Cell {
    /// The net at one of its inputs.
    pub fn input(&self, index: usize) -> Net {
        self.inputs[index].1
    }

    /// The net at its first output, which is a gate's only one.
    pub fn output(&self) -> Net {
        self.outputs[0].1
    }

    /// Whether it stands for the edge of a clock.
    pub fn is_edge(&self) -> bool {
        self.kind.ends_with("edge")
    }

    /// Whether it only names a net.
    pub fn is_signal(&self) -> bool {
        ["$signal", "$isignal", "$output", "$ioutput"].contains(&&*self.kind)
    }
    /// GHDL numbers the gates in the order in which it makes them.
    fn number(&self) -> usize {
        self.path.trim_start_matches('%').parse().unwrap_or(0)
    }
}

/// An entity with its generics applied, or a component that is bound to none.
#[derive(Debug, Default)]
pub struct Module {
    pub name: String,
    /// The kind of each generic, such as `real`.
    pub generics: HashMap<String, String>,
    /// The first stands for the module itself: its outputs are the module's inputs. An inout is an
    /// output. A component that is bound to no entity has none.
    pub cells: Vec<Cell>,
}

/// A design, with its top first.
#[derive(Debug, Default)]
pub struct Netlist {
    pub modules: Vec<Module>,
}

/// A name without GHDL's mark and the number that follows it.
fn plain(name: &str) -> String {
    let name = name.rsplit_once('{').map_or(name, |(name, _)| name);
    name.strip_prefix('\\').unwrap_or(name).to_owned()
}

/// The port in `\u.\pad`. One field of a record is a port to itself, such as `\u.\bus.\data`.
fn port(text: &str, instance: &str) -> String {
    let name = text.trim_start().strip_prefix(instance).unwrap_or(text);
    plain(name.trim_start_matches('.')).replace('\\', "")
}

/// The `pad` and the net of `\u.\pad{n28w1}`.
fn terminal(text: &str, instance: &str) -> Option<(String, Net)> {
    let (_, numbers) = text.rsplit_once("{n")?;
    let (id, width) = numbers.trim_end_matches('}').split_once('w')?;
    let net = Net {
        id: id.parse().ok()?,
        width: width.parse().ok()?,
    };
    Some((port(text, instance), net))
}

impl Netlist {
    /// The error is the line that could not be read.
    pub fn parse(dump: &str) -> Result<Netlist, String> {
        let mut netlist = Netlist::default();
        let mut place = None;
        let mut is_users = false;
        for line in dump.lines() {
            let (keyword, rest) = line.trim().split_once(' ').unwrap_or_default();
            if keyword == "module" {
                let name = rest.split_once(' ').unwrap_or_default().1;
                is_users = !name.starts_with('$');
                if is_users {
                    netlist.modules.push(Module {
                        name: plain(name),
                        ..Module::default()
                    });
                }
            } else if keyword == "instance" && rest.starts_with("$top") {
                // It closes the design, and is no part of the last module.
                is_users = false;
            } else if keyword == "#" {
                place = Location::parse_with_column(rest);
            } else if let Some(module) = netlist.modules.last_mut().filter(|_| is_users) {
                let taken = module.take(keyword, rest, &mut place);
                taken.ok_or_else(|| line.trim().to_owned())?;
            }
        }
        for module in &mut netlist.modules {
            module.repair();
        }
        match netlist.modules.first() {
            Some(top) if !top.cells.is_empty() => Ok(netlist),
            _ => Err(dump.lines().next().unwrap_or_default().to_owned()),
        }
    }

    /// Whether an entity has an instance in which this signal is read, or is an output.
    pub fn uses(&self, entity: &str, signal: &str) -> bool {
        // GHDL adds to the name of an entity, of a signal in a `generate`, and of a record port.
        let is_named = |name: &str, part: &str| {
            let name = name.replace('.', "_").to_lowercase();
            format!("_{name}_").contains(&format!("_{part}_"))
        };
        let modules = self.modules.iter();
        let modules = modules.filter(|module| is_named(&module.name, entity));
        modules.flat_map(|module| &module.cells).any(|cell| {
            let ports = cell.inputs.iter().map(|input| &input.0);
            (cell.name.iter().chain(ports)).any(|name| is_named(name, signal))
        })
    }

    /// Whether [`Netlist::take_generics`] has anything to add.
    pub fn has_generics(&self) -> bool {
        (self.modules.iter()).any(|module| !module.generics.is_empty())
    }

    /// The dump leaves out the values of generics. This takes them from `--out=verilog`, which has
    /// the same instances in the same order.
    pub fn take_generics(&mut self, verilog: &str) {
        let mut lists: HashMap<(&str, &str), VecDeque<_>> = HashMap::new();
        let mut parent = "";
        let mut lines = verilog.lines().map(str::trim);
        while let Some(line) = lines.next() {
            if let Some(name) = line.strip_prefix("module ") {
                parent = name;
            } else if let Some(kind) = line.strip_suffix(" #(") {
                let values = lines.by_ref().map_while(|line| {
                    let (name, value) = line.strip_prefix('.')?.split_once('(')?;
                    let value = value.strip_suffix("),").or(value.strip_suffix("))"))?;
                    Some((name.to_owned(), value.to_owned()))
                });
                let list = lists.entry((parent, kind)).or_default();
                list.push_back(values.collect());
            }
        }
        for Module { name, cells, .. } in &mut self.modules {
            for cell in cells {
                let mut lists = lists.iter_mut();
                let list = lists.find(|((parent, kind), _)| parent == name && *kind == cell.kind);
                cell.generics = (list.and_then(|(_, list)| list.pop_front())).unwrap_or_default();
            }
        }
    }
}

impl Module {
    fn take(&mut self, keyword: &str, rest: &str, place: &mut Option<Location>) -> Option<()> {
        match (keyword, self.cells.last_mut()) {
            ("instance", _) => {
                let (name, kind) = rest.rsplit_once(": ")?;
                let parts: Vec<String> = name.split('.').map(plain).collect();
                let is_named = name.starts_with('\\') || kind == "$assert";
                self.cells.push(Cell {
                    name: is_named.then(|| parts.join("_").replace('%', "")),
                    path: name.rsplit_once('{')?.0.to_owned(),
                    kind: plain(kind),
                    location: place.take(),
                    ..Cell::default()
                });
            }
            ("parameter", None) => {
                let (name, kind) = rest.split_once(": ")?;
                let kind = kind.trim_start_matches("pval.");
                self.generics.insert(plain(name), kind.to_owned());
            }
            ("parameters", Some(cell)) if cell.kind.starts_with('$') => {
                let value = |word: &str| word.rsplit('=').next()?.parse().ok();
                cell.parameters = rest.split(' ').map(value).collect::<Option<_>>()?;
            }
            ("input", Some(cell)) => {
                let (name, driver) = rest.split_once(" <-")?;
                // Later releases leave gates behind that are joined to nothing.
                if !driver.is_empty() {
                    (cell.inputs).push((port(name, &cell.path), terminal(driver, "")?.1));
                }
            }
            ("outputs", Some(cell)) => {
                let output = |text| terminal(text, &cell.path);
                let outputs = rest.split_inclusive('}').map(output);
                cell.outputs = outputs.collect::<Option<_>>()?;
            }
            _ => {}
        }
        Some(())
    }
}
