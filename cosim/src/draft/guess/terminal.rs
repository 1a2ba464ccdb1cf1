//! A port, or a bit of one, that could be a pin of the chip.

use ledcosim_hdl::verilog::BitName;
use ledcosim_sim::{build::interface::Interface, project::port::Port};

use crate::draft::{names::mentions, text::quoted};

/// One candidate.
#[derive(Clone)]
pub struct Terminal<'a> {
    /// What says which pin it is.
    pub name: String,
    pub port: &'a Port,
    /// `None` for the whole port.
    pub index: Option<i32>,
}

impl Terminal<'_> {
    /// In bits.
    pub fn width(&self) -> usize {
        self.index.map_or(self.port.shape.width(), |_| 1)
    }

    /// The bits of a whole port of one dimension, the lowest index first.
    pub fn bits(&self) -> Vec<Self> {
        let [range] = self.port.shape.dimensions().collect::<Vec<_>>()[..] else {
            return Vec::new();
        };
        let bit = |index| Terminal {
            index: Some(index),
            ..self.clone()
        };
        (range.0.min(range.1)..=range.0.max(range.1))
            .map(bit)
            .collect()
    }

    /// Whether it goes by another name than its port's.
    pub fn is_renamed(&self) -> bool {
        self.name != self.port.name
    }

    /// As TOML, with a `!` if it is to be inverted.
    pub fn spelled(&self, is_inverted: bool) -> String {
        let mark = if is_inverted { "!" } else { "" };
        quoted(&format!("{mark}{}", selections(&[self]).concat()))
    }
}

/// Some terminals as ledcosim.toml names them, with neighbouring bits as one slice.
pub fn selections(terminals: &[&Terminal]) -> Vec<String> {
    let follows = |low: &&Terminal, high: &&Terminal| {
        low.port.name == high.port.name
            && matches!((low.index, high.index), (Some(low), Some(high)) if high == low + 1)
            && !low.port.shape.dimensions().any(|range| range.ascends())
    };
    let selection = |run: &[&Terminal]| {
        let Port { name, shape, .. } = run[0].port;
        match (run[0].index, run[run.len() - 1].index) {
            (Some(low), Some(high)) if run.len() < shape.width() && low < high => {
                format!("{name}[{high}:{low}]")
            }
            (Some(low), _) if run.len() < shape.width() => format!("{name}[{low}]"),
            _ => name.clone(),
        }
    };
    terminals.chunk_by(follows).map(selection).collect()
}

/// The same as TOML.
pub fn list(terminals: &[&Terminal]) -> String {
    let members: Vec<String> = selections(terminals).iter().map(|it| quoted(it)).collect();
    match &members[..] {
        [only] => only.clone(),
        members => format!("[{}]", members.join(", ")),
    }
}

/// The ports, with each of those that is `renamed` and has named bits taken apart.
pub fn terminals<'a>(
    interface: &'a Interface,
    names: &[BitName],
    renamed: &dyn Fn(&str) -> bool,
) -> Vec<Terminal<'a>> {
    let name_of = |port: &str, index| {
        let mut names = names.iter();
        let found = names.find(|bit| bit.port == port && bit.index == index && bit.name != port);
        found.map(|bit| bit.name.clone())
    };
    // Tiny Tapeout gives a bidirectional pin as three bits, and all three decide what the line
    // does.
    let of_bus_pad = |port: &str, index| {
        let role = port.strip_prefix("uio_")?;
        let names = ["uio_in", "uio_out", "uio_oe"].map(|port| name_of(port, index));
        let is_line = |line: &&str| names.iter().flatten().any(|name| mentions(name, &[line]));
        let line = ["sda", "scl"].into_iter().find(is_line)?;
        Some(format!("{line}_{role}"))
    };
    let mut terminals = Vec::new();
    for port in &interface.ports {
        let ranges: Vec<_> = port.shape.dimensions().collect();
        let indices: Vec<Option<i32>> = match ranges[..] {
            [range] if range.width() <= 64 => (range.0.min(range.1)..=range.0.max(range.1))
                .map(Some)
                .collect(),
            _ => vec![None],
        };
        let named = |&index| of_bus_pad(&port.name, index).or_else(|| name_of(&port.name, index));
        let named: Vec<Option<String>> = indices.iter().map(named).collect();
        if renamed(&port.name) && named.iter().any(Option::is_some) {
            let bit = |(index, name): (Option<i32>, Option<String>)| Terminal {
                name: name.unwrap_or_default(),
                port,
                index,
            };
            terminals.extend(indices.into_iter().zip(named).map(bit));
        } else {
            terminals.push(Terminal {
                name: port.name.clone(),
                port,
                index: None,
            });
        }
    }
    terminals
}
