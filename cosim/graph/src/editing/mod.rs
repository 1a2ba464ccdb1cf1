//! A design with the small edits that could be made to it. It is lowered once, with a mark on each
//! value that an edit replaces, and a program is then made for one edit at a time.

mod catalogue;
mod parts;
mod reach;
mod variant;

use ledcosim_hdl::verilog::Location;

pub use parts::{Assignment, Edit};
pub use reach::{Frame, Probe};
pub use variant::Plain;

use crate::{
    graph::{Graph, Register, Unreadable},
    reading::{Marked, read_marked},
    tree::Dump,
};

/// A design, and its edits.
#[derive(Debug)]
pub struct Editable {
    /// With its marks.
    pub graph: Graph,
    pub edits: Vec<Edit>,
    /// In the order in which each process makes them.
    pub assignments: Vec<Assignment>,
    /// The user's place for each line of the dump, which is how edits and assignments name theirs.
    pub lines: Vec<Option<Location>>,
}

impl Editable {
    /// `hints` are numbers that a wrong constant should perhaps be, or be changed by.
    pub fn read(dump: &Dump, hints: &[u64]) -> Result<Editable, Unreadable> {
        let mut marked = read_marked(dump)?;
        name_as_in_vhdl(&mut marked, dump);
        marked.graph.registers.iter_mut().for_each(name_as_port);
        let edits = catalogue::edits(&mut marked, &dump.lines, hints);
        Ok(Editable {
            assignments: Assignment::all(&marked),
            graph: marked.graph,
            edits,
            lines: dump.lines.iter().map(|it| it.location.clone()).collect(),
        })
    }
}

/// The Verilog that stands for VHDL has a variable `x_reg` behind each clocked signal `x`.
fn name_as_in_vhdl(marked: &mut Marked, dump: &Dump) {
    let is_vhdl = |location: &Option<Location>| {
        let file = location
            .as_ref()
            .map_or(String::new(), |it| it.file.to_lowercase());
        file.ends_with(".vhd") || file.ends_with(".vhdl")
    };
    for register in (marked.graph.registers.iter_mut()).filter(|it| is_vhdl(&it.location)) {
        if let Some(signal) = register.variable.strip_suffix("_reg") {
            register.variable = signal.to_owned();
        }
    }
    (marked.signals)
        .retain(|it| !it.name.ends_with("_reg") || !is_vhdl(&dump.lines[it.line].location));
}

/// An output register that is connected to a part of a vector is `__Vcellout__INSTANCE__PORT`.
fn name_as_port(register: &mut Register) {
    if let Some((outer, made_up)) = register.variable.split_once("__Vcellout__")
        && let Some((instance, port)) = made_up.rsplit_once("__")
    {
        register.variable = format!("{outer}{instance}.{port}");
    }
}
